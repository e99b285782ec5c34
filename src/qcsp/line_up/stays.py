"""The compiled search for berths, which sees each call as one stay with a number of cranes.

A step takes out a few vessels that are close in time, and puts each back at its cheapest time,
place and number of cranes. Simulated annealing decides whether the result is kept.

Which cranes a vessel gets is not searched. Vessels that are alongside at once need their blocks in
the same order as they lie, so a stay only has to know the fewest cranes that are taken up to its
right end, and from its left end on. Blocks exist if those two leave room for its own.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import NEVER, Records, record
from qcsp.search.rng import Stream, below, chance, coin, threshold, uniform

CALL = np.dtype(
    record(
        "arrival",
        "earliest",  # berthing
        "due",
        "deadline",
        "length",
        "lowest",  # first bay
        "highest",
        "preferred",
        "is_free",  # whether its turn may be chosen
        "fewest",  # cranes
        "most",
        "left_task",  # the bays of its outermost tasks, counted from 0 at its first bay
        "right_task",
    ).descr
    + [(f"{name}_price", float) for name in ("turnaround", "lateness", "wait", "distance")]
)
STAY = record(
    "call",
    "bay",
    "beyond",  # the first bay to its right
    "start",
    "finish",
    "cranes",
    "up_to",  # the fewest cranes from the left end of the rail up to its last one
    "from_on",  # the fewest from its first one to the right end
    "up_to_alone",  # the same two without other vessels, as its block must reach its tasks
    "from_on_alone",
    "is_stale",  # whether those two have to be worked out again
)
Wish = tuple[int, int, float]
"""A vessel's goal among the bays, the most cranes that it takes, and its chance to pass over."""

_MOST_TAKEN_OUT = 12
_WEIGHT_OF_PLACE = 0.25  # in how near two stays are: at most, for a length against a duration
_CHANCE_OF_FEWER_CRANES, _CHANCE_OF_AN_END, _CHANCE_OF_A_SWAP = 0.45, 0.1, 0.2
_CHANCE_TO_PASS_OVER = 0.15  # a time or a number of cranes that fits


class Calls(NamedTuple):
    """What the search knows of an instance."""

    calls: Records
    durations: np.ndarray  # by call and number of cranes
    may_lie: np.ndarray  # by call and first bay
    reach: np.ndarray  # by bay, the first and the last crane that can stand there
    cranes: int
    gangs: int
    gap: int
    makespan_price: float
    overrun_price: float
    has_fixed_turns: bool


class Workspace(NamedTuple):
    """The stays of one chain, each array in order of `bay`, and room for its calculations."""

    current: Records
    best: Records
    trial: Records
    costs: np.ndarray  # of `current` and of `best`
    taken_out: np.ndarray
    keys: np.ndarray  # by which `taken_out` is sorted
    near: np.ndarray
    room: np.ndarray
    stream: Stream


def new_workspace(count: int, stream: Stream) -> Workspace:
    """Return a chain without stays. Its first step places every vessel."""
    current, best, trial = np.zeros((3, count), STAY)
    taken_out, near, room = np.zeros((3, count + 1), np.int64)
    costs, keys = np.full(2, np.inf), np.zeros(count)
    return Workspace(current, best, trial, costs, taken_out, keys, near, room, stream)


@kernel
def anneal(
    line_up: Calls, steps: int, temperature: float, focus: np.ndarray, space: Workspace
) -> None:
    """Make steps from `space.current` around the calls in `focus`, and keep the best stays."""
    count, costs, stream = len(line_up.calls), space.costs, space.stream
    for _ in range(steps):
        # In a gentle step, most of the vessels go back as near as they can to where they were.
        is_gentle = costs[0] < np.inf and coin(stream)
        if costs[0] == np.inf:
            taken = _take_all(line_up, space)
        else:
            taken = _take_out(line_up, space, focus[below(stream, len(focus))], is_gentle)
        allowed = costs[0] + threshold(stream, temperature)
        cost, makespan = 0.0, 0
        for at in range(count - taken):
            stay = space.trial[at]
            cost += _cost(line_up, stay.call, stay.bay, stay.start, stay.finish, makespan)
            makespan = max(makespan, stay.finish)
        for turn in range(taken):
            placed, old = count - taken + turn, space.current[space.taken_out[turn]]
            wish = old.bay, old.cranes, 0.0
            if not (is_gentle and turn) or chance(stream, 2 / taken):
                wish = _some_wish(line_up, space, old.call, taken)
            _count_cranes(space.trial, placed)
            price, finish = _put_back(
                line_up, space, placed, old.call, wish, makespan, allowed - cost
            )
            cost, makespan = cost + price, max(makespan, finish)
            if cost == np.inf:
                break
        if cost < np.inf:
            _count_cranes(space.trial, count)
            _copy(space.trial, space.current)
            costs[0] = cost
            if cost < costs[1]:
                _copy(space.trial, space.best)
                costs[1] = cost


