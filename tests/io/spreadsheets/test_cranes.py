from datetime import datetime, time

import pytest
from file_helpers import assumptions, command, refusal

import qcsp
from qcsp import Quay

CALLS = "vessel,first_bay,length,eta,bay,moves / V,1,20,2027-01-18 06:00,3,600"
ROWS = [["vessel", "first_bay", "eta", "bay", "moves"], ["V", 1, datetime(2027, 1, 18, 6), 3, 600]]
CRANES = [["crane", "bay"], ["QC1", 1], ["QC2", 5]]


def crane(tables, header, *rows, **options):
    cranes = " / ".join([f"crane,{header}", *(f"A,{row}" for row in rows)])
    return tables.read(CALLS, cranes=cranes, **options).cranes[0]


def offs(crane):
    return [(off.start // 60 + 6, off.end // 60 + 6, off.bay, off.down) for off in crane.off]


@pytest.mark.parametrize(
    "header", ["GMPH", "Moves/h", "Rate (moves per hour)", "Productivity", "台时效率"]
)
def test_rates(tables, header):
    instance = tables.read(CALLS, cranes=f"crane;bay;{header} / A;1;27,5 / B;9;", moves_per_hour=25)
    assert (instance.quay.rate, [crane.rate for crane in instance.cranes]) == (25, [27.5, None])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("bay,Rail from,Rail to", "2,1,11"),
        ("bay,Min bay,Max bay", "2,1,11"),
        ("bay,Range", "2,1-11"),
        ("Position (m),Reach from,Reach to", "20,0,150"),
        ("Position,Range", "20 m,0 to 150 m"),
    ],
)
def test_ranges(tables, header, row):
    assert crane(tables, header, row) == qcsp.Crane("A", 2, rail=(1, 11))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Down from,Down to", "18/01/2027 12:00,18/01/2027 16:00"),
        ("Maintenance start,Maintenance end", "12:00,1600"),
        ("Date,Outage from,Outage until", "2027-01-18,1200,1600"),
        ("Down from,Time,Down to,Time", "2027-01-18,12:00,2027-01-18,16:00"),
        ("Breakdown", "12:00-16:00"),
        ("Out of service", "2027-01-18 12:00 to 2027-01-18 16:00"),
        ("维修开始,维修结束", "2027/1/18 12:00,2027/1/18 16:00"),
    ],
)
def test_outages(tables, header, row):
    assert offs(crane(tables, f"bay,{header}", f"2,{row}")) == [(12, 16, None, True)]


def test_breaks_repeat_and_give_way_to_an_outage(tables):
    rows = "2,11:00,13:00,5,23:00-01:00", ",2027-01-19 00:00,02:00"
    found = offs(crane(tables, "bay,Down from,Down to,Parked at,Breaks", *rows, breaks="1200-1400"))
    assert found[:6] == [
        (11, 13, 5, True),
        (13, 14, None, False),
        (23, 24, None, False),
        (24, 26, None, True),
        (36, 38, None, False),
        (47, 49, None, False),
    ]


def test_the_quay_reaches_a_parking(tables):
    cranes = "crane,bay,down,parked at / A,2,12:00-13:00,30"
    assert tables.read(CALLS, cranes=cranes).quay.bays == 30


def test_a_crane_that_leaves_stays_off(tables):
    (off,) = crane(tables, "bay,Available until", "2,22:00").off
    assert (off.start, off.end >= 16 * 60 + 1200) == (16 * 60, True)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("bay,ready", "2,1400", "row 2, ready: '1400' could be 14:00, or a number counted"),
        ("bay,ready", "2,01:00", "could be before the first arrival or on the day after"),
        ("bay,ready", "2,yes", "'yes' is neither a number nor a date"),
        ("bay,Cycle time (s)", "2,110", "the column 'Cycle time (s)' may matter"),
        ("bay,Status", "2,Down", "the column 'Status' may matter"),
        ("bay,Notes", "2,down from 12:00", "the column 'Notes' may matter"),
        ("bay,Active", "2,no", "row 2, in_use: delete the row, or say when"),
        ("bay,Shift", "2,06:00-14:00", "the column 'Shift' may matter"),
        ("bay,Wartezeit bis", "2,14:00", "the column 'Wartezeit bis' may matter"),
        ("bay,Rate (%)", "2,80", "'Rate (%)' is no rate in moves an hour"),
        ("bay,Rate (min/move)", "2,4", "is no rate in moves an hour"),
        ("bay,Productivity", "2,0.8", "the cranes' rates look like factors"),
        ("bay,ready", "2,46405", "looks like a date that a spreadsheet shows as a number"),
        ("bay,Down from,Down to", "2,2027-01-19,2027-01-18", "does not end after it begins"),
        ("Position", "240", "240 could be bays or metres"),
    ],
)
def test_doubt_is_refused(tables, header, row, message):
    assert message in tables.refusal(CALLS, cranes=f"crane,{header} / A,{row}")


