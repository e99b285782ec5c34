"""The surrogate objective, which annealing follows in place of the weighted sum.

A latest finish is a plateau: most changes leave it as it is. So the surrogate takes a smooth
maximum, to which each crane adds that finishes within about `softness` of the last one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcsp._jit.clock import off_the_clock
from qcsp._jit.kernels import inline
from qcsp.decoder.arrays import INDEX, Arrays, Records
from qcsp.decoder.decode import JOBS, LATENESS, MAKESPAN, MOVE, TURNAROUND, WAIT, Timeline
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import VIOLATION
from qcsp.plugins.criteria import Criteria
from qcsp.run import Run
from qcsp.search.routes import Routes, edited_cranes, route, unedited

# One for each vessel, over the ends of cranes' visits, and a last one for the makespan.
SMOOTH_MAXIMUM = np.dtype(
    [
        ("latest", np.float64),
        ("total", np.float64),  # of `closeness` over all the ends
        ("cost", np.float64),
    ]
)


@inline
def surrogate(
    arrays: Arrays,
    jobs: JobList,
    line: Timeline,
    scores: np.ndarray,
    weights: np.ndarray,
    softness: float,
    maxima: Records,
) -> float:
    """The smoothed weighted sum of a decoded list. It also fills in the `maxima`."""
    cranes, vessels = len(line.cranes), len(line.vessels)
    cost = weights[MOVE] * scores[MOVE] + weights[WAIT] * scores[WAIT] + weights[JOBS] * len(jobs)
    if weights[MAKESPAN]:
        _begin(maxima[vessels], scores[MAKESPAN], arrays.makespan, softness)
        for crane in line.cranes:
            if crane.last_stay >= cranes:
                _add(maxima[vessels], line.stays[crane.last_stay].end, softness)
    if _counts_vessels(weights):
        for v in range(vessels):
            _begin(maxima[v], line.vessels[v].finish, arrays.vessels[v].finish, softness)
        for crane in line.cranes:
            slot, visited = crane.last_stay, -1
            while slot >= cranes:
                v = arrays.tasks[jobs[INDEX(slot - cranes)].task].vessel
                if v != visited:
                    _add(maxima[v], line.stays[slot].end, softness)
                slot, visited = line.stays[slot].previous, v
    for v in _in_play(arrays, weights):
        maxima[v].cost = _cost(arrays, weights, v, maxima[v], softness)
        cost += maxima[v].cost
    return cost


@inline
def estimated_change(
    arrays: Arrays,
    routes: Routes,
    weights: np.ndarray,
    softness: float,
    current: Records,
    maxima: Records,
) -> float:
    """What the edits would add to the surrogate if the cranes did not hinder each other.

    `current` are the maxima of the current list, and `maxima` is scratch space.
    """
    for v in _in_play(arrays, weights):
        maxima[v] = current[v]
    change = 0.0
    for k in edited_cranes(routes):
        new, old, crane = route(routes, k), unedited(routes, k), routes.cranes[INDEX(k)]
        bay, distance, work = crane.bay, 0, 0
        for job in new:
            bay, distance, work = np.int64(job.bay), distance + abs(job.bay - bay), work + job.work
        travel = (distance - crane.travel) * arrays.travel
        on_duty = _time_on_duty(arrays, k, new) - _time_on_duty(arrays, k, old)
        change += weights[MOVE] * travel + weights[WAIT] * (on_duty - (work - crane.work) - travel)
        change += weights[JOBS] * (len(new) - len(old))
        _count_ends(weights, old, maxima, softness, -1)
    for k in edited_cranes(routes):
        _count_ends(weights, route(routes, k), maxima, softness, 1)
    for v in _in_play(arrays, weights):
        if maxima[v].latest != current[v].latest or abs(maxima[v].total - current[v].total) > 1e-9:
            change += _cost(arrays, weights, v, maxima[v], softness) - current[v].cost
    return change


@inline
def _time_on_duty(arrays: Arrays, k: int, jobs: Records) -> int:
    crane = arrays.cranes[INDEX(k)]
    return crane.idle + jobs[len(jobs) - 1].end - crane.free if len(jobs) else 0


@inline
def _count_ends(
    weights: np.ndarray, jobs: Records, maxima: Records, softness: float, times: int
) -> None:
    """Add the ends of a route's visits to the maxima, or with -1 `times` take them out."""
    if weights[MAKESPAN] and len(jobs):
        _add(maxima[len(maxima) - 1], jobs[len(jobs) - 1].end, softness, times)
    for place in range(len(jobs) if _counts_vessels(weights) else 0):
        job = jobs[place]
        if place + 1 == len(jobs) or jobs[place + 1].vessel != job.vessel:
            _add(maxima[job.vessel], job.end, softness, times)


@inline
def _counts_vessels(weights: np.ndarray) -> bool:
    return weights[TURNAROUND] > 0 or weights[LATENESS] > 0


@inline
def _in_play(arrays: Arrays, weights: np.ndarray) -> range:
    """The maxima that have a weight."""
    vessels = len(arrays.vessels)
    return range(0 if _counts_vessels(weights) else vessels, vessels + (weights[MAKESPAN] > 0))


@inline
def _begin(maximum: Records, latest: float, done: int, softness: float) -> None:
    """Start with only the end of work that is `done` already, if there is any."""
    maximum.latest, maximum.total = latest, closeness(latest - done, softness) if done else 0.0


@inline
def _add(maximum: Records, end: int, softness: float, times: int = 1) -> None:
    if end > maximum.latest:
        maximum.total *= closeness(end - maximum.latest, softness)
        maximum.latest = end
    maximum.total += times * closeness(maximum.latest - end, softness)


@inline
def _cost(arrays: Arrays, weights: np.ndarray, v: int, maximum: Records, softness: float) -> float:
    # An estimate that has taken out all late ends does not know the next, and hopes for the best.
    finish = maximum.latest + softness * math.log(maximum.total) if maximum.total > 1e-6 else 0.0
    if v == len(arrays.vessels):
        return weights[MAKESPAN] * finish
    vessel = arrays.vessels[v]
    lateness = max(0.0, finish - vessel.due)
    return weights[TURNAROUND] * (finish - vessel.arrival) + weights[LATENESS] * lateness


@inline
def closeness(behind: float, softness: float) -> float:
    """A cheap approximation of exp(-behind / softness)."""
    root = max(0.0, 1 - behind * (0.25 / softness))
    return (root * root) * (root * root)


# How users' objectives and constraints behave, learnt from a few candidates.
#
# The annealer needs to know what a delay costs, to set its temperatures, and which latest finishes
# to smooth. For the built-in objectives the weights say so. A user's objective is fitted to those.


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