@inline
def _cost(line_up: Calls, index: int, bay: int, start: int, finish: int, makespan: int) -> float:
    """Return what a stay adds to the cost of others that end by `makespan`."""
    call = line_up.calls[index]
    cost: float = (
        call.turnaround_price * (finish - call.arrival)
        + call.lateness_price * max(0, finish - call.due)
        + call.wait_price * (start - call.arrival)
        + call.distance_price * abs(bay - call.preferred)
        + line_up.overrun_price * max(0, finish - call.deadline)
        + line_up.makespan_price * max(0, finish - makespan)
    )
    return cost


@routine
def _take_all(line_up: Calls, space: Workspace) -> int:
    """Line all vessels up, those with a fixed turn first: each then has a place at the end."""
    for index in range(len(line_up.calls)):
        call, space.current[index].call = line_up.calls[index], index
        _enqueue(space, index, index, call.earliest + call.is_free * 2.0**40)
    return len(line_up.calls)


@routine
def _take_out(line_up: Calls, space: Workspace, first: int, is_gentle: bool) -> int:
    """Copy the stays to `trial`, but for one call's and a few near it, and return their number.

    `taken_out` gets their places in `current`, in the order in which they are to go back.
    """
    stream, current, count = space.stream, space.current, len(space.current)
    taken, at = 1 + below(stream, min(count, _MOST_TAKEN_OUT)), 0
    while current[at].call != first:
        at += 1
    # The middle is at some time in the vessel's wait or stay, so that it may get an earlier turn.
    centre, earliest = current[at], line_up.calls[first].earliest
    time = earliest + uniform(stream) * (centre.finish - earliest)
    time_per_bay = uniform(stream) * _WEIGHT_OF_PLACE * (centre.finish - centre.start)
    time_per_bay /= centre.beyond - centre.bay
    for at in range(count):
        stay = current[at]
        apart = abs((stay.start + stay.finish) / 2 - time)
        apart += time_per_bay * abs(stay.bay + stay.beyond - centre.bay - centre.beyond) / 2
        apart = -1.0 if stay.call == first else apart * (1 + uniform(stream))
        if at < taken or apart < space.keys[taken - 1]:
            _enqueue(space, min(at, taken - 1), at, apart)
    _copy(current, space.trial)
    order = below(stream, 2) if is_gentle else 1 + below(stream, 4)
    for turn in range(taken):
        at = space.taken_out[turn]
        stay, noise = current[at], uniform(stream)
        _mark_neighbours(space.trial, 0, count, stay)
        space.trial[at].call, duration = -1, stay.finish - stay.start
        keys = (
            float(turn),  # the nearest first, so that each can push the next aside
            stay.start + noise * duration / 2,
            line_up.calls[stay.call].earliest + noise * duration,
            -(1 + noise) * (stay.beyond - stay.bay) * duration,  # the largest first
            noise,
        )
        _enqueue(space, turn, at, keys[order])
    kept = 0
    for at in range(count):
        if space.trial[at].call >= 0:
            space.trial[kept] = space.trial[at]
            kept += 1
    return taken


@inline
def _enqueue(space: Workspace, at: int, entry: int, key: float) -> None:
    """Sort an entry in among the first `at` of `taken_out`, by its key."""
    while at and space.keys[at - 1] > key:
        space.keys[at], space.taken_out[at] = space.keys[at - 1], space.taken_out[at - 1]
        at -= 1
    space.keys[at], space.taken_out[at] = key, entry


