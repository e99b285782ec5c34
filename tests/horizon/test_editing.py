from collections import Counter
from dataclasses import replace

import pytest
from any_plans import planned_instances
from horizon.shifts import BRIEFLY
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.model.figures import whole_moves

PORT = Instance(Quay(9), [Crane("L", 1), Crane("R", 9)], [Vessel.from_work("A", 2, [5, 3, 8])])


def fixed_moves(instance, plan):
    fixed = Counter()
    for job, moves in zip(plan.jobs, whole_moves(instance, plan.jobs), strict=True):
        fixed[job.crane, job.vessel, job.task] += moves * job.fixed
    return +fixed


@settings(max_examples=25)
@given(planned_instances(real_cranes=True), st.data())
def test_fixed_jobs_keep_their_crane_through_every_search(planned, data):
    instance, plan = planned
    plan = replace(plan, jobs=[replace(job, fixed=data.draw(st.booleans())) for job in plan.jobs])
    time = data.draw(st.integers(0, plan.objectives["makespan"]))
    solved = qcsp.solve(instance, start=plan, **BRIEFLY)
    for result in solved, qcsp.replan(instance, plan, at=time, min_gain=0, **BRIEFLY):
        assert qcsp.check(instance, result).faults == ()
        assert fixed_moves(instance, result) == fixed_moves(instance, plan)
    assert solved.weighted <= plan.weighted


def test_the_rest_of_a_partly_fixed_task_is_free_and_constraints_see_the_whole():
    def sees_three_tasks(instance, plan):
        return len(instance.tasks) + len({job.task for job in plan.jobs}) - 6

    start = qcsp.decode(PORT, [(0, 0, 5), (0, 1, 3), (1, 2, 7), (0, 2, 1)])
    start = replace(start, jobs=[replace(job, fixed=job.work == 1) for job in start.jobs])
    options = {"start": start, "constraints": [sees_three_tasks], **BRIEFLY}
    for plan in qcsp.solve(PORT, **options), *qcsp.front(PORT, **options):
        assert fixed_moves(PORT, plan) == {("L", "A", "3"): 1}
        assert plan.constraints == {"sees_three_tasks": 0}


def test_retiming_keeps_cranes_and_order():
    jobs = [Job("L", "A", "3", 4, 0, 8), Job("L", "A", "1", 2, 1, 6), Job("R", "A", "2", 3, 2, 5)]
    timed = qcsp.retime(PORT, Plan(jobs))
    assert [(job.task, job.start) for job in timed.jobs] == [("3", 3), ("1", 13), ("2", 19)]
    assert qcsp.check(PORT, timed)


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (Job("L", "A", "3", 4, 9, 16), "A task 3 has 8 moves, and its jobs do 7"),
        (Job("R", "A", "1", 2, 9, 10), "can only be done by L"),
        (Job("X", "A", "3", 4, 9, 17), "unknown crane"),
    ],
)
def test_what_new_times_cannot_mend_is_named(last, words):
    with pytest.raises(InputError, match=words):
        qcsp.retime(PORT, Plan([Job("L", "A", "1", 2, 0, 5), Job("L", "A", "2", 3, 5, 8), last]))


def test_an_edited_row_cannot_slip_in_before_the_last_change(tmp_path):
    port = Instance(Quay(4), [Crane("QC", 1)], [Vessel.from_work("V", 1, [10, 10, 10])])
    old = qcsp.decode(port, [(0, task, 10) for task in range(3)])
    broken = qcsp.replan(port, old, at=10, down={"QC": 40}, **BRIEFLY)
    qcsp.write(qcsp.replan(port, broken, at=20, **BRIEFLY), tmp_path / "list.xlsx", instance=port)
    book = load_workbook(tmp_path / "list.xlsx")
    sheet = book["work list"]
    for upper, lower in zip(sheet[3], sheet[4], strict=True):
        upper.value, lower.value = lower.value, upper.value
    sheet.cell(3, [cell.value for cell in sheet[1]].index("start") + 1).value = None
    book.save(tmp_path / "list.xlsx")
    timed = qcsp.retime(port, qcsp.read_plan(tmp_path / "list.xlsx", port))
    assert [(job.task, job.start) for job in timed.jobs] == [("1", 0), ("3", 42), ("2", 53)]


def test_the_start_of_a_job_of_no_length_can_be_edited(tmp_path):
    port = Instance(Quay(1), [Crane("QC", 1)], [Vessel("V", 1, [Task("t", 1, 0)])])
    (tmp_path / "list.csv").write_text("crane,vessel,task,start,end\nQC,V,t,5,0\n")
    assert qcsp.read_plan(tmp_path / "list.csv", port).jobs == (Job("QC", "V", "t", 1, 5, 5),)


def test_a_task_number_may_have_been_saved_as_a_decimal(tmp_path):
    (tmp_path / "tally.csv").write_text("vessel,task,done\nA,2.0,3.0\n")
    assert qcsp.read_tally(tmp_path / "tally.csv", PORT, Plan(())).moves == {("A", "2"): 3}


def changes_spreader(instance, job, previous):
    return 0, 3 if previous and previous.task != job.task else 0


@settings(max_examples=15)
@given(planned_instances(real_cranes=False), st.data())
def test_timing_rules_hold_in_retiming_and_replans(planned, data):
    instance, plan = planned
    rules = {"timing": [changes_spreader]}
    plan = replace(plan, jobs=[replace(job, fixed=data.draw(st.booleans())) for job in plan.jobs])
    timed = qcsp.retime(instance, plan, **rules)
    time = data.draw(st.integers(0, timed.objectives["makespan"]))
    news = {"at": time, "down": {instance.cranes[0].name: time + 2}, **rules, **BRIEFLY}
    for result in timed, qcsp.replan(instance, timed, **news), qcsp.replan(instance, plan, **news):
        assert qcsp.check(instance, result, **rules).faults == ()
        assert result.timing == ("changes_spreader",)


def test_a_plans_timing_rule_does_not_lapse_unseen_and_survives_its_workbook(tmp_path):
    plan = qcsp.decode(PORT, [(0, 0, 5), (0, 1, 3), (1, 2, 8)], timing=[changes_spreader])
    with pytest.raises(InputError, match="made under the timing rule 'changes_spreader'"):
        qcsp.retime(PORT, plan)
    assert qcsp.retime(PORT, plan, timing=[]).objectives["makespan"] < plan.objectives["makespan"]
    qcsp.write(plan, tmp_path / "plan.xlsx", instance=PORT)
    assert qcsp.read_plan(tmp_path / "plan.xlsx", PORT).jobs == plan.jobs


@pytest.mark.parametrize("name", ["Total", "N/A", "-", "ditto"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_work_list_reads_back_whatever_the_names(name, suffix, tmp_path):
    port = Instance(Quay(1), [Crane(name, 1)], [Vessel(name, 1, [Task(name, 1, 5)])])
    plan = qcsp.decode(port, [(0, 0, 5)])
    qcsp.write(plan, tmp_path / f"list.{suffix}", instance=port)
    assert qcsp.read_plan(tmp_path / f"list.{suffix}", port).jobs == plan.jobs
