"""Keep things in time order inside a kernel: a sort, the cranes' agenda and a pool of vehicles."""

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.decoding.arrays import INDEX, Records

ENTRY = np.dtype([("time", np.float64), ("index", np.int64)])
"""Entries are ordered by time, and then by index."""


@inline
def _precedes(time: float, index: int, other: Records) -> bool:
    return (time < other.time) | ((time == other.time) & (index < other.index))


@routine
def sort(entries: Records) -> None:
    """Shell's sort, which needs no memory and is quick on entries that are nearly in order."""
    gap = 1
    while 9 * gap < len(entries):
        gap = 3 * gap + 1
    while gap:
        for slot in range(gap, len(entries)):
            time, index = entries[INDEX(slot)].time, entries[INDEX(slot)].index
            while slot >= gap and _precedes(time, index, entries[INDEX(slot - gap)]):
                entries[INDEX(slot)] = entries[INDEX(slot - gap)]
                slot -= gap
            entries[INDEX(slot)].time, entries[INDEX(slot)].index = time, index
        gap //= 3


@inline
def set_turn(agenda: Records, k: int, time: float) -> None:
    """Set when crane k acts next. The agenda is a tournament, whose winner is `agenda[1]`."""
    node = len(agenda) // 2 + k
    while node:
        agenda[INDEX(node)].time, agenda[INDEX(node)].index = time, k
        rival = agenda[INDEX(node ^ 1)]
        k = rival.index + (k - rival.index) * _precedes(time, k, rival)  # A branch would be slow.
        time, node = min(time, rival.time), node >> 1


@inline
def send_off(pool: np.ndarray, back: float) -> None:
    """Send the first vehicle away. A pool is a heap of the times at which its vehicles are back."""
    slot = 0
    while 2 * slot + 1 < len(pool):
        child = 2 * slot + 1
        child += pool[INDEX(min(child + 1, len(pool) - 1))] < pool[INDEX(child)]
        if back <= pool[INDEX(child)]:
            break
        pool[INDEX(slot)], slot = pool[INDEX(child)], child
    pool[INDEX(slot)] = back
