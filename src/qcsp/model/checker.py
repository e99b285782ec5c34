"""The checker, which judges a plan by the rules and says in words which it breaks.

It shares no code with the decoder, so that each tests the other. Every function that ends in
`_faults` yields one sentence for each fault of its kind.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import combinations, pairwise, product
from math import fsum, isclose

import numpy as np
from immutabledict import immutabledict

from qcsp.model import figures
from qcsp.model.choices import with_choices
from qcsp.model.errors import InputError
from qcsp.model.figures import jobs_by, measure, moves_of, travel_along, vessel_figures
from qcsp.model.history import known_instance
from qcsp.model.instance import Instance, Task, Vessel
from qcsp.model.plan import Berth, CranePath, Job, Plan
from qcsp.model.quay import Crane, parkings_of, rail_of
from qcsp.model.validation import MAX_PLAN_TIME, MAX_TIME

FURTHER_FIGURES = ("visits", "gang_shifts", "berth_wait", "berth_distance")

_OF_JOBS = ("move", "wait", "visits", "gang_shifts")  # A berth plan has none of these.
_STORED_DECIMALS = 9  # Plan files may hold a weighted sum that was rounded to these.


@dataclass(frozen=True)
class Verdict:
    """What the checker found. It is true if the plan keeps every rule.

    Attributes:
        faults: A sentence for each broken rule.
        objectives: The plan's true objectives. They are given whenever its jobs and paths are
            legal, even if it misses a deadline or states a wrong figure.
    """

    faults: tuple[str, ...]
    objectives: Mapping[str, int] = immutabledict()

    @property
    def ok(self) -> bool:
        """Whether the plan keeps every rule."""
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(self.faults) or "The plan keeps every rule."


def check(
    instance: Instance, plan: Plan, *, further: Collection[str] = (), deadlines: bool = True
) -> Verdict:
    """Check a plan's jobs, its paths and the figures that it states.

    Args:
        instance: What was to be planned. The plan's outages and credited moves count as part of it.
        plan: The plan to judge, which may be a berth plan.
        further: Those of `FURTHER_FIGURES` to work out as well, where the plan states or weighs
            them or they apply. A user's own objective may have one of these names.
        deadlines: Whether a missed deadline is a fault. The verdict has the objectives even so.
    """
    if faults := tuple(_choice_faults(instance, plan)):
        return Verdict(faults)
    if plan.credited and plan.replanned_at is None:
        return Verdict(("history does not fit: only a replanned plan can have credited moves",))
    if plan.recorded_until is not None and (
        plan.replanned_at is None or plan.recorded_until > plan.replanned_at
    ):
        return Verdict(("history does not fit: only work before a replan can be on record",))
    try:
        known = known_instance(with_choices(instance, plan.berths, plan.unmanned), plan)
    except InputError as error:
        return Verdict((f"history does not fit: {error}",))
    if plan.is_berth_plan:
        if faults := tuple(_berth_plan_faults(known, plan)):
            return Verdict(faults)
    elif faults := _broken_rules(known, plan) or tuple(_early_berthings(instance, known, plan)):
        # A fault in the jobs shows in the paths too, and is enough to tell once.
        jobs_alone = replace(plan, paths={}, replanned_at=None)
        return Verdict((plan.paths and _broken_rules(known, jobs_alone)) or faults)
    objectives = measure(known, plan) | _further_figures(instance, known, plan, further)
    if plan.is_berth_plan:
        objectives = {name: value for name, value in objectives.items() if name not in _OF_JOBS}
    missed = _missed_deadlines(known, plan) if deadlines else ()
    return Verdict((*missed, *_false_claims(plan, objectives)), immutabledict(objectives))


def _further_figures(
    instance: Instance, known: Instance, plan: Plan, names: Collection[str]
) -> dict[str, int]:
    wanted = {*plan.objectives, *plan.weights}
    if instance.quay.shifts:
        wanted.add("gang_shifts")
    if any(vessel.positions for vessel in instance.vessels):
        wanted |= {"berth_wait", "berth_distance"}
    elif plan.berths and not plan.is_berth_plan:
        # The berths are filled in already, so the instance no longer says what they cost.
        wanted -= {"berth_wait", "berth_distance"}
    ways = {
        "visits": lambda: figures.visits(plan),
        "gang_shifts": lambda: figures.gang_shifts(known, plan),
        "berth_wait": lambda: figures.berth_wait(instance, plan),
        "berth_distance": lambda: figures.berth_distance(instance, plan),
    }
    return {name: way() for name, way in ways.items() if name in wanted and name in names}


def _missed_deadlines(instance: Instance, plan: Plan) -> Iterator[str]:
    for stay in vessel_figures(instance, plan):
        if stay.overrun:
            yield (
                f"deadline missed: {stay.vessel.name} finishes at {instance.clock(stay.finish)}, "
                f"and must be finished by {instance.clock(stay.finish - stay.overrun)}"
            )


def _broken_rules(instance: Instance, plan: Plan) -> tuple[str, ...]:
    # Each stage takes the one before it for granted.
    faults = (*name_faults(instance, plan), *form_faults(instance, plan))
    return faults or (*work_faults(instance, plan), *rail_faults(instance, plan))


def _false_claims(plan: Plan, true: Mapping[str, int]) -> Iterator[str]:
    travelled = sum(map(travel_along, plan.paths.values()))
    if plan.paths and travelled != true.get("move", travelled):
        yield f"needless travel: the paths move for {travelled}; the jobs force {true['move']}"
    for name, stated in plan.objectives.items():
        if stated != true.get(name, stated):
            yield f"wrong figure: {name} is {true[name]}, not {stated}"
    if plan.weighted is None:
        return
    known, weighted = {**plan.objectives, **true}, plan.weighted
    if plan.weights and known.keys() >= plan.weights.keys():
        exact = fsum(weight * known[name] for name, weight in plan.weights.items())
        if _same(exact, weighted) or weighted == round(exact, _STORED_DECIMALS):
            weighted = exact
        else:
            yield f"wrong figure: weighted is {exact:.15}, not {plan.weighted}"
    bound = plan.lower_bound or 0
    if bound > plan.weighted and not _same(bound, plan.weighted):
        yield f"wrong figure: the lower bound {bound} is above the plan's {plan.weighted}"
    elif plan.status == "optimal" and bound < weighted and not _same(bound, weighted):
        yield f"wrong status: called optimal at {float(weighted):.15}, but the bound is {bound}"


def _same(a: float, b: float) -> bool:
    """Whether two values agree to a millionth, or to a millionth of their size if that is less."""
    return isclose(a, b, rel_tol=1e-14, abs_tol=1e-6 * min(1, abs(a), abs(b)))


# The berths and the unmanned shifts that a plan has chosen.


def _choice_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    for name in sorted(plan.berths.keys() - {vessel.name for vessel in instance.vessels}):
        yield f"unknown vessel: there is a berth for {name}"
    for vessel in instance.vessels:
        if berth := plan.berths.get(vessel.name):
            yield from _position_faults(instance, vessel, berth)
        elif vessel.positions or (plan.is_berth_plan and vessel.tasks):
            yield f"berth missing: {vessel.name} has none"
    shifts = {(shift.start, shift.end) for shift in instance.quay.shifts}
    for name, periods in plan.unmanned.items():
        if name not in instance.crane_index:
            yield f"unknown crane: there are unmanned shifts for {name}"
        for times in periods:
            if times not in shifts:
                yield f"no such shift: {name} is unmanned for {list(times)}"


def _position_faults(instance: Instance, vessel: Vessel, berth: Berth) -> Iterator[str]:
    name, numbers = vessel.name, (berth.first_bay, berth.berthing, berth.finish or 0)
    if not all(isinstance(number, int) for number in numbers):
        yield f"not whole: the berth of {name} has a bay or a time that is not a whole number"
    elif berth.first_bay not in instance.positions_for(vessel):
        lowest, highest = vessel.positions or (vessel.first_bay, vessel.first_bay)
        cause = f"it must be from {lowest} to {highest}, on the quay and in the cranes' reach"
        if lowest == highest:
            cause = f"it must be {lowest}"
        yield f"wrong position: the first bay of {name} is {berth.first_bay}; {cause}"
    elif berth.berthing > MAX_TIME:
        yield f"time out of range: {name} berths at {berth.berthing}"
    elif berth.berthing < vessel.earliest_berthing:
        yield (
            f"berthing too early: {name} berths at {instance.clock(berth.berthing)}, "
            f"and cannot be alongside before {instance.clock(vessel.earliest_berthing)}"
        )


def _early_berthings(instance: Instance, known: Instance, plan: Plan) -> Iterator[str]:
    """Find vessels whose chosen berthing is before their bays are free."""
    chosen = [vessel.name for vessel in instance.calls if vessel.positions]
    if not chosen:
        return
    finish = {stay.vessel.name: stay.finish for stay in vessel_figures(known, plan)}
    predecessors = known.berth_predecessors()
    for name in chosen:
        berthing = plan.berths[name].berthing
        for earlier in predecessors.get(name, ()):
            if berthing < (free := finish[earlier] + known.quay.berth_gap):
                yield (
                    f"berth in use: {name} berths at {known.clock(berthing)}, "
                    f"but {earlier} holds the berth until {known.clock(free)}"
                )


def _berth_plan_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Judge a berth plan. The length of a stay counts only if its cranes have no own rate."""
    rank, gap = instance.crane_index, instance.quay.berth_gap
    stays = []
    for vessel in sorted(instance.calls, key=lambda vessel: vessel.first_bay):
        name, berth = vessel.name, plan.berths[vessel.name]
        block = sorted(rank.get(crane, -1) for crane in berth.cranes)
        fewest, most = vessel.min_cranes, vessel.max_cranes or len(rank)
        if berth.finish is None or not berth.berthing <= berth.finish <= MAX_PLAN_TIME:
            yield f"finish missing: {name} needs one that is no earlier than its berthing"
        elif -1 in block:
            yield f"unknown crane: {name} is given {', '.join(berth.cranes)}"
        elif not fewest <= len(block) <= most:
            yield f"wrong number of cranes: {name} has {len(block)}, and needs {fewest} to {most}"
        elif block != list(range(block[0], block[-1] + 1)):
            yield f"cranes not neighbours: {name} is given {', '.join(berth.cranes)}"
        else:
            stays.append((vessel, block, berth.berthing, berth.finish))
            is_standard = all(instance.cranes[crane].rate is None for crane in block)
            if is_standard and (berth.finish - berth.berthing) * len(block) < vessel.work:
                yield f"stay too short: {name} leaves before its work of {vessel.work} is done"
    for (left, ours, start, end), (right, theirs, begins, ends) in combinations(stays, 2):
        if right.first_bay <= left.last_bay and start < ends + gap and begins < end + gap:
            yield f"berth in use: {left.name} and {right.name} both need bay {right.first_bay}"
        elif theirs[0] <= ours[-1] and start < ends and begins < end:
            yield f"cranes shared or crossed: {left.name} and {right.name} are alongside at once"


