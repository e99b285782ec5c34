"""A chain: one run of simulated annealing over job lists, from hot to cold."""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from qcsp.decoder.decode import JOBS, MOVE, OVERDUE, VISITS
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import NO_PLUG_INS, VIOLATION
from qcsp.problems import WholeQuayProblem
from qcsp.search.budget import Budget
from qcsp.search.excerpt import Excerpt
from qcsp.search.kept import best_value, lists_of, new_kept
from qcsp.search.lattice import search_sweeps, suits_sweeps
from qcsp.search.metropolis import Level, go_to, new_state, surroundings_of, take_steps
from qcsp.search.move_set import MoveSet, user_moves
from qcsp.search.objective_fit import ObjectiveFit
from qcsp.search.parameters import Parameters
from qcsp.search.routes import usual_time

_FROZEN = 0.12  # At this temperature a delay of one unit of time is hardly ever accepted.
_COLDEST = 0.001  # in average tasks
_LONG_LIST = 1000  # jobs, from which some steps take many times as long as others
_NO_SOFTNESS = 1e-6
_FEW_UNSCREENED = 0.1  # of the candidates
_TIDYING_AT_THE_GOAL = 0.3  # of the budget
_MOST_SWEEPS = 4  # in a list that the unidirectional search takes over
_POLISHING = 0.008  # the first temperature after a unidirectional search
_OVERDUE_PENALTY = 10  # at first, in delays, for each unit of time past a deadline


class Child(NamedTuple):
    """What a chain is to anneal, and how."""

    jobs: JobList
    weights: np.ndarray  # by column of the scores
    hot: float  # the first temperature, in the units of the `Parameters`
    is_fresh: bool = False  # whether the jobs are a plain first plan, which may be ignored
    in_sweeps: bool = False  # change only who does what, as a bare matrix can hold no more
    movable: range | None = None  # the cranes whose routes may change, if not all
    excerpt: Excerpt | None = None  # if the jobs are its visits
    calls_plug_ins: bool = True


class Outcome(NamedTuple):
    """What a chain has found."""

    lists: list[JobList]  # the best one, and then for a front the non-dominated ones
    violation: float  # of the best list, as is the next
    value: float
    steps: int


class Chain:
    """One run of simulated annealing. It stops early at the weighted value `goal`."""

    def __init__(
        self,
        problem: WholeQuayProblem,
        parameters: Parameters,
        fit: ObjectiveFit,
        child: Child,
        goal: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        self.problem, self.parameters = problem, parameters
        self.child, self.budget, self.random = child, budget, random
        self.arrays = arrays = child.excerpt.arrays if child.excerpt else problem.arrays
        self.is_partial = bool(child.excerpt and child.excerpt.is_partial)
        self.calls_plug_ins = child.calls_plug_ins and bool(problem.criteria.plug_ins)
        has_own_code = self.calls_plug_ins or arrays.timing or user_moves(parameters)
        budget.is_wary = bool(has_own_code) or len(child.jobs) > _LONG_LIST
        self.unit = usual_time(arrays)
        scale = fit.delay_cost(child.weights, arrays.vessels["weight"].mean(), self.unit)
        # From here on a unit of delay costs 1, whatever the scale of the weights.
        self.weights, self.goal = child.weights / scale, goal / scale * (1 + 1e-12)
        self.smoothed = self.weights @ fit.built_in
        self.linear = self.weights - self.smoothed
        self.first_penalty, self.severity = self.unit / fit.least_violation, 1.0
        # The estimate knows a user's objective only as far as it is like the built-in ones.
        unknown = min(3 * self.weights @ fit.unexplained, _FEW_UNSCREENED if self.is_partial else 1)
        self.unscreened = float(max(parameters.unscreened, unknown))

    def run(self) -> Outcome:
        arrays, child, parameters = self.arrays, self.child, self.parameters
        jobs, hot = child.jobs, child.hot
        # Not always: the best plan may need cranes to turn often.
        if self._suits_lattice() and self.random.random() < parameters.unidirectional:
            given = self.weights, self.goal, self.budget, self.random
            jobs = search_sweeps(self.problem, parameters, None if child.is_fresh else jobs, *given)
            hot = _POLISHING
        movable = child.movable or range(len(arrays.cranes))
        self.state = state = new_state(arrays, jobs, len(self.weights), movable, child.in_sweeps)
        self.around = surroundings_of(arrays, state, child.excerpt if self.calls_plug_ins else None)
        axes = [] if self.is_partial else self.problem.criteria.axes
        self.kept = kept = new_kept(self.weights, axes, len(state.jobs))
        # Small moves are worth drawing often only if the screen rejects most of them cheaply.
        # In an excerpt it cannot, as it sees no waits for gangs.
        is_coarse = self.unscreened > _FEW_UNSCREENED or child.excerpt is not None
        self.move_set = MoveSet(self.problem, arrays, parameters, state, self.random, is_coarse)
        self._cool(hot)
        self._tidy()
        lists, steps = lists_of(kept), self.budget.steps_taken
        value = float(child.weights @ kept.scores[0]) if lists else np.inf
        return Outcome(lists or [jobs], float(kept.scores[0, VIOLATION]), value, steps)

    def _suits_lattice(self) -> bool:
        child = self.child
        sweeps = child.jobs["sweep"]
        return (
            not (child.in_sweeps or child.movable or child.excerpt)
            and not (child.weights[VISITS] or np.ptp(self.arrays.vessels["weight"]))
            and suits_sweeps(self.problem, self.parameters)
            and (child.is_fresh or (sweeps.min() >= 0 and np.ptp(sweeps) < _MOST_SWEEPS))
        )

    def _cool(self, hot: float) -> None:
        parameters, weights = self.parameters, self.smoothed.copy()
        cold = min(parameters.cold * self.unit, max(_FROZEN, _COLDEST * self.unit))
        hot *= self.unit
        until, jobs = 1 - parameters.tidying, len(self.child.jobs)
        for steps, temperature in self.budget.cooling(until, jobs, hot, min(hot, cold)):
            weights[JOBS] = parameters.job_cost * temperature
            self._take_batch(steps, temperature, parameters.softness * temperature, weights)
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
        jobs = len(self.child.jobs)
        for steps, temperature in self.budget.cooling(until, jobs, tiny / 3, tiny / 3):
            self._take_batch(steps, temperature, 0, weights)

    def _take_batch(
        self, steps: int, temperature: float, softness: float, weights: np.ndarray
    ) -> None:
        state, around, constraints = self.state, self.around, self.problem.criteria.constraints
        # Deadlines are part of the violation, but the surrogate smooths them as it does lateness.
        self.linear[VIOLATION] = penalty = self.severity * self.first_penalty
        self.linear[OVERDUE] = -penalty
        if OVERDUE in constraints.values():
            weights[OVERDUE] = _OVERDUE_PENALTY * min(self.severity, 100)
        room, softness = max(len(state.jobs), len(around.jobs)), max(softness, _NO_SOFTNESS)
        callers = self.problem.callers
        with callers.address(room) if self.calls_plug_ins else nullcontext(NO_PLUG_INS) as address:
            level = Level(temperature, softness, weights, self.linear, self.unscreened, address)
            take_steps(self.arrays, state, self.move_set.moves, self.kept, around, level, steps)
        self.move_set.raise_failure()
        # Outside an excerpt a constraint may be broken in a way that no step can mend.
        if constraints and not self.is_partial:
            feasible, scored = state.status[["feasible", "scored"]][0]
            change = 1.5 if feasible < 0.3 * scored else 0.8
            self.severity = float(np.clip(self.severity * change, 1 / 30, 1e6))
