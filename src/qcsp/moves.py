"""The moves of the default search, for searches of your own.

A move is a function `(problem, jobs, random)` that returns a random neighbour of a job list.
`neighbours` draws many at once, which is far quicker.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qcsp.decoder.job_list import JOB, JobList, Jobs
from qcsp.model.errors import whole_number
from qcsp.problems import WholeQuayProblem
from qcsp.search.metropolis import draw_neighbours, new_state
from qcsp.search.parameters import MOVE_WEIGHTS, Parameters, checked_moves
from qcsp.search.user_moves import MoveSet

__all__ = [
    "MOVE_WEIGHTS",
    "Move",
    "Parameters",
    "hand_over",
    "neighbours",
    "reorder",
    "reshare",
    "reverse",
    "shift_tails",
]


def neighbours(
    problem: WholeQuayProblem,
    jobs: Jobs,
    count: int,
    random: np.random.Generator,
    moves: Any = None,
) -> list[JobList]:
    """Random neighbours of a job list, each one move away and ready for `run.score`.

    Args:
        problem: The problem that the list belongs to, such as `run.problem`.
        jobs: The list. It is not changed.
        count: How many to draw. Some may be alike, and where no move applies they are copies.
        random: The generator to draw from.
        moves: The only moves to use, as a list or with a weight for each: built-in ones, your own,
            or their names. By default, the built-in ones with their usual weights.
    """
    count, listed = whole_number("count", count, 0), problem.score([jobs]).jobs(0)
    if not len(listed):
        return [listed.copy() for _ in range(count)]
    parameters = _using(None if moves is None else tuple(checked_moves(moves).items()))
    state = new_state(problem.arrays, listed, problem.criteria.width, range(problem.shape[0]))
    move_set = MoveSet(problem, parameters, state, random)
    lists, lengths = np.empty((count, len(state.jobs)), JOB), np.empty(count, np.int64)
    draw_neighbours(problem.arrays, state, move_set.moves, lists, lengths)
    move_set.raise_failure()
    return [row[:length] for row, length in zip(lists, lengths.tolist(), strict=True)]


@lru_cache(32)
def _using(weights: tuple[tuple[Any, float], ...] | None) -> Parameters:
    if weights is None:
        return Parameters()
    return Parameters(moves=dict.fromkeys(MOVE_WEIGHTS, 0) | dict(weights))


@dataclass(frozen=True)
class Move:
    """A built-in move. Call it like one of your own, or use it as a key in `moves`."""

    built_in_name: str

    def __call__(
        self, problem: WholeQuayProblem, jobs: Jobs, random: np.random.Generator
    ) -> JobList:
        return neighbours(problem, jobs, 1, random, [self])[0]


hand_over = Move("hand_over")
"""Give a job, or part of it, to a neighbour, who may give as much back or pass it on."""

reshare = Move("reshare")
"""Cut a vessel's work into stretches that its cranes finish together. One may leave or join."""

shift_tails = Move("shift_tails")
"""From some time on, let each crane do its neighbour's work, up to one that had none."""

reorder = Move("reorder")
"""Do a job, part of it or a few jobs earlier or later in the crane's route."""

reverse = Move("reverse")
"""Let a crane do part of its route backwards, or some neighbours all their work on a vessel."""
