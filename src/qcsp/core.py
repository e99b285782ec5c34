"""The parts from which you build an algorithm: job lists, the decoder, and the run."""

from collections.abc import Sequence
from dataclasses import replace

from qcsp.algorithms.baselines import even_split, sample_lists
from qcsp.algorithms.dispatching import dispatch, priority_rule
from qcsp.algorithms.pymoo_driver import evolve
from qcsp.decoder.job_list import JobList, Jobs, job_list, mended
from qcsp.decoder.score import Schedule
from qcsp.decoder.timing import TimedJob
from qcsp.model import InputError, Instance, Plan
from qcsp.model.objectives import Weights
from qcsp.plugins.criteria import Constraints, Scores, own_rules
from qcsp.plugins.timing import TimingRules
from qcsp.problems import WholeQuayProblem
from qcsp.problems.builder import Builder
from qcsp.problems.whole_quay import problem_class
from qcsp.run import Limits, Progress, Run

__all__ = [
    "Builder",
    "JobList",
    "Limits",
    "Progress",
    "Run",
    "Schedule",
    "Scores",
    "TimedJob",
    "decode",
    "dispatch",
    "even_split",
    "evolve",
    "job_list",
    "priority_rule",
    "repair",
    "sample_lists",
]


def decode(
    instance: Instance,
    jobs: Jobs | Plan,
    *,
    work: Sequence[int] | None = None,
    weights: Weights | None = None,
    constraints: Constraints = (),
    timing: TimingRules | None = None,
    mode: str | None = None,
) -> Plan:
    """Turn a job list into a plan: each job starts as early as those before it allow.

    A job that is listed before its turn, such as a hold before its deck, waits for it. A list
    with any other fault raises an `InputError` that names the fault; `repair` mends such lists.

    Args:
        instance: The instance that the jobs are for.
        jobs: A `(crane, task, moves)` for each job, with indices into `instance.cranes` and
            `instance.tasks`. It may also be a plan, whose jobs then keep their order and get new
            times. If the instance's work differs from the plan's, `repair` fits the jobs to it.
        work: Another amount of work for each of `instance.tasks`. The jobs are scaled to it.
        weights: The weights from which the plan's `weighted` value is worked out. The default is
            those of the given plan, or else those of `solve`.
        constraints: Your own rules, whose violations the plan then states in `constraints`.
        timing: Your own rules that delay or lengthen jobs. The default is those of a given plan.
        mode: `"whole-quay"` or `"per-vessel"`. The default is the mode of the given plan, or else
            `"whole-quay"`.
    """
    given = jobs if isinstance(jobs, Plan) else Plan(())
    problem = problem_class(mode or given.mode)(
        instance if work is None else _with_work(instance, work),
        weights=given.weights or None if weights is None else weights,
        constraints=constraints,
        timing=own_rules("timing", given) if timing is None else timing,
    )
    if isinstance(jobs, Plan):
        return problem.plan_of(repair(problem, _order_of(instance, jobs)))
    if work is None:
        return problem.plan_of(jobs)
    listed = type(problem)(instance).score([jobs]).jobs(0)
    return problem.plan_of(repair(problem, listed))


def repair(problem: WholeQuayProblem, jobs: Jobs) -> JobList:
    """Return a job list that fits a problem, and is as much like the given jobs as it can be.

    A job goes to the nearest crane that may do it. A task's jobs are scaled to its moves, and if it
    may not be split only its largest stays. A task that has no job gets one at the end.
    """
    return mended(problem.arrays, job_list(jobs))


def _order_of(instance: Instance, plan: Plan) -> list[tuple[int, int, int]]:
    order = []
    for job in sorted(plan.jobs, key=lambda job: (job.start, job.end)):
        if job.crane not in instance.crane_index:
            raise InputError(f"the plan uses the crane {job.crane}, which the instance lacks")
        if (job.vessel, job.task) not in instance.task_index:
            raise InputError(
                f"the plan works {job.vessel} task {job.task}, which the instance lacks"
            )
        task = instance.task_index[job.vessel, job.task]
        order.append((instance.crane_index[job.crane], task, job.moves or job.work))
    return order


def _with_work(instance: Instance, work: Sequence[int]) -> Instance:
    if len(work) != len(instance.tasks):
        raise InputError(f"work has {len(work)} values, for {len(instance.tasks)} tasks")
    amounts = iter(work)
    vessels = (
        replace(vessel, tasks=tuple(replace(task, work=next(amounts)) for task in vessel.tasks))
        for vessel in instance.vessels
    )
    return replace(instance, vessels=tuple(vessels))
