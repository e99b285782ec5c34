"""A comparison's summary: its set-up, tables and tests, as Markdown or LaTeX."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tabulate import DataRow, Line, TableFormat, tabulate

from qcsp.comparison.indicators import INDICATORS
from qcsp.comparison.statistics import LEVEL, too_few
from qcsp.comparison.store import Setup
from qcsp.model.errors import printable


class Heading(str):
    pass


class Bold(str):
    pass


@dataclass(frozen=True)
class Table:
    """Rows of text, to be set as Markdown or LaTeX."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int  # so many columns hold names and are set left; the rest hold numbers


Block = str | Table

_LATEX = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # They would be options to a preceding \\.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ROW = DataRow("", " & ", r" \\")
_BOOKTABS = TableFormat(  # tabulate has booktabs and longtable, but not both at once
    lineabove=lambda _, sides: rf"\begin{{longtable}}{{{''.join(s[0] for s in sides)}}} \toprule",
    linebelowheader=Line(r"\midrule \endhead", "", "", ""),
    linebetweenrows=None,
    linebelow=Line(r"\bottomrule \end{longtable}", "", "", ""),
    headerrow=_ROW,
    datarow=_ROW,
    padding=0,
    with_header_hide=None,
)


def markdown(blocks: Iterable[Block]) -> str:
    return _set(blocks, _markdown_text, "pipe")


def latex(blocks: Iterable[Block]) -> str:
    return (
        r"% Needs \usepackage{booktabs,longtable}" + "\n\n" + _set(blocks, _latex_text, _BOOKTABS)
    )


def _set(blocks: Iterable[Block], escaped: Callable[[str], str], form: str | TableFormat) -> str:
    parts = (_tabulated(b, escaped, form) if isinstance(b, Table) else escaped(b) for b in blocks)
    return "\n\n".join(parts) + "\n"


