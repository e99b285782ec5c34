"""Play a graph under scenarios, and score each run."""

from typing import Any, NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp._jit.pointers import call
from qcsp.decoder.arrays import INDEX, NEVER, NOBODY, Arrays, Records
from qcsp.decoder.decode import JOBS, LATENESS, MAKESPAN, MOVE, TURNAROUND, WAIT
from qcsp.decoder.rules import around_time_off, push
from qcsp.simulation.arrays import (
    FACTOR_BITS,
    NOISE,
    PrecedenceGraph,
    Setting,
    State,
    send_off,
    set_turn,
    sort,
)
from qcsp.simulation.precedence_graph import gap_between_parkings
from qcsp.simulation.scenarios import Draws


class Outcomes(NamedTuple):
    """What the runs gave, as arrays with a row for each run."""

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
def play(
    setting: Setting, graph: PrecedenceGraph, state: State, draws: Draws, outcomes: Outcomes
) -> None:
    """Play a run for each scenario, and fill in its outcomes."""
    totals = state.totals[0]
    for run in range(len(draws.keys)):
        travel_is_known = run > 0 and not totals.broken_off
        _reset(setting.arrays, graph, state, draws, run)
        if setting.vehicles:
            play_with_fleet(setting, graph, state)
        else:
            _play_in_order(setting, graph, state)
        # As long as no job makes way for a parking, the cranes take the same routes in every run.
        if totals.broken_off or not travel_is_known:
            _count_travel(setting.arrays, graph, state)
        _score(setting, state, outcomes, run)


@inline
def _reset(arrays: Arrays, graph: PrecedenceGraph, state: State, draws: Draws, run: int) -> None:
    totals = state.totals[0]
    totals.stints, totals.broken_off, totals.key = 0, False, draws.keys[run]
    totals.busy, totals.first_move, totals.last_return = 0, np.inf, 0
    for task in range(len(state.work)):
        state.work[task] = draws.work[run, task]
    for j in range(graph.length[0]):
        state.ends[j] = np.inf
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        crane.job, crane.all_left = graph.cranes[k].first, graph.cranes[k].moves
        crane.at_work, crane.blocker, crane.next_off = False, NOBODY, arrays.cranes[k].off_from
        crane.settled, crane.work, crane.lost = False, 0, 0
    for v in range(len(state.vessels)):
        vessel = state.vessels[v]
        vessel.arrival = arrays.vessels[v].arrival + draws.delays[run, v]
        vessel.jobs_left, vessel.finish = graph.vessels[v].jobs, 0
        state.ends[len(graph.jobs) + v] = np.inf


@inline
def _play_in_order(setting: Setting, graph: PrecedenceGraph, state: State) -> None:
    """Play the jobs one by one. With enough vehicles a job depends only on earlier ones."""
    for j in range(graph.length[0]):
        job = graph.jobs[j]
        crane = state.cranes[INDEX(job.crane)]
        start = earliest_start(setting.arrays, graph, state, crane)
        begin_job(setting.arrays, state, crane, job, start)
        work_through(setting, state, crane, job)
        end_job(graph, state, crane, job)


@routine
def _count_travel(arrays: Arrays, graph: PrecedenceGraph, state: State) -> None:
    """Take the cranes through the stints and parkings in time order."""
    cranes, order = state.cranes, state.order[: state.totals[0].stints]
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
            job = graph.jobs[order[index].index]
            push(arrays, cranes, job.crane, job.y)
            cranes[job.crane].last_move = cranes[job.crane].move


@inline
def _score(setting: Setting, state: State, outcomes: Outcomes, run: int) -> None:
    arrays, scores, totals = setting.arrays, outcomes.scores[run], state.totals[0]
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
        turnaround += arrays.vessels[v].weight * max(0.0, vessel.finish - vessel.arrival)
        lateness += arrays.vessels[v].weight * max(0.0, vessel.finish - arrays.vessels[v].due)
    scores[MAKESPAN], scores[MOVE], scores[WAIT] = makespan, move, wait
    scores[TURNAROUND], scores[LATENESS] = turnaround, lateness
    if totals.busy:
        span = totals.last_return - totals.first_move
        outcomes.fleet_use[run] = totals.busy / (setting.vehicles * span)


