"""The quay with its shifts, the cranes with their times off, and where cranes can stand.

Each class is immutable, and checks itself when it is made.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf
from operator import attrgetter
from typing import Any, Literal, NamedTuple, get_args

from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import (
    MAX_BAY_LENGTH,
    MAX_BAYS,
    MAX_MARGIN,
    MAX_POSITION,
    MAX_SHIFTS,
    MAX_TIME,
    MAX_TIMES_OFF,
    NO_DATA,
    check_choices,
    checked_rail,
    checked_rate,
    named,
    positive_number,
    store,
    store_data,
    store_optional_whole,
    store_whole,
)

PositionUnit = Literal["bays", "metres", "feet"]

_METRES_IN_A_FOOT = 0.3048
_ALONG_THE_QUAY = (1, -1)  # stands for (1, bays), as None already means "no ends"
_ON_ANY_RAIL = (-MAX_POSITION, MAX_POSITION)


@dataclass(frozen=True)
class Shift:
    """A period for which gangs are ordered. A gang stays with one crane for the whole shift.

    Attributes:
        start: When the shift begins; `from` in a file.
        end: When it ends; `to` in a file.
        gangs: The most cranes that may work in it, or None for no limit.
    """

    start: int
    end: int
    gangs: int | None = None

    def __post_init__(self) -> None:
        store(self, "start", whole_number("shift: from", self.start, 0, MAX_TIME))
        store(self, "end", whole_number("shift: to", self.end, 0, MAX_TIME))
        store_optional_whole(self, f"{self}", gangs=(0, MAX_TIME))
        if self.end <= self.start:
            raise InputError(f"{self} must end after it begins")

    def __str__(self) -> str:
        return f"the shift from {self.start} to {self.end}"


@dataclass(frozen=True)
class Quay:
    """A row of bays, numbered from 1 at the left, and the rail along them.

    Attributes:
        bays: The length of the quay, in bays.
        safety_margin: The fewest empty bays between neighbouring cranes.
        travel_time: The time that a crane takes to travel one bay.
        berth_gap: The least time between two vessels at the same bay.
        rail: The bays at which the rail ends: by default 1 and `bays`. None means no ends.
        rate: The standard rate, such as 30 moves an hour. A task's `work` is its time at this rate.
        setup: The time that every job takes on top of its work.
        gangs: The most jobs under way at once, or None for no limit.
        bay_length: The length of a bay in metres, if known. No rule reads it.
        shifts: The shifts, in order and not overlapping. Outside them gangs are not limited.
        data: A JSON object of the user's, which is kept and never interpreted.
        position_unit: The unit in which people get positions: "bays", "metres" or "feet". By
            default it is metres if the length of a bay is known. No rule reads it.
    """

    bays: int
    safety_margin: int = 1
    travel_time: int = 1
    berth_gap: int = 0
    rail: tuple[int, int] | None = _ALONG_THE_QUAY
    rate: float = 1
    setup: int = 0
    gangs: int | None = None
    bay_length: float | None = None
    shifts: tuple[Shift, ...] = ()
    data: Mapping[str, Any] = field(default=NO_DATA, hash=False)
    position_unit: PositionUnit | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        store_whole(
            self,
            "quay",
            bays=(1, MAX_BAYS),
            safety_margin=(0, MAX_MARGIN),
            travel_time=(0, MAX_TIME),
            berth_gap=(0, MAX_TIME),
            setup=(0, MAX_TIME),
        )
        store_optional_whole(self, "quay", gangs=(1, MAX_TIME))
        store(self, "rate", checked_rate("quay", self.rate))
        if self.rail is _ALONG_THE_QUAY:
            store(self, "rail", (1, self.bays))
        elif self.rail is not None:
            store(self, "rail", checked_rail("quay", self.rail))
        if self.bay_length is not None:
            metres = positive_number("quay: bay_length", self.bay_length, MAX_BAY_LENGTH)
            store(self, "bay_length", metres)
        _store_periods(self, "quay", "shifts", Shift, MAX_SHIFTS)
        store_data(self, "quay")
        check_choices(self, "quay", position_unit=get_args(PositionUnit))

    def mark(self, bay: int) -> str:
        """Return where a bay begins, in the unit that people use: "290 m", "951 ft" or "bay 21"."""
        if self.bay_length is None or self.position_unit == "bays":
            return f"bay {bay}"
        metres = (bay - 1) * self.bay_length
        if self.position_unit == "feet":
            return f"{metres / _METRES_IN_A_FOOT:.0f} ft"
        return f"{round(metres, 1):.10g} m"

    @property
    def pitch(self) -> int:
        """The least distance between neighbouring cranes."""
        return self.safety_margin + 1


@dataclass(frozen=True)
class TimeOff:
    """A time in which a crane does no work: a break, an unmanned shift or a breakdown.

    Attributes:
        start: When it begins; `from` in a file.
        end: When the crane is on duty again; `to` in a file.
        bay: If given, the crane is parked there and blocks the rail. If None, it may travel.
        down: Whether it is a breakdown, not a break. No rule reads it, but `replan` parks a
            crane that is down where it stands.
    """

    start: int
    end: int
    bay: int | None = None
    down: bool = False

    def __post_init__(self) -> None:
        store(self, "start", whole_number("off: from", self.start, 0, MAX_TIME))
        store(self, "end", whole_number("off: to", self.end, 0, MAX_TIME))
        if self.bay is not None:
            store_whole(self, f"{self}", bay=_ON_ANY_RAIL)
        if self.end <= self.start:
            raise InputError(f"{self} must end after it begins")

    def __str__(self) -> str:
        return f"off from {self.start} to {self.end}"


@dataclass(frozen=True)
class Crane:
    """A quay crane.

    Attributes:
        name: The name by which plans refer to the crane.
        bay: The bay at which it stands at time 0.
        ready: The time before which it neither works nor gives way.
        rate: Its own rate, or None for the quay's. Decimals are exact: 27.5 is 55/2.
        rail: The lowest and highest bay that its cable allows, or None for the whole rail.
        off: Its times off, in order and not overlapping.
        data: A JSON object of the user's, which is kept and never interpreted.
    """

    name: str
    bay: int
    ready: int = 0
    rate: float | None = None
    rail: tuple[int, int] | None = None
    off: tuple[TimeOff, ...] = ()
    data: Mapping[str, Any] = field(default=NO_DATA, hash=False)

    def __post_init__(self) -> None:
        place = named("crane", self.name)
        store_whole(self, place, bay=_ON_ANY_RAIL, ready=(0, MAX_TIME))
        if self.rate is not None:
            store(self, "rate", checked_rate(place, self.rate))
        if self.rail is not None:
            store(self, "rail", checked_rail(place, self.rail))
        _store_periods(self, place, "off", TimeOff, MAX_TIMES_OFF)
        store_data(self, place)

    @cached_property
    def parkings(self) -> tuple[TimeOff, ...]:
        """The times off that it spends at a given bay."""
        return tuple(off for off in self.off if off.bay is not None)

    def off_between(self, start: int, end: int) -> tuple[TimeOff, ...]:
        """Return its times off that end after `start` and begin before `end`."""
        first = last = bisect_right(self.off, start, key=attrgetter("end"))
        while last < len(self.off) and self.off[last].start < end:
            last += 1
        return self.off[first:last]

    def end_of(self, start: int, time_on_duty: int) -> int:
        """Return when work that may begin at `start` is over, including its pauses."""
        end, index = start + time_on_duty, bisect_right(self.off, start, key=attrgetter("end"))
        while time_on_duty and index < len(self.off) and self.off[index].start < end:
            end += self.off[index].end - max(start, self.off[index].start)
            index += 1
        return end

    def time_on_duty(self, start: int, end: int) -> int:
        """Return the time from `start` to `end` in which the crane is not off."""
        if not self.off:
            return end - start
        pauses = self.off_between(start, end)
        return end - start - sum(min(end, off.end) - max(start, off.start) for off in pauses)


def _store_periods(record: object, place: str, name: str, kind: type, most: int) -> None:
    """Store a field as a tuple of periods, which must be in order and must not overlap."""
    store(record, name, periods := tuple(getattr(record, name)))
    whole_number(f"{place}: the number of entries in {name}", len(periods), 0, most)
    for period in periods:
        if not isinstance(period, kind):
            raise InputError(
                f"{place}: {name} must be a list of {kind.__name__}, and holds {period!r}"
            )
    for first, second in pairwise(periods):
        if second.start < first.end:
            cause = "overlaps" if first.start < second.end else "is out of order, listed after"
            raise InputError(f"{place}: {second} {cause} {first}")


# Where cranes can be on their rail, and whether the places that they must be at agree.


class Stay(NamedTuple):
    """A time for which a crane, given by its index, has to stand at a bay."""

    start: int
    end: int
    crane: int
    bay: int


def rail_of(quay: Quay, crane: Crane) -> tuple[float, float]:
    """Return the lowest and highest bay that a crane could reach alone. They may be infinite."""
    whole, own = quay.rail or (-inf, inf), crane.rail or (-inf, inf)
    return max(whole[0], own[0]), min(whole[1], own[1])


def reach_limits(quay: Quay, cranes: Sequence[Crane]) -> tuple[list[float], list[float]]:
    """Return each crane's lowest and highest bay that leaves room for the others."""
    lefts, rights = zip(*(rail_of(quay, crane) for crane in cranes), strict=True)
    lowest = accumulate(lefts, lambda neighbour, own: max(neighbour + quay.pitch, own))
    highest = accumulate(rights[::-1], lambda neighbour, own: min(neighbour - quay.pitch, own))
    return list(lowest), list(highest)[::-1]


