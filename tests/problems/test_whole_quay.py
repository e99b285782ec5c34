import numpy as np
import pytest
from any_plans import job_lists
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp.model import OBJECTIVES
from qcsp.operators import MatrixSampling
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.testing import instances, populations, weights

PUBLISHED_MATRIX = [[5, 3, 11, 0, 0, 0, 0], [0, 0, 6, 3, 10, 0, 0], [0, 0, 0, 0, 6, 6, 9]]


def test_the_published_matrix_decodes_to_the_published_plan(ten_bays):
    plan = WholeQuayProblem(ten_bays).plan(np.ravel(PUBLISHED_MATRIX))
    assert [job.bay for job in plan.jobs] == [4, 2, 1, 7, 5, 4, 10, 8, 7]
    assert plan.weighted == 16.2


@given(instances(), st.sampled_from([WholeQuayProblem, PerVesselProblem]), st.booleans(), st.data())
def test_every_genome_gives_a_legal_plan_with_the_values_in_f(instance, kind, ordered, data):
    problem = kind(instance, objectives=OBJECTIVES, ordered=ordered)
    X = data.draw(populations(problem, 3))
    for genome, values in zip(X, problem.evaluate(X), strict=True):
        verdict = qcsp.check(instance, problem.plan(genome))
        assert verdict.faults == ()
        assert list(values) == list(verdict.objectives.values())


@given(instances(), weights(), st.data())
def test_one_objective_is_the_weighted_sum(instance, weights, data):
    problem = WholeQuayProblem(instance, weights=weights)
    X = data.draw(populations(problem, 1))
    assert problem.evaluate(X)[0, 0] == pytest.approx(problem.plan(X[0]).weighted)


@given(instances(max_work=3), st.data())
def test_an_ordered_genome_keeps_any_job_order(instance, data):
    problem = WholeQuayProblem(instance, ordered=True)
    jobs = data.draw(job_lists(problem))
    assert problem.plan(problem.encode(jobs)) == problem.plan_of(jobs)


def test_threads_do_not_change_the_result(forty_bays):
    one, three = (WholeQuayProblem(forty_bays, objectives=OBJECTIVES, workers=n) for n in (1, 3))
    X = MatrixSampling().do(one, 500, random_state=np.random.default_rng(1)).get("X")
    assert np.array_equal(one.evaluate(X), three.evaluate(X))


@pytest.mark.parametrize("change", [1, -1, 0.5, 2**32, np.nan])
def test_an_unrepaired_genome_is_refused(ten_bays, change):
    genome = np.ravel(PUBLISHED_MATRIX).astype(type(change))
    genome[0] += change
    with pytest.raises(qcsp.InputError, match="MatrixRepair"):
        WholeQuayProblem(ten_bays).evaluate(genome)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"makspan": 1}}, "unknown objective 'makspan'; did you mean 'makespan'"),
        ({"weights": {"move": -1}}, "weight of move"),
        ({"weights": {"move": float("nan")}}, "weight of move"),
        ({"weights": {"move": 0}}, "at least one weight"),
        ({"objectives": ["move", "move"]}, "different names"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_options_are_named(ten_bays, options, message):
    with pytest.raises(qcsp.InputError, match=message):
        WholeQuayProblem(ten_bays, **options)
