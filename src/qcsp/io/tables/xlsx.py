"""The cells of an xlsx workbook, a sheet at a time.

This drives openpyxl's parts itself. Its `load_workbook` either parses every sheet, or hides merged
cells and makes up each empty row, of which a sheet may claim a million.
"""

import io
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from qcsp.io.tables.cells import Cell, Faulty, tidy
from qcsp.model.errors import InputError

MAX_UNZIPPED_BYTES = 64 * 2**20  # of each part that is read

_LEAST_TOP, _MOST_TOP, _ALL_TOPS = 2**13, 2**16, 2**20  # bytes of XML in which to seek headers
_EAST_ASIAN_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats: ECMA-376, 18.8.30
_UNCALCULATED = Faulty(
    "its formula was never calculated; open the workbook in a spreadsheet program and save it"
)


class Merge(NamedTuple):
    """Merged cells, by row number and by column index."""

    rows: range
    columns: range


class Workbook:
    """A workbook's list of sheets, whose cells are parsed only when asked for."""

    def __init__(self, data: bytes) -> None:
        with _as_input_errors():
            self._reader = reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            for part in reader.archive.namelist():
                if not re.search(r"worksheets/|media/|pivotCache/", part):
                    self._refuse_oversize(part)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            sheets = [
                (sheet, link.target)
                for sheet, link in reader.parser.find_sheets()
                if link.target in reader.valid_files and "chartsheet" not in link.Type
            ]
            settings = reader.archive.read(reader.parser.workbook_part_name)
        if b"purl.oclc.org/ooxml/" in settings and not sheets:
            raise InputError("it is in Strict Open XML; save it as a plain Excel workbook (.xlsx)")
        if not sheets:
            raise InputError("the workbook has no sheet of cells")
        self._parts = {sheet.name: part for sheet, part in sheets}
        self.hidden = {sheet.name: sheet.state not in (None, "visible") for sheet, _ in sheets}
        # A program that cannot calculate stores 0 for each formula, and sets this flag.
        self._is_stale = re.search(rb"fullCalcOnLoad=.(1|true)", settings) is not None
        formats = _number_formats(reader.wb)
        # These styles show 2 as 02, or 620 as 0620 or 06:20.
        self._digits = {i: f.count("0") for i, f in formats if re.fullmatch(r'00[\\":]*0*', f)}
        styles = reader.wb._cell_styles
        struck = {index for index, font in enumerate(reader.wb._fonts) if font.strike}
        self._struck = {index for index, style in enumerate(styles) if style.fontId in struck}
        self.struck_rows: dict[str, set[int]] = {name: set() for name in self._parts}
        self._percentages = {index for index, form in formats if form.endswith("0%")}
        self._dates = set(reader.wb._date_formats) | {
            i
            for i, style in enumerate(reader.wb._cell_styles)
            if style.numFmtId in _EAST_ASIAN_DATES
        }

    def top(self, name: str) -> list[tuple[int, dict[int, Cell]]]:
        """Return the first rows of a sheet: enough to find a header, however long or wide it is."""
        rows = []
        size = max(_LEAST_TOP, min(_MOST_TOP, _ALL_TOPS // len(self._parts)))
        with _as_input_errors(), self._reader.archive.open(self._parts[name]) as part:
            parser = self._parser(io.BytesIO(part.read(size)))
            with suppress(SyntaxError):  # where the XML was cut off
                for row in self._rows(parser, name):
                    rows.append(row)
        return rows

    def rows(self, name: str, merges: list[Merge]) -> Generator[tuple[int, dict[int, Cell]]]:
        """Yield each row's number and its cells by column index, and then fill in `merges`."""
        self._refuse_oversize(self._parts[name])
        with _as_input_errors(), self._reader.archive.open(self._parts[name]) as part:
            parser = self._parser(part)
            yield from self._rows(parser, name)
            for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
                rows = range(area.min_row, area.max_row + 1)
                merges.append(Merge(rows, range(area.min_col - 1, area.max_col)))

    def _refuse_oversize(self, part: str) -> None:
        if self._reader.archive.getinfo(part).file_size > MAX_UNZIPPED_BYTES:
            raise InputError(
                f"unzipped, it is larger than the limit of {MAX_UNZIPPED_BYTES // 2**20} MB"
            )

    def _parser(self, source: IO[bytes]) -> "_Parser":
        book, strings = self._reader.wb, self._reader.shared_strings
        return _Parser(source, strings, True, book.epoch, self._dates, book._timedelta_formats)

    def _rows(self, parser: "_Parser", name: str) -> Iterator[tuple[int, dict[int, Cell]]]:
        for number, cells in parser.parse():
            if any(cell["style_id"] in self._struck and cell["value"] for cell in cells):
                self.struck_rows[name].add(number)
            values = ((cell["column"] - 1, self._value(cell)) for cell in cells)
            yield number, {index: value for index, value in values if value is not None}

    def _value(self, cell: dict[str, Any]) -> Cell:
        value, kind = cell["value"], cell["data_type"]
        if kind == "e":
            return Faulty.showing(value)
        saved = cell["saved"]
        if (saved == "" and kind == "n") or (saved in ("", "0") and self._is_stale):
            return _UNCALCULATED
        if isinstance(value, str):
            return tidy(value) or None
        if type(value) is int and cell["style_id"] in self._digits:
            return str(value).zfill(self._digits[cell["style_id"]])
        if type(value) in (int, float) and cell["style_id"] in self._percentages:
            return f"{100 * value:g}%"
        return value


class _Parser(WorkSheetParser):
    """A parser that also gives the text of a formula's result, under the key "saved"."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        is_formula = element.find(FORMULA_TAG) is not None
        saved = element.findtext(VALUE_TAG, "") if is_formula else None
        return super().parse_cell(element) | {"saved": saved}


def _number_formats(book: Any) -> list[tuple[int, str]]:
    """Return the index of each style, with its number format."""
    forms = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    return [(index, forms.get(style.numFmtId, "")) for index, style in enumerate(book._cell_styles)]


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises.
        raise InputError(f"it is damaged, or not an xlsx workbook ({error})") from None
