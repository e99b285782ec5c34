"""What stays the same in every run of a plan: its jobs, and which of them wait for which.

Jobs are taken in the order of their planned starts, and each waits only for earlier ones. So no run
can deadlock, however its times turn out.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import INDEX, NOBODY, Arrays, Records, arrays_of
from qcsp.decoder.score import TIMED_JOB
from qcsp.horizon.cut import cut
from qcsp.model import Instance, Job, Plan
from qcsp.model.figures import crane_figures, moves_of, travel_along
from qcsp.model.plan import CranePath
from qcsp.simulation.arrays import NOISE, PrecedenceGraph, new_graph, sort


@kernel
def build_graph(arrays: Arrays, timed: Records, graph: PrecedenceGraph) -> None:
    """Fill in the graph of legal jobs, which are records as in a `Schedule`."""
    _clear(graph)
    graph.length[0], waits = len(timed), 0
    for index in range(len(timed)):
        given, task = timed[index], arrays.tasks[timed[index].task]
        vessel = graph.vessels[task.vessel]
        vessel.jobs = vessel.unlisted = vessel.jobs + 1
        vessel.first_crane = min(vessel.first_crane, given.crane)
        vessel.last_crane = max(vessel.last_crane, given.crane)
        # At one moment jobs of no length come first, in an order that keeps precedence.
        tie = task.rank + len(arrays.tasks) * (given.end > given.start)
        graph.order[index].time, graph.order[index].index = given.start, tie * len(timed) + index
    sort(graph.order[: len(timed)])
    for j in range(len(timed)):
        given, job = timed[graph.order[j].index % len(timed)], graph.jobs[j]
        _describe(arrays, graph, given, job)
        vessel = graph.vessels[job.vessel]
        if vessel.unlisted == vessel.jobs:
            waits = _wait_for_vessels(arrays, graph, job.vessel, waits)
        job.waits_from = waits
        job.gangs_from = _wait_for_tasks(arrays, graph, job, waits)
        job.gangs_from = _wait_for_rail(arrays, graph, job, job.gangs_from)
        waits = _wait_for_caps(arrays, graph, job, given.end > given.start)
        _enter(graph, j)


@routine
def gap_between_parkings(
    parkings: Records, travel: int, k: int, y: int, time: float
) -> tuple[float, float, float]:
    """Return the span around `time` that parkings leave to crane k at y, and the next's start."""
    opens, closes, reopens = 0.0, np.inf, np.inf
    for parking in parkings:
        bays = _overlap(k, y, parking.crane, parking.y)
        start, end = parking.start - bays * travel, parking.end + bays * travel
        if bays > 0 and opens < end <= time:
            opens = end
        elif bays > 0 and end > time and start < closes:
            closes, reopens = start, end
    return opens, closes, reopens


@inline
def _overlap(k: int, y: int, other: int, other_y: int) -> int:
    """Return the bays that a crane must travel between two stays. Above 0, the stays clash."""
    return abs(y - other_y) if other == k else y - other_y if other > k else other_y - y


@inline
def _clear(graph: PrecedenceGraph) -> None:
    for crane in graph.cranes:
        crane.first = crane.last = crane.holder = NOBODY
        crane.moves = 0
    for task in graph.tasks:
        task.last, task.moves = NOBODY, 0
    for v in range(len(graph.vessels)):
        vessel = graph.vessels[v]
        vessel.jobs, vessel.first_crane, vessel.last_crane = 0, len(graph.cranes), 0
        for k in range(len(graph.cranes)):
            graph.last_on[v, k] = NOBODY


@inline
def _describe(arrays: Arrays, graph: PrecedenceGraph, given: Records, job: Records) -> None:
    task, crane = arrays.tasks[given.task], arrays.cranes[given.crane]
    job.crane, job.task, job.vessel, job.moves = given.crane, given.task, task.vessel, given.moves
    job.y, job.start = task.bay - given.crane * arrays.pitch, given.start
    job.first_move, job.next, job.begun = graph.tasks[given.task].moves, NOBODY, False
    job.pace = task.move_time / task.move_time_divisor * crane.slowness / crane.slowness_divisor
    job.release, job.closes, job.reopens = gap_between_parkings(
        arrays.parkings, arrays.travel, job.crane, job.y, job.start
    )
    job.release = max(job.release, task.release, job.start * graph.keeps_starts)
    job.setup = arrays.setup + given.extra


