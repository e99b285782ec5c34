"""Runs keep the rules. With whole times a run is a plan, which the checker can judge."""

from dataclasses import replace

import numpy as np
import pytest
from any_plans import job_lists, planned_instances
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.model import OBJECTIVES, TimeOff
from qcsp.model import checker as rail_rules
from qcsp.model import checker as work_rules
from qcsp.model.figures import measure, vessel_figures
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.simulation.arrays import new_setting, new_state
from qcsp.simulation.conditions import Conditions
from qcsp.simulation.engine import Outcomes, play
from qcsp.simulation.monte_carlo import simulate
from qcsp.simulation.precedence_graph import prepare
from qcsp.simulation.scenarios import Draws, Scenario
from qcsp.testing import instances


def stretched(instance, paces, delays):
    """The instance in which all cranes are alike, and each task's moves take a whole time."""
    paces, delays = iter(paces), dict(zip(instance.calls, delays, strict=True))

    def paced(task):
        pace = int(next(paces))
        return (
            replace(task, moves=task.move_count, work=task.move_count * pace) if task.work else task
        )

    vessels = [
        replace(v, tasks=tuple(map(paced, v.tasks)), arrival=v.arrival + int(delays.get(v, 0)))
        for v in instance.vessels
    ]
    cranes = [replace(crane, rate=None) for crane in instance.cranes]
    return replace(instance, cranes=cranes, vessels=vessels)


@st.composite
def whole_plans(draw):
    instance = draw(instances(real_cranes=True))
    instance = stretched(instance, [1] * len(instance.tasks), [0] * len(instance.calls))
    problem = draw(st.sampled_from([WholeQuayProblem, PerVesselProblem]))(instance)
    jobs = draw(job_lists(problem))
    if problem.mode == "per-vessel":
        jobs = jobs[np.argsort(problem.arrays.tasks["vessel"][jobs["task"]], kind="stable")]
    return instance, problem.plan_of(jobs)


def one_run(instance, plan, conditions, factors, delays):
    """The run as a plan, and the objectives that the simulator gives it."""
    arrays, graph, *_ = prepare(instance, plan)
    setting = new_setting(instance, arrays, conditions)
    state, outcomes = new_state(setting, graph), Outcomes.empty(arrays, 1)
    draws = Draws(np.array([factors], float), np.array([delays], float), np.zeros(1, np.uint64))
    play(setting, graph, state, draws, outcomes)
    jobs = []
    for index, moves, start, end in state.stints[: state.totals["stints"][0]].tolist():
        crane = instance.cranes[graph.jobs["crane"][index]]
        vessel, task = instance.tasks[graph.jobs["task"][index]]
        start, end = round(start), round(end)
        while end > start and (off := crane.off_between(start, start + 1)):
            start = off[0].end
        jobs.append(Job(crane.name, vessel.name, task.name, vessel.bay_of(task), start, end, moves))
    return Plan(jobs, mode=plan.mode), dict(zip(OBJECTIVES, outcomes.scores[0], strict=True))


@given(whole_plans(), st.integers(0, 2**32), st.sampled_from([None, 1, 2, 1000]))
def test_every_run_is_legal_and_rightly_scored(planned, seed, vehicles):
    instance, plan = planned
    random = np.random.default_rng(seed)
    factors = random.integers(1, 4, len(instance.tasks))
    delays = [random.integers(9)] * len(instance.calls)
    conditions = Conditions(vehicles=vehicles, round_trip=2)
    run, scores = one_run(instance, plan, conditions, factors, delays)
    actual = stretched(instance, factors, delays)
    faults = [*work_rules.work_faults(actual, run), *rail_rules.rail_faults(actual, run)]
    true = measure(actual, run)
    if vehicles in (1, 2):  # Jobs then last longer than their work, which is waiting.
        faults = [fault for fault in faults if not fault.startswith("wrong duration")]
        del true["wait"], scores["wait"]
    assert not faults
    assert scores == pytest.approx(true, abs=1e-4)


@given(planned_instances(real_cranes=True), st.sampled_from([None, 1000]))
def test_with_no_spread_no_vessel_ends_later_than_planned(planned, vehicles):
    instance, plan = planned
    simulation = simulate(instance, plan, runs=1, vehicles=vehicles)
    assert simulation.objectives["move"].mean == plan.objectives["move"]
    for stay in vessel_figures(instance, plan):
        assert simulation.finishes[stay.vessel.name].mean <= stay.finish


@given(planned_instances(real_cranes=False))
def test_with_nothing_to_round_a_run_is_the_plan(planned):
    instance, plan = planned
    spreads = simulate(instance, plan, runs=1).objectives
    assert {name: spreads[name].mean for name in OBJECTIVES} == plan.objectives


