"""A front of plans that trade objectives off, and the ways to narrow it and pick from it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple, Self

from qcsp.model.display import displayed
from qcsp.model.errors import InputError, unknown, whole_number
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
    from matplotlib.axes import Axes

MAX_PLANS = 300
"""The most plans that a search keeps on its front, unless it is asked for another number."""

Point = tuple[float, ...]


class Exchange(NamedTuple):
    """A step from one plan of a front to its neighbour, which gains in one objective and pays in
    another.

    Attributes:
        before: The index in the front of the plan that the step leaves.
        after: The index of the plan that it leads to.
        gain: The name of the objective that falls.
        gained: By how much it falls.
        cost: The name of the objective that rises.
        paid: By how much it rises.
    """

    before: int
    after: int
    gain: str
    gained: float
    cost: str
    paid: float

    @property
    def rate(self) -> float:
        """What is paid for each unit that is gained."""
        return self.paid / self.gained


class WeightRegion(NamedTuple):
    """The weights under which one plan of a front has the least weighted sum.

    Attributes:
        plan: The plan's index in the front.
        corners: The corners of the region, in order. Each has a weight for each objective, and
            they add up to 1. The region is a polygon for three objectives and a line for two.
        share: The region's share of all possible weights.
    """

    plan: int
    corners: tuple[Point, ...]
    share: float


@dataclass(frozen=True, repr=False)
class Front:
    """Distinct plans, none of which is at least as good as another in all `objectives`.

    Attributes:
        plans: The plans. A search sorts them by the first objective.
        objectives: The names of the objectives that are traded off.
        search: What the search spent.
        complete: Whether an exact model has proven that every plan which the search was asked to
            consider is matched or beaten by one of these.
        numbers: The number under which each plan is listed. They count from 1, and a plan keeps
            its number when the front is narrowed.
    """

    plans: tuple[Plan, ...]
    objectives: tuple[str, ...] = FRONT_OBJECTIVES
    search: Search | None = field(default=None, compare=False)
    complete: bool = False
    numbers: tuple[int, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "plans", tuple(self.plans))
        object.__setattr__(self, "objectives", tuple(self.objectives))
        if len(self.numbers) != len(self.plans):
            object.__setattr__(self, "numbers", tuple(range(1, len(self.plans) + 1)))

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
        names = tuple(dict.fromkeys([*FRONT_OBJECTIVES, *self.objectives]))
        points = [
            (makespan, move, move + wait, *further)
            for makespan, move, wait, *further in _points(self.plans, names)
        ]
        unbeaten = set(_non_dominated(points))
        return tuple(point not in unbeaten for point in points)

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each plan: its objectives, `weighted` and `idle_travel`."""
        import pandas as pd

        names = dict.fromkeys([*self.objectives, *(n for plan in self for n in plan.objectives)])
        rows = [{**plan.objectives, "weighted": plan.weighted} for plan in self]
        frame = pd.DataFrame(rows, columns=[*names, "weighted"])
        return frame.assign(idle_travel=pd.Series(self.idle_travel, dtype=bool))

    def plot(self, ax: "Axes | None" = None, *, idle_travel: bool = False) -> "Axes":
        """Draw the plans as `qcsp.plotting.plot_front` does, and return the axes."""
        return displayed("plot_front", self, ax, idle_travel=idle_travel)

    def _repr_html_(self) -> str:
        return displayed("notebook.front_card", self)

    def merge(self, *others: "Front") -> Self:
        """Return the front of the plans of this front and the others, which are for one instance.

        Duplicates and dominated plans go, and the rest are numbered afresh.
        """
        for other in others:
            if set(other.objectives) != set(self.objectives):
                raise InputError(
                    f"a front over {', '.join(other.objectives)} cannot be merged with one over "
                    f"{', '.join(self.objectives)}"
                )
        fronts: list[Front] = [self, *others]
        plans = [plan for front in fronts for plan in front]
        names = list(dict.fromkeys(plan.instance for plan in plans if plan.instance))
        if len(names) > 1:
            raise InputError(f"the fronts are for different instances: {names[0]!r}, {names[1]!r}")
        merged = non_dominated(plans, self.objectives)
        points = set(_points(merged, self.objectives))
        complete = any(
            front.complete and points == set(_points(front.plans, self.objectives))
            for front in fronts
        )
        return type(self)(tuple(merged), self.objectives, complete=complete)

    def without_idle_travel(self) -> Self:
        """Return the front without the plans that only turn waiting into travel."""
        return self._subset(self._useful())

    def within(self, at_most: Mapping[str, float]) -> Self:
        """Return the plans that have no idle travel and keep the limits, such as `{"move": 60}`.

        Raises:
            InputError: If there is none. It says how far a limit would have to be eased.
        """
        require(self.plans, at_most)
        kept, stated = self._useful(), []
        for name, limit in checked_limits(at_most).items():
            least = min((self[index].objectives[name] for index in kept), default=limit)
            stated.append(f"{name} at most {limit:.10g}")
            if least > limit:
                raise InputError(
                    f"no plan without idle travel has {' and '.join(stated)}; "
                    f"the limit on {name} would have to be {least:.10g}"
                )
            kept = [index for index in kept if self[index].objectives[name] <= limit]
        return self._subset(kept)

    def thin(self, count: int) -> Self:
        """Return at most `count` plans without idle travel that stand for the whole front.

        The knee is taken first, then the best plan in each objective, and then each time the plan
        that is least like those taken so far.
        """
        whole_number("the number of plans to keep", count, 1)
        useful = self.without_idle_travel()
        if len(useful) <= count:
            return useful
        points = _scaled(_points(useful.plans, self.objectives))
        indices = range(len(points))
        extremes = [
            min(indices, key=lambda index: (points[index][axis], sum(points[index])))
            for axis in range(len(self.objectives))
        ]
        taken = list(dict.fromkeys([useful._knee(), *extremes]))[:count]
        while len(taken) < count:
            distances = [min(math.dist(point, points[each]) for each in taken) for point in points]
            taken.append(max(indices, key=distances.__getitem__))
        return useful._subset(sorted(set(taken)))

    def exchanges(self, gain: str | None = None, cost: str | None = None) -> list[Exchange]:
        """Return the steps between neighbouring plans that lower `gain` at the price of `cost`.

        The steps lead from the plan with the least `cost` to the plan with the least `gain`, by
        way of the plans that no other beats in both. Plans with idle travel are left out. By
        default `gain` and `cost` are the front's first two objectives.
        """
        unnamed = (name for name in self.objectives if name not in (gain, cost))
        gain, cost = gain or next(unnamed, ""), cost or next(unnamed, "")
        if gain == cost or not cost:
            raise InputError("rates of exchange need two different objectives")
        points = _points(self.plans, (cost, gain))
        # Of plans that are equal in these two, the one that is best in the others stands.
        totals = list(map(sum, _scaled(_points(self.plans, self.objectives))))
        best_last = sorted(self._useful(), key=totals.__getitem__, reverse=True)
        index_at = {points[index]: index for index in best_last}
        return [
            Exchange(index_at[old], index_at[new], gain, old[1] - new[1], cost, new[0] - old[0])
            for old, new in pairwise(_non_dominated(index_at))
        ]

    def weight_map(self, objectives: Sequence[str] | None = None) -> list[WeightRegion]:
        """Return which plan `pick` gives under which weights, the largest region first.

        The weights are those of two or three `objectives`, by default the front's first three.
        A plan that wins under no weights has no region.
        """
        names = tuple(objectives or self.objectives[:3])
        if len(set(names)) != len(names) or len(names) not in (2, 3):
            raise InputError("a map of weights needs two or three different objectives")
        points = _points(self.plans, names)
        best_last = sorted(self._useful(), key=lambda index: _on_a_tie(self[index]), reverse=True)
        index_at = {points[index]: index for index in best_last}
        rivals, regions = _non_dominated(index_at), []
        for point in rivals:
            corners: list[Point] = [tuple(float(a == b) for a in names) for b in names]
            for rival in rivals:
                corners = _clipped(corners, [a - b for a, b in zip(rival, point, strict=True)])
            if (share := _share_of_all_weights(corners)) > 1e-12:
                regions.append(WeightRegion(index_at[point], tuple(corners), share))
        return sorted(regions, key=lambda region: -region.share)

    def pick(
        self,
        *,
        weights: Weights | None = None,
        knee: bool = False,
        at_most: Mapping[str, float] | None = None,
    ) -> Plan:
        """Return the plan with the least weighted sum, or at the `knee`, of those within `at_most`.

        `weights` default to those that the plans carry. A plan with idle travel is never picked.
        """
        if knee and weights is not None:
            raise InputError("pick by weights or by the knee, not by both")
        if not self.plans:
            raise InputError("the front has no plans")
        allowed = self.within(at_most or {})
        if knee:
            return allowed[allowed._knee()]
        usual = allowed[0].weights or DEFAULT_WEIGHTS
        checked = checked_weights(usual if weights is None else weights)
        require(allowed.plans, checked)
        best = min(allowed, key=lambda p: (weighted_sum(checked, p.objectives), *_on_a_tie(p)))
        return restated(best, checked)

    def _knee(self) -> int:
        """Return the index of the plan that is nearest to the ideal, on scales from 0 to 1."""
        points = _scaled(_points(self.plans, self.objectives))
        return min(
            range(len(self)),
            key=lambda index: (round(math.hypot(*points[index]), 9), *_on_a_tie(self[index])),
        )

    def _useful(self) -> list[int]:
        """Return the indices of the plans without idle travel."""
        return [index for index, is_idle in enumerate(self.idle_travel) if not is_idle]

    def _subset(self, indices: Sequence[int]) -> Self:
        return replace(
            self,
            plans=tuple(self.plans[index] for index in indices),
            numbers=tuple(self.numbers[index] for index in indices),
            complete=self.complete and len(indices) == len(self),
        )


