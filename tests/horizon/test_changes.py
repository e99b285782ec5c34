from dataclasses import replace

import pytest
from any_plans import job_lists, planned_instances
from horizon.shifts import DELAYED, ITS_PLAN, NOON, TWO_DAYS, assert_legal
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Vessel
from qcsp.horizon.changes import ChangePrices, changes_from, list_changes
from qcsp.model.plan import Change
from qcsp.problems import WholeQuayProblem

SEARCH = {"evaluations": 40_000, "workers": 1}
PORT = Instance(Quay(9), [Crane("L", 1), Crane("R", 9)], [Vessel.from_work("A", 3, [5, 3, 8])])
TOLD = [(0, 0, 5), (0, 1, 3), (1, 2, 8)]


@pytest.fixture(scope="module")
def in_use():
    return qcsp.read_plan(ITS_PLAN)


@pytest.mark.parametrize(
    ("jobs", "changes"),
    [
        (TOLD, []),
        ([(1, 2, 8), (0, 0, 2), (0, 0, 3), (0, 1, 3)], []),
        ([(0, 1, 3), (0, 0, 5), (1, 2, 8)], [Change(0, 3, "L")]),
        ([(0, 0, 5), (0, 1, 3), (0, 2, 2), (1, 2, 6)], [Change(2, 2, "R")]),
        ([(0, 0, 4), (0, 1, 3), (0, 0, 1), (1, 2, 8)], [Change(2, 1, "L")]),
    ],
)
def test_the_fewest_moves_that_explain_a_new_queue_count_as_changed(jobs, changes):
    assert list_changes(PORT, qcsp.decode(PORT, TOLD).jobs, qcsp.decode(PORT, jobs).jobs) == changes


@pytest.mark.parametrize("work", [[9, 3, 8], [2, 3, 8], [5, 3, 8, 4]])
def test_more_or_less_work_is_no_change(work):
    updated = replace(PORT, vessels=[Vessel.from_work("A", 3, work)])
    plan = qcsp.decode(updated, [(task > 1, task, moves) for task, moves in enumerate(work)])
    assert list_changes(updated, qcsp.decode(PORT, TOLD).jobs, plan.jobs) == []


@settings(max_examples=40)
@given(planned_instances(real_cranes=True), st.data())
def test_the_compiled_count_is_the_sum_of_the_listed_changes(planned, data):
    instance, old = planned
    problem = WholeQuayProblem(instance)
    new = problem.plan_of(data.draw(job_lists(problem)))
    listed = list_changes(instance, old.jobs, new.jobs)
    assert changes_from(old.jobs, ChangePrices())(instance, new) == sum(c.moves for c in listed)
    steady = ChangePrices.steady(10)
    assert changes_from(old.jobs, steady)(instance, new) == steady.of(new.jobs, listed)


def test_with_nothing_new_no_job_changes(in_use):
    plan = qcsp.replan(qcsp.read(TWO_DAYS), in_use, at=NOON, **SEARCH)
    assert (plan.jobs, plan.objectives["changes"]) == (in_use.jobs, 0)


def test_a_poor_plan_is_improved_though_nothing_is_new():
    port = replace(PORT, vessels=[Vessel.from_work("A", 1, [8, 0, 0, 0, 0, 0, 8])])
    poor = qcsp.decode(port, [(0, 0, 8), (0, 1, 8)])
    assert qcsp.replan(port, poor, at=0, evaluations=2000).objectives["makespan"] == 10


def test_a_delay_changes_few_moves_and_loses_little(in_use):
    delayed = qcsp.read(DELAYED)
    steady, free = (qcsp.replan(delayed, in_use, at=NOON, min_gain=g) for g in (0.005, 0))
    revision = steady.revision
    moved = sum(c.moves for c in revision.changes if c.was_on != steady.jobs[c.job].crane)
    assert moved <= revision.moves_to_come / 4
    assert steady.weighted <= 1.01 * free.weighted
    assert steady.weights == in_use.weights
    assert revision.min_gain > revision.gain_per_move > free.revision.gain_per_move == 0


def test_changes_that_gain_nothing_are_taken_back():
    ships = [Vessel.from_work("A", 1, [0, 0, 8, 0, 8]), Vessel.from_work("B", 4, [6], arrival=40)]
    port = replace(PORT, vessels=ships)
    old = qcsp.decode(port, [(0, 0, 8), (0, 1, 8), (0, 2, 6)])

    def shake_up(run):
        run.score([[(0, 0, 8), (1, 1, 8), (1, 2, 6)]])

    plan = qcsp.replan(port, old, at=0, weights={"turnaround": 1}, algorithm=shake_up)
    assert [(job.crane, job.vessel) for job in plan.jobs] == [("L", "A"), ("L", "B"), ("R", "A")]


def test_a_weight_for_changes_sets_their_price():
    poor = qcsp.decode(PORT, [(0, 0, 5), (0, 1, 3), (0, 2, 8)])
    dear, cheap = (
        qcsp.replan(PORT, poor, at=0, weights={"makespan": 1, "changes": price}, evaluations=2000)
        for price in (5, 0.01)
    )
    assert dear.objectives["changes"] == 0 < cheap.objectives["changes"]
    assert cheap.weighted == cheap.objectives["makespan"] + 0.01 * cheap.objectives["changes"]
    assert_legal(PORT, cheap, 0)


def test_a_front_trades_changes_against_delay(in_use):
    instance = qcsp.read(TWO_DAYS)
    front = qcsp.replan_front(instance, in_use, at=NOON, down={"QC2": 600}, **SEARCH)
    changes, delays = ([plan.objectives[name] for plan in front] for name in front.objectives)
    assert len(front) > 2
    assert changes[0] == 0
    assert (changes, delays) == (sorted(set(changes)), sorted(set(delays), reverse=True))
    for plan in front:
        assert_legal(instance, plan, 360)


@pytest.mark.parametrize("gain", [-1, 2, "a lot", float("nan")])
def test_the_gain_is_a_share(gain):
    with pytest.raises(InputError, match="a share from 0 to 1"):
        qcsp.replan(PORT, qcsp.decode(PORT, TOLD), at=0, min_gain=gain)
