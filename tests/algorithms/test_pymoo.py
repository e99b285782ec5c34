"""Any pymoo algorithm behaves in `solve` and `front` as it does in `minimize`."""

import inspect
import pickle
import pkgutil
from importlib import import_module

import numpy as np
import pymoo.algorithms
import pytest
from plug_in_helpers import breeding
from pymoo.algorithms.moo.pinsga2 import AutomatedDM
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.optimize import minimize
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.reference_direction import das_dennis

import qcsp
from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem

OBJECTIVES = ["makespan", "move", "wait"]
GENERATIONS = 3
CANNOT_WORK = {
    "ExponentialSearch": "is a line search",
    "GoldenSectionSearch": "is for one variable",
    "Optuna": "needs a problem with named variables",
    "QuadraticInterpolationSearch": "is for one variable",
    "WolfeSearch": "needs gradients",
}


class PrefersLessInAll(AutomatedDM):
    def makeDecision(self, F):
        return "a" if F[0].sum() <= F[1].sum() else "b"


ARGUMENTS = {
    "pop_size": 12,
    "ref_dirs": das_dennis(3, 3),
    "ref_points": np.array([[20.0, 5, 0]]),
    "pop_per_ref_point": 10,
    "automated_dm": PrefersLessInAll(),
    "n_neighbors": 4,
    "elite_size": 4,
    "n_elites": 4,
    "n_mutants": 4,
}


def shipped():
    for found in pkgutil.walk_packages(pymoo.algorithms.__path__, "pymoo.algorithms."):
        if found.name.split(".")[2] in ("moo", "soo"):
            for name, kind in inspect.getmembers(import_module(found.name), inspect.isclass):
                is_own = kind.__module__ == found.name and issubclass(kind, Algorithm)
                if is_own and name not in CANNOT_WORK:
                    yield pytest.param(kind, id=name)


class Repairing(WholeQuayProblem):
    """Lets `minimize` run the algorithms that have no repair, and notes what they evaluate."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.seen = []

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(repaired(self, X), out, *args, **kwargs)
        self.seen.extend(out["F"].tolist())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", list(shipped()))
def test_every_algorithm_that_pymoo_ships(kind, ten_bays):
    taken = inspect.signature(kind).parameters
    algorithm = kind(**{name: value for name, value in ARGUMENTS.items() if name in taken})
    is_for_fronts = ".moo." in kind.__module__
    problem = Repairing(ten_bays, objectives=OBJECTIVES if is_for_fronts else None)
    minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=1)

    search = qcsp.front if is_for_fronts else qcsp.solve
    result = search(ten_bays, algorithm=algorithm, generations=GENERATIONS, workers=1)
    plans = result.plans if is_for_fronts else [result]
    assert all(qcsp.check(ten_bays, plan) for plan in plans)
    assert result.search.generations == GENERATIONS
    assert result.search.evaluations == len(problem.seen)
    best = plans[0].objectives["makespan"] if is_for_fronts else result.weighted
    assert best == min(problem.seen)[0]


@pytest.mark.parametrize("limits", [{"evaluations": 100}, {"time_limit": 0.2}])
def test_rvea_paces_itself_by_any_limit(ten_bays, limits):
    rvea = RVEA(das_dennis(3, 3), **breeding())
    assert qcsp.front(ten_bays, algorithm=rvea, **limits).search.generations


def test_a_callback_is_called_and_can_stop_the_search(forty_bays):
    class StopsAtOnce(Callback):
        def notify(self, algorithm):
            self.data["checkpoint"] = pickle.dumps(algorithm.problem)
            algorithm.termination.terminate()

    callback = StopsAtOnce()
    ga = GA(8, callback=callback, save_history=True, **breeding())
    assert qcsp.solve(forty_bays, algorithm=ga, generations=30).search.generations == 2
    assert pickle.loads(callback.data["checkpoint"]).instance == forty_bays


@pytest.mark.parametrize(
    "termination", [MaximumGenerationTermination(4), DefaultSingleObjectiveTermination(n_max_gen=4)]
)
@pytest.mark.parametrize(("limit", "generations"), [(None, 4), (30, 4), (2, 2)])
def test_its_own_termination_is_one_more_limit(forty_bays, termination, limit, generations):
    ga = GA(8, **breeding())
    ga.termination = termination  # GA's constructor would discard it.
    assert qcsp.solve(forty_bays, algorithm=ga, generations=limit).search.generations == generations


@pytest.mark.parametrize("weights", [None, {"move": 1}])
def test_it_resumes_from_a_population_or_from_itself(forty_bays, ten_bays, weights):
    first = minimize(WholeQuayProblem(forty_bays), GA(20, **breeding()), ("n_gen", 20), seed=1)
    had = WholeQuayProblem(forty_bays, weights=weights).evaluate(first.pop.get("X")).min()
    for algorithm in (GA(20, **breeding(sampling=first.pop)), first.algorithm):
        plan = qcsp.solve(forty_bays, algorithm=algorithm, weights=weights, generations=2)
        assert plan.weighted <= had
        assert plan.search.generations == 2
        with pytest.raises(qcsp.InputError, match=r"population has \d+ genes"):
            qcsp.solve(ten_bays, algorithm=algorithm, generations=2)


@pytest.mark.parametrize(
    ("algorithm", "setting"),
    [("paper-ga", "population"), ("brkga", "offspring"), ("memetic", "offspring")],
)
def test_a_population_that_would_overrun_the_time_limit_is_refused(forty_bays, algorithm, setting):
    with pytest.raises(qcsp.InputError, match=r"more than the time limit|GB of memory"):
        qcsp.solve(forty_bays, algorithm=algorithm, settings={setting: 100_000}, time_limit=1)


@pytest.mark.parametrize("algorithm", ["nsga2", "nsga3", "sms-emoa", "moead"])
def test_a_population_that_would_exhaust_the_memory_is_refused(ten_bays, algorithm):
    with pytest.raises(qcsp.InputError, match=r"population=100,000 would need about [\d.]+ GB"):
        qcsp.front(ten_bays, algorithm=algorithm, settings={"population": 100_000})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [0, 2**40])
def test_cma_es_repeats_with_any_seed(ten_bays, seed):
    first, again = (
        qcsp.solve(ten_bays, algorithm=CMAES(), generations=3, seed=seed) for _ in range(2)
    )
    assert first == again
