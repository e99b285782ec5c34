"""What to tell a planner of the instance that a workbook gave: its outline, and likely mistakes."""

from collections.abc import Iterator
from itertools import pairwise

from qcsp.io.tables.dates import Clock
from qcsp.model import Instance

_FAR_APART = 27 * 86_400  # seconds: a slip in the month moves a date by at least so much


def read_back(instance: Instance, clock: Clock) -> str:
    """Return the numbers of calls, moves, cranes and shifts, and the first and last arrival."""
    calls, tasks = instance.calls, [task for _, task in instance.tasks]
    if all(task.moves is not None for task in tasks):
        work = _counted(sum(task.moves or 0 for task in tasks), "move")
    else:
        work = f"{sum(task.work for task in tasks):,} of work"
    cranes = _counted(len(instance.cranes), "crane")
    text = f"{_counted(len(calls), 'call')} with {work}, and {cranes}."
    if calls and (clock.origin or any(vessel.arrival for vessel in calls)):
        first, last = (clock.show(end(v.arrival for v in calls)) for end in (min, max))
        text += f" The first arrival is at {first}, and the last at {last}."
    if shifts := instance.quay.shifts:
        span = f"from {clock.show(shifts[0].start)} to {clock.show(shifts[-1].end)}"
        text += f" Shifts run {span}."
    return text


def likely_mistakes(instance: Instance, clock: Clock) -> Iterator[str]:
    """Yield a sentence on each thing that is legal, but that nobody would mean."""
    if not (calls := instance.calls):
        return
    for vessel in calls:
        for time, what in ((vessel.due, "due time"), (vessel.deadline, "deadline")):
            if time is not None and time < vessel.arrival:
                yield f"vessel {vessel.name!r} has its {what} before it arrives"
            elif time and clock.origin and (time - vessel.arrival) * clock.unit > _FAR_APART:
                yield f"vessel {vessel.name!r} has its {what} weeks later, at {clock.show(time)}"
    for one, other in pairwise(calls if clock.origin else ()):
        if (other.arrival - one.arrival) * clock.unit > _FAR_APART:
            yield (
                f"no vessel arrives between {one.name!r}, {clock.show(one.arrival)}, "
                f"and {other.name!r}, {clock.show(other.arrival)}"
            )

    ends = [v.arrival + v.work if v.due is None else max(v.due, v.arrival) for v in calls]
    end = "the last due time" if all(v.due is not None for v in calls) else "all work could be done"
    for crane in instance.cranes:
        if crane.ready > max(ends):
            yield (
                f"crane {crane.name!r} is ready only at {clock.show(crane.ready)}, after {end}; "
                "until then it neither works nor gives way"
            )

    shifts, gangs = instance.quay.shifts, instance.quay.gangs
    if gangs and any((shift.gangs or 0) > gangs for shift in shifts):
        yield f"some shifts have more gangs than the {gangs} that the setting gangs allows at once"
    last = max(vessel.due or vessel.arrival for vessel in calls)
    edges = [
        calls[0].arrival,
        *(time for shift in shifts for time in (shift.start, shift.end)),
        last,
    ]
    gaps = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < min(b, max(ends))]
    if shifts and gaps:
        yield (
            f"no shift covers {clock.show(gaps[0][0])} to {clock.show(gaps[0][1])}, so any number "
            "of cranes may work then; if none may, add a shift with 0 gangs"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
