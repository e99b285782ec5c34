"""The paths of least travel that carry out a legal set of jobs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from qcsp.model.instance import Instance
from qcsp.model.plan import CranePath, Job, Plan


class _Stop(NamedTuple):
    bay: int
    by: int
    until: int | None = None  # None when the crane only gives way, and need not linger


def least_paths(instance: Instance, jobs: Iterable[Job]) -> Mapping[str, CranePath]:
    """Each crane moves only when a job forces it to, and then as late as it can."""
    cranes, pitch = instance.cranes, instance.quay.pitch
    rank = {crane.name: index for index, crane in enumerate(cranes)}
    stops = [[_Stop(crane.bay, 0, 0)] for crane in cranes]
    for job in sorted(jobs, key=lambda job: (job.start, job.end)):
        worker = rank[job.crane]
        stops[worker].append(_Stop(job.bay, job.start, job.end))
        for side, end in ((-1, -1), (1, len(cranes))):
            for other in range(worker + side, end, side):
                clear = job.bay + (other - worker) * pitch
                if side * (stops[other][-1].bay - clear) >= 0:
                    break
                stops[other].append(_Stop(clear, job.start))
    travel = instance.quay.travel_time
    return {crane.name: _corners(own, travel) for crane, own in zip(cranes, stops, strict=True)}


def with_paths(instance: Instance, plan: Plan) -> Plan:
    """The plan itself, or, if it was written without paths, a copy that has them."""
    return plan if plan.paths else replace(plan, paths=least_paths(instance, plan.jobs))


def _corners(stops: list[_Stop], travel: int) -> CranePath:
    """Work backwards, as a later stop may call the crane away before an earlier one is due."""
    last = stops[-1]
    backwards = [(last.by if last.until is None else last.until, last.bay)]
    for stop in reversed(stops):
        time, bay = backwards[-1]
        leaves = time - abs(bay - stop.bay) * travel
        backwards += [(leaves, stop.bay), (min(leaves, stop.by), stop.bay)]
    corners: list[tuple[int, int]] = []
    for corner in reversed(backwards):
        if len(corners) > 1 and corners[-2][1] == corners[-1][1] == corner[1]:
            corners.pop()
        if not corners or corners[-1] != corner:
            corners.append(corner)
    return tuple(corners)
