"""Horizontal bars and their labels, drawn in bulk so that 20,000 jobs are no burden."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Bbox

from qcsp.plotting.text import FittedLabel

_MOST_LABELS = 1_500  # beyond this, hardly a bar would be wide enough for its label


def bar(start: float, end: float, row: float, height: float) -> Bbox:
    return Bbox.from_extents(start, row - height / 2, end, row + height / 2)


def add_bars(ax: Axes, boxes: Sequence[Bbox], **style: Any) -> None:
    outlines = [box.corners()[[0, 1, 3, 2]] for box in boxes]
    ax.add_collection(PolyCollection(outlines, **style), autolim=False)


def add_jobs(
    ax: Axes, boxes: Sequence[Bbox], colours: Sequence[str], labels: Sequence[str]
) -> None:
    # The darker edge parts jobs that touch, and keeps one of little or no work in sight.
    edges = to_rgba_array(colours) * (0.7, 0.7, 0.7, 1)
    widths = [0.4 if box.width else 2 for box in boxes]
    add_bars(ax, boxes, facecolors=colours, edgecolors=edges, linewidths=widths, zorder=2.4)
    add_labels(ax, boxes, labels, color="white")


def add_labels(ax: Axes, boxes: Sequence[Bbox], labels: Sequence[str], color: str) -> None:
    if len(boxes) <= _MOST_LABELS:
        for box, label in zip(boxes, labels, strict=True):
            ax.add_artist(FittedLabel(label, [box], 7, color=color))
