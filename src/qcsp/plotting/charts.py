"""The Pareto front: points for up to three objectives, parallel axes for more."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import unknown
from qcsp.model.front import require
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
from qcsp.summary.tables import Finish, chance, delay_range, finishes
from qcsp.summary.wording import counted, in_minutes, minutes, number, objective_name

_Key = list[tuple[str, Artist]]

_PLAN, _IDLE = "plan", "plan with idle travel"
_SHADES = LinearSegmentedColormap.from_list("best to worst", ["#1f4e9c", "#2b9160", "#f0a000"])
_LINES: dict[str, dict[str, Any]] = {
    _PLAN: {"color": colour(0), "linewidth": 1.4, "alpha": 0.75, "zorder": 3},
    _IDLE: {"color": MUTED, "linewidth": 0.8, "alpha": 0.6, "linestyle": "--"},
}


def plot_front(front: Front, ax: Axes | None = None, *, labels: Sequence[str] = ()) -> Axes:
    """Draw a front, with the plans that only turn waiting into travel marked apart.

    Args:
        front: Its plans must have a value for each of its objectives.
        ax: The axes to draw on, or None for those of a new pyplot figure.
        labels: What to call the objectives on the axes, if not by their names.
    """
    values = objective_table(front)
    idle = np.array(front.idle_travel, dtype=bool)
    groups = {_PLAN: values[~idle], _IDLE: values[idle]}
    groups = {label: rows for label, rows in groups.items() if len(rows)}
    names = [printable(name) for name in labels or front.objectives]
    ax = styled_axes(ax)
    draw = _draw_points if len(names) in (2, 3) else _draw_parallel_axes
    key = draw(ax, names, values, groups)
    count = counted(len(front), "plan")
    add_title(ax, front[0].instance or "Pareto front", f"{count}  ·  less is better")
    if _IDLE in groups:
        add_legend(ax, key)
    return ax


def objective_table(front: Front) -> NDArray[np.float64]:
    """A row for each plan and a column for each of the front's objectives."""
    if not front.plans:
        raise InputError("the front has no plans")
    if not front.objectives:
        raise InputError("the front has no objectives")
    require(front.plans, front.objectives)
    return np.array([[plan.objectives[n] for n in front.objectives] for plan in front], dtype=float)


def _draw_points(
    ax: Axes, names: list[str], values: NDArray[np.float64], groups: dict[str, NDArray[np.float64]]
) -> _Key:
    as_typed(ax.set_xlabel(names[0]), ax.set_ylabel(names[1]))
    axes = [ax.xaxis, ax.yaxis]
    shades = None
    if len(names) == 3:
        low, high = values[:, 2].min(), values[:, 2].max()
        shades = ScalarMappable(Normalize(low, high if high > low else low + 1), _SHADES)
        scale = ax.figure.colorbar(shades, ax=ax, aspect=30).ax
        scale.tick_params(labelsize=9)
        as_typed(scale.set_ylabel(names[2]))
        axes.append(scale.yaxis)
    for axis, column in zip(axes, values.T, strict=True):
        if (column == column.round()).all():
            axis.set_major_formatter("{x:,.0f}")
            axis.set_major_locator(whole_ticks())
    for label, rows in groups.items():
        x, y = rows.T[:2]
        colours: Any = shades.to_rgba(rows[:, 2]) if shades else colour(0)
        if label == _IDLE:
            ax.scatter(x, y, s=28, facecolors="white", edgecolors=colours, linewidths=1.4)
        else:
            ax.scatter(x, y, s=64, facecolors=colours, edgecolors=INK, lw=0.6, zorder=3)
    return [
        (_PLAN, Line2D([], [], ls="", marker="o", color=MUTED, markersize=8)),
        (_IDLE, Line2D([], [], ls="", marker="o", color=MUTED, markerfacecolor="white")),
    ]


def _draw_parallel_axes(
    ax: Axes, names: list[str], values: NDArray[np.float64], groups: dict[str, NDArray[np.float64]]
) -> _Key:
    best, worst = values.min(axis=0), values.max(axis=0)
    spread = np.where(worst > best, worst - best, 1)
    for label, rows in groups.items():
        ax.plot(((rows - best) / spread).T, marker=".", **_LINES[label])
    for place, (low, high) in enumerate(zip(best, worst, strict=True)):
        ax.vlines(place, 0, 1, color=INK, linewidth=0.8)
        ax.text(place, -0.03, number(low), ha="center", va="top", fontsize=9)
        ax.text(place, 1.03, number(high), ha="center", va="bottom", fontsize=9)
    ax.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.1, 1.1))
    ax.set_xticks(range(len(names)), names)
    ax.set_yticks([0, 1], ["best", "worst"])
    as_typed(*ax.get_xticklabels())
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    ax.grid(False)
    return [(label, Line2D([], [], **_LINES[label])) for label in groups]


# How the best plan improved as a search went on.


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
    every = finishes(instance, simulation)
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
        labels.append(printable(finish.stay.vessel.name, 24) + late)
    ax.set_yticks(rows, labels)
    as_typed(*ax.get_yticklabels())
    ax.grid(False, axis="y")


# The picture file of a plan or a front.


def render(instance: Instance, result: Plan | Front | Simulation, suffix: str) -> bytes:
    """A picture of a plan's diagram, a front's points or a simulation's finishes.

    It needs no display, and the same input gives the same bytes.

    Args:
        instance: What the result is for.
        result: What to draw. Its plans must be legal.
        suffix: ".png", ".svg" or ".pdf".

    Returns:
        The content of the file.
    """
    if isinstance(result, Simulation):
        return picture(partial(plot_finishes, instance, result), suffix, finishes_size(instance))
    if isinstance(result, Front):
        labels = [objective_name(instance, name) for name in result.objectives]
        return picture(
            partial(plot_front, completed_front(instance, result), labels=labels), suffix
        )
    return picture(partial(plot_plan, instance, result), suffix, diagram_size(instance))
