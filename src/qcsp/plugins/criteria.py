"""What a problem asks of a plan (`Criteria`), and how job lists score on that (`Scores`).

Users' objectives and constraints are found by name here, and their values are checked.
"""

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from qcsp import registry
from qcsp.decoder.decode import MOVE, OVERDUE, SCORES, WAIT
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import VIOLATION
from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, InputError, Instance, Plan, figures
from qcsp.model.errors import unknown
from qcsp.model.front import checked_limits
from qcsp.model.objectives import Weights, checked_weights, weighted_sum, without_noise

PlanFunction = Callable[[Instance, Plan], float]
"""An objective returns at least 0. A constraint returns its violation, or at most 0 if kept."""

Constraints = Sequence[str | PlanFunction]
"""Registered names, `module:name`, or the functions themselves."""


DEADLINE = "deadline of "
"""The start of the name under which `Plan.constraints` states a missed deadline."""


class PlugIn(NamedTuple):
    """A user's objective or constraint under its name. A value below `least` is an error."""

    kind: Literal["objective", "constraint"]
    name: str
    function: PlanFunction
    least: float = -sys.float_info.max

    def value(self, instance: Instance, plan: Plan) -> float:
        given = self.function(instance, plan)
        try:
            if self.least <= (value := float(given)) < math.inf:
                return value
        except (TypeError, ValueError):
            pass
        wanted = "a number of at least 0" if self.least == 0 else "a finite number"
        raise InputError(f"the {self.kind} {self.name!r} must give {wanted}, not {given}")


def _visits(_: Instance, plan: Plan) -> int:
    return figures.visits(plan)


_FURTHER_FUNCTIONS: dict[str, PlanFunction] = {
    "visits": _visits,
    "gang_shifts": figures.gang_shifts,
    "berth_wait": figures.berth_wait,
    "berth_distance": figures.berth_distance,
}
"""Built-in objectives that give way to a user's own of the same name."""


@dataclass(frozen=True)
class Limit:
    """The constraint that a name such as `makespan<=46` stands for.

    Attributes:
        objective: The name of the objective.
        most: The highest value that it may have.
        function: The objective's function, or None if the decoder scores it.
    """

    objective: str
    most: float
    function: PlanFunction | None

    def __call__(self, instance: Instance, plan: Plan) -> float:
        if self.objective in OBJECTIVES:
            return plan.objectives[self.objective] - self.most
        return (self.function or _visits)(instance, plan) - self.most


def objectives_named(
    names: Iterable[str], functions: Mapping[str, PlanFunction] | None = None
) -> list[PlugIn]:
    """Return the objectives among these that the decoder does not score itself.

    They must give at least 0, because roulette selection and the lower bound count on that.
    """
    given, found = functions or {}, []
    for name in dict.fromkeys(name for name in names if name not in OBJECTIVES):
        if name in given:
            function = given[name]
        elif name == "changes" and not registry.is_registered("objective", name):
            raise InputError(
                "changes is an objective of replan: it needs an old plan to differ from"
            )
        elif name not in _FURTHER_FUNCTIONS or registry.is_registered("objective", name):
            function = _function("objective", name)
        elif name in SCORES:
            continue
        else:
            function = _FURTHER_FUNCTIONS[name]
        found.append(PlugIn("objective", name, function, least=0))
    return found


def constraints_named(constraints: Constraints) -> list[PlugIn]:
    """Return the constraints that a user has listed, by name or as functions."""
    return [
        PlugIn("constraint", *each) for each in functions_named("constraint", constraints).items()
    ]


def with_limits(constraints: Constraints, at_most: Mapping[str, float] | None) -> Constraints:
    """Return the constraints, and one such as `makespan<=46` for each limit on an objective."""
    if at_most is None or isinstance(constraints, str):
        return constraints
    limits = [(name, most) for name, most in checked_limits(at_most).items() if most < 1e99]
    return [*constraints, *(f"{name}<={max(most, -1e99):.15g}" for name, most in limits)]


def functions_named(
    kind: registry.Kind, listed: Sequence[str | Callable[..., Any]]
) -> dict[str, Any]:
    """Return the functions of a user's list by name. A function is called by its own name."""
    plural = "timing rules" if kind == "timing" else f"{kind}s"
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        raise InputError(f"{plural} must be a list of names or functions, not {listed!r}")
    found: dict[str, Any] = {}
    for each in listed:
        function = each if callable(each) else _function(kind, each)
        name = each if isinstance(each, str) else getattr(each, "__name__", type(each).__name__)
        if found.setdefault(name, function) != function:
            raise InputError(f"two {plural} are called {name!r}; register them under names")
    return found


