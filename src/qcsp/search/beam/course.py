"""A vessel as a beam sees it: bays and cranes are counted in the direction of the way out."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import NEVER, Arrays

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
