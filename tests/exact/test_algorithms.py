import signal
import sys
from dataclasses import replace

import pytest
from brute_force import optimum, tiny_problems
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Task, TimeOff, Vessel
from qcsp.bounds import lower_bound
from qcsp.problems import PerVesselProblem, WholeQuayProblem

BOTH = pytest.mark.parametrize("algorithm", ["cpsat", "milp"])


def solve(instance, algorithm, *, cold_start=True, visits=1, **options):
    choices = {"cold_start": cold_start, "visits": visits}
    options = {"time_limit": 600, "workers": 1, **options}
    return qcsp.solve(instance, algorithm=algorithm, settings=choices, **options)


@BOTH
@settings(max_examples=settings().max_examples // 3)
@given(st.sampled_from([WholeQuayProblem, PerVesselProblem]).flatmap(tiny_problems))
def test_bound_and_status_are_true_for_all_legal_plans(algorithm, problem):
    plan = solve(problem.instance, algorithm, weights=problem.weights, mode=problem.mode)
    best = optimum(WholeQuayProblem(problem.instance, weights=problem.weights))
    assert qcsp.check(problem.instance, plan)
    assert plan.lower_bound <= best <= plan.weighted
    assert plan.status == "feasible" or plan.weighted == best
    if algorithm == "cpsat":
        assert plan.weighted == optimum(problem)


@pytest.mark.parametrize(("algorithm", "status"), [("cpsat", "optimal"), ("milp", "feasible")])
def test_ten_bays_from_a_cold_start(ten_bays, algorithm, status, capfd):
    plan = solve(ten_bays, algorithm)
    assert qcsp.check(ten_bays, plan).objectives == plan.objectives
    assert (plan.weighted, plan.status) == (16.2, status)
    assert "model to 16.2: no plan in which a crane visits a split task at most once" in plan.proof
    assert capfd.readouterr() == ("", "")


@BOTH
def test_a_warm_start_ends_at_the_same_optimum(ten_bays, algorithm):
    plan = solve(ten_bays, algorithm, cold_start=False, weights={"makespan": 1, "move": 0.01})
    assert plan.weighted == 24.09
    assert "solved its model to 24.09" in plan.proof


@BOTH
def test_no_solver_runs_if_the_default_search_meets_the_bound(algorithm, monkeypatch):
    monkeypatch.setattr("qcsp.exact.proofs._SEARCH_SECONDS", 60)
    instance, options = qcsp.generate_vessel(tasks=6, bays=6, seed=2), {"weights": {"makespan": 1}}
    warm, cold = (solve(instance, algorithm, cold_start=cold, **options) for cold in (False, True))
    assert (warm.status, warm.proof) == ("optimal", None)
    assert cold.weighted == warm.weighted
    assert cold.proof


@pytest.fixture
def interrupted_work():
    """The one crane does best to leave the long task for the urgent one, and come back."""
    long = Vessel.from_work("long", 1, [6], due=9)
    urgent = Vessel.from_work("urgent", 2, [1], arrival=4, due=5)
    return Instance(Quay(2), [Crane("QC1", 1)], [long, urgent])


def test_a_proof_for_one_visit_is_not_called_optimal(interrupted_work):
    plan = solve(interrupted_work, "milp", weights={"lateness": 1})
    assert (plan.weighted, plan.lower_bound, plan.status) == (3, 0, "feasible")
    assert "at most once is better" in plan.proof


@pytest.mark.parametrize(("algorithm", "visits"), [("milp", 2), ("cpsat", 1)])
def test_more_visits_are_found_when_allowed_or_in_steps(interrupted_work, algorithm, visits):
    plan = solve(interrupted_work, algorithm, visits=visits, weights={"lateness": 1})
    assert (plan.weighted, plan.status) == (0, "optimal")


@BOTH
def test_a_job_may_wait_for_a_parking_to_save_travel(algorithm):
    crane = Crane("QC1", 1, off=[TimeOff(30, 40, bay=10)])
    instance = Instance(Quay(12), [crane], [Vessel("V", 12, [Task("a", 1, 2)])])
    plan = solve(instance, algorithm, weights={"move": 1})
    assert (plan.weighted, plan.status, plan.jobs[0].start) == (11, "optimal", 42)


@BOTH
def test_a_job_pauses_for_a_break_and_keeps_its_gang(algorithm):
    cranes = Crane("QC1", 1, off=[TimeOff(2, 9)]), Crane("QC2", 5, ready=3)
    tasks = Task("a", 1, 3, cranes=["QC1"]), Task("b", 5, 4, cranes=["QC2"])
    instance = Instance(Quay(5, gangs=1), cranes, [Vessel("V", 1, tasks)])
    plan = solve(instance, algorithm, weights={"makespan": 1})
    assert (plan.weighted, plan.status) == (9 + 3, "optimal")  # To start at once would end at 14.


def test_cp_sat_cuts_work_at_will_under_set_up_time(interrupted_work):
    long, urgent = interrupted_work.vessels
    vessels = replace(long, due=12), replace(urgent, due=6)
    instance = replace(interrupted_work, quay=Quay(2, setup=1), vessels=vessels)
    plan = solve(instance, "cpsat", weights={"lateness": 1})
    assert (plan.weighted, plan.status, len(plan.jobs)) == (0, "optimal", 3)


def test_too_fine_a_share_of_moves_is_left_to_cp_sat():
    task = Task("a", 1, 5000, split=True, moves=4999)
    instance = Instance(Quay(1), [Crane("QC1", 1, ready=1)], [Vessel("V", 1, [task])])
    with pytest.raises(InputError, match="the moves of task 'a' of vessel 'V' need numbers up to"):
        solve(instance, "milp")
    assert solve(instance, "cpsat", weights={"makespan": 1}).weighted == 5001


@BOTH
def test_a_user_s_constraint_is_refused(ten_bays, algorithm):
    with pytest.raises(InputError, match="only the built-in constraints, not 'operator:is_'"):
        solve(ten_bays, algorithm, constraints=["operator:is_"])


@BOTH
@pytest.mark.parametrize("weight", [1e-10, 1 / 3, 1e11])
def test_whole_tasks_are_proven_at_any_scale_of_weights(algorithm, weight):
    tasks = [Task("a", 2, 7), Task("b", 3, 5), Task("c", 4, 9), Task("d", 5, 4, after=["a"])]
    instance = Instance(Quay(6), [Crane("QC1", 1), Crane("QC2", 5)], [Vessel("V", 1, tasks)])
    problem = WholeQuayProblem(instance, weights={"makespan": 3 * weight, "wait": weight})
    plan = solve(instance, algorithm, weights=problem.weights)
    assert lower_bound(problem) < plan.lower_bound
    assert plan.weighted == pytest.approx(optimum(problem), rel=1e-12, abs=0)
    assert plan.status == "optimal"


@BOTH
def test_there_is_a_plan_however_short_the_time(ten_bays, algorithm):
    plan = solve(ten_bays, algorithm, cold_start=False, time_limit=1e-9)
    assert qcsp.check(ten_bays, plan)
    assert plan.status == "feasible"


@BOTH
def test_ctrl_c_stops_the_solver_and_keeps_the_best_plan(algorithm, capfd):
    instance, reports = qcsp.generate_vessel(tasks=30, bays=12, cranes=4, seed=1), []

    def press_ctrl_c(progress):
        reports.append(progress)
        if len(reports) == 20:  # Only a solver at work reports so often.
            signal.raise_signal(signal.SIGINT)

    plan = solve(instance, algorithm, progress=press_ctrl_c)
    assert plan.search.interrupted
    assert qcsp.check(instance, plan)
    assert plan.weighted <= reports[-1].weighted
    assert "stopped" in plan.proof
    assert capfd.readouterr() == ("", "")


@BOTH
def test_a_large_model_is_refused_with_its_size(algorithm):
    instance = qcsp.generate_quay(bays=120, cranes=16, vessels=30, seed=1)
    with pytest.raises(InputError, match=r"about [\d,]+ constraints; .* Use the default algorithm"):
        solve(instance, algorithm)


def test_long_times_are_left_to_cp_sat(ten_bays):
    instance = replace(ten_bays, cranes=[replace(c, ready=10**9) for c in ten_bays.cranes])
    with pytest.raises(InputError, match="coarser unit"):
        solve(instance, "milp")
    assert solve(instance, "cpsat", weights={"makespan": 1}).weighted == 10**9 + 24


@BOTH
def test_a_user_s_objective_is_refused(ten_bays, algorithm):
    with pytest.raises(InputError, match=r"only the objectives .*, not 'operator:is_'"):
        solve(ten_bays, algorithm, weights={"operator:is_": 1})


@BOTH
def test_visits_must_be_positive(ten_bays, algorithm):
    with pytest.raises(InputError, match="visits must be at least 1"):
        solve(ten_bays, algorithm, visits=0)


@BOTH
def test_without_or_tools_the_message_says_how_to_get_it(ten_bays, algorithm, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(InputError, match=r"pip install '\.\[exact\]'"):
        solve(ten_bays, algorithm)
