"""Find a table under its header, in CSV text or among the sheets of a workbook."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from qcsp.io.files import MAX_INSTANCE_BYTES, at, decode, quoted, read_bytes
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import Cell, DayAndTime, Faulty, Parts, as_text, folded, quantity
from qcsp.io.tables.columns import Source, match_columns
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

_Value = TypeVar("_Value")

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LETTERS = 100_000
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212\uff0d]+|nil", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """The cells that are not empty, by column."""

    place: str
    cells: dict[str, Cell]

    def at(self, column: str) -> AbstractContextManager[None]:
        return at(f"{self.place}, {column}")

    def name(self, column: str) -> str:
        return as_text(self.cells[column])


@dataclass(frozen=True)
class Table:
    """The rows of a table, and what its header says of each column."""

    headers: dict[str, str]  # as written
    rows: list[Row]
    decimal_mark: str | None
    units: dict[str, str | None] = field(default_factory=dict)

    @cached_property
    def used(self) -> set[str]:
        """The columns that hold something."""
        return {column for row in self.rows for column in row.cells}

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
        """The cell's number, with its own unit or else its header's, if any."""
        with row.at(column):
            number, unit = quantity(row.cells[column], self.decimal_mark)
        return number, unit or self.units.get(column)


def agreed(
    rows: list[Row], column: str, read: Callable[[Row, str], _Value], remedy: str
) -> _Value | None:
    """The value that some of the rows give and none contradicts."""
    given = [row for row in rows if column in row.cells]
    if not given:
        return None
    first, value = given[0], read(given[0], column)
    for row in given[1:]:
        if row.cells[column] != first.cells[column] and read(row, column) != value:
            raise InputError(
                f"{row.place}: {column} is {quoted(row.name(column))}, but in {first.place} "
                f"it is {quoted(first.name(column))}; {remedy}"
            )
    return value


def sheet_of_text(text: str, layout: Layout) -> Sheet:
    """The CSV text, split by the separator that gives the best header."""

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


def read_table(sheet: Sheet, layout: Layout, assumed: list[str]) -> Table:
    header = find_header(dict(islice(sheet.rows.items(), TOP_ROWS)), layout)
    if len(layout.missing(header.texts)) == len(layout.required):
        raise InputError(
            f"{f'sheet {sheet.name!r}: ' if sheet.name else ''}found no table of {layout.subject}: "
            f"it needs a header row with the columns {', '.join(layout.missing([]))}"
        )
    header = _widened(header, sheet)
    body = body_rows(sheet, header, layout, assumed)
    width = max(map(len, [header.texts, *body.values()]))
    sources = [
        Source(
            index, text, [cells[index] if index < len(cells) else None for cells in body.values()]
        )
        for index, text in enumerate(header.texts + [None] * (width - len(header.texts)))
    ]
    with at(sheet.place(header.rows.start)):
        columns = match_columns(sources, layout, assumed)
    places = list(map(sheet.place, body))
    _mention_unnamed(sources, columns, places, assumed)

    rows = [Row(place, {}) for place in places]
    for column, own in columns.items():
        for row, *cells in zip(rows, *(source.cells for source in own), strict=True):
            if (cell := _joined(cells, row, column, layout)) is not None:
                row.cells[column] = cell
    rows = [row for row in rows if row.cells]
    meanings = {column: layout.meaning(own[0].header) for column, own in columns.items()}
    return Table(
        {column: own[0].header or column for column, own in columns.items()},
        rows,
        _decimal_mark(rows, sheet, layout, assumed),
        {column: meaning.unit for column, meaning in meanings.items() if meaning},
    )


def _shortfall(sheet: Sheet, layout: Layout) -> int:
    """How many required columns the best header lacks."""
    return len(layout.missing(find_header(sheet.top, layout).texts))


def _widened(header: Header, sheet: Sheet) -> Header:
    """A header that is merged across columns stands over each of them."""
    texts = dict(enumerate(header.texts))
    for rows, columns in sheet.merges:
        if rows.start in header.rows:
            for index in columns[1:10]:
                texts[index] = texts.get(index) or texts.get(columns.start)
    return header._replace(texts=[texts.get(index) for index in range(max(texts) + 1)])


def _joined(cells: list[Cell], row: Row, column: str, layout: Layout) -> Cell:
    """One cell for a column, from those of its sources. A dash is no moves, or no value."""
    kind, is_amount = layout.kinds.get(column), layout.adds_up(column)
    for index, cell in enumerate(cells):
        if isinstance(cell, Faulty):
            raise InputError(f"{row.place}, {column}: {cell.fault}")
        if isinstance(cell, str) and column != layout.name_column and _NOTHING.fullmatch(cell):
            cells[index] = 0 if is_amount else None
        elif cell in ("n/a", "N/A") and not is_amount and column != layout.name_column:
            cells[index] = None
    filled = [cell for cell in cells if cell is not None]
    if kind == "moment" and len(cells) == 2 and filled == cells[1:]:
        raise InputError(f"{row.place}, {column}: {quoted(filled[0])} has no date; fill it in")
    if len(filled) < 2:
        return filled[0] if filled else None
    return DayAndTime(*filled) if kind == "moment" else Parts(filled)


def _mention_unnamed(
    sources: list[Source], columns: dict[str, list[Source]], places: list[str], assumed: list[str]
) -> None:
    """Such a cell may be the tail of a number that a comma cut in two."""
    for source in sources:
        if source.sample and not source.header and not any(source in s for s in columns.values()):
            place = places[source.cells.index(cell := source.sample[0])]
            assumed.append(
                f"cells under no header are not needed, such as {quoted(cell)} in {place}"
            )
            return


def _decimal_mark(rows: list[Row], sheet: Sheet, layout: Layout, assumed: list[str]) -> str | None:
    cells = {c for row in rows for column, c in row.cells.items() if column != layout.name_column}
    mark = numbers.decimal_mark(cells) or ("." if sheet.separator == "," else None)
    if mark and (doubtful := min(filter(numbers.is_ambiguous, cells), default=None)):
        value = numbers.readings(doubtful)[mark].normalize()
        assumed.append(f"the decimal mark is {mark!r}, so {doubtful!r} is {value:f}")
    return mark


# The rows under a header, without those that only add up or comment on the others.


_TOTALS = (
    "total totals subtotal subtotals grandtotal sum summe gesamt zwischensumme gesamtsumme "
    "totaal subtotaal totale totales soustotal 合计 总计 小计 合計 總計 小計 汇总"
)
_DITTO = re.compile(r"[\"\u201d\u3003]|''|ditto|同上")


def body_rows(sheet: Sheet, header: Header, layout: Layout, assumed: list[str]) -> NumberedRows:
    """The table's own rows, in which a cell that is merged downwards stands in each."""
    columns = [layout.column(text) for text in header.texts]
    repeats = [sheet.rows[number] for number in header.rows]
    body: NumberedRows = {}
    for number, cells in sheet.rows.items():
        if number < header.rows.stop or cells in repeats:
            continue
        if label := _total_or_remark(cells, columns, layout):
            place = sheet.place(number)
            assumed.append(f"{place} ({quoted(label)}) is a total or a remark, and is left out")
        elif sheet.separator and any(cells[len(columns) :]):
            raise InputError(
                f"{sheet.place(number)} has more cells than the header; "
                "put quotes round a cell that holds the separator, or name the extra column"
            )
        else:
            body[number] = _without_ditto_marks(cells, body)
    _fill_merged_cells(body, sheet, columns, layout)
    return body


