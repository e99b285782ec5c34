"""Pictures of a comparison. An algorithm has the same colour and marker in all of them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import moocore
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from qcsp.comparison import statistics
from qcsp.comparison.statistics import RUN, gap_percent
from qcsp.comparison.summary import TITLES
from qcsp.model import InputError
from qcsp.model.errors import unknown
from qcsp.plotting.style import (
    INK,
    MUTED,
    SERIES,
    add_legend,
    add_title,
    as_typed,
    colour,
    printable,
    styled_axes,
)

# Plots of the fronts on one instance.


def fronts(points: pd.DataFrame, labels: Sequence[str], instance: str, ax: Axes | None) -> Axes:
    ax = styled_axes(ax)
    across, up, *hidden = points.columns.drop(RUN)
    key: list[tuple[str, Artist]] = []
    for index, label in enumerate(labels):
        own = points[points["algorithm"] == label].drop(columns=RUN).to_numpy(float)
        if len(own):
            x, y = moocore.filter_dominated(own).T[:2]
            dots = ax.scatter(x, y, 48, "none", marker=marker(index), edgecolors=colour(index))
            key.append((label, dots))
    as_typed(ax.set_xlabel(printable(across)), ax.set_ylabel(printable(up)))
    unseen = f"; not shown: {', '.join(hidden)}" if hidden else ""
    add_title(ax, instance, f"Each algorithm's front over all seeds{unseen}")
    add_legend(ax, key, ncols=4)
    return ax


def attainment(
    points: pd.DataFrame,
    labels: Sequence[str],
    instance: str,
    objectives: Sequence[str],
    ax: Axes | None,
) -> Axes:
    """The best, median and worst surfaces of each algorithm's empirical attainment function."""
    ax = styled_axes(ax)
    values = points[list(objectives)].to_numpy(float)
    spans = np.ptp(values, axis=0)
    right, top = values.max(axis=0) + 0.08 * np.where(spans > 0, spans, 1)
    across = np.append(np.unique(values[:, 0]), right)
    key: list[tuple[str, Artist]] = []
    for index, label in enumerate(labels):
        if (own := (points["algorithm"] == label).to_numpy()).any():
            seeds = pd.factorize(points["seed"][own])[0]
            best, median, worst = (
                _heights(moocore.eaf(values[own], seeds, percentiles=[share]), across, top)
                for share in (0, 50, 100)
            )
            ax.fill_between(across, best, worst, step="post", color=colour(index), alpha=0.15, lw=0)
            (line,) = ax.step([across[0], *across], [top, *median], where="post")
            line.set(color=colour(index), linewidth=1.8, linestyle=dashes(index))
            key.append((label, line))
    ax.set_ylim(top=top - 0.01 * (spans[1] or 1))
    ax.set_xlim(right=right)
    as_typed(ax.set_xlabel(printable(objectives[0])), ax.set_ylabel(printable(objectives[1])))
    add_title(ax, instance, "Attained by half of the runs (line), and by one to all of them (band)")
    add_legend(ax, key, ncols=4)
    return ax


def _heights(surface: np.ndarray, across: np.ndarray, top: float) -> np.ndarray:
    """A staircase's height at each place. Left of its first step it is at the top."""
    x, y = surface[surface[:, 0].argsort()].T[:2]
    return np.append(top, y)[np.searchsorted(x, across, side="right")]


# The critical-difference diagram (Demšar 2006).


Differ = Callable[[str, str], bool]