def _markdown_text(text: str) -> str:
    # An underscore within a word is no markup, so names such as my_ga stay easy to read.
    safe = re.sub(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return (
        f"## {safe}"
        if isinstance(text, Heading)
        else f"**{safe}**"
        if isinstance(text, Bold)
        else safe
    )


def _latex_text(text: str) -> str:
    safe = "".join(_LATEX.get(letter, letter) for letter in printable(text))
    if isinstance(text, Heading):
        return rf"\subsection*{{{safe}}}"
    return rf"\textbf{{{safe}}}" if isinstance(text, Bold) else safe


def _tabulated(table: Table, escaped: Callable[[str], str], form: str | TableFormat) -> str:
    header, *rows = ([escaped(cell) for cell in row] for row in (table.header, *table.rows))
    sides = ["left"] * table.names + ["right"] * (len(header) - table.names)
    return tabulate(rows, header, form, colalign=sides, disable_numparse=True)


Columns = dict[str, tuple[str, Callable[[Any], str]]]
"""By column of a frame: its heading, and how a value is written."""

_COUNT, _HUNDREDTHS = "{:,.0f}".format, "{:.2f}".format
_INDICATOR, _P = "{:.4f}".format, "{:.2g}".format


@dataclass(frozen=True)
class Summary:
    """The frames of a comparison, from which `blocks` makes headings, paragraphs and tables."""

    setup: Setup
    runs: pd.DataFrame
    per_instance: pd.DataFrame
    overall: pd.DataFrame
    by_set: pd.DataFrame
    friedman: pd.DataFrame
    wilcoxon: pd.DataFrame

    def blocks(self) -> Iterator[Block]:
        yield Heading("Set-up")
        yield from set_up(self.setup, self.runs)
        for measure, rows in self.per_instance.groupby("measure", sort=False):
            yield from self._by_instance(measure, rows)
        yield from self._over_all()
        for test in self.friedman.itertuples():
            yield from self._tests(test)

    def _by_instance(self, measure: str, rows: pd.DataFrame) -> Iterator[Block]:
        value = _INDICATOR if measure in INDICATORS else _HUNDREDTHS
        columns: Columns = {
            "instance": ("Instance", str),
            "algorithm": ("Algorithm", str),
            "runs": ("Runs", _COUNT),
            **self._infeasible,
            "best": ("Best", value),
            "mean": ("Mean", value),
            "std": ("Std. dev.", value),
            "gap_percent": ("Mean gap %", _HUNDREDTHS),
            "seconds": ("Seconds", _HUNDREDTHS),
            "rank": ("Rank", "{:g}".format),
        }
        yield Heading(f"{TITLES[measure]} by instance")
        leads = rows["rank"] == rows.groupby("instance")["rank"].transform("min")
        yield _table(rows, columns, names=2, bold={"mean": leads & (len(self.overall) > 1)})

    @property
    def _infeasible(self) -> Columns:
        return {"infeasible": ("Infeasible", _COUNT)} if self.setup.constraints else {}

    def _over_all(self) -> Iterator[Block]:
        is_known, has_zero = self.setup.reference_kind, (self.runs["reference"] == 0).any()
        columns: Columns = {
            "algorithm": ("Algorithm", str),
            "runs": ("Runs", _COUNT),
            "failed": ("Failed", _COUNT),
            **self._infeasible,
            "optimal": ("Proven", _COUNT),
            "at_reference": ("At or below reference" if is_known else "At best", _COUNT),
            "mean_gap_percent": ("Mean gap %", "{:.3f}".format),
            "worst_gap_percent": ("Worst gap %", _HUNDREDTHS),
            **({"mean_excess": ("Mean excess", _HUNDREDTHS)} if has_zero else {}),
            "weighted_rank": ("Rank", _HUNDREDTHS),
            "seconds": ("Seconds", _HUNDREDTHS),
            "evaluations": ("Evaluations", _COUNT),
        }
        if self.by_set["set"].nunique() > 1:
            yield Heading("By set")
            yield _table(self.by_set, {"set": ("Set", str), **columns}, names=2)
        yield Heading("Over all instances")
        yield _table(self.overall, columns, names=1)
        if self.setup.objectives:
            columns = {
                "algorithm": ("Algorithm", str),
                "hypervolume": ("Hypervolume", _INDICATOR),
                "hypervolume_rank": ("Rank", _HUNDREDTHS),
                "igd_plus": ("IGD+", _INDICATOR),
                "igd_plus_rank": ("Rank", _HUNDREDTHS),
                "epsilon": ("Epsilon", _INDICATOR),
                "epsilon_rank": ("Rank", _HUNDREDTHS),
            }
            if self.setup.reference_points:
                columns |= {
                    "fixed_hypervolume": ("Fixed hypervolume", _HUNDREDTHS),
                    "fixed_hypervolume_rank": ("Rank", _HUNDREDTHS),
                }
            yield _table(self.overall, columns, names=1)

    def _tests(self, friedman: Any) -> Iterator[Block]:
        pairs = self.wilcoxon[self.wilcoxon["measure"] == friedman.measure]
        yield Heading(f"{TITLES[friedman.measure]}: statistical tests")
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
        yield _table(pairs, columns, names=2, bold={"p_holm": pairs["p_holm"] < LEVEL})


def _table(
    frame: pd.DataFrame, columns: Columns, names: int, bold: Mapping[str, pd.Series] | None = None
) -> Table:
    """Return a frame as a table of text, without the columns that have no values."""
    header, cells = [], []
    for name, (heading, written) in columns.items():
        if frame[name].notna().any():
            texts = ["-" if pd.isna(value) else written(value) for value in frame[name]]
            marks = (bold or {}).get(name, [False] * len(frame))
            header.append(heading)
            cells.append([Bold(t) if mark else t for t, mark in zip(texts, marks, strict=True)])
    return Table(header, list(zip(*cells, strict=True)), names)


# What a reader must know before the tables: the set-up, and what the figures leave out.


TITLES = {
    "weighted": "Weighted objective",
    "hypervolume": "Hypervolume",
    "igd_plus": "IGD+",
    "epsilon": "Additive epsilon",
    "fixed_hypervolume": "Fixed-reference hypervolume",
}
_UNITS = {"time_limit": "s", "generations": "generations", "evaluations": "evaluations"}


def set_up(setup: Setup, runs: pd.DataFrame) -> Iterator[str]:
    yield (
        f"Instances: {len(setup.instances)}. Seeds: {len(setup.seeds)}. "
        f"Limit of a run: {_limits(setup)}."
    )
    yield f"The weighted objective is {_objective(setup)}. Gaps are to {_reference(setup)}."
    if setup.objectives:
        yield (
            f"Fronts are over {', '.join(setup.objectives)}. More hypervolume, and less IGD+ and "
            f"epsilon, are better. They are measured against {_yardstick(setup)}. "
            "A front's weighted objective is that of its best plan."
        )
    if setup.timing:
        yield f"Timing rules: {', '.join(setup.timing)}."
    if setup.constraints:
        yield f"Constraints: {', '.join(setup.constraints)}."
    if setup.conditions:
        tail = setup.conditions["tail"]
        given = (f"{n} {value}" for n, value in setup.conditions.items() if value and n != "tail")
        yield (
            f"Values are means over {'' if tail == 1 else f'the worst {100 * tail:g}% of '}"
            f"fresh scenarios, the same for every run, with {', '.join(given)}."
        )
    yield from _caveats(setup, runs)


def _caveats(setup: Setup, runs: pd.DataFrame) -> Iterator[str]:
    statuses = Counter(runs["status"])
    if missing := len(setup.instances) * len(setup.algorithms) * len(setup.seeds) - len(runs):
        yield f"The comparison was stopped, and {missing} of its runs are missing."
    if failed := statuses["failed"]:
        yield (
            f"Failed runs: {failed}. They count in no table, and as misses in the profile and the "
            "time to target; runs.csv gives the causes."
        )
    if infeasible := statuses["infeasible"]:
        yield (
            f"Infeasible runs, which found no plan that keeps the constraints: {infeasible}. "
            "Their gap is infinite and they rank behind all others. "
            "Best and mean values are of the other runs."
        )
    if (missed := (runs["reference"] == 0) & (runs["weighted"] > 0)).any():
        yield (
            f"Runs that miss a reference of 0, and so have an infinite gap: {missed.sum()}. "
            "The mean excess is the mean of value less reference."
        )
    if not (too_low := runs[runs["lower_bound"] > (1 + 1e-9) * runs["reference"]]).empty:
        names = too_low["instance"].unique()
        yield (
            "No plan can reach the reference, as it is below the lower bound, for "
            f"{', '.join(names[:10])}{f' and {len(names) - 10} more' if len(names) > 10 else ''}."
        )
    if setup.reference_kind == "given" and (unknown := setup.instances.keys() - setup.reference):
        yield f"Instances with no reference, which count in no gap: {len(unknown)}."


def _limits(setup: Setup) -> str:
    labels = defaultdict(list)
    for label, options in setup.algorithms.items():
        limits = (
            f"{options[name]:,.10g} {unit}" for name, unit in _UNITS.items() if name in options
        )
        labels[" or ".join(limits)].append(label)
    return "; ".join(f"{limits} for {', '.join(who)}" for limits, who in labels.items())


def _objective(setup: Setup) -> str:
    sums = Counter(
        " + ".join(f"{weight:g} {name}" for name, weight in weights.items())
        for weights in setup.weights.values()
    )
    if len(sums) == 1:
        return next(iter(sums))
    return "; ".join(f"{text} on {count} of the instances" for text, count in sums.items())


def _yardstick(setup: Setup) -> str:
    own, count = "the fronts of all runs together", len(setup.reference_fronts)
    if count == len(setup.instances):
        return "reference fronts"
    return f"reference fronts on {count} of the instances, and elsewhere {own}" if count else own


def _reference(setup: Setup) -> str:
    if setup.reference_kind == "given":
        return "the given reference"
    if setup.reference_kind is None:
        return "the best value of any run"
    if len(setup.reference) < len(setup.instances):
        return "the standard sets' best known values, and elsewhere to the best value of any run"
    return "the best known values"
