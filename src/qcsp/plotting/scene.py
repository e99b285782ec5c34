"""What there is to see in a plan, in times and bays. The pictures and the report both draw this."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from qcsp.model import Crane, Front, InputError, Instance, Job, Plan, checker
from qcsp.model.figures import VesselFigures, jobs_by, measure, vessel_figures, with_paths
from qcsp.model.history import known_instance
from qcsp.model.quay import parkings_of
from qcsp.plotting.style import colour
from qcsp.summary.queues import OffKind, QueuedJob, Queues, kind_of, work_queues

Activity = Literal["travel", "wait", "off duty", "pause"] | OffKind
"""A crane is off duty before it is ready and after its last job. A pause is a break in a job."""


class Leg(NamedTuple):
    """A straight piece of a crane's path, in which it does one thing other than work."""

    activity: Activity
    start: int
    end: int
    from_bay: int
    to_bay: int


def _legs(crane: Crane, jobs: Sequence[Job], plan: Plan, end: int) -> Iterator[Leg]:
    """Yield the legs that begin before `end`, in time order. The jobs must be in that order."""
    path, unmanned = plan.paths[crane.name], plan.unmanned.get(crane.name, ())
    finish = max((job.end for job in jobs), default=crane.ready)
    jobs = [job for job in jobs if job.end > job.start]
    starts = [job.start for job in jobs]
    spans = [(job.start, job.end) for job in jobs]
    spans += [(off.start, off.end) for off in crane.off_between(0, end)]
    events = sorted({crane.ready, finish}.union(*spans))

    def standing(time: int) -> Activity | None:
        """Return what it does from that time on if it stands, or None if it works."""
        begun = bisect_right(starts, time)
        under_way = begun > 0 and time < jobs[begun - 1].end
        for off in crane.off_between(time, time + 1):
            kind = kind_of(off, unmanned)
            return "pause" if kind == "break" and under_way else kind
        return None if under_way else "wait" if crane.ready <= time < finish else "off duty"

    for (leaves, here), (arrives, there) in pairwise([*path, (end, path[-1][1])]):
        if leaves > end:
            return
        if here != there:
            yield Leg("travel", leaves, arrives, here, there)
            continue
        stays_until = min(arrives, end)
        cuts = events[bisect_right(events, leaves) : bisect_left(events, stays_until)]
        for since, until in pairwise([leaves, *cuts, stays_until]):
            if since < until and (activity := standing(since)):
                yield Leg(activity, since, until, here, here)


class Clearing(NamedTuple):
    """A stretch of one bay with no job or parked crane on it."""

    bay: int
    start: int
    end: int


@dataclass(frozen=True)
class Track:
    """One crane's part in the picture."""

    crane: Crane
    colour: str
    queue: Sequence[QueuedJob]
    legs: Sequence[Leg]
    last_bay: int


@dataclass(frozen=True)
class Call:
    """One vessel's part in the picture."""

    figures: VesselFigures
    clearing: Clearing  # the longest, where the vessel's name hides least


@dataclass(frozen=True)
class Scene:
    """All that a picture of a plan shows. A berth plan has stays and no tracks."""

    instance: Instance  # as the plan knows it, with its berths and breakdowns
    plan: Plan  # with its paths and objectives
    queues: Queues
    tracks: Sequence[Track]
    stays: Sequence[Call]
    end: int
    bays: tuple[int, int]  # the quay, and any part of the rail beyond it that a crane uses


def scene_of(instance: Instance, plan: Plan) -> Scene:
    instance, plan = known_instance(instance, plan), completed(instance, plan)
    end = _last_moment(instance, plan)
    queues, by_vessel = work_queues(instance, plan), jobs_by(plan, "vessel")
    tracks, bays = [], [1, instance.quay.bays]
    for index, crane in enumerate(() if plan.is_berth_plan else instance.cranes):
        queue = queues[crane.name]
        legs = list(_legs(crane, [each.job for each in queue], plan, end))
        visited = [crane.bay, *(leg.to_bay for leg in legs)]
        tracks.append(Track(crane, colour(index), queue, legs, visited[-1]))
        bays += visited
    parkings = [parking for parking in parkings_of(instance.cranes) if parking.start < end]
    stays = []
    for figures in vessel_figures(instance, plan):
        bars = [(b.start, b.end, b.bay) for b in by_vessel[figures.vessel.name,]]
        bars += [(b.start, b.end, b.bay) for b in parkings if b.end > figures.start]
        stays.append(Call(figures, _longest_clearing(figures, bars)))
    return Scene(instance, plan, queues, tracks, stays, end, (min(bays), max(bays)))


def completed(instance: Instance, plan: Plan) -> Plan:
    """Return the plan with the paths and objectives that one written by hand may lack."""
    instance = known_instance(instance, plan)
    for fault in checker.name_faults(instance, plan):
        raise InputError(f"the plan does not fit the instance: {fault}")
    plan = plan if plan.is_berth_plan else with_paths(instance, plan)
    figures = measure(instance, plan)
    if plan.is_berth_plan:
        del figures["move"], figures["wait"]
    return replace(plan, objectives={**figures, **plan.objectives})


def completed_front(instance: Instance, front: Front) -> Front:
    return replace(front, plans=tuple(completed(instance, plan) for plan in front))


def _last_moment(instance: Instance, plan: Plan) -> int:
    """Return the end of the last job or journey, but not of trips to far later parkings."""
    end = max(int(plan.objectives["makespan"]), plan.replanned_at or 0)
    if any(parking.end > end for crane in instance.cranes for parking in crane.parkings):
        return end
    return max([end, *(path[-1][0] for path in plan.paths.values())])


def _longest_clearing(figures: VesselFigures, bars: Sequence[tuple[int, int, int]]) -> Clearing:
    """Return the longest stretch of a vessel's box that no bar (start, end, bay) covers."""
    berth = range(figures.vessel.first_bay, figures.vessel.last_bay + 1)
    if not bars:
        return Clearing(berth[len(berth) // 2], figures.start, figures.finish)
    free_from = dict.fromkeys(berth, figures.start)
    clearings = []
    for start, end, bay in sorted(bar for bar in bars if bar[2] in berth):
        clearings.append(Clearing(bay, free_from[bay], min(start, figures.finish)))
        free_from[bay] = max(free_from[bay], end)
    clearings += [Clearing(bay, free_from[bay], figures.finish) for bay in berth]
    return max(clearings, key=lambda clearing: (clearing.end - clearing.start, clearing.bay))
