"""A model with a step for each unit of time, in which tasks may be split in any way.

It holds every legal plan, so its bound is true for all of them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise

import numpy as np

from qcsp.decoder.job_list import JobList, job_list
from qcsp.decoder.plans import in_time_order
from qcsp.decoder.rules import cranes_for
from qcsp.exact.size_limits import horizon, rewards_travel, y_range
from qcsp.exact.variables import (
    Choice,
    ExactModel,
    Solution,
    Term,
    fit_into_the_makespan,
    least_distance,
    least_distance_to_own_jobs,
)
from qcsp.problems import WholeQuayProblem

_MOST_CELLS = 30_000  # of a crane, a step, and a place or a task
_MOST_PLACES = 100


def suits_steps(problem: WholeQuayProblem, known: JobList) -> bool:
    """Return whether the model is small enough, and has all the rules that the problem needs.

    It lacks jobs of no length, blocks of cranes, and the times and caps of real cranes.
    """
    arrays, (cranes, tasks) = problem.arrays, problem.shape
    if arrays.tied or not (arrays.classical and arrays.tasks["work"].all()):
        return False
    leftmost, rightmost = y_range(arrays)
    places = (rightmost - leftmost) * max(arrays.travel, 1) + 1
    steps = horizon(problem, known, int(arrays.tasks["work"].sum()))
    return cranes * steps * max(places, tasks) <= _MOST_CELLS and places <= _MOST_PLACES


class Stepwise(ExactModel):
    """Who works which task in each step, and where each crane is."""

    def __init__(
        self, problem: WholeQuayProblem, known: JobList, poll: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(problem, known, int(problem.arrays.tasks["work"].sum()), poll)
        self.steps = range(self.horizon)
        self.places = range(self._place(self.rightmost) + 1)
        self.works: dict[tuple[int, int], list[Term]] = {}  # by task and crane, then by step
        self.shares: dict[tuple[int, int], Term] = {}
        self.choices: list[list[Choice]] = []
        self.busy = [self._add_task(t) for t in range(len(self.tasks))]  # by task, then by step
        self._keep_order()
        places, moves, waits = zip(*map(self._add_crane, range(len(self.cranes))), strict=True)
        for left, right in pairwise(places):
            self._keep_to_the_left(left, right)
        if rewards_travel(problem):
            self._forbid_wandering(places)
        self.minimise(sum(moves), sum(waits))

    def jobs(self, solution: Solution) -> JobList:
        jobs, starts = [], []
        for (task, crane), works in self.works.items():
            start = 0
            for working, steps in groupby(map(solution.value, works)):
                length = len(list(steps))
                if working:
                    jobs.append((crane, task, length))
                    starts.append(start)
                start += length
        return in_time_order(self.arrays, job_list(jobs), np.array(starts))

    def _add_task(self, t: int) -> list[Term]:
        task, earliest = self.tasks[t], int(self.earliest.starts[t])
        cranes = cranes_for(self.arrays, t)
        for k in cranes:
            self.poll()
            begins = max(earliest, self.cranes[k].free)
            self.works[t, k] = [self.flag("") for _ in self.steps]
            self.require(sum(self.works[t, k][:begins]) == 0)
            chosen, share = self.flag(""), self.model.new_int_var(0, task.work, "")
            self.require(share == sum(self.works[t, k]))
            self.require(share <= task.work * chosen)
            self.require(share >= (1 if task.split else task.work) * chosen)
            self.shares[t, k] = share
            self.choices.append([Choice(k, task.bay - k * self.arrays.pitch, chosen)])
        busy = [self.flag("") for _ in self.steps]
        for step in self.steps:
            self.require(busy[step] == sum(self.works[t, k][step] for k in cranes))
        self.require(sum(self.shares[t, k] for k in cranes) == task.work)
        return busy

    def _keep_order(self) -> None:
        spans = [(self.time(""), self.time("")) for _ in self.tasks]
        for task, busy, (start, end) in zip(self.tasks, self.busy, spans, strict=True):
            self.poll()
            self.require(start >= self.opens[task.vessel])
            self.require(end <= self.finishes[task.vessel])
            self.require(end >= start + task.work if task.split else end == start + task.work)
            for earlier in self.links[task.after_from : task.after_to]:
                self.require(start >= spans[earlier][1])
            for step in self.steps:
                self.require(start <= step, busy[step])
                self.require(end > step, busy[step])
                for other in self.links[task.apart_from : task.apart_to]:
                    self.require(busy[step] + self.busy[other][step] <= 1)
        under_way = self._running(self.makespan)
        for left in {task.bay for task in self.tasks}:  # Implied, but it tightens the bound.
            close = range(left, left + self.arrays.pitch)
            turns = [
                busy for task, busy in zip(self.tasks, self.busy, strict=True) if task.bay in close
            ]
            for step in self.steps:
                self.require(sum(busy[step] for busy in turns) <= under_way[step])

    def _add_crane(self, k: int) -> tuple[list[list[Term]], Term, Term]:
        """Add a crane. Return where it is, by moment and place, and its move and its wait."""
        crane, travel = self.cranes[k], self.arrays.travel
        at = [[self.flag("") for _ in self.places] for _ in range(self.horizon + 1)]
        for moment, places in enumerate(at):
            self.require(sum(places) == 1)
            if moment < crane.free + bool(travel):
                self.require(places[self._place(crane.y)] == 1)
        jobs_at = defaultdict(list)
        for (t, worker), works in self.works.items():
            if worker == k:
                jobs_at[self._place(self.tasks[t].bay - k * self.arrays.pitch)].append(works)
        finish = self.time("")
        on_duty = self._running(finish)
        moves, waits = [], []
        for step in self.steps[crane.free :]:
            self.poll()
            standing = self._stand_or_travel(at[step], at[step + 1]) if travel else at[step]
            for place, jobs in jobs_at.items():
                self.require(sum(works[step] for works in jobs) <= standing[place])
            working = sum(works[step] for jobs in jobs_at.values() for works in jobs)
            moving, waiting = self.flag(""), self.flag("")
            self.require(moving + sum(standing) == 1)
            self.require(working + waiting <= on_duty[step])
            self.require(working + moving + waiting >= on_duty[step])
            moves.append(moving)
            waits.append(waiting)
        used, move, wait = sum(on_duty[crane.free : crane.free + 1]), self.time(""), self.time("")
        self.require(move == sum(moves))
        self.require(wait == sum(waits))
        load = sum(share for (_, worker), share in self.shares.items() if worker == k)
        self.require(move >= travel * least_distance(self, k, self.choices))
        self.require(finish <= self.makespan)
        self.require(finish <= crane.free + load + move + wait)
        self.require(
            finish
            >= crane.free * used
            + load
            + wait
            + travel * least_distance_to_own_jobs(self, k, self.choices)
        )
        fit_into_the_makespan(self, k, used, load + move + wait)
        return at, move, wait + crane.idle * used

    def _stand_or_travel(self, now: list[Term], then: list[Term]) -> list[Term]:
        """Let a crane flow from one moment to the next. Return, by place, if it stands."""
        stands = [self.flag("") for _ in self.places]
        # By the gap that is crossed, the one to the left of each place.
        rightwards, leftwards = ([0, *(self.flag("") for _ in self.places[1:]), 0] for _ in "rl")
        for place in self.places:
            self.require(now[place] == stands[place] + rightwards[place + 1] + leftwards[place])
            self.require(then[place] == stands[place] + rightwards[place] + leftwards[place + 1])
        return stands

    def _keep_to_the_left(self, left: list[list[Term]], right: list[list[Term]]) -> None:
        for here, there in zip(left, right, strict=True):
            for place in self.places[1:]:
                self.poll()
                self.require(sum(here[place:]) <= sum(there[place:]))

    def _forbid_wandering(self, places: Sequence[list[list[Term]]]) -> None:
        """Let no crane travel more than the jobs force it to.

        A crane that has gone one way may turn round, or end there, only after a job has needed it
        that far out: its own, or that of a crane behind it with no room in between.
        """
        positions = [[sum(p * flag for p, flag in enumerate(now)) for now in at] for at in places]
        for way in 1, -1:
            behind: list[tuple[Term, Term]] = []  # by step: the last crane's position and need
            for k in range(len(self.cranes))[::way]:
                position, is_unforced, needs = positions[k], 0, []
                jobs = [works for (_, worker), works in self.works.items() if worker == k]
                for step in self.steps:
                    self.poll()
                    is_needed, is_pushed, stays_unforced = (self.flag("") for _ in range(3))
                    self.require(is_needed <= sum(works[step] for works in jobs) + is_pushed)
                    self.require(is_pushed <= (behind[step][1] if behind else 0))
                    if behind:
                        self.require(position[step] == behind[step][0], is_pushed)
                    advance = way * (position[step + 1] - position[step])
                    self.require(advance >= is_unforced - 1)
                    self.require(stays_unforced >= advance)
                    self.require(stays_unforced >= is_unforced - is_needed)
                    is_unforced = stays_unforced
                    needs.append((position[step], is_needed))
                self.require(is_unforced == 0)
                behind = needs

    def _place(self, y: int) -> int:
        return (y - self.leftmost) * max(self.arrays.travel, 1)

    def _running(self, end: Term) -> list[Term]:
        """Return for each step whether it comes before the end."""
        running = [self.flag("") for _ in self.steps]
        for step in self.steps:
            self.require(end > step, running[step])
            self.require(end <= step, ~running[step])
        self.require(end == sum(running))
        return running
