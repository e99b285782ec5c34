"""The moves of the annealer, but for `reshare`, and how one is drawn.

Each built-in move starts from the job at some `place` in crane k's route, and edits a few routes.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import gives_slice, inline, routine
from qcsp._jit.pointers import call
from qcsp.decoder.arrays import INDEX, NOBODY, Arrays, Records, record
from qcsp.decoder.decode import Timeline
from qcsp.decoder.job_list import JobList
from qcsp.decoder.rules import around_time_off, duration_after, may_work, nearest_allowed
from qcsp.decoder.score import adds_up
from qcsp.search.reshare import Sharing, reshare
from qcsp.search.rng import Stream, any_scale, below, chance, coin, either_side, uniform
from qcsp.search.routes import (
    NO_KEY,
    WHOLE,
    Routes,
    discard_edits,
    edit,
    edited_cranes,
    give,
    place_at,
    place_of,
    route,
    spare,
    standing,
    swap,
    sweep_key,
    take,
    take_moves,
    turn_round,
    unedited,
    visit,
)

# In the order of `MOVE_WEIGHTS`. The first two are the coarse ones.
RESHARE, SHIFT_TAILS, HAND_OVER, REORDER, REVERSE, FIRST_USER_MOVE = range(6)
NO_MOVE = -1
FAULTY = -1
USER_MOVE = record("function", "data")  # two addresses

_KEEPING_WAITS = 0.8  # the chance that a move leaves waits for gangs and neighbours as they are
MOST_TRIES = 20  # A small instance may allow no move at all.
_LONGEST_CHAIN = 6  # of hand-overs in one move
_JOBS_IN_SIGHT = 8  # either way along a route
_BLUR = 4  # bays, by which the choice of a job or a place is left to chance
_LONGEST_RUN = 4  # of jobs that are reordered together
_FURTHEST = 12  # places in a route, by which jobs are reordered


class Moves(NamedTuple):
    cumulative_chances: np.ndarray  # by move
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
        while draw >= moves.cumulative_chances[INDEX(move)]:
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
            keeps_waits = not arrays.classical and chance(stream, _KEEPING_WAITS)
            joins = not arrays.classical and not chance(stream, odds.cut)
            for k in edited_cranes(routes):
                if joins:
                    _join_pieces(routes, k)
                if routes.in_sweeps:
                    _sort_into_sweeps(arrays, routes, k)
                blur = (2 * uniform(stream) - 1) * max(arrays.travel, 1)
                _time_alone(arrays, routes, k, move < HAND_OVER, keeps_waits)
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
def _join_pieces(routes: Routes, k: int) -> None:
    """Save a set-up where two jobs of one task follow each other without a wait."""
    jobs = route(routes, k)
    for place in range(len(jobs) - 1, 0, -1):
        if jobs[place].task == jobs[place - 1].task and not jobs[place].held:
            edit(routes, k, place - 1)[place - 1].moves += jobs[place].moves
            take(routes, k, place, 1)


@inline
def _sort_into_sweeps(arrays: Arrays, routes: Routes, k: int) -> None:
    jobs, routes.cranes[INDEX(k)].first_edit = route(routes, k), 0
    for index in range(len(jobs)):
        jobs[index].key, place = sweep_key(arrays, k, jobs[index]), index
        while place and jobs[INDEX(place - 1)].key > jobs[INDEX(place)].key:
            swap(routes, jobs, place - 1, place)
            place -= 1


@inline
def _time_alone(arrays: Arrays, routes: Routes, k: int, is_coarse: bool, keeps_waits: bool) -> None:
    """Time an edited route as if no other crane were in the way.

    After a coarse move, a vessel may no longer have to wait for the cranes that are tied to it.
    If it `keeps_waits`, a job that has had to wait for a gang or a neighbour starts no sooner.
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
            done = min(WHOLE(job.done), task.moves - job.moves)
            job.work = duration_after(arrays, task, k, done, WHOLE(job.moves))
            start = max(job.start, job.held) if keeps_waits else job.start
            job.start, job.end = around_time_off(arrays, crane, start, job.work)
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


@inline
def hand_over(
    arrays: Arrays, routes: Routes, k: int, place: int, odds: Records, stream: Stream
) -> bool:
    """Give a job, or part of it, to a neighbour, who may give as much back or pass it on."""
    side = either_side(stream)
    if chance(stream, odds.outer_job):
        place = _outer_job(route(routes, k), place, side, NOBODY, odds, stream)
    moves = _some_moves(arrays, route(routes, k)[INDEX(place)], odds, stream)
    for turn in range(_LONGEST_CHAIN):
        job = route(routes, k)[INDEX(place)]
        task, taker = arrays.tasks[job.task], _neighbour(routes, k, side, job.start, odds, stream)
        if not (routes.first <= taker <= routes.last and may_work(arrays, task, taker)):
            return turn > 0
        take_moves(routes, k, place, moves if task.split else task.moves)
        taken = spare(routes, 1)
        k, place = taker, _same_task(route(routes, taker), taken[0].task)
        if place != NOBODY:
            edit(routes, k, place)[INDEX(place)].moves += taken[0].moves
        else:
            place = _likely_place(arrays, routes, k, taken[0], stream)
            if not give(arrays, routes, k, place, taken):
                return False
        if not chance(stream, odds.chain):
            break
        side = either_side(stream)
        place = _outer_job(route(routes, k), place, side, place, odds, stream)
        if place == NOBODY:
            break
        if chance(stream, odds.stray):
            moves = _some_moves(arrays, route(routes, k)[INDEX(place)], odds, stream)
    return True


