"""Which rows of a workbook make up each call.

A call's rows may lie on several sheets, a ship may call twice, a call may be cancelled, and a row
may stand for a single box.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from qcsp.io.files import WARNING, quoted
from qcsp.io.hatches import level_of_tier
from qcsp.io.tables.cells import Cell, folded, is_open, readings, yes_or_no
from qcsp.io.tables.dates import is_date
from qcsp.io.tables.headers import has_word, plain
from qcsp.io.tables.table import Row, Table, unread_row
from qcsp.io.workbook.data import settle_owners
from qcsp.io.workbook.schema import (
    AMOUNTS,
    ARRIVALS,
    BAYS,
    BOXES,
    CANCELLED,
    EXTENTS,
    LEVELS,
    OPERATIONS,
    STARTS,
)
from qcsp.model.errors import InputError, unknown

Calls = dict[str, list[Row]]
"""The rows of each call, by its name."""


def calls_in(tables: Sequence[Table], assumed: list[str]) -> tuple[Table, Calls]:
    """Return the tables of vessels joined into one, and the calls that are to be planned."""
    for table in tables:
        _settle_meanings(table, assumed)
    table = _joined(tables, assumed)
    calls: Calls = {}
    for ship, rows in _rows_by_ship(tables).items():
        for name, own in _by_voyage(ship, rows).items():
            calls.setdefault(name, []).extend(own)
    for name, rows in list(calls.items()):
        if reason := _reason_to_leave_out(name, rows, table, tables[0]):
            assumed.append(reason)
            del calls[name]
    for each in tables:
        if each.used.intersection(BOXES) and each.used.isdisjoint(AMOUNTS):
            _count_boxes(table, each, calls, assumed)
    if table.headers.keys().isdisjoint(AMOUNTS):
        raise InputError(
            f"the header has no column moves or work; it has {_listed(tables[0])}; "
            'name one so, or give --column "HEADER=moves"'
        )
    table = replace(table, rows=[row for rows in calls.values() for row in rows])
    settle_owners(table, calls.values(), ("vessel", "task"), assumed)
    return table, calls


def agreement(name: str) -> str:
    """Return the remedy for two rows of a call that contradict each other."""
    return (
        f"make them agree, or if vessel {name!r} calls twice, give each call its own name or voyage"
    )


def _settle_meanings(table: Table, assumed: list[str]) -> None:
    """Settle the columns whose headers have two meanings, and empty the bays that name none."""
    counts = [row.cells[column] for row, column in table.cells("max_cranes")]
    is_cap = "max" in folded(table.headers.get("max_cranes", "max")) or any(map(readings, counts))
    if not (is_cap or "only_cranes" in table.used):
        table.rename("max_cranes", "only_cranes")
    header = table.headers.get("deadline")
    is_hard = "deadline" in table.told or has_word(header, "hard tide tidal")
    if has_word(header, "deadline") and not is_hard and "due" not in table.used:
        table.rename("deadline", "due")
        assumed.append(
            f"the column {quoted(header)} is the due time; if it must be kept, "
            "call it 'Hard deadline'"
        )
    for row, column in list(table.cells(*BAYS)):
        if is_open(row.cells[column]) or plain(row.cells[column]) in ("all", "allbays"):
            del row.cells[column]


def _joined(tables: Sequence[Table], assumed: list[str]) -> Table:
    joined = Table({}, [row for table in tables for row in table.rows], tables[0].decimal_mark)
    for table in tables:
        for column, header in table.headers.items():
            unit = table.units.get(column)
            if column in joined.headers and joined.units[column] != unit and column in table.used:
                raise InputError(
                    f"the columns {quoted(joined.headers[column])} and {quoted(header)} are on "
                    "different sheets and in different units; give both the same"
                )
            joined.headers.setdefault(column, header)
            joined.units.setdefault(column, unit)
    if tables[1:]:
        names = " and ".join(repr(table.sheet and table.sheet.name) for table in tables)
        assumed.append(f"the sheets {names} are joined by vessel")
    return joined


def _rows_by_ship(tables: Sequence[Table]) -> Calls:
    """Group the rows by name. One with none belongs to the vessel above it, or to its sheet's."""
    ships: Calls = {}
    spelled: dict[tuple[str, Cell], str] = {}  # The first table's spelling holds for the others.
    for table in tables:
        name = table.sheet.name if table.sheet and "vessel" not in table.headers else None
        for row in table.rows:
            name = row.name("vessel") if "vessel" in row.cells else name
            if name is None:
                raise InputError(f"{row.place}, vessel: the cell is empty; name the vessel")
            key, voyage = plain(name), row.cells.get("voyage")
            if table is tables[0]:
                spelled[key, voyage] = spelled[key, None] = name
            elif voyage and (key, voyage) in spelled:
                name = spelled[key, voyage]
            elif name not in ships:
                name = spelled.get((key, None), name)
            ships.setdefault(name, []).append(row)
    return ships


