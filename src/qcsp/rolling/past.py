"""Cut a plan at a moment, into what has happened and what is still open."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace

from qcsp.model import Instance, Job, Plan
from qcsp.model.plan import CranePath


@dataclass(frozen=True)
class Cut:
    past: tuple[Job, ...]
    future: tuple[Job, ...]
    paths: Mapping[str, CranePath]  # each ends where and when its crane is free again


def cut(instance: Instance, plan: Plan, time: int) -> Cut:
    """A running split job stops at `time`, and any other runs until its task is done.

    A travelling crane reaches the next whole bay.
    """
    tasks = {(vessel.name, task.name): task for vessel, task in instance.tasks}
    free = {crane.name: time for crane in instance.cranes}
    past, future = [], []
    for job in plan.jobs:
        task = tasks.get((job.vessel, job.task))
        if job.start >= time:
            future.append(job)
        elif job.end <= time or task is None:
            past.append(job)
        elif task.split:
            past.append(replace(job, end=time))
            future.append(replace(job, start=time))
        else:
            past.append(replace(job, end=max(time, job.start + task.work)))
            free[job.crane] = past[-1].end
    paths = {}
    for crane in instance.cranes:
        path = _until(plan.paths.get(crane.name, ((0, crane.bay),)), time)
        stands_until = max(free[crane.name], crane.ready)
        paths[crane.name] = (
            (*path, (stands_until, path[-1][1])) if stands_until > path[-1][0] else path
        )
    return Cut(tuple(past), tuple(future), paths)


def _until(path: CranePath, time: int) -> CranePath:
    behind = max(1, bisect_left(path, time, key=lambda corner: corner[0]))
    if behind == len(path) or path[behind - 1][0] >= time:
        return path[:behind]
    (leaves, here), (arrives, there) = path[behind - 1 : behind + 1]
    if here == there:
        return path[:behind]
    pace = (arrives - leaves) // abs(there - here) or 1
    bays = -((leaves - time) // pace)
    return (*path[:behind], (leaves + bays * pace, here + (bays if there > here else -bays)))