def parkings_of(cranes: Sequence[Crane]) -> list[Stay]:
    """Return the parkings of all cranes, in time order."""
    return sorted(
        Stay(off.start, off.end, index, off.bay)
        for index, crane in enumerate(cranes)
        for off in crane.parkings
        if off.bay is not None
    )


def check_start_bays(quay: Quay, cranes: Sequence[Crane]) -> None:
    """Refuse cranes that start off their rail, out of order or too close together."""
    for crane in cranes:
        for whose, rail in (("the", quay.rail), ("its own", crane.rail)):
            if rail and not rail[0] <= crane.bay <= rail[1]:
                raise InputError(
                    f"crane {crane.name!r}: bay {crane.bay} is off {whose} rail, "
                    f"which runs from {rail[0]} to {rail[1]}"
                )
    for left, right in pairwise(cranes):
        if right.bay - left.bay < quay.pitch:
            cause = "are out of order" if right.bay < left.bay else "start too close"
            raise InputError(
                f"cranes {left.name!r} (bay {left.bay}) and {right.name!r} (bay {right.bay}) "
                f"{cause}: they are listed left to right, and with safety_margin "
                f"{quay.safety_margin} their bays differ by at least {quay.pitch}"
            )


def check_parkings(quay: Quay, cranes: Sequence[Crane]) -> None:
    """Refuse parkings that contradict a rail, a start bay or each other."""
    lowest, highest = reach_limits(quay, cranes)
    starts = [Stay(0, crane.ready, index, crane.bay) for index, crane in enumerate(cranes)]
    # In time order only each crane's latest stay matters, as the earlier ones made way for it.
    latest = starts.copy()

    def words(stay: Stay) -> str:
        crane = f"crane {cranes[stay.crane].name!r}"
        if stay is starts[stay.crane]:
            return f"{crane}, which stands at its start bay {stay.bay} until {stay.end}"
        return f"{crane}, parked at bay {stay.bay} while off from {stay.start} to {stay.end}"

    for parking in parkings_of(cranes):
        low, high = lowest[parking.crane], highest[parking.crane]
        if not low <= parking.bay <= high:
            limit = f"lowest bay is {low}" if parking.bay < low else f"highest bay is {high}"
            raise InputError(
                f"{words(parking)}, cannot reach that bay: "
                f"on the rail, with room left for the others, its {limit}"
            )
        for stay in latest:
            way = _way_to_clear(stay, parking, quay.pitch)
            if way and parking.start < (earliest := stay.end + way * quay.travel_time):
                raise InputError(
                    f"{words(parking)}, clashes with {words(stay)}: "
                    f"it cannot be there before {earliest}"
                )
        if parking.end > latest[parking.crane].end:  # It may be over before the crane is ready.
            latest[parking.crane] = parking


def _way_to_clear(first: Stay, second: Stay, pitch: int) -> int:
    """Return the bays that the first stay's crane must travel before the second can begin."""
    excess = second.bay - first.bay - (second.crane - first.crane) * pitch
    if first.crane == second.crane:
        return abs(excess)
    return max(0, -excess if first.crane < second.crane else excess)
