"""More of pymoo's algorithms for fronts, with the paper's operators."""

from math import comb
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.reference_direction import das_dennis

from qcsp.algorithms.base import (
    POPULATION,
    Population,
    Rate,
    built_in,
    checked_size,
    population_size,
)
from qcsp.algorithms.paper_ga import matrix_operators
from qcsp.algorithms.pymoo_driver import evolve, with_bounded_mating
from qcsp.decoder.job_list import JobList
from qcsp.model import InputError
from qcsp.operators.sampling import stretches
from qcsp.plugins.criteria import Scores
from qcsp.problems import Encoding, WholeQuayProblem
from qcsp.run import Run


@built_in("sms-emoa", "front", passes_to=matrix_operators)
def sms_emoa(run: Run, *, population: Population = POPULATION, **operators: Any) -> None:
    """pymoo's SMS-EMOA with the paper's operators."""
    size = population_size(run, population, in_pairs=True)
    evolve(run, with_bounded_mating(SMSEMOA(pop_size=size, **matrix_operators(**operators))))


@built_in("nsga3", "front", passes_to=matrix_operators)
def nsga3(run: Run, *, population: Population = POPULATION, **operators: Any) -> None:
    """pymoo's NSGA-III with the paper's operators."""
    size = population_size(run, population, in_pairs=True)
    directions = _directions(len(run.problem.criteria.axes), size)
    size = max(size, len(directions))
    evolve(
        run, with_bounded_mating(NSGA3(directions, pop_size=size, **matrix_operators(**operators)))
    )


@built_in("moead", "front", passes_to=matrix_operators)
def moead(
    run: Run,
    *,
    population: Population = POPULATION,
    neighbours: Population = 20,
    **operators: Any,
) -> None:
    """pymoo's MOEA/D, with Tchebycheff decomposition and the paper's operators."""
    size = population_size(run, population, in_pairs=True)
    for name in run.problem.criteria.constraints:
        raise InputError(f"pymoo's MOEA/D cannot keep constraints, such as {name!r}; try nsga3")
    breeding = matrix_operators(**operators)
    del breeding["eliminate_duplicates"]  # Each direction needs a member, even a repeated one.
    directions = _directions(len(run.problem.criteria.axes), size)
    evolve(
        run,
        ParallelMOEAD(directions, n_neighbors=neighbours, decomposition=Tchebicheff(), **breeding),
    )


def _directions(objectives: int, most: int) -> np.ndarray:
    """The finest even lattice of at most so many directions, or one along each objective."""
    parts = 1
    while comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    return das_dennis(parts, objectives)


# pymoo's BRKGA, and the meaning of its keys.


_LEFT_OUT_BELOW = 0.1


@built_in("brkga", "plan")
def brkga(
    run: Run,
    *,
    elites: Population = 30,
    children: Population = 100,
    mutants: Population = 20,
    bias: Rate = 0.7,
    spread: Annotated[float, Field(ge=0)] = 2.0,
) -> None:
    """pymoo's biased random-key genetic algorithm."""
    keys, size = _RandomKeys(run.problem, spread), elites + children + mutants
    checked_size(run, "elites+children+mutants", size, 2 * keys.n_var, in_pairs=True)
    evolve(run, BRKGA(n_elites=elites, n_offsprings=children, n_mutants=mutants, bias=bias), keys)


class _RandomKeys(Encoding):
    """A key for each task shifts it in the line-up along the quay, within `spread` bays. A key
    for each wave of vessels and each crane gives the length of that crane's stretch of the line.
    """

    def __init__(self, problem: WholeQuayProblem, spread: float) -> None:
        cranes, tasks = problem.shape
        waves = len(problem.arrays.waves) - 1
        super().__init__(problem, n_var=tasks + waves * cranes, xl=0.0, xu=1.0)
        self.spread = spread

    def jobs(self, x: np.ndarray) -> JobList:
        return self.problem.jobs(self._matrices(x[None]))

    def score_genomes(self, X: np.ndarray) -> Scores:
        """Several times quicker than list by list."""
        return self.problem.score_genomes(self._matrices(X))

    def _matrices(self, X: np.ndarray) -> np.ndarray:
        cranes, tasks = self.problem.shape
        places = self.problem.arrays.tasks["bay"] + self.spread * X[:, :tasks]
        shares = (X[:, tasks:] - _LEFT_OUT_BELOW).clip(1e-12).reshape(len(X), -1, cranes)
        return stretches(self.problem, places, shares)
