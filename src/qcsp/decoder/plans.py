"""Convert between job lists, which kernels work on, and the jobs and plans of the model."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from qcsp.decoder.arrays import NEVER, Arrays
from qcsp.decoder.decode import SCORES, Timeline, decode, new_timeline
from qcsp.decoder.job_list import JobList, job_list
from qcsp.model import OBJECTIVES, InputError, Instance, Job, Plan
from qcsp.model.figures import is_timed_right, least_paths, measure, whole_moves

_LARGEST_EXACT_SCORE = 2**53  # as the decoder sums in floats


Judge = Callable[[JobList], np.ndarray]
"""Gives the figures of a job list. For each of them, less is better."""


def listed_jobs(
    instance: Instance, arrays: Arrays, jobs: Iterable[Job], judge: Judge | None = None
) -> JobList:
    """Return the list that decodes to these legal jobs, or to the same ones without needless delay.

    Where a job ends in mid-move, the whole move goes to the job that completes it. A delay is not
    needless if it improves a built-in score or, where there is a `judge`, one of its figures.
    """
    jobs = list(jobs)
    counted = [pair for pair in zip(jobs, whole_moves(instance, jobs), strict=True) if pair[1]]
    rows = [
        (instance.crane_index[job.crane], instance.task_index[job.vessel, job.task], moves)
        for job, moves in counted
    ]
    starts = np.array([job.start for job, _ in counted], np.int64)
    return in_time_order(arrays, job_list(rows), starts, judge)


def in_time_order(
    arrays: Arrays, jobs: JobList, starts: np.ndarray, judge: Judge | None = None
) -> JobList:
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
    listed, starts = jobs[order], starts[order]
    if judge or arrays.timing:
        return _held_back(arrays, listed, starts, judge)
    if len(arrays.parkings):  # A job that slips in front of a parking may cause more travel.
        ends = np.append(0, np.sort(arrays.parkings["end"]))
        return _held_back(arrays, listed, ends[np.searchsorted(ends[1:], starts, "right")])
    return listed


def _held_back(
    arrays: Arrays, jobs: JobList, holds: np.ndarray, judge: Judge | None = None
) -> JobList:
    """Give jobs their `holds` as `not_before`, as far as starting sooner makes any figure worse."""
    line, scores = new_timeline(arrays, len(jobs)), np.empty(len(SCORES))
    jobs["not_before"] = holds
    if decode(arrays, jobs, line, scores):
        all_held = judge(jobs) if judge else scores.copy()
    else:
        all_held = np.array(np.inf)
    jobs["not_before"] = 0
    while decode(arrays, jobs, line, scores) and np.any(
        (judge(jobs) if judge else scores) > all_held
    ):
        is_early = line.stays["start"][len(arrays.cranes) :] < holds
        if not is_early.any():  # A timing rule has sent a job past its hold.
            jobs["not_before"] = holds
            break
        jobs["not_before"][is_early] = holds[is_early]
    return jobs


def in_sweep_order(arrays: Arrays, jobs: JobList) -> JobList:
    """Sort by sweep, then along y: rising in even sweeps and falling in odd ones."""
    tasks = arrays.tasks[jobs["task"]]
    y = tasks["bay"] - jobs["crane"].astype(int) * arrays.pitch
    return jobs[np.lexsort([tasks["rank"], np.where(jobs["sweep"] % 2, -y, y), jobs["sweep"]])]


def starts_of(arrays: Arrays, jobs: JobList) -> np.ndarray:
    """Return the start of each job of a list."""
    return decoded(arrays, jobs)[0].stays["start"][len(arrays.cranes) :]


def plan_of(instance: Instance, arrays: Arrays, jobs: JobList) -> Plan:
    """Return the plan of a list, with paths and the five objectives."""
    line, scores = decoded(arrays, jobs)
    # A timing rule might judge one long job otherwise than its two pieces.
    tidy = (by_crane if arrays.timing else joined)(instance, _named_jobs(instance, jobs, line))
    plan = Plan(tidy, least_paths(instance, tidy))
    if scores.max() >= _LARGEST_EXACT_SCORE:
        return replace(plan, objectives=measure(instance, plan))
    return replace(plan, objectives=dict(zip(OBJECTIVES, map(int, scores), strict=False)))


def timed_jobs(instance: Instance, arrays: Arrays, jobs: JobList) -> list[Job]:
    """Return the jobs of a list with their times, in list order."""
    return _named_jobs(instance, jobs, decoded(arrays, jobs)[0])


def _named_jobs(instance: Instance, jobs: JobList, line: Timeline) -> list[Job]:
    stays = line.stays[len(line.cranes) :]
    columns = (
        jobs["crane"],
        jobs["task"],
        jobs["moves"],
        stays["start"],
        stays["end"],
        stays["extra"],
    )
    return list(map(partial(named_job, instance), *(each.tolist() for each in columns)))


def named_job(
    instance: Instance,
    row: int,
    column: int,
    moves: int,
    start: int,
    end: int,
    extra: int = 0,
    *,
    states_moves: bool = False,
) -> Job:
    """Return the job of a crane and a task. It states its moves if its length may not show them."""
    vessel, task = instance.tasks[column]
    states_moves = bool(states_moves or extra or instance.extra_rules)
    stated = (moves if task.work else task.moves or 0) if states_moves else None
    crane, bay = instance.cranes[row].name, vessel.bay_of(task)
    return Job(crane, vessel.name, task.name, bay, start, end, stated, extra=extra)


def assemble(instance: Instance, jobs: Iterable[Job]) -> Plan:
    """Return the plan of some timed jobs, with paths and the five objectives."""
    tidy = joined(instance, jobs)
    paths = least_paths(instance, tidy)
    return Plan(tidy, paths, measure(instance, Plan(tidy)))


def by_crane(instance: Instance, jobs: Iterable[Job]) -> tuple[Job, ...]:
    """Return the jobs crane by crane, and for each crane in time order."""
    row = instance.crane_index
    return tuple(sorted(jobs, key=lambda job: (row[job.crane], job.start, job.end)))


def joined(instance: Instance, jobs: Iterable[Job]) -> tuple[Job, ...]:
    """Return the jobs crane by crane, and join pieces that have no gap between them."""
    tidy: list[Job] = []
    for job in by_crane(instance, jobs):
        if tidy and (whole := _as_one(instance, tidy[-1], job)):
            tidy[-1] = whole
        else:
            tidy.append(job)
    return tuple(tidy)


def _as_one(instance: Instance, first: Job, second: Job) -> Job | None:
    """Return the two jobs as one, unless that would be shorter by a set-up or a rounding."""
    if (
        first.task != second.task
        or first.end != second.start
        or first.vessel != second.vessel
        or first.crane != second.crane
        or second.extra
        or (first.moves is None) != (second.moves is None)
    ):
        return None
    moves = None if first.moves is None else first.moves + (second.moves or 0)
    whole = replace(first, end=second.end, moves=moves)
    return whole if is_timed_right(instance, whole) else None


def decoded(arrays: Arrays, jobs: JobList) -> tuple[Timeline, np.ndarray]:
    """Return the timeline and the scores of a list in which no job comes before its turn."""
    line, scores = new_timeline(arrays, len(jobs)), np.empty(len(SCORES))
    if not decode(arrays, np.ascontiguousarray(jobs), line, scores):
        raise InputError(
            "the jobs cannot be done in this order: one comes before its predecessors, "
            "or while another vessel has its berth or a crane of its block"
        )
    return line, scores