def is_known(kind: registry.Kind, name: str) -> bool:
    """Return whether a name from a plan's file can be looked up without importing a module."""
    if registry.is_registered(kind, name):
        return True
    limit = _LIMIT.fullmatch(name) if kind == "constraint" else None
    built_in = (*OBJECTIVES, *_FURTHER_FUNCTIONS)
    return bool(limit and (limit[1] in built_in or registry.is_registered("objective", limit[1])))


def own_rules(kind: Literal["constraint", "timing"], plan: Plan) -> list[str]:
    """Return the names of the constraints or the timing rules that a plan was made under.

    A plan's file never makes qcsp import a module, but its rules must not lapse unseen either. So
    a rule that is not registered is an InputError.
    """
    listed = plan.timing if kind == "timing" else plan.constraints
    names = [name for name in listed if not name.startswith(DEADLINE)]
    for name in names:
        if not is_known(kind, name):
            rule, drop = ("timing rule", "timing") if kind == "timing" else (kind, "constraints")
            raise InputError(
                f"the plan was made under the {rule} {name!r}: give it again (--{kind}), "
                f"or go on without it (--no-{drop})"
            )
    return names


def users_plug_ins(kind: registry.Kind, name: str) -> Iterator[tuple[registry.Kind, str]]:
    """Yield the kind and name of the user's plug-in that a name rests on, if there is one."""
    if registry.is_built_in(kind, name):
        return
    if registry.is_registered(kind, name):
        yield kind, name
    elif kind == "constraint" and (limit := _LIMIT.fullmatch(name)):
        yield from users_plug_ins("objective", limit[1])
    elif kind != "objective" or name not in _FURTHER_FUNCTIONS:
        yield kind, name


def further_figures(names: Iterable[str], instance: Instance, plan: Plan) -> dict[str, float]:
    """Return a plan's value of each named objective that is not one of the basic five."""
    names = list(names)
    built_in = {"visits": _visits(instance, plan)} if "visits" in names else {}
    return built_in | {each.name: each.value(instance, plan) for each in objectives_named(names)}


_LIMIT = re.compile(r"\s*(\S.*?)\s*<=\s*([-+]?\d+\.?\d*(?:e[-+]?\d{1,2})?)\s*")


def _function(kind: registry.Kind, name: str) -> PlanFunction:
    limit = _LIMIT.fullmatch(str(name)) if kind == "constraint" else None
    if limit and not registry.is_registered(kind, name):
        own = objectives_named([limit[1]])
        return Limit(limit[1], float(limit[2]), own[0].function if own else None)
    function = registry.find(kind, name)
    if not callable(function):
        what = (
            "an instance, a job and the job before"
            if kind == "timing"
            else "an instance and a plan"
        )
        raise InputError(f"the {kind} {name!r} must be a function of {what}")
    return function


_PENALTY = 1e9  # times the heaviest weight


