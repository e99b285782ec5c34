"""The objective `changes`: moves that go to another crane, or come in another order.

Each crane's new queue is matched with the one that it was told, task by task and first come,
first served. Of the matched moves, the most that are still in their old order count as kept.
Every other move that both plans have is a change.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from math import inf
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.score import Schedule
from qcsp.model import Instance, Job
from qcsp.model.figures import whole_moves
from qcsp.model.plan import Change
from qcsp.plugins.compiled import Compiled

CHANGES = "changes"

_REORDERING, _USUAL_SHARE, _SURCHARGE = 0.25, 0.2, 2.0
_NONE = -1
_CRANE, _MOVES, _NEXT_OF_TASK = range(3)
_Tables = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int, float, float]


class ChangePrices(NamedTuple):
    """What each kind of change counts for. By default each changed move counts as one.

    Attributes:
        reordering: What a move counts for that stays with its crane, in another order.
        allowance: How many moves may change crane before each further one counts threefold.
    """

    reordering: float = 1.0
    allowance: float = inf

    @classmethod
    def steady(cls, moves_to_come: int) -> "ChangePrices":
        """Return the prices that `replan` uses.

        A new order upsets only one crew, whereas many moves on new cranes upset the whole yard.
        """
        return cls(_REORDERING, _USUAL_SHARE * moves_to_come)

    def of(self, jobs: Sequence[Job], changes: Sequence[Change]) -> float:
        """Return the price of the changes to these jobs."""
        reordered = sum(c.moves for c in changes if c.was_on == jobs[c.job].crane)
        return _charge(sum(c.moves for c in changes) - reordered, reordered, *self)


class _Entry(NamedTuple):
    """A job in a crane's queue. `place` is where its plan lists it."""

    crane: int
    task: int
    moves: int
    place: int


class _Match(NamedTuple):
    """Moves of a new job that are in the old queues at `position`."""

    position: int
    moves: int
    entry: _Entry


def changes_from(told: Sequence[Job], prices: ChangePrices) -> Compiled:
    """Return the compiled objective. `told` is the old plan's jobs, with those of the past."""
    return Compiled(_count_changes, partial(_tables, tuple(told), prices))


def list_changes(instance: Instance, told: Sequence[Job], jobs: Sequence[Job]) -> list[Change]:
    """Return the changes job by job. Their moves add up to the objective."""
    old = _queues(instance, told)
    left = [entry.moves for entry in old]
    positions = defaultdict(list)
    for position, entry in enumerate(old):
        positions[entry.task].append(position)

    def take(entry: _Entry, same_crane: bool) -> Iterator[_Match]:
        for position in positions[entry.task]:
            fits = not same_crane or old[position].crane == entry.crane
            if fits and (moves := min(left[position], unmatched[entry])):
                left[position] -= moves
                unmatched[entry] -= moves
                yield _Match(position, moves, entry)

    unmatched = {entry: entry.moves for entry in _queues(instance, jobs)}
    matches = [match for entry in unmatched for match in take(entry, same_crane=True)]
    changed = [match for entry in unmatched for match in take(entry, same_crane=False)]
    for _, own in groupby(matches, lambda match: match.entry.crane):
        changed += _out_of_order(list(own))
    moves: dict[tuple[int, str], int] = defaultdict(int)
    for match in changed:
        moves[match.entry.place, instance.cranes[old[match.position].crane].name] += match.moves
    return [Change(job, count, was_on) for (job, was_on), count in sorted(moves.items())]


def _queues(instance: Instance, jobs: Sequence[Job]) -> list[_Entry]:
    """Return the jobs crane by crane, in time order."""
    cranes, moves = instance.crane_index, whole_moves(instance, jobs)
    listed = sorted(enumerate(jobs), key=lambda e: (cranes[e[1].crane], e[1].start, e[1].end))
    return [
        _Entry(cranes[job.crane], instance.task_index[job.vessel, job.task], moves[place], place)
        for place, job in listed
        if moves[place]
    ]


def _out_of_order(matches: list[_Match]) -> list[_Match]:
    """Return the matches outside the largest subsequence, by moves, that is in the old order."""
    # The best subsequences so far: each ends at a later position than the last, with more moves.
    ends, totals, lasts = [_NONE], [0], [_NONE]
    before = []  # for each match, the one before it in the best subsequence that it ends
    for index, match in enumerate(matches):
        place = bisect_right(ends, match.position)
        total = totals[place - 1] + match.moves
        before.append(lasts[place - 1])
        beaten = slice(place, bisect_right(totals, total))
        ends[beaten], totals[beaten], lasts[beaten] = [match.position], [total], [index]
    kept, last = set(), lasts[-1]
    while last != _NONE:
        kept.add(last)
        last = before[last]
    return [match for index, match in enumerate(matches) if index not in kept]


def _tables(told: Sequence[Job], prices: ChangePrices, instance: Instance) -> _Tables:
    """Return the old queues with a linked list for each task, scratch space, and the prices."""
    old = _queues(instance, told)
    queues = np.zeros((len(old), 3), np.int64)
    first_of_task = np.full(len(instance.tasks), _NONE, np.int64)
    told_of_task = np.zeros(len(instance.tasks), np.int64)
    for position, entry in reversed(list(enumerate(old))):
        queues[position] = entry.crane, entry.moves, first_of_task[entry.task]
        first_of_task[entry.task] = position
        told_of_task[entry.task] += entry.moves
    in_both = np.minimum(told_of_task, [task.move_count for _, task in instance.tasks]).sum()
    left, tree = np.zeros((2, len(old) + 1), np.int64)
    return queues, first_of_task, left, tree, int(in_both), prices.reordering, prices.allowance


@kernel
def _count_changes(schedule: Schedule, tables: _Tables) -> float:
    """Return the price of a schedule's changes, as `list_changes` would find them.

    Positions rise from crane to crane, so one subsequence serves all queues.
    `tree` is a Fenwick tree of the most moves that can be kept up to each position.
    """
    queues, first_of_task, left, tree, in_both, reordering, allowance = tables
    for position in range(len(queues)):
        left[position], tree[position + 1] = queues[position, _MOVES], 0
    same_crane = most_kept = 0
    for job in schedule.jobs:
        unmatched, position = job.moves, first_of_task[job.task]
        while unmatched and position != _NONE:
            if queues[position, _CRANE] == job.crane and left[position]:
                moves = min(unmatched, left[position])
                left[position] -= moves
                unmatched, same_crane = unmatched - moves, same_crane + moves
                kept, node = 0, position + 1
                while node:
                    kept = max(kept, tree[node])
                    node -= node & -node
                kept, node = kept + moves, position + 1
                while node < len(tree):
                    tree[node] = max(tree[node], kept)
                    node += node & -node
                most_kept = max(most_kept, kept)
            position = queues[position, _NEXT_OF_TASK]
    return _charge(in_both - same_crane, same_crane - most_kept, reordering, allowance)


@inline
def _charge(reassigned: int, reordered: int, reordering: float, allowance: float) -> float:
    return reassigned + _SURCHARGE * max(0.0, reassigned - allowance) + reordering * reordered
