"""A bound for long spans of time, from a linear programme that shares crane time among vessels.

Time is cut into buckets of a few hours. In each bucket a vessel gets time from the cranes that can
reach it, within its cap and the quay's gangs, after the vessels ahead have left its berth and
before its own finish. The programme knows each crane's rate and time off, but nothing of travel or
of cranes being in each other's way.

A vessel's finish is a blend of some candidate times. These include every time at which a cost or a
limit changes its slope, so the blend of two neighbours is exact and no finish is rounded. A blend
of distant times is the programme's loophole, and branching closes it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from qcsp.bounds.workload import Earliest, Workload, vessel_costs
from qcsp.decoder.rules import cranes_for

_BUCKETS_IN_A_STAY = 6  # on average
_MOST_BUCKETS_IN_A_STAY = 20
_MOST_VESSELS_TIMES_CRANES = 400  # in one programme, which then takes about a second
_TYPICAL_TASKS = 0.35, 0.1, 0.9  # as quantiles of a vessel's work, by the size of its tasks
_INFEASIBLE = 2  # scipy's status
_TOLERANCE = 1e-7  # of the solver, for each variable


def _groups(workload: Workload, earliest: Earliest) -> list[np.ndarray]:
    """Return the vessels in groups that are small enough to solve. The last group finishes last.

    Each group is given the whole quay, so the groups' bounds add up to a bound for all.
    """
    order = np.argsort(earliest.finishes, kind="stable")
    most = max(2, _MOST_VESSELS_TIMES_CRANES // len(workload.arrays.cranes))
    return [np.sort(group) for group in np.array_split(order, math.ceil(len(order) / most))]


def rising_delay_costs(
    workload: Workload,
    earliest: Earliest,
    weights: Mapping[str, float],
    makespan: int,
    seconds_left: Callable[[], float],
) -> Iterator[float]:
    """Yield ever higher bounds on what it costs that vessels finish after their earliest times.

    The groups take turns to solve one programme each. `makespan` is a known bound on the last
    finish, and only a delay beyond it is counted.
    """
    groups = _groups(workload, earliest)
    searches = {
        number: _branch_and_bound(
            _Sharing(workload, earliest, weights, group, makespan if group is groups[-1] else None),
            seconds_left,
        )
        for number, group in enumerate(groups)
    }
    costs = [0.0] * len(groups)
    while searches:
        for number, search in list(searches.items()):
            if (cost := next(search, None)) is None:
                del searches[number]
            else:
                costs[number] = cost
                yield sum(costs)


class _Programme:
    """A linear programme whose variables lie between 0 and a limit, built row by row."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.limits: list[float] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._right_sides: list[float] = []

    def variables(self, limits: Any, costs: Any = 0) -> np.ndarray:
        """Add a variable for each limit, and return their indices in the shape of the limits."""
        indices = len(self.costs) + np.arange(np.size(limits)).reshape(np.shape(limits))
        self.limits += np.ravel(limits).tolist()
        self.costs += np.broadcast_to(costs, indices.shape).ravel().tolist()
        return indices

    def at_most(self, right_side: float, *terms: tuple[Any, Any]) -> None:
        """Add a row. Each of its terms is some factors, and the variables that they multiply."""
        for term in terms:
            factors, variables = np.broadcast_arrays(*term)
            used = variables[factors != 0]
            rows = np.full(len(used), len(self._right_sides))
            self._entries.append((factors[factors != 0], rows, used))
        self._right_sides.append(right_side)

    def constraint(self) -> LinearConstraint:
        factors, rows, variables = map(np.concatenate, zip(*self._entries, strict=True))
        shape = len(self._right_sides), len(self.costs)
        matrix = coo_array((factors.astype(float), (rows, variables)), shape)
        return LinearConstraint(matrix.tocsc(), ub=self._right_sides)


class _Finish(NamedTuple):
    """A vessel's finish, as a blend of candidate times.

    The last candidate stands for any finish after the vessel's buckets, and needs no work.
    """

    times: np.ndarray
    shares: np.ndarray  # the variable of each candidate


