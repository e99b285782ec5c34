"""Parkings: stays on the rail whose times are fixed, and which jobs have to fit between.

A job goes before a parking if it can end and get clear in time, and else after it. That does not
depend on the other jobs, so no list can deadlock.
"""

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, Arrays, Records


@inline
def after_parkings(arrays: Arrays, worker: int, y: int, start: int, end: int) -> int:
    """`start` if a job at these times clashes with no parking, else a later start to try."""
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
    """Likewise for the parkings of one crane, which is on that side of the job or, at 0, its own.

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
