"""Vessels from a table with a row for each vessel and bay."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import inf
from numbers import Real
from typing import Any

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.hatches import in_hatch_order
from qcsp.io.options import Settings
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import SECONDS_IN, Cell, as_text, folded
from qcsp.io.tables.dates import (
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
from qcsp.io.tables.headers import has_word
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.berths import Berths, Numbering, read_berths, read_numbering
from qcsp.io.workbook.schema import ARRIVALS, DUES, STAGE_COLUMNS, names_in
from qcsp.io.workbook.settings import Ruler
from qcsp.io.workbook.tasks import Workload, Workloads, read_tasks
from qcsp.model import InputError, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_TASKS, MAX_TIME, MAX_VESSELS

DEFAULT_MOVES_PER_HOUR = 30


def read_vessels(
    table: Table,
    clock: Clock,
    ruler: Ruler,
    cranes: Sequence[str],
    settings: Settings,
    assumed: list[str],
) -> tuple[tuple[Vessel, ...], Clock]:
    """The vessels, and the clock with the origin that their arrivals give it."""
    table = _with_pins_apart(table)
    calls = _rows_by_vessel(table, assumed)
    whole_number("the number of vessels", len(calls), 0, MAX_VESSELS)
    clock, times = read_call_times(table, calls, clock, settings, assumed)
    numbering = read_numbering(table, calls, settings.bay_numbers, assumed)
    workloads = Workloads(table, numbering, clock, _moves_per_hour(table, clock, settings, assumed))
    loads = {name: workloads.of(rows) for name, rows in calls.items()}
    count = sum(bool(load.work) for own in loads.values() for load in own)
    whole_number("the number of tasks", count, 0, MAX_TASKS)

    berths = read_berths(table, calls, numbering, ruler, assumed)
    reader = _Reader(table, numbering, berths, clock, cranes, settings.hatch_order is not False)
    vessels = [reader.vessel(name, rows, loads[name], times[name]) for name, rows in calls.items()]
    _refuse_misspellings(vessels, calls)
    _mention_meanings(table, numbering, vessels, assumed)
    return tuple(vessels), clock


@dataclass(frozen=True)
class _Reader:
    table: Table
    numbering: Numbering
    berths: Berths
    clock: Clock
    cranes: Sequence[str]
    orders_hatches: bool

    def vessel(
        self, name: str, rows: list[Row], loads: list[Workload], times: dict[str, int]
    ) -> Vessel:
        remedy = f"make them agree, or if vessel {name!r} calls twice, give each call its own name"
        first_bay, length, side_to, bow = self.berths.of(name, rows, remedy)
        listed = [load.number for load in loads]
        if self.numbering.kind == "plain":
            places = {number: number for number in listed}
            length = length or max(listed, default=1)
            _check_within(loads, length)
            bay_names = self._bay_names(rows, length, remedy)
        else:
            with at(f"{rows[0].place}: vessel {name!r}"):
                places, bay_names = self.numbering.lay_out(listed, length, side_to, bow)
        tasks = read_tasks(loads, places, self.numbering, self.cranes)
        details: dict[str, Any] = times | {
            "max_cranes": agreed(rows, "max_cranes", self._count, remedy),
            "round_trip": agreed(rows, "round_trip", self._duration, remedy),
            "side_to": side_to,
            "bay_names": bay_names,
        }
        with at(rows[0].place):
            ordered = in_hatch_order(tasks) if self.orders_hatches else tuple(tasks)
            return Vessel(name, first_bay, ordered, length or len(bay_names), **details)

    def _bay_names(self, rows: list[Row], length: int, remedy: str) -> tuple[str, ...]:
        """With plain bays, the ship's own numbers are only for people to read."""
        if listed := agreed(rows, "bay_names", Row.name, remedy):
            return tuple(names_in(listed))
        bays = self.numbering.bays
        names = {
            bays[row.place].number: row.name("ship_bay")
            for row in rows
            if "ship_bay" in row.cells and row.place in bays and self.numbering.column == "bay"
        }
        return tuple(names.get(bay, "") for bay in range(1, length + 1)) if names else ()

    def _count(self, row: Row, column: str) -> int:
        return self.table.whole(row, column, 1, MAX_TIME)

    def _duration(self, row: Row, column: str) -> int:
        with row.at(column):
            unit, mark = self.table.units.get(column), self.table.decimal_mark
            return self.clock.duration(row.cells[column], unit, mark)


def counts_moves(table: Table) -> bool:
    """Whether some work is given as moves only, so that its time depends on the rate."""
    counts = {"moves", "total", *STAGE_COLUMNS}
    if "work" not in table.used:
        return "work" not in table.headers or not table.used.isdisjoint(counts)
    return any(
        "work" not in row.cells and row.cells.keys() & counts - {"total"} for row in table.rows
    )


