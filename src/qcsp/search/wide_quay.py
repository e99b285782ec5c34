"""A part of a wide quay as a small problem of its own, so that a step's cost does not grow with it.

A part has some neighbouring cranes and the work that a plan gives them. One more crane on each side
keeps its route, and stands for the rest of the quay. That is only nearly true, so what is found for
a part has to be scored on the whole.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, starmap
from math import ceil

import numpy as np

from qcsp.decoder.arrays import NEVER, Arrays, Records
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import decoded, in_time_order, starts_of
from qcsp.model import Instance, Task
from qcsp.model.history import Carryover
from qcsp.model.quay import reach_limits
from qcsp.model.validation import MAX_POSITION
from qcsp.problems import WholeQuayProblem


def splits(problem: WholeQuayProblem, size: int) -> bool:
    """Return whether the quay is wide, and no rule ties its far ends together."""
    arrays = problem.arrays
    has_rules = problem.criteria.plug_ins or problem.criteria.constraints or arrays.timing
    is_coupled = arrays.tied or arrays.gangs or has_rules
    return 0 < 3 * size < len(arrays.cranes) and not is_coupled


def crane_groups(
    arrays: Arrays, jobs: JobList, size: int, random: np.random.Generator
) -> list[range]:
    """Return random groups of about `size` neighbours that cover the quay, less those without work.

    They tend to end where few vessels have cranes on both sides.
    """
    cranes, vessels = len(arrays.cranes), arrays.tasks["vessel"][jobs["task"]]
    first, last = np.full(len(arrays.vessels), cranes), np.zeros(len(arrays.vessels), int)
    np.minimum.at(first, vessels, jobs["crane"])
    np.maximum.at(last, vessels, jobs["crane"])
    cut = (np.bincount(first, minlength=cranes) - np.bincount(last, minlength=cranes)).cumsum()
    damage = (cut + 0.5) * random.exponential(size=cranes)  # of ending a group with each crane
    ends = [0]
    while cranes - ends[-1] > size + size // 2:
        shortest = ends[-1] + ceil(size / 2)
        ends.append(shortest + int(damage[shortest - 1 : shortest + size - 1].argmin()))
    groups = (range(*pair) for pair in pairwise([*ends, cranes]))
    return [group for group in groups if np.isin(jobs["crane"], group).any()]


class Part:
    """What `jobs` give to a `group` of cranes, as a `problem` with its own `jobs`.

    The makespan falls only if all parts end earlier. So each gains by ending as early as `aim`,
    although the rest of the quay still ends later.

    Attributes:
        movable: The group, as the part's problem numbers its cranes.
    """

    def __init__(self, whole: WholeQuayProblem, jobs: JobList, group: range, aim: int) -> None:
        self._whole, self._all_jobs, self._group, self._aim = whole, jobs, group, aim
        self._first, self._end = max(group.start - 1, 0), min(group.stop + 1, whole.shape[0])
        self.movable = range(group.start - self._first, group.stop - self._first)
        self._inside = (jobs["crane"] >= self._first) & (jobs["crane"] < self._end)
        self.jobs = jobs[self._inside]
        self._tasks, self.jobs["task"] = np.unique(self.jobs["task"], return_inverse=True)
        self.jobs["crane"] -= self._first

    @cached_property
    def problem(self) -> WholeQuayProblem:
        """The part's problem. It is made only when needed, as that is slow for a huge quay."""
        instance = self._whole.instance
        keys = [(v.name, t.name) for v, t in map(instance.tasks.__getitem__, self._tasks)]
        moves = np.bincount(self.jobs["task"], self.jobs["moves"]).astype(int).tolist()
        rest = _narrowed(instance, self._first, self._end, dict(zip(keys, moves, strict=True)))
        return self._whole.part(rest, self._carryover(keys))

    def put_back(self, jobs: JobList, found: JobList) -> JobList:
        """Return the whole's `jobs` with the group's routes from a list `found` for the part."""
        starts = starts_of(self.problem.arrays, found)
        is_new = np.isin(found["crane"], self.movable)
        new = found[is_new]
        new["task"], new["crane"] = self._tasks[new["task"]], new["crane"] + self._first
        stays = ~np.isin(jobs["crane"], self._group)
        starts = np.append(starts[is_new], starts_of(self._whole.arrays, jobs)[stays])
        return in_time_order(self._whole.arrays, np.append(new, jobs[stays]), starts)

    def overrun(self, jobs: JobList) -> int:
        """Return by how much the group misses the aim, in a list for the whole."""
        stays = decoded(self._whole.arrays, jobs)[0].stays[self._whole.shape[0] :]
        return (
            int(stays["end"][np.isin(jobs["crane"], self._group)].max(initial=self._aim))
            - self._aim
        )

    def _carryover(self, keys: list[tuple[str, str]]) -> Carryover:
        """Return what the work outside means for the part, whose tasks have these keys."""
        arrays, jobs, outside = self._whole.arrays, self._all_jobs, ~self._inside
        stays = decoded(arrays, jobs)[0].stays[len(arrays.cranes) :]
        ends, finishes = np.zeros(len(arrays.tasks), np.int64), arrays.vessels["finish"].copy()
        np.maximum.at(ends, jobs["task"][outside], stays["end"][outside])
        np.maximum.at(finishes, arrays.tasks["vessel"], ends)
        tasks = arrays.tasks[self._tasks]
        move_times = starmap(Fraction, tasks[["move_time", "move_time_divisor"]].tolist())
        return replace(
            self._whole.carryover,
            release=dict(zip(keys, self._releases(stays[~outside], ends, finishes), strict=True)),
            finish={key[0]: int(finishes[v]) for key, v in zip(keys, tasks["vessel"], strict=True)},
            makespan=max(arrays.makespan, min(self._aim, int(finishes.max()))),
            move_time=dict(zip(keys, move_times, strict=True)),
        )

    def _releases(self, stays: Records, ends: np.ndarray, finishes: np.ndarray) -> list[int]:
        """Return when the work outside lets each task start. Fixed routes keep their starts."""
        arrays = self._whole.arrays
        earliest = np.full(len(self._tasks), NEVER)
        is_movable = np.isin(self.jobs["crane"], self.movable)
        np.minimum.at(earliest, self.jobs["task"], np.where(is_movable, 0, stays["start"]))
        releases = []
        for task, start in zip(arrays.tasks[self._tasks], earliest, strict=True):
            vessel = arrays.vessels[task["vessel"]]
            before = ends[arrays.links[task["after_from"] : task["after_to"]]]
            ahead = finishes[arrays.links[vessel["after_from"] : vessel["after_to"]]]
            berth_free = (finish + arrays.berth_gap for finish in ahead if finish)
            releases.append(int(max(start, task["release"], *before, *berth_free)))
        return releases