# One crane's part in a run: when its job can begin, and how its moves fit around time off.
#
# A stint is a job, or the part of it that is done before a parking takes its place on the rail.


@inline
def earliest_start(arrays: Arrays, graph: PrecedenceGraph, state: State, crane: Records) -> float:
    """Return when the crane's job can begin, by the ends that are known so far."""
    job = graph.jobs[INDEX(crane.job)]
    if job.begun:
        return job.release
    vessel, given = graph.vessels[INDEX(job.vessel)], arrays.vessels[INDEX(job.vessel)]
    time = max(job.release, state.vessels[INDEX(job.vessel)].arrival)
    time = _after_all(graph, state, crane, vessel.waits_from, vessel.waits_to, time)
    uncapped = _after_all(graph, state, crane, job.waits_from, job.gangs_from, time)
    cap: Any = np.int64(given.tokens_to - given.tokens_from)
    time = _within_cap(graph, state, job.gangs_from, job.cap_from, arrays.gangs, uncapped)
    time = _within_cap(graph, state, job.cap_from, job.waits_to, cap, time)
    crane.settled = time == uncapped < np.inf
    return time


@inline
def _after_all(
    graph: PrecedenceGraph, state: State, crane: Records, first: int, last: int, time: float
) -> float:
    for index in range(first, last):
        wait = graph.waits[INDEX(index)]
        time = max(time, state.ends[INDEX(wait.end)] + wait.lag)
        if state.ends[INDEX(wait.end)] == np.inf:
            crane.blocker = wait.end
    return time


@inline
def _within_cap(
    graph: PrecedenceGraph, state: State, first: int, last: int, cap: int, time: float
) -> float:
    """Return the first moment from `time` on at which fewer than `cap` of some jobs are left."""
    while last - first >= cap > 0:
        unfinished, soonest = 0, np.inf
        for index in range(first, last):
            end = state.ends[INDEX(graph.waits[INDEX(index)].end)]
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
    _begin_stint(arrays, crane, time, 0 if job.begun else job.setup)


@inline
def _begin_stint(arrays: Arrays, crane: Records, time: float, setup: int) -> None:
    crane.stint_off, crane.stint_moves, crane.stint_work = crane.next_off, 0, setup
    crane.stint_start, crane.clock = on_duty(arrays, crane, time, setup)


@inline
def on_duty(arrays: Arrays, crane: Records, time: float, work: float) -> tuple[float, float]:
    """Return the start and end of some work from `time` on. It may end just as a break begins."""
    if time + work <= arrays.off[INDEX(crane.next_off)].start or work <= NOISE:
        return time, time + work
    start, end = around_time_off(arrays, crane, time, work - NOISE)  # type: ignore[arg-type]
    return start, end + NOISE


@inline
def _factors_of(state: State, job: Records, move: int) -> tuple[int, int]:
    """Return the places of a move's time factor and trip factor, from a SplitMix64 hash."""
    bits = np.uint64(state.totals[0].key + (job.task << 32) + move) * np.uint64(0x9E3779B97F4A7C15)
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
            size += setting.move_factors[_factors_of(state, job, move)[0]]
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
    state.totals[0].broken_off = True
    if not arrays.tasks[INDEX(job.task)].split:
        count_moves(crane, -crane.stint_moves, 0.0, crane.clock)
    if crane.stint_moves:
        _end_stint(state, crane)
    time, crane.next_off = max(crane.reopens, crane.stint_start), crane.stint_off
    _, crane.closes, crane.reopens = gap_between_parkings(
        arrays.parkings, arrays.travel, job.crane, job.y, time
    )
    _begin_stint(arrays, crane, time, job.setup)


@inline
def end_job(graph: PrecedenceGraph, state: State, crane: Records, job: Records) -> None:
    if job.moves:  # A job that was over before the plan was changed has none.
        _end_stint(state, crane)
    vessel = state.vessels[INDEX(job.vessel)]
    vessel.finish, vessel.jobs_left = max(vessel.finish, crane.clock), vessel.jobs_left - 1
    if not vessel.jobs_left:
        state.ends[INDEX(len(graph.jobs) + job.vessel)] = vessel.finish
    state.ends[INDEX(crane.job)] = crane.clock
    crane.job, crane.at_work, crane.settled, crane.blocker = job.next, False, False, NOBODY


