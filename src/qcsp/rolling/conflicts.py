"""Find where an updated instance contradicts what has already happened."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from qcsp.model import InputError, Instance, Plan
from qcsp.model.checker import rail_rules, work_rules
from qcsp.rolling.past import Cut


def refuse(instance: Instance, time: int, conflicts: Iterable[str]) -> None:
    for conflict in conflicts:
        raise InputError(
            f"the instance contradicts what the plan has done by {instance.clock(time)}: {conflict}"
        )


def with_the_past(instance: Instance, old: Plan, past: Cut) -> Iterator[str]:
    """Conflicts that would leave no sound problem to search. The checker finds all others."""
    for crane in sorted(old.paths.keys() - past.paths.keys()):
        yield f"the crane {crane} is gone"
    vessels = {vessel.name: vessel for vessel in instance.calls}
    for job in past.past:
        began = f"work on it began at {instance.clock(job.start)}"
        if job.vessel not in vessels:
            yield f"the vessel {job.vessel} is cancelled, but {began}"
        elif job.start < vessels[job.vessel].arrival:
            arrival = instance.clock(vessels[job.vessel].arrival)
            yield f"the vessel {job.vessel} now arrives at {arrival}, but {began}"
    done: Counter[tuple[str, str]] = Counter()
    for job in past.past:
        done[job.vessel, job.task] += job.work
    tasks = {(vessel.name, task.name): task for vessel, task in instance.tasks}
    for (vessel, name), work in done.items():
        task, label = tasks.get((vessel, name)), f"{vessel} task {name}"
        if task is None:
            yield f"{label} is gone, but {work} of its work has been done"
        elif work > task.work:
            yield f"{label} now has {task.work} work, but {work} has been done"
        elif work < task.work and not task.split:
            yield f"{label} now has {task.work} work; it ended after {work} and may not be split"
    plan = Plan(past.past, past.paths)
    yield from work_rules.name_faults(instance, plan)
    yield from rail_rules.form_faults(instance, plan)
    yield from rail_rules.faults(instance, plan)


def between_blocks(blocks: Mapping[str, tuple[int, int]]) -> Iterator[str]:
    for left, right in pairwise(sorted(blocks, key=blocks.__getitem__)):
        if blocks[right][0] <= blocks[left][1]:
            yield f"{left} and {right} are both under way and share cranes, so they cannot be tied"
