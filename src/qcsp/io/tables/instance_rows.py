"""An instance as the tables that the reader takes."""

from qcsp.io.instance_json import work_by_bay
from qcsp.io.options import QUAY_SETTINGS
from qcsp.io.tables.saving import UNWRITABLE, Rows, time_cell
from qcsp.io.tables.sheets import trimmed
from qcsp.model import InputError, Instance, Quay, Vessel


def instance_sheets(instance: Instance) -> dict[str, Rows]:
    if obstacle := _obstacle(instance):
        raise InputError(f"a table cannot hold this instance: {obstacle}; write it as .json")
    return {"vessels": _vessel_rows(instance), "cranes": _crane_rows(instance)}


def _vessel_rows(instance: Instance) -> Rows:
    rows: list[list[object]] = [["vessel", "first_bay", "length", "arrival", "due", "bay", "work"]]
    for vessel in instance.vessels:
        times = [time_cell(instance, time) for time in (vessel.arrival, vessel.due)]
        for bay, work in [(task.bay, task.work) for task in vessel.tasks] or [(1, 0)]:
            rows.append([vessel.name, vessel.first_bay, vessel.length, *times, bay, work])
    return rows


def _crane_rows(instance: Instance) -> Rows:
    """The quay's settings go on the first row, where the reader's defaults would be wrong."""
    usual = Quay(max([instance.cranes[-1].bay, *(v.last_bay for v in instance.vessels)]))
    names = [n for n in QUAY_SETTINGS if getattr(instance.quay, n) != getattr(usual, n)]
    rows = [[c.name, c.bay, time_cell(instance, c.ready)] for c in instance.cranes]
    for index, row in enumerate(rows):
        row += [None if index else getattr(instance.quay, name) for name in names]
    return [["crane", "bay", "ready", *names], *rows]


def _obstacle(instance: Instance) -> str | None:
    for vessel in instance.vessels:
        if work_by_bay(vessel) is None:
            return f"vessel {vessel.name!r} {_task_obstacle(vessel)}"
    if instance.quay.rail != (1, instance.quay.bays):
        return "its rail does not end where the quay does"
    if instance.origin and min((v.arrival for v in instance.vessels), default=None) != 0:
        return "its origin is not the earliest arrival"
    if instance.origin and (instance.origin.second or instance.origin.microsecond):
        return "its origin is not a whole minute"
    for name in [v.name for v in instance.vessels] + [crane.name for crane in instance.cranes]:
        if name != trimmed(name) or UNWRITABLE.search(name):
            return f"the name {name!r} has a control character, or space at an end"
    return None


def _task_obstacle(vessel: Vessel) -> str:
    if any(task.after or task.apart for task in vessel.tasks):
        return "has tasks with 'after' or 'apart'"
    if not all(task.split and task.work for task in vessel.tasks):
        return "has tasks that may not be split"
    return "has tasks other than one for each bay, named by its number"
