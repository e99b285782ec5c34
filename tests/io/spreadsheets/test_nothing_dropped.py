"""What may matter is read, refused or pointed out. What cannot matter is passed over."""

from datetime import datetime

import pytest
from file_helpers import assumptions
from openpyxl import load_workbook
from openpyxl.styles import Font

import qcsp

NOON, FOUR = "2026-03-14 12:00", "2026-03-14 16:00"
VESSELS = [
    ["Vessel", "First bay", "ETB", "Bay", "Moves"],
    ["A", 1, datetime(2026, 3, 14, 8), 1, 40],
]
CRANES = [["Crane", "Bay"], ["QC1", 1], ["QC2", 6]]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Transhipment", 30),
        ("Xfer", 30),
        ("Berth slot", "Mon 0600-1800"),
        ("Lotse", "14/0600"),
        ("In", "0600"),
        ("AM/PM", "PM"),
        ("Stbd side to", "Yes"),
        ("Bow direction", "Right"),
    ],
)
def test_a_column_that_may_matter_is_refused_by_name(tables, header, cell):
    text = f"Vessel,First bay,Bay,Disch,Load,{header} / A,1,02,10,20,{cell}"
    assert f"the column '{header}' may matter" in tables.refusal(text)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Op", "MSC"), ("Level", 2), ("Side", "North"), ("Crane", "any"), ("Cargo cut-off", NOON)],
)
def test_a_column_that_cannot_matter_changes_nothing(tables, header, cell):
    plain = tables.read("Vessel,First bay,Bay,Moves / A,1,1,10")
    assert tables.read(f"Vessel,First bay,Bay,Moves,{header} / A,1,1,10,{cell}") == plain


@pytest.mark.parametrize(
    ("text", "moves"),
    [
        (",,,Discharge,,Load, / Vessel,First bay,Bay,20,40,20,40 / A,1,02,1,2,3,4", None),
        ("Vessel,First bay,Bay,Discharge,,Load, / ,,,20,40,20,40 / A,1,02,1,2,3,4", [3, 7]),
        ("Vessel,First bay,Bay,Deck,,Hold, / ,,,D,L,D,L / A,1,02,1,2,3,4", [1, 3, 4, 2]),
        ("Vessel,First bay,Bay,Disch,,Load, / ,,,Dry,Reefer,Dry,Reefer / A,1,02,1,2,3,4", [3, 7]),
        ("Schiff,First bay,Bay,Löschen,Laden / A,1,02,10,20", [10, 20]),
        ("Vessel,First bay,Bay,DD,DH,LH,LD / A,1,02,1,2,3,4", None),
    ],
)
def test_all_moves_are_counted_or_none(tables, text, moves):
    try:
        tasks = tables.read(text).vessels[0].tasks
    except qcsp.InputError:
        assert moves is None
    else:
        assert [task.moves for task in tasks] == (moves or [3, 7])


def test_a_side_under_a_short_header_is_read(tables):
    instance = tables.read("Vessel,Position (m),LOA (m),P/S,Bay,Moves / A,20,200,S,02,10")
    assert instance.vessels[0].side_to == "starboard"


def test_a_day_as_a_heading_is_refused(tables):
    text = "Vessel,First bay,Bay,Moves / Monday 16 March 2026,,, / A,1,1,10"
    assert "a heading is not read" in tables.refusal(text)


def test_a_time_to_be_announced_is_none(tables):
    assert (
        tables.read(f"Vessel,First bay,ETA,ETD,Bay,Moves / A,1,{NOON},TBA,1,9").calls[0].due is None
    )


def test_a_long_vessel_is_settled_by_where_the_next_lies(tables):
    instance = tables.read("Vessel,First bay,Length,Bay,Moves / A,1,60,1,10 / B,70,55,3,10")
    assert [vessel.length for vessel in instance.vessels] == [60, 55]


@pytest.mark.parametrize("header", ["Unit", "Gerät"])
def test_an_outage_stops_only_the_crane_that_it_names(tables, header):
    outages = [[header, "From", "To"], ["QC2", NOON, FOUR]]
    instance = qcsp.read(tables.book(vessels=VESSELS, cranes=CRANES, Maintenance=outages))
    assert [len(crane.off) for crane in instance.cranes] == [0, 1]


