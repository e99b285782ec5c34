"""Between job lists, which kernels work on, and the jobs and plans of the model."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from qcsp.decoder.arrays import NEVER, Arrays
from qcsp.decoder.decode import SCORES, Timeline, decode, new_timeline
from qcsp.decoder.job_list import JobList, job_list
from qcsp.model import OBJECTIVES, InputError, Instance, Job, Plan
from qcsp.model.figures import is_timed_right, least_paths, measure, whole_moves

_LARGEST_EXACT_SCORE = 2**53  # as the decoder sums in floats


def listed_jobs(instance: Instance, arrays: Arrays, jobs: Iterable[Job]) -> JobList:
    """The list that decodes to these legal jobs, or to the same ones without needless delay.

    Where a job ends in mid-move, the whole move goes to the job that completes it.
    """
    jobs = list(jobs)
    counted = [pair for pair in zip(jobs, whole_moves(instance, jobs), strict=True) if pair[1]]
    rows = [
        (instance.crane_index[job.crane], instance.task_index[job.vessel, job.task], moves)
        for job, moves in counted
    ]
    starts = np.array([job.start for job, _ in counted], np.int64)
    return in_time_order(arrays, job_list(rows), starts)


def in_time_order(arrays: Arrays, jobs: JobList, starts: np.ndarray) -> JobList:
    """Sort by start. If the starts are legal, the list decodes to that plan or a better one.

    Jobs of no length come first, in an order that keeps precedence.
    """
    takes_time = arrays.tasks["work"][jobs["task"]] + arrays.setup > 0
    ties = [arrays.tasks["rank"][jobs["task"]]]
    if arrays.tied:  # At one moment, a vessel hands its cranes on before the next takes them.
        vessel = arrays.tasks["vessel"][jobs["task"]]
        opens, lasts_until = np.full((2, len(arrays.vessels)), [[NEVER], [0]])
        np.minimum.at(opens, vessel, starts)
        np.maximum.at(lasts_until, vessel, starts + takes_time)
        ties += [opens[vessel], lasts_until[vessel]]
    order = np.lexsort([*ties, takes_time, starts])
    listed = jobs[order]
    return _behind_parkings(arrays, listed, starts[order]) if len(arrays.parkings) else listed


def _behind_parkings(arrays: Arrays, jobs: JobList, starts: np.ndarray) -> JobList:
    """Hold jobs back if, by slipping in front of a parking, they would make any score worse."""
    ends = np.append(0, np.sort(arrays.parkings["end"]))
    jobs["not_before"] = holds = ends[np.searchsorted(ends[1:], starts, "right")]
    line, (all_held, scores) = new_timeline(arrays, len(jobs)), np.empty((2, len(SCORES)))
    is_in_order = decode(arrays, jobs, line, all_held)
    jobs["not_before"] = 0
    while is_in_order and decode(arrays, jobs, line, scores) and (scores > all_held).any():
        is_early = line.stays["start"][len(arrays.cranes) :] < holds
        jobs["not_before"][is_early] = holds[is_early]
    return jobs


def in_sweep_order(arrays: Arrays, jobs: JobList) -> JobList:
    """Sort by sweep, then along y: rising in even sweeps and falling in odd ones."""
    tasks = arrays.tasks[jobs["task"]]
    y = tasks["bay"] - jobs["crane"].astype(int) * arrays.pitch
    return jobs[np.lexsort([tasks["rank"], np.where(jobs["sweep"] % 2, -y, y), jobs["sweep"]])]


def starts_of(arrays: Arrays, jobs: JobList) -> np.ndarray:
    return decoded(arrays, jobs)[0].stays["start"][len(arrays.cranes) :]


def plan_of(instance: Instance, arrays: Arrays, jobs: JobList) -> Plan:
    """The plan of a list, as `assemble` makes it, but with the decoder's own objectives."""
    line, scores = decoded(arrays, jobs)
    tidy = joined(instance, _named_jobs(instance, jobs, line))
    plan = Plan(tidy, least_paths(instance, tidy))
    if scores.max() >= _LARGEST_EXACT_SCORE:
        return replace(plan, objectives=measure(instance, plan))
    return replace(plan, objectives=dict(zip(OBJECTIVES, map(int, scores), strict=False)))


def timed_jobs(instance: Instance, arrays: Arrays, jobs: JobList) -> list[Job]:
    """The jobs of a list with their times."""
    return _named_jobs(instance, jobs, decoded(arrays, jobs)[0])


def _named_jobs(instance: Instance, jobs: JobList, line: Timeline) -> list[Job]:
    stays = line.stays[len(line.cranes) :]
    columns = jobs["crane"], jobs["task"], jobs["moves"], stays["start"], stays["end"]
    return list(map(partial(named_job, instance), *(each.tolist() for each in columns)))


def named_job(instance: Instance, row: int, column: int, moves: int, start: int, end: int) -> Job:
    """The job of a crane and a task, by index. Under extra rules it states its moves."""
    vessel, task = instance.tasks[column]
    stated = (moves if task.work else task.moves or 0) if instance.extra_rules else None
    crane = instance.cranes[row].name
    return Job(crane, vessel.name, task.name, vessel.bay_of(task), start, end, stated)


def assemble(instance: Instance, jobs: Iterable[Job]) -> Plan:
    """A plan with paths and objectives, its jobs listed crane by crane."""
    tidy = joined(instance, jobs)
    paths = least_paths(instance, tidy)
    return Plan(tidy, paths, measure(instance, Plan(tidy)))


def joined(instance: Instance, jobs: Iterable[Job]) -> tuple[Job, ...]:
    """The jobs crane by crane, with pieces that follow without a break made one where they can."""
    row = instance.crane_index
    tidy: list[Job] = []
    for job in sorted(jobs, key=lambda job: (row[job.crane], job.start, job.end)):
        if tidy and (whole := _as_one(instance, tidy[-1], job)):
            tidy[-1] = whole
        else:
            tidy.append(job)
    return tuple(tidy)


def _as_one(instance: Instance, first: Job, second: Job) -> Job | None:
    """None also if one job would be shorter than the two, with a set-up or a rounding less."""
    if (
        first.task != second.task
        or first.end != second.start
        or first.vessel != second.vessel
        or first.crane != second.crane
        or (first.moves is None) != (second.moves is None)
    ):
        return None
    moves = None if first.moves is None else first.moves + (second.moves or 0)
    whole = replace(first, end=second.end, moves=moves)
    return whole if is_timed_right(instance, whole) else None


def decoded(arrays: Arrays, jobs: JobList) -> tuple[Timeline, np.ndarray]:
    line, scores = new_timeline(arrays, len(jobs)), np.empty(len(SCORES))
    if not decode(arrays, np.ascontiguousarray(jobs), line, scores):
        raise InputError(
            "the jobs cannot be done in this order: one comes before its predecessors, "
            "or while another vessel has its berth or a crane of its block"
        )
    return line, scores
