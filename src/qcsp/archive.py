"""The best that a run has seen, which is one job list or a front of them, and how lists rank."""

import math

import moocore
import numpy as np

from qcsp.decoder.decode import JOBS, MOVE
from qcsp.decoder.job_list import JobList
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem

_FRONT_SIZE = 300
_MOST_JOBS = 600_000  # in all plans of a front, which then fit in 1 GB and in a file
_SECONDS_TO_ASSEMBLE_A_JOB = 3e-5
_SECONDS_TO_PUSH_A_CRANE = 6e-7  # which adds a corner to its path
_BAYS_IN_A_PUSH = 10  # about, where there are enough pushes to matter
_SHARE_FOR_ASSEMBLY = 0.25  # of a time limit
_GRACE = 0.15  # seconds of assembly that need not fit within it


class Archive:
    """Keeps the distinct non-dominated lists among those that break the constraints least.

    With one objective that is the best list. On a tie it prefers less move, then fewer jobs, then
    the list that came first. The front of a huge instance is kept smaller.
    """

    def __init__(self, problem: WholeQuayProblem, time_limit: float | None) -> None:
        criteria, (self.cranes, tasks) = problem.criteria, problem.shape
        self.travel = max(1, problem.arrays.travel)
        seconds = _GRACE + _SHARE_FOR_ASSEMBLY * (time_limit or math.inf)
        jobs = min(_MOST_JOBS, seconds / _SECONDS_TO_ASSEMBLE_A_JOB)
        self.room = max(2, min(_FRONT_SIZE, int(jobs / max(tasks, 1))))
        self.assembly_seconds = 0.0  # what a time limit must leave for making plans of the lists
        self.lists: list[JobList] = []
        self.scores = Scores(criteria, np.empty((0, criteria.width)), self.lists.__getitem__)

    def add(self, new: Scores) -> None:
        best = self.scores
        is_settled = self.lists and not (best.criteria.axes or best.violation[0])
        if is_settled and new.weighted.min() > best.weighted[0]:
            return  # Most batches end here, which matters to a search that scores one at a time.
        both = best + new
        order = _tidiest_first(both)
        order = order[both.violation[order] == both.violation.min()]
        kept = order[moocore.is_nondominated(both.F[order])] if best.criteria.axes else order[:1]
        if len(kept) > self.room:
            roomiest = np.argsort(-crowding_distances(both.F[kept]), kind="stable")[: self.room]
            kept = kept[np.sort(roomiest)]
        self.scores = both.take(kept)
        self.lists = list(map(self.scores.jobs, range(len(kept))))
        jobs, bays = sum(map(len, self.lists)), self.scores.table[:, MOVE].sum() / self.travel
        pushes = min(jobs * self.cranes, bays / _BAYS_IN_A_PUSH)
        seconds = jobs * _SECONDS_TO_ASSEMBLE_A_JOB + pushes * _SECONDS_TO_PUSH_A_CRANE
        self.assembly_seconds = max(0, seconds - _GRACE)


def fittest(scores: Scores, count: int) -> Scores:
    """The best so many, and one for each point, as equal values mostly mean the same plan.

    They are ranked by violation, then by the objective or else by dominance and crowding.
    """
    order = _tidiest_first(scores)
    points = np.column_stack([scores.violation, scores.F])[order]
    rows = order[np.unique(points, axis=0, return_index=True)[1]]
    F, violation = scores.F[rows], scores.violation[rows]
    if F.shape[1] == 1:
        return scores.take(rows[:count])
    rank, room = np.zeros(len(rows)), np.zeros(len(rows))
    for level in np.unique(violation):
        alike = np.flatnonzero(violation == level)
        rank[alike] = moocore.pareto_rank(F[alike])
        for front in (alike[rank[alike] == number] for number in np.unique(rank[alike])):
            room[front] = crowding_distances(F[front])
    return scores.take(rows[np.lexsort([-room, rank, violation])[:count]])


def crowding_distances(F: np.ndarray) -> np.ndarray:
    """NSGA-II's measure of the room around each point. pymoo's takes a second to import."""
    room = np.zeros(len(F))
    for values in F.T[np.ptp(F, axis=0) > 0]:
        order = np.argsort(values, kind="stable")
        padded = np.concatenate([[-np.inf], values[order], [np.inf]])
        room[order] += (padded[2:] - padded[:-2]) / np.ptp(values)
    return room


def _tidiest_first(scores: Scores) -> np.ndarray:
    return np.lexsort([scores.table[:, JOBS], scores.table[:, MOVE], *scores.F.T[::-1]])