@inline
def _some_wish(line_up: Calls, space: Workspace, index: int, taken: int) -> Wish:
    """Draw what a vessel asks for. One that always took the best would leave no room for others."""
    call, stream = line_up.calls[index], space.stream
    goal, most = call.preferred, call.most
    if space.costs[0] == np.inf:
        return goal, most, 0.0
    if chance(stream, _CHANCE_OF_FEWER_CRANES):
        most = call.fewest + below(stream, most - call.fewest + 1)
    if chance(stream, _CHANCE_OF_AN_END):
        goal = call.lowest if coin(stream) else call.highest
    elif chance(stream, _CHANCE_OF_A_SWAP):
        other = space.current[space.taken_out[below(stream, taken)]]
        goal = other.bay if coin(stream) else other.beyond - call.length
    return goal, most, _CHANCE_TO_PASS_OVER


@routine
def _put_back(
    line_up: Calls,
    space: Workspace,
    placed: int,
    index: int,
    wish: Wish,
    makespan: int,
    limit: float,
) -> tuple[float, int]:
    """Add a vessel's cheapest stay to `trial`, and return its cost and its finish.

    The cost is infinite if no stay costs less than `limit`.
    """
    call, stays, (goal, most, passing) = line_up.calls[index], space.trial, wish
    fewest = call.fewest
    ideal = min(max(call.lowest, call.preferred), call.highest)
    durations, cheapest, start, best = line_up.durations, limit, call.earliest, (0, 0, 0)
    while start < NEVER:
        if _cost(line_up, index, ideal, start, start + durations[index, most], makespan) > cheapest:
            break
        near, later = _gather(line_up, space, placed, index, start, durations[index, fewest])
        for cranes in range(most, fewest - 1, -1):
            finish = start + durations[index, cranes]
            if _cost(line_up, index, ideal, start, finish, makespan) > cheapest:
                break
            is_short = line_up.gangs < line_up.cranes
            if is_short and cranes + _most_at_work(space, near, start, finish) > line_up.gangs:
                continue
            bay = _best_bay(line_up, space, near, index, start, finish, cranes, goal)
            cost = _cost(line_up, index, bay, start, finish, makespan)
            if bay and cost < cheapest and not chance(space.stream, passing):
                cheapest, best = cost, (bay, start, cranes)
        start = later
    bay, start, cranes = best
    if not bay:
        return np.inf, 0
    while placed and stays[placed - 1].bay > bay:
        stays[placed] = stays[placed - 1]
        placed -= 1
    new, (lowest, highest) = stays[placed], _first_cranes(line_up, index, bay, cranes)
    new.call, new.bay, new.beyond, new.cranes = index, bay, bay + call.length, cranes
    new.start, new.finish = start, start + durations[index, cranes]
    new.up_to_alone, new.from_on_alone = lowest + cranes, line_up.cranes - highest
    new.up_to, new.from_on, new.is_stale = 0, 0, 1
    return cheapest, new.finish


@inline
def _gather(
    line_up: Calls, space: Workspace, placed: int, index: int, start: int, longest: int
) -> tuple[int, int]:
    """List in `near` the stays that one from `start` could meet.

    Return their number, and the next time at which cranes or bays become free.
    """
    count, later = 0, NEVER
    for at in range(placed):
        stay = space.trial[at]
        leaves = stay.finish + line_up.gap
        if leaves > start:
            later = min(later, stay.finish if stay.finish > start else leaves)
        if _is_in_the_way(line_up, stay, index, start, start + longest):
            space.near[count] = at
            count += 1
    return count, later


@inline
def _is_in_the_way(line_up: Calls, stay: Records, index: int, start: int, finish: int) -> bool:
    """Whether a new stay must keep off another's bays: they overlap, or would be out of turn."""
    is_before = stay.finish + line_up.gap <= start
    if not is_before and stay.start < finish + line_up.gap:
        return True
    if not line_up.has_fixed_turns:
        return False
    # Turns go by berthing, and a vessel without `positions` has that at its earliest.
    call, other = line_up.calls[index], line_up.calls[stay.call]
    ours = start if call.is_free else call.earliest
    theirs = stay.start if other.is_free else other.earliest
    return bool(is_before != (theirs < ours or (theirs == ours and stay.call < index)))


