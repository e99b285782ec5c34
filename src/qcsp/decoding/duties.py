"""Which crane may do a job, how long it takes, and how it fits around the crane's time off."""

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX, Arrays, Records


def cranes_for(arrays: Arrays, task: int) -> list[int]:
    """The cranes that may work the task of that index. Kernels ask `may_work`."""
    given = arrays.tasks[task]
    barred = arrays.links[given["barred_from"] : given["barred_to"]].tolist()
    return [k for k in range(given["first_crane"], given["last_crane"] + 1) if k not in barred]


@inline
def may_work(arrays: Arrays, task: Records, k: int) -> bool:
    """Whether crane k can reach a task and is allowed to work it. Any k may be asked about."""
    allowed: bool = task.first_crane <= k <= task.last_crane
    for link in range(task.barred_from, task.barred_to):
        allowed &= arrays.links[link] != k
    return allowed


@inline
def nearest_allowed(arrays: Arrays, task: Records, k: int) -> int:
    """The crane nearest to k that may work a task: k itself if it may."""
    k = min(max(k, task.first_crane), task.last_crane)
    step = 0
    while not may_work(arrays, task, k + step):
        step = -step if step > 0 else 1 - step
    return k + step


@inline
def duration(arrays: Arrays, task: Records, k: int, moves: int) -> int:
    """The time on duty that crane k needs for some moves of a task, set-up included."""
    crane, work = arrays.cranes[INDEX(k)], moves * task.move_time
    if task.move_time_divisor == 1:
        scaled = work * crane.slowness
    else:  # Whole units and the rest are scaled apart, as their product would overflow.
        whole, rest = divmod(work, task.move_time_divisor)
        scaled = whole * crane.slowness + _divide_up(rest * crane.slowness, task.move_time_divisor)
    return arrays.setup + _divide_up(scaled, crane.slowness_divisor)


@inline
def _divide_up(amount: int, divisor: int) -> int:
    return amount if divisor == 1 else (amount + divisor - 1) // divisor


@inline
def around_time_off(arrays: Arrays, crane: Records, start: int, work: int) -> tuple[int, int]:
    """The start and end of a job that begins once its crane is on duty, and pauses while it is off.

    `crane` is its state in the timeline. Its jobs come in time order, so it only looks ahead.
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
