"""The decoder and the Problems on the fields of format 3, and on jobs that wait."""

from dataclasses import replace
from itertools import product

import pytest
from brute_force import optimum
from hypothesis import given, settings
from hypothesis import strategies as st
from plug_in_helpers import own_project

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, TimeOff, Vessel, testing
from qcsp.model import checker
from qcsp.model.history import Carryover
from qcsp.problems import WholeQuayProblem

QUICK = {"evaluations": 400, "workers": 1}
TWO_TASKS = Instance(
    Quay(4), [Crane("QC1", 1)], [Vessel("V", 1, [Task("a", 1, 5), Task("b", 2, 5)])]
)
WAITING = Plan([Job("QC1", "V", "a", 1, 0, 5), Job("QC1", "V", "b", 2, 20, 25)])


def early(instance, plan):
    return max(0, 20 - plan.jobs[-1].start)


@settings(max_examples=30)
@given(testing.instances(line_ups=True), st.data())
def test_the_decoders_scores_are_the_checkers(instance, data):
    problem = WholeQuayProblem(instance, weights={"visits": 1}, constraints=["visits<=2"])
    jobs = data.draw(testing.job_lists(problem))
    scores, plan = problem.score([jobs]), problem.plan_of(jobs)
    verdict = checker.check(instance, plan, further=["visits"], deadlines=False)
    assert verdict and verdict.objectives == {name: scores[name][0] for name in plan.objectives}
    assert scores.violation[0] == sum(max(0, by) for by in plan.constraints.values())
    assert bool(qcsp.check(instance, plan)) == (scores.violation[0] == 0)


@pytest.mark.parametrize("algorithm", ["memetic", "paper-ga"])
def test_a_deadline_is_kept_or_the_error_says_by_how_much_it_is_missed(algorithm):
    def solved(deadline):
        vessels = [Vessel("near", 1, [Task("t", 1, 5)]), Vessel("far", 4, [Task("t", 1, 5)])]
        vessels[1] = replace(vessels[1], deadline=deadline)
        return qcsp.solve(replace(TWO_TASKS, vessels=vessels), algorithm=algorithm, **QUICK)

    assert [solved(deadline).jobs[0].vessel for deadline in (13, 8)] == ["near", "far"]
    with pytest.raises(qcsp.InfeasibleError, match="deadline of far by 2"):
        solved(6)


def test_a_users_own_visits_goes_first(tmp_path):
    assert qcsp.solve(TWO_TASKS, weights={"visits": 1}, **QUICK).weighted == 2
    with own_project(tmp_path):
        qcsp.register("objective", "visits", lambda *_: 7)
        plan = qcsp.solve(TWO_TASKS, weights={"visits": 1}, **QUICK)
        assert plan.weighted == 7 and qcsp.check(TWO_TASKS, plan)


def test_carrying_on_at_a_hatch_is_no_new_visit():
    carryover = Carryover(last_job={"QC1": Job("QC1", "V", "a", 1, 0, 0)})
    part = WholeQuayProblem(TWO_TASKS).part(TWO_TASKS, carryover)
    assert part.score([[(0, 0, 5), (0, 1, 5)], [(0, 1, 5), (0, 0, 5)]])["visits"].tolist() == [1, 2]


def test_open_choices_are_refused_with_the_way_round():
    free = replace(TWO_TASKS, vessels=[replace(TWO_TASKS.vessels[0], positions=(1, 3))])
    with pytest.raises(InputError, match=r"vessel\.positions.*qcsp\.solve.*known_instance"):
        WholeQuayProblem(free)


@pytest.mark.parametrize("off", [(), [TimeOff(1, 2)], [TimeOff(30, 40, bay=3)]])
def test_not_before_is_kept(off):
    jobs = qcsp.core.job_list([(0, 0, 5), (0, 1, 5)])
    jobs["not_before"] = 0, 20
    instance = replace(TWO_TASKS, cranes=[Crane("QC1", 1, off=off)])
    assert qcsp.decode(instance, jobs).jobs[1].start == 20


@pytest.mark.parametrize("algorithm", ["memetic", "paper-ga", "greedy"])
def test_a_start_keeps_the_waiting_that_an_objective_or_a_constraint_wants(algorithm, tmp_path):
    options = {"start": WAITING, "algorithm": algorithm, **QUICK}
    with own_project(tmp_path):
        qcsp.register("objective", "early", early)
        assert qcsp.solve(TWO_TASKS, weights={"early": 1}, **options).weighted == 0
        assert qcsp.solve(TWO_TASKS, constraints=[early], **options).constraints == {"early": 0}
        front = qcsp.front(TWO_TASKS, objectives=["early", "makespan"], start=WAITING, **QUICK)
    assert {0, 14} <= {plan.objectives["early"] for plan in front}
    assert qcsp.solve(TWO_TASKS, **options).objectives["makespan"] == 11


@pytest.mark.parametrize(
    ("travel", "ready", "off", "work"),
    list(product([0, 1], [0, 3], [(), [TimeOff(0, 3, bay=3)]], [0, 2])),
)
def test_no_plan_that_the_checker_accepts_beats_the_best_list(travel, ready, off, work):
    cranes = [Crane("A", 1), Crane("B", 3, ready=ready, off=off)]
    tasks = [Task("instant", 3, 0, cranes=["A"]), Task("other", 1, work, cranes=["A"])]
    quay = Quay(3, safety_margin=0, travel_time=travel, rail=(1, 4))
    instance = Instance(quay, cranes, [Vessel("V", 1, tasks)])
    plans = (
        Plan([Job("A", "V", "instant", 3, a, a), Job("A", "V", "other", 1, b, b + work)])
        for a, b in product(range(7), range(3))
    )
    verdicts = filter(None, (checker.check(instance, plan) for plan in plans))
    best = optimum(WholeQuayProblem(instance, weights={"makespan": 1}))
    assert min(verdict.objectives["makespan"] for verdict in verdicts) == best
