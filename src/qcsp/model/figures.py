"""What follows from a plan's jobs alone: its objectives, each job's moves and the cranes' paths."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise
from operator import attrgetter

from qcsp.model.instance import Instance, Task, Vessel
from qcsp.model.plan import CranePath, Job, Plan
from qcsp.model.quay import Crane, Shift, parkings_of

_TIMES = attrgetter("start", "end")


@dataclass(frozen=True)
class CraneFigures:
    """How one crane spends its time."""

    name: str
    route: tuple[int, ...]  # the bays that it works, in turn
    work: int  # on duty at its jobs, set-up included
    move: int
    wait: int  # time off included
    finish: int | None  # None if it has no job


@dataclass(frozen=True)
class VesselFigures:
    """When, and by which cranes, one vessel is worked."""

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

    @property
    def overrun(self) -> int:
        """The time by which it misses its deadline."""
        return 0 if self.vessel.deadline is None else max(0, self.finish - self.vessel.deadline)


def jobs_by(plan: Plan, *fields: str) -> defaultdict[tuple[str, ...], list[Job]]:
    """Return the jobs in time order, grouped by some of "crane", "vessel" and "task"."""
    jobs = sorted(plan.jobs, key=_TIMES)
    if not fields:
        return defaultdict(list, {(): jobs})
    groups = defaultdict(list)
    keys = zip(*(map(attrgetter(field), jobs) for field in fields), strict=True)
    for key, job in zip(keys, jobs, strict=True):
        groups[key].append(job)
    return groups


def moves_of(task: Task, job: Job) -> int | Fraction:
    """Return the moves that a job does. One that states no moves may end in mid-move."""
    if not task.work:
        return 1
    if job.moves is not None:
        return job.moves
    work = job.work - job.extra
    return work if task.moves is None else Fraction(work * task.moves, task.work)


def vessel_figures(instance: Instance, plan: Plan) -> list[VesselFigures]:
    """Return a row for each vessel that is worked, in the order of `instance.calls`."""
    if plan.is_berth_plan:
        return [
            VesselFigures(vessel, berth.berthing, berth.finish, berth.cranes)
            for vessel in instance.calls
            if (berth := plan.berths.get(vessel.name)) and berth.finish is not None
        ]
    jobs, rank = jobs_by(plan, "vessel"), instance.crane_index
    figures = []
    for vessel in instance.calls:
        if own := jobs[vessel.name,]:
            cranes = sorted({job.crane for job in own if job.crane in rank}, key=rank.__getitem__)
            finish = max(job.end for job in own)
            figures.append(VesselFigures(vessel, own[0].start, finish, tuple(cranes)))
    return figures


def crane_figures(instance: Instance, plan: Plan) -> list[CraneFigures]:
    """Return a row for each crane, from left to right."""
    jobs = jobs_by(plan, "crane")
    forced = _forced_travel(instance, plan) if plan.replanned_at is None else None
    figures = []
    for index, crane in enumerate(instance.cranes):
        own = jobs[crane.name,]
        finish = own[-1].end if own else None
        if forced:
            move, move_by_finish = forced[index]
        else:
            path = plan.paths[crane.name]
            move, move_by_finish = travel_along(path), travel_along(path, until=finish)
        work = sum(crane.time_on_duty(job.start, job.end) for job in own)
        wait = 0 if finish is None else finish - crane.ready - work - move_by_finish
        route = tuple(bay for bay, _ in groupby(job.bay for job in own))
        figures.append(CraneFigures(crane.name, route, work, move, wait, finish))
    return figures


def measure(instance: Instance, plan: Plan) -> dict[str, int]:
    """Return the five objectives that every plan has."""
    cranes, vessels = crane_figures(instance, plan), vessel_figures(instance, plan)
    return {
        "makespan": max((vessel.finish for vessel in vessels), default=0),
        "move": sum(crane.move for crane in cranes),
        "wait": sum(crane.wait for crane in cranes),
        "turnaround": sum(stay.vessel.weight * stay.turnaround for stay in vessels),
        "lateness": sum(stay.vessel.weight * stay.lateness for stay in vessels),
    }


def visits(plan: Plan) -> int:
    """Count the jobs that are a crane's first, or at another vessel or bay than its last."""
    place = attrgetter("vessel", "bay")
    return sum(len(list(groupby(jobs, place))) for jobs in jobs_by(plan, "crane").values())


