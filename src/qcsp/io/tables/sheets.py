"""Sheets: the rows of cells in CSV text or in an xlsx workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from qcsp.io.tables.cells import ERROR_CODES, Cell, Faulty, tidy
from qcsp.model.errors import InputError
from qcsp.model.validation import MAX_TASKS

if TYPE_CHECKING:
    from qcsp.io.tables.xlsx import Merge, Workbook

MAX_ROWS = 5 * MAX_TASKS  # leaves room for bays with no work
MAX_COLUMNS = 256
TOP_ROWS = 100  # among which a header is sought

FORMULA_START = rf"'*(?:[=+\-@]|{ERROR_CODES})"
"""Text that a spreadsheet would not keep as text."""

NumberedRows = dict[int, list[Cell]]
"""The rows that are not empty, by their numbers."""


class Sheet:
    """A grid of cells: a CSV file, with its separator, or a sheet of a workbook, with its name.

    Attributes:
        merges: Its merged cells.
        settings_rows: The numbers of the rows above its table that were read as settings.
        struck_rows: The numbers of the rows with a cell that is struck through.
    """

    hidden = False

    def __init__(
        self, rows: NumberedRows, name: str | None = None, separator: str | None = None
    ) -> None:
        self.rows, self.name, self.separator = rows, name, separator
        self.merges: list[Merge] = []
        self.settings_rows: set[int] = set()
        self.struck_rows: set[int] = set()

    @classmethod
    def of(cls, rows: Iterable[Sequence[Cell]], name: str | None = None) -> "Sheet":
        return cls(_filled(enumerate(map(list, rows), 1)), name)

    @cached_property
    def top(self) -> NumberedRows:
        """The first rows, which are cheap to get."""
        return dict(islice(self.rows.items(), TOP_ROWS))

    def place(self, row: int) -> str:
        return f"sheet {self.name!r}, row {row}" if self.name else f"row {row}"


class _Worksheet(Sheet):
    """A sheet that is parsed only when its rows are needed. That finds its `merges` too."""

    def __init__(self, book: "Workbook", name: str) -> None:
        self._book, self.name, self.separator = book, name, None
        self._title, self.hidden, self.merges = name, book.hidden[name], []
        self.settings_rows, self.struck_rows = set(), book.struck_rows[name]

    @cached_property
    def rows(self) -> NumberedRows:  # type: ignore[override]
        with closing(self._book.rows(self._title, self.merges)) as rows:
            return _filled(map(_dense, rows))

    @cached_property
    def top(self) -> NumberedRows:
        rows = _filled(map(_dense, self._book.top(self._title)))
        return dict(islice(rows.items(), TOP_ROWS))


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file; save it as plain .xlsx")
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes) -> list[Sheet]:
    from qcsp.io.tables.xlsx import Workbook  # openpyxl is slow to load.

    book = Workbook(data)
    return [_Worksheet(book, name) for name in book.hidden]


def csv_rows(text: str, separator: str, *, strict: bool) -> Iterator[list[Cell]]:
    """Yield the rows of CSV text. If `strict`, a stray quote, which may hide rows, is an error."""
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    done = 0
    try:
        for row in reader:
            done += 1
            yield [_csv_cell(tidy(cell)) for cell in _narrowed(row)]
    except csv.Error as error:
        if strict:
            raise InputError(f"row {done + 1}: check its quote marks ({error})") from None


def csv_sheet(text: str, separator: str) -> Sheet:
    try:
        rows = _filled(enumerate(csv_rows(text, separator, strict=True), 1))
    except InputError:  # The csv module allows spaces before a quoted cell, but not after it.
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        rows = _filled(enumerate(csv_rows(text, separator, strict=True), 1))
    return Sheet(rows, separator=separator)


def _csv_cell(text: str) -> Cell:
    """Return the text without the marks that stop a spreadsheet from changing it."""
    if not text.startswith(("'", "=", "#")):
        return text or None
    if re.fullmatch(ERROR_CODES, text):
        return Faulty.showing(text)
    if re.match(f"'{FORMULA_START}", text):
        return text[1:]
    return re.sub(r'^="(.*)"$', r"\1", text) or None


def _dense(row: tuple[int, dict[int, Cell]]) -> tuple[int, list[Cell]]:
    number, cells = row
    near = [cells.get(i) for i in range(min(max(cells, default=-1) + 1, MAX_COLUMNS))]
    return number, _narrowed(near + [cell for i, cell in cells.items() if i >= MAX_COLUMNS])


def _narrowed(row: list[Cell]) -> list[Cell]:
    """Return the row with only one cell past the last column, so that it is seen to be unread."""
    return row[:MAX_COLUMNS] + [cell for cell in row[MAX_COLUMNS:] if cell not in (None, "")][:1]


def _filled(rows: Iterable[tuple[int, list[Cell]]]) -> NumberedRows:
    filled = {}
    for number, row in rows:
        if any(cell is not None for cell in row):
            filled[number] = row
        if len(filled) > MAX_ROWS:
            raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    return filled
