from dataclasses import replace

import pytest
from any_plans import planned_instances
from horizon.shifts import BRIEFLY, assert_legal, assert_same_travel, moves_done, places_between
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Task, TimeOff, Vessel
from qcsp.model.history import blocked_bays
from qcsp.model.plan import Outage

SHIP = Vessel("A", 1, [Task("aft", 2, 20, split=True, moves=10), Task("fore", 8, 6)])
PORT = Instance(Quay(9), [Crane("L", 2), Crane("R", 8)], [SHIP])
IN_USE = qcsp.decode(PORT, [(0, 0, 10), (1, 1, 6)])


def with_off(crane, *off):
    cranes = [replace(c, off=off) if c.name == crane else c for c in PORT.cranes]
    return replace(PORT, cranes=cranes)


def spans(plan, task):
    return [(job.crane, job.start, job.end) for job in plan.jobs if job.task == task]


@settings(max_examples=25)
@given(planned_instances(real_cranes=True), st.data())
def test_any_breakdown_at_any_moment_gives_a_legal_plan_that_keeps_the_past(planned, data):
    instance, plan = planned
    time = 0
    for _ in range(2):
        time += data.draw(st.integers(0, plan.objectives["makespan"] // 2 + 1))
        crane = data.draw(st.sampled_from(instance.cranes)).name
        until = time + data.draw(st.integers(1, 12))
        try:
            new = qcsp.replan(instance, plan, at=time, down={crane: until}, **BRIEFLY)
        except InputError:  # A crane that is down cannot make way for a parking that was agreed.
            assert any(off.end > time for c in instance.cranes for off in c.parkings)
            return
        assert_legal(instance, new, time)
        assert_same_travel(new, plan, time)
        assert moves_done(instance, new, time) == moves_done(instance, plan, time)
        assert {job for job in plan.jobs if job.end < time} <= set(new.jobs)
        at_rest = min(until, time + instance.quay.travel_time)
        assert len(set(places_between(new, crane, at_rest, until))) <= 1
        plan = new


def test_a_running_job_pauses_and_the_plan_says_what_that_costs():
    plan = qcsp.replan(PORT, IN_USE, at=5, down={"L": 15}, **BRIEFLY)
    assert spans(plan, "aft") == [("L", 0, 30)]
    assert plan.outages == (Outage("L", 5, 15, 2),)
    assert plan.revision.breakdown_delays == {"A": 10}
    assert blocked_bays(PORT, plan.outages[0]) == [1, 2, 3]


def test_a_job_that_may_not_be_split_pauses():
    assert spans(qcsp.replan(PORT, IN_USE, at=2, down={"R": 9}, **BRIEFLY), "fore") == [
        ("R", 0, 13)
    ]


def test_the_work_of_a_crane_that_is_down_is_handed_on():
    later = replace(PORT, vessels=[SHIP, Vessel.from_work("B", 5, [4], arrival=20)])
    old = qcsp.decode(later, [(0, 0, 10), (1, 1, 6), (1, 2, 4)])
    plan = qcsp.replan(later, old, at=7, down={"R": 500}, **BRIEFLY)
    assert spans(plan, "1") == [("L", 23, 27)]
    assert [(change.moves, change.was_on) for change in plan.revision.changes] == [(4, "R")]


@pytest.mark.parametrize(("until", "finish"), [(25, 40), (9, 24), (0, 24)])
def test_an_outage_can_be_made_longer_or_ended(until, finish):
    first = qcsp.replan(PORT, IN_USE, at=5, down={"L": 15}, **BRIEFLY)
    plan = qcsp.replan(PORT, first, at=9, down={"L": until}, **BRIEFLY)
    assert plan.outages == (Outage("L", 5, max(until, 9), 2),)
    assert plan.objectives["makespan"] == finish


@pytest.mark.parametrize("time", [2, 6, 11])
def test_an_outage_in_the_instance_parks_the_crane_whenever_it_is_entered(time):
    updated = with_off("L", TimeOff(6, 16, down=True))
    plan = qcsp.replan(updated, IN_USE, at=time, **BRIEFLY)
    assert_legal(updated, plan, time)
    assert plan.outages == (Outage("L", 6, None, 2),)
    assert plan.objectives["makespan"] == 30


def test_an_outage_in_the_instance_ends_when_the_instance_says():
    first = qcsp.replan(with_off("L", TimeOff(6, 16)), IN_USE, at=6, **BRIEFLY)
    plan = qcsp.replan(with_off("L", TimeOff(6, 10)), first, at=8, **BRIEFLY)
    assert plan.objectives["makespan"] == 24


def test_a_break_that_was_planned_for_parks_nobody():
    resting = with_off("L", TimeOff(6, 16))
    old = qcsp.decode(resting, [(0, 0, 10), (1, 1, 6)])
    assert qcsp.replan(resting, old, at=8, **BRIEFLY).outages == ()


@pytest.mark.parametrize(
    ("down", "words"), [({"l": 9}, "unknown crane 'l'"), ({"L": 5}, "L cannot be down until 5")]
)
def test_a_breakdown_that_cannot_be_is_refused(down, words):
    with pytest.raises(InputError, match=words):
        qcsp.replan(PORT, IN_USE, at=5, down=down)


def test_a_plan_that_works_in_its_own_outage_is_rejected():
    assert not qcsp.check(PORT, replace(IN_USE, outages=[Outage("L", 5, 15, 2)]))
    assert "unknown crane" in str(qcsp.check(PORT, replace(IN_USE, outages=[Outage("X", 5, 9, 2)])))
