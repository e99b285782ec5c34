"""One beam search: crane by crane and bay by bay, try each set of tasks that the crane may take."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.decoding.arrays import NEVER, NOBODY, Records, record
from qcsp.search.beam.course import BACK, OUT, Course, subsets
from qcsp.search.beam.partial_schedules import (
    BAY,
    NOT_BEGUN,
    Beam,
    Times,
    admit,
    copy_bays,
    new_beam,
    worst,
)
from qcsp.search.beam.rating import after_work, begun, one_bay_on, opening_times, pass_by, work_left

_CHOICE = record("earlier", "crane", "bay", "out", "back")  # The last two are sets of tasks.
_STATUS = record(
    "crane",  # at hand, or NOBODY once the search is over
    "bay",
    "row",  # of the current beam
    "current",  # these three are places in `beams`
    "following",
    "closed",
    "steps",  # each of which rates one partial schedule
    "choices",  # in use
    "whole",  # the last choice of a whole schedule, or NOBODY
)
_CHOICES_IN_A_CELL = 8  # for each schedule of the width; few searches use two
_MOST_SUBSETS = 160


class Search(NamedTuple):
    """All the memory of one beam search."""

    deadline: int
    tolerance: int  # A schedule is given up if it is rated worse than this.
    status: Records  # one record
    beams: tuple[Beam, Beam, Beam]
    choices: Records
    trial: Records
    rest: Records  # for rating it
    subsets: np.ndarray  # by sweep
    noise: np.ndarray  # breaks ties


def new_search(
    course: Course, deadline: int, tolerance: int, width: int, random: np.random.Generator
) -> Search:
    cranes, bays, _ = course.opens.shape
    first, *others = (new_beam(width, bays) for _ in range(3))
    empty = first.bays[0]
    empty["tasks"], empty["work"] = (1 << course.counts) - 1, course.work.sum(axis=1)
    empty["load"], empty["clear"] = NOBODY, -NEVER
    first.heads[["slack", "choice"]][0], first.size[0] = (NEVER, NOBODY), 1
    return Search(
        deadline,
        tolerance,
        status=np.array([(cranes - 1, bays - 1, 0, 0, 1, 2, 0, 0, NOBODY)], _STATUS),
        beams=(first, others[0], others[1]),
        choices=np.empty(_CHOICES_IN_A_CELL * width * cranes * bays, _CHOICE),
        trial=np.empty(bays, BAY),
        rest=np.empty(bays, BAY),
        subsets=np.zeros((2, _MOST_SUBSETS, 2), np.int64),
        noise=random.random(256),
    )


@kernel
def advance(course: Course, search: Search, pause: int, last: int) -> None:
    """Go on until about `pause` steps are taken in all. The search ends at step `last`."""
    status = search.status[0]
    while status.crane != NOBODY and status.steps < pause:
        current = search.beams[status.current]
        if status.row < current.size[0]:
            _branch(course, search, current.heads[status.row], current.bays[status.row], last)
            status.row += 1
            continue
        current.size[0] = status.row = 0
        status.current, status.following = status.following, status.current
        status.bay -= 1
        if status.bay < 0:
            search.beams[status.current].size[0] = 0
            status.current, status.closed = status.closed, status.current
            status.crane, status.bay = status.crane - 1, len(course.counts) - 1


@inline
def _branch(course: Course, search: Search, head: Records, bays: Records, last: int) -> None:
    """Try all that the crane at hand could do at the bay at hand, after one partial schedule."""
    status, outs, backs = search.status[0], search.subsets[OUT], search.subsets[BACK]
    k, b, turns_here = status.crane, status.bay, head.slack == NEVER
    tasks, opens = bays[b].tasks, opening_times(course, k, b, bays[b])
    out, back, slack = begun((head.out, head.back, head.slack), opens, search.deadline)
    for i in range(subsets(course, OUT, b, tasks, out + slack - opens[OUT], outs)):
        out_left, spare = after_work(out, slack, opens[OUT], outs[i, 1]) if i else (out, slack)
        # Where a crane turns, its two sweeps are one stay.
        others = 0 if turns_here and i else tasks ^ outs[i, 0]
        for j in range(subsets(course, BACK, b, others, back + spare - opens[BACK], backs)):
            taken = outs[i, 0] | backs[j, 0]
            if (k == 0 and taken != tasks) or (turns_here and j and taken == tasks):
                continue  # The last crane can leave nothing behind, and OUT had the whole bay.
            if status.steps + 2 > last or status.choices == len(search.choices):
                status.crane = NOBODY
                return
            left = after_work(back, spare, opens[BACK], backs[j, 1]) if j else (back, spare)
            times = one_bay_on(course, (out_left, left[0], left[1]))
            copy_bays(bays, search.trial)
            if taken and _choose(search, head.choice, outs[i], backs[j]):
                status.crane, status.whole = NOBODY, status.choices
                return
            times = NOT_BEGUN if turns_here and not taken else times
            choice = status.choices if taken else head.choice
            if _offer(course, search, times, choice, k > 0 and taken > 0) and taken:
                status.choices += 1


@inline
def _choose(search: Search, earlier: int, out: np.ndarray, back: np.ndarray) -> bool:
    """Give two subsets to the crane at hand in the trial. Returns whether that is now whole."""
    status = search.status[0]
    choice, bay = search.choices[status.choices], search.trial[status.bay]
    choice.earlier, choice.crane, choice.bay = earlier, status.crane, status.bay
    choice.out, choice.back = out[0], back[0]
    bay.tasks, bay.work = bay.tasks ^ out[0] ^ back[0], bay.work - out[1] - back[1]
    bay.load[OUT], bay.load[BACK] = out[1] if out[0] else NOBODY, back[1] if back[0] else NOBODY
    tasks_left = 0
    for bay in search.trial:
        tasks_left |= bay.tasks
    return not tasks_left


@inline
def _offer(course: Course, search: Search, times: Times, choice: int, may_close: bool) -> bool:
    """Offer the trial for more bays, and with the crane's route closed. False if neither has it."""
    status, trial = search.status[0], search.trial
    following, closed = search.beams[status.following], search.beams[status.closed]
    rating = _rating(course, search, status.crane, status.bay - 1, times)
    if rating > search.tolerance or rating > worst(closed) + 2:  # Only noise lets a rating fall.
        return False
    is_kept = admit(following, rating, times, choice, trial)
    if may_close and times[2] <= 2 * search.tolerance - rating:
        pass_by(course, status.crane, trial)
        rating = _rating(course, search, status.crane - 1, len(trial) - 1, NOT_BEGUN)
        is_kept |= rating <= search.tolerance and admit(closed, rating, NOT_BEGUN, choice, trial)
    return is_kept


@inline
def _rating(course: Course, search: Search, crane: int, first: int, times: Times) -> float:
    status = search.status[0]
    status.steps += 1
    copy_bays(search.trial, search.rest)
    left = work_left(course, search.deadline, search.rest, crane, first, times)
    return left + search.noise[status.steps % len(search.noise)]
