"""Charts of an instance's work, of a search's progress and of a simulation, and `render`."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import unknown
from qcsp.model.history import known_instance
from qcsp.plotting.front import draw_front, front_size
from qcsp.plotting.plan import add_bars, bar, diagram_size, plot_plan
from qcsp.plotting.scene import completed_front
from qcsp.plotting.style import (
    ALARM,
    INK,
    MUTED,
    Size,
    add_legend,
    add_title,
    as_typed,
    colour,
    inches,
    picture,
    printable,
    styled_axes,
    whole_ticks,
)
from qcsp.simulation.results import Simulation
from qcsp.summary.simulations import Finish, delay_range, finishes
from qcsp.summary.wording import (
    chance,
    counted,
    facts,
    in_minutes,
    minutes,
    number,
    quay_bay_heading,
    vessel_label,
)

_MOST_NAMED_VESSELS = 10  # Colours repeat after that, so a legend would mislead.


def plot_instance(instance: Instance, ax: Axes | None = None) -> Axes:
    """Draw the work at each bay of the quay, vessel upon vessel, and where the cranes start.

    A vessel whose berth is still to be chosen is drawn at its preferred or its lowest position.

    Args:
        instance: What to draw.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    ax = styled_axes(ax)
    stacks: Counter[int] = Counter()
    boxes, colours, key = [], [], list[tuple[str, Artist]]()
    for index, vessel in enumerate(instance.calls):
        for task in vessel.tasks:
            bay, before = vessel.bay_of(task), stacks[vessel.bay_of(task)]
            stacks[bay] += task.work
            low, high = (minutes(instance, work, 3) for work in (before, stacks[bay]))
            boxes.append(Bbox.from_extents(bay - 0.4, low, bay + 0.4, high))
            colours.append(colour(index))
        if len(instance.calls) <= _MOST_NAMED_VESSELS:
            key.append((vessel_label(vessel), Patch(color=colour(index))))
    add_bars(ax, boxes, facecolors=colours, edgecolors="white", linewidths=0.3, zorder=2.2)
    starts = [crane.bay for crane in instance.cranes]
    (cranes,) = ax.plot(starts, [0] * len(starts), "^", color=INK, clip_on=False, zorder=3)
    ax.set_xlim(min(1, *starts) - 0.7, max(instance.quay.bays, *starts) + 0.7)
    ax.set_ylim(0, 1.05 * max((box.y1 for box in boxes), default=0) or 1)
    ax.set(xlabel=quay_bay_heading(instance), ylabel=in_minutes(instance, "Work"))
    ax.xaxis.set_major_locator(whole_ticks())
    add_title(ax, instance.name, " · ".join(facts(instance)[:3]))
    add_legend(ax, [*key, ("crane", cranes)], ncols=3)
    return ax


_EFFORTS = ("evaluations", "seconds")


def plot_convergence(
    plan: Plan,
    ax: Axes | None = None,
    *,
    against: Literal["evaluations", "seconds"] = "evaluations",
) -> Axes:
    """Draw the best weighted value so far, and the lower bound.

    Args:
        plan: As `solve` returned it, since files keep no record of the search.
        ax: The axes to draw on, or None for those of a new pyplot figure.
        against: The measure of effort along the bottom.
    """
    if against not in _EFFORTS:
        raise unknown("measure of effort", against, _EFFORTS)
    if plan.search is None or not plan.search.trace:
        raise InputError(
            "the plan has no record of a search: files do not keep one, "
            "so draw the plan that solve returns"
        )
    efforts = [getattr(moment, against) for moment in (*plan.search.trace, plan.search)]
    values = [moment.weighted for moment in plan.search.trace]
    ax = styled_axes(ax)
    (best,) = ax.step(efforts, [*values, values[-1]], where="post", color=colour(0), linewidth=1.8)
    key: list[tuple[str, Artist]] = [(f"best plan: {number(values[-1])}", best)]
    if plan.lower_bound is not None:
        bound = ax.axhline(plan.lower_bound, color=MUTED, linestyle="--", linewidth=1)
        key.append((f"lower bound: {number(plan.lower_bound)}", bound))
    # A long search makes most of its gain in its first moments.
    if 0 < 1000 * efforts[0] < efforts[-1]:
        ax.set_xscale("log")
    ax.set(xlabel=against.capitalize(), ylabel="Weighted objective")
    add_title(ax, plan.instance or "Convergence", plan.algorithm or "")
    add_legend(ax, key)
    return ax