class _Sharing:
    """The programme for one group of vessels. Its unit of time is the length of a bucket."""

    def __init__(
        self,
        workload: Workload,
        earliest: Earliest,
        weights: Mapping[str, float],
        group: np.ndarray,
        makespan: int | None,
    ) -> None:
        self.workload, self.arrays, self.earliest = workload, workload.arrays, earliest
        self.weights, self.group, self.makespan = weights, group, makespan
        stays = (earliest.finishes - earliest.opens)[group]
        self.longest_stay = max(1, int(stays.max()))
        self.length = math.ceil(
            max(stays.mean() / _BUCKETS_IN_A_STAY, self.longest_stay / _MOST_BUCKETS_IN_A_STAY)
        )
        self.cost_unit = max(weights.values()) * self.length  # keeps the solver's numbers near 1
        self.duty_by = np.vectorize(workload.breaks.duty_by, [np.int64])
        self.programme = _Programme()
        self.finishes: dict[int, _Finish] = {}
        self._crane_times: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def build(self) -> None:
        for vessel in self.group.tolist():
            self._add_vessel(vessel)
        self._limit_cranes_and_gangs()
        if self.makespan is not None and self.weights["makespan"]:
            delay = self.programme.variables(np.inf, self.weights["makespan"] * self.length)
            for times, shares in self.finishes.values():
                beyond = np.maximum(times - self.makespan, 0) / self.length
                self.programme.at_most(0, (beyond, shares), (-1, delay))

    def _add_vessel(self, vessel: int) -> None:
        programme, cap = self.programme, min(self.workload.caps[vessel], self._lanes(vessel))
        latest = self.earliest.finishes[vessel] + self.longest_stay
        buckets = np.arange(self.earliest.opens[vessel] // self.length, latest // self.length + 1)
        edges = np.append(buckets, buckets[-1] + 1) * self.length
        cranes, speeds, efforts = self._efforts(vessel)
        top_speed = np.sort(speeds[0])[-cap:].sum()
        shortest = int(efforts[0] / top_speed * self.length)
        times, shares = self._add_finish(vessel, edges, shortest)

        alongside = self._add_time_alongside(vessel, edges)
        worked = programme.variables(np.ones((len(buckets), len(cranes))))
        done = programme.variables(np.full(len(buckets), top_speed))
        duty_at_finish, duty_at_edges = self.duty_by(times), self.duty_by(edges)
        for place, bucket in enumerate(buckets.tolist()):
            for crane, variable in zip(cranes.tolist(), worked[place].tolist(), strict=True):
                self._crane_times[bucket][crane].append(variable)
            programme.at_most(0, (1, worked[place]), (-cap, alongside[place]))
            programme.at_most(0, (1, done[place]), (-speeds[0], worked[place]))
            programme.at_most(0, (1, done[place]), (-top_speed, alongside[place]))
            # What cannot be done between this bucket and the finish must have been done by now.
            still_possible = (duty_at_finish - duty_at_edges[place + 1]) / max(shortest, 1)
            needed = efforts[0] * np.clip(1 - still_possible[:-1], 0, 1) * (shortest > 0)
            programme.at_most(0, (needed, shares[:-1]), (-1, done[: place + 1]))
        for speed, effort in zip(speeds[1:], efforts[1:], strict=True):
            programme.at_most(0, (effort, shares[:-1]), (-speed, worked))
        longest_run = self._longest_run(vessel) / self.length
        programme.at_most(0, (longest_run, shares[:-1]), (-1, alongside))

    def _efforts(self, vessel: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the vessel's cranes, some rows of their speeds, and its effort by each row.

        With set-up times, a fast crane gains less on a small task than on a large one. Each row has
        the speeds on one typical task, and counts every task at its least effort under them.
        """
        tasks = self.workload.tasks_of(vessel)
        allowed = np.zeros((len(tasks), len(self.arrays.cranes)), bool)
        for row, task in zip(allowed, tasks.tolist(), strict=True):
            row[cranes_for(self.arrays, task)] = True
        cranes = np.flatnonzero(allowed.any(axis=0))
        durations = self.workload.durations(tasks)[:, cranes] / self.length
        by_size = durations[np.argsort(durations[:, 0])]
        totals = by_size[:, 0].cumsum()
        typical = by_size[totals.searchsorted(np.multiply(_TYPICAL_TASKS, totals[-1]))] + 1e-12
        speeds = typical.min(axis=1, keepdims=True) / typical
        each = np.where(allowed[:, cranes], durations * speeds[:, None], np.inf)
        return cranes, speeds, each.min(axis=2).sum(axis=1)

    def _lanes(self, vessel: int) -> int:
        """Return the most bays of a vessel that are far enough apart to be worked at once."""
        lanes: list[int] = []
        for bay in np.unique(self.arrays.tasks["bay"][self.workload.tasks_of(vessel)]).tolist():
            if not lanes or bay >= lanes[-1] + self.arrays.pitch:
                lanes.append(bay)
        return len(lanes)

    def _longest_run(self, vessel: int) -> int:
        """Return the most work at bays that are too close to be worked at once."""
        tasks = self.arrays.tasks[self.workload.tasks_of(vessel)]
        loads = np.bincount(tasks["bay"] - tasks["bay"].min(), tasks["work"])
        return int(np.convolve(loads, np.ones(self.arrays.pitch)).max())

    def _add_finish(self, vessel: int, edges: np.ndarray, shortest: int) -> _Finish:
        breaks, soonest = self.workload.breaks, self.earliest.finishes[vessel]
        gap, end = self.arrays.berth_gap, edges[-1]
        candidates = [
            edges,
            breaks.edges,
            # The limits of the next vessel at the berth bend a gap after these three.
            edges + -gap % self.length,
            breaks.edges - gap,
            self.earliest.opens[self.group] - gap,
            [breaks.time_of(duty + shortest) for duty in self.duty_by(edges).tolist()],
            [soonest, self.arrays.vessels["due"][vessel], self.makespan or 0],
        ]
        times = np.append(np.unique(np.clip(np.concatenate(candidates), soonest, end)), end)
        costs = vessel_costs(self.arrays.vessels[[vessel]], self.weights, times)[0]
        shares = self.programme.variables(np.ones(len(times)), costs - costs[0])
        self.programme.at_most(1, (1, shares))
        self.programme.at_most(-1, (-1, shares))
        self.finishes[vessel] = _Finish(times, shares)
        return self.finishes[vessel]

    def _add_time_alongside(self, vessel: int, edges: np.ndarray) -> np.ndarray:
        """Return variables for the time on duty in each bucket in which a vessel can be worked."""
        duty = self.duty_by(np.maximum(edges, self.earliest.opens[vessel]))

        def duty_before(times: np.ndarray) -> np.ndarray:
            spent = np.clip(self.duty_by(times), duty[:-1, None], duty[1:, None])
            return (spent - duty[:-1, None]) / self.length

        alongside = self.programme.variables(np.diff(duty) / self.length)
        own, until_finish = self.finishes[vessel].shares, duty_before(self.finishes[vessel].times)
        for variable, row in zip(alongside, until_finish, strict=True):
            self.programme.at_most(0, (1, variable), (-row, own))
        for ahead in self.finishes.keys() & self.workload.vessels_ahead(vessel):
            times, shares = self.finishes[ahead]
            blocked = duty_before(times + self.arrays.berth_gap)
            for place in np.flatnonzero(blocked.any(axis=1)):
                terms = (1, alongside[place]), (-until_finish[place], own), (blocked[place], shares)
                self.programme.at_most(0, *terms)
        return alongside

    def _limit_cranes_and_gangs(self) -> None:
        for bucket, by_crane in self._crane_times.items():
            start, end = bucket * self.length, (bucket + 1) * self.length
            for crane, variables in by_crane.items():
                on_duty = self.workload.time_on_duty(crane, start, end)
                self.programme.at_most(on_duty / self.length, (1, variables))
            if self.arrays.gangs:
                on_duty = self.workload.breaks.duty_by(end) - self.workload.breaks.duty_by(start)
                everyone = np.concatenate(list(by_crane.values()))
                self.programme.at_most(self.arrays.gangs * on_duty / self.length, (1, everyone))


def _branch_and_bound(sharing: _Sharing, seconds_left: Callable[[], float]) -> Iterator[float]:
    """Yield a bound after each programme solved. A case is all plans without some candidates."""
    sharing.build()
    programme, constraint = sharing.programme, sharing.programme.constraint()
    costs = np.array(programme.costs) / sharing.cost_unit
    cases: list[tuple[float, list[int]]] = [(0.0, [])]
    ceiling = math.inf
    while True:
        bound, left_out = heappop(cases)
        limits = np.array(programme.limits)
        limits[left_out] = 0
        options = {"time_limit": max(seconds_left(), 1e-3)}
        result = milp(costs, bounds=Bounds(0, limits), constraints=constraint, options=options)
        if result.success:
            bound = max(bound, (result.fun - _TOLERANCE * len(costs)) * sharing.cost_unit)
            # A case without a blend cannot be divided, so no later bound can be above its own.
            halves = _halves(sharing, result.x)
            ceiling = ceiling if halves else min(ceiling, bound)
            for half in halves:
                heappush(cases, (bound, left_out + half))
        elif result.status != _INFEASIBLE:
            return
        if not cases or cases[0][0] >= ceiling:
            break
        yield cases[0][0]
    if ceiling < math.inf:
        yield ceiling


def _halves(sharing: _Sharing, solution: np.ndarray) -> list[list[int]]:
    """Return the candidates before and after a time that divides the widest blend, if any does."""
    widest, halves = 1e-6, []
    costs = np.array(sharing.programme.costs)
    for times, shares in sharing.finishes.values():
        blend = solution[shares]
        used = np.flatnonzero(blend > 1e-6)
        between = np.arange(used[0] + 1, used[-1])
        values = costs[shares] / sharing.cost_unit + (times - times[0]) / sharing.length
        spread = blend @ abs(values - blend @ values)
        if len(between) and spread > widest:
            middle = between[np.argmin(abs(times[between] - blend @ times))]
            widest, halves = spread, [shares[:middle].tolist(), shares[middle + 1 :].tolist()]
    return halves
