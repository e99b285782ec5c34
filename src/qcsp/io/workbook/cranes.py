"""Cranes from a table, and their times off from that table or from sheets of their own."""

import re
from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from math import ceil
from operator import attrgetter

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import SECONDS_IN, Cell, DayAndTime, as_text
from qcsp.io.tables.dates import (
    DAY,
    SECOND,
    Clock,
    could_be_hhmm,
    could_be_serial_date,
    is_date,
    midnight,
    moments,
    next_at,
    time_of_day,
)
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.schema import QUAY_COLUMNS, cranes_in
from qcsp.io.workbook.settings import Ruler, bays_or_metres
from qcsp.model import Crane, InputError, TimeOff, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_CRANES, MAX_POSITION, MAX_RATE_DECIMALS, MAX_TIME

# When cranes are ready, and when they are off: outages, and breaks that repeat daily.


_JUST_BEFORE = timedelta(hours=3)
_MOST_DAYS = 366


@dataclass(frozen=True)
class CraneClock:
    """Reads the times in a table of cranes or of outages.

    Attributes:
        horizon: A time by which all work will be done: the end of what has no end.
        has_hhmm: Whether the table's other cells show that 1400 is a time of day.
    """

    clock: Clock
    horizon: int
    assumed: list[str]
    units: Mapping[str, str | None] = field(default_factory=dict)
    decimal_mark: str | None = None
    has_hhmm: bool = False

    def for_table(self, table: Table, columns: Sequence[str]) -> "CraneClock":
        cells = {f"{row.place}, {c}": row.cells[c] for row, c in table.cells(*columns, "date")}
        clock = self.clock
        if clock.origin and not clock.order:
            dated = {place: cell for place, cell in cells.items() if is_date(cell)}
            clock = replace(clock, order=moments(dated, None, self.assumed, clock.origin)[1])
        has_hhmm = "date" in table.used or any(time_of_day(c) is not None for c in cells.values())
        return replace(
            self, clock=clock, units=table.units, decimal_mark=table.decimal_mark, has_hhmm=has_hhmm
        )

    def time(self, row: Row, column: str, after: int | None = None) -> int:
        """The cell's time. A time of day is on the row's date, or else follows `after`."""
        with row.at(column):
            unit = self.units.get(column)
            return self._time(row.cells[column], row.cells.get("date"), after, unit)

    def periods(self, text: str, day: Cell = None) -> Iterator[TimeOff]:
        """The times off in text such as "12:00-16:00", which happen once."""
        clock = replace(self, has_hhmm=True)
        for start_cell, end_cell in _ranges(text):
            start = clock._time(start_cell, day)
            yield from between(start, clock._time(end_cell, None, start))

    def daily(self, start: Cell, end: Cell) -> Iterator[TimeOff]:
        """A time off on each day up to the horizon."""
        if start is None or end is None:
            raise InputError("a daily break needs a start and an end, such as 12:00 and 12:30")
        begins, ends = (time_of_day(cell, bare=True) for cell in (start, end))
        if begins is None or ends is None or begins == ends:
            raise InputError(f"{quoted(f'{start}-{end}')} is no daily break like '12:00-12:30'")
        first = midnight(self.clock.moment()) - DAY + begins
        days = min(ceil(self.horizon * self.clock.unit * SECOND / DAY), _MOST_DAYS) + 2
        for day in range(days):
            moment = first + day * DAY
            yield from between(self.clock.time(moment), self.clock.time(next_at(ends, moment)))

    def daily_in(self, text: str) -> Iterator[TimeOff]:
        for start, end in _ranges(text):
            yield from self.daily(start, end)

    def is_dated(self, cell: Cell) -> bool:
        """Whether the cell fixes one moment, and is no time of day."""
        return self.clock.origin is None or is_date(cell)

    def never(self, start: int) -> int:
        """The end of a time off that has none: by then the other cranes could have done all."""
        end = max(start, 0) + max(self.horizon, 1)
        shown = f"{self.clock.moment(end):%Y-%m-%d %H:%M}" if self.clock.origin else end
        self.assumed.append(
            f"{WARNING}a crane that stops for good counts as back at {shown}; "
            "if the plan runs until then, some work cannot be done without it"
        )
        return end

    def _time(
        self, cell: Cell, day: Cell, after: int | None = None, unit: str | None = None
    ) -> int:
        clock, is_counted = self.clock, unit in SECONDS_IN and ":" not in str(cell)
        is_hhmm = self.has_hhmm and could_be_hhmm(cell)
        elapsed = None if is_counted else time_of_day(cell, bare=is_hhmm)
        if elapsed is None and is_date(cell) and (clock.origin or not numbers.readings(cell)):
            return clock.time(clock.date_in(cell))
        if elapsed is None:
            if clock.origin and not is_counted:
                self._doubt_number(cell)
            return self._count(cell, unit)
        if after is not None:
            return clock.time(next_at(elapsed, clock.moment(after)))
        if day is not None:
            return clock.time(clock.date_in(DayAndTime(day, cell)))
        moment = midnight(clock.moment()) + elapsed
        if moment < clock.moment() - _JUST_BEFORE:
            raise InputError(
                f"{quoted(cell)} could be before the first arrival or on the day after; "
                f"write it like {moment + DAY:%Y-%m-%d %H:%M}"
            )
        self.assumed.append(f"for the cranes, {quoted(cell)} is {moment:%Y-%m-%d %H:%M}")
        return clock.time(moment)

    def _count(self, cell: Cell, unit: str | None) -> int:
        if not (numbers.readings(cell) or re.fullmatch(r"[\d.,]+ ?[a-z]+", str(cell))):
            raise InputError(
                f"{quoted(cell)} is neither a number nor a date; write it like 2026-03-04 18:30"
            )
        if (time := self.clock.duration(cell, unit, self.decimal_mark)) < 0:
            raise InputError(f"{quoted(cell)} is negative; times count from 0")
        return time

    def _doubt_number(self, cell: Cell) -> None:
        """Beside dates, a number with no unit may have been meant as a clock time."""
        if could_be_serial_date(cell):
            raise InputError(
                f"{quoted(cell)} looks like a date that a spreadsheet shows as a number; "
                "format the column as dates, or put a unit such as '(min)' in the header"
            )
        if not could_be_hhmm(cell):
            return
        digits = as_text(cell)
        as_time = f"{digits[:-2]}:{digits[-2:]}"
        if len(digits) == 4:
            raise InputError(
                f"{quoted(cell)} could be {as_time}, or a number counted from time 0; "
                f"write {as_time}, or put a unit such as '(min)' in the header"
            )
        if int(digits) >= 500 and digits.endswith(("00", "30")):
            self.assumed.append(
                f"{WARNING}for the cranes, {digits} counts from time 0; "
                f"if it is a time of day, write {as_time}"
            )


