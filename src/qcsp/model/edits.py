"""Edited copies of an instance: another time 0, a changed vessel, more or fewer cranes or gangs."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from itertools import count, pairwise
from math import ceil
from typing import TypeVar

from qcsp.model.errors import InputError
from qcsp.model.instance import Instance, Vessel
from qcsp.model.quay import Crane, Shift, TimeOff

_Period = TypeVar("_Period", Shift, TimeOff)


def counted_from(instance: Instance, origin: datetime) -> Instance:
    """Return the same problem with its time 0 at `origin`, if that is earlier than its own."""
    if instance.origin is None or origin >= instance.origin:
        return instance
    time = round((instance.origin - origin).total_seconds() / instance.time_unit)

    def moved(periods: Iterable[_Period]) -> tuple[_Period, ...]:
        return tuple(replace(p, start=p.start + time, end=p.end + time) for p in periods)

    return replace(
        instance,
        origin=origin,
        quay=replace(instance.quay, shifts=moved(instance.quay.shifts)),
        # A crane that was ready from the start still is.
        cranes=tuple(
            replace(crane, ready=crane.ready and crane.ready + time, off=moved(crane.off))
            for crane in instance.cranes
        ),
        vessels=tuple(later(vessel, time) for vessel in instance.vessels),
    )


def later(vessel: Vessel, time: int) -> Vessel:
    """Return the vessel with all its times so much later."""
    names = ("arrival", "due", "deadline", "berthing")
    times = {name: own + time for name in names if (own := getattr(vessel, name)) is not None}
    return replace(vessel, **times)


def with_vessel(instance: Instance, vessel: Vessel) -> Instance:
    """Return the instance with this vessel in place of the one of its name."""
    vessels = (vessel if each.name == vessel.name else each for each in instance.vessels)
    return replace(instance, vessels=tuple(vessels))


def with_more_gangs(instance: Instance, more: int) -> Instance:
    """Return the instance with so many more gangs, at once and in each shift. It may be below 0."""
    quay = instance.quay
    if quay.gangs is None and all(shift.gangs is None for shift in quay.shifts):
        if more > 0:
            raise InputError("the gangs are not limited, so every crane has one already")
        quay = replace(quay, gangs=len(instance.cranes))
    shifts = (
        shift if shift.gangs is None else replace(shift, gangs=max(0, shift.gangs + more))
        for shift in quay.shifts
    )
    gangs = quay.gangs and quay.gangs + more
    return replace(instance, quay=replace(quay, gangs=gangs, shifts=tuple(shifts)))


def with_further_crane(instance: Instance) -> Instance:
    """Return the instance with one more crane, in the widest gap between the others that suits.

    It works at the standard rate, and shares the breaks that all the other cranes have.
    """
    quay, cranes = instance.quay, instance.cranes
    names = (f"QC{number}" for number in count(len(cranes) + 1))
    name = next(name for name in names if name not in instance.crane_index)
    shared = set.intersection(*(set(crane.off) for crane in cranes))
    breaks = tuple(off for off in cranes[0].off if off in shared and off.bay is None)
    left, right = quay.rail or (min(1, cranes[0].bay - quay.pitch), quay.bays + quay.pitch)
    gaps = pairwise([left - quay.pitch, *(crane.bay for crane in cranes), right + quay.pitch])
    for index, (low, high) in sorted(enumerate(gaps), key=lambda gap: gap[1][0] - gap[1][1]):
        crane = Crane(name, ceil((low + high) / 2), off=breaks)
        try:
            return replace(instance, cranes=(*cranes[:index], crane, *cranes[index:]))
        except InputError:
            continue
    raise InputError("there is no room on the rail for a further crane")


def without_crane(instance: Instance, name: str) -> Instance:
    """Return the instance with a crane taken off the rail. Work that only it might do is freed."""

    def freed(vessel: Vessel) -> Vessel:
        tasks = (replace(t, cranes=tuple(c for c in t.cranes if c != name)) for t in vessel.tasks)
        return replace(vessel, tasks=tuple(tasks))

    cranes = tuple(crane for crane in instance.cranes if crane.name != name)
    return replace(instance, cranes=cranes, vessels=tuple(map(freed, instance.vessels)))
