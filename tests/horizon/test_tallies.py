from dataclasses import replace
from datetime import datetime

import pytest
from any_plans import planned_instances
from horizon.shifts import BRIEFLY, assert_legal, moves_done, places_between
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Tally, Task, Vessel
from qcsp.model.plan import Credit

SHIP = Vessel(
    "A",
    1,
    [
        Task("aft", 1, 20, split=True, moves=10),
        Task("mid", 3, 20, split=True, moves=10),
        Task("fore", 9, 40, moves=20),
    ],
)
PORT = Instance(Quay(9), [Crane("L", 1), Crane("R", 9)], [SHIP])
IN_USE = qcsp.decode(PORT, [(0, 0, 10), (0, 1, 10), (1, 2, 20)])  # L turns to mid at 22.


def replanned(moves, bays=None, *, at=30, instance=PORT, plan=IN_USE):
    new = qcsp.replan(instance, plan, at=at, tally=Tally(moves, bays or {}), **BRIEFLY)
    assert_legal(instance, new, at)
    return new, {task: moves for (_, _, task), moves in moves_done(instance, new, at).items()}


@settings(max_examples=25)
@given(planned_instances(real_cranes=True), st.data())
def test_any_tally_gives_a_legal_plan_that_has_done_just_that(planned, data):
    instance, plan = planned
    time = data.draw(st.integers(0, plan.objectives["makespan"] + 2))
    counts = {
        (vessel.name, task.name): data.draw(st.integers(0, task.move_count))
        for vessel, task in instance.tasks
        if data.draw(st.booleans())
    }
    new = qcsp.replan(instance, plan, at=time, tally=Tally(counts), **BRIEFLY)
    assert_legal(instance, new, time)
    done = moves_done(instance, new, time)
    for key, count in counts.items():
        assert sum(n for names, n in done.items() if names[1:] == key) == count


def test_a_tally_that_agrees_with_the_plan_changes_nothing():
    plan, _ = replanned({("L", "A", "mid"): 4, ("A", "fore"): 15}, {"L": 3})
    assert plan.jobs == IN_USE.jobs


def test_a_slow_crane_has_not_begun_its_next_job():
    plan, done = replanned({("L", "A", "aft"): 6})
    assert done == {"aft": 6, "fore": 15}
    assert places_between(plan, "L", 29, 30) == [1]
    assert not plan.credited


def test_a_fast_crane_is_credited():
    plan, done = replanned({("L", "A", "mid"): 9}, at=24)
    assert done == {"aft": 10, "mid": 9, "fore": 12}
    assert plan.credited == (Credit("L", "A", "mid", 8),)
    assert max(job.end for job in plan.jobs if job.crane == "L") == 26
    assert not qcsp.check(PORT, replace(plan, credited=()))
    assert not qcsp.check(PORT, replace(plan, replanned_at=None))


def test_a_crane_that_skipped_ahead_is_not_taken_to_have_finished_what_it_left():
    assert replanned({("L", "A", "mid"): 1}, at=10)[1] == {"aft": 5, "mid": 1, "fore": 5}


def test_a_later_tally_can_take_credit_back():
    first, _ = replanned({("L", "A", "mid"): 9}, at=24)
    plan, done = replanned({("A", "mid"): 2}, at=26, plan=first)
    assert done["mid"] == 2
    assert plan.objectives["makespan"] == 42


@pytest.mark.parametrize(("count", "finish"), [(5, 60), (18, 34)])
def test_a_job_that_may_not_be_split_ends_when_its_last_moves_do(count, finish):
    plan, _ = replanned({("A", "fore"): count})
    assert [job.end for job in plan.jobs if job.task == "fore"] == [finish]


def test_a_crane_stands_where_it_is_reported():
    plan, _ = replanned({("L", "A", "aft"): 6}, {"L": 5})
    assert (30, 5) in plan.paths["L"]


def test_a_ship_that_came_late_is_no_conflict():
    late = replace(PORT, vessels=[replace(SHIP, arrival=20)])
    with pytest.raises(InputError, match="--progress"):
        qcsp.replan(late, IN_USE, at=30)
    plan, done = replanned({("A", "aft"): 5}, instance=late)
    assert done == {"aft": 5, "fore": 5}
    assert not plan.credited


def test_the_first_ship_may_come_late_and_so_move_time_zero():
    old = replace(IN_USE, origin=datetime(2027, 1, 1, 6))
    late = replace(PORT, origin=datetime(2027, 1, 1, 6, 20))
    assert replanned({("A", "aft"): 4}, at=10, instance=late, plan=old)[1]["aft"] == 4


def test_a_slow_crane_keeps_its_whole_block_from_the_next_vessel():
    ships = [Vessel.from_work("A", 1, [10, 0, 4]), Vessel.from_work("B", 4, [10], arrival=1)]
    port = Instance(Quay(4), [Crane("L", 1), Crane("R", 3)], ships)
    old = qcsp.problems.PerVesselProblem(port).plan_of([(0, 0, 10), (1, 1, 4), (1, 2, 10)])
    plan, _ = replanned({("A", "1"): 5}, at=15, instance=port, plan=old)
    assert min(job.start for job in plan.jobs if job.vessel == "B") >= 20


@pytest.mark.parametrize(
    ("moves", "bays", "words"),
    [
        ({("A", "aft"): 11}, {}, "A task aft has 10 moves, but 11 are reported"),
        ({("L", "A", "aft"): 6, ("R", "A", "aft"): 6}, {}, "but 12 are reported"),
        ({("L", "A", "aft"): 6, ("A", "aft"): 5}, {}, "below that of its cranes"),
        ({("A", "aft"): -1}, {}, "at least 0"),
        ({("B", "aft"): 1}, {}, "unknown vessel 'B'"),
        ({("A", "bow"): 1}, {}, "unknown task of A 'bow'"),
        ({"aft": 1}, {}, "counts by"),
        ({}, {"L": 8}, "L is reported at bay 8, which it cannot reach"),
        ({}, {"L": 5, "R": 6}, "at least 2 bays further right"),
        ({}, {"L": 7}, "no time to travel"),
    ],
)
def test_a_tally_that_cannot_be_true_is_refused(moves, bays, words):
    with pytest.raises(InputError, match=words):
        replanned(moves, bays, at=3)


def test_a_tally_lets_a_ship_be_cancelled_whose_work_was_to_have_begun():
    ships = [Vessel.from_work("A", 1, [10]), Vessel.from_work("B", 9, [10])]
    old = qcsp.decode(replace(PORT, vessels=ships), [(0, 0, 10), (1, 1, 10)])
    without_b = replace(PORT, vessels=ships[:1])
    assert replanned({("A", "1"): 4}, at=4, instance=without_b, plan=old)[1] == {"1": 4}
