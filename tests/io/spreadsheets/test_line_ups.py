"""Calls as planners list them, with priorities, deadlines, free berths and a user's own data."""

from dataclasses import replace

import pytest
from file_helpers import SAMPLES, assumptions, refusal

import qcsp
from qcsp.io.workbook.write_instance import instance_sheets

CRANES = [["Crane", "Position (m)"], ["QC1", 40], ["QC2", 300]]
MONDAY, TUESDAY = "2027-01-11 06:00", "2027-01-12 06:00"


def calls(header, *rows):
    """A call for each row, with 60 moves at one bay."""
    lines = [f"{'ABCD'[n]},{1 + 3 * n},1,60,{row}" for n, row in enumerate(rows)]
    return " / ".join([f"Vessel,First bay,Bay,Moves,{header}", *lines])


def moves(instance):
    return {vessel.name: sum(task.moves for task in vessel.tasks) for vessel in instance.vessels}


@pytest.mark.parametrize(
    ("header", "rows", "columns", "weights"),
    [
        ("Weight", ["3", "", "1"], None, [3, 1, 1]),
        ("Priority", ["High", "", "low"], None, [3, 2, 1]),
        ("Priority", ["B", "A", ""], None, [2, 3, 1]),
        ("Priority", ["1", "5", ""], "Priority=rank", [3, 2, 1]),
        ("Priority", ["1", "5", ""], "Priority=weight", [1, 5, 1]),
        ("Priority rank", ["2", "1", "2"], None, [1, 2, 1]),
        ("Weight", ["24000", "900", ""], None, [1, 1, 1]),
        ("Weight (t)", ["24", "9", ""], None, [1, 1, 1]),
    ],
)
def test_priorities(tables, header, rows, columns, weights):
    instance = tables.read(calls(header, *rows), columns=columns)
    assert [vessel.weight for vessel in instance.vessels] == weights


@pytest.mark.parametrize(
    ("header", "row", "columns", "times"),
    [
        ("ETD,Tide", f"{TUESDAY},2027-01-12 08:00", None, (1440, 1560)),
        ("ETD,Tide", f"{TUESDAY},05:30", None, (1440, 1410)),
        ("ETD,Tide", f"{TUESDAY},HW", None, (1440, None)),
        ("Deadline", TUESDAY, None, (1440, None)),
        ("ETD,Deadline", f"{TUESDAY},2027-01-12 08:00", None, (1560, None)),
        ("Due,Deadline", f"{TUESDAY},2027-01-12 08:00", None, (1440, 1560)),
        ("Hard deadline", TUESDAY, None, (None, 1440)),
        ("Deadline", TUESDAY, "Deadline=deadline", (None, 1440)),
        ("ETD", "Wed 06:00", None, (2880, None)),
        ("ETD,Lashing (min),Tide", f"{TUESDAY},45,07:00", None, (1395, 1455)),
    ],
)
def test_due_times_and_deadlines(tables, header, row, columns, times):
    (vessel,) = tables.read(calls(f"ETB,{header}", f"{MONDAY},{row}"), columns=columns).vessels
    assert (vessel.due, vessel.deadline) == times


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("ETB,ETD", ["Sat 22:00,Sun 10:00", "Mon 0600,1800"]),
        ("Day,ETB,ETD", ["Saturday,22:00,10:00", "Monday,06:00,18:00"]),
        ("ETB day,ETB time,ETD", ["Sat,22:00,10:00", "Mon,06:00,18:00"]),
        ("Day,Date,ETB,ETD", ["Sat,2027-01-09,22:00,10:00", "Mon,2027-01-11,06:00,18:00"]),
        ("ETB,ETD", ["2027-01-09 22:00,10:00", "Mon 06:00,18:00"]),
    ],
)
def test_a_line_up_by_weekdays(tables, header, rows):
    instance = tables.read(calls(header, *rows))
    assert [(v.arrival, v.due) for v in instance.vessels] == [(0, 720), (1920, 2640)]
    assert instance.origin.weekday() == 5


@pytest.mark.parametrize(
    ("header", "row", "work"),
    [
        ("GMPH", "20", 180),
        ("Twin lift (%)", "50", 90),
        ("Twins", "50%", 90),
        ("Twin share,Productivity", "0.5,20", 135),
        ("Hatch covers", "4", 132),
        ("Hatch covers (min)", "10", 130),
    ],
)
def test_what_makes_a_ship_faster_or_slower(tables, header, row, work):
    (task,) = tables.read(calls(header, row)).vessels[0].tasks
    assert (task.moves, task.work) == (60, work)


def test_a_rate_on_the_first_row_holds_for_the_ship(tables):
    text = "Vessel,First bay,GMPH,Bay,Moves / A,1,20,1,10 / ,,,2,10 / B,5,,1,10"
    assert [task.work for _, task in tables.read(text).tasks] == [30, 30, 20]


