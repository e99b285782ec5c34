"""Keep account of committed work, and say what is left to plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from qcsp.model import Instance, Task, Vessel
from qcsp.model.carryover import NO_CARRYOVER, Carryover
from qcsp.model.figures import travel_along
from qcsp.model.plan import CranePath
from qcsp.rolling.past import Cut


class Ledger:
    """Each call takes time in proportion to its arguments, not to the whole instance."""

    def __init__(self, instance: Instance, tied: bool, given: Carryover = NO_CARRYOVER) -> None:
        self.instance, self.tied = instance, tied
        self.vessels = {vessel.name: vessel for vessel in instance.calls}
        self.leave_first = instance.berth_predecessors()
        self.rows = {crane.name: row for row, crane in enumerate(instance.cranes)}
        self.cranes = instance.cranes
        self.free = {crane.name: crane.ready for crane in instance.cranes} | dict(given.free)
        self.idle = Counter(given.idle)
        self.release, self.makespan = given.release, given.makespan
        self.finish = Counter(given.finish)
        self.blocks, self.held_until = dict(given.blocks), Counter(given.held_until)
        self.work_done: Counter[tuple[str, str]] = Counter()
        self.task_end: dict[tuple[str, str], int] = {}

    def commit(self, cut: Cut) -> None:
        """Enter the past of a plan for the latest remainder."""
        last_end: dict[str, int] = {}
        for job in cut.past:
            key = job.vessel, job.task
            self.work_done[key] += job.work
            self.task_end[key] = max(self.task_end.get(key, 0), job.end)
            self.finish[job.vessel] = max(self.finish[job.vessel], job.end)
            last_end[job.crane] = max(last_end.get(job.crane, 0), job.end)
            self.makespan = max(self.makespan, job.end)
        for crane, path in cut.paths.items():
            self._follow(crane, path, last_end.get(crane))
        self.cranes = tuple(replace(c, bay=cut.paths[c.name][-1][1]) for c in self.cranes)
        if self.tied:
            self._hold_cranes(cut)

    def is_finished(self, vessel: Vessel) -> bool:
        return all(self._is_done(vessel, task) for task in vessel.tasks)

    def remainder(self, vessels: Iterable[Vessel]) -> tuple[Instance, Carryover]:
        """The work left on some unfinished vessels, which include all that they wait for."""
        left: list[Vessel] = []
        release: dict[tuple[str, str], int] = {}
        for vessel in vessels:
            left.append(self._left_of(vessel))
            release |= self._releases(vessel)
        names = [vessel.name for vessel in left]
        carryover = Carryover(
            free=dict(self.free),
            idle=dict(self.idle),
            release=release,
            finish={name: self.finish[name] for name in names},
            makespan=self.makespan,
            blocks={name: self.blocks[name] for name in names if name in self.blocks},
            held_until=dict(self.held_until),
        )
        return replace(self.instance, cranes=self.cranes, vessels=tuple(left)), carryover

    def _follow(self, crane: str, path: CranePath, last_end: int | None) -> None:
        since = self.free[crane] if last_end is None else last_end
        self.free[crane] = max(self.free[crane], path[-1][0])
        waited = self.free[crane] - since - travel_along(path) + travel_along(path, until=since)
        self.idle[crane] = waited + (self.idle[crane] if last_end is None else 0)

    def _hold_cranes(self, cut: Cut) -> None:
        """A vessel under way keeps the block that it was planned with."""
        rows = defaultdict(list)
        for job in (*cut.past, *cut.future):
            rows[job.vessel].append(self.rows[job.crane])
        for name in dict.fromkeys(job.vessel for job in cut.past):
            used = [*rows[name], *self.blocks.pop(name, ())]
            if not self.is_finished(self.vessels[name]):
                self.blocks[name] = min(used), max(used)
                continue
            for crane in self.cranes[min(used) : max(used) + 1]:
                self.held_until[crane.name] = max(self.held_until[crane.name], self.finish[name])

    def _is_done(self, vessel: Vessel, task: Task) -> bool:
        key = vessel.name, task.name
        return key in self.task_end and self.work_done[key] >= task.work

    def _left_of(self, vessel: Vessel) -> Vessel:
        left = {task.name: task for task in vessel.tasks if not self._is_done(vessel, task)}
        tasks = (
            replace(
                task,
                work=task.work - self.work_done[vessel.name, task.name],
                after=tuple(name for name in task.after if name in left),
                apart=tuple(name for name in task.apart if name in left),
            )
            for task in left.values()
        )
        return replace(vessel, tasks=tuple(tasks))

    def _releases(self, vessel: Vessel) -> dict[tuple[str, str], int]:
        """Committed jobs may run on, and hold up the tasks that are linked to theirs."""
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
