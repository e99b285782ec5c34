"""What the prices charge the cranes, and how far their cheapest routes break the priced rules."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.bounds.flow.network import Case, Network
from qcsp.bounds.flow.prices import Prices
from qcsp.bounds.flow.routes import LEFTWARDS, RIGHTWARDS, Routes, state_of
from qcsp.decoding.arrays import INDEX, NOBODY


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
def set_rents(network: Network, case: Case, prices: Prices, routes: Routes) -> float:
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
def send_cranes(network: Network, case: Case, routes: Routes, traffic: Traffic) -> float:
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
    network: Network, case: Case, routes: Routes, traffic: Traffic, bay: int, time: int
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
