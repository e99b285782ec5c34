"""Pictures of a comparison. An algorithm has the same colour in all of them."""

from collections.abc import Sequence

import moocore
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from qcsp.comparison.frames import RUN, gap_percent
from qcsp.plotting.canvas import styled_axes
from qcsp.plotting.palette import INK, MUTED, colour
from qcsp.plotting.text import add_legend, add_title, as_typed, printable

_MOMENTS = 200
_MARKERS = "os^Dv<>ph"
_GAP = "Gap to the reference, %"


def convergence(
    runs: pd.DataFrame, traces: pd.DataFrame, instance: str | None, effort: str, ax: Axes | None
) -> Axes:
    """Of one instance's weighted objective, or of the gaps on all instances."""
    if instance is None:
        traces = traces.merge(runs[[*RUN, "reference"]])
        traces["weighted"] = gap_percent(traces["weighted"], traces["reference"])
        traces = traces.dropna()
    else:
        traces, runs = (frame[frame["instance"] == instance] for frame in (traces, runs))
    ax = styled_axes(ax)
    first = min(traces[effort][traces[effort] > 0], default=1e-4)
    last = max(2 * first, runs[effort].max())
    is_long = 100 * first < last  # A long search makes most of its gain in its first moments.
    moments = (np.geomspace if is_long else np.linspace)(first, last, _MOMENTS)
    key: list[tuple[str, Artist]] = []
    for index, label in enumerate(runs["algorithm"].unique()):
        own = traces[traces["algorithm"] == label].groupby(["instance", "seed"])
        if curves := [_best_by(moments, trace[effort], trace["weighted"]) for _, trace in own]:
            low, middle, high = np.percentile(curves, [25, 50, 75], axis=0)
            ax.fill_between(moments, low, high, step="post", color=colour(index), alpha=0.18, lw=0)
            line = ax.step(moments, middle, where="post", color=colour(index), linewidth=1.8)[0]
            line.set(marker=_MARKERS[index % len(_MARKERS)], markevery=[-1], markersize=5)
            key.append((label, line))
    ax.set(xlabel=effort.capitalize(), ylabel="Weighted objective" if instance else _GAP)
    ax.set_xscale("log" if is_long else "linear")
    add_title(ax, instance or "All instances", "Best so far: median and quartiles of the runs")
    add_legend(ax, key, ncols=4)
    return ax


def _best_by(moments: np.ndarray, efforts: pd.Series, values: pd.Series) -> np.ndarray:
    """NaN until the run has a plan."""
    return np.append(np.nan, values)[np.searchsorted(efforts, moments, side="right")]


def gaps(runs: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = styled_axes(ax)
    groups = {
        name: own.dropna() for name, own in runs.groupby("algorithm", sort=False)["gap_percent"]
    }
    for index, values in enumerate(groups.values()):
        heights = index + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        ax.scatter(values, heights, s=14, color=colour(index), alpha=0.6, linewidths=0)
    ax.boxplot(
        list(groups.values()),
        positions=range(len(groups)),
        orientation="horizontal",
        widths=0.55,
        showfliers=False,
        medianprops={"color": INK, "linewidth": 1.6},
        **{f"{part}props": {"color": MUTED} for part in ("box", "whisker", "cap")},  # type: ignore[arg-type]
    )
    ax.set_yticks(range(len(groups)), map(printable, groups))
    as_typed(*ax.get_yticklabels())
    ax.invert_yaxis()
    ax.set_xlabel(_GAP)
    add_title(ax, "Gaps", "A dot for each run; a box from quartile to quartile")
    return ax


def fronts(points: pd.DataFrame, labels: Sequence[str], instance: str, ax: Axes | None) -> Axes:
    """Each algorithm's best points over all seeds, seen along the first two objectives."""
    ax = styled_axes(ax)
    points = points[points["instance"] == instance]
    across, up, *hidden = points.columns.drop(RUN)
    key: list[tuple[str, Artist]] = []
    for index, label in enumerate(labels):
        own = points[points["algorithm"] == label].drop(columns=RUN).to_numpy(float)
        if len(own):
            x, y = moocore.filter_dominated(own).T[:2]
            marker = _MARKERS[index % len(_MARKERS)]
            dots = ax.scatter(x, y, s=48, marker=marker, color="none", edgecolors=colour(index))
            key.append((label, dots))
    as_typed(ax.set_xlabel(printable(across)), ax.set_ylabel(printable(up)))
    unseen = f"; not shown: {', '.join(hidden)}" if hidden else ""
    add_title(ax, instance, f"Each algorithm's front over all seeds{unseen}")
    add_legend(ax, key, ncols=4)
    return ax
