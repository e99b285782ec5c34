"""One crane's part in a run: when its job can begin, and how its moves fit around time off.

A stint is a job, or the part of it that is done before a parking takes its place on the rail.
"""

from typing import Any

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, NOBODY, Arrays, Records
from qcsp.decoding.duties import around_time_off
from qcsp.simulation.layouts import FACTOR_BITS, NOISE, Script, Setting, State
from qcsp.simulation.scripts import gap_between_parkings


@inline
def earliest_start(arrays: Arrays, script: Script, state: State, crane: Records) -> float:
    """When the crane's job can begin, by the ends that are known so far."""
    job = script.jobs[INDEX(crane.job)]
    if job.begun:
        return job.release
    vessel, given = script.vessels[INDEX(job.vessel)], arrays.vessels[INDEX(job.vessel)]
    time = max(job.release, state.vessels[INDEX(job.vessel)].arrival)
    time = _after_all(script, state, crane, vessel.waits_from, vessel.waits_to, time)
    uncapped = _after_all(script, state, crane, job.waits_from, job.gangs_from, time)
    cap: Any = np.int64(given.tokens_to - given.tokens_from)
    time = _within_cap(script, state, job.gangs_from, job.cap_from, arrays.gangs, uncapped)
    time = _within_cap(script, state, job.cap_from, job.waits_to, cap, time)
    crane.settled = time == uncapped < np.inf
    return time


@inline
def _after_all(
    script: Script, state: State, crane: Records, first: int, last: int, time: float
) -> float:
    for index in range(first, last):
        wait = script.waits[INDEX(index)]
        time = max(time, state.ends[INDEX(wait.end)] + wait.lag)
        if state.ends[INDEX(wait.end)] == np.inf:
            crane.blocker = wait.end
    return time


@inline
def _within_cap(
    script: Script, state: State, first: int, last: int, cap: int, time: float
) -> float:
    """The first moment from `time` on at which fewer than `cap` of some jobs have yet to end."""
    while last - first >= cap > 0:
        unfinished, soonest = 0, np.inf
        for index in range(first, last):
            end = state.ends[INDEX(script.waits[INDEX(index)].end)]
            unfinished += end > time
            soonest = min(soonest, end if end > time else np.inf)
        if unfinished < cap:
            break
        time = soonest
    return time


@inline
def begin_job(arrays: Arrays, state: State, crane: Records, job: Records, time: float) -> None:
    crane.at_work, crane.left = True, job.moves
    crane.pace = job.pace * state.work[INDEX(job.task)]
    crane.closes, crane.reopens = job.closes, job.reopens
    _begin_stint(arrays, crane, time, 0 if job.begun else arrays.setup)


@inline
def _begin_stint(arrays: Arrays, crane: Records, time: float, setup: int) -> None:
    crane.stint_off, crane.stint_moves, crane.stint_work = crane.next_off, 0, setup
    crane.stint_start, crane.clock = on_duty(arrays, crane, time, setup)


@inline
def on_duty(arrays: Arrays, crane: Records, time: float, work: float) -> tuple[float, float]:
    """The start and end of some work from `time` on. Work that ends as a break begins is done."""
    if time + work <= arrays.off[INDEX(crane.next_off)].start or work <= NOISE:
        return time, time + work
    start, end = around_time_off(arrays, crane, time, work - NOISE)  # type: ignore[arg-type]
    return start, end + NOISE


@inline
def luck_of(state: State, job: Records, move: int) -> tuple[int, int]:
    """For a move of the job's task, which move factor and trip factor it has: a SplitMix64 hash."""
    bits = np.uint64(state.tally[0].key + (job.task << 32) + move) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    both = bits >> np.uint64(64 - 2 * FACTOR_BITS)
    return INDEX(both >> np.uint64(FACTOR_BITS)), INDEX(both % np.uint64(2**FACTOR_BITS))


@inline
def next_move(crane: Records, job: Records) -> int:
    return job.first_move + job.moves - crane.left


@inline
def work_through(setting: Setting, state: State, crane: Records, job: Records) -> None:
    """Do all the moves of a job for which the crane need not wait for vehicles."""
    moves = crane.left
    while crane.left:
        moves, first = min(moves, crane.left), next_move(crane, job)
        size = 0.0 if setting.moves_vary else moves
        for move in range(first, first + moves if setting.moves_vary else first):
            size += setting.move_factors[luck_of(state, job, move)[0]]
        cursor = crane.next_off
        _, end = on_duty(setting.arrays, crane, crane.clock, size * crane.pace)
        if end <= crane.closes + NOISE:
            count_moves(crane, moves, size * crane.pace, end)
        elif moves > 1 and setting.arrays.tasks[INDEX(job.task)].split:
            crane.next_off, moves = cursor, moves // 2
        else:
            break_off(setting.arrays, state, crane, job)
            moves = crane.left


@inline
def count_moves(crane: Records, moves: int, work: float, end: float) -> None:
    crane.left, crane.all_left = crane.left - moves, crane.all_left - moves
    crane.stint_moves, crane.stint_work = crane.stint_moves + moves, crane.stint_work + work
    crane.clock = end


@inline
def break_off(arrays: Arrays, state: State, crane: Records, job: Records) -> None:
    """Make way for a parking, and set up again after it.

    A job that may not be split is put off as a whole: what it has done does not count.
    """
    state.tally[0].broken_off = True
    if not arrays.tasks[INDEX(job.task)].split:
        count_moves(crane, -crane.stint_moves, 0.0, crane.clock)
    if crane.stint_moves:
        _end_stint(state, crane)
    time, crane.next_off = max(crane.reopens, crane.stint_start), crane.stint_off
    _, crane.closes, crane.reopens = gap_between_parkings(
        arrays.parkings, arrays.travel, job.crane, job.y, time
    )
    _begin_stint(arrays, crane, time, arrays.setup)


@inline
def end_job(script: Script, state: State, crane: Records, job: Records) -> None:
    if job.moves:  # A job that was over before the plan was changed has none.
        _end_stint(state, crane)
    vessel = state.vessels[INDEX(job.vessel)]
    vessel.finish, vessel.jobs_left = max(vessel.finish, crane.clock), vessel.jobs_left - 1
    if not vessel.jobs_left:
        state.ends[INDEX(len(script.jobs) + job.vessel)] = vessel.finish
    state.ends[INDEX(crane.job)] = crane.clock
    crane.job, crane.at_work, crane.settled, crane.blocker = job.next, False, False, NOBODY


@inline
def _end_stint(state: State, crane: Records) -> None:
    tally = state.tally[0]
    stint, tally.stints = state.stints[INDEX(tally.stints)], tally.stints + 1
    stint.job, stint.moves = crane.job, crane.stint_moves
    stint.start, stint.end = crane.stint_start, crane.clock
    crane.work += crane.stint_work
