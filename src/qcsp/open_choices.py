"""`solve` and `front` for an instance that leaves berths or the manned cranes to be chosen.

Each choice makes an ordinary instance, which the chosen algorithm plans. A few likely choices are
tried briefly, then variations of the best while the limits allow, and the rest of the search goes
to the winner. The lower bound is that of a relaxed instance, so it holds for every choice.
"""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qcsp.algorithms.base import Algorithm
from qcsp.bounds import lower_bound
from qcsp.horizon.retime import FixedJobSearch
from qcsp.horizon.warm_start import adapted
from qcsp.line_up import choices
from qcsp.line_up.berths import STEPS_FOR_A_CALL, empty_problem, likely_berths
from qcsp.line_up.choices import (
    Berths,
    Choice,
    figures_of_a_choice,
    in_turn,
    settled_berths,
    with_roster,
)
from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, Front, InputError, Instance, Job, Plan, figures
from qcsp.model.choices import with_choices
from qcsp.model.errors import InfeasibleError
from qcsp.model.front import non_dominated
from qcsp.model.objectives import Weights, checked_weights, weighted_sum
from qcsp.model.plan import Improvement
from qcsp.plugins.criteria import Constraints, Limit, constraints_named
from qcsp.problems import WholeQuayProblem
from qcsp.results import (
    best_of,
    violation,
    weighted,
    with_provenance,
    with_stronger_bound,
)
from qcsp.run import Limits, Progress, Run
from qcsp.simulation.conditions import VEHICLES, Conditions
from qcsp.stages import Stages

OrdinarySearch = Callable[[Run, FixedJobSearch | None], Plan | Front]
"""Runs the chosen algorithm on an instance that has nothing left to choose."""

_STEPS_IN_A_SECOND = 250_000  # roughly
_USUAL_STEPS = 45_000  # for each task, if no limit is given
_FEWEST_USUAL_STEPS = 1_000_000
_STEPS_IN_A_TRIAL = 1_500  # for each task
_MOST_FOR_A_TRIAL, _MOST_FOR_ALL_TRIALS = 0.08, 0.5  # shares of the limits
_SLIGHT_WAIT = 0.02  # of the turnaround; a brief trial cannot tell if so little is saved
_ATTEMPTS = 200  # to find a choice that has not been tried


class _Trial(NamedTuple):
    choice: Choice
    plan: Plan