def cranes_by_shift(instance: Instance, plan: Plan) -> dict[Shift, tuple[str, ...]]:
    """Return the cranes that work in each shift, from left to right.

    The instance must be the plan's `known_instance`, in which unmanned shifts are time off.
    """
    shifts = instance.quay.shifts
    working: list[set[str]] = [set() for _ in shifts]
    for job in plan.jobs if shifts else ():
        crane = crane_of(instance, job)
        for index in range(bisect_right(shifts, job.start, key=attrgetter("end")), len(shifts)):
            if (shift := shifts[index]).start >= job.end:
                break
            if crane.time_on_duty(max(job.start, shift.start), min(job.end, shift.end)) > 0:
                working[index].add(job.crane)
    return {
        shift: tuple(sorted(names, key=instance.crane_index.__getitem__))
        for shift, names in zip(shifts, working, strict=True)
    }


def gang_shifts(instance: Instance, plan: Plan) -> int:
    """Count the cranes that work in a shift, over all shifts of the plan's `known_instance`."""
    return sum(map(len, cranes_by_shift(instance, plan).values()))


def berth_wait(instance: Instance, plan: Plan) -> int:
    """Return the weighted time from arrival to berthing of the vessels that have `positions`."""
    chosen = (vessel for vessel in instance.calls if vessel.positions)
    return sum(v.weight * (plan.berths[v.name].berthing - v.arrival) for v in chosen)


def berth_distance(instance: Instance, plan: Plan) -> int:
    """Return the bays between chosen and preferred first bay, summed over the vessels."""
    return sum(
        abs(plan.berths[vessel.name].first_bay - vessel.preferred_bay)
        for vessel in instance.calls
        if vessel.preferred_bay is not None
    )


def travel_along(path: CranePath, until: int | None = None) -> int:
    """Return the time that a path spends on legs that are over by `until`."""
    return sum(
        arrives - leaves
        for (leaves, here), (arrives, there) in pairwise(path)
        if here != there and (until is None or arrives <= until)
    )


def _forced_travel(instance: Instance, plan: Plan) -> list[tuple[int, int]]:
    """Return each crane's least travel time: in all, and up to its last job.

    A job or a parking fences its own crane in from both sides, and every other from one side.
    Staying put until a fence forces a step is the shortest way through them.
    """
    rank, pitch, travel = instance.crane_index, instance.quay.pitch, instance.quay.travel_time
    stays = [(job.start, job.end, rank[job.crane], job.bay, True) for job in plan.jobs]
    stays += [(*parking, False) for parking in parkings_of(instance.cranes)]
    bays = [crane.bay for crane in instance.cranes]
    in_all, by_last_job = [0] * len(bays), [0] * len(bays)
    for _, _, owner, bay, is_job in sorted(stays):
        side, crane, fence = 1 if bay > bays[owner] else -1, owner, bay
        while 0 <= crane < len(bays) and (steps := side * (fence - bays[crane])) > 0:
            in_all[crane] += steps * travel
            bays[crane] = fence
            crane, fence = crane + side, fence + side * pitch
        if is_job:
            by_last_job[owner] = in_all[owner]
    return list(zip(in_all, by_last_job, strict=True))


# What a job means in an instance: its crane, its task and its moves.


TaskKey = tuple[str, str]
"""The names of a vessel and of one of its tasks."""


