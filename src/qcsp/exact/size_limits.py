"""What an exact model can take: which rules and objectives, and how large and long a problem."""

import math
from collections.abc import Sequence
from fractions import Fraction
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from qcsp.algorithms.baselines import even_split
from qcsp.bounds.combinatorial import least_move
from qcsp.bounds.workload import Workload
from qcsp.decoder.arrays import NEVER, Arrays
from qcsp.decoder.job_list import JobList
from qcsp.decoder.rules import cranes_for
from qcsp.model import OBJECTIVES, InputError
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_TIME
from qcsp.plugins.criteria import Criteria, Limit, with_limits
from qcsp.problems import WholeQuayProblem

_INSTEAD = "the default algorithm, which also gives a lower bound"


class Capacity(NamedTuple):
    """The largest model that a solver or a file can take."""

    name: str
    constraints: int
    largest_number: int

    def check(self, problem: WholeQuayProblem, visits: int) -> None:
        """Raise an `InputError` unless the model of this problem fits."""
        whole_number(f"{self.name}: visits", visits, 1, MAX_TIME)
        if find_spec("ortools") is None:
            raise InputError(
                f"{self.name} needs OR-Tools. Install it in a clone with: pip install '.[exact]'"
            )
        self._check_rules(problem)
        if problem.objectives:
            problem = within_box(problem, [math.inf] * problem.n_obj)
        if problem.shape[1]:
            self._check_size(problem, visits, span=0)  # first, as the span takes time to find
            span = horizon(problem, even_split(problem), possible_jobs(problem.arrays, visits))
            self._check_numbers(problem, span)
            self._check_size(problem, visits, span)

    def _check_rules(self, problem: WholeQuayProblem) -> None:
        criteria = problem.criteria
        for rule in problem.timing:
            raise InputError(
                f"{self.name} cannot model the timing rule {rule.name!r}. Use {_INSTEAD}"
            )
        for kind, name, function, _ in criteria.plug_ins:
            if kind == "constraint" and not isinstance(function, Limit):
                raise InputError(
                    f"{self.name} can model only the built-in constraints, not {name!r}. "
                    f"Use {_INSTEAD}"
                )
        weighed = (name for name, weight in criteria.weights.items() if weight)
        for name in (*(criteria.objectives or weighed), *criteria.limits):
            if name not in OBJECTIVES:
                raise InputError(
                    f"{self.name} can model only the objectives {', '.join(OBJECTIVES)}, "
                    f"not {name!r}. Use {_INSTEAD}"
                )

    def _check_size(self, problem: WholeQuayProblem, visits: int, span: int) -> None:
        if (size := _constraints(problem, visits, span)) > self.constraints:
            cranes, tasks = problem.shape
            raise InputError(
                f"{self.name}: the model of {tasks:,} tasks and {cranes} cranes would have about "
                f"{size:,} constraints; the limit is {self.constraints:,}. "
                f"Use {_INSTEAD}, or for one plan a shorter --window"
            )

    def _check_numbers(self, problem: WholeQuayProblem, span: int) -> None:
        safe = f"its arithmetic is safe up to {self.largest_number:,}"
        if span > self.largest_number:
            raise InputError(
                f"{self.name}: the model would span {span:,} units of time; {safe}. "
                f"Use a coarser unit, or {_INSTEAD}"
            )
        arrays = problem.arrays
        for t in np.flatnonzero(arrays.tasks["split"]).tolist():
            finest = max(time_per_move(arrays, t, k).numerator for k in cranes_for(arrays, t))
            if (number := finest * int(arrays.tasks["moves"][t])) > self.largest_number:
                vessel, task = problem.instance.tasks[t]
                raise InputError(
                    f"{self.name}: the moves of task {task.name!r} of vessel {vessel.name!r} need "
                    f"numbers up to {number:,}; {safe}. Use a rounder rate, or {_INSTEAD}"
                )


def within_box(problem: WholeQuayProblem, box: Sequence[float]) -> WholeQuayProblem:
    """Return the problem of the least sum of a front's objectives, each within its limit."""
    names = problem.objectives or ()
    limits = with_limits(
        with_limits((), problem.criteria.limits), dict(zip(names, box, strict=True))
    )
    return problem.with_criteria(Criteria.named(dict.fromkeys(names, 1), constraints=limits))


