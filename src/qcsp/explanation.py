"""Say why each vessel stays as long as it does, and why cranes stand idle.

A vessel's stay is followed backwards from its last job. Before each job comes whichever ended
later: the same crane's previous job on the vessel, or a job that this one had to come after. Each
moment between two jobs of that chain is put down to what then kept the later job from starting.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from qcsp.model import Crane, InputError, Instance, Job, Plan, Task, TimeOff, Vessel
from qcsp.model.display import displayed
from qcsp.model.figures import crane_of, cranes_by_shift, jobs_by, vessel_figures, with_paths
from qcsp.model.history import known_instance

FORMAT = 1

CAUSES = {
    "work": "its own work",
    "travel": "the cranes' travel",
    "berth": "waiting for its berth",
    "crane": "waiting for a crane that is busy on another vessel",
    "neighbour": "waiting for a crane that is in the way",
    "gang": "too few gangs",
    "cap": "its limit on cranes",
    "off": "the cranes' time off",
    "timing": "timing rules",
    "unforced": "waiting that nothing forced",
    "arrival": "waiting for a vessel to arrive",
    "order": "waiting for a task that must come first",
}
"""Each cause with its phrase. The last two apply only to a crane's idle time."""


@dataclass(frozen=True)
class Step:
    """A stretch of time that has one cause.

    Attributes:
        start: When it begins.
        end: When it ends.
        cause: One of `work`, `travel`, `berth`, `crane`, `neighbour`, `gang`, `cap`, `off`,
            `timing` and `unforced`, or for a crane also `arrival` or `order`.
        words: What happens in it, as a sentence without its full stop.
        job: The job that is worked or waited for.
        other: The vessel or the crane that is waited for, if there is one.
    """

    start: int
    end: int
    cause: str
    words: str
    job: Job
    other: str | None = None

    @property
    def crane(self) -> str:
        """The name of the job's crane."""
        return self.job.crane


@dataclass(frozen=True)
class Chain:
    """The steps that make up a vessel's stay, or a crane's idle time, in time order."""

    steps: tuple[Step, ...]

    @property
    def causes(self) -> dict[str, int]:
        """The time that each cause takes, the longest first."""
        return _times((step.cause, step) for step in self.steps)

    @property
    def main_cause(self) -> str | None:
        """The cause that takes longest besides `work`, or None if there is no other."""
        return next((cause for cause in self.causes if cause != "work"), None)

    @property
    def reason(self) -> str:
        """The main cause as a phrase, such as "waiting for Alder to leave the berth"."""
        return self.phrase(self.main_cause or "work")

    def phrase(self, cause: str) -> str:
        """Return a cause as a phrase, which names the vessel or crane behind most of it, if any."""
        others = _times((s.other, s) for s in self.steps if s.cause == cause and s.other)
        phrases = {
            "berth": "waiting for {} to leave the berth",
            "crane": "waiting for a crane that is busy on {}",
            "neighbour": "waiting for {} to get out of the way",
            "off": "the breakdown of {}",
        }
        longest = next(iter(others), None)
        if longest and cause in phrases and 2 * others[longest] > self.causes[cause]:
            return phrases[cause].format(longest)
        return CAUSES[cause]

    def to_dict(self) -> dict[str, Any]:
        """Return the chain as its JSON file holds it."""
        fields = "start", "end", "cause", "crane", "other", "words"
        steps = [{name: getattr(step, name) for name in fields} for step in self.steps]
        return {"causes": self.causes, "main_cause": self.main_cause, "steps": steps}


