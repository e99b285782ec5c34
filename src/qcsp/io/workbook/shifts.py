"""Shifts and their gangs, from a table or a setting: by time of day, by weekday or by date."""

import re
from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from qcsp.io.files import at, quoted
from qcsp.io.tables.cells import Cell, as_text, whole
from qcsp.io.tables.dates import is_date, is_weekday, weekdays_in
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table
from qcsp.io.workbook.periods import (
    PeriodClock,
    between,
    day_of,
    ends_of,
    entries_in,
    hour_in,
    repeats,
)
from qcsp.io.workbook.schema import GANGS_UNDER
from qcsp.model import InputError, Shift
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_TIME

_WITH_GANGS = re.compile(r"(.+?) *(?:= *|: +|\()(\d+|any)(?: gangs?)?\)?", re.IGNORECASE)
_NAME = re.compile(r"^[^\W\d]+\b[ :]*")


class _Order(NamedTuple):
    """What a planner orders for one shift, or for one that repeats. Its cells are as written."""

    place: str
    start: Cell
    end: Cell
    day: Cell
    gangs: int | None


def read_shifts(
    tables: Sequence[Table], setting: str | None, gangs: int | None, clock: PeriodClock
) -> tuple[Shift, ...]:
    """Return the shifts in order. One that states no number has the quay's `gangs`.

    A shift with a date outranks one for some weekdays, and that outranks a daily one.
    """
    with at("shifts"):
        orders = [_order_in(entry, gangs) for entry in entries_in(setting or "")]
    for table in tables:
        clock = clock.for_table(table, ("from", "to"))
        orders += _orders_in(table, gangs)
        if "shift" in table.used:
            table.pass_over("shift")
            clock.assumed.append(f"the column {quoted(table.headers['shift'])} names the shifts")
    ranked = []
    for order in _with_ends(orders):
        with at(order.place):
            rank, shifts = _shifts_of(order, clock)
        ranked += [(rank, shift, order.place) for shift in shifts]
    return _without_overlaps(ranked, clock)


def _order_in(entry: str, gangs: int | None) -> _Order:
    """Return the order in text such as "Night 22:00-06:00=5"."""
    match = _WITH_GANGS.fullmatch(entry)
    start, end = _hours_in(match[1] if match else entry)
    return _Order(f"the shift {entry!r}", start, end, None, _gangs(match[2]) if match else gangs)


def _orders_in(table: Table, gangs: int | None) -> Iterator[_Order]:
    """Yield the orders of each row. A row that only names a shift takes another row's hours."""
    under = [column for column in table.headers if column.startswith(GANGS_UNDER)]
    named: dict[str, tuple[Cell, Cell]] = {}
    for row in reversed(table.rows):
        if (hours := _hours_of(row)) and "shift" in row.cells:
            named[plain(row.name("shift"))] = hours
    day = None
    for row in table.rows:
        # A roster often gives each date once, on its first shift.
        day = day_of(row) or (day if is_date(day) else None)
        hours = _hours_of(row) or named.get(plain(row.cells.get("shift")))
        for column in under or ["gangs"]:
            if under and column not in row.cells:
                continue
            label = column.removeprefix(GANGS_UNDER)
            is_day = is_date(label) or is_weekday(label)
            with row.at(column):
                own = hours if is_day or not under else _hours_in(label)
                count = _gangs(row.cells[column]) if column in row.cells else gangs
            if own is None:
                raise InputError(
                    f"{row.place}: the shift's times are not known; give them in columns From "
                    "and To, such as 06:00 and 14:00"
                )
            yield _Order(row.place, *own, label if is_day else day, count)


def _hours_of(row: Row) -> tuple[Cell, Cell] | None:
    if "from" in row.cells:
        row.read.update(("from", "to"))
        return row.cells["from"], row.cells.get("to")
    for column in ("hours", "shift"):
        if column in row.cells and re.search(r"\d(:| ?[-\u2013~] ?| to )\d", row.name(column)):
            with row.at(column):
                return _hours_in(row.name(column))
    return None


def _hours_in(text: str) -> tuple[Cell, Cell]:
    """Return the start and any end in text such as "Day (06:00-14:00)", "6-14" or "06:00"."""
    if (name := _NAME.match(text)) and not (weekdays_in(name[0]) or is_date(text)):
        text = text[name.end() :].strip("()")
    return (text, None) if hour_in(text) is not None else ends_of(text)


def _gangs(cell: Cell) -> int | None:
    if plain(cell) in ("any", "all", "nolimit"):
        return None
    return whole_number("the number of gangs", whole(cell, None), 0, MAX_TIME)


def _with_ends(orders: list[_Order]) -> Iterator[_Order]:
    """Yield the orders, in which a shift with no end lasts until the next one starts."""
    starts = sorted({hour for order in orders if (hour := hour_in(order.start)) is not None})
    for order in orders:
        if order.end is None:
            if (hour := hour_in(order.start)) is None or len(starts) < 2:
                raise InputError(f"{order.place}: the shift has no end; give one")
            order = order._replace(end=starts[bisect_right(starts, hour) % len(starts)])
        yield order


def _shifts_of(order: _Order, clock: PeriodClock) -> tuple[int, list[Shift]]:
    """Return an order's rank, which is lowest for one with a date, and its shifts."""
    _, start, end, day, gangs = order
    if clock.is_dated(start) or is_date(day):
        if clock.clock.origin and not is_date(start):
            start, end = (hour_in(cell) if not is_date(cell) else cell for cell in (start, end))
        rank, periods = 0, between(*clock.ends(start, end, day))
        if not periods:
            clock.assumed.append(f"{order.place} is over before the first arrival")
    elif day is None or is_weekday(day) or repeats(day):
        rank = 1 if weekdays_in(start) or weekdays_in(day) else 2
        periods = list(clock.repeated(start, end, weekdays_in(day)))
    else:
        raise InputError(f"{quoted(as_text(day))} is neither a date nor days like 'Mon-Fri'")
    return rank, [Shift(period.start, period.end, gangs) for period in periods]


def _without_overlaps(
    ranked: list[tuple[int, Shift, str]], clock: PeriodClock
) -> tuple[Shift, ...]:
    """Return the shifts in order, each cut back where one of a lower rank lies."""
    kept: list[Shift] = []
    last = None
    for rank, shift, place in sorted(ranked, key=lambda each: (each[0], each[1].start)):
        if last and last[0] == rank and shift.start < last[1].end:
            raise InputError(
                f"{place} overlaps {last[2]} at {clock.clock.show(shift.start)}; "
                "let each shift end by the time that the next begins"
            )
        last, start = (rank, shift, place), shift.start
        others = kept[bisect_right(kept, start, key=attrgetter("end")) :]
        for other in (*(o for o in others if o.start < shift.end), Shift(shift.end, shift.end + 1)):
            if start < other.start:
                insort(kept, replace(shift, start=start, end=other.start), key=attrgetter("start"))
            start = other.end
    return tuple(kept)
