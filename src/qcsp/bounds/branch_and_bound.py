"""The stronger bound: the cranes as a flow through bays and time, with branch and bound.

| Module | Holds |
|---|---|
| `network` | The relaxed problem |
| `prices` | The rules that it does not enforce, but puts a price on |
| `routes`, `traffic`, `finishes` | The cheapest choices of cranes and vessels at those prices |
| `ascent` | The search for the prices that give the highest bound |
| `cases`, `branching` | The division of all plans into cases, each with a bound of its own |
"""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.bounds.combinatorial import last_end, least_move, lower_bound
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
from qcsp.bounds.workload import Workload, earliest_times, whole_weights
from qcsp.decoder.arrays import Arrays
from qcsp.model import OBJECTIVES
from qcsp.model.objectives import without_noise
from qcsp.problems import WholeQuayProblem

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
        """The same plans within tighter ranges, or None if there are none."""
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
        """Cases that between them hold the plans of this one. None if nothing wavers."""
        draws = finish_tally[0].sum()
        options = (
            self._by_finish(case, finish_tally / draws),
            self._by_crane(case, crane_tally / draws),
        )
        spread, halves = max(options, key=lambda option: option[0])
        return list(filter(None, map(self.narrowed, halves))) if spread > 1e-6 else None

    def _by_finish(self, case: Case, shares: np.ndarray) -> tuple[float, list[Case]]:
        """The widest spread of a finish, and the halves that finish by its mean and after it."""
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
        """The widest spread of a crane's bay at a time, and the halves that have it either side."""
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


def relax(problem: WholeQuayProblem, best: float) -> Relaxation | None:
    """The relaxation for plans below the value `best`. None if it is too large or has no costs."""
    workload = Workload(problem)
    arrays, earliest = workload.arrays, earliest_times(workload)
    weights = _weights(problem, workload)
    unit = max(weights["move"], weights["wait"]) + weights["makespan"] / len(arrays.cranes)
    unit += weights["turnaround"] + weights["lateness"] / 5  # Roughly what a crane's step costs.
    end = max(last_end(workload, earliest), arrays.makespan, earliest.finishes.max())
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
    starts = earliest.starts[arrays.order] - origin
    opens = np.minimum.reduceat(starts, arrays.vessels["order_from"])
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
    """The least value of a plan in which each vessel, or the last, finishes at each time."""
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


def _weights(problem: WholeQuayProblem, workload: Workload) -> dict[str, float]:
    """The built-in weights, less any waiting that the flow could overstate."""
    weights = {name: float(problem.weights.get(name, 0)) for name in OBJECTIVES}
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


def stronger_bound(
    problem: WholeQuayProblem,
    best: float,
    seconds: float,
    stop: Callable[[], bool] = lambda: False,
    progress: Callable[[float], None] | None = None,
) -> float:
    """Spend some time on a weighted value that no legal plan is below.

    The bound is true whenever it is stopped, and is at least the quick `lower_bound`. It ends
    early if it reaches `best`, if it can rise no further, or if the problem is too large for it.

    Args:
        problem: The instance and its weights.
        best: The weighted value of a known plan.
        seconds: The time to spend, not counting compiling.
        stop: Is asked many times a second whether to give up.
        progress: Is told the bound so far, as often.
    """
    deadline, bound = search_clock() + seconds, lower_bound(problem)
    if bound >= best or not len(problem.arrays.tasks):
        return min(bound, best)
    relaxation = relax(problem, best)
    if relaxation is None or relaxation.ceiling <= bound:
        logging.getLogger("qcsp").info(
            "The quick bound stands: the stronger one needs a shorter span of time, or weights "
            "that make a late finish costly."
        )
        return bound
    grain = float(whole_weights(problem.weights)[0])
    for cost in _rising_bounds(relaxation, relaxation.root) if relaxation.root else [math.inf]:
        # Objectives are whole numbers, so a plan's value is a multiple of the grain.
        value = np.ceil((cost * (1 - 1e-13) - _NOISE) * relaxation.unit / grain) * grain
        is_final = value >= relaxation.ceiling * (1 - 1e-14)
        bound = max(bound, without_noise(relaxation.ceiling if is_final else value))
        if progress:
            progress(bound)
        if is_final or stop() or search_clock() >= deadline:
            break
    return bound


def _rising_bounds(relaxation: Relaxation, root: Case) -> Iterator[float]:
    """Bounds on the cost of all plans of the root case, one after each short spell of work."""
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
        """A bound of the node's case after each spell."""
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
