"""The best job list that a chain has passed, and for a front also the non-dominated ones."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoder.decode import JOBS, MOVE
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.score import VIOLATION
from qcsp.search.routes import copy_jobs

_FRONT_ROOM = 32
_NOISE = 1e-13  # relative, in a weighted sum


class Kept(NamedTuple):
    """Row 0 has the best list by the weights. The other rows hold a front."""

    lists: JobList
    scores: np.ndarray  # infinite in rows that are free
    weights: np.ndarray  # by column of the scores
    axes: np.ndarray  # the columns of the front; none when one plan is wanted


def new_kept(weights: np.ndarray, axes: list[int], room: int) -> Kept:
    rows = 1 + (_FRONT_ROOM if axes else 0)
    scores = np.full((rows, len(weights)), np.inf)
    return Kept(np.empty((rows, room), JOB), scores, weights, np.array(axes, np.int64))


def lists_of(kept: Kept) -> list[JobList]:
    """Return the lists that are kept, the best one first."""
    rows = zip(kept.lists, kept.scores[:, JOBS], strict=True)
    return [jobs[: int(length)].copy() for jobs, length in rows if length < np.inf]


def best_value(kept: Kept) -> float:
    """Return the weighted value of the best list, or infinity if it breaks a constraint."""
    return np.inf if kept.scores[0, VIOLATION] else kept.weights @ kept.scores[0]


@inline
def keep_if_good(kept: Kept, jobs: JobList, scores: np.ndarray) -> None:
    if _is_best(kept, scores):
        _store(kept, 0, jobs, scores)
    if len(kept.axes) and not scores[VIOLATION]:
        row = _room_on_front(kept, scores)
        if row:
            _store(kept, row, jobs, scores)


@inline
def weigh(weights: np.ndarray, scores: np.ndarray) -> float:
    total = 0.0
    for column in range(len(scores)):
        total += weights[column] * scores[column]
    return total


@inline
def _is_best(kept: Kept, new: np.ndarray) -> bool:
    """An equal takes the place of the best, so that the search drifts across plateaus."""
    best = kept.scores[0]
    if new[VIOLATION] != best[VIOLATION] or best[JOBS] == np.inf:
        return new[VIOLATION] <= best[VIOLATION]
    value, least = weigh(kept.weights, new), weigh(kept.weights, best)
    if abs(value - least) > _NOISE * least:
        return value < least
    return (new[MOVE], new[JOBS]) <= (best[MOVE], best[JOBS])


@inline
def _room_on_front(kept: Kept, scores: np.ndarray) -> int:
    """Free the rows that these scores dominate. Returns a free row, or 0 if they get none."""
    for row in range(1, len(kept.scores)):
        if _no_worse(kept.scores[row], scores, kept.axes):
            return 0
    free = 0
    for row in range(1, len(kept.scores)):
        if _no_worse(scores, kept.scores[row], kept.axes):
            free = row
            for column in range(len(scores)):
                kept.scores[row, column] = np.inf
    return free


@inline
def _no_worse(these: np.ndarray, those: np.ndarray, axes: np.ndarray) -> bool:
    no_worse = True
    for axis in axes:
        no_worse &= these[axis] <= those[axis]
    return no_worse


@inline
def _store(kept: Kept, row: int, jobs: JobList, scores: np.ndarray) -> None:
    copy_jobs(jobs, kept.lists[row])
    for column in range(len(scores)):
        kept.scores[row, column] = scores[column]
