"""The tables of a comparison: its runs, and their averages, ranks and tests.

The unit of evidence is an instance, with its seeds averaged.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from qcsp.comparison.indicators import INDICATORS
from qcsp.comparison.record import RUN, Result
from qcsp.comparison.store import Setup
from qcsp.model import InputError

FEWEST_INSTANCES = 6
"""With fewer, Wilcoxon's test cannot reach p < 0.05 even if one algorithm always wins."""

LEVEL = 0.05

_MORE_IS_BETTER = {"hypervolume", "fixed_hypervolume"}
_DERIVED = ("reference", "gap_percent", "plans", *INDICATORS, "fixed_hypervolume")


def header(setup: Setup) -> list[str]:
    """Return the columns that a run has as soon as it ends."""
    columns = [*RUN, "status", *setup.figures, *_measures(setup), "proof", "error", "plan"]
    for name, uses in Counter([*columns, *_DERIVED]).items():
        if uses > 1:
            raise InputError(f"an objective cannot be named {name!r}: runs.csv has such a column")
    return columns


def row(setup: Setup, result: Result) -> list[Any]:
    return [
        *result.run,
        result.status,
        *map(result.objectives.get, setup.figures),
        *(getattr(result, name) for name in (*_measures(setup), "proof", "error", "plan")),
    ]


def runs(setup: Setup, results: Sequence[Result]) -> pd.DataFrame:
    """Return a row for each run. With no known value, the reference is the best run's."""
    frame = pd.DataFrame([row(setup, each) for each in results], columns=header(setup))
    for name in (*setup.figures, *_measures(setup)):
        frame[name] = pd.to_numeric(frame[name])
    frame["reference"] = frame["instance"].map(setup.reference).astype(float)
    if setup.reference_kind != "given":
        best = usable(frame, "weighted").groupby(frame["instance"]).transform("min")
        frame["reference"] = frame["reference"].fillna(best)
    gaps = gap_percent(frame["weighted"], frame["reference"])
    frame["gap_percent"] = gaps.mask(frame["status"] == "infeasible", np.inf)
    return frame


def usable(runs: pd.DataFrame, measure: str) -> pd.Series:
    """Return the measure, but NaN where a plan breaks the constraints, however good its value."""
    return runs[measure].mask(runs["status"] == "infeasible")


def gap_percent(values: pd.Series, reference: pd.Series) -> pd.Series:
    """Return the gaps in percent. Whatever misses a reference of 0 has an infinite gap."""
    excess = values - reference
    return (100 * excess / reference).mask(excess.abs() <= 1e-12 * reference, 0.0).round(6)


def traces(results: Sequence[Result]) -> pd.DataFrame:
    rows = [[*result.run, *moment] for result in results for moment in result.trace]
    return pd.DataFrame(rows, columns=[*RUN, "seconds", "evaluations", "weighted"])


def resources(results: Sequence[Result]) -> pd.DataFrame:
    """Return each run's time and memory, which are kept apart as they never repeat."""
    names = ["seconds", "evaluations", "total_seconds", "peak_mb"]
    rows = [[*result.run, *(getattr(result, name) for name in names)] for result in results]
    frame = pd.DataFrame(rows, columns=[*RUN, *names]).astype(dict.fromkeys(names, float))
    per_evaluation = frame["seconds"] / frame["evaluations"].where(frame["evaluations"] > 0)
    return frame.assign(microseconds_per_evaluation=(1e6 * per_evaluation).round(2))


def points(setup: Setup, results: Sequence[Result]) -> pd.DataFrame:
    rows = [[*result.run, *point] for result in results for point in result.points]
    return pd.DataFrame(rows, columns=[*RUN, *(setup.objectives or ())])


def _measures(setup: Setup) -> list[str]:
    always = ["weighted", "lower_bound", "seconds", "evaluations", "generations"]
    return [*always, "violation"] if setup.constraints else always


# Averages, ranks and tests.


