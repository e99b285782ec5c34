"""Users' timing rules: find them by name, bind them to the decoder, and check plans against them.

A rule may delay a job and lengthen it. It is shown the job at the earliest start found so far and
without extra time, and is asked again after every delay. So a plan keeps a rule if the rule, shown
each job at its actual start, asks for no delay and for just the extra time that the job has.
"""

import ctypes
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from qcsp._jit.interpreter import IS_INTERPRETED
from qcsp._jit.pointers import COMPILE_ERRORS, Stored, callback, entry_point, jitted, load
from qcsp.decoder.arrays import NOBODY, Arrays
from qcsp.decoder.plans import by_crane, named_job
from qcsp.decoder.timing import (
    MOST_DELAYS,
    NO_FAILURE,
    QUESTION_TYPE,
    RULE,
    TIMED_JOB,
    TimedJob,
    Timing,
)
from qcsp.model import InputError, Instance, Job, Plan
from qcsp.model.checker import describe
from qcsp.model.figures import crane_of
from qcsp.model.validation import MAX_TIME
from qcsp.plugins.compiled import Compiled, as_timing_rule, task_records, timed_records
from qcsp.plugins.criteria import functions_named

TimingFunction = Callable[[Instance, Job, Job | None], tuple[int, int]]
"""Takes a job and the same crane's job before it, and returns `(not_before, extra)`."""

TimingRules = Sequence[str | TimingFunction]
"""Registered names, `module:name`, or the functions themselves."""

_ANSWERS_REMEMBERED = 100_000


class TimingRule(NamedTuple):
    """A timing rule under its name."""

    name: str
    function: TimingFunction

    def answer(self, instance: Instance, job: Job, previous: Job | None) -> tuple[int, int]:
        """Return the rule's `not_before` and `extra` for a job, after checking them."""

        def fault(what: str) -> InputError:
            return InputError(f"the timing rule {self.name!r} {what}: {describe(instance, job)}")

        try:
            given = self.function(instance, job, previous)
        except Exception as error:
            raise fault(f"raised {type(error).__name__} ({error}) for this job") from error
        if not (isinstance(given, tuple | list | np.ndarray) and _are_two_whole_numbers(given)):
            raise fault(f"must return two whole numbers, not_before and extra, but gave {given!r}")
        not_before, extra = map(int, given)
        if not 0 <= extra <= MAX_TIME:
            raise fault(f"must give an extra time from 0 to {MAX_TIME:,}, but gave {extra:,}")
        if not_before > max(job.start, MAX_TIME):
            raise fault(f"delays this job for ever, or at least until {not_before:,}")
        return not_before, extra


def _are_two_whole_numbers(given: Any) -> bool:
    return getattr(given, "shape", None) != () and [
        isinstance(each, Real) and (isinstance(each, int) or float(each).is_integer())
        for each in given
    ] == [True, True]


def timing_named(rules: TimingRules) -> tuple[TimingRule, ...]:
    """Return the rules that a user has listed, by name or as functions."""
    return tuple(TimingRule(*pair) for pair in functions_named("timing", rules).items())


def timing_faults(instance: Instance, plan: Plan, rules: Sequence[TimingRule]) -> Iterator[str]:
    """Say which job of an otherwise legal plan breaks which rule.

    If the plan was made under further rules than these, its jobs may have more extra time.
    """
    has_all = set(plan.timing) <= {rule.name for rule in rules}
    for _, queue in groupby(by_crane(instance, plan.jobs) if rules else (), attrgetter("crane")):
        previous = None
        for job in queue:
            if plan.recorded_until is None or job.end > plan.recorded_until:
                shown = _without_extra(instance, job)
                answers = {rule.name: rule.answer(instance, shown, previous) for rule in rules}
                yield from _job_faults(instance, job, answers, has_all)
            previous = _stating_moves(instance, job)


def _job_faults(
    instance: Instance, job: Job, answers: Mapping[str, tuple[int, int]], has_all: bool
) -> Iterator[str]:
    for name, (not_before, _) in answers.items():
        if job.start < not_before:
            earliest = instance.clock(not_before)
            yield f"timing rule {name}: {describe(instance, job)} may not start before {earliest}"
    needed = sum(extra for _, extra in answers.values())
    if job.extra < needed or (has_all and job.extra > needed):
        names = ", ".join([name for name, (_, extra) in answers.items() if extra] or answers)
        yield (
            f"timing rule {names}: {describe(instance, job)} "
            f"needs {needed} of extra time and has {job.extra}"
        )


def _without_extra(instance: Instance, job: Job) -> Job:
    crane = crane_of(instance, job)
    end = crane.end_of(job.start, crane.time_on_duty(job.start, job.end) - job.extra)
    return replace(_stating_moves(instance, job), end=end, extra=0)


def _stating_moves(instance: Instance, job: Job) -> Job:
    """Return the job as a rule sees it: with its `moves`, whether or not a plan states them."""
    if job.moves is not None:
        return job
    _, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    moves = round((job.work - job.extra) * task.move_count / task.work) if task.work else task.moves
    return replace(job, moves=moves or 0)


