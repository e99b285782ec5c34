"""Say which cranes are manned in each shift, given a plan that shows where the work will be."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from qcsp.model import Instance, Job, Shift
from qcsp.model.choices import Unmanned
from qcsp.model.figures import task_of

Able = frozenset[int]
"""The cranes, by index, that can do some task."""

_LOYALTY = 0.05  # A crane must be so much faster to take over another's gang.
_SLIGHT = 1e-3


def roster(
    instance: Instance, guide: Iterable[Job], *, follows: bool, load: float | None = None
) -> Unmanned:
    """Return the shifts in which cranes go without a gang, so that none has too many at work.

    In each shift, gangs first go to cranes without which some vessel could not be worked.

    Args:
        instance: An instance whose berths have been chosen.
        guide: Jobs for it, which need not keep to the gangs.
        follows: Whether the other gangs go to the cranes that the guide uses most in that shift.
            Otherwise they go to the fastest cranes and stay there, which saves handovers.
        load: If given, a shift gets only the gangs that the guide's work keeps busy for this share
            of their time. Above 1, some of the work is put off.
    """
    shifts = instance.quay.shifts
    worked, wanted, alongside = _demand(instance, guide)
    overall = worked.sum(axis=0) / max(1, worked.sum())
    owed: Counter[Able] = Counter()
    backlog, manned = 0.0, set[int]()
    unmanned = defaultdict(list)
    for index, shift in enumerate(shifts):
        duty = {k: _time_on_duty(instance, k, shift) for k in instance.cranes_on_duty(shift)}
        count = len(duty) if shift.gangs is None else min(shift.gangs, len(duty))
        if load and duty:
            backlog += worked[index].sum()
            each = load * max(duty.values())
            count = min(count, max(1, math.ceil(backlog / each)))
            backlog = max(0, backlog - count * each)
        merit = {
            k: (time / instance.slowness(instance.cranes[k]) + 4 * follows * worked[index, k])
            / (shift.end - shift.start)
            + _LOYALTY * (k in manned)
            + _SLIGHT * overall[k]
            for k, time in duty.items()
        }
        owed.update(wanted[index])
        owed.update(dict.fromkeys(alongside[index], 1))
        busy = {k for k in duty if worked[index, k]}
        manned = _manned(busy if follows and len(busy) <= count else set(), count, merit, owed)
        for able in owed:
            owed[able] = max(0, owed[able] - sum(duty[k] for k in able & manned))
        for k in duty.keys() - manned:
            unmanned[k].append((shift.start, shift.end))
    return {instance.cranes[k].name: tuple(unmanned[k]) for k in sorted(unmanned)}


def _manned(manned: set[int], count: int, merit: dict[int, float], owed: Counter[Able]) -> set[int]:
    """Add cranes up to the count: first for work that no manned one reaches, then by merit."""
    while len(manned) < count:
        left_out = [able for able in +owed if not able & manned and able & merit.keys()]
        # Work that only few cranes reach is served first, as those may reach the rest too.
        narrowest = [able for able in left_out if not any(other < able for other in left_out)]
        if len(narrowest) > count - len(manned):
            narrowest = left_out
        choice = max(narrowest, key=owed.__getitem__, default=merit.keys() - manned)
        manned.add(max(sorted(choice & merit.keys()), key=merit.__getitem__))
    return manned


def _demand(
    instance: Instance, guide: Iterable[Job]
) -> tuple[np.ndarray, Sequence[Counter[Able]], Sequence[set[Able]]]:
    """Return, for each shift, what the guide says of it.

    That is each crane's time at work, the same time by the cranes that could have done the work,
    and the sets of cranes that the vessels alongside need. A vessel counts as alongside for a shift
    longer than in the guide, and after the guide's end all do, so that no task waits for ever.
    """
    shifts, vessels = instance.quay.shifts, {vessel.name: vessel for vessel in instance.vessels}
    ends = [shift.end for shift in shifts]
    worked = np.zeros((len(shifts), len(instance.cranes)))
    wanted: list[Counter[Able]] = [Counter() for _ in shifts]
    needs: dict[str, set[Able]] = defaultdict(set)
    in_shifts: dict[str, list[int]] = defaultdict(list)
    for job in guide:
        task, k = task_of(instance, job), instance.crane_index.get(job.crane)
        if task is None or k is None:
            continue
        able = frozenset(instance.cranes_for(vessels[job.vessel], task))
        first, last = bisect_right(ends, job.start), bisect_right(ends, job.end - 1)
        needs[job.vessel].add(able)
        in_shifts[job.vessel] += first, last
        for index, shift in enumerate(shifts[first : last + 1], first):
            start, end = max(job.start, shift.start), min(job.end, shift.end)
            time = instance.cranes[k].time_on_duty(start, end) if start < end else 0
            worked[index, k] += time
            wanted[index][able] += time
    alongside: list[set[Able]] = [set() for _ in shifts]
    after_all = max(map(max, in_shifts.values()), default=0) + 2
    for name, indices in in_shifts.items():
        for needed in alongside[min(indices) : max(indices) + 2] + alongside[after_all:]:
            needed |= needs[name]
    return worked, wanted, alongside


def _time_on_duty(instance: Instance, index: int, shift: Shift) -> int:
    crane = instance.cranes[index]
    return crane.time_on_duty(max(crane.ready, shift.start), shift.end)
