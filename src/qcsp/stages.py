"""A run in stages: whether its instance is cut into windows, and how its limits are shared out."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from qcsp.model.errors import InputError, whole_number
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Progress, Run
from qcsp.search.long_plan import suits_passes

SECONDS_TO_SET_UP_A_TASK = 3e-4  # roughly, in each window that holds it

# In multiples of the vessels that the quay holds. A shorter instance is better planned at once.
_LONG_INSTANCE, _SHORTEST_WINDOW, _LONGEST_WINDOW = 8, 0.4, 1.25
_STEPS_FOR_THE_LONGEST = 20_000  # for each task
_STEPS_IN_A_SECOND = 250_000  # roughly
_FEWEST_BERTHS = 4


class Stages:
    """Shares a run's time and evaluations out. A limit on generations holds for each stage."""

    def __init__(self, run: Run, *, are_windows: bool = False) -> None:
        self.run, self.done, self._are_windows = run, 0.0, are_windows

    @property
    def are_over(self) -> bool:
        run = self.run
        return run.interrupted or not (run.seconds_left and run.evaluations_left)

    @contextmanager
    def next(self, problem: WholeQuayProblem, share: float) -> Iterator[Run]:
        """Yield a run for this share of the whole, with its part of what others left unused."""
        run, done = self.run, self.done
        of_rest = share / max(1 - done, share)
        limits = Limits(
            run.limits.time_limit and max(of_rest * run.seconds_left, 1e-9),
            run.limits.generations,
            run.limits.evaluations and max(round(of_rest * run.evaluations_left), 1),
        )
        seed = int(run.random.integers(2**63)) if done else run.seed

        def as_whole(state: Progress) -> Progress:
            weighted = None if self._are_windows else state.weighted
            return replace(state, share=done + share * state.share, weighted=weighted)

        with run.stage(problem, limits, seed, as_whole) as stage:
            yield stage
        self.done += share


def window_for(run: Run, algorithm: str, window: int | None) -> int | None:
    """Return the length of a run's windows, or None if it is to plan all vessels at once.

    `window` is what the user has asked for: a length, 0 for no windows, or None to choose here.
    """
    log = logging.getLogger("qcsp")
    if run.own_evaluation and window:
        raise InputError("a Problem with its own _evaluate cannot be cut into windows")
    if window is None:
        # The default search moves along a long plan by itself, and does it better.
        needs_none = run.own_evaluation or (algorithm == "memetic" and suits_passes(run.problem))
        if window := 0 if needs_none else _suitable_window(run):
            log.info(
                f"There are {len(run.instance.calls)} calls to plan, so they are taken in "
                f"windows of {window}. A window of 0 plans them all at once."
            )
    setting_up = SECONDS_TO_SET_UP_A_TASK * len(run.instance.tasks)
    window, seconds = whole_number("the window", window, 0), run.limits.time_limit or math.inf
    if window and setting_up > 1 + seconds / 2:
        log.info("The time is too short for windows, so there are none.")
        return None
    return window or None


def _suitable_window(run: Run) -> int:
    """Return the time in which about enough vessels come to fill the quay, or 0 if few come."""
    instance = run.instance
    berthings = np.array([vessel.earliest_berthing for vessel in instance.calls])
    lengths = sum(vessel.last_bay - vessel.first_bay + 1 for vessel in instance.calls)
    berths = instance.quay.bays * len(berthings) / max(lengths, 1)
    capacity = max(_FEWEST_BERTHS, min(berths, len(instance.cranes)))
    if len(berthings) <= _LONG_INSTANCE * capacity:
        return 0
    calls = round(_sight(run) * capacity)
    return int(np.mean(berthings[calls:] - berthings[:-calls]))


def _sight(run: Run) -> float:
    """Return how many quays full of vessels a window should hold.

    With few steps to spend, a small window that is searched well beats a large one. Makespan and
    wait are the exception, as they depend on where cranes are wanted much later.
    """
    weights, limits = run.problem.weights, run.limits
    if weights.get("makespan") or weights.get("wait"):
        return _LONGEST_WINDOW
    steps = min(
        limits.evaluations or math.inf, _STEPS_IN_A_SECOND * (limits.time_limit or math.inf)
    )
    ample = steps / len(run.instance.tasks) / _STEPS_FOR_THE_LONGEST
    return float(np.clip(_LONGEST_WINDOW * math.sqrt(ample), _SHORTEST_WINDOW, _LONGEST_WINDOW))
