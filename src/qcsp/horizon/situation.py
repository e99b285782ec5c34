"""How things stand at the moment of a replan: from the old plan, the breakdowns and the tally."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from qcsp.horizon import conflicts
from qcsp.horizon.cut import Cut, cut, end_of, on_clock_of, path_until, refuse_work_before_time_zero
from qcsp.horizon.tally import agrees, reconstructed
from qcsp.model import InputError, Instance, Job, Plan, checker
from qcsp.model.checker import check
from qcsp.model.errors import unknown
from qcsp.model.figures import crane_of, is_timed_right, jobs_by, least_paths, moves_of, task_of
from qcsp.model.history import Tally, parking_of, refuse_faults, with_outages, without_credited
from qcsp.model.plan import CranePath, Credit, Mode, Outage


@dataclass(frozen=True)
class Situation:
    """What a replan starts from.

    Attributes:
        instance: The instance as it is now known, with `outages` and less `credited`.
        time: The moment of the replan.
        old: The plan in use, on the instance's clock.
        past: What has happened. Its future is what the crews have been told to do next.
        outages: All breakdowns so far.
        credited: All moves so far that were reported as done and fit in no job.
        is_as_planned: Whether the past is the old plan's own.
    """

    instance: Instance
    time: int
    old: Plan
    past: Cut
    outages: tuple[Outage, ...]
    credited: tuple[Credit, ...]
    is_as_planned: bool

    def standing_plan(self, mode: Mode) -> Plan | None:
        """The old plan, if it can go on exactly as it is."""
        plan = Plan(self.old.jobs, self.old.paths, mode=mode, replanned_at=self.time)
        if self.is_as_planned and (verdict := check(self.instance, plan)):
            return replace(plan, objectives=verdict.objectives)
        return None


def situation_at(
    time: int,
    instance: Instance,
    plan: Plan,
    mode: Mode,
    down: Mapping[str, int],
    tally: Tally | None,
) -> Situation:
    """Raises an InputError that names any conflict between the instance and the past."""
    old = _prepared(instance, plan, time, may_start_early=tally is not None)
    bays = tally.bays if tally else {}
    for crane in down:
        if crane not in instance.crane_index:
            raise unknown("crane", crane, instance.crane_index)
    refuse_faults(instance, tally or Tally())
    with conflicts.refusing(instance, time):
        earlier = relocated(instance, old.outages, time, bays)
        parked = with_outages(instance, earlier)
        listed = listed_outages(parked, old, time, bays)
        parked = with_outages(parked, listed)
    happened, told = replace(old, outages=(*earlier, *listed)), None
    if tally is None and _is_overtaken(parked, old, listed, time):
        logging.getLogger("qcsp").info(
            "The instance leaves no room for the work as it was planned, so the moves done so far "
            "are estimated. A tally (--progress) would give them."
        )
        happened, told = reconstructed(parked, happened, Tally(), time, mode == "per-vessel")
    elif tally and not (_is_legal(instance, happened) and agrees(parked, old, tally, time)):
        happened, told = reconstructed(parked, happened, tally, time, mode == "per-vessel")

    outages = with_cranes_down(parked, happened, time, down, bays)
    with conflicts.refusing(instance, time):
        known = without_credited(with_outages(instance, outages), happened.credited)
    past = cut(known, happened, time)
    if told is not None:
        past = replace(past, future=told, under_way=_under_way(known, old, happened, time))
    conflicts.refuse(instance, time, conflicts.with_the_past(known, happened, past))
    return Situation(known, time, old, past, outages, happened.credited, told is None)


def _prepared(instance: Instance, plan: Plan, time: int, may_start_early: bool) -> Plan:
    """The plan on the instance's clock, with a path for each crane."""
    for crane in sorted({job.crane for job in plan.jobs} - instance.crane_index.keys()):
        raise InputError(f"the plan uses the crane {crane}, which the instance does not have")
    if not may_start_early:
        refuse_work_before_time_zero(instance, plan)
    plan = on_clock_of(instance, plan)
    if time < (plan.replanned_at or 0):
        raise InputError(
            f"the plan was last changed at {instance.clock(plan.replanned_at or 0)}, "
            f"so it cannot be replanned from {instance.clock(time)}"
        )
    paths = plan.paths or _likely_paths(with_outages(instance, plan.outages), plan.jobs, time)
    return replace(plan, paths={**{c.name: ((0, c.bay),) for c in instance.cranes}, **paths})


def _likely_paths(instance: Instance, jobs: tuple[Job, ...], time: int) -> Mapping[str, CranePath]:
    """Jobs that were edited by hand may clash, and then only those that have begun count."""
    if any(checker.rail_faults(instance, Plan(jobs))):
        jobs = tuple(job for job in jobs if job.start < time)
    return least_paths(instance, jobs)


