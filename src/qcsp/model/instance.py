"""What is to be planned: a quay, its cranes, and vessels with their tasks.

Every class is immutable and checks itself when it is made.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from qcsp.model import validation
from qcsp.model.errors import InputError, whole_number
from qcsp.model.limits import MAX_BAYS, MAX_MARGIN, MAX_POSITION, MAX_TIME

_ALONG_THE_QUAY = (1, -1)  # stands for (1, bays), as None already means "no ends"


def _store(record: object, field: str, value: object) -> None:
    object.__setattr__(record, field, value)


def _store_whole(record: object, place: str, **ranges: tuple[int, int]) -> None:
    for field, (least, most) in ranges.items():
        value = whole_number(f"{place}: {field}", getattr(record, field), least, most)
        _store(record, field, value)


@dataclass(frozen=True)
class Quay:
    """Bays 1 to `bays` and the rail along them. A `rail` of None has no ends."""

    bays: int
    safety_margin: int = 1
    travel_time: int = 1
    berth_gap: int = 0
    rail: tuple[int, int] | None = _ALONG_THE_QUAY

    def __post_init__(self) -> None:
        _store_whole(
            self,
            "quay",
            bays=(1, MAX_BAYS),
            safety_margin=(0, MAX_MARGIN),
            travel_time=(0, MAX_TIME),
            berth_gap=(0, MAX_TIME),
        )
        if self.rail is _ALONG_THE_QUAY:
            _store(self, "rail", (1, self.bays))
        elif self.rail is not None:
            ends = [whole_number("quay: rail", e, -MAX_POSITION, MAX_POSITION) for e in self.rail]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise InputError(f"quay: rail must be [left end, right end], not {ends}")
            _store(self, "rail", tuple(ends))

    @property
    def pitch(self) -> int:
        """The least distance between neighbouring cranes."""
        return self.safety_margin + 1


@dataclass(frozen=True)
class Crane:
    """A crane, which stands at `bay` until it is `ready`."""

    name: str
    bay: int
    ready: int = 0

    def __post_init__(self) -> None:
        place = validation.named("crane", self.name)
        _store_whole(self, place, bay=(-MAX_POSITION, MAX_POSITION), ready=(0, MAX_TIME))


@dataclass(frozen=True)
class Task:
    """Work at one bay of a vessel. `bay` counts from 1 at the vessel's first bay."""

    name: str
    bay: int
    work: int
    split: bool = False
    after: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        place = validation.named("task", self.name)
        _store_whole(self, place, bay=(1, MAX_BAYS), work=(0, MAX_TIME))
        for field in ("after", "apart"):
            names = getattr(self, field)
            if isinstance(names, str):
                raise InputError(f"{place}: {field} must be a list of task names, not {names!r}")
            _store(self, field, tuple(names))


@dataclass(frozen=True)
class Vessel:
    """One call at the quay. A `length` of 0 means: up to the highest task bay."""

    name: str
    first_bay: int
    tasks: tuple[Task, ...] = ()
    length: int = 0
    arrival: int = 0
    due: int | None = None

    def __post_init__(self) -> None:
        place = validation.named("vessel", self.name)
        _store(self, "tasks", tuple(self.tasks))
        if self.length == 0:
            _store(self, "length", max((task.bay for task in self.tasks), default=1))
        _store_whole(
            self, place, first_bay=(1, MAX_BAYS), length=(1, MAX_BAYS), arrival=(0, MAX_TIME)
        )
        if self.due is not None:
            _store_whole(self, place, due=(0, MAX_TIME))
        validation.validate_tasks(self)

    @classmethod
    def from_work(
        cls,
        name: str,
        first_bay: int,
        work: Iterable[int],
        *,
        length: int = 0,
        arrival: int = 0,
        due: int | None = None,
    ) -> "Vessel":
        """A vessel given by its work per bay: each non-zero entry is a split task."""
        amounts = [
            whole_number(f"vessel {name!r}: work at bay {bay}", amount, 0, MAX_TIME)
            for bay, amount in enumerate(work, 1)
        ]
        whole_number(f"vessel {name!r}: the number of bays in work", len(amounts), 0, MAX_BAYS)
        tasks = [Task(str(bay), bay, size, True) for bay, size in enumerate(amounts, 1) if size]
        return cls(name, first_bay, tuple(tasks), length or len(amounts), arrival, due)

    @property
    def last_bay(self) -> int:
        return self.first_bay + self.length - 1

    @property
    def work(self) -> int:
        return sum(task.work for task in self.tasks)

    def bay_of(self, task: Task) -> int:
        """The task's bay, counted along the quay."""
        return self.first_bay + task.bay - 1


@dataclass(frozen=True)
class Instance:
    """A scheduling problem. With an `origin`, times are minutes from that moment."""

    quay: Quay
    cranes: tuple[Crane, ...]
    vessels: tuple[Vessel, ...]
    name: str = "instance"
    origin: datetime | None = None

    def __post_init__(self) -> None:
        _store(self, "cranes", tuple(self.cranes))
        _store(self, "vessels", tuple(self.vessels))
        validation.validate_instance(self)

    @cached_property
    def tasks(self) -> tuple[tuple[Vessel, Task], ...]:
        """Every task with its vessel, in file order: the columns of a genome."""
        return tuple((vessel, task) for vessel in self.vessels for task in vessel.tasks)

    @cached_property
    def calls(self) -> tuple[Vessel, ...]:
        """The vessels that have a task, by arrival and then in file order."""
        return tuple(sorted((v for v in self.vessels if v.tasks), key=lambda v: v.arrival))

    def berth_predecessors(self) -> Mapping[str, tuple[str, ...]]:
        """For each call, the vessels that were the last to lie at one of its bays."""
        occupant: dict[int, str] = {}
        before = {}
        for vessel in self.calls:
            berth = range(vessel.first_bay, vessel.last_bay + 1)
            before[vessel.name] = tuple(dict.fromkeys(occupant[b] for b in berth if b in occupant))
            occupant.update(dict.fromkeys(berth, vessel.name))
        return before

    def reach(self, bay: int) -> range:
        """The cranes, by index, that can stand at a bay with room left for the others."""
        count, pitch = len(self.cranes), self.quay.pitch
        if self.quay.rail is None:
            return range(count)
        left, right = self.quay.rail
        return range(
            max(0, count - 1 - (right - bay) // pitch), min(count, (bay - left) // pitch + 1)
        )

    def clock(self, time: int) -> str:
        """A time as people should read it: a date and time if there is an origin."""
        if self.origin is None:
            return str(time)
        try:
            return f"{self.origin + timedelta(minutes=time):%Y-%m-%d %H:%M}"
        except OverflowError:
            return f"{time} min"
