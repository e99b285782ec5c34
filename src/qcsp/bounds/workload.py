"""The least time that work can take, and so the earliest times of tasks and vessels.

This is how the bounds see rates, set-up, caps and breaks.
"""

import math
from bisect import bisect_left, bisect_right
from collections import namedtuple
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from qcsp import registry
from qcsp.decoder.arrays import NEVER, Arrays, Records
from qcsp.decoder.rules import cranes_for, duration
from qcsp.model import OBJECTIVES
from qcsp.problems import WholeQuayProblem

FINISHES = "makespan", "turnaround", "lateness"  # the objectives that depend on finishes alone
_FULL_SPEED = 10_000  # of the fastest crane. Speeds are rounded up to whole numbers.


class Breaks:
    """The times at which every crane is off."""

    def __init__(self, arrays: Arrays) -> None:
        off = arrays.off[arrays.off["start"] < NEVER]
        times, index = np.unique(np.append(off["start"], off["end"]), return_inverse=True)
        cranes_off = np.bincount(index, np.repeat([1, -1], len(off))).cumsum()
        shared = np.flatnonzero(cranes_off == len(arrays.cranes))
        starts = times[shared]
        lost = np.append(0, (times[shared + 1] - starts).cumsum())
        self.edges = np.append(starts, times[shared + 1])
        self._starts: list[int] = starts.tolist()
        self._lost_before: list[int] = lost.tolist()
        self._duty_before: list[int] = (starts - lost[:-1]).tolist()

    def duty_by(self, time: int) -> int:
        """Return the time on duty from 0 to `time`."""
        begun = bisect_right(self._starts, time)
        return max(time - self._lost_before[begun], self._duty_before[begun - 1] if begun else 0)

    def time_of(self, duty: int) -> int:
        """Return the first time by which there has been `duty` of time on duty."""
        return duty + self._lost_before[bisect_left(self._duty_before, duty)]

    def end(self, start: int, duration: int) -> int:
        """Return the time at which work that can begin at `start` can end."""
        return max(start, self.time_of(self.duty_by(start) + duration))


