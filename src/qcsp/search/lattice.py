"""A schedule of a few sweeps as a lattice of (sweep, crane, bay), which holds whole tasks.

In a sweep all cranes work the same way: one sweep alone is a unidirectional schedule. The sweeps
alternate in direction, and each task is in one *lane*: a sweep and a crane. Lanes are numbered in
the order in which they pass any bay, so precedence within a bay holds as long as no task is in an
earlier lane than its predecessors. Links between bays are overlooked, which makes the outcome a
proposal for the decoder.

Moving a task costs a few operations, and so does a bound on each crane's finish. That bound
turns most moves down, which is what makes annealing here several times as fast as on a job list.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.decoding.arrays import INDEX, Arrays, Records, record
from qcsp.decoding.job_lists import JOB, JobList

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
    """Whether tasks are whole, all vessels are there at once, and a bay's tasks are alike."""
    reach = np.unique(arrays.tasks[["bay", "first_crane", "last_crane"]])
    if len(reach) > len(np.unique(reach["bay"])):
        return False
    tasks, together = arrays.tasks, len(arrays.sweeps) == 2
    is_plain = arrays.classical and np.array_equal(tasks["barred_from"], tasks["barred_to"])
    return together and is_plain and len(arrays.cranes) <= _MOST_CRANES and not tasks["split"].any()


def starting_point(
    arrays: Arrays, jobs: JobList | None, way: int, sweeps: int, random: np.random.Generator
) -> tuple[Lattice, np.ndarray]:
    """An empty lattice, and the lanes of the jobs, with maybe a sweep to spare.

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
    """Lanes of one sweep that give each crane a stretch of whole bays, and about the same load."""
    tasks, cranes = arrays.tasks, len(arrays.cranes)
    load = np.bincount(tasks["bay"], tasks["work"])
    middle = (load.cumsum() - load / 2) / (load.sum() + 1)
    crane = (middle * cranes).astype(int)[tasks["bay"]]
    crane = crane.clip(tasks["first_crane"], tasks["last_crane"])
    return _lane_numbers(arrays, lattice)[sweep, crane]


def _lanes_of(arrays: Arrays, lattice: Lattice, jobs: JobList, first_sweep: int) -> np.ndarray:
    """The lanes of listed jobs. One that would come before a predecessor joins it instead."""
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
