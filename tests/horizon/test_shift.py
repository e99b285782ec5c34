"""A made-up shift, played through the command with the files that a planner would fill in."""

from datetime import datetime

import pytest
from file_helpers import SAMPLES, command
from horizon.shifts import DELAYED, ITS_PLAN, TWO_DAYS, moves_done, places_between
from openpyxl import load_workbook

import qcsp

SEARCH = "--evaluations", 3000, "--workers", 1


def edit(path, sheet, row, **cells):
    """Fill in cells of the first row that has those values."""
    book = load_workbook(path)
    header, *rows = book[sheet].rows
    by_name = [dict(zip((cell.value for cell in header), each, strict=True)) for each in rows]
    found = next(each for each in by_name if all(each[n].value == v for n, v in row.items()))
    for name, value in cells.items():
        found[name].value = value
    book.save(path)


def test_a_whole_shift(tmp_path):
    instance = qcsp.read(DELAYED)

    def replan(old, at, *options):
        new, book = (tmp_path / f"{at.replace(':', '')}.{suffix}" for suffix in ("json", "xlsx"))
        outcome = command(
            "replan", DELAYED, old, "--at", at, *options, *SEARCH, "-o", new, "-o", book
        )
        assert outcome.status == 0, outcome.err
        assert command("check", DELAYED, new).status == 0
        return qcsp.read_plan(new), book, outcome.out

    # A ship is four hours late.
    plan, book, _ = replan(ITS_PLAN, "09:00")
    assert min(job.start for job in plan.jobs if job.vessel == "CAPE MERIDIAN") >= 720

    # QC2 is slow, and QC4 fast.
    slow, fast = (
        next(j for j in plan.jobs if j.crane == c and j.end > 180) for c in ("QC2", "QC4")
    )
    edit(book, "work queues", {"crane": "QC2", "task": slow.task}, done=70, crane_at=slow.bay)
    edit(book, "work queues", {"crane": "QC4", "task": fast.task}, done=125)
    plan, book, _ = replan(book, "10:00", "--progress", book)
    done = moves_done(instance, plan, 240)
    assert [done[job.crane, job.vessel, job.task] for job in (slow, fast)] == [70, 125]
    assert [credit.crane for credit in plan.credited] == ["QC4"]

    # QC2 breaks down.
    plan, book, summary = replan(book, "12:00", "--down", "QC2=4 pm")
    assert len(set(places_between(plan, "QC2", 360, 600))) == 1
    assert moves_done(instance, plan, 600).total() > moves_done(instance, plan, 360).total()
    assert "blocks quay bays" in summary
    assert "The breakdown costs NORDHAVN STAR" in summary

    # The planner gives a bay to a crane from far away, and insists.
    row = {"vessel": "BALTIC TERN", "task": "8"}
    edit(book, "work list", row, crane="QC7", fixed="x")
    assert command("check", DELAYED, book).status == 1
    plan, book, _ = replan(book, "13:00", "--free")
    assert {(job.crane, job.task) for job in plan.jobs if job.fixed} == {("QC7", "8")}
    assert len(set(places_between(plan, "QC2", 360, 600))) == 1

    report = tmp_path / "report.html"
    assert command("report", DELAYED, book, "-o", report).status == 0


def test_an_edited_list_is_checked_retimed_and_started_from(tmp_path):
    book, timed, solved = (tmp_path / name for name in ("list.xlsx", "timed.json", "solved.json"))
    qcsp.write(qcsp.read_plan(ITS_PLAN), book, instance=qcsp.read(TWO_DAYS))
    assert command("check", TWO_DAYS, book).status == 0
    edit(book, "work list", {"vessel": "ELSA BRANDT", "task": "8"}, crane="qc6", fixed="yes")
    assert "QC6 on ELSA BRANDT task 8" in command("check", TWO_DAYS, book).out
    assert command("retime", TWO_DAYS, book, "-o", timed).status == 0
    assert command("solve", TWO_DAYS, "--start", book, *SEARCH, "-o", solved).status == 0
    for path in timed, solved:
        assert command("check", TWO_DAYS, path).status == 0
        assert {job.crane for job in qcsp.read_plan(path).jobs if job.fixed} == {"QC6"}


def test_what_is_filled_in_but_does_not_count_gets_a_warning(tmp_path):
    book = tmp_path / "plan.xlsx"
    qcsp.write(qcsp.read_plan(ITS_PLAN), book, instance=qcsp.read(TWO_DAYS))
    edit(book, "work queues", {"crane": "QC1"}, crane="QC2", done=3)
    warnings = command("replan", TWO_DAYS, book, "--at", 20, *SEARCH).err
    assert "edit 'work list'" in warnings
    assert "--progress" in warnings


def test_a_replan_reads_the_workbook_as_its_plan_did(tmp_path):
    ships, old, new = SAMPLES / "shift/two-ships.xlsx", tmp_path / "old.json", tmp_path / "new.json"
    command("solve", ships, "--moves-per-hour", 24, "--safety-margin", 2, *SEARCH, "-o", old)
    assert command("replan", ships, old, "--at", "18 Jan 2027 9:30", *SEARCH, "-o", new).status == 0
    plan = qcsp.read_plan(new)
    assert (plan.origin, plan.replanned_at) == (datetime(2027, 1, 18, 6), 210)
    assert plan.read_with == {"moves_per_hour": 24, "safety_margin": 2}
    assert qcsp.check(qcsp.read(ships, moves_per_hour=24, safety_margin=2), plan)


def test_a_front_of_replans_is_written_and_picked_from(tmp_path):
    front, plan = tmp_path / "front.json", tmp_path / "plan.json"
    options = "--at", 360, "--down", "QC2=600", "--objectives", "changes,turnaround"
    assert command("replan", TWO_DAYS, ITS_PLAN, *options, *SEARCH, "-o", front).status == 0
    assert command("pick", TWO_DAYS, front, "--at-most", "changes=0", "-o", plan).status == 0
    assert command("check", TWO_DAYS, plan).status == 0
    assert command("replan", TWO_DAYS, ITS_PLAN, *options, "--free").status == 2


@pytest.mark.parametrize(("until", "hours"), [("Tue 16:00", 34), ("2h", 8), ("480", 8)])
def test_an_outage_may_end_on_a_named_weekday_or_after_a_duration(until, hours, tmp_path):
    new = tmp_path / "new.json"
    options = "--at", "12:00", "--down", f"QC2={until}", "--evaluations", 1
    assert "--down QC2 is " in command("replan", TWO_DAYS, ITS_PLAN, *options, "-o", new).out
    assert qcsp.read_plan(new).outages[0].end == hours * 60


def test_a_cranes_name_may_hold_an_equals_sign(tmp_path):
    port = qcsp.Instance(qcsp.Quay(1), [qcsp.Crane("A=1", 1)], [qcsp.Vessel.from_work("V", 1, [5])])
    instance, old, new = (tmp_path / f"{name}.json" for name in ("port", "old", "new"))
    qcsp.write(port, instance)
    qcsp.write(qcsp.decode(port, [(0, 0, 5)]), old)
    assert command("replan", instance, old, "--at", 2, "--down", "A=1=9", "-o", new).status == 0
    assert qcsp.read_plan(new).objectives["makespan"] == 12
