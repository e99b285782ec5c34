import numpy as np
import pytest
from file_helpers import command
from plug_in_helpers import breeding, own_project
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import qcsp
from qcsp import operators
from qcsp.problems import WholeQuayProblem

RULES = """
def spared(instance, plan):
    return sum(job.work for job in plan.jobs if job.crane == "A") - 14

def impossible(instance, plan):
    return 3 + sum(job.work for job in plan.jobs if job.crane == "A")
"""
QUAY = qcsp.Instance(
    qcsp.Quay(8), [qcsp.Crane("A", 1), qcsp.Crane("B", 8)], [qcsp.Vessel.from_work("V", 1, [5] * 8)]
)


def spared(instance, plan):
    return sum(job.work for job in plan.jobs if job.crane == "A") - 14


def two_cranes(instance, plan):
    pairs = {(job.vessel, job.crane) for job in plan.jobs}
    return sum(max(0, sum(v == vessel.name for v, _ in pairs) - 2) for vessel in instance.vessels)


@pytest.mark.parametrize("algorithm", ["memetic", "paper-ga", "brkga", "random"])
def test_a_plan_keeps_it(algorithm):
    plan = qcsp.solve(QUAY, algorithm=algorithm, constraints=[spared], evaluations=1500)
    assert plan.constraints["spared"] == spared(QUAY, plan) <= 0
    assert spared(QUAY, qcsp.solve(QUAY, algorithm=algorithm, evaluations=1500)) > 0


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2", "nsga3", "sms-emoa", "moead"])
def test_a_front_keeps_it(algorithm):
    front = qcsp.front(QUAY, algorithm=algorithm, constraints=[spared], evaluations=600)
    assert max(spared(QUAY, plan) for plan in front) <= 0


def test_windows_and_replans_count_the_past(forty_bays):
    options = {"constraints": [two_cranes], "evaluations": 8000}
    plan = qcsp.solve(forty_bays, window=8, **options)
    again = qcsp.replan(forty_bays, plan, at=15, **options)
    assert two_cranes(forty_bays, plan) == two_cranes(forty_bays, again) == 0


def test_it_is_pymoos_g_and_the_papers_operators_follow_it():
    problem = WholeQuayProblem(QUAY, constraints=[spared])
    paper = {"selection": operators.RouletteSelection(), "survival": operators.ElitistSurvival()}
    result = minimize(problem, GA(20, **breeding(), **paper), ("n_gen", 15), seed=1)
    assert result.G[0] == spared(QUAY, problem.plan(result.X))
    assert np.mean(result.pop.get("G") <= 0) > 0.9


@pytest.mark.parametrize("algorithm", ["milp", "cpsat"])
def test_exact_models_refuse_it_by_name(algorithm):
    with pytest.raises(qcsp.InputError, match="'spared'"):
        qcsp.solve(QUAY, algorithm=algorithm, constraints=[spared])


def test_check_knows_the_registered_constraints_of_a_plan(tmp_path):
    with own_project(tmp_path):
        qcsp.register("constraint", "rule", spared)
        plan = qcsp.solve(QUAY, constraints=["rule"], evaluations=500)
        assert qcsp.check(QUAY, plan)
        qcsp.register("constraint", "rule", lambda instance, plan: plan.objectives["makespan"] - 1)
        assert "constraint rule: broken by" in str(qcsp.check(QUAY, plan))


def test_the_commands(tmp_path):
    with own_project(tmp_path):
        (tmp_path / "rules.py").write_text(RULES)
        qcsp.write(QUAY, "quay.json")
        solve = "solve", "quay.json", "--evaluations", 2000, "-o", "plan.json"
        refused = command(*solve, "--constraint", "rules:impossible")
        assert refused.status == 1
        assert "the least violation is 13: rules:impossible by 13" in refused.err
        assert not (tmp_path / "plan.json").exists()

        assert command(*solve, "--constraint", "rules:spared").status == 0
        check = "check", "quay.json", "plan.json"
        assert "--constraint checks that too" in command(*check).out
        assert command(*check, "--constraint", "rules:spared").status == 0
        assert command(*check, "--constraint", "rules:impossible").status == 1
        assert "unknown constraint 'trim'" in command(*check, "--constraint", "trim").err


def test_the_error_holds_the_plan_that_came_nearest():
    with pytest.raises(qcsp.InfeasibleError) as caught:
        qcsp.solve(
            QUAY, constraints=[lambda _, plan: plan.objectives["makespan"]], evaluations=9000
        )
    least = qcsp.solve(QUAY, weights={"makespan": 1}, evaluations=20_000).weighted
    assert caught.value.plan.constraints == {"<lambda>": least}


@pytest.mark.parametrize(
    ("constraints", "message"),
    [("trim", "must be a list"), ([3], "unknown constraint"), ([lambda *_: np.nan], "finite")],
)
def test_bad_constraints_are_refused(constraints, message):
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.solve(QUAY, constraints=constraints, evaluations=10)
