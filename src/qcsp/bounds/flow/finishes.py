"""Each vessel's cheapest finish at given prices, and the rules that tie it to the cranes' work.

From any step on, a group of hatches gets no more work than fits before its vessel's finish. Up to
any step, it gets no more than fits after the finish of a vessel ahead at the berth. With a price
on each such rule, cranes pay for late or early work, and a vessel earns by leaving time for it.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.bounds.flow.network import Case, Network
from qcsp.bounds.flow.prices import Prices
from qcsp.bounds.flow.routes import Routes
from qcsp.decoding.arrays import INDEX, NOBODY, Records


class Finishes(NamedTuple):
    """By vessel, with the makespan last."""

    costs: np.ndarray  # and by step
    chosen: np.ndarray
    totals: np.ndarray  # by step: the running total of the fees of one group at a time


def new_finishes(network: Network) -> Finishes:
    count, steps = network.finish_costs.shape
    return Finishes(np.zeros((count, steps)), np.zeros(count, np.int64), np.zeros(steps))


@routine
def set_fees(
    network: Network, case: Case, prices: Prices, routes: Routes, finishes: Finishes
) -> None:
    """Work out what cranes pay for work at each step, and what each finish costs its vessel."""
    fees, costs, totals = routes.fees, finishes.costs, finishes.totals
    for v in range(len(costs)):
        for time in range(case.earliest[v], case.latest[v] + 1):
            costs[v, time] = network.finish_costs[v, time]
    for h in range(len(network.hatches)):
        v = network.hatches[h].call
        for time in range(case.opens[v], case.latest[v] + 1):
            fees[h, time] = -prices.work[h] * time
    for g in range(len(network.groups)):
        group = network.groups[g]
        opens, latest = INDEX(case.opens[group.call]), INDEX(case.latest[group.call])
        rate = totals[opens] = 0.0
        if group.ahead != NOBODY:
            for time in range(opens, latest):
                rate += prices.timing[g, time]
        for time in range(opens, latest):
            if group.ahead == NOBODY:
                rate += prices.timing[g, time]
            totals[INDEX(time + 1)] = totals[time] + rate
            if group.ahead != NOBODY:
                rate -= prices.timing[g, time]
        for h in range(group.first, group.stop):
            for time in range(opens, latest + INDEX(1)):
                fees[h, time] += totals[time]
        v = _decider(group)
        for finish in range(case.earliest[v], case.latest[v] + 1):
            start, end = _room_for(network, case, group, finish)
            costs[v, finish] -= group.lanes * (totals[end] - totals[start])


@routine
def choose_finishes(case: Case, finishes: Finishes) -> float:
    """Choose the makespan, and each vessel's cheapest finish up to it. Returns their cost."""
    costs, chosen, last = finishes.costs, finishes.chosen, len(finishes.chosen) - 1
    for v in range(last):
        least = np.inf
        for time in range(case.earliest[v], case.latest[last] + 1):
            if time <= case.latest[v]:
                least = min(least, costs[v, time])
            if time >= case.earliest[last]:
                costs[last, time] += least
    for v in range(last, -1, -1):
        chosen[v] = case.earliest[v]
        latest = case.latest[v] if v == last else min(case.latest[v], chosen[last])
        for time in range(case.earliest[v], latest + 1):
            if costs[v, time] < costs[v, chosen[v]]:
                chosen[v] = time
    return costs[last, chosen[last]]


@routine
def note_timing(
    network: Network, case: Case, worked: np.ndarray, finishes: Finishes, excess: Prices
) -> None:
    """Note how much more work each group gets, from or up to each step, than there is room for."""
    for g in range(len(network.groups)):
        group = network.groups[g]
        opens, latest = case.opens[group.call], case.latest[group.call]
        start, end = _room_for(network, case, group, finishes.chosen[_decider(group)])
        surplus = 0.0
        for step in range(latest - opens):
            time = INDEX(latest - 1 - step if group.ahead == NOBODY else opens + step)
            surplus -= group.lanes * (start <= time < end)
            for h in range(group.first, group.stop):
                surplus += worked[INDEX(h), time]
            excess.timing[g, time] = surplus


@inline
def _decider(group: Records) -> int:
    """The vessel whose finish limits the group's work."""
    return group.call if group.ahead == NOBODY else group.ahead


@inline
def _room_for(network: Network, case: Case, group: Records, finish: int) -> tuple[int, int]:
    """The steps that the group's work takes if it lies as close to that finish as it can."""
    opens, latest = case.opens[group.call], case.latest[group.call]
    if group.ahead == NOBODY:
        return max(opens, finish - group.steps), finish
    start = min(max(opens, finish + network.berth_gap), latest)
    return start, min(start + group.steps, latest)