@inline
def _most_at_work(space: Workspace, near: int, start: int, finish: int) -> int:
    """Return the most cranes that other vessels hold at once in a period."""
    most = 0
    for first in range(near):
        time, held = max(start, space.trial[space.near[first]].start), 0
        for second in range(near):
            stay = space.trial[space.near[second]]
            held += stay.cranes * (stay.start <= time < min(stay.finish, finish))
        most = max(most, held)
    return most


@inline
def _best_bay(
    line_up: Calls,
    space: Workspace,
    near: int,
    index: int,
    start: int,
    finish: int,
    cranes: int,
    goal: int,
) -> int:
    """Return the first bay for a stay that is nearest to a goal, or 0 if none fits."""
    call, room = line_up.calls[index], space.room
    room[near] = line_up.cranes - cranes  # the highest first crane, to the left of each stay
    for at in range(near - 1, -1, -1):
        stay, room[at] = space.trial[space.near[at]], room[at + 1]
        if stay.start < finish and start < stay.finish:
            room[at] = min(room[at], line_up.cranes - cranes - stay.from_on)
    best, low, first_crane = 0, call.lowest, 0
    for at in range(near + 1):
        high, stay = call.highest, space.trial[space.near[at] if at < near else 0]
        if at < near:
            if not _is_in_the_way(line_up, stay, index, start, finish):
                continue
            high = min(high, stay.bay - call.length)
        if low <= high and first_crane <= room[at]:
            bay = _nearest_fit(line_up, index, cranes, goal, low, high, first_crane, room[at])
            if bay and (not best or abs(bay - goal) < abs(best - goal)):
                best = bay
        if at < near:
            low = max(low, stay.beyond)
            if stay.start < finish and start < stay.finish:
                first_crane = max(first_crane, stay.up_to)
    return best


@inline
def _nearest_fit(
    line_up: Calls, index: int, cranes: int, goal: int, low: int, high: int, first: int, last: int
) -> int:
    """Return the bay from `low` to `high` that is nearest to the goal, or 0 if none will do.

    The vessel must be allowed there, and in reach of a block that begins from `first` to `last`.
    """
    goal = min(max(low, goal), high)
    for away in range(max(goal - low, high - goal) + 1):
        for bay in (goal - away, goal + away):
            if low <= bay <= high and line_up.may_lie[index, bay]:
                lowest, highest = _first_cranes(line_up, index, bay, cranes)
                if lowest <= last and first <= highest:
                    return int(bay)
    return 0


@inline
def _first_cranes(line_up: Calls, index: int, bay: int, cranes: int) -> tuple[int, int]:
    """Return the lowest and highest first crane of a block that reaches both ends of the work.

    If the block is too small for that, it may be anywhere between the cranes that can.
    """
    call = line_up.calls[index]
    for_right_end = line_up.reach[bay + call.right_task, 0] + 1 - cranes
    for_left_end = line_up.reach[bay + call.left_task, 1]
    lowest, highest = min(for_left_end, for_right_end), max(for_left_end, for_right_end)
    return max(0, lowest), min(highest, line_up.cranes - cranes)


@routine
def _count_cranes(stays: Records, count: int) -> None:
    """Bring `up_to` and `from_on` up to date. A change passes on to the stays next to it."""
    for at in range(count):
        stay = stays[at]
        if stay.is_stale:
            needed = stay.up_to_alone
            for left in range(at):
                needed = max(
                    needed, (stays[left].up_to + stay.cranes) * _overlap(stay, stays[left])
                )
            if needed != stay.up_to:
                stay.up_to = needed
                _mark_neighbours(stays, at + 1, count, stay)
    for at in range(count - 1, -1, -1):
        stay = stays[at]
        if stay.is_stale:
            needed, stay.is_stale = stay.from_on_alone, 0
            for right in range(at + 1, count):
                beyond = (stays[right].from_on + stay.cranes) * _overlap(stay, stays[right])
                needed = max(needed, beyond)
            if needed != stay.from_on:
                stay.from_on = needed
                _mark_neighbours(stays, 0, at, stay)


@inline
def _mark_neighbours(stays: Records, first: int, stop: int, stay: Records) -> None:
    for at in range(first, stop):
        stays[at].is_stale |= _overlap(stay, stays[at])


@inline
def _overlap(one: Records, other: Records) -> bool:
    return bool((one.start < other.finish) & (other.start < one.finish))


@inline
def _copy(source: Records, target: Records) -> None:
    for at in range(len(source)):
        target[at] = source[at]