def _by_voyage(ship: str, rows: list[Row]) -> Calls:
    """Return a ship's calls. Two voyages at one time and place are one call's import and export."""

    def values(column: str) -> set[Cell]:
        return {row.cells[column] for row in rows if column in row.cells}

    if len(values("voyage")) < 2:
        return {ship: rows}
    differs = any(len(values(column)) > 1 for column in (*ARRIVALS, "date", *STARTS))
    is_joined = rows[0].sheet != rows[-1].sheet
    if not (differs or is_joined or any(map(_is_cancelled, rows))):
        return {ship: rows}
    calls: Calls = {}
    voyages: dict[str | None, str] = {}  # the latest in each sheet
    for row in rows:
        if "voyage" in row.cells:
            voyages[row.sheet] = row.name("voyage")
        if row.sheet not in voyages:
            raise InputError(f"{row.place}: vessel {ship!r} calls twice; say on which voyage")
        calls.setdefault(f"{ship} {voyages[row.sheet]}", []).append(row)
    return calls


def _reason_to_leave_out(name: str, rows: list[Row], table: Table, first: Table) -> str | None:
    if cancelled := [row for row in rows if _is_cancelled(row)]:
        head = rows[0]
        others = [row for row in rows if row not in cancelled and row.sheet == head.sheet]
        differs = any(
            row.cells.get(column) not in (None, head.cells.get(column))
            for row in others
            for column in ("status", "cancelled", *ARRIVALS)
        )
        if differs or head not in cancelled:
            raise InputError(
                f"{cancelled[0].place}: vessel {name!r} is cancelled in some of its rows only; "
                "delete those rows, or give each call its own name or voyage"
            )
        return f"vessel {name!r} is cancelled ({rows[0].place}), and is left out"
    columns = {column for row in rows for column in row.cells}
    if columns == {"vessel"}:
        if is_date(rows[0].cells["vessel"]) and table.used.isdisjoint(ARRIVALS):
            raise InputError(
                f"{rows[0].place}: {quoted(name)} heads the rows below it, but a heading is "
                "not read; give each vessel's arrival in a column 'ETB'"
            )
        return unread_row(rows[0].place, [name])
    if rows[0].sheet != (first.sheet and first.sheet.name) and columns.isdisjoint(STARTS):
        if columns.isdisjoint((*AMOUNTS, *BOXES)):
            return f"{WARNING}{rows[0].place}: vessel {name!r} has no moves, and is left out"
        if columns.isdisjoint(EXTENTS):
            known = [row.name("vessel") for row, _ in first.cells("vessel")]
            raise InputError(f"{rows[0].place}: {unknown('vessel', name, dict.fromkeys(known))}")
    return None


def _is_cancelled(row: Row) -> bool:
    """Whether a row's status says so, or its name, or the cell in which its arrival would be."""
    with row.at("cancelled"):
        if yes_or_no(row.cells.get("cancelled")):
            return True
    cells = [row.cells.get(column) for column in ("status", *ARRIVALS)]
    cells += re.findall(r"(?:\(| - )(\w+)\)?$", str(row.cells.get("vessel")))
    return any(isinstance(cell, str) and CANCELLED.fullmatch(folded(cell)) for cell in cells)


def _count_boxes(table: Table, boxes: Table, calls: Calls, assumed: list[str]) -> None:
    """Turn a row for each box into counts, which stand in the first row of each bay and kind."""
    headers = ", ".join(quoted(boxes.headers[column]) for column in BOXES if column in boxes.used)
    assumed.append(f"by {headers}, each row is one box, and only its bay and its level count")
    for row, column in boxes.cells("stow_position"):
        digits = row.name(column).zfill(7)  # BBBRRTT
        row.cells.setdefault("ship_bay" if "bay" not in boxes.used else "bay", int(digits[:3]))
        row.cells.setdefault("tier", digits[5:])
    for rows in calls.values():
        firsts: dict[tuple[Cell, ...], Row] = {}
        seen: dict[tuple[Cell, ...], Row] = {}
        for row in (row for row in rows if row.sheet == (boxes.sheet and boxes.sheet.name)):
            if row.cells.keys().isdisjoint((*BOXES, *BAYS)):
                continue
            level = LEVELS.in_row(row, "level")
            if "tier" in row.cells and not level:
                row.cells["level"] = level = level_of_tier(boxes.whole(row, "tier", 0, 999))
            operation = OPERATIONS.in_row(row, "operation")
            bays = [row.name(column).lstrip("0") for column in BAYS if column in row.cells]
            kind = (*bays, operation, level, row.cells.get("only_cranes"))
            first = firsts.setdefault(kind, row)
            first.cells.setdefault("moves", 0)
            box = re.sub(r"\W", "", row.name("container")) if "container" in row.cells else row
            twin = seen.setdefault((box, operation), row)
            if twin is not row and operation != "restow":
                assumed.append(f"{WARNING}{row.place} lists the box of {twin.place} again")
            else:
                first.cells["moves"] += 1
            for column in () if row is first else (*BAYS, "operation", "level", "only_cranes"):
                row.cells.pop(column, None)
    for column in ("moves", "level", *(() if boxes.used.intersection(BAYS) else ["ship_bay"])):
        table.headers.setdefault(column, column)
    if boxes.used.intersection(("tier", "stow_position")) and "ship_bay" not in boxes.used:
        table.rename("bay", "ship_bay")
    if plain(boxes.headers.get("weight")) == "weight":
        table.rename("weight", "cargo weight")


def _listed(table: Table) -> str:
    rows = table.sheet.rows if table.sheet else {}
    return ", ".join(quoted(c) for number in table.header_rows for c in rows[number][:20] if c)
