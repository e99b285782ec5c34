"""`solve` and `front` where berths or the manned cranes are to be chosen."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from brute_force import optimum
from hypothesis import given, settings
from hypothesis import strategies as st
from line_ups import every_choice, line_ups

import qcsp
from qcsp import Berth, Crane, Instance, Quay, Shift, Task, Vessel
from qcsp.line_up.choices import choices_for_replan
from qcsp.model.choices import with_choices
from qcsp.problems import WholeQuayProblem

LINE_UP = qcsp.read(Path(__file__).parents[1] / "samples" / "line-up.json")
QUICK = {"evaluations": 3000, "workers": 1}


def tiny(seed):
    draw = random.Random(seed).randint
    vessels = [
        Vessel(
            f"V{number}",
            tasks=[Task(f"t{bay}", bay, draw(2, 7)) for bay in range(1, 4 - number + 1, 2)],
            length=3,
            arrival=draw(0, 3),
            due=draw(4, 12),
            weight=draw(1, 3),
            positions=(1, 4),
        )
        for number in (1, 2)
    ]
    quay = Quay(6, shifts=[Shift(0, draw(3, 6), 1), Shift(6, draw(8, 12), 1)])
    return Instance(quay, [Crane("QC1", 1), Crane("QC2", draw(3, 6))], vessels)


def one_berth():
    large = Vessel.from_work("Large", 1, [100], due=200)
    small = Vessel.from_work("Small", 1, [2], arrival=1, due=5)
    return Instance(Quay(1), [Crane("QC1", 1)], [large, small])


@settings(max_examples=25)
@given(line_ups(max_bays=9, max_cranes=3, max_vessels=3, max_tasks=3), st.data())
def test_plans_are_legal_and_any_damage_to_their_choices_is_found(instance, data):
    names = ["makespan", "turnaround", "move", "gang_shifts", "berth_wait", "berth_distance"]
    weights = data.draw(st.dictionaries(st.sampled_from(names), st.integers(1, 5), min_size=1))
    if not (instance.quay.shifts or instance.open_choices):
        return
    plan = qcsp.solve(instance, weights=weights, evaluations=300, workers=1)
    assert qcsp.check(instance, plan).faults == ()
    assert qcsp.known_instance(instance, plan).open_choices == ()
    for name in {job.vessel for job in plan.jobs} & plan.berths.keys():
        bay, berthing = plan.berths[name].first_bay, plan.berths[name].berthing
        late = min(job.start for job in plan.jobs if job.vessel == name) + 1
        for wrong in (
            Berth(bay + 1, berthing),
            Berth(bay, berthing - 2 - berthing),
            Berth(bay, late),
        ):
            assert not qcsp.check(instance, replace(plan, berths={**plan.berths, name: wrong}))
    for place, (shift, cranes) in enumerate(
        qcsp.model.figures.cranes_by_shift(qcsp.known_instance(instance, plan), plan).items()
    ):
        if cranes:
            shifts = [*instance.quay.shifts]
            shifts[place] = replace(shift, gangs=len(cranes) - 1)
            assert not qcsp.check(
                replace(instance, quay=replace(instance.quay, shifts=shifts)), plan
            )
            idle = (*plan.unmanned.get(cranes[0], ()), (shift.start, shift.end))
            assert not qcsp.check(
                instance, replace(plan, unmanned={**plan.unmanned, cranes[0]: idle})
            )


def test_the_search_equals_a_brute_force_over_berths_and_rosters():
    instance = tiny(1)
    best = min(optimum(WholeQuayProblem(k, weights="on-time")) for k in {*every_choice(instance)})
    plan = qcsp.solve(instance, weights="on-time", evaluations=500_000, workers=1)
    assert plan.lower_bound <= best == plan.weighted


def test_a_small_vessel_goes_first_once_its_turn_is_free():
    assert qcsp.solve(one_berth(), weights={"lateness": 1}, **QUICK).weighted == 97
    free = qcsp.free_berths(one_berth(), turns_only=True)
    plan = qcsp.solve(free, weights={"lateness": 1}, **QUICK)
    assert (plan.weighted, plan.status) == (0, "optimal")
    assert plan.berths == {"Large": Berth(1, 3), "Small": Berth(1, 1)}


def test_an_exact_model_proves_nothing_about_other_choices():
    plan = qcsp.solve(tiny(0), algorithm="cpsat", weights="on-time", time_limit=0.3, workers=1)
    assert qcsp.check(tiny(0), plan)
    assert (plan.proof, plan.status) == (None, "feasible")


def test_a_free_vessel_that_cannot_berth_before_a_fixed_one_arrives_goes_after_it():
    first, last = Vessel.from_work("A", 1, [10]), Vessel.from_work("C", 1, [10], arrival=5)
    free = Vessel.from_work("B", work=[1], arrival=1, positions=(1, 1))
    instance = Instance(Quay(1), [Crane("QC1", 1)], [first, free, last])
    plan = qcsp.solve(instance, weights={"turnaround": 1}, **QUICK)
    assert qcsp.check(instance, plan)
    assert plan.berths == {"B": Berth(1, 20)}


def test_a_front_shows_what_a_gang_buys():
    quay = Quay(8, shifts=[Shift(0, 100)])
    vessel = Vessel.from_work("V", 1, [0, 0, 9, 0, 0, 9])
    instance = Instance(quay, [Crane("QC1", 3), Crane("QC2", 6)], [vessel])
    front = qcsp.front(instance, objectives=["gang_shifts", "turnaround"], evaluations=40_000)
    assert qcsp.check(instance, front[0])
    assert [(p.objectives["gang_shifts"], p.objectives["turnaround"]) for p in front] == [
        (0, 109),  # after the shift, when gangs are not counted
        (1, 21),
        (2, 9),
    ]
    plan = qcsp.solve(instance, weights={"turnaround": 1}, at_most={"gang_shifts": 1}, **QUICK)
    assert (plan.weighted, dict(plan.constraints)) == (21, {"gang_shifts<=1": 0})


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"algorithm": "nsga2", "objectives": ["turnaround", "gang_shifts"]},
        {"objectives": ["turnaround", "move"], "conditions": qcsp.Conditions(work_cv=0.1)},
    ],
)
def test_every_plan_of_a_front_is_legal(arguments):
    front = qcsp.front(LINE_UP, **arguments, **QUICK)
    assert all(qcsp.check(LINE_UP, plan).ok for plan in front)
    assert len(front.to_frame()) == len(front) > 0


def test_a_seed_repeats_on_any_number_of_workers():
    assert qcsp.solve(LINE_UP, **QUICK) == qcsp.solve(LINE_UP, **QUICK | {"workers": 2})


def test_a_start_is_never_made_worse_and_fixed_jobs_stay():
    start = qcsp.read_plan(Path(__file__).parents[1] / "samples" / "line-up.plan.json")
    plan = qcsp.solve(LINE_UP, weights={"turnaround": 1}, start=start, evaluations=1)
    assert plan.weighted <= start.objectives["turnaround"]
    fixed = replace(start, jobs=[replace(job, fixed=True) for job in start.jobs])
    plan = qcsp.solve(LINE_UP, start=fixed, **QUICK)
    assert qcsp.check(LINE_UP, plan)
    assert {(j.crane, j.bay) for j in plan.jobs} == {(j.crane, j.bay) for j in start.jobs}


def test_a_deadline_that_no_choice_keeps_is_reported():
    vessels = [replace(vessel, deadline=2) for vessel in LINE_UP.vessels]
    with pytest.raises(qcsp.InfeasibleError, match="deadline of Small"):
        qcsp.solve(replace(LINE_UP, vessels=vessels), **QUICK)


def test_choices_for_a_replan_keep_vessels_alongside_and_shifts_begun():
    plan = qcsp.read_plan(Path(__file__).parents[1] / "samples" / "line-up.plan.json")
    for at in (2, 12):
        nearest, *others = choices_for_replan(LINE_UP, plan, at, {"turnaround": 1}, seed=1)
        assert nearest.berths["Large"].first_bay == 1
        for choice in (nearest, *others):
            assert with_choices(LINE_UP, *choice).open_choices == ()
            assert choice.berths["Small"] == plan.berths["Small"]
            assert choice.berths["Large"].berthing >= min(at, 4)
            assert at < 10 or choice.unmanned == plan.unmanned
