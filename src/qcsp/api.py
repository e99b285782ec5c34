"""The two searches that users ask for: `solve` for one plan, and `front` for the trade-offs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qcsp.algorithms.base import Algorithm, AlgorithmChoice, find_algorithm
from qcsp.horizon.retime import FixedJobSearch
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.choices import has_choices
from qcsp.model.errors import whole_number
from qcsp.model.front import MAX_PLANS, non_dominated
from qcsp.model.objectives import FRONT_OBJECTIVES, Weights
from qcsp.plugins.criteria import Constraints, checked_objectives, with_limits
from qcsp.plugins.timing import TimingRules
from qcsp.problems import WholeQuayProblem
from qcsp.problems.custom import has_own_evaluation
from qcsp.problems.whole_quay import problem_for
from qcsp.results import best_plan, front_of, tell_of_cut, with_stronger_bound
from qcsp.run import Limits, Progress, Run, checked_seconds
from qcsp.simulation.conditions import VEHICLES, Conditions
from qcsp.stages import window_for

_TOO_FEW_OBJECTIVES = "a front needs at least two objectives; for one, use solve"


def solve(
    instance: Instance | WholeQuayProblem,
    *,
    algorithm: AlgorithmChoice = "memetic",
    settings: Mapping[str, Any] | None = None,
    weights: Weights | None = None,
    at_most: Mapping[str, float] | None = None,
    constraints: Constraints = (),
    timing: TimingRules = (),
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    bound_time: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str = "whole-quay",
    window: int | None = None,
    start: Plan | None = None,
    conditions: Conditions | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the plan with the least weighted sum of objectives.

    The search ends at the first limit that it reaches, at the lower bound, or on Ctrl-C, and
    returns its best plan. Without a time limit, the same seed gives the same plan on any number
    of workers. If vessels have `positions` or shifts have too few gangs, the search also chooses
    the berths and the cranes to man.

    Args:
        instance: The instance to plan, or a Problem, which brings its own weights and constraints.
        algorithm: The algorithm to run. It may be a registered name, a pymoo algorithm, a function
            of a `Run`, or a function that builds a pymoo algorithm from the problem.
        settings: Settings of the algorithm, such as `{"population": 50}`.
        weights: The weight of each objective, or `"on-time"` for weights that suit days of calls.
            The default is 0.6 makespan + 0.2 move + 0.2 wait.
        at_most: Limits that the plan must keep, by objective, such as `{"makespan": 46}`.
        constraints: Your own rules that the plan must keep. Each is a registered name,
            `"module:name"` or a function.
        timing: Your own rules that delay or lengthen jobs, given in the same way.
        time_limit: The most seconds to search. Start-up and compiling do not count.
        generations: The most generations to run.
        evaluations: The most candidates to score, including the steps of local search.
        bound_time: Further seconds to spend on a stronger lower bound after the search.
        seed: The random seed.
        workers: The number of threads. The default is one for each core.
        mode: `"whole-quay"` lets every crane work any vessel. `"per-vessel"` ties a block of
            cranes to each vessel.
        window: How far ahead to look, in the instance's unit of time, when the vessels are planned
            a few at a time. 0 plans them all at once. By default only a long instance gets one.
        start: A legal plan to start from. The result is no worse, and jobs marked `fixed` keep
            their crane.
        conditions: Uncertain work and a limited fleet to plan for. The search then minimises the
            simulated mean, or the mean of the worst runs. The plan's objectives include figures
            from scenarios that the search never saw, such as `mean_weighted`.
        progress: A function that is called with a `Progress` as the search goes on.

    Raises:
        InputError: If the instance or an argument cannot be used.
        InfeasibleError: If no plan was found that keeps the constraints.
    """
    chosen = find_algorithm(algorithm).with_settings(settings)
    constraints = with_limits(constraints, at_most)
    limits = Limits(time_limit, generations, evaluations)
    if bound_time:
        checked_seconds("the bound time", bound_time)
    make_problem = partial(problem_for, mode=mode, workers=workers, timing=timing)
    search = partial(_search_for_plan, chosen, window, conditions)

    if has_choices(instance, start):  # Each choice of berths and gangs is searched as below.
        from qcsp.open_choices import ChoiceSearch  # seldom needed

        choosing = ChoiceSearch(
            instance, make_problem, constraints, chosen, limits, seed, progress, weights
        )
        plan = choosing.best_plan(search, start, bound_time, is_robust=conditions is not None)
        return _with_simulated_figures(instance, plan, conditions)

    problem = make_problem(instance, start=start, weights=weights, constraints=constraints)
    if problem.n_obj > 1:
        raise InputError("the problem has several objectives; for a front, use front")
    fixed = _fixed_job_search(problem, start)
    run = Run(fixed.problem if fixed else problem, limits, seed, progress)
    plan = search(run, fixed)
    plan = _with_simulated_figures(problem.instance, plan, conditions)
    return with_stronger_bound(plan, problem, bound_time, progress)


