"""The inner loop of annealing: draw a move, screen it, decode it, and accept it or not."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import INDEX, NEVER, Arrays, Records, record
from qcsp.decoder.decode import OVERDUE, score
from qcsp.decoder.genome import order_capacity
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.score import NO_PLUG_INS, VIOLATION, score_plug_ins
from qcsp.search.checkpoints import Checkpoints, follow_neighbour, new_checkpoints, place_neighbour
from qcsp.search.excerpt import NO_STAGES, Excerpt, Stages, write_jobs
from qcsp.search.kept import Kept, keep_if_good, weigh
from qcsp.search.moves import FAULTY, FIRST_USER_MOVE, NO_MOVE, Moves, apply_user_move, draw_move
from qcsp.search.rng import chance, threshold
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

_STATUS = record(
    "length",  # of the list in `State.jobs`
    "faulty_move",  # the user's move that ended the last call, or NO_MOVE
    "scored",  # the candidates that were scored in full in the last call
    "feasible",  # those of them that kept the constraints
)
_PATIENCE = 50  # jobs listed before their turn, beyond one for each job
_MOST_DRAWS = 50  # of a move, for one neighbour
_CHECKPOINTS = 10
_LEAST_STRIDE = 8  # jobs between two checkpoints, as placing fewer is quicker than a copy


class State(NamedTuple):
    """All the memory of one chain."""

    jobs: JobList  # the current list between calls, and the candidate during one
    status: Records  # one record
    routes: Routes
    checkpoints: Checkpoints  # along the current list
    scores: np.ndarray  # of the candidate
    maxima: Records  # a row for the current list, and one for the candidate


class Level(NamedTuple):
    """What stays the same for a batch of steps."""

    temperature: float
    softness: float  # of the smooth maxima
    smoothed: np.ndarray  # the weights of the surrogate objective
    linear: np.ndarray  # the weights that are added without smoothing, where there are plug-ins
    unscreened: float  # the share of candidates that are scored whatever the estimate says
    plug_ins: int  # their address


class Surroundings(NamedTuple):
    """The whole plan around an excerpt, which is what users' functions have to be shown."""

    arrays: Arrays  # of the whole problem
    stages: Stages  # empty if the chain anneals the whole problem itself
    jobs: JobList  # the past, and then room for the rest
    settled: int  # the length of the past
    future: JobList
    checkpoints: Checkpoints  # one, after the past
    scores: np.ndarray


def new_state(
    arrays: Arrays, jobs: JobList, columns: int, movable: range, in_sweeps: bool = False
) -> State:
    """Return the state of a chain that starts from `jobs`, and has so many columns of scores."""
    room, stride = max(len(jobs), order_capacity(arrays)), len(jobs) // _CHECKPOINTS
    state = State(
        jobs=np.zeros(room + 1, JOB),  # `merge` may write one job past the end of a list.
        status=np.zeros(1, _STATUS),
        routes=new_routes(arrays, jobs, room, movable, in_sweeps),
        checkpoints=new_checkpoints(arrays, room, _CHECKPOINTS, max(_LEAST_STRIDE, stride)),
        scores=np.zeros(columns),
        maxima=np.zeros((2, len(arrays.vessels) + 1), SMOOTH_MAXIMUM),
    )
    go_to(state, jobs)
    return state


def go_to(state: State, jobs: JobList) -> None:
    """Make a list the current one."""
    state.jobs[: len(jobs)], state.status["length"] = jobs, len(jobs)


def surroundings_of(arrays: Arrays, state: State, excerpt: Excerpt | None) -> Surroundings:
    """Return what surrounds an excerpt. Without one, nothing in the result is ever used."""
    if excerpt is None:
        none = state.jobs[:0]
        return Surroundings(arrays, NO_STAGES, none, 0, none, state.checkpoints, state.scores)
    past, future, stages = excerpt.past, excerpt.future, excerpt.stages
    jobs = np.empty(len(past) + len(state.jobs) + len(stages.tasks) + len(future), JOB)
    jobs[: len(past)] = past
    checkpoints = new_checkpoints(excerpt.whole, len(jobs), 1, max(len(past), 1))
    own = stages._replace(progress=stages.progress.copy())  # Other threads share the excerpt.
    return Surroundings(
        excerpt.whole, own, jobs, len(past), future, checkpoints, state.scores.copy()
    )


