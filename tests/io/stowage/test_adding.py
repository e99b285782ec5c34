"""--add-to changes the cells of one call in a copy of the user's file, and nothing else."""

import re
from datetime import datetime, time
from zipfile import ZipFile

import pytest
from file_helpers import SAMPLES, command, saved, workbook
from openpyxl import load_workbook
from stowage_files import ARRIVAL, DEPARTURE

import qcsp

WEEK = SAMPLES / "stowage" / "week.xlsx"
MONDAY = datetime(2027, 1, 11, 6)
BERTH = "--position", 420, "--loa", 100, "--side-to", "starboard"
TIMES = "--arrival", "2027-01-20 18:30", "--due", "2027-01-21 06:00"


@pytest.fixture
def add(tmp_path):
    """Add ALDER, with 5 boxes to discharge, 2 restow moves and 3 to load, and return the copy."""
    files = saved(tmp_path / "in.edi", ARRIVAL), saved(tmp_path / "out.edi", DEPARTURE)

    def add(source, *options, suffix=None):
        copy = tmp_path / f"copy{suffix or source.suffix}"
        outcome = command(
            "stowage", *files, "--port", "NLRTM", "--add-to", source, *options, "-o", copy
        )
        assert outcome.status == 0, outcome.err
        return copy

    return add


def cells(path):
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in load_workbook(path)
        for row in sheet
        for cell in row
        if cell.value is not None
    }


def moves(vessel):
    return sum(task.move_count for task in vessel.tasks)


def test_a_new_call_leaves_every_cell_and_every_other_part_as_it_was(add):
    copy = add(WEEK, *BERTH, *TIMES)
    assert cells(WEEK).items() < cells(copy).items()
    with ZipFile(WEEK) as old, ZipFile(copy) as new:
        changed = [name for name in old.namelist() if old.read(name) != new.read(name)]
    assert changed == ["xl/worksheets/sheet1.xml"]
    row = [cell.value for cell in load_workbook(copy).active[226]]
    assert row[:8] == [
        "ALDER",
        None,
        None,
        100,
        420,
        "starboard",
        *map(datetime.fromisoformat, TIMES[1::2]),
    ]
    before, after = qcsp.read(WEEK), qcsp.read(copy)
    assert after.vessels[:-1] == before.vessels and moves(after.vessels[-1]) == 10


def test_a_listed_ship_gets_its_bays_filled_in_and_keeps_the_rest(add):
    copy = add(WEEK, "--vessel", "msc aurora")
    (old, *others), (new, *same) = qcsp.read(WEEK).vessels, qcsp.read(copy).vessels
    assert same == others and moves(new) == 10
    assert (new.name, new.first_bay, new.length, new.due) == (
        old.name,
        old.first_bay,
        old.length,
        old.due,
    )
    assert cells(copy)["Line-up wk02", "D4"] == 366


SHAPES = {
    "totals only": {
        "calls": [
            ["Vessel", "From (m)", "LOA", "ETB", "Moves"],
            ["Birch", 0, 200, MONDAY, 900],
            ["Alder", 300, 150, MONDAY, 50],
        ]
    },
    "two sheets": {
        "calls": [
            ["Vessel", "Bow", "Stern", "ETB"],
            ["Birch", 0, 200, MONDAY],
            ["Alder", 450, 300, MONDAY],
        ],
        "bays": [
            ["Vessel", "Bay", "Discharge", "Load", "Total"],
            ["Birch", "02", 400, 500, 900],
            ["Alder", "22", 20, 30, 50],
        ],
    },
    "a sheet for each vessel": {
        "calls": [["Vessel", "From (m)", "ETB"], ["Birch", 0, MONDAY], ["Alder", 300, MONDAY]],
        "Birch": [["Bay", "Moves"], ["02", 900]],
        "Alder": [["Bay", "Moves"], ["02", 50]],
    },
    "a row for each operation": {
        "calls": [
            ["Vessel", "First bay", "ETA date", "ETA time", "Hatch", "Operation", "Moves"],
            ["Birch", 1, datetime(2027, 1, 11), time(6), 1, "Load", 900],
            ["Alder", 20, datetime(2027, 1, 11), time(7), 1, "Disch", 50],
        ]
    },
    "plain bays in feet": {
        "calls": [
            ["Vessel", "Position (ft)", "ETB", "Bay", "Moves"],
            ["Birch", 0, "2027-01-11 06:00", 1, 900],
            ["Alder", 1000, "2027-01-11 06:00", 1, 50],
        ]
    },
}


@pytest.mark.parametrize("name", ["ALDER", "Cedar"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_call_goes_into_tables_of_other_shapes(add, tmp_path, shape, name):
    source = workbook(tmp_path / "old.xlsx", **SHAPES[shape])
    if (shape, name) == ("a sheet for each vessel", "Cedar"):
        with pytest.raises(AssertionError, match="none for this one"):
            add(source, "--cranes", 2, "--vessel", name)
        return
    copy = add(source, "--cranes", 2, "--vessel", name, *BERTH, *TIMES)
    instance = qcsp.read(copy, cranes=2)
    assert list(map(moves, instance.vessels)) == ([900, 10] if name == "ALDER" else [900, 50, 10])
    call = instance.vessels[-1]
    assert (call.first_bay, call.length, call.side_to, call.estimated) == (
        30,
        7,
        "starboard",
        False,
    )
    assert instance.clock(call.arrival) == "2027-01-20 18:30"


def test_a_csv_file_keeps_its_separator_and_its_other_columns(add, tmp_path):
    text = "Vessel;Position (m);Bay;Moves;Agent\nBirch;10,5;02;900;Müller\n"
    copy = add(saved(tmp_path / "old.csv", text), "--position", "300.5 m")
    assert copy.read_text("utf-8-sig").startswith(f"{text}ALDER;300,5;02;5;\n")


@pytest.mark.parametrize(
    ("arrival", "day"), [("Tue 22:00", "2027-01-12"), ("2027-01-05 22:00", "2027-01-05")]
)
def test_times_are_read_by_the_clock_of_the_table(add, tmp_path, arrival, day):
    source = saved(tmp_path / "old.csv", f"Vessel,First bay,ETB,Bay,Moves\nBirch,9,{MONDAY},02,9\n")
    instance = qcsp.read(add(source, "--arrival", arrival, "--due", "04:00"), cranes=1)
    birch, alder = instance.vessels
    assert instance.clock(birch.arrival) == "2027-01-11 06:00"
    assert (instance.clock(alder.arrival), alder.due - alder.arrival) == (f"{day} 22:00", 360)


def test_a_formula_keeps_its_saved_result(add, tmp_path):
    rows = [["Vessel", "First bay", "Bay", "Moves"], ["Birch", 1, "02", "=450*2"]]
    source = tmp_path / "calculated.xlsx"
    with ZipFile(workbook(tmp_path / "old.xlsx", calls=rows)) as old, ZipFile(source, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>900</v>", old.read(name))
            )
    copy = add(source, "--cranes", 2, "--first-bay", 9)
    assert cells(copy)["calls", "D2"] == "=450*2"
    assert moves(qcsp.read(copy, cranes=2).vessels[0]) == 900


def test_a_listed_ship_of_an_instance_is_filled_in_too(add):
    old = qcsp.read(WEEK).vessels[0]
    new = qcsp.read(add(WEEK, "--vessel", "MSC Aurora", suffix=".json")).vessels[0]
    assert (moves(new), new.length, new.max_cranes, new.due) == (10, old.length, 5, old.due)
