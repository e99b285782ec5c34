"""Score many job lists in one call. They may come from anywhere, so each is checked first."""

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoding.arrays import INDEX, NEVER, Arrays
from qcsp.decoding.duties import may_work
from qcsp.decoding.job_lists import JobList
from qcsp.decoding.schedules import score_plug_ins
from qcsp.decoding.timing import Timeline, clear, place, score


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
            _bring_forward(jobs, due, index)
    return True


@inline
def _bring_forward(jobs: JobList, index: int, goal: int) -> None:
    job = jobs[index]
    fields = job.crane, job.task, job.moves, job.sweep, job.not_before
    for slot in range(index, goal, -1):
        jobs[slot] = jobs[slot - 1]
    job = jobs[goal]
    job.crane, job.task, job.moves, job.sweep, job.not_before = fields


@inline
def adds_up(arrays: Arrays, jobs: JobList, line: Timeline) -> bool:
    """Whether every task gets just its moves, from cranes that may work it."""
    for t in range(len(arrays.tasks)):
        line.tasks[t].moves_left = arrays.tasks[t].moves
    for job in jobs:
        if job.task >= len(arrays.tasks):
            return False
        task, progress = arrays.tasks[job.task], line.tasks[job.task]
        if task.work == job.moves == 0:
            job.moves = task.moves
        fits = 0 < job.moves <= progress.moves_left and (task.split or job.moves == task.moves)
        if not (fits and may_work(arrays, task, job.crane)):
            return False
        progress.moves_left -= job.moves
    left = 0
    for progress in line.tasks:
        left += progress.moves_left
    return left == 0
