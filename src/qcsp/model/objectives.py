"""The names of the objectives, and their weighted sum."""

from collections.abc import Mapping
from numbers import Real

from immutabledict import immutabledict

from qcsp.model.errors import InputError, unknown

OBJECTIVES = ("makespan", "move", "wait", "turnaround", "lateness")
FURTHER_OBJECTIVES = ("visits", "gang_shifts", "berth_wait", "berth_distance")
"""Plans state these only where they count, and a user's objective of the same name goes first."""
DEFAULT_WEIGHTS: Mapping[str, float] = immutabledict(makespan=0.6, move=0.2, wait=0.2)
NAMED_WEIGHTS: Mapping[str, Mapping[str, float]] = immutabledict(
    {"on-time": immutabledict(lateness=5.0, turnaround=1.0, move=0.2)}
)
FRONT_OBJECTIVES = ("makespan", "move", "wait")

Weights = Mapping[str, float] | str
"""A weight for each objective that counts, or the name of such a set: `on-time`."""

_HEAVIEST = 1e12


def checked_weights(weights: Weights) -> dict[str, float]:
    """Return the weights that a user has given or named, after checking their values."""
    if isinstance(weights, str):
        if weights not in NAMED_WEIGHTS:
            raise unknown("set of weights", weights, NAMED_WEIGHTS)
        return dict(NAMED_WEIGHTS[weights])
    for name, weight in weights.items():
        if not (isinstance(weight, Real) and 0 <= float(weight) <= _HEAVIEST):
            raise InputError(
                f"the weight of {name} must be a number from 0 to {_HEAVIEST:g}, not {weight!r}"
            )
    if not any(weights.values()):
        raise InputError("at least one weight must be above 0")
    return {name: float(weight) for name, weight in weights.items()}


def weighted_sum(weights: Mapping[str, float], objectives: Mapping[str, float]) -> float:
    return without_noise(sum(weight * objectives[name] for name, weight in weights.items()))


def without_noise(value: float) -> float:
    """Return the value without binary noise, so that 0.6 * 24 + 0.2 * 9 is 16.2.

    It keeps 14 significant digits, however small the weights are, and at least seven decimals.
    """
    return float(f"{float(value):.14g}") if abs(value) < 1e7 else round(float(value), 7)