def test_hatch_covers_and_lashing_as_settings(tables):
    header = "Hatch cover time: 4 min,Unlashing: 20,Lashing: 30"
    text = f"{header} / Vessel,First bay,ETB,ETD,Bay,Deck,Hold / A,1,{MONDAY},{TUESDAY},02,10,10"
    instance = tables.read(f"{text} / ,,,,06,10,")
    (vessel,) = instance.vessels
    assert [task.work for task in vessel.tasks] == [20, 28, 20]
    assert (vessel.berthing, vessel.due, instance.quay.berth_gap) == (20, 1410, 50)


@pytest.mark.parametrize(
    ("header", "row", "positions", "preferred"),
    [
        ("Position (m),LOA (m)", ",140", (1, 31), None),
        ("Position (m),LOA (m),Preferred position", "TBA,140,290", (1, 31), 21),
        ("Position (m),LOA (m),Range", "TBA,140,100-400", (8, 18), None),
        ("Position (ft),LOA (ft),Range from,Range to", ",460,330,1310", (8, 18), None),
        ("LOA,Range from (m),Range to (m)", "140,100,241", (8, 8), None),
        ("First bay,Length,Stretch,Preferred bay", "tba,10,3 to 20,5", (3, 11), 5),
    ],
)
def test_a_ship_with_no_position_is_free(tables, header, row, positions, preferred):
    (vessel,) = tables.read(f"Vessel,Moves,{header} / A,300,{row}", bays=40).vessels
    assert (vessel.length, vessel.positions, vessel.preferred_bay) == (10, positions, preferred)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            calls("Priority", "1", "2"),
            "row 2: the column 'Priority' holds '1', '2', which could be",
        ),
        (calls("Weight", "0"), "row 2, weight must be at least 1, not 0"),
        ("Vessel,Moves,LOA,Range / A,9,300,0-200", "is 300 m long, but its stretch of the quay is"),
        ("Vessel,Moves,LOA (m) / A,9,1e12", "row 2, loa: '1e12' is over 5,000 bays"),
        ("Vessel,Moves,LOA / A,9,300", "on how long a quay? Give --bays"),
        ("Vessel,Moves,First bay / A,9,1", "row 2: vessel 'A' has no bay, and no length"),
        ("Vessel,Moves,LOA,Pos (m),X / A,9,99,0,1 / A,9,99,0,2", "which column has the bays"),
        ("Vessel,Moves,LOA,Position (ft) / A,9,300,0", "300 could be metres or feet"),
        ("Vessel,Moves,LOA,Position (m) / A,9,951,0", "951 could be metres or feet"),
        (calls("Status", "OK") + " / ,,2,9,Cancelled", "is cancelled in some of its rows only"),
    ],
)
def test_doubt_is_refused(tables, text, message):
    assert message in tables.refusal(text)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Remarks", ["call ahead", "OMITTED"]),
        ("Cancelled", ["no", "yes"]),
        ("ETB", [MONDAY, "cancelled"]),
    ],
)
def test_ways_to_cancel_a_call(tables, header, rows):
    assert moves(tables.read(calls(header, *rows))) == {"A": 60}


def test_an_import_and_an_export_voyage_are_one_call(tables):
    text = "Vessel,Voyage,First bay,Bay,Op,Moves / A,1E,1,02,D,5 / A,2W,1,02,L,7"
    assert moves(tables.read(text)) == {"A": 12}


def test_totals_by_operation_are_spread_in_the_order_of_a_hatch(tables):
    (vessel,) = tables.read("Vessel,Position (m),LOA,Disch,Load / A,0,58,21,40").vessels
    assert [(t.name, t.bay, t.moves, t.after) for t in vessel.tasks] == [
        ("02 discharge", 2, 11, ()),
        ("02 load", 2, 20, ("02 discharge",)),
        ("06 discharge", 3, 10, ()),
        ("06 load", 3, 20, ("06 discharge",)),
    ]


def test_a_list_of_boxes_by_their_cells(tables):
    rows = ["TSTU0000011,0060182,Load", "TSTU0000011,0060182,Load", "TSTU0000022,0100204,Disch"]
    text = " / ".join(["Vessel,First bay,Containers,Slot,Move", *(f"A,1,{row}" for row in rows)])
    assert [task.name for _, task in tables.read(text).tasks] == [
        "06 load deck",
        "10 discharge hold",
    ]
    assert moves(tables.read(text)) == {"A": 2}
    assert "warning: row 3 lists the box of row 2 again" in tables.assumed(text)


LINE_UP = [
    ["Vessel", "Voyage", "Position (m)", "LOA (m)", "ETB", "Moves"],
    ["Tern", "1N", 20, 140, MONDAY, 45],
    ["Tern", "2N", 20, 140, TUESDAY, 70],
    ["Oak", "7", 200, 140, MONDAY, 200],
]


