from collections import Counter
from dataclasses import replace

import pytest
from any_plans import planned_instances
from horizon.shifts import BRIEFLY
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Vessel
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
