from dataclasses import replace
from datetime import datetime

import pytest
from any_plans import planned_instances
from hypothesis import given, settings
from odd_plans import small_front
from openpyxl import load_workbook
from planner_plans import ORIGIN, berth_plan, line_up, long_day, real_cranes

import qcsp
from qcsp.model.figures import cranes_by_shift
from qcsp.model.quay import Shift
from qcsp.plotting.scene import completed_front
from qcsp.summary.fronts import exchange_table
from qcsp.summary.plans import gang_table, splits
from qcsp.summary.queues import shifts_until, work_queues
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import berth, duration


def test_one_table_has_three_forms():
    table = Table(
        real_cranes(time_unit=1)[0],
        Column("Vessel", "text", ["<b>", "B"]),
        Column("Old finish", "clock", [100, None]),
        Column("Late", "duration", [41_154, 0]),
        Column("Moves", "count", [1200, 3]),
    )
    assert str(table).splitlines() == [
        "Vessel        Old finish         Late  Moves",
        "<b>     2027-01-18 23:02  11 h 26 min  1,200",
        "B                      -        0 min      3",
    ]
    assert "<td class=text>&lt;b&gt;</td>" in table.html()
    assert table.cells()[:2] == [
        ["vessel", "old_finish", "late", "moves"],
        ["<b>", datetime(2027, 1, 18, 23, 2), 685.9, 1200],
    ]


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0.2, "1 s"), (59, "59 s"), (59.7, "1 min"), (3590, "1 h"), (-3690, "-1 h 2 min")],
)
def test_a_duration_is_never_nothing_and_never_sixty_minutes(seconds, words):
    assert duration(real_cranes(time_unit=1)[0], seconds) == words


@pytest.mark.parametrize(
    ("unit", "words"),
    [(None, "0 to 120 m"), ("feet", "0 to 394 ft"), ("bays", "quay bays 1 to 8")],
)
def test_a_berth_is_in_the_users_own_unit(unit, words):
    instance, _ = line_up()
    instance = replace(instance, quay=replace(instance.quay, position_unit=unit))
    assert berth(instance, instance.vessels[0]) == words


def gang_rows(instance, plan):
    known = qcsp.known_instance(instance, plan)
    header, *rows = gang_table(known, plan, work_queues(known, plan)).cells()
    return [dict(zip(header, row, strict=True)) for row in rows]


@settings(max_examples=30)
@given(planned_instances(real_cranes=True))
def test_the_gang_order_has_all_the_work_and_the_checkers_cranes(planned):
    instance, plan = planned
    shifts = [Shift(start, start + 5) for start in range(3, 60, 7)]
    instance = replace(instance, quay=replace(instance.quay, shifts=shifts))
    rows, queues = gang_rows(instance, plan), work_queues(instance, plan)
    gangs = {row["shift_from"]: row["gangs"] for row in rows if row["gangs"]}
    for shift, cranes in cranes_by_shift(instance, plan).items():
        assert gangs.get(shift.start, 0) == len(cranes)
    timed = {crane: [q for q in queue if q.time_on_duty] for crane, queue in queues.items()}
    total = sum(sum(split.by_crane.values()) for split in splits(instance, plan, timed))
    assert sum(row.get("moves", row.get("work")) for row in rows) == total


def test_a_berth_plans_gang_order_spreads_the_work():
    rows = gang_rows(*berth_plan())
    assert [(row["vessel"], row["work"]) for row in rows] == [
        ("Small", 6),
        ("Large (est.)", 11),
        ("Large (est.)", 13),
    ]


def test_without_shifts_a_terminal_gets_the_usual_three():
    instance, _ = real_cranes()  # from 23:00
    assert shifts_until(instance, 901) == [Shift(0, 420), Shift(420, 900), Shift(900, 1380)]
    assert shifts_until(replace(instance, origin=None), 901) == []


def test_a_rate_of_exchange_is_by_the_hour():
    instance, front = small_front(("wait", "move"))
    instance = replace(instance, origin=ORIGIN)
    assert exchange_table(instance, completed_front(instance, front)).texts() == [
        ["3", "1", "4 min of wait", "1 min of travel", "an hour less wait costs 15 min of travel"]
    ]


def test_a_rate_of_exchange_counts_gang_shifts():
    instance, front = small_front(("gang_shifts", "turnaround"))
    pairs = zip((front[0], front[2]), ((5, 20), (3, 34)), strict=True)
    plans = [replace(p, objectives=dict(zip(front.objectives, v, strict=True))) for p, v in pairs]
    table = exchange_table(instance, completed_front(instance, replace(front, plans=plans)))
    assert table.texts()[0][2::2] == ["2 gang shifts", "one gang shift fewer costs 7 of turnaround"]


def workbook(instance, plan, folder):
    qcsp.write(plan, folder / "a.xlsx", instance=instance)
    return load_workbook(folder / "a.xlsx")


def column(sheet, header):
    return next(values[1:] for values in sheet.iter_cols(values_only=True) if values[0] == header)


def test_the_workbooks_crew_sheets_have_shifts_and_hide_finished_jobs(tmp_path):
    sheet = workbook(*long_day(), tmp_path)["work queues"]
    shown = [row for row in range(2, 42) if not sheet.row_dimensions[row].hidden]
    assert (shown[0], len(shown)) == (22, 20)
    assert column(sheet, "shift")[20:22] == (
        "2027-01-18 23:00, 2027-01-19 05:50",
        "2027-01-19 05:50",
    )
    assert (column(sheet, "ship_bay")[0], column(sheet, "quay_bay")[0]) == ("102", 2)
    assert "bay" not in next(sheet.values) and "&D" in sheet.oddHeader.right.text


def test_a_berth_plans_workbook_holds_the_plan_and_the_instance_with_its_berths(tmp_path):
    instance, plan = berth_plan()
    assert workbook(instance, plan, tmp_path).sheetnames[:2] == ["berth plan", "gang order"]
    assert qcsp.read_plan(tmp_path / "a.xlsx", instance) == plan
    berths = {
        v.name: (v.first_bay, v.earliest_berthing) for v in qcsp.read(tmp_path / "a.xlsx").calls
    }
    assert berths == {"Small": (2, 1), "Large": (1, 4)}


def test_a_line_ups_workbook_has_berths_gangs_and_marks_estimates(tmp_path):
    book = workbook(*line_up(), tmp_path)
    assert column(book["vessels"], "berth") == ("15 to 90 m", "0 to 120 m")
    assert column(book["vessels"], "weight") == (3, 1)
    assert column(book["gang order"], "gangs") == (2, None, 1, 1)
    for title in "work list", "work queues", "splits", "vessels", "summary":
        assert "estimated" in str(list(book[title].values)), title