@inline
def _add(graph: PrecedenceGraph, waits: int, end: int, lag: int) -> int:
    """Add a wait, if there is anything to wait for, and return how many there are."""
    graph.waits[INDEX(waits)].end, graph.waits[INDEX(waits)].lag = end, lag
    return waits + (end != NOBODY)


@inline
def _wait_for_vessels(arrays: Arrays, graph: PrecedenceGraph, v: int, waits: int) -> int:
    """Make a vessel wait for those that have its berth, or its tied cranes, before it."""
    given, vessel = arrays.vessels[v], graph.vessels[v]
    vessel.waits_from = waits
    for link in range(given.after_from, given.after_to):
        if graph.vessels[arrays.links[link]].jobs:
            waits = _add(graph, waits, len(graph.jobs) + arrays.links[link], arrays.berth_gap)
    for k in range(vessel.first_crane, vessel.last_crane + 1 if arrays.tied else 0):
        holder, graph.cranes[k].holder = graph.cranes[k].holder, v
        if holder != NOBODY and not graph.vessels[holder].unlisted:
            waits = _add(graph, waits, len(graph.jobs) + holder, 0)
    vessel.waits_to = waits
    return waits


@inline
def _wait_for_tasks(arrays: Arrays, graph: PrecedenceGraph, job: Records, waits: int) -> int:
    """Make a job wait for linked tasks. A task's jobs follow one another, so its latest will do."""
    task = arrays.tasks[job.task]
    for link in range(task.after_from, task.after_to):
        waits = _add(graph, waits, graph.tasks[arrays.links[link]].last, 0)
    for link in range(task.apart_from, task.apart_to):
        waits = _add(graph, waits, graph.tasks[arrays.links[link]].last, 0)
    return waits


@inline
def _wait_for_rail(arrays: Arrays, graph: PrecedenceGraph, job: Records, waits: int) -> int:
    """Make a job wait for each crane's latest job that clashes. Earlier ones made way for that."""
    own = graph.cranes[job.crane].last
    for k in range(len(arrays.cranes)):
        given, latest = arrays.cranes[k], graph.cranes[k].last
        bays = _overlap(job.crane, job.y, k, given.y)
        if bays > 0 or k == job.crane:
            job.release = max(job.release, given.free + bays * arrays.travel)
        while latest != NOBODY:
            other = graph.jobs[INDEX(latest)]
            bays = _overlap(job.crane, job.y, k, other.y)
            if bays > 0 or k == job.crane:
                # Unless the job before this one, on the same crane, has waited for it already.
                if own <= latest or _overlap(job.crane, graph.jobs[own].y, k, other.y) <= 0:
                    waits = _add(graph, waits, latest, bays * arrays.travel)
                break
            latest = other.lower if k > job.crane else other.higher
    return waits


@inline
def _wait_for_caps(arrays: Arrays, graph: PrecedenceGraph, job: Records, takes_time: bool) -> int:
    """List the earlier jobs of other cranes that count against the gangs or the vessel's cap."""
    waits, vessel = job.gangs_from, arrays.vessels[job.vessel]
    has_cap = vessel.tokens_to > vessel.tokens_from
    for k in range(len(arrays.cranes) if takes_time and arrays.gangs else 0):
        waits = _add(graph, waits, graph.cranes[k].last if k != job.crane else NOBODY, 0)
    job.cap_from = waits
    for k in range(len(arrays.cranes) if takes_time and has_cap else 0):
        waits = _add(graph, waits, graph.last_on[job.vessel, k] if k != job.crane else NOBODY, 0)
    job.waits_to = waits
    return waits


@inline
def _enter(graph: PrecedenceGraph, j: int) -> None:
    job = graph.jobs[j]
    crane, task = graph.cranes[job.crane], graph.tasks[job.task]
    job.lower = job.higher = crane.last
    while job.lower != NOBODY and graph.jobs[job.lower].y >= job.y:
        job.lower = graph.jobs[job.lower].lower
    while job.higher != NOBODY and graph.jobs[job.higher].y <= job.y:
        job.higher = graph.jobs[job.higher].higher
    if crane.last == NOBODY:
        crane.first = j
    else:
        graph.jobs[crane.last].next = j
    crane.last = task.last = graph.last_on[job.vessel, job.crane] = j
    crane.moves, task.moves = crane.moves + job.moves, task.moves + job.moves
    graph.vessels[job.vessel].unlisted -= 1


