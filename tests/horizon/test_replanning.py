from dataclasses import replace
from datetime import datetime

import pytest
from any_plans import planned_instances
from file_helpers import command
from horizon.shifts import BRIEFLY, assert_follows
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, TimeOff, Vessel
from qcsp.model.figures import with_paths
from qcsp.testing import instances, weights


@settings(max_examples=25)
@given(planned_instances(real_cranes=True), weights(), st.data())
def test_replanning_again_and_again_keeps_the_past_and_loses_nothing(planned, weights, data):
    instance, plan = planned
    time = 0
    for _ in range(2):
        time += data.draw(st.integers(0, plan.objectives["makespan"] // 2 + 1))
        search = {
            "window": data.draw(st.sampled_from([0, 3])),
            "min_gain": data.draw(st.sampled_from([0, 0.005])),
        }
        new = qcsp.replan(instance, plan, at=time, weights=weights, **search, **BRIEFLY)
        assert_follows(instance, new, plan, time)
        assert new.weighted <= sum(w * plan.objectives[name] for name, w in weights.items()) + 1e-6
        plan = new


@st.composite
def updates(draw, instance):
    vessels = list(instance.vessels)
    index, amount = draw(st.integers(0, len(vessels) - 1)), draw(st.integers(-4, 9))
    vessel = vessels[index]
    kind = draw(st.sampled_from(["late", "added", "cancelled", "work"]))
    if kind == "late":
        vessels[index] = replace(vessel, arrival=vessel.arrival + abs(amount))
    elif kind == "added":
        vessels.append(replace(vessel, name="extra", arrival=5 * abs(amount)))
    elif kind == "cancelled":
        del vessels[index]
    else:
        tasks = [replace(task, work=max(0, task.work + amount)) for task in vessel.tasks[:1]]
        vessels[index] = replace(vessel, tasks=[*tasks, *vessel.tasks[1:]])
    return replace(instance, vessels=vessels)


@settings(max_examples=40)
@given(instances(real_cranes=False), st.sampled_from(["whole-quay", "per-vessel"]), st.data())
def test_an_update_gives_a_legal_plan_unless_work_has_begun(instance, mode, data):
    plan = qcsp.solve(instance, mode=mode, **BRIEFLY)
    updated = data.draw(updates(instance))
    time = data.draw(st.integers(0, plan.objectives["makespan"]))
    try:
        new = qcsp.replan(updated, plan, at=time, **BRIEFLY)
    except InputError as error:
        refusal = str(error)
    else:
        assert_follows(updated, new, plan, time)
        assert new.mode == mode
        return
    assert updated != instance
    assert any(job.start < time for job in plan.jobs)
    assert "contradicts" in refusal or "under way" in refusal


FIRST = Vessel("A", 1, [Task("lid", 1, 4), Task("hold", 1, 6, split=True, after=["lid"])])
SECOND = Vessel.from_work("B", 1, [0, 0, 0, 5], arrival=2)
PORT = Instance(Quay(4, travel_time=3), [Crane("QC", 1)], [FIRST, SECOND])
JOBS = [
    Job("QC", "A", "lid", 1, 0, 4),
    Job("QC", "A", "hold", 1, 4, 10),
    Job("QC", "B", "4", 4, 19, 24),
]
IN_USE = with_paths(PORT, Plan(JOBS))


def first_with(lid=4, hold=6):
    return replace(
        FIRST, tasks=[replace(t, work=w) for t, w in zip(FIRST.tasks, (lid, hold), strict=True)]
    )


def test_a_travelling_crane_stops_at_the_next_whole_bay():
    plan = qcsp.replan(replace(PORT, vessels=[FIRST]), IN_USE, at=14)
    assert plan.paths["QC"] == ((0, 1), (10, 1), (16, 3))
    assert plan.objectives["move"] == 6


def test_even_without_search_a_late_vessel_costs_no_more_than_shifting_the_plan():
    near, far = Vessel.from_work("A", 1, [5, 5]), Vessel.from_work("B", 9, [5, 5])
    port = Instance(Quay(10, travel_time=3), [Crane("QC", 1)], [near, far])
    old = qcsp.solve(port, weights={"makespan": 1}, evaluations=500)
    updated = replace(port, vessels=[replace(near, arrival=30), far])
    assert qcsp.replan(updated, old, at=0, evaluations=1).weighted <= old.weighted + 30


def test_a_running_unsplit_job_runs_until_its_task_is_done():
    plan = qcsp.replan(replace(PORT, vessels=[first_with(lid=7), SECOND]), IN_USE, at=2)
    assert plan.jobs[0] == Job("QC", "A", "lid", 1, 0, 7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vessels": [SECOND]}, "the vessel A is cancelled, but work on it began at 0"),
        ({"vessels": [replace(FIRST, arrival=1), SECOND]}, "A now arrives at 1"),
        ({"vessels": [first_with(hold=2), SECOND]}, "A task hold now has 2 work, but 6 has been"),
        ({"vessels": [first_with(lid=5), SECOND]}, "ended after 4 and may not be split"),
        ({"vessels": [first_with(hold=9), SECOND]}, "berth in use"),
        ({"vessels": [replace(FIRST, first_bay=2), SECOND]}, "the task is at bay 2"),
        ({"quay": Quay(4, travel_time=2)}, "wrong speed"),
        ({"cranes": [Crane("QC", 1, ready=1)]}, "not ready"),
        ({"cranes": [Crane("other", 1)]}, "the crane QC"),
    ],
)
def test_an_update_that_contradicts_the_past_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        qcsp.replan(replace(PORT, **changes), IN_USE, at=20)


def test_time_cannot_go_back_before_the_last_change():
    with pytest.raises(InputError, match="last changed at 9"):
        qcsp.replan(PORT, qcsp.replan(PORT, IN_USE, at=9), at=8)


def test_clock_times_hold_when_an_earlier_call_moves_time_zero():
    old = replace(PORT, origin=datetime(2026, 3, 4, 12))
    plan = qcsp.solve(old)
    later = [replace(vessel, arrival=vessel.arrival + 60) for vessel in PORT.vessels]
    updated = replace(PORT, vessels=later, origin=datetime(2026, 3, 4, 11))
    new = qcsp.replan(updated, plan, at=datetime(2026, 3, 4, 12, 5))
    assert (new.replanned_at, new.jobs[0].start) == (65, 60)
    with pytest.raises(InputError, match="now starts at 2026-03-04 12:30"):
        qcsp.replan(replace(old, origin=datetime(2026, 3, 4, 12, 30)), plan, at=1)


def test_the_command_says_what_changed_for_each_vessel(tmp_path):
    extra = Vessel.from_work("C", 2, [2], arrival=40)
    updated = replace(PORT, vessels=[first_with(hold=8), extra])
    port, old, new = (tmp_path / name for name in ("port.json", "old.json", "new.json"))
    qcsp.write(updated, port)
    qcsp.write(IN_USE, old)
    status, out, _ = command("replan", port, old, "--at", 5, "-o", new)
    assert status == 0
    assert [line.split(None, 3) for line in out.splitlines()[-3:]] == [
        ["A", "10", "12", "2 units of work more, finishes 2 later"],
        ["C", "-", "42", "added"],
        ["B", "24", "-", "cancelled"],
    ]
    assert command("check", port, new).status == 0
    assert command("replan", port, old, "--at", "soon").status == 2


def test_a_conflict_between_tied_vessels_names_them():
    ships = [Vessel.from_work("Alder", 1, [4, 0, 4]), Vessel.from_work("Birch", 4, [4])]
    port = Instance(Quay(4), [Crane("QC", 1)], ships)
    jobs = [("Alder", "1", 1, 0, 4), ("Birch", "1", 4, 7, 11), ("Alder", "3", 3, 12, 16)]
    shared = Plan([Job("QC", *job) for job in jobs])
    with pytest.raises(InputError, match="Alder and Birch are both under way, and QC cannot"):
        qcsp.replan(port, shared, at=8, mode="per-vessel")


def test_a_job_that_carries_on_is_not_set_up_again():
    ships = [Vessel.from_work("A", 1, [10]), Vessel.from_work("B", 2, [4], arrival=1)]
    port = Instance(Quay(2, setup=3), [Crane("QC", 1)], ships)
    old = qcsp.decode(port, [(0, 0, 10), (0, 1, 4)])
    updated = replace(port, vessels=[ships[0], Vessel.from_work("B", 2, [5], arrival=1)])
    new = qcsp.replan(updated, old, at=6, weights={"makespan": 1}, **BRIEFLY)
    assert [(job.start, job.end) for job in new.jobs] == [(0, 13), (14, 22)]


def test_a_job_that_runs_on_keeps_its_gang():
    ship = Vessel("A", 1, [Task("long", 1, 10), Task("short", 5, 2)])
    port = Instance(Quay(5, gangs=1), [Crane("L", 1), Crane("R", 5)], [ship])
    old = qcsp.decode(port, [(0, 0, 10), (1, 1, 2)])
    assert qcsp.replan(port, old, at=3, min_gain=0, **BRIEFLY).objectives["makespan"] == 12


@pytest.mark.parametrize("time", range(0, 16, 3))
def test_a_format_1_plan_that_ends_in_mid_move_is_replanned_at_any_time(time):
    ship = Vessel("A", 1, [Task("1", 1, 15, split=True, moves=6)])
    port = Instance(Quay(5, rail=(-1, 5)), [Crane("L", 1), Crane("R", 3)], [ship])
    old = with_paths(port, Plan([Job("L", "A", "1", 1, 0, 7), Job("R", "A", "1", 1, 9, 17)]))
    resting = [replace(crane, off=[TimeOff(16, 20)]) for crane in port.cranes]
    updated = replace(port, cranes=resting)
    assert_follows(updated, qcsp.replan(updated, old, at=time, **BRIEFLY), old, time)


def starts_late(instance, plan):
    """Broken by any work on B before 30, which needs the whole instance to be judged."""
    assert len(instance.tasks) == 3
    return 30 - min(job.start for job in plan.jobs if job.vessel == "B")


def few_jobs(_, plan):
    return len(plan.jobs) - 3


def test_constraints_judge_the_past_too():
    assert qcsp.replan(PORT, IN_USE, at=12, constraints=[few_jobs], **BRIEFLY).constraints == {
        "few_jobs": 0
    }
    with pytest.raises(qcsp.InfeasibleError, match="starts_late"):
        qcsp.replan(PORT, IN_USE, at=20, constraints=[starts_late], **BRIEFLY)


def test_a_plans_own_constraint_does_not_lapse_unseen():
    made_under = replace(IN_USE, constraints={"rules:trim": 0})
    with pytest.raises(InputError, match="made under the constraint 'rules:trim'"):
        qcsp.replan(PORT, made_under, at=5)
    assert not qcsp.replan(PORT, made_under, at=5, constraints=[], **BRIEFLY).constraints


@pytest.mark.parametrize(("until", "reached"), [(10, 2), (500, 8)])
def test_a_long_plan_is_searched_only_as_far_as_its_news_reaches(monkeypatch, until, reached):
    monkeypatch.setattr("qcsp.horizon.replan._CALLS_SEARCHED", 2)
    ships = [Vessel.from_work(f"V{n}", 3, [5], arrival=20 * n) for n in range(8)]
    port = Instance(Quay(5, rail=(-3, 9)), [Crane("L", 1), Crane("R", 5, rate=5)], ships)
    old = qcsp.decode(port, [(0, task, 5) for task in range(8)])
    old = replace(old, weights={"turnaround": 1})
    new = qcsp.replan(port, old, at=0, down={"L": until}, workers=1)
    assert_follows(port, new, old, 0)
    assert {job.vessel for job in new.jobs if job.crane == "R"} == {f"V{n}" for n in range(reached)}
