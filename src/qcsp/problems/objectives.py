"""Check the objectives that a user asks for, built in or their own."""

import math
from collections.abc import Callable, Iterable, Mapping

from qcsp import registry
from qcsp.model import OBJECTIVES, InputError, Instance, Plan
from qcsp.model.errors import unknown

Objective = Callable[[Instance, Plan], float]
"""A user's objective: a number of at least 0, to be minimised."""


def checked_objectives(objectives: Iterable[str]) -> tuple[str, ...]:
    names = () if isinstance(objectives, str) else tuple(objectives)
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives must be a list of different names, not {objectives!r}")
    return names


def plugged_in(names: Iterable[str]) -> dict[str, Objective]:
    """The functions behind those names that the decoder does not know."""
    found = {}
    for name in names:
        if name not in OBJECTIVES:
            known = [*OBJECTIVES, *registry.names("objective")]
            if name not in known and ":" not in str(name):
                raise unknown("objective", name, known)
            found[name] = registry.find("objective", name)
    return found


def apply(objectives: Mapping[str, Objective], instance: Instance, plan: Plan) -> dict[str, float]:
    values = {name: float(objective(instance, plan)) for name, objective in objectives.items()}
    for name, value in values.items():
        # Roulette selection and the lower bound both count on this.
        if not 0 <= value < math.inf:
            raise InputError(
                f"the objective {name!r} must give a number of at least 0, not {value}"
            )
    return values
