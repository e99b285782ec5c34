"""Anneal the lanes of a lattice."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qcsp.decoding.compiling import inline, kernel, routine
from qcsp.decoding.tables import INDEX, Tables
from qcsp.decoding.timing import (
    LATENESS,
    MAKESPAN,
    MOVE,
    TURNAROUND,
    WAIT,
    Timeline,
    clear_cranes,
    new_timeline,
    occupy,
)
from qcsp.search.chance import Random, below, chance, either_side, tolerance
from qcsp.search.guide import nearness
from qcsp.search.lattice import EMPTY, Lattice, lane_for, move, move_with_links, undo


class LatticeWalk(NamedTuple):
    best_lanes: np.ndarray  # by task; at first, where to start
    best_value: np.ndarray  # one number
    finishes: np.ndarray  # by crane
    line: Timeline


def new_lattice_walk(tables: Tables, lanes: np.ndarray) -> LatticeWalk:
    finishes = np.empty(len(tables.cranes), np.int64)
    return LatticeWalk(lanes, np.array([np.inf]), finishes, new_timeline(tables, len(lanes)))


@kernel
def anneal_lattice(
    tables: Tables,
    lattice: Lattice,
    walk: LatticeWalk,
    weights: np.ndarray,
    steps: int,
    temperature: float,
    softness: float,
    random: Random,
) -> None:
    """Take `steps` steps at one temperature. The first only scores the current lanes."""
    if lattice.lane_of[0] == EMPTY:
        for t in range(len(tables.tasks)):
            move(tables, lattice, INDEX(t), walk.best_lanes[t])
    # With all vessels there at once, their own finishes are near enough to the makespan.
    finish_weight = weights[MAKESPAN] + weights[TURNAROUND] + weights[LATENESS]
    cost = np.inf
    for step in range(steps):
        lattice.change_count[0] = 0
        while step and not lattice.change_count[0]:
            _change(tables, lattice, random)
            if chance(random, 0.1):
                break
        allowed = cost + tolerance(random, temperature)
        travel = _finish_unhindered(tables, lattice, walk.finishes)
        rest = min(weights[MOVE], weights[WAIT]) * travel
        new = rest + finish_weight * _latest(walk.finishes)
        if new <= allowed and new + finish_weight * _crowding(walk.finishes, softness) <= allowed:
            _place_cells(tables, lattice, walk.line)
            new = _value(walk, weights, finish_weight)
            if new < walk.best_value[0]:
                walk.best_value[0] = new
                for t in range(len(tables.tasks)):
                    walk.best_lanes[t] = lattice.lane_of[t]
            new += finish_weight * _crowding(walk.finishes, softness)
            if new <= allowed:
                cost = new
                continue
        undo(tables, lattice)


@inline
def _change(tables: Tables, lattice: Lattice, random: Random) -> None:
    """Hand tasks to a neighbour, who may hand others back or on; or change their sweep."""
    giver, side = lattice.lane_of[below(random, len(tables.tasks))], either_side(random)
    sweeps = len(lattice.present)
    if sweeps > 1 and chance(random, 0.2):
        _change_sweep(tables, lattice, giver, side, random)
        if chance(random, 0.6):
            return
    for _ in range(6):
        crane, sweep = lattice.lanes[giver].crane, lattice.lanes[giver].sweep
        if sweeps > 1 and chance(random, 0.15):
            sweep = below(random, sweeps)
            giver = lane_for(tables, lattice, sweep, crane) if chance(random, 0.5) else giver
        if not 0 <= crane + side < len(tables.cranes):
            side = -side
        if lattice.lanes[giver].highest == EMPTY:
            return
        bay = _outer_bay(lattice, giver, side, random)
        task = tables.tasks[lattice.stack[lattice.bays[bay].stack_from]]
        if not task.first_crane <= crane + side <= task.last_crane:
            return
        taker = lane_for(tables, lattice, sweep, crane + side)
        tasks = 1 if chance(random, 0.6) else 1 + below(random, lattice.cells[giver, bay].tasks)
        _move_tasks(tables, lattice, bay, giver, taker, tasks)
        draw = random.random()
        if draw < 0.2:
            return
        if draw < 0.4:
            giver = taker
        elif _load(tables, lattice, crane + side) > _load(tables, lattice, crane) or chance(
            random, 0.2
        ):
            giver, side = taker, -side


@inline
def _change_sweep(tables: Tables, lattice: Lattice, giver: int, side: int, random: Random) -> None:
    """Let a crane do part of a bay, or all bays from one on, in another of its sweeps."""
    sweeps, lane = len(lattice.present), lattice.lanes[giver]
    taker = lane_for(
        tables, lattice, (lane.sweep + 1 + below(random, sweeps - 1)) % sweeps, lane.crane
    )
    bay = lane.lowest + below(random, lane.highest - lane.lowest + 1)
    while not lattice.cells[giver, bay].tasks:
        bay += side
    if chance(random, 0.7):
        tasks = 1 + below(random, lattice.cells[giver, bay].tasks + 1)
        _move_tasks(tables, lattice, bay, giver, taker, tasks)
        return
    while lane.lowest <= bay <= lane.highest:
        _move_tasks(tables, lattice, bay, giver, taker, lattice.cells[giver, bay].tasks)
        bay += side


@inline
def _outer_bay(lattice: Lattice, number: int, side: int, random: Random) -> int:
    """One of a lane's bays, more likely the further out to that side."""
    lane = lattice.lanes[number]
    inwards = int(random.random() ** 2 * (lane.highest - lane.lowest + 1))
    bay = lane.highest - inwards if side > 0 else lane.lowest + inwards
    while not lattice.cells[number, bay].tasks:
        bay += side
    return bay


