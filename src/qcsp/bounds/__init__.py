"""Lower bounds that hold for all legal plans. They need no solver.

`lower_bound` is quick, and every run has it. `stronger_bound`, from `flow`, takes time.
"""

from qcsp.bounds.branch_and_bound import stronger_bound
from qcsp.bounds.combinatorial import lower_bound

__all__ = ["lower_bound", "stronger_bound"]
