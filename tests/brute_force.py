"""The best of all legal plans of a tiny problem, and a strategy for such problems.

Every plan without needless delay is the outcome of some job list. So it is enough to try every
way to cut the tasks into jobs, every order of those, and every crane for each. Where a job clashes
with a parking it may also wait for that, which can save travel.
"""

from collections import Counter
from itertools import chain, permutations, product
from math import factorial, prod

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from qcsp.decoder.decode import SCORES, decode, new_timeline
from qcsp.decoder.job_list import job_list
from qcsp.decoder.rules import cranes_for
from qcsp.model.history import NO_CARRYOVER, Carryover
from qcsp.model.objectives import without_noise
from qcsp.problems import WholeQuayProblem
from qcsp.testing import instances, weights

MOST_LISTS = 4000
MOST_JOBS = 7


def optimum(problem):
    weighted = all_scores(problem) @ problem.criteria.column_weights[: len(SCORES)]
    return without_noise(weighted.min())


def all_scores(problem):
    arrays, legal = problem.arrays, []
    ways = [_ways_to_do(arrays, task) for task in range(len(arrays.tasks))]
    for pieces in _cuts(arrays):
        line, scores = new_timeline(arrays, len(pieces)), np.empty(len(SCORES))
        for order in set(permutations(pieces)):
            jobs = job_list([(0, task, moves) for task, moves in order])
            for choice in product(*(ways[task] for task, _ in order)):
                jobs["crane"], jobs["not_before"] = zip(*choice, strict=True)
                if decode(arrays, jobs, line, scores):
                    legal.append(scores.copy())
    return np.array(legal)


@st.composite
def tiny_problems(draw, kind=WholeQuayProblem, *, under_way=False, real_cranes=True):
    sizes = draw(
        st.sampled_from(
            [
                {"max_vessels": 1, "max_tasks": 4, "max_work": 9},
                {"max_vessels": 2, "max_tasks": 2, "max_work": 3},
                {"max_vessels": 1, "max_tasks": 3, "max_work": 2},
                {"max_vessels": 4, "max_tasks": 1, "max_work": 5},
            ]
        )
    )
    instance = draw(instances(max_bays=7, max_cranes=3, real_cranes=real_cranes, **sizes))
    most_jobs = sum(task.move_count if task.split else 1 for _, task in instance.tasks)
    assume(2 <= most_jobs <= MOST_JOBS)
    carryover = draw(_carryovers(instance, kind)) if under_way else NO_CARRYOVER
    problem = kind(instance, weights=draw(weights())).part(instance, carryover)
    assume(_count_lists(problem.arrays) <= MOST_LISTS)
    return problem


@st.composite
def _carryovers(draw, instance, kind):
    def times(keys):
        return draw(st.dictionaries(st.sampled_from(keys), st.integers(0, 12)))

    cranes, first = [crane.name for crane in instance.cranes], instance.calls[0]
    finish = times([first.name])
    blocks, held_until = {}, {}
    if kind.mode == "per-vessel":
        held_until = times(cranes)
        if finish:
            reach = [instance.cranes_for(first, task)[0] for task in first.tasks]
            blocks = {first.name: (min(reach), max(reach))}
    is_parked = any(crane.parkings for crane in instance.cranes)
    return Carryover(
        free={} if is_parked else times(cranes),  # Any other time could contradict a parking.
        idle=times(cranes),
        release=times([(vessel.name, task.name) for vessel, task in instance.tasks]),
        finish=finish,
        makespan=max(finish.values(), default=0) + draw(st.integers(0, 9)),
        blocks=blocks,
        held_until=held_until,
        running=tuple(finish.items()) if draw(st.booleans()) else (),
    )


def _cuts(arrays):
    """Every way to cut the tasks into jobs, as lists of (task, moves)."""

    def ways_to_cut(task, moves, split):
        if not split:
            return [[(task, moves)]]
        # Without set-up, rounding, pauses or caps, any job is a row of jobs of one move.
        sizes = _partitions(moves, 1 if arrays.classical else moves)
        return [[(task, size) for size in partition] for partition in sizes]

    tasks = arrays.tasks[["moves", "split"]].tolist()
    ways = (ways_to_cut(task, *given) for task, given in enumerate(tasks))
    return [list(chain(*cut)) for cut in product(*ways)]


def _partitions(total, largest):
    if not total:
        return [[]]
    firsts = range(1, min(total, largest) + 1)
    return [[first, *rest] for first in firsts for rest in _partitions(total - first, first)]


def _ways_to_do(arrays, task):
    """Each crane that may do a job of the task, with each time that it may have to wait for."""
    ways = []
    for k in cranes_for(arrays, task):
        y = arrays.tasks["bay"][task] - k * arrays.pitch
        ways.append((k, 0))
        for _, end, parked, there in arrays.parkings.tolist():
            if y != there and (parked - k) * (there - y) <= 0:
                ways.append((k, end))
    return ways


def _count_lists(arrays):
    ways = [len(_ways_to_do(arrays, task)) for task in range(len(arrays.tasks))]
    return sum(
        factorial(len(pieces))
        // prod(map(factorial, Counter(pieces).values()))
        * prod(ways[task] for task, _ in pieces)
        for pieces in _cuts(arrays)
    )
