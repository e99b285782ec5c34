"""What a worker process does: it carries out one trial, and checks what the search finds."""

import pickle
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qcsp import registry
from qcsp._jit.clock import search_clock
from qcsp.algorithms.base import find_algorithm
from qcsp.api import front, solve
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.fingerprints import Fingerprints, search_code, watching_imports
from qcsp.comparison.record import Result, Snapshot, Trial
from qcsp.io import json_text
from qcsp.io.plan_json import front_to_dict, plan_to_dict
from qcsp.model import DEFAULT_WEIGHTS, Front, InputError, Instance, Plan, Search
from qcsp.model.checker import check
from qcsp.model.errors import InfeasibleError
from qcsp.model.front import non_dominated
from qcsp.model.history import known_instance
from qcsp.model.objectives import Weights
from qcsp.model.plan import Improvement
from qcsp.plugins.criteria import Constraints, further_figures
from qcsp.plugins.timing import TimingRules, timing_faults, timing_named
from qcsp.run import Progress
from qcsp.simulation.conditions import VEHICLES, Conditions

_SNAPSHOT_GROWTH = 1.5  # in evaluations, from one snapshot of a front to the next
_PROCESS = Path("/proc/self")
_RESET_THE_PEAK = "5"
_OUR_MODULES = frozenset(sys.modules)
_fingerprints = Fingerprints()


@dataclass(frozen=True)
class Searcher:
    """All that a run needs besides its instance, weights and seed. It travels to a worker.

    Attributes:
        objectives: None unless fronts are compared.
        plug_ins: By kind and name, those that a worker would not know.
    """

    contestant: Contestant
    objectives: tuple[str, ...] | None
    constraints: Constraints
    timing: TimingRules
    conditions: Conditions | None
    plug_ins: Mapping[registry.Kind, Mapping[str, Any]]

    def search(self, trial: Trial, watch: Callable[[Progress], None]) -> Plan | Front:
        """Return what the trial's search finds. `watch` follows a search for a front.

        Raises:
            InfeasibleError: If no plan is found that keeps the constraints.
        """
        for kind, things in self.plug_ins.items():
            for name, thing in things.items():
                registry.register(kind, name, thing)
        contestant, instance, weights = self.contestant, trial.instance, trial.weights
        weightings = contestant.weightings or [weights]
        options = self._options(trial, searches=len(weightings))
        if self.objectives is None:
            plan = solve(instance, weights=weights, window=contestant.window, **options)
            if self.conditions and contestant.ignores_conditions:
                from qcsp.simulation.robust_search import with_figures  # slow to import

                return with_figures(instance, plan, self.conditions)
            return plan
        finds_front = "front" in find_algorithm(contestant.algorithm).finds
        if (finds_front and not contestant.weightings) or VEHICLES in self.objectives:
            progress = None if self.conditions else watch  # Its values are of other scenarios.
            return front(instance, objectives=self.objectives, progress=progress, **options)
        plans = [_least_violating(instance, each, options) for each in weightings]
        return _pooled(instance, plans, axes_of(self.objectives, self.conditions))

    def _options(self, trial: Trial, searches: int) -> dict[str, Any]:
        own = self.contestant
        return {
            "algorithm": own.algorithm,
            "settings": own.settings,
            "mode": own.mode,
            "seed": trial.seed,
            "start": trial.start,
            "workers": own.workers,
            "constraints": self.constraints,
            "timing": self.timing,
            "conditions": None if own.ignores_conditions else self.conditions,
            "time_limit": own.time_limit and own.time_limit / searches,
            "generations": own.generations and own.generations // searches,
            "evaluations": own.evaluations and own.evaluations // searches,
        }


def axes_of(objectives: Sequence[str], conditions: Conditions | None) -> tuple[str, ...]:
    """Return a front's names for its objectives, such as "mean_move" under conditions."""
    if conditions is None:
        return tuple(objectives)
    from qcsp.simulation.robust_search import axes_under  # slow to import

    return axes_under(conditions, tuple(objectives))


def violation(plan: Plan) -> float:
    return sum(max(by, 0) for by in plan.constraints.values())


def _least_violating(instance: Instance, weights: Weights, options: Mapping[str, Any]) -> Plan:
    try:
        return solve(instance, weights=weights, **options)
    except InfeasibleError as error:
        return error.plan


def _pooled(instance: Instance, found: Sequence[Plan], objectives: tuple[str, ...]) -> Front:
    """Return the front of plans that were found one after another."""
    if all(map(violation, found)):
        raise InfeasibleError(min(found, key=violation))
    plans: list[Plan] = []
    trace: list[Improvement] = []
    seconds, evaluations = 0.0, 0
    searches = [plan.search or Search(0, 0, 0) for plan in found]
    for plan, search in zip(found, searches, strict=True):
        seconds, evaluations = seconds + search.seconds, evaluations + search.evaluations
        if not violation(plan):
            lacking = (name for name in objectives if name not in plan.objectives)
            figures = further_figures(lacking, instance, plan)
            plans.append(replace(plan, objectives={**figures, **plan.objectives}))
            best = Front(tuple(plans), objectives).pick(weights=DEFAULT_WEIGHTS)
            trace.append(Improvement(seconds, evaluations, best.weighted or 0.0))
    is_own_trace = [plan.weights for plan in found] == [DEFAULT_WEIGHTS]
    spent = Search(
        seconds,
        evaluations,
        sum(search.generations for search in searches),
        searches[0].trace if is_own_trace else tuple(trace),
        any(search.interrupted for search in searches),
    )
    return Front(tuple(non_dominated(plans, objectives)), objectives, spent)