# From a legal plan to its graph. A plan that was changed under way keeps its past.


class PreparedPlan(NamedTuple):
    """A plan in the form that the engine plays."""

    arrays: Arrays
    graph: PrecedenceGraph
    arrived: list[bool]  # for each of `instance.calls`: whether it can no longer be delayed
    past: dict[str, float]  # what the past adds to the objectives of each run


def prepare(instance: Instance, plan: Plan) -> PreparedPlan:
    """Return a legal plan for its `known_instance` in the form that the engine plays."""
    arrays, now = arrays_of(instance, tied=plan.mode == "per-vessel"), plan.replanned_at or 0
    paths = cut(instance, Plan((), plan.paths), now).paths
    for k, crane in enumerate(instance.cranes):
        free, bay = paths[crane.name][-1]
        arrays.cranes["free"][k], arrays.cranes["y"][k] = free, bay - k * arrays.pitch
    arrays = arrays._replace(parkings=arrays.parkings[arrays.parkings["end"] > now])

    jobs = sorted(plan.jobs, key=lambda job: job.start)
    graph = new_graph(arrays, len(jobs), keeps_starts=bool(plan.timing))
    build_graph(arrays, _timed(instance, jobs), graph)
    work_done: dict[str, float] = defaultdict(float)
    for row, index in zip(graph.jobs, graph.order["index"] % max(1, len(jobs)), strict=True):
        job = jobs[index]
        if job.moves is None and row["pace"]:  # It may end in mid-move, and keeps its time.
            row["pace"] *= moves_of(instance.tasks[row["task"]][1], job) / int(row["moves"])
        if job.start < now:
            work_done[job.crane] += _leave_out_past(instance, job, row, now)
    for k, totals in enumerate(graph.cranes):
        totals["moves"] = graph.jobs["moves"][graph.jobs["crane"] == k].sum()
    arrived = [vessel.arrival < now for vessel in instance.calls]
    return PreparedPlan(arrays, graph, arrived, _past(instance, plan, graph, paths, work_done))


def _timed(instance: Instance, jobs: list[Job]) -> Records:
    """Return the jobs as records, each with a whole number of moves and at least one."""
    timed = np.zeros(len(jobs), TIMED_JOB)
    done: dict[int, int | Fraction] = defaultdict(int)
    for row, job in zip(timed, jobs, strict=True):
        row["task"] = column = instance.task_index[job.vessel, job.task]
        row["crane"], row["start"], row["end"] = instance.crane_index[job.crane], job.start, job.end
        row["extra"], before = job.extra, round(done[column])
        done[column] += moves_of(instance.tasks[column][1], job)
        row["moves"] = max(1, round(done[column]) - before)
    return timed


def _leave_out_past(instance: Instance, job: Job, row: Records, now: int) -> float:
    """Keep only the moves that have not begun by `now`, and return the time on duty until then."""
    crane, setup = instance.cranes[row["crane"]], int(row["setup"])
    made, worked, resumes = row["moves"], float(crane.time_on_duty(job.start, job.end)), job.end
    if job.end > now and row["pace"]:
        lifting = max(0, crane.time_on_duty(job.start, now) - setup)
        made = min(made, ceil(lifting / row["pace"] - NOISE))
    if made < row["moves"]:
        worked = setup + made * row["pace"]
        resumes = max(now, crane.end_of(job.start, ceil(worked)) - (ceil(worked) - worked))
    row["begun"], row["release"] = True, resumes
    row["first_move"], row["moves"] = row["first_move"] + made, row["moves"] - made
    return worked


def _past(
    instance: Instance,
    plan: Plan,
    graph: PrecedenceGraph,
    paths: Mapping[str, CranePath],
    work_done: Mapping[str, float],
) -> dict[str, float]:
    """Return the travel and the wait before the change, as a run counts only what follows it."""
    move = wait = 0.0
    at_work = set(graph.jobs["crane"][graph.jobs["moves"] > 0].tolist())
    for k, figures in enumerate(crane_figures(instance, plan)):
        crane, path = instance.cranes[k], paths[figures.name]
        move += travel_along(path)
        idle = path[-1][0] - crane.ready - travel_along(path) - work_done[crane.name]
        wait += idle if k in at_work else figures.wait
    return {"move": move, "wait": wait}
