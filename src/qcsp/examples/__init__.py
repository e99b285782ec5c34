"""Made-up instances to try things on."""

from importlib.resources import as_file, files

from qcsp.io.options import ReadOptions
from qcsp.io.read import read
from qcsp.io.tables import cells
from qcsp.io.tables.cells import Cell
from qcsp.io.tables.dates import is_date, moments
from qcsp.io.tables.sheets import Sheet, csv_rows
from qcsp.io.workbook.read import read_sheets
from qcsp.model import Instance
from qcsp.model.errors import unknown

_NAMES = ("ten-bays", "forty-bays", "terminal")


def example(name: str) -> Instance:
    """Return a made-up instance.

    Args:
        name: "ten-bays" has 3 cranes and 2 vessels, and "forty-bays" 10 and 5. "terminal" is a day
            at a quay, with clock times, ships' bay numbers, rates, breaks and an outage. It is the
            workbook of `qcsp generate --template`, and is meant for `weights="on-time"`.
    """
    if name not in _NAMES:
        raise unknown("example", name, _NAMES)
    if name == "terminal":
        return terminal_contents()[0]
    with as_file(files(__name__) / f"{name}.json") as path:
        return read(path)


def terminal_contents() -> tuple[Instance, str | None]:
    """Return the instance of the template, and its weights."""
    sheets = [Sheet.of(rows, name) for name, rows in terminal_sheets().items()]
    contents = read_sheets(sheets, "terminal", ReadOptions(), [])
    return contents.instance, contents.weights


def terminal_sheets() -> dict[str, list[list[Cell]]]:
    """Return the sheets of the template, as a planner would write them."""
    sheets = {}
    for name in ("vessels", "cranes", "settings"):
        text = (files(__name__) / "terminal" / f"{name}.csv").read_text(encoding="utf-8")
        rows = list(csv_rows(text, ",", strict=True))
        sheets[name] = [list(map(_typed, rows[0], row)) for row in rows]
    return sheets


def _typed(header: str, cell: Cell) -> Cell:
    """Return a cell as a spreadsheet would hold it. A bay stays text, to keep its zero."""
    if header != "Bay" and cells.readings(cell):
        return int(cell) if cell.isdecimal() else float(cell)
    return moments({"": cell}, None, [])[0][""] if is_date(cell) else cell
