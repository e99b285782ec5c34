"""Beam search for a schedule of whole tasks that ends by a deadline.

All cranes sweep *out* along the vessel and then *back*, each turning when it likes. Either sweep
may be empty. The cranes get their tasks in turn, the leader of the outward sweep first, and each
from its turning bay inwards. The way out is timed from the start, and the way back from the
deadline: so in both, a crane is hindered only by cranes that have their tasks already.

`BeamSearch`, at the end of this file, decides which beams are run and when. One beam sees the
vessel as a `Course`, and `advance` extends its partial schedules, of which it keeps the best.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel, routine
from qcsp.decoder.arrays import INDEX, NEVER, NOBODY, Arrays, Records, record
from qcsp.decoder.decode import MAKESPAN
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.plans import in_sweep_order
from qcsp.plugins.criteria import Scores
from qcsp.run import Run
from qcsp.search.lattice import suits_sweeps
from qcsp.search.parameters import Parameters

# A vessel as a beam sees it: bays and cranes are counted in the direction of the way out.


OUT, BACK = 0, 1
MOST_IN_A_BAY = 62  # A set of a bay's tasks has one bit for each.
_BARRED = NEVER // 4


class Course(NamedTuple):
    """The work to be shared out, and when each crane may be at each bay."""

    tasks: np.ndarray  # by bay, in an order that keeps precedence
    counts: np.ndarray  # of tasks, by bay
    work: np.ndarray  # by bay and task
    needs: np.ndarray  # by sweep, bay and task: its predecessors or, for BACK, its successors
    opens: np.ndarray  # by crane, bay and sweep: the least time from the start, or to the deadline
    way: int  # 1 if the way out rises along the quay, and -1 if it falls
    pitch: int
    travel: int


def course_of(arrays: Arrays, way: int) -> Course:
    tasks = arrays.tasks
    bays = np.arange(tasks["bay"].min(), tasks["bay"].max() + 1)[::way]
    stacks = [arrays.order[tasks["bay"][arrays.order] == bay] for bay in bays]
    counts = np.array(list(map(len, stacks)))
    stacked = np.zeros((len(bays), counts.max()), np.int64)
    needs = np.zeros((2, *stacked.shape), np.int64)
    for b, stack in enumerate(stacks):
        stacked[b, : len(stack)] = stack
        bits = {task: bit for bit, task in enumerate(stack.tolist())}
        for task, bit in bits.items():
            earlier = arrays.links[tasks[task]["after_from"] : tasks[task]["after_to"]]
            for other in bits.keys() & earlier.tolist():
                needs[OUT, b, bit] |= 1 << bits[other]
                needs[BACK, b, bits[other]] |= 1 << bit
    opens = np.ascontiguousarray(_opening_times(arrays, bays)[::way])
    work = tasks["work"][stacked] * (np.arange(counts.max()) < counts[:, None])
    return Course(stacked, counts, work, needs, opens, way, arrays.pitch, arrays.travel)


def _opening_times(arrays: Arrays, bays: np.ndarray) -> np.ndarray:
    tasks, cranes = arrays.tasks, np.arange(len(arrays.cranes))[:, None]
    ys, columns = bays - cranes * arrays.pitch, abs(tasks["bay"] - bays[0])
    opens = np.zeros((*ys.shape, 2), np.int64)
    starts = opens[:, :, OUT]
    for k, (y, free) in enumerate(arrays.cranes[["y", "free"]].tolist()):
        gaps = np.where(cranes == k, abs(ys - y), np.sign(k - cranes) * (ys - y))
        clashes = (gaps > 0) | (cranes == k)
        np.maximum(starts, free + gaps * arrays.travel, out=starts, where=clashes)
    np.maximum.at(starts.T, columns, tasks["release"][:, None])
    rows, barred = np.nonzero((cranes < tasks["first_crane"]) | (cranes > tasks["last_crane"]))
    opens[rows, columns[barred]] = _BARRED
    return opens


@inline
def subsets(course: Course, sweep: int, b: int, tasks: int, room: int, found: np.ndarray) -> int:
    """List the sets of these tasks that a sweep can do in that room, and return their number.

    Each row gets a set and its work, the empty set first. Once half the rows are used, only the
    last set still grows.
    """
    count = 1
    for step in range(course.counts[b] if tasks else 0):
        task = step if sweep == OUT else course.counts[b] - 1 - step
        if tasks >> task & 1:
            needed, work = course.needs[sweep, b, task] & tasks, course.work[b, task]
            for row in range(0 if 2 * count + MOST_IN_A_BAY < len(found) else count - 1, count):
                if found[row, 0] & needed == needed and found[row, 1] + work <= room:
                    found[count, 0] = found[row, 0] | 1 << task
                    found[count, 1] = found[row, 1] + work
                    count += 1
    return count


# The best partial schedules so far, no two alike.


BAY = np.dtype(
    [
        ("tasks", np.int64),  # those that have no crane yet
        ("work", np.int64),  # of those
        ("load", np.int64, 2),  # by sweep: that of the crane at hand, or NOBODY
        ("clear", np.int64, 2),  # by sweep: the time that the cranes before it need here
    ],
    align=True,
)
_HEAD = np.dtype(
    [
        ("rating", np.float64),
        ("out", np.int64),  # these three are its `Times`
        ("back", np.int64),
        ("slack", np.int64),
        ("choice", np.int64),  # the last one that led here
        ("key", np.int64),
        ("place", np.int64),  # in the heap
    ],
    align=True,
)
_MIXER = 0x2545F4914F6CDD1D

Times = tuple[int, int, int]
"""What the crane at hand has for the bays that it has yet to be given.

