"""The inner loop of annealing: draw a move, screen it, decode it, and accept it or not."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.arrays import NEVER, Arrays, Records, record
from qcsp.decoder.decode import JOBS, MOVE, Timeline, new_timeline, score
from qcsp.decoder.genome import order_capacity
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.score import NO_PLUG_INS, VIOLATION, place_when_due, score_plug_ins
from qcsp.search.moves import FAULTY, FIRST_USER_MOVE, NO_MOVE, Moves, apply_user_move, draw_move
from qcsp.search.rng import Stream, chance, threshold
from qcsp.search.routes import (
    Routes,
    adopt,
    copy_jobs,
    edited_cranes,
    merge,
    new_routes,
    route,
    unedited,
)
from qcsp.search.surrogate import SMOOTH_MAXIMUM, estimated_change, surrogate

# The best job list that an annealing run has passed, and for a front the non-dominated ones.


_FRONT_ROOM = 32
_NOISE = 1e-13  # relative, in a weighted sum


class Kept(NamedTuple):
    """Row 0 has the best list by the weights. The other rows hold a front."""

    lists: JobList
    scores: np.ndarray  # infinite in rows that are free
    weights: np.ndarray  # by column of the scores
    axes: np.ndarray  # the columns of the front; none when one plan is wanted


def new_kept(weights: np.ndarray, axes: list[int], room: int) -> Kept:
    rows = 1 + (_FRONT_ROOM if axes else 0)
    scores = np.full((rows, len(weights)), np.inf)
    return Kept(np.empty((rows, room), JOB), scores, weights, np.array(axes, np.int64))


def lists_of(kept: Kept) -> list[JobList]:
    """The best list first."""
    rows = zip(kept.lists, kept.scores[:, JOBS], strict=True)
    return [jobs[: int(length)].copy() for jobs, length in rows if length < np.inf]


def best_value(kept: Kept) -> float:
    """The weighted value of the best list, or infinity if it breaks a constraint."""
    return np.inf if kept.scores[0, VIOLATION] else kept.weights @ kept.scores[0]


@inline
def keep_if_good(kept: Kept, jobs: JobList, scores: np.ndarray) -> None:
    if _is_best(kept, scores):
        _store(kept, 0, jobs, scores)
    if len(kept.axes) and not scores[VIOLATION]:
        row = _room_on_front(kept, scores)
        if row:
            _store(kept, row, jobs, scores)


@inline
def weigh(weights: np.ndarray, scores: np.ndarray) -> float:
    total = 0.0
    for column in range(len(scores)):
        total += weights[column] * scores[column]
    return total


@inline
def _is_best(kept: Kept, new: np.ndarray) -> bool:
    """An equal takes the place of the best, so that the search drifts across plateaus."""
    best = kept.scores[0]
    if new[VIOLATION] != best[VIOLATION] or best[JOBS] == np.inf:
        return new[VIOLATION] <= best[VIOLATION]
    value, least = weigh(kept.weights, new), weigh(kept.weights, best)
    if abs(value - least) > _NOISE * least:
        return value < least
    return (new[MOVE], new[JOBS]) <= (best[MOVE], best[JOBS])


@inline
def _room_on_front(kept: Kept, scores: np.ndarray) -> int:
    """Free the rows that these scores dominate. Returns a free row, or 0 if they get none."""
    for row in range(1, len(kept.scores)):
        if _no_worse(kept.scores[row], scores, kept.axes):
            return 0
    free = 0
    for row in range(1, len(kept.scores)):
        if _no_worse(scores, kept.scores[row], kept.axes):
            free = row
            for column in range(len(scores)):
                kept.scores[row, column] = np.inf
    return free


@inline
def _no_worse(these: np.ndarray, those: np.ndarray, axes: np.ndarray) -> bool:
    no_worse = True
    for axis in axes:
        no_worse &= these[axis] <= those[axis]
    return no_worse


@inline
def _store(kept: Kept, row: int, jobs: JobList, scores: np.ndarray) -> None:
    copy_jobs(jobs, kept.lists[row])
    for column in range(len(scores)):
        kept.scores[row, column] = scores[column]


_STATUS = record(
    "length",  # of the list in `State.jobs`
    "faulty_move",  # the user's move that ended the last call, or NO_MOVE
    "decoded",  # candidates in the last call
    "feasible",  # those of them that kept the constraints
)
_PATIENCE = 50  # jobs listed before their turn, beyond one for each job


class State(NamedTuple):
    """All the memory of one annealing run."""

    jobs: JobList  # the current list between calls, and the candidate during one
    status: Records  # one record
    routes: Routes
    line: Timeline
    scores: np.ndarray  # of the candidate
    maxima: Records  # a row for the current list, and one for the candidate


class Level(NamedTuple):
    """What stays the same for a batch of steps."""

    temperature: float
    softness: float  # of the smooth maxima
    smoothed: np.ndarray  # the weights of the surrogate objective
    linear: np.ndarray  # with plug-ins: weights that it adds without smoothing
    unscreened: float  # the share of candidates that are decoded whatever the estimate says
    plug_ins: int  # their address


def new_state(
    arrays: Arrays, jobs: JobList, columns: int, movable: range, in_sweeps: bool = False
) -> State:
    room = max(len(jobs), order_capacity(arrays))
    state = State(
        jobs=np.zeros(room + 1, JOB),  # `merge` may write one job past the end of a list.
        status=np.zeros(1, _STATUS),
        routes=new_routes(arrays, jobs, room, movable, in_sweeps),
        line=new_timeline(arrays, room),
        scores=np.empty(columns),
        maxima=np.zeros((2, len(arrays.vessels) + 1), SMOOTH_MAXIMUM),
    )
    go_to(state, jobs)
    return state


def go_to(state: State, jobs: JobList) -> None:
    state.jobs[: len(jobs)], state.status["length"] = jobs, len(jobs)


@kernel
def anneal(
    arrays: Arrays, state: State, moves: Moves, kept: Kept, level: Level, steps: int
) -> float:
    """Take steps at one temperature, and return the cost of the list that they end at.

    The first step only scores the current list.
    """
    routes, status, stream = state.routes, state.status[0], moves.stream
    status.faulty_move, status.decoded, status.feasible = NO_MOVE, 0, 0
    cost, penalty, allowed = np.inf, 0.0, np.inf
    for step in range(steps):
        if step:
            move = draw_move(arrays, routes, moves)
            allowed = threshold(stream, level.temperature)
            # Any move may mend a broken constraint, and so save the penalty.
            if move < FIRST_USER_MOVE and _is_hopeless(
                arrays, state, level, allowed + penalty, stream
            ):
                continue
            if not _list_candidate(arrays, state, moves, move):
                if status.faulty_move != NO_MOVE:
                    return cost
                continue
        new = _cost_of_candidate(arrays, state, kept, level, step == 0)
        if new < np.inf and new <= cost + allowed:
            cost, penalty = new, level.linear[VIOLATION] * state.scores[VIOLATION]
            _accept(arrays, state)
        elif not step:
            return cost
    status.length = routes.counts[0].listed
    copy_jobs(routes.listed[: status.length], state.jobs)
    return cost


@kernel
def draw_neighbours(
    arrays: Arrays, state: State, moves: Moves, lists: JobList, lengths: np.ndarray
) -> None:
    """Replace the list in each row by a random neighbour, or leave it if none is found."""
    routes, status = state.routes, state.status[0]
    status.faulty_move = NO_MOVE
    for row in range(len(lists)):
        status.length = lengths[row]
        copy_jobs(lists[row][: lengths[row]], state.jobs)
        _decode(arrays, state, NEVER)
        _accept(arrays, state)
        jobs = routes.listed[: routes.counts[0].listed]
        for _ in range(_PATIENCE):
            if _list_candidate(arrays, state, moves, draw_move(arrays, routes, moves)):
                if _decode(arrays, state, NEVER):
                    jobs = state.jobs[: status.length]
                    break
            elif status.faulty_move != NO_MOVE:
                return
        lengths[row] = len(jobs)
        copy_jobs(jobs, lists[row])


@inline
def _is_hopeless(
    arrays: Arrays, state: State, level: Level, allowed: float, stream: Stream
) -> bool:
    """Whether the estimate rejects the edits. It can be wrong, so some pass all the same."""
    current, scratch = state.maxima[0], state.maxima[1]
    weights, softness = level.smoothed, level.softness
    change = estimated_change(arrays, state.routes, weights, softness, current, scratch)
    return change > allowed and not chance(stream, level.unscreened)


@inline
def _list_candidate(arrays: Arrays, state: State, moves: Moves, move: int) -> bool:
    """Write the list that a move leads to into `state.jobs`. False if there is none."""
    routes, status = state.routes, state.status[0]
    length = routes.counts[0].listed
    for k in edited_cranes(routes):
        length += len(route(routes, k)) - len(unedited(routes, k))
    if move == NO_MOVE or length >= len(state.jobs):
        return False
    status.length = merge(routes, state.jobs)
    if move < FIRST_USER_MOVE:
        return True
    users = moves.users[move - FIRST_USER_MOVE]
    status.length = apply_user_move(arrays, users, state.jobs[:-1], status.length, state.line)
    if status.length == FAULTY:
        status.faulty_move = move
        return False
    return _fits_routes(state)


@inline
def _fits_routes(state: State) -> bool:
    """A user's move may give one crane more jobs than a route has room for."""
    cranes, longest = state.routes.cranes, 0
    for crane in cranes:
        crane.merged = 0
    for job in state.jobs[: state.status[0].length]:
        cranes[job.crane].merged += 1
        longest = max(longest, cranes[job.crane].merged)
    return longest < state.routes.jobs.shape[1]


