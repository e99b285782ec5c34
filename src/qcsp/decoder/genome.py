"""The genome that pymoo's algorithms breed, and how it turns into a job list and back.

A genome begins with the flattened matrix of the moves that each crane does on each task. That says
who does what, but not in which order. A bare matrix gets its order from sweeps along the quay.

An ordered genome goes on with a pair of genes for each job: its cell of the matrix and its moves.
The pairs give the order for as long as they add up to the matrix, so an operator that changes the
matrix need not know about them. A job that is listed before its turn waits for it. A pair whose
cell lies just past the matrix gives the next job's `not_before`.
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
NO_SWEEP = -1


class Batch(NamedTuple):
    """The job lists of several genomes, with a row for each."""

    lists: JobList
    lengths: np.ndarray  # how many jobs of each row count
    starts: np.ndarray  # when each job starts


class Workspace(NamedTuple):
    """All the memory that one thread needs to decode genomes."""

    jobs: JobList  # the list of the genome that was decoded last
    cells: JobList  # the non-zero cells of the matrix, in task order
    keys: np.ndarray  # each cell's place in the sweep
    latest_key: np.ndarray  # by task
    tally: np.ndarray  # for the counting sort
    matrix: np.ndarray
    scores: np.ndarray
    line: Timeline
    batch: Batch  # every genome's list, if it has rows for them


def order_capacity(arrays: Arrays) -> int:
    """Return how many jobs an ordered genome can list: enough to share tasks and to come back."""
    tasks = arrays.tasks
    every_unit = int(np.where(tasks["split"], tasks["moves"], 1).sum())
    jobs = min(every_unit, 2 * len(tasks) + (len(arrays.vessels) + 2) * len(arrays.cranes))
    # A job that lets a parking go first takes two places.
    return jobs + min(jobs, len(arrays.parkings) * len(arrays.cranes))


def most_jobs(arrays: Arrays) -> int:
    """Return the length of the longest job list that a genome can give."""
    tasks = arrays.tasks
    shares = np.minimum(tasks["moves"], tasks["last_crane"] - tasks["first_crane"] + 1)
    return max(int(np.where(tasks["split"], shares, 1).sum()), order_capacity(arrays))


def new_workspace(arrays: Arrays, rows: int = 0, room: int = 0) -> Workspace:
    """Return a workspace whose batch keeps so many lists, each with `room` for jobs."""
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
        batch=Batch(
            np.zeros((rows, room), JOB), np.zeros(rows, np.int64), np.zeros((rows, room), np.int64)
        ),
    )


def encode(arrays: Arrays, jobs: JobList, genes: int) -> np.ndarray:
    """Return the genome of a job list. It keeps the order if so many `genes` have room for it."""
    return genomes_of(arrays, jobs[None], np.array([len(jobs)]), genes)[0]


def genomes_of(arrays: Arrays, lists: JobList, lengths: np.ndarray, genes: int) -> np.ndarray:
    """Return the genome of each row of `lists`, of which the first `lengths[row]` jobs count."""
    genomes, size = np.zeros((len(lists), genes), GENE), len(arrays.cranes) * len(arrays.tasks)
    is_listed = np.arange(lists.shape[1]) < lengths[:, None]
    row, crane, task = is_listed.nonzero()[0], lists["crane"][is_listed], lists["task"][is_listed]
    cell, moves = crane * len(arrays.tasks) + task, lists["moves"][is_listed].astype(GENE)
    np.add.at(genomes.reshape(-1), row * genes + cell, moves)

    # A job takes a pair of genes, and another pair before that if it has a `not_before`.
    not_before = lists["not_before"][is_listed]
    ends = size + 2 * (is_listed * (1 + (lists["not_before"] > 0))).cumsum(axis=1)
    end, fits = ends[is_listed], (ends.max(axis=1, initial=0) <= genes)[row]
    genomes[row[fits], end[fits] - 2], genomes[row[fits], end[fits] - 1] = cell[fits], moves[fits]
    held = fits & (not_before > 0)
    genomes[row[held], end[held] - 4], genomes[row[held], end[held] - 3] = size, not_before[held]
    return genomes


def lists_of(arrays: Arrays, genomes: np.ndarray, weights: np.ndarray) -> Batch:
    """Return the job lists of legal genomes. The `weights` choose the direction of the sweeps."""
    size = len(arrays.cranes) * len(arrays.tasks)
    cells = np.count_nonzero(genomes[:, :size], axis=1).max(initial=0)
    room = max(order_capacity(arrays), cells, (genomes.shape[1] - size) // 2)
    space = new_workspace(arrays, len(genomes), room)
    score_genomes(arrays, genomes, weights, space, np.empty((len(genomes), len(SCORES))))
    return space.batch


@kernel
def score_genomes(
    arrays: Arrays, genomes: np.ndarray, weights: np.ndarray, space: Workspace, scores: np.ndarray
) -> int:
    """Score each genome, and leave the last one's job list in `space.jobs`.

    Returns that list's length, or ILLEGAL at a matrix that needs repair.
    """
    count = 0
    for row in range(len(genomes)):
        count = _score_genome(arrays, genomes[row], weights, space, scores[row])
        if count == ILLEGAL:
            break
        if row < len(space.batch.lengths):
            _copy_to_batch(arrays, space, count, row)
    return count


@inline
def _copy_to_batch(arrays: Arrays, space: Workspace, count: int, row: int) -> None:
    if count and space.jobs[0].sweep != NO_SWEEP:  # The timeline may hold the other direction.
        place_all(arrays, space.jobs[:count], space.line)
    space.batch.lengths[row] = count
    for index in range(count):
        space.batch.lists[row, index] = space.jobs[index]
        space.batch.starts[row, index] = space.line.stays[len(arrays.cranes) + index].start


@routine
def _score_genome(
    arrays: Arrays, genome: np.ndarray, weights: np.ndarray, space: Workspace, scores: np.ndarray
) -> int:
    """Decode a genome in its own order if it has one that fits its matrix, and else in sweeps."""
    cells = _gather_cells(arrays, genome, space)
    if cells == ILLEGAL:
        return ILLEGAL
    count = _read_order(arrays, genome, space)
    if count != ILLEGAL and place_when_due(arrays, space.jobs[:count], space.line, NEVER):
        score(arrays, space.line, count, scores)
        return count
    _sweep_both_ways(arrays, cells, weights, space, scores)
    return cells


@routine
def _gather_cells(arrays: Arrays, genome: np.ndarray, space: Workspace) -> int:
    """Copy the non-zero cells of the matrix to `space.cells`. Return their number, or ILLEGAL."""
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
    """Copy the genome's own job order to `space.jobs`, and return its length.

    Return ILLEGAL if it has none, or one that does not add up to the matrix.
    """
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
        if not (0 <= cell < size and 0 < moves <= space.matrix[cell] and count < len(space.jobs)):
            return ILLEGAL
        job = space.jobs[count]
        job.crane, job.task = cell // len(arrays.tasks), cell % len(arrays.tasks)
        task = arrays.tasks[job.task]
        if moves != task.moves and not task.split:
            return ILLEGAL
        job.moves, job.sweep = moves, NO_SWEEP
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
    """Leave the better direction's list in `space.jobs`. On a tie that has less move."""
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
