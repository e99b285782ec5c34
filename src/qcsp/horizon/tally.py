"""Change the past to what a tally reports.

A tally says how many moves were done, but not when. So each job is cut short or left out until it
has just the reported moves. It keeps its planned start, unless it is running and may not be split:
then it starts so much later that the count is right. Moves for which the plan had no time, as when
a crane beats its rate, become a `Credit` and are in no job.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from qcsp.horizon.cut import continued, cut, end_of, moves_by, path_until
from qcsp.horizon.record import JobAsPlanned, rest_of
from qcsp.model import InputError, Instance, Job, Plan, Task, checker
from qcsp.model.errors import unknown, whole_number
from qcsp.model.figures import TaskKey, least_paths, stating_moves, task_of, whole_moves
from qcsp.model.history import Tally, with_history
from qcsp.model.plan import CranePath, Credit, Mode
from qcsp.model.validation import MAX_POSITION, MAX_TIME


@dataclass(eq=False)
class _Account:
    """How far one job has got. Moves that are in no job have an account too.

    Attributes:
        job: The job. For moves that are in none, only its crane, vessel and task have a meaning.
        as_planned: When the job was to finish each move, or None if the moves are in no job.
        planned: All the moves of the job.
        settled: The moves that were done when the plan was last changed.
        expected: The moves that the plan would have done by now.
        done: The moves that have been done.
        is_reported: Whether `done` is the tally's, and not only what was expected.
        in_job: How many of the moves that are done the job can hold.
        is_passed_over: Whether the job cannot have begun.
    """

    job: Job
    as_planned: JobAsPlanned | None
    planned: int
    settled: int
    expected: int
    done: int
    is_reported: bool = False
    in_job: int = 0
    is_passed_over: bool = False

    @property
    def key(self) -> TaskKey:
        return self.job.vessel, self.job.task

    def pass_over(self) -> None:
        """Note that the job cannot have begun. What was reported, now or before, stays done."""
        self.is_passed_over = True
        self.done = self.done if self.is_reported else min(self.done, self.settled)


def as_reported(
    instance: Instance, plan: Plan, tally: Tally, time: int, mode: Mode
) -> tuple[Plan, list[Job]]:
    """Return the plan with the past that a tally reports, and the jobs that this leaves to do.

    The returned plan has only the jobs that have begun, unless the tally agrees with it.
    """
    accounts = _accounts(instance, plan, tally, time)
    _follow_queues(accounts, plan.replanned_at or 0)
    _keep_within_tasks(instance, accounts)
    _pass_over_blocked_jobs(instance, accounts, mode, plan.recorded_until)
    needs_paths = (
        any(path_until(plan.paths[c], time)[-1][1] != bay for c, bay in tally.bays.items())
        or any(job.start < time and not task_of(instance, job) for job in plan.jobs)
        or any(a.done < a.expected or (a.is_passed_over and a.job.start < time) for a in accounts)
    )
    if not needs_paths and all(account.done == account.expected for account in accounts):
        return plan, []
    bays = tally.bays if needs_paths else {}
    credited = _fill_jobs(instance, accounts, bays, time)
    known = with_history(instance, replace(plan, credited=credited))

    past = _Past(known, plan, accounts, credited, bays, time)
    jobs, left, must_record = past.jobs(may_start_later=True)
    if past.has_clash(jobs):
        jobs, left, must_record = past.jobs(may_start_later=False)
    paths = _paths(known, plan, jobs, bays, time) if needs_paths else plan.paths
    recorded_until = time if must_record else plan.recorded_until
    happened = replace(plan, jobs=tuple(jobs), paths=paths, credited=credited)
    return replace(happened, recorded_until=recorded_until), left


# Share the tally's counts out over the jobs.


def _accounts(instance: Instance, plan: Plan, tally: Tally, time: int) -> list[_Account]:
    """Return an account for each job and each credit, in order of start, with the tally entered."""
    known, since = with_history(instance, plan), plan.replanned_at or 0
    by_task: dict[TaskKey, list[_Account]] = defaultdict(list)

    def in_no_job(crane: str, key: TaskKey, moves: int) -> _Account:
        return _Account(Job(crane, *key, 0, since, since), None, moves, moves, moves, moves)

    for job, moves in zip(plan.jobs, whole_moves(known, plan.jobs), strict=True):
        if task_of(known, job):
            as_planned = JobAsPlanned(known, plan, job)
            settled, expected = (
                moves if job.start < t and job.end <= t else min(moves, as_planned.moves_by(t))
                for t in (since, time)
            )
            account = _Account(job, as_planned, moves, settled, expected, expected)
            by_task[account.key].append(account)
    for credit in plan.credited:
        if (key := (credit.vessel, credit.task)) in instance.task_index:
            by_task[key].append(in_no_job(credit.crane, key, credit.moves))

    # A count for one crane goes first, as it is a part of the count for all.
    for (*crane, vessel, task), moves in sorted(tally.moves.items(), key=lambda e: -len(e[0])):
        own = [a for a in by_task[vessel, task] if crane in ([], [a.job.crane])]
        moves -= sum(account.done for account in own if account.is_reported)
        if moves < 0:
            raise InputError(f"the tally of {vessel} task {task} is below that of its cranes")
        if moves and all(account.is_reported for account in own):
            able = instance.cranes_for(*instance.tasks[instance.task_index[vessel, task]])
            own = [
                in_no_job(crane[0] if crane else instance.cranes[able[0]].name, (vessel, task), 0)
            ]
            by_task[vessel, task] += own
        _enter(sorted((a for a in own if not a.is_reported), key=_start), moves)
    return sorted((account for own in by_task.values() for account in own), key=_start)


def _start(account: _Account) -> tuple[int, int]:
    return account.job.start, account.job.end


def _enter(accounts: Sequence[_Account], moves: int) -> None:
    """Fill accounts from one count: first what was settled before, and then the jobs in turn."""
    for account in accounts:
        account.done, account.is_reported = min(moves, account.settled), True
        moves -= account.done
    for account in accounts:
        more = moves if account is accounts[-1] else min(moves, account.planned - account.done)
        account.done, moves = account.done + more, moves - more


def _follow_queues(accounts: Sequence[_Account], since: int) -> None:
    """Take it that a crane which is behind has not begun its later jobs, unless they are reported.

    A reported later job does not prove that the earlier ones are done. To assume so could leave
    boxes on board.
    """
    queues = defaultdict(list)
    for account in accounts:
        if account.as_planned:
            queues[account.job.crane].append(account)
    for queue in queues.values():
        begun = (place for place, a in enumerate(queue) if a.is_reported and a.done)
        is_behind = False
        for account in queue[max(begun, default=0) :]:
            if is_behind and account.job.start >= since:
                account.pass_over()
            is_behind |= account.is_reported and account.done < account.planned


def _keep_within_tasks(instance: Instance, accounts: Sequence[_Account]) -> None:
    """Take it that moves which one crane is reported to have done were not done by another."""
    left = {(vessel.name, task.name): task.move_count for vessel, task in instance.tasks}
    for account in sorted(accounts, key=lambda account: not account.is_reported):
        account.done = min(account.done, left[account.key])
        left[account.key] -= account.done


def _pass_over_blocked_jobs(
    instance: Instance, accounts: Sequence[_Account], mode: Mode, recorded_until: int | None
) -> None:
    """Pass over the jobs that had to wait for work which is not finished."""
    first_to_leave = instance.berth_predecessors()
    jobs = [account for account in accounts if account.as_planned]
    if mode == "per-vessel":
        first_to_leave = _with_tied_cranes(instance, [a.job for a in jobs], first_to_leave)

    def must_follow(job: Job) -> tuple[str, ...]:
        is_on_record = recorded_until is not None and job.end <= recorded_until
        return () if is_on_record else _task(instance, job).after

    while True:
        left = Counter({(v.name, task.name): task.move_count for v, task in instance.tasks})
        for account in accounts:
            left[account.key] -= account.done
        unfinished = {vessel for vessel, _ in +left}
        blocked = [
            account
            for account in jobs
            if not account.is_passed_over
            and (
                any(left[account.job.vessel, name] for name in must_follow(account.job))
                or unfinished.intersection(first_to_leave[account.job.vessel])
            )
        ]
        if not blocked:
            return
        for account in blocked:
            account.pass_over()


def _with_tied_cranes(
    instance: Instance, jobs: Sequence[Job], first_to_leave: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """Add to the vessels that must leave before each those that had one of its cranes before it."""
    cranes = defaultdict(list)
    for job in jobs:
        cranes[job.vessel].append(instance.crane_index[job.crane])
    before = dict(first_to_leave)
    for (earlier, theirs), (vessel, own) in combinations(cranes.items(), 2):
        if min(own) <= max(theirs) and min(theirs) <= max(own):
            before[vessel] += (earlier,)
    return before


def _fill_jobs(
    instance: Instance, accounts: Sequence[_Account], bays: Mapping[str, int], time: int
) -> tuple[Credit, ...]:
    """Put as many moves into each job as it has had time for, and return the others as credit."""
    credit: Counter[tuple[str, str, str]] = Counter()
    for account in accounts:
        if account.as_planned and not account.is_passed_over:
            leaves = time - _time_to_leave(instance, account.job, bays)
            has_to_stop = account.job.end > leaves
            room = account.as_planned.moves_by(leaves) if has_to_stop else account.expected
            account.in_job = min(account.done, account.expected, room)
        if not account.is_reported:  # What was only expected, and had no time, was not done.
            account.done = min(account.done, max(account.in_job, account.settled))
        credit[account.job.crane, *account.key] += account.done - account.in_job
    return tuple(Credit(*names, moves) for names, moves in credit.items() if moves)


def _task(instance: Instance, job: Job) -> Task:
    return instance.tasks[instance.task_index[job.vessel, job.task]][1]


def _time_to_leave(instance: Instance, job: Job, bays: Mapping[str, int]) -> int:
    """Return the travel that a job's crane needs after it, for the cranes to be at those bays."""
    way = 0
    for crane, bay in bays.items():
        apart = instance.crane_index[crane] - instance.crane_index[job.crane]
        excess = bay - job.bay - apart * instance.quay.pitch
        way = max(way, abs(excess) if not apart else excess if apart < 0 else -excess)
    return way * instance.quay.travel_time


