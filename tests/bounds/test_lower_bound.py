from dataclasses import replace

import pytest
from any_plans import job_lists
from brute_force import optimum, tiny_problems
from hypothesis import given
from hypothesis import strategies as st

from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.bounds import lower_bound
from qcsp.model.limits import MAX_TIME
from qcsp.problems import WholeQuayProblem
from qcsp.testing import instances, weights


def bound(cranes, *vessels, quay=None, **weights):
    named = [Crane(f"QC{k}", *crane) for k, crane in enumerate(cranes)]
    instance = Instance(quay or Quay(20, rail=None), named, vessels)
    return lower_bound(WholeQuayProblem(instance, weights=weights))


def whole_tasks(*tasks):
    return Vessel("V", 1, [Task(str(number), *task) for number, task in enumerate(tasks)])


@given(st.booleans().flatmap(lambda under_way: tiny_problems(under_way=under_way)))
def test_no_bound_is_above_the_optimum(problem):
    assert lower_bound(problem) <= optimum(problem)


@given(instances(), weights(), st.data())
def test_no_bound_is_above_a_plan(instance, weights, data):
    problem = WholeQuayProblem(instance, weights=weights)
    assert lower_bound(problem) <= problem.plan_of(data.draw(job_lists(problem))).weighted


def test_a_crane_must_get_to_its_stretch_and_cross_it():
    assert bound([(4, 2)], Vessel.from_work("V", 3, [5, 0, 0, 0, 5]), makespan=1) == 2 + 5 + 10


def test_close_bays_are_worked_in_turn():
    assert bound([(1,), (3,)], Vessel.from_work("V", 1, [10, 10]), makespan=1) == 21


def test_close_bays_of_two_vessels_are_worked_in_turn():
    vessels = Vessel.from_work("A", 1, [10]), Vessel.from_work("B", 2, [10])
    assert bound([(1,), (3,)], *vessels, makespan=1) == 21


def test_whole_tasks_cannot_be_shared_evenly():
    vessel = whole_tasks((1, 10), (4, 10), (7, 10))
    assert bound([(1,), (7,)], vessel, makespan=1) == 23


def test_precedence_across_bays():
    vessel = Vessel("V", 1, [Task("a", 1, 10), Task("b", 9, 10, after=["a"])])
    assert bound([(1,), (9,)], vessel, makespan=1) == 20


def test_a_vessel_waits_for_its_berth():
    first = Vessel.from_work("A", 1, [10, 0, 0], arrival=5)
    second = Vessel.from_work("B", 3, [7], arrival=6, due=20)
    setting = [(1,), (3,)], first, second
    quay = Quay(4, berth_gap=3)
    assert bound(*setting, quay=quay, makespan=1) == 25
    assert bound(*setting, quay=quay, turnaround=1) == 10 + 19
    assert bound(*setting, quay=quay, lateness=1) == 5


def test_vessels_queue_for_a_crane():
    vessels = [Vessel.from_work(f"V{bay}", bay, [bay], due=1) for bay in (1, 2, 3)]
    quay = Quay(3, travel_time=0)
    assert bound([(1,)], *vessels, quay=quay, turnaround=1) == 1 + 3 + 6
    assert bound([(1,)], *vessels, quay=quay, lateness=1) == 0 + 2 + 5


def test_move_counts_giving_way_where_the_rail_forces_it():
    assert bound([(1,), (3,)], Vessel.from_work("V", 6, [4]), quay=Quay(6), move=1) == 3
    assert bound([(4,), (6,)], Vessel.from_work("V", 1, [4]), quay=Quay(6), move=1) == 3


def test_an_early_finish_costs_travel():
    vessel = Vessel.from_work("V", 1, [100, 0, 0, 0, 0, 0, 0, 0, 0, 0, 100])
    assert bound([(1,), (3,)], vessel, makespan=1, move=1) == 108 + 8


def test_a_crane_waits_for_a_late_vessel():
    assert bound([(1,)], Vessel.from_work("V", 1, [4], arrival=30), move=1, wait=1) == 30


def test_the_longest_times_do_not_overflow():
    call = Vessel.from_work("V", 2000, [MAX_TIME], due=0)
    calls = [replace(call, name=f"V{number}") for number in range(3000)]
    quay = Quay(2000, travel_time=MAX_TIME, berth_gap=MAX_TIME)
    finishes = [(2000 + 2 * number) * MAX_TIME for number in range(3000)]
    assert bound([(1,)], *calls, quay=quay, makespan=1) == finishes[-1]
    assert bound([(1,)], *calls, quay=quay, lateness=1) == pytest.approx(sum(finishes))


def test_no_work_costs_nothing():
    assert bound([(1,)], makespan=1, move=1) == 0
