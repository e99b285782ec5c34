"""The quick lower bound, which counts work, travel and turns and needs no solver."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush, heapreplace
from operator import mul
from typing import NamedTuple

import numpy as np

from qcsp.bounds.workload import Earliest, Workload, earliest_times
from qcsp.decoder.arrays import NEVER, Arrays, Records
from qcsp.model.objectives import weighted_sum, without_noise
from qcsp.problems import WholeQuayProblem

_DELAYS = 0.004 * 1.7 ** np.arange(12)  # as shares of the least time that the work takes


def lower_bound(problem: WholeQuayProblem, *, any_berths: bool = False) -> float:
    """Return a weighted value that no legal plan for the problem is below.

    With `any_berths`, it also holds if the vessels lie elsewhere and take other turns.
    """
    if not len(problem.arrays.tasks):
        return without_noise(problem.weights.get("makespan", 0) * problem.arrays.makespan)
    workload = Workload(problem, any_berths)
    return least_value(workload, workload.weights)


def least_value(workload: Workload, weights: Mapping[str, float]) -> float:
    """Return the quick bound under some of the workload's weights."""
    earliest = earliest_times(workload)
    end = last_end(workload, earliest)
    least: dict[str, float] = dict.fromkeys(weights, 0)
    least["makespan"] = least_makespan(workload, earliest, end)
    if weights.get("visits"):
        least["visits"] = _least_visits(workload.arrays)
    if weights.get("turnaround") or weights.get("lateness"):
        least["turnaround"], least["lateness"] = least_turnaround_and_lateness(
            workload, earliest, end
        )
    if not (weights.get("move") or weights.get("wait")):
        return weighted_sum(weights, least)
    cases = _trade_offs(workload, weights, earliest, int(least["makespan"]))
    return min(weighted_sum(weights, least | case) for case in cases)


def least_makespan(workload: Workload, earliest: Earliest, end: int) -> int:
    """Return a bound on the makespan, work already done included, given one on the last `end`."""
    return max(end, workload.arrays.makespan, int(earliest.finishes.max()))


def _least_visits(arrays: Arrays) -> int:
    """Return the number of hatches, less those at which cranes may be at work already."""
    hatches = len(np.unique(arrays.tasks[["vessel", "bay"]]))
    return max(0, hatches - len(arrays.cranes)) if arrays.makespan else hatches


def _trade_offs(
    workload: Workload, weights: Mapping[str, float], earliest: Earliest, makespan: int
) -> list[dict[str, float]]:
    """Return bounds for each range of makespans, as a plan that ends sooner needs more travel."""
    delays = np.ceil(_DELAYS * (makespan - earliest.starts.min()))
    makespans = np.unique(np.append(makespan + delays, [makespan, makespan + 1]))
    deadlines = np.append(makespans[1:] - 1, np.inf)
    move = least_move(workload.arrays, deadlines)
    wait = np.maximum(0, least_move_and_wait(workload, earliest, deadlines) - move)
    if weights.get("move", 0) < weights.get("wait", 0):
        move, wait = move + wait, np.zeros_like(wait)
    cases = np.column_stack([makespans, move, wait]).tolist()
    return [dict(zip(("makespan", "move", "wait"), case, strict=True)) for case in cases]


# A bound on the time at which the last job ends.


def last_end(workload: Workload, earliest: Earliest) -> int:
    """Return a time before which no plan ends its last job. Work already done is left out."""
    arrays, starts = workload.arrays, earliest.starts
    still_open = earliest.finishes > arrays.vessels["finish"]
    end = max(int(earliest.finishes[still_open].max(initial=0)), _close_bays_done(arrays, starts))
    end = max(end, pooled_finishes(workload, earliest)[-1])
    times, work_left = work_from(arrays.tasks["work"], starts)
    busiest = times[np.argmax(times + work_left / len(arrays.cranes))]
    for opens in sorted({int(times[0]), int(busiest)}):
        end = Stretches(arrays, arrays.tasks[starts >= opens], opens).least_deadline(end)
    return end