# Turn the accounts back into jobs and paths.


class _Past:
    """Makes the jobs that hold the accounts' moves. `known` is the instance less the new credit."""

    def __init__(
        self,
        known: Instance,
        plan: Plan,
        accounts: Sequence[_Account],
        credited: Sequence[Credit],
        bays: Mapping[str, int],
        time: int,
    ) -> None:
        self.known, self.accounts, self.bays, self.time = known, accounts, bays, time
        self.since = plan.replanned_at or 0
        self.resized = {(c.vessel, c.task) for c in set(credited) ^ set(plan.credited)}
        self.latest = {account.job.crane: account for account in accounts if account.in_job}
        self.undone = Counter({(v.name, task.name): task.move_count for v, task in known.tasks})
        for account in accounts:
            self.undone[account.key] -= account.in_job

    def jobs(self, may_start_later: bool) -> tuple[list[Job], list[Job], bool]:
        """Return the jobs that have begun and those that are left.

        The last value says whether a job that may not be split had to be stopped.
        """
        begun, left, has_split = [], [], False
        for account in (account for account in self.accounts if account.as_planned):
            job, undone = account.job, self.undone[account.key]
            if running := self._running(account, may_start_later):
                begun.append(running)
                continue
            if account.in_job or (job.end <= self.time and not account.planned):
                begun.append(self._finished(account))
                has_split |= undone > 0 and not _task(self.known, job).split
            if undone and account.done < account.planned:
                left.append(rest_of(self.known, replace(job, moves=account.planned), account.done))
        return begun, left, has_split

    def has_clash(self, jobs: Sequence[Job]) -> bool:
        """Return whether jobs that run later than planned get in the way of others."""
        running = [job for job in jobs if job.end > self.time]
        for job, other in ((job, other) for job in running for other in jobs):
            if job.vessel == other.vessel and job.start < other.end and other.start < job.end:
                ours, theirs = _task(self.known, job), _task(self.known, other)
                if ours.name in theirs.apart or theirs.name in ours.apart:
                    return True
        so_far = Plan(tuple(job for job in jobs if job.end > self.since))
        return any(checker.rail_faults(self.known, so_far)) or any(
            checker.cap_faults(self.known, so_far)
        )

    def _running(self, account: _Account, may_start_later: bool) -> Job | None:
        """Return the account's job if it is still under way, with all the moves that it will do."""
        job, undone = account.job, self.undone[account.key]
        if (
            account.is_passed_over
            or job.start >= self.time
            or not undone
            or _time_to_leave(self.known, job, self.bays)
        ):
            return None
        is_as_planned = account.in_job == account.expected and account.key not in self.resized
        if job.end > self.time and is_as_planned:
            return job
        task = _task(self.known, job)
        if task.split or self.latest.get(job.crane) is not account:
            return None

        # Work that may not be split runs on, from a start that gives it just its moves by now.
        def reaches(start: int) -> int:
            return end_of(self.known, task, replace(job, start=start), account.in_job)

        starts = [job.start] if job.end > self.time or may_start_later else []
        if may_start_later and job.start >= self.since:
            starts.append(
                max(job.start, bisect_right(range(self.time), self.time, key=reaches) - 1)
            )
        for moved in (replace(job, start=start) for start in starts):
            if moves_by(self.known, task, moved, self.time) == account.in_job:
                return self._with_moves(moved, account.in_job + undone)
        return None

    def _finished(self, account: _Account) -> Job:
        """Return the account's job, cut short after the moves that it holds."""
        job, moves = account.job, account.in_job
        assert account.as_planned
        if moves < account.planned:
            job = replace(job, end=account.as_planned.end_of(moves), moves=moves)
            job = self._with_moves(job, moves, job.end)
        if account.key in self.resized and job.end > self.since:  # Its moves are rounded anew.
            return min(self._with_moves(job, moves), job, key=lambda job: job.end)
        return job

    def _with_moves(self, job: Job, moves: int, end: int | None = None) -> Job:
        """Return the job with so many moves. By default it ends when the instance says."""
        end = end or end_of(self.known, _task(self.known, job), job, moves)
        stated = replace(job, end=end, moves=moves)
        return stated if job.moves is not None else stating_moves(self.known, stated, moves)


