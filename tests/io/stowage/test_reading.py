from datetime import datetime

import pytest
from file_helpers import saved
from stowage_files import ARRIVAL, DEPARTURE, box, message, movins

import qcsp
from qcsp.io.stowage import read_stowage

DISCHARGE = {
    ("02", "discharge", "deck"): 3,
    ("02", "discharge", "hold"): 1,
    ("06", "discharge", "hold"): 1,
}
LOAD = {("02", "load", "hold"): 1, ("10", "load", "deck"): 2}


@pytest.fixture
def read(tmp_path):
    def read(*texts, port="NLRTM", **options):
        files = [saved(tmp_path / f"{n}.edi", text) for n, text in enumerate(texts, 1)]
        return read_stowage(files, port, **options)

    return read


def moves(instance):
    return {
        (vessel.bay_names[task.bay - 1], task.operation, task.level): task.move_count
        for vessel, task in instance.tasks
    }


def test_an_arrival_plan_gives_the_discharge_by_hatch_and_level(read):
    instance = read(ARRIVAL, first_bay=3)
    assert moves(instance) == DISCHARGE
    (vessel,) = instance.vessels
    assert (vessel.name, vessel.first_bay, vessel.length) == ("ALDER", 3, 4)


def test_a_departure_plan_gives_the_load(read):
    assert moves(read(DEPARTURE, port="nl rtm")) == LOAD


def test_a_box_that_changes_cell_between_the_two_plans_is_restowed(read):
    restow = {("06", "restow", "deck"): 1, ("10", "restow", "hold"): 1}
    assert moves(read(DEPARTURE, ARRIVAL)) == DISCHARGE | LOAD | restow


def test_one_file_may_hold_both_plans(read):
    assert moves(read(ARRIVAL + DEPARTURE)) == moves(read(ARRIVAL, DEPARTURE))


def test_version_1_5_has_other_qualifiers_and_names_the_ship_earlier(read):
    instance = read(message(box("0020082", qualifiers=(6, 12)), version="SMDG15"))
    assert moves(instance) == {("02", "discharge", "deck"): 1}
    assert instance.vessels[0].name == "ALDER"


def test_boxes_of_another_call_on_a_loop_are_not_moved(read):
    boxes = box("0020082"), box("0060082", "NLRTM", "CNSHA")
    assert moves(read(message(*boxes))) == {("02", "discharge", "deck"): 1}
    assert moves(read(message(*boxes, ports=("NLRTM", "GBFXT")))) == {("06", "load", "deck"): 1}


def test_the_sections_of_a_movins_say_what_to_do(read):
    text = movins(
        ["HAN+DIS", *box("0020082")],
        ["HAN+RES", *box("0060082", bound_for="GBFXT", number="AAAU0000001")],
        ["HAN+SHI", *box("0100002", bound_for="GBFXT")],
        ["HAN+VOI", "LOC+147+0100004::5"],
        ["HAN+LOA", *box("0020002", "NLRTM", "GBFXT"), "LOC+147+0020004::5"],
    )
    assert moves(read(text)) == {
        ("02", "discharge", "deck"): 1,
        ("06", "restow", "deck"): 2,
        ("10", "restow", "hold"): 1,
        ("02", "load", "hold"): 2,
    }


def test_a_load_that_two_files_list_is_counted_once(read):
    instructions = movins(["HAN+LOA", *box("0020002", "NLRTM", "GBFXT")])
    assert moves(read(instructions, DEPARTURE)) == LOAD
    assert moves(read(instructions, ARRIVAL)) == DISCHARGE | {("02", "load", "hold"): 1}


def test_break_bulk_over_several_cells_is_one_move(read):
    cells = [[*box(cell)[:-1], "EQD+BB+PIECE1"] for cell in ("0020082", "0020282")]
    assert moves(read(message(*cells))) == {("02", "discharge", "deck"): 1}


def test_the_side_to_the_quay_mirrors_the_hatches(read):
    port, starboard = (read(ARRIVAL, side_to=side).vessels[0] for side in ("port", "starboard"))
    assert port.bay_names == starboard.bay_names[::-1] != starboard.bay_names


def test_a_call_joins_an_instance(read):
    first = read(ARRIVAL, arrival=datetime(2026, 3, 4, 6), cranes=2, moves_per_hour=20)
    both = read(
        DEPARTURE, vessel="BIRCH", first_bay=6, arrival=datetime(2026, 3, 4, 8), add_to=first
    )
    assert [(v.name, v.arrival, v.work) for v in both.vessels] == [
        ("ALDER", 0, 15),
        ("BIRCH", 120, 9),
    ]
    assert both.cranes == first.cranes


@pytest.mark.parametrize(
    "content",
    [
        ARRIVAL.replace("\n", ""),
        ARRIVAL.replace("\n", "\r\n").encode("utf-8-sig"),
        ARRIVAL.encode("utf-16"),
        "\n".join(ARRIVAL.replace("\n", "")[at : at + 80] for at in range(0, len(ARRIVAL), 80)),
        "UNA;*.? ~" + ARRIVAL.translate(str.maketrans(":+'", ";*~")),
        ARRIVAL.replace("ALDER", "L?'AULNE"),
        ARRIVAL + "Sent from the bridge",
    ],
    ids=["one line", "Windows", "UTF-16", "wrapped", "separators", "escape", "signature"],
)
def test_the_spelling_of_a_file_makes_no_difference(read, content):
    assert moves(read(content)) == DISCHARGE


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([ARRIVAL[: ARRIVAL.index("0030082") + 3]], r"1\.edi: .* cut short after segment 11 .*EQD"),
        ([ARRIVAL[: ARRIVAL.index("UNT")]], "cut short: it ends at segment 41 .* no UNT"),
        ([ARRIVAL.replace("MEA+WT++KGM:20000'\n", "")], "counts 41 segments, .* only 34"),
        ([ARRIVAL.replace("0030082", "03X082")], r"segment 12 .*LOC\+147\+03X082.* 7 digits"),
        ([message(kind="COPRAR")], "segment 2 .* is a 'COPRAR', not a BAPLIE or MOVINS"),
        ([message(version="SMDG31")], "version 3 cannot be read"),
        (["vessel,bay,moves\n"], "not an EDIFACT file"),
        (["UNB+UNOA:2+A+B'"], "holds no message"),
        ([movins(box("0020082"))], "segment 7 .* no HAN before it"),
        ([movins(["HAN+XYZ"])], "segment 7 .* none of DIS, LOA"),
        ([ARRIVAL, ARRIVAL], "both list boxes to discharge"),
        ([ARRIVAL, DEPARTURE.replace("ALDER", "BIRCH")], "'ALDER', but .*2.edi for 'BIRCH'"),
        ([message(box("0020082"), box("0040082"))], "1.edi: the 40-foot bays 02 and 04 overlap"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(read, texts, cause):
    with pytest.raises(qcsp.InputError, match=cause):
        read(*texts)


def test_a_port_with_no_moves_is_refused_with_the_ports_that_there_are(read):
    ports = r"to discharge at NLRTM \(5\), GBFXT \(2\), and loaded at DEHAM \(7\)"
    with pytest.raises(qcsp.InputError, match=f"nothing is to be moved at 'BEANR'.* {ports}"):
        read(ARRIVAL, port="BEANR")