First the time that it has anyway on the way out, and on the way back. Then slack for either.
"""
NOT_BEGUN: Times = 0, 0, NEVER


class Beam(NamedTuple):
    bays: Records  # by schedule and bay
    heads: Records
    heap: np.ndarray  # of schedules, the worst first
    size: np.ndarray  # one number
    rows: np.ndarray  # by key; an entry may be out of date


def new_beam(width: int, bays: int) -> Beam:
    schedules = np.empty((width, bays), BAY), np.zeros(width, _HEAD)
    rows = np.zeros(4 << width.bit_length(), np.int64)
    return Beam(*schedules, np.arange(width), np.zeros(1, np.int64), rows)


@inline
def worst(beam: Beam) -> float:
    """Return the rating that a schedule has to beat to get in."""
    return beam.heads[beam.heap[0]].rating if beam.size[0] == len(beam.heap) else np.inf


@routine
def admit(beam: Beam, rating: float, times: Times, choice: int, bays: Records) -> bool:
    """Add a schedule in place of a worse one like it, in a free row, or in place of the worst."""
    if rating >= worst(beam):
        return False
    key = _key(times, bays)
    slot = key & (len(beam.rows) - 1)
    row = beam.rows[slot]
    if row < beam.size[0] and beam.heads[row].key == key:
        if rating >= beam.heads[row].rating:
            return False
    elif beam.size[0] < len(beam.heap):
        row = beam.heads[beam.size[0]].place = beam.size[0]
        beam.size[0] += 1
    else:
        row = beam.heap[0]
    head, beam.rows[slot] = beam.heads[row], row
    head.rating, head.choice, head.key = rating, choice, key
    head.out, head.back, head.slack = times
    copy_bays(bays, beam.bays[row])
    _sift(beam, row)
    return True


@inline
def copy_bays(source: Records, goal: Records) -> None:
    for b in range(len(source)):
        goal[b] = source[b]


@inline
def _key(times: Times, bays: Records) -> int:
    """Return a hash of what the rest of a schedule depends on."""
    key = _mixed(_mixed(_mixed(0, times[0]), times[1]), times[2])
    for bay in bays:
        clear = max(0, bay.clear[0]) << 20 ^ max(0, bay.clear[1]) << 40
        key = _mixed(key, bay.tasks + clear if bay.tasks else 0)
    return key


@inline
def _mixed(key: int, number: int) -> int:
    key = (key + number) * _MIXER
    return key ^ key >> 32


@inline
def _sift(beam: Beam, row: int) -> None:
    """Move a row up or down the heap, to where its rating belongs."""
    heap, heads = beam.heap, beam.heads
    place, rating = heads[row].place, heads[row].rating
    while True:
        other = 2 * place + 1
        if other + 1 < beam.size[0] and heads[heap[other + 1]].rating > heads[heap[other]].rating:
            other += 1
        if place and heads[heap[(place - 1) // 2]].rating < rating:
            other = (place - 1) // 2
        elif other >= beam.size[0] or heads[heap[other]].rating <= rating:
            break
        heap[place], heads[heap[other]].place, place = heap[other], place, other
    heap[place], heads[row].place = row, place


# One beam search: crane by crane and bay by bay, try each set of tasks that the crane may take.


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
    """Offer the trial with the crane's route open and closed. Returns whether either is kept."""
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


