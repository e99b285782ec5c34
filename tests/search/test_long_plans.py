from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp.algorithms.baselines import sample_lists
from qcsp.decoder.plans import decoded, starts_of
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.run import Run
from qcsp.search import long_plan
from qcsp.search.excerpt import Excerpt, by_hatch, first_stages
from qcsp.search.joining import joined
from qcsp.testing import instances, weights

ON_TIME = {"lateness": 5, "turnaround": 1, "move": 0.2}


@pytest.fixture(scope="module")
def week():
    return qcsp.generate_week(bays=50, cranes=6, gangs=5, vessels=8, seed=1)


@pytest.fixture(scope="module")
def plan(week):
    return qcsp.solve(week, weights=ON_TIME, evaluations=100_000)


def finishes(plan):
    return {job.vessel: job.end for job in sorted(plan.jobs, key=lambda job: job.end)}


def test_visits_decode_to_the_times_of_the_jobs_that_they_stand_for(week, plan):
    problem = WholeQuayProblem(week)
    excerpt = by_hatch(problem, problem.jobs_of(plan))
    assert len(excerpt.visits) < len(plan.jobs) / 2
    line, scores = decoded(excerpt.arrays, excerpt.visits)
    whole_line, whole_scores = decoded(problem.arrays, excerpt.jobs_of(excerpt.visits))
    assert line.vessels["finish"].tolist() == whole_line.vessels["finish"].tolist()
    assert scores[:5].tolist() == whole_scores[:5].tolist()


@settings(max_examples=40)
@given(instances(), st.sampled_from([WholeQuayProblem, PerVesselProblem]), st.floats(0, 0.99))
def test_an_excerpt_gives_back_all_the_work_after_any_past(instance, kind, share):
    problem = kind(instance)
    if instance.tasks:
        jobs = problem.score(sample_lists(Run(problem))).jobs(0)
        jobs = jobs[np.argsort(starts_of(problem.arrays, jobs), kind="stable")]
        first, settled = first_stages(problem.arrays), int(share * len(jobs))
        excerpt = Excerpt(problem.arrays, first, jobs, settled, jobs[:0])
        decoded(excerpt.arrays, excerpt.visits)
        again = problem.plan_of(np.append(excerpt.past, excerpt.jobs_of(excerpt.visits)))
        assert qcsp.check(instance, again).faults == ()


@settings(max_examples=40)
@given(instances(max_vessels=6), weights(), st.sampled_from(["whole-quay", "per-vessel"]))
def test_passes_give_a_legal_plan_on_any_instance(instance, weights, mode):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qcsp.algorithms.memetic.suits_passes", lambda *_: True)
        patch.setattr(long_plan, "_SIGHT", 0.3)
        patch.setattr(long_plan, "_LONG_SIGHT", 0.6)
        plan = qcsp.solve(instance, weights=weights, mode=mode, evaluations=600, workers=1)
    assert qcsp.check(instance, plan).faults == ()
    assert plan.search.evaluations <= 600


def test_a_short_search_comes_near_the_best_known_plan_of_a_week():
    weeks = qcsp.benchmarks.load("weeks/week-62x8-42")
    plan = qcsp.solve(weeks[0], weights=weeks.weights, evaluations=300_000)
    assert plan.weighted < 1.05 * weeks.entries[0].value
    assert plan.search.still_improving and not plan.search.restarts_agree


def test_passes_repeat_on_any_number_of_workers(week, plan):
    assert qcsp.solve(week, weights=ON_TIME, evaluations=100_000, workers=3) == plan


def test_a_start_is_never_made_worse(week, plan):
    again = qcsp.solve(week, weights=ON_TIME, start=plan, evaluations=5000, seed=2)
    assert again.weighted <= plan.weighted


def test_a_weight_or_a_deadline_hurries_a_vessel(week, plan):
    before = finishes(plan)
    slowest = max(week.vessels, key=lambda v: (before[v.name] - v.arrival) * v.max_cranes / v.work)
    for change in {"weight": 50}, {"deadline": before[slowest.name] - 600}:
        vessels = [replace(v, **change) if v is slowest else v for v in week.vessels]
        found = qcsp.solve(replace(week, vessels=vessels), weights=ON_TIME, evaluations=100_000)
        assert finishes(found)[slowest.name] <= before[slowest.name] - 600


def test_a_users_constraint_judges_the_whole_plan_and_is_kept(week, plan):
    used = max({job.crane for job in plan.jobs if job.vessel == "V5"})
    moves = sum(task.moves for _, task in week.tasks)

    def keeps_off(instance, plan):
        assert sum(job.moves for job in plan.jobs) == moves
        return sum(j.moves for j in plan.jobs if (j.vessel, j.crane) == ("V5", used))

    assert keeps_off(week, plan)
    found = qcsp.solve(week, weights=ON_TIME, constraints=[keeps_off], evaluations=8000)
    assert found.constraints == {"keeps_off": 0}


def test_a_weight_on_visits_saves_visits(week, plan):
    calmer = qcsp.solve(week, weights=ON_TIME | {"visits": 3000}, evaluations=100_000)
    assert calmer.objectives["visits"] < qcsp.model.figures.visits(plan)


def test_set_ups_are_not_used_to_hide_waiting():
    task = qcsp.Task("1", 1, 12, split=True)
    late = qcsp.Vessel("B", 3, [task], arrival=60)
    quay = qcsp.Instance(
        qcsp.Quay(3, setup=2), [qcsp.Crane("QC1", 1)], [qcsp.Vessel("A", 1, [task]), late]
    )
    jobs = qcsp.solve(quay, weights={"wait": 1, "move": 2}, evaluations=20_000).jobs
    assert not any(one.vessel == other.vessel for one, other in pairwise(jobs))


def test_joining_delays_no_job():
    tasks = [qcsp.Task("1", 2, 10, split=True), qcsp.Task("2", 3, 2)]
    cranes = [qcsp.Crane("QC1", 1), qcsp.Crane("QC2", 4)]
    quay = qcsp.Instance(qcsp.Quay(4, setup=1), cranes, [qcsp.Vessel("A", 1, tasks)])
    problem = WholeQuayProblem(quay)
    pausing = qcsp.core.job_list([(0, 0, 5), (1, 1, 2), (0, 0, 5)])
    needless = qcsp.core.job_list([(0, 0, 5), (0, 0, 5), (1, 1, 2)])
    assert joined(problem, needless)[["task", "moves"]].tolist() == [(0, 10), (1, 2)]
    ends = [decoded(problem.arrays, each)[1][0] for each in (pausing, joined(problem, pausing))]
    assert ends[1] <= ends[0]


def test_restarts_agree_on_a_small_quay(ten_bays):
    search = qcsp.solve(ten_bays, weights={"move": 1, "wait": 1, "makespan": 1}).search
    assert search.restarts_agree and not search.still_improving
