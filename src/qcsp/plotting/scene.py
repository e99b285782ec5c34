"""What there is to see in a plan, in times and bays. The pictures and the report both draw this."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from qcsp.model import Crane, Front, InputError, Instance, Job, Plan, checker
from qcsp.model.figures import VesselFigures, jobs_by, measure, vessel_figures, with_paths
from qcsp.model.history import known_instance
from qcsp.model.plan import CranePath
from qcsp.model.quay import parkings_of
from qcsp.plotting.style import colour
from qcsp.summary.tables import QueuedJob, Queues, work_queues

# What a crane does whenever it is not at work, as straight pieces of its path.


Activity = Literal["travel", "wait", "off duty", "break", "pause", "parked"]
"""Off duty is not ready yet, or done. A pause is a break with a job under way."""


class Leg(NamedTuple):
    activity: Activity
    start: int
    end: int
    from_bay: int
    to_bay: int


def legs_of(crane: Crane, jobs: Sequence[Job], path: CranePath, end: int) -> Iterator[Leg]:
    """The legs that begin before `end`, in time order. The jobs must be in time order too."""
    finish = max((job.end for job in jobs), default=crane.ready)
    jobs = [job for job in jobs if job.end > job.start]
    starts = [job.start for job in jobs]
    spans = [(job.start, job.end) for job in jobs]
    spans += [(off.start, off.end) for off in crane.off_between(0, end)]
    events = sorted({crane.ready, finish}.union(*spans))

    def standing(time: int) -> Activity | None:
        """What it does from that time on if it stands, or None if it works."""
        begun = bisect_right(starts, time)
        under_way = begun > 0 and time < jobs[begun - 1].end
        for off in crane.off_between(time, time + 1):
            return "parked" if off.bay is not None else "pause" if under_way else "break"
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
class Stay:
    """One vessel's part in the picture."""

    figures: VesselFigures
    clearing: Clearing  # the longest, where the vessel's name hides least


@dataclass(frozen=True)
class Scene:
    instance: Instance  # as the plan knows it, with its breakdowns
    plan: Plan  # with paths and all five objectives
    queues: Queues
    tracks: Sequence[Track]
    stays: Sequence[Stay]
    end: int
    bays: tuple[int, int]  # the quay, and any part of the rail beyond it that a crane uses


def scene_of(instance: Instance, plan: Plan) -> Scene:
    instance, plan = known_instance(instance, plan), completed(instance, plan)
    end = _last_moment(instance, plan)
    queues, by_vessel = work_queues(instance, plan), jobs_by(plan, "vessel")
    tracks, bays = [], [1, instance.quay.bays]
    for index, crane in enumerate(instance.cranes):
        queue = queues[crane.name]
        legs = list(legs_of(crane, [each.job for each in queue], plan.paths[crane.name], end))
        visited = [crane.bay, *(leg.to_bay for leg in legs)]
        tracks.append(Track(crane, colour(index), queue, legs, visited[-1]))
        bays += visited
    parkings = [parking for parking in parkings_of(instance.cranes) if parking.start < end]
    stays = []
    for figures in vessel_figures(instance, plan):
        bars = [(b.start, b.end, b.bay) for b in by_vessel[figures.vessel.name,]]
        bars += [(b.start, b.end, b.bay) for b in parkings if b.end > figures.start]
        stays.append(Stay(figures, _longest_clearing(figures, bars)))
    return Scene(instance, plan, queues, tracks, stays, end, (min(bays), max(bays)))


def completed(instance: Instance, plan: Plan) -> Plan:
    """The plan with the paths and objectives that one written by hand may lack."""
    instance = known_instance(instance, plan)
    for fault in checker.name_faults(instance, plan):
        raise InputError(f"the plan does not fit the instance: {fault}")
    plan = with_paths(instance, plan)
    return replace(plan, objectives={**measure(instance, plan), **plan.objectives})


def completed_front(instance: Instance, front: Front) -> Front:
    return replace(front, plans=tuple(completed(instance, plan) for plan in front))


def _last_moment(instance: Instance, plan: Plan) -> int:
    """The end of the last job or journey, but not of trips to parkings that may be months off."""
    end = max(int(plan.objectives["makespan"]), plan.replanned_at or 0)
    if any(parking.end > end for crane in instance.cranes for parking in crane.parkings):
        return end
    return max(end, *(path[-1][0] for path in plan.paths.values()))


def _longest_clearing(figures: VesselFigures, bars: Sequence[tuple[int, int, int]]) -> Clearing:
    """The longest stretch of a vessel's box that none of the bars (start, end, bay) covers."""
    berth = range(figures.vessel.first_bay, figures.vessel.last_bay + 1)
    free_from = dict.fromkeys(berth, figures.start)
    clearings = []
    for start, end, bay in sorted(bar for bar in bars if bar[2] in berth):
        clearings.append(Clearing(bay, free_from[bay], min(start, figures.finish)))
        free_from[bay] = max(free_from[bay], end)
    clearings += [Clearing(bay, free_from[bay], figures.finish) for bay in berth]
    return max(clearings, key=lambda clearing: (clearing.end - clearing.start, clearing.bay))
