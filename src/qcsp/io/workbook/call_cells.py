"""The cells that put a call into the user's own table, in that table's columns and units.

No row is inserted or removed, so formulas, merged cells and formatting keep their places.
"""

from collections import Counter, defaultdict
from datetime import datetime, time
from itertools import zip_longest
from pathlib import Path
from typing import Any

from qcsp.io.files import MAX_INSTANCE_BYTES, WARNING, decode, read_bytes
from qcsp.io.options import ReadOptions
from qcsp.io.tables.cells import METRES_IN, SECONDS_IN, Cell
from qcsp.io.tables.dates import midnight
from qcsp.io.tables.patches import Patch, Patches, patched_text, patched_workbook
from qcsp.io.tables.sheets import csv_sheet, is_workbook, workbook_sheets
from qcsp.io.tables.table import Row, Table
from qcsp.io.tables.write import time_cell
from qcsp.io.workbook.add_call import Call, listed_vessel, with_call
from qcsp.io.workbook.read import Contents, read_sheets
from qcsp.io.workbook.schema import (
    AMOUNTS,
    ARRIVALS,
    BAYS,
    BOXES,
    DUES,
    EXTENTS,
    LEVELS,
    OPERATIONS,
    STAGE_COLUMNS,
    STARTS,
)
from qcsp.io.workbook.units import DEFAULT_BAY_LENGTH
from qcsp.model import InputError, Instance

_Key = tuple[int, str | None, str | None]
"""What a row of moves is for: a bay, and an operation and a level if the table has such columns."""


def table_with_call(
    path: Path, contents: Contents, options: ReadOptions, call: Call, assumed: list[str]
) -> tuple[bytes, Instance]:
    """Return a copy of the file, which holds `contents`, with the call, and the copy's instance."""
    editor = _Editor(contents, call, assumed)
    data, (first, *_) = read_bytes(path, MAX_INSTANCE_BYTES), contents.tables
    notes: list[str] = []
    try:
        editor.write_moves()
        editor.write_details()
        editor.write_berth()
        if is_workbook(data):
            sheets = workbook_sheets(data := patched_workbook(data, editor.patches))
        else:
            separator = (first.sheet and first.sheet.separator) or ","
            text = decode(data, options.encoding, [])
            data = patched_text(text, separator, editor.patches[None], first.decimal_mark)
            sheets = [csv_sheet(decode(data, None, []), separator)]
        instance = read_sheets(sheets, contents.instance.name, options, notes).instance
        expected = _summary(editor.expected)
        for name, *_ in _summary(instance) ^ expected:
            raise InputError(f"{name!r} would be read back wrongly")
    except InputError as error:
        raise InputError(
            f"{path}: the call cannot be written into this table: {error}. "
            "An output that ends in .json gets the whole instance instead"
        ) from None
    assumed += [note for note in notes if WARNING in note and repr(editor.vessel.name) in note]
    assumed += editor.notes
    return data, instance


def _summary(instance: Instance) -> set[tuple[Any, ...]]:
    """Return what must survive of each vessel: its arrival and due time, and its moves."""
    return {
        (
            vessel.name,
            time_cell(instance, vessel.arrival or None) or instance.origin,
            time_cell(instance, vessel.due),
            sum(task.move_count for task in vessel.tasks),
        )
        for vessel in instance.vessels
    }


