"""When each vessel arrives and is due, and with that the clock of the whole instance."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import SECONDS_IN, Cell, as_text, is_open
from qcsp.io.tables.dates import (
    DAY,
    SECOND,
    Clock,
    could_be_hhmm,
    could_be_serial_date,
    is_date,
    is_weekday,
    midnight,
    moments,
    next_at,
    time_of_day,
    weekdays_in,
    with_weekday,
)
from qcsp.io.tables.headers import has_word
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.calls import Calls, agreement
from qcsp.io.workbook.schema import ARRIVALS, DUES
from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import MAX_TIME


class _TimeOfDay(NamedTuple):
    """A time with no date, and the weekdays that stand beside it."""

    elapsed: timedelta
    weekdays: tuple[int, ...]

    def after(self, earliest: datetime) -> datetime:
        return next_at(self.elapsed, earliest, self.weekdays)


Written = datetime | _TimeOfDay | int
"""A date, a time of day, or a number of units from time 0."""

_FIELDS = {
    "arrival": ARRIVALS,
    "berthing": ("earliest_berthing",),
    "due": DUES,
    "deadline": ("deadline",),
}
_IN_TIME_ORDER = (
    *("eta", "ata", "arrival", "etb", "atb", "work_start", "earliest_berthing"),
    *("etc", "due", "etd", "atd", "deadline"),
)
_SOME_MONDAY = datetime(2001, 1, 1)  # for a line-up with no date at all
_SLACK = timedelta(hours=3)  # by which a vessel may berth before its ETA, and not the next day


def read_call_times(
    table: Table, calls: Calls, clock: Clock, assumed: list[str]
) -> tuple[Clock, dict[str, dict[str, int]]]:
    """Return the clock with its origin, and each vessel's times by their fields in `Vessel`."""
    for row, column in list(table.cells(*DUES, "deadline")):  # An arrival cannot be left open.
        if is_open(row.cells[column]):
            del row.cells[column]
    written, clock = _written_times(table, clock, assumed)
    first_day = clock.origin or _first_day(calls, written, assumed)
    chosen = {name: _call(name, rows, written, first_day, assumed) for name, rows in calls.items()}
    for group, meaning in ((ARRIVALS, "arrival"), (DUES, "due time")):
        if len(rivals := [quoted(table.headers[c]) for c in group if c in table.used]) > 1:
            assumed.append(f"the {meaning} is {', or else '.join(rivals)}")
    _warn_of_mixed_times(table, assumed)
    arrivals = [t for own in chosen.values() if isinstance(t := own.get("arrival"), datetime)]
    if arrivals and not clock.origin:
        first = min(arrivals, key=lambda moment: moment.replace(tzinfo=moment.tzinfo or UTC))
        day = replace(clock, origin=midnight(first))
        clock = replace(clock, origin=day.moment(day.time(first)))
        unit = {60: "minutes", 1: "seconds"}.get(clock.unit, f"units of {clock.unit} seconds")
        assumed.append(f"times are in {unit}, and time 0 is {clock.origin:%Y-%m-%d %H:%M}")

    times = {}
    for name, own in chosen.items():
        with at(f"{calls[name][0].place}: vessel {name!r}"):
            times[name] = {field: _time(field, value, clock) for field, value in own.items()}
        if "arrival" not in own and not table.used.isdisjoint((*ARRIVALS, "date")):
            doubt = WARNING if arrivals else ""
            assumed.append(f"{doubt}vessel {name!r} has no arrival, so it is there from time 0")
    dates = [t for own in chosen.values() for t in own.values() if isinstance(t, datetime)]
    # Less than a second is the noise in a spreadsheet's fractions of a day.
    if any(abs(clock.moment(clock.time(moment)) - moment) >= SECOND for moment in dates):
        unit = "minute" if clock.unit == 60 else "unit"
        assumed.append(f"times are rounded to the nearest {unit} (--time-unit)")
    return clock, times


