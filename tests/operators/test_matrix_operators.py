from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population

from qcsp import Crane, Instance, Quay, Vessel
from qcsp.operators import (
    BlendCrossover,
    ElitistSurvival,
    GenomeDuplicates,
    MatrixRepair,
    MatrixSampling,
    RouletteSelection,
    SwapMutation,
)
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.testing import assert_legal, instances, populations

problems = st.builds(
    lambda kind, instance, ordered: kind(instance, ordered=ordered),
    st.sampled_from([WholeQuayProblem, PerVesselProblem]),
    instances(),
    st.booleans(),
)
generators = st.integers(0, 2**32).map(np.random.default_rng)


def open_quay(work, cranes=3):
    fleet = [Crane(f"QC{k}", 1 + 2 * k) for k in range(cranes)]
    return WholeQuayProblem(Instance(Quay(9, rail=None), fleet, [Vessel.from_work("V", 1, work)]))


@given(problems, generators)
def test_samples_are_legal(problem, random):
    X = MatrixSampling(random_share=0.5).do(problem, 4, random_state=random).get("X")
    assert X.shape == (4, problem.n_var)
    assert_legal(problem, X)


def test_tied_cranes_are_sampled_so_that_neighbouring_vessels_need_not_take_turns():
    vessels = [Vessel.from_work("A", 1, [7, 7, 7]), Vessel.from_work("B", 6, [5, 9, 4])]
    fleet = [Crane(f"QC{k}", 1 + 3 * k) for k in range(3)]
    problem = PerVesselProblem(Instance(Quay(8, rail=None), fleet, vessels))
    samples = MatrixSampling(random_share=0).do(problem, 30, random_state=np.random.default_rng(1))
    works = problem.matrices(samples.get("X")).reshape(30, 3, 2, 3).any(axis=3)
    assert not works.all(axis=2).any()


@given(problems, generators, st.data())
def test_crossover_gives_legal_children_and_leaves_parents_alone(problem, random, data):
    X = data.draw(populations(problem, 4))
    parents = Population.new(X=X.copy(), F=problem.evaluate(X))
    children = BlendCrossover(1).do(problem, parents, [[0, 1], [2, 3]], random_state=random)
    assert_legal(problem, children.get("X"))
    assert np.array_equal(parents.get("X"), X)


@given(problems, generators, st.data())
def test_mutation_gives_legal_mutants_and_leaves_parents_alone(problem, random, data):
    X = data.draw(populations(problem, 3))
    given_X = X.copy()
    assert_legal(problem, SwapMutation()._do(problem, given_X, random_state=random))
    assert np.array_equal(given_X, X)


@given(problems, generators, st.sampled_from([1e-3, 1, 50, 1e30]))
def test_repair_makes_anything_legal_and_then_changes_nothing(problem, random, scale):
    noise = random.normal(size=(3, problem.n_var)) * scale
    given_X = noise.copy()
    X = MatrixRepair()._do(problem, given_X)
    assert_legal(problem, X)
    assert np.array_equal(given_X, noise)
    assert np.array_equal(MatrixRepair()._do(problem, X), X)


def test_a_child_lies_nearer_to_the_fitter_parent():
    problem = open_quay([1000], cranes=2)
    parents = Population.new(X=np.array([[0, 1000], [1000, 0]]), F=np.array([[9.0], [1.0]]))
    couples = [[0, 1], [1, 0]] * 50
    children = BlendCrossover(1).do(
        problem, parents, couples, random_state=np.random.default_rng(1)
    )
    shares = children.get("X")[:, 0]
    assert 500 <= shares.min() < 550
    assert 950 < shares.max() <= 1000


def test_mutation_sends_the_smaller_gene_down_and_the_larger_up():
    problem = open_quay([6, 60])
    X = np.tile([1, 10, 2, 20, 3, 30], (50, 1))
    mutants = SwapMutation()._do(problem, X, random_state=np.random.default_rng(1))
    assert set(map(tuple, mutants.tolist())) == {
        (2, 30, 1, 20, 3, 10),
        (1, 20, 3, 10, 2, 30),
        (3, 10, 2, 30, 1, 20),
    }


def test_roulette_chances_follow_fitness():
    pop = Population.new(F=np.array([[1.0], [3.0]]))
    picks = RouletteSelection().do(
        None, pop, 4000, 2, to_pop=False, random_state=np.random.default_rng(1)
    )
    assert picks.mean() == pytest.approx(0.25, abs=0.02)


def test_the_best_half_of_the_parents_survive_and_children_fill_the_rest():
    pop = Population.new(F=np.array([[4.0], [1], [3], [2], [9], [7], [8]]))
    algorithm = SimpleNamespace(pop=pop[:4])
    survivors = ElitistSurvival().do(open_quay([1]), pop, n_survive=4, algorithm=algorithm)
    assert survivors.get("F").ravel().tolist() == [1, 2, 7, 8]


def test_equal_genomes_are_dropped():
    new, old = Population.new(X=np.array([[1], [2], [1], [3]])), Population.new(X=np.array([[3]]))
    assert GenomeDuplicates().do(new, old).get("X").tolist() == [[1], [2]]


def test_assert_legal_names_the_broken_column():
    with pytest.raises(AssertionError, match="V task 1 does not add up to 5"):
        assert_legal(open_quay([5]), np.array([1, 1, 1]))
