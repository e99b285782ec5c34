"""No change to one cell of a good workbook goes unnoticed."""

from datetime import datetime, time, timedelta
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcsp import InputError
from qcsp.examples import terminal_sheets
from qcsp.io.files import WARNING
from qcsp.io.options import ReadOptions
from qcsp.io.tables.sheets import Sheet
from qcsp.io.workbook.read import read_sheets


def day(number, hour):
    return datetime(2027, 1, number, hour)


def split(*lines):
    return [[cell or None for cell in line.split("|")] for line in lines]


LINE_UP_AND_BAYS = {
    "Line-up": [
        ["North quay, line-up of week 2"],
        ["Moves per hour:", 28],
        *split(
            "Vessel|Voyage|Service|Status|From (m)|LOA (m)|Side|ETA|ETB|ETD|Priority|Tide|Total"
        ),
        [
            "Tern",
            "1N",
            "BAL",
            "Confirmed",
            20,
            140,
            "P",
            day(11, 4),
            day(11, 6),
            day(11, 20),
            "High",
        ],
        [
            "Tern",
            "2N",
            "BAL",
            None,
            "TBA",
            140,
            "S",
            None,
            day(13, 6),
            day(13, 20),
            None,
            None,
            300,
        ],
        [
            "Oak",
            "7E",
            "AE1",
            None,
            200,
            190,
            "S",
            None,
            day(11, 9),
            day(12, 9),
            None,
            day(12, 11),
            95,
        ],
        [
            "Elm",
            "3W",
            "AE1",
            "Cancelled",
            200,
            190,
            "S",
            None,
            day(12, 9),
            day(12, 19),
            None,
            None,
            50,
        ],
    ],
    "Bays": [
        ["Vessel", "Voyage", "Bay", "Discharge", None, "Load", None, "Hatch covers"],
        [None, None, None, "Deck", "Hold", "Deck", "Hold"],
        ["Tern", "1N", "02", 10, 20, 5, 15, 2],
        [None, None, "06", 12, None, 8],
        ["OAK", None, "10", 30, 25, 20, 20, 4],
        ["Total", None, None, 52, 45, 33, 35],
    ],
    "Cranes": [["Crane", "Position (m)", "Model"], ["QC1", 40, "A"], ["QC2", 240, "B"]],
    "Maintenance": [["Crane", "Day", "From", "To"], ["QC2", "Tue", time(8), time(12)]],
    "Shifts": [
        ["Shift", "Days", "From", "To", "Gangs"],
        ["Day", None, time(6), time(18), 2],
        ["Night", None, time(18), time(6), 1],
        ["Day", "Wed", None, None, 1],
    ],
    "Terminal": [["Quay length (m)", 500], ["Breaks", "10:00-10:30", "22:00-22:30"]],
}
BOX_LIST = {
    "Boxes": [
        *split("Ship|First bay|Length|Date|ETA|Container|Bay|Row|Tier|D/L"),
        ["Alder", 1, 8, "2027-01-11", "06:00", "TSTU0000011", "06", "01", "82", "L"],
        [None, None, None, None, None, "TSTU0000022", "06", "02", "82", "L"],
        [None, None, None, None, None, "TSTU0000033", "10", "02", "04", "D"],
        ["Birch", 10, 6, "2027-01-12", "08:00", "TSTU0000044", "02", "00", "02", "D"],
    ],
    "QC": [["QC", "Bay", "GMPH", "Down"], ["A", 2, 25, "Mon 12:00-13:00"], ["B", 9, 30]],
    "Settings": [
        ["Gangs", "Setup (min)", "Breaks"],
        [1, 2, "12:00-12:30"],
        [None, None, "18:00-19:00"],
    ],
}


def reading(book):
    sheets = [Sheet.of(rows, name) for name, rows in book.items()]
    assumed = []
    contents = read_sheets(sheets, "book", ReadOptions(), assumed)
    return (contents.instance, contents.weights), assumed


def others(cell):
    """What a cell might be changed to: other text, and another value of its own kind."""
    if isinstance(cell, datetime):
        return ["xyz", cell + timedelta(hours=5)]
    if isinstance(cell, time):
        return ["xyz", cell.replace(minute=30)]
    if isinstance(cell, int | float):
        return ["xyz", cell + 1]
    return ["xyz", 7] if cell else [7]


def changes(book):
    """Each change to one cell, in the sheets or just beside or below them."""
    for name, rows in book.items():
        width = max(map(len, rows)) + 1
        grid = [[*row, *[None] * (width - len(row))] for row in [*rows, []]]
        for row, column in product(range(len(grid)), range(width)):
            for new in others(grid[row][column]):
                changed = [list(cells) for cells in grid]
                changed[row][column] = new
                yield name, changed, row, column


def is_noticed(book, before, name, changed, row, column):
    """Whether the change is refused, alters the instance, or has its place named."""
    try:
        result, assumed = reading(book | {name: changed})
    except InputError:
        return True
    labels = [cells[column] for cells in changed[: min(row + 1, 3)]] + [changed[row][0]]
    places = [f"{name!r}, row {row + 1}", f"sheet {name!r} are only checked"]
    places += map(repr, filter(None, labels))
    is_new = any(name in line for line in set(assumed) - set(before[1]))
    return result != before[0] or is_new or any(p in line for p in places for line in assumed)


BOOKS = {"template": terminal_sheets(), "line-up and bays": LINE_UP_AND_BAYS, "boxes": BOX_LIST}


@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_no_change_to_one_cell_goes_unnoticed(book):
    before = reading(book)
    assert [line for line in before[1] if WARNING in line] == []

    @settings(max_examples=70)  # All changes together would take a minute.
    @given(st.sampled_from(list(changes(book))))
    def check(change):
        assert is_noticed(book, before, *change)

    check()
