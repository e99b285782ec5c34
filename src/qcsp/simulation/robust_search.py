"""Search for the plan that does best in simulation.

A simulated step costs many plain ones. So the algorithm first searches as if all were certain. It
then goes on from its plan in rounds, each on a few scenarios of its own. Many more scenarios decide
whether a round's plan is kept, and the figures that are reported come from yet others.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import kernel
from qcsp.algorithms.base import Algorithm, find_algorithm
from qcsp.archive import fittest
from qcsp.bounds import lower_bound
from qcsp.decoder.arrays import Records, arrays_of
from qcsp.decoder.genome import order_capacity
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import Schedule
from qcsp.horizon.windows import search_ahead
from qcsp.model import OBJECTIVES, Front, InputError, Instance, Plan
from qcsp.model.front import non_dominated
from qcsp.model.plan import Improvement
from qcsp.plugins.compiled import Compiled, compiled
from qcsp.plugins.criteria import Criteria, PlugIn
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.simulation.arrays import (
    ENTRY,
    PrecedenceGraph,
    Setting,
    State,
    new_graph,
    new_setting,
    new_state,
    round_trips,
    sort,
)
from qcsp.simulation.conditions import TIED, VEHICLES, Conditions, checked_conditions
from qcsp.simulation.engine import Outcomes, play
from qcsp.simulation.monte_carlo import DEFAULT_RUNS, simulate
from qcsp.simulation.precedence_graph import build_graph
from qcsp.simulation.results import Simulation, tail_length
from qcsp.simulation.scenarios import Draws, balanced_draws
from qcsp.stages import Stages

PLAIN_SHARE = 0.4  # of the limits, for the first search
_ROUNDS = 2
_SEARCHED, _JUDGED = 24, 256  # runs
_MOST_EVENTS = 200_000  # in a run; a larger instance gets fewer runs
_EVENTS_IN_A_STEP = 2  # So many for each task take as long as a plain step of the search.
FRONT_SIZE = 40  # the most plans that one search hands on
# Few steps are left for the default search, and its start is good.
_FOR_A_ROUND = {"fresh": 0, "softness": 0, "hot": 0.1}


def search_under(
    conditions: Conditions, run: Run, algorithm: Algorithm, window: int | None
) -> int | None:
    """Search like `search_ahead`, but end the run with the list that does best in simulation."""
    _refuse_unless_suited(run, conditions)
    stages = Stages(run)
    with run.under_way():
        with stages.next(run.problem, PLAIN_SHARE) as plain:
            window = search_ahead(plain, algorithm, window)
        lists = _improved_in_rounds(stages, 1 - PLAIN_SHARE, conditions, algorithm, plain)
    run.archive.add(run.problem.score(lists))
    run.bound = plain.bound
    return window


def on_fresh_scenarios(instance: Instance, plan: Plan, conditions: Conditions) -> Simulation:
    """Simulate the plan on held-out scenarios that the search never saw."""
    return simulate(instance, plan, conditions, runs=_runs(instance, conditions, DEFAULT_RUNS))


def with_figures(instance: Instance, plan: Plan, conditions: Conditions) -> Plan:
    """Return the plan with its means on held-out scenarios among its objectives."""
    spreads = on_fresh_scenarios(instance, plan, conditions).objectives
    figures = {f"mean_{name}": spread.mean for name, spread in spreads.items()}
    if conditions.tail < 1:
        figures |= {f"tail_{name}": s.tail_mean(conditions.tail) for name, s in spreads.items()}
    if conditions.vehicles:
        figures[VEHICLES] = conditions.vehicles
    return replace(plan, objectives={**plan.objectives, **figures})


def _refuse_unless_suited(run: Run, conditions: Conditions) -> None:
    """Raise an InputError for bad conditions, before any time is spent on a search."""
    checked_conditions(conditions)
    if run.own_evaluation:
        raise InputError("a Problem with its own _evaluate cannot be searched under conditions")
    new_setting(run.instance, run.problem.arrays, conditions)


def _improved_in_rounds(
    stages: Stages,
    share: float,
    conditions: Conditions,
    algorithm: Algorithm,
    plain: Run,
    others: Sequence[JobList] = (),
) -> list[JobList]:
    """Return the best list in simulation, or a front, from the plain search's and any others."""
    run, problem, instance = stages.run, plain.problem, plain.problem.whole.instance
    if algorithm.exact or algorithm.name == "memetic":  # An exact model cannot simulate.
        own = {} if algorithm.exact else algorithm.settings
        algorithm = find_algorithm("memetic").with_settings({**_FOR_A_ROUND, **own})
    scale = min(4, conditions.tail**-0.5)  # A tail needs more runs than a mean.
    if not (conditions.work_cv or conditions.arrival_delay):
        scale /= 4  # The times of single moves and trips even out within a run.
    few, many = (_runs(instance, conditions, round(n * scale)) for n in (_SEARCHED, _JUDGED))
    events = problem.n_obj * few * _events(instance, conditions)  # in one step
    effort = min(1, _EVENTS_IN_A_STEP * len(instance.tasks) / events)
    judge = simulated(problem, conditions, many, run.random)
    kept = Run(judge).archive

    def consider(lists: list[JobList]) -> None:
        kept.add(judge.score(lists))
        value = float(kept.scores.weighted[0])
        if value < run.best_weighted and not kept.scores.violation[0]:
            run.trace.append(Improvement(run.seconds, run.evaluations, value))

    consider([*_best_lists(plain), *others, *([] if problem.start is None else [problem.start])])
    for _ in range(_ROUNDS):
        if stages.are_over:
            break
        trial = simulated(problem, conditions, few, run.random)
        trial.start = kept.lists[run.random.integers(len(kept.lists))]
        with stages.next(trial, share / _ROUNDS) as stage:
            stage.effort *= share / _ROUNDS * effort
            algorithm.search(stage)
        consider(_best_lists(stage))
    return kept.lists