# The rules about tasks and vessels.


def name_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Find jobs that name an unknown crane or task, are at the wrong bay, or do no work."""
    for job in plan.jobs:
        numbers = job.bay, job.start, job.end, job.extra, 0 if job.moves is None else job.moves
        if not all(isinstance(number, int) for number in numbers):
            yield f"not whole: {job} has a bay, a time or a count that is not a whole number"
        elif job.crane not in instance.crane_index:
            yield f"unknown crane: {describe(instance, job)}"
        elif (job.vessel, job.task) not in instance.task_index:
            yield f"unknown task: {describe(instance, job)}"
        else:
            vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
            if job.bay != (bay := vessel.bay_of(task)):
                yield f"wrong bay: {describe(instance, job)}; the task is at bay {bay}"
            if job.work < min(task.work, 1) or moves_of(task, job) <= 0:
                yield f"empty job: {describe(instance, job)} does no work"


def work_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Judge all rules that are not about the rail."""
    yield from _task_faults(instance, plan)
    judged = replace(plan, jobs=unrecorded(plan, plan.jobs))
    yield from duty_faults(instance, judged)
    yield from cap_faults(instance, judged)
    yield from shift_faults(instance, judged)
    yield from _berth_faults(instance, plan)
    if plan.mode == "per-vessel":
        yield from _block_faults(instance, plan)


