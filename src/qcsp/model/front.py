"""A set of plans that trade one objective against another."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Self

from qcsp.model.errors import InputError, unknown
from qcsp.model.objectives import (
    DEFAULT_WEIGHTS,
    FRONT_OBJECTIVES,
    OBJECTIVES,
    Weights,
    checked_weights,
    weighted_sum,
    without_noise,
)
from qcsp.model.plan import Plan, Search

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Front:
    """Distinct plans, none of which is at least as good as another in all `objectives`."""

    plans: tuple[Plan, ...]
    objectives: tuple[str, ...] = FRONT_OBJECTIVES
    search: Search | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "plans", tuple(self.plans))
        object.__setattr__(self, "objectives", tuple(self.objectives))

    def __len__(self) -> int:
        return len(self.plans)

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __getitem__(self, index: int) -> Plan:
        return self.plans[index]

    def __repr__(self) -> str:
        return f"<Front of {len(self)} plans over {', '.join(self.objectives)}>"

    @property
    def idle_travel(self) -> tuple[bool, ...]:
        """For each plan, whether it only turns waiting into travel.

        That is so when another plan is no worse in makespan, in move and in move + wait.
        Any further objective of the front counts too, as travel may have bought that.
        """
        require(self.plans, (*FRONT_OBJECTIVES, *self.objectives))
        points = [self._travel_point(plan) for plan in self.plans]
        return tuple(
            any(
                other != point and all(a <= b for a, b in zip(other, point, strict=True))
                for other in points
            )
            for point in points
        )

    def without_idle_travel(self) -> Self:
        marked = zip(self.plans, self.idle_travel, strict=True)
        return replace(self, plans=tuple(plan for plan, idle in marked if not idle))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each plan: its objectives, `weighted` and `idle_travel`."""
        import pandas as pd

        names = dict.fromkeys([*self.objectives, *(n for plan in self for n in plan.objectives)])
        rows = [{**plan.objectives, "weighted": plan.weighted} for plan in self]
        frame = pd.DataFrame(rows, columns=[*names, "weighted"])
        return frame.assign(idle_travel=pd.Series(self.idle_travel, dtype=bool))

    def pick(
        self,
        *,
        weights: Weights | None = None,
        knee: bool = False,
        at_most: Mapping[str, float] | None = None,
    ) -> Plan:
        """The plan with the least weighted sum, or at the `knee`, among those within `at_most`.

        `weights` default to those that the plans carry. A plan with idle travel is never picked.
        """
        if knee and weights is not None:
            raise InputError("pick by weights or by the knee, not by both")
        if not self.plans:
            raise InputError("the front has no plans")
        plans = within(self.without_idle_travel().plans, at_most or {})
        if knee:
            return knee_of(plans, self.objectives)
        usual = plans[0].weights or DEFAULT_WEIGHTS
        return lightest(plans, usual if weights is None else weights)

    def _travel_point(self, plan: Plan) -> tuple[float, ...]:
        makespan, move, wait = (plan.objectives[name] for name in FRONT_OBJECTIVES)
        further = (plan.objectives[n] for n in self.objectives if n not in FRONT_OBJECTIVES)
        return makespan, move, move + wait, *further


# Ways to choose one plan among several.


def require(plans: Sequence[Plan], names: Iterable[str]) -> None:
    """Refuse an objective for which some plan has no value."""
    known = dict.fromkeys([*OBJECTIVES, *(name for plan in plans for name in plan.objectives)])
    for name in names:
        for place, plan in enumerate(plans, 1):
            if name not in known:
                raise unknown("objective", name, known)
            if name not in plan.objectives:
                raise InputError(f"plan {place} of the front has no value for {name!r}")


def within(plans: Sequence[Plan], limits: Mapping[str, float]) -> Sequence[Plan]:
    """The plans that keep every limit. If there are none, say how far a limit would have to go."""
    require(plans, limits)
    kept: list[str] = []
    for name, limit in limits.items():
        if not isinstance(limit, Real) or math.isnan(limit):
            raise InputError(f"the limit on {name} must be a number, not {limit!r}")
        least = min(plan.objectives[name] for plan in plans)
        kept.append(f"{name} at most {limit:.10g}")
        if least > limit:
            raise InputError(
                f"no plan without idle travel has {' and '.join(kept)}; "
                f"the limit on {name} would have to be {least:.10g}"
            )
        plans = [plan for plan in plans if plan.objectives[name] <= limit]
    return plans


def lightest(plans: Sequence[Plan], weights: Weights) -> Plan:
    """The plan with the least weighted sum, restated under these weights."""
    weights = checked_weights(weights)
    require(plans, weights)
    best = min(plans, key=lambda plan: (weighted_sum(weights, plan.objectives), *_on_a_tie(plan)))
    return restated(best, weights)


def restated(plan: Plan, weights: Mapping[str, float]) -> Plan:
    """The plan with the weighted sum, the bound and the status that hold under these weights."""
    require([plan], weights)
    # If every weight is at least `scale` times what it was, so is every plan's weighted sum.
    scale = min((weights.get(n, 0) / old for n, old in plan.weights.items() if old), default=0)
    weighted = weighted_sum(weights, plan.objectives)
    bound = min(weighted, without_noise(scale * (plan.lower_bound or 0.0)))
    return replace(
        plan,
        weights=weights,
        weighted=weighted,
        lower_bound=bound,
        status="optimal" if bound == weighted else "feasible",
    )


def knee_of(plans: Sequence[Plan], objectives: Sequence[str]) -> Plan:
    """The plan that bulges furthest toward the ideal: the least sum of the objectives, each
    scaled from 0 at its best to 1 at its worst. Where the front is flat, the most even one.
    """
    columns = {name: [plan.objectives[name] for plan in plans] for name in objectives}
    ranges = {name: (min(values), max(values) - min(values)) for name, values in columns.items()}

    def distance(plan: Plan) -> tuple[float, ...]:
        scaled = [(plan.objectives[n] - best) / span for n, (best, span) in ranges.items() if span]
        return round(sum(scaled), 9), max(scaled, default=0), *_on_a_tie(plan)

    return min(plans, key=distance)


def _on_a_tie(plan: Plan) -> tuple[float, int]:
    return plan.objectives["move"], len(plan.jobs)
