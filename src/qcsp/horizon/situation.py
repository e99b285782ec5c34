"""How things stand at the moment of a replan: from the old plan, the breakdowns and the tally."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from immutabledict import immutabledict

from qcsp.horizon import breakdowns, conflicts
from qcsp.horizon.berths import NO_CHOICE
from qcsp.horizon.clock import on_clock_of, refuse_work_before_time_zero
from qcsp.horizon.cut import Cut, cut
from qcsp.horizon.record import put_on_record
from qcsp.horizon.remaining import RemainingProblem, legal_plans
from qcsp.horizon.tally import as_reported, refuse_faults
from qcsp.line_up.choices import Choice, settled_berths
from qcsp.model import InputError, Instance, Job, Plan, checker
from qcsp.model.choices import with_choices
from qcsp.model.errors import unknown
from qcsp.model.figures import crane_of, least_paths
from qcsp.model.history import Tally, with_history, with_outages
from qcsp.model.plan import CranePath, Mode
from qcsp.plugins.timing import TimingRule
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import problem_class


@dataclass(frozen=True)
class Situation:
    """What a replan starts from.

    Attributes:
        given: The instance as it was given.
        choice: The berths and the unmanned shifts that hold from now on.
        instance: The instance with that choice and all the history so far.
        time: The moment of the replan.
        old: The plan in use, on the instance's clock.
        happened: That plan, with the past that really happened and all the history so far.
        past: `happened`, cut at `time`. Its future is what the crews have been told to do next.
        mode: The mode that holds from now on.
        timing: The timing rules that hold from now on.
    """

    given: Instance
    choice: Choice
    instance: Instance
    time: int
    old: Plan
    happened: Plan
    past: Cut
    mode: Mode
    timing: Sequence[TimingRule]

    def remaining(self, whole: WholeQuayProblem | None = None) -> RemainingProblem:
        """Return the problem of the work that is left, by default under the default weights."""
        whole = whole or problem_class(self.mode)(self.instance).with_timing(self.timing)
        return RemainingProblem(whole, self.past, self.time, self.happened.recorded_until)

    def standing_plan(self) -> Plan | None:
        """Return the old plan with its figures, if it can go on exactly as it is."""
        old, happened = self.old, self.happened
        if (old.jobs, old.paths, old.credited) != (
            happened.jobs,
            happened.paths,
            happened.credited,
        ):
            return None
        plan = Plan(old.jobs, old.paths, mode=self.mode, replanned_at=self.time)
        plan = replace(plan, recorded_until=happened.recorded_until)
        return next(legal_plans(self.instance, [plan], self.timing), None)

    def keeps_turns(self, plan: Plan) -> bool:
        """Return whether a plan frees each chosen berth before a later vessel's fixed turn."""
        if not self.choice.berths:
            return True
        berths = settled_berths(self.given, self.choice, plan)
        chosen, settled = (with_choices(self.given, b, {}) for b in (self.choice.berths, berths))
        return settled.berth_predecessors() == chosen.berth_predecessors()

    def with_history(self, plan: Plan) -> Plan:
        """Return a plan for `instance` with what it has to remember to fit the given instance."""
        happened = self.happened
        return replace(
            plan,
            read_with=happened.read_with,
            outages=happened.outages,
            credited=happened.credited,
            berths=settled_berths(self.given, self.choice, plan),
            unmanned=dict(self.choice.unmanned),
        )


def situation_at(
    time: int,
    instance: Instance,
    plan: Plan,
    mode: Mode,
    timing: Sequence[TimingRule] = (),
    down: Mapping[str, int] = immutabledict(),
    tally: Tally | None = None,
    choice: Choice = NO_CHOICE,
) -> Situation:
    """Work out what has happened by a time.

    If keeping to the queues would cost a vessel its chosen turn at a berth, it gets a later one.

    Raises:
        InputError: If the tally cannot be true, or the instance contradicts the past.
    """
    old = _on_the_clock_with_paths(instance, plan, time, may_start_early=tally is not None)
    for crane in down:
        if crane not in instance.crane_index:
            raise unknown("crane", crane, instance.crane_index)
    refuse_faults(with_choices(instance, *choice), tally or Tally())
    inquiry = _SituationBuilder(instance, old, mode, timing, choice)
    now = inquiry.at(time, inquiry.after_late_news(time, tally), down, tally)
    if choice.berths and not now.keeps_turns(queued := now.remaining().as_queued()[0]):
        later = Choice(settled_berths(instance, choice, queued), choice.unmanned)
        return situation_at(time, instance, plan, mode, timing, down, tally, later)
    return now


