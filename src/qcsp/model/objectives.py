"""The names of the objectives, and their weighted sum."""

from collections.abc import Mapping
from numbers import Real

from immutabledict import immutabledict

from qcsp.model.errors import InputError

OBJECTIVES = ("makespan", "move", "wait", "turnaround", "lateness")
DEFAULT_WEIGHTS: Mapping[str, float] = immutabledict(makespan=0.6, move=0.2, wait=0.2)
FRONT_OBJECTIVES = ("makespan", "move", "wait")

_HEAVIEST = 1e12


def checked_weights(weights: Mapping[str, float]) -> dict[str, float]:
    for name, weight in weights.items():
        if not (isinstance(weight, Real) and 0 <= float(weight) <= _HEAVIEST):
            raise InputError(
                f"the weight of {name} must be a number from 0 to {_HEAVIEST:g}, not {weight!r}"
            )
    if not any(weights.values()):
        raise InputError("at least one weight must be above 0")
    return {name: float(weight) for name, weight in weights.items()}


def weighted_sum(weights: Mapping[str, float], objectives: Mapping[str, float]) -> float:
    """The sum without binary noise, so that 0.6 * 24 + 0.2 * 9 is 16.2."""
    return round(float(sum(weight * objectives[name] for name, weight in weights.items())), 9)
