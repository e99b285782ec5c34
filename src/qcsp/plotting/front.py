"""Pictures of a front: its plans as points or lines, and which wins under which weights."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from qcsp.model import DEFAULT_WEIGHTS, Crane, Front, Instance, Quay
from qcsp.plotting.style import (
    CHART_SIZE,
    INK,
    MUTED,
    FittedLabel,
    Size,
    add_legend,
    add_title,
    as_typed,
    colour,
    printable,
    styled_axes,
    whole_ticks,
)
from qcsp.summary.fronts import axes_of, require_values
from qcsp.summary.wording import counted, number, objective_name

_Values = NDArray[np.float64]

_MOST_NUMBERED = 25  # With more points, their numbers would hide them.
_SHADES = LinearSegmentedColormap.from_list("best to worst", ["#1f4e9c", "#2b9160", "#f0a000"])
_LINE: dict[str, Any] = {"color": colour(0), "linewidth": 1.4, "alpha": 0.75, "zorder": 3}
_IDLE_LINE: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "alpha": 0.6, "linestyle": "--"}
_TRIANGLE = np.array([(0.5, 0.866), (0, 0), (1, 0)])


def plot_front(
    front: Front, ax: Axes | None = None, *, labels: Sequence[str] = (), idle_travel: bool = False
) -> Axes:
    """Draw a front's plans: as points for two or three objectives, and as lines for more.

    A new figure for three objectives has a panel for each pair of them, and the map of weights.
    On given axes, the colour of a point shows the third objective.

    Args:
        front: Its plans must have a value for each of its objectives.
        ax: The axes to draw on, or None for those of a new pyplot figure.
        labels: What to call the objectives on the axes, if not by their names and units.
        idle_travel: Whether to draw, as hollow points, the plans that only turn waiting into
            travel.

    Returns:
        The axes, or those of the first panel.
    """
    require_values(front)
    own = styled_axes(ax, front_size(front))
    return draw_front(clock_of(front), front, own, labels, idle_travel, may_divide=ax is None)


def plot_weights(front: Front, ax: Axes | None = None) -> Axes:
    """Draw which plan has the least weighted sum under which weights, and mark the default ones.

    For two objectives the map is a strip. For more it is a triangle of the first three, where each
    corner gives all the weight to one objective. A region shows the number of its plan.

    Args:
        front: Its plans must have a value for each of its objectives.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    require_values(front)
    return draw_weights(clock_of(front), front, styled_axes(ax))


def front_size(front: Front) -> Size:
    return (11, 9) if len(front.objectives) == 3 else CHART_SIZE


def clock_of(front: Front) -> Instance:
    """Return an empty instance with the front's name and clock, for wording its figures."""
    plan = front[0]
    empty = Instance(Quay(1), (Crane("QC1", 1),), (), plan.instance or "Pareto front")
    return replace(empty, origin=plan.origin, time_unit=plan.time_unit)


def draw_front(
    instance: Instance,
    front: Front,
    ax: Axes,
    labels: Sequence[str] = (),
    idle_travel: bool = False,
    may_divide: bool = True,
) -> Axes:
    """Draw as `plot_front` does. With `may_divide`, panels may take the place of the axes."""
    require_values(front)
    shown = front if idle_travel else front.without_idle_travel()
    own_labels, columns = zip(*axes_of(instance, shown), strict=True)
    names, values = [printable(name) for name in labels or own_labels], np.array(columns, float).T
    ax, idle = styled_axes(ax), np.array(shown.idle_travel, dtype=bool)
    if len(names) == 3 and may_divide:
        figure = ax.figure
        ax.remove()
        ax, *others, corner = (styled_axes(figure.add_subplot(2, 2, n)) for n in (1, 2, 3, 4))
        for panel, pair in zip((ax, *others), combinations(range(3), 2), strict=True):
            key = _draw_points(
                panel, [names[n] for n in pair], values[:, pair], idle, shown.numbers
            )
        draw_weights(instance, front, corner)
    elif len(names) in (2, 3):
        key = _draw_points(ax, names, values, idle, shown.numbers)
    else:
        key = _draw_parallel_axes(ax, names, values, idle)
    hidden = len(front) - len(shown)
    count = counted(len(shown), "plan") + f", without {hidden} with idle travel" * bool(hidden)
    add_title(ax, instance.name, f"{count}  ·  less is better")
    if idle.any():
        add_legend(ax, list(zip(("plan", "plan with idle travel"), key, strict=True)))
    return ax


