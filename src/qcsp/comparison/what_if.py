"""`what_if`: plan an instance and some changed cases alike, and set the results side by side."""

import json
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qcsp.comparison.cases import BASE, Case, Cases, cases_of
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.fingerprints import Fingerprints
from qcsp.comparison.record import Runner
from qcsp.comparison.runner import runner
from qcsp.comparison.study import DEFAULT_LIMITS, Study
from qcsp.comparison.trials import trials_of
from qcsp.comparison.worker import violation
from qcsp.horizon.warm_start import adapted
from qcsp.io.plan_json import plan_from_dict
from qcsp.line_up.choices import Choice, choice_of, figures_of_a_choice, settled_berths
from qcsp.model import DEFAULT_WEIGHTS, InputError, Instance, Plan, checker, figures
from qcsp.model.choices import with_choices
from qcsp.model.objectives import Weights, checked_weights, weighted_sum
from qcsp.plugins.criteria import Constraints
from qcsp.plugins.timing import TimingRules
from qcsp.problems.whole_quay import problem_class
from qcsp.run import Limits
from qcsp.summary.what_if import Outcome, WhatIf

_log = logging.getLogger("qcsp")


def what_if(
    instance: Instance,
    cases: Cases,
    *,
    algorithm: Any = "memetic",
    settings: Mapping[str, Any] | None = None,
    weights: Weights | None = None,
    constraints: Constraints = (),
    timing: TimingRules = (),
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seeds: int | Iterable[int] = 3,
    mode: str = "whole-quay",
    window: int | None = None,
    start: Plan | None = None,
    workers: int | None = None,
) -> WhatIf:
    """Compare the best plans of an instance and of some changed cases.

    Every case is searched with the same seeds and limits, in two rounds. The second starts from
    the best plan of any case that fits, and at the end each case is offered the others' best plans
    again. So a case that only adds freedom never comes out worse. The arguments that are not
    listed are those of `solve`.

    Args:
        instance: The base, against which the cases are measured.
        cases: Edited copies of the instance, and changes in words such as "more-gangs 2" or
            "delay Birch=2h; without QC3". A mapping gives each case a name.
        time_limit: The seconds for each case and seed. With no limit at all it is 5.
        seeds: A list of seeds, or a number N for the seeds 1 to N. Their spread is the noise.
        start: A plan for the base, from which the first round starts.
        workers: The number of cores that the searches share. By default all are used.

    Raises:
        InputError: For bad input, or if a search fails.
    """
    named = cases_of(instance, cases)
    shared = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
    study = Study.of(
        [case.instance for case in named.values()],
        [Contestant(algorithm, settings=settings or {}, mode=mode, window=window)],
        seeds=seeds,
        limits=_halved(Limits(time_limit, generations, evaluations) or DEFAULT_LIMITS),
        weights=shared,
        constraints=constraints,
        timing=timing,
    )
    study = replace(study, weights={name: case.weights(shared) for name, case in named.items()})
    _warn_of_idle_priorities(named, shared)
    with runner(study, workers, None) as run:
        offers = {seed: [start] if start else [] for seed in study.seeds}
        for number in (1, 2):
            _log.info("Round %d of 2: %d searches.", number, len(named) * len(offers))
            found = _search(study, offers, run)
            offers = {seed: [found[name, seed] for name in named] for seed in study.seeds}
    by_case = {name: [found[name, seed] for seed in study.seeds] for name in named}
    best = _shared_out(study, {name: min(plans, key=_cost) for name, plans in by_case.items()})
    outcomes = {
        name: _outcome(case, best[name], by_case[name], named[BASE].instance, shared)
        for name, case in named.items()
    }
    return WhatIf(instance.name, shared, outcomes)


