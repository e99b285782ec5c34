"""Anneal several job lists at once, within what is left of a run's limits."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qcsp.decoder.decode import JOBS, MAKESPAN, MOVE
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import VIOLATION
from qcsp.plugins.compiled import Compiled
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search import wide_quay
from qcsp.search.budget import Budget
from qcsp.search.lattice import search_sweeps, suits_sweeps
from qcsp.search.metropolis import Level, anneal, best_value, go_to, lists_of, new_kept, new_state
from qcsp.search.parameters import Parameters, function_of
from qcsp.search.routes import usual_time
from qcsp.search.surrogate import Likeness, delay_cost, unknown_likeness
from qcsp.search.user_moves import MoveSet, user_moves
from qcsp.threads import in_threads

# One run of simulated annealing over job lists, from hot to cold.


_FROZEN = 0.12  # At this temperature a delay of one unit of time is hardly ever accepted.
_COLDEST = 0.001  # in average tasks
_LONG_LIST = 1000  # jobs, from which some steps take many times as long as others
_NO_SOFTNESS = 1e-6
_FEW_UNSCREENED = 0.1  # of the candidates
_TIDYING_AT_THE_GOAL = 0.3  # of the budget
_MOST_SWEEPS = 4  # in a list that the unidirectional search takes over
_POLISHING = 0.008  # the first temperature after a unidirectional search


class Child(NamedTuple):
    """What a chain is to anneal, and how."""

    jobs: JobList
    weights: np.ndarray  # by column of the scores
    hot: float  # the first temperature, in the units of the `Parameters`
    is_fresh: bool = False  # whether the jobs are only a stand-in for nothing
    in_sweeps: bool = False  # change only who does what, as a bare matrix can hold no more
    movable: range | None = None  # the cranes whose routes may change, if not all


class Chain:
    """One run of simulated annealing. It stops early at the weighted value `goal`."""

    def __init__(
        self,
        problem: WholeQuayProblem,
        parameters: Parameters,
        likeness: Likeness,
        child: Child,
        goal: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        self.problem, self.arrays, self.parameters = problem, problem.arrays, parameters
        self.child, self.budget, self.random = child, budget, random
        has_own_code = problem.criteria.plug_ins or user_moves(parameters)
        budget.is_wary = bool(has_own_code) or len(child.jobs) > _LONG_LIST
        scale = delay_cost(child.weights, likeness)
        # From here on a unit of delay costs 1, whatever the scale of the weights.
        self.weights, self.goal = child.weights / scale, goal / scale * (1 + 1e-12)
        self.smoothed = np.pad(self.weights @ likeness.built_in, (0, len(self.weights) - JOBS))
        self.unit = usual_time(self.arrays)
        self.first_penalty = self.unit / likeness.least_violation
        self.linear = self.weights - self.smoothed
        self.linear[VIOLATION] = self.first_penalty
        # The estimate knows a user's objective only as far as it is like the built-in ones.
        self.unscreened = float(max(parameters.unscreened, 3 * self.weights @ likeness.unexplained))

    def run(self) -> list[JobList]:
        """The best list found, and then for a front the others that none passed dominates."""
        arrays, child, parameters = self.arrays, self.child, self.parameters
        jobs, hot = child.jobs, child.hot
        # Not always: the best plan may need cranes to turn often.
        if self._suits_lattice() and self.random.random() < parameters.unidirectional:
            given = self.weights, self.goal, self.budget, self.random
            jobs = search_sweeps(self.problem, parameters, None if child.is_fresh else jobs, *given)
            hot = _POLISHING
        movable = child.movable or range(len(arrays.cranes))
        self.state = new_state(arrays, jobs, len(self.weights), movable, child.in_sweeps)
        self.kept = new_kept(self.weights, self.problem.criteria.axes, len(self.state.jobs))
        is_screened = self.unscreened <= _FEW_UNSCREENED
        self.move_set = MoveSet(self.problem, parameters, self.state, self.random, is_screened)
        self._cool(hot)
        self._tidy()
        return lists_of(self.kept) or [jobs]

    def _suits_lattice(self) -> bool:
        child = self.child
        sweeps = child.jobs["sweep"]
        return (
            suits_sweeps(self.problem, self.parameters)
            and not (child.in_sweeps or child.movable)
            and (child.is_fresh or (sweeps.min() >= 0 and np.ptp(sweeps) < _MOST_SWEEPS))
        )

    def _cool(self, hot: float) -> None:
        parameters, weights = self.parameters, self.smoothed.copy()
        cold = min(parameters.cold * self.unit, max(_FROZEN, _COLDEST * self.unit))
        hot *= self.unit
        for steps, temperature in self._cooling(1 - parameters.tidying, hot, min(hot, cold)):
            weights[JOBS] = parameters.job_cost * temperature
            self._anneal(steps, temperature, parameters.softness * temperature, weights)
            if best_value(self.kept) <= self.goal:
                break

    def _tidy(self) -> None:
        """From the best list, shed travel and jobs that the weights do not care about."""
        for best in lists_of(self.kept)[:1]:
            go_to(self.state, best)
        tiny = self.smoothed[self.smoothed > 1e-6].min(initial=1) / 1000
        weights = self.smoothed.copy()
        weights[JOBS] = tiny
        weights[MOVE] += tiny / max(self.arrays.travel, 1)
        # At the goal the search ends, so this is the last chance.
        share = _TIDYING_AT_THE_GOAL if best_value(self.kept) <= self.goal else 1
        until = min(1, self.budget.share_spent + share) if self.parameters.tidying else 0
        for steps, temperature in self._cooling(until, tiny / 3, tiny / 3):
            self._anneal(steps, temperature, 0, weights)

    def _cooling(self, until: float, hot: float, cold: float) -> Iterator[tuple[int, float]]:
        return self.budget.cooling(until, len(self.child.jobs), hot, cold)

    def _anneal(self, steps: int, temperature: float, softness: float, weights: np.ndarray) -> None:
        state, softness = self.state, max(softness, _NO_SOFTNESS)
        with self.problem.callers.address(len(state.jobs)) as address:
            level = Level(temperature, softness, weights, self.linear, self.unscreened, address)
            anneal(self.arrays, state, self.move_set.moves, self.kept, level, steps)
        self.move_set.raise_failure()
        if self.problem.criteria.constraints:
            self._adapt_penalty(*state.status[["feasible", "decoded"]][0])

    def _adapt_penalty(self, feasible: int, decoded: int) -> None:
        """It rises while few candidates keep the constraints, and else falls."""
        penalty = self.linear[VIOLATION] * (1.5 if feasible < 0.3 * decoded else 0.8)
        self.linear[VIOLATION] = np.clip(penalty, self.first_penalty / 30, self.first_penalty * 1e6)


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
        self.splits = wide_quay.splits(run.problem, parameters.part_cranes) and not own_moves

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
        groups = wide_quay.crane_groups(
            problem.arrays, jobs, self.parameters.part_cranes, run.random
        )
        best = problem.score([jobs])
        aim = self._aim(int(best["makespan"][0]), weights)
        pieces = [wide_quay.Part(problem, jobs, group, aim) for group in groups]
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
        weights = shares / np.where(span > 0, span, 1) @ criteria.axis_weights
        return weights / weights.sum()

    def _aim(self, makespan: int, weights: np.ndarray) -> int:
        """The makespan that all parts try for. At first, or with nothing else to gain, it is 0."""
        run = self.run
        if not (run.generations and np.delete(weights, MAKESPAN).any()):
            return 0
        return int(makespan * min(1, run.random.uniform(*_AIMS)))

    def _chains(
        self,
        work: Sequence[tuple[Run | wide_quay.Part, Child]],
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
