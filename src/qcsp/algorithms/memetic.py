"""The default search: a small population whose every child is annealed in compiled code."""

import math
from typing import Any

import numpy as np

from qcsp.algorithms import base
from qcsp.algorithms.base import built_in, checked_size
from qcsp.algorithms.baselines import sample_lists
from qcsp.archive import fittest
from qcsp.decoder.decode import MAKESPAN, WAIT
from qcsp.decoder.genome import GENE
from qcsp.decoder.job_list import JobList
from qcsp.operators.repair import repaired
from qcsp.operators.sampling import deal
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Run
from qcsp.search.annealer import Annealer
from qcsp.search.beam import BeamSearch
from qcsp.search.chain import Child
from qcsp.search.initial import vessel_by_vessel
from qcsp.search.joining import keep_joined
from qcsp.search.long_plan import Passes, best_of, is_long
from qcsp.search.objective_fit import fit_objectives
from qcsp.search.parameters import MOVE_WEIGHTS, Parameters
from qcsp.search.user_moves import user_moves

_DEFAULT_STEPS_PER_TASK = 45_000
_DEFAULT_JOBS_PLACED = 1_200_000_000  # A step costs more on a large instance: this caps the time.
_EFFORT_WITH_PLAIN_FUNCTIONS = 0.2  # of the default, as a step then takes many times as long
_DEFAULT_STEPS_PER_TASK_IN_PASSES, _MOST_DEFAULT_STEPS_IN_PASSES = 5_000, 30_000_000
_STEPS_PER_TASK_IN_A_PASS = 15_000  # Beyond that, two passes that are crossed do better.
_PASSES_FOR_A_FRONT = 10
_QUICK_SHARE, _SHARE_FOR_WHOLE_LISTS, _SHARE_FOR_CROSSING = 0.05, 0.3, 0.01  # of a run
_POLISHING = 0.005  # the temperature for a long plan as a whole, which cannot recover from more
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
    annealer.fit = fit_objectives(run, sample_lists)
    if _takes_passes(annealer):
        parents = _after_passes(annealer, parents, population)
    _evolve(annealer, parents, population, offspring)
    keep_joined(run)


def _evolve(annealer: Annealer, parents: Scores, population: int, offspring: int) -> None:
    """Anneal generations of whole lists until the run is over."""
    run, parameters, generation = annealer.run, annealer.parameters, 1
    beams, is_polishing = BeamSearch(run, parameters), _takes_passes(annealer)
    while not run.finished:
        steps_per_task = parameters.steps_per_task * generation
        if annealer.splits:
            weights = annealer.some_weights()
            # A generation gives each part only one chain, so they grow more slowly.
            steps_per_task = parameters.steps_per_task * math.ceil(generation / 2)
            parent = best_of(parents, weights).jobs(0)
            results = [annealer.anneal_in_parts(parent, weights, steps_per_task)]
        elif is_polishing:
            weights = annealer.some_weights()
            child = Child(best_of(parents, weights).jobs(0), weights, _POLISHING)
            results = annealer.anneal([child], steps_per_task)
        else:
            wanted = range(min(offspring, run.evaluations_left))
            children = [_child(annealer, parents, generation) for _ in wanted if not run.finished]
            results = annealer.anneal(children, steps_per_task)
            fresh = (
                found for child, found in zip(children, results, strict=False) if child.is_fresh
            )
            run.restarts += [found.weighted[0] for found in fresh if not found.violation[0]]
        for found in results:
            parents = fittest(found + parents, population)
        for found in beams.shorter_than(parents):
            parents = fittest(found + parents, population)
        generation, run.generations = generation + 1, run.generations + 1


def _takes_passes(annealer: Annealer) -> bool:
    """Return whether the plan is long, and annealed in excerpts. Those know only our own moves."""
    has_moves = any(annealer.parameters.move_weights[name] for name in MOVE_WEIGHTS)
    return has_moves and not annealer.splits and is_long(annealer.run.problem.arrays)


def _after_passes(annealer: Annealer, parents: Scores, population: int) -> Scores:
    """Return the population after a quick pass over a long plan, and then some thorough ones.

    Some of the run is left for the whole list where excerpts miss something: users' moves, the
    exact effect of timing rules, or the makespan and the waiting.
    """
    run, problem, passes = annealer.run, annealer.run.problem, Passes(annealer)
    tasks, criteria = problem.shape[1], problem.criteria
    is_global = not criteria.axes and criteria.column_weights[[MAKESPAN, WAIT]].any()
    misses = is_global or problem.arrays.timing or user_moves(annealer.parameters)
    reserve = _SHARE_FOR_WHOLE_LISTS if misses else _SHARE_FOR_CROSSING
    # Users' functions slow a pass down, so from nothing the first two passes go without them.
    rough = 0 if problem.start is not None else 1 + bool(criteria.plug_ins)
    latest = None
    while not run.finished and run.share_spent < 1 - reserve - _SHARE_FOR_CROSSING:
        number, weights, limits = run.generations, annealer.some_weights(), run.limits
        steps = run.evaluations_left - (reserve * (limits.evaluations or 0) if misses else 0)
        seconds = run.seconds_left - reserve * (limits.time_limit or 0)
        affordable = min(steps, seconds * passes.steps_per_second)
        if not (limits.evaluations or limits.time_limit):
            share = tasks * annealer.parameters.steps_per_task * (1 + 8 * number) / steps
        elif rough and not number:
            share = min(_QUICK_SHARE, tasks * annealer.parameters.steps_per_task / affordable)
        else:
            fewest = _PASSES_FOR_A_FRONT - number if criteria.axes else 1 + (number < rough)
            share = 1 / max(1, fewest, round(affordable / tasks / _STEPS_PER_TASK_IN_A_PASS))
        parent = latest if latest and number <= rough else best_of(parents, weights)
        latest = passes.anneal(
            parent.jobs(0), weights, share * steps, share * seconds, number < rough
        )
        run.keep(latest, evaluations=0)
        parents = fittest(latest + parents, population)
        if number or not rough:
            parents = fittest(passes.crossed(parent, latest, weights) + parents, population)
        run.generations += 1
    return parents


def _default_steps(annealer: Annealer) -> int:
    cranes, tasks = annealer.run.problem.shape
    if _takes_passes(annealer):
        usual = min(_DEFAULT_STEPS_PER_TASK_IN_PASSES * tasks, _MOST_DEFAULT_STEPS_IN_PASSES)
    else:
        in_a_step = tasks * (annealer.parameters.part_cranes / cranes if annealer.splits else 1)
        usual = int(min(_DEFAULT_STEPS_PER_TASK * tasks, _DEFAULT_JOBS_PLACED / in_a_step))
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