def _best_lists(run: Run) -> list[JobList]:
    best = fittest(run.archive.scores, FRONT_SIZE)
    return [best.jobs(row) for row in range(len(best))]


def _events(instance: Instance, conditions: Conditions) -> int:
    """Return the number of jobs in a run or, if they are played one by one, of moves."""
    by_move = conditions.vehicles or conditions.move_cv
    return max(1, sum(task.move_count if by_move else 1 for _, task in instance.tasks))


def _runs(instance: Instance, conditions: Conditions, wanted: int) -> int:
    if not conditions.is_random:
        return 1
    return max(4, min(wanted, wanted * _MOST_EVENTS // _events(instance, conditions)))


# Fronts over simulated objectives, and over the size of the fleet.


_FLEET_SIZES = 12


def front_under(
    conditions: Conditions,
    run: Run,
    algorithm: Algorithm,
    by_fleet: bool,
    best_plan: Callable[[Run, str], Plan],
) -> Front:
    """Return a front over the run's objectives as simulated.

    With `by_fleet` the number of vehicles is one more objective. `best_plan` turns a run into its
    plan.
    """
    problem, plans = run.problem, []
    fleets = _fleets(problem, checked_conditions(conditions)) if by_fleet else [conditions]
    found = _search(run, algorithm, fleets)
    search, bound = replace(run.search, trace=()), lower_bound(problem)
    for fleet, jobs in found:
        alone = Run(problem, seed=run.seed)
        alone.keep(problem.score([jobs]))
        alone.bound = bound
        plan = replace(best_plan(alone, algorithm.name), search=None)
        plans.append(with_figures(problem.whole.instance, plan, fleet))
    axes = (VEHICLES,) * by_fleet + axes_under(conditions, problem.objectives or ())
    return Front(tuple(non_dominated(plans, axes)), axes, search)


def _search(
    run: Run, algorithm: Algorithm, fleets: list[Conditions]
) -> list[tuple[Conditions, JobList]]:
    """Search once without uncertainty, and then for each fleet from the best lists so far."""
    _refuse_unless_suited(run, fleets[0])
    problem, criteria = run.problem, run.problem.criteria
    if len(criteria.axes) == 1 and "plan" in algorithm.finds:
        weights = dict.fromkeys(criteria.objectives or (), 1.0)
        problem = problem.with_criteria(Criteria(weights, None, criteria.plug_ins))
    stages, found = Stages(run), list[tuple[Conditions, JobList]]()
    with run.under_way():
        with stages.next(problem, PLAIN_SHARE / sqrt(len(fleets))) as plain:
            algorithm.search(plain)
        share = (1 - stages.done) / len(fleets)
        for fleet in fleets:
            earlier = [jobs for _, jobs in found[-FRONT_SIZE:]]
            lists = _improved_in_rounds(stages, share, fleet, algorithm, plain, earlier)
            found += [(fleet, jobs) for jobs in lists]
    return found


def _fleets(problem: WholeQuayProblem, conditions: Conditions) -> list[Conditions]:
    """Return fleets of evenly spaced sizes, first the largest, which the plain plan suits best."""
    instance, cranes = problem.instance, len(problem.instance.cranes)
    most = conditions.vehicles
    if most is None:  # as many as keep all cranes going, with some to spare if times vary
        trip = round_trips(instance, conditions).max(initial=0)
        moves = sum(task.move_count for _, task in instance.tasks)
        pace = sum(vessel.work for vessel in instance.calls) / max(moves, 1) or 1
        spare = 1.5 if conditions.is_random or conditions.trip_cv else 1
        most = min(cranes * ceil(spare * (1 + trip / pace)), max(moves, cranes))
    least = min(cranes, most) if conditions.dispatch == TIED else 1
    sizes = {max(least, ceil(most * step / _FLEET_SIZES)) for step in range(1, _FLEET_SIZES + 1)}
    return [replace(conditions, vehicles=size) for size in sorted(sizes, reverse=True)]


# The simulator as a compiled objective: a plan's value over a few scenarios.


_SPARE_JOBS = 2000  # beyond those that the annealer's lists have room for
_SPLINTERED = 1e15  # the value of a plan with even more jobs


class Estimator(NamedTuple):
    """All that one thread needs to estimate the value of plans."""

    setting: Setting
    graph: PrecedenceGraph
    state: State
    draws: Draws
    outcomes: Outcomes
    weights: np.ndarray  # over the five objectives
    values: Records  # the runs' weighted values, as entries that can be sorted
    tail: int  # how many of them count, the highest


def simulated_objective(
    conditions: Conditions, draws: Draws, weights: Mapping[str, float], tied: bool, has_timing: bool
) -> Compiled:
    """Return an objective: the mean, or the tail's mean, of a weighted sum of built-in ones."""

    def new_estimator(instance: Instance) -> Estimator:
        arrays, runs = arrays_of(instance, tied=tied), len(draws.keys)
        setting = new_setting(instance, arrays, conditions)
        graph = new_graph(arrays, order_capacity(arrays) + _SPARE_JOBS, keeps_starts=has_timing)
        return Estimator(
            setting,
            graph,
            new_state(setting, graph),
            draws,
            Outcomes.empty(arrays, runs),
            np.array([weights.get(name, 0) for name in OBJECTIVES], float),
            np.empty(runs, ENTRY),
            tail_length(conditions.tail, runs),
        )

    return compiled(estimate, data=new_estimator)


@kernel
def estimate(schedule: Schedule, estimator: Estimator) -> float:
    """Play a candidate under each of the estimator's scenarios, and return its value."""
    if len(schedule.jobs) > len(estimator.graph.jobs):
        return _SPLINTERED
    build_graph(estimator.setting.arrays, schedule.jobs, estimator.graph)
    play(estimator.setting, estimator.graph, estimator.state, estimator.draws, estimator.outcomes)
    runs = len(estimator.values)
    for run in range(runs):
        estimator.values[run].time, estimator.values[run].index = 0, run
        for objective in range(len(estimator.weights)):
            estimator.values[run].time += (
                estimator.weights[objective] * estimator.outcomes.scores[run, objective]
            )
    if estimator.tail < runs:
        sort(estimator.values)
    total = 0.0
    for run in range(runs - estimator.tail, runs):
        total += estimator.values[run].time
    return total / estimator.tail


# A problem whose built-in objectives are simulated.


def simulated(
    problem: WholeQuayProblem, conditions: Conditions, runs: int, random: np.random.Generator
) -> WholeQuayProblem:
    """Return the problem over so many scenarios. Users' functions still judge the planned times."""
    criteria, tied = problem.criteria, problem.mode == "per-vessel"
    draws = balanced_draws(
        problem.whole.instance, conditions, runs if conditions.is_random else 1, random
    )
    if criteria.objectives:
        sums = {conditions.figure(n): {n: 1.0} for n in criteria.objectives if n in OBJECTIVES}
        weights, axes = criteria.weights, axes_under(conditions, criteria.objectives)
    else:
        sums = {conditions.criterion: criteria.weights}
        own = {name: weight for name, weight in criteria.weights.items() if name not in OBJECTIVES}
        weights, axes = {conditions.criterion: 1.0, **own}, None
    plug_ins = [
        PlugIn(
            "objective",
            name,
            simulated_objective(conditions, draws, terms, tied, bool(problem.timing)),
            least=0,
        )
        for name, terms in sums.items()
    ]
    return problem.with_criteria(Criteria(weights, axes, plug_ins + criteria.plug_ins))


def axes_under(conditions: Conditions, objectives: tuple[str, ...]) -> tuple[str, ...]:
    """Return the names under which a front has these objectives when they are simulated."""
    return tuple(conditions.figure(name) if name in OBJECTIVES else name for name in objectives)
