"""Hypothesis strategies and checks, for testing operators, algorithms, moves and timing rules.

It needs the extra `testing`.
"""

from qcsp.testing.checks import assert_legal, check_algorithm, check_move, check_timing
from qcsp.testing.strategies import instances, job_lists, populations, weights

__all__ = [
    "assert_legal",
    "check_algorithm",
    "check_move",
    "check_timing",
    "instances",
    "job_lists",
    "populations",
    "weights",
]
