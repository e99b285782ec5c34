"""Branch and bound on the flow of cranes through bays and time.

All plans are divided into cases, and the ascent in `lagrangian` gives each case a bound of its own.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from qcsp.bounds.combinatorial import last_end, least_makespan, least_move
from qcsp.bounds.flow_network import (
    COUNT,
    MOST_COUNTS,
    Case,
    Network,
    bay_range,
    finish_costs,
    network_of,
)
from qcsp.bounds.lagrangian import ascend, new_ascent
from qcsp.bounds.workload import Workload, earliest_times
from qcsp.decoder.arrays import Arrays
from qcsp.model import OBJECTIVES

# Divide a case in two, where its cheapest choices waver most.
#
# The prices can only make the rules hold on average, as if a vessel could finish half early and
# half late, or a crane be half here and half there. Each half of the case rules out one such blend.


# What a spread of one step counts for, against one in a vessel's finish. Tuned on made-up quays.
_MAKESPAN_PRIORITY = 6
_CRANE_PRIORITY = 0.7


class Splitter:
    """Makes cases, and narrows their ranges to what the order at the berths leaves."""

    def __init__(self, network: Network, arrays: Arrays) -> None:
        self.network = network
        spans = self._least_spans = np.zeros(len(arrays.vessels), np.int64)
        groups, bays = network.groups, network.hatches["bay"]
        in_turn = bays[groups["stop"] - 1] - bays[groups["first"]] < network.pitch
        travel = in_turn * (groups["stop"] - groups["first"] - 1) * network.travel
        np.maximum.at(spans, groups["call"], groups["steps"] + travel)
        self._successions = [
            (ahead, v)
            for v, vessel in enumerate(arrays.vessels)
            for ahead in arrays.links[vessel["after_from"] : vessel["after_to"]].tolist()
        ]
        costs = network.finish_costs
        self._free_until = (costs == costs[:, :1]).sum(axis=1) - 1

    def narrowed(self, case: Case) -> Case | None:
        """Return the same plans within tighter ranges, or None if there are none."""
        opens, earliest = case.opens.copy(), case.earliest.copy()
        latest = np.minimum(case.latest, case.latest[-1])
        gap, spans = self.network.berth_gap, self._least_spans
        earliest[:-1] = np.maximum(earliest[:-1], opens + spans)
        for ahead, v in self._successions:
            opens[v] = max(opens[v], earliest[ahead] + gap)
            earliest[v] = max(earliest[v], opens[v] + spans[v])
        for ahead, v in reversed(self._successions):
            latest[ahead] = min(latest[ahead], latest[v] - spans[v] - gap)
        earliest[-1] = earliest.max()
        latest[-1] = min(latest[-1], max(latest[:-1].max(), earliest[-1]))
        return Case(opens, earliest, latest, case.counts) if (earliest <= latest).all() else None

    def split(
        self, case: Case, finish_tally: np.ndarray, crane_tally: np.ndarray
    ) -> list[Case] | None:
        """Return cases that together hold the plans of this one, or None if nothing wavers."""
        draws = finish_tally[0].sum()
        options = (
            self._by_finish(case, finish_tally / draws),
            self._by_crane(case, crane_tally / draws),
        )
        spread, halves = max(options, key=lambda option: option[0])
        return list(filter(None, map(self.narrowed, halves))) if spread > 1e-6 else None

    def _by_finish(self, case: Case, shares: np.ndarray) -> tuple[float, list[Case]]:
        """Return the widest spread of a finish, and the halves before and after its mean."""
        harmless = self._free_until.copy()  # Up to then a finish costs nothing and delays nobody.
        for ahead, v in self._successions:
            harmless[ahead] = min(harmless[ahead], case.opens[v] - self.network.berth_gap)
        times = np.maximum(np.arange(self.network.steps), harmless[:, None])
        means = (shares * times).sum(axis=1)
        spreads = (shares * abs(times - means[:, None])).sum(axis=1)
        spreads[-1] *= _MAKESPAN_PRIORITY
        v = spreads.argmax()
        latest, earliest = case.latest.copy(), case.earliest.copy()
        latest[v], earliest[v] = int(means[v]), int(means[v]) + 1
        return spreads[v], [case._replace(latest=latest), case._replace(earliest=earliest)]

    def _by_crane(self, case: Case, shares: np.ndarray) -> tuple[float, list[Case]]:
        """Return the widest spread of a crane's bay at one time, and the halves on either side."""
        bays, cranes, steps = len(shares), len(self.network.homes), case.earliest[-1]
        if len(case.counts) == MOST_COUNTS:
            return 0, []
        up_to_bay, ranks = np.modf(shares[:, :steps].astype(float).cumsum(axis=0).round(4))
        doubt = 2 * up_to_bay * (1 - up_to_bay)  # whether crane `rank` is at or left of the bay
        spreads = np.bincount((ranks.astype(int) * steps + np.arange(steps)).ravel(), doubt.ravel())
        if not spreads.any():
            return 0, []
        k, time = divmod(int(spreads.argmax()), steps)
        cut = 1 + round(np.average(np.arange(bays), weights=doubt[:, time] * (ranks[:, time] == k)))
        sides = np.array([(time, 0, cut, k + 1), (time, cut, bays, cranes - k)], COUNT)
        halves = [case._replace(counts=np.append(case.counts, side)) for side in sides]
        return spreads.max() * max(1, self.network.travel) * _CRANE_PRIORITY, halves