# The spread of each vessel's finish over the runs of a simulation.


_BOX: dict[str, Any] = {"facecolor": "#dbe6f6", "edgecolor": colour(0), "linewidth": 1}


def plot_finishes(instance: Instance, simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Draw a box for each vessel: how much later than planned it finishes, over all runs.

    Args:
        instance: What the simulated plan is for.
        simulation: The result of `qcsp.simulate`.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    every = finishes(known_instance(instance, simulation.plan), simulation)
    ax = styled_axes(ax, finishes_size(instance))
    rows = range(len(every))
    delays = [[minutes(instance, delay, 3) for delay in finish.delays] for finish in every]
    low, lower, median, upper, high = np.reshape(delays, (-1, 5)).T
    whiskers = ax.hlines(rows, low, high, color=colour(0), linewidth=1)
    halves = [*zip(lower, median, rows, strict=True), *zip(median, upper, rows, strict=True)]
    add_bars(ax, [bar(*half, 0.55) for half in halves], zorder=2.2, **_BOX)
    key: list[tuple[str, Artist]] = [
        ("half of the runs", Patch(**_BOX)),
        ("nine in ten", whiskers),
        ("planned", ax.axvline(0, color=INK, linewidth=1.2, zorder=2.4)),
    ]
    slacks = {
        row: minutes(instance, f.slack, 3) for row, f in enumerate(every) if f.slack is not None
    }
    if slacks:
        (dues,) = ax.plot([*slacks.values()], [*slacks], "|", color=ALARM, ms=14, mew=2, zorder=3)
        key.append(("due", dues))
    earliest, latest = (minutes(instance, delay, 3) for delay in delay_range(every))
    ax.set(xlim=(earliest, latest), ylim=(max(len(every), 1) - 0.4, -0.6))
    ax.set_xlabel(in_minutes(instance, "Finish, less the planned finish"))
    _name_rows(ax, every)
    add_title(ax, instance.name, f"{counted(simulation.runs, 'run')}  ·  {simulation.conditions}")
    add_legend(ax, key)
    return ax


def finishes_size(instance: Instance) -> Size:
    return 9, min(2.4 + 0.35 * len(instance.calls), 20)


def _name_rows(ax: Axes, every: Sequence[Finish]) -> None:
    rows = range(0, len(every), max(ceil(len(every) * 0.15 / inches(ax)[1]), 1))
    labels = []
    for finish in (every[row] for row in rows):
        late = "" if finish.chance_late is None else f"  ({chance(finish.chance_late)} late)"
        labels.append(printable(vessel_label(finish.stay.vessel), 30) + late)
    ax.set_yticks(rows, labels)
    as_typed(*ax.get_yticklabels())
    ax.grid(False, axis="y")


def render(
    instance: Instance, result: Plan | Front | Simulation, suffix: str, *, idle_travel: bool = False
) -> bytes:
    """Return the picture file of a plan, a berth plan, a front or a simulation.

    It needs no display, and the same input gives the same bytes.

    Args:
        instance: What the result is for.
        result: What to draw. Its plans must be legal.
        suffix: ".png", ".svg" or ".pdf".
        idle_travel: Whether a front's picture has the plans that only turn waiting into travel.

    Returns:
        The content of the file.
    """
    if isinstance(result, Simulation):
        return picture(partial(plot_finishes, instance, result), suffix, finishes_size(instance))
    if isinstance(result, Front):
        front = completed_front(instance, result)
        return picture(
            partial(draw_front, instance, front, idle_travel=idle_travel), suffix, front_size(front)
        )
    return picture(partial(plot_plan, instance, result), suffix, diagram_size(instance))
