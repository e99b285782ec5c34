"""The first population: genomes in which each crane has one stretch of the quay."""

from itertools import pairwise
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from qcsp.decoder.arrays import Arrays
from qcsp.decoder.genome import GENE
from qcsp.decoder.job_list import JobList
from qcsp.operators.repair import dealt, repaired
from qcsp.problems import WholeQuayProblem


class MatrixSampling(Sampling):
    """Cuts the quay at random into one stretch for each crane.

    The problem's `start` comes first, if it has one.

    Args:
        random_share: The share of genomes that give each task to a random crane instead.
    """

    def __init__(self, random_share: float = 0.1) -> None:
        super().__init__()
        self.random_share = random_share

    def _do(
        self,
        problem: WholeQuayProblem,
        n_samples: int,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        X = np.zeros((n_samples, problem.n_var), GENE)
        cranes, tasks = problem.shape
        for matrix in problem.matrices(X):
            if random_state.random() < self.random_share:
                matrix[random_state.integers(cranes, size=tasks), np.arange(tasks)] = 1
            else:
                _cut_into_stretches(problem, matrix, random_state)
        for row, start in enumerate(spread(problem.starts, n_samples)):
            X[row] = problem.encode(start)
        return repaired(problem, X)


def spread(lists: list[JobList], most: int) -> list[JobList]:
    """Return all the lists, or if there are too many, some from the first to the last."""
    places = np.linspace(0, len(lists) - 1, min(most, len(lists)))
    return [lists[round(place)] for place in places]


def _cut_into_stretches(
    problem: WholeQuayProblem, matrix: np.ndarray, random: np.random.Generator
) -> None:
    """Line up each wave's work along the quay, and give the cranes a length each, in turn."""
    arrays = problem.arrays
    evenness = 2 ** random.uniform(1, 6)
    for begin, end in pairwise(arrays.waves):
        columns = arrays.order[begin:end]
        columns = columns[np.argsort(arrays.tasks["bay"][columns], kind="stable")]
        shares = random.gamma(evenness, size=len(matrix)) * _cranes_used(problem, columns, random)
        deal(arrays, matrix, columns, shares)


def _cranes_used(
    problem: WholeQuayProblem, columns: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Mark the cranes that start along a wave's stretch of quay, give or take a few."""
    arrays, count = problem.arrays, problem.shape[0]
    starts = arrays.cranes["y"] + np.arange(count) * arrays.pitch
    nearest = np.abs(starts[:, None] - arrays.tasks["bay"][columns[[0, -1]]]).argmin(axis=0)
    spare = random.geometric(0.5, size=2) - 1
    return (np.arange(count) >= nearest[0] - spare[0]) & (np.arange(count) <= nearest[1] + spare[1])


def stretches(problem: WholeQuayProblem, places: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return genomes that line up each wave's tasks, and deal them to the cranes from the left.

    A wave is a group of vessels that lie at the quay together.
    `places[genome, task]` orders the line. `shares[genome, wave, crane]` is a crane's part of it.
    """
    arrays = problem.arrays
    X = np.zeros((len(places), problem.n_var), GENE)
    for wave, (begin, end) in enumerate(pairwise(arrays.waves)):
        columns = arrays.order[begin:end]
        for matrix, place, share in zip(problem.matrices(X), places, shares[:, wave], strict=True):
            deal(arrays, matrix, columns[np.argsort(place[columns], kind="stable")], share)
    return repaired(problem, X)


def deal(arrays: Arrays, matrix: np.ndarray, line: np.ndarray, shares: np.ndarray) -> None:
    """Fill the columns in `line`, giving each crane in turn its share of their work.

    A faster crane gets more. The columns are in units of work, which a repair scales to moves.
    """
    speeds = arrays.cranes["slowness_divisor"] / arrays.cranes["slowness"]
    cuts = np.append(0, (shares * speeds).cumsum())
    cuts = np.rint(cuts / cuts[-1] * _work(arrays, line).sum())
    if arrays.tied:
        line, cuts = _cut_between_vessels(arrays, line, cuts)
    matrix[:, line] = dealt(_work(arrays, line), cuts[1:])


def _work(arrays: Arrays, line: np.ndarray) -> np.ndarray:
    return np.asarray(arrays.tasks["work"][line].clip(1))


def _cut_between_vessels(
    arrays: Arrays, line: np.ndarray, cuts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the line vessel by vessel, with a cut moved to each end of a vessel.

    A tied crane with a part of two vessels would make one wait until the other has left.
    """
    owners = arrays.tasks["vessel"][line]
    _, firsts, vessel = np.unique(owners, return_index=True, return_inverse=True)
    line = line[np.argsort(firsts[vessel], kind="stable")]
    last_tasks = np.flatnonzero(np.diff(arrays.tasks["vessel"][line]))
    loose = list(range(1, len(cuts) - 1))
    for end in _work(arrays, line).cumsum()[last_tasks][: len(loose)]:
        cuts[loose.pop(np.abs(cuts[loose] - end).argmin())] = end
    return line, np.sort(cuts)