class Criteria:
    """The weights or the objectives of a problem, and its constraints.

    A candidate's scores are a row: the decoder's, the total violation, and one for each plug-in.
    """

    def __init__(
        self,
        weights: dict[str, float],
        objectives: tuple[str, ...] | None,
        plug_ins: list[PlugIn],
        has_deadlines: bool = False,
        avoids_idle_travel: bool = False,
    ) -> None:
        self.weights, self.objectives, self.plug_ins = weights, objectives, plug_ins
        self.width = VIOLATION + 1 + len(plug_ins)
        self.column = {name: SCORES.index(name) for name in (*OBJECTIVES, "visits")}
        self.constraints: dict[str, int] = {}
        for column, plug_in in enumerate(plug_ins, VIOLATION + 1):
            columns = self.column if plug_in.kind == "objective" else self.constraints
            columns[plug_in.name] = column
        if has_deadlines:
            self.constraints["vessel.deadline"] = OVERDUE
        self.limits: dict[str, float] = {}  # by objective, from constraints such as "makespan<=46"
        for limit in (each.function for each in plug_ins if isinstance(each.function, Limit)):
            self.limits[limit.objective] = min(
                limit.most, self.limits.get(limit.objective, math.inf)
            )
        self.column_weights = np.zeros(self.width)
        self.column_weights[[self.column[name] for name in weights]] = list(weights.values())
        self.axes = [self.column[name] for name in objectives or ()]  # of a front
        self.avoids_idle_travel = avoids_idle_travel
        self.axis_weights = np.eye(self.width)[self.axes]  # each axis as a sum of columns
        if avoids_idle_travel:  # Travel then counts as waiting too, so it no longer saves any.
            self.axis_weights[:, MOVE] += self.axis_weights[:, WAIT]

    @classmethod
    def named(
        cls,
        weights: Weights | None = None,
        objectives: Sequence[str] | None = None,
        constraints: Constraints = (),
        functions: Mapping[str, PlanFunction] | None = None,
    ) -> Self:
        """Return the criteria that a user asks for, after checking the names and weights."""
        checked = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
        axes = None if objectives is None else checked_objectives(objectives)
        own = objectives_named([*checked, *(axes or ())], functions)
        return cls(checked, axes, own + constraints_named(constraints))

    def for_instance(self, instance: Instance) -> "Criteria":
        """Return these criteria, with the instance's deadlines as one more constraint."""
        has_deadlines = any(vessel.deadline is not None for vessel in instance.calls)
        given = self.weights, self.objectives, self.plug_ins
        return Criteria(*given, has_deadlines, self.avoids_idle_travel)

    def avoiding_idle_travel(self) -> "Criteria":
        """Return these criteria with move + wait in the place of wait, as an axis of the front."""
        return Criteria(self.weights, self.objectives, self.plug_ins, avoids_idle_travel=True)

    def restate(self, instance: Instance, plan: Plan) -> Plan:
        """Add further objectives, violations and the weighted value to a plan's five objectives."""
        objectives, constraints = dict(plan.objectives), dict[str, float]()
        if "visits" in (*self.weights, *(self.objectives or ())):
            objectives["visits"] = figures.visits(plan)
        for stay in (
            figures.vessel_figures(instance, plan) if "vessel.deadline" in self.constraints else ()
        ):
            if stay.overrun:
                constraints[DEADLINE + stay.vessel.name] = stay.overrun
        for plug_in in self.plug_ins:
            values = objectives if plug_in.kind == "objective" else constraints
            values[plug_in.name] = plug_in.value(instance, plan)
        return replace(
            plan,
            objectives=objectives,
            constraints=constraints,
            weights=self.weights,
            weighted=weighted_sum(self.weights, objectives),
        )


@dataclass(frozen=True, repr=False)
class Scores:
    """How each list of a batch scores. `scores["makespan"]` gives one objective for all of them.

    Attributes:
        jobs: A function that returns the list of a row, in the order in which it was decoded.
    """

    criteria: Criteria
    table: np.ndarray
    jobs: Callable[[int], JobList]

    @cached_property
    def weighted(self) -> np.ndarray:
        """The weighted sums."""
        sums = (self.table * self.criteria.column_weights).sum(axis=1).tolist()
        rounded = {value: without_noise(value) for value in set(sums)}  # A population repeats many.
        return np.array([rounded[value] for value in sums])

    @property
    def violation(self) -> np.ndarray:
        """By how much the constraints are broken, in all: 0 where each is kept."""
        return self.table[:, VIOLATION]

    @property
    def cost(self) -> np.ndarray:
        """One number to minimise: the weighted sum, with a heavy penalty for any violation."""
        penalty = _PENALTY * self.criteria.column_weights.max()
        return self.weighted + penalty * (self.violation + (self.violation > 0))

    @property
    def F(self) -> np.ndarray:
        """pymoo's objectives: a column for each of a front's, or else the weighted sum."""
        if self.criteria.avoids_idle_travel:
            return self.table @ self.criteria.axis_weights.T
        return self.table[:, self.criteria.axes] if self.criteria.axes else self.weighted[:, None]

    @property
    def G(self) -> np.ndarray:
        """pymoo's constraints: a column for each."""
        return self.table[:, list(self.criteria.constraints.values())]

    def for_pymoo(self) -> dict[str, np.ndarray]:
        return {"F": self.F, "G": self.G} if self.criteria.constraints else {"F": self.F}

    def take(self, rows: np.ndarray) -> "Scores":
        """Return the scores of those rows alone."""
        return Scores(self.criteria, self.table[rows], list(map(self.jobs, rows)).__getitem__)

    def __add__(self, other: "Scores") -> "Scores":
        def jobs(row: int) -> JobList:
            return self.jobs(row) if row < len(self) else other.jobs(row - len(self))

        return Scores(self.criteria, np.vstack([self.table, other.table]), jobs)

    def __getitem__(self, objective: str) -> np.ndarray:
        if objective not in self.criteria.column:
            raise unknown("objective", objective, self.criteria.column)
        return self.table[:, self.criteria.column[objective]]

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"<Scores of {len(self)} job lists>"


def checked_objectives(objectives: Iterable[str]) -> tuple[str, ...]:
    """Return the names of a front's objectives, after checking that they differ."""
    names = () if isinstance(objectives, str) else tuple(objectives)
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives must be a list of different names, not {objectives!r}")
    return names
