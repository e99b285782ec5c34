"""What a finished run gives the user: a plan or a front, with how good it is known to be."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace

from qcsp.bounds import lower_bound, stronger_bound
from qcsp.model import Front, Plan
from qcsp.model.errors import InfeasibleError
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Progress, Run


def best_plan(run: Run, algorithm: str, window: int | None = None) -> Plan:
    """Return the best plan of a finished run."""
    search = run.search
    (plan,), _, bound = _plans(run)
    plan = replace(plan, proof=run.proof, window=window, search=search)
    return with_provenance(plan, algorithm, run.seed, bound)


def front_of(run: Run, algorithm: str) -> Front:
    """Return the front of a finished run."""
    search = run.search
    plans, objectives, bound = _plans(run)
    # If the plans break a constraint, this raises the error, whose plan says what was spent.
    with_provenance(replace(plans[0], search=search), algorithm, run.seed, bound)
    archive, signed = run.archive, []
    for plan, point in zip(plans, archive.scores.F.tolist(), strict=True):
        proof = run.proof if tuple(point) in archive.proven else None
        signed.append(with_provenance(replace(plan, proof=proof), algorithm, run.seed, bound))
    if archive.was_cut and len(plans) == archive.room:
        tell_of_cut(archive.room, archive.max_plans)
    return Front(tuple(signed), objectives, search, complete=archive.is_complete)


def tell_of_cut(kept: int, max_plans: int) -> None:
    """Warn that a front has lost plans, and say why."""
    why = "--max-plans (max_plans in Python) keeps more"
    if kept < max_plans:
        why = "more would not fit the memory or the time limit"
    logging.getLogger("qcsp").warning(f"The front was cut to {kept} plans; {why}.")


def with_provenance(plan: Plan, algorithm: str, seed: int, bound: float) -> Plan:
    """Return the plan with its algorithm, seed and lower bound.

    Raises:
        InfeasibleError: If the plan breaks a constraint.
    """
    plan = _with_bound(replace(plan, algorithm=algorithm, seed=seed), bound)
    if any(violation > 0 for violation in plan.constraints.values()):
        raise InfeasibleError(replace(plan, status="feasible"))
    return plan


def with_stronger_bound(
    plan: Plan,
    problem: WholeQuayProblem,
    seconds: float | None,
    progress: Callable[[Progress], None] | None,
    *,
    any_berths: bool = False,
) -> Plan:
    """Return the plan with the bound that `seconds` can prove, unless Ctrl-C ended its search."""
    best, search = plan.weighted, plan.search
    if not seconds or best is None or plan.status == "optimal" or (search and search.interrupted):
        return plan
    run, bound = Run(problem, Limits(time_limit=seconds)), plan.lower_bound or 0.0

    def show(so_far: float) -> None:
        if progress:
            progress(Progress(run.share_spent, best, plans=1, bound=max(bound, so_far)))

    with run.under_way():
        proven = stronger_bound(
            problem, best, seconds, lambda: run.interrupted, show, any_berths=any_berths
        )
    return _with_bound(plan, max(bound, proven))


def _with_bound(plan: Plan, bound: float) -> Plan:
    assert plan.weighted is not None
    if bound < plan.weighted:
        return replace(plan, lower_bound=bound, status="feasible")
    return replace(plan, lower_bound=plan.weighted, status="optimal")


def _plans(run: Run) -> tuple[list[Plan], tuple[str, ...], float]:
    """Return the archive's plans, the names of a front's objectives, and the lower bound."""
    problem, own = run.problem, run.own_evaluation
    lists = [run.best, *run.archive.lists[1:]]
    if own:
        plans = [own.given.plan_of(jobs) for jobs in lists]
        return *own.figures(plans, run.archive.scores), lower_bound(own.given)
    return [problem.plan_of(jobs) for jobs in lists], problem.objectives or (), run.bound


# A finished plan's figures may differ a little from the scores of its job list, for example after
# a replan. So the last choice is made among the finished plans.


def weighted(plan: Plan) -> float:
    return plan.weighted or 0


def violation(plan: Plan) -> float:
    return sum(max(0, amount) for amount in plan.constraints.values())


def best_of(plans: Iterable[Plan], cost: Callable[[Plan], float] = weighted) -> Plan:
    """Return the cheapest of the plans that break the constraints least, the first on a tie."""
    return min(plans, key=lambda plan: (violation(plan), cost(plan)))
