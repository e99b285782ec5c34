"""Run CP-SAT or SCIP on a model, in silence, until it is solved or told to stop."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

from ortools.linear_solver import pywraplp
from ortools.linear_solver.linear_solver_pb2 import MPSolutionResponse
from ortools.sat.python import cp_model

from qcsp.decoder.job_list import JobList
from qcsp.exact.milp_text import linearised
from qcsp.exact.pairwise import Pairwise
from qcsp.exact.variables import ExactModel, Term
from qcsp.run import Run

Result = TypeVar("Result")

_SEEDS = 2**31 - 1
_GLANCE = 0.02  # seconds between looks at the limits
_TOLERANCE = 1e-6  # of SCIP's arithmetic, on costs that are scaled to a heaviest weight of 1


class Finding(NamedTuple):
    """What a solver has shown of its model."""

    bound: float  # No plan in the model has a lower weighted value.
    is_solved: bool  # It has found a plan of that value, or shown that there is none.


NO_PLAN = Finding(math.inf, is_solved=True)


def start_from_known(pairwise: Pairwise, run: Run) -> None:
    """Hint a value for every variable: solvers make little of a partial solution."""
    if not pairwise.holds_known:
        return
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
    """Solve a model with CP-SAT, and give the run every plan that is found."""
    found: SimpleQueue[JobList] = SimpleQueue()

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.put(exact.jobs(self))

    def offer_found() -> None:
        while not found.empty():
            run.keep(run.problem.score([found.get()]))

    if exact.holds_known:
        exact.require(exact.cost <= exact.cost_of(exact.known))
    solver = _new_cp_sat(run, run.problem.workers)
    solver.parameters.linearization_level = int(use_lp)
    status = _supervise(
        lambda: solver.solve(exact.model, Collector()), solver.stop_search, run, offer_found
    )
    if status == cp_model.INFEASIBLE and not exact.holds_known:
        return NO_PLAN
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"CP-SAT rejects a model that has a plan: {solver.solution_info()}")
    bound = max(0, round(solver.best_objective_bound))
    return Finding(exact.weighted(bound, run.best), status == cp_model.OPTIMAL)


def run_scip(exact: Pairwise, run: Run) -> Finding:
    """Solve a model with SCIP, and give the run the best plan that is found."""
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
    if status == solver.INFEASIBLE and not exact.holds_known:
        return NO_PLAN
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