class BoundRules:
    """The timing rules of one problem, laid out in memory where the decoder can call them.

    Args:
        rules: The rules, of which there may be none.
        rest: The instance that the decoder works on.
        arrays: Those of `rest`.
        instance: The instance that the rules are shown. It has the cranes and tasks of `rest`.
        last_job: By crane, the job that comes before its first job in `rest`.

    Attributes:
        arrays: The given arrays, with which the decoder keeps the rules while this object lives.
    """

    def __init__(
        self,
        rules: Sequence[TimingRule],
        rest: Instance,
        arrays: Arrays,
        instance: Instance,
        last_job: Mapping[str, Job],
    ) -> None:
        self._given = rules, rest, arrays, instance, last_job
        self.rules, self.arrays, self.instance = rules, arrays, instance
        self.any_plain = any(not isinstance(rule.function, Compiled) for rule in rules)
        self._failure = np.array(NO_FAILURE)
        self._error: BaseException | None = None
        if not rules:
            return
        self._in_use: list[object] = []  # what lies at the addresses
        known = task_records(instance)
        tasks = [(0, *known[vessel.name, task.name], 0, 0, 0, 0) for vessel, task in rest.tasks]
        past = np.zeros(len(rest.cranes), TIMED_JOB)
        for k, crane in enumerate(rest.cranes):
            past[k]["crane"], past[k]["task"] = instance.crane_index[crane.name], NOBODY
            if (job := last_job.get(crane.name)) and (job.vessel, job.task) in known:
                past[k] = timed_records(instance, [job])[0]
        entries = np.array(list(map(self._entry, rules)), RULE)
        self._stored = Stored(Timing(entries, np.array(tasks, TIMED_JOB), past, self._failure))
        self.arrays = arrays._replace(timing=self._stored.address, classical=False)

    def raise_failure(self) -> None:
        """Raise the error of a rule that has failed inside a kernel, if one has."""
        if not self.rules or self._failure[0] == NOBODY:
            return
        index, *fields = self._failure.tolist()
        rule, error = self.rules[index], self._error
        self._failure[0], self._error = NOBODY, None
        if error is not None:
            raise error
        job, previous = self._jobs(fields)
        not_before, _ = rule.answer(self.instance, job, previous)
        what = f"still delays this job after {MOST_DELAYS:,} delays, so it seems to do so for ever"
        if not_before <= job.start:
            what = "failed for this job, but not when it was asked again"
        raise InputError(f"the timing rule {rule.name!r} {what}: {describe(self.instance, job)}")

    def __reduce__(self) -> Any:
        return BoundRules, self._given  # Addresses mean nothing to a copy.

    def _entry(self, rule: TimingRule) -> tuple[int, int]:
        """Return the addresses of a rule's code and of its data."""
        if isinstance(rule.function, Compiled):
            data = Stored(rule.function.data_for(self.instance))
            try:
                code = entry_point(_as_one_number(rule.function), (QUESTION_TYPE, data.type))
            except COMPILE_ERRORS as error:
                raise InputError(
                    f"numba cannot compile the timing rule {rule.name!r}, which must return two "
                    f"numbers, not_before and extra: {error}"
                ) from error
            self._in_use.append(data)
            return code.address, data.address

        @lru_cache(_ANSWERS_REMEMBERED)  # Neighbouring candidates share most of their jobs.
        def answer(question: bytes) -> float:
            job, previous = self._jobs(memoryview(question).cast("q").tolist())
            not_before, extra = rule.answer(self.instance, job, previous)
            return -not_before if not_before > job.start else extra

        def by_address(question: int, _: int) -> float:
            try:
                return answer(_question_at(question))
            except BaseException as error:
                self._error = error
                return math.nan

        code = callback(by_address)
        self._in_use.append(code)
        return code.address, 0

    def _jobs(self, fields: Sequence[int]) -> tuple[Job, Job | None]:
        """Return the job and the job before it, from the fields of two `TimedJob`s."""
        size = len(TimedJob._fields)
        job, previous = fields[:size], fields[size:]
        return self._job(job), None if previous[1] == NOBODY else self._job(previous)

    def _job(self, fields: Iterable[int]) -> Job:
        crane, task, _, _, *moves_and_times = fields
        return named_job(self.instance, crane, task, *moves_and_times, states_moves=True)


def _question_at(address: int) -> bytes:
    """Return the bytes of the two jobs that the decoder is asking about."""
    if IS_INTERPRETED:
        return np.array(load(address, QUESTION_TYPE), np.int64).tobytes()
    return ctypes.string_at(address, 2 * TIMED_JOB.itemsize)


@cache
def _as_one_number(rule: Compiled) -> Any:
    """Return a compiled rule as a function that answers in the way that `ask_rules` expects."""
    function = as_timing_rule(rule)

    def answer(question: tuple[TimedJob, TimedJob], data: Any) -> float:
        job, previous = question
        not_before, extra = function(job, previous, data)
        if not (0 <= extra <= MAX_TIME and not_before <= max(job.start, MAX_TIME)):
            return math.nan
        if extra != int(extra) or not_before != int(not_before):
            return math.nan
        return -float(not_before) if not_before > job.start else float(extra)

    return jitted(answer)
