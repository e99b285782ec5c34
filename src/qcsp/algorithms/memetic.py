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
from qcsp.search.annealer import Annealer, ranked
from qcsp.search.beam import BeamSearch
from qcsp.search.chain import Child
from qcsp.search.initial import vessel_by_vessel
from qcsp.search.joining import keep_joined
from qcsp.search.long_plan import anneal_long_plan, suits_passes
from qcsp.search.objective_fit import fit_objectives
from qcsp.search.parameters import Parameters

_DEFAULT_STEPS_PER_TASK = 45_000
_DEFAULT_JOBS_PLACED = 1_200_000_000  # A step costs more on a large instance: this caps the time.
_DEFAULT_STEPS_PER_TASK_IN_PASSES, _MOST_DEFAULT_STEPS_IN_PASSES = 3_000, 30_000_000
_EFFORT_WITH_PLAIN_FUNCTIONS = 0.2  # of the default, as a step then takes many times as long
_GENES_IN_A_JOB = 2  # A job of a list takes as much memory as so many genes of a matrix.


@built_in("memetic", "plan", "front", passes_to=Parameters)
def memetic(
    run: Run,
    *,
    population: base.Population | None = None,
    offspring: base.Population | None = None,
    **parameters: Any,
) -> None:
    """Annealing within a small population. The default, for one plan and for a front.

    There is no crossover of genomes. A child is built from nothing or copied from a parent, and
    then annealed. Each generation anneals for longer than the last, so that good plans come early
    and a long run is not spent on short chains. On a wide quay a generation anneals each part of
    one parent, and on a long plan it is one pass from the first vessel to the last.
    """
    problem, tasks = run.problem, run.problem.shape[1]
    # Only a run that need not repeat may fit its generations to the machine.
    fitting = problem.workers * math.ceil(4 / problem.workers) if run.limits.time_limit else 8
    population = population or (100 if problem.criteria.axes else 8)
    offspring = offspring or fitting
    for setting, size in ("population", population), ("offspring", offspring):
        checked_size(run, setting, size, _GENES_IN_A_JOB * tasks)
    annealer = Annealer(run, Parameters(**parameters))
    takes_passes = suits_passes(problem, annealer.parameters)
    run.default_to(Limits(evaluations=_default_steps(annealer, takes_passes)))

    # One plain plan, so that there is a result however soon the run is stopped.
    parents = problem.score(problem.starts or [_from_nothing(annealer)])
    run.keep(parents, evaluations=int(problem.start is None))
    if takes_passes:
        anneal_long_plan(annealer, parents, population)
    else:
        annealer.fit = fit_objectives(run, sample_lists)
        _evolve(annealer, parents, population, offspring)
    keep_joined(run)


def _evolve(annealer: Annealer, parents: Scores, population: int, offspring: int) -> None:
    """Anneal generations of whole lists until the run is over."""
    run, parameters, generation = annealer.run, annealer.parameters, 1
    beams = BeamSearch(run, parameters)
    while not run.finished:
        if annealer.splits:
            weights = annealer.some_weights()
            # A generation gives each part only one chain, so they grow more slowly.
            steps_per_task = parameters.steps_per_task * math.ceil(generation / 2)
            parent = parents.jobs(ranked(parents, weights)[0])
            results = [annealer.anneal_in_parts(parent, weights, steps_per_task)]
        else:
            wanted = range(min(offspring, run.evaluations_left))
            children = [_child(annealer, parents, generation) for _ in wanted if not run.finished]
            results = annealer.anneal(children, parameters.steps_per_task * generation)
            for child, found in zip(children, results, strict=False):
                if child.is_fresh and not found.violation[0]:
                    run.restarts.append(found.weighted[0])
        for found in results:
            parents = fittest(found + parents, population)
        for found in beams.shorter_than(parents):
            parents = fittest(found + parents, population)
        generation, run.generations = generation + 1, run.generations + 1


def _default_steps(annealer: Annealer, takes_passes: bool) -> int:
    cranes, tasks = annealer.run.problem.shape
    jobs_in_a_step = tasks * (annealer.parameters.part_cranes / cranes if annealer.splits else 1)
    usual = min(_DEFAULT_STEPS_PER_TASK * tasks, _DEFAULT_JOBS_PLACED / jobs_in_a_step)
    if takes_passes:
        usual = min(_DEFAULT_STEPS_PER_TASK_IN_PASSES * tasks, _MOST_DEFAULT_STEPS_IN_PASSES)
    share = _EFFORT_WITH_PLAIN_FUNCTIONS if annealer.calls_python else 1
    return math.ceil(annealer.run.effort * share * usual)


def _from_nothing(annealer: Annealer) -> JobList:
    problem = annealer.run.problem
    if annealer.splits:
        return _in_zones(problem)
    return vessel_by_vessel(problem.arrays, int(annealer.run.random.integers(2)))


def _in_zones(problem: WholeQuayProblem) -> JobList:
    """Return a list in which each crane keeps to one stretch of the quay, with an equal share.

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
    return annealer.reheated(parents.jobs(ranked(parents, weights)[place]), weights)
