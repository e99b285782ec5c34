"""The default search: a small population whose every child is annealed in compiled code."""

import math
from typing import Any

import numpy as np

from qcsp.algorithms import base
from qcsp.algorithms.base import built_in, checked_size
from qcsp.algorithms.baselines import sample_lists
from qcsp.archive import fittest
from qcsp.decoder.genome import GENE
from qcsp.decoder.job_list import JobList
from qcsp.operators.repair import repaired
from qcsp.operators.sampling import deal
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Run
from qcsp.search.annealer import Annealer, Child
from qcsp.search.beam import Shortener
from qcsp.search.initial import vessel_by_vessel
from qcsp.search.parameters import Parameters
from qcsp.search.surrogate import likeness_of

_DEFAULT_STEPS_PER_TASK = 45_000
_DEFAULT_JOBS_PLACED = 1_200_000_000  # A step costs more on a large instance: this caps the time.
_EFFORT_WITH_PLAIN_FUNCTIONS = 0.2  # of the default, as a step then takes many times as long
_GENES_IN_A_JOB = 2  # by memory


@built_in("memetic", "plan", "front", passes_to=Parameters)
def memetic(
    run: Run,
    *,
    population: base.Population | None = None,
    offspring: base.Population | None = None,
    **parameters: Any,
) -> None:
    """Annealing within a small population. The default, for one plan and for a front.

    A child is built from nothing or copied from a parent, and then annealed.
    Each generation anneals for longer than the last: good plans come early, and a long run
    is not spent on short chains. On a wide quay a generation anneals each part of one parent.
    """
    problem, tasks = run.problem, run.problem.shape[1]
    # Only a run that need not repeat may fit its generations to the machine.
    fitting = problem.workers * math.ceil(4 / problem.workers) if run.limits.time_limit else 8
    population = population or (100 if problem.criteria.axes else 8)
    offspring = offspring or fitting
    for setting, size in ("population", population), ("offspring", offspring):
        checked_size(run, setting, size, _GENES_IN_A_JOB * tasks)
    annealer = Annealer(run, Parameters(**parameters))
    run.default_to(Limits(evaluations=_default_steps(annealer)))

    # One plain plan, so that there is a result however soon the run is stopped.
    parents = problem.score(problem.starts or [_from_nothing(annealer)])
    run.keep(parents, evaluations=int(problem.start is None))
    annealer.likeness, generation = likeness_of(run, sample_lists), 1
    shortener = Shortener(run, annealer.parameters)
    while not run.finished:
        steps_per_task = annealer.parameters.steps_per_task * generation
        if annealer.splits:
            weights = annealer.some_weights()
            parent = parents.jobs(_ranked(parents, weights)[0])
            # A generation gives each part only one chain, so they grow more slowly.
            steps_per_task = annealer.parameters.steps_per_task * math.ceil(generation / 2)
            results = [annealer.anneal_in_parts(parent, weights, steps_per_task)]
        else:
            wanted = range(min(offspring, run.evaluations_left))
            children = [_child(annealer, parents, generation) for _ in wanted if not run.finished]
            results = annealer.anneal(children, steps_per_task)
        for found in results:
            parents = fittest(found + parents, population)
        for found in shortener.shorter_than(parents):
            parents = fittest(found + parents, population)
        generation, run.generations = generation + 1, run.generations + 1


def _default_steps(annealer: Annealer) -> int:
    cranes, tasks = annealer.run.problem.shape
    jobs_in_a_step = tasks * (annealer.parameters.part_cranes / cranes if annealer.splits else 1)
    usual = min(_DEFAULT_STEPS_PER_TASK * tasks, _DEFAULT_JOBS_PLACED / jobs_in_a_step)
    share = _EFFORT_WITH_PLAIN_FUNCTIONS if annealer.calls_python else 1
    return math.ceil(annealer.run.effort * share * usual)


def _from_nothing(annealer: Annealer) -> JobList:
    run, problem = annealer.run, annealer.run.problem
    if annealer.splits:
        return _in_zones(problem)
    return vessel_by_vessel(problem.arrays, int(run.random.integers(2)))


def _in_zones(problem: WholeQuayProblem) -> JobList:
    """Each crane keeps to one stretch of the quay, with an equal share of all the work.

    Parts pass work on only to their neighbours, so they need a start that is right in the large.
    """
    arrays, genomes = problem.arrays, np.zeros((1, problem.n_var), GENE)
    along_the_quay = np.argsort(arrays.tasks["bay"], kind="stable")
    deal(arrays, problem.matrices(genomes)[0], along_the_quay, np.ones(len(arrays.cranes)))
    return problem.jobs(repaired(problem, genomes)[0])


def _child(annealer: Annealer, parents: Scores, generation: int) -> Child:
    run, parameters, weights = annealer.run, annealer.parameters, annealer.some_weights()
    fresh_at_first = 1 if run.problem.start is None else 0.5
    if run.random.random() < (fresh_at_first if generation == 1 else parameters.fresh):
        return Child(_from_nothing(annealer), weights, parameters.hot, is_fresh=True)
    place = (run.random.geometric(0.5) - 1) % len(parents)
    return annealer.reheated(parents.jobs(_ranked(parents, weights)[place]), weights)


def _ranked(parents: Scores, weights: np.ndarray) -> np.ndarray:
    return np.lexsort([parents.table @ weights, parents.violation])
