"""Lay a problem's users' functions out in memory, where a kernel can call them."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from qcsp._jit.pointers import Stored, callback
from qcsp.decoding.arrays import NOBODY, Arrays
from qcsp.decoding.job_lists import JOB, JobList
from qcsp.decoding.mending import mended
from qcsp.decoding.plans import decoded, joined, timed_jobs
from qcsp.decoding.schedules import NO_PLUG_INS, PLUG_IN, STATE, TIMED_JOB, VIOLATION, PlugIns
from qcsp.model import OBJECTIVES, InputError, Instance, Plan
from qcsp.plug_ins.compiled import Compiled
from qcsp.plug_ins.functions import PlugIn
from qcsp.plug_ins.views import Candidates, Whole, schedule_of, task_records, timed_records


class Callers(threading.local):
    """The plug-ins of one problem. Each thread gets its own memory for them, when it first asks."""

    def __init__(
        self, plug_ins: Sequence[PlugIn], rest: Instance, arrays: Arrays, whole: Whole
    ) -> None:
        self._given = plug_ins, rest, arrays, whole
        self._caller: _Caller | None = None
        self.any_plain = any(not isinstance(each.function, Compiled) for each in plug_ins)

    @contextmanager
    def address(self, room: int) -> Iterator[int]:
        """For a kernel that scores lists of up to `room` jobs.

        A function cannot raise inside the kernel, so its error is raised on leaving.
        """
        if not self._given[0]:
            yield NO_PLUG_INS
            return
        if self._caller is None or self._caller.room < room:
            self._caller = _Caller(*self._given, room=4 * room)
        yield self._caller.address
        self._caller.raise_failure()

    def __reduce__(self) -> Any:
        return Callers, self._given


class _Caller:
    """A compiled function is called directly, and a plain one through a callback into Python."""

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
        tasks = [(0, *known[vessel.name, task.name], 0, 0, 0) for vessel, task in rest.tasks]
        by_task = np.array(tasks, TIMED_JOB)
        past = timed_records(whole.instance, joined(whole.instance, whole.past))
        # The whole differs from the rest by constants, which any one candidate shows.
        jobs = mended(arrays, np.empty(0, JOB))
        line, scores = decoded(arrays, jobs)
        any_whole = schedule_of(whole.instance, self._in_full(jobs))
        totals = np.array([getattr(any_whole, name) for name in OBJECTIVES])
        return PlugIns(
            functions=np.array(list(map(self._entry, self.plug_ins)), PLUG_IN),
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

    def _entry(self, plug_in: PlugIn) -> tuple[int, int, bool, float]:
        if isinstance(plug_in.function, Compiled):
            function, stored = plug_in.function.bind(self._whole.instance)
            self._in_use.append(stored)
            return function, stored.address, plug_in.kind == "constraint", plug_in.least
        in_python = callback(lambda *_: self._call_plain(plug_in))
        self._in_use.append(in_python)
        return in_python.address, 0, plug_in.kind == "constraint", plug_in.least

    def _call_plain(self, plug_in: PlugIn) -> float:
        try:
            return plug_in.value(self._whole.instance, self._plan())
        except BaseException as error:
            self._error = error
            return math.nan

    def _plan(self) -> Plan:
        """The candidate that the kernel is scoring, made once for all functions."""
        candidate, listed, timed, _ = self._state.item()
        if self._latest is None or self._latest[0] != candidate:
            memory = self._memory
            jobs = np.frombuffer(bytearray(memory.listed[:listed].tobytes()), JOB)
            plan = self._candidates.plan(memory.timed[:timed], memory.totals, jobs, self._in_full)
            self._latest = candidate, plan
        return self._latest[1]

    def _in_full(self, jobs: JobList) -> Plan:
        return self._whole.plan(timed_jobs(self._rest, self._arrays, jobs))
