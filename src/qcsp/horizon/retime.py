"""Take up a plan that a planner has edited: give it new times, or search with its jobs fixed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from qcsp.bounds import lower_bound
from qcsp.horizon.berths import choices_at
from qcsp.horizon.cut import cut
from qcsp.horizon.remaining import RemainingProblem
from qcsp.horizon.situation import situation_at
from qcsp.model import OBJECTIVES, Front, InputError, Instance, Plan, checker
from qcsp.model.checker import describe
from qcsp.model.figures import moves_by_task
from qcsp.model.front import non_dominated
from qcsp.model.history import known_instance
from qcsp.plugins.criteria import own_rules
from qcsp.plugins.timing import TimingRules, timing_named
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import problem_class
from qcsp.results import best_of, with_provenance
from qcsp.run import Run


def retime(instance: Instance, plan: Plan, *, timing: TimingRules | None = None) -> Plan:
    """Give each job of a plan its earliest legal time, on its crane and in its order.

    The jobs' starts give only their order. What happened before the last replan stays as it is.

    Args:
        instance: The instance that the plan is for.
        plan: Jobs that do all the work, such as those of an edited work list.
        timing: The timing rules to keep. By default they are those that the plan was made under.

    Raises:
        InputError: If no times could make the jobs legal.
    """
    for fault in _faults_beyond_timing(known_instance(instance, plan), plan):
        raise InputError(f"new times cannot mend the plan: {fault}")
    timing = own_rules("timing", plan) if timing is None else timing
    time = plan.replanned_at or 0
    choice = choices_at(time, instance, plan, plan.weights)[0]
    now = situation_at(time, instance, plan, plan.mode, timing_named(timing), choice=choice)
    weights = {name: w for name, w in plan.weights.items() if name in (*OBJECTIVES, "visits")}
    whole = problem_class(plan.mode)(
        now.instance, weights=weights if any(weights.values()) else None, timing=timing
    )
    rest = RemainingProblem(whole, now.past, now.old.replanned_at, now.happened.recorded_until)
    return now.with_history(rest.as_queued()[0])


class FixedJobSearch:
    """A search from a legal plan, whose fixed jobs keep their crane.

    Attributes:
        problem: The problem to search. `best_plan` and `front_of` turn its results into plans.
    """

    def __init__(self, whole: WholeQuayProblem, start: Plan) -> None:
        self._whole = whole
        self._rest = RemainingProblem(whole, cut(whole.instance, start, 0), None)
        self.problem = self._rest.for_search()

    def best_plan(self, run: Run, algorithm: str, window: int | None = None) -> Plan:
        """Return the best plan that a run on `problem` has found."""
        plan = replace(best_of(self._rest.plans(run.best)), window=window, search=run.search)
        return with_provenance(plan, algorithm, run.seed, lower_bound(self._whole))

    def front_of(self, run: Run, algorithm: str) -> Front:
        """Return the front that a run on `problem` has found."""
        search, objectives = run.search, self._whole.objectives or ()
        bound = lower_bound(self._whole)
        found = [plan for jobs in run.archive.lists for plan in self._rest.plans(jobs)]
        plans = (
            with_provenance(p, algorithm, run.seed, bound) for p in non_dominated(found, objectives)
        )
        return Front(tuple(plans), objectives, search)


def _faults_beyond_timing(instance: Instance, plan: Plan) -> Iterator[str]:
    yield from checker.name_faults(instance, plan)
    judged = checker.unrecorded(plan, plan.jobs)
    for job in judged:
        vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
        if instance.crane_index[job.crane] not in (able := instance.cranes_for(vessel, task)):
            names = ", ".join(instance.cranes[crane].name for crane in able)
            yield f"{describe(instance, job)} can only be done by {names}"
    moves, jobs = moves_by_task(instance, plan.jobs), Counter((j.vessel, j.task) for j in judged)
    for vessel, task in instance.tasks:
        key, label = (vessel.name, task.name), f"{vessel.name} task {task.name}"
        if jobs[key] > 1 and not (task.split and task.work):
            yield f"{label} may not be split, and has {jobs[key]} jobs"
        if moves[key] != task.move_count:
            yield f"{label} has {task.move_count} moves, and its jobs do {float(moves[key]):.10g}"
