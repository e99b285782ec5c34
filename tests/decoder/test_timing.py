from itertools import combinations_with_replacement

import numpy as np
from any_plans import planned_instances
from hypothesis import assume, given
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.decoder.plans import listed_jobs
from qcsp.model import OBJECTIVES
from qcsp.problems import WholeQuayProblem
from qcsp.testing import instances, job_lists


@given(instances(), st.data())
def test_any_job_list_gives_a_legal_plan_with_the_checkers_objectives(instance, data):
    problem = WholeQuayProblem(instance)
    jobs = data.draw(job_lists(problem))
    verdict = qcsp.check(instance, problem.plan_of(jobs))
    assert verdict.faults == ()
    assert list(problem.score([jobs]).table[0, :5]) == [verdict.objectives[n] for n in OBJECTIVES]


@given(planned_instances())
def test_a_plan_listed_by_start_time_decodes_to_one_that_is_no_worse(planned):
    instance, plan = planned
    problem = WholeQuayProblem(instance)
    again = problem.plan_of(listed_jobs(instance, problem.arrays, plan.jobs))
    assert all(again.objectives[name] <= plan.objectives[name] for name in OBJECTIVES)


def least_travel_tick_by_tick(instance, plan):
    """Try every position of every crane at every tick, for a travel time of 1."""
    pitch, count = instance.quay.pitch, len(instance.cranes)
    row = {crane.name: k for k, crane in enumerate(instance.cranes)}
    stays = [(row[job.crane], job.bay, job.start, job.end) for job in plan.jobs]
    stays += [(k, crane.bay, 0, crane.ready) for k, crane in enumerate(instance.cranes)]
    stays += [(k, p.bay, p.start, p.end) for k, c in enumerate(instance.cranes) for p in c.parkings]
    ys = [bay - k * pitch for k, bay, _, _ in stays]
    line_ups = np.array(list(combinations_with_replacement(range(min(ys), max(ys) + 1), count)))
    bays = line_ups + pitch * np.arange(count)
    steps = np.abs(bays[:, None] - bays[None])
    step_cost = np.where(steps.max(axis=2) <= 1, steps.sum(axis=2), np.inf)
    cost = np.zeros(len(bays))
    for tick in range(max(end for *_, end in stays) + 1):
        if tick:
            cost = (cost[:, None] + step_cost).min(axis=0)
        for k, bay, start, end in stays:
            if start <= tick <= end:
                cost[bays[:, k] != bay] = np.inf
    return cost.min()


@given(planned_instances(max_bays=6, max_cranes=3, max_vessels=2, max_tasks=3, max_work=3))
def test_move_is_the_least_travel_that_a_brute_force_finds(planned):
    instance, plan = planned
    assume(instance.quay.travel_time == 1)
    assert plan.objectives["move"] == least_travel_tick_by_tick(instance, plan)


def test_idle_cranes_give_way_once_they_are_ready():
    cranes = Crane("A", 1), Crane("B", 4), Crane("C", 6, ready=5)
    instance = Instance(Quay(8, travel_time=2), cranes, [Vessel.from_work("V", 4, [3])])
    plan = WholeQuayProblem(instance).plan(np.array([3, 0, 0]))
    assert plan.jobs == (Job("A", "V", "1", 4, 9, 12),)
    assert plan.paths["C"] == ((0, 6), (5, 6), (9, 8))
    assert (plan.objectives["move"], plan.objectives["wait"]) == (14, 3)


def test_times_of_a_billion_do_not_overflow():
    big = 10**9
    tasks = [
        Task(str(n), 1 + 999 * (n % 2), big, after=[str(n - 1)] if n else []) for n in range(50)
    ]
    vessel = Vessel("V", 1, tasks, arrival=big)
    instance = Instance(Quay(1000, travel_time=big), [Crane("A", 1, big)], [vessel])
    plan = WholeQuayProblem(instance).plan(np.full(50, big))
    assert plan.objectives["makespan"] == big + 50 * big + 49 * 999 * big
    assert qcsp.check(instance, plan)
    assert qcsp.check(instance, Plan(plan.jobs))
