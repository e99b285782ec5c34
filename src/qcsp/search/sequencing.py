"""The moves that change only the order of work. Each starts from a `place` in k's route."""

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, Arrays, Records
from qcsp.search.draws import Stream, any_scale, below, chance, coin, either_side
from qcsp.search.edits import edit, give, place_of, spare, take, take_moves, turn_round, visit
from qcsp.search.routes import Routes, route

_LONGEST_RUN = 4
_FURTHEST = 12  # places in a route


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
