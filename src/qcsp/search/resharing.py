"""The move that shares a vessel's work out anew, among the same cranes or others.

A balanced plan gets better only if several cranes change at once. Moving a crane from one vessel to
another would take the smaller moves hundreds of steps, most of them uphill.
"""

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, NOBODY, Arrays, Records
from qcsp.search.dealing import Sharing, deal
from qcsp.search.draws import Stream, any_scale, below, chance, coin, either_side, uniform
from qcsp.search.edits import place_at, place_of, take, visit
from qcsp.search.routes import Routes, route

_REACH = 4  # cranes either side


@inline
def reshare(
    arrays: Arrays,
    routes: Routes,
    sharing: Sharing,
    k: int,
    place: int,
    odds: Records,
    stream: Stream,
) -> bool:
    """Cut the work of some cranes on a vessel into stretches that they finish together.

    A crane may join them. Or one leaves, and then it may join a neighbour's vessel.
    """
    job, side = route(routes, k)[INDEX(place)], either_side(stream)
    vessel, sweep, time = job.vessel, job.sweep, job.start
    leaves, joins = chance(stream, odds.crane_leaves), chance(stream, odds.crane_joins)
    # Either a whole block of cranes is changed at its ends, or a few cranes around k.
    as_block = arrays.tied or chance(stream, odds.whole_block)
    other = k + side * any_scale(stream, _REACH - 1)
    if as_block:
        k = _end_of_block(routes, vessel, k, side)
        other = _end_of_block(routes, vessel, k, -side) - side if leaves and joins else k + side
    if not routes.first <= other <= routes.last:
        other = k
    leaver, joiner, member = k if leaves else NOBODY, other if joins else NOBODY, k
    while True:
        first, last = member - below(stream, _REACH), member + below(stream, _REACH)
        if as_block:
            first = _end_of_block(routes, vessel, member, -1)
            last = _end_of_block(routes, vessel, member, 1)
        if joiner != NOBODY:
            first, last = min(first, joiner), max(last, joiner)
        cranes = range(max(first, routes.first), min(last, routes.last) + 1)
        count = _pool_work(arrays, routes, sharing, vessel, cranes, leaver, joiner, stream)
        if not deal(arrays, routes, sharing, vessel, sweep, sharing.team[:count], stream):
            return False
        jobs = route(routes, other)
        if leaver == NOBODY or joiner != NOBODY or not len(jobs) or coin(stream):
            return True
        job = jobs[INDEX(min(place_at(jobs, time), len(jobs) - 1))]
        if job.vessel == vessel:
            return True
        vessel, sweep, leaver, joiner, member = job.vessel, job.sweep, NOBODY, k, other


@inline
def _end_of_block(routes: Routes, vessel: int, k: int, side: int) -> int:
    """The outermost of the cranes from k on that all work the vessel."""
    while routes.first <= k + side <= routes.last:
        jobs = route(routes, k + side)
        if place_of(jobs, vessel) == len(jobs):
            break
        k += side
    return k


@inline
def _pool_work(
    arrays: Arrays,
    routes: Routes,
    sharing: Sharing,
    vessel: int,
    cranes: range,
    leaver: int,
    joiner: int,
    stream: Stream,
) -> int:
    """Take the vessel's jobs from those cranes, and list the team. Returns its size."""
    for t in arrays.order[arrays.vessels[vessel].order_from : arrays.vessels[vessel].order_to]:
        sharing.pool[INDEX(t)] = 0
    count = 0
    for k in cranes:
        place, way, end = NOBODY, 0, len(route(routes, k))
        while end:
            jobs, begin = route(routes, k), end
            while begin and jobs[INDEX(begin - 1)].vessel == vessel:
                begin -= 1
                sharing.pool[jobs[INDEX(begin)].task] += jobs[INDEX(begin)].moves
            if begin < end:
                place, way = begin, np.sign(jobs[INDEX(end - 1)].bay - jobs[INDEX(begin)].bay)
                take(routes, k, begin, end - begin)
            end = max(begin - 1, 0)
        if place == NOBODY and k == joiner:
            times = routes.vessels[vessel]
            delay = uniform(stream) * (times.finish - times.opens) if coin(stream) else 0
            jobs = route(routes, k)
            place = place_at(jobs, times.opens + delay)
            if place < len(jobs) and (arrays.tied or coin(stream)):
                place = visit(jobs, place)[below(stream, 2)]
        if place != NOBODY and k != leaver:
            member, crane = sharing.team[INDEX(count)], arrays.cranes[INDEX(k)]
            member.crane, member.place, member.dealt, member.way = k, place, 0, way
            member.speed = crane.slowness_divisor / crane.slowness
            count += 1
    return count