def horizon(problem: WholeQuayProblem, known: JobList, most_jobs: int) -> int:
    """Return a time by which the known plan ends, and some best plan of at most so many jobs."""
    arrays, weights, scores = problem.arrays, problem.weights, problem.score([known])
    tasks, cranes, vessels = arrays.tasks, arrays.cranes, arrays.vessels
    limits = problem.criteria.limits
    workload, (leftmost, rightmost) = Workload(problem), y_range(arrays)
    back_on_duty = arrays.off["end"][arrays.off["start"] < NEVER]
    waits = tasks["release"], cranes["free"], cranes["held_until"], vessels["finish"]
    one_job_at_a_time = (
        int(np.concatenate([*waits, back_on_duty, arrays.tokens]).max(initial=arrays.makespan))
        + int(workload.longest.sum())
        + min(most_jobs * (rightmost - leftmost) * arrays.travel, limits.get("move", math.inf))
        + len(vessels) * arrays.berth_gap
    )
    travel = float(least_move(workload.arrays, np.array([np.inf]))[0])
    affordable = float(scores.weighted[0]) * (1 + 1e-12) - weights.get("move", 0) * travel
    if scores.violation[0]:  # A best plan may then cost any amount more than the known one.
        affordable = math.inf
    ends = [one_job_at_a_time, limits.get("makespan", math.inf), int(vessels["deadline"].max())]
    if weights.get("makespan"):
        ends.append(affordable / weights["makespan"])
    if weights.get("turnaround"):
        ends.append(int(vessels["arrival"].max()) + affordable / weights["turnaround"])
    return int(max(min(ends), scores["makespan"][0]))


def y_range(arrays: Arrays) -> tuple[int, int]:
    """Return the lowest and the highest y that any crane has reason to be at."""
    tasks = arrays.tasks
    ys = [tasks["bay"] - tasks[end] * arrays.pitch for end in ("first_crane", "last_crane")]
    places = np.concatenate([*ys, arrays.cranes["y"], arrays.parkings["y"]])
    return int(places.min()), int(places.max())


def time_per_move(arrays: Arrays, t: int, k: int) -> Fraction:
    """Return a move's time for task t and crane k, or a simpler fraction that rounds up the same.

    That is the next fraction whose denominator is at most the task's moves.
    """
    task = arrays.tasks[["move_time", "move_time_divisor", "moves"]][t].tolist()
    true = Fraction(*task[:2]) * Fraction(
        *arrays.cranes[["slowness", "slowness_divisor"]][k].tolist()
    )
    near, moves = true.limit_denominator(task[2]), task[2]
    if near >= true:
        return near
    above, below = near.as_integer_ratio()  # Its neighbour in the Farey sequence is needed.
    denominator = moves - (moves + pow(above, -1, below)) % below
    return Fraction((above * denominator + 1) // below, denominator)


def visits_by_task(arrays: Arrays, visits: int) -> np.ndarray:
    """Return how many jobs one crane may have on each task."""
    return np.where(arrays.tasks["split"], np.minimum(visits, arrays.tasks["moves"]), 1)


def possible_jobs(arrays: Arrays, visits: int) -> int:
    tasks = arrays.tasks
    barred = tasks["barred_to"] - tasks["barred_from"]
    cranes = tasks["last_crane"] - tasks["first_crane"] + 1 - barred
    return int((cranes * visits_by_task(arrays, visits)).sum())


def matters(problem: WholeQuayProblem, objective: str) -> bool:
    """Return whether an objective has a weight or a limit."""
    return bool(problem.weights.get(objective)) or objective in problem.criteria.limits


def counts_travel(problem: WholeQuayProblem) -> bool:
    """Return whether it matters how far the cranes travel."""
    return bool(problem.arrays.travel) and (matters(problem, "move") or matters(problem, "wait"))


def rewards_travel(problem: WholeQuayProblem) -> bool:
    """Return whether a crane would gain by travelling instead of waiting."""
    weights = problem.weights
    pays = weights.get("wait", 0) > weights.get("move", 0) or "wait" in problem.criteria.limits
    return counts_travel(problem) and pays


def _constraints(problem: WholeQuayProblem, visits: int, span: int) -> int:
    """Estimate the constraints: half of all pairs of jobs clash, and either may come first."""
    arrays, cranes = problem.arrays, problem.shape[0]
    jobs = possible_jobs(arrays, visits)
    parkings = int(((arrays.parkings["start"] < span) | counts_travel(problem)).sum())
    cranes_moved = (cranes + 2) // 3  # by one clash, on average
    each = 2 + cranes_moved * (counts_travel(problem) + 2 * rewards_travel(problem))
    each += arrays.gangs + int((arrays.vessels["tokens_to"] - arrays.vessels["tokens_from"]).max())
    times_off = int((arrays.off["start"] < span).sum())
    return (jobs + parkings) ** 2 // 2 * each + 6 * jobs * times_off // cranes
