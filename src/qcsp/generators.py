"""Made-up instances of any size. The same arguments always give the same instance."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import count, cycle, pairwise
from math import ceil, exp
from random import Random
from typing import Literal, get_args

from qcsp.model import Crane, InputError, Instance, Quay, Shift, Task, TimeOff, Vessel
from qcsp.model.errors import unknown, whole_number
from qcsp.model.validation import MAX_CRANES, MAX_TASKS, MAX_TIME, MAX_TIMES_OFF, MAX_VESSELS

# A quay with a stream of vessel calls.


_BAYS_PER_CRANE = 4
_SHORTEST, _LONGEST = 4, 20  # vessels, in bays
_SHARE_OF_EMPTY_BAYS = 0.15


def generate_quay(
    *,
    bays: int = 40,
    cranes: int | None = None,
    vessels: int = 5,
    work: int = 10,
    load: float = 0.8,
    safety_margin: int = 1,
    travel_time: int = 1,
    seed: int = 0,
    real_cranes: bool = False,
) -> Instance:
    """Make up a whole quay, with split work, arrivals, dues and berths that are used again.

    A vessel is due when the cranes along its length would finish it if busy for the share `load`
    of their time, and the next arrives soon after. So the quay is equally busy however many call.

    Args:
        bays: The length of the quay.
        cranes: How many cranes are spread along it. None means one for every four bays.
        vessels: How many vessels call.
        work: The mean work of a bay that has any.
        load: Raise it for tighter dues and closer arrivals.
        safety_margin: The fewest empty bays between neighbouring cranes.
        travel_time: The time that a crane takes to travel one bay.
        seed: The same seed and sizes give the same instance.
        real_cranes: Whether to add every rule of format 2 to the same calls: rates, set-up time,
            own rails, breaks, parkings, caps, moves and allowed cranes.
    """
    quay = Quay(bays, safety_margin, travel_time)
    if cranes is None:
        cranes = _one_for_every(_BAYS_PER_CRANE, quay)
    fleet = spread_cranes(cranes, quay)
    whole_number("vessels", vessels, 0, MAX_VESSELS)
    whole_number("work", work, 1, MAX_TIME // 2)
    _checked_load(load)
    random = Random(whole_number("seed", seed, 0))
    calls = _named(_quay_calls(random, quay, cranes, vessels, work, load))
    instance = Instance(quay, fleet, calls, f"quay-{bays}x{cranes}x{vessels}-seed{seed}")
    return with_real_cranes(instance, work, random) if real_cranes else instance


def _quay_calls(
    random: Random, quay: Quay, cranes: int, vessels: int, work: int, load: float
) -> Iterator[Vessel]:
    bays, free_from = quay.bays, [0] * quay.bays
    for _ in range(vessels):
        amounts = _work_by_bay(random, bays, work)
        length = len(amounts)
        first, free = _earliest_berth(random, free_from, length)
        crane_time = sum(amounts) + length * quay.travel_time
        stay = ceil(max(crane_time * bays / (cranes * length), *amounts) / load)
        arrival = free + random.randint(0, stay // 10) if free else 0
        free_from[first : first + length] = [arrival + stay] * length
        yield Vessel.from_work("V", first + 1, amounts, arrival=arrival, due=arrival + stay)


def _named(calls: Iterable[Vessel]) -> tuple[Vessel, ...]:
    """Return the calls as V1, V2, ... in order of arrival, unless they have too many tasks."""
    made, tasks = [], 0
    for call in calls:
        made.append(call)
        if (tasks := tasks + len(call.tasks)) > MAX_TASKS:
            raise InputError(
                f"{len(made):,} vessels have more than the limit of {MAX_TASKS:,} tasks"
            )
    made.sort(key=lambda call: (call.arrival, call.first_bay))
    return tuple(replace(call, name=f"V{number}") for number, call in enumerate(made, 1))


def _checked_load(load: float) -> float:
    if not 0.01 <= load <= 100:
        raise InputError(f"load must be from 0.01 to 100, not {load}")
    return load


def _work_by_bay(random: Random, bays: int, mean: int) -> list[int]:
    longest = min(bays, _LONGEST, max(_SHORTEST + 1, bays // 4))
    length = random.randint(min(bays, max(_SHORTEST, longest // 2)), longest)
    amounts = [random.randint(1, 2 * mean - 1) for _ in range(length)]
    for bay in range(1, length - 1):
        if random.random() < _SHARE_OF_EMPTY_BAYS:
            amounts[bay] = 0
    return amounts


def _earliest_berth(random: Random, free_from: list[int], length: int) -> tuple[int, int]:
    """Return where a vessel can lie soonest, counted from 0, and when."""
    times = [max(free_from[first : first + length]) for first in range(len(free_from) - length + 1)]
    soonest = min(times)
    firsts = [first for first, time in enumerate(times) if time == soonest]
    # At an end of the free stretch, which leaves the most room for others.
    return random.choice([firsts[0], firsts[-1]]), soonest


# Give a made-up quay the rules of real cranes.


_STANDARD_RATE = 30  # moves an hour, with times in minutes
_MOVE_TIME = 60 // _STANDARD_RATE
_RATES = 24, 27.5, 30, 33, 36
_NEIGHBOURS_IN_CABLE_REACH = 2
_BAYS_PER_CRANE_ON_A_VESSEL = 3
_SHARE_OF_CRANES_WITH_A_GANG = 0.8
_SHARE_OF_CRANES_SERVICED = 0.25
_SHARE_OF_TASKS_RESTRICTED = 0.1


def with_real_cranes(instance: Instance, work: int, random: Random) -> Instance:
    """Return the same calls under every rule of format 2. Breaks scale with a bay's mean `work`."""
    gangs = ceil(_SHARE_OF_CRANES_WITH_A_GANG * len(instance.cranes))
    quay = replace(instance.quay, rate=_STANDARD_RATE, setup=1, gangs=gangs)
    breaks = _breaks(instance, work)
    cranes = tuple(
        replace(
            crane,
            rate=random.choice(_RATES),
            rail=_cable_reach(instance, k),
            off=_with_maintenance(crane, breaks, random),
        )
        for k, crane in enumerate(instance.cranes)
    )
    fitted = replace(instance, quay=quay, cranes=cranes)
    vessels = (
        replace(
            vessel,
            max_cranes=ceil(vessel.length / _BAYS_PER_CRANE_ON_A_VESSEL),
            tasks=tuple(_in_moves(fitted, vessel, task, random) for task in vessel.tasks),
        )
        for vessel in instance.vessels
    )
    return replace(fitted, vessels=tuple(vessels), name=f"{instance.name}-real")


