"""The quay as a network of bays and steps of time, through which the cranes flow.

In it all cranes are alike and as fast as the fastest, and any work may be split. Bays count from
the leftmost that a crane has reason to visit, and steps from the moment the first crane is free.
"""

from collections.abc import Iterator, Mapping
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.bounds.workload import Earliest, Workload, vessel_costs
from qcsp.decoder.arrays import INDEX, NEVER, NOBODY, Arrays, Records, record

HATCH = record(  # the work of one vessel at one bay
    "call",  # the vessel
    "bay",
    "work",
    "start",  # the earliest
    "stint",  # the most work in one stay. If it is 0, there is no limit.
    "earlier",  # the hatch of the previous vessel at this bay, or NOBODY
)
GROUP = record(  # neighbouring hatches of a vessel, of which only so many are worked at once
    "call",
    "first",  # `hatches[first:stop]`
    "stop",
    "lanes",  # how many
    "steps",  # that its work takes on all lanes
    "ahead",  # a vessel whose finish the work must follow, or NOBODY: it must precede its own
)
COUNT = record("time", "first", "stop", "least")  # so many cranes are at `bays[first:stop]`
MOST_COUNTS = 64

_MOST_AHEAD = 3  # vessels, the last to leave, to whose finishes a group is tied
_LONGEST_STINT = 25  # in bays of travel. Beyond it a limit is slow to apply, and cheap to evade.


class Network(NamedTuple):
    hatches: Records  # by vessel, then by bay
    groups: Records
    last_hatch: np.ndarray  # by bay, or NOBODY
    homes: np.ndarray  # by crane: it stands there until `free`
    free: np.ndarray
    finish_costs: np.ndarray  # by vessel and step. The last row is for the makespan.
    steps: int
    move_cost: float  # of a step
    wait_cost: float
    pitch: int
    travel: int
    berth_gap: int


class Case(NamedTuple):
    """Some of all plans: those in which each vessel finishes in a range, and the counts hold."""

    opens: np.ndarray  # by vessel: none of its work starts sooner
    earliest: np.ndarray  # by vessel, with the makespan last
    latest: np.ndarray
    counts: Records


def bay_range(arrays: Arrays) -> range:
    """Return the bays at which a crane starts, or to which a job can take or push one."""
    tasks = arrays.tasks
    ys = [tasks["bay"] - tasks[end] * arrays.pitch for end in ("first_crane", "last_crane")]
    places = np.concatenate([*ys, arrays.cranes["y"]])
    return range(places.min(), places.max() + (len(arrays.cranes) - 1) * arrays.pitch + 1)


def finish_costs(arrays: Arrays, weights: Mapping[str, float], times: np.ndarray) -> np.ndarray:
    """Return the cost of each vessel's finish at each time, and in a last row of the makespan."""
    return np.vstack([vessel_costs(arrays.vessels, weights, times), weights["makespan"] * times])


def network_of(
    workload: Workload, earliest: Earliest, weights: Mapping[str, float], times: np.ndarray
) -> Network:
    """Return the network that has a step for each of the consecutive `times`."""
    arrays, bays = workload.arrays, bay_range(workload.arrays)
    hatches = _hatches(arrays, earliest.starts - times[0], bays.start)
    last_hatch = np.full(len(bays), NOBODY)
    for h, bay in enumerate(hatches["bay"]):
        hatches["earlier"][h], last_hatch[bay] = last_hatch[bay], h
    return Network(
        hatches,
        np.array(list(_groups(workload, earliest, hatches)), GROUP),
        last_hatch,
        arrays.cranes["y"] + np.arange(len(arrays.cranes)) * arrays.pitch - bays.start,
        arrays.cranes["free"] - times[0],
        finish_costs(arrays, weights, times),
        len(times),
        weights["move"],
        weights["wait"],
        arrays.pitch,
        arrays.travel,
        arrays.berth_gap,
    )


