"""What has been done or reported stays, whatever happens to the instance afterwards."""

from collections import Counter
from dataclasses import replace

import pytest
from any_plans import planned_instances
from file_helpers import SAMPLES, command
from horizon.shifts import BRIEFLY, assert_legal, assert_same_travel, moves_done
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Tally, Task, TimeOff, Vessel
from qcsp.model.figures import moves_by_task

SHIFT = SAMPLES / "shift"
SHIP = Vessel("A", 1, [Task("aft", 1, 60, split=True, moves=30), Task("fore", 9, 60, moves=30)])
PORT = Instance(Quay(9, rate=30), [Crane("L", 1), Crane("R", 9)], [SHIP])
IN_USE = qcsp.decode(PORT, [(0, 0, 30), (1, 1, 30)])


def with_cranes(instance, **fields):
    return replace(instance, cranes=[replace(crane, **fields) for crane in instance.cranes])


def rows(plan):
    return [(job.crane, job.start, job.end, job.moves) for job in plan.jobs]


@pytest.mark.parametrize(("rate", "finish"), [(20, 80), (60, 40)])
def test_a_new_rate_counts_from_the_replan(rate, finish):
    changed = with_cranes(PORT, rate=rate)
    plan = qcsp.replan(changed, IN_USE, at=20, **BRIEFLY)
    assert_legal(changed, plan, 20)
    assert rows(plan) == [(c, *job) for c in "LR" for job in [(0, 20, 10), (20, finish, 20)]]
    assert plan.lower_bound < plan.weighted
    again = qcsp.replan(PORT, plan, at=26, **BRIEFLY)
    assert rows(again)[:2] == [("L", 0, 20, 10), ("L", 20, 26, rate // 10)]
    assert qcsp.simulate(PORT, again, runs=1).finishes["A"].mean == again.objectives["makespan"]
    assert qcsp.retime(PORT, again).jobs == again.jobs


def test_fewer_gangs_count_from_the_replan_and_stop_a_job_that_may_be_split():
    short = replace(PORT, quay=replace(PORT.quay, gangs=1))
    plan = qcsp.replan(short, IN_USE, at=20, **BRIEFLY)
    assert rows(plan) == [("L", 0, 20, 10), ("L", 60, 100, 20), ("R", 0, 60, 30)]


def test_a_new_break_counts_from_the_replan():
    resting = with_cranes(PORT, off=[TimeOff(4, 10), TimeOff(30, 35)])
    plan = qcsp.replan(resting, IN_USE, at=20, **BRIEFLY)
    assert rows(plan)[:2] == [("L", 0, 20, 10), ("L", 20, 65, 20)]
    assert qcsp.known_instance(resting, plan).cranes[0].off == (TimeOff(30, 35),)
    assert plan.objectives["wait"] == 10


def test_only_work_on_record_is_freed_from_the_rules():
    slower = with_cranes(PORT, rate=20)
    plan = qcsp.replan(slower, IN_USE, at=20, **BRIEFLY)
    assert "wrong duration" in str(qcsp.check(slower, replace(plan, recorded_until=19)))
    assert "wrong duration" in str(qcsp.check(PORT, plan))
    assert qcsp.replan(PORT, IN_USE, at=20, down={"L": 30}, **BRIEFLY).recorded_until is None


def test_a_breakdown_that_is_entered_late_delays_the_cranes_whole_queue():
    port = Instance(Quay(3), [Crane("QC", 1)], [Vessel.from_work("A", 1, [10, 10, 10])])
    old = qcsp.decode(port, [(0, task, 10) for task in range(3)])
    broken = with_cranes(port, off=[TimeOff(2, 7, down=True)])
    plan = qcsp.replan(broken, old, at=30, **BRIEFLY)
    assert [(job.start, job.end) for job in plan.jobs] == [(0, 15), (16, 26), (27, 37)]


def test_moves_reported_done_are_not_planned_again():
    plan = qcsp.replan(PORT, IN_USE, at=59, tally=Tally({("A", "aft"): 30}), down={"L": 300})
    assert plan.objectives["makespan"] == 60


def test_moves_reported_undone_are_planned_even_if_they_take_less_than_a_unit_of_time():
    port = qcsp.read(SHIFT / "short-moves.json")
    old = qcsp.read_plan(SHIFT / "short-moves.plan.json")
    tally = Tally({("Q2", "V0", "t1"): 21})  # of 23
    plan = qcsp.replan(port, old, at=81, tally=tally, down={"Q2": 82}, **BRIEFLY)
    assert sum(j.moves for j in plan.jobs if (j.vessel, j.task) == ("V0", "t1") and j.end > 81) == 2


def test_time_off_in_the_future_leaves_the_past_alone():
    ship = Vessel("V", 1, [Task("t", 3, 2)])
    port = Instance(Quay(4, travel_time=3, setup=1), [Crane("QC", 1, off=[TimeOff(7, 11)])], [ship])
    old = qcsp.decode(port, [(0, 0, 2)])
    plan = qcsp.replan(with_cranes(port, off=[TimeOff(7, 11), TimeOff(12, 16)]), old, at=10)
    assert (plan.jobs[0].start, plan.paths["QC"][:2]) == (6, old.paths["QC"][:2])


@pytest.mark.parametrize(
    ("workbook", "stored", "at", "time"),
    [
        ("rate-20.xlsx", "rate-30.replanned.json", "12:30", 390),
        ("day-slower.xlsx", "day.replanned.json", "14:00", 480),
        ("day-five-gangs.xlsx", "day.replanned.json", "22:00", 960),
    ],
)
def test_a_changed_workbook_keeps_the_past_of_a_stored_replan(workbook, stored, at, time, tmp_path):
    workbook, new = SHIFT / workbook, tmp_path / "new.xlsx"
    search = "--evaluations", 100, "--workers", 1
    assert command("replan", workbook, SHIFT / stored, "--at", at, *search, "-o", new).status == 0
    instance, old = qcsp.read(workbook), qcsp.read_plan(SHIFT / stored)
    plan = qcsp.read_plan(new, instance)
    assert_legal(instance, plan, time)
    assert {job for job in old.jobs if job.end <= time} <= set(plan.jobs)
    assert (plan.credited, plan.recorded_until) == (old.credited, time)
    if at == "12:30":  # 15 moves at 30 an hour, and then the other 410 at 20
        assert rows(plan)[:3] == [
            ("QC1", 0, 350, 175),
            ("QC1", 360, 390, 15),
            ("QC1", 390, 1620, 410),
        ]
        assert command("report", workbook, new, "-o", tmp_path / "report.html").status == 0


class Shift(RuleBasedStateMachine):
    """Each step lets time pass, changes something, and replans."""

    @initialize(planned=planned_instances(max_vessels=2, max_tasks=4))
    def begin(self, planned):
        (self.instance, self.plan), self.time = planned, 0

    def wait(self, data):
        self.time += data.draw(st.integers(0, 1 + int(self.plan.objectives["makespan"]) // 3))

    def done(self, instance, plan):
        done = Counter()
        for (_, *task), moves in moves_done(instance, plan, self.time).items():
            done[tuple(task)] += moves
        return done

    def replan(self, changed, reported=None, is_exact=True, **news):
        instance, old, since = self.instance, self.plan, self.plan.replanned_at or 0
        try:
            new = qcsp.replan(changed, old, at=self.time, **news, **BRIEFLY)
        except InputError:  # A crane that is held up may be unable to make way for a parking.
            known = qcsp.known_instance(changed, old)
            assert any(off.end > self.time for crane in known.cranes for off in crane.parkings)
            return
        assert_legal(changed, new, self.time)
        if reported is None:
            assert {job for job in old.jobs if job.end < self.time} <= set(new.jobs)
            assert new.credited == old.credited
            assert_same_travel(new, old, self.time)
            assert not is_exact or self.done(changed, new) == self.done(instance, old)
        else:
            assert {task: self.done(changed, new)[task] for task in reported} == reported
            assert {job for job in old.jobs if job.end < since} <= set(new.jobs)
            assert_same_travel(new, old, since)
        self.instance, self.plan = changed, new

    @rule(data=st.data())
    def tally(self, data):
        least = self.done(self.instance, self.plan)
        self.wait(data)
        counts = {
            (vessel.name, task.name): data.draw(
                st.integers(least[vessel.name, task.name], task.move_count)
            )
            for vessel, task in self.instance.tasks
            if data.draw(st.booleans())
        }
        self.replan(self.instance, counts, tally=Tally(counts))

    @rule(data=st.data(), length=st.integers(1, 12))
    def breakdown(self, data, length):
        self.wait(data)
        crane = data.draw(st.sampled_from(self.instance.cranes))
        self.replan(self.instance, down={crane.name: self.time + length})

    @rule(data=st.data(), factor=st.sampled_from([0.5, 0.8, 1.5, 4]))
    def new_rate(self, data, factor):
        self.wait(data)
        changed = with_cranes(self.instance, rate=self.instance.quay.rate * factor)
        # A job's earlier pace is read from its length, which rounding or a pause may blur.
        known = qcsp.known_instance(self.instance, self.plan)
        is_exact = all(
            not crane.off and known.slowness(crane) * task.work % task.move_count == 0
            for crane in known.cranes
            for _, task in known.tasks
        )
        self.replan(changed, is_exact=is_exact)

    @rule(data=st.data(), gangs=st.integers(1, 4))
    def new_gangs(self, data, gangs):
        self.wait(data)
        self.replan(replace(self.instance, quay=replace(self.instance.quay, gangs=gangs)))

    @rule(data=st.data(), length=st.integers(1, 6))
    def new_break(self, data, length):
        self.wait(data)
        start = data.draw(st.integers(0, self.time + 10))
        new = TimeOff(start, start + length)
        cranes = [
            crane
            if crane.off_between(new.start, new.end)
            else replace(crane, off=sorted([*crane.off, new], key=lambda off: off.start))
            for crane in self.instance.cranes
        ]
        self.replan(replace(self.instance, cranes=cranes), is_exact=start >= self.time)

    @rule(data=st.data())
    def further_call(self, data):
        self.wait(data)
        vessels = self.instance.vessels
        arrival = max(self.time, *(vessel.arrival for vessel in vessels))
        extra = replace(self.instance.calls[0], name=f"extra {len(vessels)}", arrival=arrival)
        self.replan(replace(self.instance, vessels=[*vessels, extra]))

    @invariant()
    def done_and_planned_moves_are_the_work(self):
        moves = Counter(moves_by_task(self.instance, self.plan.jobs))
        for credit in self.plan.credited:
            moves[credit.vessel, credit.task] += credit.moves
        assert moves == {(v.name, task.name): task.move_count for v, task in self.instance.tasks}


TestShift = Shift.TestCase
TestShift.settings = settings(max_examples=settings().max_examples // 8, stateful_step_count=6)
