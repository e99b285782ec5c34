"""Periods of time as people write them: once, on every day, or on some weekdays."""

import re
from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from math import ceil
from operator import attrgetter

from qcsp.io.files import WARNING, quoted
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import SECONDS_IN, Cell, DayAndTime, as_text, folded
from qcsp.io.tables.dates import (
    DAY,
    SECOND,
    WEEKDAYS,
    Clock,
    could_be_hhmm,
    could_be_serial_date,
    is_date,
    is_duration,
    is_weekday,
    midnight,
    moments,
    next_at,
    time_of_day,
    weekdays_in,
    with_weekday,
    with_weekdays_listed,
)
from qcsp.io.tables.table import Row, Table
from qcsp.model import InputError, TimeOff, Vessel
from qcsp.model.validation import MAX_TIME

_EVERY_DAY = re.compile(r"\b(daily|every ?day|all days|^all$)|每天")
_REPEATS = re.compile(r"every|each|weekly|days\b|每")
_JUST_BEFORE = timedelta(hours=3)
_MOST_DAYS = 366


@dataclass(frozen=True)
class PeriodClock:
    """Reads the times in a table of cranes, of times off or of shifts.

    Attributes:
        clock: The instance's clock.
        horizon: A time by which all work will be done, and up to which periods repeat.
        assumed: Where it says how it took a time.
        units: The units in the table's headers.
        decimal_mark: The table's decimal mark.
        has_hhmm: Whether the table's other cells show that 1400 is a time of day.
    """

    clock: Clock
    horizon: int
    assumed: list[str]
    units: Mapping[str, str | None] = field(default_factory=dict)
    decimal_mark: str | None = None
    has_hhmm: bool = False

    def for_table(self, table: Table, columns: Sequence[str]) -> "PeriodClock":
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
        """Return a cell's time. A time of day follows `after`, or else is on the row's day."""
        cell = row.cells[column]
        with row.at(column):
            day = None if is_date(cell) or after is not None else day_of(row)
            return self._time(cell, day, after, self.units.get(column))

    def periods_in(self, text: str, day: Cell = None) -> Iterator[TimeOff]:
        """Yield the periods in text such as "12:00-16:00". Each is one, unless it says "daily"."""
        clock = replace(self, has_hhmm=True)
        for entry in entries_in(text):
            if repeats(entry) or repeats(day):
                yield from self.repeated(*ends_of(entry), weekdays_in(day))
            else:
                yield from between(*clock.ends(*ends_of(entry), day))

    def ends(self, start: Cell, end: Cell, day: Cell = None) -> tuple[int, int]:
        """Return the times in two cells. A time of day is on `day`, or follows the start."""
        begins = self._time(start, day)
        return begins, self._time(end, None, begins)

    def repeated_in(self, text: str, day: Cell = None) -> Iterator[TimeOff]:
        """Yield the periods in text such as "12:00-12:30, Sun 06:00-14:00" each time they come."""
        for entry in entries_in(text):
            yield from self.repeated(*ends_of(entry), weekdays_in(day))

    def repeated(self, start: Cell, end: Cell, days: Sequence[int] = ()) -> Iterator[TimeOff]:
        """Yield a period on each of its weekdays, or else on every day, up to the horizon."""
        if start is None or end is None:
            raise InputError("a daily period needs a start and an end, such as 12:00 and 12:30")
        begins, ends = hour_in(start), hour_in(end)
        if begins is None or ends is None or (begins == ends and not weekdays_in(end)):
            raise InputError(f"{quoted(f'{start}-{end}')} is no daily period like '12:00-12:30'")
        days = weekdays_in(start) or days
        today = midnight(self.clock.moment())
        count = min(ceil(self.horizon * self.clock.unit * SECOND / DAY), _MOST_DAYS) + 1
        count = max(count, 8) if days else count  # so that a weekly period shows at least once
        for day in (today + index * DAY for index in range(-7, count)):
            if not days or day.weekday() in days:
                last = next_at(ends, day + begins + SECOND, weekdays_in(end))
                yield from between(self.clock.time(day + begins), self.clock.time(last))

    def is_dated(self, cell: Cell) -> bool:
        """Whether the cell fixes one moment, and is no time of day."""
        return self.clock.origin is None or is_date(cell)

    def never(self, start: int) -> int:
        """Return an end for a time off that has none: by then the others could have done all."""
        end = max(start, 0) + max(self.horizon, 1)
        self.assumed.append(
            f"{WARNING}a crane that stops for good counts as back at {self.clock.show(end)}; "
            "if the plan runs until then, some work cannot be done without it"
        )
        return end

    def _time(
        self, cell: Cell, day: Cell, after: int | None = None, unit: str | None = None
    ) -> int:
        clock, is_counted = self.clock, unit in SECONDS_IN and ":" not in str(cell)
        is_hhmm = self.has_hhmm and clock.origin is not None and could_be_hhmm(cell)
        elapsed = None if is_counted else time_of_day(cell, bare=is_hhmm)
        if elapsed is None and is_date(cell) and (clock.origin or not numbers.readings(cell)):
            return clock.time(clock.date_in(cell))
        if elapsed is None:
            if clock.origin and not is_counted:
                self._doubt_number(cell)
            return self._count(cell, unit)
        if after is not None:
            earliest = clock.moment(after) + SECOND * (elapsed == DAY)  # 24:00 ends a whole day.
            return clock.time(next_at(elapsed, earliest, weekdays_in(cell)))
        if day is not None and not is_weekday(day):
            return clock.time(clock.date_in(DayAndTime(day, cell)))
        days = weekdays_in(cell) or weekdays_in(day)
        moment = next_at(timedelta(), midnight(clock.moment()), days) + elapsed
        if not days and moment < clock.moment() - _JUST_BEFORE:
            raise InputError(
                f"{quoted(cell)} could be before the first arrival or on the day after; "
                f"write it like {moment + DAY:%Y-%m-%d %H:%M}"
            )
        self.assumed.append(f"for the cranes, {quoted(cell)} is {with_weekday(moment)}")
        return clock.time(moment)

    def _count(self, cell: Cell, unit: str | None) -> int:
        if not is_duration(cell):
            raise InputError(
                f"{quoted(cell)} is neither a number nor a date; write it like 2026-03-04 18:30"
            )
        if (time := self.clock.duration(cell, unit, self.decimal_mark)) < 0:
            raise InputError(f"{quoted(cell)} is negative; times count from 0")
        return time

    def _doubt_number(self, cell: Cell) -> None:
        """Refuse or point out a number with no unit that may have been meant as a clock time."""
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
    """Return the part of a period that lies after time 0, if any does."""
    if end <= start:
        raise InputError("it does not end after it begins; correct one of the two times")
    return [TimeOff(max(start, 0), end)] if end > 0 else []


