"""Hypothesis strategies and checks, for testing operators, algorithms and moves.

Needs the extra `testing`.
"""

from qcsp.testing.checks import check_algorithm, check_move
from qcsp.testing.strategies import assert_legal, instances, job_lists, populations, weights

__all__ = [
    "assert_legal",
    "check_algorithm",
    "check_move",
    "instances",
    "job_lists",
    "populations",
    "weights",
]