@dataclass(frozen=True, repr=False)
class Explanation:
    """Where a plan's time goes. Times are in the instance's unit.

    Attributes:
        instance: The instance as the plan knows it.
        plan: The plan.
        vessels: For each vessel, the chain from its arrival to its finish, without gaps.
    """

    instance: Instance
    plan: Plan
    vessels: Mapping[str, Chain]
    _quay: "_QuayAtWork" = field(compare=False)

    @cached_property
    def cranes(self) -> Mapping[str, Chain]:
        """For each crane, its idle time up to its last job. It adds up to the objective `wait`."""
        return {crane.name: self._quay.idle_time(crane) for crane in self.instance.cranes}

    @property
    def main_cause(self) -> str | None:
        """The main cause over all late vessels, or over all vessels if none is late."""
        stays = [
            s for s in vessel_figures(self.instance, self.plan) if s.vessel.name in self.vessels
        ]
        late = [stay for stay in stays if stay.lateness or stay.overrun] or stays
        return Chain(sum((self.vessels[stay.vessel.name].steps for stay in late), ())).main_cause

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the JSON file."""
        return {
            "format": FORMAT,
            "instance": self.instance.name,
            "main_cause": self.main_cause,
            "vessels": {name: chain.to_dict() for name, chain in self.vessels.items()},
            "cranes": {name: chain.to_dict() for name, chain in self.cranes.items()},
        }

    def _repr_html_(self) -> str:
        return displayed("notebook.explanation_card", self)

    def __repr__(self) -> str:
        return f"<Explanation of {len(self.vessels)} vessels, main cause {self.main_cause}>"


def explain(instance: Instance, plan: Plan) -> Explanation:
    """Split each vessel's stay, and each crane's idle time, into causes that add up exactly.

    Args:
        instance: The instance that the plan is for.
        plan: Any legal plan with jobs. It may have been edited or replanned.

    Raises:
        InputError: If the plan breaks a rule of the quay.
    """
    if not isinstance(plan, Plan) or plan.is_berth_plan:
        raise InputError("only one plan with jobs can be explained, not a front or a berth plan")
    from qcsp.model.checker import check  # NumPy would slow the command's help.

    verdict = check(instance, plan, deadlines=False)
    if not verdict.objectives:
        raise InputError(f"the plan is not legal for this instance: {verdict.faults[0]}")
    instance = known_instance(instance, plan)
    quay = _QuayAtWork(instance, with_paths(instance, plan))
    return Explanation(instance, plan, {v.name: quay.stay(v) for v in instance.calls}, quay)


class _Reason(NamedTuple):
    """The part of a step that says why."""

    cause: str
    words: str
    other: str | None = None

    def step(self, start: int, end: int, job: Job) -> Step:
        return Step(start, end, self.cause, self.words, job, self.other)


class _QuayAtWork:
    """A legal plan, laid out so that one can ask what is going on at any moment."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.by_crane, self.by_vessel = jobs_by(plan, "crane"), jobs_by(plan, "vessel")
        self.stays = {stay.vessel.name: stay for stay in vessel_figures(instance, plan)}
        self.first_to_leave = instance.berth_predecessors()
        self.rosters = cranes_by_shift(instance, plan)
        end = max((job.end for job in plan.jobs), default=0)
        periods: list[Any] = [*plan.jobs, *self.rosters]
        periods += [off for crane in instance.cranes for off in crane.off_between(0, end)]
        times = {0, *(time for period in periods for time in (period.start, period.end))}
        self.events = sorted(times | {crane.ready for crane in instance.cranes})
        self._under_way: list[list[Job]] = [[] for _ in self.events]
        for job in plan.jobs:
            for event in range(*(bisect_left(self.events, t) for t in (job.start, job.end))):
                self._under_way[event].append(job)

    def stay(self, vessel: Vessel) -> Chain:
        """Return the chain from a vessel's arrival to its finish."""
        jobs, backwards = list(self.by_vessel[vessel.name,]), list[Step]()
        job: Job | None = jobs.pop(max(range(len(jobs)), key=lambda i: (jobs[i].end, i)))
        waiting = None  # The crane's next job at another bay, which another crane might have taken.
        while job:
            jobs = [other for other in jobs if other.end <= job.start]
            linked = _last(other for other in jobs if self._must_precede(other, job))
            own = _last(other for other in jobs if other.crane == job.crane)
            before = _last(filter(None, (own, linked)))
            backwards += reversed(list(self._work(job, waiting)))
            backwards += self._wait(job, before.end if before else vessel.arrival, for_vessel=True)
            if before:
                jobs.remove(before)
                waiting = None if before is not own else job if own.bay != job.bay else waiting
            job = before
        return _chain(reversed(backwards))

    def idle_time(self, crane: Crane) -> Chain:
        """Return the steps in which a crane neither works nor travels, up to its last job."""
        steps, free = list[Step](), crane.ready
        for job in self.by_crane[crane.name,]:
            steps += reversed(list(self._wait(job, free, for_vessel=False)))
            for off in crane.off_between(job.start, job.end) if job.work else ():
                steps.append(self._time_off(crane, off).step(off.start, off.end, job))
            free = job.end
        return _chain(steps)

    # The time in a job.

    def _work(self, job: Job, waiting: Job | None) -> Iterator[Step]:
        """Yield a job's steps: its extra time, its work, and what one more crane would save."""
        crane, place = crane_of(self.instance, job), self._place(job)
        lifting = crane.time_on_duty(job.start, job.end) - job.extra
        lost = self._lost_for_want_of_a_crane(job, waiting) if waiting else {}
        parts = {
            _Reason("timing", f"Timing rules lengthen {crane.name}'s job at {place}"): job.extra,
            _Reason("work", f"{crane.name} works {place}"): lifting - sum(lost.values()),
            **lost,
        }
        now = job.start
        for reason, length in parts.items():
            end = crane.end_of(now, length)
            for off in crane.off_between(now, end) if length else ():
                yield reason.step(now, off.start, job)
                yield self._time_off(crane, off).step(off.start, off.end, job)
                now = off.end
            yield reason.step(now, end, job)
            now = end

    def _lost_for_want_of_a_crane(self, job: Job, waiting: Job) -> dict[_Reason, int]:
        """Return how much of a job one more crane would have saved, by the limit that bars it."""
        crane, saved = crane_of(self.instance, job), defaultdict[_Reason, Fraction](Fraction)
        for start, end in self._stretches(job.start, job.end):
            if crane.time_on_duty(start, end) and (limit := self._limit_on_spare(waiting, start)):
                at_work = sum(other.vessel == job.vessel for other in self.under_way(start))
                saved[limit] += Fraction(end - start, at_work + 1)
        words = f"{crane.name} would be through with {self._place(job)} if one more crane helped"
        share = 1 - Fraction(job.extra, crane.time_on_duty(job.start, job.end) or 1)
        return {
            limit._replace(words=f"{words}, but {limit.words}"): int(time * share)
            for limit, time in saved.items()
        }

    def _limit_on_spare(self, job: Job, time: int, anywhere: bool = False) -> _Reason | None:
        """Return the one limit that keeps an idle crane from a job, if only one does.

        With `anywhere`, the idle crane need not reach the job, as the others could move along.
        """
        busy, cranes = {other.crane for other in self.under_way(time)}, self.instance.cranes
        able = [cranes[index] for index in self.instance.cranes_for(*self._task(job))]
        for spare in cranes if anywhere and len(able) > 1 else able:
            is_out = any(
                off.down or off.bay is not None for off in spare.off_between(time, time + 1)
            )
            if spare.name in busy or time < spare.ready or is_out:
                continue
            if anywhere or not self._neighbour(replace(job, crane=spare.name), time):
                limits = list(filter(None, [self._gangs(spare, time), self._cap(job, time)]))
                if len(limits) == 1:
                    return limits[0]
        return None

    # The time before a job.

    def _wait(self, job: Job, since: int, for_vessel: bool) -> Iterator[Step]:
        """Yield, from the last to the first, the steps between a moment and a job's start.

        A crane travels as late as it can, which is often while it has to wait anyway. Travel then
        does not hold the vessel up, but the crane is not idle either.
        """
        crane, path = crane_of(self.instance, job), self.plan.paths[job.crane]
        first, last = (bisect_left(path, (time,)) for time in (since, job.start))
        legs = [
            (a[0], b[0]) for a, b in pairwise(path[max(0, first - 1) : last + 1]) if a[1] != b[1]
        ]
        vessel, _ = self._task(job)
        free, holder = self._berth_free(vessel)
        times = [vessel.arrival, free, *(time for leg in legs for time in leg)]
        place = self._place(job)
        ahead: tuple[_Reason, int] | None = None  # the next obstacle for which a job cannot pause
        for start, end in reversed(list(self._stretches(since, job.start, times))):
            is_travelling = any(leaves <= start < arrives for leaves, arrives in legs)
            if start < vessel.arrival:
                reason = _Reason("arrival", f"{vessel.name} has not arrived", vessel.name)
            elif start < free:
                words = (
                    f"waits for {holder} to leave the berth" if holder else "is not yet alongside"
                )
                reason = _Reason("berth", f"{vessel.name} {words}", holder)
            elif obstacle := self._obstacle(job, start, for_vessel):
                reason = obstacle
                if not any(off.bay in (None, job.bay) for off in crane.off_between(start, end)):
                    ahead = reason, start
            elif ahead and (is_travelling or self._is_too_short(job, start, ahead[1])):
                reason = ahead[0]  # The job would not have been over in time.
            elif is_travelling:
                reason = _Reason("travel", f"{crane.name} travels to {place}")
            else:
                reason = self._unforced(job, end)
            if for_vessel or not is_travelling:
                yield reason.step(start, end, job)

    def _is_too_short(self, job: Job, start: int, end: int) -> bool:
        """Return whether a period leaves no time to travel to a job, do it, and be away again."""
        crane, path = crane_of(self.instance, job), self.plan.paths[job.crane]
        bays = (path[max(0, bisect_left(path, (time + 1,)) - 1)][1] for time in (start, end))
        way = sum(abs(bay - job.bay) for bay in bays) * self.instance.quay.travel_time
        return crane.time_on_duty(start, end) < crane.time_on_duty(job.start, job.end) + way

    def _obstacle(self, job: Job, time: int, for_vessel: bool) -> _Reason | None:
        """Return what keeps a job from being worked at a moment, once its vessel is alongside."""
        crane, place = crane_of(self.instance, job), self._place(job)
        if time < crane.ready:
            return _Reason("off", f"{crane.name} is not ready yet")
        for other in self.under_way(time):
            if other.crane == job.crane:
                if limit := self._limit_on_spare(job, time, anywhere=True):
                    words = f"{crane.name} is busy on {other.vessel}, and no idle crane can step in"
                    return limit._replace(words=f"{words}, as {limit.words}")
                return _Reason("crane", f"{crane.name} is busy on {other.vessel}", other.vessel)
        for off in crane.off_between(time, time + 1):
            return self._time_off(crane, off)
        for other in () if for_vessel else self.by_vessel[job.vessel,]:  # A chain follows these.
            if time < other.end <= job.start and self._must_precede(other, job):
                words = f"{crane.name} waits for {other.crane} to finish {self._place(other)}"
                return _Reason("order", words, other.crane)
        if reason := self._neighbour(job, time) or self._tied_cranes(job, time):
            return reason
        if limit := self._cap(job, time) or self._gangs(crane, time):
            return limit._replace(words=f"{crane.name} cannot start {place}, as {limit.words}")
        return None

    def _neighbour(self, job: Job, time: int) -> _Reason | None:
        """Return the reason if another crane has to stand where it keeps a job from its bay."""
        rank, pitch = self.instance.crane_index, self.instance.quay.pitch
        stands = [(j.crane, j.bay, f"at work on {j.vessel}") for j in self.under_way(time)]
        for crane in self.instance.cranes:
            if time < crane.ready:
                stands.append((crane.name, crane.bay, "not ready yet"))
            for off in crane.off_between(time, time + 1) if crane.parkings else ():
                if off.bay is not None:
                    stands.insert(0, (crane.name, off.bay, "down" if off.down else "parked"))
        for name, bay, state in stands:
            apart = rank[name] - rank[job.crane]
            if apart * (bay - job.bay - apart * pitch) < 0:
                words = f"{job.crane} cannot get to {self._place(job)}, as {name} is {state}"
                return _Reason("neighbour", f"{words} and in the way", name)
        return None

    def _tied_cranes(self, job: Job, time: int) -> _Reason | None:
        if self.plan.mode != "per-vessel":
            return None
        rank, own = self.instance.crane_index, self.stays[job.vessel].cranes
        for name, stay in self.stays.items():
            overlaps = (
                rank[stay.cranes[0]] <= rank[own[-1]] and rank[own[0]] <= rank[stay.cranes[-1]]
            )
            if name != job.vessel and overlaps and stay.start <= time < stay.finish:
                return _Reason("crane", f"Cranes that {job.vessel} needs are tied to {name}", name)
        return None

    def _cap(self, job: Job, time: int) -> _Reason | None:
        cap = self._task(job)[0].max_cranes
        if cap and sum(other.vessel == job.vessel for other in self.under_way(time)) >= cap:
            return _Reason("cap", f"{job.vessel} may have only {cap} at once")
        return None

    def _gangs(self, crane: Crane, time: int) -> _Reason | None:
        gangs = self.instance.quay.gangs
        if gangs and len(self.under_way(time)) >= gangs:
            return _Reason(
                "gang", f"all {gangs} gangs are taken" if gangs > 1 else "the gang is taken"
            )
        if self._is_unmanned(crane, time):
            return _Reason("gang", "this shift has no gang to spare")
        return None

    def _is_unmanned(self, crane: Crane, time: int) -> bool:
        if any(start <= time < end for start, end in self.plan.unmanned.get(crane.name, ())):
            return True
        shifts = self.instance.quay.shifts
        index = bisect_right(shifts, time, key=lambda shift: shift.end)
        if index == len(shifts) or time < (shift := shifts[index]).start or shift.gangs is None:
            return False
        return crane.name not in self.rosters[shift] and len(self.rosters[shift]) >= shift.gangs

    def _time_off(self, crane: Crane, off: TimeOff) -> _Reason:
        if off.down:
            return _Reason("off", f"{crane.name} is down", crane.name)
        if any(start <= off.start < end for start, end in self.plan.unmanned.get(crane.name, ())):
            return _Reason("gang", f"{crane.name} has no gang in this shift")
        return _Reason("off", f"{crane.name} {'has a break' if off.bay is None else 'is parked'}")

    def _unforced(self, job: Job, end: int) -> _Reason:
        place = self._place(job)
        if end <= (self.plan.replanned_at or 0):
            return _Reason("unforced", f"{job.crane} lost time before the plan was changed")
        if self.plan.timing:
            return _Reason("timing", f"{job.crane} waits for {place} under the plan's timing rules")
        return _Reason("unforced", f"{job.crane} waits for {place}, although no rule makes it")

    # Look-ups.

    def under_way(self, time: int) -> list[Job]:
        """Return the jobs that are under way at a moment, paused or not."""
        return self._under_way[bisect_right(self.events, time) - 1]

    def _stretches(
        self, start: int, end: int, times: Iterable[int] = ()
    ) -> Iterator[tuple[int, int]]:
        """Yield the parts of a period in which nothing changes, also cutting it at `times`."""
        events = self.events[bisect_left(self.events, start) : bisect_left(self.events, end)]
        return pairwise(sorted(t for t in {start, end, *events, *times} if start <= t <= end))

    def _berth_free(self, vessel: Vessel) -> tuple[int, str | None]:
        """Return when work on a vessel may begin, and the vessel that has its berth before it."""
        gap = self.instance.quay.berth_gap
        leaves = [
            (self.stays[name].finish + gap, name) for name in self.first_to_leave[vessel.name]
        ]
        free, holder = max(leaves, default=(0, None))
        return (
            (free, holder) if free >= vessel.earliest_berthing else (vessel.earliest_berthing, None)
        )

    def _must_precede(self, first: Job, second: Job) -> bool:
        """Return whether a job on the same vessel has to end before another one starts."""
        earlier, later = self._task(first)[1], self._task(second)[1]
        names = (later.name, *later.after, *later.apart)
        return earlier.name in names or later.name in earlier.apart

    def _task(self, job: Job) -> tuple[Vessel, Task]:
        return self.instance.tasks[self.instance.task_index[job.vessel, job.task]]

    def _place(self, job: Job) -> str:
        """Return a job's bay by the ship's own number, such as "bay 22 of Alder"."""
        vessel, task = self._task(job)
        number = vessel.bay_names[task.bay - 1] if vessel.bay_names else ""
        return f"bay {number or task.bay} of {vessel.name}"


def _last(jobs: Iterable[Job]) -> Job | None:
    return max(jobs, key=lambda job: job.end, default=None)


def _times(steps: Iterable[tuple[Any, Step]]) -> dict[str, int]:
    """Return the steps' time for each key, the longest first."""
    times: Counter[str] = Counter()
    for key, step in steps:
        times[key] += step.end - step.start
    return dict(times.most_common())


def _chain(steps: Iterable[Step]) -> Chain:
    """Return the steps that take time, with neighbours that say the same made one."""
    joined: list[Step] = []
    for step in (step for step in steps if step.start < step.end):
        if joined and replace(joined[-1], start=joined[-1].end, end=step.end) == step:
            joined[-1] = replace(joined[-1], end=step.end)
        else:
            joined.append(step)
    return Chain(tuple(joined))
