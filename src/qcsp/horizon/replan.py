"""Change a plan that is under way: `replan` and `replan_front`."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np

from qcsp.algorithms.base import AlgorithmChoice, find_algorithm
from qcsp.bounds import lower_bound
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import in_time_order, starts_of
from qcsp.horizon.breakdowns import without_listed
from qcsp.horizon.changes import CHANGES, list_changes
from qcsp.horizon.clock import Moment, time_of
from qcsp.horizon.situation import situation_at
from qcsp.horizon.warm_start import in_given_order
from qcsp.horizon.windows import search_ahead
from qcsp.model import OBJECTIVES, Front, InputError, Instance, Job, Plan
from qcsp.model.figures import vessel_figures, whole_moves
from qcsp.model.history import Tally, with_history
from qcsp.model.objectives import Weights, weighted_sum
from qcsp.model.plan import Credit, Revision
from qcsp.plugins.criteria import Constraints, is_known
from qcsp.plugins.timing import TimingRules, timing_named
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import pose, problem_class
from qcsp.results import best_of, front_among, weighted, with_provenance, with_stronger_bound
from qcsp.run import Limits, Progress, Run, checked_seconds

# An answer is wanted within seconds, and most of the old plan is still good.
_MOST_TASKS_FOR_FULL_EFFORT = 18
_MOST_TASKS_JUDGED_CHEAPLY = 200
_LEAST_EFFORT = 0.07  # of a fresh search's default

_VESSELS_IN_THE_GAIN = 10  # Or else no ship's hour would be worth a change in a fortnight's plan.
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

    New rates, gangs and times off count from that moment. Fixed jobs keep their crane. If nothing
    has changed, the result is no worse than the plan. Arguments that are not listed here are those
    of `solve`.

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
    replanner = Replanner(
        instance, plan, at, down, tally, mode, workers, weights, constraints, timing
    )
    for_any, per_move = replanner.gains(min_gain)
    run = _short_run(replanner.rest.for_search(per_move), limits, seed, progress)
    window = search_ahead(run, chosen, window)
    search, jobs = run.search, run.best
    if CHANGES in run.problem.weights:
        jobs = _with_vessels_reverted(run.problem, jobs, replanner.rest.past.future)
    best = replanner.steadiest(replanner.rest.plans(jobs), for_any, per_move)
    best = replace(replanner.recorder(for_any, per_move)(best), window=window, search=search)
    relaxed = replanner.relaxed()
    best = with_provenance(best, chosen.name, run.seed, lower_bound(relaxed) if relaxed else 0)
    return with_stronger_bound(best, relaxed, bound_time, progress) if relaxed else best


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
    """
    chosen = find_algorithm(algorithm).with_settings(settings)
    limits = Limits(time_limit, generations, evaluations)
    replanner = Replanner(
        instance, plan, at, down, tally, mode, workers, weights, constraints, timing, objectives
    )
    if len(objectives) < 2:
        raise InputError("a front needs at least two objectives; for one, give weights")
    run = _short_run(replanner.rest.for_search(), limits, seed, progress)
    chosen.search(run)
    search, recorded, relaxed = run.search, replanner.recorder(), replanner.relaxed()
    bound = lower_bound(relaxed) if relaxed else 0
    found = [plan for jobs in run.archive.lists for plan in replanner.rest.plans(jobs)]
    plans = front_among([*replanner.unchanged, *found], objectives)
    signed = (with_provenance(recorded(plan), chosen.name, run.seed, bound) for plan in plans)
    return Front(tuple(signed), tuple(objectives), search)


def _short_run(
    problem: WholeQuayProblem,
    limits: Limits,
    seed: int,
    progress: Callable[[Progress], None] | None,
) -> Run:
    """Return a run whose default effort keeps a replan to a few seconds."""
    run = Run(problem, limits, seed, progress)
    affordable = (_MOST_TASKS_FOR_FULL_EFFORT / max(len(problem.instance.tasks), 1)) ** 2
    run.effort = min(1, max(_LEAST_EFFORT, affordable))
    if problem.criteria.plug_ins:  # They judge the past too, so a step costs more in a long plan.
        run.effort *= min(1, _MOST_TASKS_JUDGED_CHEAPLY / max(len(problem.whole.instance.tasks), 1))
    return run


