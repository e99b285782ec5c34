"""Users' objectives, plain and compiled, see the plan that users get, and steer the search."""

import pickle

import cloudpickle
import numpy as np
import pytest
from any_plans import job_lists
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp.plugins.compiled import schedule_of
from qcsp.problems import WholeQuayProblem
from qcsp.testing import instances


def odd_cranes(instance, plan):
    return sum(job.work for job in plan.jobs if instance.crane_index[job.crane] % 2)


@qcsp.compiled(data=lambda instance: np.arange(len(instance.cranes)) % 2)
def compiled_odd_cranes(schedule, is_odd):
    work = 0
    for job in schedule.jobs:
        work += is_odd[job.crane] * (job.end - job.start)
    return work


@qcsp.compiled
def checksum(schedule):
    total = schedule.makespan + 3 * schedule.move + 5 * schedule.wait
    total += 7 * schedule.turnaround + 11 * schedule.lateness
    for index, job in enumerate(schedule.jobs):
        fields = job.crane, job.task, job.vessel, job.bay, job.moves, job.start, job.end
        for place, value in enumerate(fields):
            total += (index + 1) * (place + 2) * value
    for values in (schedule.travel, schedule.finish):
        for index, value in enumerate(values):
            total += (index + 1) * value
    return total


def problem_of(instance, function, **options):
    return WholeQuayProblem(instance, weights={"own": 1}, functions={"own": function}, **options)


@settings(max_examples=40)
@given(instances(), st.data())
def test_a_plain_function_sees_the_plan_that_the_list_becomes(instance, data):
    seen = []
    problem = problem_of(instance, lambda _, plan: seen.append(plan) or 0)
    lists = [data.draw(job_lists(problem)) for _ in range(2)]
    problem.score(lists)
    for candidate, jobs in zip(seen[:], lists, strict=True):
        plan = qcsp.decode(instance, jobs)
        assert (candidate.jobs, candidate.objectives) == (plan.jobs, plan.objectives)
        assert candidate.paths == plan.paths


@settings(max_examples=40)
@given(instances(), st.data())
def test_a_compiled_function_gives_the_same_for_a_list_and_its_plan(instance, data):
    problem = problem_of(instance, checksum)
    jobs = data.draw(job_lists(problem))
    assert problem.score([jobs])["own"][0] == checksum(instance, qcsp.decode(instance, jobs))


def test_a_schedule_counts_as_the_instance_does():
    vessels = [qcsp.Vessel("idle", 1), qcsp.Vessel.from_work("V", 2, [0, 4], arrival=5)]
    instance = qcsp.Instance(qcsp.Quay(4), [qcsp.Crane("QC", 1)], vessels)
    schedule = schedule_of(instance, qcsp.decode(instance, [(0, 0, 4)]))
    assert schedule.jobs.tolist() == [(0, 0, 1, 3, 4, 5, 9, 0)]
    assert (schedule.travel.tolist(), schedule.finish.tolist()) == ([2], [0, 9])


@pytest.mark.parametrize("function", [odd_cranes, compiled_odd_cranes])
def test_the_default_search_follows_it(forty_bays, function):
    plan = qcsp.solve(problem_of(forty_bays, function), evaluations=15_000)
    unaware = qcsp.solve(forty_bays, evaluations=15_000)
    assert plan.weighted == odd_cranes(forty_bays, plan) < odd_cranes(forty_bays, unaware) / 4
    assert qcsp.check(forty_bays, plan)


def test_a_built_in_objective_written_again_leads_a_genetic_algorithm_the_same_way(forty_bays):
    problem = problem_of(forty_bays, lambda _, plan: plan.objectives["turnaround"])
    options = {"algorithm": "paper-ga", "generations": 5}
    built_in = qcsp.solve(forty_bays, weights={"turnaround": 1}, **options)
    assert qcsp.solve(problem, **options).weighted == built_in.weighted


