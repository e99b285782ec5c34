"""Add calls to an instance that exists."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from qcsp.io.files import WARNING
from qcsp.io.options import ReadOptions
from qcsp.io.tables.cells import Cell
from qcsp.io.tables.dates import Clock
from qcsp.io.workbook.quay import changed_quay
from qcsp.io.workbook.read import instance_from_rows
from qcsp.io.workbook.write_instance import rate_of
from qcsp.model import InputError, Instance, Vessel


def with_calls(instance: Instance, rows: Iterable[Sequence[Cell]], assumed: list[str]) -> Instance:
    """The instance with the vessels of these rows too, read at its own rate and unit of time.

    Time 0 moves if one of them comes earlier, and the quay grows if one lies past its end.
    """
    options = ReadOptions(cranes=1, moves_per_hour=rate_of(instance), time_unit=instance.time_unit)
    notes: list[str] = []
    new = instance_from_rows(rows, instance.name, options, notes)
    assumed += [note for note in notes if "per hour" in note or "side_to" in note]
    for name in {vessel.name for vessel in new.vessels} & {v.name for v in instance.vessels}:
        raise InputError(f"there is a vessel {name!r} already; name this call with --vessel NAME")
    vessels = new.vessels
    if new.origin:
        if instance.origin is None:
            raise InputError("the call has a date, but the times of the other vessels are numbers")
        if (later := Clock.of(instance).time(new.origin)) < 0:
            instance = _from_earlier(instance, new.origin, -later)
            assumed.append(f"time 0 moves to {instance.clock(0)}")
        vessels = tuple(_later(vessel, max(0, later)) for vessel in vessels)
    ends = [off.end for crane in instance.cranes for off in crane.off if not off.down]
    if ends and max(vessel.arrival + vessel.work for vessel in vessels) > max(ends):
        assumed.append(
            f"{WARNING}the cranes have no breaks after {instance.clock(max(ends))}; "
            "if they repeat daily, give them again as the setting 'breaks'"
        )
    quay = instance.quay
    if (bays := max(v.last_bay for v in vessels)) > quay.bays:
        quay = changed_quay(quay, {"bays": bays})
        assumed.append(f"the quay grows to {bays} bays")
    return replace(instance, quay=quay, vessels=(*instance.vessels, *vessels))


def _from_earlier(instance: Instance, origin: datetime, time: int) -> Instance:
    cranes = [
        replace(
            crane,
            ready=crane.ready and crane.ready + time,  # One that was ready from the start still is.
            off=tuple(replace(o, start=o.start + time, end=o.end + time) for o in crane.off),
        )
        for crane in instance.cranes
    ]
    vessels = tuple(_later(vessel, time) for vessel in instance.vessels)
    return replace(instance, origin=origin, cranes=tuple(cranes), vessels=vessels)


def _later(vessel: Vessel, time: int) -> Vessel:
    due = None if vessel.due is None else vessel.due + time
    return replace(vessel, arrival=vessel.arrival + time, due=due)
