"""The instance file. It is written in the lowest format that holds the instance."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any

from pydantic import Field

from qcsp.io.files import at, quoted
from qcsp.io.json_text import Items, Record
from qcsp.model import Crane, InputError, Instance, Quay, Shift, Task, TimeOff, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_BAYS, MAX_CRANES, MAX_TASKS, MAX_TIMES_OFF, MAX_VESSELS

_VESSEL_FIELDS_OF_FORMAT_3 = (
    "weight",
    "deadline",
    "berthing",
    "positions",
    "min_cranes",
    "estimated",
)


class _Shift(Record):
    start: int = Field(alias="from")
    end: int = Field(alias="to")
    gangs: int | None = None


class _Quay(Record):
    bays: int
    safety_margin: int = Quay.safety_margin
    travel_time: int = Quay.travel_time
    berth_gap: int = Quay.berth_gap
    rail: Items[int] | None = None
    rate: float = Quay.rate
    setup: int = Quay.setup
    gangs: int | None = None
    bay_length: float | None = None
    shifts: Items[_Shift] = []
    data: dict[str, Any] = {}
    position_unit: str | None = None


class _TimeOff(Record):
    start: int = Field(alias="from")
    end: int = Field(alias="to")
    bay: int | None = None
    down: bool = TimeOff.down


class _Crane(Record):
    name: str
    bay: int
    ready: int = Crane.ready
    rate: float | None = None
    rail: Items[int] | None = None
    off: Items[_TimeOff] = []
    data: dict[str, Any] = {}


class _Task(Record):
    name: str
    bay: int
    work: int
    split: bool = Task.split
    after: Items[str] = []
    apart: Items[str] = []
    moves: int | None = None
    cranes: Items[str] | None = None
    operation: str | None = None
    level: str | None = None
    data: dict[str, Any] = {}


class _Vessel(Record):
    name: str
    first_bay: int | None = None
    length: int | None = None
    arrival: int = Vessel.arrival
    due: int | None = None
    max_cranes: int | None = None
    bay_names: Items[str] = []
    side_to: str | None = None
    round_trip: int | None = None
    weight: int = Vessel.weight
    deadline: int | None = None
    berthing: int | None = None
    positions: Items[int] | None = None
    preferred_bay: int | None = None
    min_cranes: int = Vessel.min_cranes
    estimated: bool = Vessel.estimated
    data: dict[str, Any] = {}
    work: Items[int] | None = None
    tasks: list[_Task] | None = None


class _Instance(Record):
    newest = 3
    format: int
    name: str | None = None
    origin: str | None = None
    time_unit: int = Instance.time_unit
    quay: _Quay
    cranes: list[_Crane]
    vessels: list[_Vessel]


def instance_from_dict(document: dict[str, Any], default_name: str) -> Instance:
    _refuse_oversize(document)
    record = _Instance.of(document)
    return Instance(
        _quay(record.quay),
        tuple(map(_crane, record.cranes)),
        tuple(map(_vessel, record.vessels)),
        default_name if record.name is None else record.name,
        read_origin(record.origin),
        record.time_unit,
    )


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    number = _lowest_format(instance)
    # The unit is only a matter of display, and not worth a newer format.
    omitted = ("position_unit",) if number < 3 else ()
    quay = _without_defaults(instance.quay, keep=("safety_margin", "travel_time"), omit=omitted)
    if instance.quay.rail == (1, instance.quay.bays):
        del quay["rail"]
    return {
        "format": number,
        "name": instance.name,
        **({"origin": instance.origin.isoformat()} if instance.origin else {}),
        **({"time_unit": instance.time_unit} if instance.time_unit != Instance.time_unit else {}),
        "quay": quay,
        "cranes": [_without_defaults(crane) for crane in instance.cranes],
        "vessels": [_vessel_to_dict(vessel) for vessel in instance.vessels],
    }


def read_origin(text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"origin must be like '2026-03-04T18:30', not {quoted(text)}") from None


def work_by_bay(vessel: Vessel) -> list[int] | None:
    """Return the vessel's `work` list, or None if its tasks say more than such a list can."""
    work = [0] * vessel.length
    for task in vessel.tasks:
        work[task.bay - 1] = task.work
    return work if Vessel.from_work(vessel.name, 1, work).tasks == vessel.tasks else None


