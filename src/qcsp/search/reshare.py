"""The move that shares a vessel's work out anew, among the same cranes or others.

A balanced plan gets better only if several cranes change at once. Moving a crane from one vessel to
another would take the smaller moves hundreds of steps, most of them uphill. So `reshare` takes the
vessel's jobs from some cranes into a pool, and deals the pool to a team in stretches of bays.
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

_REACH = 4  # cranes either side
_KEEPING_TIMES = 0.7  # the chance that cranes which come late, or leave early, still do
_CORRECTIONS = 4  # of the time at which a team finishes
_MEMBER = np.dtype(
    [
        ("crane", np.int64),
        ("place", np.int64),  # in its route, where its share goes
        ("dealt", np.int64),  # jobs so far
        ("way", np.int64),  # in which it works along the quay, or 0 if that is open
        ("held", np.int64),  # until when other cranes have kept it waiting, or 0
        ("free", np.float64),  # when it can start
        ("until", np.float64),  # when it leaves the vessel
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
        if not _deal(arrays, routes, sharing, vessel, sweep, sharing.team[:count], stream):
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
    """Return the outermost of the cranes from k on that all work the vessel."""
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
    count, times, is_held_up = 0, routes.vessels[vessel], _may_be_held_up(arrays)
    keeps_waits, early = is_held_up and chance(stream, _KEEPING_TIMES), 0.0
    if is_held_up and chance(stream, _KEEPING_TIMES):
        early = times.finish - routes.usual * uniform(stream)
    for k in cranes:
        place, way, end, held, until = NOBODY, 0, len(route(routes, k)), 0, np.inf
        while end:
            jobs, begin = route(routes, k), end
            while begin and jobs[INDEX(begin - 1)].vessel == vessel:
                begin -= 1
                sharing.pool[jobs[INDEX(begin)].task] += jobs[INDEX(begin)].moves
            if begin < end:
                if place == NOBODY and jobs[INDEX(end - 1)].end < early:
                    until = jobs[INDEX(end - 1)].end
                held = jobs[INDEX(begin)].held if keeps_waits else 0
                place, way = begin, np.sign(jobs[INDEX(end - 1)].bay - jobs[INDEX(begin)].bay)
                take(routes, k, begin, end - begin)
            end = max(begin - 1, 0)
        if place == NOBODY and k == joiner:
            delay = uniform(stream) * (times.finish - times.opens) if coin(stream) else 0
            jobs = route(routes, k)
            place = place_at(jobs, times.opens + delay)
            if place < len(jobs) and (arrays.tied or coin(stream)):
                place = visit(jobs, place)[below(stream, 2)]
        leaves_later = k == leaver and place != NOBODY and is_held_up and coin(stream)
        if leaves_later:
            until = _leaving_time(routes, vessel, k, place, stream)
        if place != NOBODY and (k != leaver or leaves_later):
            member, crane = sharing.team[INDEX(count)], arrays.cranes[INDEX(k)]
            member.crane, member.place, member.dealt, member.way = k, place, 0, way
            member.held, member.until = held, until
            member.speed = crane.slowness_divisor / crane.slowness
            count += 1
    return count


@inline
def _leaving_time(routes: Routes, vessel: int, k: int, place: int, stream: Stream) -> float:
    """Return a time for crane k to leave a vessel: any, or when its next vessel can be begun."""
    jobs, times = route(routes, k), routes.vessels[vessel]
    if place < len(jobs) and coin(stream):
        return float(routes.vessels[jobs[INDEX(place)].vessel].opens)
    return times.opens + uniform(stream) * (times.finish - times.opens)


@inline
def _deal(
    arrays: Arrays,
    routes: Routes,
    sharing: Sharing,
    vessel: int,
    sweep: int,
    team: Records,
    stream: Stream,
) -> bool:
    """Deal the pool to the team, bay by bay. Returns False if it cannot do some task."""
    way, given = either_side(stream), arrays.vessels[vessel]
    line_up = sharing.line_ups[int(way < 0)][given.order_from : given.order_to]
    work, lowest, highest = 0.0, NEVER, -NEVER
    for t in line_up:
        if sharing.pool[t]:
            task = arrays.tasks[t]
            work += sharing.pool[t] * _move_time(task) + arrays.setup
            lowest, highest = min(lowest, task.bay), max(highest, task.bay)
    if not len(team):
        return False
    _choose_ways(arrays, routes, team, vessel, lowest, highest, way, stream)
    _level(arrays, team, work)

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
            job.done, job.start, job.end = (
                0,
                routes.vessels[vessel].opens,
                routes.vessels[vessel].finish,
            )
            place = member.place + member.dealt
            if not give(arrays, routes, member.crane, place, spare(routes, 1)):
                return False
            moves_left, member.dealt = moves_left - moves, member.dealt + 1
            member.share -= moves * move_time + (0 if moves_left else arrays.setup)
    for member in team:
        if member.way != way:
            turn_round(routes, route(routes, member.crane)[member.place :][: member.dealt])
        if member.dealt:
            route(routes, member.crane)[member.place].held = member.held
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
        member.free = (0 if arrays.tied else max(member.free, member.held)) + blur * uniform(stream)


@inline
def _level(arrays: Arrays, team: Records, work: float) -> None:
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
    # Time off, and cranes that leave early, put the finish later.
    for _ in range(_CORRECTIONS if _may_be_held_up(arrays) else 0):
        missing, speed = work, 0.0
        for member in team:
            end = min(level, member.until)
            on_duty = end - member.free - _time_off(arrays, member.crane, member.free, end)
            member.share = max(0.0, on_duty) * member.speed
            missing -= member.share
            speed += member.speed if member.free <= level < member.until else 0.0
        if not speed or abs(missing) < 1:
            break
        level += missing / speed


@inline
def _time_off(arrays: Arrays, k: int, begin: float, end: float) -> float:
    total, index = 0.0, arrays.cranes[INDEX(k)].off_from
    while arrays.off[index].start < end:
        total += max(0.0, min(end, arrays.off[index].end) - max(begin, arrays.off[index].start))
        index = INDEX(index + 1)
    return total


@inline
def _nearest_allowed(arrays: Arrays, task: Records, team: Records, index: int) -> Records:
    nearest, least = index, NEVER
    for other in range(len(team)):
        if abs(other - index) < least and may_work(arrays, task, team[other].crane):
            nearest, least = other, abs(other - index)
    return team[INDEX(nearest)]


@inline
def _may_be_held_up(arrays: Arrays) -> bool:
    """Return whether gangs, caps or time off may decide when each crane comes and goes."""
    return not (arrays.classical or arrays.tied)
