"""Repairs: one makes any matrix legal, and one also keeps each crane to a stretch of a vessel."""

from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.arrays import Arrays, Records
from qcsp.decoder.decode import SCORES
from qcsp.decoder.genome import GENE, Batch, lists_of
from qcsp.decoder.rules import nearest_allowed
from qcsp.problems import WholeQuayProblem

_TIDIED = 0.25  # the chance of each way in which StretchRepair tidies a vessel


class MatrixRepair(Repair):
    """Makes any matrix legal, and changes as little as it can.

    Work goes from a crane that may not do it to the nearest that may, columns are scaled to their
    task's moves, and a task that may not be split goes to the crane with most of it.
    It takes real numbers too, so pymoo's own real-valued operators can be tried.
    """

    def _do(self, problem: WholeQuayProblem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        return repaired(problem, X)


class StretchRepair(MatrixRepair):
    """Makes any matrix legal, and gives each crane one unbroken stretch of each vessel.

    A crane keeps the amount of work that it has on a vessel, but the vessel's work is dealt out
    again from left to right. This suits the paper's crossover and mutation, which scatter a crane
    over distant bays. A blend also leaves slivers of work, each of which costs a trip. So now and
    then it takes a crane with little work off a vessel, or moves a cut to the end of a nearby task.
    It scores nothing.
    """

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        random_state: np.random.Generator | None = None,
        **kwargs: Any,
    ) -> np.ndarray:
        X, tasks = repaired(problem, X), problem.arrays.tasks
        matrices, work = problem.matrices(X), tasks["work"].clip(1)
        line = np.lexsort([tasks["rank"], tasks["bay"], tasks["vessel"]])
        by_vessel = np.split(line, np.flatnonzero(np.diff(tasks["vessel"][line])) + 1)
        for columns in filter(len, by_vessel):
            loads = matrices[..., columns] @ (work / tasks["moves"])[columns]
            cuts = _tidy_cuts(loads, work[columns], np.random.default_rng(random_state))
            matrices[..., columns] = dealt(work[columns], cuts)
        return repaired(problem, X)


def _tidy_cuts(loads: np.ndarray, work: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return where each crane's stretch of a vessel ends, given its load in each genome."""
    shape = 2, len(loads), 1
    sliver, near = work.mean() * random.random(shape) * (random.random(shape) < _TIDIED)
    loads = np.where(loads < np.minimum(2 * sliver, loads.max(axis=1, keepdims=True)), 0, loads)
    cuts = np.rint(loads.cumsum(axis=1) / loads.sum(axis=1, keepdims=True) * work.sum())
    ends = np.append(0, work.cumsum())
    nearest = ends[np.abs(cuts[..., None] - ends).argmin(axis=-1)]
    return np.where(np.abs(nearest - cuts) <= near / 2, nearest, cuts)


def dealt(work: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Return each crane's part of each task, if the tasks' work is lined up and cut in pieces.

    `cuts[..., crane]` is the amount of work after which that crane's piece ends.
    """
    before_the_cut = (cuts[..., None] - (work.cumsum() - work)).clip(0, work)
    return np.diff(before_the_cut, axis=-2, prepend=0)


def batch_of(problem: WholeQuayProblem, X: np.ndarray) -> Batch:
    """Return the job lists of genomes, which are repaired first."""
    weights = problem.criteria.column_weights[: len(SCORES)]
    return lists_of(problem.arrays, repaired(problem, X), weights / (weights.max() or 1))


def repaired(problem: WholeQuayProblem, X: np.ndarray) -> np.ndarray:
    """Return a legal copy of each genome, as `MatrixRepair` makes it."""
    X = np.asarray(X)
    if X.dtype == GENE:
        genes = X.copy()
    else:
        genes = np.empty(X.shape, GENE)
        for row, genome in enumerate(X):
            shares = np.nan_to_num(genome.astype(float)).clip(0, np.iinfo(GENE).max)
            genes[row] = np.rint(shares)
    _repair(problem.arrays, genes)
    return genes


@kernel
def _repair(arrays: Arrays, genomes: np.ndarray) -> None:
    size = len(arrays.cranes) * len(arrays.tasks)
    for genome in genomes:
        for t in range(len(arrays.tasks)):
            _repair_column(arrays, arrays.tasks[t], genome[t : size : len(arrays.tasks)])


@inline
def _repair_column(arrays: Arrays, task: Records, column: np.ndarray) -> None:
    total, largest = 0, 0
    for k in range(len(column)):
        column[k] = max(column[k], 0)
        total += column[k]
        largest = k if column[k] > column[largest] else largest
    if total == 0 or not task.split:
        owner = largest if total else _nearest_crane(arrays, task)
        for k in range(len(column)):
            column[k] = 0
        column[nearest_allowed(arrays, task, owner)] = task.moves
        return
    # Rounding the running sum, not each share, keeps the column's sum.
    running = given = 0
    for k in range(len(column)):
        running += column[k]
        due = round(running / total * task.moves) if k >= task.first_crane else 0
        due = task.moves if k >= task.last_crane else due
        column[k], given = due - given, due
    for barred in arrays.links[task.barred_from : task.barred_to]:
        column[nearest_allowed(arrays, task, barred)] += column[barred]
        column[barred] = 0


@inline
def _nearest_crane(arrays: Arrays, task: Records) -> int:
    k = 0
    while k + 1 < len(arrays.cranes):
        here = arrays.cranes[k].y + k * arrays.pitch
        beyond = arrays.cranes[k + 1].y + (k + 1) * arrays.pitch
        if 2 * task.bay <= here + beyond:
            break
        k += 1
    return k