class _SituationBuilder:
    """Works out the situation at any moment, for one instance, plan in use and choice."""

    def __init__(
        self, given: Instance, old: Plan, mode: Mode, timing: Sequence[TimingRule], choice: Choice
    ) -> None:
        self.given, self.old, self.mode, self.timing, self.choice = given, old, mode, timing, choice
        self.as_planned = with_choices(given, choice.berths, old.unmanned)
        self.as_chosen = with_choices(given, *choice)

    def at(self, time: int, plan: Plan, down: Mapping[str, int], tally: Tally | None) -> Situation:
        """Return the situation after the breakdowns, the tally and the record, in that order."""
        instance, bays, left = self.as_planned, tally.bays if tally else {}, list[Job]()
        with conflicts.refusing(instance, time):
            listed = breakdowns.listed_outages(with_history(instance, plan), plan, time, bays)
            plan = replace(plan, outages=(*plan.outages, *listed))
            before = with_history(instance, plan)
        if tally:
            plan, left = as_reported(instance, plan, tally, time, self.mode)
            before = with_history(instance, plan)
        outages = breakdowns.with_cranes_down(before, plan, time, down, bays)
        with conflicts.refusing(instance, time):
            after = with_history(self.as_chosen, replace(plan, outages=outages))
            recorded, stopped = put_on_record(before, after, plan, time, self.timing)
            happened = replace(recorded, outages=outages)
            known = after if recorded is plan else with_history(self.as_chosen, happened)
        if known.open_choices:  # A shift on record may have had more gangs than it has now.
            shifts = tuple(replace(shift, gangs=None) for shift in known.quay.shifts)
            known = replace(known, quay=replace(known.quay, shifts=shifts))
        past = cut(known, happened, time)
        past = replace(past, future=(*past.future, *stopped, *left))
        conflicts.refuse(instance, time, conflicts.with_the_past(known, happened, past))
        return Situation(
            self.given, self.choice, known, time, self.old, happened, past, self.mode, self.timing
        )

    def after_late_news(self, time: int, tally: Tally | None) -> Plan:
        """Return the plan in use, retimed for what has held it up before `time` without a replan.

        That is a breakdown that was entered late or, where there is a tally, a vessel or a crane
        that came late. The crews are taken to have kept to their queues since.
        """
        instance, bays = self.as_planned, tally.bays if tally else {}
        with conflicts.refusing(instance, time):
            outages = breakdowns.at_reported_bays(instance, self.old, time, bays)
            plan = replace(self.old, outages=outages)
            moments = _moments_to_retime_from(with_history(instance, plan), plan, time, tally)
        if not moments:
            return plan
        if not tally:
            logging.getLogger("qcsp").info(
                "A crane broke down before the time of the replan, so the moves done since then "
                "are estimated. A tally (--progress) would give them."
            )
        for since in moments[:-1]:
            with suppress(InputError):
                return self._retimed(plan, since)
        return self._retimed(plan, moments[-1])

    def _retimed(self, plan: Plan, since: int) -> Plan:
        then = self.at(since, _from_then_on(plan, since), {}, None)
        retimed = then.with_history(then.remaining().as_queued()[0])
        return replace(retimed, replanned_at=min(since, plan.replanned_at or 0))


def _moments_to_retime_from(
    instance: Instance, plan: Plan, time: int, tally: Tally | None
) -> list[int]:
    """Return when news that has come late began to hold the plan up, or nothing if none has.

    The moments go back in time. Each is tried only if the one before leaves a crane no time to get
    to where it is parked.
    """
    across = instance.quay.bays * instance.quay.travel_time
    late = list(breakdowns.late_breakdowns(instance, plan, time))
    starts = [max(off.start, plan.replanned_at or 0) for off in late]
    berthings = {vessel.name: vessel.earliest_berthing for vessel in instance.calls}
    for job in plan.jobs if tally else ():
        if job.start < min(time, crane_of(instance, job).ready):
            starts.append(0)
        elif job.start < min(time, berthings.get(job.vessel, 0)):
            starts.append(job.start)
    if not starts:
        return []
    moments = min(starts), min([*starts, *(off.start for off in late)]) - across, 0
    return sorted({max(0, moment) for moment in moments}, reverse=True)


def _from_then_on(plan: Plan, time: int) -> Plan:
    """Return the plan as if it had not been changed after `time`, and had not begun before 0."""
    early = min([0, *(job.start for job in plan.jobs)]) if time == 0 else 0
    jobs = tuple(replace(job, start=job.start - early, end=job.end - early) for job in plan.jobs)
    return replace(plan, jobs=jobs, recorded_until=min(plan.recorded_until or 0, time) or None)


def _on_the_clock_with_paths(
    instance: Instance, plan: Plan, time: int, may_start_early: bool
) -> Plan:
    """Return the plan on the instance's clock, with a path for each crane."""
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
    """Return the paths of least travel. If edited jobs clash, only those that have begun count."""
    if any(checker.rail_faults(instance, Plan(jobs))):
        jobs = tuple(job for job in jobs if job.start < time)
    return least_paths(instance, jobs)