def _paths(
    instance: Instance, plan: Plan, jobs: Sequence[Job], bays: Mapping[str, int], time: int
) -> Mapping[str, CranePath]:
    """Return paths through the jobs that end at the reported bays.

    The travel before the plan's last change stays, unless the cranes then cannot get to those bays.
    """
    stands = [Job(crane, "", "", bay, time, time) for crane, bay in bays.items()]
    for since in (plan.replanned_at or 0, 0):
        so_far = cut(instance, Plan((), plan.paths), since).paths
        cranes = tuple(
            replace(crane, bay=so_far[crane.name][-1][1], off=crane.off_between(since, MAX_TIME))
            for crane in instance.cranes
        )
        later = [job for job in jobs if job.end > since or job.start >= since]
        try:
            from_there = Instance(instance.quay, cranes, ())
        except InputError:
            continue
        paths = continued(so_far, least_paths(from_there, later + stands))
        is_there = (path_until(paths[crane], time)[-1][1] == bay for crane, bay in bays.items())
        if not any(checker.form_faults(instance, Plan((), paths))) and (
            all(is_there) or not instance.quay.travel_time
        ):
            return paths
    where = ", ".join(f"{crane} at bay {bay}" for crane, bay in bays.items())
    raise InputError(
        f"the tally has {where or 'work done'}, which cannot be by {instance.clock(time)}: "
        "there was no time to travel, or a crane is parked or not ready"
    )


