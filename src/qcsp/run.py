"""What an algorithm is given: a problem, a random generator, limits and a way to score."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real

import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.archive import Archive
from qcsp.decoder.job_list import JobList, Jobs
from qcsp.model.errors import InputError, whole_number
from qcsp.model.plan import Improvement, Search
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.problems.custom import OwnEvaluation, has_own_evaluation

DEFAULT_EVALUATIONS = 100_000


@dataclass(frozen=True)
class Limits:
    """What a search may spend. The first limit that is reached ends it.

    If no limit is given, the algorithm sets its own.

    Attributes:
        time_limit: The seconds of search. Start-up and compiling do not count.
        generations: The number of generations. For an algorithm that is a plain function, each
            batch that it scores is one generation.
        evaluations: The number of candidates scored, including the steps of local search.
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
    """Return the seconds if they are a finite number above 0, and raise an error otherwise."""
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"{place} must be a number of seconds above 0, not {seconds!r}")
    return seconds


@dataclass(frozen=True)
class Progress:
    """How far a search has come.

    Attributes:
        share: The share of the limits that has been spent, from 0 to 1.
        weighted: The best weighted value so far, or None while only a part is being planned.
        plans: The number of plans on the front so far. It is 1 in a search for one plan.
        bound: The lower bound so far. It is None until `bound_time` is being spent.
        seconds: The time that the search has spent.
        evaluations: The candidates that it has scored.
        points: A row for each plan on the front so far, with its objectives. Do not change it.
    """

    share: float
    weighted: float | None
    plans: int
    bound: float | None = None
    seconds: float = 0
    evaluations: int = 0
    points: np.ndarray | None = field(default=None, compare=False, repr=False)


class Finished(BaseException):
    """The signal that ends an algorithm when it asks for more scores after its run is over.

    It is not an `Exception`, so that an algorithm's own `except Exception` does not catch it.
    """


class Run:
    """One search. It keeps the best of all that is scored, so no algorithm has to.

    Attributes:
        problem: The instance with its objectives and constraints.
        instance: The problem's instance. In a window or a replan it holds only the remaining work.
        random: The random generator. A seed repeats a run only if all draws come from it.
        seed: The random seed, for a library that makes its own generator.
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
        self.own_evaluation = OwnEvaluation(problem) if has_own_evaluation(problem) else None
        self.problem = self.own_evaluation.problem if self.own_evaluation else problem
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
        self.restarts: list[float] = []  # the weighted values that searches from nothing reached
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
        """Keep the best of some job lists that were scored outside the run.

        `evaluations` is what it cost to find them. By default each list counts as one.
        """
        self.evaluations += len(scores) if evaluations is None else evaluations
        if len(scores):
            self.archive.add(scores)
            least = scores.weighted[scores.violation == 0].min(initial=math.inf)
            if least < self.best_weighted:
                self.trace.append(Improvement(self.seconds, self.evaluations, float(least)))
        self.report()

    def default_to(self, limits: Limits) -> None:
        """Use these limits if the user has given none."""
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
        """Whether the search has reached a limit or the lower bound, or was stopped by Ctrl-C.

        It is False until a first list has been scored, so that there is always a plan.
        """
        over = self.interrupted or self.at_bound or self.share_spent == 1
        return over and bool(self.archive.lists)

    @property
    def share_spent(self) -> float:
        """The share that has been spent of the limit that is nearest, from 0 to 1."""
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
        """The time that is left to search, allowing for the time to build the final plans."""
        spent = self.seconds + self.archive.assembly_seconds
        return max(0, (self.limits.time_limit or math.inf) - spent)

    @property
    def evaluations_left(self) -> int:
        """The candidates that may still be scored. Without such a limit it is a huge number."""
        return max(0, (self.limits.evaluations or sys.maxsize) - self.evaluations)

    @property
    def at_bound(self) -> bool:
        """Whether the best list so far meets the lower bound, and so is optimal."""
        return not self.problem.criteria.axes and self.best_weighted <= self.bound

    @property
    def search(self) -> Search:
        """The record of what the run has spent, and of when it improved."""
        spent = self.seconds, self.evaluations, self.generations
        agreeing = sum(value <= 1.01 * self.best_weighted < math.inf for value in self.restarts)
        return Search(*spent, tuple(self.trace), self.interrupted, agreeing >= 3)

    def affordable(self) -> int:
        """Return how many candidates may still be scored. If none may, end the algorithm."""
        if self.finished:
            raise Finished
        return max(self.evaluations_left, 1)

    def report(self) -> None:
        """Tell the `progress` function how far the search has come."""
        if self.progress and self.archive.lists:
            best = self.best_weighted if self.trace else float(self.archive.scores.weighted[0])
            spent, points = (self.seconds, self.evaluations), self.archive.scores.F
            self.progress(Progress(self.share_spent, best, len(points), None, *spent, points))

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
        """Open a run within this one, whose spending and progress count as this one's.

        `as_whole` turns the stage's progress into the progress of the whole run.
        """
        show = self.progress
        stage = Run(problem, limits, seed, (lambda state: show(as_whole(state))) if show else None)
        stage.effort = self.effort
        yield stage
        self.evaluations += stage.evaluations
        self.generations += stage.generations
        self.interrupted |= stage.interrupted

    def __repr__(self) -> str:
        return f"<Run after {self.evaluations:,} evaluations, best {self.best_weighted:.10g}>"
