"""The decoder: place jobs in list order, each at its earliest time.

Of two clashing jobs the later in the list waits for the earlier to end and its crane to get
clear. These pairwise conditions are exactly enough for legal paths to exist, so no list
deadlocks, and every plan without needless delay is the outcome of some list.

`place` gives one job its times. `make_way`, at the end of this file, applies the rule above. The
rules of real cranes (rules.py) and users' timing rules (timing.py) only delay a job further, which
`_fit_in` does.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import INDEX, NOBODY, Arrays, Records, record
from qcsp.decoder.job_list import JobList
from qcsp.decoder.rules import (
    after_parkings,
    around_time_off,
    duration_after,
    first_free,
    recount_travel,
    take_token,
)
from qcsp.decoder.timing import ask_rules

SCORES = ("makespan", "move", "wait", "turnaround", "lateness", "jobs", "visits", "overdue")
"""What `score` fills in. `overdue` is the time by which vessels finish after their deadlines."""
MAKESPAN, MOVE, WAIT, TURNAROUND, LATENESS, JOBS, VISITS, OVERDUE = range(len(SCORES))

_STAY = np.dtype(
    [
        ("y", np.int32),
        ("crane", INDEX),
        ("start", np.int64),
        ("end", np.int64),
        ("previous", INDEX),  # the same crane's stay before it
        ("next", INDEX),  # scratch space for `recount_travel`
        ("task", INDEX),  # These three are filled in only under timing rules.
        ("moves", INDEX),
        ("extra", np.int64),
    ],
    align=True,
)
_CRANE = record(
    "y",  # where jobs and pushes have left it
    "lowest",  # the extremes of y so far
    "highest",
    "last_stay",
    "next_off",  # its first time off that may still lie ahead
    "work",  # on duty
    "move",
    "wait",
    "hatch",  # that of its last job
    "visits",
    "held_by",  # in tied mode: the last vessel to have had it
)
_TASK = record("moves_left", "end")
_VESSEL = record("moves_left", "opens", "finish", "first_crane", "last_crane")


class Timeline(NamedTuple):
    """The decoder's state. `stays` holds each crane's start bay, then the jobs in list order."""

    stays: Records
    cranes: Records
    tasks: Records
    vessels: Records
    tokens: np.ndarray
    firsts: np.ndarray  # scratch space for `recount_travel`


def new_timeline(arrays: Arrays, jobs: int) -> Timeline:
    """Return a timeline with room for so many jobs."""
    return Timeline(
        np.zeros(len(arrays.cranes) + jobs, _STAY),
        np.empty(len(arrays.cranes), _CRANE),
        np.empty(len(arrays.tasks), _TASK),
        np.empty(len(arrays.vessels), _VESSEL),
        np.empty_like(arrays.tokens),
        np.zeros(len(arrays.parkings) + 1, INDEX),
    )


@kernel
def decode(arrays: Arrays, jobs: JobList, line: Timeline, scores: np.ndarray) -> bool:
    """Fill in the times and the scores. False if a job is listed before one that it must follow."""
    if not place_all(arrays, jobs, line):
        return False
    score(arrays, line, len(jobs), scores)
    return True


@routine
def place_all(arrays: Arrays, jobs: JobList, line: Timeline) -> bool:
    clear(arrays, jobs, line)
    for index in range(len(jobs)):
        if not place(arrays, jobs[index], len(arrays.cranes) + index, line):
            return False
    return True


@routine
def clear(arrays: Arrays, jobs: JobList, line: Timeline) -> None:
    clear_cranes(arrays, line)
    for t in range(len(arrays.tasks)):
        line.tasks[t].moves_left, line.tasks[t].end = arrays.tasks[t].moves, 0
    for v in range(len(arrays.vessels)):
        vessel = line.vessels[v]
        vessel.moves_left, vessel.finish = arrays.vessels[v].moves, arrays.vessels[v].finish
    for token in range(len(arrays.tokens)):
        line.tokens[token] = arrays.tokens[token]
    if arrays.tied:
        _find_blocks(arrays, jobs, line)


@inline
def clear_cranes(arrays: Arrays, line: Timeline) -> None:
    for k in range(len(arrays.cranes)):
        given, crane, stay = arrays.cranes[k], line.cranes[k], line.stays[k]
        stay.y, stay.start, stay.end = given.y, 0, given.free
        crane.y = crane.lowest = crane.highest = given.y
        crane.work = crane.move = crane.wait = crane.visits = 0
        crane.hatch = given.hatch
        crane.last_stay, crane.next_off, crane.held_by = k, given.off_from, NOBODY


@inline
def _find_blocks(arrays: Arrays, jobs: JobList, line: Timeline) -> None:
    """A vessel's block runs from the first crane that works it to the last."""
    for v in range(len(arrays.vessels)):
        given, vessel = arrays.vessels[v], line.vessels[v]
        vessel.first_crane, vessel.last_crane = len(arrays.cranes), 0
        if given.first_held != NOBODY:
            vessel.first_crane, vessel.last_crane = given.first_held, given.last_held
            for k in range(given.first_held, given.last_held + 1):
                line.cranes[k].held_by = v
    for job in jobs:
        vessel = line.vessels[arrays.tasks[job.task].vessel]
        vessel.first_crane = min(vessel.first_crane, job.crane)
        vessel.last_crane = max(vessel.last_crane, job.crane)