# Rate a partial schedule by the work that would be left over if tasks could be cut anywhere.


@routine
def work_left(
    course: Course, deadline: int, bays: Records, crane: int, first: int, times: Times
) -> int:
    """Return the work left if each crane took all it has time for, or minus the time to spare.

    `crane` goes on from the bay `first`. The `bays` are used up.
    """
    top = len(bays)
    for k in range(crane, -1, -1):
        load = 0
        for b in range(first, -1, -1):
            bay = bays[INDEX(b)]
            if bay.work:
                load += bay.work
                times = _take_all_it_can(course, deadline, k, b, bay, times)
            times = one_bay_on(course, times)
            if times[2] + max(times[OUT], times[BACK]) <= 0:
                break
        while top and not bays[INDEX(top - 1)].work:
            top -= 1
        if not top:
            return load - (k + 1) * deadline
        pass_by(course, k, bays[: top + k * course.pitch])
        first, times = top - 1, NOT_BEGUN
    left = 0
    for bay in bays[:top]:
        left += bay.work
    return left


@inline
def _take_all_it_can(
    course: Course, deadline: int, k: int, b: int, bay: Records, times: Times
) -> Times:
    """Take work in the time that either sweep has anyway, and then with the least loss of slack."""
    opens = opening_times(course, k, b, bay)
    out, back, slack = begun(times, opens, deadline)
    if slack <= 0 and times[2] == NEVER:
        return times
    spare_out, spare_back = out - opens[OUT], back - opens[BACK]
    load_out = min(bay.work, max(0, spare_out))
    load_back = min(bay.work - load_out, max(0, spare_back))
    lost_out, lost_back = max(0, -spare_out), max(0, -spare_back)
    more = max(0, min(bay.work - load_out - load_back, slack - min(lost_out, lost_back)))
    if lost_out <= lost_back:
        load_out += more
    else:
        load_back += more
    if load_out:
        bay.load[OUT], (out, slack) = load_out, after_work(out, slack, opens[OUT], load_out)
    if load_back:
        bay.load[BACK], (back, slack) = load_back, after_work(back, slack, opens[BACK], load_back)
    bay.work -= load_out + load_back
    return out, back, slack


@inline
def opening_times(course: Course, k: int, b: int, bay: Records) -> tuple[int, int]:
    given = course.opens[INDEX(k), INDEX(b)]
    return max(given[OUT], bay.clear[OUT]), max(given[BACK], bay.clear[BACK])


@inline
def begun(times: Times, opens: tuple[int, int], deadline: int) -> Times:
    """Return the times as they are or, for a crane with no work yet, if it turns at this bay."""
    if times[2] == NEVER:
        return opens[OUT], opens[BACK], deadline - opens[OUT] - opens[BACK]
    return times


@inline
def after_work(time: int, slack: int, opens: int, work: int) -> tuple[int, int]:
    """Return one sweep's time, and the slack, that are left after work in a bay."""
    short = max(0, opens + work - time)
    return time + short - work, slack - short


@inline
def one_bay_on(course: Course, times: Times) -> Times:
    return times[OUT] - course.travel, times[BACK] - course.travel, times[2]


@inline
def pass_by(course: Course, k: int, bays: Records) -> None:
    """Time crane k's loads, and make `clear` that of the next crane."""
    for sweep in range(2):
        clear = -NEVER
        for b in range(len(bays) + course.pitch):
            clear += course.travel
            if b < len(bays):
                clear = max(clear, bays[b].clear[sweep])
            if b >= course.pitch:
                bays[INDEX(b - course.pitch)].clear[sweep] = clear
            if b < len(bays) and bays[b].load[sweep] != NOBODY:
                clear = max(clear, course.opens[k, b, sweep]) + bays[b].load[sweep]
                bays[b].load[sweep] = NOBODY


# Shorten the best plan of a run with ever wider beams.