def unrecorded(plan: Plan, jobs: Sequence[Job]) -> tuple[Job, ...]:
    """Return the jobs that are held to the present rules, as they are no record of the past."""
    until = plan.recorded_until
    return tuple(job for job in jobs if until is None or job.end > until)


def _task_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    jobs = jobs_by(plan, "vessel", "task")
    for vessel, task in instance.tasks:
        own, label = jobs[vessel.name, task.name], f"{vessel.name} task {task.name}"
        if not own:
            yield f"work left undone: {label} has no job"
            continue
        if task.work and sum(moves_of(task, job) for job in own) != task.move_count:
            yield f"wrong amount of work: {label} {_amounts(task, own)}"
        if own[0].start < vessel.arrival:
            arrival = instance.clock(vessel.arrival)
            yield f"work before arrival: {describe(instance, own[0])}; it arrives at {arrival}"
        elif own[0].start < vessel.earliest_berthing:
            berthing = instance.clock(vessel.earliest_berthing)
            yield f"work before berthing: {describe(instance, own[0])}; it berths at {berthing}"
        if not (own := list(unrecorded(plan, own))):
            continue
        if len(own) > 1 and not (task.split and task.work):
            pieces = "; ".join(describe(instance, job) for job in own)
            yield f"task may not be split: {pieces}"
        for job in (job for name in task.after for job in jobs[vessel.name, name]):
            if job.end > own[0].start:
                yield (
                    f"precedence: {describe(instance, own[0])} "
                    f"must come after {describe(instance, job)}"
                )
        others = [job for name in task.apart for job in jobs[vessel.name, name]]
        for job, other in product(own, others):
            if job.start < other.end and other.start < job.end:
                yield f"not apart: {describe(instance, job)} overlaps {describe(instance, other)}"