def critical_difference(
    runs: pd.DataFrame, labels: Sequence[str], measure: str, test: str, ax: Axes | None
) -> Axes:
    ranks, instances = statistics.mean_ranks(runs, measure)
    if len(ranks) < 2:
        raise InputError("a critical-difference diagram needs results from two algorithms")
    if instances < statistics.FEWEST_INSTANCES:
        raise InputError(f"no critical-difference diagram: {statistics.too_few(instances)}")
    differ, rule = _test(runs, measure, test, ranks, instances)
    groups = tied_groups(list(ranks.index), differ)

    ax = styled_axes(ax)
    for row, group in enumerate(groups, 1):
        ends = [ranks[group[0]] - 0.03, ranks[group[-1]] + 0.03]
        ax.plot(ends, [0.4 * row] * 2, color=INK, linewidth=3.5, zorder=3, gid="tie")
    top, count = 0.4 * len(groups) + 1, len(ranks)
    for place, (label, rank) in enumerate(ranks.items()):
        on_left = place < count / 2
        depth = top + (place if on_left else count - 1 - place)
        _leader(ax, f"{printable(label, 24)} ({rank:.2f})", rank, depth, on_left, count)
        ax.lines[-1].set_color(colour(labels.index(label)))
    margin = 0.45 * count
    ax.set(xlim=(1 - margin, count + margin), ylim=(top + max(count / 2, 3), -1.2), yticks=[])
    ax.set_xticks(range(1, count + 1))
    ax.xaxis.tick_top()
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set(visible=True, position=("data", 0), bounds=(1, count))
    ax.grid(visible=False)
    title = f"{TITLES[measure]}: mean rank on {instances} instances"
    add_title(ax, title, f"A bar joins algorithms that {rule} cannot tell apart at 5%")
    return ax


def tied_groups(ordered: Sequence[str], differ: Differ) -> list[Sequence[str]]:
    """The longest stretches of the ranking in which no two algorithms differ."""
    groups, covered = [], 0
    for first in range(len(ordered)):
        end = first + 1
        while end < len(ordered) and not any(
            differ(*pair) for pair in combinations(ordered[first : end + 1], 2)
        ):
            end += 1
        if end > max(first + 1, covered):
            groups.append(ordered[first:end])
            covered = end
    return groups


def _test(
    runs: pd.DataFrame, measure: str, test: str, ranks: pd.Series, instances: int
) -> tuple[Differ, str]:
    """Whether two algorithms differ, and the test in words."""
    if test == "nemenyi":
        least = statistics.critical_difference(len(ranks), instances)
        rule = f"Nemenyi's test (critical difference {least:.2f})"
        return lambda a, b: abs(ranks[a] - ranks[b]) > least, rule
    if test != "wilcoxon":
        raise unknown("test", test, ("nemenyi", "wilcoxon"))
    pairs = statistics.wilcoxon(runs, [measure])
    pairs = pairs[pairs["p_holm"] < statistics.LEVEL]
    apart = set(map(frozenset, zip(pairs["first"], pairs["second"], strict=True)))
    return lambda a, b: {a, b} in apart, "Wilcoxon's test with Holm's correction"


def _leader(ax: Axes, text: str, rank: float, depth: float, on_left: bool, count: int) -> None:
    """A line from a rank on the axis, down and out to the algorithm's name."""
    edge = 1 - 0.03 * count if on_left else 1.03 * count
    ax.plot([rank, rank, edge], [0, depth, depth], linewidth=1.5)
    side, offset = ("right", -4) if on_left else ("left", 4)
    options = {"textcoords": "offset points", "fontsize": 9, "color": INK}
    as_typed(ax.annotate(text, (edge, depth), (offset, 0), ha=side, va="center", **options))  # type: ignore[arg-type]


# Plots of the share of runs that come near the reference: how near, and how soon.


Steps = tuple[np.ndarray, np.ndarray]
"""Where a curve rises, and to what share."""


def profile(steps: pd.DataFrame, labels: Sequence[str], ax: Axes | None) -> Axes:
    """Dolan and Moré's profile, with the ratio to the reference written as a gap."""
    gaps, curves = steps["gap_percent"], {}
    for label in labels:
        own = steps[steps["algorithm"] == label]
        curves[label] = own["gap_percent"].to_numpy(float), own["share"].to_numpy(float)
    ax = styled_axes(ax)
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    _draw(ax, curves, min([0, *gaps]), 1.2 * max([1, *gaps]))
    ax.set(xlabel=GAP, ylabel="Runs within the gap")
    add_title(ax, "Performance profile", "Higher is better; the scale is linear up to 1%")
    return ax