@routine
def _move_tasks(
    tables: Tables, lattice: Lattice, bay: int, giver: int, taker: int, count: int
) -> None:
    """An earlier lane gets the first tasks of a cell, and a later lane the last."""
    first, last = lattice.bays[bay].stack_from, lattice.bays[bay].stack_to - 1
    for step in range(last - first + 1):
        t = lattice.stack[first + step if taker < giver else last - step]
        if count and lattice.lane_of[t] == giver:
            move_with_links(tables, lattice, t, taker)
            count -= 1


@inline
def _load(tables: Tables, lattice: Lattice, crane: int) -> int:
    load = tables.cranes[crane].free
    for sweep in range(len(lattice.present)):
        load += lattice.lanes[lane_for(tables, lattice, sweep, crane)].load
    return load


@inline
def _finish_unhindered(tables: Tables, lattice: Lattice, finishes: np.ndarray) -> int:
    """When each crane would finish if it never had to wait. Returns their travel."""
    travel = 0
    for k in range(len(tables.cranes)):
        bay, distance, load = tables.cranes[k].y + k * tables.pitch, 0, EMPTY
        for sweep in range(len(lattice.present)):
            lane = lattice.lanes[INDEX(lane_for(tables, lattice, sweep, k))]
            if lane.highest != EMPTY:
                entry = lane.lowest if lane.way > 0 else lane.highest
                distance += abs(entry - bay) + lane.highest - lane.lowest
                bay, load = lane.lowest + lane.highest - entry, max(load, 0) + lane.load
        finishes[k] = (
            0 if load == EMPTY else tables.cranes[k].free + load + distance * tables.travel
        )
        travel += distance * tables.travel
    return travel


@inline
def _place_cells(tables: Tables, lattice: Lattice, line: Timeline) -> None:
    """Decode the sweeps, with the tasks of a cell as one job."""
    clear_cranes(tables, line)
    cranes, width = len(tables.cranes), lattice.present.shape[1]
    slot = cranes
    for sweep in range(len(lattice.present)):
        for step in range(width):
            y = width - 1 - step if (sweep + lattice.falls_first) % 2 else step
            present = lattice.present[sweep, INDEX(y)]
            while present:
                k = INDEX(trailing_zeros(present))  # type: ignore[call-arg]
                bay = INDEX(y - (cranes - 1 - k) * tables.pitch)
                load = lattice.cells[INDEX(lane_for(tables, lattice, sweep, k)), bay].load
                occupy(tables, line, slot, k, bay, lattice.bays[bay].release, load)
                slot, present = slot + 1, present & (present - 1)


@inline
def _value(walk: LatticeWalk, weights: np.ndarray, finish_weight: float) -> float:
    rest = 0.0
    for k in range(len(walk.finishes)):
        crane = walk.line.cranes[k]
        worked = crane.last_stay >= len(walk.finishes)
        walk.finishes[k] = walk.line.stays[crane.last_stay].end if worked else 0
        rest += weights[MOVE] * crane.move + weights[WAIT] * crane.wait
    return rest + finish_weight * _latest(walk.finishes)


@inline
def _latest(finishes: np.ndarray) -> int:
    latest = 0
    for finish in finishes:
        latest = max(latest, finish)
    return latest


@inline
def _crowding(finishes: np.ndarray, softness: float) -> float:
    """What the smooth maximum adds to the plain one."""
    latest, crowd = _latest(finishes), 0.0
    for finish in finishes:
        crowd += nearness(latest - finish, softness)
    return softness * math.log(crowd)
