"""What there is to see in a plan, in times and bays. The pictures and the report both draw this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from qcsp.model import Crane, Front, InputError, Instance, Job, Plan
from qcsp.model.checker import work_rules
from qcsp.model.figures import VesselFigures, jobs_by, measure, vessel_figures
from qcsp.model.paths import with_paths
from qcsp.model.plan import CranePath
from qcsp.plotting.palette import colour

Activity = Literal["travel", "wait", "off duty"]


class Leg(NamedTuple):
    """A straight piece of a crane's path between jobs. Off duty is not ready yet, or done."""

    activity: Activity
    start: int
    end: int
    from_bay: int
    to_bay: int


class Clearing(NamedTuple):
    """A stretch of one bay with no job on it."""

    bay: int
    start: int
    end: int


@dataclass(frozen=True)
class Track:
    crane: Crane
    colour: str
    jobs: Sequence[Job]
    legs: Sequence[Leg]
    last_bay: int


@dataclass(frozen=True)
class Stay:
    figures: VesselFigures
    clearing: Clearing  # the longest, where the vessel's name hides least


@dataclass(frozen=True)
class Scene:
    plan: Plan  # with paths and all five objectives
    tracks: Sequence[Track]
    stays: Sequence[Stay]
    end: int
    bays: tuple[int, int]  # the quay, and any part of the rail beyond it that a crane uses


def scene_of(instance: Instance, plan: Plan) -> Scene:
    plan = completed(instance, plan)
    corners = [corner for path in plan.paths.values() for corner in path]
    end = max(int(plan.objectives["makespan"]), *(time for time, _ in corners))
    bays = [1, instance.quay.bays, *(bay for _, bay in corners)]
    by_crane, by_vessel = jobs_by(plan, "crane"), jobs_by(plan, "vessel")
    tracks = []
    for index, crane in enumerate(instance.cranes):
        jobs, path = by_crane[crane.name,], plan.paths[crane.name]
        legs = list(_legs(crane, jobs, path, end))
        tracks.append(Track(crane, colour(index), jobs, legs, path[-1][1]))
    stays = [
        Stay(figures, _longest_clearing(figures, by_vessel[figures.vessel.name,]))
        for figures in vessel_figures(instance, plan)
    ]
    return Scene(plan, tracks, stays, end, (min(bays), max(bays)))


def completed(instance: Instance, plan: Plan) -> Plan:
    """The plan with the paths and objectives that one written by hand may lack."""
    for fault in work_rules.name_faults(instance, plan):
        raise InputError(f"the plan does not fit the instance: {fault}")
    plan = with_paths(instance, plan)
    return replace(plan, objectives={**measure(instance, plan), **plan.objectives})


def completed_front(instance: Instance, front: Front) -> Front:
    return replace(front, plans=tuple(completed(instance, plan) for plan in front))


def _legs(crane: Crane, jobs: Sequence[Job], path: CranePath, end: int) -> Iterator[Leg]:
    finish = max((job.end for job in jobs), default=crane.ready)
    # A job of no work changes nothing, and every other lies within one stand of the path.
    to_come = [job for job in reversed(jobs) if job.work]
    for (leaves, here), (arrives, there) in pairwise([*path, (end, path[-1][1])]):
        if here != there:
            yield Leg("travel", leaves, arrives, here, there)
            continue
        free_from = leaves
        while to_come and to_come[-1].start < arrives:
            job = to_come[-1]
            yield from _standing(here, free_from, job.start, (crane.ready, finish))
            free_from = job.end
            if job.end > arrives:  # the path has a needless corner in the middle of the job
                break
            to_come.pop()
        yield from _standing(here, free_from, arrives, (crane.ready, finish))


def _standing(bay: int, start: int, end: int, duty: tuple[int, int]) -> Iterator[Leg]:
    cuts = [start, *(time for time in duty if start < time < end), end]
    for since, until in pairwise(cuts):
        if since < until:
            yield Leg("wait" if duty[0] <= since < duty[1] else "off duty", since, until, bay, bay)


def _longest_clearing(figures: VesselFigures, jobs: Sequence[Job]) -> Clearing:
    berth = range(figures.vessel.first_bay, figures.vessel.last_bay + 1)
    free_from = dict.fromkeys(berth, figures.start)
    clearings = []
    for job in jobs:
        clearings.append(Clearing(job.bay, free_from[job.bay], job.start))
        free_from[job.bay] = max(free_from[job.bay], job.end)
    clearings += [Clearing(bay, free_from[bay], figures.finish) for bay in berth]
    return max(clearings, key=lambda clearing: (clearing.end - clearing.start, clearing.bay))
