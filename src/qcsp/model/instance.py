"""What is to be planned: a quay, its cranes, and vessels with their tasks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, Literal, get_args

from qcsp.model import quay as rail
from qcsp.model.display import displayed
from qcsp.model.errors import InputError, unknown, whole_number
from qcsp.model.notation import as_code
from qcsp.model.quay import Crane, Quay, Shift
from qcsp.model.validation import (
    MAX_BAYS,
    MAX_CRANES,
    MAX_MOVES,
    MAX_POSITION,
    MAX_SLOWNESS,
    MAX_TASKS,
    MAX_TIME,
    MAX_TIME_UNIT,
    MAX_VESSELS,
    MAX_WEIGHT,
    NO_DATA,
    check_choices,
    named,
    refuse_repeats,
    store,
    store_data,
    store_names,
    store_optional_whole,
    store_whole,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Operation = Literal["discharge", "load", "restow"]
Level = Literal["deck", "hold"]
Side = Literal["port", "starboard"]

_TASK_LABELS = {"operation": get_args(Operation), "level": get_args(Level)}


@dataclass(frozen=True)
class Task:
    """Work at one bay of a vessel.

    Attributes:
        name: The name by which plans and the vessel's other tasks refer to it.
        bay: Where it is, counted from 1 at the vessel's first bay.
        work: The time that it takes at the quay's standard rate.
        split: Whether it may be shared out, in whole moves, among cranes and over time.
        after: The tasks that must end before it starts.
        apart: The tasks that it may not overlap.
        moves: How many equal lifts its work consists of. None means one for each unit of work.
        cranes: The names of the cranes that may work it. Empty means all.
        operation: "discharge", "load" or "restow", if known. No rule reads it.
        level: "deck" or "hold", if known. No rule reads it.
        data: A JSON object of the user's, which is kept and never interpreted.
    """

    name: str
    bay: int
    work: int
    split: bool = False
    after: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    moves: int | None = None
    cranes: tuple[str, ...] = ()
    operation: Operation | None = None
    level: Level | None = None
    data: Mapping[str, Any] = field(default=NO_DATA, hash=False)

    def __post_init__(self) -> None:
        place = named("task", self.name)
        store_whole(self, place, bay=(1, MAX_BAYS), work=(0, MAX_TIME))
        store_optional_whole(self, place, moves=(min(self.work, 1), MAX_MOVES))
        store_names(self, place, after="task", apart="task", cranes="crane")
        check_choices(self, place, **_TASK_LABELS)
        store_data(self, place)

    @property
    def move_count(self) -> int:
        """The moves that there are to share out. A task of work 0 counts as one."""
        return (self.moves or self.work) if self.work else 1


@dataclass(frozen=True)
class Vessel:
    """One call at the quay.

    Attributes:
        name: The name by which plans refer to the vessel.
        first_bay: The bay of the quay at which its left end lies. With `positions` it need not be
            given, and is set to the position nearest to the preferred one.
        tasks: The work on it.
        length: How many bays it takes up. If 0, it ends at the highest bay with a task.
        arrival: When it arrives. No work on it starts earlier.
        due: When it should be finished, or None. A later finish counts as lateness.
        max_cranes: The most jobs under way on it at once, or None for no limit.
        bay_names: The ship's own number for each of its bays, from left to right, if known.
            An empty name marks a bay that has none, such as the bow.
        side_to: The side that lies to the quay, "port" or "starboard", if known.
        round_trip: The time that a vehicle takes to the yard and back, if known.
        weight: A whole number that multiplies its turnaround, lateness and wait for a berth.
        deadline: When it must be finished, or None.
        berthing: The earliest time at which it can be alongside, if that is after its arrival.
        positions: The lowest and highest first bay, if the plan is to choose its place and its
            berthing. Two equal bays leave only its turn to be chosen.
        preferred_bay: With `positions`, the first bay that is best for its yard.
        min_cranes: The fewest cranes that a berth plan gives it.
        estimated: Whether its work by bay was guessed from its total moves.
        data: A JSON object of the user's, which is kept and never interpreted.

    No rule reads `bay_names`, `side_to`, `round_trip` or `estimated`.
    """

    name: str
    first_bay: int = 0
    tasks: tuple[Task, ...] = ()
    length: int = 0
    arrival: int = 0
    due: int | None = None
    max_cranes: int | None = None
    bay_names: tuple[str, ...] = ()
    side_to: Side | None = None
    round_trip: int | None = None
    weight: int = 1
    deadline: int | None = None
    berthing: int | None = None
    positions: tuple[int, int] | None = None
    preferred_bay: int | None = None
    min_cranes: int = 1
    estimated: bool = False
    data: Mapping[str, Any] = field(default=NO_DATA, hash=False)

    def __post_init__(self) -> None:
        place = named("vessel", self.name)
        store(self, "tasks", tuple(self.tasks))
        if self.length == 0:
            store(self, "length", max((task.bay for task in self.tasks), default=1))
        self._store_positions(place)
        store_whole(
            self, place, first_bay=(1, MAX_BAYS), length=(1, MAX_BAYS), arrival=(0, MAX_TIME)
        )
        store_optional_whole(
            self, place, due=(0, MAX_TIME), max_cranes=(1, MAX_TIME), round_trip=(0, MAX_TIME)
        )
        store_whole(self, place, weight=(1, MAX_WEIGHT), min_cranes=(1, MAX_CRANES))
        store_optional_whole(self, place, deadline=(0, MAX_TIME), berthing=(0, MAX_TIME))
        if self.earliest_berthing < self.arrival:
            raise InputError(
                f"{place}: berthing {self.berthing} is before its arrival at {self.arrival}"
            )
        if self.max_cranes and self.min_cranes > self.max_cranes:
            raise InputError(
                f"{place}: min_cranes {self.min_cranes} is above max_cranes {self.max_cranes}"
            )
        store_data(self, place)
        check_choices(self, place, side_to=get_args(Side))
        store_names(self, place, bay_names="bay")
        store(self, "bay_names", tuple(map(str, self.bay_names)))
        if len(self.bay_names) not in (0, self.length):
            raise InputError(
                f"{place}: bay_names has {len(self.bay_names)} entries for {self.length} bays"
            )
        self._check_tasks(place)

    @classmethod
    def from_work(
        cls,
        name: str,
        first_bay: int = 0,
        work: Iterable[int] = (),
        *,
        length: int = 0,
        arrival: int = 0,
        due: int | None = None,
        **details: Any,
    ) -> "Vessel":
        """Return a vessel given by its work per bay. Each entry above 0 is a split task.

        The keywords are those of `Vessel`.
        """
        amounts = [
            whole_number(f"vessel {name!r}: work at bay {bay}", amount, 0, MAX_TIME)
            for bay, amount in enumerate(work, 1)
        ]
        whole_number(f"vessel {name!r}: the number of bays in work", len(amounts), 0, MAX_BAYS)
        tasks = [Task(str(bay), bay, size, True) for bay, size in enumerate(amounts, 1) if size]
        return cls(name, first_bay, tuple(tasks), length or len(amounts), arrival, due, **details)

    @property
    def last_bay(self) -> int:
        """The bay of the quay at which its right end lies."""
        return self.first_bay + self.length - 1

    @property
    def work(self) -> int:
        """The work of all its tasks."""
        return sum(task.work for task in self.tasks)

    @property
    def earliest_berthing(self) -> int:
        """The earliest time at which it can be alongside: its `berthing`, or else its arrival."""
        return self.arrival if self.berthing is None else self.berthing

    def moored(self, first_bay: int, berthing: int) -> "Vessel":
        """Return the vessel with a fixed berth, at which it is no sooner than it can be."""
        berthing = max(berthing, self.earliest_berthing)
        later = berthing if berthing > self.arrival else None
        return replace(
            self, first_bay=first_bay, berthing=later, positions=None, preferred_bay=None
        )

    def bay_of(self, task: Task) -> int:
        """Return a task's bay, counted along the quay."""
        return self.first_bay + task.bay - 1

    def _store_positions(self, place: str) -> None:
        if self.positions is None:
            if self.preferred_bay is not None:
                raise InputError(f"{place}: preferred_bay needs positions to choose from")
            return
        given = self.positions if isinstance(self.positions, Iterable) else [self.positions]
        ends = [whole_number(f"{place}: positions", end, 1, MAX_BAYS) for end in given]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"{place}: positions must be [lowest, highest] first bay, not {ends}")
        store(self, "positions", tuple(ends))
        store_optional_whole(self, place, preferred_bay=(-MAX_POSITION, MAX_POSITION))
        store(self, "first_bay", min(max(ends[0], self.preferred_bay or 0), ends[1]))

    def _check_tasks(self, place: str) -> None:
        whole_number(f"{place}: the number of tasks", len(self.tasks), 0, MAX_TASKS)
        refuse_repeats(f"{place}: two tasks", (task.name for task in self.tasks))
        after = {task.name: task.after for task in self.tasks}
        for task in self.tasks:
            here = f"{place}, task {task.name!r}"
            if task.bay > self.length:
                raise InputError(f"{here}: bay {task.bay} is past the length of {self.length}")
            for link, names in (("after", task.after), ("apart", task.apart)):
                for name in names:
                    if name not in after:
                        raise InputError(f"{here}: {link}: {unknown('task', name, after)}")
            if task.name in task.apart:
                raise InputError(f"{here}: a task cannot be apart from itself")
        try:
            TopologicalSorter(after).prepare()
        except CycleError as error:
            cycle = " before ".join(map(repr, error.args[1]))
            raise InputError(f"{place}: precedence cycle: {cycle}") from None


