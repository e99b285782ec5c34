"""Cut a plan at a moment, into what has happened and what is still open."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

from qcsp.model import InputError, Instance, Job, Plan, Task
from qcsp.model.errors import whole_number
from qcsp.model.figures import crane_of, task_of
from qcsp.model.plan import CranePath


@dataclass(frozen=True)
class Cut:
    """A plan in two parts.

    Attributes:
        past: The jobs that can no longer change. A crane's last may run on beyond the moment.
        future: The jobs, and the ends of jobs, that are still open.
        paths: The travel so far. Each ends where and when its crane is free again.
        under_way: The cranes that can carry on with their last job as if it had not been cut.
    """

    past: tuple[Job, ...]
    future: tuple[Job, ...]
    paths: Mapping[str, CranePath]
    under_way: frozenset[str] = frozenset()


def cut(instance: Instance, plan: Plan, time: int) -> Cut:
    """Divide a plan at `time`.

    A running split job ends with the move in hand, and any other runs until its task is done.
    A travelling crane reaches the next whole bay.
    """
    free = {crane.name: max(time, crane.ready) for crane in instance.cranes}
    past, future, under_way = [], [], set()
    for job in plan.jobs:
        if job.start >= time:
            future.append(job)
        elif job.end <= time or (task := task_of(instance, job)) is None:
            past.append(job)
        else:
            begun, rest = _divided(instance, task, job, time)
            past += [begun] if begun else []
            future += [rest] if rest else []
            free[job.crane] = max(time, begun.end if begun else 0)
            under_way |= {job.crane} if begun and task.split else set()
    paths = {}
    for crane in instance.cranes:
        path = path_until(plan.paths.get(crane.name, ((0, crane.bay),)), time)
        since, bay = path[-1]
        paths[crane.name] = (*path, (free[crane.name], bay)) if free[crane.name] > since else path
    return Cut(tuple(past), tuple(future), paths, frozenset(under_way))


def end_of(instance: Instance, task: Task, job: Job, moves: int) -> int:
    """When a job would end if it did so many moves."""
    crane = crane_of(instance, job)
    return crane.end_of(job.start, instance.duration(crane, task, moves))


def moves_by(instance: Instance, task: Task, job: Job, time: int) -> int:
    """How many moves a job has room for from its start until `time`, up to all of its task."""
    counts = range(1, task.move_count + 1)
    return bisect_right(counts, time, key=lambda moves: end_of(instance, task, job, moves))


def path_until(path: CranePath, time: int) -> CranePath:
    """A path up to `time`, or just beyond, to the next whole bay."""
    behind = max(1, bisect_left(path, time, key=lambda corner: corner[0]))
    if behind == len(path) or path[behind - 1][0] >= time:
        return path[:behind]
    (leaves, here), (arrives, there) = path[behind - 1 : behind + 1]
    if here == there:
        return path[:behind]
    pace = (arrives - leaves) // abs(there - here) or 1
    bays = -((leaves - time) // pace)
    return (*path[:behind], (leaves + bays * pace, here + (bays if there > here else -bays)))


def _divided(instance: Instance, task: Task, job: Job, time: int) -> tuple[Job | None, Job | None]:
    """The part of a running job that is settled, and the part that is open."""
    if not (task.split and task.work):
        end = max(time, end_of(instance, task, job, task.move_count))
        states_moves = task.work and (job.moves or (instance.extra_rules and end != job.end))
        return replace(job, end=end, moves=task.move_count if states_moves else job.moves), None
    if job.moves is None:
        stop = _end_of_move(instance, task, job, time)
        return replace(job, end=stop), replace(job, start=stop) if stop < job.end else None
    moves = _moves_begun(instance, task, job, job.moves, time)
    if not moves:
        return None, job
    stop, left = end_of(instance, task, job, moves), job.moves - moves
    rest = replace(job, start=stop, moves=left) if left else None
    return replace(job, end=stop, moves=moves), rest


def _moves_begun(instance: Instance, task: Task, job: Job, moves: int, time: int) -> int:
    """The move in hand counts, unless an outage or a slower rate keeps it from ending in time."""
    begun = min(moves, moves_by(instance, task, job, time - 1) + 1)
    end = end_of(instance, task, job, begun)
    is_as_planned = end_of(instance, task, job, moves) == job.end
    is_cut_off = not is_as_planned and end > time and crane_of(instance, job).off_between(time, end)
    return moves_by(instance, task, job, time) if is_cut_off or end > job.end else begun


def _end_of_move(instance: Instance, task: Task, job: Job, time: int) -> int:
    """A job that states no moves can stop at any time. It prefers the end of a move."""
    move_time, uneven = divmod(task.work, task.move_count)
    stop = time if uneven else min(job.end, time + (job.start - time) % move_time)
    return stop if crane_of(instance, job).time_on_duty(time, stop) == stop - time else time


# Put times and old plans on an instance's clock.


_LATEST = 2**53

Moment = int | datetime
"""A time in the instance's unit, or a date and time if the instance has clock times."""


def time_of(instance: Instance, moment: Moment, meaning: str) -> int:
    """A moment in the instance's unit. A date before time 0 gives 0."""
    if isinstance(moment, datetime):
        moment = max(0, _since_origin(instance, moment))
    return whole_number(meaning, moment, 0, _LATEST)


def on_clock_of(instance: Instance, plan: Plan) -> Plan:
    """The plan, counted from the instance's time 0. A table's moves with its earliest arrival.

    Jobs before the new time 0 get negative times, for a tally to put right.
    """
    if plan.origin is None or instance.origin is None:
        return plan
    if plan.time_unit != instance.time_unit:
        raise InputError(
            f"the plan counts time in units of {plan.time_unit} seconds, and the instance in "
            f"units of {instance.time_unit}; read the instance as it was read for the plan"
        )
    if not (shift := _since_origin(instance, plan.origin)):
        return plan
    outages = (
        replace(outage, start=max(0, outage.start + shift), end=outage.end and outage.end + shift)
        for outage in plan.outages
        if outage.end is None or outage.end + shift > 0
    )
    return replace(
        plan,
        jobs=tuple(replace(j, start=j.start + shift, end=j.end + shift) for j in plan.jobs),
        paths={
            crane: (path[0], *((max(0, time + shift), bay) for time, bay in path[1:]))
            for crane, path in plan.paths.items()
        },
        outages=tuple(outages),
        replanned_at=plan.replanned_at and max(0, plan.replanned_at + shift),
        origin=instance.origin,
    )


def refuse_work_before_time_zero(instance: Instance, plan: Plan) -> None:
    """For a plan on its own clock, when the instance's time 0 has moved later."""
    if plan.origin is None or instance.origin is None:
        return
    shift = _since_origin(instance, plan.origin)
    for crane, path in plan.paths.items():
        began = [job.start for job in plan.jobs if job.crane == crane]
        began += [leaves for (leaves, here), (_, there) in pairwise(path) if here != there]
        if min(began, default=-shift) < -shift:
            raise InputError(
                f"the instance now starts at {instance.clock(0)}, but the plan has {crane} busy "
                f"from {instance.clock(min(began) + shift)}: report what was really done "
                "(--progress), or solve it afresh if nothing has happened yet"
            )


def _since_origin(instance: Instance, moment: datetime) -> int:
    if instance.origin is None:
        raise InputError("the instance has no clock times, so give the time as a number")
    if (moment.tzinfo is None) != (instance.origin.tzinfo is None):
        raise InputError(
            f"{moment} and the instance's times must both have a time zone, or neither"
        )
    return round((moment - instance.origin) / timedelta(seconds=instance.time_unit))
