"""What `compare` returns."""

from collections.abc import Sequence
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Literal

import pandas as pd

from qcsp.comparison import statistics
from qcsp.comparison.record import Result
from qcsp.comparison.store import Setup, Store
from qcsp.comparison.summary import Summary, latex, markdown
from qcsp.io.read import read_plan
from qcsp.model import Front, InputError, Plan
from qcsp.model.errors import unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Comparison:
    """The results of `compare`, as tidy frames, text and plots.

    Each plot is drawn on the axes `ax` or on a new figure, and returns its axes.

    Attributes:
        runs: A row for each run.
        traces: A row for each improvement within a run.
        resources: A row for each run, with its whole time and its peak memory.
        fronts: A row for each point of each run's front.
    """

    def __init__(self, setup: Setup, results: Sequence[Result], store: Store) -> None:
        self._setup, self._store = setup, store
        self.runs = statistics.runs(setup, results)
        self.traces = statistics.traces(results)
        self.resources = statistics.resources(results)
        self.fronts = statistics.points(setup, results)
        self._measures = ["weighted"]
        if setup.objectives:
            self._add(statistics.indicators(self.fronts), "hypervolume", "igd_plus")
        if setup.reference_points:
            volumes = statistics.fixed_hypervolumes(self.fronts, setup.reference_points)
            self._add(volumes, "fixed_hypervolume")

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
    def by_set(self) -> pd.DataFrame:
        """As `overall`, for each standard set. Instances of no set count as "other"."""
        return statistics.by_set(self.runs, self._measures, self._setup.sets)

    @cached_property
    def friedman(self) -> pd.DataFrame:
        """A row for each measure. With too few samples `p` is NaN, and `note` says why."""
        return statistics.friedman(self.runs, self._measures)

    @cached_property
    def wilcoxon(self) -> pd.DataFrame:
        """A row for each measure and pair of algorithms. With too few samples `p` is NaN."""
        return statistics.wilcoxon(self.runs, self._measures)

    @cached_property
    def profile(self) -> pd.DataFrame:
        """The performance profile: the `share` of each algorithm's runs within each gap."""
        return statistics.profile(self.runs)

    @cached_property
    def reference_points(self) -> dict[str, dict[str, float]]:
        """By instance, a `reference_point` for comparing fronts with another study's.

        It is the one that was given, or else 1.1 times the worst values on any front.
        """
        return self._setup.reference_points or statistics.points_beyond(self.fronts)

    def time_to_target(self, gap_percent: float = 1.0) -> pd.DataFrame:
        """A row for each run: the seconds and evaluations until it came within the gap, or inf."""
        return statistics.time_to_target(self.runs, self.traces, gap_percent)

    def plan(self, instance: str, algorithm: str, seed: int) -> Plan | Front:
        """What one run found."""
        file = (
            self.runs.set_index(statistics.RUN)["plan"].to_dict().get((instance, algorithm, seed))
        )
        if not isinstance(file, str):
            raise InputError(f"no run of {algorithm!r} on {instance!r} with seed {seed} has a plan")
        return read_plan(self._store.path / file)

    def to_markdown(self) -> str:
        """The set-up, the tables and the tests."""
        return markdown(self._summary.blocks())

    def to_latex(self) -> str:
        """The same, for a document that uses the packages booktabs and longtable."""
        return latex(self._summary.blocks())

    def plot_gaps(self, ax: "Axes | None" = None) -> "Axes":
        """Each algorithm's gaps to the reference, as dots and a box."""
        return _plots().gaps(self.runs, ax)

    def plot_convergence(self, ax: "Axes | None" = None, *, instance: str | None = None) -> "Axes":
        """The best value so far on one instance, or else the gap on all, with its spread."""
        if instance is not None:
            _require(instance, self.traces)
        return _plots().convergence(self.runs, self.traces, instance, self._effort, ax)

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """The share of each algorithm's runs that end within a gap, against that gap."""
        return _plots().profile(self.profile, self._labels, ax)

    def plot_time_to_target(self, ax: "Axes | None" = None, *, gap_percent: float = 1.0) -> "Axes":
        """The share of each algorithm's runs that have come within the gap, against time."""
        times, last = self.time_to_target(gap_percent), self.runs[self._effort].max()
        return _plots().time_to_target(times, self._labels, self._effort, last, gap_percent, ax)

    def plot_critical_difference(
        self,
        ax: "Axes | None" = None,
        *,
        measure: str | None = None,
        test: Literal["nemenyi", "wilcoxon"] = "nemenyi",
    ) -> "Axes":
        """The algorithms' mean ranks, with a bar over each group that a test cannot tell apart.

        Args:
            ax: Where to draw.
            measure: What is ranked. By default "weighted", or for fronts "hypervolume".
            test: Nemenyi's critical difference, or the summary's pairwise Wilcoxon tests.
        """
        if (measure := measure or self._measures[0]) not in self._measures:
            raise unknown("measure", measure, self._measures)
        return _plots().critical_difference(self.runs, self._labels, measure, test, ax)

    def plot_fronts(self, ax: "Axes | None" = None, *, instance: str) -> "Axes":
        """Each algorithm's best points over all seeds, seen along the first two objectives."""
        return _plots().fronts(self._points_of(instance), self._labels, instance, ax)

    def plot_attainment(
        self, ax: "Axes | None" = None, *, instance: str, objectives: Sequence[str] | None = None
    ) -> "Axes":
        """What half of each algorithm's runs attain, in a band from what any does to what all do.

        Args:
            ax: Where to draw.
            instance: Whose fronts are shown.
            objectives: The two on the axes. By default the first two.
        """
        points, known = self._points_of(instance), self._setup.objectives or []
        if len(axes := set(objectives or known[:2])) != 2 or not axes <= set(known):
            raise InputError(f"objectives must be two of {', '.join(known)}")
        return _plots().attainment(points, self._labels, instance, objectives or known[:2], ax)

    def __repr__(self) -> str:
        return (
            f"<Comparison of {', '.join(self._labels)} "
            f"on {len(self._setup.instances)} instances with {len(self._setup.seeds)} seeds>"
        )

    def _add(self, figures: pd.DataFrame, *measures: str) -> None:
        self.runs = self.runs.merge(figures, how="left", on=statistics.RUN)
        self._measures[-1:-1] = measures

    def _points_of(self, instance: str) -> pd.DataFrame:
        if not self._setup.objectives:
            raise InputError("this comparison is of single plans, not of fronts")
        _require(instance, self.fronts)
        return self.fronts[self.fronts["instance"] == instance]

    @property
    def _labels(self) -> list[str]:
        return list(self._setup.algorithms)

    @property
    def _effort(self) -> str:
        is_timed = any("time_limit" in options for options in self._setup.algorithms.values())
        return "seconds" if is_timed else "evaluations"

    @property
    def _summary(self) -> Summary:
        tables = self.summary, self.overall, self.by_set, self.friedman, self.wilcoxon
        return Summary(self._setup, self.runs, *tables)


def _plots() -> ModuleType:
    """Imported late, as matplotlib is slow to load."""
    from qcsp.comparison import plots

    return plots


def _require(instance: str, results: pd.DataFrame) -> None:
    if instance not in (solved := list(results["instance"].unique())):
        raise unknown("instance", instance, solved)
