"""A job list seen as one route for each crane.

A move edits copies of a few routes. If the edit is worth decoding, `merge` lists those routes among
the other jobs by time. So a move never has to think about the order between cranes.
"""

from typing import Any, NamedTuple

import numpy as np

from qcsp._jit.kernels import gives_slice, inline
from qcsp.decoding.arrays import INDEX, Arrays, Records, record
from qcsp.decoding.duties import duration
from qcsp.decoding.job_lists import JOB, JobList
from qcsp.decoding.timing import Timeline

_ROUTE_JOB = np.dtype(
    [
        ("task", INDEX),
        ("vessel", INDEX),
        ("bay", np.int32),
        ("moves", np.int32),
        ("sweep", np.int64),
        ("work", np.int64),  # its time on duty
        ("start", np.int64),
        ("end", np.int64),
        ("key", np.float64),  # lists are sorted by it
    ],
    align=True,
)
_CRANE = record(
    "bay",  # where it starts
    "row",  # of `Routes.jobs`: that of its edited route if it has one
    "first_edit",  # the first place in its route that an edit has touched
    "travel",  # along its current route, without giving way
    "work",
    "finish",  # of its current route, or 0
    "next_off",  # scratch space, as is the next
    "merged",
)
_VESSEL = record(
    "berthed",  # when it has arrived and has its berth
    "opens",  # and, if cranes are tied to vessels, its cranes
    "finish",
)
_COUNTS = record("listed", "edited")
_JOBS_IN_ALL_ROUTES = 2**17  # Up to here each route has room for the whole list.
NO_KEY = -np.inf
WHOLE: Any = np.int64  # widens a narrow field, so that a helper is compiled for one type only


class Routes(NamedTuple):
    listed: JobList  # the current list
    keys: np.ndarray  # of its jobs, rising: their starts, or their places in the sweeps
    jobs: Records  # a row for each crane's current route, one for each edited route, and a spare
    lengths: np.ndarray  # by row
    cranes: Records
    vessels: Records
    edited: np.ndarray  # the cranes whose routes are edited
    counts: Records  # one record
    first: int  # moves leave the cranes before `first` and after `last` alone
    last: int
    usual: float  # the time that an average task takes
    in_sweeps: bool  # whether the jobs are kept in the order of their sweeps


