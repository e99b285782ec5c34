"""The picture of a what-if: bars for how each case changes the finishes and the objectives."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from qcsp.model import Instance
from qcsp.plotting.style import (
    INK,
    Size,
    add_legend,
    add_title,
    as_typed,
    colour,
    printable,
    styled_axes,
)
from qcsp.summary.wording import objective_name

if TYPE_CHECKING:
    from qcsp.summary.what_if import Difference

SIZE: Size = (8, 8.5)

_MOST_VESSELS = 25
_PALE = 0.3


def changes(
    instance: Instance, title: str, differences: Sequence["Difference"], ax: Axes | None
) -> Axes:
    """Draw the finishes on the axes, which give up their lower part to the objectives."""
    ax = lower = styled_axes(ax, SIZE)
    cases = list(dict.fromkeys(each.case for each in differences))
    finishes = [each for each in differences if each.kind == "finish"]
    by_size = sorted(finishes, key=lambda each: -abs(each.change or 0))
    vessels = list(dict.fromkeys(each.name for each in by_size))
    shown = [each for each in finishes if each.name in vessels[:_MOST_VESSELS]]
    objectives = [
        each._replace(name=objective_name(instance, each.name))
        for each in differences
        if each.kind == "objective" and each.base
    ]
    scale = instance.time_unit / 3600 if instance.origin else 1
    _bars(ax, shown, cases, lambda each: scale * (each.change or 0))
    ax.set_xlabel(f"Finish, {'hours ' * bool(instance.origin)}later than in the base")
    if objectives and (place := ax.get_subplotspec()):
        grid = place.subgridspec(2, 1, height_ratios=[len(shown) or 1, len(objectives)])
        ax.set_subplotspec(grid[0])
        lower = styled_axes(ax.figure.add_subplot(grid[1]))
        _bars(lower, objectives, cases, lambda each: 100 * (each.change or 0) / (each.base or 1))
        lower.set_xlabel("Objective, % above the base")
    cut = f"; the {_MOST_VESSELS} ships that change most" if vessels[_MOST_VESSELS:] else ""
    add_title(ax, title, f"Left is better. A pale bar is within the search's own noise{cut}")
    add_legend(lower, [(case, Patch(color=colour(n))) for n, case in enumerate(cases)], ncols=2)
    return ax


def _bars(
    ax: Axes,
    differences: Sequence["Difference"],
    cases: Sequence[str],
    length: Callable[["Difference"], float],
) -> None:
    names, height = list(dict.fromkeys(each.name for each in differences)), 0.8 / len(cases)
    for each in differences:
        index = cases.index(each.case)
        place = names.index(each.name) - 0.4 + (index + 0.5) * height
        shade = colour(index), _PALE if each.within_noise else 1
        ax.barh(place, length(each), height, facecolor=shade)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(range(len(names)), [printable(name, 24) for name in names])
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.grid(axis="y", visible=False)
    as_typed(*ax.get_yticklabels())
