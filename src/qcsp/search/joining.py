"""Joining jobs that a crane does one after the other on one task.

Two such jobs cost a second set-up, and mean nothing to a crew. A search may leave them where its
weights do not care, or even seek them, because a set-up counts as work and not as waiting.
"""

import numpy as np

from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import decoded
from qcsp.model import InputError
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run


def keep_joined(run: Run) -> None:
    """Replace the best lists of a run by their `joined` forms. Its starts stay as they were."""
    problem, archive = run.problem, run.archive
    lists = [joined(problem, jobs) for jobs in archive.lists]
    if sum(map(len, lists)) < sum(map(len, archive.lists)):
        scores = problem.score([*lists, *problem.starts])
        archive.lists, archive.scores = [], scores.take(np.arange(0))
        run.keep(scores, evaluations=0)


def joined(problem: WholeQuayProblem, jobs: JobList) -> JobList:
    """Return the list with each such pair as one job, unless that delays a job or breaks a rule."""
    order = np.argsort(jobs["crane"], kind="stable")
    own = jobs[["crane", "task"]][order]
    pairs = np.column_stack([order[:-1], order[1:]])[own[:-1] == own[1:]]
    if not len(pairs):
        return jobs
    ends, violation = _ends(problem, jobs), problem.score([jobs]).violation[0]
    holder = np.arange(len(jobs))  # the place of the job that has taken each one over
    for first, second in pairs.tolist():
        for stays, goes in (holder[first], second), (second, holder[first]):
            trial = jobs.copy()
            trial["moves"][stays], trial["moves"][goes] = jobs["moves"][[stays, goes]].sum(), 0
            latest = ends.copy()
            latest[stays] = ends[second]
            if np.all((new := _ends(problem, trial)) <= latest) and (
                not problem.criteria.constraints
                or problem.score([trial[trial["moves"] > 0]]).violation[0] <= violation
            ):
                jobs, ends, holder[second] = trial, new, stays
                break
    return jobs[jobs["moves"] > 0]


def _ends(problem: WholeQuayProblem, jobs: JobList) -> np.ndarray:
    """Return the jobs' ends: 0 for one without moves, and infinity if the order is impossible."""
    ends, is_left = np.zeros(len(jobs)), jobs["moves"] > 0
    try:
        ends[is_left] = decoded(problem.arrays, jobs[is_left])[0].stays["end"][problem.shape[0] :]
    except InputError:
        ends[:] = np.inf
    return ends
