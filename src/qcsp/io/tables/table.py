"""Tables: the rows under a header, with their cells by column.

No cell is dropped in silence. `read_table` names the titles, totals, remarks and columns that are
not part of a table, and `Table.mention_unread` names the cells for which no reader had a use.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from qcsp.io.files import MAX_INSTANCE_BYTES, WARNING, at, decode, quoted, read_bytes
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import Cell, DayAndTime, Faulty, Parts, as_text, folded, quantity
from qcsp.io.tables.columns import Source, is_harmless, match_columns
from qcsp.io.tables.dates import weekdays_in
from qcsp.io.tables.headers import Header, Layout, find_header, has_word, plain
from qcsp.io.tables.sheets import (
    TOP_ROWS,
    NumberedRows,
    Sheet,
    csv_rows,
    csv_sheet,
    is_workbook,
    workbook_sheets,
)
from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import MAX_RATE_DECIMALS

_Value = TypeVar("_Value")

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LETTERS = 100_000
_NOT_HOURLY = re.compile(r"(/|\bper\b) *(min|sec|s\b|move|box|lift|day|shift)|teu", re.IGNORECASE)
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212\uff0d]+|nil", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Row:
    """A row of a table. It keeps track of which of its cells have been read.

    Attributes:
        place: Where it is, for messages.
        cells: The cells that are not empty, by column.
        number: Its number in its sheet.
        sheet: The name of its sheet, if it has one.
        read: The columns whose cells have been read, through `at` or `name`.
    """

    place: str
    cells: dict[str, Cell]
    number: int = 0
    sheet: str | None = None
    read: set[str] = field(default_factory=set)

    def at(self, column: str) -> AbstractContextManager[None]:
        """Return the context in which to read a cell: an error in it names the row and column."""
        self.read.add(column)
        return at(f"{self.place}, {column}")

    def name(self, column: str) -> str:
        """Return a cell as text."""
        self.read.add(column)
        return as_text(self.cells[column])


@dataclass(frozen=True)
class Table:
    """The rows of a table, and what its header says of each column.

    Attributes:
        headers: Each column's header as it was written.
        rows: The rows under the header.
        decimal_mark: The decimal mark of its numbers, if they show one.
        units: The unit in each column's header.
        told: The columns whose meaning the user gave.
        sheet: The sheet that holds it.
        header_rows: The numbers of the header's rows.
        indexes: Where each column's cells lie in the sheet's rows, counted from 0.
    """

    headers: dict[str, str]
    rows: list[Row]
    decimal_mark: str | None
    units: dict[str, str | None] = field(default_factory=dict)
    told: frozenset[str] = frozenset()
    sheet: Sheet | None = None
    header_rows: range = range(0)
    indexes: dict[str, list[int]] = field(default_factory=dict)

    @cached_property
    def used(self) -> set[str]:
        """The columns that hold something."""
        return {column for row in self.rows for column in row.cells}

    def rename(self, column: str, new: str) -> None:
        """Give a column another meaning."""
        by_column: list[dict[str, Any]] = [self.headers, self.units, self.indexes]
        for each in by_column + [row.cells for row in self.rows]:
            if column in each:
                each[new] = each.pop(column)
        vars(self).pop("used", None)

    def pass_over(self, *columns: str) -> None:
        """Count some columns as read. The caller must say why they are not needed."""
        for row, column in self.cells(*columns):
            row.read.add(column)

    def mention_unread(self, layout: Layout, assumed: list[str]) -> None:
        """Name the cells that have a meaning, but for which no reader had a use."""
        for column, header in self.headers.items():
            rows = [row for row, _ in self.cells(column) if column not in row.read]
            cells = [row.cells[column] for row in rows]
            if rows and is_harmless(header, cells, layout):
                assumed.append(f"the column {quoted(header)} is not needed")
            elif rows:
                others = f" and {len(rows) - 1} more" if rows[1:] else ""
                assumed.append(
                    f"{WARNING}{rows[0].place}{others}: {quoted(header)} has no effect there, "
                    f"and is not read: it holds {sample_of(cells)}"
                )

    def cells(self, *columns: str) -> Iterator[tuple[Row, str]]:
        wanted = [column for column in columns if column in self.used]
        return ((row, column) for row in self.rows for column in wanted if column in row.cells)

    def whole(self, row: Row, column: str, least: int, most: int) -> int:
        with row.at(column):
            if column not in row.cells:
                raise InputError("the cell is empty; fill it in, or delete the row")
            parts = cell if isinstance(cell := row.cells[column], Parts) else [cell]
            number = sum(numbers.whole(part, self.decimal_mark) for part in parts)
        return whole_number(f"{row.place}, {column}", number, least, most)

    def quantity(self, row: Row, column: str) -> tuple[Fraction, str | None]:
        """Return the cell's number, with its own unit or else its header's, if any."""
        with row.at(column):
            number, unit = quantity(row.cells[column], self.decimal_mark)
        return number, unit or self.units.get(column)

    def rate(self, row: Row, column: str) -> float:
        """Return a cell of moves an hour. A header that names another unit is refused."""
        header, unit = self.headers[column], self.units.get(column)
        with row.at(column):
            if unit not in (None, "moves", "hours") or _NOT_HOURLY.search(header):
                raise InputError(f"{quoted(header)} is no rate in moves an hour; convert it")
            rate = numbers.number(row.cells[column], self.decimal_mark)
        return round(float(rate), MAX_RATE_DECIMALS)


def agreed(
    rows: list[Row], column: str, read: Callable[[Row, str], _Value], remedy: str
) -> _Value | None:
    """Return the value that some of the rows give in a column and none contradicts, or None."""
    given = [row for row in rows if column in row.cells]
    if not given:
        return None
    first, value = given[0], read(given[0], column)
    for row in given:
        row.read.add(column)
        if row.cells[column] != first.cells[column] and read(row, column) != value:
            raise InputError(
                f"{row.place}: {column} is {quoted(row.name(column))}, but in {first.place} "
                f"it is {quoted(first.name(column))}; {remedy}"
            )
    return value


def sheet_of_text(text: str, layout: Layout) -> Sheet:
    """Return CSV text as a sheet, split by the separator that gives the best header."""

    def shortfall(separator: str) -> int:
        rows = csv_rows(text[:_HEADER_WITHIN_LETTERS], separator, strict=False)
        return _shortfall(Sheet.of(islice(filter(any, rows), TOP_ROWS)), layout)

    return csv_sheet(text, min((s for s in _SEPARATORS if s in text), key=shortfall, default=","))


def holds(sheet: Sheet, layout: Layout) -> bool:
    """Whether the sheet has a header with all the required columns."""
    return not _shortfall(sheet, layout)


def resembles(sheet: Sheet, layout: Layout) -> bool:
    """Whether the sheet has a header with any of the required columns."""
    return _shortfall(sheet, layout) < len(layout.required)


def likeliest(sheets: Iterable[Sheet], layout: Layout) -> Sheet:
    return min(sheets, key=lambda sheet: _shortfall(sheet, layout))


def columns_in(sheet: Sheet, layout: Layout) -> set[str]:
    """Return the columns that the sheet's best header names."""
    return set(filter(None, map(layout.column, find_header(sheet.top, layout).texts)))


