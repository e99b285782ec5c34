"""Make any matrix legal, changing as little as possible."""

from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.arrays import Arrays, Records
from qcsp.decoder.genome import GENE
from qcsp.decoder.rules import nearest_allowed
from qcsp.problems import WholeQuayProblem


class MatrixRepair(Repair):
    """Makes any matrix legal.

    Work goes from a crane that may not do it to the nearest that may, columns are scaled to their
    task's moves, and a task that may not be split goes to the crane with most of it.
    It takes real numbers too, so pymoo's own real-valued operators can be tried.
    """

    def _do(self, problem: WholeQuayProblem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        return repaired(problem, X)


def repaired(problem: WholeQuayProblem, X: np.ndarray) -> np.ndarray:
    """A legal copy of each genome."""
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
