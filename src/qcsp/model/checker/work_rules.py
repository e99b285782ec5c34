"""The rules about tasks and vessels."""

from collections.abc import Iterator
from itertools import product

from qcsp.model.figures import jobs_by, vessel_figures
from qcsp.model.instance import Instance
from qcsp.model.plan import Job, Plan


def describe(instance: Instance, job: Job) -> str:
    return (
        f"{job.crane} on {job.vessel} task {job.task} at bay {job.bay} "
        f"from {instance.clock(job.start)} to {instance.clock(job.end)}"
    )


def name_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Jobs that are no piece of this instance's work."""
    cranes = {crane.name for crane in instance.cranes}
    tasks = {(v.name, task.name): (v.bay_of(task), task.work) for v, task in instance.tasks}
    for job in plan.jobs:
        if not all(isinstance(number, int) for number in (job.bay, job.start, job.end)):
            yield f"not whole: {job} has a bay or a time that is not a whole number"
        elif job.crane not in cranes:
            yield f"unknown crane: {describe(instance, job)}"
        elif (job.vessel, job.task) not in tasks:
            yield f"unknown task: {describe(instance, job)}"
        else:
            bay, work = tasks[job.vessel, job.task]
            if job.bay != bay:
                yield f"wrong bay: {describe(instance, job)}; the task is at bay {bay}"
            if job.work < min(work, 1):
                yield f"empty job: {describe(instance, job)} does no work"


def faults(instance: Instance, plan: Plan) -> Iterator[str]:
    yield from _task_faults(instance, plan)
    yield from _berth_faults(instance, plan)
    if plan.mode == "per-vessel":
        yield from _block_faults(instance, plan)


def _task_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    jobs = jobs_by(plan, "vessel", "task")
    for vessel, task in instance.tasks:
        own, label = jobs[vessel.name, task.name], f"{vessel.name} task {task.name}"
        if not own:
            yield f"work left undone: {label} has no job"
            continue
        if (done := sum(job.work for job in own)) != task.work:
            yield f"wrong amount of work: {label} needs {task.work} and gets {done}"
        if len(own) > 1 and not (task.split and task.work):
            pieces = "; ".join(describe(instance, job) for job in own)
            yield f"task may not be split: {pieces}"
        if own[0].start < vessel.arrival:
            arrival = instance.clock(vessel.arrival)
            yield f"work before arrival: {describe(instance, own[0])}; it arrives at {arrival}"
        for job in (job for name in task.after for job in jobs[vessel.name, name]):
            if job.end > own[0].start:
                yield (
                    f"precedence: {describe(instance, own[0])} "
                    f"must come after {describe(instance, job)}"
                )
        others = [job for name in task.apart for job in jobs[vessel.name, name]]
        for job, other in product(own, others):
            if job.start < other.end and other.start < job.end:
                yield f"not apart: {describe(instance, job)} overlaps {describe(instance, other)}"


def _berth_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    stays = {stay.vessel.name: stay for stay in vessel_figures(instance, plan)}
    jobs = jobs_by(plan, "vessel")
    for name, predecessors in instance.berth_predecessors().items():
        for earlier in predecessors:
            if name in stays and earlier in stays:
                free = stays[earlier].finish + instance.quay.berth_gap
                if stays[name].start < free:
                    yield (
                        f"berth in use: {describe(instance, jobs[name,][0])}, "
                        f"but {earlier} holds the berth until {instance.clock(free)}"
                    )


def _block_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    names = [crane.name for crane in instance.cranes]
    jobs = jobs_by(plan, "crane")
    for stay in vessel_figures(instance, plan):
        block = names[names.index(stay.cranes[0]) : names.index(stay.cranes[-1]) + 1]
        for job in (job for crane in block for job in jobs[crane,]):
            if job.start < stay.finish and stay.start < job.end and job.vessel != stay.vessel.name:
                yield (
                    f"crane tied to another vessel: {describe(instance, job)}, "
                    f"while it is in the block of {stay.vessel.name}"
                )