def _breaks(instance: Instance, work: int) -> list[TimeOff]:
    """Return breaks for all gangs, of about a tenth of the time, until the last vessel is due."""
    period, length = 5 * work, ceil(work / 2)
    last_due = max((vessel.due or 0 for vessel in instance.vessels), default=0)
    starts = range(period // 2, min(last_due, MAX_TIME - period), period)[:MAX_TIMES_OFF]
    return [TimeOff(start, start + length) for start in starts]


def _with_maintenance(crane: Crane, breaks: list[TimeOff], random: Random) -> tuple[TimeOff, ...]:
    """Return the breaks, of which one may be a longer parking at the crane's start bay."""
    off = breaks.copy()
    if off and random.random() < _SHARE_OF_CRANES_SERVICED:
        index = random.randrange(len(off))
        start, end = off[index].start, off[index].end
        off[index] = TimeOff(start, start + 3 * (end - start), crane.bay)
    return tuple(off)


def _cable_reach(instance: Instance, k: int) -> tuple[int, int]:
    spare = _NEIGHBOURS_IN_CABLE_REACH
    bays = [1] * spare + [crane.bay for crane in instance.cranes] + [instance.quay.bays] * spare
    return bays[k], bays[k + 2 * spare]


def _in_moves(instance: Instance, vessel: Vessel, task: Task, random: Random) -> Task:
    cranes: list[int] = []
    if random.random() < _SHARE_OF_TASKS_RESTRICTED:
        able = instance.cranes_for(vessel, task)
        cranes = sorted(random.sample(able, ceil(len(able) / 2)))
    names = tuple(instance.cranes[k].name for k in cranes)
    return replace(task, moves=ceil(task.work / _MOVE_TIME), cranes=names)


# A container terminal's week, in seconds.


_HOUR, _DAY = 3600, 86400
_MONDAY_MORNING = datetime(2027, 1, 4, 6)
_BAYS_PER_TERMINAL_CRANE = 8
_TERMINAL_RATES = 22, 26, 28, 28, 30, 30, 32, 32
_SHIP_LENGTHS = 10, 11, 12, 15, 15, 18, 18, 21, 21, 24, 26
_BREAKS = (4, 4.5), (7.75, 8)  # hours into each shift
_VESSEL_WEIGHTS, _SHARE_WITH_A_DEADLINE = (1, 1, 1, 1, 2, 3), 0.2
_SHIFT = 8 * _HOUR
_STAGES: list[tuple[Literal["discharge", "load"], Literal["deck", "hold"]]]
_STAGES = [("discharge", "deck"), ("discharge", "hold"), ("load", "hold"), ("load", "deck")]


def generate_week(
    *,
    bays: int = 76,
    cranes: int | None = None,
    gangs: int | None = None,
    vessels: int | None = None,
    load: float = 0.8,
    safety_margin: int = 1,
    travel_time: int = 20,
    seed: int = 0,
    priorities: bool = False,
    free_berths: bool = False,
    shifts: bool = False,
) -> Instance:
    """Make up a container terminal's week, with times in seconds.

    Ships have decks and holds to discharge and load, and a cap on their cranes. The cranes differ
    in rate, need five minutes to set up for a job, and take six breaks a day.

    Args:
        bays: The length of the quay.
        cranes: How many cranes are spread along it. None means one for every eight bays.
        gangs: The most cranes at work at once. None means no limit.
        vessels: How many vessels call. None means all that come within seven days.
        load: About how busy the gangs are. A quay with too few berths does not reach it.
        safety_margin: The fewest empty bays between neighbouring cranes.
        travel_time: The time that a crane takes to travel one bay.
        seed: The same seed and sizes give the same instance.
        priorities: Whether some of the same calls get a higher weight, and some a deadline.
        free_berths: Whether the plan chooses each vessel's place, near a preferred one.
        shifts: Whether gangs are ordered for shifts of eight hours, with one fewer at night.
    """
    quay = Quay(
        bays,
        safety_margin,
        travel_time,
        3 * _HOUR // 2,
        rate=_STANDARD_RATE,
        setup=300,
        gangs=gangs,
    )
    fleet = spread_cranes(
        _one_for_every(_BAYS_PER_TERMINAL_CRANE, quay) if cranes is None else cranes, quay
    )
    if vessels is not None:
        whole_number("vessels", vessels, 0, MAX_VESSELS)
    random = Random(whole_number("seed", seed, 0))
    # A fifth of a gang's time goes on breaks and set-ups.
    work_rate = 0.8 * _checked_load(load) * min(gangs or len(fleet), len(fleet))
    calls = _named(_week_calls(random, quay, vessels, work_rate))
    last_due = max((call.due or 0 for call in calls), default=0)
    starts = range(0, last_due + 3 * _DAY, _SHIFT)[: MAX_TIMES_OFF // len(_BREAKS)]
    breaks = tuple(
        TimeOff(shift + int(start * _HOUR), shift + int(end * _HOUR))
        for shift in starts
        for start, end in _BREAKS
    )
    fleet = tuple(replace(c, rate=random.choice(_TERMINAL_RATES), off=breaks) for c in fleet)
    if priorities:
        calls = tuple(_with_priority(call, random) for call in calls)
    if free_berths:
        calls = tuple(
            replace(call, positions=(1, bays + 1 - call.length), preferred_bay=call.first_bay)
            for call in calls
        )
    if shifts:
        by_day = min(gangs or len(fleet), len(fleet))
        ordered = cycle([by_day, by_day, max(1, by_day - 1)])
        roster = (Shift(start, start + _SHIFT, next(ordered)) for start in starts)
        quay = replace(quay, gangs=None, shifts=tuple(roster))
    name = f"week-{bays}x{len(fleet)}x{len(calls)}-seed{seed}"
    return Instance(quay, fleet, calls, name, origin=_MONDAY_MORNING, time_unit=1)


def _week_calls(
    random: Random, quay: Quay, vessels: int | None, work_rate: float
) -> Iterator[Vessel]:
    """Yield calls that bring about `work_rate` of work in a unit of time, each to a free berth."""
    free_from, work = [0] * quay.bays, 0
    for _ in count() if vessels is None else range(vessels):
        length = min(quay.bays, random.choice(_SHIP_LENGTHS))
        cap, tasks = max(2, round(length / 5)), _ship_tasks(random, length)
        own_work = sum(task.work for task in tasks)
        wanted = max(0, int(work / work_rate + random.uniform(-12, 2) * _HOUR))
        first, free = _earliest_berth(random, [max(wanted, time) for time in free_from], length)
        arrival = ceil(free / _HOUR) * _HOUR
        if vessels is None and arrival >= 7 * _DAY:
            return
        due = arrival + ceil(random.uniform(1.4, 1.8) * own_work / cap / _HOUR + 1) * _HOUR
        free_from[first : first + length] = [due + quay.berth_gap] * length
        work += own_work
        yield Vessel("V", first + 1, tasks, length, arrival=arrival, due=due, max_cranes=cap)


def _with_priority(call: Vessel, random: Random) -> Vessel:
    """Return the call, by chance with a higher weight, or with a tide to catch after it is due."""
    has_tide = random.random() < _SHARE_WITH_A_DEADLINE
    deadline = (call.due or 0) + random.randint(1, 6) * _HOUR if has_tide else None
    return replace(call, weight=random.choice(_VESSEL_WEIGHTS), deadline=deadline)


def _ship_tasks(random: Random, length: int) -> tuple[Task, ...]:
    """Return up to four tasks for most bays, each of which follows the one before it there."""
    mean_moves = length * random.uniform(1.3, 2.4)
    hatches = range(2, length) if length > 2 else range(1, length + 1)
    tasks: list[Task] = []
    for bay in random.sample(hatches, ceil(0.8 * len(hatches))):
        after: tuple[str, ...] = ()
        for operation, level in [s for s in _STAGES if random.random() < 0.8] or _STAGES[:1]:
            name, moves = f"{bay} {operation} {level}", ceil(random.gammavariate(2, mean_moves / 2))
            work = moves * _HOUR // _STANDARD_RATE
            tasks.append(
                Task(name, bay, work, True, after, moves=moves, operation=operation, level=level)
            )
            after = (name,)
    return tuple(sorted(tasks, key=lambda task: task.bay))


# Start bays for cranes of which only the number is known.


def _one_for_every(bays: int, quay: Quay) -> int:
    return min(max(1, quay.bays // max(bays, quay.pitch)), MAX_CRANES)


def spread_cranes(count: int, quay: Quay) -> tuple[Crane, ...]:
    """Return cranes QC1, QC2, ..., each in the middle of an equal stretch of the quay."""
    count = whole_number("the number of cranes", count, 1, MAX_CRANES)
    left, right = quay.rail or (1, quay.bays)
    room = right - left + 1
    needed = (count - 1) * quay.pitch + 1
    if quay.rail and room < needed:
        raise InputError(
            f"{count} cranes need {needed} bays with safety_margin {quay.safety_margin}, "
            f"and there are {room}; give fewer cranes or more bays"
        )
    if room >= count * quay.pitch:
        bays = [left + (2 * k + 1) * room // (2 * count) for k in range(count)]
    else:
        bays = [left + (room - needed) // 2 + k * quay.pitch for k in range(count)]
    return tuple(Crane(f"QC{number}", bay) for number, bay in enumerate(bays, 1))


# One vessel with groups of containers, in the manner of Meisel and Bierwirth's QCSPgen.


Layout = Literal["uniform", "one-cluster", "two-clusters"]


def generate_vessel(
    *,
    tasks: int = 10,
    bays: int = 10,
    cranes: int = 2,
    work: int = 100,
    layout: Layout = "uniform",
    precedence: float = 1.0,
    apart: float = 0.0,
    safety_margin: int = 1,
    travel_time: int = 1,
    seed: int = 0,
) -> Instance:
    """Make up a classical instance: one vessel, whole tasks, and a rail with no ends.

    Args:
        tasks: How many groups of containers there are.
        bays: The length of the vessel.
        cranes: How many cranes stand side by side from bay 1.
        work: The mean work per bay. No bay has more than twice that.
        layout: Where the tasks lie: "uniform", "one-cluster" or "two-clusters".
        precedence: The chance that a task must follow the one before it in its bay.
        apart: The chance that a task is kept apart from one in the bay to its left.
        safety_margin: The fewest empty bays between neighbouring cranes.
        travel_time: The time that a crane takes to travel one bay.
        seed: The same seed and sizes give the same instance.
    """
    quay = Quay(bays, safety_margin, travel_time, rail=None)
    whole_number("tasks", tasks, 1, MAX_TASKS)
    whole_number("cranes", cranes, 1, MAX_CRANES)
    capacity = 2 * whole_number("work", work, 1, MAX_TIME // 2)
    if tasks > bays * work:
        raise InputError(f"{tasks:,} tasks are more than the {bays * work:,} units of work")
    if layout not in get_args(Layout):
        raise unknown("layout", layout, get_args(Layout))
    for name, chance in (("precedence", precedence), ("apart", apart)):
        if not 0 <= chance <= 1:
            raise InputError(f"{name} must be from 0 to 1, not {chance}")
    random = Random(whole_number("seed", seed, 0))

    groups = _groups_by_bay(random, tasks, _appeal(random, bays, layout), capacity)
    loads = _loads(random, groups, bays * work, capacity)
    made: list[Task] = []
    names: dict[int, list[str]] = {bay: [] for bay in range(bays + 1)}
    for bay in sorted(groups):
        cuts = sorted(random.sample(range(1, loads[bay]), groups[bay] - 1))
        for start, end in pairwise([0, *cuts, loads[bay]]):
            after = names[bay][-1:] if random.random() < precedence else []
            beside = names[bay - 1] if random.random() < apart else []
            rivals = random.sample(beside, min(1, len(beside)))
            made.append(Task(str(len(made) + 1), bay, end - start, False, (*after,), (*rivals,)))
            names[bay].append(made[-1].name)

    fleet = tuple(Crane(f"QC{k + 1}", 1 + k * quay.pitch) for k in range(cranes))
    vessel = Vessel("V1", 1, tuple(made), bays)
    return Instance(quay, fleet, (vessel,), f"vessel-{tasks}x{bays}x{cranes}-seed{seed}")


def _appeal(random: Random, bays: int, layout: Layout) -> dict[int, float]:
    """Return how likely each bay is to get a task: alike, or less so away from the clusters."""
    if layout == "uniform":
        return dict.fromkeys(range(1, bays + 1), 1.0)
    clusters = 1 if layout == "one-cluster" else 2
    stretch = bays / clusters
    centres = [0.5 + stretch * (k + random.uniform(0.25, 0.75)) for k in range(clusters)]
    return {
        bay: sum(exp(-(((bay - centre) / (stretch / 4)) ** 2) / 2) for centre in centres)
        for bay in range(1, bays + 1)
    }


def _groups_by_bay(
    random: Random, tasks: int, appeal: dict[int, float], capacity: int
) -> Counter[int]:
    """Return each bay's number of tasks. Half of the bays get one first, so that the work fits."""
    groups: Counter[int] = Counter()
    for _ in range(tasks):
        most = 1 if 2 * len(groups) < len(appeal) else capacity
        weights = [weight * (groups[bay] < most) for bay, weight in appeal.items()]
        groups.update(random.choices(list(appeal), weights))
    return groups


def _loads(random: Random, groups: Counter[int], total: int, capacity: int) -> dict[int, int]:
    """Share the work among the bays, roughly by their numbers of tasks, as far as it fits."""
    loads = dict(groups)
    sizes = {bay: count * random.uniform(0.2, 1) for bay, count in groups.items()}
    left = total - sum(loads.values())
    while left and (roomy := [bay for bay in loads if loads[bay] < capacity]):
        per_size = left / sum(sizes[bay] for bay in roomy)
        for bay in roomy:
            more = min(max(1, int(per_size * sizes[bay])), capacity - loads[bay], left)
            loads[bay] += more
            left -= more
    return loads
