"""Open an instance's berths to choice, and fill a plan's berths and unmanned shifts in."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import TypeGuard

from qcsp.model.errors import InputError, unknown
from qcsp.model.instance import Instance, Vessel
from qcsp.model.plan import Berth, Plan
from qcsp.model.quay import Crane, TimeOff

Unmanned = Mapping[str, tuple[tuple[int, int], ...]]
"""For each crane, the start and end of every shift in which it has no gang."""


def has_choices(given: object, start: object = None) -> TypeGuard[Instance]:
    """Whether an instance has shifts or berths to choose, or a berth plan to start from."""
    from_berths = isinstance(start, Plan) and start.is_berth_plan
    return isinstance(given, Instance) and bool(
        given.quay.shifts or given.open_choices or from_berths
    )


def free_berths(
    instance: Instance, vessels: Collection[str] | None = None, *, turns_only: bool = False
) -> Instance:
    """Return the instance with the berths of its vessels left for the plan to choose.

    A vessel's given berth becomes its preferred one. One that has `positions` already keeps them.

    Args:
        instance: The instance with given berths.
        vessels: The names of the vessels to free. By default all are freed.
        turns_only: Whether each vessel keeps its place, so that only the order at a berth changes.
    """
    names = [vessel.name for vessel in instance.vessels]
    if isinstance(vessels, str):
        raise InputError(f"vessels must be a list of names, not {vessels!r}")
    for name in sorted({*(vessels or ())} - {*names}):
        raise unknown("vessel", name, names)

    def freed(vessel: Vessel) -> Vessel:
        if vessel.positions or (vessels is not None and vessel.name not in vessels):
            return vessel
        given, last = vessel.first_bay, instance.quay.bays + 1 - vessel.length
        positions = (given, given) if turns_only else (1, last)
        return replace(vessel, positions=positions, preferred_bay=given)

    return replace(instance, vessels=tuple(map(freed, instance.vessels)))


def with_choices(instance: Instance, berths: Mapping[str, Berth], unmanned: Unmanned) -> Instance:
    """Return the instance with its vessels at these berths, and unmanned shifts as time off.

    A choice that does not fit the instance is left open, and no vessel berths before it may. That
    lets a plan be drawn or replanned after its instance was edited. The checker names such faults.
    """
    if not berths and not unmanned:
        return instance

    def moored(vessel: Vessel) -> Vessel:
        berth = berths.get(vessel.name)
        if not (vessel.positions and berth and berth.first_bay in instance.positions_for(vessel)):
            return vessel
        return vessel.moored(berth.first_bay, berth.berthing)

    shifts = {(shift.start, shift.end) for shift in instance.quay.shifts}
    cranes = tuple(
        _without_gang(crane, shifts.intersection(unmanned.get(crane.name, ())))
        for crane in instance.cranes
    )
    vessels = tuple(map(moored, instance.vessels))
    if (cranes, vessels) == (instance.cranes, instance.vessels):
        return instance
    return replace(instance, cranes=cranes, vessels=vessels)


def _without_gang(crane: Crane, shifts: Iterable[tuple[int, int]]) -> Crane:
    added = [off for start, end in shifts for off in _time_on_duty(crane, start, end)]
    if not added:
        return crane
    return replace(crane, off=tuple(sorted([*crane.off, *added], key=attrgetter("start"))))


def _time_on_duty(crane: Crane, start: int, end: int) -> Iterator[TimeOff]:
    """Yield the parts of a period in which the crane is not off already."""
    for off in crane.off_between(start, end):
        if start < off.start:
            yield TimeOff(start, off.start)
        start = off.end
    if start < end:
        yield TimeOff(start, end)
