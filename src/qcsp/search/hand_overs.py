"""The moves that give jobs to other cranes. Each starts from the job at `place` in k's route."""

import numpy as np

from qcsp._jit.kernels import gives_slice, inline
from qcsp.decoding.arrays import INDEX, NOBODY, Arrays, Records
from qcsp.decoding.duties import may_work
from qcsp.search.draws import Stream, any_scale, below, chance, either_side, uniform
from qcsp.search.edits import edit, give, place_at, spare, standing, take, take_moves, visit
from qcsp.search.routes import WHOLE, Routes, route, unedited

_LONGEST_CHAIN = 6
_JOBS_IN_SIGHT = 8  # either way along a route
_BLUR = 4  # bays, by which the choice of a job or a place is left to chance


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
    """The place of a job of that task in a route, or NOBODY."""
    for place in range(len(jobs)):
        if jobs[place].task == task:
            return place
    return NOBODY


@inline
def _neighbour(routes: Routes, k: int, side: int, time: int, odds: Records, stream: Stream) -> int:
    """The next crane to that side. One that has retired by that time is usually passed over."""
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
    """A job near `place` in a route that is well out to one side, mostly on the same vessel."""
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
    """The place in crane k's route at which a given job causes about the least detour and delay."""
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