@kernel
def take_steps(
    arrays: Arrays,
    state: State,
    moves: Moves,
    kept: Kept,
    around: Surroundings,
    level: Level,
    steps: int,
) -> None:
    """Take steps at one temperature. The first only scores the current list."""
    routes, status, stream = state.routes, state.status[0], moves.stream
    status.faulty_move, status.scored, status.feasible = NO_MOVE, 0, 0
    routes.counts[0].listed = 0
    cost, smooth_cost, penalty, allowed, limit = np.inf, np.inf, 0.0, np.inf, np.inf
    for step in range(steps):
        if step:
            move = draw_move(arrays, routes, moves)
            allowed = threshold(stream, level.temperature)
            # The estimate can be wrong, so some moves skip it. Any move may save the penalty.
            is_screened = move < FIRST_USER_MOVE and not chance(stream, level.unscreened)
            limit = allowed + penalty if is_screened else np.inf
            if is_screened and _estimated_change(arrays, state, level) > limit:
                continue
            if not _list_candidate(arrays, state, moves, move):
                if status.faulty_move != NO_MOVE:
                    return
                continue
        smooth = _smooth_cost(arrays, state, level, step == 0)
        # Around an excerpt users' functions are slow, so they see only promising candidates.
        if len(around.stages.tasks) and smooth > smooth_cost + limit:
            continue
        new = (
            smooth + _further_cost(arrays, state, kept, around, level)
            if smooth < np.inf
            else smooth
        )
        if new < np.inf and new <= cost + allowed:
            cost, smooth_cost = new, smooth
            penalty = level.linear[VIOLATION] * (state.scores[VIOLATION] - state.scores[OVERDUE])
            _accept(arrays, state)
        elif not step:
            return
    status.length = routes.counts[0].listed
    copy_jobs(routes.listed[: status.length], state.jobs)


@kernel
def draw_neighbours(
    arrays: Arrays, state: State, moves: Moves, lists: JobList, lengths: np.ndarray
) -> None:
    """Replace the list in each row by a random neighbour, or leave it if none is found."""
    routes, status = state.routes, state.status[0]
    status.faulty_move = NO_MOVE
    for row in range(len(lists)):
        status.length, routes.counts[0].listed = lengths[row], 0
        copy_jobs(lists[row][: lengths[row]], state.jobs)
        _decode(arrays, state, NEVER)
        _accept(arrays, state)
        jobs = routes.listed[: routes.counts[0].listed]
        for _ in range(_MOST_DRAWS):
            if _list_candidate(arrays, state, moves, draw_move(arrays, routes, moves)):
                if _decode(arrays, state, NEVER):
                    jobs = state.jobs[: status.length]
                    break
            elif status.faulty_move != NO_MOVE:
                return
        lengths[row] = len(jobs)
        copy_jobs(jobs, lists[row])


@inline
def _estimated_change(arrays: Arrays, state: State, level: Level) -> float:
    current, scratch = state.maxima[0], state.maxima[1]
    return estimated_change(arrays, state.routes, level.smoothed, level.softness, current, scratch)


@inline
def _list_candidate(arrays: Arrays, state: State, moves: Moves, move: int) -> bool:
    """Write the list that a move leads to into `state.jobs`. Returns False if there is none."""
    routes, status = state.routes, state.status[0]
    length = routes.counts[0].listed
    for k in edited_cranes(routes):
        length += len(route(routes, k)) - len(unedited(routes, k))
    if move == NO_MOVE or length >= len(state.jobs):
        return False
    status.length = merge(routes, state.jobs)
    if move < FIRST_USER_MOVE:
        return True
    users, line = moves.users[move - FIRST_USER_MOVE], state.checkpoints.line
    status.length = apply_user_move(arrays, users, state.jobs[:-1], status.length, line)
    if status.length == FAULTY:
        status.faulty_move = move
        return False
    return _fits_routes(state)


