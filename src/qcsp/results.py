"""What a finished run gives the user: a plan or a front, with how good it is known to be."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress

import moocore

from qcsp.bounds import lower_bound, stronger_bound
from qcsp.model import Front, Plan
from qcsp.model.errors import InfeasibleError
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Progress, Run


def best_plan(run: Run, algorithm: str, window: int | None = None) -> Plan:
    search = run.search
    (plan,), _, bound = _plans(run)
    plan = replace(plan, proof=run.proof, window=window, search=search)
    return with_provenance(plan, algorithm, run.seed, bound)


def front_of(run: Run, algorithm: str) -> Front:
    search = run.search
    plans, objectives, bound = _plans(run)
    # If these are not feasible, the first is raised, and should say what the search has spent.
    with_provenance(replace(plans[0], search=search), algorithm, run.seed, bound)
    signed = (with_provenance(plan, algorithm, run.seed, bound) for plan in plans)
    return Front(tuple(signed), objectives, search)


def with_provenance(plan: Plan, algorithm: str, seed: int, bound: float) -> Plan:
    """Add to a plan how it was found and how good it is known to be. It must be feasible."""
    plan = _with_bound(replace(plan, algorithm=algorithm, seed=seed), bound)
    if any(violation > 0 for violation in plan.constraints.values()):
        raise InfeasibleError(replace(plan, status="feasible"))
    return plan


def with_stronger_bound(
    plan: Plan,
    problem: WholeQuayProblem,
    seconds: float | None,
    progress: Callable[[Progress], None] | None,
) -> Plan:
    """Spend up to so long on raising a plan's lower bound, unless its search was interrupted."""
    best, search = plan.weighted, plan.search
    if not seconds or best is None or plan.status == "optimal" or (search and search.interrupted):
        return plan
    run, bound = Run(problem, Limits(time_limit=seconds)), plan.lower_bound or 0.0

    def show(so_far: float) -> None:
        if progress:
            progress(Progress(run.share_spent, best, plans=1, bound=max(bound, so_far)))

    with run.under_way():
        bound = max(bound, stronger_bound(problem, best, seconds, lambda: run.interrupted, show))
    return _with_bound(plan, bound)


def _with_bound(plan: Plan, bound: float) -> Plan:
    assert plan.weighted is not None
    if bound < plan.weighted:
        return replace(plan, lower_bound=bound, status="feasible")
    return replace(plan, lower_bound=plan.weighted, status="optimal")


def _plans(run: Run) -> tuple[list[Plan], tuple[str, ...], float]:
    """The archive's plans, the names of a front's objectives, and the lower bound."""
    problem, own = run.problem, run.own
    lists = [run.best, *run.archive.lists[1:]]
    if own:
        plans = [own.given.plan_of(jobs) for jobs in lists]
        return *own.figures(plans, run.archive.scores), lower_bound(own.given)
    return [problem.plan_of(jobs) for jobs in lists], problem.objectives or (), run.bound


# Choose among whole plans, which may differ a little from what the search saw of them.


def weighted(plan: Plan) -> float:
    return plan.weighted or 0


def violation(plan: Plan) -> float:
    return sum(max(0, amount) for amount in plan.constraints.values())


def best_of(plans: Iterable[Plan], cost: Callable[[Plan], float] = weighted) -> Plan:
    """The first of the cheapest, among those that break the constraints least."""
    return min(plans, key=lambda plan: (violation(plan), cost(plan)))


def front_among(plans: Sequence[Plan], objectives: Sequence[str]) -> list[Plan]:
    """Of the plans that break the constraints least, the first at each non-dominated point."""
    least = min(map(violation, plans))
    points: dict[tuple[float, ...], Plan] = {}
    for plan in plans:
        if violation(plan) == least:
            points.setdefault(tuple(plan.objectives[name] for name in objectives), plan)
    ranked = sorted(points)
    return [points[point] for point in compress(ranked, moocore.is_nondominated(ranked))]
