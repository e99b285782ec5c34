"""What a replan changed, in words: for the whole quay, for each vessel and for each job."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from qcsp.model import Instance, Job, Plan
from qcsp.model.figures import jobs_by, moves_of, task_of, vessel_figures
from qcsp.model.history import blocked_bays, parking_of
from qcsp.model.plan import Outage, Revision
from qcsp.summary.wording import berth, clock, counted, counts_moves, duration, number, ship_bay


@dataclass(frozen=True)
class VesselChange:
    """One vessel before and after a replan. A finish is None where a plan lacks the vessel."""

    vessel: str
    old_finish: int | None
    new_finish: int | None
    in_words: str


def overview(instance: Instance, plan: Plan) -> Iterator[str]:
    """Yield sentences on what a replan changed, and on the breakdowns that it works around."""
    if (revision := plan.revision) is None or plan.replanned_at is None:
        return
    yield f"Replanned at {clock(instance, plan.replanned_at)}: {_extent(instance, plan, revision)}."
    yield from _due_times(instance, plan, revision)
    if revision.min_gain or revision.gain_per_move:
        yield (
            f"A change had to lower the weighted value by {number(revision.min_gain)}, "
            f"and by {number(revision.gain_per_move)} more for each move on another crane."
        )
    for outage in plan.outages:
        parking = parking_of(instance.cranes[instance.crane_index[outage.crane]], outage)
        if parking and parking.end > plan.replanned_at:
            yield _breakdown(instance, plan, outage, parking.end)
    if delays := [(name, time) for name, time in revision.breakdown_delays.items() if time > 0]:
        costs = ", ".join(f"{name} {duration(instance, time)}" for name, time in delays)
        yield f"The breakdown costs {costs}."
    elif revision.breakdown_delays:
        yield "The breakdown delays no vessel."
    if ahead := sum(credit.moves for credit in plan.credited):
        moves = _amount(instance, ahead)
        yield f"Reported as done ahead of the cranes' rates, and so in no job: {moves}."


def vessel_changes(instance: Instance, plan: Plan) -> list[VesselChange]:
    """Return the change of each vessel in order of arrival, and then of each that is gone."""
    if plan.revision is None:
        return []
    before, after = jobs_by(Plan(plan.revision.previous), "vessel"), jobs_by(plan, "vessel")
    changed: Counter[str] = Counter()
    for change in plan.revision.changes:
        changed[plan.jobs[change.job].vessel] += change.moves
    credited = {credit.vessel for credit in plan.credited}
    rows = []
    for name in dict.fromkeys([*(v.name for v in instance.calls), *(name for (name,) in before)]):
        was, now = before.get((name,), []), after.get((name,), [])
        if not now:
            words = "done" if name in credited else "cancelled"
        elif not was:
            words = "added"
        else:
            # Credited moves are in no job, and would read as work that was dropped.
            extra = 0 if name in credited else _moves(instance, now) - _moves(instance, was)
            differences = _differences(instance, was, now, extra, changed[name])
            words = ", ".join([*_new_berth(instance, plan, was, now), *differences])
        rows.append(VesselChange(name, _finish(was), _finish(now), words))
    return rows


def job_changes(instance: Instance, plan: Plan) -> dict[int, str]:
    """Return what is new about each changed job, by its place in the plan's jobs."""
    notes = defaultdict(list)
    for change in plan.revision.changes if plan.revision else ():
        same_crane = change.was_on == plan.jobs[change.job].crane
        how = "in a new order" if same_crane else f"from {change.was_on}"
        notes[change.job].append(f"{_amount(instance, change.moves)} {how}")
    return {job: ", ".join(own) for job, own in notes.items()}


def _extent(instance: Instance, plan: Plan, revision: Revision) -> str:
    if not revision.changes:
        return "no job changes its crane or its order"
    moves = sum(change.moves for change in revision.changes)
    reordered = sum(c.moves for c in revision.changes if c.was_on == plan.jobs[c.job].crane)
    return (
        f"of {_amount(instance, revision.moves_to_come)} to come, "
        f"{moves - reordered:,} change crane and {reordered:,} change order"
    )


def _due_times(instance: Instance, plan: Plan, revision: Revision) -> Iterator[str]:
    """Yield a sentence for each vessel that the replan makes late, or brings back on time."""
    before = jobs_by(Plan(revision.previous), "vessel")
    for stay in vessel_figures(instance, plan):
        name, due = stay.vessel.name, stay.vessel.due
        was_late = due is not None and (_finish(before[name,]) or 0) > due
        if stay.lateness and not was_late:
            yield f"{name} now misses its due time, by {duration(instance, stay.lateness)}."
        elif was_late and not stay.lateness:
            yield f"{name} now meets its due time."


def _breakdown(instance: Instance, plan: Plan, outage: Outage, end: int) -> str:
    blocked = blocked_bays(instance, outage)
    period = f"from {clock(instance, outage.start)} to {clock(instance, end)}"
    sentence = f"{outage.crane} is down at quay bay {outage.bay} {period}"
    if not blocked:
        return f"{sentence}."
    ships = []
    jobs = jobs_by(plan, "vessel")
    for vessel in instance.calls:
        to_come = (job.bay for job in jobs[vessel.name,] if job.end > outage.start)
        if vessel.arrival < end and (bays := sorted(set(to_come).intersection(blocked))):
            own = ", ".join(ship_bay(vessel, bay) for bay in bays)
            ships.append(f"{vessel.name} bay{'s' * (len(bays) > 1)} {own}")
    held_up = f", with work left at {'; '.join(ships)}" if ships else ""
    return f"{sentence}. It blocks quay bay{'s' * (len(blocked) > 1)} {_ranges(blocked)}{held_up}."


def _new_berth(
    instance: Instance, plan: Plan, was: Sequence[Job], now: Sequence[Job]
) -> Iterator[str]:
    """Yield where a vessel lies, if the plan chose its berth and its tasks are at other bays."""
    bays = {job.task: job.bay for job in was}
    if now[0].vessel in plan.berths and any(bays.get(job.task, job.bay) != job.bay for job in now):
        vessel, _ = instance.tasks[instance.task_index[now[0].vessel, now[0].task]]
        yield f"new berth at {berth(instance, vessel)}"


def _differences(
    instance: Instance, was: Sequence[Job], now: Sequence[Job], extra: int, changed: int
) -> Iterator[str]:
    if extra:
        yield f"{_amount(instance, abs(extra))} {'more' if extra > 0 else 'less'}"
    for event, delay in (
        ("starts", now[0].start - was[0].start),
        ("finishes", max(job.end for job in now) - max(job.end for job in was)),
    ):
        if delay:
            yield f"{event} {duration(instance, abs(delay))} {'later' if delay > 0 else 'earlier'}"
    if changed:
        yield f"{_amount(instance, changed)} rearranged"


def _moves(instance: Instance, jobs: Iterable[Job]) -> int:
    """Return the jobs' moves, rounded. A job of a task that is gone counts as it states."""
    total = 0.0
    for job in jobs:
        task = task_of(instance, job)
        total += moves_of(task, job) if task else job.moves or job.work
    return round(total)


def _amount(instance: Instance, moves: int) -> str:
    if counts_moves(instance):
        return counted(moves, "move")
    return f"{duration(instance, moves) if instance.origin else counted(moves, 'unit')} of work"


def _finish(jobs: Iterable[Job]) -> int | None:
    return max((job.end for job in jobs), default=None)


def _ranges(bays: Sequence[int]) -> str:
    """Return rising bays in the form "3, 10 to 12"."""
    runs = [[bay for _, bay in run] for _, run in groupby(enumerate(bays), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