def _moves_per_hour(table: Table, clock: Clock, settings: Settings, assumed: list[str]) -> Fraction:
    rate = settings.moves_per_hour
    if rate is None:
        rate = (
            settings.standard_rate
            if settings.standard_rate not in (None, 1)
            else DEFAULT_MOVES_PER_HOUR
        )
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < inf:
        raise InputError(f"--moves-per-hour must be a number above 0, not {rate!r}")
    if counts_moves(table):
        unit = "minutes" if clock.unit == 60 else "whole units"
        assumed.append(
            f"{rate:g} moves per hour, rounded up to {unit} in each bay (--moves-per-hour)"
        )
    return Fraction(str(rate))


def _with_pins_apart(table: Table) -> Table:
    """A column "Cranes" is a cap if it holds numbers, and otherwise names cranes."""
    cells = [row.cells[column] for row, column in table.cells("max_cranes")]
    is_cap = "max" in folded(table.headers.get("max_cranes", "max")) or any(
        map(numbers.readings, cells)
    )
    if is_cap or "only_cranes" in table.used:
        return table

    def renamed(by_column: dict[str, Any]) -> dict[str, Any]:
        return {"only_cranes" if c == "max_cranes" else c: value for c, value in by_column.items()}

    rows = [Row(row.place, renamed(row.cells)) for row in table.rows]
    return replace(table, headers=renamed(table.headers), rows=rows)


def _rows_by_vessel(table: Table, assumed: list[str]) -> dict[str, list[Row]]:
    """A row with no name belongs to the vessel above it."""
    groups: dict[str, list[Row]] = {}
    name = None
    for row in table.rows:
        name = row.name("vessel") if "vessel" in row.cells else name
        if name is None:
            raise InputError(f"{row.place}, vessel: the cell is empty; name the vessel")
        groups.setdefault(name, []).append(row)
    for name, rows in list(groups.items()):
        if all(row.cells.keys() == {"vessel"} for row in rows):
            if is_date(rows[0].cells["vessel"]) and table.used.isdisjoint(ARRIVALS):
                raise InputError(
                    f"{rows[0].place}: {quoted(name)} heads the rows below it, but a heading is "
                    "not read; give each vessel's arrival in a column 'ETB'"
                )
            assumed.append(f"{rows[0].place} ({quoted(name)}) has no numbers, and is left out")
            del groups[name]
    return groups


def _check_within(loads: list[Workload], length: int) -> None:
    for load in loads:
        if load.number > length:
            raise InputError(
                f"{load.row.place}: bay {load.number} is past the vessel's length of {length}; "
                "bays count from 1 at the vessel's first_bay, unless you give --bay-numbers ship"
            )


def _refuse_misspellings(vessels: list[Vessel], calls: dict[str, list[Row]]) -> None:
    """Names that differ only in form, at one berth and time, are surely one vessel."""
    seen: dict[tuple[str, int, int], str] = {}
    for vessel in vessels:
        letters = "".join(folded(vessel.name).split()).strip(".,")
        twin = seen.setdefault((letters, vessel.first_bay, vessel.arrival), vessel.name)
        if twin != vessel.name:
            raise InputError(
                f"{calls[vessel.name][0].place}: {vessel.name!r} looks like vessel {twin!r}, with "
                "the same berth and arrival; spell it the same way in every row"
            )


def _mention_meanings(
    table: Table, numbering: Numbering, vessels: list[Vessel], assumed: list[str]
) -> None:
    """Say how those columns were taken that could mean something else."""
    tasks = [task for vessel in vessels for task in vessel.tasks]
    parts = [quoted(table.headers[column]) for column in STAGE_COLUMNS if column in table.used]
    if any(task.after and (task.operation or task.level) for task in tasks):
        assumed.append("a hatch goes discharge deck, discharge hold, restows, load hold, load deck")
    elif parts and not any(task.operation or task.level for task in tasks):
        whole = table.headers.get("work" if "work" in table.used else "moves")
        assumed.append(
            f"each bay is one task; to plan {' and '.join(parts)} in turn, "
            f'give --column "{whole}=ignore"'
        )
    if numbering.kind != "plain" and any(v.tasks and not v.side_to for v in vessels):
        assumed.append("a vessel with no side_to lies port side to, with its bow at the left")
    for column, meaning in (
        ("max_cranes", "caps the cranes at work"),
        ("only_cranes", "pins work"),
    ):
        if column in table.used and not folded(table.headers[column]).startswith(
            ("max", "only", "pin")
        ):
            assumed.append(f"the column {quoted(table.headers[column])} {meaning}")


# When each vessel arrives and is due, and with that the clock of the whole instance.


Written = datetime | timedelta | int
"""A date, a time of day, or a number of units from time 0."""