def draw_weights(instance: Instance, front: Front, ax: Axes) -> Axes:
    """Draw as `plot_weights` does, with the objectives named as the instance's users name them."""
    objectives, regions = front.objectives[:3], front.weight_map()
    names = [printable(objective_name(instance, name)) for name in objectives]
    corners = _TRIANGLE if len(names) == 3 else np.array([(0, 0.5), (1, 0.5)])
    outlines = [np.array(region.corners) @ corners for region in regions]
    if len(names) == 2:
        outlines = [np.vstack([ends - (0, 0.1), np.add(ends[::-1], (0, 0.1))]) for ends in outlines]
    colours = [colour(index) for index in range(len(regions))]
    ax.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="white", alpha=0.45))
    for region, outline in zip(regions, outlines, strict=True):
        half = (np.sqrt(region.share) / 3,) * 2 if len(names) == 3 else (region.share / 2, 0.1)
        room = Bbox([outline.mean(axis=0) - half, outline.mean(axis=0) + half])
        ax.add_artist(FittedLabel(str(front.numbers[region.plan]), [room], 9, color=INK))
    for name, (x, y) in zip(names, corners, strict=True):
        offset = 0.06 if y > 0.8 else -0.06 if y == 0 else -0.16
        as_typed(ax.text(x, y + offset, f"only {name}", ha="center", va="center", fontsize=9))
    marked = "The number of the plan that wins"
    usual = np.array([DEFAULT_WEIGHTS.get(name, 0) for name in objectives])
    if set(objectives) <= set(DEFAULT_WEIGHTS):
        ax.plot(*(usual / usual.sum() @ corners), "*", color=INK, ms=11, mec="white", zorder=4)
        marked += f"  ·  ★ the paper's weights, {' : '.join(map(number, usual))}"
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.12, 1) if len(names) == 3 else (0.2, 0.7))
    ax.set_axis_off()
    add_title(ax, "Map of weights", marked)
    return ax


def _draw_points(
    ax: Axes, names: list[str], values: _Values, idle: NDArray[np.bool], numbers: Sequence[int]
) -> list[Artist]:
    as_typed(ax.set_xlabel(names[0]), ax.set_ylabel(names[1]))
    axes, colours = [ax.xaxis, ax.yaxis], np.array([colour(0)] * len(values))
    if len(names) == 3:
        low, high = values[:, 2].min(), values[:, 2].max()
        shades = ScalarMappable(Normalize(low, high if high > low else low + 1), _SHADES)
        scale = ax.figure.colorbar(shades, ax=ax, aspect=30).ax
        scale.tick_params(labelsize=9)
        as_typed(scale.set_ylabel(names[2]))
        axes, colours = [*axes, scale.yaxis], shades.to_rgba(values[:, 2])
    for axis, column in zip(axes, values.T, strict=True):
        if (column == column.round()).all():
            axis.set_major_formatter("{x:,.0f}")
            axis.set_major_locator(whole_ticks())
    x, y = values.T[:2]
    ax.scatter(x[~idle], y[~idle], s=56, fc=colours[~idle], ec=INK, lw=0.6, zorder=3)
    if idle.any():
        ax.scatter(x[idle], y[idle], s=28, fc="white", ec=colours[idle], lw=1.4)
    plans_at: dict[tuple[float, float], list[str]] = {}
    for across, up, plan in zip(x, y, numbers, strict=True):
        plans_at.setdefault((across, up), []).append(str(plan))
    for point, plans in plans_at.items() if len(values) <= _MOST_NUMBERED else ():
        ax.annotate(", ".join(plans), point, (5, 4), textcoords="offset points", fontsize=8)
    return [
        Line2D([], [], ls="", marker="o", color=MUTED, markersize=8),
        Line2D([], [], ls="", marker="o", color=MUTED, markerfacecolor="white"),
    ]


def _draw_parallel_axes(
    ax: Axes, names: list[str], values: _Values, idle: NDArray[np.bool]
) -> list[Artist]:
    best, worst = values.min(axis=0), values.max(axis=0)
    scaled = (values - best) / np.where(worst > best, worst - best, 1)
    ax.plot(scaled[~idle].T, marker=".", **_LINE)
    ax.plot(scaled[idle].T, marker=".", **_IDLE_LINE)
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
    return [Line2D([], [], **_LINE), Line2D([], [], **_IDLE_LINE)]
