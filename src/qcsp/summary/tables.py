"""Each crane's work queue: its jobs in turn, as its crew is told them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from qcsp.model import Crane, Instance, Job, Plan, Task, TimeOff, Vessel
from qcsp.model.figures import VesselFigures, crane_of, vessel_figures, whole_moves
from qcsp.simulation.results import Simulation, Spread
from qcsp.summary.text import job_changes
from qcsp.summary.wording import counts_moves, duration, in_minutes, minutes, number, ship_bay


@dataclass(frozen=True)
class QueuedJob:
    """A job, with what the instance knows about it."""

    job: Job
    crane: Crane
    vessel: Vessel
    task: Task
    moves: int
    change: str  # what the last replan changed about it, if anything

    @property
    def ship_bay(self) -> str:
        return ship_bay(self.vessel, self.job.bay)

    @property
    def pauses(self) -> tuple[TimeOff, ...]:
        return self.crane.off_between(self.job.start, self.job.end)

    @property
    def time_on_duty(self) -> int:
        return self.crane.time_on_duty(self.job.start, self.job.end)

    @property
    def spells(self) -> list[tuple[int, int]]:
        """The start and end of each stretch of work between its pauses."""
        starts = [self.job.start, *(pause.end for pause in self.pauses)]
        ends = [*(pause.start for pause in self.pauses), self.job.end]
        spells = [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]
        return spells or [(self.job.start, self.job.start)]


Queues = Mapping[str, Sequence[QueuedJob]]


def work_queues(instance: Instance, plan: Plan) -> Queues:
    """Each crane's jobs in time order, by the crane's name, from left to right."""
    queues: dict[str, list[QueuedJob]] = {crane.name: [] for crane in instance.cranes}
    for queued in _queued_jobs(instance, plan):
        queues[queued.crane.name].append(queued)
    return queues


def route(
    queue: Sequence[QueuedJob], joint: str, *, by_ship: bool, longest: int | None = None
) -> str:
    """The bays that a crane works in turn: the quay's, or each ship's own after its name."""
    places = (
        (f"{q.vessel.name}: ", q.ship_bay) if by_ship else ("", str(q.job.bay)) for q in queue
    )
    stops = [stop for stop, _ in groupby(places)]
    visits = [
        ship + joint.join(bay for _, bay in own)
        for ship, own in groupby(stops[:longest], key=lambda stop: stop[0])
    ]
    rest = len(stops) - len(stops[:longest])
    return "; ".join(visits) + (f" and {rest:,} more" if rest else "")


def _queued_jobs(instance: Instance, plan: Plan) -> Iterator[QueuedJob]:
    moves, changes = whole_moves(instance, plan.jobs), job_changes(instance, plan)
    for place, job in sorted(enumerate(plan.jobs), key=lambda pair: (pair[1].start, pair[1].end)):
        vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
        lifts = moves[place] if task.work else task.moves or 0
        yield QueuedJob(job, crane_of(instance, job), vessel, task, lifts, changes.get(place, ""))


# Each ship's split: how its work is shared among the cranes, and how fast it goes.


@dataclass(frozen=True)
class Split:
    """One ship's share of a plan.

    Attributes:
        stay: When it is worked.
        by_crane: Each crane's moves, or its time at work if the instance counts no moves.
        mean_cranes: The mean number of cranes at work from its first job to its last.
        moves_an_hour: Over the same time, or None if the instance counts no moves.
    """

    stay: VesselFigures
    by_crane: Mapping[str, float]
    mean_cranes: float
    moves_an_hour: float | None

    @property
    def total(self) -> float:
        return round(sum(self.by_crane.values()), 1)


def splits(instance: Instance, plan: Plan, queues: Queues) -> list[Split]:
    """One for each vessel that is worked, in order of arrival."""
    moves: defaultdict[str, Counter[str]] = defaultdict(Counter)
    work: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for crane, queue in queues.items():
        for queued in queue:
            moves[queued.vessel.name][crane] += queued.moves
            work[queued.vessel.name][crane] += queued.time_on_duty
    for credit in plan.credited:
        moves[credit.vessel][credit.crane] += credit.moves
    stays = vessel_figures(instance, plan)
    return [_split(instance, s, moves[s.vessel.name], work[s.vessel.name]) for s in stays]


def split_columns(
    instance: Instance, every: Sequence[Split], space: str = " "
) -> dict[str, list[str]]:
    """A table of splits as text, by heading. `space` goes between a crane and its amount."""
    amount = "Moves" if counts_moves(instance) else in_minutes(instance, "Work")
    columns = {
        amount: [number(split.total) for split in every],
        "Mean cranes": [f"{split.mean_cranes:.1f}" for split in every],
    }
    if counts_moves(instance):
        columns["Moves an hour"] = [f"{split.moves_an_hour:,.0f}" for split in every]
    columns[f"{amount} by crane"] = [
        ", ".join(crane + space + number(n) for crane, n in split.by_crane.items())
        for split in every
    ]
    return columns


def against_due(instance: Instance, stay: VesselFigures) -> str | None:
    """Such as "25 min early", or None if the vessel has no due time."""
    if stay.vessel.due is None:
        return None
    slack = stay.vessel.due - stay.finish
    verdict = "early" if slack > 0 else "LATE"
    return f"{duration(instance, abs(slack))} {verdict}" if slack else "on time"


def _split(
    instance: Instance, stay: VesselFigures, moves: Counter[str], work: Counter[str]
) -> Split:
    span = max(stay.finish - stay.start, 1)
    mean_cranes = work.total() / span
    if not counts_moves(instance):
        return Split(stay, {c: minutes(instance, t) for c, t in work.items()}, mean_cranes, None)
    by_crane = {crane.name: moves[crane.name] for crane in instance.cranes if crane.name in moves}
    return Split(stay, by_crane, mean_cranes, moves.total() * 3600 / (span * instance.time_unit))


# How each vessel's simulated finish is spread around the planned one.


_DUE_IN_SIGHT = 2  # times the longest delay; a due time further off would squeeze the boxes


@dataclass(frozen=True)
class Finish:
    """One vessel's finish: as planned, and over the runs."""

    stay: VesselFigures
    spread: Spread
    chance_late: float | None

    @property
    def delays(self) -> tuple[float, ...]:
        """The 5th, 25th, 50th, 75th and 95th percentile of the finish, less the planned one."""
        spread = self.spread
        times = spread.p5, spread.p25, spread.p50, spread.p75, spread.p95
        return tuple(time - self.stay.finish for time in times)

    @property
    def slack(self) -> int | None:
        """The delay that would use up the time until the vessel is due."""
        due = self.stay.vessel.due
        return None if due is None else due - self.stay.finish


def finishes(instance: Instance, simulation: Simulation) -> list[Finish]:
    """One for each vessel that is worked, in order of arrival."""
    return [
        Finish(stay, simulation.finishes[stay.vessel.name], simulation.late.get(stay.vessel.name))
        for stay in vessel_figures(instance, simulation.plan)
    ]


def delay_range(every: Sequence[Finish]) -> tuple[float, float]:
    """The delays that an axis should show: all boxes, the plan, and due times that are near."""
    delays = [-1, 1, *(delay for finish in every for delay in finish.delays)]
    near = _DUE_IN_SIGHT * max(map(abs, delays))
    delays += [f.slack for f in every if f.slack is not None and abs(f.slack) <= near]
    margin = 0.03 * (max(delays) - min(delays))
    return min(delays) - margin, max(delays) + margin


def chance(share: float) -> str:
    """A percentage that reads 0% or 100% only if every run agreed."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