def parked_quay(split):
    """Ten moves of 2 at bay 2, and a parking at bay 1 from 24 to 30."""
    crane = Crane("QC1", 2, off=[TimeOff(24, 30, bay=1)])
    vessel = Vessel("V1", 1, [Task("hold", 2, 20, split=split, moves=10)])
    plan = Plan([Job("QC1", "V1", "hold", 2, 0, 21, 10)])
    return Instance(Quay(2, setup=1), [crane], [vessel]), plan


@pytest.mark.parametrize("vehicles", [None, 5])
@pytest.mark.parametrize(("split", "finish"), [(True, 31 + 1 + 3 * 3), (False, 31 + 1 + 10 * 3)])
def test_a_job_that_overruns_makes_way_for_a_parking(split, finish, vehicles):
    slow = [Scenario(work={"V1": 1.5})]
    spreads = simulate(*parked_quay(split), scenarios=slow, vehicles=vehicles).objectives
    assert (spreads["makespan"].mean, spreads["move"].mean) == (finish, 2)


def test_durations_are_not_rounded():
    vessel = Vessel("V1", 1, [Task("hold", 1, 20, moves=10)])
    instance = Instance(Quay(1, rate=30), [Crane("QC1", 1, rate=32)], [vessel])
    plan = Plan([Job("QC1", "V1", "hold", 1, 0, 19, 10)])
    assert simulate(instance, plan).objectives["makespan"].mean == 18.75


def test_a_job_that_ends_in_mid_move_keeps_its_time():
    vessel = Vessel("V1", 1, [Task("a", 1, 6, split=True, moves=2), Task("b", 2, 1)], due=0)
    instance = Instance(Quay(2), [Crane("QC1", 1)], [vessel])
    times = ("a", 1, 0, 1), ("b", 2, 2, 3), ("a", 1, 4, 9)
    plan = Plan([Job("QC1", "V1", *job) for job in times])
    assert simulate(instance, plan).objectives["makespan"].mean == 9


@pytest.mark.parametrize("at", [1, 7, 12])
def test_a_replanned_plan_is_played_from_the_change(ten_bays, at):
    first = qcsp.solve(ten_bays, evaluations=2000, workers=1)
    plan = qcsp.replan(ten_bays, first, at=at, evaluations=2000, workers=1)
    spreads = simulate(ten_bays, plan, runs=1).objectives
    assert all(spreads[name].mean == plan.objectives[name] for name in OBJECTIVES)
    no_work = [Scenario(work=dict.fromkeys((vessel.name for vessel in ten_bays.vessels), 0))]
    assert at <= simulate(ten_bays, plan, scenarios=no_work).objectives["makespan"].mean


def test_only_the_moves_to_come_of_a_job_under_way_are_uncertain():
    instance, plan = parked_quay(split=True)
    instance = replace(instance, cranes=[Crane("QC1", 2)])
    plan = replace(plan, paths={"QC1": [(0, 2)]}, replanned_at=12)
    late = [Scenario(work={"V1": 2}, delays={"V1": 100})]
    spreads = simulate(instance, plan, scenarios=late).objectives
    assert (spreads["turnaround"].mean, spreads["wait"].mean) == (1 + 6 * 2 + 4 * 4, 0)


@pytest.mark.parametrize("vehicles", [None, 5])
def test_timing_rules_keep_their_extra_time_and_their_delays(vehicles):
    instance = Instance(Quay(2), [Crane("QC", 1)], [Vessel.from_work("A", 1, [4, 4])])

    def rule(_, job, previous):
        return (20, 3) if previous else (0, 2)

    plan = qcsp.decode(instance, [(0, 0, 4), (0, 1, 4)], timing=[rule])
    slow = [Scenario(), Scenario(work={"A": 5})]
    finishes = simulate(instance, plan, scenarios=slow, vehicles=vehicles).finishes["A"]
    assert finishes.values.tolist() == [27, 2 + 20 + 1 + 3 + 20]


def test_weights_berthing_and_deadlines_hold():
    ship = Vessel.from_work("A", 1, [4], due=8, berthing=5, weight=3, deadline=10)
    instance = Instance(Quay(1), [Crane("QC", 1)], [ship])
    delays = [Scenario(), Scenario(delays={"A": 7})]
    result = simulate(instance, qcsp.decode(instance, [(0, 0, 4)]), scenarios=delays)
    assert result.finishes["A"].values.tolist() == [9, 11]
    assert result.objectives["turnaround"].values.tolist() == [27, 12]
    assert result.objectives["lateness"].values.tolist() == [3, 9]
    assert result.to_dict()["vessels"][0]["chance_past_deadline"] == 0.5
