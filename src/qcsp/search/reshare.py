"""The move that shares a vessel's work out anew, among the same cranes or others.

A balanced plan gets better only if several cranes change at once. Moving a crane from one vessel to
another would take the smaller moves hundreds of steps, most of them uphill.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoder.arrays import INDEX, NEVER, NOBODY, Arrays, Records
from qcsp.decoder.rules import may_work
from qcsp.search.rng import Stream, any_scale, below, chance, coin, either_side, uniform
from qcsp.search.routes import (
    Routes,
    give,
    place_at,
    place_of,
    route,
    spare,
    standing,
    take,
    turn_round,
    visit,
)

# Deal some of a vessel's work to a team of cranes, in stretches that they finish together.


_MEMBER = np.dtype(
    [
        ("crane", np.int64),
        ("place", np.int64),  # in its route, where its share goes
        ("dealt", np.int64),  # jobs so far
        ("way", np.int64),  # in which it works along the quay, or 0 if that is open
        ("free", np.float64),  # when it can start
        ("speed", np.float64),
        ("share", np.float64),  # the work that it still has to get
    ]
)


class Sharing(NamedTuple):
    """Scratch space for `reshare`."""

    line_ups: np.ndarray  # `Arrays.order` with each vessel's tasks by rising, and falling, bay
    pool: np.ndarray  # by task: the moves to be dealt
    team: Records  # the cranes that get a share


def new_sharing(arrays: Arrays) -> Sharing:
    tasks = arrays.tasks
    line_ups = [np.lexsort([tasks["rank"], way * tasks["bay"], tasks["vessel"]]) for way in (1, -1)]
    team = np.empty(len(arrays.cranes), _MEMBER)
    return Sharing(np.array(line_ups, INDEX), np.zeros(len(tasks), np.int64), team)


@inline
def deal(
    arrays: Arrays,
    routes: Routes,
    sharing: Sharing,
    vessel: int,
    sweep: int,
    team: Records,
    stream: Stream,
) -> bool:
    """Deal the pool to the team, bay by bay. False if it cannot do some task."""
    way, given = either_side(stream), arrays.vessels[vessel]
    line_up = sharing.line_ups[int(way < 0)][given.order_from : given.order_to]
    work, lowest, highest = 0.0, NEVER, -NEVER
    for t in line_up:
        if sharing.pool[t]:
            task = arrays.tasks[t]
            work += sharing.pool[t] * _move_time(task)
            lowest, highest = min(lowest, task.bay), max(highest, task.bay)
    if not len(team):
        return False
    _choose_ways(arrays, routes, team, vessel, lowest, highest, way, stream)
    _level(team, work)

    crumb = routes.usual * uniform(stream) ** 2  # No job is cut to leave less than this.
    index, last = (0, len(team) - 1) if way > 0 else (len(team) - 1, 0)
    for t in line_up:
        task, moves_left = arrays.tasks[t], sharing.pool[t]
        move_time = _move_time(task)
        while moves_left:
            work = moves_left * move_time
            least = max(move_time / 2, min(crumb, work / 2)) if task.split else work / 2
            while index != last and team[INDEX(index)].share < least:
                team[INDEX(index + way)].share += team[INDEX(index)].share
                index += way
            member, moves = team[INDEX(index)], moves_left
            if task.split and index != last and work - member.share > crumb:
                moves = min(moves_left, max(1, int(member.share / move_time + 0.5)))
            if not may_work(arrays, task, member.crane):
                member, moves = _nearest_allowed(arrays, task, team, index), moves_left
            job = spare(routes, 1)[0]
            job.task, job.vessel, job.bay, job.moves, job.sweep = t, vessel, task.bay, moves, sweep
            job.start, job.end = routes.vessels[vessel].opens, routes.vessels[vessel].finish
            place = member.place + member.dealt
            if not give(arrays, routes, member.crane, place, spare(routes, 1)):
                return False
            member.share, member.dealt = member.share - moves * move_time, member.dealt + 1
            moves_left -= moves
    for member in team:
        if member.way != way:
            turn_round(routes, route(routes, member.crane)[member.place :][: member.dealt])
    return True


@inline
def _move_time(task: Records) -> float:
    return task.move_time / task.move_time_divisor


@inline
def _choose_ways(
    arrays: Arrays,
    routes: Routes,
    team: Records,
    vessel: int,
    lowest: int,
    highest: int,
    dealing: int,
    stream: Stream,
) -> None:
    """Choose which way each crane works, and estimate when it can start.

    All work against the way of dealing, so that the leader gets the first tasks of a shared bay.
    Or each keeps its way, or starts at the end of its stretch that it is nearer to.
    """
    all_alike, keeps_way = coin(stream), coin(stream)
    stretch, blur = (highest - lowest + 1) / len(team), routes.usual * uniform(stream) ** 2
    for index in range(len(team)):
        member, left = team[index], lowest + index * stretch
        bay, free = standing(arrays, routes, member.crane, member.place)
        if all_alike:
            member.way = -dealing
        elif not (keeps_way and member.way):
            member.way = 1 if bay < left + stretch / 2 else -1
        entry = left if member.way > 0 else left + stretch - 1
        member.free = max(routes.vessels[vessel].opens, free + abs(entry - bay) * arrays.travel)
        # Tied cranes all start when the last of them is free.
        member.free = (0 if arrays.tied else member.free) + blur * uniform(stream)


@inline
def _level(team: Records, work: float) -> None:
    """Give each crane the share with which all finish together. One that comes too late gets 0."""
    level = np.inf
    while True:
        total, speed = work, 0.0
        for member in team:
            if member.free <= level:
                total, speed = total + member.free * member.speed, speed + member.speed
        if not total / speed < level:
            break
        level = total / speed
    for member in team:
        member.share = max(0.0, level - member.free) * member.speed


@inline
def _nearest_allowed(arrays: Arrays, task: Records, team: Records, index: int) -> Records:
    nearest, least = index, NEVER
    for other in range(len(team)):
        if abs(other - index) < least and may_work(arrays, task, team[other].crane):
            nearest, least = other, abs(other - index)
    return team[INDEX(nearest)]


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