def time_to_target(
    times: pd.DataFrame,
    labels: Sequence[str],
    effort: str,
    last: float,
    gap: float,
    ax: Axes | None,
) -> Axes:
    least = 1e-4 if effort == "seconds" else 1  # what a trace can resolve
    curves = {}
    for label in labels:
        own = times.loc[times["algorithm"] == label, effort].clip(lower=least).to_numpy()
        reached = np.sort(own[np.isfinite(own)])
        curves[label] = reached, np.arange(1, len(reached) + 1) / len(own)
    last = max(last, 10 * least) if np.isfinite(last) else 10 * least
    first = min([last / 10, *(moments[0] for moments, _ in curves.values() if len(moments))])
    ax = styled_axes(ax)
    ax.set_xscale("log")
    _draw(ax, curves, 0.8 * first, last)
    ax.set(xlabel=effort.capitalize(), ylabel="Runs that have reached the target")
    add_title(ax, "Time to target", f"The target is a gap of at most {gap:g}% to the reference")
    return ax


def _draw(ax: Axes, curves: Mapping[str, Steps], left: float, right: float) -> None:
    key: list[tuple[str, Artist]] = []
    for index, (label, (places, shares)) in enumerate(curves.items()):
        heights = [0, *shares]
        (line,) = ax.step([left, *places, right], [*heights, heights[-1]], where="post")
        line.set(color=colour(index), linewidth=1.8, linestyle=dashes(index))
        line.set(marker=marker(index), markersize=5, markevery=[len(heights) // 2])
        key.append((label, line))
    ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(ax, key, ncols=4)


# What the plots of a comparison share.


GAP = "Gap to the reference, %"

_MARKERS = "os^Dv<>ph"


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def dashes(index: int) -> str:
    """Lines are dashed once the colours repeat."""
    return "-" if index < len(SERIES) else "--"


# Plots of the runs' values: where they end, and how they get there.


_MOMENTS = 200
_OFF_THE_CHART = 1e300  # stands for an infinite gap, between which no quartile can be computed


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
            quartiles = np.percentile(np.minimum(curves, _OFF_THE_CHART), [25, 50, 75], axis=0)
            low, middle, high = np.where(quartiles < _OFF_THE_CHART / 10, quartiles, np.nan)
            ax.fill_between(moments, low, high, step="post", color=colour(index), alpha=0.18, lw=0)
            line = ax.step(moments, middle, where="post", color=colour(index), linewidth=1.8)[0]
            line.set(marker=marker(index), markevery=[-1], markersize=5, linestyle=dashes(index))
            key.append((label, line))
    ax.set(xlabel=effort.capitalize(), ylabel="Weighted objective" if instance else GAP)
    ax.set_xscale("log" if is_long else "linear")
    add_title(ax, instance or "All instances", "Best so far: median and quartiles of the runs")
    add_legend(ax, key, ncols=4)
    return ax


def _best_by(moments: np.ndarray, efforts: pd.Series, values: pd.Series) -> np.ndarray:
    """NaN until the run has a plan."""
    return np.append(np.nan, values)[np.searchsorted(efforts, moments, side="right")]


def gaps(runs: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = styled_axes(ax)
    names, groups = [], []
    for label, own in runs.groupby("algorithm", sort=False)["gap_percent"]:
        infinite = f"\n{np.isinf(own).sum()} infinite, not shown" if np.isinf(own).any() else ""
        names.append(printable(label) + infinite)
        groups.append(own[np.isfinite(own)])
    for index, values in enumerate(groups):
        heights = index + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        ax.scatter(values, heights, s=14, color=colour(index), alpha=0.6, linewidths=0)
    ax.boxplot(
        groups,
        positions=range(len(groups)),
        orientation="horizontal",
        widths=0.55,
        showfliers=False,
        medianprops={"color": INK, "linewidth": 1.6},
        **{f"{part}props": {"color": MUTED} for part in ("box", "whisker", "cap")},  # type: ignore[arg-type]
    )
    ax.set_yticks(range(len(groups)), names)
    as_typed(*ax.get_yticklabels())
    ax.invert_yaxis()
    ax.set_xlabel(GAP)
    add_title(ax, "Gaps", "A dot for each run; a box from quartile to quartile")
    return ax