_IN_TIME_ORDER = ("eta", "ata", "arrival", "etb", "atb", "work_start", "etc", "due", "etd", "atd")
_SLACK = timedelta(hours=3)  # by which a vessel may berth before its ETA, and not the next day


def read_call_times(
    table: Table,
    calls: Mapping[str, list[Row]],
    clock: Clock,
    settings: Settings,
    assumed: list[str],
) -> tuple[Clock, dict[str, dict[str, int]]]:
    """The clock with its origin, and each vessel's `arrival` and `due`, as far as it has them."""
    for row, column in list(table.cells(*DUES)):  # An arrival cannot be left open like this.
        if str(row.cells[column]).casefold() in ("tba", "tbc", "tbd", "tbn"):
            del row.cells[column]
    written, clock = _written_times(table, clock, assumed)
    chosen = {name: _call(name, rows, written, clock) for name, rows in calls.items()}
    for group, meaning in ((ARRIVALS, "arrival"), (DUES, "due time")):
        if len(rivals := [quoted(table.headers[c]) for c in group if c in table.used]) > 1:
            assumed.append(f"the {meaning} is {', or else '.join(rivals)}")
    _warn_of_mixed_times(table, assumed)
    arrivals = [t for own in chosen.values() if isinstance(t := own.get("arrival"), datetime)]
    if arrivals and not settings.origin:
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
        if times[name].get("due", MAX_TIME) < times[name].get("arrival", 0):
            assumed.append(f"{WARNING}vessel {name!r} is due before it arrives")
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
    """What each cell of a time holds, by place, and the clock with the order of the dates."""
    found = list(table.cells(*ARRIVALS, *DUES))
    distinct = {row.cells[column] for row, column in found}
    counts = {cell for cell in distinct if numbers.readings(cell) and time_of_day(cell) is None}
    if all(map(is_date, counts)):
        counts = set()  # They are like 20260314.
    hours = {cell: t for cell in distinct if (t := time_of_day(cell)) is not None}
    if hours or (counts and "date" in table.used):
        hours |= {cell: t for cell in counts if (t := time_of_day(cell, bare=True)) is not None}
    needs_day = bool(hours or counts) or table.used.isdisjoint(ARRIVALS)

    written: dict[str, Written] = {}
    dated, counted = {}, []
    for row, column in [*found, *(table.cells("date") if needs_day else ())]:
        if (cell := row.cells[column]) in hours:
            written[_place(row, column)] = hours[cell]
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
    """Numbers count from time 0, unless all of them look like something else."""
    bare = [(row, column) for row, column in counted if table.units.get(column) not in SECONDS_IN]
    cells = [row.cells[column] for row, column in bare]
    values = [max(numbers.readings(cell).values()) for cell in cells]
    columns = {column for _, column in bare}
    is_real = not columns <= {"arrival", "due"} or (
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


def _call(
    name: str, rows: list[Row], written: Mapping[str, Written], clock: Clock
) -> dict[str, datetime | int]:
    def read(row: Row, column: str) -> Written | None:
        return written.get(_place(row, column))

    remedy = f"make them agree, or if vessel {name!r} calls twice, give each call its own name"
    day = agreed(rows, "date", read, remedy)
    anchor = midnight(day) if isinstance(day, datetime) else clock.origin
    found: dict[str, datetime | int] = {}
    for column in _IN_TIME_ORDER:
        if isinstance(value := agreed(rows, column, read, remedy), timedelta):
            if anchor is None:
                row = next(row for row in rows if column in row.cells)
                raise InputError(
                    f"{_place(row, column)}: {quoted(row.cells[column])} is a time of day, but of "
                    "which day? Add a column 'Date', or write it like 2026-03-04 18:30"
                )
            value = next_at(value, anchor - _SLACK if found and column in ARRIVALS else anchor)
        if isinstance(value, datetime) and column in ARRIVALS:
            anchor = value
        if value is not None:
            found[column] = value
    if isinstance(day, datetime) and found.keys().isdisjoint(ARRIVALS):
        found["arrival"] = day
    with suppress(KeyError, TypeError):  # What has happened outweighs what was planned.
        found["etb"] = max(found["etb"], found["ata"])
    groups = {"arrival": ARRIVALS, "due": DUES}
    return {
        field: next(found[column] for column in group if column in found)
        for field, group in groups.items()
        if not found.keys().isdisjoint(group)
    }


def _time(field: str, value: datetime | int, clock: Clock) -> int:
    with at(field):
        time = clock.time(value) if isinstance(value, datetime) else value
    if time < 0:
        raise InputError(
            "it is due before any vessel arrives" if field == "due" else "it arrives before time 0"
        )
    return time


def _place(row: Row, column: str) -> str:
    return f"{row.place}, {column}"