class _Editor:
    """Collects the patches of each sheet for one call."""

    def __init__(self, contents: Contents, call: Call, assumed: list[str]) -> None:
        assert contents.line_up
        self.call, self.tables, self.line_up = call, contents.tables, contents.line_up
        old = listed_vessel(contents.instance, call, [])
        self.expected = with_call(contents.instance, call, assumed, contents.clock)
        name = old.name if old else call.name
        (self.vessel,) = (vessel for vessel in self.expected.vessels if vessel.name == name)
        self.rows = self.line_up.calls[name] if old else []
        self.patches: defaultdict[str | None, Patches] = defaultdict(dict)
        self.notes: list[str] = []
        self._first_rows: dict[str | None, int] = {}

    def write_moves(self) -> None:
        """Give each hatch its old row or a new one, and set the call's other moves to 0."""
        listing = (t for t in self.tables if t.indexes.keys() & BAYS and self._rows_in(t))
        table = next(listing, self._table_with(*BAYS))
        old = self._rows_in(table)
        if table.used.intersection(BOXES) or any("task" in row.cells for row in old):
            raise InputError("it has a row for each box or task, and not for each hatch")
        if self.line_up.numbering.bays and table.used.isdisjoint(BAYS):
            raise InputError("it has a sheet for each vessel, and none for this one")
        bays, counts = self.line_up.numbering.bays, self._counts(table)
        rows = {self._key(row): row.number for row in old if row.place in bays}
        spare = [row.number for row in old if row.place not in bays][:1]
        for row in old:
            for column in row.cells.keys() & {*AMOUNTS, "estimated_split"}:
                is_count = row.place in bays and column in AMOUNTS and column != "work"
                self._put(table, row.number, column, 0 if is_count else None)
        columns = [column for column in AMOUNTS if any(column in own for own in counts.values())]
        sums = [c for c in ("moves", "total") if c in table.indexes and c not in columns]
        for key, moves in counts.items():
            number = rows.get(key) or (spare.pop() if spare else self._new_row(table))
            if key not in rows:
                self._name_row(table, number, key)
            for column in dict.fromkeys([*columns, *table.used.intersection(STAGE_COLUMNS)]):
                parts = (c for c in moves if set(column.split("_")) <= set(c.split("_")))
                self._put(table, number, column, sum(moves[part] for part in parts))
            for column in sums:
                self._put(table, number, column, moves.total())

    def write_details(self) -> None:
        """Write the times and the side that the user gave."""
        given, vessel = self.call.details, self.vessel
        for field, columns in (("arrival", ARRIVALS), ("due", DUES)):
            if field in given:
                self._put_time(columns, field, getattr(vessel, field))
        if "side_to" in given:
            self._put_detail("side_to", given["side_to"])

    def write_berth(self) -> None:
        """Write where the call lies, as far as that is new, in the unit of each column."""
        given, vessel = self.call.details, self.vessel
        metres = float(self.expected.quay.bay_length or DEFAULT_BAY_LENGTH)
        left = given.get("position", (vessel.first_bay - 1) * metres)
        length = given.get("loa", vessel.length * metres)
        bow, stern = (left, left + length)[:: -1 if vessel.side_to == "starboard" else 1]
        for column in self._berth_columns():
            in_bays, in_metres = {
                "first_bay": (vessel.first_bay, left),
                "position": (vessel.first_bay, left),
                "bow": (vessel.first_bay, bow),
                "stern": (vessel.last_bay, stern),
                "last_bay": (vessel.last_bay, left + length),
                "position_to": (vessel.last_bay, left + length),
            }.get(column, (vessel.length, length))
            unit = self.line_up.units.get(column) or self._table_with(column).units.get(column)
            if (unit := unit or ("bays" if "_bay" in column else "metres")) == "bays":
                self._put_detail(column, in_bays)
            else:
                mark = round(in_metres / float(METRES_IN[unit]), 1)
                self._put_detail(column, mark if mark % 1 else int(mark))

    def _berth_columns(self) -> list[str]:
        given, lengths = self.call.details, ("length", "loa")
        ends = [column for column in self._columns(EXTENTS) if column not in lengths]
        columns = []
        if not self.rows or given.keys() & {"first_bay", "position"}:
            usual = "position" if "position" in given else "first_bay"
            columns += [*(self._columns(STARTS) or [usual]), *ends]
        if "loa" in given:
            columns += [*ends, *self._columns(lengths)] or ["loa"]
        elif not self.rows and "length" in self._columns(EXTENTS):
            columns.append("length")
        return columns

    def _counts(self, table: Table) -> dict[_Key, Counter[str]]:
        """Return the call's moves by the row and the column that the table has for them."""
        by_rows = [name in table.indexes for name in ("operation", "level")]
        listed = table.indexes.keys() & STAGE_COLUMNS
        has_bays = not table.used.isdisjoint(BAYS)
        is_coarse = listed and not any("_" in column for column in listed)
        counts: dict[_Key, Counter[str]] = defaultdict(Counter)
        for hatch in self.call.hatches:
            for operation, level in self.call.stages:
                fitting = [c for c in (f"{operation}_{level}", operation, level) if c in listed]
                if listed or not (has_bays or any(by_rows)):
                    fitting.append(operation if is_coarse else f"{operation}_{level}")
                fitting.append("total" if table.used & set(AMOUNTS) == {"total"} else "moves")
                moves = self.call.moves[hatch, operation, level]
                key = (
                    self._number(hatch),
                    operation if by_rows[0] else None,
                    level if by_rows[1] else None,
                )
                # A hatch with no moves keeps one row, so that the vessel keeps its length.
                if moves or not any(bay == key[0] for bay, _, _ in counts):
                    counts[key][fitting[0]] += moves
        return counts

    def _number(self, hatch: int) -> int:
        """Return a hatch's number as the table counts bays."""
        numbering = self.line_up.numbering
        if numbering.kind == "ship" or not numbering.bays:
            return hatch
        if numbering.kind == "hatch":
            return hatch // 4 + 1
        return self.vessel.bay_names.index(f"{hatch:02}") + 1

    def _key(self, row: Row) -> _Key:
        from_cells = OPERATIONS.in_row(row, "operation"), LEVELS.in_row(row, "level")
        bay = self.line_up.numbering.bays[row.place]
        return bay.number, from_cells[0], from_cells[1] or bay.level

    def _name_row(self, table: Table, number: int, key: _Key) -> None:
        (bay, operation, level), numbering = key, self.line_up.numbering
        column = numbering.column if numbering.column in table.indexes else "ship_bay"
        is_padded = not numbering.bays or any(each.is_padded for each in numbering.bays.values())
        self._put(table, number, column, f"{bay:02}" if is_padded else bay)
        if column == "bay" and numbering.kind == "plain" and "ship_bay" in table.used:
            self._put(table, number, "ship_bay", self.vessel.bay_names[bay - 1])
        for name, value in (("operation", operation), ("level", level)):
            if value:
                self._put(table, number, name, value)

    def _new_row(self, table: Table) -> int:
        """Return the number of a further row at the table's end, which is the call's."""
        assert table.sheet
        name = table.sheet.name
        number = 1 + max([*table.sheet.rows, *(row for row, _ in self.patches[name])])
        is_named = "vessel" in table.indexes  # A vessel's own sheet needs no names.
        if is_named and (
            name not in self._first_rows or all("vessel" in row.cells for row in table.rows)
        ):
            ship = self.vessel.name
            for row in (row for row in self.rows[::-1] if "voyage" in row.cells):
                ship = self.vessel.name.removesuffix(f" {row.name('voyage')}")
                if "voyage" in table.indexes:
                    self._put(table, number, "voyage", row.cells["voyage"])
            named = (row.cells["vessel"] for row in self.rows if "vessel" in row.cells)
            self._put(table, number, "vessel", next(named, ship))
        if self._first_rows.setdefault(name, number) == number:
            self.notes.append(f"the call's new rows begin at {table.sheet.place(number)}")
        return number

    def _put_time(self, columns: tuple[str, ...], usual: str, when: int) -> None:
        filled = [c for c in columns if any(c in row.cells for row in self.rows)]
        column = [*filled, *self._columns(columns), usual][0]
        table, moment = self._table_with(column), time_cell(self.expected, when)
        if not isinstance(moment, datetime):
            seconds = SECONDS_IN.get(table.units.get(column) or "", self.line_up.clock.plain)
            number = when * self.expected.time_unit / seconds
            self._put_detail(column, number if number % 1 else int(number))
        elif table.indexes.get(column, [])[1:]:
            self._put_detail(column, midnight(moment), moment.time())
        else:
            self._put_detail(column, moment)
            if usual == "arrival" and self._columns(("date",)):
                self._put_detail("date", midnight(moment))

    def _put_detail(self, column: str, *values: Cell) -> None:
        """Write a fact of the whole call in the rows that have it, or else in its first row."""
        table = self._table_with(column)
        assert table.sheet
        rows = self._rows_in(table)
        numbers = [row.number for row in rows if column in row.cells] or [
            r.number for r in rows[:1]
        ]
        for number in numbers or [self._first_rows.get(table.sheet.name) or self._new_row(table)]:
            self._put(table, number, column, *values)

    def _put(self, table: Table, number: int, column: str, *values: Cell) -> None:
        """Patch a row's cells of one column, and empty any further ones that add up with it."""
        assert table.sheet
        patches, grid = self.patches[table.sheet.name], table.sheet.rows
        if column not in table.indexes:
            index = max([*map(len, grid.values()), *(index + 1 for _, index in patches)])
            header = column.replace("_", " ").capitalize() + " (m)" * (
                column in ("position", "loa")
            )
            top = table.header_rows[-1]
            patches[top, index] = Patch(header, (top, index - 1))
            table.indexes[column] = [index]
            self.notes.append(f"the table gets a column {header!r}")
        model = next((row.number for row, _ in table.cells(column)), number)
        for index, value in zip_longest(table.indexes[column], values):
            above = grid.get(model, [])[index : index + 1]
            if isinstance(value, datetime | time) and not (above and type(above[0]) is type(value)):
                # The column has no number format for it.
                value = f"{value:%H:%M}" if isinstance(value, time) else f"{value:%Y-%m-%d %H:%M}"
            is_sum = column in ("moves", "total", "discharge", "load")
            patches[number, index] = Patch(value, (model, index), is_sum)

    def _table_with(self, *columns: str) -> Table:
        shared = (table for table in self.tables if "vessel" in table.indexes)
        having = (table for table in shared if table.indexes.keys() & columns)
        return next(having, self.tables[0])

    def _columns(self, names: tuple[str, ...]) -> list[str]:
        """Return those of the columns that hold something, or else the first that there is."""
        used = [name for name in names if any(name in table.used for table in self.tables)]
        return used or [name for name in names if name in self._table_with(name).headers][:1]

    def _rows_in(self, table: Table) -> list[Row]:
        return [row for row in self.rows if table.sheet and row.sheet == table.sheet.name]
