"""The surrogate objective, which annealing follows in place of the weighted sum.

A latest finish is a plateau: most changes leave it as it is. So the surrogate takes a smooth
maximum, to which each crane adds that finishes within about `softness` of the last one.
"""

import math

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoder.arrays import INDEX, Arrays, Records
from qcsp.decoder.decode import (
    JOBS,
    LATENESS,
    MAKESPAN,
    MOVE,
    OVERDUE,
    TURNAROUND,
    VISITS,
    WAIT,
    Timeline,
)
from qcsp.decoder.job_list import JobList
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
    """Return the smoothed weighted sum of a decoded list. It also fills in the `maxima`."""
    cranes, vessels = len(line.cranes), len(line.vessels)
    cost = weights[MOVE] * scores[MOVE] + weights[WAIT] * scores[WAIT] + weights[JOBS] * len(jobs)
    cost += weights[VISITS] * scores[VISITS]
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
    """Return what the edits would add to the surrogate if the cranes did not hinder each other.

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
        if weights[VISITS]:
            change += weights[VISITS] * (_visits(arrays, k, new) - _visits(arrays, k, old))
        _count_ends(weights, old, maxima, softness, -1)
    for k in edited_cranes(routes):
        _count_ends(weights, route(routes, k), maxima, softness, 1)
    for v in _in_play(arrays, weights):
        if maxima[v].latest != current[v].latest or abs(maxima[v].total - current[v].total) > 1e-9:
            change += _cost(arrays, weights, v, maxima[v], softness) - current[v].cost
    return change


@inline
def _visits(arrays: Arrays, k: int, jobs: Records) -> int:
    count, hatch = 0, arrays.cranes[INDEX(k)].hatch
    for job in jobs:
        count += arrays.tasks[job.task].hatch != hatch
        hatch = arrays.tasks[job.task].hatch
    return count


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
    return weights[TURNAROUND] > 0 or weights[LATENESS] > 0 or weights[OVERDUE] > 0


@inline
def _in_play(arrays: Arrays, weights: np.ndarray) -> range:
    """Return the numbers of the maxima that have a weight."""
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
    cost = weights[TURNAROUND] * (finish - vessel.arrival) + weights[LATENESS] * lateness
    return vessel.weight * cost + weights[OVERDUE] * max(0.0, finish - vessel.deadline)


@inline
def closeness(behind: float, softness: float) -> float:
    """Return a cheap approximation of exp(-behind / softness)."""
    root = max(0.0, 1 - behind * (0.25 / softness))
    return (root * root) * (root * root)
