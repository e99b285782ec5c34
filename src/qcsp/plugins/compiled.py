"""Let the compiled search call users' objectives and constraints.

`compiled` marks a function that numba compiles and that is shown a `Schedule`. Any other function
is called back in Python, and is shown a `Candidate`. `Callers` lays both kinds out in memory.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache, partial, update_wrapper
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numba
import numpy as np
from immutabledict import immutabledict

from qcsp._jit.pointers import COMPILE_ERRORS, Stored, callback, entry_point, jitted
from qcsp.decoder.arrays import NOBODY, Arrays, Records
from qcsp.decoder.decode import SCORES
from qcsp.decoder.job_list import JOB, JobList, mended
from qcsp.decoder.plans import assemble, decoded, joined, named_job, timed_jobs
from qcsp.decoder.score import (
    NO_PLUG_INS,
    PLUG_IN,
    SCHEDULE_TYPE,
    STATE,
    VIOLATION,
    PlugIns,
    Schedule,
)
from qcsp.decoder.timing import TIMED_JOB, TimedJob
from qcsp.model import OBJECTIVES, InputError, Instance, Job, Plan
from qcsp.model.figures import crane_figures, measure, moves_of, visits
from qcsp.model.plan import CranePath
from qcsp.plugins.criteria import Limit, PlugIn

if TYPE_CHECKING:
    from qcsp.plugins.timing import BoundRules

Data = Callable[[Instance], Any]

_JOBS_REMEMBERED = 50_000


class Compiled:
    """A user's function that numba compiles. Python can call it as it would call a plain one."""

    def __init__(self, function: Callable[..., float], data: Data | None = None) -> None:
        self.function, self.data = function, data
        update_wrapper(self, function, updated=())

    def __call__(self, instance: Instance, subject: Plan | Job, previous: Job | None = None) -> Any:
        """Call it with a plan as an objective or a constraint, or with jobs as a timing rule."""
        if isinstance(subject, Job):
            _, tasks, data = _for_jobs(self, instance)
            job = _timed_job(instance, tasks, subject)
            before = (
                _timed_job(instance, tasks, previous) if previous else job._replace(task=NOBODY)
            )
            return as_timing_rule(self)(job, before, data)
        data = self.data_for(instance)
        self._entry_point(numba.typeof(data))
        return jitted(self.function)(schedule_of(instance, subject), *([data] if self.data else []))

    def bind(self, instance: Instance) -> tuple[int, Stored]:
        """Return the address of the machine code, and the data that it is to be called with."""
        data = Stored(self.data_for(instance))
        return self._entry_point(data.type).address, data

    def data_for(self, instance: Instance) -> Any:
        data = 0 if self.data is None else self.data(instance)
        if not _is_plain(data):
            raise InputError(
                f"the data of {self.function.__name__} must be a number, a NumPy array of numbers "
                f"or a tuple of those, not {type(data).__name__}"
            )
        return data

    def _entry_point(self, data_type: Any) -> Any:
        types = (SCHEDULE_TYPE,) if self.data is None else (SCHEDULE_TYPE, data_type)
        try:
            return entry_point(jitted(self.function), types)
        except COMPILE_ERRORS as error:
            raise InputError(f"numba cannot compile {self.function.__name__}: {error}") from error


def compiled(function: Callable[..., float] | None = None, *, data: Data | None = None) -> Any:
    """A decorator that has numba compile an objective, a constraint, a timing rule or a move.

    Args:
        function: An objective or a constraint takes a `Schedule`. A timing rule takes a `TimedJob`
            and the crane's job before it, or None. A move takes a `JobList` and a random
            generator. The data, if there is any, comes as one more argument. Indices are checked,
            unless you have applied `numba.njit` to the function yourself.
        data: Turns an instance into what else the function needs: a number, an array or a tuple
            of those. Each thread gets its own, so arrays may serve as scratch space. A timing
            rule is the exception: all threads share its data, so it must not write to it.
    """
    return partial(compiled, data=data) if function is None else Compiled(function, data)


@cache
def as_timing_rule(rule: Compiled) -> Any:
    """Return a compiled function of a job, the job before it and the data, which asks the rule.

    Where there is no job before, the second job's `task` is NOBODY, and the rule gets None.
    """
    own = jitted(rule.function)
    function = own if rule.data else jitted(lambda job, previous, _: own(job, previous))
    return jitted(
        lambda job, previous, data: function(
            job, None if previous.task == NOBODY else previous, data
        )
    )


_latest_for_jobs: WeakKeyDictionary[Compiled, tuple[Instance, Any, Any]] = WeakKeyDictionary()


def _for_jobs(rule: Compiled, instance: Instance) -> tuple[Instance, Any, Any]:
    """Return the instance, its task records and a rule's data, which are kept from job to job."""
    latest = _latest_for_jobs.get(rule)
    if latest is None or latest[0] is not instance:
        latest = _latest_for_jobs[rule] = instance, task_records(instance), rule.data_for(instance)
    return latest