def read_table(sheet: Sheet, layout: Layout, assumed: list[str]) -> Table:
    """Return the table in a sheet, and name in `assumed` whatever else the sheet holds."""
    header = find_header(dict(islice(sheet.rows.items(), TOP_ROWS)), layout)
    if len(layout.missing(header.texts)) == len(layout.required):
        raise InputError(
            f"{f'sheet {sheet.name!r}: ' if sheet.name else ''}found no table of {layout.subject}: "
            f"it needs a header row with the columns {', '.join(layout.missing([]))}"
        )
    header = _widened(header, sheet)
    notes: list[str] = []
    _mention_titles(sheet, header, notes)
    body = body_rows(sheet, header, layout, notes)
    width = max(map(len, [header.texts, *body.values()]))
    sources = [
        Source(
            index, text, [cells[index] if index < len(cells) else None for cells in body.values()]
        )
        for index, text in enumerate(header.texts + [None] * (width - len(header.texts)))
    ]
    with at(sheet.place(header.rows.start)):
        columns = match_columns(sources, layout, notes)
    rows = [Row(sheet.place(number), {}, number, sheet.name) for number in body]
    if struck := [row for row in rows if row.number in sheet.struck_rows]:
        others = f" and {len(struck) - 1} more" if struck[1:] else ""
        notes.append(
            f"{WARNING}{struck[0].place}{others}: text that is struck through is read like any "
            "other; delete what does not count"
        )
    used = [source for own in columns.values() for source in own]
    _mention_columns([s for s in sources if s not in used], rows, sheet, layout, notes)
    assumed += notes if layout.matters else [note.removeprefix(WARNING) for note in notes]

    for column, own in columns.items():
        for row, *cells in zip(rows, *(source.cells for source in own), strict=True):
            if (cell := _joined(cells, row, column, layout)) is not None:
                row.cells[column] = cell
    rows = [row for row in rows if row.cells]
    meanings = {c: m for c, own in columns.items() if (m := layout.meaning(own[0].header))}
    return Table(
        {column: own[0].header or column for column, own in columns.items()},
        rows,
        _decimal_mark(rows, sheet, layout, assumed),
        {column: meaning.unit for column, meaning in meanings.items()},
        frozenset(column for column, meaning in meanings.items() if meaning.rank < 0),
        sheet,
        header.rows,
        {column: [source.index for source in own] for column, own in columns.items()},
    )


