"""The variables of the exact models: the vessels and objectives, the jobs, and least travel."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile
from typing import Any, NamedTuple, Protocol, TypeAlias

from ortools.sat.python import cp_model

from qcsp.bounds.combinatorial import last_end
from qcsp.bounds.workload import Workload, earliest_times, rows_of, whole_weights
from qcsp.decoder.arrays import NEVER
from qcsp.decoder.job_list import JobList
from qcsp.decoder.rules import cranes_for
from qcsp.exact.size_limits import horizon, matters, time_per_move, y_range
from qcsp.model.objectives import OBJECTIVES, without_noise
from qcsp.problems import WholeQuayProblem

Term: TypeAlias = Any
"""A variable of OR-Tools, a linear expression of them, or a whole number."""

_LARGEST_COST = 2**52  # Solvers report costs as floats, which are exact up to here.
_LARGEST_WEIGHT = 10**9


class Solution(Protocol):
    def value(self, expression: Term) -> int: ...


class ExactModel:
    """A model with the start and finish of each vessel, to which a subclass adds the jobs.

    Its cost is the weighted sum in whole multiples of `grain`.

    Args:
        problem: The problem to model.
        known: A job list. If it keeps the limits and deadlines, only plans that are no worse
            matter, which sets the horizon.
        most_jobs: The most jobs that a plan of the model can have.
        poll: A function that is called often while the model is built, and may raise to give up.
    """

    def __init__(
        self, problem: WholeQuayProblem, known: JobList, most_jobs: int, poll: Callable[[], None]
    ) -> None:
        self.problem, self.known, self.poll = problem, known, poll
        self.holds_known = not problem.score([known]).violation[0]
        self.arrays = arrays = problem.arrays
        self.tasks, self.cranes, self.vessels = map(
            rows_of, (arrays.tasks, arrays.cranes, arrays.vessels)
        )
        self.links = arrays.links.tolist()
        self.workload = Workload(problem)
        self.shortest = self.workload.arrays.tasks["work"].tolist()
        self.earliest = earliest_times(self.workload)
        self.most_stays = most_jobs + len(known) + len(arrays.parkings)
        self.horizon = horizon(problem, known, most_jobs)
        self.last_travel = int(arrays.parkings["start"].max(initial=self.horizon))
        self.times_off = list(map(self._times_off, self.cranes))
        self.leftmost, self.rightmost = y_range(arrays)
        self._set_weights()

        self.model = cp_model.CpModel()
        self.least_makespan = max(last_end(self.workload, self.earliest), arrays.makespan)
        self.makespan = self.time("makespan", self.least_makespan)
        self.opens = [self.time(f"opens_v{v + 1}") for v in range(len(self.vessels))]
        self.finishes = [
            self.time(f"finish_v{v + 1}", least)
            for v, least in enumerate(self.earliest.finishes.tolist())
        ]
        for vessel, opens, finish in zip(self.vessels, self.opens, self.finishes, strict=True):
            self.require(self.makespan >= finish)
            if vessel.deadline < NEVER:
                self.require(finish <= vessel.deadline)
            for ahead in self.links[vessel.after_from : vessel.after_to]:
                self.require(opens >= self.finishes[ahead] + arrays.berth_gap)

    def jobs(self, solution: Solution) -> JobList:
        """Return the job list that a solution stands for."""
        raise NotImplementedError

    def time(self, name: str, least: int = 0) -> Term:
        return self.model.new_int_var(least, max(least, self.horizon), name)

    def bays(self, name: str, trips: int | None = None) -> Term:
        """Return a variable for the distance of so many trips, by default one for each stay."""
        travel = self.arrays.travel
        most = (trips or self.most_stays) * (self.rightmost - self.leftmost)
        return self.model.new_int_var(
            0, min(most, self.last_travel // travel) if travel else 0, name
        )

    def flag(self, name: str) -> Term:
        return self.model.new_bool_var(name)

    def require(self, inequality: Term, *conditions: Term) -> None:
        """The inequality must hold if all the conditions do."""
        constraint = self.model.add(inequality)
        if unsettled := [condition for condition in conditions if condition is not True]:
            constraint.only_enforce_if(unsettled)

    def require_any(self, name: str, inequalities: Iterable[Term]) -> None:
        cases = []
        for number, inequality in enumerate(inequalities, 1):
            cases.append(self.flag(f"{name}_case{number}"))
            self.require(inequality, cases[-1])
        self.require(sum(cases) >= 1)

    def minimise(self, move: Term, wait: Term) -> None:
        """Set the objective, and keep the limits on objectives."""
        turnaround = lateness = 0
        for v, (vessel, finish) in enumerate(zip(self.vessels, self.finishes, strict=True)):
            turnaround += vessel.weight * (finish - vessel.arrival)
            if matters(self.problem, "lateness") and vessel.due < self.horizon:
                late = self.time(f"late_v{v + 1}")
                self.require(late >= finish - vessel.due)
                lateness += vessel.weight * late
        terms = dict(
            zip(OBJECTIVES, (self.makespan, move, wait, turnaround, lateness), strict=True)
        )
        for name, most in self.problem.criteria.limits.items():
            self.require(terms[name] <= math.floor(min(max(most, -1), _LARGEST_COST)))
        self.cost = sum(weight * terms[name] for name, weight in self.weights.items())
        self.model.minimize(self.cost)

    def cost_of(self, jobs: JobList) -> int:
        scores = self.problem.score([jobs])
        return sum(weight * int(scores[name][0]) for name, weight in self.weights.items())

    def weighted(self, cost: int, best: JobList) -> float:
        """Return the weighted value of a cost. For the cost of `best` it is exactly that plan's."""
        if not self._rounds_weights and cost == self.cost_of(best):
            return float(self.problem.score([best]).weighted[0])
        return without_noise(float(cost * self.grain))

    def _times_off(self, crane: Any) -> list[tuple[int, int]]:
        """Return the start and end of each of the crane's times off within the horizon."""
        own = takewhile(lambda off: off["start"] < self.horizon, self.arrays.off[crane.off_from :])
        return [(int(off["start"]), min(int(off["end"]), self.horizon + 1)) for off in own]

    def _set_weights(self) -> None:
        """Make the weights whole. Those that are too fine are rounded down, so bounds stay true."""
        grain, weights = whole_weights(self.problem.weights)
        longest = 2 * self.last_travel + int(self.arrays.cranes["idle"].max())
        total = len(weights) * longest * (len(self.cranes) + sum(v.weight for v in self.vessels))
        room = min(_LARGEST_WEIGHT, _LARGEST_COST // (total + 1) + 1)
        coarser = max(Fraction(1), Fraction(max(weights.values()), room))
        self.grain, self._rounds_weights = grain * coarser, coarser > 1
        self.weights = {name: weight // coarser for name, weight in weights.items()}


def in_the_way(crane: int, y: int, other_crane: int, other_y: int) -> bool:
    """Whether stays of these cranes at these places cannot be at one time."""
    return crane == other_crane or (crane - other_crane) * (y - other_y) < 0


# The possible jobs of the pairwise model, each with its crane, start, moves and length.


@dataclass(eq=False)
class Piece:
    """A task that may not be split, or one possible visit of one crane to a task that may."""

    name: str
    task: int
    start: Term
    length: Term  # pauses included
    end: Term
    stays: list["Stay"] = field(default_factory=list)


@dataclass(eq=False)
class Stay:
    """A piece as the job of one crane, if `chosen`."""

    name: str
    piece: Piece
    crane: int
    y: int
    chosen: Term
    moves: Term
    work: Term  # its time on duty: 0 unless chosen


class TaskTerms(NamedTuple):
    """A task's pieces, and times between which they all lie."""

    pieces: list[Piece]
    start: Term
    end: Term


def add_whole_task(exact: ExactModel, t: int) -> TaskTerms:
    name, moves, shortest = f"t{t + 1}", exact.tasks[t].moves, exact.shortest[t]
    durations = {k: exact.workload.duration(t, k, moves) for k in cranes_for(exact.arrays, t)}
    may_pause = shortest and any(exact.times_off[k] for k in durations)
    if varies := may_pause or max(durations.values()) > shortest:
        piece = _new_piece(exact, name, t, shortest, exact.time(f"length_{name}", shortest))
    else:
        start = _new_start(exact, name, t, shortest)
        piece = Piece(name, t, start, shortest, start + shortest)
    for k, duration in durations.items():
        chosen = exact.flag(f"does_{name}_c{k + 1}")
        _add_stay(exact, f"{name}_c{k + 1}", piece, k, chosen, moves, duration * chosen)
    exact.require(sum(stay.chosen for stay in piece.stays) == 1)
    if varies:
        exact.require(piece.length == sum(s.work + _pauses(exact, s) for s in piece.stays))
    return TaskTerms([piece], piece.start, piece.end)


def add_split_task(exact: ExactModel, t: int, visits: int, known_visits: Counter) -> TaskTerms:
    """Add a split task. A crane may visit it so many times, or as often as in the known plan."""
    shortest, pieces = exact.shortest[t], list[Piece]()
    start, end = _new_start(exact, f"t{t + 1}", t, shortest), exact.time(f"stop_t{t + 1}")
    for k in cranes_for(exact.arrays, t):
        for visit in range(max(visits, known_visits[t, k])):
            piece = _add_visit(exact, f"t{t + 1}_c{k + 1}_{visit + 1}", t, k)
            exact.require(piece.start >= start)
            exact.require(piece.end <= end)
            if visit:  # A crane's visits are interchangeable, so it makes them in turn.
                exact.require(pieces[-1].stays[0].chosen >= piece.stays[0].chosen)
                exact.require(pieces[-1].end <= piece.start)
            pieces.append(piece)
    exact.require(sum(piece.stays[0].moves for piece in pieces) == exact.tasks[t].moves)
    exact.require(end >= start + shortest)
    return TaskTerms(pieces, start, end)


def _add_visit(exact: ExactModel, name: str, t: int, k: int) -> Piece:
    most, chosen = exact.tasks[t].moves, exact.flag(f"does_{name}")
    work = exact.model.new_int_var(0, exact.workload.duration(t, k, most), f"work_{name}")
    moves, pace = work, time_per_move(exact.arrays, t, k)
    if pace != 1 or exact.arrays.setup:
        moves = exact.model.new_int_var(0, most, f"moves_{name}")
        rounding = pace.denominator * (work - exact.arrays.setup * chosen) - pace.numerator * moves
        exact.require(rounding >= 0)
        exact.require(rounding < pace.denominator)
    exact.require(moves >= 1, chosen)
    exact.require(moves <= 0, ~chosen)
    length = exact.time(f"length_{name}") if exact.times_off[k] else work
    piece = _new_piece(exact, name, t, 0, length)
    stay = _add_stay(exact, name, piece, k, chosen, moves, work)
    if exact.times_off[k]:
        exact.require(length == work + _pauses(exact, stay))
    return piece


def _pauses(exact: ExactModel, stay: Stay) -> Term:
    """Return the time off that a stay spans. It starts and ends on duty."""
    piece, pauses = stay.piece, []
    for number, (off, back) in enumerate(exact.times_off[stay.crane], 1):
        exact.poll()
        starts_after = exact.flag(f"starts_after_off{number}_{stay.name}")
        ends_after = exact.flag(f"ends_after_off{number}_{stay.name}")
        exact.require(starts_after <= ends_after)
        exact.require(ends_after <= stay.chosen)
        exact.require(piece.start >= back, starts_after)
        exact.require(piece.start < off, stay.chosen, ~starts_after)
        exact.require(piece.end > back, ends_after)
        exact.require(piece.end <= off, stay.chosen, ~ends_after)
        pauses.append((back - off) * (ends_after - starts_after))
    return sum(pauses)


def _new_piece(exact: ExactModel, name: str, t: int, shortest: int, length: Term) -> Piece:
    piece = Piece(name, t, _new_start(exact, name, t, shortest), length, exact.time(f"stop_{name}"))
    exact.require(piece.end == piece.start + length)
    return piece


def _new_start(exact: ExactModel, name: str, t: int, shortest: int) -> Term:
    earliest = int(exact.earliest.starts[t])
    return exact.model.new_int_var(earliest, exact.horizon - shortest, f"start_{name}")


def _add_stay(
    exact: ExactModel, name: str, piece: Piece, k: int, chosen: Term, moves: Term, work: Term
) -> Stay:
    y = exact.tasks[piece.task].bay - k * exact.arrays.pitch
    piece.stays.append(Stay(name, piece, k, y, chosen, moves, work))
    return piece.stays[-1]


# What a crane's jobs cost it in any order.
#
# The rules of the rail imply all this, but without it a solver's bound is blind to workload.


class Choice(NamedTuple):
    """A job that a crane may get."""

    crane: int
    y: int
    chosen: Term


Choices = Sequence[Sequence[Choice]]
"""In groups, from each of which at most one is chosen."""


def least_distance(exact: ExactModel, k: int, choices: Choices) -> Term:
    """Return the bays that crane k must travel in all, giving way included."""
    home = exact.cranes[k].y
    moving = ([c for c in group if in_the_way(k, home, c.crane, c.y)] for group in choices)
    return _there_and_back(exact, k, "all", moving)


def least_distance_to_own_jobs(exact: ExactModel, k: int, choices: Choices) -> Term:
    return _there_and_back(exact, k, "own", ([c for c in g if c.crane == k] for g in choices))


def fit_into_the_makespan(exact: ExactModel, k: int, used: Term, busy: Term) -> None:
    """Require that a crane which is `used` has time to be `busy` between free and the makespan."""
    free = exact.cranes[k].free
    surely = min(free, exact.least_makespan)
    exact.require(exact.makespan >= surely + (free - surely) * used + busy)


def _there_and_back(exact: ExactModel, k: int, label: str, groups: Iterable[list[Choice]]) -> Term:
    """Return the bays to a crane's furthest places on both sides, the nearer side twice."""
    if not exact.arrays.travel:
        return 0
    home, name = exact.cranes[k].y, f"{label}_c{k + 1}"
    left, right, shorter = (exact.bays(f"{side}_{name}", 1) for side in ("left", "right", "back"))
    for group in groups:
        for side, sign in (left, -1), (right, 1):
            if away := [sign * (c.y - home) * c.chosen for c in group if sign * (c.y - home) > 0]:
                exact.require(side >= sum(away))
    left_first = exact.flag(f"left_first_{name}")
    exact.require(shorter >= left, left_first)
    exact.require(shorter >= right, ~left_first)
    return left + right + shorter
