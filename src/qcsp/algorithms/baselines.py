"""The baselines `random` and `greedy`, and the job lists that any algorithm can start from."""

from itertools import pairwise

import numpy as np
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch

from qcsp.algorithms.base import (
    POPULATION,
    Population,
    SamplingChoice,
    built_in,
    operator,
    population_size,
)
from qcsp.algorithms.pymoo_driver import evolve
from qcsp.decoder.job_list import JobList
from qcsp.operators import MatrixSampling
from qcsp.operators.sampling import spread, stretches
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run


@built_in("random", "plan", "front")
def random_search(
    run: Run, *, population: Population = POPULATION, sampling: SamplingChoice = "matrix-sampling"
) -> None:
    """Random search: the genetic algorithms' first population, drawn again and again."""
    size = population_size(run, population, POPULATION, in_pairs=bool(run.problem.criteria.axes))
    evolve(run, RandomSearch(n_points_per_iteration=size, sampling=operator(sampling)))


@built_in("greedy", "plan")
def greedy(run: Run) -> None:
    """One plan and no search: from left to right, each crane takes an even share of the work."""
    run.keep(run.problem.score([even_split(run.problem)]))


def even_split(problem: WholeQuayProblem) -> JobList:
    """Return the job list in which each crane, from left to right, takes an even share."""
    bays = problem.arrays.tasks["bay"]
    (genome,) = stretches(problem, bays[None], _cranes_alongside(problem)[None])
    return problem.jobs(genome)


def sample_lists(run: Run, count: int = 1) -> list[JobList]:
    """Return job lists to start from: the user's `start`, if any, and then random cuts of the quay.

    In each cut a crane works one stretch of the quay.
    """
    problem = run.problem
    sampled = MatrixSampling(random_share=0).do(problem, count, random_state=run.random)
    lists = [problem.jobs(individual.X) for individual in sampled]
    return [start.copy() for start in spread(problem.starts, count)] + lists[len(problem.starts) :]


def _cranes_alongside(problem: WholeQuayProblem) -> np.ndarray:
    """Mark for each wave the cranes that would be at its vessels if spread along all the work."""
    arrays, count = problem.arrays, problem.shape[0]
    bays = arrays.tasks["bay"][arrays.order]
    edges = np.linspace(bays.min(), bays.max() + 1, count + 1)
    waves = (bays[begin:end] for begin, end in pairwise(arrays.waves))
    return np.array([(edges[1:] > own.min()) & (edges[:-1] < own.max() + 1) for own in waves])
