from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp.algorithms.baselines import even_split
from qcsp.problems import WholeQuayProblem
from qcsp.search.wide_quay import Part, crane_groups
from qcsp.testing import instances, weights


@pytest.fixture(scope="module")
def wide():
    return qcsp.generate_quay(bays=200, cranes=50, vessels=25, seed=1)


def routes(jobs):
    return jobs[np.argsort(jobs["crane"], kind="stable")][["crane", "task", "moves"]].tolist()


@settings(max_examples=40)
@given(instances(max_cranes=6), weights(), st.integers(0, 99))
def test_every_plan_made_of_parts_is_legal(instance, weights, seed):
    instance = replace(instance, quay=replace(instance.quay, gangs=None))
    tiny = {"part_cranes": 1, "steps_per_task": 30}
    plan = qcsp.solve(instance, weights=weights, seed=seed, generations=3, settings=tiny)
    assert qcsp.check(instance, plan).faults == ()


def test_parts_cover_the_quay_and_keep_the_routes_if_put_back_as_they_are(wide):
    problem = WholeQuayProblem(wide)
    jobs = even_split(problem)
    groups = crane_groups(problem.arrays, jobs, 10, np.random.default_rng(1))
    assert [k for group in groups for k in group] == list(range(50))
    for group in groups:
        part = Part(problem, jobs, group, aim=0)
        assert len(part.jobs) < len(jobs)
        assert routes(part.put_back(jobs, part.jobs)) == routes(jobs)


def test_a_part_keeps_to_the_reach_of_its_cranes(wide):
    problem = WholeQuayProblem(wide)
    part = Part(problem, even_split(problem), range(1, 4), aim=0)
    assert all(part.problem.instance.reach(bay)[-1] == wide.reach(bay)[-1] for bay in range(1, 9))
    part = Part(problem, even_split(problem), range(46, 49), aim=0)
    assert [45 + k for k in part.problem.instance.reach(198)] == list(wide.reach(198))


def test_parts_improve_a_plan_and_do_not_depend_on_workers(wide):
    options = {"window": 0, "weights": "on-time"}
    one, two = (qcsp.solve(wide, workers=n, evaluations=100_000, **options) for n in (1, 2))
    assert one == two
    assert one.search.evaluations == 100_000
    assert one.weighted < 0.7 * qcsp.solve(wide, evaluations=1, **options).weighted