def test_bays_on_several_sheets_join_a_line_up(tables):
    first = [["Vessel", "Voyage", "Bay", "Total"], ["TERN", "1N", "02", 30], [None, None, "06", 10]]
    second = [["Ship", "Bay", "Disch", "Load"], ["Tern 2N", "02", 30, 40]]
    path = tables.book(First=first, Second=second, Week=LINE_UP, Cranes=CRANES)
    assert moves(qcsp.read(path)) == {"Tern 1N": 40, "Tern 2N": 70, "Oak": 200}
    assert "gives vessel 'Tern 1N' 45 moves, but its bays have 40" in assumptions(path)


def test_a_vessel_may_have_a_sheet_of_its_own(tables):
    path = tables.book(Week=LINE_UP, OAK=[["Bay", "Load"], ["02", 150], ["06", 50]], Cranes=CRANES)
    assert [vessel.estimated for vessel in qcsp.read(path).vessels] == [True, True, False]


@pytest.mark.parametrize(
    ("name", "message"), [("Oka", "unknown vessel 'Oka'"), ("Tern", "say on which voyage")]
)
def test_bays_that_fit_no_call_are_refused(tables, name, message):
    bays = [["Vessel", "Bay", "Moves"], [name, "02", 30]]
    assert message in refusal(tables.book(Week=LINE_UP, Bays=bays, Cranes=CRANES))


def test_columns_go_into_data(tables):
    text = (
        f"Vessel,First bay,ETB,Line,Bay,Moves,Size,Release,task.data.code"
        f" / A,1,{MONDAY},MSK,1,9,20,,007"
        " / ,,,,2,9,40,2027-01-11 07:30,"
    )
    columns = {"Line": "data", "Size": "data:feet", "Release": "task.data", "kW": "data"}
    instance = tables.read(text, cranes="Crane,Bay,kW / QC1,1,312.5", columns=columns)
    assert instance.vessels[0].data == {"Line": "MSK"}
    assert [dict(task.data) for _, task in instance.tasks] == [
        {"feet": 20, "code": "007"},
        {"feet": 40, "Release": 90},
    ]
    assert instance.cranes[0].data == {"kW": 312.5}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("base", ["line-up.json", "terminal"])
def test_format_3_comes_back_from_a_table(tmp_path, suffix, base):
    instance = qcsp.example(base) if base == "terminal" else qcsp.read(SAMPLES / base)
    first, second, *others = instance.vessels
    data = {"a": [1, {"b": None}], "é": 0.1}
    tasks = (replace(first.tasks[0], data=data), *first.tasks[1:])
    instance = replace(
        instance,
        quay=replace(
            instance.quay, data=data, shifts=(qcsp.Shift(5, 620, 0), qcsp.Shift(700, 1400))
        ),
        vessels=(
            replace(first, tasks=tasks, positions=(1, 2), preferred_bay=-3, weight=500, data=data),
            replace(second, berthing=1200, deadline=1400, min_cranes=2, estimated=True),
            *others,
        ),
    )
    qcsp.write(instance, path := tmp_path / f"{instance.name}{suffix}")
    cranes = path.with_suffix(".cranes.csv") if suffix == ".csv" else None
    assert qcsp.read(path, cranes=cranes) == instance


@pytest.mark.parametrize(("unit", "written"), [("m", 145), ("ft", 475.7)])
@pytest.mark.parametrize("bay", ["02", "1"])
def test_a_chosen_berth_is_written_in_the_sheets_own_unit(tables, unit, written, bay):
    text = f"Vessel,Position ({unit}),LOA ({unit}),Bay,Moves / A,TBA,200,{bay},30"
    instance = tables.read(text, bays=40)
    moored = replace(instance, vessels=[instance.vessels[0].moored(11, 0)])
    assert (
        dict(zip(*instance_sheets(moored)["vessels"], strict=True))[f"position ({unit})"] == written
    )


def test_a_total_may_head_its_bays_and_is_checked(tables):
    text = "Vessel,First bay,Bay,Moves / A,1,1,5 / B,4,Total,30 / ,,1,10 / ,,2,20"
    assert moves(tables.read(text)) == {"A": 5, "B": 30}
    assert "warning" not in tables.assumed(text)
    assert "warning: row 3 ('Total') is a total" in tables.assumed(text.replace("30", "900"))


def test_a_quay_length_with_no_unit_is_in_that_of_the_positions(tables):
    text = "Quay length: 590 / Vessel,Position (m),LOA,Moves / A,TBA,145,90"
    assert tables.read(text).vessels[0].positions == (1, 31)


def test_durations_are_echoed_with_their_unit(tables):
    said = tables.assumed(calls("ETB", MONDAY), setup=5, berth_gap="2h", gantry_speed=45)
    assert "berth_gap is 120 min, setup is 5 min" in said