def _amounts(task: Task, jobs: list[Job]) -> str:
    if all(job.moves is None for job in jobs):
        return f"needs {task.work} and gets {sum(job.work for job in jobs)}"
    return f"has {task.move_count} moves and gets {sum(moves_of(task, job) for job in jobs)}"


def _berth_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    stays = {stay.vessel.name: stay for stay in vessel_figures(instance, plan)}
    jobs = jobs_by(plan, "vessel")
    for name, predecessors in instance.berth_predecessors().items():
        for earlier in predecessors:
            if name in stays and earlier in stays:
                free = stays[earlier].finish + instance.quay.berth_gap
                if stays[name].start < free:
                    yield (
                        f"berth in use: {describe(instance, jobs[name,][0])}, "
                        f"but {earlier} holds the berth until {instance.clock(free)}"
                    )


def _block_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Find cranes that work elsewhere while they are tied to a vessel, in per-vessel mode."""
    names = [crane.name for crane in instance.cranes]
    jobs = jobs_by(plan, "crane")
    for stay in vessel_figures(instance, plan):
        block = names[names.index(stay.cranes[0]) : names.index(stay.cranes[-1]) + 1]
        for job in (job for crane in block for job in jobs[crane,]):
            if job.start < stay.finish and stay.start < job.end and job.vessel != stay.vessel.name:
                yield (
                    f"crane tied to another vessel: {describe(instance, job)}, "
                    f"while it is in the block of {stay.vessel.name}"
                )


# The rules about who may do a job, how long it takes, and time off.


def duty_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Judge who does each job and for how long. The plan need not be complete."""
    for job in plan.jobs:
        crane = instance.cranes[instance.crane_index[job.crane]]
        _, task = instance.tasks[instance.task_index[job.vessel, job.task]]
        if task.cranes and crane.name not in task.cranes:
            allowed = ", ".join(task.cranes)
            yield f"crane not allowed: {describe(instance, job)}; only {allowed} may work it"
        if job.extra < 0 or (job.extra and not plan.timing):
            yield f"wrong duration: no timing rule adds {job.extra} to {describe(instance, job)}"
        yield from _duration_faults(instance, crane, task, job)
        if crane.off:
            yield from _off_faults(instance, crane, job)


