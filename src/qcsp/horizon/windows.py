"""The rolling horizon: plan the vessels in sight, commit the first part, and move on."""

import logging
import math
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qcsp.algorithms.base import Algorithm
from qcsp.bounds import lower_bound
from qcsp.decoder.plans import listed_jobs, timed_jobs
from qcsp.horizon.cut import cut
from qcsp.horizon.ledger import Ledger
from qcsp.horizon.warm_start import adapted
from qcsp.model import Instance, Job, Plan, Vessel
from qcsp.model.errors import InputError, whole_number
from qcsp.model.figures import least_paths
from qcsp.plugins.compiled import Whole
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search.long_plan import is_long
from qcsp.stages import SECONDS_TO_SET_UP_A_TASK, Pace

# In multiples of the vessels that the quay holds. A shorter instance is better planned at once.
_LONG_INSTANCE, _SHORTEST_WINDOW, _LONGEST_WINDOW = 8, 0.4, 1.25
_STEPS_FOR_THE_LONGEST = 20_000  # for each task
_STEPS_IN_A_SECOND = 250_000  # roughly
_FEWEST_BERTHS = 4
_EFFORT_IN_A_WINDOW = 0.06  # of the default for an instance of the window's size


def search_ahead(run: Run, algorithm: Algorithm, window: int | None) -> int | None:
    """Search all at once, or window by window. A window of None is chosen here, and 0 is none.

    Returns the window, if there is one.
    """
    if run.own and window:
        raise InputError("a Problem with its own _evaluate cannot be cut into windows")
    # The default search moves along a long plan by itself, and does it better.
    needs_none = run.own or (algorithm.name == "memetic" and is_long(run.problem.arrays))
    if window is None and (window := 0 if needs_none else suitable_window(run)):
        logging.getLogger("qcsp").info(
            f"There are {len(run.instance.calls)} calls to plan, so they are taken in "
            f"windows of {window}. A window of 0 plans them all at once."
        )
    window = whole_number("the window", window, 0)
    horizons = _horizons(run.instance, window) if window else []
    setting_up = SECONDS_TO_SET_UP_A_TASK * len(run.instance.tasks)
    if len(horizons) > 1 and setting_up > 1 + (run.limits.time_limit or math.inf) / 2:
        logging.getLogger("qcsp").info("The time is too short for windows, so there are none.")
        window, horizons = 0, []
    if len(horizons) > 1:
        algorithm.refuse_unless_suited("plan", run.limits)
        with run.under_way():
            _roll(run, algorithm, window, horizons)
    else:
        algorithm.search(run)
    return window or None


def suitable_window(run: Run) -> int:
    """For a long instance, the time in which about enough vessels arrive to fill the quay, or 0."""
    instance = run.instance
    arrivals = np.array([vessel.arrival for vessel in instance.calls])
    lengths = sum(vessel.last_bay - vessel.first_bay + 1 for vessel in instance.calls)
    berths = instance.quay.bays * len(arrivals) / max(lengths, 1)
    capacity = max(_FEWEST_BERTHS, min(berths, len(instance.cranes)))
    if len(arrivals) <= _LONG_INSTANCE * capacity:
        return 0
    calls = round(_sight(run) * capacity)
    return int(np.mean(arrivals[calls:] - arrivals[:-calls]))


def _sight(run: Run) -> float:
    """With few steps to spend, a small window that is searched well beats a large one.

    Makespan and wait are the exception, as they depend on where cranes are wanted much later.
    """
    weights, limits = run.problem.weights, run.limits
    if weights.get("makespan") or weights.get("wait"):
        return _LONGEST_WINDOW
    steps = min(
        limits.evaluations or math.inf, _STEPS_IN_A_SECOND * (limits.time_limit or math.inf)
    )
    ample = steps / len(run.instance.tasks) / _STEPS_FOR_THE_LONGEST
    return float(np.clip(_LONGEST_WINDOW * math.sqrt(ample), _SHORTEST_WINDOW, _LONGEST_WINDOW))


def _horizons(instance: Instance, window: int) -> list[int]:
    """How far each stage sees. It moves on by half a window, or further if nothing arrives."""
    horizons: list[int] = []
    for vessel in instance.calls:
        if not horizons:
            horizons.append(vessel.arrival + window)
        elif vessel.arrival >= horizons[-1]:
            horizons.append(max(horizons[-1] + math.ceil(window / 2), vessel.arrival + 1))
    return horizons


def _roll(run: Run, algorithm: Algorithm, window: int, horizons: list[int]) -> None:
    problem = run.problem
    instance, arrays = problem.instance, problem.arrays
    run.bound = lower_bound(problem)
    ledger = Ledger(instance, arrays.tied, problem.carryover)
    coming, pace = deque(instance.calls), Pace(run, len(horizons))
    foreseen = defaultdict(list)
    for job in [] if problem.start is None else timed_jobs(instance, arrays, problem.start):
        foreseen[job.vessel].append(job)
    in_sight: list[Vessel] = []
    committed: list[Job] = []
    planned: list[Job] = []
    while True:
        in_sight = [vessel for vessel in in_sight if not ledger.is_finished(vessel)]
        new_tasks = 0
        while coming and coming[0].arrival < horizons[pace.stage]:
            in_sight.append(coming.popleft())
            planned += foreseen[in_sight[-1].name]
            new_tasks += len(in_sight[-1].tasks)
        rest, carryover = ledger.remainder(in_sight)
        part = problem.part(rest, carryover, _seen_so_far(problem, coming, committed))
        jobs = part.start = adapted(part, planned)
        if (limits := pace.limits(len(rest.tasks), new_tasks)) is not None:
            with run.stage(part, limits, run.seed, pace.as_whole) as stage:
                stage.effort *= _EFFORT_IN_A_WINDOW
                algorithm.search(stage)
            pace.note_search(stage)
            jobs = stage.best
        planned = timed_jobs(rest, part.arrays, jobs)
        if not coming:
            break
        plan = Plan(tuple(planned), least_paths(rest, planned))
        done = cut(rest, plan, horizons[pace.stage + 1] - window)
        ledger.commit(done)
        committed += done.past
        planned = list(done.future)
        pace.move_on()

    # Decoding the whole again removes any delay that came only from the cuts.
    candidates = [listed_jobs(instance, arrays, committed + planned)]
    candidates += [] if problem.start is None else [problem.start]
    run.keep(problem.score(candidates), evaluations=0)


def _seen_so_far(
    problem: WholeQuayProblem, coming: Iterable[Vessel], committed: list[Job]
) -> Whole | None:
    """Users' functions judge all vessels that have come in sight, with the work done on them."""
    if not problem.criteria.plug_ins:
        return None
    whole, unseen = problem.whole, {vessel.name for vessel in coming}
    vessels = tuple(vessel for vessel in whole.instance.vessels if vessel.name not in unseen)
    past = tuple(job for job in (*whole.past, *committed) if job.vessel not in unseen)
    return Whole.of(replace(whole.instance, vessels=vessels), past)
