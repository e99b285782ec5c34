"""Priority rules, which build one plan by always taking the job that they rank first."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qcsp.decoder.job_list import JobList, mended
from qcsp.model import InputError
from qcsp.problems import WholeQuayProblem
from qcsp.problems.builder import Builder
from qcsp.run import Run

PriorityRule = Callable[[Builder, np.ndarray], ArrayLike]
"""Takes a builder and its `options`, and returns a number for each option. The lowest goes next."""


def dispatch(
    problem: WholeQuayProblem,
    rule: PriorityRule,
    share: float = 1.0,
    until: Callable[[], bool] = bool,
) -> JobList:
    """Return the job list that a priority rule builds.

    Args:
        problem: The problem to solve, such as `run.problem`.
        rule: Takes a `Builder` and its `options`, and returns a number for each option. The job
            with the lowest is placed next, and the first of them on a tie.
        share: A job does at most this share of a split task.
        until: Is asked before each job whether to stop. The work that is left is then just added
            at the end of the list.
    """
    builder = Builder(problem)
    while len(options := builder.options(share)):
        if until():
            return mended(problem.arrays, builder.jobs)
        priorities = np.asarray(rule(builder, options))
        is_usable = priorities.shape == options.shape and priorities.dtype.kind in "biuf"
        if not is_usable or np.isnan(priorities[first := priorities.argmin()]):
            raise InputError(
                f"the priority rule {name_of(rule)!r} must return a number for each of the "
                f"{len(options)} options, but gave {priorities!r}"
            )
        builder.place(*options[first].item()[:3])
    return builder.jobs


def priority_rule(rule: PriorityRule) -> Callable[..., None]:
    """Return an algorithm that builds one plan by a priority rule. This is also a decorator.

    The rule is that of `dispatch`, and `share` is the algorithm's one setting.
    """

    def algorithm(run: Run, share: float = 1.0) -> None:
        jobs = dispatch(run.problem, rule, share, lambda: run.interrupted or not run.seconds_left)
        run.keep(run.problem.score([jobs]))

    algorithm.__name__, algorithm.__doc__ = name_of(rule), rule.__doc__
    return algorithm


def name_of(function: Callable[..., object]) -> str:
    """Return the name of a function, or else that of a callable object's class."""
    return str(getattr(function, "__name__", type(function).__name__))
