"""The rail rule: when the cranes that are in a job's way have finished and got clear.

`stays` and `cranes` are those of a timeline.
"""

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, Arrays, Records


@inline
def make_way(arrays: Arrays, stays: Records, cranes: Records, k: int, y: int, start: int) -> int:
    """Bring crane k to y, push others aside, and return how soon after `start` that is done."""
    crane = cranes[k]
    previous = stays[crane.last_stay]
    start = max(start, previous.end + abs(y - previous.y) * arrays.travel)
    start = _clear_the_way(arrays, stays, cranes, k, y, -1, start)
    start = _clear_the_way(arrays, stays, cranes, k, y, 1, start)
    _move(arrays, crane, y)
    return start


@inline
def _clear_the_way(
    arrays: Arrays, stays: Records, cranes: Records, worker: int, y: int, side: int, start: int
) -> int:
    """Push aside the cranes on one side of a job, and return when the job can start."""
    k = worker + side
    while 0 <= k < len(cranes):
        crane = cranes[INDEX(k)]
        if side * (y - (crane.lowest if side > 0 else crane.highest)) <= 0:
            break  # It has never been in the way, so neither has any crane beyond it.
        if side * (y - crane.y) > 0:
            _move(arrays, crane, y)
        # Only its latest clashing stay matters: the earlier ones had to make way for that.
        stay = stays[crane.last_stay]
        while side * (y - stay.y) <= 0 and stay.start + side * (y - stay.y) * arrays.travel > start:
            stay = stays[stay.previous]
        if side * (y - stay.y) > 0:
            start = max(start, stay.end + side * (y - stay.y) * arrays.travel)
        k += side
    return start


@inline
def _move(arrays: Arrays, crane: Records, y: int) -> None:
    crane.move += abs(y - crane.y) * arrays.travel
    crane.y, crane.lowest, crane.highest = y, min(crane.lowest, y), max(crane.highest, y)
