"""Between job lists, which kernels work on, and the jobs and plans of the model."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qcsp.decoding.tables import JOB, NEVER, NOBODY, Records, Tables
from qcsp.decoding.timing import SCORES, Timeline, decode, new_timeline
from qcsp.model import InputError, Instance, Job, Plan
from qcsp.model.figures import measure
from qcsp.model.paths import least_paths


def job_list(instance: Instance, tables: Tables, jobs: Iterable[Job]) -> Records:
    """The list that decodes to these legal jobs, or to the same ones without needless delay."""
    column = {(vessel.name, task.name): i for i, (vessel, task) in enumerate(instance.tasks)}
    row = {crane.name: index for index, crane in enumerate(instance.cranes)}
    jobs = list(jobs)
    unsorted = [(column[job.vessel, job.task], row[job.crane], job.work, NOBODY) for job in jobs]
    return in_time_order(tables, np.array(unsorted, JOB), np.array([job.start for job in jobs]))


def in_time_order(tables: Tables, jobs: Records, starts: np.ndarray) -> Records:
    """Sort by start. Jobs of no length come first, in an order that keeps precedence."""
    ties = [tables.tasks["rank"][jobs["task"]]]
    if tables.tied:  # At one moment, a vessel hands its cranes on before the next takes them.
        vessel = tables.tasks["vessel"][jobs["task"]]
        opens, finishes = np.full((2, len(tables.vessels)), [[NEVER], [0]])
        np.minimum.at(opens, vessel, starts)
        np.maximum.at(finishes, vessel, starts + jobs["work"])
        ties += [opens[vessel], finishes[vessel]]
    return jobs[np.lexsort([*ties, jobs["work"] > 0, starts])]


def in_sweep_order(tables: Tables, jobs: Records) -> Records:
    """Sort by sweep, then along y: rising in even sweeps and falling in odd ones."""
    tasks = tables.tasks[jobs["task"]]
    y = tasks["bay"] - jobs["crane"].astype(int) * tables.pitch
    return jobs[np.lexsort([tasks["rank"], np.where(jobs["sweep"] % 2, -y, y), jobs["sweep"]])]


def scores_of(tables: Tables, jobs: Records) -> np.ndarray:
    return _decoded(tables, jobs)[1]


def starts_of(tables: Tables, jobs: Records) -> np.ndarray:
    return _decoded(tables, jobs)[0].stays["start"][len(tables.cranes) :]


def timed_jobs(instance: Instance, tables: Tables, jobs: Records) -> list[Job]:
    timed = []
    for (column, row, work, _), start in zip(
        jobs.tolist(), starts_of(tables, jobs).tolist(), strict=True
    ):
        vessel, task = instance.tasks[column]
        crane = instance.cranes[row].name
        timed.append(Job(crane, vessel.name, task.name, vessel.bay_of(task), start, start + work))
    return timed


def assemble(instance: Instance, jobs: Iterable[Job]) -> Plan:
    """A plan with paths and objectives, its jobs listed crane by crane."""
    tidy = joined(instance, jobs)
    paths = least_paths(instance, tidy)
    return Plan(tidy, paths, measure(instance, Plan(tidy)))


def joined(instance: Instance, jobs: Iterable[Job]) -> tuple[Job, ...]:
    """The jobs crane by crane, with pieces that follow without a break made one."""
    row = {crane.name: index for index, crane in enumerate(instance.cranes)}
    tidy: list[Job] = []
    for job in sorted(jobs, key=lambda job: (row[job.crane], job.start, job.end)):
        last = tidy[-1] if tidy else None
        if last and replace(last, start=last.end, end=job.end) == job:
            job = replace(job, start=tidy.pop().start)
        tidy.append(job)
    return tuple(tidy)


def _decoded(tables: Tables, jobs: Records) -> tuple[Timeline, np.ndarray]:
    line, scores = new_timeline(tables, len(jobs)), np.empty(len(SCORES))
    if not decode(tables, np.ascontiguousarray(jobs), line, scores):
        raise InputError(
            "the jobs cannot be done in this order: one comes before its predecessors, "
            "or while another vessel has its berth or a crane of its block"
        )
    return line, scores