def front(
    instance: Instance | WholeQuayProblem,
    *,
    algorithm: AlgorithmChoice = "memetic",
    settings: Mapping[str, Any] | None = None,
    objectives: Sequence[str] = FRONT_OBJECTIVES,
    at_most: Mapping[str, float] | None = None,
    constraints: Constraints = (),
    timing: TimingRules = (),
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    mode: str = "whole-quay",
    start: Plan | Front | None = None,
    avoid_idle_travel: bool = False,
    max_plans: int = MAX_PLANS,
    conditions: Conditions | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find the plans that trade the `objectives` off, sorted by the first objective.

    No plan of a front is better than another in every objective. Under `conditions` the front is
    over the objectives' simulated means, such as `mean_turnaround`. The objective `"vehicles"` is
    the size of the fleet, up to the size that the conditions give, and the search is repeated for
    each size. The arguments that are not described here are those of `solve`.

    Args:
        objectives: The names of two or more objectives.
        start: A legal plan or a front to start from. The result is no worse.
        avoid_idle_travel: Spend no effort on plans that only turn waiting into travel, and leave
            them out.
        max_plans: The most plans to keep. Beyond that, those with idle travel go first, and then
            those that are most like others.
    """
    chosen = find_algorithm(algorithm).with_settings(settings)
    constraints = with_limits(constraints, at_most)
    limits = Limits(time_limit, generations, evaluations)
    asked = checked_objectives(objectives)
    if by_fleet := VEHICLES in asked:
        objectives, conditions = [n for n in asked if n != VEHICLES], conditions or Conditions()
    if not objectives or (len(asked) < 2 and isinstance(instance, Instance)):
        raise InputError(_TOO_FEW_OBJECTIVES)
    whole_number("max_plans", max_plans, 2)
    search = partial(_search_for_front, chosen, conditions, by_fleet, max_plans)

    def make_problem(given: Instance | WholeQuayProblem, **criteria: Any) -> WholeQuayProblem:
        problem = problem_for(given, mode, workers, timing=timing, **criteria)
        if avoid_idle_travel and problem.n_obj > 1:
            return problem.with_criteria(problem.criteria.avoiding_idle_travel())
        return problem

    if has_choices(instance, start):
        from qcsp.open_choices import ChoiceSearch  # seldom needed

        choosing = ChoiceSearch(instance, make_problem, constraints, chosen, limits, seed, progress)
        one_plan = partial(_search_for_plan, chosen, None, None)
        found = choosing.front(search, one_plan, start, asked, conditions, max_plans)
    else:
        problem = make_problem(
            instance, start=start, objectives=objectives, constraints=constraints
        )
        if problem.n_obj + by_fleet < 2:
            raise InputError(_TOO_FEW_OBJECTIVES)
        fixed = _fixed_job_search(problem, start)
        found = search(Run(fixed.problem if fixed else problem, limits, seed, progress), fixed)
    if avoid_idle_travel:
        useful = non_dominated(found.without_idle_travel().plans, found.objectives)
        return replace(found, plans=tuple(useful))
    return found


def _search_for_plan(
    algorithm: Algorithm,
    window: int | None,
    conditions: Conditions | None,
    run: Run,
    fixed: FixedJobSearch | None,
) -> Plan:
    """Run the algorithm under simulation, in windows or all at once, and return the best plan."""
    plan_of = fixed.best_plan if fixed else best_plan
    if conditions is not None:
        from qcsp.simulation.robust_search import search_under  # slow to import

        window = search_under(conditions, run, algorithm, window)
    elif window := window_for(run, algorithm.name, window):
        from qcsp.horizon.windows import search_in_windows

        search_in_windows(run, algorithm, window)
    else:
        algorithm.search(run)
    return plan_of(run, algorithm.name, window)


def _search_for_front(
    algorithm: Algorithm,
    conditions: Conditions | None,
    by_fleet: bool,
    max_plans: int,
    run: Run,
    fixed: FixedJobSearch | None,
) -> Front:
    """Run the algorithm, under simulation if there are conditions, and return the front."""
    run.archive.max_plans = max_plans
    if conditions is None:
        algorithm.search(run)
        return (fixed.front_of if fixed else front_of)(run, algorithm.name)
    from qcsp.simulation.robust_search import front_under  # slow to import

    plan_of = fixed.best_plan if fixed else best_plan
    found = front_under(conditions, run, algorithm, by_fleet, plan_of)
    if len(found) <= max_plans:
        return found
    tell_of_cut(max_plans, max_plans)
    return replace(found.thin(max_plans), numbers=())


def _with_simulated_figures(instance: Instance, plan: Plan, conditions: Conditions | None) -> Plan:
    if conditions is None:
        return plan
    from qcsp.simulation.robust_search import with_figures  # slow to import

    return with_figures(instance, plan, conditions)


def _fixed_job_search(
    problem: WholeQuayProblem, start: Plan | Front | None
) -> FixedJobSearch | None:
    """Return the search that keeps the start's fixed jobs on their cranes, if it has any."""
    if isinstance(start, Front):
        if any(job.fixed for plan in start for job in plan.jobs):
            raise InputError("the front has fixed jobs; to keep them, start from one of its plans")
        return None
    if start is None or not any(job.fixed for job in start.jobs):
        return None
    if has_own_evaluation(problem):
        raise InputError("a Problem with its own _evaluate cannot keep the start's fixed jobs")
    return FixedJobSearch(problem, start)
