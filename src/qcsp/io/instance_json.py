"""The instance file, format 1."""

from dataclasses import fields
from datetime import datetime
from typing import Any

from qcsp.io.places import at, quoted
from qcsp.io.schema import FORMAT, Items, Record
from qcsp.model import Crane, InputError, Instance, Quay, Task, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.limits import MAX_BAYS, MAX_CRANES, MAX_TASKS, MAX_VESSELS


class _Quay(Record):
    bays: int
    safety_margin: int = Quay.safety_margin
    travel_time: int = Quay.travel_time
    berth_gap: int = Quay.berth_gap
    rail: Items[int] | None = None


class _Crane(Record):
    name: str
    bay: int
    ready: int = Crane.ready


class _Task(Record):
    name: str
    bay: int
    work: int
    split: bool = Task.split
    after: Items[str] = []
    apart: Items[str] = []


class _Vessel(Record):
    name: str
    first_bay: int
    length: int | None = None
    arrival: int = Vessel.arrival
    due: int | None = None
    work: Items[int] | None = None
    tasks: list[_Task] | None = None


class _Instance(Record):
    format: int
    name: str | None = None
    origin: str | None = None
    quay: _Quay
    cranes: list[_Crane]
    vessels: list[_Vessel]


def instance_from_dict(document: dict[str, Any], default_name: str) -> Instance:
    _refuse_oversize(document)
    record = _Instance.of(document)
    return Instance(
        Quay(**record.quay.model_dump(exclude_unset=True)),
        tuple(Crane(**dict(crane)) for crane in record.cranes),
        tuple(map(_vessel, record.vessels)),
        default_name if record.name is None else record.name,
        read_origin(record.origin),
    )


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    quay = dict(vars(instance.quay))
    if not quay["berth_gap"]:
        del quay["berth_gap"]
    if quay["rail"] == (1, quay["bays"]):
        del quay["rail"]
    return {
        "format": FORMAT,
        "name": instance.name,
        **({"origin": instance.origin.isoformat()} if instance.origin else {}),
        "quay": quay,
        "cranes": [_without_defaults(crane) for crane in instance.cranes],
        "vessels": [_vessel_to_dict(vessel) for vessel in instance.vessels],
    }


def work_by_bay(vessel: Vessel) -> list[int] | None:
    """The vessel's `work` list, or None if its tasks say more than such a list can."""
    work = [0] * vessel.length
    for task in vessel.tasks:
        work[task.bay - 1] = task.work
    return work if Vessel.from_work(vessel.name, 1, work).tasks == vessel.tasks else None


def _refuse_oversize(document: dict[str, Any]) -> None:
    """Count before building, so that a huge file is turned away at once."""
    whole_number("the number of cranes", len(_listed(document, "cranes")), 0, MAX_CRANES)
    vessels = _listed(document, "vessels")
    whole_number("the number of vessels", len(vessels), 0, MAX_VESSELS)
    tasks = 0
    for vessel in vessels:
        if work := _listed(vessel, "work"):
            place = f"vessel {quoted(vessel.get('name'))}: the number of bays in work"
            whole_number(place, len(work), 0, MAX_BAYS)
        tasks += len(_listed(vessel, "tasks")) + len(work) - work.count(0)
    whole_number("the number of tasks", tasks, 0, MAX_TASKS)


def _listed(record: object, field: str) -> list[Any]:
    value = record.get(field) if isinstance(record, dict) else None
    return value if isinstance(value, list) else []


def _vessel(record: _Vessel) -> Vessel:
    call: dict[str, Any] = {"arrival": record.arrival, "due": record.due}
    with at(f"vessel {record.name!r}"):
        if (record.work is None) == (record.tasks is None):
            raise InputError("give either work or tasks, and not both")
        if record.length is not None:
            call["length"] = whole_number("length", record.length, 1)
        tasks = tuple(Task(**dict(task)) for task in record.tasks or ())
    if record.work is None:
        return Vessel(record.name, record.first_bay, tasks, **call)
    return Vessel.from_work(record.name, record.first_bay, record.work, **call)


def read_origin(text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"origin must be like '2026-03-04T18:30', not {quoted(text)}") from None


def _vessel_to_dict(vessel: Vessel) -> dict[str, Any]:
    record: dict[str, Any] = {"name": vessel.name, "first_bay": vessel.first_bay}
    times = {"arrival": vessel.arrival} | ({} if vessel.due is None else {"due": vessel.due})
    if (work := work_by_bay(vessel)) is not None:
        return {**record, **times, "work": work}
    tasks = [_without_defaults(task) for task in vessel.tasks]
    return {**record, "length": vessel.length, **times, "tasks": tasks}


def _without_defaults(thing: Crane | Task) -> dict[str, Any]:
    return {
        field.name: list(value) if isinstance(value, tuple) else value
        for field in fields(thing)
        if (value := getattr(thing, field.name)) != field.default
    }
