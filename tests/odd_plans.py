"""Made-up plans that are legal but awkward to draw, for the tests of pictures and the report."""

from dataclasses import replace
from datetime import datetime

from file_helpers import SAMPLES

import qcsp
from qcsp import Crane, Front, Instance, Job, Plan, Quay, Task, Vessel

AWKWARD_NAMES = (
    r"$\frac{1}{$ & 5% \$",
    "_hidden",
    "中远海运",
    "</script><!-- <img src=x onerror=alert(1)>",
    "__proto__",
    "$data ${script}",
)


def sample(name):
    return qcsp.read(SAMPLES / f"{name}.json"), qcsp.read_plan(SAMPLES / f"{name}.plan.json")


def side_by_side(names, **fields):
    """A crane, a vessel and a task of each name, with a plan that has only jobs."""
    bays = {name: 1 + 2 * index for index, name in enumerate(names)}
    cranes = [Crane(name, bay) for name, bay in bays.items()]
    vessels = [Vessel(name, bay, [Task(name, 1, 9)]) for name, bay in bays.items()]
    jobs = [Job(name, name, name, bay, 0, 9) for name, bay in bays.items()]
    return Instance(Quay(2 * len(names)), cranes, vessels, **fields), Plan(jobs)


def awkward_names():
    instance, plan = side_by_side(AWKWARD_NAMES, name="</title><b>$x$ 码头")
    return instance, replace(plan, objectives={"<i>$fuel$</i>": 2.5}, algorithm="<u>$mine$")


def with_clock():
    instance, plan = sample("ten-bays")
    return replace(instance, origin=datetime(2026, 12, 31, 23, 47)), plan


def nothing_to_do():
    return Instance(Quay(3), [Crane("QC1", 2)], [Vessel("empty", 1)]), Plan([])


def no_time_taken():
    vessel = Vessel("V", 1, [Task("a", 1, 0), Task("b", 4, 0)])
    instance = Instance(Quay(4, travel_time=0), [Crane("QC1", 2)], [vessel])
    return instance, Plan([Job("QC1", "V", "a", 1, 0, 0), Job("QC1", "V", "b", 4, 0, 0)])


def off_the_quay():
    cranes = [Crane("QC1", -3), Crane("QC2", 2), Crane("QC3", 9, ready=50)]
    instance = Instance(Quay(3, rail=None), cranes, [Vessel.from_work("V", 1, [0, 0, 4], due=2)])
    return instance, Plan([Job("QC1", "V", "3", 3, 6, 10)])


def past_the_calendar():
    vessel = Vessel.from_work("V", 1, [10**9])
    instance = Instance(Quay(1), [Crane("QC1", 1)], [vessel], origin=datetime(9000, 1, 1))
    return instance, Plan([Job("QC1", "V", "1", 1, 0, 10**9)])


def replanned():
    instance, plan = sample("ten-bays")
    return instance, replace(plan, replanned_at=12)


ODD_PLANS = {
    "awkward names": awkward_names,
    "control characters": lambda: side_by_side(["a\x00\x1b[1m\nb", "long " * 200], name="\x07"),
    "clock": with_clock,
    "nothing to do": nothing_to_do,
    "no time taken": no_time_taken,
    "off the quay": off_the_quay,
    "past the calendar": past_the_calendar,
    "replanned": replanned,
    "128 cranes": lambda: side_by_side([f"QC{number}" for number in range(1, 129)]),
}


def small_front(objectives=("makespan", "move", "wait")):
    """Three plans, with jobs only. The second has idle travel: it goes the long way round."""
    vessels = [
        Vessel("early", 1, [Task("near", 2, 1), Task("far", 1, 1)]),
        Vessel.from_work("late", 5, [4], arrival=12),
    ]
    instance = Instance(Quay(7), [Crane("QC1", 1), Crane("QC2", 7)], vessels, name="small")
    far, near = Job("QC1", "early", "far", 1, 0, 1), Job("QC1", "early", "near", 2, 2, 3)
    late = Job("QC1", "late", "1", 5, 12, 16)
    plans = [
        Plan([far, near, late]),
        Plan([replace(near, start=1, end=2), replace(far, start=3, end=4), late]),
        Plan([far, near, replace(late, crane="QC2")]),
    ]
    return instance, Front(plans, objectives)
