"""Play a script under scenarios, and score each run."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoding.arrays import INDEX, NOBODY, Arrays
from qcsp.decoding.parkings import push
from qcsp.decoding.timing import JOBS, LATENESS, MAKESPAN, MOVE, TURNAROUND, WAIT
from qcsp.simulation.fleet import play_with_fleet
from qcsp.simulation.layouts import Script, Setting, State
from qcsp.simulation.queues import sort
from qcsp.simulation.scenarios import Draws
from qcsp.simulation.working import begin_job, earliest_start, end_job, work_through


class Outcomes(NamedTuple):
    """With a row for each run."""

    scores: np.ndarray  # the five objectives
    finishes: np.ndarray  # by vessel
    lost: np.ndarray  # by crane, in waiting for vehicles
    fleet_use: np.ndarray

    @classmethod
    def empty(cls, arrays: Arrays, runs: int) -> "Outcomes":
        widths = JOBS, len(arrays.vessels), len(arrays.cranes)
        scores, finishes, lost = (np.zeros((runs, width)) for width in widths)
        return cls(scores, finishes, lost, np.zeros(runs))

    def rows(self, first: int, last: int) -> "Outcomes":
        return Outcomes(*(each[first:last] for each in self))


@kernel
def play(setting: Setting, script: Script, state: State, draws: Draws, outcomes: Outcomes) -> None:
    """Play a run for each scenario, and fill in its outcomes."""
    tally = state.tally[0]
    for run in range(len(draws.keys)):
        travel_is_known = run > 0 and not tally.broken_off
        _reset(setting.arrays, script, state, draws, run)
        if setting.vehicles:
            play_with_fleet(setting, script, state)
        else:
            _play_in_order(setting, script, state)
        # As long as no job makes way for a parking, the cranes take the same routes in every run.
        if tally.broken_off or not travel_is_known:
            _count_travel(setting.arrays, script, state)
        _score(setting, state, outcomes, run)


@inline
def _reset(arrays: Arrays, script: Script, state: State, draws: Draws, run: int) -> None:
    tally = state.tally[0]
    tally.stints, tally.broken_off, tally.key = 0, False, draws.keys[run]
    tally.busy, tally.first_move, tally.last_return = 0, np.inf, 0
    for task in range(len(state.work)):
        state.work[task] = draws.work[run, task]
    for j in range(script.length[0]):
        state.ends[j] = np.inf
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        crane.job, crane.all_left = script.cranes[k].first, script.cranes[k].moves
        crane.at_work, crane.blocker, crane.next_off = False, NOBODY, arrays.cranes[k].off_from
        crane.settled, crane.work, crane.lost = False, 0, 0
    for v in range(len(state.vessels)):
        vessel = state.vessels[v]
        vessel.arrival = arrays.vessels[v].arrival + draws.delays[run, v]
        vessel.jobs_left, vessel.finish = script.vessels[v].jobs, 0
        state.ends[len(script.jobs) + v] = np.inf


@inline
def _play_in_order(setting: Setting, script: Script, state: State) -> None:
    """With enough vehicles a job depends only on earlier ones, so no clock is needed."""
    for j in range(script.length[0]):
        job = script.jobs[j]
        crane = state.cranes[INDEX(job.crane)]
        start = earliest_start(setting.arrays, script, state, crane)
        begin_job(setting.arrays, state, crane, job, start)
        work_through(setting, state, crane, job)
        end_job(script, state, crane, job)


@routine
def _count_travel(arrays: Arrays, script: Script, state: State) -> None:
    """Take the cranes through the stints and parkings in time order."""
    cranes, order = state.cranes, state.order[: state.tally[0].stints]
    for k in range(len(cranes)):
        cranes[k].y, cranes[k].move, cranes[k].last_move = arrays.cranes[k].y, 0, NOBODY
    for index in range(len(order)):
        order[index].time, order[index].index = state.stints[index].start, state.stints[index].job
    sort(order)
    parked = 0
    for index in range(len(order) + 1):
        time = order[index].time if index < len(order) else np.inf
        while parked < len(arrays.parkings) and arrays.parkings[parked].start < time:
            push(arrays, cranes, arrays.parkings[parked].crane, arrays.parkings[parked].y)
            parked += 1
        if index < len(order):
            job = script.jobs[order[index].index]
            push(arrays, cranes, job.crane, job.y)
            cranes[job.crane].last_move = cranes[job.crane].move


@inline
def _score(setting: Setting, state: State, outcomes: Outcomes, run: int) -> None:
    arrays, scores, tally = setting.arrays, outcomes.scores[run], state.tally[0]
    makespan = move = wait = turnaround = lateness = 0.0
    for k in range(len(state.cranes)):
        crane, given = state.cranes[k], arrays.cranes[k]
        outcomes.lost[run, k] = crane.lost
        move += crane.move
        if crane.last_move != NOBODY:
            wait += max(0.0, given.idle + crane.clock - given.free - crane.work - crane.last_move)
    for v in range(len(state.vessels)):
        vessel = state.vessels[v]
        outcomes.finishes[run, v] = vessel.finish
        makespan = max(makespan, vessel.finish)
        turnaround += max(0.0, vessel.finish - vessel.arrival)
        lateness += max(0.0, vessel.finish - arrays.vessels[v].due)
    scores[MAKESPAN], scores[MOVE], scores[WAIT] = makespan, move, wait
    scores[TURNAROUND], scores[LATENESS] = turnaround, lateness
    if tally.busy:
        span = tally.last_return - tally.first_move
        outcomes.fleet_use[run] = tally.busy / (setting.vehicles * span)
