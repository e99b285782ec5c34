"""What an algorithm is given: a problem, a random generator, limits and a way to score."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Real

import moocore
import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.decoder.decode import JOBS, MOVE
from qcsp.decoder.job_list import JobList, Jobs
from qcsp.model.errors import InputError, whole_number
from qcsp.model.plan import Improvement, Search
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.problems.custom import OwnEvaluation, has_own_evaluation

# What a search may spend.


@dataclass(frozen=True)
class Limits:
    """The first of these that is reached ends a search. With none, the algorithm sets its own.

    Attributes:
        time_limit: Seconds, without start-up and compiling.
        generations: For a plain function, the batches that it scores.
        evaluations: Candidates scored, steps of local search included.
    """

    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            checked_seconds("the time limit", self.time_limit)
        for name in ("generations", "evaluations"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), 1, sys.maxsize)

    def __bool__(self) -> bool:
        return bool(self.time_limit or self.generations or self.evaluations)


NO_LIMITS = Limits()


def checked_seconds(place: str, seconds: float) -> float:
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"{place} must be a number of seconds above 0, not {seconds!r}")
    return seconds


DEFAULT_EVALUATIONS = 100_000


@dataclass(frozen=True)
class Progress:
    """How far a search has come.

    Attributes:
        share: Of the limits, from 0 to 1.
        weighted: The best value so far. None while windows are planned.
        plans: On the front so far, or 1.
        bound: The lower bound so far, while `bound_time` is spent on it.
    """

    share: float
    weighted: float | None
    plans: int
    bound: float | None = None


class Finished(BaseException):
    """Ends an algorithm that scores on after its run is over. `except Exception` lets it pass."""


class Run:
    """One search. It keeps the best of all that is scored, so no algorithm has to.

    Attributes:
        problem: The instance with its objectives and constraints.
        instance: The problem's. In a window or a replan it holds only the work that is left.
        random: Draw only from this, or a seed no longer repeats a run.
        seed: For a library that makes its own generator.
        limits: What the search may spend.
        evaluations: The candidates scored so far.
        generations: The generations completed so far.
    """

    def __init__(
        self,
        problem: WholeQuayProblem,
        limits: Limits = NO_LIMITS,
        seed: int = 1,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.own = OwnEvaluation(problem) if has_own_evaluation(problem) else None
        self.problem = self.own.problem if self.own else problem
        self.instance, self.limits, self.progress = problem.instance, limits, progress
        self.seed = whole_number("the seed", seed, 0, 2**63 - 1)
        self.random = np.random.default_rng(self.seed)
        self.evaluations = self.generations = 0
        self.effort = 1.0  # scales the limits that an algorithm sets itself
        self.bound = -math.inf  # No plan has a lower weighted value.
        self.proof: str | None = None
        self.interrupted = False
        self.archive = Archive(self.problem, limits.time_limit)
        self.trace: list[Improvement] = []
        self._began = search_clock()

    def score(self, lists: Iterable[Jobs]) -> Scores:
        """Score a batch of job lists, as `problem.score` does, and keep the best.

        Once a limit is reached this does not return: the algorithm ends there.
        """
        self.default_to(Limits(evaluations=math.ceil(self.effort * DEFAULT_EVALUATIONS)))
        batch = iter(lists)
        scores = self.problem.score(islice(batch, self.affordable()))
        self.keep(scores)
        if next(batch, None) is not None:
            raise Finished
        self.generations += 1
        return scores

    def keep(self, scores: Scores, evaluations: int | None = None) -> None:
        """Keep the best of lists that were scored elsewhere, at the cost of so many evaluations.

        By default each counts as one.
        """
        self.evaluations += len(scores) if evaluations is None else evaluations
        if len(scores):
            self.archive.add(scores)
            least = scores.weighted[scores.violation == 0].min(initial=math.inf)
            if least < self.best_weighted:
                self.trace.append(Improvement(self.seconds, self.evaluations, float(least)))
        self.report()

    def default_to(self, limits: Limits) -> None:
        """Take these limits if the user has given none."""
        self.limits = self.limits or limits

    @property
    def best(self) -> JobList:
        """The best list so far. For a front it is the best in the first objective."""
        if not self.archive.lists:
            raise InputError("the algorithm has scored no job list, so there is no plan")
        return self.archive.lists[0].copy()

    @property
    def best_weighted(self) -> float:
        """The least weighted value so far that keeps the constraints, or infinity."""
        return self.trace[-1].weighted if self.trace else math.inf

    @property
    def finished(self) -> bool:
        """Whether a limit, the bound or Ctrl-C has come. Never before a list is scored."""
        over = self.interrupted or self.at_bound or self.share_spent == 1
        return over and bool(self.archive.lists)

    @property
    def share_spent(self) -> float:
        """From 0 to 1, by the limit that is nearest."""
        shares = (
            (self.seconds + self.archive.assembly_seconds) / (self.limits.time_limit or math.inf),
            self.generations / (self.limits.generations or math.inf),
            self.evaluations / (self.limits.evaluations or math.inf),
        )
        return min(1, max(shares))

    @property
    def seconds(self) -> float:
        """The time spent so far, without compiling."""
        return search_clock() - self._began

    @property
    def seconds_left(self) -> float:
        """Less what it will take to assemble the result."""
        spent = self.seconds + self.archive.assembly_seconds
        return max(0, (self.limits.time_limit or math.inf) - spent)

    @property
    def evaluations_left(self) -> int:
        return max(0, (self.limits.evaluations or sys.maxsize) - self.evaluations)

    @property
    def at_bound(self) -> bool:
        return not self.problem.criteria.axes and self.best_weighted <= self.bound

    @property
    def search(self) -> Search:
        spent = self.seconds, self.evaluations, self.generations
        return Search(*spent, tuple(self.trace), self.interrupted)

    def affordable(self) -> int:
        """How many candidates may still be scored. If none may, this ends the algorithm."""
        if self.finished:
            raise Finished
        return max(self.evaluations_left, 1)

    def report(self) -> None:
        if self.progress and self.archive.lists:
            best = self.best_weighted if self.trace else float(self.archive.scores.weighted[0])
            self.progress(Progress(self.share_spent, best, len(self.archive.lists)))

    @contextmanager
    def under_way(self) -> Iterator[None]:
        """Start the clock. Ctrl-C now ends the search at a safe point, and a second one quits."""
        usual = signal.getsignal(signal.SIGINT)
        hears = threading.current_thread() is threading.main_thread() and callable(usual)

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        if hears:
            signal.signal(signal.SIGINT, interrupt)
        self._began = search_clock()
        try:
            with suppress(Finished):
                yield
        finally:
            if hears:
                signal.signal(signal.SIGINT, usual)

    @contextmanager
    def stage(
        self,
        problem: WholeQuayProblem,
        limits: Limits,
        seed: int,
        as_whole: Callable[[Progress], Progress],
    ) -> Iterator["Run"]:
        """A run within this one, whose spending and progress count as this one's."""
        show = self.progress
        stage = Run(problem, limits, seed, (lambda state: show(as_whole(state))) if show else None)
        stage.effort = self.effort
        yield stage
        self.evaluations += stage.evaluations
        self.generations += stage.generations
        self.interrupted |= stage.interrupted

    def __repr__(self) -> str:
        return f"<Run after {self.evaluations:,} evaluations, best {self.best_weighted:.10g}>"


