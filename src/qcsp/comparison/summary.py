"""The results in words and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from qcsp.comparison.design import Design
from qcsp.comparison.statistics import too_few
from qcsp.comparison.typesetting import Block, Bold, Heading, Table

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]
"""By column of a frame: its heading, and how a value is written."""

_TITLES = {"weighted": "Weighted objective", "hypervolume": "Hypervolume", "igd_plus": "IGD+"}
_UNITS = {"time_limit": "s", "generations": "generations", "evaluations": "evaluations"}
_COUNT, _HUNDREDTHS = "{:,.0f}".format, "{:.2f}".format
_INDICATOR, _P = "{:.4f}".format, "{:.2g}".format


@dataclass(frozen=True)
class Summary:
    design: Design
    has_reference: bool
    per_instance: pd.DataFrame
    overall: pd.DataFrame
    friedman: pd.DataFrame
    wilcoxon: pd.DataFrame

    def blocks(self) -> Iterator[Block]:
        yield from self._set_up()
        for measure, rows in self.per_instance.groupby("measure", sort=False):
            yield from self._by_instance(measure, rows)
        yield from self._over_all()
        for test in self.friedman.itertuples():
            yield from self._tests(test)

    def _set_up(self) -> Iterator[Block]:
        design = self.design
        yield Heading("Set-up")
        by_limits = defaultdict(list)
        for label, entrant in design.entrants.items():
            limits = " or ".join(f"{n:,.10g} {_UNITS[name]}" for name, n in entrant.limits.items())
            by_limits[limits].append(label)
        limits = "; ".join(f"{text} for {', '.join(who)}" for text, who in by_limits.items())
        weighted = " + ".join(f"{weight:g} {name}" for name, weight in design.weights.items())
        yield (
            f"Instances: {len(design.instances)}. Seeds: {len(design.seeds)}. "
            f"Limit of a run: {limits}."
        )
        yield (
            f"The weighted objective is {weighted}. Gaps are to "
            + ("the given reference." if self.has_reference else "the best value of any run.")
        )
        if design.objectives:
            yield (
                f"Fronts are over {', '.join(design.objectives)}. More hypervolume and less IGD+ "
                "are better. A front's weighted objective is that of its best plan."
            )
        if failed := self.overall["failed"].sum():
            yield f"Failed runs: {failed}. They count in no figure; runs.csv gives the causes."

    def _by_instance(self, measure: str, rows: pd.DataFrame) -> Iterator[Block]:
        value = _HUNDREDTHS if measure == "weighted" else _INDICATOR
        columns: Columns = {
            "instance": ("Instance", str),
            "algorithm": ("Algorithm", str),
            "runs": ("Runs", _COUNT),
            "best": ("Best", value),
            "mean": ("Mean", value),
            "std": ("Std. dev.", value),
            "gap_percent": ("Mean gap %", _HUNDREDTHS),
            "seconds": ("Seconds", _HUNDREDTHS),
            "rank": ("Rank", "{:g}".format),
        }
        yield Heading(f"{_TITLES[measure]} by instance")
        leads = rows["rank"] == rows.groupby("instance")["rank"].transform("min")
        yield _table(rows, columns, names=2, bold={"mean": leads & (len(self.overall) > 1)})

    def _over_all(self) -> Iterator[Block]:
        columns: Columns = {
            "algorithm": ("Algorithm", str),
            "runs": ("Runs", _COUNT),
            "failed": ("Failed", _COUNT),
            "optimal": ("Proven", _COUNT),
            "at_reference": ("At or below reference" if self.has_reference else "At best", _COUNT),
            "mean_gap_percent": ("Mean gap %", _HUNDREDTHS),
            "worst_gap_percent": ("Worst gap %", _HUNDREDTHS),
            "weighted_rank": ("Rank", _HUNDREDTHS),
            "seconds": ("Seconds", _HUNDREDTHS),
            "evaluations": ("Evaluations", _COUNT),
        }
        yield Heading("Over all instances")
        yield _table(self.overall, columns, names=1)
        if self.design.objectives:
            columns = {
                "algorithm": ("Algorithm", str),
                "hypervolume": ("Hypervolume", _INDICATOR),
                "hypervolume_rank": ("Rank", _HUNDREDTHS),
                "igd_plus": ("IGD+", _INDICATOR),
                "igd_plus_rank": ("Rank", _HUNDREDTHS),
            }
            yield _table(self.overall, columns, names=1)

    def _tests(self, friedman: Any) -> Iterator[Block]:
        pairs = self.wilcoxon[self.wilcoxon["measure"] == friedman.measure]
        yield Heading(f"{_TITLES[friedman.measure]}: statistical tests")
        if pairs.empty:
            yield "No tests: they need results from two algorithms."
            return
        if pairs["p"].isna().all():
            yield f"No tests: {too_few(friedman.instances)}."
            return
        yield f"Paired by instance, on the mean over the seeds. Instances: {friedman.instances}."
        if friedman.note:
            yield f"No Friedman test: {friedman.note}."
        else:
            yield f"Friedman test: chi-squared = {friedman.statistic:.2f}, p = {_P(friedman.p)}."
        yield (
            "Wilcoxon signed-rank tests, two-sided, with Holm's correction. The effect size is "
            "the rank-biserial correlation: 1 if the first always wins, -1 if it always loses."
        )
        columns: Columns = {
            "first": ("First", str),
            "second": ("Second", str),
            "wins": ("Wins", _COUNT),
            "ties": ("Ties", _COUNT),
            "losses": ("Losses", _COUNT),
            "effect": ("Effect", _HUNDREDTHS),
            "p": ("p", _P),
            "p_holm": ("p (Holm)", _P),
        }
        yield _table(pairs, columns, names=2, bold={"p_holm": pairs["p_holm"] < 0.05})


def _table(
    frame: pd.DataFrame, columns: Columns, names: int, bold: Mapping[str, pd.Series] | None = None
) -> Table:
    """Columns with no values are left out."""
    header, cells = [], []
    for name, (heading, written) in columns.items():
        if frame[name].notna().any():
            texts = ["-" if pd.isna(value) else written(value) for value in frame[name]]
            marks = (bold or {}).get(name, [False] * len(frame))
            header.append(heading)
            cells.append([Bold(t) if mark else t for t, mark in zip(texts, marks, strict=True)])
    return Table(header, list(zip(*cells, strict=True)), names)