def _shortfall(sheet: Sheet, layout: Layout) -> int:
    """Return how many required columns the best header lacks."""
    return len(layout.missing(find_header(sheet.top, layout).texts))


def _widened(header: Header, sheet: Sheet) -> Header:
    """Return the header with each label that is merged across columns over all of them."""
    texts = dict(enumerate(header.texts))
    for rows, columns in sheet.merges:
        if rows.start in header.rows:
            for index in columns[1:10]:
                texts[index] = texts.get(index) or texts.get(columns.start)
    return header._replace(texts=[texts.get(index) for index in range(max(texts) + 1)])


def _joined(cells: list[Cell], row: Row, column: str, layout: Layout) -> Cell:
    """Return a column's one cell, made from its sources'. A dash means no moves, or no value."""
    kind, is_amount = layout.kinds.get(column), layout.adds_up(column)
    for index, cell in enumerate(cells):
        if isinstance(cell, Faulty) and cell.code in layout.names:
            cells[index] = cell = cell.code
        if cell in layout.names:
            continue
        if isinstance(cell, Faulty):
            raise InputError(f"{row.place}, {column}: {cell.fault}")
        if isinstance(cell, str) and column != layout.name_column and _NOTHING.fullmatch(cell):
            cells[index] = 0 if is_amount else None
        elif (kind == "distance" and numbers.is_open(cell)) or (
            cell in ("n/a", "N/A") and not is_amount and column != layout.name_column
        ):
            cells[index] = None
    filled = [cell for cell in cells if cell is not None]
    if kind == "moment" and len(cells) == 2 and filled == cells[1:]:
        raise InputError(f"{row.place}, {column}: {quoted(filled[0])} has no date; fill it in")
    if len(filled) < 2:
        return filled[0] if filled else None
    return DayAndTime(*filled) if kind == "moment" else Parts(filled)


def _decimal_mark(rows: list[Row], sheet: Sheet, layout: Layout, assumed: list[str]) -> str | None:
    cells = {c for row in rows for column, c in row.cells.items() if column != layout.name_column}
    mark = numbers.decimal_mark(cells) or ("." if sheet.separator == "," else None)
    if mark and (doubtful := min(filter(numbers.is_ambiguous, cells), default=None)):
        value = numbers.readings(doubtful)[mark].normalize()
        assumed.append(f"the decimal mark is {mark!r}, so {doubtful!r} is {value:f}")
    return mark


# Name what is not read. Only what is known to be harmless goes without a warning.


_TITLE = re.compile(
    r"""line.?up|schedule|\bplan|calls|\bw(ee)?k|terminal|quay|\bport\b|report|\blist|printed
    |updated|version|issued|created|export|author|prepared|\b(page|date)\b|draft|made.up|^sep=
    |\bas\ (at|of)\b|计划|船期""",
    re.VERBOSE,
)
_INSTRUCTION = re.compile(
    r"""gang|crane|\bqc|break|down|maint|rate\b|per\ h|mph|moves|shift|stop|clos|tid[ae]
    |cancel|delay|must|only|\bno\b|\bnot\b|until|utc|gmt|feet|\bft\b|hours|minutes|teu
    |\d\ ?(-|to)\ ?\d\d?:\d\d""",
    re.VERBOSE,
)


def sample_of(cells: Iterable[Cell], most: int = 3) -> str:
    """Return the first few distinct cells, for a message."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell is not None]
    return ", ".join(map(quoted, distinct[:most])) + (" and more" if distinct[most:] else "")


def is_title(cells: Iterable[Cell]) -> bool:
    """Whether the cells say what a sheet is, and nothing that could bear on the work."""
    text = folded(" ".join(str(cell) for cell in cells if cell is not None))
    return bool(_TITLE.search(text)) and not _INSTRUCTION.search(text)


def unread_row(place: str, cells: list[Cell]) -> str:
    """Return the assumption for a row that is not read. It is a warning, unless it is a title."""
    if is_title(cells):
        return f"{place} ({sample_of(cells)}) is a title or a remark"
    return f"{WARNING}{place} is not read: it holds {sample_of(cells, 6)}"


def _mention_titles(sheet: Sheet, header: Header, assumed: list[str]) -> None:
    """Name the rows above a header, and the labels in it that belong to no column's name."""
    for number, cells in islice(sheet.rows.items(), TOP_ROWS):
        if number in header.rows:
            cells = [
                cell
                for cell, text in zip(cells, header.texts, strict=False)
                if cell is not None and as_text(cell).strip("()[]-") not in (text or "")
            ]
        if cells and number < header.rows.stop and number not in sheet.settings_rows:
            line = unread_row(sheet.place(number), cells)
            is_label = number in header.rows and not _INSTRUCTION.search(folded(str(cells)))
            assumed.append(line.removeprefix(WARNING) if is_label else line)