def _warn_of_mixed_times(table: Table, assumed: list[str]) -> None:
    headers = [table.headers[column] for column in _IN_TIME_ORDER if column in table.used]
    if len({has_word(header, "utc gmt") for header in headers}) > 1:
        assumed.append(f"{WARNING}only some headers say UTC, but all times are taken in one zone")
    cells = [row.cells[column] for row, column in table.cells(*_IN_TIME_ORDER)]
    typed = [cell for cell in cells if isinstance(cell, str) and re.match(r"\d\d?[/.-]\d", cell)]
    stored = [cell for cell in cells if isinstance(cell, datetime)]
    if typed and stored and all(cell.day <= 12 for cell in stored):
        assumed.append(
            f"{WARNING}some dates are text, such as {quoted(typed[0])}, so Excel may have "
            f"swapped day and month in the others, such as {stored[0].day} {stored[0]:%B %Y}"
        )


def _written_times(
    table: Table, clock: Clock, assumed: list[str]
) -> tuple[dict[str, Written], Clock]:
    """Return what each cell of a time holds, by place, and the clock with the dates' order."""
    found = list(table.cells(*_IN_TIME_ORDER))
    distinct = {row.cells[column] for row, column in found}
    counts = {cell for cell in distinct if numbers.readings(cell) and time_of_day(cell) is None}
    if all(map(is_date, counts)):
        counts = set()  # They are like 20260314.
    hours = {cell: t for cell in distinct if (t := time_of_day(cell)) is not None}
    if hours or (counts and "date" in table.used):
        hours |= {cell: t for cell in counts if (t := time_of_day(cell, bare=True)) is not None}
    needs_day = bool(hours or counts) or table.used.isdisjoint(ARRIVALS)
    if "date" in table.used and not needs_day:
        assumed.append(f"the column {quoted(table.headers['date'])} is not needed beside dates")

    written: dict[str, Written] = {}
    dated, counted = {}, []
    for row, column in [*found, *(table.cells("date") if needs_day else ())]:
        if (cell := row.cells[column]) in hours:
            written[_place(row, column)] = _TimeOfDay(hours[cell], tuple(weekdays_in(cell)))
        elif column == "date" and is_weekday(cell):
            written[_place(row, column)] = _TimeOfDay(timedelta(), tuple(weekdays_in(cell)))
        elif cell in counts:
            counted.append((row, column))
        else:
            dated[_place(row, column)] = cell
    exact, order = moments(dated, clock.order, assumed)
    for place, moment in exact.items():
        if not 1901 <= moment.year <= 2100:
            raise InputError(f"{place}: the year is {moment.year}; write it like 2026-03-04 18:30")
    if counted and (dated or hours) and not clock.origin:
        row, column = counted[0]
        raise InputError(
            f"{_place(row, column)}: {quoted(row.cells[column])} is a number, but "
            f"{next(iter(dated or written))} is a {'date' if dated else 'time of day'}; "
            "make all times dates, or all numbers"
        )
    _refuse_doubtful_numbers(table, counted)
    for row, column in counted:
        with row.at(column):
            time = clock.duration(row.cells[column], table.units.get(column), table.decimal_mark)
        written[_place(row, column)] = whole_number(_place(row, column), time, 0, MAX_TIME)
    return written | exact, replace(clock, order=order)


def _refuse_doubtful_numbers(table: Table, counted: list[tuple[Row, str]]) -> None:
    """Refuse numbers that look like dates or times of day. Any others count from time 0."""
    bare = [(row, column) for row, column in counted if table.units.get(column) not in SECONDS_IN]
    cells = [row.cells[column] for row, column in bare]
    values = [max(numbers.readings(cell).values()) for cell in cells]
    columns = {column for _, column in bare}
    is_real = not columns <= {"arrival", "due", "deadline", "earliest_berthing"} or (
        "work" not in table.used and "arrival" in columns
    )
    is_late = bool(values) and (max(values) >= 1000 or min(values) >= 500)
    serial = list(map(could_be_serial_date, cells))
    for index, (row, column) in enumerate(bare):
        shown = f"{_place(row, column)}: {quoted(cells[index])}"
        minutes = f"if it counts minutes, call the column '{table.headers[column]} (min)'"
        if serial[index] and (values[index] % 1 or (is_real and all(serial))):
            raise InputError(
                f"{shown} looks like a date that a spreadsheet shows as a number; "
                f"format the column as dates and save again, or {minutes}"
            )
        if index == 0 and is_real and is_late and all(map(_could_be_clock, cells)):
            raise InputError(
                f"{shown} could be a time of day, a date, or minutes from time 0; "
                f"write it like 2026-03-04 18:30, or {minutes}"
            )


