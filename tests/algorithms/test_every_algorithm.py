"""What every registered algorithm must do, for each kind of result that it finds."""

import pytest
from hypothesis import given, settings

import qcsp
from qcsp import registry, testing
from qcsp.algorithms.base import find_algorithm

ALGORITHMS = [find_algorithm(name) for name in registry.names("algorithm")]


def searches(*, exact):
    return [
        pytest.param(Search(algorithm, goal), id=f"{algorithm.name}-{goal}")
        for algorithm in ALGORITHMS
        for goal in algorithm.finds
        if algorithm.exact == exact
    ]


class Search:
    def __init__(self, algorithm, goal):
        self.algorithm, self.function = algorithm, qcsp.solve if goal == "plan" else qcsp.front

    def __call__(self, instance, **options):
        """The result, once every plan in it has been checked."""
        if self.algorithm.exact:
            pytest.importorskip("ortools")
        small = {"population": 12} if "population" in self.algorithm.parameters else {}
        options = {"workers": 1, "settings": small} | options
        result = self.function(instance, algorithm=self.algorithm.name, **options)
        plans = result.plans if isinstance(result, qcsp.Front) else [result]
        assert plans
        for plan in plans:
            assert qcsp.check(instance, plan).faults == ()
            assert plan.paths and plan.algorithm == self.algorithm.name
        return result


HEURISTIC, EXACT = searches(exact=False), searches(exact=True)


@pytest.mark.parametrize("mode", ["whole-quay", "per-vessel"])
@pytest.mark.parametrize("search", HEURISTIC)
@settings(max_examples=12)
@given(instance=testing.instances())
def test_plans_are_legal(search, mode, instance):
    assert search(instance, mode=mode, evaluations=60).search.evaluations <= 60


@pytest.mark.parametrize("search", EXACT)
@settings(max_examples=8)
@given(instance=testing.instances(max_vessels=2, max_tasks=2, max_cranes=2, max_work=3))
def test_exact_plans_are_legal(search, instance):
    result = search(instance, time_limit=1)
    assert (result[0] if isinstance(result, qcsp.Front) else result).jobs


@pytest.mark.parametrize("search", HEURISTIC + EXACT)
def test_a_quay_with_no_work_gets_an_empty_plan(search):
    empty = qcsp.Instance(qcsp.Quay(3), [qcsp.Crane("QC1", 1)], [])
    result = search(empty, time_limit=1)
    assert (result[0] if isinstance(result, qcsp.Front) else result).jobs == ()


@pytest.mark.parametrize("search", HEURISTIC)
def test_the_same_seed_and_evaluation_limit_give_the_same_result(search, forty_bays):
    first, again = (search(forty_bays, seed=7, evaluations=400, workers=n) for n in (1, 2))
    assert first == again
    assert first.search.evaluations == again.search.evaluations


@pytest.mark.parametrize("limit", [1, 13, 205])
@pytest.mark.parametrize("search", HEURISTIC)
def test_an_evaluation_limit_is_kept(search, limit, forty_bays):
    assert 1 <= search(forty_bays, evaluations=limit).search.evaluations <= limit


@pytest.mark.parametrize("search", HEURISTIC)
def test_a_generation_limit_is_kept(search, ten_bays):
    assert search(ten_bays, generations=2).search.generations <= 2


@pytest.mark.parametrize("search", HEURISTIC + EXACT)
def test_a_time_limit_that_is_over_at_once_ends_the_search_with_a_plan(search, ten_bays):
    assert search(ten_bays, time_limit=1e-9).search.generations <= 1


@pytest.mark.parametrize("limit", ["generations", "evaluations"])
@pytest.mark.parametrize("search", EXACT)
def test_an_exact_algorithm_says_that_it_takes_only_a_time_limit(search, limit, ten_bays):
    with pytest.raises(qcsp.InputError, match="takes only a time limit"):
        search(ten_bays, **{limit: 100})


@pytest.mark.parametrize("search", HEURISTIC + EXACT)
def test_a_misspelt_setting_is_refused(search, ten_bays):
    with pytest.raises(qcsp.InputError, match="unknown setting 'popluation'"):
        search(ten_bays, settings={"popluation": 10})


@pytest.mark.parametrize(
    "name", [each.name for each in ALGORITHMS if "front" in each.finds and not each.exact]
)
@pytest.mark.filterwarnings("error")
def test_a_constant_objective_does_not_disturb_a_front(name, ten_bays):
    front = qcsp.front(ten_bays, algorithm=name, objectives=["lateness", "move"], evaluations=500)
    assert [plan.objectives["lateness"] for plan in front] == [0]
