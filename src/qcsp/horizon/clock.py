"""Put moments and old plans on an instance's clock."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from qcsp.model import InputError, Instance, Plan
from qcsp.model.errors import whole_number

_LATEST = 2**53

Moment = int | datetime
"""A time in the instance's unit, or a date and time if the instance has clock times."""


def time_of(instance: Instance, moment: Moment, meaning: str) -> int:
    """Return a moment in the instance's unit. A date before time 0 gives 0."""
    if isinstance(moment, datetime):
        moment = max(0, _since_origin(instance, moment))
    return whole_number(meaning, moment, 0, _LATEST)


def on_clock_of(instance: Instance, plan: Plan) -> Plan:
    """Return the plan with its times counted from the instance's time 0.

    A spreadsheet's time 0 is its earliest arrival, so it shifts when that arrival changes.
    Jobs before the new time 0 get negative times, for a tally to put right.
    """
    if plan.origin is None or instance.origin is None:
        return plan
    if plan.time_unit != instance.time_unit:
        raise InputError(
            f"the plan counts time in units of {plan.time_unit} seconds, and the instance in "
            f"units of {instance.time_unit}; read the instance as it was read for the plan"
        )
    if not (shift := _since_origin(instance, plan.origin)):
        return plan
    outages = (
        replace(outage, start=max(0, outage.start + shift), end=outage.end and outage.end + shift)
        for outage in plan.outages
        if outage.end is None or outage.end + shift > 0
    )
    return replace(
        plan,
        jobs=tuple(replace(j, start=j.start + shift, end=j.end + shift) for j in plan.jobs),
        paths={
            crane: (path[0], *((max(0, time + shift), bay) for time, bay in path[1:]))
            for crane, path in plan.paths.items()
        },
        outages=tuple(outages),
        replanned_at=plan.replanned_at and max(0, plan.replanned_at + shift),
        recorded_until=plan.recorded_until and max(0, plan.recorded_until + shift),
        berths={
            name: replace(berth, berthing=max(0, berth.berthing + shift))
            for name, berth in plan.berths.items()
        },
        unmanned={
            crane: tuple((max(0, start + shift), end + shift) for start, end in shifts)
            for crane, shifts in plan.unmanned.items()
        },
        origin=instance.origin,
    )


def refuse_work_before_time_zero(instance: Instance, plan: Plan) -> None:
    """Raise an InputError if time 0 has moved to after the moment when the plan begins."""
    if plan.origin is None or instance.origin is None:
        return
    shift = _since_origin(instance, plan.origin)
    for crane, path in plan.paths.items():
        began = [job.start for job in plan.jobs if job.crane == crane]
        began += [leaves for (leaves, here), (_, there) in pairwise(path) if here != there]
        if min(began, default=-shift) < -shift:
            raise InputError(
                f"the instance now starts at {instance.clock(0)}, but the plan has {crane} busy "
                f"from {instance.clock(min(began) + shift)}: report what was really done "
                "(--progress), or solve it afresh if nothing has happened yet"
            )


def _since_origin(instance: Instance, moment: datetime) -> int:
    if instance.origin is None:
        raise InputError("the instance has no clock times, so give the time as a number")
    if (moment.tzinfo is None) != (instance.origin.tzinfo is None):
        raise InputError(
            f"{moment} and the instance's times must both have a time zone, or neither"
        )
    return round((moment - instance.origin) / timedelta(seconds=instance.time_unit))