def non_dominated(plans: Sequence[Plan], objectives: Sequence[str]) -> list[Plan]:
    """Return the first plan at each non-dominated point, sorted by the objectives.

    Only the plans that break their constraints least are considered.
    """
    violations = [sum(max(0, amount) for amount in plan.constraints.values()) for plan in plans]
    least, plan_at = min(violations, default=0), dict[Point, Plan]()
    for plan, point, violation in zip(plans, _points(plans, objectives), violations, strict=True):
        if violation == least:
            plan_at.setdefault(point, plan)
    return [plan_at[point] for point in _non_dominated(plan_at)]


def restated(plan: Plan, weights: Mapping[str, float]) -> Plan:
    """Return the plan with the weighted sum, bound and status that hold under these weights."""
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


def require(plans: Sequence[Plan], names: Iterable[str]) -> None:
    """Refuse an objective for which some plan has no value."""
    known = dict.fromkeys([*OBJECTIVES, *(name for plan in plans for name in plan.objectives)])
    for name in names:
        for place, plan in enumerate(plans, 1):
            if name not in known:
                raise unknown("objective", name, known)
            if name not in plan.objectives:
                raise InputError(f"plan {place} of the front has no value for {name!r}")


def checked_limits(at_most: Mapping[str, float]) -> Mapping[str, float]:
    """Return upper limits on objectives as they are, or refuse one that is not a number."""
    if not isinstance(at_most, Mapping):
        raise InputError(f'at_most must be a mapping such as {{"makespan": 46}}, not {at_most!r}')
    for name, limit in at_most.items():
        if not isinstance(limit, Real) or math.isnan(limit):
            raise InputError(f"the limit on {name} must be a number, not {limit!r}")
    return at_most