@inline
def _end_stint(state: State, crane: Records) -> None:
    totals = state.totals[0]
    stint, totals.stints = state.stints[INDEX(totals.stints)], totals.stints + 1
    stint.job, stint.moves = crane.job, crane.stint_moves
    stint.start, stint.end = crane.stint_start, crane.clock
    crane.work += crane.stint_work


# A run in which cranes wait for vehicles, played move by move in time order.


@routine
def play_with_fleet(setting: Setting, graph: PrecedenceGraph, state: State) -> None:
    for vehicle in range(len(state.vehicles)):
        state.vehicles[vehicle] = 0
    for entry in state.agenda:
        entry.time = np.inf
    _wake_cranes(setting.arrays, graph, state)
    while state.agenda[1].time < np.inf:
        now, k = state.agenda[1].time, state.agenda[1].index
        if setting.priority and state.cranes[INDEX(k)].at_work:
            if state.vehicles[0] > now:  # Others may ask before one is back.
                set_turn(state.agenda, k, state.vehicles[0])
                continue
            k = _most_urgent(setting, graph, state, k, now)
        crane = state.cranes[INDEX(k)]
        job = graph.jobs[INDEX(crane.job)]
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
            end_job(graph, state, crane, job)
            _wake_cranes(setting.arrays, graph, state)


@inline
def _wake_cranes(arrays: Arrays, graph: PrecedenceGraph, state: State) -> None:
    """Let waiting cranes begin, or begin sooner, now that a further end is known."""
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        if crane.settled or crane.at_work or crane.job == NOBODY:
            continue
        if crane.blocker == NOBODY or state.ends[INDEX(crane.blocker)] < np.inf:
            set_turn(state.agenda, k, earliest_start(arrays, graph, state, crane))


@inline
def _most_urgent(
    setting: Setting, graph: PrecedenceGraph, state: State, chosen: int, now: float
) -> int:
    """Return the crane that the dispatch rule serves, or one that begins now and may ask too."""
    highest, longest = -np.inf, -1.0
    for k in range(len(state.cranes)):
        crane = state.cranes[k]
        if not crane.at_work and state.agenda[len(state.cranes) + k].time <= now:
            return k
        if crane.at_work and crane.clock <= now:
            due = setting.arrays.vessels[graph.jobs[crane.job].vessel].due
            waited, time_to_due = now - crane.clock, np.inf if due == NEVER else due - now
            request = float(k), waited, float(crane.all_left), time_to_due
            priority = call(setting.priority, request, 0)
            state.totals[0].bad_priority |= np.isnan(priority)
            if priority > highest or (priority == highest and waited > longest):
                chosen, highest, longest = k, priority, waited
    return chosen


@inline
def _make_move(setting: Setting, state: State, crane: Records, job: Records, now: float) -> None:
    """Give the crane the first vehicle to be back, unless by then it is off or has to leave."""
    arrays, totals = setting.arrays, state.totals[0]
    pool = state.vehicles[setting.pools[INDEX(job.crane), 0] : setting.pools[INDEX(job.crane), 1]]
    served = max(now, pool[0])
    crane.lost += _time_on_duty(arrays, crane, crane.clock, min(served, crane.closes))
    move_draw, trip_draw = _factors_of(state, job, next_move(crane, job))
    work = crane.pace * setting.move_factors[move_draw]
    start, end = on_duty(arrays, crane, served, work)
    if end > crane.closes + NOISE:
        break_off(arrays, state, crane, job)
    elif start > served:
        crane.clock = start
    else:
        count_moves(crane, 1, work, end)
        # If a break interrupts the move, the vehicle is not kept waiting.
        away = work + setting.round_trips[INDEX(job.vessel)] * setting.trip_factors[trip_draw]
        send_off(pool, start + away)
        totals.busy += away
        totals.first_move = min(totals.first_move, start)
        totals.last_return = max(totals.last_return, start + away)


@inline
def _time_on_duty(arrays: Arrays, crane: Records, since: float, until: float) -> float:
    time, index = until - since, crane.next_off
    while arrays.off[INDEX(index)].start < until:
        off = arrays.off[INDEX(index)]
        time -= max(0.0, min(off.end, until) - max(off.start, since))
        index += 1
    return max(0.0, time)
