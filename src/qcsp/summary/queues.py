"""Each crane's work queue, and the shifts in which its crews work it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Literal

from qcsp.model import Crane, Instance, Job, Plan, Task, TimeOff, Vessel
from qcsp.model.figures import crane_of, whole_moves
from qcsp.model.quay import Shift
from qcsp.summary.changes import job_changes
from qcsp.summary.wording import duration, ship_bay

_HOUR = 3600  # in seconds
_MOST_USUAL_SHIFTS = 1_000  # A plan that lasts longer is not a terminal's.

Spell = tuple[int, int]


@dataclass(frozen=True)
class QueuedJob:
    """A job, with what the instance knows about it.

    Attributes:
        moves: The whole moves that it does.
        change: What the last replan changed about it, or an empty text.
    """

    job: Job
    crane: Crane
    vessel: Vessel
    task: Task
    moves: int
    change: str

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
    def spells(self) -> list[Spell]:
        """The start and end of each stretch of work between its pauses."""
        starts = [self.job.start, *(pause.end for pause in self.pauses)]
        ends = [*(pause.start for pause in self.pauses), self.job.end]
        spells = [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]
        return spells or [(self.job.start, self.job.start)]

    @property
    def extra_spells(self) -> list[Spell]:
        """The time that timing rules added to it, which pictures show at its start."""
        if not self.job.extra:
            return []
        until = self.crane.end_of(self.job.start, self.job.extra)
        return [(start, min(end, until)) for start, end in self.spells if start < until]

    def notes(self, instance: Instance) -> Iterator[str]:
        """Yield what its crew should know besides its times, place and moves."""
        if self.change:
            yield self.change
        if self.job.extra:
            yield f"includes {duration(instance, self.job.extra)} of extra time"
        if self.vessel.estimated:
            yield "estimated"


Queues = Mapping[str, Sequence[QueuedJob]]


def work_queues(instance: Instance, plan: Plan) -> Queues:
    """Return each crane's jobs in time order, by the crane's name, from left to right."""
    queues: dict[str, list[QueuedJob]] = {crane.name: [] for crane in instance.cranes}
    moves, changes = whole_moves(instance, plan.jobs), job_changes(instance, plan)
    for place, job in sorted(enumerate(plan.jobs), key=lambda pair: (pair[1].start, pair[1].end)):
        vessel, task = instance.tasks[instance.task_index[job.vessel, job.task]]
        lifts = moves[place] if task.work else task.moves or 0
        queued = QueuedJob(
            job, crane_of(instance, job), vessel, task, lifts, changes.get(place, "")
        )
        queues[job.crane].append(queued)
    return queues


def route(
    queue: Sequence[QueuedJob], joint: str, *, by_ship: bool, longest: int | None = None
) -> str:
    """Return the bays that a crane works in turn: the quay's, or each ship's own after its name."""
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


OffKind = Literal["breakdown", "parked", "unmanned", "break"]


def kind_of(off: TimeOff, unmanned: Sequence[Spell]) -> OffKind:
    """Return why a crane is off, given the shifts in which the plan leaves it without a gang."""
    if off.down:
        return "breakdown"
    if off.bay is not None:
        return "parked"
    return "unmanned" if any(a <= off.start and off.end <= b for a, b in unmanned) else "break"


def shifts_until(instance: Instance, end: int) -> list[Shift]:
    """Return periods that cover the time from 0 to `end`, for crew sheets and the gang order.

    They are the instance's shifts and the gaps between them. An instance that has clock times and
    no shifts gets the usual three, from 06:00, 14:00 and 22:00. Any other gets none.
    """
    stated = {(shift.start, shift.end): shift for shift in instance.quay.shifts}
    if stated:
        changes = sorted({0}.union(*stated))
        changes += [end] * (end > changes[-1])
    elif (origin := instance.origin) is not None:
        since_six = (origin.hour - 6) % 8 * _HOUR + origin.minute * 60 + origin.second
        seconds = range(-since_six, end * instance.time_unit + 8 * _HOUR, 8 * _HOUR)
        if len(seconds) > _MOST_USUAL_SHIFTS:
            return []
        changes = sorted({max(-(-second // instance.time_unit), 0) for second in seconds})
    else:
        return []
    return [stated.get(pair) or Shift(*pair) for pair in pairwise(changes) if pair[0] < end]


def shifts_during(shifts: Sequence[Shift], start: int, end: int) -> Sequence[Shift]:
    """Return those of the shifts, which are in order, that overlap a period."""
    first = bisect_right(shifts, start, key=attrgetter("end"))
    return shifts[first : max(bisect_left(shifts, end, key=attrgetter("start")), first + 1)]
