"""The best that a run has seen, which is one job list or a front of them, and how lists rank."""

import math

import moocore
import numpy as np

from qcsp.decoder.decode import JOBS, MAKESPAN, MOVE, WAIT
from qcsp.decoder.job_list import JobList
from qcsp.model.front import MAX_PLANS
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem

_MOST_JOBS = 600_000  # in all plans of a front, which then fit in 1 GB and in a file
_SECONDS_TO_ASSEMBLE_A_JOB = 3e-5
_SECONDS_TO_PUSH_A_CRANE = 6e-7  # which adds a corner to its path
_BAYS_IN_A_PUSH = 10  # about, where there are enough pushes to matter
_SHARE_FOR_ASSEMBLY = 0.25  # of a time limit
_GRACE = 0.15  # seconds of assembly that need not fit within it


class Archive:
    """Keeps the distinct non-dominated lists among those that break the constraints least.

    With one objective that is the best list. On a tie it prefers less move, then fewer jobs, then
    the list that came first.

    Attributes:
        lists: The job lists, sorted by the first objective.
        scores: Their scores.
        max_plans: The most lists that the user wants on a front. Beyond that, those with idle
            travel go first, and then those that have close neighbours.
        affordable: The most lists that the memory and the time limit leave room for.
        was_cut: Whether a list has been dropped for lack of room.
        proven: The points of a front that an exact model has shown no plan to dominate.
        is_complete: Whether it has also shown that there is no other such point.
    """

    def __init__(self, problem: WholeQuayProblem, time_limit: float | None) -> None:
        criteria, (self.cranes, tasks) = problem.criteria, problem.shape
        self.travel = max(1, problem.arrays.travel)
        seconds = _GRACE + _SHARE_FOR_ASSEMBLY * (time_limit or math.inf)
        jobs = min(_MOST_JOBS, seconds / _SECONDS_TO_ASSEMBLE_A_JOB)
        self.max_plans, self.affordable = MAX_PLANS, max(2, int(jobs / max(tasks, 1)))
        self.proven: set[tuple[float, ...]] = set()
        self.was_cut = self.is_complete = False
        self.assembly_seconds = 0.0  # what a time limit must leave for making plans of the lists
        self.lists: list[JobList] = []
        self.scores = Scores(criteria, np.empty((0, criteria.width)), self.lists.__getitem__)

    @property
    def room(self) -> int:
        """The most lists that are kept."""
        return min(self.max_plans, self.affordable)

    def add(self, new: Scores) -> None:
        """Keep those of the new lists that belong here, and drop those that they beat."""
        best = self.scores
        is_settled = self.lists and not (best.criteria.axes or best.violation[0])
        if is_settled and new.weighted.min() > best.weighted[0]:
            return  # Most batches end here, which matters to a search that scores one at a time.
        both = best + new
        order = _tidiest_first(both)
        order = order[both.violation[order] == both.violation.min()]
        kept = order[moocore.is_nondominated(both.F[order])] if best.criteria.axes else order[:1]
        if len(kept) > self.room:
            distances = crowding_distances(both.F[kept])
            is_spare = _has_idle_travel(both, kept) & (distances < np.inf)
            kept, self.was_cut = (
                kept[np.sort(np.lexsort([-distances, is_spare])[: self.room])],
                True,
            )
        self.scores = both.take(kept)
        self.lists = list(map(self.scores.jobs, range(len(kept))))
        jobs, bays = sum(map(len, self.lists)), self.scores.table[:, MOVE].sum() / self.travel
        pushes = min(jobs * self.cranes, bays / _BAYS_IN_A_PUSH)
        seconds = jobs * _SECONDS_TO_ASSEMBLE_A_JOB + pushes * _SECONDS_TO_PUSH_A_CRANE
        self.assembly_seconds = max(0, seconds - _GRACE)


def fittest(scores: Scores, count: int) -> Scores:
    """Return the best `count` lists, ranked by violation and then as NSGA-II ranks them.

    Of lists with equal objectives only one is kept, since they are mostly the same plan.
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
    """Return NSGA-II's measure of the room around each point. pymoo's is slow to import."""
    room = np.zeros(len(F))
    for values in F.T[np.ptp(F, axis=0) > 0]:
        order = np.argsort(values, kind="stable")
        padded = np.concatenate([[-np.inf], values[order], [np.inf]])
        room[order] += (padded[2:] - padded[:-2]) / np.ptp(values)
    return room


def _has_idle_travel(scores: Scores, rows: np.ndarray) -> np.ndarray:
    """Mark the rows that `Front.idle_travel` would mark."""
    table = scores.table[rows]
    table[:, WAIT] += table[:, MOVE]
    columns = sorted({MAKESPAN, MOVE, WAIT, *scores.criteria.axes})
    return ~moocore.is_nondominated(table[:, columns], keep_weakly=True)


def _tidiest_first(scores: Scores) -> np.ndarray:
    """Return the rows sorted by the objectives, then by move, and then by the number of jobs."""
    return np.lexsort([scores.table[:, JOBS], scores.table[:, MOVE], *scores.F.T[::-1]])
