"""How the limits of one run are shared out over several searches, one after another."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Progress, Run

SECONDS_TO_SET_UP_A_TASK = 3e-4  # roughly, each time that it is in sight
_SECONDS_TO_SET_UP_A_STAGE = 0.005
_SECONDS_TO_FINISH_A_TASK = 1e-4  # in decoding the whole again
_SHARE_FOR_SETTING_UP = 0.4  # of the time that is to spare


class Pace:
    """Time and evaluations go to the stages by their tasks. Generations count for each.

    Setting a stage up takes time too. If that would use the time limit up, stages are passed over,
    so that the next one sees further.
    """

    def __init__(self, run: Run, stages: int) -> None:
        self.run, self.stages = run, stages
        self.stage, self._stride, self._done = 0, 1, 0
        self._unseen = len(run.instance.tasks)
        self._set_up = self._carried = 0  # tasks, summed over the stages done
        self._began, self._searched = run.seconds, 0.0

    def limits(self, tasks: int, new_tasks: int) -> Limits | None:
        """For the present stage, of whose tasks some are new. None if nothing is left for it."""
        run, seconds_for_a_task = self.run, self._seconds_for_a_task()
        self._done, self._unseen = self._done + 1, self._unseen - new_tasks
        self._set_up, self._carried = self._set_up + tasks, self._carried + tasks - new_tasks
        to_come = self._unseen + self._carried_on() / self._stride
        share = tasks / (tasks + to_come)
        seconds = share * (self._seconds_left() - to_come * seconds_for_a_task)
        if run.interrupted or seconds <= 0 or not run.evaluations_left:
            return None
        return Limits(
            run.limits.time_limit and seconds,
            run.limits.generations,
            run.limits.evaluations and math.ceil(share * run.evaluations_left),
        )

    def as_whole(self, state: Progress) -> Progress:
        return replace(state, share=(self.stage + state.share) / self.stages, weighted=None)

    def note_search(self, stage: Run) -> None:
        """Time beyond what a stage was given counts as setting it up."""
        self._searched += min(stage.seconds, stage.limits.time_limit or math.inf)

    def move_on(self) -> None:
        seconds_for_a_task, left = self._seconds_for_a_task(), self.stages - 1 - self.stage
        spare = self._seconds_left() - self._unseen * seconds_for_a_task
        if self.run.interrupted or spare <= 0 or not self.run.evaluations_left:
            self._stride = left
        else:
            needed = self._carried_on() * seconds_for_a_task + left * _SECONDS_TO_SET_UP_A_STAGE
            self._stride = min(left, max(1, round(needed / (_SHARE_FOR_SETTING_UP * spare))))
        self.stage += self._stride

    def _carried_on(self) -> float:
        """The tasks that the stages to come will take over from others, if all are run."""
        # The first stage takes none over, and says nothing of how many the others will.
        each = self._carried / (self._done - 1) if self._done > 1 else self._set_up / 2
        return each * (self.stages - 1 - self.stage)

    def _seconds_for_a_task(self) -> float:
        if self._done < 2 or not self.run.limits.time_limit:
            return SECONDS_TO_SET_UP_A_TASK
        return (self.run.seconds - self._began - self._searched) / self._set_up

    def _seconds_left(self) -> float:
        return self.run.seconds_left - _SECONDS_TO_FINISH_A_TASK * len(self.run.instance.tasks)


class Stages:
    """Time and evaluations are shared out. Generations count for each stage."""

    def __init__(self, run: Run) -> None:
        self.run, self.done = run, 0.0

    @property
    def are_over(self) -> bool:
        run = self.run
        return run.interrupted or not (run.seconds_left and run.evaluations_left)

    @contextmanager
    def next(self, problem: WholeQuayProblem, share: float) -> Iterator[Run]:
        """A run for this share of the whole, and for its part of what earlier ones left unused."""
        run, done = self.run, self.done
        of_rest = share / max(1 - done, share)
        limits = Limits(
            run.limits.time_limit and max(of_rest * run.seconds_left, 1e-9),
            run.limits.generations,
            run.limits.evaluations and max(round(of_rest * run.evaluations_left), 1),
        )
        seed = int(run.random.integers(2**63)) if done else run.seed

        def as_whole(state: Progress) -> Progress:
            return replace(state, share=done + share * state.share)

        with run.stage(problem, limits, seed, as_whole) as stage:
            yield stage
        self.done += share
