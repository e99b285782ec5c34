"""What has happened at the quay, as far as an instance does not say it.

A replanned plan remembers its breakdowns, the moves that were done ahead of time, and up to when
its jobs are a record. `known_instance` puts all that into the instance. A `Tally` brings news of
the past to a replan, and a `Carryover` hands the past on to the planning of the rest.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from immutabledict import immutabledict

from qcsp.model.choices import with_choices
from qcsp.model.errors import InputError, unknown
from qcsp.model.figures import TaskKey, crane_of, moves_by_task, moves_of, task_of
from qcsp.model.instance import Instance, Task, Vessel
from qcsp.model.plan import Credit, Job, Outage, Plan
from qcsp.model.quay import Crane, TimeOff


def known_instance(instance: Instance, plan: Plan) -> Instance:
    """Return the instance as a plan knows it, for which the plan is an ordinary legal plan.

    The plan's berths are filled in, its unmanned shifts and outages become time off, and its
    credited moves are taken off their tasks. If the plan has `recorded_until`, the jobs that ended
    by then may still break the instance's rates and limits. Applying this function twice does no
    harm, and most plans leave the instance as it is.

    Raises:
        InputError: If the plan's outages cannot be reconciled with the instance.
    """
    instance = with_choices(instance, plan.berths, plan.unmanned)
    if plan.credited:  # A task that the jobs complete has lost its credited moves already.
        done = moves_by_task(instance, plan.jobs)
        short = {(v.name, t.name) for v, t in instance.tasks if done[v.name, t.name] < t.move_count}
        credited = tuple(c for c in plan.credited if (c.vessel, c.task) in short)
        plan = replace(plan, credited=credited)
    return with_history(instance, plan)


def with_history(instance: Instance, plan: Plan) -> Instance:
    """Return the instance with a plan's outages and record, and less its credited moves."""
    instance = _without_credited(with_outages(instance, plan.outages), plan.credited)
    if plan.recorded_until is None:
        return instance
    cranes = tuple(_as_recorded(instance, plan, crane) for crane in instance.cranes)
    return instance if cranes == instance.cranes else replace(instance, cranes=cranes)


def _as_recorded(instance: Instance, plan: Plan, crane: Crane) -> Crane:
    """Return the crane without the time off that its record shows it did not take."""
    until, worked_until = plan.recorded_until or 0, dict[TimeOff, int]()
    for job in sorted(plan.jobs, key=lambda job: job.end):
        if job.crane == crane.name and job.end <= until and task_of(instance, job):
            pauses = pauses_that_fit(instance, job)
            for off in crane.off_between(job.start, job.end) if job.work else ():
                is_inside = job.start < off.start and off.end < job.end
                if not (is_inside if pauses is None else off in pauses):
                    worked_until[off] = job.end
    for off in crane.parkings:
        if off.start < until and not is_parked_through(plan, crane, off):
            worked_until[off] = until
    outages = {(o.start, o.bay) for o in plan.outages if o.crane == crane.name}
    kept = (
        replace(off, start=worked_until[off])
        if off in worked_until and (off.start, off.bay) not in outages
        else off
        for off in crane.off
        if worked_until.get(off, 0) < off.end or (off.start, off.bay) in outages
    )
    return replace(crane, off=tuple(kept)) if worked_until else crane


def pauses_that_fit(instance: Instance, job: Job) -> tuple[TimeOff, ...] | None:
    """Return times off within a job that explain its length at the present rate, if there are any.

    If the job was planned before some of its crane's times off were known, these are the others.
    """
    crane, task = crane_of(instance, job), task_of(instance, job)
    assert task is not None
    paused = job.work - job.extra - instance.duration(crane, task, moves_of(task, job))
    by_length: dict[int, tuple[TimeOff, ...]] = {0: ()}
    for off in crane.off_between(job.start, job.end):
        if job.start < off.start and off.end < job.end:
            longer = {time + off.end - off.start: (*own, off) for time, own in by_length.items()}
            by_length = {time: own for time, own in longer.items() if time <= paused} | by_length
    return by_length.get(paused)


def is_parked_through(plan: Plan, crane: Crane, off: TimeOff) -> bool:
    """Return whether the plan's path has a crane at the bay of a time off for all of that time."""
    path = plan.paths.get(crane.name, ((0, crane.bay),))
    legs = pairwise([*path, (max(off.end, path[-1][0]), path[-1][1])])
    return all(
        here == there == off.bay
        for (leaves, here), (arrives, there) in legs
        if leaves < off.end and off.start < arrives
    )


def with_outages(instance: Instance, outages: Iterable[Outage]) -> Instance:
    """Return the instance with those cranes parked. An outage replaces the time off it overlaps."""
    cranes = {crane.name: crane for crane in instance.cranes}
    for outage in (outages := list(outages)):
        if outage.crane not in cranes:
            raise unknown("crane", outage.crane, cranes)
        crane = cranes[outage.crane]
        if parking := parking_of(crane, outage):
            cranes[crane.name] = replace(crane, off=tuple(_with_time_off(crane.off, parking)))
    return replace(instance, cranes=tuple(cranes.values())) if outages else instance