def perform(trial: Trial) -> Result:
    """Make one run. Whatever goes wrong in it becomes a failed result."""
    if trial.code != search_code():
        return Result(error="the worker has another version of qcsp")
    try:
        with watching_imports(_OUR_MODULES, _fingerprints, trial.has_plug_ins) as loaded:
            searcher: Searcher = pickle.loads(trial.searcher)
            with measuring_resources() as used:
                found, history = _search(searcher, trial)
        result = _judged(trial.instance, found, searcher)
        return result.model_copy(update={"loaded": loaded, "history": history, **used})
    except InputError as error:
        return Result(error=str(error))
    except (Exception, SystemExit, KeyboardInterrupt) as error:  # A plug-in may raise anything.
        return Result(error=f"{type(error).__name__}: {error}", traceback=traceback.format_exc())
    finally:
        sys.stdout.flush()


def _search(searcher: Searcher, trial: Trial) -> tuple[Plan | Front, list[Snapshot]]:
    """Return what was found and, for a front, how it stood at ever longer intervals."""
    history: list[Snapshot] = []

    def watch(now: Progress) -> None:
        is_due = not history or now.evaluations > _SNAPSHOT_GROWTH * history[-1].evaluations
        if is_due and now.points is not None and now.points.shape[1:] == (axes,):
            spent: dict[str, Any] = {
                "seconds": round(now.seconds, 4),
                "evaluations": int(now.evaluations),
            }
            history.append(Snapshot(**spent, points=now.points.tolist()))

    axes = len(searcher.objectives or ())
    try:
        found = searcher.search(trial, watch)
    except InfeasibleError as error:
        return error.plan, []
    if not (history and found.search and found.search.trace):
        return found, []
    # Before the trace begins, the points break the constraints.
    first, last = found.search.trace[0].evaluations, found.search.evaluations
    return found, [each for each in history if first <= each.evaluations < last]


def _judged(instance: Instance, found: Plan | Front, searcher: Searcher) -> Result:
    if found.search and found.search.interrupted:
        return Result(error="the search was interrupted")
    rules = timing_named(searcher.timing)
    for plan in found if isinstance(found, Front) else [found]:
        faults = check(instance, plan, deadlines=False).faults
        for fault in faults or (
            rules and timing_faults(known_instance(instance, plan), plan, rules)
        ):
            return Result(error=f"a plan breaks the rules: {fault}")
    if isinstance(found, Front):
        plan, document = _best_of(found, searcher.conditions), front_to_dict(found)
        axes = axes_of(searcher.objectives or (), searcher.conditions)
        points = [[each.objectives[name] for name in axes] for each in found]
    else:
        plan, document, points = found, plan_to_dict(found), []
    result = Result(
        status="infeasible" if violation(plan) else plan.status,
        objectives=dict(plan.objectives),
        weighted=plan.weighted,
        lower_bound=plan.lower_bound,
        violation=violation(plan) if plan.constraints else None,
        proof=plan.proof,
        points=points,
        plan_text=json_text.lay_out(document),
    )
    if search := found.search:
        result.seconds, result.evaluations = round(search.seconds, 4), int(search.evaluations)
        result.generations = int(search.generations)
        result.trace = [[round(m.seconds, 4), int(m.evaluations), m.weighted] for m in search.trace]
    return _as_simulated(result, searcher.conditions) if searcher.conditions else result


def _best_of(front: Front, conditions: Conditions | None) -> Plan:
    if conditions is None:
        return front.pick(weights=DEFAULT_WEIGHTS)
    return min(front, key=lambda plan: plan.objectives[conditions.criterion])


def _as_simulated(result: Result, conditions: Conditions) -> Result:
    """Only the value on fresh scenarios counts. No bound or proof is about it, nor is the trace."""
    result.weighted = result.objectives.get(conditions.criterion)
    result.lower_bound, result.proof, result.trace = None, None, []
    if result.status != "infeasible":
        result.status = "feasible"
        result.trace = [[result.seconds or 0, result.evaluations or 0, result.weighted or 0]]
    return result


@contextmanager
def measuring_resources() -> Iterator[dict[str, float]]:
    """Yield a dict that afterwards has the run's `total_seconds` and, on Linux, its `peak_mb`.

    A worker makes many runs, and other systems know only the peak of its whole life.
    """
    used: dict[str, float] = {}
    is_reset = False
    with suppress(OSError):
        is_reset = bool((_PROCESS / "clear_refs").write_text(_RESET_THE_PEAK))
    began = search_clock()
    yield used
    used["total_seconds"] = round(search_clock() - began, 4)
    if is_reset and (peak := re.search(rb"VmHWM:\s*(\d+) kB", (_PROCESS / "status").read_bytes())):
        used["peak_mb"] = round(int(peak[1]) / 1024)
