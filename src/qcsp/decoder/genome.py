"""From a genome to a job list and back.

A genome is the flat crane x task matrix, which says who does what. A bare matrix gets its
order from sweeps. An ordered genome goes on with pairs (cell of the matrix, moves), which give
the order for as long as they add up to the matrix: an operator that changes the matrix need
not know about them. A job that they list before its turn waits for it. A pair whose cell is
just past the matrix gives the next job's `not_before`.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import NEVER, Arrays, Records
from qcsp.decoder.decode import MOVE, SCORES, Timeline, new_timeline, place_all, score, weigh
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.rules import may_work
from qcsp.decoder.score import place_when_due

GENE = np.int32
ILLEGAL = -1


class Workspace(NamedTuple):
    """All the memory that one thread needs to decode genomes."""

    jobs: JobList  # the outcome
    cells: JobList  # the non-zero cells of the matrix, in task order
    keys: np.ndarray  # each cell's place in the sweep
    latest_key: np.ndarray  # by task
    tally: np.ndarray  # for the counting sort
    matrix: np.ndarray
    scores: np.ndarray
    line: Timeline


def order_capacity(arrays: Arrays) -> int:
    """How many jobs an ordered genome can list: room to share each task and to come back."""
    tasks = arrays.tasks
    every_unit = int(np.where(tasks["split"], tasks["moves"], 1).sum())
    jobs = min(every_unit, 2 * len(tasks) + (len(arrays.vessels) + 2) * len(arrays.cranes))
    # A job that lets a parking go first takes two places.
    return jobs + min(jobs, len(arrays.parkings) * len(arrays.cranes))


def most_jobs(arrays: Arrays) -> int:
    """The longest job list that a genome can give."""
    tasks = arrays.tasks
    shares = np.minimum(tasks["moves"], tasks["last_crane"] - tasks["first_crane"] + 1)
    return max(int(np.where(tasks["split"], shares, 1).sum()), order_capacity(arrays))


def new_workspace(arrays: Arrays) -> Workspace:
    jobs, cranes, tasks = most_jobs(arrays), len(arrays.cranes), len(arrays.tasks)
    return Workspace(
        jobs=np.zeros(jobs, JOB),
        cells=np.zeros(jobs, JOB),
        keys=np.empty(jobs, np.int64),
        latest_key=np.empty(tasks, np.int64),
        tally=np.empty(arrays.tasks["bay"].max(initial=0) + cranes * arrays.pitch + 2, np.int64),
        matrix=np.empty(cranes * tasks, np.int64),
        scores=np.empty(len(SCORES)),
        line=new_timeline(arrays, jobs),
    )


def encode(arrays: Arrays, jobs: JobList, length: int) -> np.ndarray:
    """The genome of a job list. It keeps the order if `length` leaves room for that."""
    genome = np.zeros(length, GENE)
    cells, moves = jobs["crane"] * len(arrays.tasks) + jobs["task"], jobs["moves"]
    np.add.at(genome, cells, moves)
    size, pairs = len(arrays.cranes) * len(arrays.tasks), np.column_stack([cells, moves])
    if len(held := np.flatnonzero(jobs["not_before"])):
        markers = np.column_stack([np.full(len(held), size), jobs["not_before"][held]])
        pairs = np.insert(pairs, held, markers, axis=0)
    order = genome[size:].reshape(-1, 2)
    if len(pairs) <= len(order):
        order[: len(pairs)] = pairs
    return genome


@kernel
def score_genomes(
    arrays: Arrays, genomes: np.ndarray, weights: np.ndarray, space: Workspace, scores: np.ndarray
) -> int:
    """Score each genome, and leave the last one's job list in `space.jobs`.

    Returns that list's length, or ILLEGAL at a matrix that needs repair.
    """
    count = 0
    for row in range(len(genomes)):
        cells = _gather_cells(arrays, genomes[row], space)
        if cells == ILLEGAL:
            return ILLEGAL
        count = _read_order(arrays, genomes[row], space)
        if count != ILLEGAL and place_when_due(arrays, space.jobs[:count], space.line, NEVER):
            score(arrays, space.line, count, scores[row])
        else:
            count = cells
            _sweep_both_ways(arrays, count, weights, space, scores[row])
    return count


@routine
def _gather_cells(arrays: Arrays, genome: np.ndarray, space: Workspace) -> int:
    count = 0
    for t in arrays.order:
        task, moves_left = arrays.tasks[t], arrays.tasks[t].moves
        for k in range(len(arrays.cranes)):
            moves = genome[k * len(arrays.tasks) + t]
            if moves:
                fits = 0 < moves <= moves_left if task.split else moves == moves_left
                if not (fits and may_work(arrays, task, k)):
                    return ILLEGAL
                moves_left -= moves
                cell = space.cells[count]
                cell.task, cell.crane, cell.moves = t, k, moves
                count += 1
        if moves_left:
            return ILLEGAL
    return count


@routine
def _read_order(arrays: Arrays, genome: np.ndarray, space: Workspace) -> int:
    size, count, not_before = len(space.matrix), 0, 0
    if len(genome) == size or genome[size + 1] == 0:
        return ILLEGAL
    for cell in range(size):
        space.matrix[cell] = genome[cell]
    for gene in range(size, len(genome), 2):
        cell, moves = genome[gene], genome[gene + 1]
        if moves == 0:
            break
        if cell == size:
            not_before = moves
            continue
        if not (0 <= cell < size and 0 < moves <= space.matrix[cell]):
            return ILLEGAL
        job = space.jobs[count]
        job.crane, job.task = cell // len(arrays.tasks), cell % len(arrays.tasks)
        task = arrays.tasks[job.task]
        if moves != task.moves and not task.split:
            return ILLEGAL
        job.moves, job.sweep = moves, ILLEGAL
        job.not_before, not_before = not_before, 0
        space.matrix[cell] -= moves
        count += 1
    for cell in range(size):
        if space.matrix[cell]:
            return ILLEGAL
    return count


@routine
def _sweep_both_ways(
    arrays: Arrays, count: int, weights: np.ndarray, space: Workspace, scores: np.ndarray
) -> None:
    jobs = space.jobs[:count]
    for falling in range(2):
        _sweep(arrays, count, falling, space)
        place_all(arrays, jobs, space.line)
        score(arrays, space.line, count, space.scores if falling else scores)
    rising = weigh(weights, scores)
    saving, noise = rising - weigh(weights, space.scores), 1e-14 * abs(rising)
    if saving > noise or (saving >= -noise and space.scores[MOVE] < scores[MOVE]):
        for column in range(len(space.scores)):
            scores[column] = space.scores[column]
    else:
        _sweep(arrays, count, 0, space)


@routine
def _sweep(arrays: Arrays, count: int, falling: int, space: Workspace) -> None:
    """List the cells sweep by sweep, each along y and the next one back again."""
    begin = 0
    for turn in range(len(arrays.sweeps) - 1):
        end = begin
        while end < count and arrays.tasks[space.cells[end].task].rank < arrays.sweeps[turn + 1]:
            space.cells[end].sweep = 2 * turn + (turn + falling) % 2
            end += 1
        _sort_sweep(arrays, begin, end, space)
        begin = end


@inline
def sweep_key(arrays: Arrays, job: Records) -> int:
    """A job's place within its sweep. Even sweeps rise and odd ones fall."""
    y = arrays.tasks[job.task].bay - job.crane * arrays.pitch
    return -y if job.sweep % 2 else y


@inline
def _sort_sweep(arrays: Arrays, begin: int, end: int, space: Workspace) -> None:
    """A stable counting sort. A job is held back until its predecessors have been listed."""
    lowest, highest = NEVER, -NEVER
    for index in range(begin, end):
        cell = space.cells[index]
        task, key = arrays.tasks[cell.task], sweep_key(arrays, cell)
        for link in range(task.after_from, task.after_to):
            key = max(key, space.latest_key[arrays.links[link]])
        same_task = index > begin and space.cells[index - 1].task == cell.task
        space.latest_key[cell.task] = max(key, space.latest_key[cell.task]) if same_task else key
        space.keys[index] = key
        lowest, highest = min(lowest, key), max(highest, key)
    for slot in range(highest - lowest + 2):
        space.tally[slot] = 0
    for index in range(begin, end):
        space.tally[space.keys[index] - lowest + 1] += 1
    for slot in range(highest - lowest):
        space.tally[slot + 1] += space.tally[slot]
    for index in range(begin, end):
        slot = space.keys[index] - lowest
        space.jobs[begin + space.tally[slot]] = space.cells[index]
        space.tally[slot] += 1
