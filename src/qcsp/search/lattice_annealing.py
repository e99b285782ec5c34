"""Anneal which crane does each task, and in which sweep, on a lattice."""

import math
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, trailing_zeros
from qcsp.decoding.arrays import INDEX, Arrays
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
from qcsp.search.draws import Stream, threshold
from qcsp.search.lattice import EMPTY, Lattice, lane_for, move, undo
from qcsp.search.lattice_moves import change
from qcsp.search.moves import MOST_TRIES
from qcsp.search.surrogate import closeness


class LatticeState(NamedTuple):
    best_lanes: np.ndarray  # by task; at first, where to start
    best_value: np.ndarray  # one number
    finishes: np.ndarray  # by crane
    line: Timeline


def new_lattice_state(arrays: Arrays, lanes: np.ndarray) -> LatticeState:
    finishes = np.empty(len(arrays.cranes), np.int64)
    return LatticeState(lanes, np.array([np.inf]), finishes, new_timeline(arrays, len(lanes)))


@kernel
def anneal_lattice(
    arrays: Arrays,
    lattice: Lattice,
    state: LatticeState,
    weights: np.ndarray,
    odds: np.ndarray,
    steps: int,
    temperature: float,
    softness: float,
    stream: Stream,
) -> None:
    """Take `steps` steps at one temperature. The first only scores the current lanes."""
    if lattice.lane_of[0] == EMPTY:
        for t in range(len(arrays.tasks)):
            move(arrays, lattice, INDEX(t), state.best_lanes[t])
    # With all vessels there at once, their own finishes are near enough to the makespan.
    finish_weight = weights[MAKESPAN] + weights[TURNAROUND] + weights[LATENESS]
    cost = np.inf
    for step in range(steps):
        lattice.change_count[0] = 0
        for _ in range(MOST_TRIES if step else 0):
            change(arrays, lattice, odds[0], stream)
            if lattice.change_count[0]:
                break
        allowed = cost + threshold(stream, temperature)
        travel = _finish_unhindered(arrays, lattice, state.finishes)
        rest = min(weights[MOVE], weights[WAIT]) * travel
        new = rest + finish_weight * _latest(state.finishes)
        if new <= allowed and new + finish_weight * _crowding(state.finishes, softness) <= allowed:
            _place_cells(arrays, lattice, state.line)
            new = _value(state, weights, finish_weight)
            if new < state.best_value[0]:
                state.best_value[0] = new
                for t in range(len(arrays.tasks)):
                    state.best_lanes[t] = lattice.lane_of[t]
            new += finish_weight * _crowding(state.finishes, softness)
            if new <= allowed:
                cost = new
                continue
        undo(arrays, lattice)


@inline
def _finish_unhindered(arrays: Arrays, lattice: Lattice, finishes: np.ndarray) -> int:
    """When each crane would finish if it never had to wait. Returns their travel."""
    travel = 0
    for k in range(len(arrays.cranes)):
        bay, distance, load = arrays.cranes[k].y + k * arrays.pitch, 0, EMPTY
        for sweep in range(len(lattice.present)):
            lane = lattice.lanes[INDEX(lane_for(arrays, lattice, sweep, k))]
            if lane.highest != EMPTY:
                entry = lane.lowest if lane.way > 0 else lane.highest
                distance += abs(entry - bay) + lane.highest - lane.lowest
                bay, load = lane.lowest + lane.highest - entry, max(load, 0) + lane.load
        finishes[k] = (
            0 if load == EMPTY else arrays.cranes[k].free + load + distance * arrays.travel
        )
        travel += distance * arrays.travel
    return travel


@inline
def _place_cells(arrays: Arrays, lattice: Lattice, line: Timeline) -> None:
    """Decode the sweeps, with the tasks of a cell as one job."""
    clear_cranes(arrays, line)
    cranes, width = len(arrays.cranes), lattice.present.shape[1]
    slot = cranes
    for sweep in range(len(lattice.present)):
        for step in range(width):
            y = width - 1 - step if (sweep + lattice.falls_first) % 2 else step
            present = lattice.present[sweep, INDEX(y)]
            while present:
                k = INDEX(trailing_zeros(present))
                bay = INDEX(y - (cranes - 1 - k) * arrays.pitch)
                load = lattice.cells[INDEX(lane_for(arrays, lattice, sweep, k)), bay].load
                occupy(arrays, line, slot, k, bay, lattice.bays[bay].release, load)
                slot, present = slot + 1, present & (present - 1)


@inline
def _value(state: LatticeState, weights: np.ndarray, finish_weight: float) -> float:
    rest = 0.0
    for k in range(len(state.finishes)):
        crane = state.line.cranes[k]
        worked = crane.last_stay >= len(state.finishes)
        state.finishes[k] = state.line.stays[crane.last_stay].end if worked else 0
        rest += weights[MOVE] * crane.move + weights[WAIT] * crane.wait
    return rest + finish_weight * _latest(state.finishes)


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
        crowd += closeness(latest - finish, softness)
    return softness * math.log(crowd)
