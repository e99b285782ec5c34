"""Pictures of a comparison. An algorithm has the same colour and marker in all of them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import moocore
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from qcsp.comparison import statistics
from qcsp.comparison.record import RUN
from qcsp.comparison.statistics import gap_percent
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

Key = list[tuple[str, Artist]]
"""The entries of a legend."""

GAP = "Gap to the reference, %"

_MARKERS = "os^Dv<>ph"
_MOMENTS = 200
_OFF_THE_CHART = 1e300  # stands for an infinite gap, between which no quartile can be computed


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def dashes(index: int) -> str:
    """Lines are dashed once the colours repeat."""
    return "-" if index < len(SERIES) else "--"


# Plots of the runs' values: how they get there, and where they end.


def convergence(
    runs: pd.DataFrame,
    traces: pd.DataFrame,
    measure: str,
    instance: str | None,
    effort: str,
    ax: Axes | None,
) -> Axes:
    """Draw a measure over time. On all instances together, weighted values become gaps."""
    as_gaps = instance is None and measure == "weighted"
    if as_gaps:
        traces = traces.merge(runs[[*RUN, "reference"]])
        traces["weighted"] = gap_percent(traces["weighted"], traces["reference"])
        traces = traces.dropna()
    elif instance is not None:
        traces, runs = (frame[frame["instance"] == instance] for frame in (traces, runs))
    ax = styled_axes(ax)
    first = min(traces[effort][traces[effort] > 0], default=1e-4)
    last = max(2 * first, runs[effort].max())
    is_long = 100 * first < last  # A long search makes most of its gain in its first moments.
    scale = (np.geomspace if is_long else np.linspace)(first, last, _MOMENTS)
    key: Key = []
    for index, label in enumerate(runs["algorithm"].unique()):
        own = traces[traces["algorithm"] == label].groupby(["instance", "seed"])
        # Each curve ends where its own contestant's longest run did.
        end = max(first, runs.loc[runs["algorithm"] == label, effort].max())
        moments = np.append(scale[scale < end], end)
        if curves := [_best_by(moments, trace[effort], trace[measure]) for _, trace in own]:
            quartiles = np.percentile(np.minimum(curves, _OFF_THE_CHART), [25, 50, 75], axis=0)
            low, middle, high = np.where(quartiles < _OFF_THE_CHART / 10, quartiles, np.nan)
            ax.fill_between(moments, low, high, step="post", color=colour(index), alpha=0.18, lw=0)
            line = ax.step(moments, middle, where="post", color=colour(index), linewidth=1.8)[0]
            line.set(marker=marker(index), markevery=[-1], markersize=5, linestyle=dashes(index))
            key.append((label, line))
    ax.set(xlabel=effort.capitalize(), ylabel=GAP if as_gaps else TITLES[measure])
    ax.set_xscale("log" if is_long else "linear")
    add_title(ax, instance or "All instances", "Best so far: median and quartiles of the runs")
    add_legend(ax, key, ncols=4)
    return ax


def _best_by(moments: np.ndarray, efforts: pd.Series, values: pd.Series) -> np.ndarray:
    """Return a run's value at each moment, which is NaN until it has a plan."""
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


# Plots of the share of runs that come near the reference: how near, and how soon.


Steps = tuple[np.ndarray, np.ndarray]
"""Where a curve rises, and to what share."""