def _mention_columns(
    unread: list[Source], rows: list[Row], sheet: Sheet, layout: Layout, assumed: list[str]
) -> None:
    where = f" of the sheet {sheet.name!r}" if sheet.name else ""
    named = [source for source in unread if source.header]
    doubtful = [s for s in named if not is_harmless(s.header, s.sample, layout)]
    if harmless := [str(source) for source in named if source not in doubtful]:
        assumed.append(f"these columns{where} are not needed: {', '.join(harmless)}")
    if doubtful:
        each = "; ".join(f"{source}, with {sample_of(source.sample)}" for source in doubtful)
        remedy = '. Give --column "HEADER=MEANING" for each, or --column "HEADER=ignore"'
        assumed.append(
            f"{WARNING}these columns{where} are not read: {each}{remedy if layout.matters else ''}"
        )
    for source in unread:
        if source.sample and not source.header:  # It may be the tail of a number cut at a comma.
            assumed.append(
                f"{WARNING}{rows[source.cells.index(source.sample[0])].place}: column "
                f"{source.index + 1} has no header, and is not read: "
                f"it holds {sample_of(source.sample)}"
            )


# The rows under a header, without those that only add up or comment on the others.


_TOTALS = (
    "total totals subtotal subtotals grandtotal sum summe gesamt zwischensumme gesamtsumme "
    "totaal subtotaal totale totales soustotal 合计 总计 小计 合計 總計 小計 汇总"
)
_MOST_TERMS = 100_000
_DITTO = re.compile(r"[\"\u201d\u3003]|''|ditto|同上")


def body_rows(sheet: Sheet, header: Header, layout: Layout, assumed: list[str]) -> NumberedRows:
    """Return the table's own rows. A cell that is merged downwards stands in each of its rows."""
    columns = [layout.column(text) for text in header.texts]
    repeats = [sheet.rows[number] for number in header.rows]
    rows = {n: row for n, row in sheet.rows.items() if n >= header.rows.stop and row not in repeats}
    known = {
        number: {c: cell for c, cell in zip(columns, row, strict=False) if c and cell is not None}
        for number, row in rows.items()
    }
    totals = {n: label for n, row in rows.items() if (label := _total(row, known[n], layout))}
    names = _names_by_row(known, totals, layout)
    parts = [n for n in rows if n not in totals and any(map(layout.adds_up, known[n]))]
    listed, firsts = {names[n] for n in parts}, {names[n]: n for n in reversed(rows)}
    body: NumberedRows = {}
    for number, cells in rows.items():
        if label := totals.get(number):
            is_named = known[number].get(layout.name_column) not in (None, label)
            own = [None if cell == label else cell for cell in cells]
            if is_named and names[number] not in listed and "amount" in layout.kinds.values():
                body[number] = own  # It adds up no rows, so it is all that is known of its name.
                continue
            if is_named and firsts[names[number]] == number:  # It heads the rows that it adds up.
                amounts = {i for i, column in enumerate(columns) if layout.adds_up(column)}
                body[number] = [None if i in amounts else cell for i, cell in enumerate(own)]
            line = f"{sheet.place(number)} ({quoted(label)}) is a total, and is left out"
            # Checking each of thousands of totals against all rows would take too long.
            is_right = len(totals) * len(parts) > _MOST_TERMS or all(
                _is_sum(number, index, rows, parts, names, totals)
                for index, column in enumerate(columns[: len(cells)])
                if layout.adds_up(column)
            )
            assumed.append(line if is_right else f"{WARNING}{line}, but the rows add up to another")
        elif _is_remark(cells, known[number], layout):
            assumed.append(unread_row(sheet.place(number), cells))
        elif sheet.separator and any(cells[len(columns) :]):
            raise InputError(
                f"{sheet.place(number)} has more cells than the header; "
                "put quotes round a cell that holds the separator, or name the extra column"
            )
        else:
            body[number] = _without_ditto_marks(cells, body, layout)
    _fill_merged_cells(body, sheet, columns, layout)
    return body


