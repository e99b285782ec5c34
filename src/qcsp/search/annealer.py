"""Anneal several job lists at once, within what is left of a run's limits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qcsp.decoding.job_lists import JobList
from qcsp.decoding.timing import MAKESPAN
from qcsp.plug_ins.compiled import Compiled
from qcsp.plug_ins.criteria import Scores
from qcsp.running.run import Run
from qcsp.search import parts
from qcsp.search.budget import Budget
from qcsp.search.chain import Chain, Child
from qcsp.search.likeness import unknown_likeness
from qcsp.search.parameters import Parameters, function_of
from qcsp.search.user_moves import user_moves
from qcsp.threads import in_threads

_AIMS = 0.8, 1.15  # times the makespan; above 1 counts as 1


class Annealer:
    """It hands out the steps and the time of a run to chains, and keeps what they find.

    Every chain has a generator and steps of its own, so threads never change the outcome.

    Attributes:
        likeness: What is known of users' objectives. Set it once there is a sample.
        calls_python: Whether a step may call a user's plain function.
        splits: Whether the quay is wide enough to be annealed in parts.
    """

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self.run, self.parameters = run, parameters
        self.likeness = unknown_likeness(run.problem.criteria)
        own_moves = list(map(function_of, user_moves(parameters)))
        any_plain = any(not isinstance(move, Compiled) for move in own_moves)
        self.calls_python = any_plain or run.problem.callers.any_plain
        self.splits = parts.splits(run.problem, parameters.part_cranes) and not own_moves

    def anneal(self, children: Sequence[Child], steps_per_task: float) -> list[Scores]:
        """What each child's chain found, its best list first, until the bound is met."""
        run, results = self.run, []
        goal = -math.inf if run.problem.criteria.axes else run.bound
        for found, steps in self._chains([(run, c) for c in children], steps_per_task, goal):
            results.append(run.problem.score(found))
            run.keep(results[-1], steps)
        return results

    def anneal_in_parts(self, jobs: JobList, weights: np.ndarray, steps_per_task: float) -> Scores:
        """Anneal each part of the quay, and take over those that pay on the whole."""
        run, problem = self.run, self.run.problem
        groups = parts.crane_groups(problem.arrays, jobs, self.parameters.part_cranes, run.random)
        best = problem.score([jobs])
        aim = self._aim(int(best["makespan"][0]), weights)
        pieces = [parts.Part(problem, jobs, group, aim) for group in groups]
        work = [
            (part, self.reheated(part.jobs, weights)._replace(movable=part.movable))
            for part in pieces
        ]
        for part, (found, steps) in zip(pieces, self._chains(work, steps_per_task), strict=False):
            new = problem.score([part.put_back(best.jobs(0), found[0])])
            run.keep(new, steps)
            overrun = part.overrun(new.jobs(0)) - part.overrun(best.jobs(0))
            if (new.table[0] - best.table[0]) @ weights + weights[MAKESPAN] * overrun <= 0:
                best = new
        return best

    def reheated(self, jobs: JobList, weights: np.ndarray) -> Child:
        """A child of that list. No temperature suits all instances and stages, so it draws one."""
        parameters, random = self.parameters, self.run.random
        ends = sorted([parameters.warm, parameters.hot])
        return Child(jobs, weights, math.exp(random.uniform(*np.log(ends))))

    def some_weights(self) -> np.ndarray:
        """The problem's own weights or, for a front, a random direction across the front so far."""
        criteria, F = self.run.problem.criteria, self.run.archive.scores.F
        if not criteria.axes:
            return criteria.column_weights
        span = np.ptp(F, axis=0) if len(F) > 1 else np.zeros(F.shape[1])
        # Built-in objectives differ by at least 1. A user's may have any scale.
        guess = np.abs(F).max(axis=0, initial=0) / 10 + 1e-9 * F.any(axis=0)
        span = np.where(span > 0, span, guess)
        shares = self.run.random.dirichlet(np.full(len(criteria.axes), 0.7)) + 0.01
        weights = np.zeros(criteria.width)
        weights[criteria.axes] = shares / np.where(span > 0, span, 1)
        return weights / weights.sum()

    def _aim(self, makespan: int, weights: np.ndarray) -> int:
        """The makespan that all parts try for. At first, or with nothing else to gain, it is 0."""
        run = self.run
        if not (run.generations and np.delete(weights, MAKESPAN).any()):
            return 0
        return int(makespan * min(1, run.random.uniform(*_AIMS)))

    def _chains(
        self,
        work: Sequence[tuple[Run | parts.Part, Child]],
        steps_per_task: float,
        goal: float = -math.inf,
    ) -> Iterator[tuple[list[JobList], int]]:
        """The lists that each chain found and the steps that it took, until the bound is met.

        `work` pairs each child with what has its problem.
        """
        if not work:
            return
        run, generators = self.run, self.run.random.spawn(len(work))
        tasks = np.array([len(np.unique(child.jobs["task"])) for _, child in work])
        total = min(math.ceil(steps_per_task * tasks.sum()), run.evaluations_left)
        steps = np.diff([total * int(done) // int(tasks.sum()) for done in [0, *tasks.cumsum()]])
        # A plain function holds the interpreter lock, and may not expect threads.
        workers = 1 if self.calls_python else run.problem.workers

        def called_off() -> bool:
            return run.at_bound or run.interrupted or not run.seconds_left

        def anneal(index: int) -> tuple[list[JobList], int]:
            if called_off():
                return [], 0
            problem, child = work[index][0].problem, work[index][1]
            rounds_left = math.ceil(len(work) / workers) - index // workers
            seconds = max(run.seconds_left / rounds_left, 1e-9)
            budget = Budget(int(steps[index]), seconds, called_off)
            given = self.parameters, self.likeness, child, goal, budget, generators[index]
            return Chain(problem, *given).run(), budget.steps_taken

        is_over = False  # The threads still have to be waited for.
        for found, steps_taken in in_threads(anneal, range(len(work)), workers):
            is_over = is_over or run.at_bound or not found
            if not is_over:
                yield found, steps_taken
