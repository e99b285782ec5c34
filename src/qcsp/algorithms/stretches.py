"""Genomes in which each crane has one stretch of the work."""

from itertools import pairwise

import numpy as np

from qcsp.decoding.genomes import GENE
from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem


def stretches(problem: WholeQuayProblem, places: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Line up each wave's tasks, and deal their work out to the cranes from the left.

    `places[genome, task]` orders the line. `shares[genome, wave, crane]` is a crane's part of it.
    """
    tables = problem.tables
    X = np.zeros((len(places), problem.n_var), GENE)
    for wave, (begin, end) in enumerate(pairwise(tables.waves)):
        columns = tables.order[begin:end]
        for matrix, place, share in zip(problem.matrices(X), places, shares[:, wave], strict=True):
            line = columns[np.argsort(place[columns], kind="stable")]
            units = tables.tasks["units"][line]
            cuts = np.append(0, share.cumsum())
            cuts = np.rint(cuts / cuts[-1] * units.sum())
            dealt = (cuts[:, None] - (units.cumsum() - units)).clip(0, units)
            matrix[:, line] = np.diff(dealt, axis=0)
    return repaired(problem, X)