def _total_or_remark(cells: list[Cell], columns: list[str | None], layout: Layout) -> str | None:
    """The text that shows the row to be one, if any does."""
    first, *rest = (cell for cell in cells if cell is not None)
    known = {c: cell for c, cell in zip(columns, cells, strict=False) if c and cell is not None}
    words = [cell for cell in (first, *known.values()) if _is_text(cell)]
    others = {column for column, cell in known.items() if column != layout.name_column}
    for cell in words:
        if not has_word(cell, _TOTALS):
            continue
        # "Total" alone may stand in a column of remarks, and a ship may be called "Total Spirit".
        is_label = cell in known.values() or layout.name_column not in known
        has_only_sums = others and all(map(layout.adds_up, others))
        if is_label and (plain(cell) in _TOTALS.split() or has_only_sums):
            return cell
    # A name alone may head the rows below it, so it has to stay.
    is_remark = not rest and (str(first).startswith("#") or layout.name_column not in known)
    return first if is_remark and _is_text(first) and not _starts_with_a_digit(known) else None


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not numbers.readings(cell)


def _starts_with_a_digit(known: dict[str, Cell]) -> bool:
    """A lone cell such as "02H" or a crane's second break is data, even if it is text."""
    return any(re.match(r"\d", folded(str(cell))) for cell in known.values())


def _without_ditto_marks(cells: list[Cell], above: NumberedRows) -> list[Cell]:
    last = next(reversed(above.values()), [])
    return [
        last[index]
        if isinstance(cell, str) and index < len(last) and _DITTO.fullmatch(cell)
        else cell
        for index, cell in enumerate(cells)
    ]


def _fill_merged_cells(
    body: NumberedRows, sheet: Sheet, columns: list[str | None], layout: Layout
) -> None:
    """An amount that is merged over several rows counts once, so it stays in the first."""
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
    """The sheets of a workbook, or the one sheet of a CSV file."""
    data = read_bytes(path, MAX_INSTANCE_BYTES)
    if is_workbook(data):
        return workbook_sheets(data)
    return [sheet_of_text(decode(data, encoding, assumed), layout)]


def open_tables(
    path: Path, layout: Layout, assumed: list[str], encoding: str | None = None
) -> list[Table]:
    """The table in every visible sheet that holds one. There must be at least one."""
    sheets = open_sheets(path, layout, assumed, encoding)
    found = [sheet for sheet in sheets if holds(sheet, layout) and not sheet.hidden]
    return [read_table(sheet, layout, assumed) for sheet in found or [likeliest(sheets, layout)]]