class ChoiceSearch:
    """One search over the choices of an instance. Call either `best_plan` or `front`, once.

    Args:
        instance: The instance, with shifts or with berths to choose.
        make_problem: Makes the problem of an ordinary instance, given its criteria.
        constraints: The user's constraints.
        algorithm: The algorithm that plans each choice.
        limits: What the whole search may spend.
        seed: The random seed.
        progress: A function that is called as the search goes on.
        weights: The weights of the plans.
    """

    def __init__(
        self,
        instance: Instance,
        make_problem: Callable[..., WholeQuayProblem],
        constraints: Constraints,
        algorithm: Algorithm,
        limits: Limits,
        seed: int,
        progress: Callable[[Progress], None] | None,
        weights: Weights | None = None,
    ) -> None:
        self.instance, self.algorithm = instance, algorithm
        algorithm.warn_if_exact(instance.open_choices)
        rules = {rule.name: rule.function for rule in constraints_named(constraints)}
        self.at_most = {  # Limits such as "berth_wait<=5" are judged here, and not for each choice.
            name: rule
            for name, rule in rules.items()
            if isinstance(rule, Limit) and figures_of_a_choice([rule.objective])
        }
        others = [rule for rule in constraints if rule not in self.at_most]
        self.make_problem = partial(make_problem, constraints=others)
        self.weights = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
        self.objectives: tuple[str, ...] = ()  # of a front
        self.moves_vessels = any(vessel.positions for vessel in instance.calls)
        applying = ["gang_shifts"] * bool(instance.quay.shifts)
        applying += ["berth_wait", "berth_distance"] * ("vessel.positions" in instance.open_choices)
        self.stated = figures_of_a_choice([*applying, *self.weights])
        self.crane_weights = {n: w for n, w in self.weights.items() if n not in self.stated}

        # In the relaxed instance each vessel lies where it prefers, as soon as it can.
        self.preferred = in_turn(instance, {})
        self.ideal = {name: replace(berth, berthing=0) for name, berth in self.preferred.items()}
        relaxed = with_choices(instance, self.ideal, {})
        relaxed = replace(relaxed, quay=replace(relaxed.quay, shifts=()))
        weighs_cranes = any(self.crane_weights.values())
        self.relaxed = self.make_problem(
            relaxed, weights=self.crane_weights if weighs_cranes else None
        )

        self.run = Run(empty_problem(instance, self.relaxed.workers), limits, seed, progress)
        self.stages = Stages(self.run)
        self.tried: list[Choice] = []
        self.leaders: list[_Trial] = []  # the best trial so far, or those on the front
        self.tasks = max(1, len(instance.tasks))
        seconds = limits.time_limit or math.inf
        self.steps = min(limits.evaluations or math.inf, _STEPS_IN_A_SECOND * seconds)
        if self.steps == math.inf:
            self.steps = max(_USUAL_STEPS * self.tasks, _FEWEST_USUAL_STEPS)
        self.trial_share = min(_MOST_FOR_A_TRIAL, _STEPS_IN_A_TRIAL * self.tasks / self.steps)
        self.is_thorough = self.trial_share < _MOST_FOR_A_TRIAL  # A trial then finds a good plan.

    def best_plan(
        self, search: OrdinarySearch, start: Plan | None, bound_time: float | None, is_robust: bool
    ) -> Plan:
        """Return the best plan. That of a robust search is its last, whatever its nominal value."""
        steering = dict(self.crane_weights)
        if "berth_wait" in self.stated and self.moves_vessels and self.weights.get("berth_wait"):
            # A late finish may keep the next vessel waiting.
            steering["turnaround"] = steering.get("turnaround", 0) + self.weights["berth_wait"] / 2
        steering = steering if any(steering.values()) else {"turnaround": 1}
        last = self._search(search, start, self.weights, weights=steering)
        plan = self._signed((last if is_robust and last else self.leaders)[0].plan)
        if not any(self.crane_weights.values()):
            return plan
        return with_stronger_bound(
            plan, self.relaxed, bound_time, self.run.progress, any_berths=self.moves_vessels
        )

    def front(
        self,
        for_front: OrdinarySearch,
        for_plan: OrdinarySearch,
        start: Plan | Front | None,
        objectives: Sequence[str],
        conditions: Conditions | None,
        max_plans: int,
    ) -> Front:
        """Return the front. Each choice gets a front, or one plan if only one objective is left."""
        self.objectives = tuple(
            conditions.figure(name) if conditions and name in OBJECTIVES else name
            for name in objectives
        )
        self.stated += figures_of_a_choice(objectives)
        aims = {**self.weights, **dict.fromkeys(objectives, 1.0)}
        left = [name for name in objectives if name not in (*self.stated, VEHICLES)]
        if len(left) < 2 and "plan" in self.algorithm.finds and not conditions:
            self._search(for_plan, start, aims, weights=dict.fromkeys(left or ["turnaround"], 1))
        else:
            count = max(len(left), 2 - (VEHICLES in objectives))
            padded = list(dict.fromkeys([*left, "move", "turnaround"]))[:count]
            self._search(for_front, start, aims, objectives=padded)
        count = len(self.leaders)
        evenly = np.linspace(0, count - 1, min(max_plans, count)).round().astype(int)
        plans = (replace(self._signed(self.leaders[place].plan), search=None) for place in evenly)
        return Front(tuple(plans), self.objectives, self.run.search)

    def _search(
        self,
        search: OrdinarySearch,
        start: Plan | Front | None,
        aims: Mapping[str, float],
        **criteria: Any,
    ) -> list[_Trial]:
        """Try choices under some criteria, and return the plans of the last stage."""
        self.ordinary_search, self.criteria = search, criteria
        limited = [limit.objective for limit in self.at_most.values()]
        counted = figures_of_a_choice([*filter(aims.get, aims), *limited])
        self.saves_gangs = bool(self.instance.quay.shifts) and "gang_shifts" in counted
        self.mans_cranes = self.saves_gangs or "quay.shifts" in self.instance.open_choices
        with self.run.under_way(), _each_message_once():
            self.run.bound = self._bound()
            starts = [start] if isinstance(start, Plan) else list(start or ())
            first = [Choice(self.preferred, {}), *map(self._choice_of, starts)][-1]
            is_pinned = any(job.fixed for plan in starts for job in plan.jobs)
            if is_pinned and len(starts) > 1:
                raise InputError("the front has fixed jobs; start from one of its plans")
            if is_pinned or not (self.instance.tasks and (self.moves_vessels or self.mans_cranes)):
                only = with_roster(self.instance, first, (), follows=True)
                return self._try(only, starts[-1] if starts else None, share=1)
            for choice, guide in self._likely(first, aims):
                if choice not in self.tried:
                    self._try(choice, guide, self.trial_share)
                if self._is_over:
                    break
            # A front over choices needs many. Otherwise only thorough trials are worth their time.
            is_searched = self.is_thorough or self.saves_gangs
            most = 1 if figures_of_a_choice(self.objectives) else is_searched * _MOST_FOR_ALL_TRIALS
            while self.stages.done + self.trial_share <= most and not self._is_over:
                if not (varied := self._varied()):
                    break
                self._try(*varied, self.trial_share)
            leading = [trial.choice for trial in self.leaders]
            best = max(self.leaders, key=lambda trial: leading.count(trial.choice))
            return [] if self._is_over else self._try(*best, 1 - self.stages.done)

    def _likely(
        self, first: Choice, aims: Mapping[str, float]
    ) -> Iterator[tuple[Choice, Plan | None]]:
        """Yield the choices to try first, each with a plan to start from if there is one."""
        if self.leaders:
            yield self.leaders[0]
        seen: list[Berths] = []
        for berths in self._likely_berths(first.berths, aims):
            choice = Choice(berths, {})
            if not self.mans_cranes:
                yield choice, None  # A start from the leader would flatter the newcomer.
            elif berths not in seen:
                seen.append(berths)
                guide = self._guide(choice)
                yield with_roster(self.instance, choice, guide.jobs, follows=False), guide
                if self.is_thorough or not self.moves_vessels:
                    yield with_roster(self.instance, choice, guide.jobs, follows=True), guide

    def _likely_berths(self, first: Berths, aims: Mapping[str, float]) -> Iterator[Berths]:
        """Yield the given or preferred berths, and better ones if a vessel has to wait there."""
        free = [vessel for vessel in self.instance.calls if vessel.positions]

        def has_waiting() -> bool:
            plan = self.leaders[0].plan
            waits = (v.weight * (plan.berths[v.name].berthing - v.earliest_berthing) for v in free)
            slight = 0 if self.is_thorough else _SLIGHT_WAIT * plan.objectives["turnaround"]
            return sum(waits) > slight

        def searched(stays: Mapping[str, int] | None) -> Berths:
            share = min(_MOST_FOR_A_TRIAL / 4, STEPS_FOR_A_CALL * len(free) / self.steps)
            with self.stages.next(self.run.problem, share) as stage, stage.under_way():
                return in_turn(self.instance, likely_berths(self.instance, aims, stage, stays))

        has_places = first != self.preferred or all(v.preferred_bay is not None for v in free)
        if has_places:
            yield first
        if not has_places or (free and (self.is_thorough or has_waiting())):
            yield searched(None)
        if has_waiting():
            known = with_choices(self.instance, (plan := self.leaders[0].plan).berths, {})
            stays = figures.vessel_figures(known, plan)
            yield searched({s.vessel.name: s.finish - s.vessel.earliest_berthing for s in stays})

    def _guide(self, choice: Choice) -> Plan:
        """Return a plan in which gangs may jump between cranes, to show where the work will be."""
        known = with_choices(self.instance, *choice)
        quay, cranes = known.quay, len(known.cranes)
        most = max(cranes if shift.gangs is None else shift.gangs for shift in quay.shifts)
        gangs = min(most, quay.gangs or most) if 0 < most < cranes else quay.gangs
        jumping = replace(known, quay=replace(quay, shifts=(), gangs=gangs))
        return self._plans(self.make_problem(jumping, **self.criteria), self.trial_share / 2)[0]

    def _varied(self) -> _Trial | None:
        """Return an untried choice near a leading one, with that one's plan."""
        instance, random = self.instance, self.run.random
        for attempt in range(_ATTEMPTS):
            choice, plan = self.leaders[random.integers(len(self.leaders))]
            if self.mans_cranes and attempt < 3 and (not self.is_thorough or random.random() < 0.2):
                load = random.uniform(0.7, 1.2) if self.saves_gangs else None
                bare, follows = Choice(choice.berths, {}), random.random() < 0.5
                choice = with_roster(instance, bare, plan.jobs, follows=follows, load=load)
            # The longer nothing new is found, the further the changes go.
            for _ in range(random.geometric(0.7 / (1 + attempt / 20)) * (choice in self.tried)):
                if self.moves_vessels and not (self.mans_cranes and random.random() < 0.5):
                    choice = choices.with_other_berth(instance, choice, random)
                else:
                    until = int(plan.objectives["makespan"]) + 1
                    choice = choices.with_other_crane(
                        instance, choice, until, self.saves_gangs, random
                    )
            if choice not in self.tried:
                return _Trial(choice, plan)
        return None

    def _choice_of(self, start: Plan) -> Choice:
        """Return the choice of a user's plan, which is the first leader unless it has no jobs."""
        choice = choices.choice_of(self.instance, start)
        if not start.is_berth_plan:
            known = with_choices(self.instance, *choice)
            problem = self.make_problem(known, start=start, **self.criteria)
            plan = Plan(start.jobs, figures.least_paths(known, start.jobs), timing=start.timing)
            plan = problem.restate(replace(plan, objectives=figures.measure(known, plan)))
            self._keep(self._completed(choice, plan))
        return choice

    def _try(self, choice: Choice, guide: Plan | None, share: float) -> list[_Trial]:
        """Plan the cranes for a choice, starting from a plan for that choice or a similar one."""
        self.tried.append(choice)
        known, pinned = with_choices(self.instance, *choice), None
        problem = self.make_problem(known, **self.criteria)
        if guide and guide.jobs:
            problem.start = adapted(problem, _still_in_place(known, guide.jobs))
            if any(job.fixed for job in guide.jobs):
                pinned = FixedJobSearch(problem, guide)
        found = [self._completed(choice, plan) for plan in self._plans(problem, share, pinned)]
        found = [trial for trial in found if not pinned or trial.choice == choice]
        for trial in found:
            self._keep(trial)
        return found

    def _plans(
        self, problem: WholeQuayProblem, share: float, pinned: FixedJobSearch | None = None
    ) -> list[Plan]:
        """Run the algorithm for a share of the limits. After Ctrl-C, only decode a first plan."""
        if self.run.interrupted and not pinned:
            first = adapted(problem, ()) if problem.start is None else problem.start
            return [problem.plan_of(first)]
        with self.stages.next(pinned.problem if pinned else problem, share) as stage:
            stage.effort *= min(1, share * max(1, self.steps / _USUAL_STEPS / self.tasks))
            try:
                found = self.ordinary_search(stage, pinned)
            except InfeasibleError as error:
                found = error.plan
        return [found] if isinstance(found, Plan) else list(found)

    def _completed(self, choice: Choice, plan: Plan) -> _Trial:
        """Return the plan with its choice, and with the figures that depend on that."""
        instance, known = self.instance, with_choices(self.instance, *choice)
        berths = settled_berths(instance, choice, plan)
        if with_choices(instance, berths, {}).berth_predecessors() != known.berth_predecessors():
            later = Choice(in_turn(instance, berths), choice.unmanned)
            problem = self.make_problem(with_choices(instance, *later), **self.criteria)
            return self._completed(later, problem.plan_of(adapted(problem, plan.jobs)))
        plan = replace(plan, berths=berths, unmanned=choice.unmanned, weights=self.weights)
        own = {
            "gang_shifts": figures.gang_shifts(known, plan),
            "berth_wait": figures.berth_wait(instance, plan),
            "berth_distance": figures.berth_distance(instance, plan),
        }
        objectives = {**plan.objectives, **{name: own[name] for name in self.stated}}
        value = weighted_sum(self.weights, objectives)
        excess = {name: own[limit.objective] - limit.most for name, limit in self.at_most.items()}
        plan = replace(plan, constraints={**plan.constraints, **excess})
        return _Trial(choice, replace(plan, objectives=objectives, weighted=value))

    def _keep(self, trial: _Trial) -> None:
        """Note a trial's value, and let it lead if it is at least as good as the leaders."""
        run, trials = self.run, [trial, *self.leaders]
        if self.saves_gangs and self.instance.origin:
            # A planner's shifts go on in truth, so work after the last one saves no gang.
            end = self.instance.quay.shifts[-1].end
            trials = [each for each in trials if each.plan.objectives["makespan"] <= end] or trials
        for step in (
            ()
            if violation(trial.plan) or trials[0] is not trial
            else _improvements(run, trial.plan)
        ):
            if step.weighted < run.best_weighted:
                run.trace.append(step)
        plans = [each.plan for each in trials]
        # A start, or a plan that breaks a constraint, lacks the figures of a simulation.
        measured = [plan for plan in plans if plan.objectives.keys() >= {*self.objectives}]
        is_front = self.objectives and measured
        best = non_dominated(measured, self.objectives) if is_front else [best_of(plans)]
        self.leaders = [next(each for each in trials if each.plan is plan) for plan in best]

    @property
    def _is_over(self) -> bool:
        return self.stages.are_over or (not self.objectives and self.run.at_bound)

    def _bound(self) -> float:
        """Return a lower bound on the weighted value that holds for every choice."""
        calls = [vessel for vessel in self.instance.calls if vessel.positions]
        least = {
            "berth_wait": sum(v.weight * (v.earliest_berthing - v.arrival) for v in calls),
            "berth_distance": figures.berth_distance(self.instance, Plan((), berths=self.ideal)),
        }
        bound = sum(self.weights.get(name, 0) * least.get(name, 0) for name in {*self.stated})
        if any(self.crane_weights.values()):
            bound += lower_bound(self.relaxed, any_berths=self.moves_vessels)
        return bound

    def _signed(self, plan: Plan) -> Plan:
        """Return the plan with what the whole search spent and proved."""
        bound = self.run.bound
        if self.moves_vessels or self.mans_cranes:
            plan = replace(plan, proof=None)  # It was about one choice only.
        elif not self.objectives and any(self.crane_weights.values()):
            bound = max(bound, plan.lower_bound or 0)
        plan = replace(plan, search=self.run.search)
        return with_provenance(plan, self.algorithm.name, self.run.seed, bound)


def _improvements(run: Run, plan: Plan) -> list[Improvement]:
    """Return the steps by which a stage that has just ended reached a plan, on the run's scale."""
    search, value = plan.search, weighted(plan)
    if not (search and search.trace):
        return [Improvement(run.seconds, run.evaluations, value)]
    seconds, evaluations = run.seconds - search.seconds, run.evaluations - search.evaluations
    last = search.trace[-1].weighted
    return [
        Improvement(seconds + s.seconds, evaluations + s.evaluations, value + (s.weighted - last))
        for s in search.trace
    ]


def _still_in_place(instance: Instance, jobs: Iterable[Job]) -> Iterator[Job]:
    """Yield the jobs of the vessels that have moved by less than half their length."""
    for job in jobs:
        vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
        if 2 * abs(vessel.bay_of(task) - job.bay) < vessel.length:
            yield job


@contextmanager
def _each_message_once() -> Iterator[None]:
    """Keep the stages from repeating each other's messages."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    logger = logging.getLogger("qcsp")
    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
