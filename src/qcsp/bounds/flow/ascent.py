"""Raise the bound of a case by subgradient ascent: a rule that is broken gets dearer.

At any prices, the cheapest routes and finishes cost no more than any plan of the case. So every
step gives a true bound, however far the prices are from the best.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.bounds.flow.finishes import Finishes, choose_finishes, new_finishes, note_timing, set_fees
from qcsp.bounds.flow.network import Case, Network
from qcsp.bounds.flow.prices import Prices, new_prices, strides
from qcsp.bounds.flow.routes import Routes, find_routes, new_routes, note_openings
from qcsp.bounds.flow.traffic import Traffic, new_traffic, note_excess, send_cranes, set_rents

_INERTIA = np.float32(0.9)  # One step's routes are an erratic guide, so steps are averaged.
_NEGLIGIBLE = np.float32(1e-20)  # Added to a fading average, lest it become a slow denormal.


class Ascent(NamedTuple):
    """The state of the ascent."""

    prices: Prices
    excess: Prices  # by how much the latest routes break each rule
    drift: np.ndarray  # its moving average
    strides: np.ndarray
    routes: Routes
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
