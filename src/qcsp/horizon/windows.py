"""The rolling horizon, for any algorithm: plan the vessels in sight, commit a part, and move on."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

from qcsp.algorithms.base import Algorithm
from qcsp.bounds import lower_bound
from qcsp.decoder.plans import listed_jobs, timed_jobs
from qcsp.horizon.cut import cut
from qcsp.horizon.ledger import Ledger
from qcsp.horizon.warm_start import adapted
from qcsp.model import Job, Plan, Vessel
from qcsp.model.figures import least_paths
from qcsp.plugins.compiled import Whole
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search.joining import joined
from qcsp.stages import SECONDS_TO_SET_UP_A_TASK, Stages, window_for

_EFFORT_IN_A_WINDOW = 0.06  # of the default for an instance of the window's size
_WINDOWS_PER_TASK = 3  # about, as a window moves on by half its length
_SECONDS_TO_SET_UP_A_WINDOW = 0.005
_SHARE_FOR_SETTING_UP = 0.4  # of a time limit, at most
_SECONDS_TO_FINISH_A_TASK = 1e-4  # in decoding the whole again


def search_ahead(run: Run, algorithm: Algorithm, window: int | None) -> int | None:
    """Search all at once or in windows, as `window_for` decides, and return the window."""
    if window := window_for(run, algorithm.name, window):
        search_in_windows(run, algorithm, window)
    else:
        algorithm.search(run)
    return window


def search_in_windows(run: Run, algorithm: Algorithm, window: int) -> None:
    """Let an algorithm plan one window after another. The run ends with the whole plan."""
    horizons = _horizons(run, window)
    if len(horizons) <= 1:
        algorithm.search(run)
        return
    algorithm.refuse_unless_suited("plan", run.limits)
    with run.under_way():
        problem, run.bound = run.problem, lower_bound(run.problem)
        run.archive.assembly_seconds = _SECONDS_TO_FINISH_A_TASK * len(run.instance.tasks)
        # Decoding the whole again removes the delays and the set-ups that came only from the cuts.
        jobs = listed_jobs(run.instance, problem.arrays, _rolled(run, algorithm, window, horizons))
        jobs = joined(problem, problem.score([jobs]).jobs(0))
        run.keep(problem.score([jobs, *problem.starts]), evaluations=0)


def _horizons(run: Run, window: int) -> list[int]:
    """Return how far each stage sees. It moves on by half a window, or until a vessel comes.

    Where setting up so many stages would use the time limit up, it moves on further.
    """
    horizons: list[int] = []
    for berthing in (vessel.earliest_berthing for vessel in run.instance.calls):
        if not horizons:
            horizons.append(berthing + window)
        elif berthing >= horizons[-1]:
            horizons.append(max(horizons[-1] + math.ceil(window / 2), berthing + 1))
    setting_up = _SECONDS_TO_SET_UP_A_WINDOW * len(horizons)
    setting_up += SECONDS_TO_SET_UP_A_TASK * _WINDOWS_PER_TASK * len(run.instance.tasks)
    stride = math.ceil(setting_up / _SHARE_FOR_SETTING_UP / (run.limits.time_limit or math.inf))
    return horizons[: -1 : max(stride, 1)] + horizons[-1:]


def _rolled(run: Run, algorithm: Algorithm, window: int, horizons: list[int]) -> list[Job]:
    """Return the jobs of all windows. Once the limits are spent, the rest is one last window."""
    problem, instance = run.problem, run.instance
    ledger = Ledger(instance, problem.arrays.tied, problem.carryover)
    coming, stages = deque(instance.calls), Stages(run, are_windows=True)
    unseen_tasks, foreseen = len(instance.tasks), defaultdict(list)
    for job in [] if problem.start is None else timed_jobs(instance, problem.arrays, problem.start):
        foreseen[job.vessel].append(job)
    in_sight: list[Vessel] = []
    committed: list[Job] = []
    planned: list[Job] = []
    for number, horizon in enumerate(horizons, 1):
        in_sight = [vessel for vessel in in_sight if not ledger.is_finished(vessel)]
        while coming and (coming[0].earliest_berthing < horizon or stages.are_over):
            in_sight.append(coming.popleft())
            planned += foreseen[in_sight[-1].name]
            unseen_tasks -= len(in_sight[-1].tasks)
        rest, carryover = ledger.remainder(in_sight)
        part = problem.part(rest, carryover, _seen_so_far(problem, coming, committed))
        jobs = part.start = adapted(part, planned)
        if not stages.are_over:
            share = len(rest.tasks) / (len(rest.tasks) + _WINDOWS_PER_TASK * unseen_tasks)
            with stages.next(part, share * (1 - stages.done)) as stage:
                stage.effort *= _EFFORT_IN_A_WINDOW
                algorithm.search(stage)
            jobs = stage.best
        planned = timed_jobs(rest, part.arrays, jobs)
        if not coming:
            break
        plan = Plan(tuple(planned), least_paths(rest, planned))
        done = cut(rest, plan, horizons[number] - window)
        ledger.commit(done)
        committed += done.past
        planned = list(done.future)
    return committed + planned


def _seen_so_far(
    problem: WholeQuayProblem, coming: Iterable[Vessel], committed: list[Job]
) -> Whole | None:
    """Return what users' functions judge: the vessels seen so far, and the work done on them."""
    if not (problem.criteria.plug_ins or problem.timing):
        return None
    whole, unseen = problem.whole, {vessel.name for vessel in coming}
    vessels = tuple(vessel for vessel in whole.instance.vessels if vessel.name not in unseen)
    past = tuple(job for job in (*whole.past, *committed) if job.vessel not in unseen)
    return Whole.of(replace(whole.instance, vessels=vessels), past)
