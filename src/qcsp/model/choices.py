"""Fill a plan's choice of berths and of unmanned shifts into its instance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

from qcsp.model.instance import Instance, Vessel
from qcsp.model.plan import Berth
from qcsp.model.quay import Crane, TimeOff

Unmanned = Mapping[str, Sequence[tuple[int, int]]]
"""For each crane, the start and end of every shift in which it has no gang."""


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
        _without_gang(crane, shifts.intersection(map(tuple, unmanned.get(crane.name, ()))))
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
