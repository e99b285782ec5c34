"""The `Builder`, which holds a partial schedule and adds to it one job at a time.

It calls the decoder's own `place`, so a job gets the same times here as in a whole list.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.arrays import NOBODY, Arrays, Records
from qcsp.decoder.decode import OVERDUE, Timeline, clear, new_timeline, place, score
from qcsp.decoder.job_list import JOB, JobList, Jobs, fault_of, job_list, task_label
from qcsp.decoder.rules import may_work
from qcsp.decoder.score import VIOLATION, bring_forward, fits
from qcsp.model import InputError, Instance, Plan
from qcsp.model.errors import whole_number
from qcsp.model.objectives import without_noise
from qcsp.problems.whole_quay import WholeQuayProblem, problem_for

OPTION = np.dtype(
    [(name, np.int64) for name in ("crane", "task", "moves", "bay", "start", "end", "move", "wait")]
)
"""The type of one row of `Builder.options`."""


class Partial(NamedTuple):
    """All the memory of a partial schedule."""

    line: Timeline
    jobs: JobList  # with room for at least one more
    scores: np.ndarray
    saved_cranes: Records  # These two hold the timeline's while a job is only tried.
    saved_tokens: np.ndarray


class Builder:
    """A partial schedule, to which jobs are added in list order.

    Whatever has been placed, the rest can still be placed, and the result is a legal plan. Indices
    refer to `instance.cranes` and `instance.tasks`.

    Args:
        problem: An instance, or a Problem such as `run.problem`.
        **criteria: For an instance: `weights`, `constraints` and `timing`, as in `solve`.

    Attributes:
        problem: The Problem that is being solved.
        instance: Its instance. In a window or a replan, that is the work that is left.
        bays: The bay of each task, counted along the quay.
    """

    def __init__(self, problem: Instance | WholeQuayProblem, **criteria: Any) -> None:
        self.problem = problem_for(problem, "whole-quay", None, **criteria)
        self.instance, arrays = self.problem.instance, self.problem.arrays
        if arrays.tied:
            raise InputError(
                "a schedule cannot be built step by step in the per-vessel mode, where a vessel's "
                "first job depends on all cranes that will work it; use the whole-quay mode"
            )
        self.bays = arrays.tasks["bay"].copy()
        self._most_options = int(
            (arrays.tasks["last_crane"] - arrays.tasks["first_crane"] + 1).sum()
        )
        self._count, self._partial = 0, self._new_partial(2 * len(arrays.tasks) + 1)
        self._place(0, 0)

    def options(self, share: float = 1.0) -> np.ndarray:
        """Return a row for each crane and task that may come next, with the job's earliest times.

        | Field | Meaning |
        |---|---|
        | `crane`, `task`, `moves` | The job, as `place` takes it |
        | `bay` | Where it is done, counted along the quay |
        | `start`, `end` | The times that it would get, under all rules |
        | `move` | The travel that it would add, giving way included and parkings aside |
        | `wait` | The waiting that it would add for its crane |

        Args:
            share: A job of a split task does at most this share of the task's moves, rounded up.
                By default each job does all that is left of its task.
        """
        if not 0 < share <= 1:
            raise InputError(f"share must be above 0 and at most 1, not {share!r}")
        rows = np.empty(self._most_options, OPTION)
        count = _list_options(self.problem.arrays, self._partial, self._count, float(share), rows)
        self.problem.raise_timing_failure()
        return rows[:count]

    def place(self, crane: int, task: int, moves: int | None = None) -> tuple[int, int]:
        """Add one job, and return its start and end. By default it does the rest of its task.

        Raises:
            InputError: If the job may not come next. The schedule is then as it was.
        """
        index, line = self._make_room(1), self._partial.line
        crane = whole_number("the index of the crane", crane, 0, len(line.cranes) - 1)
        task = whole_number("the index of the task", task, 0, len(line.tasks) - 1)
        left = line.tasks[task][0]
        moves = left if moves is None else whole_number("moves", moves, 0)
        if not left or moves > left:
            raise InputError(f"{task_label(self.instance, task)} has {left} moves left")
        self._partial.jobs[index] = crane, task, moves, NOBODY, 0
        if self._place(index, index + 1) == index:
            raise InputError(
                f"{task_label(self.instance, task)} cannot come next: the tasks that it must "
                "follow, and the vessels that have its berth first, must be placed in full"
            )
        _, _, start, end, *_ = self._partial.line.stays[len(line.cranes) + index].item()
        return start, end

    def extend(self, jobs: Jobs) -> JobList:
        """Add many jobs in their order, and return those whose turn has not come.

        A job that is listed before its turn lets later ones go ahead, as in `decode`.
        """
        listed = job_list(jobs)
        first = self._make_room(len(listed))
        self._partial.jobs[first : first + len(listed)] = listed
        return self._partial.jobs[
            self._place(first, first + len(listed)) : first + len(listed)
        ].copy()

    def undo(self, count: int = 1) -> JobList:
        """Take back the last so many jobs, and return them."""
        end = self._count
        kept = end - whole_number("the number of jobs to take back", count, 0, end)
        return self._partial.jobs[self._place(0, kept) : end].copy()

    def copy(self) -> Self:
        """Return a builder with the same jobs, which can go on independently of this one."""
        twin, (line, *others) = object.__new__(type(self)), self._partial
        vars(twin).update(vars(self))
        twin._partial = Partial(Timeline(*map(np.copy, line)), *map(np.copy, others))
        return twin

    __copy__ = copy

    @property
    def jobs(self) -> JobList:
        """The jobs so far, as a list that `run.score` and `qcsp.decode` take."""
        return self._partial.jobs[: self._count].copy()

    @property
    def moves_left(self) -> np.ndarray:
        """For each task, the moves that no job does yet."""
        return self._partial.line.tasks["moves_left"].copy()

    @property
    def timeline(self) -> Timeline:
        """The decoder's state, for qcsp's own kernels."""
        return self._partial.line

    @property
    def done(self) -> bool:
        """Whether all work has been placed."""
        return not np.count_nonzero(self._partial.line.vessels["moves_left"])

    @property
    def objectives(self) -> dict[str, float]:
        """The objectives of the jobs so far. Your own need a whole plan, and are 0 until `done`."""
        scores = self._scores().tolist()
        return {name: scores[column] for name, column in self.problem.criteria.column.items()}

    @property
    def weighted(self) -> float:
        """The weighted sum of the `objectives`."""
        return without_noise(self._scores().dot(self.problem.criteria.column_weights))

    @property
    def violation(self) -> float:
        """The time past deadlines so far, and once `done` also what your constraints give."""
        return float(self._scores()[VIOLATION])

    def plan(self) -> Plan:
        """Return the plan of the jobs, which must do all the work."""
        if not self.done:
            raise InputError(f"there is no plan yet, as {self.moves_left.sum():,} moves are left")
        return self.problem.plan_of(self.jobs)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Builder of {self._count} jobs, with {self.moves_left.sum():,} moves left>"

    def _scores(self) -> np.ndarray:
        if self.problem.criteria.plug_ins and self.done:
            return np.asarray(self.problem.score([self.jobs]).table[0])
        return self._partial.scores

    def _place(self, first: int, end: int) -> int:
        """Place `jobs[first:end]` behind those before them, and return how many are now placed."""
        arrays, partial = self.problem.arrays, self._partial
        count = _place_more(arrays, partial, first, end)
        try:
            self.problem.raise_timing_failure()
            if count < 0:
                raise InputError(fault_of(self.instance, arrays, partial.jobs[:-count], True))
        except BaseException:
            _place_more(arrays, partial, 0, self._count)
            raise
        self._count = count
        return count

    def _make_room(self, more: int) -> int:
        """Make room for so many more jobs, and return the index of the first."""
        if self._count + more >= len(self._partial.jobs):
            jobs, self._partial = self.jobs, self._new_partial(2 * (self._count + more))
            self._partial.jobs[: len(jobs)] = jobs
            self._place(0, len(jobs))
        return self._count

    def _new_partial(self, room: int) -> Partial:
        line, scores = (
            new_timeline(self.problem.arrays, room),
            np.zeros(self.problem.criteria.width),
        )
        return Partial(line, np.zeros(room, JOB), scores, line.cranes.copy(), line.tokens.copy())


@kernel
def _place_more(arrays: Arrays, partial: Partial, count: int, end: int) -> int:
    """Place those of `jobs[count:end]` that can be, and score the schedule.

    Returns the number of jobs that are now placed, or -1 - the index of a job that does not fit.
    """
    line, jobs = partial.line, partial.jobs
    if not count:
        clear(arrays, jobs[:0], line)
    due = count
    while due < end:
        if not fits(arrays, jobs[due], line):
            bring_forward(jobs, due, count)
            return -1 - count
        if place(arrays, jobs[due], len(line.cranes) + count, line):
            bring_forward(jobs, due, count)
            due = count = count + 1
        else:
            due += 1
    _copy_state(line.cranes, line.tokens, partial.saved_cranes, partial.saved_tokens)
    score(arrays, line, count, partial.scores)  # It moves the cranes on to their parkings.
    partial.scores[VIOLATION] = partial.scores[OVERDUE]
    _copy_state(partial.saved_cranes, partial.saved_tokens, line.cranes, line.tokens)
    return count


@kernel
def _list_options(
    arrays: Arrays, partial: Partial, count: int, share: float, options: Records
) -> int:
    """Place each job that may come next, note its times and take it back. Returns their number."""
    line, job, slot = partial.line, partial.jobs[count], len(arrays.cranes) + count
    job.not_before = found = 0
    for t in range(len(arrays.tasks)):
        task, progress = arrays.tasks[t], line.tasks[t]
        left, ended, vessel = progress.moves_left, progress.end, line.vessels[task.vessel]
        finish = vessel.finish
        job.task = t
        job.moves = (
            min(left, int(np.ceil(share * task.moves * (1 - 1e-12)))) if task.split else left
        )
        for k in range(task.first_crane, task.last_crane + 1 if left else 0):
            job.crane = k
            if not may_work(arrays, task, k):
                continue
            if not place(arrays, job, slot, line):
                break
            option = options[found]
            option.crane, option.task, option.moves, option.bay = k, t, job.moves, task.bay
            option.start, option.end = line.stays[slot].start, line.stays[slot].end
            option.wait, option.move = line.cranes[k].wait - partial.saved_cranes[k].wait, 0
            for other in range(len(line.cranes)):
                option.move += line.cranes[other].move - partial.saved_cranes[other].move
            found += 1
            _copy_state(partial.saved_cranes, partial.saved_tokens, line.cranes, line.tokens)
            progress.moves_left, progress.end = left, ended
            vessel.moves_left, vessel.finish = vessel.moves_left + job.moves, finish
    return found


@inline
def _copy_state(
    cranes: Records, tokens: np.ndarray, to_cranes: Records, to_tokens: np.ndarray
) -> None:
    for k in range(len(cranes)):
        to_cranes[k] = cranes[k]
    for token in range(len(tokens)):
        to_tokens[token] = tokens[token]
