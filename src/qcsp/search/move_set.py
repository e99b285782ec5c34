"""The moves of one chain: how often each is drawn, and how kernels call users' own."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from qcsp._jit.pointers import (
    COMPILE_ERRORS,
    Stored,
    borrow_generator,
    c_function,
    callback,
    jitted,
    load,
)
from qcsp.decoder.arrays import NOBODY, Arrays
from qcsp.decoder.job_list import JOB, JobList, fault_of, job_list
from qcsp.model import InputError
from qcsp.plugins.compiled import Compiled
from qcsp.problems import WholeQuayProblem
from qcsp.search.metropolis import State
from qcsp.search.moves import (
    FIRST_USER_MOVE,
    HAND_OVER,
    NO_MOVE,
    REORDER,
    RESHARE,
    USER_MOVE,
    Moves,
)
from qcsp.search.parameters import MoveChoice, Parameters, function_of, name_of
from qcsp.search.reshare import new_sharing
from qcsp.search.rng import new_stream
from qcsp.search.routes import copy_jobs

_COARSER = 4  # times as often as usual, where the coarse moves are favoured
_MORE_RESHARES = 1.5  # on top of that, in an excerpt
_LIKELIER = 0.5  # the power of those chances that do better higher in an excerpt
_ARGUMENT = numba.typeof((np.empty(0, JOB), 0))  # the room for the list, and its length


def user_moves(parameters: Parameters) -> list[MoveChoice]:
    return list(parameters.move_weights)[FIRST_USER_MOVE:]


class MoveSet:
    """The `moves` for the kernels, and what must stay alive while those work on one `state`."""

    def __init__(
        self,
        problem: WholeQuayProblem,
        arrays: Arrays,
        parameters: Parameters,
        state: State,
        random: np.random.Generator,
        is_coarse: bool = False,
    ) -> None:
        self._state = state
        weights = np.array(list(parameters.move_weights.values()), float)
        own, odds = user_moves(parameters), parameters.odds.copy()
        if arrays is not problem.arrays:  # In an excerpt, whose visits users' moves do not know.
            own, weights = [], weights[:FIRST_USER_MOVE]
            weights[RESHARE] *= _MORE_RESHARES
            for name in "whole_block", "keep_priority", "crane_leaves", "crane_joins":
                odds[name] **= _LIKELIER
        self._users = [_UserMove(move, problem, state, random) for move in own]
        if is_coarse or arrays.tied:  # Which vessel gets which tied cranes decides nearly all.
            weights[:HAND_OVER] *= _COARSER
        if state.routes.in_sweeps and weights[:REORDER].any():
            weights[REORDER:] = 0  # The sweeps fix the order, which only our moves heed.
        self.moves = Moves(
            cumulative_chances=_cumulative_chances(weights),
            odds=odds,
            users=np.array([user.addresses for user in self._users], USER_MOVE),
            sharing=new_sharing(arrays),
            stream=new_stream(random),
        )

    def raise_failure(self) -> None:
        """A move cannot raise inside a kernel, so call this after each."""
        move = self._state.status[0]["faulty_move"]
        if move != NO_MOVE:
            self._users[move - FIRST_USER_MOVE].raise_failure()


def _cumulative_chances(weights: np.ndarray) -> np.ndarray:
    sums = (weights / weights.max()).cumsum()
    return sums / sums[-1]


class _UserMove:
    """A compiled move is called directly, and a plain one through a callback into Python."""

    def __init__(
        self, move: MoveChoice, problem: WholeQuayProblem, state: State, random: np.random.Generator
    ) -> None:
        self.name, self.function = name_of(move), function_of(move)
        self.problem, self.state, self.random = problem, state, random
        self.error: BaseException | None = None
        self.length = np.full(1, NOBODY)  # of the list that it last gave, unless it raised
        if isinstance(self.function, Compiled):
            data = self.function.data_for(problem.instance)
            self._stored = Stored((random.bit_generator, data, self.length))
            try:
                code = _by_address(self.function, self._stored.type)
            except COMPILE_ERRORS as error:
                raise InputError(f"numba cannot compile the move {self.name!r}: {error}") from error
            self.addresses = code.address, self._stored.address
        else:
            self._callback = callback(self._call_plain)
            self.addresses = self._callback.address, 0

    def raise_failure(self) -> None:
        if self.error is not None:
            raise self.error
        if self.length[0] == NOBODY:
            raise InputError(
                f"the compiled move {self.name!r} raised an error, such as an index out of range. "
                "Call its `function` from Python to see which"
            )
        jobs = self.state.jobs[: self.length[0]]
        fault = fault_of(self.problem.instance, self.problem.arrays, jobs)
        raise InputError(f"the move {self.name!r} broke a job list: {fault}")

    def _call_plain(self, *_: int) -> float:
        room, length = self.state.jobs[:-1], self.state.status[0]["length"]
        try:
            jobs = room[:length].copy()
            returned = self.function(self.problem, jobs, self.random)
            jobs = jobs if returned is None else self._as_list(returned)
        except BaseException as error:
            self.error = error
            return math.nan
        if len(jobs) <= len(room):  # A longer list is passed over.
            room[: len(jobs)], length = jobs, len(jobs)
        self.length[0] = length
        return float(length)

    def _as_list(self, returned: Any) -> JobList:
        try:
            return job_list(returned)
        except InputError as error:
            raise InputError(f"the move {self.name!r} broke a job list: {error}") from None


@cache
def _by_address(move: Compiled, data_type: numba.types.Type) -> Any:
    function = _with_data(move)

    @jitted
    def apply(room: JobList, length: int, random: np.random.Generator, data: Any) -> int:
        jobs = np.empty(length, JOB)
        copy_jobs(room[:length], jobs)
        jobs = _or_else(function(jobs, random, data), jobs)
        if len(jobs) > len(room):
            return length
        copy_jobs(jobs, room)
        return len(jobs)

    @c_function
    def by_address(argument: int, stored: int) -> float:
        (room, length), (bits, data, given) = load(argument, _ARGUMENT), load(stored, data_type)
        given[0] = NOBODY
        try:
            given[0] = apply(room, length, borrow_generator(bits), data)
        except Exception:
            return math.nan
        return float(given[0])

    return by_address


def _with_data(move: Compiled) -> Callable[..., Any]:
    """The move compiled, with three parameters in any case."""
    function = jitted(move.function)
    return function if move.data else numba.njit(lambda jobs, random, _: function(jobs, random))


@numba.njit
def _or_else(returned: JobList | None, jobs: JobList) -> JobList:
    if returned is None:
        return jobs
    return returned
