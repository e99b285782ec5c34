from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.util.reference_direction import das_dennis

import qcsp
from qcsp.operators import MatrixSampling, MoveMutation, SpliceCrossover, StretchRepair, recommended
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.testing import assert_legal, instances, populations

OBJECTIVES = ["makespan", "move", "wait"]


def mutants(problem, count):
    random = np.random.default_rng(1)
    X = MatrixSampling(0).do(problem, count, random_state=random).get("X")
    return MoveMutation()._do(problem, X, random_state=random)


@settings(max_examples=30)
@given(instances(), st.sampled_from([WholeQuayProblem, PerVesselProblem]), st.booleans(), st.data())
def test_children_are_legal_and_parents_are_left_alone(instance, kind, ordered, data):
    problem, random = kind(instance, ordered=ordered), np.random.default_rng(1)
    X = data.draw(populations(problem, 4))
    for _ in range(2):  # The second time the genomes have an order.
        parents = X.copy()
        assert_legal(problem, StretchRepair()._do(problem, X))
        spliced = SpliceCrossover()._do(problem, np.array([X, X[::-1]]), random_state=random)[0]
        assert_legal(problem, spliced)
        mutated = MoveMutation()._do(problem, X, random_state=random)
        assert_legal(problem, mutated)
        assert np.array_equal(parents, X)
        X = mutated


def test_a_splice_takes_each_task_from_one_parent(forty_bays):
    problem = WholeQuayProblem(forty_bays, ordered=True)
    parents = mutants(problem, 40).reshape(2, 20, -1)
    children = SpliceCrossover()._do(problem, parents, random_state=np.random.default_rng(1))
    is_as_in = (problem.matrices(children) == problem.matrices(parents)).all(axis=2)
    assert is_as_in.any(axis=0).all()
    assert (~is_as_in.all(axis=2)).all(axis=0).sum() > 10  # Most are unlike both parents.


def test_a_genome_spliced_with_itself_keeps_its_plan(forty_bays):
    problem = WholeQuayProblem(forty_bays, objectives=OBJECTIVES, ordered=True)
    X = mutants(problem, 20)
    same = SpliceCrossover()._do(problem, np.array([X, X]), random_state=np.random.default_rng(1))
    assert np.array_equal(problem.evaluate(same[0]), problem.evaluate(X))


def test_the_mutation_makes_only_the_moves_that_it_is_given(forty_bays):
    problem = WholeQuayProblem(forty_bays, ordered=True)
    X = mutants(problem, 10)
    Y = MoveMutation(moves=["reverse"])._do(problem, X, random_state=np.random.default_rng(1))
    assert np.array_equal(problem.matrices(Y), problem.matrices(X))
    assert not np.array_equal(Y, X)


def test_stretches_keep_each_cranes_work_on_a_vessel():
    cranes = [qcsp.Crane("QC1", 1), qcsp.Crane("QC2", 3)]
    vessel = qcsp.Vessel.from_work("V", 1, [4, 4, 4])
    problem = WholeQuayProblem(qcsp.Instance(qcsp.Quay(3, rail=None), cranes, [vessel]))
    scattered = np.tile([1, 0, 4, 3, 4, 0], (200, 1))
    mended = StretchRepair()._do(problem, scattered, random_state=np.random.default_rng(1))
    kept, without_a_sliver, on_one_crane = (
        (4, 1, 0, 0, 3, 4),
        (4, 0, 0, 0, 4, 4),
        (0, 0, 0, 4, 4, 4),
    )
    outcomes = Counter(map(tuple, mended.tolist()))
    assert outcomes.keys() == {kept, without_a_sliver, on_one_crane}
    assert outcomes[kept] > 140


@pytest.mark.parametrize("local_search", [False, True])
def test_the_recommended_operators_beat_their_first_population(forty_bays, local_search):
    problem = WholeQuayProblem(forty_bays, objectives=OBJECTIVES, ordered=True)
    algorithm = NSGA2(30, **recommended(local_search=local_search))
    result = minimize(problem, algorithm, ("n_gen", 4 if local_search else 40), seed=1)
    sampled = qcsp.front(forty_bays, algorithm="random", evaluations=1200).pick().weighted
    assert min(problem.plan(x).weighted for x in result.opt.get("X")) < sampled


def test_front_gives_them_ordered_genomes_as_minimize_would_have(forty_bays):
    algorithm = MOEAD(das_dennis(2, 3), n_neighbors=3, **recommended(MOEAD, local_search=False))
    problem = WholeQuayProblem(forty_bays, objectives=OBJECTIVES, ordered=True)
    result = minimize(problem, algorithm, ("n_gen", 8), seed=1)
    front = qcsp.front(forty_bays, algorithm=algorithm, generations=8)
    points = np.array([[plan.objectives[name] for name in OBJECTIVES] for plan in front])
    assert any((points == point).all(axis=1).any() for point in result.pop.get("F"))
    assert (points.min(axis=0) <= result.pop.get("F").min(axis=0)).all()
