"""pymoo's biased random-key genetic algorithm, and what its keys mean on a quay."""

import warnings
from typing import Annotated

import numpy as np
from pydantic import Field
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA

from qcsp.algorithms.base import Population, Rate, built_in, checked_size
from qcsp.algorithms.pymoo_driver import evolve
from qcsp.decoder.job_list import JobList
from qcsp.operators.sampling import stretches
from qcsp.plugins.criteria import Scores
from qcsp.problems import Encoding, WholeQuayProblem
from qcsp.run import Run

_LEFT_OUT_BELOW = 0.1  # A crane whose key is below this gets no work.


@built_in("brkga", "plan")
def brkga(
    run: Run,
    *,
    elites: Population = 30,
    offspring: Population = 100,
    mutants: Population = 20,
    bias: Rate = 0.7,
    spread: Annotated[float, Field(ge=0)] = 2.0,
    children: Population | None = None,
) -> None:
    """pymoo's biased random-key genetic algorithm."""
    if children is not None:
        warnings.warn(
            "brkga: the setting children is called offspring", FutureWarning, stacklevel=2
        )
        offspring = children
    keys, size = _RandomKeys(run.problem, spread), elites + offspring + mutants
    checked_size(run, "elites+offspring+mutants", size, 2 * keys.n_var, in_pairs=True)
    evolve(run, BRKGA(n_elites=elites, n_offsprings=offspring, n_mutants=mutants, bias=bias), keys)


class _RandomKeys(Encoding):
    """A genome of real numbers from 0 to 1, which says how the quay is cut into stretches.

    The tasks are lined up along the quay, and a key for each shifts it by up to `spread` bays.
    A key for each wave of vessels and each crane gives the length of that crane's stretch.
    """

    def __init__(self, problem: WholeQuayProblem, spread: float) -> None:
        cranes, tasks = problem.shape
        waves = len(problem.arrays.waves) - 1
        super().__init__(problem, n_var=tasks + waves * cranes, xl=0.0, xu=1.0)
        self.spread = spread

    def jobs(self, x: np.ndarray) -> JobList:
        return self.problem.jobs(self._matrices(x[None]))

    def score_genomes(self, X: np.ndarray) -> Scores:
        """Score a batch as matrices, which is several times quicker than list by list."""
        return self.problem.score_genomes(self._matrices(X))

    def _matrices(self, X: np.ndarray) -> np.ndarray:
        cranes, tasks = self.problem.shape
        places = self.problem.arrays.tasks["bay"] + self.spread * X[:, :tasks]
        shares = (X[:, tasks:] - _LEFT_OUT_BELOW).clip(1e-12).reshape(len(X), -1, cranes)
        return stretches(self.problem, places, shares)
