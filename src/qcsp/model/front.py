"""A set of plans that trade one objective against another."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from qcsp.model.objectives import FRONT_OBJECTIVES
from qcsp.model.plan import Plan, Search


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
        points = [self._travel_point(plan) for plan in self.plans]
        return tuple(
            any(
                other != point and all(a <= b for a, b in zip(other, point, strict=True))
                for other in points
            )
            for point in points
        )

    def _travel_point(self, plan: Plan) -> tuple[float, ...]:
        makespan, move, wait = (plan.objectives[name] for name in FRONT_OBJECTIVES)
        further = (plan.objectives[n] for n in self.objectives if n not in FRONT_OBJECTIVES)
        return makespan, move, move + wait, *further
