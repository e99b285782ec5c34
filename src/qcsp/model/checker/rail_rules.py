"""The rules about cranes on their rail, judged on the jobs and again on the paths."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter

import numpy as np

from qcsp.model.checker.work_rules import describe
from qcsp.model.figures import jobs_by
from qcsp.model.instance import Crane, Instance
from qcsp.model.plan import CranePath, Job, Plan

_TIME = itemgetter(0)
_LATEST = 2**62


def form_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Times out of all range, and paths that no crane could follow even alone."""
    for job in plan.jobs:
        if not (0 <= job.start <= _LATEST and job.end <= _LATEST):
            yield f"time out of range: {describe(instance, job)}"
    if not plan.paths and plan.replanned_at is None:
        return
    for name in sorted(plan.paths.keys() - {crane.name for crane in instance.cranes}):
        yield f"unknown crane: there is a path for {name}"
    for crane in instance.cranes:
        path = plan.paths.get(crane.name)
        if not path or path[0] != (0, crane.bay):
            yield f"path missing: {crane.name} needs one that starts at [0, {crane.bay}]"
        elif not all(isinstance(number, int) for corner in path for number in corner):
            yield f"not whole: {crane.name} has a path corner that is not in whole numbers"
        else:
            yield from _leg_faults(instance, crane, path)


def faults(instance: Instance, plan: Plan) -> Iterator[str]:
    yield from _job_faults(instance, plan)
    if plan.paths:
        yield from _absences(instance, plan)
        yield from _near_misses(instance, plan)


def _leg_faults(instance: Instance, crane: Crane, path: CranePath) -> Iterator[str]:
    quay = instance.quay
    for (leaves, here), (arrives, there) in pairwise(path):
        leg = (
            f"{crane.name} goes from bay {here} at {instance.clock(leaves)} "
            f"to bay {there} at {instance.clock(arrives)}"
        )
        needed = abs(there - here) * quay.travel_time
        if arrives < leaves or (here != there and arrives - leaves != needed):
            yield f"wrong speed: {leg}, which takes {needed}"
        if here != there and leaves < crane.ready:
            yield f"crane not ready: {leg}, but is ready at {instance.clock(crane.ready)}"
        if quay.rail and not quay.rail[0] <= there <= quay.rail[1]:
            yield f"off the rail: {leg}"


def _job_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    rank = {crane.name: index for index, crane in enumerate(instance.cranes)}
    for job in plan.jobs:
        if rank[job.crane] not in instance.reach(job.bay):
            yield f"out of reach: {describe(instance, job)} leaves the others no room on the rail"
        if job.start < (ready := instance.cranes[rank[job.crane]].ready):
            yield f"crane not ready: {describe(instance, job)}; ready at {instance.clock(ready)}"
    parked = [Job(crane.name, "", "", crane.bay, 0, crane.ready) for crane in instance.cranes]
    for first, second in _clashes(instance, parked + jobs_by(plan)[()], rank):
        rule = "no time to travel" if first.crane == second.crane else "cranes too close"
        other = (
            describe(instance, first)
            if first.task
            else f"{first.crane} standing at bay {first.bay} until {instance.clock(first.end)}"
        )
        yield f"{rule}: {describe(instance, second)} clashes with {other}"


def _clashes(
    instance: Instance, stays: list[Job], rank: dict[str, int]
) -> Iterator[tuple[Job, Job]]:
    """For each stay, the first later one that leaves too little time to clear the way."""
    pitch, travel = instance.quay.pitch, instance.quay.travel_time
    crane = np.array([rank[stay.crane] for stay in stays])
    bay, start, end = np.array([(stay.bay, stay.start, stay.end) for stay in stays]).T
    longest_way = (np.ptp(bay) + pitch * len(rank)) * travel
    horizon = np.searchsorted(start, end + longest_way)
    for index, stay in enumerate(stays):
        later = slice(index + 1, horizon[index])
        cranes_apart = crane[later] - crane[index]
        excess = bay[later] - bay[index] - cranes_apart * pitch
        way = np.where(cranes_apart == 0, abs(excess), -np.sign(cranes_apart) * excess)
        clash = (cranes_apart == 0) | (way > 0)
        clash &= start[later] < stay.end + way * travel
        clash &= stay.start < end[later] + way * travel
        if clash.any():
            yield stay, stays[index + 1 + int(clash.argmax())]


def _absences(instance: Instance, plan: Plan) -> Iterator[str]:
    for job in plan.jobs:
        if not job.work and not instance.quay.travel_time:
            continue  # A crane that needs no time to travel can be anywhere for an instant.
        path = plan.paths[job.crane]
        corners = path[
            bisect_right(path, job.start, key=_TIME) : bisect_left(path, job.end, key=_TIME)
        ]
        times = [job.start, *map(_TIME, corners)]
        if instance.quay.travel_time:
            times.append(job.end)
        if any(_bay_after(path, time) != job.bay for time in times):
            yield f"crane elsewhere: its path does not hold {describe(instance, job)}"


def _near_misses(instance: Instance, plan: Plan) -> Iterator[str]:
    # Paths are straight between corners, so two are closest at a corner of one of them.
    for left, right in pairwise(crane.name for crane in instance.cranes):
        for time in sorted(map(_TIME, plan.paths[left] + plan.paths[right])):
            a, b = _bay_after(plan.paths[left], time), _bay_after(plan.paths[right], time)
            if b - a < instance.quay.pitch:
                yield (
                    f"cranes too close: at {instance.clock(time)} {left} is at bay "
                    f"{float(a):g} and {right} at bay {float(b):g}"
                )
                break


def _bay_after(path: CranePath, time: int) -> Fraction | int:
    """Where a crane is at a time, once any jumps at that time are made."""
    following = bisect_right(path, time, key=_TIME)
    leaves, here = path[following - 1]
    if following == len(path) or leaves == time:
        return here
    arrives, there = path[following]
    return here + Fraction((there - here) * (time - leaves), arrives - leaves)
