"""Find where an updated instance contradicts what has already happened."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from qcsp.horizon.cut import Cut
from qcsp.model import InputError, Instance, Plan, checker
from qcsp.model.figures import moves_by_task
from qcsp.model.validation import MAX_TIME

_REMEDY = "If the work went otherwise than planned, report what was done (--progress)"


def refuse(instance: Instance, time: int, conflicts: Iterable[str]) -> None:
    """Raise an InputError for the first of the conflicts, if there is one."""
    for conflict in conflicts:
        raise InputError(
            f"the instance contradicts what the plan has done by {instance.clock(time)}: "
            f"{conflict}. {_REMEDY}"
        )


@contextmanager
def refusing(instance: Instance, time: int) -> Iterator[None]:
    """Turn an InputError inside the block into one that speaks of a conflict with the past."""
    try:
        yield
    except InputError as error:
        refuse(instance, time, [str(error)])


def with_the_past(instance: Instance, old: Plan, past: Cut) -> Iterator[str]:
    """Yield the conflicts that leave no sound problem to search. The checker finds the rest."""
    for crane in sorted(old.paths.keys() - past.paths.keys()):
        yield f"the crane {crane} is gone"
    yield from _with_the_calls(instance, past)
    yield from _with_the_tasks(instance, past, old.recorded_until)
    plan = Plan(past.past, past.paths)
    yield from checker.name_faults(instance, plan)
    so_far = _without_later_parkings(instance, past)
    yield from checker.form_faults(so_far, plan)
    yield from checker.rail_faults(so_far, plan)
    yield from _with_later_parkings(instance, past)


def between_blocks(instance: Instance, blocks: Mapping[str, tuple[int, int]]) -> Iterator[str]:
    """Yield the conflicts between vessels under way whose blocks of cranes overlap."""
    for left, right in pairwise(sorted(blocks, key=blocks.__getitem__)):
        if blocks[right][0] <= blocks[left][1]:
            shared = instance.cranes[blocks[right][0]].name
            yield f"{left} and {right} are both under way, and {shared} cannot be tied to both"


def _with_the_calls(instance: Instance, past: Cut) -> Iterator[str]:
    vessels = {vessel.name: vessel for vessel in instance.calls}
    for job in sorted(past.past, key=lambda job: job.start):
        began = f"work on it began at {instance.clock(job.start)}"
        if job.vessel not in vessels:
            yield f"the vessel {job.vessel} is cancelled, but {began}"
        elif job.start < vessels[job.vessel].earliest_berthing:
            arrival = instance.clock(vessels[job.vessel].earliest_berthing)
            yield f"the vessel {job.vessel} now arrives at {arrival}, but {began}"
        elif (job.vessel, job.task) not in instance.task_index:
            yield f"{job.vessel} task {job.task} is gone, but {began}"


def _with_the_tasks(instance: Instance, past: Cut, recorded_until: int | None) -> Iterator[str]:
    judged = checker.unrecorded(Plan((), recorded_until=recorded_until), past.past)
    not_on_record = {(job.vessel, job.task) for job in judged}
    for key, moves in moves_by_task(instance, past.past).items():
        vessel, task = instance.tasks[instance.task_index[key]]
        has = f"{task.work} work" if task.moves is None else f"{task.moves} moves"
        now, done = f"{vessel.name} task {task.name} now has {has}", f"{float(moves):.10g}"
        if moves > task.move_count:
            yield f"{now}, but {done} has been done"
        elif moves < task.move_count and not task.split and key in not_on_record:
            yield f"{now}; it ended after {done} and may not be split"


def _without_later_parkings(instance: Instance, past: Cut) -> Instance:
    cranes = (
        replace(crane, off=crane.off_between(0, past.paths[crane.name][-1][0]))
        for crane in instance.cranes
    )
    return replace(instance, cranes=tuple(cranes))


def _with_later_parkings(instance: Instance, past: Cut) -> Iterator[str]:
    """Yield a conflict if a crane cannot get from where it is to where it is to be parked."""
    cranes = []
    for crane in instance.cranes:
        free, bay = past.paths[crane.name][-1]
        later = tuple(off for off in crane.parkings if off.start >= free)
        cranes.append(replace(crane, bay=bay, ready=min(free, MAX_TIME), off=later))
    try:
        Instance(instance.quay, tuple(cranes), ())
    except InputError as error:
        yield str(error).replace("at its start bay", "at bay")
