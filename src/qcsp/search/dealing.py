"""Deal some of a vessel's work to a team of cranes, in stretches that they finish together."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, NEVER, Arrays, Records
from qcsp.decoding.duties import may_work
from qcsp.search.draws import Stream, coin, either_side, uniform
from qcsp.search.edits import give, spare, standing, turn_round
from qcsp.search.routes import Routes, route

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
