"""Made-up plans in a planner's terms, for the tests of all that people read."""

from dataclasses import replace
from datetime import datetime

import numpy as np
from odd_plans import sample

from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.model.figures import least_paths
from qcsp.model.plan import Change, Outage, Revision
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
