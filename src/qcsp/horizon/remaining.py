"""The problem of the work that is left, and the whole plans that its job lists stand for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from qcsp.decoder.arrays import arrays_of
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import joined, listed_jobs, timed_jobs
from qcsp.horizon import conflicts
from qcsp.horizon.changes import CHANGES, Tariff, changes_from
from qcsp.horizon.cut import Cut
from qcsp.horizon.fixed_jobs import Restated
from qcsp.horizon.ledger import Ledger
from qcsp.horizon.warm_start import adapted, in_given_order
from qcsp.model import InputError, Instance, Job, Plan
from qcsp.model.checker import check
from qcsp.model.figures import crane_of, least_paths, measure, moves_by_task, whole_moves
from qcsp.model.history import Carryover
from qcsp.model.plan import CranePath
from qcsp.plugins.compiled import Whole
from qcsp.plugins.criteria import Criteria, PlugIn
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import problem_class


class Rest:
    """What is left of a problem after a cut. Fixed jobs keep their crane in every solution.

    Args:
        whole: The problem of all the work.
        past: The cut.
        time: When it was made, or None for a plan that has not begun.
    """

    def __init__(self, whole: WholeQuayProblem, past: Cut, time: int | None) -> None:
        self.whole, self.time = whole, time
        self.restated = Restated(whole.instance, past)
        self.past = self.restated.cut
        done = moves_by_task(whole.instance, past.past).values()
        self.moves_to_come = round(sum(t.move_count for _, t in whole.instance.tasks) - sum(done))
        self.tariff = Tariff.steady(self.moves_to_come)
        with conflicts.refusing(whole.instance, time or 0):
            self._instance, self._carryover = self._remainder(self.past)
            self._arrays = arrays_of(self._instance, self._carryover, whole.arrays.tied)

    def posed(self, price: float = 0) -> WholeQuayProblem:
        """The problem to search, from the old queues on.

        A `price` weighs the changes as `tariff` counts them, if the weights do not.
        """
        given = self.whole.criteria
        weights = dict(given.weights)
        plug_ins = [self.restated.shown_as_given(p) for p in given.plug_ins if not _is_changes(p)]
        if price:
            weights[CHANGES] = price
        if price or any(map(_is_changes, given.plug_ins)):
            told = changes_from(
                [*self.past.past, *self.past.future], self.tariff if price else Tariff()
            )
            plug_ins.insert(0, PlugIn("objective", CHANGES, told, least=0))
        judged = self.whole.with_criteria(Criteria(weights, given.objectives, plug_ins))
        seen = Whole(self.restated.instance, self.past.past, self._seen_by_plug_ins)
        problem = judged.part(self._instance, self._carryover, seen)
        problem.start = adapted(problem, self.past.future)
        return problem

    def carried_on(self) -> list[Plan]:
        """The `plans` in which every crane keeps to its queue, as far as the rules let it."""
        plain = problem_class(self.whole.mode)(self._instance).part(self._instance, self._carryover)
        return self.plans(in_given_order(plain, self.past.future))

    def plans(self, jobs: JobList) -> list[Plan]:
        """The legal plans that a job list stands for, first those that cut the fewest jobs.

        The decoder charges a new set-up and rounding to a crane that carries on with the job that
        was cut. Making the two parts one again saves that, but may hold a gang through a pause.
        """
        future = timed_jobs(self._instance, self._arrays, jobs)
        plans = [*self._resumed(future), self._spliced(self.past, self._instance, future)]
        verdicts = [check(self.whole.instance, plan) for plan in plans]
        if not any(verdicts):
            conflicts.refuse(self.whole.instance, self.time or 0, verdicts[-1].faults)
        return [
            self.whole.restate(replace(plan, objectives=verdict.objectives))
            for plan, verdict in zip(plans, verdicts, strict=True)
            if verdict
        ]

    def _remainder(self, past: Cut) -> tuple[Instance, Carryover]:
        instance = self.restated.instance
        ledger = Ledger(instance, self.whole.arrays.tied, self.restated.carryover)
        ledger.commit(past)
        for conflict in conflicts.between_blocks(instance, ledger.blocks):
            raise InputError(conflict)
        return ledger.remainder(v for v in instance.calls if not ledger.is_finished(v))

    def _resumed(self, future: list[Job]) -> Iterator[Plan]:
        """With the cut jobs joined to what follows them: also across pauses, and then only not."""
        last = {job.crane: job for job in sorted(self.past.past, key=_in_time)}
        first = {job.crane: job for job in sorted(future, key=_in_time, reverse=True)}
        free = {crane: path[-1][0] for crane, path in self.past.paths.items()}
        pairs = {
            last[crane]: job
            for crane, job in first.items()
            if crane in self.past.under_way
            and (job.vessel, job.task) == (last[crane].vessel, last[crane].task)
            and not crane_of(self.whole.instance, job).time_on_duty(free[crane], job.start)
        }
        unbroken = {cut: job for cut, job in pairs.items() if job.start == free[job.crane]}
        for chosen in filter(None, [pairs] if pairs == unbroken else [pairs, unbroken]):
            with suppress(InputError):  # A crane may have to leave the bay in its pause.
                yield self._with_joined(chosen, future)

    def _with_joined(self, pairs: Mapping[Job, Job], future: list[Job]) -> Plan:
        jobs, paths = [job for job in self.past.past if job not in pairs], dict(self.past.paths)
        for first, second in pairs.items():
            moves = sum(whole_moves(self.restated.instance, [first, second]))
            jobs.append(replace(first, end=self.restated.end_of(first, moves), moves=moves))
            paths[first.crane] = _standing_until(paths[first.crane], jobs[-1].end)
        future = [job for job in future if job not in pairs.values()]
        past = Cut(tuple(jobs), tuple(future), paths)
        rest, carryover = self._remainder(past)
        arrays = arrays_of(rest, carryover, self.whole.arrays.tied)
        return self._spliced(
            past, rest, timed_jobs(rest, arrays, listed_jobs(rest, arrays, future))
        )

    def _spliced(self, past: Cut, rest: Instance, future: list[Job]) -> Plan:
        instance, restored = self.whole.instance, self.restated.restored
        jobs = list(restored(past.past))
        for fixed in (False, True):
            jobs += joined(instance, (job for job in restored(future) if job.fixed == fixed))
        jobs.sort(key=lambda job: (instance.crane_index[job.crane], *_in_time(job)))
        paths = _continued(past.paths, least_paths(rest, future))
        return Plan(tuple(jobs), paths, mode=self.whole.mode, replanned_at=self.time)

    def _seen_by_plug_ins(self, future: list[Job]) -> Plan:
        paths = _continued(self.past.paths, least_paths(self._instance, future))
        plan = Plan((*self.past.past, *future), paths, replanned_at=self.time)
        return replace(plan, objectives=measure(self.restated.instance, plan))


def _is_changes(plug_in: PlugIn) -> bool:
    return (plug_in.kind, plug_in.name) == ("objective", CHANGES)


def _in_time(job: Job) -> tuple[int, int]:
    return job.start, job.end


def _standing_until(path: CranePath, time: int) -> CranePath:
    return (*path, (time, path[-1][1])) if time > path[-1][0] else path


def _continued(
    paths: Mapping[str, CranePath], onwards: Mapping[str, CranePath]
) -> dict[str, CranePath]:
    """`onwards` has each crane standing from time 0 at the bay where its path ends."""
    continued = {}
    for crane, path in paths.items():
        (free, bay), corners = path[-1], onwards[crane][1:]
        is_covered = corners and corners[0][1] == bay and corners[0][0] <= free
        continued[crane] = (*path, *(corners[1:] if is_covered else corners))
    return continued
