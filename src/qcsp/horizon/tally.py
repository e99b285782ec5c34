"""Share a tally out over the jobs of the plan in use."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from qcsp.decoder.arrays import arrays_of
from qcsp.decoder.job_list import job_list
from qcsp.decoder.plans import timed_jobs
from qcsp.horizon.cut import end_of, moves_by, path_until
from qcsp.horizon.ledger import part_of
from qcsp.model import InputError, Instance, Job, Plan, Task, checker
from qcsp.model.figures import TaskKey, least_paths, stating_moves, task_of, whole_moves
from qcsp.model.history import Carryover, Tally, in_parts, without_credited
from qcsp.model.plan import CranePath, Credit


@dataclass(eq=False)
class Account:
    """How far one job has got. Work that was not planned gets a job with no planned moves.

    Attributes:
        expected: The moves that the plan would have finished by now.
        is_reported: Whether `done` is the tally's, and not just what was expected.
    """

    job: Job
    task: Task
    planned: int
    expected: int
    done: int
    is_reported: bool = False

    @property
    def key(self) -> TaskKey:
        return self.job.vessel, self.job.task


def accounts_of(
    instance: Instance, plan: Plan, tally: Tally, time: int
) -> tuple[list[Account], list[Credit]]:
    """An account for each job, in order of start, and what remains of the plan's earlier credit."""
    by_task: dict[TaskKey, list[Account]] = defaultdict(list)
    jobs = sorted(plan.jobs, key=lambda job: (job.start, job.end))
    for job, moves in zip(jobs, whole_moves(instance, jobs), strict=True):
        if moves and (task := task_of(instance, job)):
            expected = _expected(instance, task, job, moves, time)
            by_task[job.vessel, job.task].append(Account(job, task, moves, expected, expected))
    credited = [c for c in plan.credited if (c.vessel, c.task) in instance.task_index]
    # A count for one crane goes first, as it is a part of the count for all.
    for names, moves in sorted(tally.moves.items(), key=lambda entry: -len(entry[0])):
        credited = _enter(instance, by_task[names[-2], names[-1]], credited, names, moves, time)
    accounts = [account for own in by_task.values() for account in own]
    accounts.sort(key=lambda account: (account.job.start, account.job.end))
    for crane in instance.cranes:
        queue = [account for account in accounts if account.job.crane == crane.name]
        _follow_queue(queue, settled=plan.replanned_at or 0)
    return accounts, _kept_within_tasks(instance, accounts, credited, tally)


def _expected(instance: Instance, task: Task, job: Job, moves: int, time: int) -> int:
    if job.start >= time:
        return 0
    return moves if job.end <= time else min(moves, moves_by(instance, task, job, time))


def _enter(
    instance: Instance,
    accounts: list[Account],
    credited: list[Credit],
    names: tuple[str, ...],
    moves: int,
    time: int,
) -> list[Credit]:
    """Fill one task's accounts in order from one count. Returns the credit that it leaves."""
    *crane, vessel_name, task_name = names
    vessel, task = instance.tasks[instance.task_index[vessel_name, task_name]]
    own = [account for account in accounts if crane in ([], [account.job.crane])]
    moves -= sum(account.done for account in own if account.is_reported)
    if moves < 0:
        raise InputError(f"the tally of {vessel.name} task {task.name} is below that of its cranes")
    own = [account for account in own if not account.is_reported]
    # Jobs take their moves back from the credit, as far as there has been time for them.
    beyond_jobs, kept = max(0, moves - sum(account.expected for account in own)), []
    for credit in credited:
        if (credit.crane, credit.vessel, credit.task)[-len(names) :] == names:
            kept.append(replace(credit, moves=min(credit.moves, beyond_jobs)))
            moves, beyond_jobs = moves - kept[-1].moves, beyond_jobs - kept[-1].moves
            for account in own[-1:]:
                account.planned += credit.moves - kept[-1].moves
        else:
            kept.append(credit)
    if moves and not own:
        name = crane[0] if crane else instance.cranes[instance.cranes_for(vessel, task)[0]].name
        start = min([time, *(account.job.start for account in accounts)])
        job = Job(name, vessel.name, task.name, vessel.bay_of(task), start, start)
        own.append(Account(job, task, 0, 0, 0))
        accounts += own
    for account in own:
        account.done = moves if account is own[-1] else min(moves, account.planned)
        account.is_reported = True
        moves -= account.done
    return [credit for credit in kept if credit.moves]


def _follow_queue(queue: list[Account], settled: int) -> None:
    """A crane that is behind has not begun its later jobs, but for those of an earlier replan.

    The reverse is not inferred: moves wrongly taken as done would be left on board.
    """
    begun = (place for place, a in enumerate(queue) if a.is_reported and a.done and a.planned)
    is_behind = False
    for account in queue[max(begun, default=0) :]:
        if account.is_reported:
            is_behind |= account.done < account.planned
        elif is_behind and account.job.end > settled:
            account.done = 0


