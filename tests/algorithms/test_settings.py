from unittest.mock import patch

import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation

import qcsp
from qcsp.algorithms.base import find_algorithm
from qcsp.operators import SwapMutation, recommended
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run


class Unchanged(Mutation):
    pass


def built(instance, name="paper-ga", **settings):
    with patch("qcsp.algorithms.genetic.evolve") as evolve:
        find_algorithm(name).with_settings(settings)(Run(WholeQuayProblem(instance)))
    return evolve.call_args.args[1]


def test_settings_given_as_text_reach_the_algorithm(ten_bays):
    algorithm = built(ten_bays, "nsga2", population="24", crossover_rate="0.5")
    assert (algorithm.pop_size, algorithm.mating.crossover.prob) == (24, 0.5)


@pytest.mark.parametrize("choice", ["swap-mutation", "qcsp.operators:SwapMutation", SwapMutation])
def test_an_operator_by_name_or_class_runs_at_the_set_rate(ten_bays, choice):
    mutation = built(ten_bays, mutation=choice, mutation_rate=0.7).mating.mutation
    assert (type(mutation), mutation.prob) == (SwapMutation, 0.7)


def test_a_class_with_a_default_rate_of_its_own_runs_at_the_papers(ten_bays):
    assert built(ten_bays, mutation=Unchanged).mating.mutation.prob == 0.2


def test_an_object_is_copied_and_keeps_its_rate(ten_bays):
    given = Unchanged(prob=0.6)
    mutation = built(ten_bays, mutation=given).mating.mutation
    assert mutation is not given and mutation.prob.value == 0.6
    with pytest.raises(qcsp.InputError, match="cannot be used with an operator object"):
        built(ten_bays, mutation=given, mutation_rate=0.9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mutaton": "swap-mutation"}, "did you mean 'mutation'"),
        ({"mutation": "swap-mutatoin"}, "setting mutation: unknown operator .* 'swap-mutation'"),
        ({"mutation": "blend-crossover"}, "'blend-crossover' is not a pymoo Mutation"),
        ({"mutation_rate": 2}, "mutation_rate should be less than or equal to 1"),
        ({"operators": 1}, "unknown setting 'operators'"),
    ],
)
def test_a_bad_setting_is_explained(ten_bays, settings, message):
    with pytest.raises(qcsp.InputError, match=message):
        built(ten_bays, **settings)


@pytest.mark.parametrize("thing", [GA, SwapMutation, SwapMutation(), lambda: None, 3])
def test_what_cannot_build_an_algorithm_is_refused(thing):
    with pytest.raises(qcsp.InputError, match="neither a pymoo algorithm nor"):
        find_algorithm(thing)


def test_a_setting_without_a_default_must_be_given():
    with pytest.raises(qcsp.InputError, match="size has no default"):
        find_algorithm(lambda problem, size: None).with_settings({})


def test_a_small_search_space_does_not_make_mating_try_on_and_on():
    bred = []

    class Counted(SwapMutation):
        def _do(self, problem, X, *args, **kwargs):
            bred.append(len(X))
            return super()._do(problem, X, *args, **kwargs)

    cranes = [qcsp.Crane("QC1", 1), qcsp.Crane("QC2", 4)]
    vessel = qcsp.Vessel.from_work("V", 1, [5, 3, 14, 12, 6, 2])
    small = qcsp.Instance(qcsp.Quay(6), cranes, [vessel])
    front = qcsp.front(
        small, algorithm="paper-nsga2", settings={"mutation": Counted}, evaluations=900
    )
    assert front.search.evaluations == 900
    assert sum(bred) < 8 * 900


def test_the_named_algorithms_breed_as_recommended(ten_bays):
    mating, wanted = built(ten_bays, "nsga2").mating, recommended()
    for role in ("crossover", "mutation"):
        assert type(getattr(mating, role)) is type(wanted[role])
        assert getattr(mating, role).prob == wanted[role].prob.value
    assert mating.repair.steps_per_task == wanted["repair"].steps_per_task


@pytest.mark.parametrize(("ordered", "is_bare"), [(None, True), ("true", False)])
def test_a_users_operator_gets_a_bare_matrix_unless_it_asks(ten_bays, ordered, is_bare):
    genes = set()

    class Looking(Mutation):
        def _do(self, problem, X, *args, **kwargs):
            genes.add(X.shape[1])
            return X

    settings = {"mutation": Looking, "population": 8, "ordered": ordered}
    qcsp.front(ten_bays, algorithm="nsga2", settings=settings, generations=2)
    assert (genes == {WholeQuayProblem(ten_bays).n_var}) == is_bare


def test_brkga_still_takes_the_old_name_of_offspring(ten_bays):
    with pytest.warns(FutureWarning, match="called offspring"):
        plan = qcsp.solve(ten_bays, algorithm="brkga", settings={"children": 7}, generations=2)
    assert plan.search.evaluations == (30 + 7 + 20) + (7 + 20)