# The rules that the classical problem lacks, by the class that has the field.
_EXTRA_RULES: Mapping[type, tuple[str, ...]] = {
    Quay: ("rate", "setup", "gangs", "shifts"),
    Crane: ("rate", "rail", "off"),
    Vessel: ("max_cranes", "weight", "deadline", "berthing", "positions"),
    Task: ("moves", "cranes"),
}


@dataclass(frozen=True)
class Instance:
    """A scheduling problem. It is immutable, and checks itself when it is made.

    Attributes:
        quay: The bays and the rail.
        cranes: The cranes, from left to right.
        vessels: The calls, with their tasks.
        name: The instance's name, which its plans record.
        origin: The date and time of time 0, if times are clock times.
        time_unit: The seconds in one unit of time, when there is an `origin`.
    """

    quay: Quay
    cranes: tuple[Crane, ...]
    vessels: tuple[Vessel, ...]
    name: str = "instance"
    origin: datetime | None = None
    time_unit: int = 60

    def __post_init__(self) -> None:
        store(self, "cranes", tuple(self.cranes))
        store(self, "vessels", tuple(self.vessels))
        store_whole(self, "instance", time_unit=(1, MAX_TIME_UNIT))
        whole_number("the number of cranes", len(self.cranes), 1, MAX_CRANES)
        whole_number("the number of vessels", len(self.vessels), 0, MAX_VESSELS)
        whole_number("the number of tasks", len(self.tasks), 0, MAX_TASKS)
        refuse_repeats("two cranes", (crane.name for crane in self.cranes))
        refuse_repeats("two vessels", (vessel.name for vessel in self.vessels))
        self._check_rates()
        rail.check_start_bays(self.quay, self.cranes)
        rail.check_parkings(self.quay, self.cranes)
        for vessel in self.vessels:
            self._check_berth(vessel)

    @cached_property
    def tasks(self) -> tuple[tuple[Vessel, Task], ...]:
        """Every task with its vessel, in file order: the columns of a genome."""
        return tuple((vessel, task) for vessel in self.vessels for task in vessel.tasks)

    @cached_property
    def task_index(self) -> Mapping[tuple[str, str], int]:
        """Each task's place in `tasks`, by its vessel's name and its own."""
        return {(vessel.name, task.name): index for index, (vessel, task) in enumerate(self.tasks)}

    @cached_property
    def crane_index(self) -> Mapping[str, int]:
        """Each crane's place in `cranes`, by its name."""
        return {crane.name: index for index, crane in enumerate(self.cranes)}

    @cached_property
    def calls(self) -> tuple[Vessel, ...]:
        """The vessels that have a task, by earliest berthing and then in file order."""
        worked = (vessel for vessel in self.vessels if vessel.tasks)
        return tuple(sorted(worked, key=lambda vessel: vessel.earliest_berthing))

    @cached_property
    def open_choices(self) -> tuple[str, ...]:
        """The fields that leave a plan something to choose besides its jobs.

        They are "vessel.positions", and "quay.shifts" if a shift has fewer gangs than there are
        cranes on duty in it. Only an instance without open choices can be decoded.
        """
        is_open = {
            "vessel.positions": any(vessel.positions for vessel in self.vessels),
            "quay.shifts": any(
                shift.gangs is not None and shift.gangs < len(self.cranes_on_duty(shift))
                for shift in self.quay.shifts
            ),
        }
        return tuple(name for name in is_open if is_open[name])

    @cached_property
    def extra_rules(self) -> tuple[str, ...]:
        """The fields in use that the classical problem lacks, such as "crane.off"."""
        tasks = [task for _, task in self.tasks]
        parts: list[Sequence[object]] = [[self.quay], self.cranes, self.vessels, tasks]
        return tuple(
            f"{kind.__name__.lower()}.{name}"
            for (kind, fields), things in zip(_EXTRA_RULES.items(), parts, strict=True)
            for name in fields
            if any(getattr(thing, name) != getattr(kind, name) for thing in things)
        )

    def berth_predecessors(self) -> Mapping[str, tuple[str, ...]]:
        """Return, for each call, the vessels that were the last to lie at one of its bays."""
        occupant: dict[int, str] = {}
        before = {}
        for vessel in self.calls:
            berth = range(vessel.first_bay, vessel.last_bay + 1)
            before[vessel.name] = tuple(dict.fromkeys(occupant[b] for b in berth if b in occupant))
            occupant.update(dict.fromkeys(berth, vessel.name))
        return before

    def reach(self, bay: int) -> range:
        """Return the cranes, by index, that can stand at a bay with room left for the others."""
        lowest, highest = self._reach_limits
        return range(bisect_left(highest, bay), bisect_right(lowest, bay))

    def cranes_for(self, vessel: Vessel, task: Task) -> Sequence[int]:
        """Return the cranes, by rising index, that can reach a task and may work it."""
        reach = self.reach(vessel.bay_of(task))
        if not task.cranes:
            return reach
        return sorted(k for k in {self.crane_index[name] for name in task.cranes} if k in reach)

    def cranes_on_duty(self, shift: Shift) -> list[int]:
        """Return the cranes, by index, that could work at some time in a shift."""
        return [
            index
            for index, crane in enumerate(self.cranes)
            if crane.ready < shift.end
            and crane.time_on_duty(max(crane.ready, shift.start), shift.end)
        ]

    def positions_for(self, vessel: Vessel) -> tuple[int, ...]:
        """Return the first bays that a vessel may be given, in rising order.

        They are those of its `positions` at which it lies on the quay with every task in reach.
        A vessel without `positions` has only its own first bay.
        """
        if vessel.positions is None:
            return (vessel.first_bay,)
        lowest, highest = vessel.positions
        highest = min(highest, self.quay.bays + 1 - vessel.length)
        fits = -1  # Bit b says whether the first bay can be b.
        for bay, allowed in {(task.bay, task.cranes) for task in vessel.tasks}:
            in_reach = 0
            for name in allowed or self.crane_index:
                in_reach |= self._bays_in_reach[self.crane_index[name]]
            fits &= in_reach >> (bay - 1)
        return tuple(bay for bay in range(lowest, highest + 1) if fits >> bay & 1)

    def slowness(self, crane: Crane) -> Fraction:
        """Return a crane's time for one unit of work, which is the quay's rate over its own."""
        return _exact_ratio(self.quay.rate, crane.rate or self.quay.rate)

    def duration(self, crane: Crane, task: Task, moves: int | Fraction | None = None) -> int:
        """Return the time on duty that a job needs, with its set-up and without its pauses.

        Args:
            crane: The crane that does the job.
            task: The task that the job is a part of.
            moves: How many of the task's moves it does. None means all.
        """
        count, slowness = task.move_count, self.slowness(crane)
        work = (count if moves is None else moves) * task.work * slowness.numerator
        return self.quay.setup - (-work // (count * slowness.denominator))  # rounded up

    def clock(self, time: int) -> str:
        """Return a time as text for people, which is a date and time if there is an origin."""
        if self.origin is None:
            return str(time)
        in_minutes = self.time_unit == 60
        try:
            moment = self.origin + timedelta(seconds=time * self.time_unit)
        except OverflowError:
            return f"{time} min" if in_minutes else f"{time * self.time_unit} s"
        return f"{moment:%Y-%m-%d %H:%M}" if in_minutes else f"{moment:%Y-%m-%d %H:%M:%S}"

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each task, and its vessel's arrival and due time."""
        import pandas as pd

        columns = "vessel task bay vessel_bay work moves split arrival due"
        rows = [
            (
                v.name,
                t.name,
                v.bay_of(t),
                t.bay,
                t.work,
                t.moves or t.work,
                t.split,
                v.arrival,
                v.due,
            )
            for v, t in self.tasks
        ]
        return pd.DataFrame(rows, columns=columns.split()).astype({"due": "Int64"})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the work at each bay on `ax`, or on a new pyplot figure, and return the axes."""
        return displayed("plot_instance", self, ax)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """Hypothesis prints a counterexample through this."""
        for number, line in enumerate(as_code(self).split("\n")):
            if number:
                printer.break_()
            printer.text(line)

    def _repr_html_(self) -> str:
        return displayed("notebook.instance_card", self)

    @cached_property
    def _reach_limits(self) -> tuple[list[float], list[float]]:
        return rail.reach_limits(self.quay, self.cranes)

    @cached_property
    def _bays_in_reach(self) -> list[int]:
        """For each crane, a number whose bit b says whether it can stand at bay b of the quay."""
        spans = [
            (int(max(lowest, 1)), int(min(highest, self.quay.bays)))
            for lowest, highest in zip(*self._reach_limits, strict=True)
        ]
        return [(2 << high) - (1 << low) if low <= high else 0 for low, high in spans]

    def _check_rates(self) -> None:
        for crane in self.cranes:
            if self.slowness(crane) > MAX_SLOWNESS:
                raise InputError(
                    f"crane {crane.name!r}: rate {crane.rate} is over {MAX_SLOWNESS:,} times "
                    f"slower than the quay's rate of {self.quay.rate}"
                )

    def _check_berth(self, vessel: Vessel) -> None:
        for task in vessel.tasks:
            for name in task.cranes:
                if name not in self.crane_index:
                    error = unknown("crane", name, self.crane_index)
                    raise InputError(f"vessel {vessel.name!r}, task {task.name!r}: cranes: {error}")
        if vessel.positions:
            self._check_positions(vessel, *vessel.positions)
            return
        if vessel.last_bay > self.quay.bays:
            raise InputError(
                f"vessel {vessel.name!r} is off the quay: it lies at bays {vessel.first_bay} to "
                f"{vessel.last_bay}, and the quay ends at bay {self.quay.bays}"
            )
        for task in vessel.tasks:
            place = f"vessel {vessel.name!r}, task {task.name!r}"
            if not self.cranes_for(vessel, task):
                allowed = f" of those allowed ({', '.join(task.cranes)})" if task.cranes else ""
                raise InputError(
                    f"{place}: no crane{allowed} can reach bay {vessel.bay_of(task)} "
                    "of the quay and leave the others room on the rail"
                )

    def _check_positions(self, vessel: Vessel, lowest: int, highest: int) -> None:
        place = f"vessel {vessel.name!r} fits at none of its positions, {lowest} to {highest}"
        if lowest + vessel.length - 1 > self.quay.bays:
            raise InputError(
                f"{place}: it is {vessel.length} bays long, "
                f"and the quay ends at bay {self.quay.bays}"
            )
        if not self.positions_for(vessel):
            raise InputError(f"{place}: at each, one of its tasks is out of the cranes' reach")


@cache
def _exact_ratio(above: float, below: float) -> Fraction:
    return Fraction(str(above)) / Fraction(str(below))
