"""The annealer, which shares the steps and the time of a run out among chains."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qcsp.decoder.decode import MAKESPAN
from qcsp.decoder.job_list import JobList
from qcsp.plugins.compiled import Compiled
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search import wide_quay
from qcsp.search.budget import Budget
from qcsp.search.chain import Chain, Child, Outcome
from qcsp.search.excerpt import by_hatch
from qcsp.search.move_set import user_moves
from qcsp.search.objective_fit import assumed_fit
from qcsp.search.parameters import Parameters, function_of
from qcsp.threads import in_threads

_AIMS = 0.8, 1.15  # times the makespan; above 1 counts as 1


class Annealer:
    """Anneals several job lists at once, within what is left of a run's limits.

    Every chain has a generator and steps of its own, so threads never change the outcome.

    Attributes:
        fit: What is known of users' objectives. Set it once there is a sample.
        calls_python: Whether a step may call a user's plain function.
        splits: Whether the quay is wide enough to be annealed in parts.
    """

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self.run, self.parameters = run, parameters
        self.fit = assumed_fit(run.problem.criteria)
        own_moves = list(map(function_of, user_moves(parameters)))
        any_plain = any(not isinstance(move, Compiled) for move in own_moves)
        self.calls_python = any_plain or run.problem.callers.any_plain
        self.splits = wide_quay.splits(run.problem, parameters.part_cranes) and not own_moves

    def anneal(self, children: Sequence[Child], steps_per_task: float) -> list[Scores]:
        """Return what each child's chain found, its best list first, until the bound is met."""
        run, results = self.run, []
        goal = -math.inf if run.problem.criteria.axes else run.bound
        steps = steps_per_task * sum(map(_tasks_in, children))
        for outcome in self.chains([(run, child) for child in children], steps, goal=goal):
            results.append(run.problem.score(outcome.lists))
            run.keep(results[-1], outcome.steps)
        return results

    def anneal_in_parts(self, jobs: JobList, weights: np.ndarray, steps_per_task: float) -> Scores:
        """Anneal each part of a wide quay, and return the plan with those that pay on the whole."""
        run, problem = self.run, self.run.problem
        groups = wide_quay.crane_groups(
            problem.arrays, jobs, self.parameters.part_cranes, run.random
        )
        best = problem.score([jobs])
        aim = self._aim(int(best["makespan"][0]), weights)
        parts = [wide_quay.Part(problem, jobs, group, aim) for group in groups]
        work = [
            (part, self.reheated(part.jobs, weights)._replace(movable=part.movable))
            for part in parts
        ]
        steps = steps_per_task * sum(_tasks_in(child) for _, child in work)
        for part, outcome in zip(parts, self.chains(work, steps), strict=False):
            new = problem.score([part.put_back(best.jobs(0), outcome.lists[0])])
            run.keep(new, outcome.steps)
            overrun = part.overrun(new.jobs(0)) - part.overrun(best.jobs(0))
            if (new.table[0] - best.table[0]) @ weights + weights[MAKESPAN] * overrun <= 0:
                best = new
        return best

    def reheated(self, jobs: JobList, weights: np.ndarray) -> Child:
        """Return a child of that list. No temperature suits all instances, so it draws one."""
        parameters, random = self.parameters, self.run.random
        ends = sorted([parameters.warm, parameters.hot])
        return Child(jobs, weights, math.exp(random.uniform(*np.log(ends))))

    def some_weights(self) -> np.ndarray:
        """Return the problem's weights or, for a front, a random direction across that so far."""
        criteria, F = self.run.problem.criteria, self.run.archive.scores.F
        if not criteria.axes:
            return criteria.column_weights
        span = np.ptp(F, axis=0) if len(F) > 1 else np.zeros(F.shape[1])
        # Built-in objectives differ by at least 1. A user's may have any scale.
        guess = np.abs(F).max(axis=0, initial=0) / 10 + 1e-9 * F.any(axis=0)
        span = np.where(span > 0, span, guess)
        shares = self.run.random.dirichlet(np.full(len(criteria.axes), 0.7)) + 0.01
        weights = shares / np.where(span > 0, span, 1) @ criteria.axis_weights
        return weights / weights.sum()

    def chains(
        self,
        work: Sequence[tuple[Run | wide_quay.Part, Child]],
        steps: float,
        seconds: float = math.inf,
        goal: float = -math.inf,
    ) -> Iterator[Outcome]:
        """Yield the outcome of a chain for each child, until the bound is met.

        Args:
            work: Pairs of the run or a part of its quay, and a child for that one's `problem`.
            steps: For all chains together, which share them by their tasks.
            seconds: Likewise.
            goal: A weighted value at which a chain may stop.
        """
        if not work:
            return
        run, generators = self.run, self.run.random.spawn(len(work))
        tasks = np.array([_tasks_in(child) for _, child in work])
        total, until = math.ceil(min(steps, run.evaluations_left)), run.seconds + seconds
        shares = np.diff([total * int(done) // int(tasks.sum()) for done in [0, *tasks.cumsum()]])
        # A plain function holds the interpreter lock, and may not expect threads.
        is_serial = self.calls_python and work[0][1].calls_plug_ins
        workers = 1 if is_serial else run.problem.workers

        def called_off() -> bool:
            return run.at_bound or run.interrupted or not run.seconds_left

        def run_chain(index: int) -> Outcome | None:
            if called_off():
                return None
            rounds_left = math.ceil(len(work) / workers) - index // workers
            seconds = max(min(run.seconds_left, until - run.seconds) / rounds_left, 1e-9)
            budget = Budget(int(shares[index]), seconds, called_off)
            owner, child = work[index]
            return self._outcome(owner.problem, child, goal, budget, generators[index])

        is_over = False  # The threads still have to be waited for.
        for outcome in in_threads(run_chain, range(len(work)), workers):
            is_over = is_over or run.at_bound or outcome is None
            if outcome and not is_over:
                yield outcome

    def _outcome(
        self,
        problem: WholeQuayProblem,
        child: Child,
        goal: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> Outcome:
        """Run one chain, over visits where that shortens the list and no user's move needs jobs."""
        needs_jobs = child.excerpt or child.in_sweeps or user_moves(self.parameters)
        excerpt = None if needs_jobs else by_hatch(problem, child.jobs)
        if excerpt:
            child = child._replace(jobs=excerpt.visits, excerpt=excerpt)
        outcome = Chain(problem, self.parameters, self.fit, child, goal, budget, random).run()
        if excerpt:
            outcome = outcome._replace(lists=list(map(excerpt.jobs_of, outcome.lists)))
        return outcome

    def _aim(self, makespan: int, weights: np.ndarray) -> int:
        """Return the makespan that all parts try for: 0 at first, or with nothing else to gain."""
        run = self.run
        if not (run.generations and np.delete(weights, MAKESPAN).any()):
            return 0
        return int(makespan * min(1, run.random.uniform(*_AIMS)))


def ranked(scores: Scores, weights: np.ndarray) -> np.ndarray:
    """Return the rows by how far they break the constraints, and then by the weights."""
    return np.lexsort([scores.table @ weights, scores.violation])


def _tasks_in(child: Child) -> int:
    return len(np.unique(child.jobs["task"]))
