from dataclasses import replace
from itertools import count
from unittest import mock

import pytest
from any_plans import job_lists
from brute_force import optimum, tiny_problems
from hypothesis import given, settings
from hypothesis import strategies as st

from qcsp import Crane, Instance, Quay, Vessel, solve
from qcsp.bounds import lower_bound, stronger_bound
from qcsp.model import DEFAULT_WEIGHTS
from qcsp.problems import WholeQuayProblem
from qcsp.testing import instances, weights


def bound_after(looks, problem, best, progress=None):
    """Stopped by a count and not by the clock, so that it repeats."""
    asked = count(1)
    return stronger_bound(problem, best, 600, lambda: next(asked) >= looks, progress)


@given(st.booleans().flatmap(lambda under_way: tiny_problems(under_way=under_way)))
def test_neither_bound_is_above_the_optimum(problem):
    best = optimum(problem)
    # It is told of a worse plan, so that only the truth keeps it down.
    assert lower_bound(problem) <= bound_after(50, problem, 1.5 * best + 3) <= best


@settings(max_examples=settings().max_examples // 2)
@given(instances(real_cranes=True), weights(), st.data())
def test_neither_bound_is_above_a_plan(instance, weights, data):
    problem = WholeQuayProblem(instance, weights=weights)
    value = problem.plan_of(data.draw(job_lists(problem))).weighted
    assert lower_bound(problem) <= bound_after(30, problem, value + 5) <= value


def bound_by_buckets(problem, best):
    with mock.patch("qcsp.bounds.strengthening.relax", return_value=None):
        return bound_after(8, problem, best)


@settings(max_examples=settings().max_examples // 2)
@given(st.booleans().flatmap(lambda under_way: tiny_problems(under_way=under_way)))
def test_time_buckets_are_not_above_the_optimum(problem):
    best = optimum(problem)
    assert bound_by_buckets(problem, 1.5 * best + 3) <= best
    assert lower_bound(problem, any_berths=True) <= best


@settings(max_examples=settings().max_examples // 4)
@given(instances(real_cranes=True), weights(), st.data())
def test_time_buckets_are_not_above_a_good_plan(instance, weights, data):
    calls = [replace(call, weight=data.draw(st.integers(1, 3))) for call in instance.vessels]
    instance = replace(instance, vessels=calls)
    problem = WholeQuayProblem(instance, weights=weights)
    value = solve(problem, evaluations=2000, workers=1).weighted
    assert lower_bound(problem) <= bound_by_buckets(problem, 1.5 * value + 3) <= value


def test_over_a_long_span_it_sees_that_two_vessels_cannot_both_have_the_fast_crane():
    cranes = [Crane("fast", 1, rate=2), Crane("slow", 9, rate=1)]
    calls = [Vessel.from_work(f"V{bay}", bay, [6_000_000], due=3_000_000) for bay in (4, 6)]
    problem = WholeQuayProblem(Instance(Quay(9), cranes, calls), weights={"turnaround": 1})
    best = solve(problem, evaluations=2000).weighted
    assert lower_bound(problem) < 7_100_000 < bound_after(30, problem, best) <= best


def test_with_any_berths_nobody_waits_for_a_turn():
    calls = [Vessel.from_work(name, 1, [10]) for name in "AB"]
    instance = Instance(Quay(9), [Crane("QC1", 1), Crane("QC2", 9)], calls)
    problem = WholeQuayProblem(instance, weights={"turnaround": 1, "move": 1})
    assert lower_bound(problem) >= 30
    assert stronger_bound(problem, 30, 60, any_berths=True) == 20


def test_it_proves_ten_bays_under_tiny_and_odd_weights(ten_bays):
    scale = 1.23456789123e-10
    weights = {name: scale * weight for name, weight in DEFAULT_WEIGHTS.items()}
    problem = WholeQuayProblem(ten_bays, weights=weights)
    assert lower_bound(problem) < 16.1 * scale
    assert bound_after(3000, problem, 16.2 * scale) == pytest.approx(16.2 * scale, rel=1e-13, abs=0)


def test_it_rises_step_by_step_on_forty_bays(forty_bays):
    problem, reports = WholeQuayProblem(forty_bays), []
    bound = bound_after(100, problem, 34.6, reports.append)
    assert len(reports) == 100
    assert reports == sorted(reports)
    assert lower_bound(problem) <= reports[0] < 31 < reports[-1] == bound


@pytest.mark.parametrize(("travel", "best"), [(0, 30), (2, 34)])
def test_it_sees_that_neighbouring_vessels_are_worked_in_turn(travel, best):
    calls = [Vessel.from_work(f"V{bay}", bay, [5]) for bay in (1, 2, 8, 9)]
    cranes = [Crane(f"QC{bay}", bay) for bay in (1, 3, 7, 9)]
    instance = Instance(Quay(9, travel_time=travel), cranes, calls)
    problem = WholeQuayProblem(instance, weights={"turnaround": 1})
    assert lower_bound(problem) < best == bound_after(3000, problem, best)


def test_it_stops_at_the_first_look_after_its_time(forty_bays):
    reports = []
    bound = stronger_bound(WholeQuayProblem(forty_bays), 34.6, 0, progress=reports.append)
    assert reports == [bound]


def test_a_long_span_with_no_weight_on_finishes_keeps_the_quick_bound(forty_bays, caplog):
    late = replace(forty_bays.vessels[3], arrival=10**8)
    instance = replace(forty_bays, vessels=[*forty_bays.vessels[:3], late])
    problem = WholeQuayProblem(instance, weights={"move": 1})
    with caplog.at_level("INFO", "qcsp"):
        assert stronger_bound(problem, 1e9, 600) == lower_bound(problem)
    assert "The quick bound stands" in caplog.text
