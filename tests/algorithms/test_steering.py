"""What a user can ask of the search for a front: limits, a start, a size and no idle travel."""

from dataclasses import replace

import pytest

import qcsp

EFFORT = {"evaluations": 60_000, "workers": 1}


@pytest.fixture(scope="module")
def first(forty_bays):
    return qcsp.front(forty_bays, **EFFORT)


def points(front):
    return [tuple(plan.objectives[name] for name in front.objectives) for plan in front]


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2"])
def test_limits_hold_for_every_plan_of_a_front(forty_bays, algorithm):
    effort = EFFORT | {"evaluations": 200_000}  # nsga2 spends 60,000 on reaching the limit.
    front = qcsp.front(forty_bays, algorithm=algorithm, at_most={"makespan": 48}, **effort)
    assert len(front) > 1
    assert max(plan.objectives["makespan"] for plan in front) <= 48


def test_a_limit_steers_solve_to_a_plan_that_its_weights_would_not_find(forty_bays):
    free = qcsp.solve(forty_bays, weights={"move": 1}, **EFFORT)
    held = qcsp.solve(forty_bays, weights={"move": 1}, at_most={"makespan": 46}, **EFFORT)
    assert held.objectives["makespan"] <= 46 < free.objectives["makespan"]


def test_a_limit_out_of_reach_is_named(ten_bays):
    with pytest.raises(qcsp.InfeasibleError, match="makespan<=10 by"):
        qcsp.solve(ten_bays, at_most={"makespan": 10}, evaluations=500)


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2", "random"])
def test_a_search_from_a_front_loses_none_of_it(forty_bays, first, algorithm):
    again = qcsp.front(forty_bays, algorithm=algorithm, start=first, evaluations=300, seed=2)
    assert points(first.merge(again)) == points(again)


@pytest.mark.parametrize("algorithm", ["memetic", "nsga2"])
def test_a_search_can_avoid_idle_travel(forty_bays, first, algorithm):
    front = qcsp.front(forty_bays, algorithm=algorithm, avoid_idle_travel=True, **EFFORT)
    assert any(first.idle_travel) and not any(front.idle_travel)
    assert front.numbers == tuple(range(1, len(front) + 1))


def test_a_front_that_is_cut_says_so_and_sheds_idle_travel_first(forty_bays, first, caplog):
    room = len(first.without_idle_travel()) + 4
    cut = qcsp.front(forty_bays, start=first, max_plans=room, evaluations=1)
    assert len(cut) == room < len(first)
    assert set(points(first.without_idle_travel())) <= set(points(cut))
    assert f"cut to {room} plans" in caplog.text


def test_moead_finds_its_way_to_deadlines_that_no_sample_keeps(forty_bays):
    vessels = [replace(vessel, deadline=50) for vessel in forty_bays.vessels]
    pressed, settings = (
        replace(forty_bays, vessels=vessels),
        {"population": 21, "local_search": False},
    )
    with pytest.raises(qcsp.InfeasibleError):
        qcsp.front(pressed, algorithm="moead", settings=settings, generations=1)
    front = qcsp.front(pressed, algorithm="moead", settings=settings, generations=60)
    assert max(plan.objectives["makespan"] for plan in front) <= 50
