"""The result of a what-if: each case's finishes and objectives against those of the base."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from qcsp.io.plan_json import plan_to_dict
from qcsp.model import Instance, Plan
from qcsp.model.errors import printable
from qcsp.summary import wording
from qcsp.summary.table import Column, Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_WEIGHTED = "objective", "weighted"


@dataclass(frozen=True)
class Outcome:
    """What the search made of one case.

    Attributes:
        instance: The case's instance.
        plan: Its best plan.
        values: That plan's figures, by ("finish", vessel) or ("objective", name).
        spreads: For each figure, the range of the seeds' plans. It is None with a single seed.
        rushed: The vessels that were to finish as early as they can.
    """

    instance: Instance
    plan: Plan
    values: Mapping[tuple[str, str], float]
    spreads: Mapping[tuple[str, str], float] | None
    rushed: tuple[str, ...]


class Difference(NamedTuple):
    """One figure of one case against the base. What only one of them has is None for the other."""

    case: str
    kind: str  # "finish" or "objective"
    name: str
    base: float | None
    value: float | None
    change: float | None
    noise: float | None
    within_noise: bool


@dataclass(frozen=True, repr=False)
class WhatIf:
    """The result of `what_if`. `print` shows its table and says what each case changes.

    Attributes:
        name: The name of the base instance.
        weights: The weights under which all cases are measured.
        outcomes: By the name of each case, with "base" first, its `instance` and its `plan`.
    """

    name: str
    weights: Mapping[str, float]
    outcomes: Mapping[str, Outcome]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each case and figure: `base`, `value`, `change` and `noise`.

        Times are in the instance's unit. The noise is the larger of the base's and the case's
        range over the seeds, and `within_noise` marks a change that is no larger.
        """
        import pandas as pd

        return pd.DataFrame(self._differences())

    def to_dict(self) -> dict[str, Any]:
        """Return the rows of `to_frame` and each case's plan, as the JSON file holds them."""
        return {
            "format": 3,
            "instance": self.name,
            "weights": dict(self.weights),
            "differences": [each._asdict() for each in self._differences()],
            "plans": [plan_to_dict(outcome.plan) for outcome in self.outcomes.values()],
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each case's change of the finishes, and under it that of the objectives."""
        from qcsp.plotting.what_if import changes

        return changes(self._base.instance, self.name, self._differences(), ax)

    def __str__(self) -> str:
        lines = "\n".join(map(printable, self._sentences()))
        return f"{self._table()}\n\n{lines}"

    def __repr__(self) -> str:
        return f"<WhatIf of {self.name}: {', '.join(self.outcomes)}>"

    def _repr_html_(self) -> str:
        return self.html(whole=False)

    def html(self, *, whole: bool = True) -> str:
        """Return the sentences, the picture and the table, or only the table's first rows."""
        from qcsp.plotting.notebook import card
        from qcsp.plotting.what_if import SIZE

        title, table = f"What if, for {self.name}", self._table()
        short = card(title, self._sentences(), [] if whole else [table], self.plot, SIZE)
        return short + table.html() * whole

    @property
    def _base(self) -> Outcome:
        return next(iter(self.outcomes.values()))

    @property
    def _figures(self) -> list[tuple[str, str]]:
        """Every vessel's finish, then every objective, and their weighted sum last."""
        keys = dict.fromkeys(key for outcome in self.outcomes.values() for key in outcome.values)
        return sorted(keys, key=lambda key: (key[0] != "finish", key == _WEIGHTED))

    def _differences(self) -> list[Difference]:
        cases, figures = list(self.outcomes)[1:], self._figures
        return [self._difference(case, key) for case in cases for key in figures]

    def _difference(self, case: str, key: tuple[str, str]) -> Difference:
        both = self._base, self.outcomes[case]
        base, value = (outcome.values.get(key) for outcome in both)
        if base is None or value is None:
            return Difference(case, *key, base, value, None, None, False)
        noise = max((each.spreads[key] for each in both if each.spreads), default=None)
        change = round(value - base, 7)
        return Difference(case, *key, base, value, change, noise, 0 < abs(change) <= (noise or 0))

    def _table(self) -> Table:
        """Return the table that people read, with a row for each figure."""
        figures, instance = self._figures, self._base.instance
        names = (
            n if kind == "finish" else wording.objective_name(instance, n) for kind, n in figures
        )
        base = (self._shown(key, self._base.values.get(key)) for key in figures)
        columns = [Column("Finish or objective", "text", names), Column("Base", "count", base)]
        for case in list(self.outcomes)[1:]:
            found = [self._difference(case, key) for key in figures]
            columns += [
                Column(case, "count", (self._shown((d.kind, d.name), d.value) for d in found)),
                Column("Change", "text", map(self._change, found)),
            ]
        return Table(instance, *columns)

    def sheet(self) -> list[list[Any]]:
        """Return the rows of `to_frame` for a spreadsheet, with dates and minutes."""
        instance = self._base.instance
        rows: list[list[Any]] = [list(Difference._fields)]
        for each in self._differences():
            span: Any = (
                "duration" if each.kind == "finish" or wording.is_time(each.name) else "count"
            )
            kinds: list[Any] = ["clock" if each.kind == "finish" else span] * 2 + [span] * 2
            columns = (Column("", kind, [v]) for kind, v in zip(kinds, each[3:7], strict=True))
            rows.append([*each[:3], *Table(instance, *columns).cells()[1], each.within_noise])
        return rows

    def _shown(self, key: tuple[str, str], value: float | None) -> str | None:
        if value is None:
            return None
        if key[0] == "finish":
            return wording.clock(self._base.instance, value)
        return wording.objective_value(self._base.instance, key[1], value)

    def _change(self, each: Difference) -> str | None:
        if not each.change:
            return None if each.change is None else "same"
        name = "turnaround" if each.kind == "finish" else each.name  # Both are times.
        size = wording.objective_value(self._base.instance, name, abs(each.change))
        return f"{'+' if each.change > 0 else '-'}{size}{' ~' * each.within_noise}"

    def _sentences(self) -> Iterator[str]:
        instance = self._base.instance
        yield f"The weighted objective is {wording.formula(instance, self.weights)}."
        if self._base.spreads is None:
            yield "With one seed, nothing is known of the search's own noise."
        elif any(each.within_noise for each in self._differences()):
            yield "A change with ~ is within the search's own noise: the seeds differ by as much."
        for case, outcome in self.outcomes.items():
            if outcome is not self._base:
                yield f"{case}: {self._verdict(case)}"
                yield from (f"  {self._on_rush(case, vessel)}" for vessel in outcome.rushed)
            if broken := [name for name, by in outcome.plan.constraints.items() if by > 0]:
                yield f"{case}: no plan was found that keeps the {wording.listed(broken)}."

    def _verdict(self, case: str) -> str:
        each = self._difference(case, _WEIGHTED)
        if not each.change:
            return "the weighted objective stays the same."
        size = wording.share(abs(each.change) / each.base) if each.base else f"{each.change:g}"
        noise = ", which is within the noise" * each.within_noise
        return f"the weighted objective {'rises' if each.change > 0 else 'falls'} by {size}{noise}."

    def _on_rush(self, case: str, vessel: str) -> str:
        instance = self._base.instance
        finishes = [d for d in self._differences() if (d.case, d.kind) == (case, "finish")]
        own = next((each for each in finishes if each.name == vessel), None)
        if own is None or own.value is None or (own.change or 0) >= 0:
            return f"No plan was found in which {vessel} finishes sooner."
        others = [each for each in finishes if each is not own]
        gain, cost = -(own.change or 0), sum(each.change or 0 for each in others)
        text = (
            f"{vessel} can finish at {wording.clock(instance, own.value)}, "
            f"{wording.duration(instance, gain)} sooner."
        )
        if cost <= 0:
            return f"{text} The other ships lose no time in all."
        worst = max(others, key=lambda each: each.change or 0)
        return (
            f"{text} The other ships then stay {wording.duration(instance, cost)} longer in all, "
            f"and {worst.name} loses most: {wording.duration(instance, worst.change or 0)}."
        )
