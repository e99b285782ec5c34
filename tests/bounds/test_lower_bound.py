"""The quick bound on cases worked out by hand. The brute force is in test_stronger_bound."""

from dataclasses import replace

import pytest

from qcsp import Crane, Instance, Quay, Task, TimeOff, Vessel
from qcsp.bounds import lower_bound
from qcsp.model.validation import MAX_TIME
from qcsp.problems import WholeQuayProblem


def bound(cranes, *vessels, quay=None, **weights):
    named = [Crane(f"QC{k}", *crane) for k, crane in enumerate(cranes)]
    instance = Instance(quay or Quay(20, rail=None), named, vessels)
    return lower_bound(WholeQuayProblem(instance, weights=weights))


def whole_tasks(*tasks):
    return Vessel("V", 1, [Task(str(number), *task) for number, task in enumerate(tasks)])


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


def test_a_berth_s_next_vessel_needs_its_bays_visited_again():
    calls = [Vessel.from_work(name, 1, [3, 3, 3]) for name in "AB"]
    assert bound([(1,)], *calls, move=1) == 2 + 2


def test_a_fast_crane_shortens_the_work_and_set_up_lengthens_it():
    quay, vessel = Quay(1, rate=30, setup=2), Vessel.from_work("V", 1, [60])
    assert bound([(1, 0, 45)], vessel, quay=quay, makespan=1) == 2 + 40


def test_a_slow_crane_is_at_work_while_a_fast_one_would_wait():
    calls = Vessel.from_work("A", 1, [10]), Vessel.from_work("B", 1, [1], arrival=25)
    assert bound([(1, 0, 0.5)], *calls, move=1, wait=1) == 25 - 20


def test_caps_leave_the_work_to_the_fastest_cranes():
    cranes, work = [(1, 0, 1), (4, 0, 2), (7, 0, 2)], [40, 0, 0] * 3
    assert bound(cranes, Vessel.from_work("V", 1, work, max_cranes=2), makespan=1) == 120 / 4
    assert bound(cranes, Vessel.from_work("V", 1, work), quay=Quay(9, gangs=1), makespan=1) == 60


def test_work_pauses_while_every_crane_is_off():
    cranes = [(1, 0, None, None, [TimeOff(2, 9)]), (5, 0, None, None, [TimeOff(4, 20)])]
    assert bound(cranes, Vessel.from_work("V", 1, [10]), turnaround=1) == 10 + 5


def test_the_longest_times_do_not_overflow():
    call = Vessel.from_work("V", 2000, [MAX_TIME], due=0)
    calls = [replace(call, name=f"V{number}") for number in range(3000)]
    quay = Quay(2000, travel_time=MAX_TIME, berth_gap=MAX_TIME)
    finishes = [(2000 + 2 * number) * MAX_TIME for number in range(3000)]
    assert bound([(1,)], *calls, quay=quay, makespan=1) == finishes[-1]
    assert bound([(1,)], *calls, quay=quay, lateness=1) == pytest.approx(sum(finishes))


def test_no_work_costs_nothing():
    assert bound([(1,)], makespan=1, move=1) == 0


def test_the_wait_for_a_crane_is_put_on_the_lighter_vessel():
    vessels = Vessel.from_work("A", 1, [10]), replace(Vessel.from_work("B", 5, [10]), weight=3)
    assert bound([(1,)], *vessels, quay=Quay(5, travel_time=0), turnaround=1) == 3 * 10 + 20


def test_every_hatch_needs_a_visit():
    assert bound([(1,), (3,)], whole_tasks((1, 4), (1, 4), (3, 2)), visits=5) == 10