_MOST_CELLS = 1000  # cranes times bays
_MOST_STATES = 600_000  # that times the width, which bounds the memory
_FIRST_WIDTH = 16
_WIDENING = 3
_TOLERANCE = 0.025  # in average tasks, times the root of the width
_STEPS_IN_A_CALL = 5000  # a few milliseconds, which is how late a stop can be noticed


class BeamSearch:
    """The beams of one run, which by turns go out up the quay and down it.

    They take the share `beam` of its evaluations, until the widest have failed.
    """

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self.run, self.share, self.steps = run, parameters.beam, 0
        arrays, criteria = run.problem.arrays, run.problem.criteria
        self.weights = criteria.column_weights
        if criteria.axes:
            self.weights = np.eye(criteria.width)[MAKESPAN] * (MAKESPAN in criteria.axes)
        self.cells = len(arrays.cranes) * int(np.ptp(arrays.tasks["bay"]) + 1)
        self.queue: deque[tuple[Course, int]] = deque()  # of courses, each with its next width
        if (
            self.weights[MAKESPAN]
            and self.cells <= _MOST_CELLS
            and np.bincount(arrays.tasks["bay"]).max() <= MOST_IN_A_BAY
            and suits_sweeps(run.problem, parameters)
        ):
            self.queue += [(course_of(arrays, way), _FIRST_WIDTH) for way in (1, -1)]
        self.stride = 1  # by how much the next deadline is to beat the best makespan

    def shorter_than(self, parents: Scores) -> list[Scores]:
        """Return ever better lists than the best of these, as far as the share allows."""
        run, gains = self.run, []
        best = parents.take(np.argsort(parents.table @ self.weights)[:1])
        while self.queue and not run.finished and self.steps < self.share * run.evaluations:
            course, width = self.queue[0]
            jobs, steps = search_beam(run, course, int(best["makespan"][0]) - self.stride, width)
            new = run.problem.score([] if jobs is None else [jobs])
            run.keep(new, steps)
            self.steps += steps
            if len(new) and (new.table[0] - best.table[0]) @ self.weights < 0:
                best, self.stride = new, 2 * self.stride
                gains.append(new)
            elif self.stride > 1:
                self.stride = 1
            else:
                self.queue.popleft()
                self.stride = self._halfway_to_the_bound(best)
                # A beam that meets its deadline to no gain overlooks something, at any width.
                if jobs is None and width * _WIDENING * self.cells <= _MOST_STATES:
                    self.queue.append((course, width * _WIDENING))
        return gains

    def _halfway_to_the_bound(self, best: Scores) -> int:
        """Return a bold stride. A tight deadline rules out early what would fill the beam."""
        gap = best.table[0] @ self.weights - max(0, self.run.bound)
        return max(1, int(gap / self.weights[MAKESPAN] / 2))


def search_beam(run: Run, course: Course, deadline: int, width: int) -> tuple[JobList | None, int]:
    """Return a list that should end by the deadline, or None, and the steps that were taken.

    The beam overlooks links between bays, so the decoder has the last word.
    """
    arrays = run.problem.arrays
    tolerance = 1 + int(_TOLERANCE * math.sqrt(width) * arrays.tasks["work"].mean())
    search = new_search(course, deadline, tolerance, width, run.random)
    status = search.status[0]
    while status["crane"] != NOBODY and run.seconds_left and not run.interrupted:
        advance(course, search, int(status["steps"]) + _STEPS_IN_A_CALL, run.evaluations_left)
    jobs = None if status["whole"] == NOBODY else _chosen_jobs(arrays, course, search)
    return jobs, int(status["steps"])


def _chosen_jobs(arrays: Arrays, course: Course, search: Search) -> JobList:
    jobs, bits = np.zeros(len(arrays.tasks), JOB), 1 << np.arange(course.tasks.shape[1])
    jobs["task"], jobs["moves"] = np.arange(len(jobs)), arrays.tasks["moves"]
    choice = search.status[0]["whole"]
    while choice != NOBODY:
        choice, k, bay, *subsets = search.choices[choice].item()
        for sweep, subset in enumerate(subsets):
            tasks = course.tasks[bay, subset & bits > 0]
            jobs["crane"][tasks] = k if course.way > 0 else len(arrays.cranes) - 1 - k
            jobs["sweep"][tasks] = sweep + (course.way < 0)
    return in_sweep_order(arrays, jobs)
