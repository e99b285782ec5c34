"""The job list, which every search works on and the decoder turns into a plan.

`fault_of` says why a list does not fit its instance, and `mended` makes it fit.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qcsp.decoder.arrays import INDEX, NOBODY, Arrays
from qcsp.decoder.rules import cranes_for
from qcsp.model import InputError, Instance

JOB = np.dtype(
    [
        ("crane", np.int32),
        ("task", INDEX),
        ("moves", np.int64),
        ("sweep", np.int64),
        ("not_before", np.int64),
    ],
    align=True,
)
"""The type of one entry of a job list."""

JobList: TypeAlias = NDArray[np.void]
"""Who does what, in which order: a NumPy array with these fields for each job.

| Field | Meaning |
|---|---|
| `crane` | An index into `instance.cranes` |
| `task` | An index into `instance.tasks` |
| `moves` | How many of the task's moves the job does. A task of work 0 counts as one move |
| `sweep` | The annealer's note of the pass along the quay, or -1. The decoder ignores it |
| `not_before` | The job starts no earlier. It is 0, unless the job is meant to wait |
"""

LATEST_START = 2**53
"""The highest `not_before`. Scores are floats, which hold whole numbers exactly up to here."""

Jobs: TypeAlias = JobList | Iterable[Sequence[int]]
"""A job list, or a `(crane, task, moves)` for each of its jobs."""


def job_list(jobs: Jobs) -> JobList:
    """Return `(crane, task, moves)` triples as a `JobList`. A `JobList` is returned as it is."""
    if isinstance(jobs, np.ndarray) and jobs.dtype == JOB and jobs.ndim == 1:
        return jobs
    try:
        rows = np.array(jobs if isinstance(jobs, np.ndarray) else list(jobs))
    except (TypeError, ValueError):
        raise InputError(_NOT_A_LIST) from None
    rows = rows if rows.size else np.empty((0, 3), np.int64)
    if rows.ndim != 2 or rows.shape[1] != 3 or rows.dtype.kind not in "iu":
        raise InputError(_NOT_A_LIST)
    if rows.size and not 0 <= rows.min() <= rows.max() < 2**31:
        place = np.flatnonzero(((rows < 0) | (rows >= 2**31)).any(axis=1))[0]
        raise InputError(f"job {place} of the list, {tuple(rows[place].tolist())}, is out of range")
    listed = np.zeros(len(rows), JOB)
    listed["crane"], listed["task"], listed["moves"] = rows.T
    listed["sweep"] = NOBODY
    return listed


_NOT_A_LIST = "a job list must hold a (crane, task, moves) of whole numbers for each job"


def fault_of(instance: Instance, arrays: Arrays, jobs: JobList, is_partial: bool = False) -> str:
    """Say why a list cannot be decoded. A partial list may leave work undone."""
    shares = defaultdict(list)
    for place, (crane, task, moves, _, not_before) in enumerate(jobs.tolist()):
        job = f"job {place} of the list"
        for kind, index, known in ("crane", crane, instance.cranes), ("task", task, instance.tasks):
            if not 0 <= index < len(known):
                return f"{job} has the {kind} {index}, but they run from 0 to {len(known) - 1}"
        if not_before > LATEST_START:
            return f"{job} has a not_before of {not_before:,}; the limit is {LATEST_START:,}"
        label = task_label(instance, task)
        if crane not in (allowed := cranes_for(arrays, task)):
            names = ", ".join(instance.cranes[k].name for k in allowed)
            return f"{job} gives {label} to {instance.cranes[crane].name}; only {names} can work it"
        if moves < bool(arrays.tasks["work"][task]):
            return f"{job} has {moves} moves of {label}; a job needs at least one"
        shares[task].append(max(moves, 1))
    for task, (moves, split) in enumerate(arrays.tasks[["moves", "split"]].tolist()):
        label = task_label(instance, task)
        if len(shares[task]) > 1 and not split:
            return f"{label} may not be split, but has {len(shares[task])} jobs"
        may_fall_short = is_partial and (split or not shares[task])
        if sum(shares[task]) > moves or (sum(shares[task]) < moves and not may_fall_short):
            return f"{label} has {moves} moves, but the list has {sum(shares[task])}"
    return "two vessels of the list wait for each other's cranes"


def mended(arrays: Arrays, jobs: JobList) -> JobList:
    """Return the list with cranes that may do the jobs, and with just the moves of each task.

    A task's jobs keep their proportions. A task without a job gets one at the end.
    """
    rows = [list(job) for job in jobs.tolist() if job[1] < len(arrays.tasks)]
    by_task = defaultdict(list)
    for row in rows:
        by_task[row[1]].append(row)
    starts = arrays.cranes["y"] + np.arange(len(arrays.cranes)) * arrays.pitch
    for task in arrays.order.tolist():
        given, own = arrays.tasks[task], by_task[task]
        if not own:
            own.append([np.abs(starts - given["bay"]).argmin(), task, 1, NOBODY, 0])
            rows += own
        shares = np.array([max(row[2], 1e-9) for row in own])
        if not given["split"]:
            shares = np.arange(len(own)) == shares.argmax()
        cuts = np.rint(shares.cumsum() / shares.sum() * given["moves"]).astype(int)
        for row, moves in zip(own, np.diff(cuts, prepend=0), strict=True):
            row[0], row[2] = min(cranes_for(arrays, task), key=lambda k: abs(k - row[0])), moves
    return np.array([tuple(row) for row in rows if row[2]], JOB)


def task_label(instance: Instance, index: int) -> str:
    """Return how a message names the task of that index."""
    vessel, task = instance.tasks[index]
    return f"task {index} ({vessel.name} task {task.name})"