@inline
def _cost_of_candidate(
    arrays: Arrays, state: State, kept: Kept, level: Level, is_patient: bool
) -> float:
    """Decode and score the list in `state.jobs`, and keep it if it is good."""
    status, scores = state.status[0], state.scores
    jobs = state.jobs[: status.length]
    patience = len(jobs) + _PATIENCE * (20 if arrays.tied else 1)
    if not _decode(arrays, state, NEVER if is_patient else patience):
        return np.inf
    score(arrays, state.line, len(jobs), scores)
    if not score_plug_ins(level.plug_ins, arrays, jobs, state.line, scores):
        return np.inf
    status.decoded, status.feasible = status.decoded + 1, status.feasible + (not scores[VIOLATION])
    keep_if_good(kept, jobs, scores)
    weights, softness = level.smoothed, level.softness
    cost = surrogate(arrays, jobs, state.line, scores, weights, softness, state.maxima[1])
    return cost if level.plug_ins == NO_PLUG_INS else cost + weigh(level.linear, scores)


@inline
def _decode(arrays: Arrays, state: State, patience: int) -> bool:
    return place_when_due(arrays, state.jobs[: state.status[0].length], state.line, patience)


@inline
def _accept(arrays: Arrays, state: State) -> None:
    adopt(arrays, state.routes, state.jobs[: state.status[0].length], state.line)
    for v in range(state.maxima.shape[1]):
        state.maxima[0, v] = state.maxima[1, v]
