"""The best known fronts of the made-up quays, against which any front can be measured."""

import json
import lzma
from dataclasses import replace
from functools import cache
from pathlib import Path

from qcsp.benchmarks.sets import DATA, load
from qcsp.model import DEFAULT_WEIGHTS, Front, Instance, Job, Plan
from qcsp.model.figures import measure, with_paths
from qcsp.model.objectives import weighted_sum

SETS_WITH_FRONTS = ("whole-quay", "staggered")


def reference_front(instance: Instance) -> Front | None:
    """Return the best known front over makespan, move and wait, or None if qcsp has none.

    The instances of the sets `whole-quay` and `staggered` have one, with all its plans. An instance
    is recognised by its content, whatever its name.
    """
    for name in SETS_WITH_FRONTS:
        for known in load(name):
            if replace(instance, name=known.name) == known:
                plans = (replace(plan, instance=instance.name) for plan in _plans(known))
                return Front(tuple(plans))
    return None


def store(instance: Instance, front: Front) -> None:
    """Replace the front that the package has for one of its instances."""
    cranes, tasks = instance.crane_index, instance.task_index
    rows = [
        [[cranes[job.crane], tasks[job.vessel, job.task], job.start, job.end] for job in plan.jobs]
        for plan in front
    ]
    _file(instance).write_bytes(lzma.compress(json.dumps(rows, separators=(",", ":")).encode()))
    _plans.cache_clear()


@cache
def _plans(instance: Instance) -> list[Plan]:
    plans = []
    for rows in json.loads(lzma.decompress(_file(instance).read_bytes())):
        jobs = tuple(_job(instance, *row) for row in rows)
        plan = with_paths(instance, Plan(jobs, weights=DEFAULT_WEIGHTS))
        objectives = measure(instance, plan)
        weighted = weighted_sum(DEFAULT_WEIGHTS, objectives)
        plans.append(replace(plan, objectives=objectives, weighted=weighted))
    return plans


def _job(instance: Instance, crane: int, task_index: int, start: int, end: int) -> Job:
    vessel, task = instance.tasks[task_index]
    return Job(instance.cranes[crane].name, vessel.name, task.name, vessel.bay_of(task), start, end)


def _file(instance: Instance) -> Path:
    return DATA / "fronts" / f"{instance.name}.json.xz"
