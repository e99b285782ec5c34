"""The rules of real cranes, each as a small compiled function that the decoder calls.

They say which crane may do a job and how long it takes, and how a job is delayed by its crane's
breaks (`around_time_off`), by a lack of gangs (`first_free`) and by parked cranes
(`after_parkings`).
"""

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoder.arrays import INDEX, Arrays, Records

_NEARLY_1 = 1 - 1e-6  # for rounding up, whatever the error of floats


def cranes_for(arrays: Arrays, task: int) -> list[int]:
    """Return the cranes that may work the task of that index. Kernels ask `may_work` instead."""
    given = arrays.tasks[task]
    barred = arrays.links[given["barred_from"] : given["barred_to"]].tolist()
    return [k for k in range(given["first_crane"], given["last_crane"] + 1) if k not in barred]


@inline
def may_work(arrays: Arrays, task: Records, k: int) -> bool:
    """Return whether crane k can reach a task and is allowed to work it. k may be any number."""
    allowed: bool = task.first_crane <= k <= task.last_crane
    for link in range(task.barred_from, task.barred_to):
        allowed &= arrays.links[link] != k
    return allowed


@inline
def nearest_allowed(arrays: Arrays, task: Records, k: int) -> int:
    """Return the crane nearest to k that may work a task, which is k itself if it may."""
    k = min(max(k, task.first_crane), task.last_crane)
    step = 0
    while not may_work(arrays, task, k + step):
        step = -step if step > 0 else 1 - step
    return k + step


@inline
def duration(arrays: Arrays, task: Records, k: int, moves: int) -> int:
    """Return the time on duty that crane k needs for some moves of a task, set-up included."""
    crane, work = arrays.cranes[INDEX(k)], moves * task.move_time
    if task.move_time_divisor == 1:
        scaled = work * crane.slowness
    else:  # Whole units and the rest are scaled apart, as their product would overflow.
        whole, rest = divmod(work, task.move_time_divisor)
        scaled = whole * crane.slowness + _divide_up(rest * crane.slowness, task.move_time_divisor)
    return arrays.setup + _divide_up(scaled, crane.slowness_divisor)


@inline
def duration_after(arrays: Arrays, task: Records, k: int, done: int, moves: int) -> int:
    """Return the `duration` of the moves that follow those `done`. Each stage needs a set-up."""
    if task.stages_from == task.stages_to:
        return duration(arrays, task, k, moves)
    crane, total = arrays.cranes[INDEX(k)], 0
    slowness = crane.slowness / crane.slowness_divisor
    for index in range(task.stages_from, task.stages_to):
        stage = arrays.stages[INDEX(index)]
        share = min(done + moves, stage.moves) - max(done, 0)
        total += (
            arrays.setup + int(share * stage.move_time * slowness + _NEARLY_1) if share > 0 else 0
        )
        done -= stage.moves
    return total


@inline
def _divide_up(amount: int, divisor: int) -> int:
    return amount if divisor == 1 else (amount + divisor - 1) // divisor


@inline
def around_time_off(arrays: Arrays, crane: Records, start: int, work: int) -> tuple[int, int]:
    """Return the start and end of a job that waits for its crane's breaks, and pauses in them.

    `crane` is the crane's state in the timeline. Its jobs come in time order, so the search for
    its next break never has to go back.
    """
    if not work:
        return start, start
    while arrays.off[crane.next_off].start <= start:
        start = max(start, arrays.off[crane.next_off].end)
        crane.next_off += 1
    end, pause = start + work, crane.next_off
    while arrays.off[pause].start < end:
        end += arrays.off[pause].end - arrays.off[pause].start
        pause = INDEX(pause + 1)
    return start, end


# Caps on the jobs under way at once, as pools of tokens.
#
# A job holds a token of the quay's `gangs`, and one of its vessel's `max_cranes`, from its start to
# its end. A pool is a run of `tokens`: the times at which they are free, in rising order. An empty
# pool stands for no cap.


@inline
def first_free(tokens: np.ndarray, pool_from: int, pool_to: int) -> int:
    return tokens[INDEX(pool_from)] if pool_from < pool_to else 0


@inline
def take_token(tokens: np.ndarray, pool_from: int, pool_to: int, start: int, end: int) -> None:
    """Take the last token to become free by `start`, which leaves earlier ones to later jobs."""
    if pool_from == pool_to:
        return
    slot = pool_from + 1
    while slot < pool_to and tokens[INDEX(slot)] <= start:
        slot += 1
    while slot < pool_to and tokens[INDEX(slot)] < end:
        tokens[INDEX(slot - 1)] = tokens[INDEX(slot)]
        slot += 1
    tokens[INDEX(slot - 1)] = end