def task_of(instance: Instance, job: Job) -> Task | None:
    """Return a job's task, or None if the instance does not have it."""
    index = instance.task_index.get((job.vessel, job.task))
    return None if index is None else instance.tasks[index][1]


def crane_of(instance: Instance, job: Job) -> Crane:
    return instance.cranes[instance.crane_index[job.crane]]


def is_timed_right(instance: Instance, job: Job) -> bool:
    """Whether a job has just the time on duty that it needs. If its task is unknown, it has."""
    crane, task = crane_of(instance, job), task_of(instance, job)
    return not task or (
        crane.time_on_duty(job.start, job.end)
        == instance.duration(crane, task, moves_of(task, job)) + job.extra
    )


def stating_moves(instance: Instance, job: Job, moves: int) -> Job:
    """Return the job with these moves, which plans state only under `extra_rules`."""
    task = task_of(instance, job)
    assert task is not None
    stated = moves if task.work else task.moves or 0
    return replace(job, moves=stated if instance.extra_rules else None)


def moves_by_task(instance: Instance, jobs: Iterable[Job]) -> dict[TaskKey, int | Fraction]:
    """Return the moves that some jobs do of each task. Unknown tasks are left out."""
    moves: dict[TaskKey, int | Fraction] = defaultdict(int)
    for job in jobs:
        if task := task_of(instance, job):
            moves[job.vessel, job.task] += moves_of(task, job)
    return moves


def whole_moves(instance: Instance, jobs: Sequence[Job]) -> list[int]:
    """Return the moves of each job. A move that two jobs share counts where it is completed.

    A job of an unknown task has none.
    """
    done: dict[TaskKey, int | Fraction] = defaultdict(int)
    moves = [0] * len(jobs)
    for place, job in sorted(enumerate(jobs), key=lambda entry: entry[1].start):
        if task := task_of(instance, job):
            before = done[job.vessel, job.task]
            done[job.vessel, job.task] += moves_of(task, job)
            moves[place] = done[job.vessel, job.task] // 1 - before // 1
    return moves


# The paths of least travel that carry out a legal set of jobs.


def least_paths(instance: Instance, jobs: Iterable[Job]) -> Mapping[str, CranePath]:
    """Return paths on which a crane moves only when it is forced to, and as late as it can."""
    cranes, rank, pitch = instance.cranes, instance.crane_index, instance.quay.pitch
    stays = [(job.start, job.end, rank[job.crane], job.bay) for job in jobs]
    stops = [[(0, crane.bay)] for crane in cranes]  # each a bay, and by when it has to be reached
    busy_until = [0] * len(cranes)
    for start, end, owner, bay in sorted([*stays, *parkings_of(cranes)]):
        side, crane = 1 if bay > stops[owner][-1][1] else -1, owner
        while 0 <= crane < len(cranes) and side * (bay - stops[crane][-1][1]) > 0:
            stops[crane].append((start, bay))
            crane, bay = crane + side, bay + side * pitch
        busy_until[owner] = max(busy_until[owner], end)
    return {
        crane.name: _corners(own, until, instance.quay.travel_time)
        for crane, own, until in zip(cranes, stops, busy_until, strict=True)
    }


def with_paths(instance: Instance, plan: Plan) -> Plan:
    """Return the plan, with the paths of least travel if it was written without any."""
    return plan if plan.paths else replace(plan, paths=least_paths(instance, plan.jobs))


def _corners(stops: list[tuple[int, int]], until: int, travel: int) -> CranePath:
    """Return a crane's path. It is built backwards, as a later stop may call it away early."""
    time, bay = max(until, stops[-1][0]), stops[-1][1]
    backwards = []
    for due, stop in reversed(stops):
        leaves = time - abs(bay - stop) * travel
        backwards.append((leaves, stop))
        if due < leaves:
            backwards.append((due, stop))
        time, bay = backwards[-1]
    return tuple(reversed(backwards))
