"""CSV text and xlsx workbooks, made from rows of cells. Text never becomes a formula."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from qcsp.io.tables.cells import Cell
from qcsp.io.tables.sheets import FORMULA_START
from qcsp.model import Instance

Rows = Sequence[Sequence[Cell]]
"""A header, and the rows under it."""

UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 60


def time_cell(instance: Instance, time: int | None) -> Cell:
    """Return a time as people read it: a date if the instance has an origin."""
    if time is None or instance.origin is None:
        return time
    try:
        return instance.origin + timedelta(seconds=time * instance.time_unit)
    except OverflowError:
        return instance.clock(time)


def csv_bytes(rows: Rows) -> bytes:
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def workbook_bytes(
    sheets: Mapping[str, Rows],
    *,
    hidden: Collection[str] = (),
    notes: Mapping[str, Mapping[str, str]] | None = None,
    lay_out: Mapping[str, Callable[[Any], None]] | None = None,
) -> bytes:
    """Return an xlsx file.

    Args:
        sheets: The rows of each sheet, by its title.
        hidden: The sheets that are not for people to read.
        notes: By sheet and header, what to show when the pointer rests on that header.
        lay_out: By sheet, a function that gives the openpyxl worksheet its last touches.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        _fill(sheet, rows)
        _lay_out_columns(sheet, (notes or {}).get(title, {}))
        _set_up_printing(sheet)
        if lay_out and title in lay_out:
            lay_out[title](sheet)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, rows: Rows) -> None:
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(map(_plain_cell, row), 1):
            cell = sheet.cell(number, column, value)
            if isinstance(value, datetime):
                cell.number_format = "yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
            elif isinstance(value, str):
                cell.data_type = "s"
                if re.match(FORMULA_START, value):
                    cell.quotePrefix = True  # so that it stays text when edited


def _lay_out_columns(sheet: Any, notes: Mapping[str, str]) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    for column in sheet.columns:
        header = column[0]
        header.font = Font(bold=True)
        if note := notes.get(header.value):
            header.comment = Comment(note, "qcsp", height=140, width=320)
        width = min(max(_width(cell.value) for cell in column) + 2, _WIDEST_COLUMN)
        sheet.column_dimensions[header.column_letter].width = width
    sheet.freeze_panes = "A2"


def _set_up_printing(sheet: Any) -> None:
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"


def _plain_cell(cell: Cell) -> Cell:
    """Return a cell as a spreadsheet can hold it: with no time zone or control character."""
    if isinstance(cell, datetime) and cell.tzinfo:
        return _date_text(cell)
    if isinstance(cell, str):
        return UNWRITABLE.sub(lambda letter: ascii(letter[0])[1:-1], cell)
    return cell


def _csv_cell(cell: Cell) -> Cell:
    cell = _plain_cell(cell)
    if isinstance(cell, datetime):
        return _date_text(cell)
    return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA_START, cell.lstrip()) else cell


def _date_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _width(value: Cell) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in str(value or ""))
