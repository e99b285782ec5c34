"""Averages, ranks and tests. The unit of evidence is an instance, with its seeds averaged."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

FEWEST_INSTANCES = 6
"""With fewer, Wilcoxon's test cannot reach p < 0.05 even if one algorithm always wins."""

_MORE_IS_BETTER = {"hypervolume"}


def per_instance(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row for each instance and algorithm, over the runs that did not fail."""
    sign = _sign(measure)
    groups = runs.groupby(["instance", "algorithm"], sort=False)
    values = groups[measure]
    table = pd.DataFrame(
        {
            "measure": measure,
            "runs": values.count(),
            "failed": values.size() - values.count(),
            "best": values.min() if sign > 0 else values.max(),
            "mean": values.mean().round(9),
            "std": values.std().round(9),
            "gap_percent": groups["gap_percent"].mean() if measure == "weighted" else np.nan,
            "seconds": groups["seconds"].mean(),
        }
    )
    table["rank"] = (sign * table["mean"]).groupby("instance").rank()
    return table.reset_index()


def overall(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """A row for each algorithm."""
    marked = runs.assign(
        failed=runs["status"] == "failed",
        optimal=runs["status"] == "optimal",
        reached=(runs["weighted"] - runs["reference"]).round(9) <= 0,
    )
    table = marked.groupby("algorithm", sort=False).agg(
        runs=("weighted", "count"),
        failed=("failed", "sum"),
        optimal=("optimal", "sum"),
        at_reference=("reached", "sum"),
        mean_gap_percent=("gap_percent", "mean"),
        worst_gap_percent=("gap_percent", "max"),
        seconds=("seconds", "mean"),
        evaluations=("evaluations", "mean"),
        **{measure: (measure, "mean") for measure in measures},
    )
    for measure in measures:
        table[f"{measure}_rank"] = _costs(runs, measure).rank(axis=1).mean()
    return table.reset_index()


def friedman(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Whether the algorithms differ at all. Where it cannot say, `note` tells why."""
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
    """Each pair of algorithms. `effect` is the rank-biserial correlation: 1 if the first always
    wins and -1 if it always loses. Holm's correction is over the pairs of one measure.
    """
    rows = []
    for measure in measures:
        costs = _costs(runs, measure)
        for first, second in combinations(costs.columns, 2):
            lead = (costs[second] - costs[first]).round(9)
            record = (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum()
            rows.append([measure, first, second, *record, *_signed_ranks(lead)])
    columns = ["measure", "first", "second", "wins", "ties", "losses", "effect", "p"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=table.groupby("measure")["p"].transform(_holm))


def too_few(instances: int) -> str:
    return f"too few instances ({instances}; a test needs {FEWEST_INSTANCES})"


def _signed_ranks(lead: pd.Series) -> tuple[float, float]:
    """The effect size and the p-value."""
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
    """Instances x algorithms, less being better. It leaves out algorithms with no result at all,
    and then instances on which some algorithm has none.
    """
    means = runs.groupby(["instance", "algorithm"])[measure].mean().round(9).unstack()
    table = _sign(measure) * means[runs["algorithm"].unique()]
    return table.dropna(axis=1, how="all").dropna(how="all").dropna()


def _sign(measure: str) -> int:
    return -1 if measure in _MORE_IS_BETTER else 1