def _duration_faults(instance: Instance, crane: Crane, task: Task, job: Job) -> Iterator[str]:
    needed = instance.duration(crane, task, moves_of(task, job)) + job.extra
    if (on_duty := crane.time_on_duty(job.start, job.end)) != needed:
        hint = "; the job states no moves" if job.moves is None and task.work else ""
        yield (
            f"wrong duration: {describe(instance, job)} "
            f"needs {needed} on duty and has {on_duty}{hint}"
        )


def _off_faults(instance: Instance, crane: Crane, job: Job) -> Iterator[str]:
    """A job may pause, but starts and ends on duty. One that takes no time is exempt."""
    for off in crane.off_between(job.start, job.end) if job.work else ():
        if off.start <= job.start or job.end <= off.end:
            verb = "starts" if off.start <= job.start else "ends"
            yield (
                f"crane off duty: {describe(instance, job)} {verb} "
                f"in its time off {period(instance, off.start, off.end)}"
            )


# The limits on cranes at work: at one moment, on the quay or on a vessel, and in a shift.


def cap_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    if gangs := instance.quay.gangs:
        for job in _over_the_cap(jobs_by(plan)[()], gangs):
            yield (
                f"no gang free: {describe(instance, job)} "
                f"starts when the quay's limit of {gangs} at once has been reached"
            )
    if "vessel.max_cranes" in instance.extra_rules:
        jobs = jobs_by(plan, "vessel")
        for vessel in instance.calls:
            cap = vessel.max_cranes
            for job in _over_the_cap(jobs[vessel.name,], cap) if cap else ():
                yield (
                    f"too many cranes: {describe(instance, job)} "
                    f"starts when {vessel.name}'s limit of {cap} at once has been reached"
                )


def _over_the_cap(jobs: list[Job], cap: int) -> Iterator[Job]:
    """Yield the jobs that start while `cap` others are under way. They must be in time order."""
    ends: list[int] = []
    for job in jobs:
        while ends and ends[0] <= job.start:
            heappop(ends)
        if job.work:
            if len(ends) >= cap:
                yield job
            heappush(ends, job.end)


def shift_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    for shift, cranes in figures.cranes_by_shift(instance, plan).items():
        if shift.gangs is not None and len(cranes) > shift.gangs:
            yield (
                f"too few gangs: the shift {period(instance, shift.start, shift.end)} has "
                f"{shift.gangs}, but there is work for {', '.join(cranes)}"
            )


# The rules about cranes on their rail, judged on the jobs and parkings, and again on the paths.


_START, _JOB, _PARKING = range(3)