@inline
def place(arrays: Arrays, job: Records, slot: int, line: Timeline) -> bool:
    """Give one job its times, in `line.stays[slot]`, and move the cranes for it.

    False, with nothing changed, if other jobs have to be placed first.
    """
    task = arrays.tasks[job.task]
    vessel = line.vessels[task.vessel]
    start = max(task.release, job.not_before)
    for link in range(task.after_from, task.after_to):
        earlier = line.tasks[arrays.links[link]]
        if earlier.moves_left:
            return False
        start = max(start, earlier.end)
    for link in range(task.apart_from, task.apart_to):
        start = max(start, line.tasks[arrays.links[link]].end)
    is_first = vessel.moves_left == arrays.vessels[task.vessel].moves
    if is_first and not _open_vessel(arrays, task.vessel, line):
        return False

    k, y = INDEX(job.crane), task.bay - job.crane * arrays.pitch
    start = make_way(arrays, line.stays, line.cranes, k, y, max(start, vessel.opens))
    if arrays.classical:
        work = min(job.moves, task.work)
        end = start + work
    else:
        start, end, work = _fit_in(arrays, line, job, slot, y, start)
    _stand(arrays, line, slot, k, y, start, end, work)
    crane = line.cranes[k]
    crane.visits, crane.hatch = crane.visits + (crane.hatch != task.hatch), task.hatch
    progress = line.tasks[job.task]
    progress.moves_left -= job.moves
    progress.end = max(progress.end, end)
    vessel.moves_left -= job.moves
    vessel.finish = max(vessel.finish, end)
    return True


@inline
def occupy(
    arrays: Arrays, line: Timeline, slot: int, k: int, bay: int, start: int, work: int
) -> int:
    """Let crane k work at a bay as soon after `start` as other jobs allow. Returns the end.

    It knows nothing of time off or caps, so it serves only where `arrays.classical` holds.
    """
    y = bay - k * arrays.pitch
    start = make_way(arrays, line.stays, line.cranes, k, y, start)
    _stand(arrays, line, slot, k, y, start, start + work, work)
    return start + work


@inline
def _fit_in(
    arrays: Arrays, line: Timeline, job: Records, slot: int, y: int, start: int
) -> tuple[int, int, int]:
    """Return a job's start, end and time on duty under caps, time off, parkings and timing rules.

    Each of those may delay the job, and then all are tried again at the later start.
    """
    task, k = arrays.tasks[job.task], INDEX(job.crane)
    crane, vessel = line.cranes[k], arrays.vessels[task.vessel]
    on_vessel = first_free(line.tokens, vessel.tokens_from, vessel.tokens_to)
    gang_free = max(first_free(line.tokens, 0, arrays.gangs), on_vessel)
    done = task.moves - line.tasks[job.task].moves_left
    work = usual = duration_after(arrays, task, k, done, job.moves)
    asked_at, delays = -1, 0
    while True:
        # A job that takes no time is never under way, so it needs no gang.
        start, end = around_time_off(arrays, crane, max(start, gang_free) if work else start, work)
        later = after_parkings(arrays, job.crane, y, start, end) if len(arrays.parkings) else start
        if later > start or (work > usual and start > asked_at):
            start, work = later, usual
        elif not arrays.timing or start == asked_at:
            break
        else:
            stay = line.stays[INDEX(slot)]
            stay.task, stay.moves = job.task, job.moves
            stay.start, stay.end, stay.extra = start, end, 0
            answer = ask_rules(arrays.timing, job.crane, stay, line.stays[crane.last_stay], delays)
            if answer < 0:
                start, delays = -answer, delays + 1
            else:
                asked_at, work, stay.extra = start, usual + answer, answer
    if work:
        take_token(line.tokens, 0, arrays.gangs, start, end)
        take_token(line.tokens, vessel.tokens_from, vessel.tokens_to, start, end)
    return start, end, work


