"""The edits of routes from which moves are made, and ways to find a place in a route."""

from qcsp._jit.kernels import gives_slice, inline
from qcsp.decoding.arrays import INDEX, NEVER, Arrays, Records
from qcsp.decoding.duties import may_work
from qcsp.search.routes import NO_KEY, WHOLE, Routes, copy_jobs, is_edited, route, unedited


@gives_slice
def edit(routes: Routes, k: int, place: int) -> tuple[Records]:
    """Crane k's route, to be changed from that place on."""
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
    """Room for jobs that are in no route. Each use overwrites the last."""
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
        jobs[INDEX(place + index)].key = NO_KEY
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
        job.key = NO_KEY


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
    """Where the crane's unbroken visit to that job's vessel begins, and where the next begins."""
    vessel, begin, end = jobs[INDEX(place)].vessel, place, place + 1
    while begin and jobs[INDEX(begin - 1)].vessel == vessel:
        begin -= 1
    while end < len(jobs) and jobs[INDEX(end)].vessel == vessel:
        end += 1
    return begin, end


@inline
def place_of(jobs: Records, vessel: int) -> int:
    """The place of a route's first job on a vessel, or its length if it has none."""
    place = 0
    while place < len(jobs) and jobs[INDEX(place)].vessel != vessel:
        place += 1
    return place


@inline
def place_at(jobs: Records, time: float) -> int:
    """The first place in a route whose job lies mostly after that time."""
    place = 0
    while place < len(jobs) and jobs[INDEX(place)].start + jobs[INDEX(place)].end < 2 * time:
        place += 1
    return place


@inline
def standing(arrays: Arrays, routes: Routes, k: int, place: int) -> tuple[int, int]:
    """The bay at which crane k is before that place in its route, and since when it is free."""
    if place:
        job = route(routes, k)[INDEX(place - 1)]
        return WHOLE(job.bay), job.end
    return routes.cranes[INDEX(k)].bay, arrays.cranes[INDEX(k)].free