def between(start: int, end: int) -> list[TimeOff]:
    """The time off, as far as it lies after time 0."""
    if end <= start:
        raise InputError("it does not end after it begins; correct one of the two times")
    return [TimeOff(max(start, 0), end)] if end > 0 else []


def horizon_of(vessels: Iterable[Vessel]) -> int:
    """When one crane at half the rate would have served each vessel in turn."""
    end = 0
    for vessel in sorted(vessels, key=attrgetter("arrival")):
        end = max(end, vessel.arrival) + 2 * vessel.work
    return min(end, MAX_TIME // 2)


def without_overlaps(offs: Iterable[TimeOff]) -> tuple[TimeOff, ...]:
    """In order. Where two overlap, a parking outranks an outage, and that a break."""
    kept: list[TimeOff] = []
    for off in sorted(offs, key=lambda off: (off.bay is None, not off.down, off.start)):
        start = off.start
        for other in kept[bisect_right(kept, start, key=attrgetter("end")) :]:
            if other.start >= off.end:
                break
            if off.bay not in (None, other.bay):
                raise InputError(f"it is parked at bays {other.bay} and {off.bay} at once")
            if start < other.start:
                insort(kept, replace(off, start=start, end=other.start), key=attrgetter("start"))
            start = other.end
        if start < off.end:
            insort(kept, replace(off, start=start), key=attrgetter("start"))
    return tuple(kept)


def _ranges(text: str) -> Iterator[tuple[str, str]]:
    for entry in filter(None, map(str.strip, re.split("[,;\n\uff0c\uff1b]| and ", text))):
        ends = re.split(r" *[\u2013\u2014~至] *| +(?:-|to|until|till) +", entry)
        if len(ends := ends if len(ends) > 1 else entry.rsplit("-", 1)) != 2:
            raise InputError(f"{quoted(entry)} is not a span of time like '12:00-12:30'")
        yield ends[0].strip(), ends[1].strip()


_KINDS = ("off", "down", "breaks")
_SPANS = tuple(f"{kind}_{end}" for kind in _KINDS for end in ("from", "to"))
_OFF_COLUMNS = {*_KINDS, *_SPANS, "parked_at", "date"}
_NOT_HOURLY = re.compile(r"(/|\bper\b) *(min|sec|s\b|move|box|lift|day|shift)|teu", re.IGNORECASE)
_EVERY_CRANE = (
    "all",
    "allcranes",
    "allqc",
    "allqcs",
    "every",
    "alle",
    "todas",
    "tous",
    "全部",
    "所有",
)


def rows_by_crane(table: Table) -> dict[str, list[Row]]:
    """A crane has a second row, with its name or without, only for a further time off."""
    groups: dict[str, list[Row]] = {}
    name = None
    for row in table.rows:
        own = row.cells.keys() - QUAY_COLUMNS
        if not own:
            continue
        with row.at("in_use"):
            if not numbers.yes_or_no(row.cells.get("in_use", True)):
                raise InputError(
                    "delete the row, or say when the crane is down and where it stands"
                )
        if "crane" not in own and not (name and own <= _OFF_COLUMNS):
            raise InputError(f"{row.place}, crane: the cell is empty; name the crane")
        name = row.name("crane") if "crane" in own else str(name)
        if name in groups and own.isdisjoint(_OFF_COLUMNS):
            raise InputError(f"{row.place}: two cranes have the duplicate name {name!r}")
        groups.setdefault(name, []).append(row)
    whole_number("the number of cranes", len(groups), 1, MAX_CRANES)
    return groups


def read_cranes(table: Table, clock: CraneClock, ruler: Ruler, last_bay: int) -> list[Crane]:
    """The cranes from left to right, at a quay whose vessels reach to `last_bay`."""
    reader = _Reader(table, clock.for_table(table, ("ready", "until", *_SPANS)), ruler, last_bay)
    cranes = [reader.crane(name, rows) for name, rows in rows_by_crane(table).items()]
    return sorted(cranes, key=lambda crane: crane.bay)


def read_outages(
    table: Table, clock: CraneClock, ruler: Ruler, cranes: Sequence[str], *, are_breaks: bool
) -> Iterator[tuple[str, TimeOff]]:
    """Each time off in a table of them, with its crane. A row that names none is for all."""
    reader = _Reader(table, clock.for_table(table, ("from", "to")), ruler, 0)
    for row in table.rows:
        with row.at("crane"):
            is_for_all = "crane" not in row.cells or plain(row.cells["crane"]) in _EVERY_CRANE
            names = cranes if is_for_all else cranes_in(row.name("crane"), cranes)
        with row.at("daily"):
            said = row.cells.get("daily", are_breaks)
            repeats = plain(said) in ("daily", "everyday") or numbers.yes_or_no(said)
        if not row.cells.keys() & {"from", "to"}:
            raise InputError(f"{row.place}, from: the cell is empty; fill it in, or delete the row")
        offs = reader.span(row, "from", "to", repeats=repeats)
        offs = reader.parked(row, offs, down=not (are_breaks or repeats or is_for_all))
        yield from ((name, off) for name in names for off in offs)


@dataclass(frozen=True)
class _Reader:
    table: Table
    clock: CraneClock
    ruler: Ruler
    last_bay: int

    def crane(self, name: str, rows: list[Row]) -> Crane:
        remedy = f"give it once for crane {name!r}"
        column = "position" if self._has_positions else "bay"
        if (bay := agreed(rows, column, self._bay, remedy)) is None:
            raise InputError(f"{rows[0].place}, {column}: the cell is empty; fill it in")
        ready = agreed(rows, "ready", self.clock.time, remedy) or 0
        if ready < 0:
            self.clock.assumed.append(
                f"crane {name!r} is ready before time 0, which counts as time 0"
            )
        rate = agreed(rows, "rate", self._rate, remedy)
        rail = agreed(rows, "rail", self._rail, remedy)
        low, high = (agreed(rows, end, self._bay, remedy) for end in ("rail_from", "rail_to"))
        if (low, high) != (None, None):
            rail = -MAX_POSITION if low is None else low, MAX_POSITION if high is None else high
        offs = [off for row in rows for off in self._offs(row, max(0, ready))]
        with at(rows[0].place):
            return Crane(name, bay, max(0, ready), rate, rail, without_overlaps(offs))

    def span(self, row: Row, start: str, end: str, *, repeats: bool) -> list[TimeOff]:
        """The time off between two cells: with no start from time 0, and with no end for good."""
        cells = row.cells.get(start), row.cells.get(end)
        if repeats and "date" not in row.cells and not any(map(self.clock.is_dated, cells)):
            with row.at(start):
                return list(self.clock.daily(*cells))
        begins = self.clock.time(row, start) if start in row.cells else 0
        if end not in row.cells:
            self.clock.assumed.append(f"{row.place} has no {end}, so the crane stays off")
        ends = self.clock.time(row, end, begins) if end in row.cells else self.clock.never(begins)
        with at(row.place):
            return between(begins, ends)

    def parked(self, row: Row, offs: list[TimeOff], *, down: bool) -> list[TimeOff]:
        bay = self._bay(row, "parked_at") if "parked_at" in row.cells else None
        if down and offs and bay is None:
            self.clock.assumed.append(
                f"{row.place}: with no parked_at, the crane gives way while it is down"
            )
        return [replace(off, bay=bay, down=down) for off in offs]

    def _offs(self, row: Row, ready: int) -> Iterator[TimeOff]:
        for kind in _KINDS:
            offs = []
            if row.cells.keys() & {f"{kind}_from", f"{kind}_to"}:
                offs += self.span(row, f"{kind}_from", f"{kind}_to", repeats=kind == "breaks")
            if kind in row.cells and plain(text := row.name(kind)) not in ("no", "none", "0"):
                with row.at(kind):
                    once = self.clock.periods(text, row.cells.get("date"))
                    offs += self.clock.daily_in(text) if kind == "breaks" else once
            yield from offs if kind == "breaks" else self.parked(row, offs, down=kind == "down")
        if "until" in row.cells:
            leaves = self.clock.time(row, "until", ready)
            yield from between(leaves, self.clock.never(leaves))

    def _rate(self, row: Row, column: str) -> float:
        header, unit = self.table.headers[column], self.table.units.get(column)
        with row.at(column):
            if unit not in (None, "moves", "hours") or _NOT_HOURLY.search(header):
                raise InputError(f"{quoted(header)} is no rate in moves an hour; convert it")
            rate = numbers.number(row.cells[column], self.table.decimal_mark)
        return round(float(rate), MAX_RATE_DECIMALS)

    def _rail(self, row: Row, column: str) -> tuple[int, int]:
        with row.at(column):
            return rail_in(row.name(column), self.ruler, self._unit(column))

    def _bay(self, row: Row, column: str) -> int:
        unit = self._unit(column)
        with row.at(column):
            bay = self.ruler.bay_at(row.cells[column], unit, self.table.decimal_mark)
        return whole_number(f"{row.place}, {column}", bay, -MAX_POSITION, MAX_POSITION)

    def _unit(self, column: str) -> str | None:
        """Other places along the quay are in the unit of the cranes' own, unless they say."""
        says_bays = "bay" in plain(self.table.headers[column])
        return self.table.units.get(column) or (None if says_bays else self._unit_of_positions)

    @property
    def _has_positions(self) -> bool:
        return "position" in self.table.used and "bay" not in self.table.used

    @cached_property
    def _unit_of_positions(self) -> str | None:
        if not self._has_positions:
            return None
        found = {row.place: self.table.quantity(row, c) for row, c in self.table.cells("position")}
        place = max(found, key=lambda place: found[place][0])
        furthest, unit = found[place]
        if unit or furthest <= 2 * self.last_bay + 10:
            return unit
        header = self.table.headers["position"]
        if self.ruler.bay_length:
            self.clock.assumed.append(f"the column {quoted(header)} of the cranes is in metres")
            return "metres"
        raise bays_or_metres(f"{place}, position", furthest, header)


def rail_in(text: str, ruler: Ruler, unit: str | None = None) -> tuple[int, int]:
    """The ends of a stretch such as "1-20", "-2 to 40" or "0-300 m"."""
    match = re.fullmatch(r"(-?[\d.,]+) *(?:[-\u2013~]|to|\.\.) *(-?[\d.,]+)( ?[a-z]+)?", text)
    if not match:
        raise InputError(f"{quoted(text)} is not a stretch of bays like '1 to 20'")
    low, high = (ruler.bay_at(match[end] + (match[3] or ""), unit) for end in (1, 2))
    return low, high