def _is_plain(data: Any) -> bool:
    if isinstance(data, tuple):
        return all(map(_is_plain, data))
    try:
        kind = numba.typeof(data)
    except (ValueError, numba.NumbaError):
        return False
    return isinstance(kind, numba.types.Number | numba.types.Boolean | numba.types.Array)


class Whole(NamedTuple):
    """All the work, which users' functions see while a window or a replan plans the rest."""

    instance: Instance
    past: tuple[Job, ...]
    """The jobs that are committed."""
    plan: Callable[[list[Job]], Plan]
    """Joins jobs for the rest to the past. The plan has paths and the five objectives."""

    @classmethod
    def of(cls, instance: Instance, past: tuple[Job, ...] = ()) -> "Whole":
        """Return the whole whose plans have the paths of least travel."""
        return cls(instance, past, partial(_assemble_with, instance, past))


def _assemble_with(instance: Instance, past: tuple[Job, ...], rest: list[Job]) -> Plan:
    return assemble(instance, [*past, *rest])


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    """Return a plan as a compiled function sees it."""
    jobs, finish = timed_records(instance, plan.jobs), np.zeros(len(instance.vessels), np.int64)
    np.maximum.at(finish, jobs["vessel"], jobs["end"])
    travel = np.array([crane.move for crane in crane_figures(instance, plan)], np.int64)
    objectives = measure(instance, plan)
    return Schedule(jobs, travel, finish, *(float(objectives[name]) for name in OBJECTIVES))


def task_records(instance: Instance) -> dict[tuple[str, str], tuple[int, int, int]]:
    """Return the `task`, `vessel` and `bay` of each task's jobs, by vessel and task name."""
    number = {vessel.name: index for index, vessel in enumerate(instance.vessels)}
    return {
        (vessel.name, task.name): (index, number[vessel.name], vessel.bay_of(task))
        for index, (vessel, task) in enumerate(instance.tasks)
    }


def timed_records(instance: Instance, jobs: Iterable[Job]) -> Records:
    """Return the jobs as a `Schedule` has them."""
    tasks = task_records(instance)
    timed = np.array([_timed_job(instance, tasks, job) for job in jobs], TIMED_JOB)
    return timed[np.lexsort([timed["end"], timed["start"], timed["crane"]])]


def _timed_job(instance: Instance, tasks: Mapping[Any, tuple[int, int, int]], job: Job) -> TimedJob:
    index, vessel, bay = tasks[job.vessel, job.task]
    moves, crane = round(moves_of(instance.tasks[index][1], job)), instance.crane_index[job.crane]
    return TimedJob(crane, index, vessel, bay, moves, job.start, job.end, job.extra)


class Candidates:
    """Makes the plans that plain functions are shown, and reuses the jobs that they share."""

    def __init__(self, instance: Instance) -> None:
        @lru_cache(_JOBS_REMEMBERED)
        def job(row: tuple[int, ...]) -> Job:
            crane, task, _, _, *moves_and_times = row
            return named_job(instance, crane, task, *moves_and_times)

        self._job = job

    def plan(
        self,
        timed: Records,
        totals: np.ndarray,
        listed: JobList,
        in_full: Callable[[JobList], Plan],
    ) -> Plan:
        plan = object.__new__(Candidate)
        vars(plan).update(
            jobs=tuple(map(self._job, timed.tolist())),
            objectives=immutabledict(zip(OBJECTIVES, map(int, totals.tolist()), strict=True)),
            listed=listed,
            in_full=in_full,
        )
        return plan


class Candidate(Plan):
    """A plan that works its paths out from its job list, when they are first asked for."""

    listed: JobList
    in_full: Callable[[JobList], Plan]

    @cached_property
    def paths(self) -> Mapping[str, CranePath]:
        return self.in_full(self.listed).paths


class Callers(threading.local):
    """The plug-ins of one problem. Each thread gets its own memory for them, when it first asks."""

    def __init__(
        self, plug_ins: Sequence[PlugIn], rest: Instance, rules: "BoundRules", whole: Whole
    ) -> None:
        self._given = plug_ins, rest, rules, whole
        self._caller: _Caller | None = None
        self.any_plain = rules.any_plain or not all(
            isinstance(each.function, Compiled) or _is_built_in(each) for each in plug_ins
        )

    @contextmanager
    def address(self, room: int) -> Iterator[int]:
        """Give the address of the `PlugIns` to a kernel that scores lists of up to `room` jobs.

        A function or a timing rule cannot raise inside a kernel, so its error is raised on leaving.
        """
        plug_ins, rest, rules, whole = self._given
        if plug_ins and (self._caller is None or self._caller.room < room):
            self._caller = _Caller(plug_ins, rest, rules.arrays, whole, room=4 * room)
        yield self._caller.address if self._caller else NO_PLUG_INS
        rules.raise_failure()
        if self._caller:
            self._caller.raise_failure()

    def __reduce__(self) -> Any:
        return Callers, self._given