def _kept_within_tasks(
    instance: Instance, accounts: list[Account], credited: list[Credit], tally: Tally
) -> list[Credit]:
    """Moves that one crane is reported to have done were not done by another."""
    left = {(vessel.name, task.name): task.move_count for vessel, task in instance.tasks}

    def granted(key: TaskKey, moves: int) -> int:
        moves = min(moves, left[key])
        left[key] -= moves
        return moves

    kept = []
    for reported in (True, False):
        for credit in credited:
            key = credit.vessel, credit.task
            is_reported = key in tally.moves or (credit.crane, *key) in tally.moves
            if is_reported == reported and (moves := granted(key, credit.moves)):
                kept.append(replace(credit, moves=moves))
        for account in accounts:
            if account.is_reported == reported:
                account.done = granted(account.key, account.done)
    return kept


# Rebuild the past from a tally: legal jobs that do just the reported moves by now.
#
# A tally says how much was done, not when. So each job keeps its planned start where it can.
# Moves for which the rules leave no room, as when a crane beats its rate, become a `Credit`.


def agrees(instance: Instance, plan: Plan, tally: Tally, time: int) -> bool:
    """Whether a tally says what the plan expects, give or take the moves in hand."""
    accounts, credited = accounts_of(instance, plan, tally, time)
    return (
        set(credited) == set(plan.credited)
        and all(path_until(plan.paths[c], time)[-1][1] == bay for c, bay in tally.bays.items())
        and all(0 <= a.done - a.expected <= (a.job.start < time < a.job.end) for a in accounts)
    )


def reconstructed(
    instance: Instance, plan: Plan, tally: Tally, time: int, tied: bool
) -> tuple[Plan, tuple[Job, ...]]:
    """What has happened by `time`, as a plan, and the jobs that are left of the cranes' queues.

    `instance` has the plan's outages, and its whole tasks.
    """
    accounts, credited = accounts_of(instance, plan, tally, time)
    # Starting sooner than planned can make room for the moves of a crane that is ahead.
    attempts = (
        _Past(instance, accounts, credited, tally.bays, time, tied).fitted(latest_release)
        for latest_release in (time, plan.replanned_at or 0)
    )
    jobs, credited, left = min(attempts, key=lambda past: sum(credit.moves for credit in past[1]))
    known = without_credited(instance, credited)
    jobs = [_retimed(known, job) for job in jobs]
    stands = [Job(crane, "", "", bay, time, time) for crane, bay in tally.bays.items()]
    paths = least_paths(instance, jobs + stands)
    _refuse_unless_there(instance, paths, tally.bays, time)
    happened = replace(plan, jobs=tuple(jobs), paths=paths, credited=tuple(credited))
    return happened, tuple(left)


