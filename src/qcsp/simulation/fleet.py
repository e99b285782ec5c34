"""A run in which cranes wait for vehicles, played move by move in time order."""

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp._jit.pointers import call
from qcsp.decoding.arrays import INDEX, NEVER, NOBODY, Arrays, Records
from qcsp.simulation.layouts import NOISE, Script, Setting, State
from qcsp.simulation.queues import send_off, set_turn
from qcsp.simulation.working import (
    begin_job,
    break_off,
    count_moves,
    earliest_start,
    end_job,
    luck_of,
    next_move,
    on_duty,
    work_through,
)


@routine
def play_with_fleet(setting: Setting, script: Script, state: State) -> None:
    for vehicle in range(len(state.vehicles)):
        state.vehicles[vehicle] = 0
    for entry in state.agenda:
        entry.time = np.inf
    _wake_cranes(setting.arrays, script, state)
    while state.agenda[1].time < np.inf:
        now, k = state.agenda[1].time, state.agenda[1].index
        if setting.priority and state.cranes[INDEX(k)].at_work:
            if state.vehicles[0] > now:  # Others may ask before one is back.
                set_turn(state.agenda, k, state.vehicles[0])
                continue
            k = _most_urgent(setting, script, state, k, now)
        crane = state.cranes[INDEX(k)]
        job = script.jobs[INDEX(crane.job)]
        if crane.at_work:
            _make_move(setting, state, crane, job, now)
        else:
            begin_job(setting.arrays, state, crane, job, now)
            if not job.pace:  # A task of work 0 moves no box.
                work_through(setting, state, crane, job)
        if crane.left:
            set_turn(state.agenda, k, crane.clock)
        else:
            set_turn(state.agenda, k, np.inf)
            end_job(script, state, crane, job)
            _wake_cranes(setting.arrays, script, state)


@inline
def _wake_cranes(arrays: Arrays, script: Script, state: State) -> None:
    """An end has become known, which may let waiting cranes begin, or begin sooner."""
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        if crane.settled or crane.at_work or crane.job == NOBODY:
            continue
        if crane.blocker == NOBODY or state.ends[INDEX(crane.blocker)] < np.inf:
            set_turn(state.agenda, k, earliest_start(arrays, script, state, crane))


@inline
def _most_urgent(setting: Setting, script: Script, state: State, chosen: int, now: float) -> int:
    """The crane that the dispatch rule serves, unless one begins its job now and may ask too."""
    highest, longest = -np.inf, -1.0
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        if not crane.at_work and state.agenda[len(state.cranes) + k].time <= now:
            return k
        if crane.at_work and crane.clock <= now:
            due = setting.arrays.vessels[script.jobs[crane.job].vessel].due
            waited, time_to_due = now - crane.clock, np.inf if due == NEVER else due - now
            request = float(k), waited, float(crane.all_left), time_to_due
            priority = call(setting.priority, request, 0)
            state.tally[0].bad_priority |= np.isnan(priority)
            if priority > highest or (priority == highest and waited > longest):
                chosen, highest, longest = k, priority, waited
    return chosen


@inline
def _make_move(setting: Setting, state: State, crane: Records, job: Records, now: float) -> None:
    """Give the crane the first vehicle to be back, unless by then it is off or has to leave."""
    arrays, tally = setting.arrays, state.tally[0]
    pool = state.vehicles[setting.pools[INDEX(job.crane), 0] : setting.pools[INDEX(job.crane), 1]]
    served = max(now, pool[0])
    crane.lost += _time_on_duty(arrays, crane, crane.clock, min(served, crane.closes))
    move_luck, trip_luck = luck_of(state, job, next_move(crane, job))
    work = crane.pace * setting.move_factors[move_luck]
    start, end = on_duty(arrays, crane, served, work)
    if end > crane.closes + NOISE:
        break_off(arrays, state, crane, job)
    elif start > served:
        crane.clock = start
    else:
        count_moves(crane, 1, work, end)
        # If a break interrupts the move, the vehicle is not kept waiting.
        away = work + setting.round_trips[INDEX(job.vessel)] * setting.trip_factors[trip_luck]
        send_off(pool, start + away)
        tally.busy += away
        tally.first_move = min(tally.first_move, start)
        tally.last_return = max(tally.last_return, start + away)


@inline
def _time_on_duty(arrays: Arrays, crane: Records, since: float, until: float) -> float:
    time, index = until - since, crane.next_off
    while arrays.off[INDEX(index)].start < until:
        off = arrays.off[INDEX(index)]
        time -= max(0.0, min(off.end, until) - max(off.start, since))
        index += 1
    return max(0.0, time)