@inline
def _stand(
    arrays: Arrays, line: Timeline, slot: int, k: int, y: int, start: int, end: int, work: int
) -> None:
    """Enter a job of crane k, which is on duty for `work` of its time."""
    crane, stay, given = line.cranes[k], line.stays[INDEX(slot)], arrays.cranes[k]
    stay.y, stay.crane, stay.start, stay.end = y, k, start, end
    stay.previous, crane.last_stay = crane.last_stay, slot
    crane.work += work
    crane.wait = given.idle + end - given.free - crane.work - crane.move


@inline
def _open_vessel(arrays: Arrays, v: int, line: Timeline) -> bool:
    """Find when a vessel has its berth and, in tied mode, its block of cranes."""
    given, vessel = arrays.vessels[v], line.vessels[v]
    vessel.opens = 0
    for link in range(given.after_from, given.after_to):
        earlier = line.vessels[arrays.links[link]]
        if earlier.moves_left:
            return False
        vessel.opens = max(vessel.opens, earlier.finish + arrays.berth_gap)
    if arrays.tied:
        for k in range(vessel.first_crane, vessel.last_crane + 1):
            holder = line.cranes[k].held_by
            if holder != v and holder != NOBODY:
                if line.vessels[holder].moves_left:
                    return False
                vessel.opens = max(vessel.opens, line.vessels[holder].finish)
            # A vessel under way had its cranes before; any other waits until they are free.
            if given.first_held == NOBODY:
                vessel.opens = max(vessel.opens, arrays.cranes[k].held_until)
        for k in range(vessel.first_crane, vessel.last_crane + 1):
            line.cranes[k].held_by = v
    return True


@routine
def score(arrays: Arrays, line: Timeline, jobs: int, scores: np.ndarray) -> None:
    """Fill in the scores of a list of that many jobs. Sums are floats, which cannot overflow."""
    if len(arrays.parkings):
        recount_travel(arrays, line.stays[: len(line.cranes) + jobs], line.cranes, line.firsts)
    makespan = arrays.makespan
    move = wait = turnaround = lateness = overdue = 0.0
    visits = 0
    for crane in line.cranes:
        move += crane.move
        wait += crane.wait
        visits += crane.visits
    for v in range(len(arrays.vessels)):
        given, finish = arrays.vessels[v], line.vessels[v].finish
        makespan = max(makespan, finish)
        # In a partial schedule a vessel may have no job yet, and then its finish is 0.
        turnaround += float(given.weight) * max(0, finish - given.arrival)
        lateness += float(given.weight) * max(0, finish - given.due)
        overdue += max(0, finish - given.deadline)
    scores[MAKESPAN], scores[MOVE], scores[WAIT] = makespan, move, wait
    scores[TURNAROUND], scores[LATENESS], scores[JOBS] = turnaround, lateness, jobs
    scores[VISITS], scores[OVERDUE] = visits, overdue


@inline
def weigh(weights: np.ndarray, scores: np.ndarray) -> float:
    total = 0.0
    for objective in range(len(weights)):
        total += weights[objective] * scores[objective]
    return total


# The rail rule: when the cranes that are in a job's way have finished and got clear.
#
# `stays` and `cranes` are those of a timeline.


@inline
def make_way(arrays: Arrays, stays: Records, cranes: Records, k: int, y: int, start: int) -> int:
    """Bring crane k to y, push others aside, and return how soon after `start` that is done."""
    crane = cranes[k]
    previous = stays[crane.last_stay]
    start = max(start, previous.end + abs(y - previous.y) * arrays.travel)
    start = _clear_the_way(arrays, stays, cranes, k, y, -1, start)
    start = _clear_the_way(arrays, stays, cranes, k, y, 1, start)
    _move(arrays, crane, y)
    return start


@inline
def _clear_the_way(
    arrays: Arrays, stays: Records, cranes: Records, worker: int, y: int, side: int, start: int
) -> int:
    """Push aside the cranes on one side of a job, and return when the job can start."""
    k = worker + side
    while 0 <= k < len(cranes):
        crane = cranes[INDEX(k)]
        if side * (y - (crane.lowest if side > 0 else crane.highest)) <= 0:
            break  # It has never been in the way, so neither has any crane beyond it.
        if side * (y - crane.y) > 0:
            _move(arrays, crane, y)
        # Only its latest clashing stay matters: the earlier ones had to make way for that.
        stay = stays[crane.last_stay]
        while side * (y - stay.y) <= 0 and stay.start + side * (y - stay.y) * arrays.travel > start:
            stay = stays[stay.previous]
        if side * (y - stay.y) > 0:
            start = max(start, stay.end + side * (y - stay.y) * arrays.travel)
        k += side
    return start


@inline
def _move(arrays: Arrays, crane: Records, y: int) -> None:
    crane.move += abs(y - crane.y) * arrays.travel
    crane.y, crane.lowest, crane.highest = y, min(crane.lowest, y), max(crane.highest, y)