@inline
def shift_tails(
    arrays: Arrays, routes: Routes, k: int, place: int, odds: Records, stream: Stream
) -> bool:
    """From some time on, let each crane do its neighbour's work, up to one that had none.

    That retires one crane and revives another, however far apart they are. Or else two
    neighbours swap the rest of their routes.
    """
    jobs, side = route(routes, k), either_side(stream)
    job = jobs[INDEX(place)]
    visit_began = jobs[INDEX(visit(jobs, place)[0])].start
    time = (0, routes.vessels[job.vessel].opens, visit_began, job.start)[below(stream, 4)]
    last = k + side
    if chance(stream, odds.chain):
        while routes.first <= last <= routes.last and len(_tail(routes, last, time)):
            last += side
    if not routes.first <= last <= routes.last:
        return False
    for taker in range(k, last + side, side):
        kept = place_at(unedited(routes, taker), time)
        take(routes, taker, kept, len(unedited(routes, taker)) - kept)
        tail = _tail(routes, last if taker == k else taker - side, time)
        if not give(arrays, routes, taker, kept, tail):
            return False
    return True


@gives_slice
def _tail(routes: Routes, k: int, time: int) -> tuple[Records]:
    jobs = unedited(routes, k)
    return (jobs[INDEX(place_at(jobs, time)) :],)


@inline
def _some_moves(arrays: Arrays, job: Records, odds: Records, stream: Stream) -> int:
    if arrays.tasks[job.task].split and chance(stream, odds.part_of_job):
        return any_scale(stream, job.moves)
    return WHOLE(job.moves)


@inline
def _same_task(jobs: Records, task: int) -> int:
    """Return the place of a job of that task in a route, or NOBODY."""
    for place in range(len(jobs)):
        if jobs[place].task == task:
            return place
    return NOBODY


@inline
def _neighbour(routes: Routes, k: int, side: int, time: int, odds: Records, stream: Stream) -> int:
    """Return the next crane to that side, usually passing over those that have retired."""
    k += side
    while (
        routes.first <= k <= routes.last
        and routes.cranes[INDEX(k)].finish < time
        and chance(stream, odds.skip_retired)
    ):
        k += side
    return k


@inline
def _outer_job(
    jobs: Records, place: int, side: int, but: int, odds: Records, stream: Stream
) -> int:
    """Return a job near `place` that lies well out to one side, mostly on the same vessel."""
    vessel, any_vessel = jobs[INDEX(place)].vessel, chance(stream, odds.stray)
    chosen, outermost, blur = NOBODY, -np.inf, 1 + _BLUR * uniform(stream)
    for other in range(max(0, place - _JOBS_IN_SIGHT), min(len(jobs), place + _JOBS_IN_SIGHT + 1)):
        job = jobs[INDEX(other)]
        if other != but and (any_vessel or job.vessel == vessel):
            reach = side * job.bay + blur * uniform(stream)
            if reach > outermost:
                chosen, outermost = other, reach
    return chosen


@inline
def _likely_place(arrays: Arrays, routes: Routes, k: int, given: Records, stream: Stream) -> int:
    """Return the place in crane k's route where a job causes about the least detour and delay."""
    jobs, pace = route(routes, k), max(arrays.travel, 1)
    vessel, blur = routes.vessels[given.vessel], _BLUR * pace * uniform(stream)
    bay, free = standing(arrays, routes, k, 0)
    best, least = 0, np.inf
    for place in range(len(jobs) + 1):
        cost = max(abs(given.bay - bay) * pace, vessel.opens - free) + blur * uniform(stream)
        cost += max(0, free - vessel.finish) / 2
        is_last = place == len(jobs) or free > vessel.finish
        if place < len(jobs):
            job = jobs[place]
            cost += abs(job.bay - given.bay) * pace
            cost -= max(abs(job.bay - bay) * pace, routes.vessels[job.vessel].opens - free)
            bay, free = WHOLE(job.bay), job.end
        if cost < least:
            best, least = place, cost
        if is_last:
            break
    return best


@inline
def reorder(
    arrays: Arrays, routes: Routes, k: int, place: int, odds: Records, stream: Stream
) -> bool:
    """Do a job, part of it or a few jobs earlier or later in the crane's route."""
    job, jobs_left = route(routes, k)[INDEX(place)], len(route(routes, k)) - place
    if arrays.tasks[job.task].split and chance(stream, odds.cut):
        count = 1
        take_moves(routes, k, place, any_scale(stream, job.moves))
    else:
        count = min(jobs_left, any_scale(stream, _LONGEST_RUN))
        take(routes, k, place, count)
    taken = spare(routes, count)
    goal = place + either_side(stream) * any_scale(stream, _FURTHEST)
    goal = min(max(goal, 0), len(route(routes, k)))
    if coin(stream):
        turn_round(routes, taken)
    return goal != place and give(arrays, routes, k, goal, taken)


@inline
def reverse(routes: Routes, k: int, place: int, odds: Records, stream: Stream) -> bool:
    """Let a crane do part of its route backwards, or some neighbours all their work on a vessel."""
    jobs = route(routes, k)
    if coin(stream):
        begin, end = visit(jobs, place)
        further = min(len(jobs), place + 1 + any_scale(stream, _FURTHEST))
        begin, end = ((begin, place + 1), (place, end), (place, further))[below(stream, 3)]
        turn_round(routes, edit(routes, k, begin)[INDEX(begin) : INDEX(end)])
        return True
    vessel, side = jobs[INDEX(place)].vessel, either_side(stream)
    while routes.first <= k <= routes.last:
        jobs = route(routes, k)
        place = place_of(jobs, vessel)
        if place < len(jobs):
            begin, end = visit(jobs, place)
            turn_round(routes, edit(routes, k, begin)[INDEX(begin) : INDEX(end)])
            if not chance(stream, odds.chain):
                break
        k += side
    return True