@inline
def _fits_routes(state: State) -> bool:
    """Return whether each route has room for its jobs, which a user's move may have piled up."""
    cranes, longest = state.routes.cranes, 0
    for crane in cranes:
        crane.merged = 0
    for job in state.jobs[: state.status[0].length]:
        cranes[job.crane].merged += 1
        longest = max(longest, cranes[job.crane].merged)
    return longest < state.routes.jobs.shape[1]


@inline
def _smooth_cost(arrays: Arrays, state: State, level: Level, is_patient: bool) -> float:
    """Decode the candidate, and return its surrogate objective, or infinity if it is given up."""
    jobs, line = state.jobs[: state.status[0].length], state.checkpoints.line
    patience = len(jobs) + _PATIENCE * (20 if arrays.tied else 1)
    if not _decode(arrays, state, NEVER if is_patient else patience):
        return np.inf
    score(arrays, line, len(jobs), state.scores)
    weights, softness = level.smoothed, level.softness
    return surrogate(arrays, jobs, line, state.scores, weights, softness, state.maxima[1])


@inline
def _further_cost(
    arrays: Arrays, state: State, kept: Kept, around: Surroundings, level: Level
) -> float:
    """Return what users' functions add to the candidate's cost, and keep it if it is good."""
    status, scores = state.status[0], state.scores
    jobs = state.jobs[: status.length]
    if len(around.stages.tasks):
        is_scored = _score_in_surroundings(arrays, jobs, scores, around, level.plug_ins)
    else:
        is_scored = score_plug_ins(level.plug_ins, arrays, jobs, state.checkpoints.line, scores)
    if not is_scored:
        return np.inf
    status.scored, status.feasible = status.scored + 1, status.feasible + (not scores[VIOLATION])
    keep_if_good(kept, jobs, scores)
    return 0.0 if level.plug_ins == NO_PLUG_INS else weigh(level.linear, scores)


@routine
def _score_in_surroundings(
    arrays: Arrays, visits: JobList, scores: np.ndarray, around: Surroundings, plug_ins: int
) -> bool:
    """Fill in an excerpt's scores from VIOLATION on, as users' functions judge the whole."""
    count = around.settled + write_jobs(
        arrays, around.stages, visits, around.jobs[around.settled :]
    )
    copy_jobs(around.future, around.jobs[count:])
    jobs, whole = around.jobs[: count + len(around.future)], around.scores
    if not place_neighbour(around.arrays, jobs, around.checkpoints, around.settled, NEVER):
        return False
    score(around.arrays, around.checkpoints.line, len(jobs), whole)
    if not score_plug_ins(plug_ins, around.arrays, jobs, around.checkpoints.line, whole):
        return False
    for column in range(VIOLATION, len(scores)):
        scores[column] = whole[column]
    scores[VIOLATION] += scores[OVERDUE] - whole[OVERDUE]
    return True


@inline
def _decode(arrays: Arrays, state: State, patience: int) -> bool:
    """Place the candidate's jobs, from the first in which it differs from the current list."""
    jobs, routes, shared = state.jobs[: state.status[0].length], state.routes, 0
    while shared < min(len(jobs), routes.counts[0].listed):
        job, old = jobs[INDEX(shared)], routes.listed[INDEX(shared)]
        if job.task != old.task or job.crane != old.crane or job.moves != old.moves:
            break
        if job.not_before != old.not_before:
            break
        shared += 1
    return place_neighbour(arrays, jobs, state.checkpoints, shared, patience)


@inline
def _accept(arrays: Arrays, state: State) -> None:
    jobs, checkpoints = state.jobs[: state.status[0].length], state.checkpoints
    follow_neighbour(checkpoints, adopt(arrays, state.routes, jobs, checkpoints.line))
    for v in range(state.maxima.shape[1]):
        state.maxima[0, v] = state.maxima[1, v]