def _could_be_clock(cell: Cell) -> bool:
    text = as_text(cell)
    is_short_date = len(text) == 6 and is_date("/".join(re.findall("..", text)))
    return could_be_hhmm(cell) or is_short_date or (len(text) > 6 and text.isdecimal())


def _first_day(calls: Calls, written: Mapping[str, Written], assumed: list[str]) -> datetime | None:
    """Return the day from which arrivals with no date count, if the table leaves no doubt."""
    found = (
        [(row, c) for c in ("date", *_IN_TIME_ORDER) for row in rows if _place(row, c) in written]
        for rows in calls.values()
    )
    firsts = [own[0] for own in found if own]
    values = [written[_place(*first)] for first in firsts]
    loose = [value for value in values if isinstance(value, _TimeOfDay)]
    dated = [value for value in values if isinstance(value, datetime)]
    if loose and all(value.weekdays for value in loose):
        days = [(value.weekdays[0] - loose[0].weekdays[0]) % 7 for value in loose]
        day = _SOME_MONDAY + DAY * (loose[0].weekdays[0] if days == sorted(days) else 0)
        day = midnight(min(dated, key=lambda m: m.replace(tzinfo=None))) if dated else day
        span = "fall in the seven days from"
    elif loose and not dated and loose == sorted(loose) and not any(v.weekdays for v in loose):
        if not all(":" in str(row.cells[column]) for row, column in firsts):
            return None
        day, span = _SOME_MONDAY, "fall on"
    else:
        return None
    assumed.append(
        f"{WARNING}arrivals with no date are taken to {span} {with_weekday(day)[:14]}; "
        "add a column 'Date', or give the first day as the setting 'origin'"
    )
    return day


def _call(
    name: str,
    rows: list[Row],
    written: Mapping[str, Written],
    first_day: datetime | None,
    assumed: list[str],
) -> dict[str, datetime | int]:
    """Return a vessel's times by field, each from the first of its columns that is filled in."""

    def read(row: Row, column: str) -> Written | None:
        return written.get(_place(row, column))

    day = agreed(rows, "date", read, agreement(name))
    if isinstance(day, _TimeOfDay) and first_day:
        day = day.after(midnight(first_day))
    anchor = midnight(day) if isinstance(day, datetime) else first_day
    found: dict[str, datetime | int] = {}
    for column in _IN_TIME_ORDER:
        if isinstance(value := agreed(rows, column, read, agreement(name)), _TimeOfDay):
            if anchor is None:
                row = next(row for row in rows if column in row.cells)
                raise InputError(
                    f"{_place(row, column)}: {quoted(row.cells[column])} is a time of day, but of "
                    "which day? Add a column 'Date', or write it like 2026-03-04 18:30"
                )
            dues = [due for c in DUES if isinstance(due := found.get(c), datetime)]
            if column == "deadline":  # A tide comes every day, so it is the one near the due time.
                value = value.after(max([anchor, *(due - DAY / 2 for due in dues)]))
                assumed.append(f"the deadline of vessel {name!r} is {with_weekday(value)}")
            else:
                value = value.after(anchor - _SLACK if found and column in ARRIVALS else anchor)
        if isinstance(value, datetime) and column in ARRIVALS:
            anchor = value
        if value is not None:
            found[column] = value
    if isinstance(day, datetime) and found.keys().isdisjoint(ARRIVALS):
        found["arrival"] = day
    with suppress(KeyError, TypeError):  # What has happened outweighs what was planned.
        found["etb"] = max(found["etb"], found["ata"])
    return {
        field: next(found[column] for column in group if column in found)
        for field, group in _FIELDS.items()
        if not found.keys().isdisjoint(group)
    }


def _time(field: str, value: datetime | int, clock: Clock) -> int:
    with at(field):
        time = clock.time(value) if isinstance(value, datetime) else value
    if time < 0:
        raise InputError(
            "it arrives before time 0"
            if field == "arrival"
            else "it is due before any vessel arrives"
        )
    return time


def _place(row: Row, column: str) -> str:
    return f"{row.place}, {column}"
