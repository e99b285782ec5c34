"""Each model against a brute force over all legal plans."""

from math import ceil

import numpy as np
import pytest
from any_plans import job_lists
from brute_force import optimum, tiny_problems
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.algorithms.baselines import even_split
from qcsp.decoder.job_list import job_list
from qcsp.decoder.plans import in_time_order
from qcsp.exact.pairwise import cpsat_model, milp_model
from qcsp.exact.size_limits import time_per_move
from qcsp.exact.solvers import run_cp_sat, run_scip, start_from_known
from qcsp.exact.time_indexed import Stepwise, suits_steps
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.run import Run
from qcsp.testing import instances, weights

ANY_NUMBER = 99
MODELS = pytest.mark.parametrize(
    ("build", "solve"), [(cpsat_model, run_cp_sat), (milp_model, run_scip)], ids=["cpsat", "milp"]
)
fewer = settings(max_examples=settings().max_examples // 3)


@MODELS
@pytest.mark.parametrize("kind", [WholeQuayProblem, PerVesselProblem])
@fewer
@given(data=st.data(), under_way=st.booleans())
def test_with_enough_visits_the_model_has_the_true_optimum(build, solve, kind, data, under_way):
    problem = data.draw(tiny_problems(kind, under_way=under_way))
    run, best = Run(problem), optimum(problem)
    assert solve(build(problem, even_split(problem), ANY_NUMBER), run) == (best, True)
    assert run.trace[-1].weighted == best


@fewer
@given(st.booleans().flatmap(lambda on: tiny_problems(under_way=on, real_cranes=False)))
def test_steps_of_time_hold_every_plan(problem):
    known = even_split(problem)
    assume(suits_steps(problem, known))
    run, best = Run(problem), optimum(problem)
    finding = run_cp_sat(Stepwise(problem, known), run)
    assert finding.bound == run.trace[-1].weighted == best


@given(st.integers(1, 500), st.integers(2, 40), st.integers(100_000, 90_000_000))
def test_the_simplified_time_of_a_move_rounds_up_like_the_true_one(work, moves, millionths):
    task, crane = (
        Task("a", 1, work, split=True, moves=moves),
        Crane("QC1", 1, rate=millionths / 1e6),
    )
    instance = Instance(Quay(1, rate=30), [crane], [Vessel("V", 1, [task])])
    pace = time_per_move(WholeQuayProblem(instance).arrays, 0, 0)
    assert pace.denominator <= moves
    for some in range(1, moves + 1):
        assert ceil(some * pace) == instance.duration(crane, task, some)


def test_cranes_are_handed_on_between_jobs_of_no_length():
    first = Vessel("A", 1, [Task("a", 1, 0), Task("b", 1, 3)])
    second = Vessel("B", 2, [Task("a", 1, 0)])
    instance = Instance(Quay(2, travel_time=0), [Crane("QC1", 1)], [first, second])
    arrays = PerVesselProblem(instance).arrays
    jobs = job_list([(0, 0, 1), (0, 1, 3), (0, 2, 1)])
    assert in_time_order(arrays, jobs, np.zeros(3, int))["task"].tolist() == [2, 0, 1]


@pytest.mark.parametrize("build", [cpsat_model, milp_model])
@fewer
@given(instances(max_vessels=2, max_tasks=3, real_cranes=True), weights(), st.data())
def test_any_plan_can_be_the_start(build, instance, weights, data):
    problem = WholeQuayProblem(instance, weights=weights)
    pairwise = build(problem, data.draw(job_lists(problem)), 1)
    start_from_known(pairwise, Run(problem))
    assert len(pairwise.model.proto.solution_hint.vars) == len(pairwise.model.proto.variables)