def test_a_sheet_of_times_that_is_not_read_is_pointed_out(tables):
    path = tables.book(vessels=VESSELS, cranes=CRANES, Weather=[["From", "To"], [NOON, FOUR]])
    assert "warning: the sheet 'Weather' is not read" in assumptions(path)


def test_arrivals_on_a_sheet_of_their_own_are_joined(tables):
    plan = [["Vessel", "First bay", "Bay", "Moves"], ["A", 1, 1, 4]]
    path = tables.book(Plan=plan, cranes=CRANES, Arrivals=[["Vessel", "ETB"], ["A", NOON]])
    assert qcsp.read(path).clock(0) == NOON


def test_doubtful_times_are_pointed_out(tables):
    text = f"Vessel,First bay,ETA (UTC),ETD (LT),Bay,Moves / A,1,{NOON},{FOUR},1,10"
    assert "only some headers say UTC" in tables.assumed(text)
    swapped = [*VESSELS, ["B", 5, "13/03/2026 06:00", 1, 10]]
    swapped[1] = ["A", 1, datetime(2026, 12, 3, 6), 1, 10]
    assert "swapped day and month" in assumptions(tables.book(vessels=swapped, cranes=CRANES))
    leaving = [["Crane", "Bay", "Available until"], ["QC1", 1, "09:00"]]
    assert "counts as back at" in assumptions(tables.book(vessels=VESSELS, cranes=leaving))


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        ({"vessels": [["Only 2 gangs at night"], *VESSELS]}, "row 1 is not read: it holds 'Only 2"),
        (
            {"vessels": [*VESSELS, [None, "QC2 is slow"]]},
            "row 3 is not read: it holds 'QC2 is slow'",
        ),
        ({"vessels": [*VESSELS, ["B", 5, NOON]]}, "row 3: vessel 'B' has no moves"),
        (
            {"vessels": [[*VESSELS[0], "Remarks"], [*VESSELS[1], "be quick"]]},
            "'Remarks', with 'be quick'",
        ),
        (
            {"vessels": [VESSELS[0], [*VESSELS[1], *[None] * 300, 9]]},
            "has no header, and is not read",
        ),
        (
            {"cranes": [["Crane", "Bay", "Parked at"], ["QC1", 1, 3]]},
            "'Parked at' has no effect there",
        ),
        (
            {"settings": [["Setup", 2, "or 5 in wind"]]},
            "the rest of 'Setup' is not read: it holds 'or 5",
        ),
        ({"settings": [["Setup", None, 5]]}, "the rest of 'Setup' is not read: it holds 5"),
        ({"settings": [["Wind", "strong"]]}, "row 1 is not read: it holds 'Wind', 'strong'"),
        ({"Notes": [["Ask the pilot"]]}, "the sheet 'Notes' is not read: it holds 'Ask the pilot'"),
    ],
)
def test_what_is_not_read_is_named_with_a_sample(tables, sheets, warning):
    path = tables.book(**{"vessels": VESSELS, "cranes": CRANES} | sheets)
    (line,) = (line for line in assumptions(path).splitlines() if line.startswith("warning: "))
    assert warning in line


def test_a_sheet_or_a_column_can_be_declared_harmless(tables):
    vessels = [[*VESSELS[0], "Remarks"], [*VESSELS[1], "be quick"]]
    settings = [["Ignore", "Remarks", "Notes"]]
    path = tables.book(vessels=vessels, cranes=CRANES, Notes=[["Hello"]], settings=settings)
    assert "warning" not in assumptions(path)


def test_a_row_that_is_struck_through_is_pointed_out(tables):
    book = load_workbook(path := tables.book(vessels=VESSELS, cranes=CRANES))
    book["vessels"]["A2"].font = Font(strike=True)
    book.save(path)
    assert "warning: sheet 'vessels', row 2: text that is struck through" in assumptions(path)
