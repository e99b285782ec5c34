"""The account of committed work, which gives a window or a replan the instance that is left."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from math import ceil

from qcsp.horizon.cut import Cut
from qcsp.model import Crane, Instance, Task, Vessel
from qcsp.model.figures import TaskKey, travel_along, whole_moves
from qcsp.model.history import NO_CARRYOVER, Carryover, in_parts
from qcsp.model.plan import CranePath
from qcsp.model.validation import MAX_TIME


class Ledger:
    """The work that is committed so far, and the state in which it leaves cranes and vessels.

    Each call takes time in proportion to its arguments, not to the whole instance.
    Committed jobs must do whole moves.
    """

    def __init__(self, instance: Instance, tied: bool, given: Carryover = NO_CARRYOVER) -> None:
        self.instance, self.tied = instance, tied
        self.vessels = {vessel.name: vessel for vessel in instance.calls}
        self.leave_first = instance.berth_predecessors()
        self.bays = {crane.name: crane.bay for crane in instance.cranes}
        self.free = {crane.name: crane.ready for crane in instance.cranes} | dict(given.free)
        self.idle = Counter(given.idle)
        self.release, self.makespan = given.release, given.makespan
        self.finish = Counter(given.finish)
        self.blocks, self.held_until = dict(given.blocks), Counter(given.held_until)
        self.running, self.move_time = list(given.running), given.move_time
        self.last_job = dict(given.last_job)
        self.moves_done: Counter[TaskKey] = Counter()
        self.task_end: dict[TaskKey, int] = {}

    def commit(self, cut: Cut) -> None:
        """Enter the past of a plan that was made for the latest `remainder`."""
        last_end: dict[str, int] = {}
        for job, moves in zip(cut.past, whole_moves(self.instance, cut.past), strict=True):
            key = job.vessel, job.task
            self.moves_done[key] += moves
            self.task_end[key] = max(self.task_end.get(key, 0), job.end)
            self.finish[job.vessel] = max(self.finish[job.vessel], job.end)
            last_end[job.crane] = max(last_end.get(job.crane, 0), job.end)
            self.makespan = max(self.makespan, job.end)
        self.last_job |= {job.crane: job for job in sorted(cut.past, key=lambda job: job.end)}
        for crane, path in cut.paths.items():
            self._follow(crane, path, last_end.get(crane))
        now = min(self.free.values())
        ends = (*self.running, *((job.vessel, job.end) for job in cut.past))
        self.running = [(vessel, end) for vessel, end in ends if end > now]
        if self.tied:
            self._hold_cranes(cut)

    def is_finished(self, vessel: Vessel) -> bool:
        return all(self._is_done(vessel, task) for task in vessel.tasks)

    def remainder(self, vessels: Iterable[Vessel]) -> tuple[Instance, Carryover]:
        """Return the work left on some vessels, which must include all that they wait for."""
        left: list[Vessel] = []
        release: dict[TaskKey, int] = {}
        move_time: dict[TaskKey, Fraction] = {}
        for vessel in vessels:
            left.append(self._left_of(vessel))
            release |= self._releases(vessel)
            move_time |= {(vessel.name, t.name): self._move_time(vessel, t) for t in vessel.tasks}
        names = [vessel.name for vessel in left]
        carryover = Carryover(
            free=dict(self.free),
            idle=dict(self.idle),
            release=release,
            finish={name: self.finish[name] for name in names},
            makespan=self.makespan,
            blocks={name: self.blocks[name] for name in names if name in self.blocks},
            held_until=dict(self.held_until),
            running=tuple(self.running),
            last_job=dict(self.last_job),
            move_time={key: time for key, time in move_time.items() if time.denominator > 1},
        )
        return replace(self.instance, cranes=self._cranes(), vessels=tuple(left)), carryover

    def _cranes(self) -> tuple[Crane, ...]:
        """Return the cranes where they are, with only the time off that is not yet over."""
        return tuple(
            replace(c, bay=self.bays[c.name], off=c.off_between(self.free[c.name], MAX_TIME))
            for c in self.instance.cranes
        )

    def _follow(self, crane: str, path: CranePath, last_end: int | None) -> None:
        since = self.free[crane] if last_end is None else last_end
        self.free[crane] = max(self.free[crane], path[-1][0])
        waited = self.free[crane] - since - travel_along(path) + travel_along(path, until=since)
        self.bays[crane] = path[-1][1]
        self.idle[crane] = waited + (self.idle[crane] if last_end is None else 0)

    def _hold_cranes(self, cut: Cut) -> None:
        """Let a vessel that is under way keep the block that it was planned with."""
        rows = defaultdict(list)
        for job in (*cut.past, *cut.future):
            rows[job.vessel].append(self.instance.crane_index[job.crane])
        for name in dict.fromkeys(job.vessel for job in cut.past):
            used = [*rows[name], *self.blocks.pop(name, ())]
            if not self.is_finished(self.vessels[name]):
                self.blocks[name] = min(used), max(used)
                continue
            for crane in self.instance.cranes[min(used) : max(used) + 1]:
                self.held_until[crane.name] = max(self.held_until[crane.name], self.finish[name])

    def _is_done(self, vessel: Vessel, task: Task) -> bool:
        return self.moves_done[vessel.name, task.name] >= task.move_count

    def _move_time(self, vessel: Vessel, task: Task) -> Fraction:
        return self.move_time.get((vessel.name, task.name), Fraction(task.work, task.move_count))

    def _left_of(self, vessel: Vessel) -> Vessel:
        left = {}
        for task in vessel.tasks:
            moves = task.move_count - self.moves_done[vessel.name, task.name]
            if moves > 0:
                left[task.name] = [part_of(task, moves, self._move_time(vessel, task))]
        return in_parts(vessel, left)

    def _releases(self, vessel: Vessel) -> dict[TaskKey, int]:
        """Return when each task can start, as committed jobs may run on and hold it up."""
        name, gap = vessel.name, self.instance.quay.berth_gap
        ends = (
            self.finish[other] + gap for other in self.leave_first[name] if other in self.finish
        )
        berth_free = max(ends, default=0)
        release = {
            t.name: max(berth_free, self.release.get((name, t.name), 0)) for t in vessel.tasks
        }
        for task in vessel.tasks:
            links = [(other, task.name) for other in (*task.after, *task.apart)]
            for first, second in links + [(task.name, other) for other in task.apart]:
                release[second] = max(release[second], self.task_end.get((name, first), 0))
        return {(name, task): time for task, time in release.items()}


def part_of(task: Task, moves: int, move_time: Fraction) -> Task:
    """Return the task with fewer moves. Its work is rounded up, so `move_time` has to be kept."""
    if moves == task.move_count:
        return task
    return replace(task, work=ceil(moves * move_time), moves=task.moves and moves)
