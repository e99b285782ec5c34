"""What a legal plan means for each crane and vessel, worked out from the plan alone."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise

from qcsp.model.instance import Instance, Vessel
from qcsp.model.plan import CranePath, Job, Plan


@dataclass(frozen=True)
class CraneFigures:
    name: str
    route: tuple[int, ...]  # the bays that it works, in turn
    work: int
    move: int
    wait: int
    finish: int | None  # None if it has no job


@dataclass(frozen=True)
class VesselFigures:
    vessel: Vessel
    start: int
    finish: int
    cranes: tuple[str, ...]  # left to right

    @property
    def turnaround(self) -> int:
        return self.finish - self.vessel.arrival

    @property
    def lateness(self) -> int:
        return 0 if self.vessel.due is None else max(0, self.finish - self.vessel.due)


def jobs_by(plan: Plan, *fields: str) -> defaultdict[tuple[str, ...], list[Job]]:
    """The plan's jobs in time order, grouped by some of "crane", "vessel" and "task"."""
    groups = defaultdict(list)
    for job in sorted(plan.jobs, key=lambda job: (job.start, job.end)):
        groups[tuple(getattr(job, field) for field in fields)].append(job)
    return groups


def vessel_figures(instance: Instance, plan: Plan) -> list[VesselFigures]:
    """A row for each vessel that is worked, in order of arrival."""
    jobs = jobs_by(plan, "vessel")
    figures = []
    for vessel in instance.calls:
        if own := jobs[vessel.name,]:
            used = {job.crane for job in own}
            cranes = tuple(crane.name for crane in instance.cranes if crane.name in used)
            figures.append(VesselFigures(vessel, own[0].start, max(j.end for j in own), cranes))
    return figures


def crane_figures(instance: Instance, plan: Plan) -> list[CraneFigures]:
    """A row for each crane, left to right."""
    jobs = jobs_by(plan, "crane")
    rank = {crane.name: index for index, crane in enumerate(instance.cranes)}
    stops = [(rank[job.crane], job.bay) for job in jobs_by(plan)[()]]
    figures = []
    for index, crane in enumerate(instance.cranes):
        own = jobs[crane.name,]
        finish = own[-1].end if own else None
        if plan.replanned_at is None:
            move, move_by_finish = _forced_travel(instance, index, stops)
        else:
            path = plan.paths[crane.name]
            move, move_by_finish = travel_along(path), travel_along(path, until=finish)
        work = sum(job.work for job in own)
        wait = 0 if finish is None else finish - crane.ready - work - move_by_finish
        route = tuple(bay for bay, _ in groupby(job.bay for job in own))
        figures.append(CraneFigures(crane.name, route, work, move, wait, finish))
    return figures


def measure(instance: Instance, plan: Plan) -> dict[str, int]:
    """The five objectives."""
    cranes, vessels = crane_figures(instance, plan), vessel_figures(instance, plan)
    return {
        "makespan": max((vessel.finish for vessel in vessels), default=0),
        "move": sum(crane.move for crane in cranes),
        "wait": sum(crane.wait for crane in cranes),
        "turnaround": sum(vessel.turnaround for vessel in vessels),
        "lateness": sum(vessel.lateness for vessel in vessels),
    }


def travel_along(path: CranePath, until: int | None = None) -> int:
    """The time that a path spends on legs that are over by `until`."""
    return sum(
        arrives - leaves
        for (leaves, here), (arrives, there) in pairwise(path)
        if here != there and (until is None or arrives <= until)
    )


def _forced_travel(instance: Instance, crane: int, stops: list[tuple[int, int]]) -> tuple[int, int]:
    """The least travel of one crane: in all, and up to its last job.

    Each job fences the crane in from one side, or from both if it is the crane's own.
    Staying put until a fence forces a step is the shortest way through them.
    """
    bay, pitch = instance.cranes[crane].bay, instance.quay.pitch
    distance = by_last_job = 0
    for worker, worked_bay in stops:
        fence = worked_bay + (crane - worker) * pitch
        if (worker <= crane and bay < fence) or (worker >= crane and bay > fence):
            distance += abs(fence - bay)
            bay = fence
        if worker == crane:
            by_last_job = distance
    return distance * instance.quay.travel_time, by_last_job * instance.quay.travel_time
