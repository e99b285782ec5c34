"""What a replanned plan knows and its instance does not: breakdowns, and moves done ahead."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from immutabledict import immutabledict

from qcsp.model.choices import with_choices
from qcsp.model.errors import InputError, unknown, whole_number
from qcsp.model.figures import TaskKey, moves_by_task
from qcsp.model.instance import Instance, Task, Vessel
from qcsp.model.plan import Credit, Outage, Plan
from qcsp.model.quay import Crane, TimeOff
from qcsp.model.validation import MAX_POSITION


def known_instance(instance: Instance, plan: Plan) -> Instance:
    """The instance as a plan knows it, for which the plan is an ordinary legal plan.

    The plan's berths are filled in, its unmanned shifts and outages become time off, and its
    credited moves are taken off their tasks.
    Applying it twice does no harm, and most plans leave the instance as it is.

    Raises:
        InputError: If the plan's outages cannot be reconciled with the instance.
    """
    instance = with_outages(with_choices(instance, plan.berths, plan.unmanned), plan.outages)
    if not plan.credited:
        return instance
    in_jobs = moves_by_task(instance, plan.jobs)
    short = {(v.name, t.name) for v, t in instance.tasks if in_jobs[v.name, t.name] < t.move_count}
    return without_credited(instance, [c for c in plan.credited if (c.vessel, c.task) in short])


def with_outages(instance: Instance, outages: Iterable[Outage]) -> Instance:
    """The instance with those cranes parked. An outage replaces any time off that it overlaps."""
    cranes = {crane.name: crane for crane in instance.cranes}
    for outage in (outages := list(outages)):
        if outage.crane not in cranes:
            raise unknown("crane", outage.crane, cranes)
        crane = cranes[outage.crane]
        if parking := parking_of(crane, outage):
            cranes[crane.name] = replace(crane, off=tuple(_with_time_off(crane.off, parking)))
    return replace(instance, cranes=tuple(cranes.values())) if outages else instance


def parking_of(crane: Crane, outage: Outage) -> TimeOff | None:
    """An outage as a time off. None if it rests on one that the crane no longer has."""
    if outage.end is not None:
        return TimeOff(outage.start, outage.end, outage.bay, down=True)
    for off in crane.off_between(outage.start, outage.start + 1):
        if off.bay is None or (off.start, off.bay) == (outage.start, outage.bay):
            return replace(off, start=outage.start, bay=outage.bay, down=True)
    return None


def blocked_bays(instance: Instance, outage: Outage) -> list[int]:
    """The bays of the quay that no crane can work while that crane is parked."""
    parked, pitch = instance.crane_index[outage.crane], instance.quay.pitch

    def is_clear(crane: int, bay: int) -> bool:
        room = bay - outage.bay if crane > parked else outage.bay - bay
        return crane != parked and room >= abs(crane - parked) * pitch

    return [
        bay
        for bay in range(1, instance.quay.bays + 1)
        if (reach := instance.reach(bay)) and not any(is_clear(crane, bay) for crane in reach)
    ]


def without_credited(instance: Instance, credited: Iterable[Credit]) -> Instance:
    """The instance with smaller tasks. Work is rounded down, so that no move takes longer."""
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
    """The vessel with each task replaced by its parts, if any. The parts inherit its links."""

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(part.name for name in names for part in parts.get(name, ()))

    tasks = (
        replace(part, after=renamed(task.after), apart=renamed(task.apart))
        for task in vessel.tasks
        for part in parts.get(task.name, ())
    )
    return replace(vessel, tasks=tuple(tasks))


def _with_time_off(times_off: tuple[TimeOff, ...], new: TimeOff) -> Iterator[TimeOff]:
    yield from (replace(o, end=min(o.end, new.start)) for o in times_off if o.start < new.start)
    yield new
    yield from (replace(o, start=max(o.start, new.end)) for o in times_off if o.end > new.end)


# What work already done hands on to the planning of the rest.


@dataclass(frozen=True)
class Carryover:
    """Goes with an instance that holds only the remaining work, and the cranes where they are.

    With it, the objectives of a plan for the rest differ from those of the whole plan by a
    constant, so the two agree on which plan is better.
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


NO_CARRYOVER = Carryover()


# What the crews report in the course of a shift.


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


def refuse_faults(instance: Instance, tally: Tally) -> None:
    """Raise an InputError if the tally cannot be true of the instance."""
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    by_cranes: Counter[TaskKey] = Counter()
    for names, moves in tally.moves.items():
        if not (isinstance(names, tuple) and len(names) in (2, 3)):
            raise InputError(
                f"a tally counts by (crane, vessel, task) or (vessel, task): {names!r}"
            )
        *crane, vessel, name = names
        if crane and crane[0] not in instance.crane_index:
            raise unknown("crane", crane[0], instance.crane_index)
        if vessel not in vessels:
            raise unknown("vessel", vessel, vessels)
        if (vessel, name) not in instance.task_index:
            raise unknown(f"task of {vessel}", name, (task.name for task in vessels[vessel].tasks))
        label, (_, task) = (
            f"{vessel} task {name}",
            instance.tasks[instance.task_index[vessel, name]],
        )
        whole_number(f"the moves done of {label}", moves, 0)
        by_cranes[vessel, name] += moves if crane else 0
        if (done := max(moves, by_cranes[vessel, name])) > task.move_count:
            raise InputError(
                f"{label} has {task.move_count} moves, but {done} are reported as done; "
                "correct the tally, or the task"
            )
    _refuse_impossible_bays(instance, tally)


def _refuse_impossible_bays(instance: Instance, tally: Tally) -> None:
    rank = instance.crane_index
    for crane, bay in tally.bays.items():
        if crane not in rank:
            raise unknown("crane", crane, rank)
        whole_number(f"the bay of {crane}", bay, -MAX_POSITION, MAX_POSITION)
        if rank[crane] not in instance.reach(bay):
            raise InputError(f"{crane} is reported at bay {bay}, which it cannot reach")
    for left, right in combinations(sorted(tally.bays, key=rank.__getitem__), 2):
        least = (rank[right] - rank[left]) * instance.quay.pitch
        if tally.bays[right] - tally.bays[left] < least:
            raise InputError(
                f"{left} is reported at bay {tally.bays[left]} and {right} at bay "
                f"{tally.bays[right]}, but {right} must be at least {least} bays further right"
            )