class Replanner:
    """One replan: the problem that it poses, the gain that it asks for, and what it has changed.

    The arguments are those of `replan` and `replan_front`.

    Attributes:
        rest: The problem of the work that is left.
        unchanged: Plans that keep to the queues. The first is the old plan, if that is still legal.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        at: Moment,
        down: Mapping[str, Moment] | None,
        tally: Tally | None,
        mode: str | None,
        workers: int | None,
        weights: Weights | None,
        constraints: Constraints | None,
        timing: TimingRules | None,
        objectives: Sequence[str] | None = None,
    ) -> None:
        self._given, self._tally = (instance, plan), tally
        until = {
            c: time_of(instance, t, f"the end of {c}'s outage") for c, t in (down or {}).items()
        }
        time = time_of(instance, at, "the time to replan at")
        timing = own_rules("timing", plan) if timing is None else timing
        mode = problem_class(mode or plan.mode).mode
        self._now = now = situation_at(
            time, instance, plan, mode, timing_named(timing), until, tally
        )
        if now.happened.recorded_until != now.old.recorded_until:
            logging.getLogger("qcsp").info(
                f"The work before {instance.clock(time)} does not fit the instance as it is now, "
                "so it is kept as a record. Rates, gangs and times off count from then on."
            )
        self._told = [*now.past.past, *now.past.future]
        self._whole = pose(
            now.instance,
            mode,
            workers,
            weights=plan.weights or None if weights is None else weights,
            objectives=objectives,
            constraints=own_rules("constraint", plan) if constraints is None else constraints,
            timing=timing,
            functions={CHANGES: self._count_changes},
        )
        self.rest = now.remaining(self._whole)
        self._standing = (kept := now.standing_plan()) and self._whole.restate(kept)
        self._as_queued = best_of(self.rest.as_queued())
        self.unchanged = [*filter(None, [self._standing]), self._as_queued]

    def gains(self, min_gain: float) -> tuple[float, float]:
        """Return what a replan must gain for any change, and for each move on another crane."""
        if isinstance(min_gain, bool) or not (isinstance(min_gain, Real) and 0 <= min_gain <= 1):
            raise InputError(f"the least gain must be a share from 0 to 1, not {min_gain!r}")
        instance, figures = self._now.instance, self._now.old.objectives
        weights = {name: w for name, w in self._whole.weights.items() if name != CHANGES}
        known = weights.keys() <= figures.keys() and weighted_sum(weights, figures)
        gain = min_gain * (known or weighted_sum(weights, self._as_queued.objectives))
        moves = sum(task.move_count for _, task in instance.tasks)
        per_move = (
            0 if CHANGES in self._whole.weights else _GAINS_FOR_ALL_MOVES * gain / (moves or 1)
        )
        for_any = gain * _VESSELS_IN_THE_GAIN / max(len(instance.calls), _VESSELS_IN_THE_GAIN)
        for_any *= 1 if self._has_news() else _GAINS_WITHOUT_NEWS
        return _to_two_digits(for_any), _to_two_digits(per_move)

    def steadiest(self, found: Sequence[Plan], for_any: float, per_move: float) -> Plan:
        """Return the best of the found and the unchanged plans, if changes must earn the gains."""

        def changed(plan: Plan) -> float:
            changes = list_changes(self._now.instance, self._told, plan.jobs)
            return self.rest.prices.of(plan.jobs, changes)

        unavoidable = changed(self._as_queued)

        def cost(plan: Plan) -> float:
            changes = changed(plan)
            is_changed = plan is not self._standing if self._standing else changes > unavoidable
            return weighted(plan) + per_move * changes + for_any * is_changed

        return best_of([*self.unchanged, *found], cost)

    def recorder(self, for_any: float = 0, per_move: float = 0) -> Callable[[Plan], Plan]:
        """Return a function that gives a new plan its history and its `revision`."""
        now, finishes = self._now, self._finishes_without_new_outages()
        to_come = self.rest.moves_to_come

        def recorded(plan: Plan) -> Plan:
            changes = list_changes(now.instance, self._told, plan.jobs)
            delays = {
                name: max(0, finish - finishes[name])
                for name, finish in _finishes(now.instance, plan).items()
                if name in finishes and finish > now.time
            }
            return replace(
                now.with_history(plan),
                objectives={**plan.objectives, CHANGES: sum(change.moves for change in changes)},
                revision=Revision(now.old.jobs, tuple(changes), to_come, delays, for_any, per_move),
            )

        return recorded

    def relaxed(self) -> WholeQuayProblem | None:
        """Return a problem whose lower bound holds for every replan, or None if that bound is 0.

        Travel made in vain counts as move, and so may stand in for dearer waiting. Work on record
        may have been quicker than the instance allows, so it is left out, and waiting with it.
        """
        instance, until = self._now.instance, self._now.happened.recorded_until
        weights = {name: self._whole.weights.get(name, 0) for name in OBJECTIVES}
        weights["wait"] = min(weights["wait"], weights["move"]) if until is None else 0
        if until is not None:
            jobs = [job for job in self._now.past.past if job.end <= until]
            done = zip(jobs, whole_moves(instance, jobs), strict=True)
            credited = tuple(Credit(job.crane, job.vessel, job.task, moves) for job, moves in done)
            instance = with_history(instance, Plan((), credited=credited))
        kind = problem_class(self._now.mode)
        return kind(instance, weights=weights) if any(weights.values()) else None

    def _has_news(self) -> bool:
        """Return whether the old plan is no longer legal, or no longer has its stated figures."""
        now, standing = self._now, self._standing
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
        (instance, plan), now = self._given, self._now
        if new := [outage for outage in now.happened.outages if outage not in now.old.outages]:
            with suppress(InputError):
                healthy = without_listed(instance, new)
                then = situation_at(
                    now.time, healthy, plan, now.mode, now.timing, tally=self._tally
                )
                kept = then.standing_plan() or then.remaining().as_queued()[0]
                return _finishes(then.instance, kept)
        return {}


def own_rules(kind: Literal["constraint", "timing"], plan: Plan) -> list[str]:
    """Return the names of the constraints or the timing rules that a plan was made under.

    A plan's file never makes qcsp import a module, but its rules must not lapse unseen either. So
    a rule that is not registered is an InputError.
    """
    listed = plan.timing if kind == "timing" else plan.constraints
    names = [name for name in listed if not name.startswith("deadline of ")]
    for name in names:
        if not is_known(kind, name):
            rule, drop = ("timing rule", "timing") if kind == "timing" else (kind, "constraints")
            raise InputError(
                f"the plan was made under the {rule} {name!r}: give it again (--{kind}), "
                f"or go on without it (--no-{drop})"
            )
    return names


def _finishes(instance: Instance, plan: Plan) -> dict[str, int]:
    return {stay.vessel.name: stay.finish for stay in vessel_figures(instance, plan)}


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