def _refuse_oversize(document: dict[str, Any]) -> None:
    """Count before building, so that a huge file is turned away at once."""
    whole_number("the number of cranes", len(_listed(document, "cranes")), 0, MAX_CRANES)
    for crane in _listed(document, "cranes"):
        if off := _listed(crane, "off"):
            place = f"crane {quoted(crane.get('name'))}: the number of entries in off"
            whole_number(place, len(off), 0, MAX_TIMES_OFF)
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


def _quay(record: _Quay) -> Quay:
    given = {name: getattr(record, name) for name in record.model_fields_set}
    with at("quay"):
        given["shifts"] = [Shift(**_given(entry)) for entry in record.shifts]
    return Quay(**given)


def _crane(record: _Crane) -> Crane:
    given = _given(record)
    with at(f"crane {record.name!r}"):
        given["off"] = [TimeOff(**_given(entry)) for entry in record.off]
    return Crane(**given)


def _vessel(record: _Vessel) -> Vessel:
    call = _given(record)
    with at(f"vessel {record.name!r}"):
        if (record.work is None) == (record.tasks is None):
            raise InputError("give either work or tasks, and not both")
        if record.first_bay is None and record.positions is None:
            raise InputError("the field 'first_bay' is missing; give it, or positions")
        if record.first_bay is not None and record.positions is not None:
            raise InputError("give either first_bay or positions, and not both")
        if record.length is not None:
            whole_number("length", record.length, 1)
        if record.tasks is not None:
            call["tasks"] = tuple(map(_task, record.tasks))
    return Vessel(**call) if record.work is None else Vessel.from_work(**call)


def _task(record: _Task) -> Task:
    if record.cranes == []:
        raise InputError(f"task {record.name!r}: cranes is empty; leave it out to allow all")
    return Task(**_given(record))


def _given(record: Record) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if value is not None}


def _lowest_format(instance: Instance) -> int:
    tasks = (task for _, task in instance.tasks)
    parts: list[Quay | Crane | Vessel | Task] = [instance.quay, *instance.cranes, *tasks]
    if (
        instance.quay.shifts
        or any(part.data for part in [*parts, *instance.vessels])
        or any(
            getattr(vessel, name) != getattr(Vessel, name)
            for vessel in instance.vessels
            for name in _VESSEL_FIELDS_OF_FORMAT_3
        )
    ):
        return 3
    return 2 if instance.extra_rules or _has_labels(instance) else 1


def _has_labels(instance: Instance) -> bool:
    """Whether it uses a field of format 2 that no rule reads."""
    return (
        instance.time_unit != Instance.time_unit
        or instance.quay.bay_length is not None
        or any(v.bay_names or v.side_to or v.round_trip is not None for v in instance.vessels)
        or any(task.operation or task.level for _, task in instance.tasks)
    )


def _vessel_to_dict(vessel: Vessel) -> dict[str, Any]:
    omitted = ("tasks", "first_bay") if vessel.positions else ("tasks",)
    record = _without_defaults(vessel, keep=("arrival",), omit=omitted)
    if (work := work_by_bay(vessel)) is None:
        return record | {"tasks": [_without_defaults(task) for task in vessel.tasks]}
    del record["length"]
    return record | {"work": work}


def _without_defaults(
    part: Any, keep: tuple[str, ...] = (), omit: tuple[str, ...] = ()
) -> dict[str, Any]:
    """Return the fields of a part of the model as its file holds them."""
    names = {"start": "from", "end": "to"}
    return {
        names.get(field.name, field.name): _plain(value)
        for field in fields(part)
        if field.name not in omit
        if (value := getattr(part, field.name)) != field.default or field.name in keep
    }


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_without_defaults(item) if is_dataclass(item) else item for item in value]
    return deepcopy(dict(value)) if isinstance(value, Mapping) else value
