"""An instance as arrays of records, which is all that kernels, bounds and exact models read.

Crane k, counted from 0, is said to be at `y = bay - k * pitch`. The rail rule then becomes
`y[0] <= y[1] <= ...`, and two jobs clash when the left crane's y is above the right crane's.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qcsp._jit.interpreter import IS_INTERPRETED
from qcsp.model import InputError, Instance, Task, Vessel
from qcsp.model.history import NO_CARRYOVER, Carryover
from qcsp.model.validation import MAX_CRANES, MAX_MARGIN, MAX_POSITION

Records: TypeAlias = Any
"""A structured array. Kernels read its fields as attributes, Python as `array["field"]`."""


# numba checks each signed index for counting from the end, which slows the decoder by a third.
INDEX: Any = np.int64 if IS_INTERPRETED else np.uint32
_INDICES = {"vessel", "previous", "last_stay", "next_off"} | {
    f"{run}_{end}"
    for run in ("after", "apart", "barred", "off", "parkings", "tokens", "stages")
    for end in ("from", "to")
}


def record(*fields: str) -> np.dtype:
    """Return the type of a record whose fields are whole numbers."""
    return np.dtype(
        [(name, INDEX if name in _INDICES else np.int64) for name in fields], align=True
    )


NEVER = 2**62
NOBODY = -1

TASK = record(
    "bay",
    "work",
    "moves",  # at least 1
    "split",
    "vessel",
    "hatch",  # the same number for all tasks of one vessel at one bay
    "release",  # no start before this; it covers the vessel's berthing
    "first_crane",  # the first and last crane that may work it
    "last_crane",
    "after_from",  # `links[after_from:after_to]` must end before it starts
    "after_to",
    "apart_from",  # `links[apart_from:apart_to]` may not overlap it
    "apart_to",
    "rank",  # its place in `Arrays.order`
    "barred_from",  # `links[barred_from:barred_to]` are cranes between those two that may not
    "barred_to",
    "move_time",  # one move takes `move_time / move_time_divisor` at the standard rate
    "move_time_divisor",
    "stages_from",  # `stages[stages_from:stages_to]` are the tasks that it stands for, if any
    "stages_to",
)
CRANE = record(
    "y",
    "free",  # This and the next two are explained in `Carryover`.
    "idle",
    "held_until",
    "slowness",  # it takes `slowness / slowness_divisor` times as long as the standard
    "slowness_divisor",
    "off_from",  # `off[off_from:]` are its times off, up to one that starts NEVER
    "parkings_from",  # `links[parkings_from:parkings_to]` are its `Arrays.parkings`
    "parkings_to",
    "highest_parked",  # the highest y at which it or a crane to its left is ever parked
    "lowest_parked",  # the lowest, to its right
    "hatch",  # that of its last committed job, or NOBODY
)
VESSEL = record(
    "arrival",
    "berthing",  # the earliest time at which it can be alongside
    "due",  # or NEVER
    "deadline",  # or NEVER
    "weight",
    "finish",  # of work already done, or 0
    "moves",
    "after_from",  # `links[after_from:after_to]` are the vessels that must leave first
    "after_to",
    "order_from",  # `order[order_from:order_to]` are its tasks
    "order_to",
    "sweep",
    "first_held",  # the cranes that it holds already, or NOBODY
    "last_held",
    "tokens_from",  # `tokens[tokens_from:tokens_to]`: one for each of `max_cranes`, or none
    "tokens_to",
)
STAGE = np.dtype([("moves", np.int64), ("move_time", np.float64)])
OFF = record("start", "end")
PARKING = record("start", "end", "crane", "y")
MILESTONE = record("y", "travel_before", "lowest", "highest", "travel_after")


class Arrays(NamedTuple):
    """An instance in the form that kernels read. `arrays_of` makes it."""

    tasks: Records  # in file order
    cranes: Records
    vessels: Records  # those with a task, each after those that must leave before it
    links: np.ndarray
    order: np.ndarray  # the tasks, vessel by vessel, each after its predecessors
    waves: np.ndarray  # `order[waves[i]:waves[i + 1]]`: vessels that lie at the quay together
    sweeps: np.ndarray  # likewise, those swept as one: a wave or, with tied cranes, a vessel
    pitch: int
    travel: int
    berth_gap: int
    makespan: int  # of work already done
    tied: bool  # whether cranes are tied to vessels
    # Whether each move takes one unit of time, with no set-up, time off, cap or timing rule. If so,
    # the decoder skips all of rules.py.
    classical: bool
    setup: int
    gangs: int  # `tokens[:gangs]` are the quay's; 0 if every crane can have a gang
    tokens: np.ndarray  # when each gang, or place on a vessel, is first free; see rules.py
    off: Records  # crane by crane, parkings included
    parkings: Records  # in time order
    milestones: Records  # see `milestones_of`
    stages: Records = np.empty(0, STAGE)  # only in an excerpt; see search/excerpt.py
    timing: int = 0  # the address of users' timing rules, or 0; see timing.py


class _Runs:
    """Lays lists end to end, so that a record can refer to one by where it begins and ends."""

    def __init__(self) -> None:
        self.items: list[Any] = []

    def add(self, items: Iterable[Any]) -> tuple[int, int]:
        begin = len(self.items)
        self.items += sorted(items)
        return begin, len(self.items)


def arrays_of(
    instance: Instance, carryover: Carryover = NO_CARRYOVER, tied: bool = False
) -> Arrays:
    """Return the arrays of an instance. `tied` asks for the per-vessel mode."""
    quay, links, tokens, off = instance.quay, _Runs(), _Runs(), _Runs()
    # Vessels that hold cranes are under way, so none has to wait for a berth.
    calls = sorted(instance.calls, key=lambda vessel: vessel.name not in carryover.blocks)
    waves = list(waves_of(instance, calls, carryover))
    sweeps = list(range(len(calls))) if tied else waves
    _, gangs = tokens.add(_pool(instance, quay.gangs, [end for _, end in carryover.running]))
    places = dict.fromkeys((vessel.name, vessel.bay_of(task)) for vessel, task in instance.tasks)
    hatches = {place: number for number, place in enumerate(places)}
    tasks = _tasks(instance, carryover, calls, links)
    tasks["hatch"] = [hatches[vessel.name, vessel.bay_of(task)] for vessel, task in instance.tasks]
    vessels = _vessels(instance, carryover, calls, links, tokens)
    vessels["sweep"] = sweeps
    parkings = _parkings(instance, carryover)
    cranes = _cranes(instance, carryover, parkings, links, off)
    for name, job in carryover.last_job.items():
        if name in instance.crane_index:
            cranes["hatch"][instance.crane_index[name]] = hatches.get((job.vessel, job.bay), NOBODY)
    wave_starts, sweep_starts = (
        vessels["order_from"][np.unique(groups, return_index=True)[1]] for groups in (waves, sweeps)
    )
    is_classical = (
        not (quay.setup or tokens.items or any(crane.off for crane in instance.cranes))
        and np.array_equal(cranes["slowness"], cranes["slowness_divisor"])
        and bool(np.all((tasks["move_time"] <= 1) & (tasks["move_time_divisor"] == 1)))
    )
    return Arrays(
        tasks,
        cranes,
        vessels,
        np.array(links.items, INDEX),
        np.argsort(tasks["rank"]),
        np.append(wave_starts, len(tasks)),
        np.append(sweep_starts, len(tasks)),
        quay.pitch,
        quay.travel_time,
        quay.berth_gap,
        carryover.makespan,
        tied,
        is_classical,
        quay.setup,
        gangs,
        np.array(tokens.items, np.int64),
        np.array(off.items, OFF),
        parkings,
        np.array(milestones_of(cranes["y"].tolist(), parkings[["crane", "y"]].tolist()), MILESTONE),
    )


def _tasks(instance: Instance, carryover: Carryover, calls: list[Vessel], links: _Runs) -> Records:
    tasks, column, rank = np.zeros(len(instance.tasks), TASK), instance.task_index, 0
    for index, vessel in enumerate(calls):
        apart = apart_both_ways(vessel)
        for name, after in direct_predecessors(vessel).items():
            key = vessel.name, name
            _, task = instance.tasks[column[key]]
            cranes = allowed_cranes(instance, carryover, vessel, task)
            barred = set(range(cranes[0], cranes[-1])).difference(cranes) if task.cranes else ()
            move_time = carryover.move_time.get(key) or Fraction(task.work, task.move_count)
            tasks[column[key]] = (
                vessel.bay_of(task),
                task.work,
                task.move_count,
                task.split and task.move_count > 1,
                index,
                0,
                max(vessel.earliest_berthing, carryover.release.get(key, 0)),
                cranes[0],
                cranes[-1],
                *links.add(column[vessel.name, other] for other in after),
                *links.add(column[vessel.name, other] for other in apart[name]),
                rank,
                *links.add(barred),
                *move_time.as_integer_ratio(),
                0,
                0,
            )
            rank += 1
    return tasks


def _vessels(
    instance: Instance, carryover: Carryover, calls: list[Vessel], links: _Runs, tokens: _Runs
) -> Records:
    number = {vessel.name: index for index, vessel in enumerate(calls)}
    predecessors = instance.berth_predecessors()
    rows = []
    for vessel, order_to in zip(calls, accumulate(len(v.tasks) for v in calls), strict=True):
        running = [end for name, end in carryover.running if name == vessel.name]
        rows.append(
            (
                vessel.arrival,
                vessel.earliest_berthing,
                NEVER if vessel.due is None else vessel.due,
                NEVER if vessel.deadline is None else vessel.deadline,
                vessel.weight,
                carryover.finish.get(vessel.name, 0),
                sum(task.move_count for task in vessel.tasks),
                *links.add(number[name] for name in predecessors[vessel.name]),
                order_to - len(vessel.tasks),
                order_to,
                0,
                *carryover.blocks.get(vessel.name, (NOBODY, NOBODY)),
                *tokens.add(_pool(instance, vessel.max_cranes, running)),
            )
        )
    return np.array(rows, VESSEL)


def _pool(instance: Instance, cap: int | None, running: list[int]) -> list[int]:
    """Return when each place under a cap is free, or nothing if the cranes cannot exceed it."""
    if cap is None or cap >= len(instance.cranes):
        return []
    return sorted([0] * cap + running)[-cap:]


def _parkings(instance: Instance, carryover: Carryover) -> Records:
    rows = [
        (off.start, off.end, k, off.bay - k * instance.quay.pitch)
        for k, crane in enumerate(instance.cranes)
        for off in crane.parkings
        if off.bay is not None and off.end > carryover.free.get(crane.name, crane.ready)
    ]
    return np.array(sorted(rows), PARKING)


def _cranes(
    instance: Instance, carryover: Carryover, parkings: Records, links: _Runs, off: _Runs
) -> Records:
    first_arrival = min((vessel.earliest_berthing for vessel in instance.calls), default=0)
    rows = []
    for k, crane in enumerate(instance.cranes):
        free = carryover.free.get(crane.name, crane.ready)
        to_come = [(o.start, o.end) for o in crane.off_between(max(free, first_arrival), NEVER)]
        rows.append(
            (
                crane.bay - k * instance.quay.pitch,
                free,
                carryover.idle.get(crane.name, 0),
                carryover.held_until.get(crane.name, 0),
                *instance.slowness(crane).as_integer_ratio(),
                off.add([*to_come, (NEVER, NEVER)])[0],
                *links.add(np.flatnonzero(parkings["crane"] == k).tolist()),
                parkings["y"][parkings["crane"] <= k].max(initial=-NEVER),
                parkings["y"][parkings["crane"] >= k].min(initial=NEVER),
                NOBODY,
            )
        )
    return np.array(rows, CRANE)


def waves_of(instance: Instance, calls: list[Vessel], carryover: Carryover) -> Iterator[int]:
    """Number the calls by wave: a group of vessels that lie at the quay together.

    A new wave begins when a berth is reused, or the cranes could have run out of work.
    """
    now = min(carryover.free.get(crane.name, crane.ready) for crane in instance.cranes)
    wave, busy_until = -1, -1.0
    taken: set[int] = set()
    for vessel in calls:
        berth = range(vessel.first_bay, vessel.last_bay + 1)
        arrival = max(vessel.earliest_berthing, now)
        if arrival > busy_until or not taken.isdisjoint(berth):
            wave, busy_until, taken = wave + 1, arrival, set()
        taken.update(berth)
        busy_until += vessel.work / len(instance.cranes)
        yield wave


def direct_predecessors(vessel: Vessel) -> Mapping[str, set[str]]:
    """Return each task's predecessors, less those that its latest predecessor implies.

    The tasks come in an order that keeps precedence.
    """
    after = {task.name: task.after for task in vessel.tasks}
    rank = {name: index for index, name in enumerate(TopologicalSorter(after).static_order())}
    direct = {name: set(after[name]) for name in rank}
    for names in filter(None, direct.values()):
        names.difference_update(after[max(names, key=rank.__getitem__)])
    return direct


def apart_both_ways(vessel: Vessel) -> Mapping[str, set[str]]:
    """Return for each task those that it may not overlap, whichever of the two says so."""
    both_ways = defaultdict(set)
    for task in vessel.tasks:
        for name in task.apart:
            both_ways[task.name].add(name)
            both_ways[name].add(task.name)
    return both_ways


def allowed_cranes(
    instance: Instance, carryover: Carryover, vessel: Vessel, task: Task
) -> Sequence[int]:
    """Return the cranes that may work a task. A vessel that holds a block of cranes keeps to it."""
    cranes = instance.cranes_for(vessel, task)
    if vessel.name not in carryover.blocks:
        return cranes
    first, last = carryover.blocks[vessel.name]
    if held := [k for k in cranes if first <= k <= last]:
        return held
    raise InputError(
        f"vessel {vessel.name!r} is under way with cranes that cannot reach bay "
        f"{vessel.bay_of(task)}, or may not work task {task.name!r} there"
    )


# The travel that parkings force before the first job and after the last, summed in advance.
#
# With this table a candidate is scored in a time that depends only on the parkings that fall among
# its jobs, though the cranes' calendars may run for years.


_FAR = MAX_POSITION + MAX_CRANES * (MAX_MARGIN + 1)  # no crane's y is further from 0


def milestones_of(starts: list[int], parkings: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    """Return a row for each crane at each milestone.

    There is a milestone before every `len(starts)`th parking, and one after the last.

    A row says where the parkings before the milestone alone leave the crane, and how many bays it
    has travelled for them. Then come a lowest y, a highest y and a number of bays: the parkings
    after the milestone make it travel that far, plus its distance from that range.

    Args:
        starts: Each crane's y at first.
        parkings: The crane and the y of each parking, in time order.
    """
    count = len(starts)
    legs = [parkings[first : first + count] for first in range(0, len(parkings), count)]
    ys, travel = starts.copy(), [0] * count
    before = [list(zip(ys, travel, strict=True))]
    for leg in legs:
        for owner, y in leg:
            for k in _pushed(ys, owner, y):
                travel[k], ys[k] = travel[k] + abs(y - ys[k]), y
        before.append(list(zip(ys, travel, strict=True)))

    lowest, highest, travel = [-_FAR] * count, [_FAR] * count, [0] * count
    after = [list(zip(lowest, highest, travel, strict=True))]
    for leg in reversed(legs):
        for owner, y in reversed(leg):
            for k in _pushed(lowest, owner, y):
                travel[k], lowest[k] = travel[k] + max(0, lowest[k] - y), y
            for k in _pushed(highest, owner, y):
                travel[k], highest[k] = travel[k] + max(0, y - highest[k]), y
        after.append(list(zip(lowest, highest, travel, strict=True)))
    pairs = zip(before, reversed(after), strict=True)
    return [a + b for halves in pairs for a, b in zip(*halves, strict=True)]


def _pushed(ys: list[int], owner: int, y: int) -> range:
    """Return the cranes that have to go to y if `owner` is to stand there."""
    side, beyond = 1 if y > ys[owner] else -1, owner
    while 0 <= beyond < len(ys) and side * (y - ys[beyond]) > 0:
        beyond += side
    return range(owner, beyond, side)