# Set up the network of a problem, over as much time as matters and as there is room for.


_MOST_CELLS = 2_000_000  # of a step and a bay, hatch or group. Each takes up to 70 bytes.
_MOST_EFFORT = 100_000_000  # of one step of the ascent, which then takes about 0.2 s


class Relaxation(NamedTuple):
    network: Network
    splitter: Splitter
    root: Case | None  # It holds every plan whose value is below `ceiling`. None if there is none.
    ceiling: float
    unit: float  # the weighted value of a cost of 1 in the network
    effort: int  # about the number of options that one step of the ascent weighs


def relax(workload: Workload, best: float) -> Relaxation | None:
    """Return the relaxation for plans below `best`, or None if it is too large or has no costs."""
    arrays, earliest = workload.arrays, earliest_times(workload)
    weights = _weights(workload)
    unit = max(weights["move"], weights["wait"]) + weights["makespan"] / len(arrays.cranes)
    unit += weights["turnaround"] + weights["lateness"] / 5  # Roughly what a crane's step costs.
    end = least_makespan(workload, earliest, last_end(workload, earliest))
    width = 2 * len(bay_range(arrays)) + 3 * len(np.unique(arrays.tasks[["vessel", "bay"]]))
    origin = arrays.cranes["free"].min()
    times = origin + np.arange(_MOST_CELLS // width)
    if not (unit and arrays.tasks["work"].any() and end < times[-1]):
        return None

    soonest = np.append(earliest.finishes, end) - origin
    values = _least_values(workload, weights, times, soonest)
    ceiling = min(best, values[-1, -1])
    latest = np.maximum(soonest, (values < ceiling).sum(axis=1) - 1)
    costs = {name: weight / unit for name, weight in weights.items()}
    network = network_of(workload, earliest, costs, times[: latest[-1] + 1])
    opens = earliest.opens - origin
    windows = (np.minimum(latest[:-1], latest[-1]) - opens)[network.hatches["call"]]
    effort = windows @ network.hatches["stint"] + network.steps * width * (4 + arrays.pitch // 8)
    if effort > _MOST_EFFORT:
        return None
    splitter = Splitter(network, arrays)
    root = splitter.narrowed(Case(opens, soonest, latest, np.zeros(0, COUNT)))
    return Relaxation(network, splitter, root, ceiling, unit, effort)


def _least_values(
    workload: Workload, weights: Mapping[str, float], times: np.ndarray, soonest: np.ndarray
) -> np.ndarray:
    """Return the least value of a plan for each finish of each vessel, and of the last."""
    arrays = workload.arrays
    costs = finish_costs(arrays, weights, times)
    least = costs[np.arange(len(soonest)), soonest]
    travel = weights["move"] * least_move(arrays, np.array([np.inf]))[0]
    extra = np.maximum(0, costs - least[:, None])
    # Some vessel finishes last, and its last crane cannot have been at work all that time.
    idle = times - arrays.cranes["free"].max() - workload.longest.sum()
    extra[-1] += extra[:-1].min(axis=0)
    extra[-1] += np.maximum(0, min(weights["move"], weights["wait"]) * idle - travel)
    return least.sum() + travel + extra


def _weights(workload: Workload) -> dict[str, float]:
    """Return the weights, less any waiting that the flow could overstate."""
    weights = {name: float(workload.weights.get(name, 0)) for name in OBJECTIVES}
    # While the flow's crane waits, a real one may be working slowly, or on its way to park.
    if (workload.longest > workload.arrays.tasks["work"]).any():
        weights["wait"] = 0.0
    if len(workload.arrays.parkings):
        weights["wait"] = min(weights["wait"], weights["move"])
    return weights


# Branch and bound: always work on the case with the lowest bound, which is the bound of all.


_ROUND = 30  # steps of the ascent
_FIRST_RATES = np.geomspace(2, 0.3, 20 * _ROUND).reshape(-1, _ROUND)
_LATER_RATES = np.geomspace(1, 0.3, 4 * _ROUND).reshape(-1, _ROUND)  # from inherited prices
_EFFORT_OF_A_SPELL = 10_000_000  # between two looks at the clock: about 20 ms
_MOST_BYTES = 200_000_000  # of stored prices
_NOISE = 1e-6  # in the network's costs. Its arithmetic is far finer.


@dataclass(order=True)
class _Node:
    """A case, and how far its ascent has come."""

    bound: float
    case: Case = field(compare=False)
    prices: np.ndarray = field(compare=False)
    rates: np.ndarray = field(compare=False)  # by round and step
    parts: list[Case] | None = field(compare=False, default=None)  # into which it is to be split
    is_stuck: bool = field(compare=False, default=False)  # It can neither be split nor raised.


def rising_flow_bounds(relaxation: Relaxation) -> Iterator[float]:
    """Yield ever higher bounds on the weighted value, one after each short spell of work."""
    for cost in _rising_bounds(relaxation, relaxation.root) if relaxation.root else [math.inf]:
        value = (cost - _NOISE) * relaxation.unit
        yield min(value, relaxation.ceiling)
        if value >= relaxation.ceiling:
            return


def _rising_bounds(relaxation: Relaxation, root: Case) -> Iterator[float]:
    """Yield bounds on the cost of all plans of the root case."""
    climber = _Climber(relaxation, root)
    ascent = climber.ascent
    nodes = [_Node(0, root, ascent.prices.flat.copy(), _FIRST_RATES)]
    while nodes:
        node = heappop(nodes)
        if node.is_stuck:
            return
        if node.parts is not None:
            for part in node.parts:
                heappush(nodes, _Node(node.bound, part, node.prices, _LATER_RATES))
            continue
        others, before = nodes[0].bound if nodes else math.inf, node.bound
        for bound in climber.bounds(node):
            node.bound = max(node.bound, bound)
            yield min(node.bound, others)
            if node.bound * relaxation.unit > relaxation.ceiling:
                break
        else:
            node.parts = relaxation.splitter.split(
                node.case, ascent.finish_tally, ascent.crane_tally
            )
            node.is_stuck = node.parts is None and node.bound < before + _NOISE
            if len(nodes) * node.prices.nbytes < _MOST_BYTES:
                node.prices = ascent.prices.flat.copy()
            heappush(nodes, node)
    yield math.inf


class _Climber:
    """Runs the ascent of each case in rounds, at a pace that falls when the prices overshoot."""

    def __init__(self, relaxation: Relaxation, root: Case) -> None:
        self.network, self.ascent = relaxation.network, new_ascent(relaxation.network, root)
        self.spells = min(_ROUND, math.ceil(_ROUND * relaxation.effort / _EFFORT_OF_A_SPELL))
        self.pace = 0.5

    def bounds(self, node: _Node) -> Iterator[float]:
        """Yield a bound of the node's case after each spell."""
        ascent, previous = self.ascent, -math.inf
        ascent.prices.flat[:], ascent.drift[:] = node.prices, 0
        for number, rates in enumerate(node.rates):
            if number <= len(node.rates) // 2:  # Only the later choices show where to split.
                ascent.finish_tally[:] = ascent.crane_tally[:] = 0
            highest = -math.inf
            for spell in np.array_split(self.pace * rates, self.spells):
                highest = max(highest, ascend(self.network, node.case, ascent, spell))
                yield highest
            if number:
                self.pace = np.clip(self.pace * (0.6 if highest < previous else 1.08), 0.02, 1.5)
            previous = highest
