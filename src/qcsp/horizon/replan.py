"""Change a plan that is under way: `replan` and `replan_front`."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qcsp.algorithms.base import AlgorithmChoice, find_algorithm
from qcsp.bounds import lower_bound
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import in_time_order, starts_of
from qcsp.horizon.berths import NO_CHOICE, choices_at, moved_vessels, sooner_berths
from qcsp.horizon.breakdowns import without_listed
from qcsp.horizon.changes import CHANGES, list_changes
from qcsp.horizon.clock import Moment, time_of
from qcsp.horizon.situation import Situation, situation_at
from qcsp.horizon.warm_start import in_given_order
from qcsp.horizon.windows import search_ahead
from qcsp.line_up.choices import Choice, figures_of_a_choice
from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, Front, InputError, Instance, Job, Plan, figures
from qcsp.model.choices import with_choices
from qcsp.model.front import non_dominated
from qcsp.model.history import Tally, with_history
from qcsp.model.objectives import Weights, checked_weights, weighted_sum
from qcsp.model.plan import Credit, Mode, Revision
from qcsp.plugins.criteria import Constraints, own_rules
from qcsp.plugins.timing import TimingRules, timing_named
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import problem_class, problem_for
from qcsp.results import (
    best_of,
    violation,
    weighted,
    with_provenance,
    with_stronger_bound,
)
from qcsp.run import Limits, Progress, Run, checked_seconds
from qcsp.search.long_plan import suits_passes

# An answer is wanted within seconds, and most of the old plan is still good.
_MOST_TASKS_FOR_FULL_EFFORT = 18
_MOST_TASKS_JUDGED_CHEAPLY = 200
_CALLS_SEARCHED = 20  # after the last call with news; later ones keep their queues
_LEAST_EFFORT = 0.07  # of a fresh search's default
_LEAST_EFFORT_IN_PASSES = 0.14  # for a long plan, whose default is far lower for each task

_EFFORT_FOR_A_ROUGH_PASS = 3  # Its steps skip the plug-ins, and so take far less time.
_VESSELS_IN_THE_GAIN = 10  # Or else no ship's hour would be worth a change in a fortnight's plan.
_MOST_MOVED = 2  # vessels that are tried at a berth which is free sooner
_GAINS_FOR_ALL_MOVES = 16
_GAINS_WITHOUT_NEWS = 10  # A second search often finds a little more, which is no cause to change.


def replan(
    instance: Instance,
    plan: Plan,
    *,
    at: Moment,
    down: Mapping[str, Moment] | None = None,
    tally: Tally | None = None,
    min_gain: float = 0.005,
    algorithm: AlgorithmChoice = "memetic",
    settings: Mapping[str, Any] | None = None,
    weights: Weights | None = None,
    constraints: Constraints | None = None,
    timing: TimingRules | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    bound_time: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str | None = None,
    window: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Keep all that has happened before a moment, and plan the rest again.

    New rates, gangs and times off count from that moment. Fixed jobs keep their crane, and
    vessels that are alongside keep their berth. If nothing has changed, the result is no worse than
    the plan. Arguments that are not listed here are those of `solve`.

    Args:
        instance: The instance as it is now, with each task's whole work, done or not.
        plan: The plan in use.
        at: The present time: a number, or a datetime if the instance has clock times.
        down: The cranes that break down now, each with the time at which it will work again.
        tally: What has really been done. It overrides what the plan expected.
        min_gain: The share of the weighted value that a replan must gain to change anything, and
            a tenth of what it must gain if nothing is new. Each changed move must earn a
            price besides, in proportion to this. 0 searches freely.
        weights: The objectives' weights, by default the plan's. A weight for `changes` sets the
            price of a changed move.
        constraints: Your own rules, by default the plan's. They judge the past too.
        timing: Your own timing rules, by default the plan's.
        mode: "whole-quay" or "per-vessel", by default the plan's.

    Returns:
        A plan for the whole instance, whose `revision` says what has changed.

    Raises:
        InputError: For bad input, or if the instance contradicts what has happened.
        InfeasibleError: If no plan was found that keeps the constraints.
    """
    chosen = find_algorithm(algorithm).with_settings(settings)
    limits = Limits(time_limit, generations, evaluations)
    if bound_time:
        checked_seconds("the bound time", bound_time)
    request = _Request.of(instance, plan, at, down, tally, mode, weights, constraints, timing)
    nearest, *others = choices_at(request.time, instance, plan, request.weights, seed)
    first = Replanner(request, nearest, workers)
    gains = first.gains(min_gain)
    replanners = [first, *_promising_rival(first, others, gains)]

    results, searches = [], []
    for replanner in replanners:
        # Users' functions judge the whole plan, and limits or a gain of 0 ask for a full search.
        is_quick = gains.per_move and not (limits or replanner.has_plug_ins)
        near = replanner.rest.near_term(_CALLS_SEARCHED) if is_quick else None
        problem = (near or replanner.rest).for_search(gains.per_move)
        run = _short_run(problem, limits, seed, progress, len(replanners))
        used_window = search_ahead(run, chosen, window)
        searches.append(run.search)
        jobs = run.best
        if CHANGES in problem.weights:
            jobs = _with_vessels_reverted(problem, jobs, (near or replanner.rest).past.future)
        if near:
            jobs = replanner.rest.with_later_calls(problem, jobs)
        results.append(replanner.steadiest(replanner.rest.plans(jobs), gains, first))
        if run.interrupted:
            break
    winner, best, _ = min(results, key=lambda result: result.cost)
    if moved := moved_vessels(first.now.choice, winner.now.choice):
        logging.getLogger("qcsp").info(
            f"Another berth for {', '.join(moved)} lowers the weighted value by "
            f"{weighted(results[0].plan) - weighted(best):.6g}."
        )
    search = replace(
        searches[-1],
        seconds=sum(each.seconds for each in searches),
        evaluations=sum(each.evaluations for each in searches),
    )
    best = replace(winner.recorder(gains)(best), window=used_window, search=search)
    best = with_provenance(best, chosen.name, run.seed, winner.lower_bound)
    if winner.relaxed is None:
        return best
    return with_stronger_bound(
        best, winner.relaxed, bound_time, progress, any_berths=bool(nearest.berths)
    )


