"""How users' objectives and constraints behave, learnt from a few candidates.

The annealer needs to know what a delay costs, to set its temperatures, and which latest finishes
to smooth. For the built-in objectives the weights say so. A user's objective is fitted to those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcsp._jit.clock import off_the_clock
from qcsp.decoding.job_lists import JobList
from qcsp.decoding.schedules import VIOLATION
from qcsp.decoding.timing import JOBS, LATENESS, MAKESPAN, MOVE
from qcsp.plug_ins.criteria import Criteria
from qcsp.running.run import Run

_SAMPLE = 32


class Likeness(NamedTuple):
    """By column of the scores."""

    built_in: np.ndarray  # the weights over the five objectives that come nearest to it
    unexplained: np.ndarray  # how much else it varies, for each unit of time that plans differ by
    least_violation: float  # above 0


def unknown_likeness(criteria: Criteria) -> Likeness:
    """What is assumed without a sample: a user's objective is like none of ours."""
    unexplained = (np.arange(criteria.width) > VIOLATION).astype(float)
    return Likeness(np.eye(criteria.width, JOBS), unexplained, 1)


def likeness_of(run: Run, sample: Callable[[Run, int], list[JobList]]) -> Likeness:
    criteria = run.problem.criteria
    built_in, unexplained, _ = unknown_likeness(criteria)
    count = min(_SAMPLE, run.evaluations_left // 8)
    if not criteria.plug_ins or count <= 2 * JOBS:
        return Likeness(built_in, unexplained, 1)
    with off_the_clock():
        from scipy.optimize import nnls  # slow to import

    scores = run.problem.score(sample(run, 1))
    while len(scores) < count and run.seconds < 0.1 * (run.limits.time_limit or np.inf):
        scores += run.problem.score(sample(run, 3)[1:])
    run.keep(scores)
    spread = scores.table - scores.table.mean(axis=0)
    usual = max(1, spread[:, [MAKESPAN, MOVE]].std(axis=0).mean())
    for column in range(VIOLATION + 1, criteria.width):
        if spread[:, column].any() and len(scores) > 2 * JOBS:
            built_in[column], error = nnls(spread[:, :JOBS], spread[:, column])
            unexplained[column] = error / np.sqrt(len(scores)) / usual
    steps = np.diff(np.unique(np.append(scores.violation, 0)))
    return Likeness(built_in, unexplained, float(np.median(steps)) if len(steps) else 1)


def delay_cost(weights: np.ndarray, likeness: Likeness) -> float:
    """About what it costs if the work ends one unit of time later."""
    built_in = weights @ likeness.built_in
    # Lateness is often out of play, and then its weight says little of what a delay costs.
    return float(built_in.sum() - 0.8 * built_in[LATENESS] + weights @ likeness.unexplained)
