"""The memory that the simulator's kernels work in.

A `Setting` holds an instance with its conditions, a `PrecedenceGraph` holds one plan, and a `State`
holds one run. The small sorted structures that kernels keep in these arrays are at the end.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp._jit.pointers import COMPILE_ERRORS, c_function, jitted, load
from qcsp.decoder.arrays import INDEX, Arrays, Records
from qcsp.model import InputError, Instance
from qcsp.simulation.conditions import PRIORITIES, TIED, Conditions, Priority
from qcsp.simulation.scenarios import factors

FACTOR_BITS = 12
NOISE = 1e-6
"""Times that differ by less are equal: sums of moves are not exact."""


def _record(wholes: Sequence[str], reals: Sequence[str] = ()) -> np.dtype:
    return np.dtype([(name, np.int64) for name in wholes] + [(name, np.float64) for name in reals])


_JOB = _record(
    [
        *("crane", "task", "vessel", "y", "moves"),
        "setup",  # the quay's, and the extra time from timing rules
        "first_move",  # its place among its task's moves
        "next",  # the same crane's job after it, or NOBODY
        *("lower", "higher"),  # the same crane's latest earlier job at a lower y, and at a higher
        "waits_from",  # `waits[waits_from:gangs_from]` must all have ended
        "gangs_from",  # of `waits[gangs_from:cap_from]`, so many that it has a gang
        *("cap_from", "waits_to"),  # of these, so many that it has a place on its vessel
        "begun",  # before the plan was changed: it goes on at `release`, whatever else happens
    ],
    [
        "start",  # as planned
        "pace",  # the time of a move
        "release",  # no start before this
        *("closes", "reopens"),  # when the next parking takes its place, and gives it back
    ],
)
_WAIT = _record(["end"], ["lag"])  # `end` is an index into `State.ends`
_ROUTE = _record(["first", "last", "moves", "holder"])  # `holder` is the last vessel tied to it
_TASK = _record(["last", "moves"])  # of the jobs listed so far
_CALL = _record(["jobs", "unlisted", "first_crane", "last_crane", "waits_from", "waits_to"])

_CRANE = _record(
    [
        "job",  # that it is at, or waits for
        "left",  # moves of that job
        "all_left",  # moves of that job and the later ones
        "at_work",  # whether the job has begun
        "settled",  # whether no end that is still unknown can change when it begins
        "blocker",  # an end that the job waits for and that is not yet known, or NOBODY
        *("next_off", "stint_off"),  # its first time off that may lie ahead: now, and at set-up
        "stint_moves",
        *("y", "move", "last_move"),  # its place, and its travel in all and up to its last job
    ],
    [
        "clock",  # when it is through with all that it has begun
        *("pace", "closes", "reopens", "stint_start", "stint_work"),
        *("work", "lost"),  # time on duty in finished stints, and in waiting for vehicles
    ],
)
_VESSEL = _record(["jobs_left"], ["arrival", "finish"])
_STINT = _record(["job", "moves"], ["start", "end"])
_TOTALS = _record(
    ["key", "stints", "broken_off", "bad_priority"],
    ["busy", "first_move", "last_return"],  # of the fleet
)


class Setting(NamedTuple):
    """An instance and its conditions."""

    arrays: Arrays
    moves_vary: bool
    move_factors: np.ndarray  # 2 ** FACTOR_BITS equally likely ones
    trip_factors: np.ndarray
    round_trips: np.ndarray  # by vessel
    vehicles: int  # 0 if there are always enough
    pools: np.ndarray  # by crane: where its vehicles begin and end among all
    priority: int  # the address of the dispatch rule, or 0 if the first to ask is served


class PrecedenceGraph(NamedTuple):
    """A plan's jobs in the order of their starts, with what each waits for."""

    jobs: Records
    length: np.ndarray  # one number: how many of `jobs` are in use
    waits: Records
    cranes: Records
    tasks: Records
    vessels: Records
    last_on: np.ndarray  # by vessel and crane: the latest job so far
    order: Records  # scratch space for sorting the jobs
    keeps_starts: bool  # whether no job may start sooner than planned


def new_graph(arrays: Arrays, jobs: int, keeps_starts: bool) -> PrecedenceGraph:
    """Return an empty graph with room for so many jobs."""
    tasks, cranes, vessels = arrays.tasks, len(arrays.cranes), len(arrays.vessels)
    links = tasks["after_to"] - tasks["after_from"] + tasks["apart_to"] - tasks["apart_from"]
    of_vessels = len(arrays.links) + vessels * cranes
    return PrecedenceGraph(
        np.zeros(jobs, _JOB),
        np.zeros(1, np.int64),
        np.empty(jobs * (3 * cranes + int(links.max(initial=0))) + of_vessels, _WAIT),
        np.empty(cranes, _ROUTE),
        np.empty(len(tasks), _TASK),
        np.empty(vessels, _CALL),
        np.empty((vessels, cranes), np.int32),
        np.empty(jobs, ENTRY),
        keeps_starts,
    )


class State(NamedTuple):
    """How far a run has come."""

    cranes: Records
    vessels: Records
    ends: np.ndarray  # of each job and then each vessel; infinite until it is known
    work: np.ndarray  # the run's factor for each task
    stints: Records
    order: Records  # scratch space for sorting the stints
    agenda: Records
    vehicles: np.ndarray  # pool by pool
    totals: Records  # one record


