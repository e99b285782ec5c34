"""Raise the bound of a case by subgradient ascent: a rule that is broken gets dearer.

At any prices, the cheapest routes and finishes cost no more than any plan of the case. So every
step gives a true bound, however far the prices are from the best.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.bounds.flow_network import (
    LEFTWARDS,
    RIGHTWARDS,
    Case,
    Network,
    Prices,
    RouteTables,
    find_routes,
    new_prices,
    new_routes,
    note_openings,
    state_of,
    strides,
)
from qcsp.decoder.arrays import INDEX, NOBODY, Records

# Each vessel's cheapest finish at given prices, and the rules that tie it to the cranes' work.
#
# From any step on, a group of hatches gets no more work than fits before its vessel's finish. Up to
# any step, it gets no more than fits after the finish of a vessel ahead at the berth. With a price
# on each such rule, cranes pay for late or early work, and a vessel earns by leaving time for it.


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
    network: Network, case: Case, prices: Prices, routes: RouteTables, finishes: Finishes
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


# What the prices charge the cranes, and how far their cheapest routes break the priced rules.


class Traffic(NamedTuple):
    """What the cranes do on their routes."""

    present: np.ndarray  # by bay and step. A travelling crane counts at the bay that it left last.
    worked: np.ndarray  # by hatch and step
    work: np.ndarray  # by hatch
    visits: np.ndarray


def new_traffic(network: Network) -> Traffic:
    bays, hatches = len(network.last_hatch), len(network.hatches)
    shapes = (bays, network.steps), (hatches, network.steps), hatches, hatches
    return Traffic(*(np.zeros(shape, np.float32) for shape in shapes))


@routine
def set_rents(network: Network, case: Case, prices: Prices, routes: RouteTables) -> float:
    """Fill in `rent` and `bonus`. Returns the part of the bound that no route changes."""
    horizon, bays = case.latest[-1], len(network.last_hatch)
    on_duty, retired = routes.rent[:bays], routes.rent[bays:]
    total = _charge_for_places(network, case, prices, retired)
    for bay in range(bays):
        for time in range(horizon + 1):
            on_duty[bay, time], routes.bonus[bay, time] = retired[bay, time], 0
    for h in range(len(network.hatches)):
        hatch, reward = network.hatches[h], prices.visit[h]
        total += prices.work[h] * hatch.work + reward
        opens, rent, bonus = case.opens[hatch.call], on_duty[hatch.bay], routes.bonus[hatch.bay]
        for time in range(INDEX(opens + 1), INDEX(horizon + 1)):
            rent[time] -= reward  # To be there at the opening is a visit too.
        for time in range(INDEX(opens + 1), INDEX(case.latest[hatch.call] - hatch.work + 1)):
            bonus[time] += reward
    return total


@inline
def _charge_for_places(network: Network, case: Case, prices: Prices, rent: np.ndarray) -> float:
    """The rent that any crane pays, on duty or not, and the constant that goes with it."""
    horizon, total = case.latest[-1], 0.0
    for bay in range(len(rent)):
        for time in range(horizon):
            rent[bay, time + 1] = rent[bay, time] + prices.room[bay, time]
        total -= rent[bay, horizon]
    for bay in range(len(rent) - 1, -1, -1):
        for left in range(max(0, bay - network.pitch + 1), bay):
            for time in range(horizon + 1):
                rent[INDEX(bay), time] += rent[INDEX(left), time]
    for c in range(len(case.counts)):
        count = case.counts[c]
        total += prices.counts[c] * count.least
        for bay in range(count.first, count.stop):
            for time in range(INDEX(count.time + 1), INDEX(horizon + 1)):
                rent[bay, time] -= prices.counts[c]
    return total


@routine
def send_cranes(network: Network, case: Case, routes: RouteTables, traffic: Traffic) -> float:
    """Take each crane along its route, and fill in `traffic`. Returns what the routes cost."""
    traffic.present[:] = traffic.worked[:] = traffic.work[:] = traffic.visits[:] = 0
    total = 0.0
    for k in range(len(network.homes)):
        free, home = min(network.free[k], case.latest[-1]), network.homes[k]
        total += routes.rent[home, free] + routes.to_go[state_of(network, home, free)]
        _stand(network, case, traffic, home, range(free), True)
        _follow(network, case, routes, traffic, home, free)
    return total


@routine
def note_excess(network: Network, case: Case, traffic: Traffic, excess: Prices) -> None:
    """Fill in by how much the traffic breaks each rule, but for the timing."""
    horizon, present = case.latest[-1], traffic.present
    for h in range(len(network.hatches)):
        excess.work[h] = network.hatches[h].work - traffic.work[h]
        excess.visit[h] = 1 - traffic.visits[h]
    for left in range(len(present)):
        excess.room[left, :horizon] = -1
        for bay in range(left, min(left + network.pitch, len(present))):
            for time in range(horizon):
                excess.room[left, time] += present[INDEX(bay), time]
    for c in range(len(case.counts)):
        count = case.counts[c]
        excess.counts[c] = count.least - present[count.first : count.stop, count.time].sum()


@inline
def _follow(
    network: Network, case: Case, routes: RouteTables, traffic: Traffic, bay: int, time: int
) -> None:
    bays, place, state = len(network.last_hatch), bay, state_of(network, bay, time)
    while time < case.latest[-1]:
        heading, state = state % 3, routes.next[state]
        there, then = divmod(state // 3, network.steps)
        h, is_retired = there - 2 * bays, bays <= there < 2 * bays
        _stand(network, case, traffic, bay, range(time, then), not is_retired)
        if h < 0:
            steps_back = heading == (LEFTWARDS if there > bay else RIGHTWARDS)
            if there != bay and not (is_retired or steps_back):
                _arrive(network, case, traffic, there, then)
            bay = there % bays
        elif there != place or not network.hatches[h].stint:  # Else it waits after its stint.
            traffic.work[h] += then - time
            for step in range(time, then):
                traffic.worked[h, step] += 1
        place, time = there, then


@inline
def _stand(
    network: Network, case: Case, traffic: Traffic, bay: int, times: range, on_duty: bool
) -> None:
    for time in times:
        traffic.present[bay, time] += 1
    h = network.last_hatch[bay] if on_duty else NOBODY
    while h != NOBODY:
        traffic.visits[h] += times.start <= case.opens[network.hatches[h].call] < times.stop
        h = network.hatches[h].earlier


@inline
def _arrive(network: Network, case: Case, traffic: Traffic, bay: int, time: int) -> None:
    h = network.last_hatch[bay]
    while h != NOBODY:
        hatch = network.hatches[h]
        traffic.visits[h] += case.opens[hatch.call] < time <= case.latest[hatch.call] - hatch.work
        h = hatch.earlier


_INERTIA = np.float32(0.9)  # One step's routes are an erratic guide, so steps are averaged.
_NEGLIGIBLE = np.float32(1e-20)  # Added to a fading average, lest it become a slow denormal.


class Ascent(NamedTuple):
    """The state of the ascent."""

    prices: Prices
    excess: Prices  # by how much the latest routes break each rule
    drift: np.ndarray  # its moving average
    strides: np.ndarray
    routes: RouteTables
    traffic: Traffic
    finishes: Finishes
    finish_tally: np.ndarray  # by vessel and step: how often it has finished then
    crane_tally: np.ndarray  # by bay and step: how often a crane has been there


def new_ascent(network: Network, root: Case) -> Ascent:
    prices, traffic = new_prices(network), new_traffic(network)
    return Ascent(
        prices,
        new_prices(network),
        np.zeros_like(prices.flat),
        strides(network, root),
        new_routes(network),
        traffic,
        new_finishes(network),
        np.zeros_like(network.finish_costs),
        np.zeros_like(traffic.present),
    )


@kernel
def ascend(network: Network, case: Case, ascent: Ascent, rates: np.ndarray) -> float:
    """Take one step at each of the rates. Returns the highest bound met on the way."""
    prices, excess, _, _, routes, traffic, finishes, finish_tally, crane_tally = ascent
    note_openings(network, case, routes)
    excess.flat[:] = 0
    best = -np.inf
    for rate in rates:
        set_fees(network, case, prices, routes, finishes)
        bound = choose_finishes(case, finishes) + set_rents(network, case, prices, routes)
        find_routes(network, case, routes)
        best = max(best, bound + send_cranes(network, case, routes, traffic))
        note_excess(network, case, traffic, excess)
        note_timing(network, case, traffic.worked, finishes, excess)
        _adjust_prices(ascent, np.float32(rate))
        for v in range(len(finish_tally)):
            finish_tally[v, finishes.chosen[v]] += 1
        for bay in range(len(crane_tally)):
            for time in range(network.steps):
                crane_tally[bay, time] += traffic.present[bay, time]
    return best


@inline
def _adjust_prices(ascent: Ascent, rate: np.float32) -> None:
    prices, excess, drift = ascent.prices.flat, ascent.excess.flat, ascent.drift
    for rule in range(len(prices)):
        drift[rule] = excess[rule] + _INERTIA * (drift[rule] - excess[rule]) + _NEGLIGIBLE
        price = prices[rule] + rate * ascent.strides[rule] * drift[rule]
        prices[rule] = price if rule < len(ascent.prices.work) else max(price, np.float32(0))
