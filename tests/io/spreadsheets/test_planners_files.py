"""Made-up sheets of the kinds that planners bring, each with its right reading."""

from datetime import datetime

import pytest
from file_helpers import SAMPLES, refusal

import qcsp
from qcsp.io.tables.xlsx import Workbook

TABLES = SAMPLES / "tables"


def read(name):
    return qcsp.read(TABLES / name, cranes=2 if name.endswith(".csv") else None)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("arrival-date.csv", "03-12 06:00 > 03-12 20:00, 03-14 18:00 > 03-15 09:00"),
        ("etb-etc.csv", "01-18 06:00 > 01-18 14:00, 01-19 08:30 > 01-19 18:00"),
        ("date-and-time-apart.csv", "03-12 18:20, 03-13 22:05"),
        ("two-time-columns.csv", "01-18 14:00 > 01-19 22:00, 01-18 20:30 > 01-19 06:00"),
        ("merged-eta-header.xlsx", "01-18 14:00 > 01-19 22:00, 01-18 20:30 > 01-19 06:00"),
        ("date-and-hhmm.csv", "03-12 22:05 > 03-12 23:30, 03-13 06:20 > 03-13 08:00"),
        ("compact-dates.csv", "03-14 00:00 > 03-15 00:00, 03-16 00:00 > 03-17 00:00"),
    ],
)
def test_times(name, times):
    instance = read(name)
    stays = ([t for t in (v.arrival, v.due) if t is not None] for v in instance.vessels)
    assert ", ".join(" > ".join(instance.clock(t)[5:] for t in own) for own in stays) == times


@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("twenty-foot-bays.csv", {"01": 30, "03": 30}),
        ("deck-and-hold.csv", {"02 deck": 120, "02 hold": 80}),
        ("total-moves.csv", {"1 discharge": 40, "1 load": 30}),
        ("discharge-and-load-rows.csv", {"2 discharge": 120, "2 load": 80}),
    ],
)
def test_one_hatch_is_worked_in_turn(name, moves):
    instance = read(name)
    plan = qcsp.solve(instance, algorithm="greedy")
    assert {task.name: task.moves for _, task in instance.tasks} == moves
    assert len({job.bay for job in plan.jobs}) == 1
    assert plan.objectives["makespan"] >= 2 * sum(moves.values())
    if " " in (first := next(iter(moves))):
        assert instance.tasks[1][1].after == (first,)


@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("merged-moves-header.xlsx", [[120, 80, 10, 95]]),
        ("subtotal.csv", [[120, 90], [60]]),
        ("dash-for-zero.csv", [[120]]),
    ],
)
def test_moves(name, moves):
    assert [[task.moves for task in vessel.tasks] for vessel in read(name).vessels] == moves


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hhmm-alone.csv", "row 2, eta: '0600' is a time of day, but of which day?"),
        ("length-in-metres.csv", "row 4, length: 210 could be bays or metres"),
        ("uncomputed-formula.xlsx", "row 3, work: its formula was never calculated; open the"),
        ("error-cell.xlsx", "sheet 'vessels', row 3, vessel: it shows the error #N/A"),
    ],
)
def test_refusals(name, message):
    assert message in refusal(TABLES / name, cranes=2)


def test_forty_foot_bays_are_neighbours():
    assert [task.bay for task in read("forty-foot-bays.csv").vessels[0].tasks] == [*range(2, 9)]
    star, elsa, *_ = read("ship-bays.xlsx").vessels
    assert star.bay_names[-4:] == ("10", "06", "02", "")
    assert elsa.bay_names[:4] == ("", "02", "06", "10")


def test_a_cranes_rate_counts():
    instance = qcsp.read(TABLES / "crane-rate.csv", cranes=TABLES / "crane-rate.cranes.csv")
    assert qcsp.solve(instance, algorithm="greedy").objectives["makespan"] == 60


def test_the_times_of_cranes():
    assert [crane.ready for crane in read("crane-ready-1400.xlsx").cranes] == [0, 8 * 60]
    instance = read("crane-down-columns.xlsx")
    offs = [(c.name, off.start, off.end, off.down) for c in instance.cranes for off in c.off]
    assert instance.origin == datetime(2027, 1, 18, 6)
    assert offs == [("QC2", 6 * 60, 10 * 60, True)]


def test_a_column_of_moves_stays_one_task_a_bay():
    task = read("crane-down-columns.xlsx").vessels[0].tasks[-1]
    assert task == qcsp.Task("19", 19, 80, split=True, moves=40)


def test_a_merged_cell_counts_in_each_row():
    instance = read("merged-across-vessels.xlsx")
    assert [vessel.due for vessel in instance.vessels] == [10, 10]
    assert [crane.ready for crane in instance.cranes] == [50, 50]


def test_sheets_that_are_not_needed_are_not_parsed(monkeypatch):
    parsed, rows = [], Workbook.rows
    monkeypatch.setattr(Workbook, "rows", lambda *given: parsed.append(given[1]) or rows(*given))
    assert read("many-sheets.xlsx").vessels[0].work == 20
    assert parsed == ["vessels", "cranes"]


def test_a_whole_planners_workbook():
    instance = read("as-a-planner-writes-it.xlsx")
    assert [(v.first_bay, v.length, v.side_to[0], v.max_cranes) for v in instance.vessels] == [
        (2, 21, "s", 4),
        (26, 9, "p", 2),
        (38, 16, "p", 2),
        (26, 9, "s", 2),
        (2, 23, "p", 4),
        (40, 11, "s", 2),
    ]
    assert [crane.bay for crane in instance.cranes] == [5, 11, 17, 27, 32, 42, 49]
    assert [crane.rate for crane in instance.cranes] == [24, 24, 28, 28, 30, 30, 22]
    assert instance.clock(instance.vessels[1].arrival) == "2027-01-18 08:00"
    assert qcsp.check(instance, qcsp.solve(instance, algorithm="greedy")).ok
