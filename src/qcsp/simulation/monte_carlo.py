"""Play a plan many times, and sum up how it went."""

import time
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, InputError, Instance, Plan
from qcsp.model.checker import check
from qcsp.model.choices import with_choices
from qcsp.model.errors import unknown, whole_number
from qcsp.model.history import known_instance
from qcsp.model.objectives import Weights, checked_weights
from qcsp.simulation.arrays import new_setting, new_state
from qcsp.simulation.conditions import Conditions, checked_conditions
from qcsp.simulation.engine import Outcomes, play
from qcsp.simulation.precedence_graph import PreparedPlan, prepare
from qcsp.simulation.results import DECIMALS, Simulation, Spread
from qcsp.simulation.scenarios import Scenario, ScenarioStream, with_scenarios

DEFAULT_RUNS = 1000
MAX_RUNS = 1_000_000
_MOST_FIGURES = 25_000_000  # that are kept, over all runs, vessels and cranes
_SECONDS_FOR_A_BATCH = 0.05  # Ctrl-C is heard between batches.


def simulate(
    instance: Instance,
    plan: Plan,
    conditions: Conditions | None = None,
    *,
    runs: int | None = None,
    seed: int = 1,
    scenarios: Sequence[Scenario] | None = None,
    weights: Weights | None = None,
    progress: Callable[[float], None] | None = None,
    **changes: Any,
) -> Simulation:
    """Play a plan many times, with uncertain work and a limited fleet of vehicles.

    Each crane keeps its order of jobs, jobs that clash or are linked keep theirs, and each starts
    as soon as the rules allow. Of a replanned plan, only what follows the change is played.
    Ctrl-C ends the simulation with the runs that it has.

    Args:
        instance: The instance that the plan is for.
        plan: A legal plan.
        conditions: What is uncertain, and the fleet.
        runs: How often to play it. By default 1,000 times, or once for each of `scenarios`.
        seed: The random seed. Under one seed, all plans of an instance meet the same scenarios.
        scenarios: Scenarios of your own, which the runs take in turn. Spreads come on top.
        weights: The weights in the objective "weighted", by default the plan's. Any objective
            besides the five that every plan has counts with the value that the plan states.
        progress: A function that is called now and then with the share of the runs that is done.
        **changes: Fields of `Conditions`, such as `work_cv=0.3` or `vehicles=12`.

    Raises:
        InputError: For a bad value, or a plan that breaks a rule.
    """
    conditions = _changed(conditions or Conditions(), changes)
    if scenarios is not None and not (scenarios := list(scenarios)):
        raise InputError("there are no scenarios")
    runs = checked_runs(instance, len(scenarios) if scenarios and runs is None else runs)
    seed = whole_number("the seed", seed, 0, 2**63 - 1)
    if isinstance(plan, Plan) and plan.is_berth_plan:
        raise InputError(
            "a berth plan has no jobs to play; plan the cranes with `qcsp solve` first"
        )
    if not isinstance(plan, Plan):
        raise InputError(f"only a Plan can be simulated, not a {type(plan).__name__}")
    if not (verdict := check(instance, plan, deadlines=False)):
        raise InputError(f"the plan is not legal for this instance: {verdict.faults[0]}")
    weights = checked_weights(plan.weights or DEFAULT_WEIGHTS if weights is None else weights)
    for name in weights.keys() - {*OBJECTIVES, *plan.objectives}:
        raise unknown("objective", name, [*OBJECTIVES, *plan.objectives])

    instance = known_instance(instance, plan)
    if instance.open_choices and plan.recorded_until is None:
        from qcsp.line_up.choices import Choice, with_roster

        # A plan that was written without a roster must keep to the shifts' gangs in every run too.
        roster = with_roster(instance, Choice({}, {}), plan.jobs, follows=True)
        instance = with_choices(instance, *roster)
    prepared = prepare(instance, plan)
    outcomes = _outcomes(instance, prepared, conditions, runs, seed, scenarios, progress)
    values = dict(zip(OBJECTIVES, outcomes.scores.T, strict=True))
    values = {name: column + prepared.past.get(name, 0) for name, column in values.items()}
    terms = (weight * {**plan.objectives, **values}[name] for name, weight in weights.items())
    values["weighted"] = sum(terms, np.zeros(len(outcomes.scores)))
    finishes = dict(zip(instance.calls, outcomes.finishes.T.round(DECIMALS - 1), strict=True))
    lost = outcomes.lost.mean(axis=0).round(DECIMALS).tolist()
    return Simulation(
        plan=plan,
        conditions=conditions,
        runs=len(outcomes.scores),
        seed=seed,
        weights=weights,
        objectives={name: Spread.of(v.round(DECIMALS - 1)) for name, v in values.items()},
        finishes={vessel.name: Spread.of(times) for vessel, times in finishes.items()},
        late={v.name: float(np.mean(t > v.due)) for v, t in finishes.items() if v.due is not None},
        past_deadline={
            v.name: float(np.mean(t > v.deadline))
            for v, t in finishes.items()
            if v.deadline is not None
        },
        vehicle_wait=dict(zip(instance.crane_index, lost, strict=True)),
        fleet_use=conditions.vehicles and round(float(outcomes.fleet_use.mean()), DECIMALS),
        interrupted=len(outcomes.scores) < runs,
    )


def checked_runs(instance: Instance, runs: int | None) -> int:
    """Return the number of runs, after checking that their figures will fit in memory."""
    most = min(MAX_RUNS, _MOST_FIGURES // (len(instance.vessels) + len(instance.cranes)))
    return whole_number("the number of runs", DEFAULT_RUNS if runs is None else runs, 1, most)


def _changed(conditions: Conditions, changes: dict[str, Any]) -> Conditions:
    names = [field.name for field in fields(Conditions)]
    for name in changes.keys() - names:
        raise unknown("condition", name, names)
    return replace(checked_conditions(conditions), **changes)


def _outcomes(
    instance: Instance,
    prepared: PreparedPlan,
    conditions: Conditions,
    runs: int,
    seed: int,
    scenarios: Sequence[Scenario] | None,
    progress: Callable[[float], None] | None,
) -> Outcomes:
    """Return the outcomes of all the runs, or of those before Ctrl-C."""
    setting = new_setting(instance, prepared.arrays, conditions)
    stream = ScenarioStream(instance, conditions, seed)
    state, outcomes = new_state(setting, prepared.graph), Outcomes.empty(prepared.arrays, runs)
    done, batch = 0, 1
    try:
        while done < runs:
            began, batch = time.perf_counter(), min(batch, runs - done)
            draws = stream.draw(batch)
            if scenarios:
                own = [scenarios[run % len(scenarios)] for run in range(done, done + batch)]
                draws = with_scenarios(instance, draws, own)
            draws.delays[:, prepared.arrived] = 0
            play(setting, prepared.graph, state, draws, outcomes.rows(done, done + batch))
            if state.totals["bad_priority"][0]:
                raise InputError(f"the dispatch rule {conditions.dispatch_name} gave no number")
            done += batch
            batch *= 2 if time.perf_counter() - began < _SECONDS_FOR_A_BATCH else 1
            if progress:
                progress(done / runs)
    except KeyboardInterrupt:
        if not done:
            raise
    return outcomes.rows(0, done)
