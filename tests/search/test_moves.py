import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp import moves
from qcsp.algorithms.baselines import sample_lists
from qcsp.operators import LocalSearch
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.run import Run
from qcsp.testing import instances

BUILT_IN = [getattr(moves, name) for name in moves.MOVE_WEIGHTS]
NONE_OF_OURS = dict.fromkeys(moves.MOVE_WEIGHTS, 0)


def triples(jobs):
    return jobs[["crane", "task", "moves"]].tolist()


def to_a_neighbour(problem, jobs, random):
    jobs["crane"][random.integers(len(jobs))] += random.choice([-1, 1])


@qcsp.compiled(data=lambda instance: len(instance.cranes))
def to_any_crane(jobs, random, cranes):
    jobs[int(random.random() * len(jobs))].crane = int(random.random() * cranes)


@given(
    instances(),
    st.sampled_from([WholeQuayProblem, PerVesselProblem]),
    st.integers(0, 99),
)
def test_every_move_leads_to_a_legal_plan(instance, kind, seed):
    problem, random = kind(instance), np.random.default_rng(seed)
    jobs = sample_lists(Run(problem))[0] if instance.tasks else []
    for move in BUILT_IN:
        jobs = move(problem, jobs, random)
    found = moves.neighbours(problem, jobs, 50, random)
    assert len(problem.score(found)) == 50
    assert qcsp.check(instance, problem.plan_of(found[-1])).faults == ()


@pytest.mark.parametrize("move", BUILT_IN, ids=str)
def test_each_move_changes_a_copy_of_the_list(forty_bays, move):
    problem, random = WholeQuayProblem(forty_bays), np.random.default_rng(1)
    jobs = sample_lists(Run(problem))[0]
    before = triples(jobs)
    found = moves.neighbours(problem, jobs, 30, random, [move])
    assert triples(jobs) == before
    assert len({tuple(triples(each)) for each in found}) > 5


@pytest.mark.parametrize("move", [to_a_neighbour, to_any_crane])
def test_a_users_move_alone_improves_a_plan_and_repeats(forty_bays, move):
    start = qcsp.solve(forty_bays, algorithm="random", evaluations=1)
    options = {"settings": {"moves": NONE_OF_OURS | {move: 1}}, "evaluations": 3000}
    plan = qcsp.solve(forty_bays, start=start, **options)
    assert plan.weighted < start.weighted
    assert qcsp.check(forty_bays, plan)
    assert plan == qcsp.solve(forty_bays, start=start, workers=2, **options)


def test_moves_are_drawn_by_weight_and_found_by_name(ten_bays):
    calls = []
    qcsp.register("move", "counted", lambda problem, jobs, random: calls.append(1))
    setting = f"counted={sum(moves.MOVE_WEIGHTS.values())}, {__name__}:to_a_neighbour=0"
    qcsp.solve(ten_bays, settings={"moves": setting}, evaluations=2000)
    assert 800 < len(calls) < 1400


@qcsp.compiled
def drops_a_job(jobs, random):
    return jobs[1:]


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (drops_a_job, "'drops_a_job' broke a job list: task .* moves, but the list has"),
        (lambda problem, jobs, random: [(0, 999, 1)], "broke a job list: job 0 .* task 999"),
        (lambda problem, jobs, random: "jobs", "broke a job list: a job list must hold"),
    ],
)
def test_a_broken_list_is_refused_in_words(ten_bays, move, message):
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.solve(ten_bays, settings={"moves": [move]}, evaluations=2000)


def test_an_error_in_a_move_reaches_the_user(ten_bays):
    with pytest.raises(ZeroDivisionError):
        qcsp.solve(ten_bays, settings={"moves": [lambda *_: 1 / 0]}, evaluations=2000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"moves": "reshar=0"}, "reshare"),
        ({"moves": "reshare=often"}, "needs a weight of 0 or more"),
        ({"moves": {"reshare": -1}}, "needs a weight of 0 or more"),
        ({"moves": NONE_OF_OURS}, "at least one move"),
        ({"moves": 3}, "a weight for each name or function"),
        ({"chain": 2}, "chain"),
        ({"hot": 0}, "hot"),
    ],
)
def test_bad_settings_are_refused(ten_bays, settings, message):
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.solve(ten_bays, settings=settings)


def test_the_local_search_takes_parameters_and_they_are_checked(forty_bays):
    calls = []
    parameters = moves.Parameters(moves=[lambda problem, jobs, random: calls.append(1)])
    problem = WholeQuayProblem(forty_bays, ordered=True)
    genome = problem.encode(sample_lists(Run(problem))[0])
    LocalSearch(prob=1, parameters=parameters)._do(problem, genome[None])
    assert calls
    with pytest.raises(qcsp.InputError, match="hot: Input should be greater"):
        moves.Parameters(hot=0)
