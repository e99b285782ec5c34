"""What `compare` returns."""

from collections.abc import Sequence
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Literal

import pandas as pd

from qcsp.comparison import indicators, statistics
from qcsp.comparison.record import RUN, Result
from qcsp.comparison.store import Setup, Store
from qcsp.comparison.summary import TITLES, Summary, latex, markdown, set_up
from qcsp.io.read import read_plan
from qcsp.model import Front, InputError, Plan
from qcsp.model.errors import unknown
from qcsp.summary.table import Column, Table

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
        self._setup, self._results, self._store = setup, results, store
        self.runs = statistics.runs(setup, results)
        self.traces = statistics.traces(results)
        self.resources = statistics.resources(results)
        self.fronts = statistics.points(setup, results)
        self._measures = ["weighted"]
        if setup.objectives:
            self._yardsticks = indicators.yardsticks(results, setup.reference_fronts)
            self._add(indicators.at_the_end(results, self._yardsticks), *indicators.INDICATORS)
        if setup.reference_points:
            volumes = indicators.fixed_hypervolumes(self.fronts, setup.reference_points)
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
        """A row for each standard set and algorithm. Instances of no set count as "other"."""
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
    def front_traces(self) -> pd.DataFrame:
        """A row for moments of each run, with the hypervolume, IGD+ and epsilon of its front."""
        return indicators.over_time(self._results, self._yardsticks if self._axes else {})

    @cached_property
    def reference_points(self) -> dict[str, dict[str, float]]:
        """By instance, a `reference_point` for comparing fronts with another study's.

        It is the one that was given, or else 1.1 times the worst values on any front.
        """
        return self._setup.reference_points or indicators.points_beyond(self.fronts)

    def time_to_target(self, gap_percent: float = 1.0) -> pd.DataFrame:
        """Return the seconds and evaluations until each run came within the gap, or infinity."""
        return statistics.time_to_target(self.runs, self.traces, gap_percent)

    def plan(self, instance: str, algorithm: str, seed: int) -> Plan | Front:
        """Return the plan or the front that one run found."""
        file = self.runs.set_index(RUN)["plan"].to_dict().get((instance, algorithm, seed))
        if not isinstance(file, str):
            raise InputError(f"no run of {algorithm!r} on {instance!r} with seed {seed} has a plan")
        return read_plan(self._store.path / file)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `runs`, which has a row for each run."""
        return self.runs.copy()

    def to_markdown(self) -> str:
        """Return the set-up, the tables and the tests."""
        return markdown(self._summary.blocks())

    def to_latex(self) -> str:
        """Return the summary for a document that uses the packages booktabs and longtable."""
        return latex(self._summary.blocks())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main picture: the gaps or, for fronts, the hypervolume over time."""
        return (
            self.plot_convergence(ax, measure="hypervolume") if self._axes else self.plot_gaps(ax)
        )

    def plot_gaps(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each algorithm's gaps to the reference, as dots and a box."""
        return _plots().gaps(self.runs, ax)

    def plot_convergence(
        self, ax: "Axes | None" = None, *, instance: str | None = None, measure: str = "weighted"
    ) -> "Axes":
        """Draw how the runs improve over time, as their median and quartiles.

        Args:
            ax: Where to draw.
            instance: The instance to show. By default all are, with weighted values as gaps.
            measure: "weighted" or, for fronts, "hypervolume", "igd_plus" or "epsilon".
        """
        if measure not in (known := ["weighted", *indicators.INDICATORS * bool(self._axes)]):
            raise unknown("measure", measure, known)
        traces = self.traces if measure == "weighted" else self.front_traces
        if instance is not None:
            _require(instance, traces)
        return _plots().convergence(self.runs, traces, measure, instance, self._effort, ax)

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the share of each algorithm's runs that end within a gap, against that gap."""
        return _plots().profile(self.profile, self._labels, ax)

    def plot_time_to_target(self, ax: "Axes | None" = None, *, gap_percent: float = 1.0) -> "Axes":
        """Draw the share of each algorithm's runs that have come within the gap, against time."""
        times, last = self.time_to_target(gap_percent), self.runs[self._effort].max()
        return _plots().time_to_target(times, self._labels, self._effort, last, gap_percent, ax)

    def plot_critical_difference(
        self,
        ax: "Axes | None" = None,
        *,
        measure: str | None = None,
        test: Literal["nemenyi", "wilcoxon"] = "nemenyi",
    ) -> "Axes":
        """Draw the mean ranks, with a bar over each group that a test cannot tell apart.

        Args:
            ax: Where to draw.
            measure: What is ranked. By default "weighted", or for fronts "hypervolume".
            test: Nemenyi's critical difference, or the summary's pairwise Wilcoxon tests.
        """
        if (measure := measure or self._measures[0]) not in self._measures:
            raise unknown("measure", measure, self._measures)
        return _plots().critical_difference(self.runs, self._labels, measure, test, ax)

    def plot_fronts(
        self, ax: "Axes | None" = None, *, instance: str, objectives: Sequence[str] | None = None
    ) -> "Axes":
        """Draw each algorithm's best points over all seeds, and the reference front.

        Args:
            ax: Where to draw. Three objectives take three panels, of which it becomes the first.
            instance: The instance whose fronts are shown.
            objectives: Two or three of the fronts' objectives. By default the first three.
        """
        reference = pd.DataFrame(self._setup.reference_fronts.get(instance), columns=self._axes)
        points, axes = self._points_of(instance), self._chosen(objectives)
        return _plots().fronts(points, reference, self._labels, axes, ax)

    def plot_attainment(
        self, ax: "Axes | None" = None, *, instance: str, objectives: Sequence[str] | None = None
    ) -> "Axes":
        """Draw what half of each algorithm's runs attain, in a band from one run to all of them.

        The arguments are those of `plot_fronts`.
        """
        points = self._points_of(instance)
        return _plots().attainment(points, self._labels, self._chosen(objectives), ax)

    def plot_attainment_difference(
        self,
        ax: "Axes | None" = None,
        *,
        instance: str,
        algorithms: Sequence[str] | None = None,
        objectives: Sequence[str] | None = None,
    ) -> "Axes":
        """Draw where one algorithm's runs attain a point more often than another's.

        `algorithms` names the two, by default the first two. The other arguments are those of
        `plot_fronts`.
        """
        points = self._points_of(instance)
        known = list(points["algorithm"].unique())
        pair = list(algorithms or known[:2])
        if len(pair) != 2 or len(set(pair) & set(known)) != 2:
            raise InputError(f"algorithms must be two of {', '.join(known)}")
        return _plots().attainment_difference(
            points, self._labels, pair, self._chosen(objectives), ax
        )

    def __repr__(self) -> str:
        return (
            f"<Comparison of {', '.join(self._labels)} "
            f"on {len(self._setup.instances)} instances with {len(self._setup.seeds)} seeds>"
        )

    def _repr_html_(self) -> str:
        from qcsp.plotting.notebook import card

        overall, measure = self.overall, self._measures[0]
        figures = {name: TITLES[name] for name in self._measures if name != "weighted"}
        figures |= {"mean_gap_percent": "Mean gap %", f"{measure}_rank": "Rank"}
        table = Table(
            None,
            Column("Algorithm", "text", overall["algorithm"]),
            Column("Runs", "count", overall["runs"]),
            *(Column(title, "count", overall[name], decimals=3) for name, title in figures.items()),
        )
        draw = None if self.traces.empty else self.plot
        return card(repr(self)[1:-1], set_up(self._setup, self.runs), [table], draw)

    def _add(self, figures: pd.DataFrame, *measures: str) -> None:
        self.runs = self.runs.merge(figures, how="left", on=RUN)
        self._measures[-1:-1] = measures

    def _chosen(self, objectives: Sequence[str] | None) -> list[str]:
        axes = list(objectives or self._axes[:3])
        if len(axes) not in (2, 3) or len(set(axes) & set(self._axes)) != len(axes):
            raise InputError(f"objectives must be two or three of {', '.join(self._axes)}")
        return axes

    def _points_of(self, instance: str) -> pd.DataFrame:
        if not self._setup.objectives:
            raise InputError("this comparison is of single plans, not of fronts")
        _require(instance, self.fronts)
        return self.fronts[self.fronts["instance"] == instance]

    @property
    def _axes(self) -> list[str]:
        return self._setup.objectives or []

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
    """Return the module of plots, which is imported late, as matplotlib is slow to load."""
    from qcsp.comparison import plots

    return plots


def _require(instance: str, results: pd.DataFrame) -> None:
    if instance not in (solved := list(results["instance"].unique())):
        raise unknown("instance", instance, solved)
