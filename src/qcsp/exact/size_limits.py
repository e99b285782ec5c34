"""How large an exact model would be, so that too large a one is refused before it is built."""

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
from qcsp.model import InputError
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_TIME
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
                f"{self.name} needs OR-Tools. Install it with: pip install 'qcsp[exact]'"
            )
        for kind, name, *_ in problem.criteria.plug_ins:
            if kind == "constraint" or problem.criteria.weights[name]:
                raise InputError(
                    f"{self.name} can model only the built-in {kind}s, not {name!r}. Use {_INSTEAD}"
                )
        if problem.shape[1]:
            self._check_size(problem, visits, span=0)  # first, as the span takes time to find
            span = horizon(problem, even_split(problem), possible_jobs(problem.arrays, visits))
            self._check_numbers(problem, span)
            self._check_size(problem, visits, span)

    def _check_size(self, problem: WholeQuayProblem, visits: int, span: int) -> None:
        if (size := _constraints(problem, visits, span)) > self.constraints:
            cranes, tasks = problem.shape
            raise InputError(
                f"{self.name}: the model of {tasks:,} tasks and {cranes} cranes would have about "
                f"{size:,} constraints; the limit is {self.constraints:,}. "
                f"Use {_INSTEAD}, or a shorter --window"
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


def horizon(problem: WholeQuayProblem, known: JobList, most_jobs: int) -> int:
    """A time by which the known plan ends, and so does some best plan of at most so many jobs."""
    arrays, weights, scores = problem.arrays, problem.weights, problem.score([known])
    tasks, cranes, vessels = arrays.tasks, arrays.cranes, arrays.vessels
    workload, (leftmost, rightmost) = Workload(problem), y_range(arrays)
    back_on_duty = arrays.off["end"][arrays.off["start"] < NEVER]
    waits = tasks["release"], cranes["free"], cranes["held_until"], vessels["finish"]
    one_job_at_a_time = (
        int(np.concatenate([*waits, back_on_duty, arrays.tokens]).max(initial=arrays.makespan))
        + int(workload.longest.sum())
        + most_jobs * (rightmost - leftmost) * arrays.travel
        + len(vessels) * arrays.berth_gap
    )
    travel = float(least_move(workload.arrays, np.array([np.inf]))[0])
    affordable = float(scores.weighted[0]) * (1 + 1e-12) - weights.get("move", 0) * travel
    ends: list[float] = [one_job_at_a_time]
    if weights.get("makespan"):
        ends.append(affordable / weights["makespan"])
    if weights.get("turnaround"):
        ends.append(int(vessels["arrival"].max()) + affordable / weights["turnaround"])
    return int(max(min(ends), scores["makespan"][0]))


def y_range(arrays: Arrays) -> tuple[int, int]:
    """The lowest and the highest y that any crane has reason to be at."""
    tasks = arrays.tasks
    ys = [tasks["bay"] - tasks[end] * arrays.pitch for end in ("first_crane", "last_crane")]
    places = np.concatenate([*ys, arrays.cranes["y"], arrays.parkings["y"]])
    return int(places.min()), int(places.max())


def time_per_move(arrays: Arrays, t: int, k: int) -> Fraction:
    """A move's time for task t and crane k, or a simpler fraction that rounds up the same.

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
    """How many jobs one crane may have on each task."""
    return np.where(arrays.tasks["split"], np.minimum(visits, arrays.tasks["moves"]), 1)


def possible_jobs(arrays: Arrays, visits: int) -> int:
    tasks = arrays.tasks
    barred = tasks["barred_to"] - tasks["barred_from"]
    cranes = tasks["last_crane"] - tasks["first_crane"] + 1 - barred
    return int((cranes * visits_by_task(arrays, visits)).sum())


def counts_travel(problem: WholeQuayProblem) -> bool:
    """Whether the objective depends on how far the cranes travel."""
    weights = problem.weights
    return bool(problem.arrays.travel and (weights.get("move") or weights.get("wait")))


def rewards_travel(problem: WholeQuayProblem) -> bool:
    """Whether a crane would gain by travelling instead of waiting."""
    weights = problem.weights
    return counts_travel(problem) and weights.get("wait", 0) > weights.get("move", 0)


def _constraints(problem: WholeQuayProblem, visits: int, span: int) -> int:
    """An estimate: half of all pairs of possible jobs clash, and either may come first."""
    arrays, cranes = problem.arrays, problem.shape[0]
    jobs = possible_jobs(arrays, visits)
    parkings = int(((arrays.parkings["start"] < span) | counts_travel(problem)).sum())
    cranes_moved = (cranes + 2) // 3  # by one clash, on average
    each = 2 + cranes_moved * (counts_travel(problem) + 2 * rewards_travel(problem))
    each += arrays.gangs + int((arrays.vessels["tokens_to"] - arrays.vessels["tokens_from"]).max())
    times_off = int((arrays.off["start"] < span).sum())
    return (jobs + parkings) ** 2 // 2 * each + 6 * jobs * times_off // cranes
