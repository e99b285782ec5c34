"""What a problem asks of a plan, and how candidates score on that."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from qcsp import registry
from qcsp.decoder.decode import SCORES
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import VIOLATION
from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, InputError, Instance, Plan
from qcsp.model.errors import unknown
from qcsp.model.objectives import Weights, checked_weights, weighted_sum, without_noise

# Users' objectives and constraints: found by name, and checked in what they give.


PlanFunction = Callable[[Instance, Plan], float]
"""An objective gives at least 0. A constraint gives its violation; 0 or less is kept."""

Constraints = Sequence[str | PlanFunction]
"""Registered names, `module:name`, or the functions themselves."""


class PlugIn(NamedTuple):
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


def objectives_named(
    names: Iterable[str], functions: Mapping[str, PlanFunction] | None = None
) -> list[PlugIn]:
    """Those that are not built in. Roulette selection and the bound count on values from 0 up."""
    given, names = functions or {}, list(names)
    if "changes" in {*names} - {*given} and not registry.is_registered("objective", "changes"):
        raise InputError("changes is an objective of replan: it needs an old plan to differ from")
    return [
        PlugIn("objective", name, given.get(name) or _function("objective", name), least=0)
        for name in dict.fromkeys(names)
        if name not in OBJECTIVES
    ]


def constraints_named(constraints: Constraints) -> list[PlugIn]:
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        raise InputError(f"constraints must be a list of names or functions, not {constraints!r}")
    found: dict[str, PlugIn] = {}
    for each in constraints:
        function = each if callable(each) else _function("constraint", each)
        name = each if isinstance(each, str) else getattr(each, "__name__", type(each).__name__)
        if name in found and found[name].function is not function:
            raise InputError(f"two constraints are called {name!r}; register them under names")
        found[name] = PlugIn("constraint", name, function)
    return list(found.values())


def _function(kind: registry.Kind, name: str) -> PlanFunction:
    function = registry.find(kind, name)
    if not callable(function):
        raise InputError(f"the {kind} {name!r} must be a function of an instance and a plan")
    return function


_PENALTY = 1e9  # times the heaviest weight


class Criteria:
    """The weights or the objectives of a problem, and its constraints.

    A candidate's scores are a row: the decoder's, the total violation, and one for each plug-in.
    """

    def __init__(
        self, weights: dict[str, float], objectives: tuple[str, ...] | None, plug_ins: list[PlugIn]
    ) -> None:
        self.weights, self.objectives, self.plug_ins = weights, objectives, plug_ins
        self.width = VIOLATION + 1 + len(plug_ins)
        self.column = {name: SCORES.index(name) for name in OBJECTIVES}
        self.constraints: dict[str, int] = {}
        for column, plug_in in enumerate(plug_ins, VIOLATION + 1):
            (self.column if plug_in.kind == "objective" else self.constraints)[plug_in.name] = (
                column
            )
        self.column_weights = np.zeros(self.width)
        self.column_weights[[self.column[name] for name in weights]] = list(weights.values())
        self.axes = [self.column[name] for name in objectives or ()]  # of a front

    @classmethod
    def named(
        cls,
        weights: Weights | None = None,
        objectives: Sequence[str] | None = None,
        constraints: Constraints = (),
        functions: Mapping[str, PlanFunction] | None = None,
    ) -> Self:
        """From what a user gives, which is checked here."""
        checked = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
        axes = None if objectives is None else checked_objectives(objectives)
        own = objectives_named([*checked, *(axes or ())], functions)
        return cls(checked, axes, own + constraints_named(constraints))

    def restate(self, instance: Instance, plan: Plan) -> Plan:
        """A plan that has the five objectives, with the users' figures and its weighted value."""
        objectives, constraints = dict(plan.objectives), dict[str, float]()
        for plug_in in self.plug_ins:
            figures = objectives if plug_in.kind == "objective" else constraints
            figures[plug_in.name] = plug_in.value(instance, plan)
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
        jobs: Gives the list of a row as it was decoded, with its order mended.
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
        return self.table[:, self.criteria.axes] if self.criteria.axes else self.weighted[:, None]

    @property
    def G(self) -> np.ndarray:
        """pymoo's constraints: a column for each."""
        return self.table[:, list(self.criteria.constraints.values())]

    def for_pymoo(self) -> dict[str, np.ndarray]:
        return {"F": self.F, "G": self.G} if self.criteria.constraints else {"F": self.F}

    def take(self, rows: np.ndarray) -> "Scores":
        """Those rows, with their lists at hand."""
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
    names = () if isinstance(objectives, str) else tuple(objectives)
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives must be a list of different names, not {objectives!r}")
    return names