def _total(cells: list[Cell], known: dict[str, Cell], layout: Layout) -> str | None:
    """Return the text that shows a row to be a total, if any does."""
    first = next(cell for cell in cells if cell is not None)
    others = known.keys() - {layout.name_column}
    for cell in filter(_is_text, (first, *known.values())):
        if cell in layout.names or not has_word(cell, _TOTALS):
            continue
        # "Total" alone may stand in a column of remarks, and a ship may be called "Total Spirit".
        is_label = cell in known.values() or layout.name_column not in known
        has_only_sums = others and all(map(layout.adds_up, others))
        if is_label and (plain(cell) in _TOTALS.split() or has_only_sums):
            return str(cell)
    return None


def _names_by_row(
    known: dict[int, dict[str, Cell]], totals: dict[int, str], layout: Layout
) -> dict[int, Cell]:
    """Return the name that each row is about: its own, or else the last one above it."""
    names, name = {}, None
    for number, cells in known.items():
        if cells.get(layout.name_column) not in (None, totals.get(number)):
            name = cells[layout.name_column]
        names[number] = name
    return names


def _is_sum(
    total: int,
    index: int,
    rows: NumberedRows,
    parts: list[int],
    names: dict[int, Cell],
    totals: Iterable[int],
) -> bool:
    """Whether a total's cell adds up all rows, those of its name, or those since another total."""

    def value(number: int) -> Decimal:
        cell = rows[number][index] if index < len(rows[number]) else None
        return max(numbers.readings(cell).values(), default=Decimal())

    since = max((number for number in totals if number < total), default=0)
    groups = (
        parts,
        [number for number in parts if names[number] == names[total]],
        [number for number in parts if since < number < total],
    )
    sums = [sum(map(value, group)) for group in groups]
    # A column with no other entries holds totals of the columns beside it.
    return not (value(total) and sums[0]) or any(abs(each - value(total)) < 1 for each in sums)


def _is_remark(cells: list[Cell], known: dict[str, Cell], layout: Layout) -> bool:
    """Whether a row is a lone remark. A lone name is not, as it may head the rows below it."""
    first, *rest = (cell for cell in cells if cell is not None)
    is_apart = str(first).startswith("#") or layout.name_column not in known
    return not rest and is_apart and _is_text(first) and not _starts_with_a_digit(known)


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not numbers.readings(cell)


def _starts_with_a_digit(known: dict[str, Cell]) -> bool:
    """Whether a row holds data although it is text, such as "02H" or a crane's second break."""
    texts = (folded(str(cell)) for cell in known.values())
    return any(re.match(r"\d", text) or (weekdays_in(text) and ":" in text) for text in texts)


def _without_ditto_marks(cells: list[Cell], above: NumberedRows, layout: Layout) -> list[Cell]:
    last = next(reversed(above.values()), [])
    return [
        last[index]
        if isinstance(cell, str)
        and index < len(last)
        and _DITTO.fullmatch(cell)
        and cell not in layout.names
        else cell
        for index, cell in enumerate(cells)
    ]


def _fill_merged_cells(
    body: NumberedRows, sheet: Sheet, columns: list[str | None], layout: Layout
) -> None:
    """Copy merged cells down their rows. An amount counts once, so it stays in the first."""
    row_numbers = list(body)
    for rows, across in sheet.merges:
        source, index = body.get(rows.start, []), across.start
        if index >= min(len(source), len(columns)) or layout.adds_up(columns[index]):
            continue
        start, stop = (bisect_left(row_numbers, end) for end in (rows.start, rows.stop))
        for number in row_numbers[start:stop]:
            body[number] += [None] * (index + 1 - len(body[number]))
            body[number][index] = source[index]


# Open a CSV file or a workbook, and find a table in it.


def open_sheets(
    path: Path, layout: Layout, assumed: list[str], encoding: str | None = None
) -> list[Sheet]:
    """Return the sheets of a workbook, or the one sheet of a CSV file."""
    data = read_bytes(path, MAX_INSTANCE_BYTES)
    if is_workbook(data):
        return workbook_sheets(data)
    return [sheet_of_text(decode(data, encoding, assumed), layout)]


def open_tables(
    path: Path, layout: Layout, assumed: list[str], encoding: str | None = None
) -> list[Table]:
    """Return the table in every visible sheet that holds one. There must be at least one."""
    sheets = open_sheets(path, layout, assumed, encoding)
    found = [sheet for sheet in sheets if holds(sheet, layout) and not sheet.hidden]
    return [read_table(sheet, layout, assumed) for sheet in found or [likeliest(sheets, layout)]]