# The best that a run has seen: one job list, or a front of them.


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


# Share a run's limits out over the stages of a rolling horizon.


SECONDS_TO_SET_UP_A_TASK = 3e-4  # roughly, each time that it is in sight
_SECONDS_TO_SET_UP_A_STAGE = 0.005
_SECONDS_TO_FINISH_A_TASK = 1e-4  # in decoding the whole again
_SHARE_FOR_SETTING_UP = 0.4  # of the time that is to spare


class Pace:
    """Time and evaluations go to the stages by their tasks. Generations count for each.

    Setting a stage up takes time too. If that would use the time limit up, stages are passed over,
    so that the next one sees further.
    """

    def __init__(self, run: Run, stages: int) -> None:
        self.run, self.stages = run, stages
        self.stage, self._stride, self._done = 0, 1, 0
        self._unseen = len(run.instance.tasks)
        self._set_up = self._carried = 0  # tasks, summed over the stages done
        self._began, self._searched = run.seconds, 0.0

    def limits(self, tasks: int, new_tasks: int) -> Limits | None:
        """For the present stage, of whose tasks some are new. None if nothing is left for it."""
        run, seconds_for_a_task = self.run, self._seconds_for_a_task()
        self._done, self._unseen = self._done + 1, self._unseen - new_tasks
        self._set_up, self._carried = self._set_up + tasks, self._carried + tasks - new_tasks
        to_come = self._unseen + self._carried_on() / self._stride
        share = tasks / (tasks + to_come)
        seconds = share * (self._seconds_left() - to_come * seconds_for_a_task)
        if run.interrupted or seconds <= 0 or not run.evaluations_left:
            return None
        return Limits(
            run.limits.time_limit and seconds,
            run.limits.generations,
            run.limits.evaluations and math.ceil(share * run.evaluations_left),
        )

    def as_whole(self, state: Progress) -> Progress:
        return replace(state, share=(self.stage + state.share) / self.stages, weighted=None)

    def note_search(self, stage: Run) -> None:
        """Time beyond what a stage was given counts as setting it up."""
        self._searched += min(stage.seconds, stage.limits.time_limit or math.inf)

    def move_on(self) -> None:
        seconds_for_a_task, left = self._seconds_for_a_task(), self.stages - 1 - self.stage
        spare = self._seconds_left() - self._unseen * seconds_for_a_task
        if self.run.interrupted or spare <= 0 or not self.run.evaluations_left:
            self._stride = left
        else:
            needed = self._carried_on() * seconds_for_a_task + left * _SECONDS_TO_SET_UP_A_STAGE
            self._stride = min(left, max(1, round(needed / (_SHARE_FOR_SETTING_UP * spare))))
        self.stage += self._stride

    def _carried_on(self) -> float:
        """The tasks that the stages to come will take over from others, if all are run."""
        # The first stage takes none over, and says nothing of how many the others will.
        each = self._carried / (self._done - 1) if self._done > 1 else self._set_up / 2
        return each * (self.stages - 1 - self.stage)

    def _seconds_for_a_task(self) -> float:
        if self._done < 2 or not self.run.limits.time_limit:
            return SECONDS_TO_SET_UP_A_TASK
        return (self.run.seconds - self._began - self._searched) / self._set_up

    def _seconds_left(self) -> float:
        return self.run.seconds_left - _SECONDS_TO_FINISH_A_TASK * len(self.run.instance.tasks)


# Share the limits of one run out over several searches, one after another.


class Stages:
    """Time and evaluations are shared out. Generations count for each stage."""

    def __init__(self, run: Run) -> None:
        self.run, self.done = run, 0.0

    @property
    def are_over(self) -> bool:
        run = self.run
        return run.interrupted or not (run.seconds_left and run.evaluations_left)

    @contextmanager
    def next(self, problem: WholeQuayProblem, share: float) -> Iterator[Run]:
        """A run for this share of the whole, and for its part of what earlier ones left unused."""
        run, done = self.run, self.done
        of_rest = share / max(1 - done, share)
        limits = Limits(
            run.limits.time_limit and max(of_rest * run.seconds_left, 1e-9),
            run.limits.generations,
            run.limits.evaluations and max(round(of_rest * run.evaluations_left), 1),
        )
        seed = int(run.random.integers(2**63)) if done else run.seed

        def as_whole(state: Progress) -> Progress:
            return replace(state, share=done + share * state.share)

        with run.stage(problem, limits, seed, as_whole) as stage:
            yield stage
        self.done += share
