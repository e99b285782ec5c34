"""How the decoder asks users' timing rules about a job.

`Arrays.timing` is the address of a `Timing`, which `plugins/timing.py` lays out. A rule is called
with a job and the job before it, and answers with one number: minus its `not_before` if that
delays the job, else its `extra`, or NaN if it has failed. Nothing is written but a failure, so
threads can share a `Timing`.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp._jit.pointers import call, load
from qcsp.decoder.arrays import INDEX, NOBODY, Records, record

MOST_DELAYS = 100_000
"""A rule that delays one job more often than this is taken to delay it for ever."""


class TimedJob(NamedTuple):
    """A job as a `compiled` function sees it.

    Attributes:
        crane: An index into `instance.cranes`.
        task: An index into `instance.tasks`.
        vessel: An index into `instance.vessels`.
        bay: Where it is done, counted along the quay.
        moves: How many of the task's moves it does. A task of work 0 counts as one move.
        start: When it starts.
        end: When it ends.
        extra: The time on duty that timing rules have added to it.
    """

    crane: int
    task: int
    vessel: int
    bay: int
    moves: int
    start: int
    end: int
    extra: int


TIMED_JOB = np.dtype([(name, np.int64) for name in TimedJob._fields])
RULE = record("function", "data")  # both are addresses


class Timing(NamedTuple):
    """The timing rules of a problem, and what turns the decoder's indices into the instance's.

    The two differ in a window or a replan, where the decoder sees only the rest of the work.
    """

    rules: Records
    tasks: Records  # by the decoder's task: the `task`, `vessel` and `bay` of its jobs
    past: Records  # by the decoder's crane: its last committed job, whose `task` may be NOBODY
    failure: np.ndarray  # the index of a rule that has failed, or NOBODY, and then the two jobs


NO_FAILURE = (NOBODY, *[0] * 2 * len(TimedJob._fields))
QUESTION_TYPE = numba.typeof((TimedJob(*[0] * len(TimedJob._fields)),) * 2)
_TIMING_TYPE = numba.typeof(
    Timing(np.empty(0, RULE), np.empty(0, TIMED_JOB), np.empty(0, TIMED_JOB), np.array(NO_FAILURE))
)


@routine
def ask_rules(address: int, k: int, stay: Records, previous: Records, delays: int) -> int:
    """Return minus the time to which a rule delays a job, or else the extra time that it needs.

    Once a rule has failed this returns 0, so that the kernel ends and Python can raise the error.

    Args:
        address: `Arrays.timing`.
        k: The crane.
        stay: The job, at the earliest times found for it so far.
        previous: The crane's stay before it. Its start bay has no moves.
        delays: How often the rules have been asked about this job already.
    """
    timing = load(address, _TIMING_TYPE)
    if timing.failure[0] != NOBODY:
        return 0
    past = timing.past[INDEX(k)]
    job = _as_timed_job(past.crane, timing.tasks[stay.task], stay)
    if previous.moves:
        before = _as_timed_job(past.crane, timing.tasks[previous.task], previous)
    else:
        before = _as_timed_job(past.crane, past, past)
    extra = 0
    for index in range(len(timing.rules)):
        answer = call(timing.rules[index].function, (job, before), timing.rules[index].data)
        if answer >= 0:
            extra += int(answer)
        elif answer < 0 and delays < MOST_DELAYS:
            return int(answer)
        else:
            for field in range(len(job)):
                timing.failure[1 + field] = job[field]
                timing.failure[1 + len(job) + field] = before[field]
            timing.failure[0] = index
            return 0
    return extra


@inline
def _as_timed_job(crane: int, task: Records, stay: Records) -> TimedJob:
    moves: Any = np.int64(stay.moves)
    return TimedJob(
        crane, task.task, task.vessel, task.bay, moves, stay.start, stay.end, stay.extra
    )
