"""Run CP-SAT or SCIP on a model, in silence, until it is solved or told to stop."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

from ortools.linear_solver import pywraplp
from ortools.linear_solver.linear_solver_pb2 import MPSolutionResponse
from ortools.sat.python import cp_model

from qcsp.algorithms.baselines import even_split
from qcsp.algorithms.memetic import memetic
from qcsp.decoder.job_list import JobList
from qcsp.exact.milp_text import linearised
from qcsp.exact.pairwise import Pairwise, cpsat_model, milp_model
from qcsp.exact.size_limits import possible_jobs
from qcsp.exact.time_indexed import Stepwise, suits_steps
from qcsp.exact.variables import ExactModel, Term
from qcsp.model.validation import MAX_MOVES
from qcsp.run import Limits, Run

Result = TypeVar("Result")

_SEEDS = 2**31 - 1
_GLANCE = 0.02  # seconds between looks at the limits
_TOLERANCE = 1e-6  # of SCIP's arithmetic, on costs that are scaled to a heaviest weight of 1


class Finding(NamedTuple):
    """What a solver has shown of its model."""

    bound: float  # No plan in the model has a lower weighted value.
    is_solved: bool  # It has found a plan of that value.


def start_from_known(pairwise: Pairwise, run: Run) -> None:
    """Hint a value for every variable: solvers make little of a partial solution."""
    pinned = pairwise.model.clone()
    for variable, value in pairwise.known_values():
        pinned.add(pinned.get_int_var_from_proto_index(variable.index) == value)
    pinned.add(pairwise.cost <= pairwise.cost_of(pairwise.known))
    solver = _new_cp_sat(run, workers=1)
    solver.parameters.stop_after_first_solution = True
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.linearization_level = 0
    _supervise(lambda: solver.solve(pinned), solver.stop_search, run)
    values = list(solver.response_proto.solution)
    pairwise.model.proto.solution_hint.vars.extend(range(len(values)))
    pairwise.model.proto.solution_hint.values.extend(values)


def run_cp_sat(exact: ExactModel, run: Run, *, use_lp: bool = True) -> Finding:
    found: SimpleQueue[JobList] = SimpleQueue()

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.put(exact.jobs(self))

    def offer_found() -> None:
        while not found.empty():
            run.keep(run.problem.score([found.get()]))

    exact.require(exact.cost <= exact.cost_of(exact.known))
    solver = _new_cp_sat(run, run.problem.workers)
    solver.parameters.linearization_level = int(use_lp)
    status = _supervise(
        lambda: solver.solve(exact.model, Collector()), solver.stop_search, run, offer_found
    )
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"CP-SAT rejects a model that has a plan: {solver.solution_info()}")
    bound = max(0, round(solver.best_objective_bound))
    return Finding(exact.weighted(bound, run.best), status == cp_model.OPTIMAL)


def run_scip(exact: Pairwise, run: Run) -> Finding:
    heaviest = max(exact.weights.values())
    solver = pywraplp.Solver.CreateSolver("SCIP")
    milp = linearised(exact, Fraction(1, heaviest))
    if fault := solver.LoadModelFromProto(milp):
        raise RuntimeError(f"SCIP rejects the model: {fault}")
    hint = milp.solution_hint
    solver.SetHint([solver.variable(index) for index in hint.var_index], list(hint.var_value))
    solver.SetSolverSpecificParametersAsString(
        f"misc/catchctrlc = FALSE\nrandomization/randomseedshift = {run.seed % _SEEDS}"
    )
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    status = _supervise(lambda: solver.Solve(exactly), solver.InterruptSolve, run)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return Finding(0, is_solved=False)
    response = MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    run.keep(run.problem.score([exact.jobs(_Rounded(response))]))
    bound = max(0, response.best_objective_bound)
    cost = max(0, math.ceil((bound - _TOLERANCE * (1 + bound / 1000)) * heaviest))
    is_solved = cost == round(response.objective_value * heaviest)
    return Finding(exact.weighted(cost, run.best), is_solved)


class _Rounded:
    """SCIP's solution, in whole numbers."""

    def __init__(self, response: MPSolutionResponse) -> None:
        self.values = response.variable_value

    def value(self, expression: Term) -> int:
        return expression if isinstance(expression, int) else round(self.values[expression.index])


