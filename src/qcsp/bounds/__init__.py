"""Quick lower bounds that hold for all legal plans. They need no solver."""

from qcsp.bounds.weighted import lower_bound

__all__ = ["lower_bound"]
