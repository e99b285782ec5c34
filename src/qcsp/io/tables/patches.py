"""Copies of a workbook or of CSV text in which some cells differ, and all else is as it was.

openpyxl would drop what it does not know, and the saved result of every formula. So this edits the
XML of the sheets, with minidom, which keeps the prefixes that Excel insists on.
"""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime, time
from typing import Any, NamedTuple
from xml.dom import minidom
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import to_excel

from qcsp.io.tables.cells import Cell
from qcsp.io.tables.write import UNWRITABLE, csv_bytes
from qcsp.model.errors import InputError


class Patch(NamedTuple):
    """The new value of a cell.

    Attributes:
        value: What the cell is to hold. None empties it.
        like: The row and the column index of a cell whose look it takes, if it has none yet.
        is_sum: Whether a formula in the cell may stay, as it will give this value.
    """

    value: Cell
    like: tuple[int, int]
    is_sum: bool = False


Patches = dict[tuple[int, int], Patch]
"""The patches of one sheet, by row number and column index."""


def patched_text(text: str, separator: str, patches: Patches, decimal_mark: str | None) -> bytes:
    rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    rows += [[] for _ in range(max(number for number, _ in patches) - len(rows))]
    width = max(*map(len, rows), *(index + 1 for _, index in patches))
    for number in {number for number, _ in patches}:
        rows[number - 1] += [""] * (width - len(rows[number - 1]))
    for (number, index), (value, *_) in patches.items():
        (cell,) = next(csv.reader([csv_bytes([[value]]).decode("utf-8-sig")]))
        is_decimal = isinstance(value, float) and decimal_mark == ","
        rows[number - 1][index] = cell.replace(".", ",") if is_decimal else cell
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(rows)
    return file.getvalue().encode("ascii" if file.getvalue().isascii() else "utf-8-sig")


def patched_workbook(data: bytes, by_sheet: Mapping[Any, Patches]) -> bytes:
    reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    names = {link.target: sheet.name for sheet, link in reader.parser.find_sheets()}
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as copy:
        for part in reader.archive.namelist():
            content = reader.archive.read(part)
            if patches := by_sheet.get(names.get(part)):
                content = _patched_sheet(content, patches, reader.wb.epoch)
            copy.writestr(part, content)
    return file.getvalue()


def _patched_sheet(xml: bytes, patches: Patches, epoch: datetime) -> bytes:
    document = minidom.parseString(xml)
    (grid,) = document.getElementsByTagNameNS("*", "sheetData")
    rows = _numbered(grid, "row", int)
    cells = defaultdict(dict, {n: _numbered(row, "c", _column_of) for n, row in rows.items()})
    for (number, index), patch in sorted(patches.items()):
        row = _child(grid, "row", rows, number, str(number))
        if row.hasAttribute("spans"):  # It is only a hint, and would be wrong now.
            row.removeAttribute("spans")
        cell = _child(row, "c", cells[number], index + 1, f"{get_column_letter(index + 1)}{number}")
        model = cells[patch.like[0]].get(patch.like[1] + 1)
        if model and model.hasAttribute("s") and not cell.hasChildNodes():
            cell.setAttribute("s", model.getAttribute("s"))
        _fill(cell, patch, epoch)
    for extent in document.getElementsByTagNameNS("*", "dimension"):
        width = max(max(own, default=1) for own in cells.values())
        extent.setAttribute("ref", f"A1:{get_column_letter(width)}{max(rows)}")
    return document.toxml("UTF-8")


def _numbered(parent: Any, tag: str, number_in: Callable[[str], int]) -> dict[int, Any]:
    """Return the rows of a sheet or the cells of a row. One with no address follows the last."""
    children, number = {}, 0
    for child in (each for each in parent.childNodes if each.localName == tag):
        number = number_in(child.getAttribute("r")) if child.hasAttribute("r") else number + 1
        children[number] = child
    return children


def _column_of(address: str) -> int:
    return column_index_from_string(re.sub(r"\d", "", address))


def _child(parent: Any, tag: str, children: dict[int, Any], number: int, address: str) -> Any:
    """Return a row or a cell, which is made in its proper place if it is missing."""
    if number not in children:
        following = children.get(min((n for n in children if n > number), default=0))
        children[number] = parent.insertBefore(_added(parent, tag), following)
        children[number].setAttribute("r", address)
    return children[number]


def _fill(cell: Any, patch: Patch, epoch: datetime) -> None:
    for child in list(cell.childNodes):
        if child.localName != "f":
            cell.removeChild(child)
        elif not patch.is_sum:
            raise InputError(f"cell {cell.getAttribute('r')} has a formula; empty it first")
    value = patch.value
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "n")
    if isinstance(value, str):
        _added(_added(cell, "is"), "t", UNWRITABLE.sub(" ", value))
    elif value is not None:
        _added(
            cell, "v", str(to_excel(value, epoch) if isinstance(value, datetime | time) else value)
        )


def _added(parent: Any, tag: str, text: str = "") -> Any:
    name = f"{parent.prefix}:{tag}" if parent.prefix else tag
    element = parent.appendChild(parent.ownerDocument.createElementNS(parent.namespaceURI, name))
    if text:
        element.appendChild(parent.ownerDocument.createTextNode(text))
    return element
