"""What any algorithm should beat."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch

from qcsp.algorithms.recipe import Solver, recipe
from qcsp.algorithms.run import Run
from qcsp.algorithms.settings import Population, SamplingChoice, operator
from qcsp.algorithms.stretches import stretches
from qcsp.problems import WholeQuayProblem


@recipe("random", "plan", "front")
def random_search(
    problem: WholeQuayProblem,
    *,
    population: Population = 150,
    sampling: SamplingChoice = "matrix-sampling",
) -> RandomSearch:
    """Random search: the genetic algorithms' first population, drawn again and again."""
    return RandomSearch(n_points_per_iteration=population, sampling=operator(sampling))


@recipe("greedy", "plan")
def greedy(problem: WholeQuayProblem) -> Solver:
    """One plan and no search: from left to right, each crane takes an even share of the work."""

    def split_evenly(run: Run) -> None:
        shares = np.ones((1, len(problem.tables.waves) - 1, problem.shape[0]))
        (genome,) = stretches(problem, problem.tables.tasks["bay"][None], shares)
        run.offer(problem.jobs(genome))

    return split_evenly