def per_instance(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return a row for each instance and algorithm, over the runs that have a usable plan."""
    sign = _sign(measure)
    groups = _marked(runs, [measure]).groupby(["instance", "algorithm"], sort=False)
    values = groups[measure]
    table = pd.DataFrame(
        {
            "measure": measure,
            "runs": values.size() - groups["failed"].sum(),
            "failed": groups["failed"].sum(),
            "infeasible": groups["infeasible"].sum(),
            "best": values.min() if sign > 0 else values.max(),
            "mean": _rounded(values.mean()),
            "std": values.std().round(12),
            "gap_percent": groups["gap_percent"].mean() if measure == "weighted" else np.nan,
            "seconds": groups["seconds"].mean(),
        }
    )
    table["rank"] = _cell_costs(runs, measure).groupby("instance").rank()
    return table.reset_index()


def overall(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Return a row for each algorithm."""
    marked = _marked(runs, measures).assign(
        ended=runs["status"] != "failed",
        optimal=runs["status"] == "optimal",
        reached=runs["gap_percent"] <= 0,
        excess=usable(runs, "weighted") - runs["reference"],
    )
    table = marked.groupby("algorithm", sort=False).agg(
        runs=("ended", "sum"),
        failed=("failed", "sum"),
        infeasible=("infeasible", "sum"),
        optimal=("optimal", "sum"),
        at_reference=("reached", "sum"),
        mean_gap_percent=("gap_percent", "mean"),
        worst_gap_percent=("gap_percent", "max"),
        mean_excess=("excess", "mean"),
        seconds=("seconds", "mean"),
        evaluations=("evaluations", "mean"),
        **{measure: (measure, "mean") for measure in measures},
    )
    for measure in measures:
        table[f"{measure}_rank"] = mean_ranks(runs, measure)[0]
    return table.reset_index()


def by_set(runs: pd.DataFrame, measures: Sequence[str], sets: Mapping[str, str]) -> pd.DataFrame:
    """Return a row for each standard set and algorithm."""
    parts = runs.groupby(runs["instance"].map(lambda name: sets.get(name, "other")), sort=False)
    tables = {name: overall(part, measures) for name, part in parts}
    return pd.concat(tables, names=["set"]).reset_index("set").reset_index(drop=True)


def friedman(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Test whether the algorithms differ at all. Where that cannot be told, `note` says why."""
    rows = []
    for measure in measures:
        costs = _costs(runs, measure)
        statistic = p = np.nan
        if costs.shape[1] < 3:
            note = "it needs 3 algorithms"
        elif len(costs) < FEWEST_INSTANCES:
            note = too_few(len(costs))
        elif (costs.nunique(axis=1) == 1).all():
            note = "the algorithms tie on every instance"
        else:
            from scipy.stats import friedmanchisquare

            (statistic, p), note = friedmanchisquare(*costs.to_numpy().T), ""
        rows.append([measure, len(costs), statistic, p, note])
    return pd.DataFrame(rows, columns=["measure", "instances", "statistic", "p", "note"])


def wilcoxon(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Test each pair of algorithms, with Holm's correction over the pairs of one measure.

    `effect` is the rank-biserial correlation: 1 if the first always wins, -1 if it always loses.
    """
    rows = []
    for measure in measures:
        costs = _costs(runs, measure)
        for first, second in combinations(costs.columns, 2):
            lead = _rounded(costs[second] - costs[first])
            record = (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum()
            rows.append([measure, first, second, *record, *_signed_ranks(lead)])
    columns = ["measure", "first", "second", "wins", "ties", "losses", "effect", "p"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=table.groupby("measure")["p"].transform(_holm))


def mean_ranks(runs: pd.DataFrame, measure: str) -> tuple[pd.Series, int]:
    """Return each algorithm's mean rank, best first, and the number of instances ranked."""
    costs = _costs(runs, measure)
    return costs.rank(axis=1).mean().sort_values(kind="stable"), len(costs)


def critical_difference(algorithms: int, instances: int) -> float:
    """Return the least gap in mean rank that Nemenyi's test finds significant (Demšar 2006)."""
    from scipy.stats import studentized_range

    q = studentized_range.ppf(1 - LEVEL, algorithms, np.inf) / np.sqrt(2)
    return float(q * np.sqrt(algorithms * (algorithms + 1) / (6 * instances)))


def too_few(instances: int) -> str:
    return f"too few instances ({instances}; a test needs {FEWEST_INSTANCES})"


def _signed_ranks(lead: pd.Series) -> tuple[float, float]:
    """Return the effect size and the p-value."""
    if len(lead) < FEWEST_INSTANCES:
        return np.nan, np.nan
    if (unequal := lead[lead != 0]).empty:
        return 0.0, 1.0
    from scipy import stats

    ranks = unequal.abs().rank()
    return (ranks * np.sign(unequal)).sum() / ranks.sum(), stats.wilcoxon(unequal).pvalue


def _holm(p: pd.Series) -> pd.Series:
    rising = p.sort_values()
    return (rising * np.arange(len(p), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def _costs(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return a table of instances by algorithms, in which less is better.

    Algorithms with no result at all are left out, and then instances on which some has none.
    """
    table = _cell_costs(runs, measure).unstack()[runs["algorithm"].unique()]
    return table.dropna(axis=1, how="all").dropna(how="all").dropna()


def _cell_costs(runs: pd.DataFrame, measure: str) -> pd.Series:
    """Return the mean for each instance and algorithm, less being better.

    A run that breaks the constraints counts for more than any difference between the others. So
    whoever breaks them more often loses.
    """
    costs, broke = _sign(measure) * usable(runs, measure), runs["status"] == "infeasible"
    if broke.any():
        worst = np.nan_to_num(costs.abs().max()) + 1
        costs = costs.mask(broke, 4 * worst * runs["seed"].nunique())
    return _rounded(costs.groupby([runs["instance"], runs["algorithm"]]).mean())


def _marked(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    return runs.assign(
        failed=runs["status"] == "failed",
        infeasible=runs["status"] == "infeasible",
        **{measure: usable(runs, measure) for measure in measures},
    )


def _rounded(values: pd.Series) -> pd.Series:
    """Round away binary noise, which would break ties. Tiny weights get more decimals."""
    largest = values.abs().max()
    return values.round(9 - int(np.log10(largest)) if 0 < largest < 1 else 9)


def _sign(measure: str) -> int:
    return -1 if measure in _MORE_IS_BETTER else 1


# How often and how soon runs come near the reference. A run that fails never does.


def profile(runs: pd.DataFrame) -> pd.DataFrame:
    """Return for each algorithm and each of its gaps the share of runs with no larger gap."""
    rows = []
    for label, gaps in _with_reference(runs).groupby("algorithm", sort=False)["gap_percent"]:
        values, counts = np.unique(gaps[np.isfinite(gaps)], return_counts=True)
        rows += [[label, *step] for step in zip(values, counts.cumsum() / len(gaps), strict=True)]
    return pd.DataFrame(rows, columns=["algorithm", "gap_percent", "share"])


def time_to_target(runs: pd.DataFrame, traces: pd.DataFrame, gap: float) -> pd.DataFrame:
    """Return when each run first came within `gap` percent of the reference, or infinity."""
    runs = _with_reference(runs)
    moments = traces.merge(runs[[*RUN, "reference"]])
    near = moments[gap_percent(moments["weighted"], moments["reference"]) <= gap]
    first = near.drop_duplicates(RUN)[[*RUN, "seconds", "evaluations"]]
    times = runs[RUN].merge(first, how="left").astype({"seconds": float, "evaluations": float})
    return times.fillna({"seconds": np.inf, "evaluations": np.inf})


def _with_reference(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["reference"].notna()]