def _is_legal(instance: Instance, plan: Plan) -> bool:
    return bool(check(instance, plan).objectives)


def _is_overtaken(instance: Instance, plan: Plan, listed: list[Outage], time: int) -> bool:
    """Whether time off that was entered late, or a task's new rounding, puts the past wrong."""
    instance = without_credited(instance, plan.credited)
    for job in plan.jobs:
        task, crane = task_of(instance, job), crane_of(instance, job)
        if task and job.start < time and not is_timed_right(instance, job):
            pauses = crane.off_between(job.start, min(job.end, time))
            surplus = job.work - instance.duration(crane, task, moves_of(task, job))
            is_rounding = abs(surplus) == 1 and job.moves and task.work % task.move_count
            if pauses or (is_rounding and job.end <= time):
                return True
    return any(outage.start < time for outage in listed)


def _under_way(instance: Instance, old: Plan, happened: Plan, time: int) -> frozenset[str]:
    """The cranes that are in the middle of a move, by the rebuilt past.

    One with new credit starts a new job, so that each row of its queue counts its own moves.
    """
    ahead = {credit.crane for credit in set(happened.credited) - set(old.credited)}
    latest = {job.crane: job for job in sorted(happened.jobs, key=lambda job: job.start)}
    return frozenset(
        crane
        for crane, job in latest.items()
        if (task := task_of(instance, job)) and task.split and crane not in ahead
        if end_of(instance, task, job, int(moves_of(task, job)) + 1) > time
    )


# Park the cranes that break down where they stand.


def listed_outages(
    instance: Instance, plan: Plan, time: int, bays: Mapping[str, int]
) -> list[Outage]:
    """The instance's breakdowns that have no bay yet, each where the plan has its crane.

    A time off is a breakdown if it is marked `down`, or if it has begun and the plan works in it.
    `bays` are where cranes are known to stand at `time`.
    """
    jobs = jobs_by(plan, "crane")
    outages: list[Outage] = []
    for crane in instance.cranes:
        unforeseen = [job for job in jobs[crane.name,] if not is_timed_right(instance, job)]
        for off in crane.off:
            if off.bay is not None or off.end <= time:
                continue
            has_begun = off.start <= time
            if not (off.down or has_begun):
                continue
            is_new = any(job.start < off.end and off.start < job.end for job in unforeseen)
            if not (is_new or (off.down and has_begun)):
                continue
            start, bay = _standstill(plan, crane.name, off.start if is_new else time)
            if has_begun and crane.name in bays:
                start, bay = off.start if is_new else time, bays[crane.name]
            outage = Outage(crane.name, start, None, bay)
            # Where a crane will be is only a guess, which must not lead to a refusal.
            if start < off.end and (has_begun or _agree(instance, [*outages, outage])):
                outages.append(outage)
    return outages


def with_cranes_down(
    instance: Instance, plan: Plan, time: int, down: Mapping[str, int], bays: Mapping[str, int]
) -> tuple[Outage, ...]:
    """The plan's outages with those of `down`. A crane that is down already gets a new end."""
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


def relocated(
    instance: Instance, outages: Sequence[Outage], time: int, bays: Mapping[str, int]
) -> list[Outage]:
    """The outages, with each crane that is still down at the bay where it is reported to be."""
    return [
        replace(outage, bay=bays[outage.crane])
        if outage.crane in bays and _lasts(instance, outage, time)
        else outage
        for outage in outages
    ]


def without_listed(instance: Instance, outages: Sequence[Outage]) -> Instance:
    """The instance without the times off that those outages rest on."""
    cranes = []
    for crane in instance.cranes:
        starts = [o.start for o in outages if o.crane == crane.name and o.end is None]
        kept = (off for off in crane.off if not any(off.start <= t < off.end for t in starts))
        cranes.append(replace(crane, off=tuple(kept)))
    return replace(instance, cranes=tuple(cranes))


def _lasts(instance: Instance, outage: Outage, time: int) -> bool:
    """Whether an outage has begun by `time`, and has not ended before."""
    off = parking_of(instance.cranes[instance.crane_index[outage.crane]], outage)
    return off is not None and off.start <= time <= off.end


def _standstill(plan: Plan, crane: str, time: int) -> tuple[int, int]:
    """When and where a crane comes to rest if it is stopped at `time`."""
    arrives, bay = path_until(plan.paths[crane], time)[-1]
    return max(time, arrives), bay


def _agree(instance: Instance, outages: Sequence[Outage]) -> bool:
    try:
        with_outages(instance, outages)
    except InputError:
        return False
    return True
