"""A job list seen as one route for each crane.

A move edits copies of a few routes. If the edit is worth decoding, `merge` lists those routes among
the other jobs by time. So a move never has to think about the order between cranes.
"""

from typing import Any, NamedTuple

import numpy as np

from qcsp._jit.kernels import gives_slice, inline
from qcsp.decoder.arrays import INDEX, NEVER, Arrays, Records, record
from qcsp.decoder.decode import Timeline
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.rules import around_time_off, duration_after, may_work

_ROUTE_JOB = np.dtype(
    [
        ("task", INDEX),
        ("vessel", INDEX),
        ("bay", np.int32),
        ("moves", np.int32),
        ("sweep", np.int32),
        ("done", np.int32),  # the moves of its task that come before it
        ("held", np.int64),  # its start if other cranes made it wait, or else 0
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
    """Return empty routes for lists like `jobs`, of up to `room` jobs."""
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
    """Return the time that an average task takes, with the travel to it."""
    return max(1.0, float(arrays.tasks["work"].mean() + arrays.setup + arrays.travel / 2))


@inline
def adopt(arrays: Arrays, routes: Routes, jobs: JobList, line: Timeline) -> int:
    """Make a list that has just been decoded the current one, in the order of its starts.

    Returns how many of its first jobs have kept their place.
    """
    discard_edits(routes)
    for k in range(len(routes.cranes)):
        crane = routes.cranes[k]
        routes.lengths[k] = crane.travel = crane.finish = 0
        crane.work, crane.next_off = line.cranes[k].work, arrays.cranes[k].off_from
    for v in range(len(routes.vessels)):
        vessel, given = routes.vessels[v], arrays.vessels[v]
        vessel.berthed = given.berthing
        for link in range(given.after_from, given.after_to):
            leaves = line.vessels[arrays.links[link]].finish
            vessel.berthed = max(vessel.berthed, leaves + arrays.berth_gap)
        vessel.opens = max(line.vessels[v].opens, given.berthing)
        vessel.finish = line.vessels[v].finish
    in_place = len(jobs)
    for index in range(len(jobs)):
        stay, counted = line.stays[INDEX(len(routes.cranes) + index)], line.tasks[jobs[index].task]
        key = _append(arrays, routes, jobs[index], stay, counted.moves_left)
        counted.moves_left += jobs[index].moves  # Decoding left it at 0.
        place = index  # An insertion sort, as the list is nearly sorted.
        while place and routes.keys[INDEX(place - 1)] > key:
            routes.listed[INDEX(place)] = routes.listed[INDEX(place - 1)]
            routes.keys[INDEX(place)] = routes.keys[INDEX(place - 1)]
            place -= 1
            in_place = min(in_place, place)
        routes.listed[INDEX(place)], routes.keys[INDEX(place)] = jobs[index], key
    routes.counts[0].listed = len(jobs)
    return in_place


@inline
def _append(arrays: Arrays, routes: Routes, listed: Records, stay: Records, done: int) -> float:
    """Add a job to its crane's current route, and return its key."""
    k, task = INDEX(listed.crane), arrays.tasks[listed.task]
    crane, length = routes.cranes[k], INDEX(routes.lengths[k])
    bays = abs(task.bay - (routes.jobs[k, INDEX(length - 1)].bay if length else crane.bay))
    alone = (crane.finish if length else arrays.cranes[k].free) + bays * arrays.travel
    crane.travel += bays
    crane.finish, routes.lengths[k] = stay.end, length + 1
    job = routes.jobs[k, length]
    job.task, job.vessel, job.bay = listed.task, task.vessel, task.bay
    job.moves, job.sweep, job.start, job.end = listed.moves, listed.sweep, stay.start, stay.end
    job.done, job.work, job.held = done, stay.end - stay.start, 0
    if not arrays.classical:
        job.work = duration_after(arrays, task, k, done, listed.moves)
        alone = max(alone, task.release, routes.vessels[task.vessel].opens)
        if stay.start > around_time_off(arrays, crane, alone, job.work)[0]:
            job.held = stay.start
    job.key = sweep_key(arrays, k, job) if routes.in_sweeps else job.start
    return job.key


@inline
def sweep_key(arrays: Arrays, k: int, job: Records) -> float:
    """Return a key that sorts by sweep, and then up the quay in even sweeps and down in odd."""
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
    """Return the crane and key of the first job in the edited routes that is not yet merged."""
    first, least = 0, np.inf
    for k in edited_cranes(routes):
        jobs, merged = route(routes, k), routes.cranes[INDEX(k)].merged
        if merged < len(jobs) and jobs[INDEX(merged)].key < least:
            first, least = k, jobs[INDEX(merged)].key
    return first, least


@gives_slice
def route(routes: Routes, k: int) -> tuple[Records]:
    """Return crane k's jobs, with the edits so far."""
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


# The edits of routes from which moves are made, and ways to find a place in a route.


@gives_slice
def edit(routes: Routes, k: int, place: int) -> tuple[Records]:
    """Return crane k's route, to be changed from that place on."""
    crane, counts = routes.cranes[INDEX(k)], routes.counts[0]
    if not is_edited(routes, k):
        crane.row, crane.first_edit = len(routes.cranes) + k, NEVER
        routes.lengths[INDEX(crane.row)] = routes.lengths[INDEX(k)]
        copy_jobs(unedited(routes, k), route(routes, k))
        routes.edited[INDEX(counts.edited)] = k
        counts.edited += 1
    crane.first_edit = min(crane.first_edit, place)
    return (route(routes, k),)


@gives_slice
def spare(routes: Routes, count: int) -> tuple[Records]:
    """Return room for jobs that are in no route. Each use overwrites the last."""
    return (routes.jobs[len(routes.lengths)][: INDEX(count)],)


@inline
def take(routes: Routes, k: int, place: int, count: int) -> None:
    """Move a run of jobs from a route to the spare row."""
    jobs = edit(routes, k, place)[INDEX(place) :]
    copy_jobs(jobs[: INDEX(count)], spare(routes, count))
    copy_jobs(jobs[INDEX(count) :], jobs)
    routes.lengths[INDEX(routes.cranes[INDEX(k)].row)] -= count


@inline
def take_moves(routes: Routes, k: int, place: int, moves: int) -> None:
    """Like `take`, for up to so many moves of one job."""
    job = edit(routes, k, place)[INDEX(place)]
    if moves >= job.moves:
        take(routes, k, place, 1)
        return
    taken = spare(routes, 1)
    taken[0] = job
    taken[0].moves, job.moves = moves, job.moves - moves


@inline
def give(arrays: Arrays, routes: Routes, k: int, place: int, given: Records) -> bool:
    """Insert jobs into crane k's route. False if it may not do them, or has no room."""
    allowed = routes.first <= k <= routes.last
    for job in given:
        allowed &= may_work(arrays, arrays.tasks[job.task], k)
    if not allowed or len(route(routes, k)) + len(given) >= routes.jobs.shape[1]:
        return False
    length = len(edit(routes, k, place))
    routes.lengths[INDEX(routes.cranes[INDEX(k)].row)] += len(given)
    jobs = route(routes, k)
    for index in range(length - 1, place - 1, -1):
        jobs[INDEX(index + len(given))] = jobs[INDEX(index)]
    for index in range(len(given)):
        jobs[INDEX(place + index)] = given[index]
        jobs[INDEX(place + index)].key, jobs[INDEX(place + index)].held = NO_KEY, 0
    return True


@inline
def turn_round(routes: Routes, jobs: Records) -> None:
    """Reverse a run of jobs, but keep the order within each bay, which precedence may demand."""
    _reverse(routes, jobs)
    begin = 0
    for end in range(1, len(jobs) + 1):
        job = jobs[INDEX(begin)]
        if end == len(jobs) or not same_bay(job, jobs[INDEX(end)]):
            _reverse(routes, jobs[INDEX(begin) : INDEX(end)])
            begin = end
    for job in jobs:
        job.key, job.held = NO_KEY, 0


@inline
def _reverse(routes: Routes, jobs: Records) -> None:
    for low in range(len(jobs) // 2):
        swap(routes, jobs, low, len(jobs) - 1 - low)


@inline
def swap(routes: Routes, jobs: Records, one: int, other: int) -> None:
    unused = routes.jobs[len(routes.lengths), routes.jobs.shape[1] - 1 :]
    unused[0] = jobs[INDEX(one)]
    jobs[INDEX(one)] = jobs[INDEX(other)]
    jobs[INDEX(other)] = unused[0]


@inline
def same_bay(one: Records, other: Records) -> bool:
    return one.bay == other.bay and one.vessel == other.vessel


@inline
def visit(jobs: Records, place: int) -> tuple[int, int]:
    """Return the places from and to which a route stays on the vessel of the job at `place`."""
    vessel, begin, end = jobs[INDEX(place)].vessel, place, place + 1
    while begin and jobs[INDEX(begin - 1)].vessel == vessel:
        begin -= 1
    while end < len(jobs) and jobs[INDEX(end)].vessel == vessel:
        end += 1
    return begin, end


@inline
def place_of(jobs: Records, vessel: int) -> int:
    """Return the place of a route's first job on a vessel, or its length if it has none."""
    place = 0
    while place < len(jobs) and jobs[INDEX(place)].vessel != vessel:
        place += 1
    return place


@inline
def place_at(jobs: Records, time: float) -> int:
    """Return the first place in a route whose job lies mostly after that time."""
    place = 0
    while place < len(jobs) and jobs[INDEX(place)].start + jobs[INDEX(place)].end < 2 * time:
        place += 1
    return place


@inline
def standing(arrays: Arrays, routes: Routes, k: int, place: int) -> tuple[int, int]:
    """Return crane k's bay before that place in its route, and since when it is free."""
    if place:
        job = route(routes, k)[INDEX(place - 1)]
        return WHOLE(job.bay), job.end
    return routes.cranes[INDEX(k)].bay, arrays.cranes[INDEX(k)].free
