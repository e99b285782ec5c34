"""What the tests of replanning share."""

from collections import Counter
from datetime import datetime

from file_helpers import SAMPLES

import qcsp
from qcsp.horizon.cut import moves_by
from qcsp.model.figures import crane_of, task_of, whole_moves

BRIEFLY = {"evaluations": 100, "workers": 1}

# Made up: six ships and seven cranes, and the first release's plan for them.
TWO_DAYS, DELAYED, ITS_PLAN = (
    SAMPLES / "shift" / name
    for name in ("two-days.xlsx", "two-days-delayed.xlsx", "two-days.plan.json")
)
NOON = datetime(2027, 1, 18, 12)


def work_before(instance, plan, time):
    """What each crane works on in each tick of duty before `time`, and the jobs of no length."""
    ticks = {
        (job.crane, tick): (job.vessel, job.task)
        for job in plan.jobs
        for tick in range(job.start, min(job.end, time))
        if crane_of(instance, job).time_on_duty(tick, tick + 1)
    }
    return ticks, {(j.crane, j.vessel, j.task, j.end) for j in plan.jobs if j.start == j.end < time}


def places_between(plan, crane, start, end):
    """Where a crane is in the middle of each tick."""
    path, places = plan.paths[crane], []
    for tick in range(start, end):
        t0, x0 = [corner for corner in path if corner[0] <= tick][-1]
        t1, x1 = next((corner for corner in path if corner[0] > tick), (tick + 1, x0))
        places.append(round(x0 + (x1 - x0) * (tick + 0.5 - t0) / (t1 - t0), 6))
    return places


def moves_done(instance, plan, time):
    """By crane, vessel and task, the moves that a plan has finished or been credited with."""
    known = qcsp.known_instance(instance, plan)
    done = Counter({(c.crane, c.vessel, c.task): c.moves for c in plan.credited})
    for job, moves in zip(plan.jobs, whole_moves(known, plan.jobs), strict=True):
        if job.start < time:
            room = moves if job.end <= time else moves_by(known, task_of(known, job), job, time)
            done[job.crane, job.vessel, job.task] += min(moves, room)
    return +done


def assert_legal(instance, plan, time):
    assert qcsp.check(instance, plan).faults == ()
    assert plan.replanned_at == time


def assert_same_travel(new, old, time):
    for crane in old.paths:
        assert places_between(new, crane, 0, time) == places_between(old, crane, 0, time)


def assert_follows(instance, new, old, time):
    assert_legal(instance, new, time)
    assert work_before(instance, new, time) == work_before(instance, old, time)
    assert_same_travel(new, old, time)
