"""How users' objectives and constraints behave, learnt from a few candidates.

The annealer needs to know what a delay costs, to set its temperatures, and which latest finishes
to smooth. For the built-in objectives the weights say so. A user's objective is fitted to those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcsp._jit.clock import off_the_clock
from qcsp.decoder.decode import JOBS, LATENESS, MAKESPAN, MOVE, TURNAROUND, VISITS
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import VIOLATION
from qcsp.plugins.criteria import Criteria
from qcsp.run import Run

_SAMPLE = 32
_MOST_ERROR = 0.6  # of an objective's spread, beyond which a fit is put down to chance


class ObjectiveFit(NamedTuple):
    """What is known of each column of the scores.

    Attributes:
        built_in: The weights of the built-in objectives whose sum comes nearest to it.
        unexplained: How much else it varies, for each unit of time that plans differ by.
        least_violation: A small step in the violation of the constraints, above 0.
    """

    built_in: np.ndarray
    unexplained: np.ndarray
    least_violation: float = 1

    def delay_cost(self, weights: np.ndarray, vessel_weight: float, task_time: float) -> float:
        """Return about what it costs if the work ends one unit of time later.

        A visit counts as the time of a task, so that weights on visits alone have a scale too.
        """
        built_in = weights @ self.built_in
        # Lateness is often out of play, and then its weight says little of what a delay costs.
        of_vessels = vessel_weight * (built_in[TURNAROUND] + 0.2 * built_in[LATENESS])
        of_cranes = built_in[:TURNAROUND].sum() + built_in[VISITS] / task_time
        return float(of_vessels + of_cranes + weights @ self.unexplained) or 1.0


def assumed_fit(criteria: Criteria) -> ObjectiveFit:
    """Return what is assumed without a sample: a user's objective is like none of ours."""
    columns = np.arange(criteria.width)
    return ObjectiveFit(np.diag(columns < VIOLATION).astype(float), 1.0 * (columns > VIOLATION))


def fit_objectives(run: Run, sample: Callable[[Run, int], list[JobList]]) -> ObjectiveFit:
    """Return the fit of the run's plug-ins, from as many lists as `sample` is asked to give."""
    criteria = run.problem.criteria
    fit, count = assumed_fit(criteria), min(_SAMPLE, run.evaluations_left // 8)
    if not criteria.plug_ins or count <= 2 * JOBS:
        return fit
    with off_the_clock():
        from scipy.optimize import nnls  # slow to import

    until = run.seconds + 0.1 * (run.limits.time_limit or np.inf)
    scores = run.problem.score(sample(run, 1))
    while len(scores) < count and run.seconds < until:
        scores += run.problem.score(sample(run, 3)[1:])
    run.keep(scores)
    spread = scores.table - scores.table.mean(axis=0)
    usual = max(1, spread[:, [MAKESPAN, MOVE]].std(axis=0).mean())
    for column in range(VIOLATION + 1, criteria.width):
        if spread[:, column].any() and len(scores) > 2 * JOBS:
            weights, error = nnls(spread[:, :JOBS], spread[:, column])
            if error < _MOST_ERROR * np.linalg.norm(spread[:, column]):
                fit.built_in[column, :JOBS] = weights
            fit.unexplained[column] = error / np.sqrt(len(scores)) / usual
    steps = np.diff(np.unique(np.append(scores.violation, 0)))
    return fit._replace(least_violation=float(np.median(steps)) if len(steps) else 1)
