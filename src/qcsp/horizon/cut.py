"""Cut a plan at a moment, into what has happened and what is still open."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace

from qcsp.model import Instance, Job, Plan, Task
from qcsp.model.figures import crane_of, moves_by_task, task_of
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
    done = moves_by_task(instance, (job for job in plan.jobs if job.end <= time))
    for job in plan.jobs:
        if job.start >= time:
            future.append(job)
        elif job.end <= time or (task := task_of(instance, job)) is None:
            past.append(job)
        else:
            begun, rest = _divided(instance, task, job, time, int(done[job.vessel, job.task]))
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
    """Return when a job would end if it did so many moves."""
    crane = crane_of(instance, job)
    return crane.end_of(job.start, instance.duration(crane, task, moves) + job.extra)


def moves_by(instance: Instance, task: Task, job: Job, time: int) -> int:
    """Return how many moves fit between a job's start and `time`, up to all of its task."""
    counts = range(1, task.move_count + 1)
    return bisect_right(counts, time, key=lambda moves: end_of(instance, task, job, moves))


def path_until(path: CranePath, time: int) -> CranePath:
    """Return a path up to `time`, or just beyond, to the next whole bay."""
    behind = max(1, bisect_left(path, time, key=lambda corner: corner[0]))
    if behind == len(path) or path[behind - 1][0] >= time:
        return path[:behind]
    (leaves, here), (arrives, there) = path[behind - 1 : behind + 1]
    if here == there:
        return path[:behind]
    pace = (arrives - leaves) // abs(there - here) or 1
    bays = -((leaves - time) // pace)
    return (*path[:behind], (leaves + bays * pace, here + (bays if there > here else -bays)))


def continued(
    paths: Mapping[str, CranePath], onwards: Mapping[str, CranePath]
) -> dict[str, CranePath]:
    """Join paths to later ones, in which each crane stands from time 0 where its path ends."""
    joined = {}
    for crane, path in paths.items():
        (free, bay), corners = path[-1], onwards[crane][1:]
        is_covered = corners and corners[0][1] == bay and corners[0][0] <= free
        joined[crane] = (*path, *(corners[1:] if is_covered else corners))
    return joined


def _divided(
    instance: Instance, task: Task, job: Job, time: int, done: int
) -> tuple[Job | None, Job | None]:
    """Return a running job's settled and open part. Earlier jobs did `done` of its task's moves."""
    if not (task.split and task.work):
        moves = max(1, task.move_count - done)
        end = max(time, end_of(instance, task, job, moves))
        states_moves = task.work and (job.moves or (instance.extra_rules and end != job.end))
        return replace(job, end=end, moves=moves if states_moves else job.moves), None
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
    """Return the moves begun by `time`, less one that an outage or a new rate has cut off."""
    begun = min(moves, moves_by(instance, task, job, time - 1) + 1)
    end = end_of(instance, task, job, begun)
    is_as_planned = end_of(instance, task, job, moves) == job.end
    is_cut_off = not is_as_planned and end > time and crane_of(instance, job).off_between(time, end)
    return moves_by(instance, task, job, time) if is_cut_off or end > job.end else begun


def _end_of_move(instance: Instance, task: Task, job: Job, time: int) -> int:
    """Return when a job that states no moves stops: at the end of a move, or else at once."""
    move_time, uneven = divmod(task.work, task.move_count)
    stop = time if uneven else min(job.end, time + (job.start - time) % move_time)
    return stop if crane_of(instance, job).time_on_duty(time, stop) == stop - time else time