class _Stays:
    """Every time that a crane has to stand at a bay, as columns in time order."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.jobs = instance, plan.jobs
        rank = instance.crane_index
        rows = [(0, crane.ready, k, crane.bay, _START) for k, crane in enumerate(instance.cranes)]
        rows += [(job.start, job.end, rank[job.crane], job.bay, _JOB) for job in plan.jobs]
        rows += [(*parking, _PARKING) for parking in parkings_of(instance.cranes)]
        columns = np.array(rows).T
        starts, ends, *_, kinds = columns
        self._rows = np.lexsort([ends, starts, kinds != _START])
        self.start, self.end, self.crane, self.bay, self.kind = columns[:, self._rows]

    def words(self, stay: int) -> str:
        instance = self.instance
        if self.kind[stay] == _JOB:
            return describe(instance, self.jobs[self._rows[stay] - len(instance.cranes)])
        name, bay = instance.cranes[self.crane[stay]].name, self.bay[stay]
        start, end = int(self.start[stay]), int(self.end[stay])
        if self.kind[stay] == _START:
            return f"{name} standing at bay {bay} until {instance.clock(end)}"
        return f"{name} parked at bay {bay} {period(instance, start, end)}"


def form_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Find times that are out of range, and paths that no crane could follow even alone."""
    for job in plan.jobs:
        if not (0 <= job.start <= MAX_PLAN_TIME and job.end <= MAX_PLAN_TIME):
            yield f"time out of range: {describe(instance, job)}"
    if not 0 <= (plan.replanned_at or 0) <= MAX_PLAN_TIME:
        yield f"time out of range: the plan was changed at {plan.replanned_at}"
    yield from path_form_faults(instance, plan)