# Parkings: stays on the rail whose times are fixed, and which jobs have to fit between.
#
# A job goes before a parking if it can end and get clear in time, and else after it. That does not
# depend on the other jobs, so no list can deadlock.


@inline
def after_parkings(arrays: Arrays, worker: int, y: int, start: int, end: int) -> int:
    """Return `start` if a job at these times clashes with no parking, else a later start to try."""
    later = _after_those_of(arrays, worker, 0, y, start, end)
    k = worker + 1
    while k < len(arrays.cranes) and arrays.cranes[INDEX(k)].lowest_parked < y:
        later = max(later, _after_those_of(arrays, k, 1, y, start, end))
        k += 1
    k = worker - 1
    while k >= 0 and arrays.cranes[INDEX(k)].highest_parked > y:
        later = max(later, _after_those_of(arrays, k, -1, y, start, end))
        k -= 1
    return later


@inline
def _after_those_of(arrays: Arrays, k: int, side: int, y: int, start: int, end: int) -> int:
    """Do that for the parkings of crane k. `side` is -1 or 1 for a neighbour, 0 for the worker.

    Only the parkings during the job and the two next to it matter: the rest make way for those.
    """
    crane, later = arrays.cranes[INDEX(k)], start
    low, high = np.int64(crane.parkings_from), np.int64(crane.parkings_to)
    while high - low > 1:
        middle = (low + high) >> 1
        if arrays.parkings[arrays.links[INDEX(middle)]].end <= start:
            low = middle
        else:
            high = middle
    for link in range(low, crane.parkings_to):
        parking = arrays.parkings[arrays.links[INDEX(link)]]
        bays = side * (y - parking.y) if side else abs(y - parking.y)
        if bays > 0 and parking.start < end + bays * arrays.travel:
            later = max(later, parking.end + bays * arrays.travel)
        if parking.start >= end:
            break
    return later


@inline
def recount_travel(arrays: Arrays, stays: Records, cranes: Records, firsts: np.ndarray) -> None:
    """Count each crane's `move` and `wait` again, with the parkings among the jobs.

    Args:
        arrays: The instance.
        stays: Those of a timeline, up to its last job.
        cranes: Those of the timeline.
        firsts: All zero, and left so. Meanwhile it has the first job before each parking.
    """
    count = len(cranes)
    earliest, latest = _file_by_next_parking(arrays, stays, firsts)
    first_milestone, last_milestone = earliest // count, (latest + count - 1) // count
    for k in range(count):
        milestone = arrays.milestones[first_milestone * count + k]
        cranes[k].y, cranes[k].move = milestone.y, milestone.travel_before * arrays.travel

    last = min(last_milestone * count, len(arrays.parkings))
    for index in range(first_milestone * count, last + 1):
        slot, firsts[index] = firsts[index], 0
        while slot:
            stay = stays[slot]
            crane, given = cranes[stay.crane], arrays.cranes[stay.crane]
            push(arrays, cranes, stay.crane, stay.y)
            crane.wait = given.idle + stay.end - given.free - crane.work - crane.move
            slot = stay.next
        if index < last:
            push(arrays, cranes, arrays.parkings[index].crane, arrays.parkings[index].y)

    for k in range(count):
        milestone, y = arrays.milestones[last_milestone * count + k], cranes[k].y
        detour = max(0, milestone.lowest - y, y - milestone.highest)
        cranes[k].move += (detour + milestone.travel_after) * arrays.travel


@inline
def _file_by_next_parking(arrays: Arrays, stays: Records, firsts: np.ndarray) -> tuple[int, int]:
    """Chain, in list order, the jobs that start between the same two parkings.

    Returns the lowest and the highest index that has a chain.
    """
    earliest, latest = len(arrays.parkings), 0
    for slot in range(len(stays) - 1, len(arrays.cranes) - 1, -1):
        stay, low, high = stays[INDEX(slot)], 0, len(arrays.parkings)
        while low < high:
            middle = (low + high) >> 1
            if arrays.parkings[INDEX(middle)].start < stay.start:
                low = middle + 1
            else:
                high = middle
        stay.next, firsts[INDEX(low)] = firsts[INDEX(low)], slot
        earliest, latest = min(earliest, low), max(latest, low)
    return min(earliest, latest), latest


@inline
def push(arrays: Arrays, cranes: Records, owner: int, y: int) -> None:
    """Bring a crane to y, and with it those that are in its way."""
    k, side = np.int64(owner), 1 if y > cranes[INDEX(owner)].y else -1
    while 0 <= k < len(cranes) and side * (y - cranes[INDEX(k)].y) > 0:
        crane = cranes[INDEX(k)]
        crane.move, crane.y = crane.move + abs(y - crane.y) * arrays.travel, y
        k += side
