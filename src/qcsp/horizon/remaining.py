"""The problem of the work that is left, and the whole plans that its job lists stand for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import by_crane, joined, listed_jobs, timed_jobs
from qcsp.horizon import conflicts
from qcsp.horizon.changes import CHANGES, ChangePrices, changes_from
from qcsp.horizon.cut import Cut, continued
from qcsp.horizon.fixed_jobs import TasksForSearch
from qcsp.horizon.ledger import Ledger
from qcsp.horizon.warm_start import adapted, in_given_order
from qcsp.model import InputError, Instance, Job, Plan, Vessel
from qcsp.model.checker import Verdict, check
from qcsp.model.figures import crane_of, jobs_by, least_paths, measure, moves_by_task, whole_moves
from qcsp.model.history import NO_CARRYOVER
from qcsp.model.plan import CranePath
from qcsp.plugins.compiled import Whole
from qcsp.plugins.criteria import Criteria, PlugIn
from qcsp.plugins.timing import TimingRule, timing_faults
from qcsp.problems import WholeQuayProblem


class RemainingProblem:
    """What is left of a problem after a cut. Fixed jobs keep their crane in every solution.

    Args:
        whole: The problem of all the work.
        past: The cut.
        time: When the cut was made, or None for a plan that has not begun.
        recorded_until: As in `Plan`.

    Attributes:
        past: The cut, with the tasks as the search knows them.
        moves_to_come: The moves that have not begun.
        prices: What each kind of change counts for in a steady replan.
    """

    def __init__(
        self,
        whole: WholeQuayProblem,
        past: Cut,
        time: int | None,
        recorded_until: int | None = None,
    ) -> None:
        self._whole, self._time, self._recorded_until = whole, time, recorded_until
        self._cut, self._tasks = past, TasksForSearch(whole.instance, past)
        self.past = self._tasks.cut
        done = moves_by_task(whole.instance, past.past).values()
        self.moves_to_come = round(sum(t.move_count for _, t in whole.instance.tasks) - sum(done))
        self.prices = ChangePrices.steady(self.moves_to_come)
        self._unjudged = whole.with_criteria(Criteria.named())
        if whole.timing:
            rules = map(self._tasks.rule_shown_as_given, whole.timing)
            self._unjudged = self._unjudged.with_timing(rules)
        with conflicts.refusing(whole.instance, time or 0):
            self._part = self._after(self.past)

    def for_search(self, price: float = 0) -> WholeQuayProblem:
        """Return the problem to search, with the old queues as its start.

        A `price` is the weight of the changes as `prices` counts them, if the weights have none.
        """
        given = self._whole.criteria
        weights = dict(given.weights)
        plug_ins = [self._tasks.shown_as_given(p) for p in given.plug_ins if not _is_changes(p)]
        if price:
            weights[CHANGES] = price
        if price or any(map(_is_changes, given.plug_ins)):
            told = [*self.past.past, *self.past.future]
            changes = changes_from(told, self.prices if price else ChangePrices())
            plug_ins.insert(0, PlugIn("objective", CHANGES, changes, least=0))
        problem = self._part.with_criteria(Criteria(weights, given.objectives, plug_ins))
        problem.start = adapted(problem, self.past.future)
        return problem

    def near_term(self, calls: int) -> "RemainingProblem | None":
        """Return the problem that ends so many calls after the last with news, if that is far less.

        A call has news if its old jobs no longer fit its work, its berth, its arrival or its
        deadline, or if a crane is parked during one of them.
        """
        rest, told = self._part.instance, Plan(self.past.future)
        moves, jobs = moves_by_task(self._tasks.instance, told.jobs), jobs_by(told, "vessel")

        parked = {c.name: [off for off in c.off if off.bay is not None] for c in rest.cranes}

        def fits(job: Job, vessel: Vessel, bays: set[int]) -> bool:
            is_in_time = vessel.deadline is None or job.end <= vessel.deadline
            is_held = any(
                o.start < job.end and job.start < o.end for o in parked.get(job.crane, ())
            )
            is_there = job.start >= vessel.earliest_berthing and job.bay in bays
            return is_there and is_in_time and not is_held

        def has_news(vessel: Vessel) -> bool:
            bays, own = {vessel.bay_of(task) for task in vessel.tasks}, jobs[vessel.name,]
            is_same_work = all(moves[vessel.name, t.name] == t.move_count for t in vessel.tasks)
            return not (is_same_work and all(fits(job, vessel, bays) for job in own))

        last = max((place for place, v in enumerate(rest.calls) if has_news(v)), default=0)
        far = {v.name for v in rest.calls[last + calls :]} - {job.vessel for job in self.past.past}
        if 2 * len(far) < len(rest.calls):
            return None
        vessels = tuple(v for v in self._whole.instance.vessels if v.name not in far)
        near = self._whole.part(replace(self._whole.instance, vessels=vessels), NO_CARRYOVER)
        future = tuple(job for job in self._cut.future if job.vessel not in far)
        return RemainingProblem(
            near, replace(self._cut, future=future), self._time, self._recorded_until
        )

    def with_later_calls(self, near: WholeQuayProblem, jobs: JobList) -> JobList:
        """Return a list of a `near_term` problem, followed by the other calls' old jobs."""
        planned = timed_jobs(near.instance, near.arrays, jobs)
        known = {vessel.name for vessel in near.instance.vessels}
        later = (job for job in self.past.future if job.vessel not in known)
        return in_given_order(self._part, [*planned, *later])

    def as_queued(self) -> list[Plan]:
        """Return the `plans` in which every crane keeps to its queue, as far as the rules allow."""
        return self.plans(in_given_order(self._part, self.past.future))

    def plans(self, jobs: JobList) -> list[Plan]:
        """Return the legal plans that a job list stands for, first those that cut the fewest jobs.

        The decoder charges a new set-up and rounding to a crane that carries on with the job that
        was cut. Making the two parts one again saves that, but may hold a gang through a pause.
        """
        instance, timing = self._whole.instance, self._whole.timing
        future = timed_jobs(self._part.instance, self._part.arrays, jobs)
        plans = [*self._resumed(future), self._spliced(self.past, self._part.instance, future)]
        if not (legal := list(legal_plans(instance, plans, timing))):
            conflicts.refuse(instance, self._time or 0, _judged(instance, plans[-1], timing).faults)
        return list(map(self._whole.restate, legal))

    def _after(self, past: Cut) -> WholeQuayProblem:
        """Return the problem of the work that a cut leaves, under the default weights."""
        instance = self._tasks.instance
        ledger = Ledger(instance, self._whole.arrays.tied, self._tasks.carryover)
        ledger.commit(past)
        for conflict in conflicts.between_blocks(instance, ledger.blocks):
            raise InputError(conflict)
        rest, carryover = ledger.remainder(v for v in instance.calls if not ledger.is_finished(v))

        def with_the_past(future: list[Job]) -> Plan:
            paths = continued(past.paths, least_paths(rest, future))
            plan = Plan((*past.past, *future), paths, replanned_at=self._time)
            return replace(plan, objectives=measure(instance, plan))

        return self._unjudged.part(rest, carryover, Whole(instance, past.past, with_the_past))

    def _resumed(self, future: list[Job]) -> Iterator[Plan]:
        """Yield plans in which the cut jobs are joined to the jobs that carry on from them.

        The first joins them across pauses too, and the second only where there is no pause.
        """
        last = {job.crane: job for job in sorted(self.past.past, key=_in_time)}
        first = {job.crane: job for job in sorted(future, key=_in_time, reverse=True)}
        free = {crane: path[-1][0] for crane, path in self.past.paths.items()}
        pairs = {
            last[crane]: job
            for crane, job in first.items()
            if crane in self.past.under_way
            and (job.vessel, job.task) == (last[crane].vessel, last[crane].task)
            and not crane_of(self._whole.instance, job).time_on_duty(free[crane], job.start)
        }
        unbroken = {cut: job for cut, job in pairs.items() if job.start == free[job.crane]}
        for chosen in filter(None, [pairs] if pairs == unbroken else [pairs, unbroken]):
            with suppress(InputError):  # A crane may have to leave the bay in its pause.
                yield self._with_joined(chosen, future)

    def _with_joined(self, pairs: Mapping[Job, Job], future: list[Job]) -> Plan:
        jobs, paths = [job for job in self.past.past if job not in pairs], dict(self.past.paths)
        for first, second in pairs.items():
            moves = sum(whole_moves(self._tasks.instance, [first, second]))
            jobs.append(replace(first, end=self._tasks.end_of(first, moves), moves=moves))
            paths[first.crane] = _standing_until(paths[first.crane], jobs[-1].end)
        seconds = set(pairs.values())
        future = [job for job in future if job not in seconds]
        past = Cut(tuple(jobs), tuple(future), paths)
        part = self._after(past)
        listed = listed_jobs(part.instance, part.arrays, future)
        return self._spliced(past, part.instance, timed_jobs(part.instance, part.arrays, listed))

    def _spliced(self, past: Cut, rest: Instance, future: list[Job]) -> Plan:
        """Return the plan that has the past and then the future, with the given tasks."""
        instance = self._whole.instance
        jobs, later = list(self._tasks.restored(past.past)), list(self._tasks.restored(future))
        # A timing rule might judge one long job otherwise than its two pieces.
        tidied = by_crane if self._whole.timing else joined
        for fixed in (False, True):
            jobs += tidied(instance, (job for job in later if job.fixed == fixed))
        return Plan(
            by_crane(instance, jobs),
            continued(past.paths, least_paths(rest, future)),
            mode=self._whole.mode,
            replanned_at=self._time,
            recorded_until=self._recorded_until,
        )


def legal_plans(
    instance: Instance, plans: Iterable[Plan], timing: Sequence[TimingRule]
) -> Iterator[Plan]:
    """Yield the plans that keep the rules, with their figures. They may miss deadlines."""
    for plan in plans:
        if verdict := _judged(instance, plan, timing):
            yield replace(plan, objectives=verdict.objectives)


def _judged(instance: Instance, plan: Plan, timing: Sequence[TimingRule]) -> Verdict:
    plan = replace(plan, timing=tuple(rule.name for rule in timing))
    verdict = check(instance, plan, deadlines=False)
    return replace(verdict, faults=verdict.faults or tuple(timing_faults(instance, plan, timing)))


def _is_changes(plug_in: PlugIn) -> bool:
    return (plug_in.kind, plug_in.name) == ("objective", CHANGES)


def _in_time(job: Job) -> tuple[int, int]:
    return job.start, job.end


def _standing_until(path: CranePath, time: int) -> CranePath:
    return (*path, (time, path[-1][1])) if time > path[-1][0] else path