def _is_built_in(plug_in: PlugIn) -> bool:
    return isinstance(plug_in.function, Limit) and plug_in.function.function is None


class _Caller:
    """One thread's `PlugIns`. A plain function is reached through a callback into Python."""

    def __init__(
        self, plug_ins: Sequence[PlugIn], rest: Instance, arrays: Arrays, whole: Whole, room: int
    ) -> None:
        self.plug_ins, self.room = plug_ins, room
        self._rest, self._arrays, self._whole = rest, arrays, whole
        self._candidates = Candidates(whole.instance)
        self._latest: tuple[int, Plan] | None = None
        self._error: BaseException | None = None
        self._in_use: list[object] = []  # what lies at the addresses
        self._memory = self._lay_out()
        self._state = self._memory.state[0]
        self._stored = Stored(self._memory)
        self.address = self._stored.address

    def raise_failure(self) -> None:
        column, self._state["at_fault"] = self._state["at_fault"], 0
        if column:
            plug_in, error, self._error = self.plug_ins[column - VIOLATION - 1], self._error, None
            if error is not None:
                raise error
            plug_in.value(self._whole.instance, self._plan())
            raise InputError(f"the {plug_in.kind} {plug_in.name!r} failed, but not when repeated")

    def _lay_out(self) -> PlugIns:
        rest, whole, arrays = self._rest, self._whole, self._arrays
        known = task_records(whole.instance)
        tasks = [(0, *known[vessel.name, task.name], 0, 0, 0, 0) for vessel, task in rest.tasks]
        by_task = np.array(tasks, TIMED_JOB)
        past = timed_records(whole.instance, joined(whole.instance, whole.past))
        # The whole differs from the rest by constants, which any one candidate shows.
        jobs = mended(arrays, np.empty(0, JOB))
        line, scores = decoded(arrays, jobs)
        any_plan = self._in_full(jobs)
        any_whole = schedule_of(whole.instance, any_plan)
        totals = np.array([getattr(any_whole, name) for name in OBJECTIVES])
        figures = dict(zip(OBJECTIVES, totals, strict=True), visits=visits(any_plan))
        of_past = {name: value - scores[SCORES.index(name)] for name, value in figures.items()}
        return PlugIns(
            functions=np.array([self._entry(each, of_past) for each in self.plug_ins], PLUG_IN),
            state=np.zeros(1, STATE),
            listed=np.empty(self.room, JOB),
            timed=np.empty(len(past) + self.room, TIMED_JOB),
            travel=any_whole.travel.copy(),
            finish=any_whole.finish,
            totals=totals.copy(),
            tasks=by_task,
            in_rest=np.array([rest.task_index.get(key, NOBODY) for key in known], np.int64),
            vessels=by_task["vessel"][arrays.order[arrays.vessels["order_from"]]],
            past=past,
            past_travel=any_whole.travel - line.cranes["move"],
            past_totals=totals - scores[: len(totals)],
        )

    def _entry(self, plug_in: PlugIn, of_past: Mapping[str, float]) -> tuple[float, ...]:
        """Return a plug-in's row of `PlugIns.functions`."""
        function, checks = plug_in.function, (plug_in.kind == "constraint", plug_in.least)
        if isinstance(function, Limit) and _is_built_in(plug_in):
            name = function.objective
            return 0, SCORES.index(name), function.most - of_past[name], *checks
        if isinstance(function, Compiled):
            code, stored = function.bind(self._whole.instance)
            self._in_use.append(stored)
            return code, stored.address, 0, *checks
        in_python = callback(lambda *_: self._call_plain(plug_in))
        self._in_use.append(in_python)
        return in_python.address, 0, 0, *checks

    def _call_plain(self, plug_in: PlugIn) -> float:
        try:
            return plug_in.value(self._whole.instance, self._plan())
        except BaseException as error:
            self._error = error
            return math.nan

    def _plan(self) -> Plan:
        """Return the candidate that the kernel is scoring, made once for all functions."""
        candidate, listed, timed, _ = self._state.item()
        if self._latest is None or self._latest[0] != candidate:
            memory = self._memory
            jobs = np.frombuffer(bytearray(memory.listed[:listed].tobytes()), JOB)
            plan = self._candidates.plan(memory.timed[:timed], memory.totals, jobs, self._in_full)
            self._latest = candidate, plan
        return self._latest[1]

    def _in_full(self, jobs: JobList) -> Plan:
        return self._whole.plan(timed_jobs(self._rest, self._arrays, jobs))
