"""Turn jobs that were planned for a slightly different problem into a start for this one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qcsp.archive import fittest
from qcsp.decoder.job_list import JobList, job_list
from qcsp.decoder.plans import in_time_order
from qcsp.decoder.rules import cranes_for
from qcsp.model import InputError, Instance, Job
from qcsp.model.figures import whole_moves
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem


class _Piece(NamedTuple):
    task: int
    crane: int
    moves: int
    start: int


def adapted(problem: WholeQuayProblem, old: Iterable[Job]) -> JobList:
    """Return a legal job list. If the old jobs still fit, it decodes to a plan that is no worse."""
    old = list(old)
    pieces = _pieces(problem, old)
    # The cranes may wait for a late vessel as planned, or serve others meanwhile.
    as_told, serving, waiting = (
        _scored(problem, timed)
        for timed in (
            (piece for own in pieces.values() for piece in own),
            _delayed(problem, pieces, keep_turns=False),
            _delayed(problem, pieces, keep_turns=True),
        )
    )
    found = as_told + serving + waiting
    # A vessel that now lies elsewhere may be better served by the cranes that are there.
    if len(in_place := [job for job in old if _is_in_place(problem.instance, job)]) < len(old):
        found += _scored(problem, _delayed(problem, _pieces(problem, in_place), keep_turns=False))
    return fittest(found, 1).jobs(0)


def in_given_order(problem: WholeQuayProblem, old: Iterable[Job]) -> JobList:
    """Return a legal job list in the order of the old starts. A job before its turn waits."""
    return _scored(problem, (p for own in _pieces(problem, old).values() for p in own)).jobs(0)


def _is_in_place(instance: Instance, job: Job) -> bool:
    """Return whether a job's vessel has moved by less than half its length."""
    if (index := instance.task_index.get((job.vessel, job.task))) is None:
        return True
    vessel, task = instance.tasks[index]
    return 2 * abs(vessel.bay_of(task) - job.bay) < vessel.length


def _pieces(problem: WholeQuayProblem, old: Iterable[Job]) -> dict[int, list[_Piece]]:
    """Return for each task pieces that add up to its moves, on cranes that may work it."""
    instance, arrays = problem.instance, problem.arrays
    jobs = sorted(old, key=lambda job: job.start)
    planned = defaultdict(list)
    for job, moves in zip(jobs, whole_moves(instance, jobs), strict=True):
        if moves and job.crane in instance.crane_index:
            task, crane = instance.task_index[job.vessel, job.task], instance.crane_index[job.crane]
            planned[task].append(_Piece(task, crane, moves, job.start))
    releases = arrays.tasks["release"].tolist()
    for vessel in instance.calls:
        columns = [instance.task_index[vessel.name, task.name] for task in vessel.tasks]
        if unplanned := [column for column in columns if not planned[column]]:
            for column, crane, wait in _dealt_out(instance, unplanned):
                planned[column].append(_Piece(column, crane, 1, releases[column] + wait))
    pieces = {}
    for column, (moves, split) in enumerate(arrays.tasks[["moves", "split"]].tolist()):
        allowed = cranes_for(arrays, column)
        pieces[column] = [
            piece._replace(crane=min(allowed, key=lambda crane: abs(crane - piece.crane)))
            for piece in _fitted(planned[column], moves, split)
        ]
    return pieces


def _dealt_out(instance: Instance, columns: list[int]) -> Iterator[tuple[int, int, int]]:
    """Deal a vessel's tasks out from left to right, over the nearest cranes that fit alongside.

    Each comes with its crane and with the work that this crane has before it.
    """
    vessel, _ = instance.tasks[columns[0]]
    tasks = sorted(((instance.tasks[c][1], c) for c in columns), key=lambda entry: entry[0].bay)
    left, right = (vessel.bay_of(task) for task, _ in (tasks[0], tasks[-1]))
    room = (right - left) // (2 * instance.quay.pitch) + 1  # for cranes that seldom wait
    count = min(room, vessel.max_cranes or room)
    distances = [abs(2 * crane.bay - left - right) for crane in instance.cranes]
    cranes = sorted(sorted(range(len(distances)), key=distances.__getitem__)[:count])
    share, dealt = sum(task.work for task, _ in tasks) / len(cranes) or 1, 0
    loads = [0] * len(cranes)
    for task, column in tasks:
        turn = min(int((dealt + task.work / 2) / share), len(cranes) - 1)
        yield column, cranes[turn], loads[turn]
        loads[turn] += task.work
        dealt += task.work


def _fitted(pieces: list[_Piece], moves: int, split: bool) -> Iterator[_Piece]:
    """Yield the pieces with exactly so many moves, by lengthening or cutting the last ones."""
    for piece in pieces:
        if piece is pieces[-1] or piece.moves >= moves or not split:
            yield piece._replace(moves=moves)
            return
        yield piece
        moves -= piece.moves


def _delayed(
    problem: WholeQuayProblem, pieces: dict[int, list[_Piece]], keep_turns: bool
) -> Iterator[_Piece]:
    """Yield the pieces with rough starts that keep berths and precedence in order."""
    instance, arrays = problem.instance, problem.arrays
    links, order = arrays.links.tolist(), arrays.order.tolist()
    tasks = arrays.tasks[["release", "after_from", "after_to"]].tolist()
    vessels = arrays.vessels[["order_from", "order_to", "after_from", "after_to"]].tolist()
    task_end, vessel_end = [0] * len(tasks), [0] * len(vessels)
    for v, (order_from, order_to, after_from, after_to) in enumerate(vessels):
        own = order[order_from:order_to]
        berth_free = max((vessel_end[other] for other in links[after_from:after_to]), default=0)
        arrives, planned = min(tasks[t][0] for t in own), min(pieces[t][0].start for t in own)
        opens = max(berth_free, min(planned, arrives) if keep_turns else arrives)
        for t in own:
            ready = max([opens, *(task_end[other] for other in links[tasks[t][1] : tasks[t][2]])])
            for piece in pieces[t]:
                start = max(piece.start + max(0, opens - planned), ready)
                crane, (_, task) = instance.cranes[piece.crane], instance.tasks[t]
                task_end[t] = max(task_end[t], start + instance.duration(crane, task, piece.moves))
                yield piece._replace(start=start)
        vessel_end[v] = max(task_end[t] for t in own)


def _scored(problem: WholeQuayProblem, pieces: Iterable[_Piece]) -> Scores:
    arrays, timed = problem.arrays, list(pieces)
    jobs = job_list([(piece.crane, piece.task, piece.moves) for piece in timed])
    jobs = in_time_order(arrays, jobs, np.array([piece.start for piece in timed], np.int64))
    try:
        return problem.score([jobs])
    except InputError:  # Two vessels now want one tied crane at once, so let them take turns.
        return problem.score(
            [jobs[np.argsort(arrays.tasks["vessel"][jobs["task"]], kind="stable")]]
        )
