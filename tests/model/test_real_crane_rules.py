"""The checker on the rules of format 2."""

from contextlib import suppress
from dataclasses import replace

import pytest
from any_plans import planned_instances
from hypothesis import given
from odd_plans import sample

from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, TimeOff, Vessel, check
from qcsp.model.figures import with_paths

DOCK = Instance(
    Quay(12, rate=30, setup=1, gangs=2),
    [
        Crane("L", 1, rate=20, rail=(1, 4), off=[TimeOff(4, 6)]),
        Crane("M", 6, off=[TimeOff(30, 40, bay=5)]),
        Crane("R", 11, off=[TimeOff(2, 5, bay=11), TimeOff(50, 60, bay=12)]),
    ],
    [
        Vessel(
            "A",
            1,
            [Task("bow", 1, 4, True, moves=2), Task("mid", 4, 2), Task("aft", 6, 3, cranes=["M"])],
            max_cranes=1,
        ),
        Vessel("B", 8, [Task("deck", 1, 2), Task("hold", 4, 4)]),
    ],
)
JOBS = {
    "bow": Job("L", "A", "bow", 1, 0, 9, 2),  # 1 + 4 * 30 / 20, and a break of 2
    "hold": Job("R", "B", "hold", 11, 0, 8, 4),  # It pauses where its crane is parked.
    "aft": Job("M", "A", "aft", 6, 9, 13, 3),
    "mid": Job("L", "A", "mid", 4, 13, 17, 2),
    "deck": Job("M", "B", "deck", 8, 15, 18, 2),
}
GOOD = with_paths(DOCK, Plan(JOBS.values()))


def changed(key, **fields):
    return Plan((JOBS | {key: replace(JOBS[key], **fields)}).values())


def with_path(crane, *corners):
    return replace(GOOD, paths={**GOOD.paths, crane: corners})


def test_time_off_is_waiting_and_the_way_to_a_later_parking_is_travel():
    verdict = check(DOCK, GOOD)
    assert verdict.ok
    assert GOOD.paths["M"] == ((0, 6), (13, 6), (15, 8), (27, 8), (30, 5), (40, 5))
    assert verdict.objectives["move"] == (3 + 1) + (2 + 3) + 1  # L gives way to M's parking.
    assert verdict.objectives["wait"] == (17 - 11 - 3) + (18 - 7 - 2) + (8 - 5)


def test_the_sample_plan_is_legal():
    verdict = check(*sample("real-cranes"))
    assert verdict.ok
    assert list(verdict.objectives.values()) == [82, 1, 60, 100, 0]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (changed("bow", end=7), "needs 7 on duty and has 5"),
        (changed("aft", end=12), "needs 4 on duty and has 3"),
        (changed("aft", moves=None), "the job states no moves"),
        (changed("bow", moves=1, end=4), "has 2 moves and gets 1"),
        (changed("bow", moves=0), "empty job"),
        (changed("bow", moves=2.0), "not a whole number"),
        (changed("bow", start=5, end=13), "starts in its time off from 4 to 6"),
        (changed("deck", start=27, end=31), "ends in its time off from 30 to 40"),
        (changed("aft", crane="R", start=20, end=24), "only M may work it"),
        (changed("deck", crane="L", start=60, end=64), "out of reach"),
        (changed("aft", start=8, end=12), "when A's limit of 1 at once"),
        (changed("deck", start=3, end=6), "the quay's limit of 2 at once"),  # Both others pause.
        (changed("deck", start=25, end=28), "no time to travel: M parked at bay 5 from 30 to 40"),
        (changed("mid", start=40, end=44), "clashes with M parked at bay 5"),
        (with_path("R", (0, 11)), "its path does not hold R parked at bay 12"),
        (with_path("L", *GOOD.paths["L"], (70, 3), (72, 5)), "off the rail"),
    ],
)
def test_each_broken_rule_is_put_in_words(plan, words):
    assert words in str(check(DOCK, plan))


def test_jobs_that_state_no_moves_may_end_in_mid_move():
    vessel = Vessel("V", 1, [Task("t", 1, 10, True, moves=5)])
    instance = Instance(Quay(1, rate=30), [Crane("A", 1)], [vessel])
    first = Job("A", "V", "t", 1, 0, 3)
    assert check(instance, Plan([first, replace(first, start=4, end=11)]))
    assert check(
        instance,
        Plan([first, replace(first, start=4, end=5), replace(first, start=6, end=12, moves=3)]),
    )
    assert not check(instance, Plan([first, replace(first, start=4, end=12, moves=4)]))


def with_crane(instance, name, **fields):
    cranes = [replace(c, **fields) if c.name == name else c for c in instance.cranes]
    return replace(instance, cranes=cranes)


def with_vessel(instance, name, **fields):
    vessels = [replace(v, **fields) if v.name == name else v for v in instance.vessels]
    return replace(instance, vessels=vessels)


def with_task(instance, job, **fields):
    vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    tasks = [replace(task, **fields) if other is task else other for other in vessel.tasks]
    return with_vessel(instance, vessel.name, tasks=tasks)


def under_way_at_start(job, jobs):
    return sum(other.start <= job.start < other.end for other in jobs)


def fewer_gangs(instance, plan, job):
    gangs = under_way_at_start(job, plan.jobs) - 1
    return replace(instance, quay=replace(instance.quay, gangs=gangs))


def lower_cap(instance, plan, job):
    cap = under_way_at_start(job, [other for other in plan.jobs if other.vessel == job.vessel]) - 1
    return with_vessel(instance, job.vessel, max_cranes=cap)


def longer_setup(instance, plan, job):
    return replace(instance, quay=replace(instance.quay, setup=instance.quay.setup + 1))


def slower_crane(instance, plan, job):
    return with_crane(instance, job.crane, rate=instance.quay.rate / 100)


def more_moves(instance, plan, job):
    return with_task(instance, job, moves=100)


def barred_crane(instance, plan, job):
    others = [crane.name for crane in instance.cranes if crane.name != job.crane]
    return with_task(instance, job, cranes=others or ["none"])


def shorter_rail(instance, plan, job):
    rail = (-99, job.bay - 1) if job.bay > plan.paths[job.crane][0][1] else (job.bay + 1, 99)
    return with_crane(instance, job.crane, rail=rail)


def off_at_the_start(instance, plan, job):
    return with_crane(instance, job.crane, off=[TimeOff(job.start, job.start + 1)])


def off_at_the_end(instance, plan, job):
    return with_crane(instance, job.crane, off=[TimeOff(job.end - 1, job.end)])


def neighbour_parked_there(instance, plan, job):
    neighbour = instance.cranes[instance.crane_index[job.crane] - 1]
    return with_crane(instance, neighbour.name, off=[TimeOff(job.end - 1, job.end, job.bay)])


TIGHTENINGS = (
    fewer_gangs,
    lower_cap,
    longer_setup,
    slower_crane,
    more_moves,
    barred_crane,
    shorter_rail,
    off_at_the_start,
    off_at_the_end,
    neighbour_parked_there,
)


@given(planned_instances(max_vessels=2, max_tasks=3))
def test_a_plan_is_rejected_when_any_one_rule_is_tightened_against_it(planned):
    instance, plan = planned
    for job in plan.jobs:
        if job.moves and instance.tasks[instance.task_index[job.vessel, job.task]][1].work:
            for tighten in TIGHTENINGS:
                with suppress(InputError):  # such as a cap of 0
                    assert not check(tighten(instance, plan, job), Plan(plan.jobs)), tighten
