"""Score job lists in full: check them, place their jobs, and call users' functions on the result.

`score_lists` is the kernel behind `problem.score`. A user's objective or constraint is shown a
`Schedule`, and `plugins/compiled.py` lays out the `PlugIns` through which it is called.
"""

from typing import NamedTuple

import numba
import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp._jit.pointers import call, load
from qcsp.decoder.arrays import INDEX, NEVER, NOBODY, Arrays, Records
from qcsp.decoder.decode import (
    LATENESS,
    MAKESPAN,
    MOVE,
    OVERDUE,
    SCORES,
    TURNAROUND,
    WAIT,
    Timeline,
    clear,
    place,
    score,
)
from qcsp.decoder.job_list import JOB, LATEST_START, JobList
from qcsp.decoder.rules import duration, may_work
from qcsp.decoder.timing import TIMED_JOB

VIOLATION = len(SCORES)
"""The column of a candidate's scores that sums up its missed deadlines and broken constraints.

A column for each of the users' objectives and constraints follows it.
"""

NO_PLUG_INS = 0
PLUG_IN = np.dtype(
    [
        ("function", np.int64),  # an address, or 0 for a limit on a built-in objective
        ("data", np.int64),  # an address, or that objective's column
        ("limit", np.float64),  # less what committed work adds to the objective
        ("is_constraint", np.int64),
        ("least", np.float64),  # a value below it, or one that is not finite, is a fault
    ]
)
STATE = np.dtype([(name, np.int64) for name in ("candidate", "listed", "timed", "at_fault")])


class Schedule(NamedTuple):
    """A plan as arrays, for a `compiled` objective or constraint. Do not write to it.

    Attributes:
        jobs: The jobs, crane by crane and then in time order. Each has the fields `crane`, `task`
            and `vessel` (indices into `instance.cranes`, `.tasks` and `.vessels`), `bay` (along
            the quay), `moves`, `start`, `end` and `extra` (the time that timing rules added).
        travel: By crane, the time that it spends travelling.
        finish: By vessel, the end of its last job, or 0 if it has no task.
        makespan: The built-in objective. So are `move`, `wait`, `turnaround` and `lateness`.
    """

    jobs: Records
    travel: np.ndarray
    finish: np.ndarray
    makespan: float
    move: float
    wait: float
    turnaround: float
    lateness: float


class PlugIns(NamedTuple):
    """The users' functions of one problem, and the memory that one thread needs to call them.

    In a window or a replan the decoder sees only the rest of the work, and the functions all of it.
    """

    functions: Records  # one for each column after VIOLATION
    state: Records  # one record; `at_fault` is the column that failed, or 0
    listed: JobList  # a copy of the candidate
    timed: Records
    travel: np.ndarray
    finish: np.ndarray
    totals: np.ndarray
    tasks: Records  # by the decoder's task: the `task`, `vessel` and `bay` of its jobs
    in_rest: np.ndarray  # by task of the instance: its index in the decoder, or NOBODY
    vessels: np.ndarray  # by the decoder's vessel: its index in the instance
    past: Records  # the jobs that are committed, sorted as in a Schedule
    past_travel: np.ndarray
    past_totals: np.ndarray


def _numba_types() -> tuple[numba.types.Type, numba.types.Type]:
    timed, wholes, reals = np.empty(0, TIMED_JOB), np.empty(0, np.int64), np.empty(0)
    room = np.empty(0, JOB), timed, wholes, wholes, reals
    given = timed, wholes, wholes, timed, wholes, reals
    plug_ins = PlugIns(np.empty(0, PLUG_IN), np.empty(0, STATE), *room, *given)
    schedule = Schedule(timed, wholes, wholes, 0.0, 0.0, 0.0, 0.0, 0.0)
    return numba.typeof(plug_ins), numba.typeof(schedule)


PLUG_INS_TYPE, SCHEDULE_TYPE = _numba_types()


@kernel
def score_lists(
    arrays: Arrays,
    jobs: JobList,
    ends: np.ndarray,
    line: Timeline,
    plug_ins: int,
    scores: np.ndarray,
) -> int:
    """Score the lists that lie one after another in `jobs`, and mend their order there.

    Returns how many were scored: it stops at one that does not add up, or if a plug-in fails.
    """
    for row in range(len(ends)):
        listed = jobs[ends[row - 1] if row else 0 : ends[row]]
        if not (adds_up(arrays, listed, line) and place_when_due(arrays, listed, line, NEVER)):
            return row
        score(arrays, line, len(listed), scores[row])
        if not score_plug_ins(plug_ins, arrays, listed, line, scores[row]):
            return row
    return len(ends)


@routine
def place_when_due(arrays: Arrays, jobs: JobList, line: Timeline, patience: int) -> bool:
    """Place all jobs. One that is listed before its turn lets the next that is due go ahead.

    After `patience` such refusals the list is given up.
    """
    clear(arrays, jobs, line)
    for index in range(len(jobs)):
        due = index
        while not place(arrays, jobs[INDEX(due)], len(arrays.cranes) + index, line):
            due, patience = due + 1, patience - 1
            if due == len(jobs) or not patience:
                return False
        if due > index:
            bring_forward(jobs, due, index)
    return True


@inline
def bring_forward(jobs: JobList, index: int, goal: int) -> None:
    """Move a job to an earlier place in the list, and shift those in between."""
    job = jobs[index]
    fields = job.crane, job.task, job.moves, job.sweep, job.not_before
    for slot in range(index, goal, -1):
        jobs[slot] = jobs[slot - 1]
    job = jobs[goal]
    job.crane, job.task, job.moves, job.sweep, job.not_before = fields


