"""Made-up plans in a planner's terms, for the tests of all that people read."""

from dataclasses import replace
from datetime import datetime

import numpy as np
from odd_plans import sample

from qcsp import Crane, Instance, Job, Plan, Quay, Task, TimeOff, Vessel
from qcsp.model.figures import least_paths
from qcsp.model.plan import Berth, Change, Outage, Revision
from qcsp.model.quay import Shift
from qcsp.simulation.conditions import Conditions
from qcsp.simulation.results import Simulation, Spread

ORIGIN = datetime(2027, 1, 18, 23, 0)


def real_cranes(**fields):
    """Breaks, a parking and a paused job. V1 lies starboard side to, with its own bay numbers."""
    instance, plan = sample("real-cranes")
    first, second = instance.vessels
    labels = [("discharge", "deck"), ("load", "hold"), (None, None)]
    tasks = [
        replace(t, operation=o, level=v) for t, (o, v) in zip(first.tasks, labels, strict=True)
    ]
    names = "26", "22", "18", "14", "10", "06", "02"
    first = replace(first, tasks=tasks, bay_names=names, side_to="starboard")
    instance = replace(instance, **{"vessels": [first, second], "origin": ORIGIN, **fields})
    return instance, replace(plan, origin=instance.origin, time_unit=instance.time_unit)


def after_a_breakdown():
    """QC2 is down from minute 10 to 60. QC1 takes over its job on Alder, and Birch has to wait."""

    def hatch(name, bay, moves):
        return Task(name, bay, 2 * moves, split=True, moves=moves)

    alder = [hatch("06", 2, 10), hatch("14", 4, 10)]
    vessels = [
        Vessel("Alder", 1, alder, bay_names=("02", "06", "10", "14")),
        Vessel("Birch", 6, [hatch("02", 1, 5), hatch("10", 3, 5)], bay_names=("02", "06", "10")),
    ]
    instance = Instance(Quay(8), [Crane("QC1", 2), Crane("QC2", 6)], vessels, "shift", ORIGIN)
    begun = Job("QC1", "Alder", "06", 2, 0, 20, 10), Job("QC2", "Birch", "02", 6, 0, 10, 5)
    old = Job("QC2", "Alder", "14", 4, 12, 32, 10), Job("QC2", "Birch", "10", 8, 36, 46, 5)
    new = Job("QC1", "Alder", "14", 4, 22, 42, 10), Job("QC2", "Birch", "10", 8, 62, 72, 5, True)
    revision = Revision(
        begun + old, [Change(2, 10, "QC2")], 20, {"Alder": 10, "Birch": 26}, 1.5, 0.02
    )
    jobs = begun + new
    return instance, Plan(
        jobs,
        least_paths(instance, jobs),
        origin=ORIGIN,
        replanned_at=10,
        outages=(Outage("QC2", 10, 60, 6),),
        revision=revision,
    )


def line_up():
    """Chosen berths, a priority, a deadline and an unmanned shift. Large's split is estimated."""
    instance, plan = sample("line-up")
    large, small = instance.vessels
    vessels, quay = [replace(large, estimated=True), small], replace(instance.quay, bay_length=15)
    return replace(instance, quay=quay, vessels=vessels, origin=ORIGIN), replace(
        plan, origin=ORIGIN
    )


def berth_plan():
    berths = {"Small": Berth(2, 1, 4, ("QC1", "QC2")), "Large": Berth(1, 4, 17, ("QC1", "QC2"))}
    return line_up()[0], Plan((), berths=berths, origin=ORIGIN)


def with_extra_time():
    """A timing rule adds 4 to a job of 6, which pauses after 2."""
    crane = Crane("QC1", 1, off=[TimeOff(2, 5)])
    instance = Instance(Quay(1), [crane], [Vessel("V", 1, [Task("a", 1, 6, moves=3)])])
    return instance, Plan([Job("QC1", "V", "a", 1, 0, 13, 3, extra=4)], timing=("spreader",))


def long_day():
    """Three cranes with 40 jobs each, in two shifts. It is replanned during a job with a break."""
    stages = [(o, v) for o in ("discharge", "load") for v in ("deck", "hold")] * 10
    cranes = [Crane(f"QC{n}", 2 * n, off=[TimeOff(405, 406)]) for n in (1, 2, 3)]
    vessels, jobs = [], []
    for crane in cranes:
        name = f"MEDITERRANEAN AURORA 70{crane.bay}W"
        tasks = [
            Task(str(n), 1, 19, moves=1000, operation=o, level=v) for n, (o, v) in enumerate(stages)
        ]
        vessels.append(Vessel(name, crane.bay, tasks, bay_names=("102",)))
        for n in range(40):
            jobs.append(
                Job(crane.name, name, str(n), crane.bay, 20 * n, crane.end_of(20 * n, 19), 1000)
            )
    quay = Quay(60, shifts=[Shift(0, 410), Shift(410, 900)])
    instance = Instance(quay, cranes, vessels, "day", ORIGIN)
    return instance, Plan(jobs, least_paths(instance, jobs), origin=ORIGIN, replanned_at=408)


def simulated():
    """101 runs of `real_cranes`: V1 ends 0 to 20 after its planned 82, and V2 as planned."""
    instance, plan = real_cranes()
    late = Spread.of(np.linspace(82, 102, 101))
    finishes = {"V1": late, "V2": Spread.of(np.full(101, 23.0))}
    objectives = {"makespan": late, "weighted": late}
    waits = {"QC1": 12.5, "QC2": 0, "QC3": 0}
    conditions = Conditions(work_cv=0.3, vehicles=4, round_trip=5)
    return instance, Simulation(
        plan, conditions, 101, 1, {"makespan": 1}, objectives, finishes, {"V1": 0.594}, waits, 0.8
    )
