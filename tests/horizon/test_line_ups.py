"""Replans of instances whose berths and manned cranes are chosen."""

from dataclasses import replace

import pytest
from file_helpers import command
from horizon.shifts import BRIEFLY, assert_legal, assert_same_travel
from hypothesis import given, settings
from hypothesis import strategies as st
from line_ups import line_ups

import qcsp
from qcsp import Berth, Crane, InputError, Instance, Job, Plan, Quay, Shift, Tally, Vessel

TWO = [Crane("L", 1), Crane("R", 5)]


@settings(max_examples=settings().max_examples // 8)
@given(line_ups(max_vessels=3, max_tasks=3), st.data())
def test_any_news_gives_a_legal_plan_that_moves_no_vessel_alongside(instance, data):
    plan, time = qcsp.solve(instance, **BRIEFLY), 0
    for _ in range(2):
        time += data.draw(st.integers(0, plan.objectives["makespan"] // 2 + 1))
        vessel, task = data.draw(st.sampled_from(instance.tasks))
        tally = Tally({(vessel.name, task.name): data.draw(st.integers(0, task.move_count))})
        down = {instance.cranes[0].name: time + 9}
        news = data.draw(st.sampled_from([{}, {"down": down}, {"tally": tally}, {"min_gain": 0}]))
        if data.draw(st.booleans()):
            fewer = [replace(shift, gangs=1) for shift in instance.quay.shifts]
            instance = replace(instance, quay=replace(instance.quay, shifts=fewer))
        try:
            new = qcsp.replan(instance, plan, at=time, **news, **BRIEFLY)
        except InputError:  # A crane that is held up may be unable to make way for a parking.
            known = qcsp.known_instance(instance, plan)
            assert any(off.end > time for crane in known.cranes for off in crane.parkings)
            return
        assert_legal(instance, new, time)
        assert qcsp.check(instance, qcsp.retime(instance, new)).faults == ()
        for name, berth in plan.berths.items():
            assert berth.berthing > time or new.berths[name].first_bay == berth.first_bay
        if "tally" not in news:
            assert_same_travel(new, plan, time)
            assert {job for job in plan.jobs if job.end < time} <= set(new.jobs)
        plan = new


@pytest.mark.parametrize(("min_gain", "first_bay"), [(0.005, 5), (1, 1)])
def test_a_vessel_gets_another_berth_only_for_a_gain(min_gain, first_bay, caplog):
    def port(work):
        ships = [Vessel.from_work("A", 1, [work]), Vessel.from_work("B", 1, [50], arrival=10)]
        return qcsp.free_berths(Instance(Quay(5), TWO, ships))

    jobs = [Job("L", "A", "1", 1, 0, 10), Job("L", "B", "1", 1, 10, 60)]
    old = Plan(jobs, berths={"A": Berth(1, 0), "B": Berth(1, 10)}, weights={"turnaround": 1})
    with caplog.at_level("INFO", "qcsp"):
        plan = qcsp.replan(port(40), old, at=5, min_gain=min_gain, **BRIEFLY)
    assert_legal(port(40), plan, 5)
    assert plan.berths["A"] == Berth(1, 0)
    assert (plan.berths["B"].first_bay == 1) == (first_bay == 1)
    assert ("Another berth for B lowers the weighted value by" in caplog.text) == (first_bay == 5)


def test_a_plan_without_a_roster_keeps_to_the_gangs_when_it_overruns_in_simulation():
    quay = Quay(5, shifts=[Shift(0, 10), Shift(10, 20, 1)])
    port = Instance(quay, TWO, [Vessel.from_work("A", 1, [10, 0, 0, 0, 20])])
    plan = Plan([Job("L", "A", "1", 1, 0, 10), Job("R", "A", "5", 5, 0, 20)])
    slow = qcsp.Scenario(work={("A", "1"): 1.5})
    assert qcsp.simulate(port, plan, scenarios=[slow]).finishes["A"].mean == 25


def test_a_replan_that_misses_a_deadline_says_so_and_is_written_all_the_same(tmp_path):
    port = Instance(Quay(1), TWO[:1], [Vessel.from_work("A", 1, [10], deadline=12)])
    files = [tmp_path / f"{name}.json" for name in ("port", "old", "new")]
    qcsp.write(port, files[0])
    qcsp.write(qcsp.decode(port, [(0, 0, 10)]), files[1])
    status, _, err = command("replan", *files[:2], "--at", 5, "--down", "L=10", "-o", files[2])
    assert (status, qcsp.read_plan(files[2]).constraints) == (1, {"deadline of A": 3})
    assert "deadline of A" in err
    assert qcsp.replan(port, qcsp.read_plan(files[2]), at=6, down={"L": 6}).constraints == {}