def parking_of(crane: Crane, outage: Outage) -> TimeOff | None:
    """Return an outage as a time off, or None if it was made from one that has been deleted."""
    if outage.end is not None:
        return TimeOff(outage.start, outage.end, outage.bay, down=True)
    for off in crane.off_between(outage.start, outage.start + 1):
        if off.bay is None or (off.start, off.bay) == (outage.start, outage.bay):
            return replace(off, start=outage.start, bay=outage.bay, down=True)
    return None


def blocked_bays(instance: Instance, outage: Outage) -> list[int]:
    """Return the bays of the quay that no crane can work while that crane is parked."""
    parked, pitch = instance.crane_index[outage.crane], instance.quay.pitch

    def is_clear(crane: int, bay: int) -> bool:
        room = bay - outage.bay if crane > parked else outage.bay - bay
        return crane != parked and room >= abs(crane - parked) * pitch

    return [
        bay
        for bay in range(1, instance.quay.bays + 1)
        if (reach := instance.reach(bay)) and not any(is_clear(crane, bay) for crane in reach)
    ]


def _without_credited(instance: Instance, credited: Iterable[Credit]) -> Instance:
    """Return the instance with smaller tasks. Work is rounded down, so no move takes longer."""
    done: Counter[TaskKey] = Counter()
    for credit in credited:
        done[credit.vessel, credit.task] += credit.moves

    def rest(vessel: Vessel, task: Task) -> list[Task]:
        left = task.move_count - done[vessel.name, task.name]
        if left < 0:
            raise InputError(
                f"{vessel.name} task {task.name} has {task.move_count} moves, "
                f"but {done[vessel.name, task.name]} were reported as done"
            )
        if left in (0, task.move_count):
            return [task] if left else []
        work = max(1, task.work * left // task.move_count)
        return [replace(task, work=work, moves=task.moves and left)]

    touched = {vessel for vessel, _ in done}
    vessels = tuple(
        in_parts(v, {task.name: rest(v, task) for task in v.tasks}) if v.name in touched else v
        for v in instance.vessels
    )
    return replace(instance, vessels=vessels) if done else instance


def in_parts(vessel: Vessel, parts: Mapping[str, list[Task]]) -> Vessel:
    """Return the vessel with each task replaced by its parts, if any. They inherit its links."""

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(part.name for name in names for part in parts.get(name, ()))

    def linked(part: Task, task: Task) -> Task:
        after, apart = renamed(task.after), renamed(task.apart)
        is_linked = (part.after, part.apart) == (after, apart)  # A new task is slow to check.
        return part if is_linked else replace(part, after=after, apart=apart)

    tasks = (linked(part, task) for task in vessel.tasks for part in parts.get(task.name, ()))
    return replace(vessel, tasks=tuple(tasks))


def _with_time_off(times_off: tuple[TimeOff, ...], new: TimeOff) -> Iterator[TimeOff]:
    yield from (replace(o, end=min(o.end, new.start)) for o in times_off if o.start < new.start)
    yield new
    yield from (replace(o, start=max(o.start, new.end)) for o in times_off if o.end > new.end)


@dataclass(frozen=True)
class Carryover:
    """What the work that is done means for the planning of the rest.

    It goes with an instance that has only the remaining work, and the cranes where they are. The
    objectives of a plan for the rest then differ from those of the whole plan by a constant, so the
    two agree on which plan is better.
    """

    free: Mapping[str, int] = immutabledict()
    """By crane: it stands at its bay until then."""

    idle: Mapping[str, int] = immutabledict()
    """By crane: waiting up to `free` that counts only if it gets another job."""

    release: Mapping[tuple[str, str], int] = immutabledict()
    """By vessel and task: it cannot start before then."""

    finish: Mapping[str, int] = immutabledict()
    """By vessel: the end of its work so far."""

    makespan: int = 0
    """The end of all work so far."""

    blocks: Mapping[str, tuple[int, int]] = immutabledict()
    """Per-vessel mode, by vessel under way: the first and last crane, by index, that it holds."""

    held_until: Mapping[str, int] = immutabledict()
    """Per-vessel mode, by crane: no new vessel whose block has it can start before then."""

    running: tuple[tuple[str, int], ...] = ()
    """The vessel and the end of each job that runs on, holding a gang and a place on its vessel."""

    move_time: Mapping[tuple[str, str], Fraction] = immutabledict()
    """By vessel and task: one move's time at the standard rate, where `work` is only rounded."""

    last_job: Mapping[str, Job] = immutabledict()
    """By crane: its latest job so far, on which visits and timing rules depend."""


NO_CARRYOVER = Carryover()


@dataclass(frozen=True)
class Tally:
    """The moves that have really been done, and where the cranes stand.

    What it leaves out is taken to have gone as planned, except that a crane has begun no job
    after one that it has not finished.

    Attributes:
        moves: All moves done so far, by `(crane, vessel, task)`, or by `(vessel, task)` for all
            cranes together. A task without `moves` counts its work.
        bays: By crane, the bay of the quay at which it stands.
    """

    moves: Mapping[tuple[str, ...], int] = immutabledict()
    bays: Mapping[str, int] = immutabledict()

    def __post_init__(self) -> None:
        object.__setattr__(self, "moves", immutabledict(self.moves))
        object.__setattr__(self, "bays", immutabledict(self.bays))