def test_harmless_columns_and_units(tables):
    header = "bay,Ready (h),Outreach,Built,Last inspection,Status"
    assert crane(tables, header, "2,2,65,2011,2026-05-01,OK") == qcsp.Crane("A", 2, 120)


def test_cranes_that_rounding_brings_too_close_are_spaced(tables):
    instance = tables.read(CALLS, cranes="crane,position (m) / A,58 / B,86")
    assert [crane.bay for crane in instance.cranes] == [5, 7]


def test_sheets_of_outages_and_breaks(tables):
    path = tables.book(
        calls=ROWS,
        cranes=CRANES,
        Maintenance=[
            ["Crane", "From", "To", "Bay", "Reason"],
            ["QC2", time(8), time(9), 5, "rope"],
        ],
        Breaks=[["Name", "Start", "End"], ["Lunch", time(12), time(13)]],
        Breakdown=[["Operator", "Boxes"], ["A", 600]],
    )
    first, second = qcsp.read(path).cranes
    assert offs(second)[:3] == [(8, 9, 5, True), (12, 13, None, False), (36, 37, None, False)]
    assert first.off == second.off[1:]
    assert "the sheet 'Breakdown' is not read" in assumptions(path)


SETTINGS = [
    ["Setting", "Value", "Unit"],
    ["Terminal", "Made up"],
    ["Bay length", 15, "m"],
    ["Quay length (m)", 300],
    ["Safety distance", "20 m"],
    ["Gantry speed (m/min)", 45],
    ["Set-up time (min)", 2],
    ["berth_gap", time(1, 30)],
    ["Gangs", 3],
    ["Moves per hour", 24],
    ["Bay numbers", "Ship"],
    ["Cranes", 2],
    ["Lateness weight", 5],
    ["weights", "move=0,2"],
]


def test_a_sheet_of_settings(tables):
    path = tables.book(Settings=SETTINGS, calls=ROWS)
    instance = qcsp.read(path)
    assert instance.quay == Quay(20, 2, 20, 5400, setup=120, gangs=3, bay_length=15)
    assert (instance.time_unit, instance.vessels[0].work) == (1, 600 * 150)
    assert qcsp.read_weights(path) == {"lateness": 5, "move": 0.2}
    assert qcsp.read(path, gangs=1, time_unit=60).quay == Quay(20, 2, 1, 90, (1, 20), 1, 2, 1, 15)


def test_settings_in_a_row_or_above_the_table(tables):
    path = tables.book(calls=ROWS, settings=[["cranes", "weights", "gangs"], [3, "On time", 2]])
    assert (qcsp.read(path).quay.gangs, qcsp.read_weights(path)) == (2, "on-time")
    assert tables.read(f"Moves per hour: 20 / {CALLS}").vessels[0].work == 1800


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["safty margin", 2], "row 1: unknown setting 'safty margin'; did you mean"),
        (["Hoist speed", 90], "row 1: unknown setting 'Hoist speed'"),
        (["gangs", "many"], "row 1: gangs: 'many' is not a number"),
        (["weights", "in-time"], "row 1: weights: unknown set of weights"),
        (["bay numbers", "odd"], "row 1: bay_numbers: unknown kind of bay numbers"),
    ],
)
def test_a_bad_setting_is_refused(tables, row, message):
    assert message in refusal(tables.book(calls=ROWS, settings=[row]), cranes=1)


def test_the_template_needs_no_flags(tmp_path):
    from openpyxl import load_workbook

    book, copy = tmp_path / "terminal.xlsx", tmp_path / "copy.xlsx"
    assert command("generate", "--template", "-o", book).status == 0
    assert qcsp.read(book) == qcsp.example("terminal")
    assert qcsp.read(book).quay.setup == 3
    assert all(cell.comment for cell in load_workbook(book)["vessels"][1])
    assert command("convert", book, "-o", copy).status == 0
    assert qcsp.read_weights(copy) == {"lateness": 5, "turnaround": 1, "move": 0.2, "visits": 10}