def rail_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Find cranes that are out of reach, too close together, or not where their jobs are."""
    stays = _Stays(instance, plan)
    yield from _job_faults(instance, plan)
    for second, first in sorted(_clashes(instance, stays)):
        alone = stays.crane[first] == stays.crane[second]
        rule = "no time to travel" if alone else "cranes too close"
        yield f"{rule}: {stays.words(second)} clashes with {stays.words(first)}"
    if plan.paths:
        tracks = [Track(plan.paths[c.name], instance.quay.travel_time) for c in instance.cranes]
        yield from _absences(stays, tracks)
        yield from near_misses(instance, tracks)


def _job_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    for job in plan.jobs:
        k = instance.crane_index[job.crane]
        if k not in instance.reach(job.bay):
            yield (
                f"out of reach: {describe(instance, job)} "
                "is past its rail, or leaves the others no room on theirs"
            )
        if job.start < (ready := instance.cranes[k].ready):
            yield f"crane not ready: {describe(instance, job)}; ready at {instance.clock(ready)}"


def _clashes(instance: Instance, stays: _Stays) -> Iterator[tuple[int, int]]:
    """Yield each stay with an earlier one that leaves too little time to clear the way.

    A stay is compared only with each crane's latest job and latest parking before it: the
    earlier ones had to make way for those.
    """
    y = stays.bay - stays.crane * instance.quay.pitch
    series = 2 * stays.crane + (stays.kind == _PARKING)
    for members in (np.flatnonzero(series == number) for number in np.unique(series)):
        first = np.repeat(members, np.diff(members, append=len(y) - 1))
        second = slice(members[0] + 1, None)
        side = np.sign(stays.crane[second] - stays.crane[members[0]])
        way = np.where(side, side * (y[first] - y[second]), abs(y[first] - y[second]))
        # At the bay where its crane is parked, a job pauses.
        same_series = series[second] == series[members[0]]
        clash = (way > 0) | (same_series & (stays.kind[second] == _JOB))
        clash &= stays.start[second] < stays.end[first] + way * instance.quay.travel_time
        # Nothing goes before a crane's stay at its start bay, not even a job that takes no time.
        goes_before = stays.end[second] + way * instance.quay.travel_time <= stays.start[first]
        clash &= ~goes_before | (stays.kind[first] == _START)
        yield from zip(np.flatnonzero(clash) + second.start, first[clash], strict=True)


def _absences(stays: _Stays, tracks: "list[Track]") -> Iterator[str]:
    for k, track in enumerate(tracks):
        own = np.flatnonzero((stays.crane == k) & (stays.kind != _START))
        for stay in own[~track.stands(stays.bay[own], stays.start[own], stays.end[own])]:
            yield f"crane elsewhere: its path does not hold {stays.words(stay)}"


# The rules about the paths that a plan gives for its cranes.


class Track:
    """A crane's well-formed path as arrays, which give its place at many times at once."""

    def __init__(self, path: CranePath, travel: int) -> None:
        times, bays = np.array(path).T
        final = np.append(times[1:] > times[:-1], True)  # of the corners at one time
        self.times, self.bays, self.travel = times[final], bays[final], travel
        self.scale = travel or 1
        self.headings = np.sign(np.diff(self.bays, append=self.bays[-1]))

    def places(self, times: np.ndarray) -> np.ndarray:
        """Return the crane's places after any jumps, in bays times `scale`, so they are whole."""
        corner = np.searchsorted(self.times, times, "right") - 1
        on_the_way = self.headings[corner] * (times - self.times[corner]) if self.travel else 0
        return np.asarray(self.bays[corner] * self.scale + on_the_way)

    def stands(self, bays: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Whether the crane is at each bay all the time from that start to that end."""
        first = np.searchsorted(self.times, starts, "right") - 1
        last = np.searchsorted(self.times, ends) - 1
        legs_before = np.append(0, np.cumsum(self.headings != 0))
        is_there = (self.places(starts) == bays * self.scale) & (
            legs_before[last.clip(first)] == legs_before[first]
        )
        if self.travel:
            return np.asarray(is_there & (self.places(ends) == bays * self.scale))
        # A crane that needs no time to travel can be anywhere for an instant.
        return np.asarray(is_there | (starts == ends))


def path_form_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    """Find paths that no crane could follow, even if it were alone on the rail."""
    if not plan.paths and plan.replanned_at is None:
        return
    for name in sorted(plan.paths.keys() - instance.crane_index.keys()):
        yield f"unknown crane: there is a path for {name}"
    for crane in instance.cranes:
        path = plan.paths.get(crane.name)
        if not path or path[0] != (0, crane.bay):
            yield f"path missing: {crane.name} needs one that starts at [0, {crane.bay}]"
        elif not all(isinstance(number, int) for corner in path for number in corner):
            yield f"not whole: {crane.name} has a path corner that is not in whole numbers"
        elif any(max(abs(time), abs(bay)) > MAX_PLAN_TIME for time, bay in path):
            yield f"out of range: {crane.name} has a path corner beyond all limits"
        else:
            yield from _leg_faults(instance, crane, path)


def near_misses(instance: Instance, tracks: Sequence[Track]) -> Iterator[str]:
    """Find neighbours whose paths come too close, which they do first at a corner of one."""
    for (left, a), (right, b) in pairwise(zip(instance.cranes, tracks, strict=True)):
        times = np.union1d(a.times, b.times)
        here, there = a.places(times), b.places(times)
        for first in np.flatnonzero(there < here + instance.quay.pitch * a.scale)[:1]:
            yield (
                f"cranes too close: at {instance.clock(int(times[first]))} {left.name} is at bay "
                f"{here[first] / a.scale:g} and {right.name} at bay {there[first] / a.scale:g}"
            )


def _leg_faults(instance: Instance, crane: Crane, path: CranePath) -> Iterator[str]:
    lowest, highest = rail_of(instance.quay, crane)

    def leg() -> str:
        return (
            f"{crane.name} goes from bay {here} at {instance.clock(leaves)} "
            f"to bay {there} at {instance.clock(arrives)}"
        )

    for (leaves, here), (arrives, there) in pairwise(path):
        needed = abs(there - here) * instance.quay.travel_time
        if arrives < leaves or (here != there and arrives - leaves != needed):
            yield f"wrong speed: {leg()}, which takes {needed}"
        if here != there and leaves < crane.ready:
            yield f"crane not ready: {leg()}, but is ready at {instance.clock(crane.ready)}"
        if not lowest <= there <= highest:
            yield f"off the rail: {leg()}"


# How the checker's messages refer to jobs.


def describe(instance: Instance, job: Job) -> str:
    return (
        f"{job.crane} on {job.vessel} task {job.task} at bay {job.bay} "
        f"{period(instance, job.start, job.end)}"
    )


def period(instance: Instance, start: int, end: int) -> str:
    return f"from {instance.clock(start)} to {instance.clock(end)}"
