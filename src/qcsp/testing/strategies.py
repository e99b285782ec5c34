"""Hypothesis strategies for instances, weights, genomes and job lists.

An instance is drawn as a classical one, to which further rules are added one by one. Each draw
shrinks towards the default value, and `_pruned` lets Hypothesis take out any one task or crane, so
a failure ends at an instance from which nothing more can be left out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from qcsp.decoder.job_list import JobList, job_list
from qcsp.model import OBJECTIVES, Crane, InputError, Instance, Quay, Task, TimeOff, Vessel
from qcsp.model.history import in_parts
from qcsp.model.quay import Shift
from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem

_Rule = Callable[[st.DrawFn, Instance, int], Instance]


@st.composite
def instances(
    draw: st.DrawFn,
    *,
    max_bays: int = 12,
    max_cranes: int = 4,
    max_vessels: int = 4,
    max_tasks: int = 5,
    max_work: int = 9,
    real_cranes: bool = True,
    line_ups: bool = False,
    open_choices: bool = False,
    task_data: st.SearchStrategy[dict[str, Any]] | None = None,
) -> Instance:
    """Return a strategy for valid instances with some work, which between them use every rule.

    Args:
        max_bays: The length of the longest quay.
        max_cranes: The most cranes on it.
        max_vessels: The most calls.
        max_tasks: The most tasks of one vessel.
        max_work: The most work, and the most moves, of one task. Other times grow with it.
        real_cranes: Whether most instances also get some of the rules of format 2: rates, set-up
            time, own rails, time off, parkings, caps, moves and allowed cranes.
        line_ups: Whether they also get those of format 3 that a Problem takes: vessels' weights,
            berthings and deadlines, shifts, and data. A deadline may be impossible to keep.
        open_choices: Whether they also get those that only `solve` takes: vessels' positions, and
            shifts with few gangs.
        task_data: A strategy for the `data` of each task.
    """
    bays = draw(st.integers(1, max_bays))
    margin, travel, gap = (
        draw(st.sampled_from(values)) for values in ([1, 0, 2], [1, 0, 2, 3], [0, 2])
    )
    times = st.just(0) | st.integers(0, max_work)
    places = _some(draw, st.tuples(st.integers(0, bays + 4), times), max_cranes)
    # The rail may stop short of the quay or run past it, but has room for every crane.
    left = min(draw(st.sampled_from([1, 0, 2, -1, -2])), bays)
    taken = (len(places) - 1) * (margin + 1)
    right = max(bays + draw(st.sampled_from([0, 1, -1, 2])), left + taken, 1)
    ys = sorted((left + y % (right - taken - left + 1), ready) for y, ready in places)
    cranes = tuple(Crane(f"QC{k + 1}", y + k * (margin + 1), at) for k, (y, at) in enumerate(ys))
    rail = draw(st.sampled_from([(left, right), None]))
    empty = Instance(Quay(bays, margin, travel, gap, rail), cranes, ())

    calls = _some(draw, _vessels(empty, max_tasks, max_work), max_vessels)
    vessels = [replace(vessel, name=f"V{n}") for n, vessel in enumerate(calls, 1)]
    assume(any(vessel.tasks for vessel in vessels))  # pymoo cannot breed genomes of no length.
    instance = replace(empty, vessels=tuple(vessels))
    if task_data is not None:
        instance = _with_tasks(instance, lambda _, task: replace(task, data=draw(task_data)))
    groups = (real_cranes, _REAL_CRANES), (line_ups, _LINE_UPS), (open_choices, _OPEN_CHOICES)
    for is_wanted, rules in groups:
        # Classical instances take a quicker way through the decoder, so a share stays classical.
        for add_rule in rules if is_wanted and draw(st.integers(0, 7)) else ():
            if draw(st.booleans()):
                instance = add_rule(draw, instance, max_work)
    return _pruned(draw, instance)


def _some(draw: st.DrawFn, things: st.SearchStrategy[Any], most: int) -> list[Any]:
    """Draw from 1 to `most` things. Long lists are more likely than Hypothesis would make them."""
    count = draw(st.sampled_from([1, *range(most, 1, -1), most]))
    return [draw(things) for _ in range(count)]


def _pruned(draw: st.DrawFn, instance: Instance) -> Instance:
    """Leave out a few tasks, vessels and cranes.

    Hypothesis cannot delete a long run of draws from the middle of an example. It can set one draw
    to 0, and here that takes one part out and leaves all else as it is.
    """

    def is_kept() -> bool:
        return draw(st.integers(0, 30)) > 0

    kept = {(vessel.name, task.name) for vessel, task in instance.tasks if is_kept()}
    kept = kept or set(list(instance.task_index)[:1])
    vessels = [
        in_parts(
            vessel, {task.name: [task] for task in vessel.tasks if (vessel.name, task.name) in kept}
        )
        for vessel in instance.vessels
    ]
    instance = replace(instance, vessels=tuple(v for v in vessels if is_kept() or v.tasks))
    for crane in instance.cranes:
        if not is_kept():
            with suppress(InputError):  # The instance may need the crane.
                instance = replace(instance, cranes=tuple(c for c in instance.cranes if c != crane))
    return instance


@st.composite
def _vessels(draw: st.DrawFn, empty: Instance, max_tasks: int, max_work: int) -> Vessel:
    first = draw(st.integers(1, empty.quay.bays))
    length = draw(st.sampled_from([*range(1, room := empty.quay.bays - first + 2), room - 1]))
    bays = [bay for bay in range(1, length + 1) if empty.reach(first + bay - 1)]
    has_tasks = draw(st.sampled_from([True] * 9 + [False]))
    tasks = draw(_tasks(bays, max_tasks, max_work)) if bays and max_tasks and has_tasks else ()
    arrival = 2 * draw(st.just(0) | st.integers(0, max_work))
    return Vessel(
        "V", first, tasks, length, arrival, draw(st.none() | st.integers(0, 4 * max_work))
    )


@st.composite
def _tasks(draw: st.DrawFn, bays: list[int], most: int, max_work: int) -> tuple[Task, ...]:
    """Draw tasks with links among them, or one split task for each of some bays."""
    works = st.sampled_from([*range(1, max_work + 1), 0])
    links = st.lists(st.integers(1, most), max_size=2)  # how many tasks back
    fields = st.tuples(st.sampled_from(bays), works, st.booleans(), links, links)
    drawn = _some(draw, fields, most)
    if draw(st.booleans()):
        by_bay = {bay: work or 1 for bay, work, *_ in drawn}
        return tuple(Task(str(bay), bay, by_bay[bay], True) for bay in sorted(by_bay))
    tasks = []
    for index, (bay, work, split, *linked) in enumerate(drawn):
        after, apart = (
            tuple(sorted({f"T{(index - back) % index + 1}" for back in steps if index}))
            for steps in linked
        )
        tasks.append(Task(f"T{index + 1}", bay, work, split, after, apart))
    return tuple(draw(st.permutations(tasks)))


# Each of these functions draws one rule, and adds it to an instance.


def _add_rates(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    rates = st.sampled_from([None, 15, 60, 24, 27.5, 45])
    cranes = tuple(replace(crane, rate=draw(rates)) for crane in instance.cranes)
    return replace(instance, quay=replace(instance.quay, rate=30), cranes=cranes)


def _add_setup(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    return replace(instance, quay=replace(instance.quay, setup=draw(st.integers(1, 2))))


def _add_gangs(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    return replace(instance, quay=replace(instance.quay, gangs=draw(_caps(instance))))


def _add_vessel_caps(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    caps = st.none() | _caps(instance)
    return _with_vessels(instance, lambda vessel: replace(vessel, max_cranes=draw(caps)))


def _add_moves(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    moves = st.none() | st.integers(1, max_work)
    return _with_tasks(instance, lambda _, task: replace(task, moves=draw(moves)))


def _add_own_rails(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    slack = st.integers(0, instance.quay.bays)
    for k, crane in enumerate(instance.cranes):
        rail = crane.bay - draw(slack), crane.bay + draw(slack)
        instance = _with_crane_if_valid(instance, k, replace(crane, rail=rail))
    return instance


def _add_allowed_cranes(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    def restricted(vessel: Vessel, task: Task) -> Task:
        names = [instance.cranes[k].name for k in instance.cranes_for(vessel, task)]
        return replace(task, cranes=tuple(draw(st.lists(st.sampled_from(names), unique=True))))

    return _with_tasks(instance, restricted)


def _add_time_off(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    cranes = []
    for crane in instance.cranes:
        off = (TimeOff(*period) for period in _periods(draw, 2 * max_work, max_work))
        cranes.append(replace(crane, off=tuple(off)))
    return replace(instance, cranes=tuple(cranes))


def _add_parkings(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    """Draw new times off, and park the cranes in them where it fits: at a task or near home."""
    instance = _add_time_off(draw, instance, max_work)
    worked = st.sampled_from([vessel.bay_of(task) for vessel, task in instance.tasks])
    for k, crane in enumerate(instance.cranes):
        for index, off in enumerate(crane.off):
            bay = draw(worked | st.integers(crane.bay - 2, crane.bay + 2))
            times = list(instance.cranes[k].off)
            times[index] = replace(off, bay=bay)
            instance = _with_crane_if_valid(instance, k, replace(crane, off=tuple(times)))
    return instance


def _add_weights(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    return _with_vessels(instance, lambda vessel: replace(vessel, weight=draw(st.integers(1, 4))))


def _add_berthings(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    def delayed(vessel: Vessel) -> Vessel:
        wait = draw(st.integers(0, max_work))
        return replace(vessel, berthing=vessel.arrival + wait if wait else None)

    return _with_vessels(instance, delayed)


def _add_deadlines(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    def hurried(vessel: Vessel) -> Vessel:
        slack = draw(st.none() | st.integers(0, 6 * max_work))
        return (
            vessel if slack is None else replace(vessel, deadline=vessel.earliest_berthing + slack)
        )

    return _with_vessels(instance, hurried)


def _add_data(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    samples: list[dict[str, Any]] = [{}, {"feet": 20}, {"note": ["a", 1.5, None, {"b": True}]}]
    data = st.sampled_from(samples)
    return _with_vessels(instance, lambda vessel: replace(vessel, data=draw(data)))


def _add_shifts(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    shifts = tuple(Shift(*period) for period in _periods(draw, 2, 2 * max_work))
    return replace(instance, quay=replace(instance.quay, shifts=shifts))


def _add_short_shifts(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    quay, gangs = _add_shifts(draw, instance, max_work).quay, st.integers(0, len(instance.cranes))
    shifts = tuple(replace(shift, gangs=draw(gangs)) for shift in quay.shifts)
    return replace(instance, quay=replace(quay, shifts=shifts))


def _add_positions(draw: st.DrawFn, instance: Instance, _: int) -> Instance:
    """Free some vessels, within a range that holds the position at which they were drawn."""
    bays = instance.quay.bays

    def freed(vessel: Vessel) -> Vessel:
        if not draw(st.booleans()):
            return vessel
        lowest = vessel.first_bay - draw(st.integers(0, vessel.first_bay - 1))
        highest = vessel.first_bay + draw(st.integers(0, bays - vessel.last_bay))
        preferred = draw(st.none() | st.integers(-1, bays + 2))
        fewest = draw(st.integers(1, min(2, vessel.max_cranes or 2, len(instance.cranes))))
        return replace(
            vessel, positions=(lowest, highest), preferred_bay=preferred, min_cranes=fewest
        )

    return _with_vessels(instance, freed)


def _periods(draw: st.DrawFn, longest_gap: int, longest: int) -> list[tuple[int, int]]:
    """Draw the start and end of up to three periods that do not overlap."""
    gaps_and_lengths = st.tuples(st.integers(0, longest_gap), st.integers(1, longest))
    spans = draw(st.lists(gaps_and_lengths, max_size=3))
    ends = accumulate(map(sum, spans))
    return [(end - length, end) for end, (_, length) in zip(ends, spans, strict=True)]


def _caps(instance: Instance) -> st.SearchStrategy[int]:
    return st.integers(1, max(1, len(instance.cranes) - 1))


def _with_vessels(instance: Instance, change: Callable[[Vessel], Vessel]) -> Instance:
    return replace(instance, vessels=tuple(map(change, instance.vessels)))


def _with_tasks(instance: Instance, change: Callable[[Vessel, Task], Task]) -> Instance:
    return _with_vessels(instance, lambda v: replace(v, tasks=tuple(change(v, t) for t in v.tasks)))


def _with_crane_if_valid(instance: Instance, k: int, crane: Crane) -> Instance:
    with suppress(InputError):
        return replace(instance, cranes=(*instance.cranes[:k], crane, *instance.cranes[k + 1 :]))
    return instance


_REAL_CRANES: tuple[_Rule, ...] = (
    _add_rates,
    _add_setup,
    _add_gangs,
    _add_vessel_caps,
    _add_moves,
    _add_own_rails,
    _add_allowed_cranes,
    _add_time_off,
    _add_parkings,
)
_LINE_UPS: tuple[_Rule, ...] = _add_weights, _add_berthings, _add_deadlines, _add_shifts, _add_data
_OPEN_CHOICES: tuple[_Rule, ...] = _add_positions, _add_short_shifts


def weights() -> st.SearchStrategy[dict[str, float]]:
    """Return a strategy for weights over some of the five objectives."""
    values = st.sampled_from([1.0, 0.2, 0.6, 5.0])
    return st.dictionaries(st.sampled_from(OBJECTIVES), values, min_size=1)


@st.composite
def populations(draw: st.DrawFn, problem: WholeQuayProblem, size: int = 6) -> np.ndarray:
    """Return a strategy for legal genomes of any kind, one to a row."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = size, problem.n_var
    return repaired(problem, random.integers(0, 100, shape) * (random.random(shape) < 0.5))


def job_lists(problem: WholeQuayProblem) -> st.SearchStrategy[JobList]:
    """Return a strategy for job lists, cut at random and in any order that the instance allows."""
    return st.integers(0, 2**32).map(lambda seed: random_jobs(problem.instance, seed))


def random_jobs(instance: Instance, seed: int) -> JobList:
    random = np.random.default_rng(seed)
    left = {(v.name, task.name): task.move_count for v, task in instance.tasks}
    leave_first = instance.berth_predecessors()
    jobs = []
    while left:
        present = {vessel for vessel, _ in left}
        due = [
            (column, vessel, task)
            for column, (vessel, task) in enumerate(instance.tasks)
            if (vessel.name, task.name) in left
            and present.isdisjoint(leave_first[vessel.name])
            and not any((vessel.name, name) in left for name in task.after)
        ]
        column, vessel, task = due[random.integers(len(due))]
        key = vessel.name, task.name
        moves = left[key]
        if task.split and random.random() < 0.5:
            moves = int(random.integers(1, moves + 1))
        jobs.append((random.choice(instance.cranes_for(vessel, task)), column, moves))
        left[key] -= moves
        if not left[key]:
            del left[key]
    return job_list(jobs)
