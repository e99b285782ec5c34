"""A Hypothesis strategy for instances."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from qcsp.decoder.job_list import JobList, job_list
from qcsp.model import OBJECTIVES, Crane, InputError, Instance, Quay, Task, TimeOff, Vessel
from qcsp.model.checker import check
from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem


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
) -> Instance:
    """Valid instances with some work, which between them use every rule.

    Args:
        max_bays: The longest quay.
        max_cranes: The most cranes on it.
        max_vessels: The most calls.
        max_tasks: The most tasks of one vessel.
        max_work: The most work, and the most moves, of one task. Other times grow with it.
        real_cranes: Whether most instances also get some of the rules of format 2: rates, set-up
            time, own rails, time off, parkings, caps, moves and allowed cranes.
    """
    bays, count = draw(st.integers(1, max_bays)), draw(st.integers(1, max_cranes))
    margin, travel, gap = (
        draw(st.sampled_from(values)) for values in ([1, 0, 2], [1, 0, 2, 3], [0, 2])
    )
    pitch = margin + 1
    # The rail may stop short of the quay or run past it, but has room for every crane.
    left = draw(st.integers(-2, min(2, bays)))
    right = max(bays + draw(st.integers(-1, 2)), left + (count - 1) * pitch, 1)
    rail = draw(st.sampled_from([(left, right), None]))
    ys = st.lists(st.integers(left, right - (count - 1) * pitch), min_size=count, max_size=count)
    times = st.just(0) | st.integers(0, max_work)
    cranes = tuple(
        Crane(f"QC{k + 1}", y + k * pitch, draw(times)) for k, y in enumerate(sorted(draw(ys)))
    )
    empty = Instance(Quay(bays, margin, travel, gap, rail), cranes, ())

    vessels = []
    for number in range(1, draw(st.integers(1, max_vessels)) + 1):
        first = draw(st.integers(1, bays))
        length = draw(st.integers(1, bays - first + 1))
        places = [bay for bay in range(1, length + 1) if empty.reach(first + bay - 1)]
        tasks = draw(_tasks(places, max_tasks, max_work)) if places else ()
        due = draw(st.none() | st.integers(0, 4 * max_work))
        vessels.append(Vessel(f"V{number}", first, tasks, length, 2 * draw(times), due))
    assume(any(vessel.tasks for vessel in vessels))  # pymoo cannot breed genomes of no length.
    instance = Instance(empty.quay, cranes, tuple(vessels), "made-up")
    # Classical instances take a quicker way through the decoder, so a share stays classical.
    if real_cranes and draw(st.sampled_from([True, True, True, False])):
        return with_real_cranes(draw, instance, max_work)
    return instance


@st.composite
def _tasks(draw: st.DrawFn, bays: list[int], most: int, max_work: int) -> tuple[Task, ...]:
    count = draw(st.sampled_from([*range(most, 0, -1), 0]))
    if draw(st.booleans()):
        worked = sorted(draw(st.permutations(bays))[:count])
        return tuple(Task(str(bay), bay, draw(st.integers(1, max_work)), True) for bay in worked)
    tasks: list[Task] = []
    for number in range(1, count + 1):
        earlier = st.sampled_from([task.name for task in tasks]) if tasks else st.nothing()
        links = st.lists(earlier, max_size=2 if tasks else 0, unique=True).map(tuple)
        bay, work = draw(st.sampled_from(bays)), draw(st.integers(0, max_work))
        tasks.append(Task(f"T{number}", bay, work, draw(st.booleans()), draw(links), draw(links)))
    return tuple(draw(st.permutations(tasks)))


# Draw the rules of format 2, and add them to an instance that has none.


def with_real_cranes(draw: st.DrawFn, instance: Instance, max_work: int) -> Instance:
    """The instance with about half of the rules."""
    for add_rule in _RULES:
        if draw(st.booleans()):
            instance = add_rule(draw, instance, max_work)
    return instance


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
    vessels = tuple(replace(vessel, max_cranes=draw(caps)) for vessel in instance.vessels)
    return replace(instance, vessels=vessels)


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
    gaps_and_lengths = st.tuples(st.integers(0, 2 * max_work), st.integers(1, max_work))
    cranes = []
    for crane in instance.cranes:
        spans = draw(st.lists(gaps_and_lengths, max_size=3))
        ends = accumulate(map(sum, spans))
        off = (TimeOff(end - length, end) for end, (_, length) in zip(ends, spans, strict=True))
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


def _caps(instance: Instance) -> st.SearchStrategy[int]:
    return st.integers(1, max(1, len(instance.cranes) - 1))


def _with_tasks(instance: Instance, change: Callable[[Vessel, Task], Task]) -> Instance:
    vessels = (replace(v, tasks=tuple(change(v, t) for t in v.tasks)) for v in instance.vessels)
    return replace(instance, vessels=tuple(vessels))


def _with_crane_if_valid(instance: Instance, k: int, crane: Crane) -> Instance:
    with suppress(InputError):
        return replace(instance, cranes=(*instance.cranes[:k], crane, *instance.cranes[k + 1 :]))
    return instance


_RULES = (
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


# Strategies for what a search works on, and an assertion about genomes.


def weights() -> st.SearchStrategy[dict[str, float]]:
    """Weights over some of the five objectives."""
    values = st.sampled_from([1.0, 0.2, 0.6, 5.0])
    return st.dictionaries(st.sampled_from(OBJECTIVES), values, min_size=1)


@st.composite
def populations(draw: st.DrawFn, problem: WholeQuayProblem, size: int = 6) -> np.ndarray:
    """Legal genomes of any kind, one to a row."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = size, problem.n_var
    return repaired(problem, random.integers(0, 100, shape) * (random.random(shape) < 0.5))


@st.composite
def job_lists(draw: st.DrawFn, problem: WholeQuayProblem) -> JobList:
    """Job lists of every shape: cut at random, in any order that precedence and berths allow."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    instance = problem.instance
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


def assert_legal(problem: WholeQuayProblem, X: np.ndarray) -> None:
    """Fail, saying why, unless every genome is a legal matrix and decodes to a legal plan."""
    instance = problem.instance
    for genome in np.atleast_2d(X):
        for (vessel, task), column in zip(instance.tasks, problem.matrices(genome).T, strict=True):
            cranes = np.flatnonzero(column)
            rules = {
                "is not in whole numbers of at least 0": all(column == np.abs(np.rint(column))),
                f"does not add up to {task.move_count}": column.sum() == task.move_count,
                "has work out of reach": set(cranes) <= set(instance.cranes_for(vessel, task)),
                "shares a task that may not be split": task.split or len(cranes) <= 1,
            }
            for fault, kept in rules.items():
                if not kept:
                    raise AssertionError(
                        f"the column {column} of {vessel.name} task {task.name} {fault}"
                    )
        if not (verdict := check(instance, problem.plan(genome))):
            raise AssertionError(str(verdict))
