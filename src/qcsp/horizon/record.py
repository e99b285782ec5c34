"""Keep the past as it was, when the instance's rates, gangs or times off have changed since.

A plan does not store the instance that it was made for, so how far a job has got is read from the
job itself (`JobAsPlanned`). If the past does not fit the present instance, `put_on_record` stops
the jobs that cannot go on and sets `Plan.recorded_until`. The checker then holds only the later
jobs to the present rules.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

from qcsp.horizon.cut import cut, moves_by
from qcsp.model import Instance, Job, Plan, TimeOff, checker
from qcsp.model.figures import crane_of, is_timed_right, moves_of, task_of
from qcsp.model.history import pauses_that_fit
from qcsp.plugins.timing import TimingRule, timing_faults


class JobAsPlanned:
    """When a job finishes each of its moves, at the pace and with the pauses that it was given.

    Args:
        instance: The instance as it is now, with the plan's history. It must have the job's task.
        plan: The plan that has the job.
        job: The job.

    Attributes:
        pauses: The crane's times off for which the job was planned to pause.
    """

    def __init__(self, instance: Instance, plan: Plan, job: Job) -> None:
        task, crane = task_of(instance, job), crane_of(instance, job)
        assert task is not None
        self._instance, self._job, self._task = instance, job, task
        self._moves = moves_of(task, job)
        pauses = pauses_that_fit(instance, job)
        if pauses is None:
            pauses = self._pauses_at_the_same_rate(plan)
        self._has_present_rate = pauses is not None
        if pauses is None:  # A breakdown that a replan knew of would have been given a bay.
            pauses = tuple(
                off
                for off in crane.off_between(job.start, job.end)
                if job.start < off.start and off.end < job.end
                if not (off.down and off.bay is None)
            )
        self.pauses = pauses if job.moves is not None else ()
        self._crane = replace(crane, off=self.pauses)

    def end_of(self, moves: int) -> int:
        """Return the time by which the job has finished so many moves."""
        job, crane = self._job, self._crane
        if moves >= self._moves:
            return job.end
        if self._has_present_rate:
            needed = self._instance.duration(crane, self._task, moves) + job.extra
        else:
            on_duty = crane.time_on_duty(job.start, job.end)
            setup = 0 if job.moves is None else min(on_duty, self._instance.quay.setup + job.extra)
            needed = setup + ceil(Fraction((on_duty - setup) * moves, self._moves))
        return crane.end_of(job.start, needed)

    def moves_by(self, time: int) -> int:
        """Return how many whole moves the job has finished by a time."""
        if self._job.start >= time:
            return 0
        return bisect_right(range(1, int(self._moves) + 1), time, key=self.end_of)

    def stopped_at(self, time: int) -> Job:
        """Return the part of the job that is finished by a time. It may have no moves."""
        job, moves = self._job, self.moves_by(time)
        # At the present rate, a job that ends with its last move still shows which pauses it had.
        end = self.end_of(moves) if self._has_present_rate else time
        for off in self._crane.off_between(end - 1, end):
            end = off.start
        return replace(job, end=end, moves=moves)

    def _pauses_at_the_same_rate(self, plan: Plan) -> tuple[TimeOff, ...] | None:
        """Return the job's pauses if only their lengths have changed, or None if its rate has."""
        instance, job = self._instance, self._job
        crane = crane_of(instance, job)
        needed = instance.duration(crane, self._task, self._moves) + job.extra
        paused, surplus = job.work - needed, crane.time_on_duty(job.start, job.end) - needed
        # A short job would keep its rounded length under a slightly different rate too.
        is_rate_confirmed = any(
            (other.crane, other.vessel) == (job.crane, job.vessel)
            and other.work * abs(surplus) > 2 * needed
            and is_timed_right(instance, other)
            for other in checker.unrecorded(plan, plan.jobs)
        )
        has_open_outage = any(
            outage.crane == job.crane and outage.end is None and job.start <= outage.start < job.end
            for outage in plan.outages
        )
        if paused < 0 or not (is_rate_confirmed or has_open_outage):
            return None
        pauses = []
        for off in crane.off_between(job.start, job.end):
            if off.start > job.start and (length := min(paused, off.end - off.start)):
                pauses.append(replace(off, end=off.start + length))
                paused -= length
        return tuple(pauses)


def put_on_record(
    before: Instance, after: Instance, plan: Plan, time: int, timing: Sequence[TimingRule]
) -> tuple[Plan, list[Job]]:
    """Return the plan with a past that fits the instance, and what is left of its stopped jobs.

    If the past keeps the instance's rules as it is, the plan is returned unchanged.

    Args:
        before: The instance with the plan's history and the plan's own unmanned shifts.
        after: The instance with the cranes that break down at `time`, and the new unmanned shifts.
        plan: The plan as it has gone so far.
        time: The moment of the replan.
        timing: The timing rules that hold from now on.
    """
    begun = [job for job in plan.jobs if job.start < time and task_of(before, job)]
    finished = [job for job in begun if job.end <= time]
    running = [job for job in begun if job.end > time]
    settled = {
        job: cut(after, Plan((*finished, job)), time).past[len(finished) :] for job in running
    }

    def breaks_rules(jobs: Sequence[Job], recorded_until: int | None) -> bool:
        past = (*finished, *(part for job in jobs for part in settled[job]))
        return any(_faults(after, Plan(past, recorded_until=recorded_until), timing))

    as_planned = {job: JobAsPlanned(before, plan, job) for job in running}
    on_course = [job for job in running if _is_on_course(after, job, as_planned[job], time)]
    if on_course == running and not breaks_rules(running, plan.recorded_until):
        return plan, []

    going_on: list[Job] = []
    for job in sorted(on_course, key=lambda job: _may_be_split(before, job)):
        if not breaks_rules([*going_on, job], time):
            going_on.append(job)
    jobs, left = [], []
    for job in plan.jobs:
        if job not in as_planned or job in going_on:
            jobs.append(job)
            continue
        done = as_planned[job].stopped_at(time)
        jobs += [done] if done.moves else []
        left.append(rest_of(before, job, done.moves or 0))
    return replace(plan, jobs=tuple(jobs), recorded_until=time), left


def rest_of(instance: Instance, job: Job, done: int) -> Job:
    """Return what a stopped job leaves to do. Work that may not be split stays with its crane."""
    vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    is_allowed = instance.crane_index[job.crane] in instance.cranes_for(vessel, task)
    is_fixed = job.fixed or (done > 0 and is_allowed and not task.split)
    return replace(job, moves=max(1, ceil(moves_of(task, job)) - done), fixed=is_fixed)


def _may_be_split(instance: Instance, job: Job) -> bool:
    return instance.tasks[instance.task_index[job.vessel, job.task]][1].split


def _is_on_course(instance: Instance, job: Job, as_planned: JobAsPlanned, time: int) -> bool:
    """Return whether the present instance lets a running job get as far as it was planned to."""
    _, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    if is_timed_right(instance, job):
        return True
    return moves_by(instance, task, job, time) == as_planned.moves_by(time)


def _faults(instance: Instance, past: Plan, timing: Sequence[TimingRule]) -> Iterator[str]:
    """Yield the rules that the past breaks, of those from which a record would free it."""
    past = replace(past, timing=tuple(rule.name for rule in timing))
    judged = replace(past, jobs=checker.unrecorded(past, past.jobs))
    yield from checker.duty_faults(instance, judged)
    yield from checker.cap_faults(instance, judged)
    yield from checker.shift_faults(instance, judged)
    yield from timing_faults(instance, past, timing)
