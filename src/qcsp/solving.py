"""The two searches that users ask for: one plan, or a front."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pymoo.core.algorithm import Algorithm

from qcsp.algorithms.method import Method
from qcsp.algorithms.recipe import Builder, find_recipe
from qcsp.algorithms.run import Progress
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.objectives import FRONT_OBJECTIVES
from qcsp.problems.budget import Budget
from qcsp.rolling.windows import search_ahead


def solve(
    instance: Instance,
    *,
    algorithm: str | Algorithm | Builder = "memetic",
    settings: Mapping[str, Any] | None = None,
    weights: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str = "whole-quay",
    window: int | None = None,
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the plan with the least weighted sum of objectives.

    The search ends at the first limit that it reaches, at the lower bound, or on Ctrl-C, and
    returns its best plan. Without a time limit, the same seed gives the same plan on any number
    of `workers` (default: all cores). The result is never worse than `start`.

    With a `window`, vessels are planned as they come within that time. By default a long
    instance gets one; 0 plans all at once.
    """
    method = Method(find_recipe(algorithm), settings or {}, weights, None, mode, seed, workers)
    budget = Budget(time_limit, generations, evaluations)
    problem = method.problem(instance, start)
    outcome = search_ahead(method, problem, budget, window, progress)
    plan = problem.plan_of(outcome.jobs)
    return method.sign(
        plan, budget.bound, proof=outcome.proof, window=outcome.window, search=outcome.search
    )


def front(
    instance: Instance,
    *,
    algorithm: str | Algorithm | Builder = "memetic",
    settings: Mapping[str, Any] | None = None,
    objectives: Sequence[str] = FRONT_OBJECTIVES,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str = "whole-quay",
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find the plans that trade the objectives off, sorted by the first objective.

    Limits, `seed`, `workers` and `start` are as in `solve`.
    """
    method = Method(find_recipe(algorithm), settings or {}, None, objectives, mode, seed, workers)
    problem = method.problem(instance, start)
    if problem.n_obj < 2:
        raise InputError("a front needs at least two objectives; for one, use solve")
    budget = Budget(time_limit, generations, evaluations)
    run = method.search(problem, budget, progress)
    search = run.search
    plans = (method.sign(problem.plan_of(e.jobs), budget.bound) for e in run.archive.entries)
    return Front(tuple(plans), tuple(objectives), search)
