"""A schedule of a few sweeps as a lattice of (sweep, crane, bay), which holds whole tasks.

In a sweep all cranes work the same way: one sweep alone is a unidirectional schedule. The sweeps
alternate in direction, and each task is in one *lane*: a sweep and a crane. Lanes are numbered in
the order in which they pass any bay, so precedence within a bay holds as long as no task is in an
earlier lane than its predecessors. Links between bays are overlooked, which makes the outcome a
proposal for the decoder.

Moving a task costs a few operations, and so does a bound on each crane's finish. That bound
turns most moves down, which is what makes annealing here several times as fast as on a job list.
"""

import math
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine, trailing_zeros
from qcsp.decoder.arrays import INDEX, NEVER, Arrays, Records, record
from qcsp.decoder.decode import (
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
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.plans import in_sweep_order
from qcsp.problems import WholeQuayProblem
from qcsp.search.budget import Budget
from qcsp.search.moves import MOST_TRIES
from qcsp.search.parameters import Parameters
from qcsp.search.rng import Stream, below, chance, coin, either_side, new_stream, threshold, uniform
from qcsp.search.routes import usual_time
from qcsp.search.surrogate import closeness

_CELL = record("tasks", "load")
_LANE = record("sweep", "crane", "way", "load", "lowest", "highest")
_BAY = record("stack_from", "stack_to", "release")
_CHANGE = record("task", "lane")
_MOST_CRANES = 62  # one bit each in `Lattice.present`
EMPTY = -1


class Lattice(NamedTuple):
    lane_of: np.ndarray  # by task
    lanes: Records  # `lowest` and `highest` are its outermost bays; `highest` may be EMPTY
    cells: Records  # by lane and bay
    present: np.ndarray  # by sweep and y (less the least y): a bit for each crane at work there
    bays: Records
    stack: np.ndarray  # the tasks, bay by bay, each after its predecessors
    changes: Records  # the lanes that tasks had before the step at hand
    change_count: np.ndarray  # one number
    falls_first: int


def suits(arrays: Arrays) -> bool:
    """Return whether tasks are whole, all vessels come at once, and a bay's tasks are alike."""
    reach = np.unique(arrays.tasks[["bay", "first_crane", "last_crane"]])
    if len(reach) > len(np.unique(reach["bay"])):
        return False
    tasks, together = arrays.tasks, len(arrays.sweeps) == 2
    is_plain = arrays.classical and np.array_equal(tasks["barred_from"], tasks["barred_to"])
    return together and is_plain and len(arrays.cranes) <= _MOST_CRANES and not tasks["split"].any()


def starting_point(
    arrays: Arrays, jobs: JobList | None, way: int, sweeps: int, random: np.random.Generator
) -> tuple[Lattice, np.ndarray]:
    """Return an empty lattice, and the lanes of the jobs, with maybe a sweep to spare.

    Without jobs it has so many `sweeps`, and all the work is in one that goes `way`.
    """
    if jobs is None:
        busy = int(random.integers(sweeps))
        lattice = _new_lattice(arrays, sweeps, (way + busy) % 2)
        return lattice, _even_lanes(arrays, lattice, busy)
    spare = random.integers(2)  # one more sweep, before or after those in use
    first = jobs["sweep"].min() - random.integers(spare + 1)
    lattice = _new_lattice(arrays, np.ptp(jobs["sweep"]) + 1 + spare, first % 2)
    return lattice, _lanes_of(arrays, lattice, jobs, first)


def _new_lattice(arrays: Arrays, sweeps: int, falls_first: int) -> Lattice:
    tasks, cranes = arrays.tasks, len(arrays.cranes)
    width = tasks["bay"].max() + 1
    stack = np.lexsort([tasks["rank"], tasks["bay"]]).astype(INDEX)
    bays = np.zeros(width, _BAY)
    bays["stack_from"] = np.searchsorted(tasks["bay"][stack], np.arange(width))
    bays["stack_to"] = np.searchsorted(tasks["bay"][stack], np.arange(width), "right")
    np.maximum.at(bays["release"], tasks["bay"], tasks["release"])
    lanes = np.zeros(sweeps * cranes, _LANE)
    lanes["sweep"], place = np.divmod(np.arange(len(lanes)), cranes)
    lanes["way"] = 1 - 2 * ((lanes["sweep"] + falls_first) % 2)
    lanes["crane"] = np.where(lanes["way"] > 0, cranes - 1 - place, place)
    lanes["lowest"], lanes["highest"] = width, EMPTY
    return Lattice(
        lane_of=np.full(len(tasks), EMPTY),
        lanes=lanes,
        cells=np.zeros((len(lanes), width), _CELL),
        present=np.zeros((sweeps, width + (cranes - 1) * arrays.pitch), np.int64),
        bays=bays,
        stack=stack,
        changes=np.empty(4 * len(tasks), _CHANGE),
        change_count=np.zeros(1, np.int64),
        falls_first=int(falls_first),
    )


def _even_lanes(arrays: Arrays, lattice: Lattice, sweep: int) -> np.ndarray:
    """Return lanes of one sweep that give each crane whole bays, and about the same load."""
    tasks, cranes = arrays.tasks, len(arrays.cranes)
    load = np.bincount(tasks["bay"], tasks["work"])
    middle = (load.cumsum() - load / 2) / (load.sum() + 1)
    crane = (middle * cranes).astype(int)[tasks["bay"]]
    crane = crane.clip(tasks["first_crane"], tasks["last_crane"])
    return _lane_numbers(arrays, lattice)[sweep, crane]


def _lanes_of(arrays: Arrays, lattice: Lattice, jobs: JobList, first_sweep: int) -> np.ndarray:
    """Return the lanes of listed jobs. One that would precede a predecessor joins it instead."""
    lanes = np.empty(len(jobs), np.int64)
    lanes[jobs["task"]] = _lane_numbers(arrays, lattice)[jobs["sweep"] - first_sweep, jobs["crane"]]
    bay, spans = arrays.tasks["bay"], arrays.tasks[["after_from", "after_to"]].tolist()
    for t in arrays.order:
        for earlier in arrays.links[slice(*spans[t])]:
            if bay[earlier] == bay[t]:
                lanes[t] = max(lanes[t], lanes[earlier])
    return lanes


def _lane_numbers(arrays: Arrays, lattice: Lattice) -> np.ndarray:
    return np.lexsort([lattice.lanes["crane"], lattice.lanes["sweep"]]).reshape(
        -1, len(arrays.cranes)
    )


def as_jobs(arrays: Arrays, lattice: Lattice, lane_of: np.ndarray) -> JobList:
    jobs, lanes = np.zeros(len(lane_of), JOB), lattice.lanes[lane_of]
    jobs["task"], jobs["moves"] = np.arange(len(jobs)), arrays.tasks["moves"]
    jobs["crane"], jobs["sweep"] = lanes["crane"], lanes["sweep"] + lattice.falls_first
    return jobs


@inline
def lane_for(arrays: Arrays, lattice: Lattice, sweep: int, crane: int) -> int:
    cranes = len(arrays.cranes)
    return sweep * cranes + (crane if (sweep + lattice.falls_first) % 2 else cranes - 1 - crane)


@routine
def move_with_links(arrays: Arrays, lattice: Lattice, t: int, lane: int) -> None:
    """Move a task, and with it those of its bay that would otherwise break precedence."""
    bay, later = arrays.tasks[t].bay, lane > lattice.lane_of[t]
    if lattice.change_count[0] + len(arrays.tasks) > len(lattice.changes):
        return
    _move_and_note(arrays, lattice, t, lane)
    first, last = lattice.bays[bay].stack_from, lattice.bays[bay].stack_to - 1
    for step in range(last - first + 1):
        follower = lattice.stack[first + step if later else last - step]
        for link in range(arrays.tasks[follower].after_from, arrays.tasks[follower].after_to):
            earlier = arrays.links[link]
            if (
                lattice.lane_of[earlier] > lattice.lane_of[follower]
                and arrays.tasks[earlier].bay == bay
            ):
                _move_and_note(arrays, lattice, follower if later else earlier, lane)


@inline
def undo(arrays: Arrays, lattice: Lattice) -> None:
    for index in range(lattice.change_count[0] - 1, -1, -1):
        move(arrays, lattice, lattice.changes[index].task, lattice.changes[index].lane)


@inline
def _move_and_note(arrays: Arrays, lattice: Lattice, t: int, lane: int) -> None:
    change = lattice.changes[lattice.change_count[0]]
    change.task, change.lane = t, lattice.lane_of[t]
    lattice.change_count[0] += 1
    move(arrays, lattice, t, lane)


@routine
def move(arrays: Arrays, lattice: Lattice, t: int, lane: int) -> None:
    task = arrays.tasks[t]
    if lattice.lane_of[t] != EMPTY:
        _count(arrays, lattice, INDEX(lattice.lane_of[t]), INDEX(task.bay), -1, -task.work)
    _count(arrays, lattice, INDEX(lane), INDEX(task.bay), 1, task.work)
    lattice.lane_of[t] = lane


@inline
def _count(arrays: Arrays, lattice: Lattice, number: int, bay: int, tasks: int, load: int) -> None:
    cell, lane = lattice.cells[number, bay], lattice.lanes[number]
    cell.tasks, cell.load, lane.load = cell.tasks + tasks, cell.load + load, lane.load + load
    if cell.tasks != max(tasks, 0):
        return  # The cell has neither just been filled nor just been emptied.
    y = bay + (len(arrays.cranes) - 1 - lane.crane) * arrays.pitch
    lattice.present[lane.sweep, y] ^= 1 << lane.crane
    if cell.tasks:
        lane.lowest, lane.highest = min(lane.lowest, bay), max(lane.highest, bay)
    elif lane.lowest == lane.highest:
        lane.lowest, lane.highest = len(lattice.bays), EMPTY
    else:
        while not lattice.cells[number, lane.lowest].tasks:
            lane.lowest += 1
        while not lattice.cells[number, lane.highest].tasks:
            lane.highest -= 1


# Anneal which crane does each task, and in which sweep, on a lattice.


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
    """Fill in when each crane would finish if it never had to wait, and return their travel."""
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
    """Return what the smooth maximum adds to the plain one."""
    latest, crowd = _latest(finishes), 0.0
    for finish in finishes:
        crowd += closeness(latest - finish, softness)
    return softness * math.log(crowd)


# The random changes that annealing tries on a lattice.


@inline
def change(arrays: Arrays, lattice: Lattice, odds: Records, stream: Stream) -> None:
    """Hand tasks to a neighbour, who may hand others back or on; or change their sweep."""
    giver, side = lattice.lane_of[below(stream, len(arrays.tasks))], either_side(stream)
    sweeps = len(lattice.present)
    if sweeps > 1 and chance(stream, odds.other_sweep):
        _change_sweep(arrays, lattice, giver, side, odds, stream)
        if coin(stream):
            return
    bay = EMPTY
    for turn in range(6):
        crane, sweep = lattice.lanes[giver].crane, lattice.lanes[giver].sweep
        if sweeps > 1 and chance(stream, odds.other_sweep):
            sweep = below(stream, sweeps)
            giver = lane_for(arrays, lattice, sweep, crane) if coin(stream) else giver
        if not 0 <= crane + side < len(arrays.cranes):
            side = -side
        if lattice.lanes[giver].highest == EMPTY or len(arrays.cranes) == 1:
            return
        taker = lane_for(arrays, lattice, sweep, crane + side)
        # Left to chance, hand-overs of whole tasks would hardly ever cancel out.
        evens_out = turn > 0 and chance(stream, odds.even_out)
        if evens_out:
            work = _excess(arrays, lattice, crane, side) // 2
            bay, tasks = _nearest_share(arrays, lattice, giver, taker, side, work, bay, stream)
        else:
            bay = _outer_bay(lattice, giver, side, stream)
            in_cell = lattice.cells[giver, bay].tasks
            tasks = 1 if chance(stream, odds.part_of_job) else 1 + below(stream, in_cell)
        task = arrays.tasks[lattice.stack[lattice.bays[bay].stack_from]]
        if not (tasks and task.first_crane <= crane + side <= task.last_crane):
            return
        _move_tasks(arrays, lattice, bay, giver, taker, tasks)
        if chance(stream, odds.settle if evens_out else odds.pass_on / 2):
            return
        if chance(stream, odds.pass_on):
            giver = taker
        elif _excess(arrays, lattice, crane, side) < 0 or chance(stream, odds.stray):
            giver, side = taker, -side


@inline
def _change_sweep(
    arrays: Arrays, lattice: Lattice, giver: int, side: int, odds: Records, stream: Stream
) -> None:
    """Let a crane do part of a bay, or all bays from one on, in another of its sweeps."""
    sweeps, lane = len(lattice.present), lattice.lanes[giver]
    taker = lane_for(
        arrays, lattice, (lane.sweep + 1 + below(stream, sweeps - 1)) % sweeps, lane.crane
    )
    bay = lane.lowest + below(stream, lane.highest - lane.lowest + 1)
    while not lattice.cells[giver, bay].tasks:
        bay += side
    if not chance(stream, odds.stray):
        tasks = 1 + below(stream, lattice.cells[giver, bay].tasks + 1)
        _move_tasks(arrays, lattice, bay, giver, taker, tasks)
        return
    while lane.lowest <= bay <= lane.highest:
        _move_tasks(arrays, lattice, bay, giver, taker, lattice.cells[giver, bay].tasks)
        bay += side


@inline
def _outer_bay(lattice: Lattice, number: int, side: int, stream: Stream) -> int:
    """Return one of a lane's bays, more likely the further out to that side."""
    lane = lattice.lanes[number]
    inwards = int(uniform(stream) ** 2 * (lane.highest - lane.lowest + 1))
    bay = lane.highest - inwards if side > 0 else lane.lowest + inwards
    while not lattice.cells[number, bay].tasks:
        bay += side
    return bay


@inline
def _nearest_share(
    arrays: Arrays,
    lattice: Lattice,
    giver: int,
    taker: int,
    side: int,
    work: int,
    just_moved: int,
    stream: Stream,
) -> tuple[int, int]:
    """Return one of a lane's outer bays, and how many of its tasks come nearest to `work`."""
    lane, bays_left = lattice.lanes[giver], 1 + below(stream, 6)
    bay = lane.highest if side > 0 else lane.lowest
    nearest, least_error = (bay, 0), NEVER
    while bays_left and lane.lowest <= bay <= lane.highest:
        if bay != just_moved and lattice.cells[giver, bay].tasks:
            tasks, error, bays_left = 0, work, bays_left - 1
            for step in range(lattice.bays[bay].stack_to - lattice.bays[bay].stack_from):
                t = _in_turn(lattice, bay, step, taker < giver)
                if lattice.lane_of[t] == giver:
                    tasks, error = tasks + 1, error - arrays.tasks[t].work
                    if abs(error) < least_error:
                        nearest, least_error = (bay, tasks), abs(error)
                    if error <= 0:
                        break
        bay -= side
    return nearest


@routine
def _move_tasks(
    arrays: Arrays, lattice: Lattice, bay: int, giver: int, taker: int, count: int
) -> None:
    for step in range(lattice.bays[bay].stack_to - lattice.bays[bay].stack_from):
        t = _in_turn(lattice, bay, step, taker < giver)
        if count and lattice.lane_of[t] == giver:
            move_with_links(arrays, lattice, t, taker)
            count -= 1


@inline
def _in_turn(lattice: Lattice, bay: int, step: int, to_earlier_lane: bool) -> int:
    """Return a bay's task: from the first on for an earlier lane, and else from the last."""
    span = lattice.bays[bay]
    return lattice.stack[span.stack_from + step if to_earlier_lane else span.stack_to - 1 - step]


@inline
def _excess(arrays: Arrays, lattice: Lattice, crane: int, side: int) -> int:
    """Return how much later than its neighbour a crane would finish, by their work alone."""
    excess = arrays.cranes[crane].free - arrays.cranes[crane + side].free
    for sweep in range(len(lattice.present)):
        excess += lattice.lanes[lane_for(arrays, lattice, sweep, crane)].load
        excess -= lattice.lanes[lane_for(arrays, lattice, sweep, crane + side)].load
    return excess


# Search unidirectional schedules, in which all cranes work the same way, and those with few turns.
#
# That is where the best plans for whole tasks nearly always lie (Bierwirth and Meisel 2009).
# The
# sweeps that a round of annealing starts in limit its result, so there are several rounds.


_SHARE = 0.95  # of the budget; the rest is for polishing the job list
_STEPS_PER_TASK_IN_A_ROUND = 60  # times the number of rounds


def suits_sweeps(problem: WholeQuayProblem, parameters: Parameters) -> bool:
    """Return whether the searches for whole tasks apply. They know no further rules."""
    has_rules = problem.criteria.plug_ins or problem.criteria.constraints
    return suits(problem.arrays) and not (has_rules or parameters.moves)


def search_sweeps(
    problem: WholeQuayProblem,
    parameters: Parameters,
    jobs: JobList | None,
    weights: np.ndarray,
    goal: float,
    budget: Budget,
    random: np.random.Generator,
) -> JobList:
    """Return the best list found, starting from the sweeps of `jobs` or from nothing.

    Under the `weights` a unit of delay costs 1. It stops at the weighted value `goal`.
    """
    arrays, steps_per_task = problem.arrays, int(_SHARE * budget.steps) // problem.shape[1]
    rounds = 1 + math.isqrt(steps_per_task // _STEPS_PER_TASK_IN_A_ROUND)
    way, stream = int(random.integers(2)), new_stream(random)
    found, unit, odds = [], usual_time(arrays), parameters.odds
    for done in range(1, rounds + 1):
        turns = random.random(2) < (parameters.one_turn, parameters.second_turn)
        shape = (way + done) % 2, 1 + int(turns.cumprod().sum())
        lattice, lanes = starting_point(arrays, jobs, *shape, random)
        state = new_lattice_state(arrays, lanes)
        hot = parameters.lattice_hot * unit * math.exp(random.uniform(-1, 1))
        ends = hot, min(hot, parameters.lattice_cold * unit)
        for steps, temperature in budget.cooling(_SHARE * done / rounds, len(lanes), *ends):
            level = steps, temperature, max(parameters.softness * temperature / 2, 1e-6)
            anneal_lattice(arrays, lattice, state, weights, odds, *level, stream)
            if state.best_value[0] <= goal:
                break
        found.append(in_sweep_order(arrays, as_jobs(arrays, lattice, state.best_lanes)))
        if state.best_value[0] <= goal or budget.share_spent >= _SHARE or budget.called_off():
            break
    scores = problem.score(found)
    return scores.jobs(int(np.argmin(scores.table @ weights)))