def test_every_evaluation_calls_it(ten_bays):
    calls = []
    problem = problem_of(ten_bays, lambda _, plan: calls.append(1) or 1 + len(plan.jobs))
    assert qcsp.solve(problem, evaluations=3000).search.evaluations == 3000
    assert len(calls) > 2500  # A few steps make a list that cannot be placed.


def test_the_number_of_workers_does_not_change_the_result(forty_bays):
    problem = problem_of(forty_bays, compiled_odd_cranes)
    one, three = (qcsp.solve(problem, evaluations=5000, workers=n) for n in (1, 3))
    assert one == three


def test_a_front_trades_it_off(forty_bays):
    functions = {"odd": compiled_odd_cranes}
    problem = WholeQuayProblem(forty_bays, objectives=["makespan", "odd"], functions=functions)
    odd = qcsp.front(problem, evaluations=60_000).to_frame()["odd"]
    assert len(odd) > 10
    assert odd.is_monotonic_decreasing
    assert odd.iloc[-1] < odd.iloc[0] / 3


@settings(max_examples=25)
@given(instances(max_vessels=5), st.integers(1, 12), st.integers(0, 20))
def test_in_windows_and_replans_it_sees_whole_legal_plans(instance, window, at):
    def judged(seen, plan):
        assert qcsp.check(seen, qcsp.Plan(plan.jobs)).faults == ()
        return 1 + len(plan.jobs)

    qcsp.register("objective", "judged", judged)
    plan = qcsp.solve(instance, weights={"judged": 1}, window=window, evaluations=20)
    assert qcsp.check(instance, qcsp.replan(instance, plan, at=at, window=window, evaluations=20))


def test_it_survives_pickling(ten_bays):
    problem = problem_of(ten_bays, compiled_odd_cranes)
    plan = qcsp.solve(problem, evaluations=200)
    assert qcsp.solve(pickle.loads(cloudpickle.dumps(problem)), evaluations=200) == plan


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda instance, plan: -1, qcsp.InputError, "'own' must give a number of at least 0"),
        (lambda instance, plan: None, qcsp.InputError, "at least 0, not None"),
        (lambda instance, plan: 1 / 0, ZeroDivisionError, "division"),
        (qcsp.compiled(lambda schedule: -1), qcsp.InputError, "at least 0, not -1"),
        (qcsp.compiled(lambda schedule: None), qcsp.InputError, "at least 0, not None"),
        (qcsp.compiled(lambda schedule: schedule.travel[99]), IndexError, "out of bounds"),
        (qcsp.compiled(lambda schedule: schedule.tide), qcsp.InputError, "numba cannot compile"),
        (qcsp.compiled(len, data=lambda _: {}), qcsp.InputError, "a tuple of those, not dict"),
    ],
)
def test_a_faulty_function_is_reported(ten_bays, function, error, message):
    with pytest.raises(error, match=message):
        qcsp.solve(problem_of(ten_bays, function), evaluations=100)


def test_an_error_deep_in_the_annealer_ends_the_search(ten_bays):
    values = list(range(1, 500))
    with pytest.raises(IndexError, match="pop from empty list"):
        qcsp.solve(problem_of(ten_bays, lambda *_: values.pop()), evaluations=10**9)


@pytest.mark.parametrize("least_end", [0, 99])
def test_a_compiled_objective_may_return_from_a_loop(least_end):
    @qcsp.compiled
    def first_end(schedule):
        for job in schedule.jobs:
            if job.end > least_end:
                return float(job.end)
        return None

    qcsp.register("objective", "first-end", first_end)
    vessel = qcsp.Vessel("V", 1, [qcsp.Task("a", 1, 5)])
    quay = qcsp.Instance(qcsp.Quay(4), [qcsp.Crane("QC1", 1)], [vessel])
    if least_end:
        with pytest.raises(qcsp.InputError, match="first-end"):
            qcsp.solve(quay, weights={"first-end": 1}, evaluations=50)
    else:
        assert qcsp.solve(quay, weights={"first-end": 1}, evaluations=50).weighted == 5
