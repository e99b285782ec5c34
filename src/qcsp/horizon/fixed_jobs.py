"""Rewrite an instance's tasks so that any search keeps two things that a job list cannot say.

- The moves of fixed jobs become a task of their own, which only that crane may work.
- A task whose past ends in mid-move, as in a format 1 plan, is counted in units of time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from qcsp.horizon.cut import Cut, end_of
from qcsp.horizon.ledger import part_of
from qcsp.model import InputError, Instance, Job, Plan, Task, Vessel
from qcsp.model.figures import TaskKey, crane_of, moves_of, stating_moves, task_of, whole_moves
from qcsp.model.history import Carryover, in_parts
from qcsp.plugins.criteria import PlugIn
from qcsp.plugins.timing import TimingRule


class _Part(NamedTuple):
    whole: Task  # in the unit that the part is counted in
    is_fixed: bool


class TasksForSearch:
    """An instance and a cut with the rewritten tasks, and the way back to the given ones.

    Attributes:
        given: The instance as it was.
        instance: The instance to search.
        cut: The cut, with every job stating its moves of that instance's tasks.
        carryover: The exact time of a move, for tasks that were divided.
    """

    def __init__(self, given: Instance, cut: Cut) -> None:
        self.given = given
        self._in_time = {
            (job.vessel, job.task)
            for job in cut.past
            if (task := task_of(given, job)) and moves_of(task, job) % 1
        }
        self._settled = {replace(job, moves=None): job for job in cut.past}
        self._parts: dict[TaskKey, _Part] = {}
        self._names: dict[tuple[str, str, str | None], str] = {}
        past, future = self._counted(cut)
        fixed = self._fixed_moves(past, future)
        self.instance = replace(
            given, vessels=tuple(self._divided(v, fixed) for v in given.vessels)
        )
        self.cut = replace(cut, past=self._renamed(past), future=self._renamed(future))
        times = {key: Fraction(p.whole.work, p.whole.move_count) for key, p in self._parts.items()}
        self.carryover = Carryover(move_time=times)

    def end_of(self, job: Job, moves: int) -> int:
        """Return when a job of the rewritten instance would end if it did so many moves."""
        return end_of(self.given, self._parts[job.vessel, job.task].whole, job, moves)

    def restored(self, jobs: Iterable[Job]) -> Iterator[Job]:
        """Yield jobs of the rewritten instance as jobs of the given one."""
        for job in jobs:
            task, is_fixed = self._parts[job.vessel, job.task]
            moves = int(moves_of(task, job))
            job = replace(job, task=task.name, moves=None, fixed=is_fixed)
            if job in self._settled:
                yield self._settled[job]
            elif (job.vessel, job.task) in self._in_time:
                yield from self._without_pauses(job)
            else:
                yield (
                    replace(job, moves=moves)
                    if job.extra
                    else stating_moves(self.given, job, moves)
                )

    def shown_as_given(self, plug_in: PlugIn) -> PlugIn:
        """Return a user's objective or constraint so wrapped that it sees the given tasks."""
        if self._has_given_names:
            return plug_in

        def function(seen: Instance, plan: Plan) -> float:
            instance = self.given
            if len(seen.vessels) < len(instance.vessels):  # in a window
                names = {vessel.name for vessel in seen.vessels}
                vessels = tuple(vessel for vessel in instance.vessels if vessel.name in names)
                instance = replace(instance, vessels=vessels)
            jobs = tuple(self.restored(plan.jobs))
            return plug_in.function(instance, Plan(jobs, plan.paths, plan.objectives))

        return plug_in._replace(function=function)

    def rule_shown_as_given(self, rule: TimingRule) -> TimingRule:
        """Return a user's timing rule so wrapped that it sees the given tasks."""

        def given(job: Job) -> Job:
            return replace(job, task=self._parts[job.vessel, job.task].whole.name)

        def function(_: Instance, job: Job, previous: Job | None) -> tuple[int, int]:
            return rule.function(self.given, given(job), previous and given(previous))

        return rule if self._has_given_names else rule._replace(function=function)

    @property
    def _has_given_names(self) -> bool:
        return not self._in_time and all(p.whole.name == n for (_, n), p in self._parts.items())

    def _counted(self, cut: Cut) -> tuple[list[Job], list[Job]]:
        """Return the past and the future with whole moves. A future job with none is left out."""
        jobs = [*cut.past, *cut.future]
        counted = []
        for job, moves in zip(jobs, whole_moves(self.given, jobs), strict=True):
            if (job.vessel, job.task) in self._in_time and (task := task_of(self.given, job)):
                moves = round(Fraction(moves_of(task, job) * task.work, task.move_count))
            counted.append(replace(job, moves=moves))
        return counted[: len(cut.past)], [job for job in counted[len(cut.past) :] if job.moves]

    def _fixed_moves(self, past: list[Job], future: list[Job]) -> dict[TaskKey, Counter[str]]:
        """Return the fixed moves of each task and crane, capped at the task's remaining moves."""
        fixed: dict[TaskKey, Counter[str]] = defaultdict(Counter)
        taken: Counter[TaskKey] = Counter()
        for place, job in enumerate((*past, *(job for job in future if job.fixed))):
            key = job.vessel, job.task
            task = self._whole(*self.given.tasks[self.given.task_index[key]])
            left = task.move_count - taken[key]
            moves = min(job.moves or 0, left) if task.split or place < len(past) else left
            taken[key] += moves
            if job.fixed and moves:
                fixed[key][job.crane] += moves
        return fixed

    def _whole(self, vessel: Vessel, task: Task) -> Task:
        """Return a task in the unit of the search. In time, it needs a crane of standard rate."""
        if (vessel.name, task.name) not in self._in_time:
            return task
        cranes = (self.given.cranes[k] for k in self.given.cranes_for(vessel, task))
        standard = tuple(crane.name for crane in cranes if self.given.slowness(crane) == 1)
        return replace(task, moves=None, cranes=standard)

    def _divided(self, vessel: Vessel, fixed: dict[TaskKey, Counter[str]]) -> Vessel:
        parts: dict[str, list[Task]] = defaultdict(list)
        names = {task.name for task in vessel.tasks}
        for given in vessel.tasks:
            task, own = self._whole(vessel, given), fixed.get((vessel.name, given.name), Counter())
            for crane, moves in [(None, task.move_count - own.total()), *own.items()]:
                if not moves:
                    continue
                part = part_of(task, moves, Fraction(task.work, task.move_count))
                if crane is not None:
                    self._refuse_unless_allowed(vessel, task, crane)
                    name = (
                        _unused(f"{task.name} on {crane}", names) if parts[task.name] else task.name
                    )
                    part = replace(part, name=name, cranes=(crane,))
                parts[task.name].append(part)
                self._parts[vessel.name, part.name] = _Part(task, crane is not None)
                self._names[vessel.name, task.name, crane] = part.name
        is_unchanged = all(parts[task.name] == [task] for task in vessel.tasks)
        return vessel if is_unchanged else in_parts(vessel, parts)

    def _refuse_unless_allowed(self, vessel: Vessel, task: Task, crane: str) -> None:
        if self.given.crane_index[crane] not in self.given.cranes_for(vessel, task):
            raise InputError(
                f"{vessel.name} task {task.name} is fixed on {crane}, which cannot work it"
            )

    def _renamed(self, jobs: list[Job]) -> tuple[Job, ...]:
        keys = ((job.vessel, job.task, job.crane if job.fixed else None) for job in jobs)
        return tuple(
            replace(job, task=self._names[key], fixed=False)
            for job, key in zip(jobs, keys, strict=True)
            if key in self._names
        )

    def _without_pauses(self, job: Job) -> Iterator[Job]:
        """Yield a job in pieces between its pauses, as one that states no moves cannot pause."""
        pauses = crane_of(self.given, job).off_between(job.start, job.end)
        times = [job.start, *(time for off in pauses for time in (off.start, off.end)), job.end]
        for start, end in list(pairwise(times))[::2]:
            if start < end:
                yield replace(job, start=start, end=end)


def _unused(name: str, names: set[str]) -> str:
    while name in names:
        name += "'"
    names.add(name)
    return name