class _Past:
    """One attempt to find times for the moves that are done."""

    def __init__(
        self,
        instance: Instance,
        accounts: Sequence[Account],
        credited: Sequence[Credit],
        bays: Mapping[str, int],
        time: int,
        tied: bool,
    ) -> None:
        self.instance, self.bays, self.time, self.tied = instance, bays, time, tied
        self.accounts = [replace(account) for account in accounts]
        self.credited = credited

    def fitted(self, latest_release: int) -> tuple[list[Job], list[Credit], list[Job]]:
        """The jobs of the past, the credit, and the jobs that are left."""
        while True:
            timed = self._timed(latest_release)
            room = {a: min(a.done, self._room(a, job)) for a, job in timed.items()}
            # What was only expected and has no room was not done, nor is what depends on it.
            doubted = [a for a in self.accounts if not a.is_reported and room.get(a, 0) < a.done]
            if not doubted:
                break
            for account in doubted:
                account.done = room.get(account, 0)
        jobs, left = [], []
        credit = Counter({(c.crane, c.vessel, c.task): c.moves for c in self.credited})
        for account in self.accounts:
            moves, to_come = room.get(account, 0), account.planned - account.done
            credit[account.job.crane, *account.key] += account.done - moves
            if moves:
                runs_on = (timed[account].moves or 0) - account.done
                jobs.append(replace(timed[account], moves=moves + runs_on))
                to_come = 0 if runs_on else to_come
            if to_come > 0:
                left.append(replace(account.job, moves=to_come))
        return jobs, [Credit(*names, moves) for names, moves in credit.items() if moves], left

    def _timed(self, latest_release: int) -> dict[Account, Job]:
        """Decode the past as an instance of its own, with a task for each job."""
        instance, placed = self.instance, dict(self._placeable())
        if not placed:
            return {}
        parts: dict[str, dict[str, list[Task]]] = defaultdict(lambda: defaultdict(list))
        release, move_time = {}, {}
        for number, (account, moves) in enumerate(placed.items()):
            task, key = account.task, (account.job.vessel, str(number))
            move_time[key] = Fraction(task.work, task.move_count)
            release[key] = max(0, min(account.job.start, latest_release))
            if moves > account.done:
                release[key] = self._start_of_running(account)
            part = part_of(task, moves, move_time[key])
            parts[account.job.vessel][task.name].append(replace(part, name=key[1], split=False))
        vessels = (in_parts(v, parts[v.name]) for v in instance.vessels if v.name in parts)
        past = replace(instance, vessels=tuple(vessels))
        arrays = arrays_of(past, Carryover(release=release, move_time=move_time), self.tied)
        rows = [
            (instance.crane_index[account.job.crane], past.task_index[key], moves)
            for key, (account, moves) in zip(release, placed.items(), strict=True)
        ]
        timed = timed_jobs(past, arrays, job_list(rows))
        return {
            account: replace(account.job, start=job.start, end=job.end, moves=moves)
            for job, (account, moves) in zip(timed, placed.items(), strict=True)
        }

    def _placeable(self) -> Iterator[tuple[Account, int]]:
        """The accounts that may have a job, with its moves. One that may not be split runs on."""
        instance, leave_first = self.instance, self.instance.berth_predecessors()
        left = Counter({(v.name, task.name): task.move_count for v, task in instance.tasks})
        for credit in self.credited:
            left[credit.vessel, credit.task] -= credit.moves
        open_tasks = Counter(vessel for (vessel, _), moves in left.items() if moves > 0)
        not_done = left.copy()
        begun = [account for account in self.accounts if account.done]
        for account in begun:
            not_done[account.key] -= account.done
        latest = {account.job.crane: account for account in begun}
        have_job: set[TaskKey] = set()
        blocks = self._blocks()
        held: dict[int, str] = {}
        for account in begun:
            vessel, task = instance.tasks[instance.task_index[account.key]]
            runs_on, block = 0 if task.split else not_done[account.key], blocks[vessel.name]
            if (
                instance.crane_index[account.job.crane] in instance.cranes_for(vessel, task)
                and not any(left[vessel.name, name] > 0 for name in task.after)
                and not any(open_tasks[name] for name in leave_first[vessel.name])
                and (task.split or account.key not in have_job)
                and (not runs_on or account is latest[account.job.crane])
                and not any(
                    open_tasks[held[k]] for k in block & held.keys() if held[k] != vessel.name
                )
            ):
                yield account, account.done + runs_on
                have_job.add(account.key)
                held |= dict.fromkeys(block, vessel.name)
                left[account.key] -= account.done
                open_tasks[vessel.name] -= not left[account.key]

    def _blocks(self) -> dict[str, set[int]]:
        """By vessel, the cranes that are tied to it."""
        used: dict[str, set[int]] = defaultdict(set)
        for account in self.accounts if self.tied else ():
            used[account.job.vessel].add(self.instance.crane_index[account.job.crane])
        return defaultdict(set, {v: set(range(min(own), max(own) + 1)) for v, own in used.items()})

    def _start_of_running(self, account: Account) -> int:
        """The latest start from which a job has done its moves by now, or else the planned one."""
        task, job = account.task, account.job
        if job.start >= 0 and moves_by(self.instance, task, job, self.time) == account.done:
            return job.start

        def reaches(start: int) -> int:
            return end_of(self.instance, task, replace(job, start=start), account.done)

        return max(0, bisect_right(range(self.time), self.time, key=reaches) - 1)

    def _room(self, account: Account, job: Job) -> int:
        """The moves that a job can do and still let the cranes get to where they stand."""
        quay, rank = self.instance.quay, self.instance.crane_index
        way = 0
        for crane, bay in self.bays.items():
            apart = rank[crane] - rank[job.crane]
            excess = bay - job.bay - apart * quay.pitch
            way = max(way, abs(excess) if not apart else excess if apart < 0 else -excess)
        runs_on = (job.moves or 0) > account.done
        if job.start >= self.time or (way and runs_on):
            return 0
        return moves_by(self.instance, account.task, job, self.time - way * quay.travel_time)


def _refuse_unless_there(
    instance: Instance, paths: Mapping[str, CranePath], bays: Mapping[str, int], time: int
) -> None:
    is_too_far = bays and any(checker.form_faults(instance, Plan((), paths)))
    for crane, bay in bays.items() if instance.quay.travel_time else ():
        if is_too_far or path_until(paths[crane], time)[-1][1] != bay:
            where = ", ".join(f"{crane} at bay {bay}" for crane, bay in bays.items())
            raise InputError(
                f"the tally has {where}, which cannot be by {instance.clock(time)}: "
                "there was no time to travel, or a crane is parked or not ready"
            )


def _retimed(instance: Instance, job: Job) -> Job:
    """The job with the end that its moves have, once credit has made its task smaller."""
    task = task_of(instance, job)
    assert task is not None
    assert job.moves is not None
    return stating_moves(
        instance, replace(job, end=end_of(instance, task, job, job.moves)), job.moves
    )
