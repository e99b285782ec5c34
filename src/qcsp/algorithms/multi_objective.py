"""More of pymoo's algorithms for fronts, with the paper's operators."""

from math import comb
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.reference_direction import das_dennis

from qcsp.algorithms.genetic import matrix_operators
from qcsp.algorithms.mating import with_bounded_mating
from qcsp.algorithms.recipe import recipe
from qcsp.algorithms.settings import Population
from qcsp.problems import WholeQuayProblem


@recipe("sms-emoa", "front", passes_to=matrix_operators)
def sms_emoa(
    problem: WholeQuayProblem, *, population: Population = 150, **operators: Any
) -> SMSEMOA:
    """pymoo's SMS-EMOA with the paper's operators."""
    return with_bounded_mating(SMSEMOA(pop_size=population, **matrix_operators(**operators)))


@recipe("nsga3", "front", passes_to=matrix_operators)
def nsga3(problem: WholeQuayProblem, *, population: Population = 150, **operators: Any) -> NSGA3:
    """pymoo's NSGA-III with the paper's operators."""
    directions = _directions(problem.n_obj, population)
    size = max(population, len(directions))
    return with_bounded_mating(NSGA3(directions, pop_size=size, **matrix_operators(**operators)))


@recipe("moead", "front", passes_to=matrix_operators)
def moead(
    problem: WholeQuayProblem,
    *,
    population: Population = 150,
    neighbours: Population = 20,
    **operators: Any,
) -> ParallelMOEAD:
    """pymoo's MOEA/D, with Tchebycheff decomposition and the paper's operators."""
    breeding = matrix_operators(**operators)
    del breeding["eliminate_duplicates"]  # Each direction needs a member, even a repeated one.
    directions = _directions(problem.n_obj, population)
    return ParallelMOEAD(
        directions, n_neighbors=neighbours, decomposition=Tchebicheff(), **breeding
    )


def _directions(objectives: int, most: int) -> np.ndarray:
    """The finest even lattice of at most so many directions, or one along each objective."""
    parts = 1
    while comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    return das_dennis(parts, objectives)
