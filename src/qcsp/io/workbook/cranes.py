"""Cranes from a table, and their times off from that table or from sheets of their own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.dates import is_date, is_weekday, weekdays_in
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.data import data_in, settle_owners
from qcsp.io.workbook.periods import PeriodClock, between, day_of, repeats, without_overlaps
from qcsp.io.workbook.schema import QUAY_COLUMNS, cranes_in
from qcsp.io.workbook.units import Ruler, bays_or_metres
from qcsp.model import Crane, InputError, TimeOff
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_CRANES, MAX_POSITION

_KINDS = ("off", "down", "breaks")
_SPANS = tuple(f"{kind}_{end}" for kind in _KINDS for end in ("from", "to"))
_OFF_COLUMNS = {*_KINDS, *_SPANS, "parked_at", "date", "days"}
_EVERY_CRANE = "all allcranes allqc allqcs every alle todas tous 全部 所有"


def rows_by_crane(table: Table) -> dict[str, list[Row]]:
    """Return each crane's rows. It has a second, named or not, only for a further time off."""
    groups: dict[str, list[Row]] = {}
    name = None
    for row in table.rows:
        own = {c for c in row.cells if c not in QUAY_COLUMNS and not c.startswith("quay.")}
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


def read_cranes(table: Table, clock: PeriodClock, ruler: Ruler, last_bay: int) -> list[Crane]:
    """Return the cranes from left to right, at a quay whose vessels reach to `last_bay`."""
    reader = _Reader(table, clock.for_table(table, ("ready", "until", *_SPANS)), ruler, last_bay)
    groups = rows_by_crane(table)
    settle_owners(table, groups.values(), ("crane", "crane"), clock.assumed)
    if table.used >= {"bay", "position"}:
        table.pass_over("position")
        clock.assumed.append(f"the cranes' {quoted(table.headers['position'])} is not needed")
    cranes = [reader.crane(name, rows) for name, rows in groups.items()]
    return sorted(cranes, key=lambda crane: crane.bay)


def read_outages(
    table: Table, clock: PeriodClock, ruler: Ruler, cranes: Sequence[str], *, are_breaks: bool
) -> Iterator[tuple[str, TimeOff]]:
    """Yield each time off in a table of them, with its crane. A row that names none is for all."""
    reader = _Reader(table, clock.for_table(table, ("from", "to")), ruler, 0)
    for row in table.rows:
        with row.at("crane"):
            is_for_all = plain(row.cells.get("crane", "all")) in _EVERY_CRANE.split()
            names = cranes if is_for_all else cranes_in(row.name("crane"), cranes)
        with row.at("daily"):
            said = row.cells.get("daily", are_breaks)
            if is_weekday(said) or plain(said) == "weekly":
                row.cells.setdefault("days", said)
            is_daily = said is row.cells.get("days") or plain(said) == "weekly" or repeats(said)
            is_daily = is_daily or numbers.yes_or_no(said)
        if not row.cells.keys() & {"from", "to"}:
            raise InputError(f"{row.place}, from: the cell is empty; fill it in, or delete the row")
        offs = reader.span(row, "from", "to", is_daily=is_daily)
        offs = reader.parked(row, offs, down=not (are_breaks or is_daily or is_for_all))
        yield from ((name, off) for name in names for off in offs)


@dataclass(frozen=True)
class _Reader:
    table: Table
    clock: PeriodClock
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
        rate = agreed(rows, "rate", self.table.rate, remedy)
        low, high = (agreed(rows, end, self._bay, remedy) for end in ("rail_from", "rail_to"))
        if (low, high) == (None, None):
            rail = agreed(rows, "rail", self._rail, remedy)
        else:
            rail = -MAX_POSITION if low is None else low, MAX_POSITION if high is None else high
        offs = [off for row in rows for off in self._offs(row, max(0, ready))]
        data = data_in(self.table, rows, "crane", self.clock.clock)
        with at(rows[0].place):
            return Crane(name, bay, max(0, ready), rate, rail, without_overlaps(offs), data=data)

    def span(self, row: Row, start: str, end: str, *, is_daily: bool) -> list[TimeOff]:
        """Return the times off between two cells: with no start from 0, with no end for good."""
        cells = row.cells.get(start), row.cells.get(end)
        if not any(map(self.clock.is_dated, cells)) and not is_date(day := day_of(row)):
            with row.at(start):
                if day is not None and not (is_weekday(day) or repeats(day)):
                    raise InputError(f"{quoted(day)} is neither a date nor days like 'Mon-Fri'")
                if is_daily or repeats(day) or repeats(cells[0]):
                    row.read.add(end)
                    return list(self.clock.repeated(*cells, weekdays_in(day)))
        elif "daily" in row.cells and is_daily:
            self.clock.assumed.append(f"{WARNING}{row.place} has a date, so it does not repeat")
        begins = self.clock.time(row, start) if start in row.cells else 0
        if end not in row.cells:
            self.clock.assumed.append(f"{row.place} has no {end}, so the crane stays off")
        ends = self.clock.time(row, end, begins) if end in row.cells else self.clock.never(begins)
        if ends <= 0:
            self.clock.assumed.append(f"{row.place} is over before the first arrival")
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
                offs += self.span(row, f"{kind}_from", f"{kind}_to", is_daily=kind == "breaks")
            if kind in row.cells and plain(text := row.name(kind)) not in ("no", "none", "0"):
                with row.at(kind):
                    read = self.clock.repeated_in if kind == "breaks" else self.clock.periods_in
                    offs += (own := list(read(text, day_of(row))))
                if not own:
                    self.clock.assumed.append(f"{row.place}: {text!r} is not during the work")
            if offs:
                yield from offs if kind == "breaks" else self.parked(row, offs, down=kind == "down")
        if "until" in row.cells:
            leaves = self.clock.time(row, "until", ready)
            yield from between(leaves, self.clock.never(leaves))

    def _rail(self, row: Row, column: str) -> tuple[int, int]:
        with row.at(column):
            return self.ruler.rail(row.name(column), self._unit(column))

    def _bay(self, row: Row, column: str) -> int:
        unit = self._unit(column)
        with row.at(column):
            bay = self.ruler.bay_at(row.cells[column], unit, self.table.decimal_mark)
        return whole_number(f"{row.place}, {column}", bay, -MAX_POSITION, MAX_POSITION)

    def _unit(self, column: str) -> str | None:
        """Return a column's unit: its own, or else that of the cranes' positions."""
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
            unit = "feet" if self.ruler.unit == "feet" else "metres"
            self.clock.assumed.append(f"the column {quoted(header)} of the cranes is in {unit}")
            return unit
        raise bays_or_metres(f"{place}, position", furthest, header)