def _halved(limits: Limits) -> Limits:
    counts = (count and max(1, count // 2) for count in (limits.generations, limits.evaluations))
    return Limits(limits.time_limit and limits.time_limit / 2, *counts)


def _warn_of_idle_priorities(cases: Mapping[str, Case], weights: Mapping[str, float]) -> None:
    usual = {vessel.name: vessel.weight for vessel in cases[BASE].instance.vessels}
    for name, case in cases.items():
        differs = any(usual.get(v.name, v.weight) != v.weight for v in case.instance.vessels)
        if differs and not any(map(case.weights(weights).get, ("turnaround", "lateness"))):
            warning = "%s: a priority needs weights on turnaround or lateness, such as on-time."
            _log.warning(warning, name)


def _search(
    study: Study, offers: Mapping[int, Sequence[Plan]], run: Runner
) -> dict[tuple[str, int], Plan]:
    """Search each case with each seed, from the best of the plans that this seed is offered.

    The seeds never share plans, so that their spread still shows the search's noise.
    """
    starts = {
        (instance.name, seed): start
        for instance in study.instances
        for seed, plans in offers.items()
        if (start := _best_fit(study, instance, plans))
    }
    found = {}
    for trial, result in run(trials_of(replace(study, starts=starts), Fingerprints())):
        if result.status == "failed":
            raise InputError(f"{trial.instance.name}: {result.error}")
        found[trial.instance.name, trial.seed] = plan_from_dict(json.loads(result.plan_text))
    return found


def _shared_out(study: Study, best: dict[str, Plan]) -> dict[str, Plan]:
    """Offer each case the others' best plans, until none gains from that any more."""
    fresh = list(best)
    while offered := fresh:
        fresh = []
        for instance in study.instances:
            own = best[instance.name]
            plan = _best_fit(study, instance, [best[n] for n in offered if n != instance.name])
            if plan and _cost(plan) < _cost(own):
                best[instance.name] = replace(plan, algorithm=own.algorithm)
                fresh.append(instance.name)
    return best


def _cost(plan: Plan) -> tuple[float, float]:
    return violation(plan), plan.weighted or 0


def _best_fit(study: Study, instance: Instance, plans: Sequence[Plan]) -> Plan | None:
    fitted = filter(None, (_fitted(study, instance, plan) for plan in plans))
    return min(fitted, key=_cost, default=None)


def _fitted(study: Study, instance: Instance, plan: Plan) -> Plan | None:
    """Return a legal plan for the instance that follows another case's, if there is one."""
    weights, choice = study.weights[instance.name], Choice({}, {})
    if instance.open_choices:
        choice = choice_of(instance, plan)
    known, of_choice = (
        with_choices(instance, *choice),
        figures_of_a_choice([*weights, *plan.objectives]),
    )
    (contestant,) = study.contestants.values()
    of_jobs = {name: weight for name, weight in weights.items() if name not in of_choice}
    problem = problem_class(contestant.mode)(
        known,
        weights=of_jobs if any(of_jobs.values()) else None,
        constraints=study.constraints,
        timing=study.timing,
    )
    fitted = problem.plan_of(adapted(problem, plan.jobs))
    if known is instance and not of_choice:
        return fitted
    berths = settled_berths(instance, choice, fitted)
    fitted = replace(
        fitted, berths=berths, unmanned=choice.unmanned, weights=weights, weighted=None
    )
    if not (verdict := checker.check(instance, fitted, further=of_choice, deadlines=False)):
        return None
    objectives = {**fitted.objectives, **verdict.objectives}
    return replace(fitted, objectives=objectives, weighted=weighted_sum(weights, objectives))


def _outcome(
    case: Case, best: Plan, by_seed: Sequence[Plan], base: Instance, weights: Mapping[str, float]
) -> Outcome:
    """Measure a case's plans with the base's weights, so that a priority changes no yardstick."""
    usual = {vessel.name: vessel.weight for vessel in base.vessels}
    vessels = (replace(v, weight=usual.get(v.name, v.weight)) for v in case.instance.vessels)
    alike = replace(case.instance, vessels=tuple(vessels))

    def measured(plan: Plan) -> dict[tuple[str, str], float]:
        stays = figures.vessel_figures(alike, plan)
        objectives = {
            **plan.objectives,
            "turnaround": sum(stay.vessel.weight * stay.turnaround for stay in stays),
            "lateness": sum(stay.vessel.weight * stay.lateness for stay in stays),
        }
        if "berth_wait" in objectives:
            objectives["berth_wait"] = figures.berth_wait(alike, plan)
        objectives["weighted"] = weighted_sum(weights, objectives)
        values: dict[tuple[str, str], float] = {("finish", s.vessel.name): s.finish for s in stays}
        return values | {("objective", name): value for name, value in objectives.items()}

    values, samples = measured(best), list(map(measured, by_seed))
    spreads = {}
    for key, value in values.items():
        seen = [sample.get(key, value) for sample in samples]
        spreads[key] = max(seen) - min(seen)
    return Outcome(case.instance, best, values, spreads if samples[1:] else None, case.rushed)
