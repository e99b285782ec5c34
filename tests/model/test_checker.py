from dataclasses import replace

import pytest
from any_plans import planned_instances
from hypothesis import assume, given
from hypothesis import strategies as st

from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel, check
from qcsp.model.figures import with_paths

YARD = Instance(
    Quay(10, berth_gap=2),
    [Crane("L", 1), Crane("R", 8, ready=3)],
    [
        Vessel(
            "A",
            1,
            [
                Task("deck", 1, 4),
                Task("hold", 7, 2, after=["deck"]),
                Task("aft", 9, 2, apart=["deck"]),
            ],
        ),
        Vessel.from_work("B", 1, [3], arrival=1, due=12),
        Vessel.from_work("C", 10, [1], arrival=20),
    ],
)
JOBS = {
    "deck": Job("L", "A", "deck", 1, 0, 4),
    "hold": Job("R", "A", "hold", 7, 4, 6),
    "aft": Job("R", "A", "aft", 9, 8, 10),
    "B": Job("L", "B", "1", 1, 12, 15),
    "C": Job("R", "C", "1", 10, 20, 21),
}
GOOD = with_paths(YARD, Plan(JOBS.values()))


def changed(key, *more, **fields):
    return Plan([*(JOBS | {key: replace(JOBS[key], **fields)}).values(), *more])


def with_path(crane, *corners):
    return replace(GOOD, paths={**GOOD.paths, crane: corners})


def test_a_legal_plan_gets_its_objectives():
    verdict = check(YARD, GOOD)
    assert verdict.ok
    assert verdict.objectives == {
        "makespan": 21,
        "move": 4,
        "wait": 17,
        "turnaround": 25,
        "lateness": 3,
    }


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (changed("deck", crane="X"), "unknown crane: X on A task deck"),
        (changed("deck", task="bow"), "unknown task"),
        (changed("deck", bay=2), "the task is at bay 1"),
        (changed("deck", start=0.0), "not a whole number"),
        (changed("deck", start=-1, end=3), "time out of range"),
        (changed("deck", end=3), "needs 4 and gets 3"),
        (changed("deck", Job("L", "A", "deck", 1, 2, 4), end=2), "may not be split"),
        (changed("B", Job("L", "B", "1", 1, 16, 16)), "empty job"),
        (changed("deck", start=1, end=5), "precedence: R on A task hold at bay 7 from 4 to 6"),
        (changed("deck", start=7, end=11), "not apart"),
        (changed("C", start=19, end=20), "it arrives at 20"),
        (changed("B", start=11, end=14), "A holds the berth until 12"),
        (changed("C", crane="L", start=40, end=41), "out of reach"),
        (changed("aft", start=7, end=9), "no time to travel"),
        (changed("aft", start=1, end=3), "ready at 3"),
        (changed("hold", crane="L", start=10, end=12), "berth in use"),
        (with_path("L", (0, 2)), "starts at [0, 1]"),
        (with_path("L", (0, 1), (4, 1), (6, 2), (7, 1)), "wrong speed: L goes from bay 1 at 4"),
        (with_path("L", (0, 1), (4, 1), (5, 0), (6, 1)), "off the rail"),
        (with_path("L", (0, 1), (4, 1), (5, 2), (6, 1)), "needless travel"),
        (with_path("L", (0, 1), (1, 2), (2, 1)), "crane elsewhere"),
        (with_path("L", (0, 1), (15, 1), (24, 10)), "at 24 L is at bay 10 and R at bay 10"),
        (with_path("R", (0, 8), (1, 7), *GOOD.paths["R"][2:]), "crane not ready"),
        (replace(GOOD, objectives={"wait": 0}), "wait is 17, not 0"),
        (replace(GOOD, weights={"move": 2}, weighted=7), "weighted is 8.0, not 7"),
        (replace(GOOD, weights={"move": 2}, weighted=8, lower_bound=9), "lower bound 9"),
        (replace(GOOD, weights={"move": 2}, weighted=8, status="optimal"), "called optimal"),
        (Plan(GOOD.jobs, replanned_at=3), "path missing"),
    ],
)
def test_each_broken_rule_is_put_in_words(plan, words):
    verdict = check(YARD, plan)
    assert not verdict.ok
    assert words in str(verdict)


def test_a_clash_names_both_cranes_and_times():
    instance = Instance(Quay(6), [Crane("L", 3), Crane("R", 5)], [Vessel.from_work("V", 3, [2, 2])])
    plan = Plan([Job("L", "V", "1", 3, 0, 2), Job("R", "V", "2", 4, 2, 4)])
    assert check(instance, plan).faults == (
        "cranes too close: R on V task 2 at bay 4 from 2 to 4 "
        "clashes with L on V task 1 at bay 3 from 0 to 2",
    )


def test_a_tied_crane_may_not_slip_away_to_another_vessel():
    vessels = [Vessel.from_work("A", 1, [2]), Vessel.from_work("B", 2, [1])]
    instance = Instance(Quay(2), [Crane("L", 1)], vessels)
    jobs = [Job("L", "A", "1", 1, 0, 1), Job("L", "B", "1", 2, 2, 3), Job("L", "A", "1", 1, 4, 5)]
    assert check(instance, Plan(jobs))
    assert "in the block of A" in str(check(instance, Plan(jobs, mode="per-vessel")))


DAMAGE = {
    "dropped": lambda job: [],
    "doubled": lambda job: [job, job],
    "lengthened": lambda job: [replace(job, end=job.end + 1)],
    "shortened": lambda job: [replace(job, end=job.end - 1)],
    "at another bay": lambda job: [replace(job, bay=job.bay + 1)],
    # Every job is at its earliest time, so a whole step earlier breaks some rule.
    "early": lambda job: [replace(job, start=job.start - 1, end=job.end - 1)],
}


@pytest.mark.parametrize("damage", DAMAGE)
@given(planned_instances(), st.data())
def test_a_plan_with_one_damaged_job_is_rejected(damage, planned, data):
    instance, plan = planned
    assume(plan.jobs)
    index = data.draw(st.integers(0, len(plan.jobs) - 1))
    if damage == "early":
        # A job of no length can slip past another that it only had to follow in the list.
        assume(all(job.work for job in plan.jobs))
    jobs = [*plan.jobs[:index], *DAMAGE[damage](plan.jobs[index]), *plan.jobs[index + 1 :]]
    assert not check(instance, Plan(jobs))


@given(planned_instances(), st.data())
def test_a_plan_with_one_displaced_corner_is_rejected(planned, data):
    instance, plan = planned
    assume(instance.quay.travel_time)
    crane = data.draw(st.sampled_from(sorted(plan.paths)))
    path = list(plan.paths[crane])
    index = data.draw(st.integers(0, len(path) - 1))
    path[index] = path[index][0], path[index][1] + data.draw(st.sampled_from([-1, 1]))
    assert not check(instance, replace(plan, paths={**plan.paths, crane: path}))