# Refuse a tally that cannot be true.


def refuse_faults(instance: Instance, tally: Tally) -> None:
    """Raise an InputError if the tally cannot be true of the instance."""
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    by_cranes: Counter[TaskKey] = Counter()
    for names, moves in tally.moves.items():
        if not (isinstance(names, tuple) and len(names) in (2, 3)):
            raise InputError(
                f"a tally counts by (crane, vessel, task) or (vessel, task): {names!r}"
            )
        *crane, vessel, name = names
        if crane and crane[0] not in instance.crane_index:
            raise unknown("crane", crane[0], instance.crane_index)
        if vessel not in vessels:
            raise unknown("vessel", vessel, vessels)
        if (vessel, name) not in instance.task_index:
            raise unknown(f"task of {vessel}", name, (task.name for task in vessels[vessel].tasks))
        label = f"{vessel} task {name}"
        _, task = instance.tasks[instance.task_index[vessel, name]]
        whole_number(f"the moves done of {label}", moves, 0)
        by_cranes[vessel, name] += moves if crane else 0
        if (done := max(moves, by_cranes[vessel, name])) > task.move_count:
            raise InputError(
                f"{label} has {task.move_count} moves, but {done} are reported as done; "
                "correct the tally, or the task"
            )
    _refuse_impossible_bays(instance, tally)


def _refuse_impossible_bays(instance: Instance, tally: Tally) -> None:
    rank = instance.crane_index
    for crane, bay in tally.bays.items():
        if crane not in rank:
            raise unknown("crane", crane, rank)
        whole_number(f"the bay of {crane}", bay, -MAX_POSITION, MAX_POSITION)
        if rank[crane] not in instance.reach(bay):
            raise InputError(f"{crane} is reported at bay {bay}, which it cannot reach")
    for left, right in combinations(sorted(tally.bays, key=rank.__getitem__), 2):
        least = (rank[right] - rank[left]) * instance.quay.pitch
        if tally.bays[right] - tally.bays[left] < least:
            raise InputError(
                f"{left} is reported at bay {tally.bays[left]} and {right} at bay "
                f"{tally.bays[right]}, but {right} must be at least {least} bays further right"
            )
