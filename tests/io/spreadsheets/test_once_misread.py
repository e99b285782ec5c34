"""Made-up sheets of kinds that are easy to misread, each with its right reading.

11 January 2027 is a Monday.
"""

import json

import pytest
from file_helpers import SAMPLES, assumptions, command, refusal

import qcsp

SHEETS = SAMPLES / "sheets"


def options(name):
    return {"cranes": 2} if name.endswith(".csv") or name.startswith("east") else {}


def read(name, **more):
    return qcsp.read(SHEETS / name, **options(name), **more)


def said(name):
    return assumptions(SHEETS / name, **options(name))


def moves(vessel):
    return {task.name: task.moves for task in vessel.tasks}


def offs(instance, crane=0):
    return [f"{instance.clock(o.start)[8:]}+{o.end - o.start}" for o in instance.cranes[crane].off]


@pytest.mark.parametrize("name", ["total-only.csv", "bay-total.csv"])
def test_a_call_with_only_a_total_is_spread_over_its_hatches(name):
    alder, birch = read(name).vessels
    assert (alder.estimated, birch.estimated) == (False, True)
    assert sorted(moves(birch).values()) == [81] * 2 + [82] * 9
    assert "the split over the hatches is an estimate for 'Birch'" in said(name)


def test_a_line_up_alone_is_read_and_read_back(tmp_path):
    status, out, err = command("convert", SHEETS / "line-up-only.xlsx", "-o", tmp_path / "a.json")
    assert [vessel.estimated for vessel in qcsp.read(tmp_path / "a.json").calls] == [True] * 18
    assert (status, "Warning" in err) == (0, False)
    assert (
        "18 calls with 27,401 moves, and 9 cranes. "
        "The first arrival is at Mon 2027-01-11 06:00, and the last at Sun 2027-01-17 08:00."
    ) in out


def test_two_sheets_are_joined_by_vessel():
    (alder,) = read("two-sheets.xlsx").vessels
    assert (alder.first_bay, moves(alder)) == (2, {"02 discharge": 40, "02 load": 30})


def test_one_ship_on_two_voyages():
    calls = [(vessel.name, vessel.arrival) for vessel in read("voyage.csv").vessels]
    assert calls == [("Tern 112N", 0), ("Tern 113N", 4 * 1440 + 60)]


def test_a_cancelled_call_is_left_out():
    assert [vessel.name for vessel in read("cancelled.csv").vessels] == ["Alder"]
    assert "vessel 'Birch' is cancelled (row 3), and is left out" in said("cancelled.csv")


def test_weekdays():
    assert offs(read("tuesday.xlsx"), 1) == ["12 08:00+480"]
    assert offs(read("sunday.xlsx")) == ["17 06:00+480"]


def test_a_breakdown_until_tuesday(tmp_path):
    book, plan, new = SHEETS / "sunday.xlsx", tmp_path / "plan.json", tmp_path / "new.json"
    instance = qcsp.read(book)
    qcsp.write(qcsp.solve(instance, algorithm="greedy"), plan)
    flags = "--at", "12:00", "--down", "QC2=Tue 16:00", "--algorithm", "greedy", "-o", new
    assert command("replan", book, plan, *flags).status == 0
    known = qcsp.known_instance(instance, qcsp.read_plan(new))
    assert instance.clock(known.cranes[1].off[0].end) == "2027-01-12 16:00"


@pytest.mark.parametrize("name", ["breaks-across.xlsx", "breaks-down.xlsx"])
def test_breaks_in_several_cells(name):
    assert offs(read(name))[:4] == ["11 10:00+30", "11 18:00+30", "12 02:00+30", "12 10:00+30"]


def test_settings_on_a_sheet_of_another_name():
    instance = read("terminal-sheet.xlsx")
    assert (instance.quay.gangs, offs(instance)[0]) == (1, "11 10:00+30")


@pytest.mark.parametrize("name", ["side-letter.csv", "end-mark.csv"])
def test_a_ship_lies_starboard_side_to(name):
    (vessel,) = read(name).vessels
    bays = {task.name: vessel.bay_of(task) for task in vessel.tasks}
    assert (vessel.length, bays) == (20, {"02 load": 26, "10 load": 24})


def test_a_requested_departure_is_the_due_time():
    assert [vessel.due for vessel in read("due.csv").vessels] == [106, 42]


def test_a_length_beside_feet_is_in_feet():
    assert read("feet.csv").vessels[0].length == 20


@pytest.mark.parametrize(("name", "metres"), [("overlap.csv", 8), ("berth-clash.csv", 20)])
def test_hulls_that_overlap_take_turns(name, metres):
    assert read(name).berth_predecessors()["Birch"] == ("Alder",)
    assert f"warning: the berths of 'Alder' and 'Birch' overlap by {metres} m" in said(name)


def test_a_crane_with_a_leftover_date():
    warning = "warning: crane 'QC5' is ready only at Mon 2027-03-15 08:00, after the last due time"
    assert warning in said("half-overwritten.xlsx")


@pytest.mark.parametrize("delay", ["120", "2h"])
def test_a_delay_is_in_minutes_as_in_the_sheet(tmp_path, delay):
    plan, result = tmp_path / "plan.json", tmp_path / "result.json"
    qcsp.write(qcsp.solve(read("delay.csv"), algorithm="greedy"), plan)
    flags = "--cranes", 2, "--arrival-delay", delay, "--runs", 400, "-o", result
    assert "120 min" in command("simulate", SHEETS / "delay.csv", plan, *flags).out
    assert json.loads(result.read_text())["objectives"]["lateness"]["mean"] > 40 * 60


def test_letters_under_the_headers_of_amounts():
    assert moves(read("ld.csv").vessels[0]) == {"06 discharge deck": 26, "06 load hold": 54}


def test_a_row_for_each_box():
    assert moves(read("box-list.csv").vessels[0]) == {"06 load deck": 2, "10 discharge hold": 1}


def test_east_asian_formats_are_dates_and_times():
    dates, times = read("east-asian-dates.xlsx"), read("east-asian-times.xlsx")
    assert [dates.clock(v.arrival) for v in dates.calls] == ["2026-03-04 06:30", "2026-03-06 18:00"]
    assert [times.clock(v.arrival)[11:] for v in times.calls] == ["06:30", "18:00"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gangs-by-shift.xlsx", "the shifts' times are not known"),
        ("strict.xlsx", "Strict Open XML"),
        ("korean.csv", "--encoding"),
    ],
)
def test_refusals_name_the_cause(name, cause):
    assert cause in refusal(SHEETS / name, **options(name))


def test_korean_is_read_in_its_encoding():
    assert sum(moves(read("korean.csv", encoding="cp949").vessels[0]).values()) == 100
