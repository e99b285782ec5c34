"""What an algorithm is given: a problem, a random generator, limits and a way to score."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.decoding.job_lists import JobList, Jobs
from qcsp.model.errors import InputError, whole_number
from qcsp.model.plan import Improvement, Search
from qcsp.plug_ins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.problems.subclassed import OwnEvaluation, has_own_evaluation
from qcsp.running.archive import Archive
from qcsp.running.limits import NO_LIMITS, Limits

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
