"""What a simulation found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from math import ceil, sqrt
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from qcsp.model import Plan
from qcsp.simulation.conditions import Conditions

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
DECIMALS = 6  # Any further ones are the noise of adding up many moves.

_PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


@dataclass(frozen=True)
class Spread:
    """How one figure varied over the runs.

    Attributes:
        mean: The mean.
        low: The lower end of the mean's 95% confidence interval (Student's t).
        high: Its upper end. After a single run, both ends are the mean.
        sd: The standard deviation.
        p5: The value that 5% of the runs stayed under; likewise `p10` to `p95`.
        values: The value in each run. Under one seed, two plans can be compared run by run.
    """

    mean: float
    low: float
    high: float
    sd: float
    p5: float
    p10: float
    p25: float
    p50: float
    p75: float
    p90: float
    p95: float
    values: np.ndarray = field(repr=False, compare=False)

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        from scipy.special import stdtrit

        runs, mean, sd, margin = len(values), values.mean(), 0.0, 0.0
        if runs > 1:
            sd = values.std(ddof=1)
            margin = stdtrit(runs - 1, 0.975) * sd / sqrt(runs)
        figures = [mean, mean - margin, mean + margin, sd, *np.percentile(values, _PERCENTILES)]
        return cls(*np.round(figures, DECIMALS).tolist(), values=values)  # type: ignore[misc]

    def tail_mean(self, share: float) -> float:
        """Return the mean of the highest `share` of the values: the conditional value at risk."""
        worst = np.sort(self.values)[-tail_length(share, len(self.values)) :]
        return round(float(worst.mean()), DECIMALS)

    def to_dict(self) -> dict[str, float]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}


@dataclass(frozen=True, repr=False)
class Simulation:
    """The outcome of playing a plan many times. Times are in the instance's unit.

    Attributes:
        plan: The plan that was played.
        runs: How many runs were made, which is fewer than asked if it was `interrupted`.
        objectives: The five objectives, and their sum "weighted" under `weights`.
        finishes: By vessel, in order of arrival: when its last job ends.
        late: By vessel with a due time: the share of the runs in which it ends after it.
        vehicle_wait: By crane: its mean time lost in waiting for vehicles.
        fleet_use: The share of the vehicles' time spent under a crane or on a trip, from the
            first move until the last vehicle is back. None if there are always enough.
        past_deadline: By vessel with a deadline: the share of the runs in which it ends after it.
    """

    plan: Plan
    conditions: Conditions
    runs: int
    seed: int
    weights: Mapping[str, float]
    objectives: Mapping[str, Spread]
    finishes: Mapping[str, Spread]
    late: Mapping[str, float]
    vehicle_wait: Mapping[str, float]
    fleet_use: float | None
    interrupted: bool = False
    past_deadline: Mapping[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the JSON file."""
        tail, missed = self.conditions.tail, self.past_deadline
        return {
            "format": FORMAT,
            "instance": self.plan.instance,
            "conditions": vars(self.conditions) | {"dispatch": self.conditions.dispatch_name},
            "runs": self.runs,
            "seed": self.seed,
            "interrupted": self.interrupted,
            "weights": dict(self.weights),
            "objectives": {
                name: spread.to_dict() | ({"tail": spread.tail_mean(tail)} if tail < 1 else {})
                for name, spread in self.objectives.items()
            },
            "vessels": [
                {"name": name, "chance_late": self.late.get(name), "finish": spread.to_dict()}
                | ({"chance_past_deadline": missed[name]} if name in missed else {})
                for name, spread in self.finishes.items()
            ],
            "cranes": [{"name": name, "vehicle_wait": t} for name, t in self.vehicle_wait.items()],
            "fleet_use": self.fleet_use,
        }

    def tables(self) -> dict[str, list[list[Any]]]:
        """Return the sheets of a workbook by title, each as a header and rows."""
        columns = list(self.objectives["weighted"].to_dict())
        objectives = [[name, *s.to_dict().values()] for name, s in self.objectives.items()]
        vessels = [[v, self.late.get(v), *s.to_dict().values()] for v, s in self.finishes.items()]
        return {
            "objectives": [["objective", *columns], *objectives],
            "vessels": [["vessel", "chance_late", *(f"finish_{c}" for c in columns)], *vessels],
            "cranes": [["crane", "vehicle_wait"], *map(list, self.vehicle_wait.items())],
        }

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each run, with its objectives and each vessel's "finish NAME"."""
        import pandas as pd

        finishes = {f"finish {name}": spread for name, spread in self.finishes.items()}
        return pd.DataFrame({name: s.values for name, s in {**self.objectives, **finishes}.items()})

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={spread.mean:.6g}" for name, spread in self.objectives.items())
        return f"<Simulation of {self.runs} runs, with means {means}>"


def tail_length(share: float, runs: int) -> int:
    """Return how many runs make up a tail, which is at least one."""
    return max(1, ceil(round(share * runs, DECIMALS)))