class Workload:
    """How little time the work of a problem can take.

    Attributes:
        arrays: The problem's arrays, with each task's `work` replaced by its shortest duration:
            one job of the fastest crane that may do it.
        longest: The most time that cranes can spend on each task.
        efforts: The work of each vessel, as time multiplied by speed.
        caps: The most jobs that can be under way on each vessel at once.
        breaks: The times at which nobody works.
        weights: The weights of those objectives that can be bounded. The others are at least 0.
        any_berths: Whether the vessels' places and turns are ignored, with all travel.
    """

    def __init__(self, problem: WholeQuayProblem, any_berths: bool = False) -> None:
        self.any_berths, self.weights = any_berths, _bounded_weights(problem, any_berths)
        arrays = _without_places(problem.arrays) if any_berths else problem.arrays
        tasks = arrays.tasks.copy()
        self._given = arrays._replace(tasks=rows_of(tasks), cranes=rows_of(arrays.cranes))
        slowness = [Fraction(c.slowness, c.slowness_divisor) for c in self._given.cranes]

        @cache
        def extremes(*allowed: int) -> tuple[int, int]:
            return min(allowed, key=slowness.__getitem__), max(allowed, key=slowness.__getitem__)

        self.longest = tasks["work"].astype(float)
        for t, task in enumerate(() if arrays.classical else self._given.tasks):
            fastest, slowest = extremes(*cranes_for(arrays, t))
            jobs = task.moves if task.split else 1
            tasks["work"][t] = self.duration(t, fastest, task.moves)
            self.longest[t] = jobs * self.duration(t, slowest, task.moves // jobs)
        self.arrays = arrays._replace(tasks=tasks)
        self.breaks = Breaks(arrays)

        self._speeds = [ceil(_FULL_SPEED * min(slowness) / own) for own in slowness]
        self._gangs = arrays.gangs or len(slowness)
        caps = arrays.vessels["tokens_to"] - arrays.vessels["tokens_from"]
        self.caps = [min(cap or self._gangs, self._gangs) for cap in caps.tolist()]
        of_work, of_setup = int(_FULL_SPEED * min(slowness)), arrays.setup * min(self._speeds)
        self.efforts = [0] * len(caps)
        for task in self._given.tasks:
            work = task.moves * task.move_time * of_work // task.move_time_divisor
            self.efforts[task.vessel] += work + of_setup

    @cached_property
    def grain(self) -> float:
        """The largest number of which all `weights` are whole multiples."""
        return float(whole_weights(self.weights, self.weights)[0])

    def duration(self, task: int, crane: int, moves: int) -> int:
        """Return the time on duty that a job takes."""
        return duration(self._given, self._given.tasks[task], crane, moves)

    def durations(self, tasks: np.ndarray) -> np.ndarray:
        """Return the time that each of some tasks takes on each crane, without rounding up."""
        given, cranes = self.arrays.tasks[tasks], self.arrays.cranes
        work = given["moves"] * (given["move_time"] / given["move_time_divisor"])
        return self.arrays.setup + np.outer(work, cranes["slowness"] / cranes["slowness_divisor"])

    def time_on_duty(self, crane: int, start: int, end: int) -> int:
        """Return the time between `start` and `end` in which a crane is ready and not off."""
        start = min(max(start, self._given.cranes[crane].free), end)
        off = self.arrays.off[self._given.cranes[crane].off_from :]
        off = off[: np.argmax(off["start"] == NEVER)]
        return int(
            end - start - np.sum(off["end"].clip(start, end) - off["start"].clip(start, end))
        )

    def tasks_of(self, vessel: int) -> np.ndarray:
        given = self.arrays.vessels[vessel]
        return self.arrays.order[given["order_from"] : given["order_to"]]

    def vessels_ahead(self, vessel: int) -> list[int]:
        """Return the vessels that must leave before this one can be worked."""
        given = self.arrays.vessels[vessel]
        return self.arrays.links[given["after_from"] : given["after_to"]].tolist()

    def speed(self, cranes: slice = slice(None), cap: int | None = None) -> int:
        """Return the most effort in a unit of time from some cranes, if `cap` may work at once."""
        return sum(sorted(self._speeds[cranes], reverse=True)[: cap or self._gangs])


def _bounded_weights(problem: WholeQuayProblem, any_berths: bool) -> dict[str, float]:
    names = {*FINISHES} if any_berths else {*OBJECTIVES}
    if problem.timing:  # The extra time of a rule may take the place of waiting.
        names.discard("wait")
    if problem.weights.get("visits") and not registry.is_registered("objective", "visits"):
        names.add("visits")
    return {name: weight for name, weight in problem.weights.items() if weight and name in names}


def _without_places(arrays: Arrays) -> Arrays:
    """Return the arrays with each vessel at a berth of its own, which any crane reaches at once."""
    tasks, vessels = arrays.tasks.copy(), arrays.vessels.copy()
    tasks["bay"] += tasks["vessel"].astype(np.int64) * (np.ptp(tasks["bay"]) + arrays.pitch)
    tasks["first_crane"], tasks["last_crane"] = 0, len(arrays.cranes) - 1
    tasks["barred_to"], vessels["after_to"] = tasks["barred_from"], vessels["after_from"]
    return arrays._replace(tasks=tasks, vessels=vessels, travel=0)


def vessel_costs(
    vessels: Records, weights: Mapping[str, float], finishes: np.ndarray
) -> np.ndarray:
    """Return the cost in turnaround and lateness, with a row for each vessel, of some finishes."""
    turnaround = finishes - vessels["arrival"][:, None]
    lateness = np.maximum(0, finishes - vessels["due"][:, None])
    costs = weights["turnaround"] * turnaround + weights["lateness"] * lateness
    return vessels["weight"][:, None] * costs


def rows_of(records: Records) -> list[Any]:
    """Return records as objects whose fields are attributes and hold Python's own integers."""
    row = namedtuple("Row", records.dtype.names)  # type: ignore[misc]
    return list(map(row._make, records.tolist()))


class Earliest(NamedTuple):
    """The times before which nothing can happen."""

    starts: np.ndarray  # of each task
    opens: np.ndarray  # the first start on each vessel
    finishes: np.ndarray  # of each vessel


def earliest_times(workload: Workload) -> Earliest:
    """Return the earliest times, following precedence and turns, with cranes to spare."""
    arrays, end_of = workload.arrays, workload.breaks.end
    tasks, links, order = arrays.tasks, arrays.links.tolist(), arrays.order.tolist()
    starts = np.maximum(tasks["release"], _first_crane_there(arrays)).tolist()
    columns = tasks[["bay", "work", "first_crane", "last_crane", "after_from", "after_to"]].tolist()
    ends = [0] * len(tasks)
    finishes: list[int] = []
    fields = ["finish", "after_from", "after_to", "order_from", "order_to"]
    for v, vessel in enumerate(arrays.vessels[fields].tolist()):
        finish, ahead_from, ahead_to, order_from, order_to = vessel
        ahead = links[ahead_from:ahead_to]
        opens = max(map(finishes.__getitem__, ahead)) + arrays.berth_gap if ahead else 0
        bays: dict[int, tuple[int, int]] = {}
        leftmost, rightmost = NEVER, 0
        for task in order[order_from:order_to]:
            bay, work, first_crane, last_crane, after_from, after_to = columns[task]
            earlier = map(ends.__getitem__, links[after_from:after_to])
            starts[task] = start = max(starts[task], opens, *earlier)
            ends[task] = end_of(start, work)
            finish = max(finish, ends[task])
            first_start, load = bays.get(bay, (start, 0))
            bays[bay] = min(first_start, start), load + work
            leftmost, rightmost = min(leftmost, first_crane), max(rightmost, last_crane)
        if order_to - order_from > 1:
            speed = workload.speed(slice(leftmost, rightmost + 1), workload.caps[v])
            at_full_speed = end_of(min(bays.values())[0], -(-workload.efforts[v] // speed))
            finish = max(
                finish, at_full_speed, _bays_done(workload, bays, rightmost - leftmost + 1)
            )
        finishes.append(finish)
    each = np.array(starts, np.int64)
    firsts = np.minimum.reduceat(each[arrays.order], arrays.vessels["order_from"])
    return Earliest(each, firsts, np.array(finishes, np.int64))


def _first_crane_there(arrays: Arrays) -> np.ndarray:
    """Return, for each task, when the nearest crane that may work it can be at its bay."""
    tasks, cranes = arrays.tasks, arrays.cranes
    count = len(cranes)
    kinds = (tasks["bay"] * count + tasks["first_crane"]) * count + tasks["last_crane"]
    _, samples, kind = np.unique(kinds, return_index=True, return_inverse=True)
    sample, k = tasks[samples, None], np.arange(count)
    times = cranes["free"] + abs(sample["bay"] - k * arrays.pitch - cranes["y"]) * arrays.travel
    allowed = (sample["first_crane"] <= k) & (k <= sample["last_crane"])
    return times.min(axis=1, where=allowed, initial=NEVER)[kind]


def _bays_done(workload: Workload, by_bay: dict[int, tuple[int, int]], cranes: int) -> int:
    """Return when one vessel can be done, given the first start and the work at each bay."""
    travel, bays = workload.arrays.travel, sorted(by_bay)
    starts, loads = zip(*map(by_bay.__getitem__, bays), strict=True)
    cranes = min(cranes, len(bays))
    busy = sum(loads) + (len(bays) - cranes) * travel
    done = min(starts) - (-busy // cranes)
    for left, bay in enumerate(bays):
        # Bays closer than the pitch are worked in turn, and each change of bay takes a step.
        right = bisect_left(bays, bay + workload.arrays.pitch, left)
        start, load = min(starts[left:right]), sum(loads[left:right])
        steps = (right - left - 1) * travel
        done = max(done, start + load + steps, workload.breaks.end(start, load))
    return done


def whole_weights(
    weights: Mapping[str, float], names: Iterable[str] = OBJECTIVES
) -> tuple[Fraction, dict[str, int]]:
    """Return the largest number of which the named weights are multiples, and the multiples.

    For example, 0.6 and 0.2 give 1/5, with 3 and 1.
    """
    given = {name: Fraction(str(weights.get(name, 0))) for name in names}
    heaviest = max(given.values())
    shares = {name: _simplified(weight / heaviest) for name, weight in given.items()}
    parts = math.lcm(*(share.denominator for share in shares.values()))
    return heaviest / parts, {name: int(share * parts) for name, share in shares.items()}


def _simplified(share: Fraction) -> Fraction:
    """Return a simple fraction that differs only by binary noise, if there is one."""
    simpler = (share.limit_denominator(10**digits) for digits in (3, 6, 9, 12))
    return next((each for each in simpler if math.isclose(each, share, rel_tol=1e-15)), share)
