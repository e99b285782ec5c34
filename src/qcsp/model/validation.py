"""What makes an instance well formed, beyond the range of each number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TYPE_CHECKING

from qcsp.model.errors import InputError, unknown, whole_number
from qcsp.model.limits import MAX_CRANES, MAX_TASKS, MAX_VESSELS

if TYPE_CHECKING:
    from qcsp.model.instance import Instance, Vessel


def named(kind: str, name: object) -> str:
    """How messages refer to a thing, once its name is known to be usable."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind}'s name must be text that is not empty, not {name!r}")
    return f"{kind} {name!r}"


def validate_tasks(vessel: Vessel) -> None:
    place = f"vessel {vessel.name!r}"
    whole_number(f"{place}: the number of tasks", len(vessel.tasks), 0, MAX_TASKS)
    _refuse_repeats(f"{place}: two tasks", (task.name for task in vessel.tasks))
    after = {task.name: task.after for task in vessel.tasks}
    for task in vessel.tasks:
        here = f"{place}, task {task.name!r}"
        if task.bay > vessel.length:
            raise InputError(f"{here}: bay {task.bay} is past the length of {vessel.length}")
        for field, names in (("after", task.after), ("apart", task.apart)):
            for name in names:
                if name not in after:
                    raise InputError(f"{here}: {field}: {unknown('task', name, after)}")
        if task.name in task.apart:
            raise InputError(f"{here}: a task cannot be apart from itself")
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        cycle = " before ".join(map(repr, error.args[1]))
        raise InputError(f"{place}: precedence cycle: {cycle}") from None


def validate_instance(instance: Instance) -> None:
    whole_number("the number of cranes", len(instance.cranes), 1, MAX_CRANES)
    whole_number("the number of vessels", len(instance.vessels), 0, MAX_VESSELS)
    whole_number("the number of tasks", sum(len(v.tasks) for v in instance.vessels), 0, MAX_TASKS)
    _refuse_repeats("two cranes", (crane.name for crane in instance.cranes))
    _refuse_repeats("two vessels", (vessel.name for vessel in instance.vessels))
    _validate_start_bays(instance)
    for vessel in instance.vessels:
        _validate_berth(instance, vessel)


def _refuse_repeats(things: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{things} have the duplicate name {name!r}")


def _validate_start_bays(instance: Instance) -> None:
    quay = instance.quay
    for crane in instance.cranes:
        if quay.rail and not quay.rail[0] <= crane.bay <= quay.rail[1]:
            raise InputError(
                f"crane {crane.name!r}: bay {crane.bay} is off the rail, "
                f"which runs from {quay.rail[0]} to {quay.rail[1]}"
            )
    for left, right in pairwise(instance.cranes):
        if right.bay - left.bay < quay.pitch:
            cause = "are out of order" if right.bay < left.bay else "start too close"
            raise InputError(
                f"cranes {left.name!r} (bay {left.bay}) and {right.name!r} (bay {right.bay}) "
                f"{cause}: they are listed left to right, and with safety_margin "
                f"{quay.safety_margin} their bays differ by at least {quay.pitch}"
            )


def _validate_berth(instance: Instance, vessel: Vessel) -> None:
    if vessel.last_bay > instance.quay.bays:
        raise InputError(
            f"vessel {vessel.name!r} is off the quay: it lies at bays {vessel.first_bay} to "
            f"{vessel.last_bay}, and the quay ends at bay {instance.quay.bays}"
        )
    for task in vessel.tasks:
        if not instance.reach(vessel.bay_of(task)):
            raise InputError(
                f"vessel {vessel.name!r}, task {task.name!r}: no crane can reach bay "
                f"{vessel.bay_of(task)} of the quay and leave the others room on the rail"
            )
