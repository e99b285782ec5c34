"""The moves of the default search, for searches of your own.

A move is a function `(problem, jobs, random)` that returns a random neighbour of a job list.
`neighbours` draws many at once, which is far quicker.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qcsp.decoder.genome import order_capacity
from qcsp.decoder.job_list import JOB, JobList, Jobs
from qcsp.model.errors import whole_number
from qcsp.problems import WholeQuayProblem
from qcsp.search.metropolis import draw_neighbours, new_state
from qcsp.search.move_set import MoveSet
from qcsp.search.parameters import MOVE_WEIGHTS, Parameters, checked_moves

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
    """Return random neighbours of a job list, each one move away and ready for `run.score`.

    Args:
        problem: The problem that the list belongs to, such as `run.problem`.
        jobs: The list. It is not changed.
        count: How many to draw. Some may be alike, and where no move applies they are copies.
        random: The generator to draw from.
        moves: The only moves to use, as a list or with a weight for each: built-in ones, your own,
            or their names. By default, the built-in ones with their usual weights.
    """
    count, listed = whole_number("count", count, 0), problem.score([jobs]).jobs(0)
    lists = np.empty((count, max(len(listed), order_capacity(problem.arrays))), JOB)
    lists[:, : len(listed)], lengths = listed, np.full(count, len(listed))
    replace_by_neighbours(problem, lists, lengths, random, moves)
    return [row[:length] for row, length in zip(lists, lengths.tolist(), strict=True)]


def replace_by_neighbours(
    problem: WholeQuayProblem,
    lists: JobList,
    lengths: np.ndarray,
    random: np.random.Generator,
    moves: Any = None,
) -> None:
    """Replace each of a batch of legal job lists by a random neighbour, in place.

    A row of `lists` holds one list, whose length is in `lengths`. The rows have room for at
    least as many jobs as an ordered genome has.
    """
    if not lengths.any():
        return
    parameters = _using(None if moves is None else tuple(checked_moves(moves).items()))
    longest = np.zeros(lists.shape[1], JOB)  # The state gets room for any list of the batch.
    state = new_state(problem.arrays, longest, problem.criteria.width, range(problem.shape[0]))
    move_set = MoveSet(problem, problem.arrays, parameters, state, random)
    draw_neighbours(problem.arrays, state, move_set.moves, lists, lengths)
    move_set.raise_failure()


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