def _new_cp_sat(run: Run, workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = run.seed % _SEEDS
    solver.parameters.catch_sigint_signal = False
    return solver


def _supervise(
    solve: Callable[[], Result],
    stop: Callable[[], object],
    run: Run,
    meanwhile: Callable[[], None] = lambda: None,
) -> Result:
    """Solve in a thread, since only the main thread hears Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solve)
        try:
            while not (wait([solving], _GLANCE).done or run.finished):
                meanwhile()
                run.report()
        finally:
            while not solving.done():  # A solver that is still starting up misses the request.
                stop()
                wait([solving], _GLANCE)
    meanwhile()
    return solving.result()


# The course of an exact run: a first plan, the models, and what they have proven.


DEFAULT_SECONDS = 60
_SEARCH_SHARE = 0.25
_SEARCH_SECONDS = 0.002  # times the square of the number of tasks
_MOST_JOBS_AT_WILL = 60  # that a model with a visit for every move may have


class _RunOverError(Exception):
    """There is no time, or no need, to finish building a model."""


def prove_by_milp(run: Run, cold_start: bool, visits: int) -> None:
    _find_a_plan(run, cold_start)
    with suppress(_RunOverError):
        pairwise = milp_model(run.problem, run.best, visits, partial(_give_up_if_over, run))
        if not cold_start:
            start_from_known(pairwise, run)
        _record(run, "SCIP", run_scip(pairwise, run), _restrictions(pairwise, visits))


def prove_by_cpsat(run: Run, cold_start: bool, visits: int) -> None:
    """Solve the pairwise model and then, if it is small, one in which work may be cut at will."""
    problem, poll = run.problem, partial(_give_up_if_over, run)

    def solve_pairwise(solver: str, visits: int, is_warm: bool) -> Pairwise:
        pairwise = cpsat_model(problem, run.best, visits, poll)
        if is_warm:
            start_from_known(pairwise, run)
        _record(run, solver, run_cp_sat(pairwise, run), _restrictions(pairwise, visits))
        return pairwise

    _find_a_plan(run, cold_start)
    with suppress(_RunOverError):
        if not solve_pairwise("CP-SAT", visits, is_warm=not cold_start).limits_visits:
            return
        if suits_steps(problem, run.best):
            # Its linear relaxation costs more time than it saves.
            finding = run_cp_sat(Stepwise(problem, run.best, poll), run, use_lp=False)
            _record(run, "In steps of time, CP-SAT", finding, restrictions=[])
        if possible_jobs(problem.arrays, MAX_MOVES) <= _MOST_JOBS_AT_WILL and not run.finished:
            solve_pairwise("With any number of visits, CP-SAT", MAX_MOVES, is_warm=True)


def _find_a_plan(run: Run, cold_start: bool) -> None:
    run.default_to(Limits(time_limit=DEFAULT_SECONDS))
    run.keep(run.problem.score([even_split(run.problem)]))
    if cold_start or run.finished:
        return
    limits, show = run.limits, run.progress
    limit = limits.time_limit or DEFAULT_SECONDS
    seconds = min(_SEARCH_SHARE * limit, _SEARCH_SECONDS * run.problem.shape[1] ** 2)
    run.limits = Limits(time_limit=min(limit, run.seconds + seconds))
    if show:
        run.progress = lambda state: show(replace(state, share=min(1, run.seconds / limit)))
    memetic(run)
    run.limits, run.progress = limits, show


def _give_up_if_over(run: Run) -> None:
    if run.finished:
        raise _RunOverError


def _restrictions(pairwise: Pairwise, visits: int) -> list[str]:
    often = "once" if visits == 1 else f"{visits} times"
    rules = {
        "cranes are tied to vessels": pairwise.arrays.tied,
        f"a crane visits a split task at most {often}": pairwise.limits_visits,
    }
    return [rule for rule, applies in rules.items() if applies]


def _record(run: Run, solver: str, finding: Finding, restrictions: list[str]) -> None:
    """Only a model without restrictions can raise the bound for all legal plans."""
    plan = f"plan in which {' and '.join(restrictions)}" if restrictions else "legal plan"
    if finding.is_solved:
        words = f"{solver} solved its model to {finding.bound:.12g}: no {plan} is better."
    elif finding.bound > run.bound:
        words = f"{solver} stopped with the proof that no {plan} is below {finding.bound:.12g}."
    else:
        words = f"{solver} stopped without raising the bound."
    run.proof = f"{run.proof} {words}" if run.proof else words
    if not restrictions:
        run.bound = max(run.bound, finding.bound)