def profile(steps: pd.DataFrame, labels: Sequence[str], ax: Axes | None) -> Axes:
    """Draw Dolan and Moré's profile, with the ratio to the reference written as a gap."""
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
    key: Key = []
    for index, (label, (places, shares)) in enumerate(curves.items()):
        heights = [0, *shares]
        (line,) = ax.step([left, *places, right], [*heights, heights[-1]], where="post")
        line.set(color=colour(index), linewidth=1.8, linestyle=dashes(index))
        line.set(marker=marker(index), markersize=5, markevery=[len(heights) // 2])
        key.append((label, line))
    ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(ax, key, ncols=4)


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
    """Return the longest stretches of the ranking in which no two algorithms differ."""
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
    """Return a function that tells whether two algorithms differ, and the test in words."""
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
    """Draw a line from a rank on the axis, down and out to the algorithm's name."""
    edge = 1 - 0.03 * count if on_left else 1.03 * count
    ax.plot([rank, rank, edge], [0, depth, depth], linewidth=1.5)
    side, offset = ("right", -4) if on_left else ("left", 4)
    options = {"textcoords": "offset points", "fontsize": 9, "color": INK}
    as_typed(ax.annotate(text, (edge, depth), (offset, 0), ha=side, va="center", **options))  # type: ignore[arg-type]


# Plots of the fronts on one instance, with a panel for each pair of objectives.


def fronts(
    points: pd.DataFrame,
    reference: pd.DataFrame,
    labels: Sequence[str],
    objectives: Sequence[str],
    ax: Axes | None,
) -> Axes:
    def draw(ax: Axes, pair: list[str]) -> Key:
        key: Key = []
        if not reference.empty:
            x, y = reference[pair].to_numpy().T
            key.append(("reference", ax.scatter(x, y, 6, MUTED, lw=0)))
        for index, label in enumerate(labels):
            own = points[points["algorithm"] == label].drop(columns=RUN)
            if len(own):
                x, y = own[moocore.is_nondominated(own.to_numpy(float))][pair].to_numpy().T
                dots = ax.scatter(x, y, 24, "none", marker=marker(index), edgecolors=colour(index))
                key.append((label, dots))
        return key

    return _in_panels(ax, points, objectives, draw, "Each algorithm's front over all seeds")


def attainment(
    points: pd.DataFrame, labels: Sequence[str], objectives: Sequence[str], ax: Axes | None
) -> Axes:
    """Draw the best, median and worst surface of each algorithm's empirical attainment."""

    def draw(ax: Axes, pair: list[str]) -> Key:
        right, top = _frame(ax, points[pair])
        across = np.append(np.unique(points[pair[0]]), right)
        key: Key = []
        for index, label in enumerate(labels):
            if len(own := _sets(points, label, pair)):
                best, median, worst = (
                    _heights(moocore.eaf(own[:, :2], own[:, 2], percentiles=[share]), across, top)
                    for share in (0, 50, 100)
                )
                ax.fill_between(across, best, worst, step="post", fc=colour(index), alpha=0.15)
                (line,) = ax.step([across[0], *across], [top, *median], where="post")
                line.set(color=colour(index), linewidth=1.8, linestyle=dashes(index))
                key.append((label, line))
        return key

    subtitle = "Attained by half of the runs (line), and by one to all of them (band)"
    return _in_panels(ax, points, objectives, draw, subtitle)


def attainment_difference(
    points: pd.DataFrame,
    labels: Sequence[str],
    rivals: Sequence[str],
    objectives: Sequence[str],
    ax: Axes | None,
) -> Axes:
    """Shade where one of two algorithms attains a point in more of its runs than the other."""
    colours = [colour(labels.index(label)) for label in rivals]

    def draw(ax: Axes, pair: list[str]) -> Key:
        corner = _frame(ax, points[pair])
        sets = [_sets(points, label, pair) for label in rivals]
        runs = min(own[:, 2].max() for own in sets)  # moocore needs as many on both sides.
        alike = (own[own[:, 2] <= runs] for own in sets)
        for *ends, lead in moocore.eafdiff(*alike, rectangles=True):
            (left, low), (right, high) = np.minimum(np.reshape(ends, (2, 2)), corner)
            if lead:
                shade = colours[int(lead < 0)], abs(lead) / runs
                ax.add_patch(Rectangle((left, low), right - left, high - low, fc=shade, lw=0))
        return [(label, Patch(color=each)) for label, each in zip(rivals, colours, strict=True)]

    subtitle = "Who attains a point more often. Full colour: one always does, the other never"
    return _in_panels(ax, points, objectives, draw, subtitle)


def _in_panels(
    ax: Axes | None,
    points: pd.DataFrame,
    objectives: Sequence[str],
    draw: Callable[[Axes, list[str]], Key],
    subtitle: str,
) -> Axes:
    """Share the room of the axes among all pairs of objectives, and draw each pair."""
    panels, pairs = [ax := styled_axes(ax)], list(combinations(objectives, 2))
    if pairs[1:] and (place := ax.get_subplotspec()):
        grid = place.subgridspec(1, len(pairs))
        ax.set_subplotspec(grid[0])
        panels += [styled_axes(ax.figure.add_subplot(grid[n])) for n in range(1, len(pairs))]
    for panel, pair in zip(panels, pairs, strict=False):
        key = draw(panel, list(pair))
        as_typed(panel.set_xlabel(printable(pair[0])), panel.set_ylabel(printable(pair[1])))
    add_title(ax, points["instance"].iloc[0], subtitle)
    ax.texts[-1].set_in_layout(False)  # It may run on over the other panels.
    add_legend(panels[len(panels) // 2], key, ncols=2 if panels[1:] else 4)
    return ax


def _frame(ax: Axes, values: pd.DataFrame) -> np.ndarray:
    """Fit the axes round the points, and return a corner just outside the upper right."""
    low, high = values.min().to_numpy(float), values.max().to_numpy(float)
    margin = 0.04 * np.where(high > low, high - low, 1)
    across, up = zip(low - margin, high + 2 * margin, strict=True)
    ax.set(xlim=across, ylim=up)
    return high + 3 * margin


def _sets(points: pd.DataFrame, label: str, pair: list[str]) -> np.ndarray:
    """Return an algorithm's points as moocore takes them, each with the number of its run."""
    own = points[points["algorithm"] == label]
    return np.column_stack([own[pair].to_numpy(float), pd.factorize(own["seed"])[0] + 1])


def _heights(surface: np.ndarray, across: np.ndarray, top: float) -> np.ndarray:
    """Return a staircase's height at each place. Left of its first step it is at the top."""
    x, y = surface[surface[:, 0].argsort()].T[:2]
    return np.append(top, y)[np.searchsorted(x, across, side="right")]