def horizon_of(vessels: Iterable[Vessel]) -> int:
    """Return when one crane at half the rate would have served each vessel in turn."""
    end = 0
    for vessel in sorted(vessels, key=attrgetter("arrival")):
        end = max(end, vessel.arrival) + 2 * vessel.work
    return min(end, MAX_TIME // 2)


def without_overlaps(offs: Iterable[TimeOff]) -> tuple[TimeOff, ...]:
    """Return times off in order. Of two that overlap, a parking wins, and then an outage."""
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


def day_of(row: Row) -> Cell:
    """Return the cell with the row's date or weekdays, if it has one."""
    column = next((column for column in ("date", "days") if column in row.cells), "date")
    with row.at(column):
        return row.cells.get(column)


def repeats(cell: Cell) -> bool:
    """Whether a cell says that something comes again, as "daily", "Sundays" and "Mon-Fri" do."""
    text = folded(str(cell))
    days = weekdays_in(re.split(r"\d", text)[0]) or weekdays_in(re.split(r"\d", text)[-1])
    return bool(_EVERY_DAY.search(text) or days[1:] or (days and _REPEATS.search(text)))


def hour_in(cell: Cell) -> timedelta | None:
    """Return the time of day in a cell that can hold nothing else, so that 6 is 06:00."""
    text = with_weekdays_listed(cell) if isinstance(cell, str) else cell
    hour = re.fullmatch(r"(?:[a-z]{3} +)*(\d\d?)", as_text(text))
    return time_of_day(f"{hour[1]}:00" if hour else text, bare=True)


def entries_in(text: str) -> list[str]:
    """Return the entries of a list of periods. Weekdays stay with the hours that follow them."""
    entries: list[str] = []
    for line in re.split("[;\n\uff1b]", text):
        own: list[str] = []
        for entry in filter(None, map(str.strip, re.split("[,\uff0c]| and ", line))):
            if own and is_weekday(own[-1]):
                own[-1] += f", {entry}"
            elif own and weekdays_in(own[-1]) and not (weekdays_in(entry) or repeats(entry)):
                raise InputError(
                    f"{quoted(entry)} could be on the days of {quoted(own[-1])} or on all; "
                    "write its days or 'daily' before it"
                )
            else:
                own.append(entry)
        entries += own
    return entries


def ends_of(entry: str) -> tuple[str, str]:
    """Return the start and the end in text such as "12:00-12:30", each with its weekdays."""
    text = re.sub(
        r"\bweekly\b|\ball day\b|\(\)", "", _EVERY_DAY.sub("", with_weekdays_listed(entry))
    )
    if is_weekday(text):
        return f"{text.strip()} 00:00", "24:00"
    ends = re.split(r" *[\u2013\u2014~至] *| +(?:-|to|until|till) +", text)
    if len(ends := ends if len(ends) > 1 else text.rsplit("-", 1)) != 2:
        raise InputError(f"{quoted(entry)} is not a span of time like '12:00-12:30'")
    start, end = (" ".join(each.split()) for each in ends)
    if (days := weekdays_in(end)) and not weekdays_in(start) and end[-1].isalpha():
        names = " ".join(WEEKDAYS[day].lower() for day in days)  # as in "06:00-14:00 on Sundays"
        return f"{names} {start}", end.removesuffix(names).strip()
    return start, end
