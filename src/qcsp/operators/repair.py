"""Make any matrix legal, changing as little as possible."""

from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from qcsp.decoding.compiling import inline, kernel
from qcsp.decoding.genomes import GENE
from qcsp.decoding.tables import Records, Tables
from qcsp.problems import WholeQuayProblem


class MatrixRepair(Repair):
    """Work out of reach goes to the nearest crane in reach, columns are scaled to their task's
    work, and a task that may not be split goes to the crane with most of it.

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
    _repair(problem.tables, genes)
    return genes


@kernel
def _repair(tables: Tables, genomes: np.ndarray) -> None:
    size = len(tables.cranes) * len(tables.tasks)
    for genome in genomes:
        for t in range(len(tables.tasks)):
            _repair_column(tables, tables.tasks[t], genome[t : size : len(tables.tasks)])


@inline
def _repair_column(tables: Tables, task: Records, column: np.ndarray) -> None:
    total, largest = 0, 0
    for k in range(len(column)):
        column[k] = max(column[k], 0)
        total += column[k]
        largest = k if column[k] > column[largest] else largest
    if total == 0 or not task.split:
        owner = largest if total else _nearest_crane(tables, task)
        for k in range(len(column)):
            column[k] = 0
        column[min(max(owner, task.first_crane), task.last_crane)] = task.units
        return
    # Rounding the running sum, not each share, keeps the column's sum.
    running = given = 0
    for k in range(len(column)):
        running += column[k]
        due = round(running / total * task.units) if k >= task.first_crane else 0
        due = task.units if k >= task.last_crane else due
        column[k], given = due - given, due


@inline
def _nearest_crane(tables: Tables, task: Records) -> int:
    k = 0
    while k + 1 < len(tables.cranes):
        here = tables.cranes[k].y + k * tables.pitch
        beyond = tables.cranes[k + 1].y + (k + 1) * tables.pitch
        if 2 * task.bay <= here + beyond:
            break
        k += 1
    return k
