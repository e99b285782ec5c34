"""Search an algorithm's settings with Optuna, and test the best on instances that it never saw."""

from qcsp.tuning.runner import Tuning, tune

__all__ = ["Tuning", "tune"]