@inline
def adds_up(arrays: Arrays, jobs: JobList, line: Timeline) -> bool:
    """Return whether every task gets just its moves, from cranes that may work it."""
    for t in range(len(arrays.tasks)):
        line.tasks[t].moves_left = arrays.tasks[t].moves
    for job in jobs:
        if not fits(arrays, job, line):
            return False
        line.tasks[job.task].moves_left -= job.moves
    left = 0
    for progress in line.tasks:
        left += progress.moves_left
    return left == 0


@inline
def fits(arrays: Arrays, job: Records, line: Timeline) -> bool:
    """Return whether a job's crane may work its task, and the task has so many moves left.

    A job of a task of work 0 may be listed with no moves, and is given its one move here.
    """
    if job.task >= len(arrays.tasks) or job.not_before > LATEST_START:
        return False
    task = arrays.tasks[job.task]
    if task.work == job.moves == 0:
        job.moves = task.moves
    has_moves = 0 < job.moves <= line.tasks[job.task].moves_left
    return (
        has_moves and (task.split or job.moves == task.moves) and may_work(arrays, task, job.crane)
    )


@inline
def score_plug_ins(
    address: int, arrays: Arrays, jobs: JobList, line: Timeline, scores: np.ndarray
) -> bool:
    """Fill in the scores from VIOLATION on, for a list that has been placed and scored.

    `address` is that of the `PlugIns`. False if a function has failed: the caller should return.
    """
    scores[VIOLATION] = scores[OVERDUE]
    return address == NO_PLUG_INS or _call_each(address, arrays, jobs, line, scores)


@routine
def _call_each(
    address: int, arrays: Arrays, jobs: JobList, line: Timeline, scores: np.ndarray
) -> bool:
    plug_ins = load(address, PLUG_INS_TYPE)
    state = plug_ins.state[0]
    if state.at_fault:
        return False
    schedule = _describe(plug_ins, arrays, jobs, line, scores)
    for index in range(len(plug_ins.functions)):
        plug_in, column = plug_ins.functions[index], VIOLATION + 1 + index
        if plug_in.function:
            value = call(plug_in.function, schedule, plug_in.data)
        else:
            value = scores[plug_in.data] - plug_in.limit
        scores[column] = value
        if not plug_in.least <= value < np.inf:
            state.at_fault = column
            return False
        if plug_in.is_constraint:
            scores[VIOLATION] += max(value, 0.0)
    return True


@inline
def _describe(
    plug_ins: PlugIns, arrays: Arrays, jobs: JobList, line: Timeline, scores: np.ndarray
) -> Schedule:
    state, totals = plug_ins.state[0], plug_ins.totals
    state.candidate, state.listed = state.candidate + 1, len(jobs)
    for index in range(len(jobs)):
        plug_ins.listed[index] = jobs[index]
    state.timed = _list_by_crane(plug_ins, arrays, jobs, line)
    for k in range(len(line.cranes)):
        plug_ins.travel[k] = plug_ins.past_travel[k] + line.cranes[k].move
    for v in range(len(plug_ins.vessels)):
        plug_ins.finish[plug_ins.vessels[v]] = line.vessels[v].finish
    for column in range(len(totals)):
        totals[column] = plug_ins.past_totals[column] + scores[column]
    return Schedule(
        plug_ins.timed[: state.timed],
        plug_ins.travel,
        plug_ins.finish,
        totals[MAKESPAN],
        totals[MOVE],
        totals[WAIT],
        totals[TURNAROUND],
        totals[LATENESS],
    )


@inline
def _list_by_crane(plug_ins: PlugIns, arrays: Arrays, jobs: JobList, line: Timeline) -> int:
    """Write the jobs as a plan has them, and return their number."""
    timed, past, ends = plug_ins.timed, plug_ins.past, plug_ins.travel  # not yet in use
    for k in range(len(ends)):
        ends[k] = 0
    for job in jobs:
        ends[job.crane] += 1
    free = done = 0
    for k in range(len(ends)):
        while done < len(past) and past[done].crane == k:
            timed[free] = past[done]
            free, done = free + 1, done + 1
        ends[k], free = free, free + ends[k]
    for index in range(len(jobs)):
        job, stay = jobs[index], line.stays[len(line.cranes) + index]
        timed[ends[job.crane]] = plug_ins.tasks[job.task]
        entry = timed[ends[job.crane]]
        entry.crane, entry.moves = job.crane, job.moves
        entry.start, entry.end, entry.extra = stay.start, stay.end, stay.extra
        ends[job.crane] += 1
    count = min(free, 1)
    for index in range(1, free):
        last, entry = timed[count - 1], timed[index]
        if _continues(plug_ins, arrays, last, entry):
            last.moves, last.end = last.moves + entry.moves, entry.end
        else:
            timed[count] = entry
            count += 1
    return count


@inline
def _continues(plug_ins: PlugIns, arrays: Arrays, first: Records, second: Records) -> bool:
    """Return whether a plan shows two pieces as one job, which must take just as long."""
    follows = (
        first.task == second.task and first.crane == second.crane and first.end == second.start
    )
    if not follows or arrays.timing or plug_ins.in_rest[first.task] == NOBODY:
        return False
    task, k = arrays.tasks[plug_ins.in_rest[first.task]], first.crane
    apart = duration(arrays, task, k, first.moves) + duration(arrays, task, k, second.moves)
    return apart == duration(arrays, task, k, first.moves + second.moves)