def new_state(setting: Setting, graph: PrecedenceGraph) -> State:
    """Return the memory for runs of a graph."""
    arrays, cranes = setting.arrays, len(setting.arrays.cranes)
    stints = len(graph.jobs) + cranes * len(arrays.parkings)
    return State(
        np.zeros(cranes, _CRANE),
        np.zeros(len(arrays.vessels), _VESSEL),
        np.empty(len(graph.jobs) + len(arrays.vessels)),
        np.empty(len(arrays.tasks)),
        np.empty(stints, _STINT),
        np.empty(stints, ENTRY),
        np.zeros(2 * cranes, ENTRY),
        np.empty(setting.pools.max()),
        np.zeros(1, _TOTALS),
    )


MAX_MOVES = 50_000_000  # that are played one by one: a run then takes a few seconds

_REQUEST = numba.types.UniTuple(numba.float64, 4)


def new_setting(instance: Instance, arrays: Arrays, conditions: Conditions) -> Setting:
    """Return an instance and its conditions as the arrays that a run reads."""
    moves, cranes = int(arrays.tasks["moves"].sum()), len(instance.cranes)
    if moves > MAX_MOVES and (conditions.vehicles or conditions.move_cv):
        raise InputError(
            f"{moves:,} moves are too many to play one by one; the limit is {MAX_MOVES:,}. "
            "Give the tasks their `moves`: without them each unit of work is one"
        )
    vehicles = conditions.vehicles or 0
    if conditions.dispatch != TIED or not vehicles:
        pools = np.tile([0, min(vehicles, moves)], (cranes, 1))
    elif vehicles < cranes:
        raise InputError(f"tied to {cranes} cranes, {vehicles} vehicles leave some with none")
    else:
        sizes = np.minimum(vehicles // cranes + (np.arange(cranes) < vehicles % cranes), moves)
        pools = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
    rule = conditions.dispatch
    priority = PRIORITIES.get(rule) if isinstance(rule, str) else rule
    return Setting(
        arrays,
        bool(conditions.move_cv),
        factors(conditions.move_cv, 2**FACTOR_BITS),
        factors(conditions.trip_cv, 2**FACTOR_BITS),
        round_trips(instance, conditions),
        vehicles,
        pools,
        _compiled(priority).address if callable(priority) and vehicles else 0,
    )


def round_trips(instance: Instance, conditions: Conditions) -> np.ndarray:
    """Return the mean round trip of a vehicle for each of `instance.calls`."""
    own = [vessel.round_trip for vessel in instance.calls]
    return np.array([conditions.round_trip if trip is None else trip for trip in own], float)


@cache
def _compiled(priority: Priority) -> Any:
    """Return a dispatch rule in the form that kernels call by its address."""

    def by_address(request: int, _: int) -> float:
        crane, waited, moves_left, time_to_due = load(request, _REQUEST)
        try:
            return float(rule(int(crane), waited, moves_left, time_to_due))
        except Exception:
            return math.nan

    try:
        rule = jitted(priority)
        return c_function(by_address)
    except COMPILE_ERRORS as error:
        raise InputError(f"numba cannot compile the dispatch rule: {error}") from error


# Keep things in time order inside a kernel: a sort, the cranes' agenda and a pool of vehicles.


ENTRY = np.dtype([("time", np.float64), ("index", np.int64)])
"""Entries are ordered by time, and then by index."""


@inline
def _precedes(time: float, index: int, other: Records) -> bool:
    return (time < other.time) | ((time == other.time) & (index < other.index))


@routine
def sort(entries: Records) -> None:
    """Sort by Shell's method, which needs no memory and is quick on entries nearly in order."""
    gap = 1
    while 9 * gap < len(entries):
        gap = 3 * gap + 1
    while gap:
        for slot in range(gap, len(entries)):
            time, index = entries[INDEX(slot)].time, entries[INDEX(slot)].index
            while slot >= gap and _precedes(time, index, entries[INDEX(slot - gap)]):
                entries[INDEX(slot)] = entries[INDEX(slot - gap)]
                slot -= gap
            entries[INDEX(slot)].time, entries[INDEX(slot)].index = time, index
        gap //= 3


@inline
def set_turn(agenda: Records, k: int, time: float) -> None:
    """Set when crane k acts next. The agenda is a tournament, whose winner is `agenda[1]`."""
    node = len(agenda) // 2 + k
    while node:
        agenda[INDEX(node)].time, agenda[INDEX(node)].index = time, k
        rival = agenda[INDEX(node ^ 1)]
        k = rival.index + (k - rival.index) * _precedes(time, k, rival)  # A branch would be slow.
        time, node = min(time, rival.time), node >> 1


@inline
def send_off(pool: np.ndarray, back: float) -> None:
    """Send the first vehicle away. A pool is a heap of the times at which its vehicles are back."""
    slot = 0
    while 2 * slot + 1 < len(pool):
        child = 2 * slot + 1
        child += pool[INDEX(min(child + 1, len(pool) - 1))] < pool[INDEX(child)]
        if back <= pool[INDEX(child)]:
            break
        pool[INDEX(slot)], slot = pool[INDEX(child)], child
    pool[INDEX(slot)] = back
