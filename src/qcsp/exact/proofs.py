"""The course of an exact run: a first plan or front, the models, and what they have proven."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from qcsp.algorithms.baselines import even_split
from qcsp.algorithms.memetic import memetic
from qcsp.exact.pairwise import Pairwise, cpsat_model, milp_model
from qcsp.exact.size_limits import possible_jobs, within_box
from qcsp.exact.solvers import NO_PLAN, Finding, run_cp_sat, run_scip, start_from_known
from qcsp.exact.time_indexed import Stepwise, suits_steps
from qcsp.model.validation import MAX_MOVES
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Progress, Run

DEFAULT_SECONDS = 60
_SEARCH_SHARE = 0.25  # of the time limit, at most, for the heuristic that finds the first plans
_SEARCH_SECONDS = 0.002  # times the square of the number of tasks, and five times that for a front
_MOST_JOBS_AT_WILL = 60  # that a model with a visit for every move may have

Box = tuple[float, ...]
"""The highest value that a plan may have in each objective of a front. It may be infinite."""


class _RunOverError(Exception):
    """There is no time, or no need, to finish building a model."""


def prove_by_milp(run: Run, cold_start: bool, visits: int) -> None:
    """Solve the pairwise model with SCIP."""
    _find_first_plans(run, cold_start)
    with suppress(_RunOverError):
        pairwise = milp_model(run.problem, run.best, visits, partial(_give_up_if_over, run))
        if not cold_start:
            start_from_known(pairwise, run)
        _record(run, "SCIP", run_scip(pairwise, run), _visits_allowed(pairwise, visits))


def prove_by_cpsat(run: Run, cold_start: bool, visits: int) -> None:
    """Solve the pairwise model and then, if it is small, one in which work may be cut at will."""
    problem, poll = run.problem, partial(_give_up_if_over, run)

    def solve_pairwise(solver: str, visits: int, is_warm: bool) -> Pairwise:
        pairwise = cpsat_model(problem, run.best, visits, poll)
        if is_warm:
            start_from_known(pairwise, run)
        _record(run, solver, run_cp_sat(pairwise, run), _visits_allowed(pairwise, visits))
        return pairwise

    _find_first_plans(run, cold_start)
    with suppress(_RunOverError):
        if not solve_pairwise("CP-SAT", visits, is_warm=not cold_start).limits_visits:
            return
        if suits_steps(problem, run.best):
            _record(run, "In steps of time, CP-SAT", _solve_in_steps(run, poll), visits=None)
        elif _may_cut_at_will(problem):
            solve_pairwise("With any number of visits, CP-SAT", MAX_MOVES, is_warm=True)


def enumerate_front(run: Run, cold_start: bool, visits: int) -> None:
    """Find every non-dominated point, by solving boxes of the objectives until all are empty.

    The plan with the least sum of objectives in a box cannot be dominated. What it does not
    dominate of a box is covered by smaller boxes, each of which must beat it in one objective.
    """
    _find_first_plans(run, cold_start)
    problem, archive = run.problem, run.archive
    boxes: list[Box] = [(math.inf,) * problem.n_obj]
    empty: list[Box] = []
    allowed = None  # the visits to a split task, once a model has had to limit them
    with suppress(_RunOverError):
        while boxes:
            # Boxes with a known plan go first, so that a run that is stopped has proven the most.
            known = archive.scores.table[:, problem.criteria.axes]
            box = max(boxes, key=lambda box: bool((known <= box).all(axis=1).any()))
            best, visits_in_box = _best_in(box, run, visits)
            allowed = allowed or visits_in_box
            if best is None:
                empty.append(box)
            else:
                archive.proven.add(tuple(best.F[0].tolist()))
                boxes = _without(boxes, best.table[0, problem.criteria.axes].tolist())
            boxes = [box for box in boxes if not any(_is_inside(box, each) for each in empty)]
    is_whole = not (boxes or archive.was_cut)
    archive.is_complete = is_whole and not allowed
    run.proof = f"CP-SAT proved that no {_kind_of_plan(problem, allowed)} dominates this one."
    if is_whole and allowed:
        run.proof += " Among such plans the front is complete."


def _best_in(box: Box, run: Run, visits: int) -> tuple[Scores | None, int | None]:
    """Return the scores of a box's best plan, or None if it has none.

    The second result is the number of visits to which the model had to keep, if any.
    """
    _give_up_if_over(run)
    problem, poll, allowed = within_box(run.problem, box), partial(_give_up_if_over, run), None

    def follow_the_run(_: Progress) -> None:
        run.report()
        stage.interrupted = run.finished

    stage = Run(problem, seed=run.seed, progress=follow_the_run)
    stage.keep(problem.score(run.archive.lists))
    if problem.arrays.tasks["split"].any() and suits_steps(problem, stage.best):
        finding = _solve_in_steps(stage, poll)
    else:
        visits = MAX_MOVES if _may_cut_at_will(problem) else visits
        pairwise = cpsat_model(problem, stage.best, visits, poll)
        finding, allowed = run_cp_sat(pairwise, stage), _visits_allowed(pairwise, visits)
    best = run.problem.score([stage.best])
    run.keep(best, evaluations=0)
    if not finding.is_solved:
        raise _RunOverError
    if finding != NO_PLAN and stage.archive.scores.violation[0]:
        raise RuntimeError("the plan that CP-SAT has found breaks the limits of its model")
    return None if finding == NO_PLAN else best, allowed


def _without(boxes: list[Box], point: Sequence[float]) -> list[Box]:
    """Return boxes that cover what these do, less all that the point equals or dominates."""
    pieces = {box for box in boxes if not _is_inside(point, box)}
    for box in set(boxes) - pieces:
        lowered = ((*box[:n], value - 1, *box[n + 1 :]) for n, value in enumerate(point) if value)
        pieces.update(lowered)
    return sorted(a for a in pieces if not any(a != b and _is_inside(a, b) for b in pieces))


def _is_inside(corner: Sequence[float], box: Box) -> bool:
    return bool(np.less_equal(corner, box).all())


def _find_first_plans(run: Run, cold_start: bool) -> None:
    """Give the run an even split and, unless it starts cold, what a short search finds."""
    run.default_to(Limits(time_limit=DEFAULT_SECONDS))
    run.keep(run.problem.score([even_split(run.problem)]))
    if cold_start or run.finished:
        return
    limits, show = run.limits, run.progress
    limit = limits.time_limit or DEFAULT_SECONDS
    wanted = _SEARCH_SECONDS * run.problem.shape[1] ** 2 * (5 if run.problem.n_obj > 1 else 1)
    run.limits = Limits(time_limit=min(limit, run.seconds + min(_SEARCH_SHARE * limit, wanted)))
    if show:
        run.progress = lambda state: show(replace(state, share=min(1, run.seconds / limit)))
    memetic(run)
    run.limits, run.progress = limits, show


def _solve_in_steps(run: Run, poll: Callable[[], None]) -> Finding:
    # This model's linear relaxation costs more time than it saves.
    return run_cp_sat(Stepwise(run.problem, run.best, poll), run, use_lp=False)


def _may_cut_at_will(problem: WholeQuayProblem) -> bool:
    return possible_jobs(problem.arrays, MAX_MOVES) <= _MOST_JOBS_AT_WILL


def _give_up_if_over(run: Run) -> None:
    if run.finished:
        raise _RunOverError


def _visits_allowed(pairwise: Pairwise, visits: int) -> int | None:
    return visits if pairwise.limits_visits else None


def _kind_of_plan(problem: WholeQuayProblem, visits: int | None) -> str:
    """Return words for the plans that a model holds, such as "legal plan"."""
    often = "once" if visits == 1 else f"{visits} times"
    rules = [f"{name} is at most {most:.12g}" for name, most in problem.criteria.limits.items()]
    rules += ["cranes are tied to vessels"] * problem.arrays.tied
    rules += [f"a crane visits a split task at most {often}"] * bool(visits)
    return f"plan in which {' and '.join(rules)}" if rules else "legal plan"


def _record(run: Run, solver: str, finding: Finding, visits: int | None) -> None:
    """Add a finding to the run's proof. Only a model of all legal plans can raise the bound."""
    plan = _kind_of_plan(run.problem, visits)
    if finding == NO_PLAN:
        on_time = " that keeps the deadlines" * (
            "vessel.deadline" in run.problem.criteria.constraints
        )
        words = f"{solver} proved that there is no {plan}{on_time}."
    elif finding.is_solved:
        words = f"{solver} solved its model to {finding.bound:.12g}: no {plan} is better."
    elif finding.bound > run.bound:
        words = f"{solver} stopped with the proof that no {plan} is below {finding.bound:.12g}."
    else:
        words = f"{solver} stopped without raising the bound."
    run.proof = f"{run.proof} {words}" if run.proof else words
    if plan == "legal plan" and finding != NO_PLAN:
        run.bound = max(run.bound, finding.bound)