def _narrowed(
    instance: Instance, first: int, end: int, moves: dict[tuple[str, str], int]
) -> Instance:
    """Return the instance with only some cranes, and only so many moves by vessel and task."""
    limits = np.clip(reach_limits(instance.quay, instance.cranes), -MAX_POSITION, MAX_POSITION)
    rails = limits.astype(int).T.tolist()  # They leave room for the cranes that are left out.
    cranes = tuple(replace(instance.cranes[k], rail=tuple(rails[k])) for k in range(first, end))
    names = {crane.name for crane in cranes}
    tasks = defaultdict(list)
    for (vessel, name), count in moves.items():
        _, task = instance.tasks[instance.task_index[vessel, name]]
        narrowed = replace(
            _share(task, count),
            after=tuple(other for other in task.after if (vessel, other) in moves),
            apart=tuple(other for other in task.apart if (vessel, other) in moves),
            cranes=tuple(crane for crane in task.cranes if crane in names),
        )
        tasks[vessel].append(narrowed)
    vessels = [replace(v, tasks=tuple(tasks[v.name])) for v in instance.vessels if v.name in tasks]
    return replace(instance, cranes=cranes, vessels=tuple(vessels))


def _share(task: Task, moves: int) -> Task:
    work = ceil(Fraction(task.work * moves, task.move_count))
    return replace(task, work=work, moves=task.moves and moves)