def _on_a_tie(plan: Plan) -> tuple[float, int]:
    return plan.objectives["move"], len(plan.jobs)


def _points(plans: Sequence[Plan], objectives: Sequence[str]) -> list[Point]:
    require(plans, objectives)
    return [tuple(plan.objectives[name] for name in objectives) for plan in plans]


def _non_dominated(points: Iterable[Point]) -> list[Point]:
    """Return the distinct points that no other dominates, sorted."""
    import moocore  # slow to import

    ranked = sorted(set(points))
    if len(ranked) < 2 or len(ranked[0]) < 2:
        return ranked[:1]
    return list(compress(ranked, moocore.is_nondominated(ranked)))


def _scaled(points: Sequence[Point]) -> list[Point]:
    """Return the points with each objective scaled from 0 at its best to 1 at its worst."""
    ranges = [(min(values), max(values) - min(values) or 1) for values in zip(*points, strict=True)]
    return [
        tuple((value - best) / span for value, (best, span) in zip(point, ranges, strict=True))
        for point in points
    ]


def _clipped(corners: list[Point], lead: Sequence[float]) -> list[Point]:
    """Return the part of a convex region of weights under which `lead` weighs at least 0."""
    margins = [sum(w * each for w, each in zip(corner, lead, strict=True)) for corner in corners]
    kept = []
    for index, (corner, margin) in enumerate(zip(corners, margins, strict=True)):
        previous, before = corners[index - 1], margins[index - 1]
        if before * margin < 0:
            along = before / (before - margin)
            kept.append(tuple(a + along * (b - a) for a, b in zip(previous, corner, strict=True)))
        if margin >= 0:
            kept.append(corner)
    is_a_line = kept and len(kept[0]) == 2
    return [min(kept), max(kept)] if is_a_line else kept


def _share_of_all_weights(corners: list[Point]) -> float:
    if corners and len(corners[0]) == 2:
        return corners[1][0] - corners[0][0]
    return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in pairwise([*corners, *corners[:1]])))