def work_from(works: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the earliest starts in rising order, and the work that cannot start before each."""
    order = np.argsort(starts)
    times, firsts = np.unique(starts[order], return_index=True)
    return times, works[order][::-1].cumsum()[::-1][firsts]


def _close_bays_done(arrays: Arrays, starts: np.ndarray) -> int:
    """Return when all work can end, as bays closer than the pitch must be worked in turn."""
    order = np.argsort(arrays.tasks["bay"], kind="stable")
    bays, works, starts = arrays.tasks["bay"][order], arrays.tasks["work"][order], starts[order]
    worked, lefts = np.unique(bays, return_index=True)
    rights = bays.searchsorted(worked + arrays.pitch)
    steps = worked.searchsorted(worked + arrays.pitch) - np.arange(len(worked)) - 1
    end = 0
    for left, right, step in zip(lefts.tolist(), rights.tolist(), steps.tolist(), strict=True):
        latest_first = left + np.argsort(-starts[left:right])
        ends = starts[latest_first] + works[latest_first].cumsum()
        end = max(end, int(ends.max()), int(ends[-1]) + step * arrays.travel)
    return end


# Share the quay out among the cranes, to see whether its work fits before a deadline.
#
# Cranes never pass, so cranes 0 to k between them do everything left of some bay, and part of the
# tasks from there to the furthest bay that they work. Crane k has to travel to that furthest bay,
# be it only to give way, and crane k + 1 to the first bay that they leave unfinished. So each crane
# in turn takes all that it has time for. Waiting is ignored, which makes this a relaxation.


# Past these sizes, tasks count as if they could be split. That is quicker, and still a bound.
_MOST_SHARED_BAYS = 5
_MOST_SHARED_TASKS = 24
_MOST_SHARED_WORK = 2**16
_MOST_CRANES_TO_SHARE = 24


class _Done(NamedTuple):
    """What the cranes so far have done. More of either is better."""

    bays: int  # finished, from the left
    work: int


class Stretches:
    """Some tasks, none of which can start before `opens`. Bays are indices into `self.bays`."""

    def __init__(self, arrays: Arrays, tasks: Records, opens: int) -> None:
        tasks = tasks[np.argsort(tasks["bay"], kind="stable")]
        bays, firsts = np.unique(tasks["bay"], return_index=True)
        self.tasks, self.opens, self.travel = tasks, opens, arrays.travel
        self.bays: list[int] = bays.tolist()
        self.tasks_before: list[int] = [*firsts.tolist(), len(tasks)]
        self.work_before: list[int] = np.append(0, tasks["work"].cumsum())[
            self.tasks_before
        ].tolist()
        k = np.arange(len(arrays.cranes))
        self.homes: list[int] = (arrays.cranes["y"] + k * arrays.pitch).tolist()
        self.free: list[int] = arrays.cranes["free"].tolist()
        last_cranes = np.maximum.accumulate(np.maximum.reduceat(tasks["last_crane"], firsts))
        first_cranes = np.minimum.accumulate(
            np.minimum.reduceat(tasks["first_crane"], firsts)[::-1]
        )[::-1]
        self.reach_from: list[int] = last_cranes.searchsorted(k).tolist()
        self.reach_to: list[int] = first_cranes.searchsorted(k, "right").tolist()
        self._sums: dict[tuple[int, int], int | None] = {}

    def least_deadline(self, known: int) -> int:
        """Return the first deadline from `known` on that is not ruled out."""
        known = max(known, self.opens + self.work_before[-1] // len(self.homes))
        step = 1
        while not self.fits(known + step - 1):
            known, step = known + step, step * 4
        return known + bisect_left(range(known, known + step - 1), True, key=self.fits)

    def fits(self, deadline: int) -> bool:
        best = [_Done(0, 0)]
        for crane, reach_from in enumerate(self.reach_from):
            best = [done for done in best if done.bays >= reach_from]
            further = [new for done in best for new in self._advance(crane, done, deadline)]
            best = _undominated(best + further)
            if best and best[0].bays == len(self.bays):
                return True
        return False

    def _advance(self, crane: int, done: _Done, deadline: int) -> Iterator[_Done]:
        """Yield the most that can be done with one more crane."""
        before = self.work_before

        def spare(last: int) -> int:
            return deadline - self._time_lost(crane, self.bays[done.bays], self.bays[last])

        def falls_short(last: int) -> bool:
            return spare(last) < max(0, before[last + 1] - done.work)

        reach = range(done.bays, self.reach_to[crane])
        whole = done.bays + bisect_left(reach, True, key=falls_short)
        yield _Done(whole, before[whole])
        # To fill its time it may go further, and leave tasks behind for the next crane.
        for last in range(whole, reach.stop):
            if spare(last) < 0:
                return
            most = done.work + spare(last)
            fullest = bisect_right(before, most) - 1
            for first in range(fullest, -1, -1):
                work = before[first] + self._best_share(first, last, most - before[first])
                yield _Done(first, work)
                if work == most:
                    if first == fullest:
                        return
                    break

    def _time_lost(self, crane: int, left: int, right: int) -> int:
        """Return the time in which a crane that visits both bays cannot work."""
        home, across = self.homes[crane], (right - left) * self.travel
        approach = min(abs(home - left), abs(home - right)) * self.travel
        return max(self.free[crane] + approach, self.opens) + across

    def _best_share(self, first: int, last: int, most: int) -> int:
        """Return the largest sum of tasks at bays `first` to `last` that is at most `most`."""
        if (first, last) not in self._sums:
            self._sums[first, last] = self._subset_sums(first, last)
        sums = self._sums[first, last]
        return most if sums is None else (sums & ((2 << most) - 1)).bit_length() - 1

    def _subset_sums(self, first: int, last: int) -> int | None:
        """Return bits of which the nth is set if some tasks add up to n, or None for any amount."""
        tasks = self.tasks[self.tasks_before[first] : self.tasks_before[last + 1]]
        if (
            len(self.homes) > _MOST_CRANES_TO_SHARE
            or last - first >= _MOST_SHARED_BAYS
            or len(tasks) > _MOST_SHARED_TASKS
            or self.work_before[last + 1] - self.work_before[first] > _MOST_SHARED_WORK
            or tasks["split"].any()
        ):
            return None
        sums = 1
        for work in tasks["work"].tolist():
            sums |= sums << work
        return sums


def _undominated(options: Iterable[_Done]) -> list[_Done]:
    kept: list[_Done] = []
    for option in sorted(options, reverse=True):
        if not kept or option.work > kept[-1].work:
            kept.append(option)
    return kept


# Bounds on the turnaround and lateness of all vessels together.


def least_turnaround_and_lateness(
    workload: Workload, earliest: Earliest, end: int
) -> tuple[int, int]:
    """Return bounds on the two sums, given a bound on the `end` of the last job."""
    vessels = workload.arrays.vessels
    # The n-th vessel to finish, whichever that is, does so no sooner than `in_turn[n]`.
    in_turn = np.maximum(np.sort(earliest.finishes), pooled_finishes(workload, earliest))
    in_turn[-1] = max(in_turn[-1], end)
    turnaround = _weighted_total(
        vessels["weight"], earliest.finishes - vessels["arrival"], in_turn - vessels["arrival"]
    )
    lateness = _weighted_total(
        vessels["weight"],
        np.maximum(0, earliest.finishes - vessels["due"]),
        np.maximum(0, in_turn - np.sort(vessels["due"])),
    )
    return turnaround, lateness


def pooled_finishes(workload: Workload, earliest: Earliest) -> list[int]:
    """Return the finishes in order, if all cranes worked on the vessel with the least work left.

    No other rule has more vessels finished at any moment.
    """
    breaks, speed, opens = workload.breaks, workload.speed(), earliest.opens
    finishes: list[int] = []
    waiting: list[int] = []
    now = 0  # in units of effort, of which `speed` are done in a unit of time on duty
    for start, effort in [*sorted(zip(opens.tolist(), workload.efforts, strict=True)), (NEVER, 0)]:
        then = breaks.duty_by(start) * speed
        while waiting and now + waiting[0] <= then:
            now += heappop(waiting)
            finishes.append(breaks.time_of(-(-now // speed)))
        if waiting:
            heapreplace(waiting, waiting[0] - (then - now))
        now = then
        heappush(waiting, effort)
    return finishes


def _weighted_total(weights: np.ndarray, own: np.ndarray, in_turn: np.ndarray) -> int:
    """Return a bound on a weighted sum, from each vessel's `own` bound and one on the plain sum.

    Any excess of the plain sum is put on the lightest vessel. Python's integers cannot overflow.
    """
    excess = max(0, sum(in_turn.tolist()) - sum(own.tolist()))
    return sum(map(mul, weights.tolist(), own.tolist())) + excess * int(weights.min())


# Bounds on the time that cranes lose, in plans that end by each of some deadlines.


def least_move(arrays: Arrays, deadlines: np.ndarray) -> np.ndarray:
    """Return the least travel in which the cranes, each over one stretch, visit every task."""
    bays, index = np.unique(arrays.tasks["bay"], return_inverse=True)
    loads = np.bincount(index, arrays.tasks["work"])
    lefts, rights = _forced_reach(arrays, bays, loads, deadlines)
    # `steps[d, n]`: the least in which the cranes so far visit the first n bays.
    steps = np.full((len(deadlines), len(bays) + 1), np.inf)
    steps[:, 0] = 0
    for k, y in enumerate(arrays.cranes["y"].tolist()):
        home = y + k * arrays.pitch
        must_left = np.maximum(0, home - lefts[:, k, None])
        must_right = np.maximum(0, rights[:, k, None] - home)
        left, right = np.maximum(must_left, home - bays), np.maximum(must_right, bays - home)
        left_first = np.minimum.accumulate(steps[:, :-1] + 2 * left, axis=1) + right
        right_first = np.minimum.accumulate(steps[:, :-1] + left, axis=1) + 2 * right
        steps += must_left + must_right + np.minimum(must_left, must_right)
        steps[:, 1:] = np.minimum(steps[:, 1:], np.minimum(left_first, right_first))
    return np.maximum(steps[:, -1], _least_arrivals(arrays)) * arrays.travel


def least_move_and_wait(
    workload: Workload, earliest: Earliest, deadlines: np.ndarray
) -> np.ndarray:
    """Return the least time that cranes spend without work, for each deadline.

    Late work needs some cranes, and until then they have only the earlier work to do.
    """
    arrays = workload.arrays
    times, work_left = work_from(arrays.tasks["work"], earliest.starts)
    _, longest = work_from(workload.longest, earliest.starts)
    cranes = np.maximum(1, np.ceil(work_left / np.maximum(1, deadlines[:, None] - times)))
    lost = cranes * (times - arrays.cranes["free"].max()) - (longest[0] - longest)
    return lost.max(axis=1, initial=0)


def _least_arrivals(arrays: Arrays) -> int:
    """Return how often cranes must arrive at a bay. A berth's next vessel needs them again.

    A visit is saved only where a crane stands already, and cranes stand a pitch apart.
    """
    cranes = arrays.cranes
    visited = set((cranes["y"] + np.arange(len(cranes)) * arrays.pitch).tolist())
    bays, arrivals = arrays.tasks["bay"][arrays.order].tolist(), 0
    for first, stop in arrays.vessels[["order_from", "order_to"]].tolist():
        own = set(bays[first:stop])
        standing: list[int] = []
        for bay in sorted(own & visited):
            if not standing or bay >= standing[-1] + arrays.pitch:
                standing.append(bay)
        arrivals += len(own) - min(len(standing), len(cranes))
        visited |= own
    return arrivals


def _forced_reach(
    arrays: Arrays, bays: np.ndarray, loads: np.ndarray, deadlines: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the bays that each crane must reach on its left and right, for each deadline.

    Work that the cranes on its left have no time for falls to it or to a crane on its right,
    which then pushes it along.
    """
    cranes, tasks = arrays.cranes, arrays.tasks
    time = np.clip(deadlines[:, None] - np.maximum(cranes["free"], tasks["release"].min()), 0, 1e14)
    on_the_left = time.cumsum(axis=1) - time
    on_the_right = time.sum(axis=1, keepdims=True) - time.cumsum(axis=1)
    lefts = np.append(bays, np.inf)[loads.cumsum().searchsorted(on_the_left, "right")]
    rights = np.append(bays[::-1], -np.inf)[
        loads[::-1].cumsum().searchsorted(on_the_right, "right")
    ]
    np.minimum.at(lefts.T, tasks["first_crane"], tasks["bay"][:, None].astype(float))
    np.maximum.at(rights.T, tasks["last_crane"], tasks["bay"][:, None].astype(float))
    shift = np.arange(len(cranes)) * arrays.pitch
    return (
        np.minimum.accumulate((lefts - shift)[:, ::-1], axis=1)[:, ::-1] + shift,
        np.maximum.accumulate(rights - shift, axis=1) + shift,
    )