def replan_front(
    instance: Instance,
    plan: Plan,
    *,
    at: Moment,
    objectives: Sequence[str] = (CHANGES, "turnaround"),
    down: Mapping[str, Moment] | None = None,
    tally: Tally | None = None,
    algorithm: AlgorithmChoice = "memetic",
    settings: Mapping[str, Any] | None = None,
    weights: Weights | None = None,
    constraints: Constraints | None = None,
    timing: TimingRules | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find the replans that trade the `objectives` off, sorted by the first of them.

    The other arguments are those of `replan`. `weights` only give each plan its weighted value.
    Berths and manned cranes stay as near to the plan's as they can.
    """
    chosen = find_algorithm(algorithm).with_settings(settings)
    limits = Limits(time_limit, generations, evaluations)
    request = _Request.of(instance, plan, at, down, tally, mode, weights, constraints, timing)
    nearest = choices_at(request.time, instance, plan, request.weights, seed)[0]
    replanner = Replanner(request, nearest, workers, objectives)
    if len(objectives) < 2:
        raise InputError("a front needs at least two objectives; for one, give weights")
    run = _short_run(replanner.rest.for_search(), limits, seed, progress)
    chosen.search(run)
    search, recorded, bound = run.search, replanner.recorder(_Gains()), replanner.lower_bound
    found = [plan for jobs in run.archive.lists for plan in replanner.rest.plans(jobs)]
    plans = non_dominated([*replanner.unchanged, *replanner.completed(found)], objectives)
    signed = (with_provenance(recorded(plan), chosen.name, run.seed, bound) for plan in plans)
    return Front(tuple(signed), tuple(objectives), search)


class _Request(NamedTuple):
    """The arguments of a replan, with times as numbers and with the plan's defaults filled in."""

    instance: Instance
    plan: Plan
    time: int
    down: Mapping[str, int]
    tally: Tally | None
    mode: Mode
    weights: dict[str, float]
    constraints: Constraints
    timing: TimingRules

    @classmethod
    def of(
        cls,
        instance: Instance,
        plan: Plan,
        at: Moment,
        down: Mapping[str, Moment] | None,
        tally: Tally | None,
        mode: str | None,
        weights: Weights | None,
        constraints: Constraints | None,
        timing: TimingRules | None,
    ) -> "_Request":
        if plan.is_berth_plan:
            raise InputError("a berth plan has no jobs to replan; make a new one with `qcsp berth`")
        return cls(
            instance,
            plan,
            time_of(instance, at, "the time to replan at"),
            {c: time_of(instance, t, f"the end of {c}'s outage") for c, t in (down or {}).items()},
            tally,
            problem_class(mode or plan.mode).mode,
            checked_weights(plan.weights or DEFAULT_WEIGHTS if weights is None else weights),
            own_rules("constraint", plan) if constraints is None else constraints,
            own_rules("timing", plan) if timing is None else timing,
        )

    def situation(self, choice: Choice) -> Situation:
        timing = timing_named(self.timing)
        return situation_at(
            self.time, self.instance, self.plan, self.mode, timing, self.down, self.tally, choice
        )


class _Gains(NamedTuple):
    """By how much the weighted value must fall for any change, and for a move on another crane."""

    for_any: float = 0
    per_move: float = 0


class _Result(NamedTuple):
    """A plan, with its violation and then its weighted value plus the price of its changes."""

    replanner: "Replanner"
    plan: Plan
    cost: tuple[float, float]


class Replanner:
    """A replan under one choice of berths and of manned cranes.

    Attributes:
        now: What has happened so far.
        rest: The problem of the work that is left.
        has_plug_ins: Whether users' objectives or constraints judge the plans.
        unchanged: Plans that keep to the queues. The first is the old plan, if that is still legal.
    """

    def __init__(
        self,
        request: _Request,
        choice: Choice,
        workers: int | None,
        objectives: Sequence[str] | None = None,
    ) -> None:
        self.request, self.workers = request, workers
        self.now = now = request.situation(choice)
        self._told = [*now.past.past, *now.past.future]
        # The search of the cranes' jobs leaves out the objectives that follow from the choice.
        applying = ["gang_shifts"] * bool(request.instance.quay.shifts)
        applying += ["berth_wait", "berth_distance"] * bool(choice.berths)
        self._of_choice = figures_of_a_choice([*applying, *request.weights, *(objectives or ())])
        weights = {n: w for n, w in request.weights.items() if n not in self._of_choice}
        self._whole = problem_for(
            now.instance,
            now.mode,
            workers,
            weights=weights if any(weights.values()) else {"turnaround": 1},
            objectives=objectives,
            constraints=request.constraints,
            timing=request.timing,
            functions={CHANGES: self._count_changes},
        )
        self.rest, self.has_plug_ins = (
            now.remaining(self._whole),
            bool(self._whole.criteria.plug_ins),
        )
        kept = [self._whole.restate(plan) for plan in filter(None, [now.standing_plan()])]
        self._standing = next(self.completed(kept), None)
        self._as_queued = best_of(self.completed(self.rest.as_queued()))
        self.unchanged = [*filter(None, [self._standing]), self._as_queued]

    def completed(self, plans: Iterable[Plan]) -> Iterator[Plan]:
        """Yield the plans that fit the choice, each with its history and all its figures."""
        given, weights = self.request.instance, self.request.weights
        for plan in map(self.now.with_history, filter(self.now.keeps_turns, plans)):
            of_choice = {
                "gang_shifts": figures.gang_shifts(self.now.instance, plan),
                "berth_wait": figures.berth_wait(given, plan),
                "berth_distance": figures.berth_distance(given, plan),
            }
            values = {**plan.objectives, **{name: of_choice[name] for name in self._of_choice}}
            yield replace(
                plan, objectives=values, weights=weights, weighted=weighted_sum(weights, values)
            )

    def gains(self, min_gain: float) -> _Gains:
        """Return what a change must gain, given as a share of the old plan's weighted value."""
        if isinstance(min_gain, bool) or not (isinstance(min_gain, Real) and 0 <= min_gain <= 1):
            raise InputError(f"the least gain must be a share from 0 to 1, not {min_gain!r}")
        instance, stated = self.now.instance, self.now.old.objectives
        weights = {name: w for name, w in self.request.weights.items() if name != CHANGES}
        known = weights.keys() <= stated.keys() and weighted_sum(weights, stated)
        gain = min_gain * (known or weighted_sum(weights, self._as_queued.objectives))
        moves = sum(task.move_count for _, task in instance.tasks)
        per_move = (
            0 if CHANGES in self.request.weights else _GAINS_FOR_ALL_MOVES * gain / (moves or 1)
        )
        for_any = gain * _VESSELS_IN_THE_GAIN / max(len(instance.calls), _VESSELS_IN_THE_GAIN)
        for_any *= 1 if self._has_news() else _GAINS_WITHOUT_NEWS
        return _Gains(_to_two_digits(for_any), _to_two_digits(per_move))

    def steadiest(self, found: Sequence[Plan], gains: _Gains, first: "Replanner") -> _Result:
        """Return the best of the found and the unchanged plans, if changes must earn the gains.

        Any other choice than the `first` counts as a change, and so does each vessel that it moves.
        """

        def changed(plan: Plan) -> float:
            changes = list_changes(self.now.instance, self._told, plan.jobs)
            return self.rest.prices.of(plan.jobs, changes)

        unavoidable = changed(self._as_queued)
        moved = len(moved_vessels(first.now.choice, self.now.choice))

        def result(plan: Plan) -> _Result:
            changes = changed(plan)
            is_changed = plan is not self._standing if self._standing else changes > unavoidable
            decisions = is_changed if self is first else 1 + moved
            price = gains.per_move * changes + gains.for_any * decisions
            return _Result(self, plan, (violation(plan), weighted(plan) + price))

        results = map(result, [*self.unchanged, *self.completed(found)])
        return min(results, key=lambda result: result.cost)

    def recorder(self, gains: _Gains) -> Callable[[Plan], Plan]:
        """Return a function that adds to a new plan how it differs from the old one."""
        now, finishes = self.now, self._finishes_without_new_outages()
        if now.happened.recorded_until != now.old.recorded_until:
            logging.getLogger("qcsp").info(
                f"The work before {now.instance.clock(now.time)} does not fit the instance as it "
                "is now, so it is kept as a record. Rates, gangs and times off count from then on."
            )

        def recorded(plan: Plan) -> Plan:
            changes = tuple(list_changes(now.instance, self._told, plan.jobs))
            delays = {
                name: max(0, finish - finishes[name])
                for name, finish in _finishes(now.instance, plan).items()
                if name in finishes and finish > now.time
            }
            return replace(
                plan,
                objectives={**plan.objectives, CHANGES: sum(change.moves for change in changes)},
                revision=Revision(now.old.jobs, changes, self.rest.moves_to_come, delays, *gains),
            )

        return recorded

    @property
    def lower_bound(self) -> float:
        """A weighted value that no replan is below, whatever it chooses."""
        any_berths = bool(self.now.choice.berths)
        return lower_bound(self.relaxed, any_berths=any_berths) if self.relaxed else 0

    @cached_property
    def relaxed(self) -> WholeQuayProblem | None:
        """A problem whose lower bound holds for every replan, or None if that bound is 0.

        Travel made in vain counts as move, and so may stand in for dearer waiting. Work on record
        may have been quicker than the instance allows, so it is left out, and waiting with it.
        """
        now, until = self.now, self.now.happened.recorded_until
        instance = now.instance
        if now.choice != NO_CHOICE:
            at_once = {name: replace(b, berthing=0) for name, b in now.choice.berths.items()}
            instance = with_history(with_choices(now.given, at_once, {}), now.happened)
            instance = replace(instance, quay=replace(instance.quay, shifts=()))
        weights = {name: self.request.weights.get(name, 0) for name in OBJECTIVES}
        weights["wait"] = min(weights["wait"], weights["move"]) if until is None else 0
        if until is not None:
            jobs = [job for job in now.past.past if job.end <= until]
            done = zip(jobs, figures.whole_moves(instance, jobs), strict=True)
            credited = tuple(Credit(job.crane, job.vessel, job.task, moves) for job, moves in done)
            instance = with_history(instance, Plan((), credited=credited))
        return problem_class(now.mode)(instance, weights=weights) if any(weights.values()) else None

    def _has_news(self) -> bool:
        """Return whether the old plan is no longer legal, or no longer has its stated figures."""
        now, standing = self.now, self._standing
        return (
            standing is None
            or now.happened.outages != now.old.outages
            or standing.weights != now.old.weights
            or any(standing.objectives[name] != now.old.objectives.get(name) for name in OBJECTIVES)
        )

    def _count_changes(self, instance: Instance, plan: Plan) -> int:
        return sum(change.moves for change in list_changes(instance, self._told, plan.jobs))

    def _finishes_without_new_outages(self) -> dict[str, int]:
        """Return each vessel's finish, had the new breakdowns not happened, if there are any."""
        now = self.now
        if new := [outage for outage in now.happened.outages if outage not in now.old.outages]:
            with suppress(InputError):
                healthy = self.request._replace(instance=without_listed(now.given, new), down={})
                then = healthy.situation(now.choice)
                kept = then.standing_plan() or then.remaining().as_queued()[0]
                return _finishes(then.instance, kept)
        return {}


def _promising_rival(first: Replanner, choices: Sequence[Choice], gains: _Gains) -> list[Replanner]:
    """Return the replanner of the other choice that looks best without a search, if any does.

    A choice that lets a waiting vessel berth sooner gets the benefit of the doubt, as the cranes
    have yet to be planned for it.
    """

    def at_first_sight(replanner: Replanner) -> _Result:
        start = replanner.rest.for_search(gains.per_move).start
        assert start is not None
        return replanner.steadiest(replanner.rest.plans(start), gains, first)

    request, queued = first.request, first.unchanged[-1]
    sooner = [
        choices_at(request.time, request.instance, replace(queued, berths=b), request.weights)[0]
        for b in islice(sooner_berths(request.instance, queued, request.time), _MOST_MOVED)
    ]
    rivals = []
    for choice in [*sooner, *(choice for choice in choices if choice not in sooner)]:
        with suppress(InputError):  # It may not go with the jobs that are under way or fixed.
            rivals.append(at_first_sight(Replanner(request, choice, first.workers)))
    if rivals and not sooner:
        rivals.insert(0, at_first_sight(first))
    best = min(rivals, key=lambda result: result.cost, default=None)
    return [best.replanner] if best and best.replanner is not first else []


def _short_run(
    problem: WholeQuayProblem,
    limits: Limits,
    seed: int,
    progress: Callable[[Progress], None] | None,
    searches: int = 1,
) -> Run:
    """Return a run for one of so many searches, which by default take a few seconds in all."""
    seconds, evaluations = limits.time_limit, limits.evaluations
    seconds, evaluations = seconds and seconds / searches, evaluations and evaluations // searches
    limits = Limits(seconds, limits.generations, limits.evaluations and (evaluations or 1))
    run = Run(problem, limits, seed, progress)
    affordable = (_MOST_TASKS_FOR_FULL_EFFORT / max(len(problem.instance.tasks), 1)) ** 2
    least = _LEAST_EFFORT_IN_PASSES if suits_passes(problem) else _LEAST_EFFORT
    run.effort = min(1, max(least, affordable)) / searches
    if problem.criteria.plug_ins:  # They judge the past too, so a step costs more in a long plan.
        run.effort *= min(1, _MOST_TASKS_JUDGED_CHEAPLY / max(len(problem.whole.instance.tasks), 1))
        run.effort *= _EFFORT_FOR_A_ROUGH_PASS if suits_passes(problem) else 1
    return run


def _finishes(instance: Instance, plan: Plan) -> dict[str, int]:
    return {stay.vessel.name: stay.finish for stay in figures.vessel_figures(instance, plan)}


def _to_two_digits(gain: float) -> float:
    return float(f"{gain:.2g}")


def _with_vessels_reverted(
    problem: WholeQuayProblem, jobs: JobList, told: Iterable[Job]
) -> JobList:
    """Return the list with each vessel's old jobs back, wherever that costs nothing.

    Annealing seldom finds its way back to just the old queues of a vessel that it has shaken up.
    """
    arrays, old, best = problem.arrays, in_given_order(problem, told), problem.score([jobs])
    vessel_of, old_starts = arrays.tasks["vessel"], starts_of(arrays, old)
    for vessel in range(len(arrays.vessels)):
        new = best.jobs(0)
        was, now = vessel_of[old["task"]] == vessel, vessel_of[new["task"]] == vessel
        if np.array_equal(_queues(old[was]), _queues(new[now])):
            continue
        starts = starts_of(arrays, new)
        delay = starts[now].min() - old_starts[was].min()
        mixed = np.concatenate([new[~now], old[was]])
        mixed = in_time_order(arrays, mixed, np.append(starts[~now], old_starts[was] + delay))
        with suppress(InputError):  # Tied cranes may now be wanted by two vessels at once.
            tried = problem.score([mixed])
            if (tried.violation[0], tried.weighted[0]) <= (best.violation[0], best.weighted[0]):
                best = tried
    return best.jobs(0)


def _queues(jobs: JobList) -> JobList:
    return jobs[np.argsort(jobs["crane"], kind="stable")][["crane", "task", "moves"]]
