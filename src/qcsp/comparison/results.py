"""What `compare` returns."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from qcsp.comparison import frames, statistics
from qcsp.comparison.design import Design
from qcsp.comparison.folder import Folder
from qcsp.comparison.indicators import indicators
from qcsp.comparison.summary import Summary
from qcsp.comparison.typesetting import latex, markdown
from qcsp.io.reading import read_plan
from qcsp.model import Front, InputError, Plan
from qcsp.model.errors import unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Comparison:
    """The results as tidy frames.

    `runs` has a row for each run, `traces` for each improvement within a run, and `fronts` for
    each point of a run's front.
    """

    def __init__(
        self,
        design: Design,
        finished: frames.Finished,
        known: Mapping[str, float] | None,
        folder: Folder,
    ) -> None:
        self.runs = frames.runs(design, finished, known)
        self.traces = frames.traces(finished)
        self.fronts = frames.points(design, finished)
        self._measures = ["weighted"]
        if design.objectives:
            self.runs = self.runs.merge(indicators(self.fronts), how="left", on=frames.RUN)
            self._measures = ["hypervolume", "igd_plus", "weighted"]
        self._design, self._folder, self._has_reference = design, folder, known is not None

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each measure, instance and algorithm: best, mean, spread, gap and rank."""
        tables = [statistics.per_instance(self.runs, measure) for measure in self._measures]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """A row for each algorithm."""
        return statistics.overall(self.runs, self._measures)

    @cached_property
    def friedman(self) -> pd.DataFrame:
        """A row for each measure. With too few samples `p` is NaN, and `note` says why."""
        return statistics.friedman(self.runs, self._measures)

    @cached_property
    def wilcoxon(self) -> pd.DataFrame:
        """A row for each measure and pair of algorithms. With too few samples `p` is NaN."""
        return statistics.wilcoxon(self.runs, self._measures)

    def plan(self, instance: str, algorithm: str, seed: int) -> Plan | Front:
        """What one run found."""
        file = self.runs.set_index(frames.RUN)["plan"].to_dict().get((instance, algorithm, seed))
        if not isinstance(file, str):
            raise InputError(f"no run of {algorithm!r} on {instance!r} with seed {seed} has a plan")
        return read_plan(self._folder.path / file)

    def to_markdown(self) -> str:
        return markdown(self._summary.blocks())

    def to_latex(self) -> str:
        """The summary, for a document that uses the packages booktabs and longtable."""
        return latex(self._summary.blocks())

    def plot_convergence(self, ax: "Axes | None" = None, *, instance: str | None = None) -> "Axes":
        """The best value so far on one instance, or else the gap on all, with its spread."""
        from qcsp.comparison import plots

        if instance is not None:
            _require(instance, self.traces)
        is_timed = any("time_limit" in each.limits for each in self._design.entrants.values())
        effort = "seconds" if is_timed else "evaluations"
        return plots.convergence(self.runs, self.traces, instance, effort, ax)

    def plot_gaps(self, ax: "Axes | None" = None) -> "Axes":
        from qcsp.comparison import plots

        return plots.gaps(self.runs, ax)

    def plot_fronts(self, ax: "Axes | None" = None, *, instance: str) -> "Axes":
        from qcsp.comparison import plots

        if not self._design.objectives:
            raise InputError("this comparison is of single plans, not of fronts")
        _require(instance, self.fronts)
        return plots.fronts(self.fronts, list(self._design.entrants), instance, ax)

    def __repr__(self) -> str:
        design = self._design
        return (
            f"<Comparison of {', '.join(design.entrants)} "
            f"on {len(design.instances)} instances with {len(design.seeds)} seeds>"
        )

    @property
    def _summary(self) -> Summary:
        tables = self.summary, self.overall, self.friedman, self.wilcoxon
        return Summary(self._design, self._has_reference, *tables)


def _require(instance: str, results: pd.DataFrame) -> None:
    if instance not in (solved := list(results["instance"].unique())):
        raise unknown("instance", instance, solved)
