"""Park the cranes that break down where they stand.

A breakdown comes from `replan`'s argument `down`, or from a time off in the instance. Either way
the new plan remembers it as an `Outage`, which has the bay at which the crane stopped.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from qcsp.horizon.cut import path_until
from qcsp.horizon.record import JobAsPlanned
from qcsp.model import Crane, InputError, Instance, Plan, TimeOff
from qcsp.model.figures import task_of
from qcsp.model.history import is_parked_through, parking_of, with_outages
from qcsp.model.plan import Outage


def listed_outages(
    instance: Instance, plan: Plan, time: int, bays: Mapping[str, int]
) -> list[Outage]:
    """Return an outage for each of the instance's breakdowns that is not over and has no bay yet.

    A time off is a breakdown if it is marked `down`. So is one that has begun, that the plan works
    in, and that no other crane shares. `bays` are where cranes are known to stand at `time`.
    """
    outages: list[Outage] = []
    for crane in instance.cranes:
        for off in crane.off:
            has_begun = off.start <= time
            if off.bay is not None or off.end <= time or not (off.down or has_begun):
                continue
            is_own = off.down or not any(off in c.off for c in instance.cranes if c is not crane)
            if not ((off.down and has_begun) or (is_own and _works_in(instance, plan, crane, off))):
                continue
            start, bay = _standstill(plan, crane.name, max(off.start, time))
            if has_begun and crane.name in bays:
                start, bay = time, bays[crane.name]
            outage = Outage(crane.name, start, None, bay)
            # Where a crane will be is only a guess, which must not lead to a refusal.
            if start < off.end and (has_begun or _can_be(instance, [*outages, outage])):
                outages.append(outage)
    return outages


def late_breakdowns(instance: Instance, plan: Plan, time: int) -> Iterator[TimeOff]:
    """Yield the breakdowns that began before `time`, and that the plan does not allow for."""
    for crane in instance.cranes:
        for off in crane.off_between(plan.replanned_at or 0, time):
            is_elsewhere = off.bay is not None and not is_parked_through(plan, crane, off)
            if off.down and (is_elsewhere or _works_in(instance, plan, crane, off)):
                yield off


def with_cranes_down(
    instance: Instance, plan: Plan, time: int, down: Mapping[str, int], bays: Mapping[str, int]
) -> tuple[Outage, ...]:
    """Return the plan's outages and those of `down`. A crane that is still down gets a new end."""
    outages = list(plan.outages)
    for name, until in down.items():
        start, bay = _standstill(plan, name, time)
        bay = bays.get(name, bay)
        for outage in (outage for outage in plan.outages if outage.crane == name):
            if _lasts(instance, outage, time) or outage.start == start:
                outages.remove(outage)
                start, until, bay = outage.start, max(until, time), outage.bay
                break
        else:
            if until <= time:
                raise InputError(
                    f"{name} cannot be down until {instance.clock(until)}: "
                    f"that is not after the time of the replan, {instance.clock(time)}"
                )
        if start < until:
            outages.append(Outage(name, start, until, bay))
    return tuple(outages)


def at_reported_bays(
    instance: Instance, plan: Plan, time: int, bays: Mapping[str, int]
) -> tuple[Outage, ...]:
    """Return the plan's outages, with each crane that is down at the bay where a tally has it."""
    outages = [
        replace(outage, bay=bays[outage.crane])
        if outage.crane in bays and _lasts(instance, outage, time)
        else outage
        for outage in plan.outages
    ]
    for crane in with_outages(instance, outages).cranes:
        for off in crane.off_between(time, time) if crane.name in bays else ():
            if off.down and off.bay is None and _works_in(instance, plan, crane, off):
                outages.append(Outage(crane.name, off.start, None, bays[crane.name]))
    return tuple(outages)


def without_listed(instance: Instance, outages: Sequence[Outage]) -> Instance:
    """Return the instance without the times off that those outages were made from."""
    cranes = []
    for crane in instance.cranes:
        starts = [o.start for o in outages if o.crane == crane.name and o.end is None]
        kept = (off for off in crane.off if not any(off.start <= t < off.end for t in starts))
        cranes.append(replace(crane, off=tuple(kept)))
    return replace(instance, cranes=tuple(cranes))


def _works_in(instance: Instance, plan: Plan, crane: Crane, off: TimeOff) -> bool:
    """Return whether the plan has the crane at work in this time off, as it did not know of it."""
    return any(
        job.crane == crane.name
        and job.start < off.end
        and off.start < job.end
        and task_of(instance, job)
        and off not in JobAsPlanned(instance, plan, job).pauses
        for job in plan.jobs
    )


def _lasts(instance: Instance, outage: Outage, time: int) -> bool:
    """Return whether an outage has begun by `time`, and has not ended before."""
    off = parking_of(instance.cranes[instance.crane_index[outage.crane]], outage)
    return off is not None and off.start <= time <= off.end


def _standstill(plan: Plan, crane: str, time: int) -> tuple[int, int]:
    """Return when and where a crane comes to rest if it is stopped at `time`."""
    arrives, bay = path_until(plan.paths[crane], time)[-1]
    return max(time, arrives), bay


def _can_be(instance: Instance, outages: Sequence[Outage]) -> bool:
    try:
        with_outages(instance, outages)
    except InputError:
        return False
    return True
