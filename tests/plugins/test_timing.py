"""Users' timing rules, in the decoder, the searches and the checker."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from brute_force import optimum, tiny_problems
from hypothesis import given, settings
from hypothesis import strategies as st
from plug_in_helpers import own_project

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, Vessel, testing
from qcsp.bounds import lower_bound
from qcsp.model.history import Carryover
from qcsp.problems import PerVesselProblem, WholeQuayProblem

QUICK = {"evaluations": 400, "workers": 1}
TWO_TASKS = Instance(
    Quay(4), [Crane("QC1", 1)], [Vessel("V", 1, [Task("a", 1, 5), Task("b", 2, 5)])]
)


@pytest.fixture(autouse=True)
def forgetting_what_is_registered(tmp_path):
    with own_project(tmp_path):
        yield


def awkward(instance, job, previous):
    """Starts only on a multiple of 3, and is slower at some times and after a change of bay."""
    changes_bay = previous is not None and previous.bay != job.bay
    cooled = 0 if previous is None else previous.end + previous.extra
    return max(job.start + -job.start % 3, cooled), 2 * changes_bay + (job.end % 4 == 1)


@qcsp.compiled
def compiled_awkward(job, previous):
    changes_bay = previous is not None and previous.bay != job.bay
    cooled = 0 if previous is None else previous.end + previous.extra
    if changes_bay:  # numba cannot tell from this that there is a job before.
        cooled = max(cooled, previous.end)
    return max(job.start + -job.start % 3, cooled), 2 * changes_bay + (job.end % 4 == 1)


@settings(max_examples=30)
@given(testing.instances(), st.sampled_from([WholeQuayProblem, PerVesselProblem]), st.data())
def test_every_list_gives_a_plan_that_keeps_the_rule_in_either_form(instance, kind, data):
    plain, compiled = (kind(instance, timing=[rule]) for rule in (awkward, compiled_awkward))
    jobs = data.draw(testing.job_lists(plain))
    plan = plain.plan_of(jobs)
    assert plan.timing == ("awkward",)
    assert compiled.plan_of(jobs).jobs == plan.jobs
    for rule in awkward, compiled_awkward:
        assert (verdict := qcsp.check(instance, replace(plan, timing=["awkward"]), timing=[rule]))
    assert verdict.objectives == plan.objectives
    assert lower_bound(plain) <= plain.plan_of(plain.jobs_of(plan)).weighted <= plan.weighted


@settings(max_examples=12)
@given(tiny_problems(real_cranes=False), st.integers(1, 2), st.data())
def test_release_and_setup_as_rules_give_the_optimum_of_a_brute_force(tiny, setup, data):
    instance = tiny.instance
    releases = {key: data.draw(st.integers(0, 12)) for key in instance.task_index}
    with_setup = replace(instance, quay=replace(instance.quay, setup=setup))
    built_in = WholeQuayProblem(with_setup, weights=tiny.weights)
    best = optimum(built_in.part(with_setup, Carryover(release=releases)))

    def release(instance, job, previous):
        return releases[job.vessel, job.task], 0

    rules = [release, lambda *_: (0, setup)]
    plan = qcsp.solve(instance, weights=tiny.weights, timing=rules, evaluations=4000, workers=1)
    assert plan.weighted == best
    assert qcsp.check(instance, plan, timing=rules)


@pytest.mark.parametrize("algorithm", ["memetic", "paper-ga", "brkga", "random", "greedy"])
def test_every_heuristic_keeps_a_rule(ten_bays, algorithm):
    plan = qcsp.solve(ten_bays, algorithm=algorithm, timing=[awkward], **QUICK)
    assert any(job.extra for job in plan.jobs)
    assert qcsp.check(ten_bays, plan, timing=[awkward])


def test_fronts_and_windows_keep_a_rule():
    quay = qcsp.generate_quay(bays=10, vessels=6, work=4, seed=1)
    rules = [compiled_awkward]
    windowed = qcsp.solve(quay, window=8, timing=rules, **QUICK)
    for plan in windowed, *qcsp.front(quay, timing=rules, **QUICK):
        assert plan.timing == ("compiled_awkward",)
        assert qcsp.check(quay, plan, timing=rules)


def test_in_a_part_the_job_before_may_be_a_committed_one():
    whole = WholeQuayProblem(TWO_TASKS, timing=[awkward])
    rest = replace(TWO_TASKS, vessels=[Vessel("V", 1, [Task("b", 2, 5)])])
    last = Job("QC1", "V", "a", 1, 0, 9, 5, extra=4)
    part = whole.part(rest, Carryover(free={"QC1": 9}, last_job={"QC1": last}))
    (job,) = part.plan_of([(0, 0, 5)]).jobs
    assert (job.start, job.extra) == (15, 2)


def test_a_copy_of_a_problem_outlives_the_problem():
    twin = pickle.loads(pickle.dumps(WholeQuayProblem(TWO_TASKS, timing=[awkward])))
    assert [job.end for job in twin.plan_of([(0, 0, 5), (0, 1, 5)]).jobs] == [6, 16]


def test_a_rule_may_turn_waiting_into_work_without_breaking_the_bound():
    vessels = [Vessel.from_work("A", 1, [1]), Vessel.from_work("B", 1, [1], arrival=20)]
    instance = Instance(Quay(1), [Crane("QC1", 1)], vessels)
    problem = WholeQuayProblem(instance, weights={"wait": 1}, timing=[lambda *_: (0, 19)])
    assert lower_bound(problem) == problem.plan_of([(0, 0, 1), (0, 1, 1)]).weighted == 0


def test_a_start_is_not_made_worse_by_starting_its_jobs_sooner():
    def slow_at_night(instance, job, previous):
        return 0, 50 * (job.start < 3)

    jobs = [Job("QC1", "V", "a", 1, 3, 8), Job("QC1", "V", "b", 2, 9, 14)]
    plan = qcsp.solve(TWO_TASKS, start=Plan(jobs), timing=[slow_at_night], **QUICK)
    assert plan.objectives["makespan"] <= 14


def test_a_search_says_when_it_drops_a_rule_of_its_start(caplog):
    qcsp.solve(TWO_TASKS, start=qcsp.solve(TWO_TASKS, timing=[awkward], **QUICK), **QUICK)
    assert "timing rule 'awkward', which this search does not keep" in caplog.text


def test_a_stored_plan_is_checked_against_its_registered_rules(tmp_path):
    qcsp.register("timing", "late-b", lambda _, job, __: (20 * (job.task == "b"), 1))
    qcsp.write(qcsp.solve(TWO_TASKS, timing=["late-b"], **QUICK), tmp_path / "plan.json")
    plan = qcsp.read_plan(tmp_path / "plan.json")
    assert qcsp.check(TWO_TASKS, plan)
    assert qcsp.decode(TWO_TASKS, plan).jobs == plan.jobs

    jobs = [Job("QC1", "V", "a", 1, 0, 5), Job("QC1", "V", "b", 2, 6, 12, 5, extra=1)]
    assert qcsp.check(TWO_TASKS, Plan(jobs, timing=["late-b"])).faults == (
        "timing rule late-b: QC1 on V task a at bay 1 from 0 to 5 needs 1 of extra time and has 0",
        "timing rule late-b: QC1 on V task b at bay 2 from 6 to 12 may not start before 20",
    )
    with pytest.raises(InputError, match="timing rule 'other': give it again"):
        qcsp.decode(TWO_TASKS, replace(plan, timing=["other"]))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda job: None, "must return two whole numbers"),
        (lambda job: (0, 1, 2), "must return two whole numbers"),
        (lambda job: ("0", 1), "must return two whole numbers"),
        (lambda job: (np.nan, 0), "must return two whole numbers"),
        (lambda job: (0, 0.5), "must return two whole numbers"),
        (lambda job: (0, -1), "must give an extra time from 0"),
        (lambda job: 1 / 0, "raised ZeroDivisionError"),
        (lambda job: (10**12, 0), "for ever"),
        (lambda job: (2 * job.start + 1, 0), "for ever"),
    ],
)
@pytest.mark.parametrize("algorithm", ["memetic", "paper-ga"])
def test_a_faulty_rule_is_named_with_the_job(answer, message, algorithm):
    def mine(instance, job, previous):
        return answer(job) if job.task == "b" else (0, 0)

    with pytest.raises(InputError, match=f"timing rule 'mine' .*{message}.*QC1 on V task b"):
        qcsp.solve(TWO_TASKS, algorithm=algorithm, timing=[mine], **QUICK)


def test_a_faulty_compiled_rule_is_named_with_the_job():
    @qcsp.compiled(data=lambda instance: np.zeros(instance.quay.bays - 3, np.int64))
    def mine(job, previous, sizes):
        return job.start + job.task, sizes[job.task]

    with pytest.raises(InputError, match=r"'mine' raised IndexError.*task b"):
        qcsp.solve(TWO_TASKS, timing=[mine], **QUICK)
    with pytest.raises(InputError, match=r"'mine' still delays .* for ever.*task b"):
        qcsp.solve(replace(TWO_TASKS, quay=Quay(5)), timing=[mine], **QUICK)
