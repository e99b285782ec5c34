"""A ship's own bay numbers, and the order of the work in a hatch.

Bays count from the bow: odd numbers for 20 feet, even ones for 40, so that 01, 02 and 03 are one
hatch. A hatch is known here by its even number, or by its odd one if it is a lone 20-foot bay.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from qcsp.model import InputError, Task

# Within a hatch, cranes work down while they discharge and up while they load.
STAGES = (
    (None, "deck"),
    ("discharge", "deck"),
    ("discharge", None),
    (None, "hold"),
    ("discharge", "hold"),
    ("restow", "deck"),
    ("restow", None),
    ("restow", "hold"),
    ("load", "hold"),
    ("load", None),
    ("load", "deck"),
)


def level_of_tier(tier: int) -> str:
    """Return "deck" or "hold". Tiers count from 02 in the hold, and from about 80 on deck."""
    return "deck" if tier >= 70 else "hold"


def overlapping_bays(bays: Iterable[int]) -> tuple[int, int] | None:
    """Return two 40-foot bays that would share a 20-foot bay, if any do. No ship has such."""
    evens = sorted({bay for bay in bays if bay % 2 == 0})
    return next(((fore, aft) for fore, aft in pairwise(evens) if aft - fore < 4), None)


def hatch_numbers(bays: Collection[int]) -> dict[int, int]:
    """Return the hatch to which each of a ship's bays belongs."""
    if overlap := overlapping_bays(bays):
        raise InputError("the 40-foot bays {:02} and {:02} overlap".format(*overlap))
    evens = {bay for bay in bays if bay % 2 == 0}
    hatches: dict[int, int] = {}
    for bay in sorted(bays):
        # A lone 20-foot bay shifts all numbers aft of it by two, so the nearest even one decides.
        nearest = min(evens, key=lambda even: (abs(even - bay), even), default=2)
        hatch = next(n for n in (bay, bay - 1, bay + 1, bay + 2) if (n - nearest) % 4 == 0)
        taken = evens | {other for other in hatches.values() if other % 2 == 0}
        is_lone = hatch == 0 or any(abs(hatch - other) == 2 for other in taken)
        hatches[bay] = bay if is_lone else hatch
    return hatches


def hatch_places(hatches: Iterable[int], length: int | None, *, bow: int = 0) -> dict[int, int]:
    """Return each hatch's bay along the vessel, counted from 1 at the bow.

    A gap in the numbers stays a gap, and `bow` bays lie before the first hatch, as far as the
    vessel's `length` has room for them.
    """
    numbers = sorted(set(hatches))
    gaps = [max(0, (aft - fore + 1) // 4 - 1) for fore, aft in pairwise([-2, *numbers])]
    if length is not None:
        if len(numbers) > length:
            raise InputError(f"its {len(numbers)} hatches do not fit its length of {length} bays")
        while len(numbers) + sum(gaps) > length:
            gaps[gaps.index(max(gaps))] -= 1
        bow = min(bow, length - len(numbers) - sum(gaps))
    places, place = {}, bow
    for number, gap in zip(numbers, gaps, strict=True):
        places[number] = place = place + gap + 1
    return places


def in_hatch_order(tasks: Sequence[Task]) -> tuple[Task, ...]:
    """Return the tasks, with each also coming after those of the stage before it at its bay."""
    by_bay = defaultdict(list)
    for task in tasks:
        if task.operation or task.level:
            by_bay[task.bay].append(task)
    before: dict[str, list[str]] = {}
    for own in by_bay.values():
        stages = [
            [task.name for task in same] for _, same in groupby(sorted(own, key=stage), stage)
        ]
        for earlier, later in pairwise(stages):
            before |= dict.fromkeys(later, earlier)
    return tuple(
        replace(task, after=tuple(dict.fromkeys([*task.after, *before[task.name]])))
        if task.name in before
        else task
        for task in tasks
    )


def stage(task: Task) -> int:
    """Return the task's place in the order of work at a hatch."""
    kind = task.operation, task.level
    return STAGES.index(kind) if kind in STAGES else -1
