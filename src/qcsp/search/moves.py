"""Draw a move, ours or a user's, and make the candidate list that it leads to."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp._jit.pointers import call
from qcsp.decoding.arrays import INDEX, Arrays, Records, record
from qcsp.decoding.batches import adds_up
from qcsp.decoding.duties import around_time_off, duration, nearest_allowed
from qcsp.decoding.job_lists import JobList
from qcsp.decoding.timing import Timeline
from qcsp.search.dealing import Sharing
from qcsp.search.draws import Stream, below, chance, uniform
from qcsp.search.edits import standing, swap
from qcsp.search.hand_overs import hand_over, shift_tails
from qcsp.search.resharing import reshare
from qcsp.search.routes import (
    NO_KEY,
    WHOLE,
    Routes,
    discard_edits,
    edited_cranes,
    route,
    sweep_key,
    unedited,
)
from qcsp.search.sequencing import reorder, reverse

# In the order of `MOVE_WEIGHTS`. The first two are the coarse ones.
RESHARE, SHIFT_TAILS, HAND_OVER, REORDER, REVERSE, FIRST_USER_MOVE = range(6)
NO_MOVE = -1
FAULTY = -1
USER_MOVE = record("function", "data")  # two addresses

MOST_TRIES = 20  # A small instance may allow no move at all.


class Moves(NamedTuple):
    limits: np.ndarray  # by move: its chance and that of the moves before it
    odds: Records  # one record, with the numbers of the `Parameters`
    users: Records
    sharing: Sharing
    stream: Stream


@routine
def draw_move(arrays: Arrays, routes: Routes, moves: Moves) -> int:
    """Return a move's number, or NO_MOVE. One of ours has then edited the routes and timed them."""
    stream, odds = moves.stream, moves.odds[0]
    for _ in range(MOST_TRIES):
        discard_edits(routes)
        move, draw = 0, uniform(stream)
        while draw >= moves.limits[INDEX(move)]:
            move += 1
        if move >= FIRST_USER_MOVE:
            return move
        k = WHOLE(routes.listed[INDEX(below(stream, routes.counts[0].listed))].crane)
        if not routes.first <= k <= routes.last:
            continue
        place = below(stream, len(route(routes, k)))
        if move == HAND_OVER:
            is_done = hand_over(arrays, routes, k, place, odds, stream)
        elif move == RESHARE:
            is_done = reshare(arrays, routes, moves.sharing, k, place, odds, stream)
        elif move == SHIFT_TAILS:
            is_done = shift_tails(arrays, routes, k, place, odds, stream)
        elif move == REORDER:
            is_done = reorder(arrays, routes, k, place, odds, stream)
        else:
            is_done = reverse(routes, k, place, odds, stream)
        if is_done and _changes_a_route(routes):
            keeps_keys = chance(stream, odds.keep_priority)
            for k in edited_cranes(routes):
                if routes.in_sweeps:
                    _sort_into_sweeps(arrays, routes, k)
                blur = (2 * uniform(stream) - 1) * max(arrays.travel, 1)
                _time_alone(arrays, routes, k, move < HAND_OVER)
                _set_keys(routes, k, blur, keeps_keys or routes.in_sweeps)
            return move
    discard_edits(routes)
    return NO_MOVE


@inline
def _changes_a_route(routes: Routes) -> bool:
    for k in edited_cranes(routes):
        new, old = route(routes, k), unedited(routes, k)
        if len(new) != len(old):
            return True
        for place in range(routes.cranes[INDEX(k)].first_edit, len(new)):
            job, was = new[INDEX(place)], old[INDEX(place)]
            if job.task != was.task or job.moves != was.moves:
                return True
    return False


@inline
def _sort_into_sweeps(arrays: Arrays, routes: Routes, k: int) -> None:
    jobs, routes.cranes[INDEX(k)].first_edit = route(routes, k), 0
    for index in range(len(jobs)):
        jobs[index].key, place = sweep_key(arrays, k, jobs[index]), index
        while place and jobs[INDEX(place - 1)].key > jobs[INDEX(place)].key:
            swap(routes, jobs, place - 1, place)
            place -= 1


@inline
def _time_alone(arrays: Arrays, routes: Routes, k: int, is_coarse: bool) -> None:
    """Time an edited route as if no other crane were in the way.

    After a coarse move, a vessel may no longer have to wait for the cranes that are tied to it.
    """
    jobs, crane = route(routes, k), routes.cranes[INDEX(k)]
    first = min(crane.first_edit, len(jobs))
    bay, free = standing(arrays, routes, k, first)
    crane.next_off = arrays.cranes[INDEX(k)].off_from
    for job in jobs[INDEX(first) :]:
        task, vessel = arrays.tasks[job.task], routes.vessels[job.vessel]
        job.start = max(free + abs(job.bay - bay) * arrays.travel, task.release)
        job.start = max(job.start, vessel.berthed if is_coarse else vessel.opens)
        if arrays.classical:
            job.work = min(job.moves, task.work)
            job.end = job.start + job.work
        else:
            job.work = duration(arrays, task, k, job.moves)
            job.start, job.end = around_time_off(arrays, crane, job.start, job.work)
        bay, free = WHOLE(job.bay), job.end


@inline
def _set_keys(routes: Routes, k: int, blur: float, keeps_keys: bool) -> None:
    """Say where an edited route's jobs go in the list: by their new times, or where they were."""
    jobs = route(routes, k)
    first = min(routes.cranes[INDEX(k)].first_edit, len(jobs))
    key = jobs[INDEX(first - 1)].key if first else NO_KEY
    for job in jobs[INDEX(first) :]:
        key = job.key = max(key, job.key if keeps_keys and job.key != NO_KEY else job.start + blur)


@routine
def apply_user_move(
    arrays: Arrays, move: Records, jobs: JobList, length: int, line: Timeline
) -> int:
    """Let a user's move change the first `length` jobs. Returns their new number, or FAULTY.

    A job that goes to a crane that may not do it gets the nearest that may.
    """
    returned = call(move.function, (jobs, length), move.data)
    if not returned >= 0:
        return FAULTY
    changed = jobs[: int(returned)]
    for job in changed:
        if job.task < len(arrays.tasks):
            job.crane = nearest_allowed(arrays, arrays.tasks[job.task], job.crane)
    return len(changed) if adds_up(arrays, changed, line) else FAULTY