def _hatches(arrays: Arrays, starts: np.ndarray, first_bay: int) -> Records:
    takes_time = arrays.tasks["work"] > 0
    tasks, starts = arrays.tasks[takes_time], starts[takes_time]
    places = np.column_stack([tasks["vessel"], tasks["bay"] - first_bay])
    places, hatch = np.unique(places, axis=0, return_inverse=True)
    hatches = np.zeros(len(places), HATCH)
    hatches["call"], hatches["bay"] = places.T
    hatches["start"] = starts.max(initial=0)
    np.minimum.at(hatches["start"], hatch.ravel(), starts)
    np.add.at(hatches["work"], hatch.ravel(), tasks["work"])
    hatches["stint"] = hatches["work"] * (hatches["work"] <= _LONGEST_STINT * arrays.travel)
    return hatches


def _groups(workload: Workload, earliest: Earliest, hatches: Records) -> Iterator[tuple[int, ...]]:
    """Yield each longest run of hatches closer than the pitch, and each vessel under its cap."""
    arrays = workload.arrays
    for v, vessel in enumerate(arrays.vessels):
        first, stop = hatches["call"].searchsorted([v, v + 1]).tolist()
        bays, works = hatches["bay"][first:stop], hatches["work"][first:stop]
        ends, lefts = np.unique(bays.searchsorted(bays + arrays.pitch), return_index=True)
        all_ahead = arrays.links[vessel["after_from"] : vessel["after_to"]].tolist()
        for ahead in NOBODY, *nlargest(_MOST_AHEAD, all_ahead, earliest.finishes.__getitem__):
            for left, end in zip(lefts, ends, strict=True):
                yield v, first + left, first + end, 1, works[left:end].sum(), ahead
        # The flow does the work of a stay as early as it can, so a cap may limit only late work.
        if (cap := workload.caps[v]) < len(bays):
            yield v, first, stop, cap, -(-works.sum() // cap), NOBODY


# The rules that the flow does not enforce, but puts a price on: its Lagrange multipliers.


class Prices(NamedTuple):
    """A number for each priced rule, such as its price, or by how much some routes break it."""

    flat: np.ndarray  # The other fields are views of it.
    work: np.ndarray  # by hatch: it gets exactly its work. Only this price may be below 0.
    visit: np.ndarray  # by hatch: a crane comes to it
    counts: np.ndarray  # by count of the case: it holds
    room: np.ndarray  # by bay and step: at most one crane is in the pitch of bays from there on
    timing: np.ndarray  # by group and step: see `lagrangian.Finishes`


def new_prices(network: Network) -> Prices:
    hatches, steps = len(network.hatches), network.steps
    sizes = [hatches, hatches, MOST_COUNTS, len(network.last_hatch) * steps]
    flat = np.zeros(sum(sizes) + len(network.groups) * steps, np.float32)
    work, visit, counts, room, timing = np.split(flat, np.cumsum(sizes))
    return Prices(flat, work, visit, counts, room.reshape(-1, steps), timing.reshape(-1, steps))


def strides(network: Network, case: Case) -> np.ndarray:
    """Return how far each price moves for each unit by which its rule is broken.

    The factors were tuned on made-up quays, for costs of about 1 for a step of a crane.
    """
    stride, works, groups = new_prices(network), network.hatches["work"], network.groups
    stride.work[:] = 0.012 * works.mean() / works.astype(float) ** 2
    stride.visit[:] = 0.05 * network.travel
    stride.counts[:] = 0.3
    stride.room[:] = 0.008
    # The prices of all steps of a group add up, so each moves less if there are many.
    steps = np.maximum(60, case.latest[groups["call"]] - case.opens[groups["call"]])
    stride.timing[:] = 0.15 / (steps * groups["steps"] * groups["lanes"])[:, None]
    # Where travel is quick against the work, a slight change of price sends all cranes one way.
    stride.flat[:] *= min(1, 7 * max(1, network.travel) / works.mean())
    return stride.flat


# Each crane's cheapest route through the network at given prices, by dynamic programming.
#
# A crane's state is a place, a step of time and a heading. With B bays, place b is bay b on duty,
# B + b is bay b after its last job, and 2 B + h is the bay of hatch h after a job there.
#
# Two rules keep a fraction of a crane from doing a whole one's work without travel. One stay at a
# hatch does no more than the hatch's work. And every hatch needs a visit, for which a step back to
# the bay that a crane has just left does not count. The heading remembers that bay.


NO_HEADING, RIGHTWARDS, LEFTWARDS = range(3)

Step = tuple[float, int]
"""The cost from here to the end, and the next state."""
Steps = tuple[Step, Step, Step]
"""One for each heading."""


class RouteTables(NamedTuple):
    """The tables of the dynamic programme. A running total is the sum over all earlier steps."""

    rent: np.ndarray  # by place and step: the running total of the cost of being there
    fees: np.ndarray  # by hatch and step: likewise, of working it, on top of the rent
    bonus: np.ndarray  # by bay and step: the reward for a visit
    forgets: np.ndarray  # by bay and step: the next step at which a crane there loses its heading
    to_go: np.ndarray  # by state: the least cost from there to the end
    next: np.ndarray  # by state: where that way leads


def new_routes(network: Network) -> RouteTables:
    bays, hatches, steps = len(network.last_hatch), len(network.hatches), network.steps
    states = (2 * bays + hatches) * steps * 3
    return RouteTables(
        np.zeros((2 * bays, steps)),
        np.zeros((hatches, steps)),
        np.zeros((bays, steps)),
        np.zeros((bays, steps), np.int64),
        np.zeros(states),
        np.zeros(states, INDEX),
    )


@inline
def state_of(network: Network, place: int, time: int) -> int:
    """Return the number of the state without a heading. Add a heading to it for the others."""
    return INDEX((place * network.steps + time) * 3)


@routine
def note_openings(network: Network, case: Case, routes: RouteTables) -> None:
    """Visits count from a vessel's opening, so cranes near it then lose their heading."""
    forgets = routes.forgets
    forgets[:] = NEVER
    for hatch in network.hatches:
        opens = case.opens[hatch.call]
        for bay in range(max(0, hatch.bay - 1), min(hatch.bay + 2, len(forgets))):
            for time in range(opens):
                forgets[bay, time] = min(forgets[bay, time], opens - network.travel + 1)


@routine
def find_routes(network: Network, case: Case, routes: RouteTables) -> None:
    """Fill in `to_go` and `next`, backwards from the case's latest makespan."""
    horizon, bays = case.latest[-1], len(network.last_hatch)
    for place in range(2 * bays + len(network.hatches)):
        _keep(routes, state_of(network, place, horizon), ((0.0, 0), (0.0, 0), (0.0, 0)))
    for time in range(horizon - 1, -1, -1):
        for bay in range(bays):
            _settle(network, case, routes, INDEX(bay), INDEX(time))
        if not network.travel:
            _allow_jumps(network, routes, time)


@routine
def _allow_jumps(network: Network, routes: RouteTables, time: int) -> None:
    """Without travel time, a crane can be at the best bay at once."""
    bays = len(network.last_hatch)
    for first in 0, bays:
        best = np.inf, 0
        for place in range(first, first + bays):
            best = _cheaper(best, _step(routes, 0.0, state_of(network, place, time)))
        for place in range(2 * bays + len(network.hatches)):
            state = state_of(network, place, time)
            if (bays <= place < 2 * bays) == (first == bays) and best[0] < routes.to_go[state]:
                routes.to_go[state], routes.next[state] = best


@inline
def _settle(network: Network, case: Case, routes: RouteTables, bay: int, time: int) -> None:
    """Find the best step from every state at one bay and time."""
    bays, rent, forgets = len(network.last_hatch), routes.rent[bay], routes.forgets[bay, time]
    waiting = network.wait_cost + rent[INDEX(time + 1)] - rent[time]
    best = _ways_to_leave(network, case, routes, bay, time)
    h = network.last_hatch[bay]
    while h != NOBODY:  # After its stint, a crane may stay on only for a later vessel's hatch.
        hatch, fees, served = network.hatches[INDEX(h)], routes.fees[INDEX(h)], 2 * bays + h
        opens, latest = case.opens[INDEX(hatch.call)], case.latest[INDEX(hatch.call)]
        others = best
        if time >= opens and time >= hatch.start:
            paid = rent[time] + fees[time]
            for end in range(time + 1, min(time + max(1, hatch.stint), latest) + 1):
                cost = rent[INDEX(end)] + fees[INDEX(end)] - paid
                job = _stay(routes, cost, state_of(network, served, end), end < forgets)
                best = _each_cheaper(best, job)
        if opens <= time <= latest:
            then = state_of(network, served if hatch.stint and time < latest else bay, time + 1)
            staying = _stay(routes, waiting, then, time + 1 < forgets)
            steps = _each_cheaper(others if hatch.stint else best, staying)
            _keep(routes, state_of(network, served, time), steps)
        h = hatch.earlier
    staying = _stay(routes, waiting, state_of(network, bay, time + 1), time + 1 < forgets)
    _keep(routes, state_of(network, bay, time), _each_cheaper(best, staying))


@inline
def _ways_to_leave(network: Network, case: Case, routes: RouteTables, bay: int, time: int) -> Steps:
    """A crane on duty may travel on, or retire. Retired, it stands for free, and may give way."""
    bays, rent, then = len(network.last_hatch), routes.rent, INDEX(time + network.travel)
    retired, fare = INDEX(bays + bay), network.move_cost * network.travel
    standing = rent[retired, INDEX(time + 1)] - rent[retired, time]
    rest = _step(routes, standing, state_of(network, retired, time + 1))
    best = (np.inf, rest[1]), (np.inf, rest[1]), (np.inf, rest[1])
    for side, heading in (-1, LEFTWARDS), (1, RIGHTWARDS):
        if time < then <= case.latest[-1] and 0 <= bay + side < bays:
            there, cost = INDEX(bay + side), fare + rent[retired, then] - rent[retired, time]
            rest = _cheaper(rest, _step(routes, cost, state_of(network, bays + there, then)))
            state = state_of(network, there, then) + heading * (then < routes.forgets[there, time])
            back = _step(routes, fare + rent[bay, then] - rent[bay, time], state)
            visit = back[0] - routes.bonus[there, then], back[1]
            best = _each_cheaper(best, (visit, visit, back) if side > 0 else (visit, back, visit))
    state = state_of(network, retired, time)
    routes.to_go[state], routes.next[state] = rest
    retire = rest[0], state
    return _each_cheaper((retire, retire, retire), best)


@inline
def _step(routes: RouteTables, cost: float, state: int) -> Step:
    return cost + routes.to_go[INDEX(state)], INDEX(state)


@inline
def _stay(routes: RouteTables, cost: float, state: int, remembers: bool) -> Steps:
    """Steps to a later state at the same bay, on which a crane may keep its heading."""
    return (
        _step(routes, cost, state),
        _step(routes, cost, state + RIGHTWARDS * remembers),
        _step(routes, cost, state + LEFTWARDS * remembers),
    )


@inline
def _cheaper(one: Step, other: Step) -> Step:
    return min(one[0], other[0]), other[1] if other[0] < one[0] else one[1]


@inline
def _each_cheaper(some: Steps, others: Steps) -> Steps:
    return _cheaper(some[0], others[0]), _cheaper(some[1], others[1]), _cheaper(some[2], others[2])


@inline
def _keep(routes: RouteTables, state: int, steps: Steps) -> None:
    for heading in range(3):
        routes.to_go[INDEX(state + heading)], routes.next[INDEX(state + heading)] = steps[heading]