def new_routes(arrays: Arrays, jobs: JobList, room: int, movable: range, in_sweeps: bool) -> Routes:
    """Empty routes for lists like `jobs`, of up to `room` jobs."""
    count = len(arrays.cranes)
    longest = max(2 * np.bincount(jobs["crane"]).max(), _JOBS_IN_ALL_ROUTES // count)
    cranes = np.zeros(count, _CRANE)
    cranes["bay"] = arrays.cranes["y"] + np.arange(count) * arrays.pitch
    cranes["row"] = np.arange(count)
    return Routes(
        listed=np.empty(room, JOB),
        keys=np.empty(room),
        jobs=np.empty((2 * count + 1, min(room, longest) + 1), _ROUTE_JOB),
        lengths=np.zeros(2 * count, np.int64),
        cranes=cranes,
        vessels=np.zeros(len(arrays.vessels), _VESSEL),
        edited=np.empty(count, np.int64),
        counts=np.zeros(1, _COUNTS),
        first=movable[0],
        last=movable[-1],
        usual=usual_time(arrays),
        in_sweeps=in_sweeps,
    )


def usual_time(arrays: Arrays) -> float:
    """The time that an average task takes, with the travel to it."""
    return max(1.0, float(arrays.tasks["work"].mean() + arrays.setup + arrays.travel / 2))


@inline
def adopt(arrays: Arrays, routes: Routes, jobs: JobList, line: Timeline) -> None:
    """Make a list that has just been decoded the current one."""
    discard_edits(routes)
    for k in range(len(routes.cranes)):
        crane = routes.cranes[k]
        routes.lengths[k] = crane.travel = crane.finish = 0
        crane.work = line.cranes[k].work
    for v in range(len(routes.vessels)):
        vessel, given = routes.vessels[v], arrays.vessels[v]
        vessel.berthed = given.arrival
        for link in range(given.after_from, given.after_to):
            leaves = line.vessels[arrays.links[link]].finish
            vessel.berthed = max(vessel.berthed, leaves + arrays.berth_gap)
        vessel.opens = max(line.vessels[v].opens, given.arrival)
        vessel.finish = line.vessels[v].finish
    for index in range(len(jobs)):
        key = _append(arrays, routes, jobs[index], line.stays[INDEX(len(routes.cranes) + index)])
        place = index  # An insertion sort, as the list is nearly sorted.
        while place and routes.keys[INDEX(place - 1)] > key:
            routes.listed[INDEX(place)] = routes.listed[INDEX(place - 1)]
            routes.keys[INDEX(place)] = routes.keys[INDEX(place - 1)]
            place -= 1
        routes.listed[INDEX(place)], routes.keys[INDEX(place)] = jobs[index], key
    routes.counts[0].listed = len(jobs)


@inline
def _append(arrays: Arrays, routes: Routes, listed: Records, stay: Records) -> float:
    """Add a job to its crane's current route, and return its key."""
    k, task = INDEX(listed.crane), arrays.tasks[listed.task]
    crane, length = routes.cranes[k], INDEX(routes.lengths[k])
    crane.travel += abs(task.bay - (routes.jobs[k, INDEX(length - 1)].bay if length else crane.bay))
    crane.finish, routes.lengths[k] = stay.end, length + 1
    job = routes.jobs[k, length]
    job.task, job.vessel, job.bay = listed.task, task.vessel, task.bay
    job.moves, job.sweep, job.start, job.end = listed.moves, listed.sweep, stay.start, stay.end
    job.work = stay.end - stay.start if arrays.classical else duration(arrays, task, k, job.moves)
    job.key = sweep_key(arrays, k, job) if routes.in_sweeps else job.start
    return job.key


@inline
def sweep_key(arrays: Arrays, k: int, job: Records) -> float:
    """Sorts jobs by sweep, then along the quay: up in even sweeps and down in odd ones."""
    y = job.bay - k * arrays.pitch
    place = job.sweep * 2**17 + (-y if job.sweep % 2 else y)
    return float(place * len(arrays.tasks) + arrays.tasks[job.task].rank)


@inline
def merge(routes: Routes, jobs: JobList) -> int:
    """Write the current list with its edits into `jobs`, and return its length."""
    for k in edited_cranes(routes):
        routes.cranes[INDEX(k)].merged = 0
    k, key = _next_edited(routes)
    length, index, listed = 0, 0, routes.counts[0].listed
    while index < listed or key < np.inf:
        if index == listed or key < routes.keys[INDEX(index)]:
            crane, job = routes.cranes[INDEX(k)], jobs[INDEX(length)]
            edited = routes.jobs[INDEX(crane.row), INDEX(crane.merged)]
            job.crane, job.task, job.moves, job.sweep = k, edited.task, edited.moves, edited.sweep
            job.not_before = 0
            crane.merged, length = crane.merged + 1, length + 1
            k, key = _next_edited(routes)
        else:
            jobs[INDEX(length)] = routes.listed[INDEX(index)]
            length += not is_edited(routes, routes.listed[INDEX(index)].crane)
            index += 1
    return length


@inline
def _next_edited(routes: Routes) -> tuple[int, float]:
    """The crane and the key of the first job in the edited routes that is not yet merged."""
    first, least = 0, np.inf
    for k in edited_cranes(routes):
        jobs, merged = route(routes, k), routes.cranes[INDEX(k)].merged
        if merged < len(jobs) and jobs[INDEX(merged)].key < least:
            first, least = k, jobs[INDEX(merged)].key
    return first, least


@gives_slice
def route(routes: Routes, k: int) -> tuple[Records]:
    """Crane k's jobs, with the edits so far."""
    row = INDEX(routes.cranes[INDEX(k)].row)
    return (routes.jobs[row][: INDEX(routes.lengths[row])],)


@gives_slice
def unedited(routes: Routes, k: int) -> tuple[Records]:
    return (routes.jobs[INDEX(k)][: INDEX(routes.lengths[INDEX(k)])],)


@gives_slice
def edited_cranes(routes: Routes) -> tuple[np.ndarray]:
    return (routes.edited[: INDEX(routes.counts[0].edited)],)


@inline
def is_edited(routes: Routes, k: int) -> bool:
    return routes.cranes[INDEX(k)].row != k


@inline
def discard_edits(routes: Routes) -> None:
    for k in edited_cranes(routes):
        routes.cranes[INDEX(k)].row = k
    routes.counts[0].edited = 0


@inline
def copy_jobs(source: Records, goal: Records) -> None:
    for index in range(len(source)):
        goal[index] = source[index]
