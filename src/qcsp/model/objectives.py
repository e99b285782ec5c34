"""The names of the objectives, and their weighted sum."""

from collections.abc import Mapping

from immutabledict import immutabledict

OBJECTIVES = ("makespan", "move", "wait", "turnaround", "lateness")
DEFAULT_WEIGHTS: Mapping[str, float] = immutabledict(makespan=0.6, move=0.2, wait=0.2)
FRONT_OBJECTIVES = ("makespan", "move", "wait")


def weighted_sum(weights: Mapping[str, float], objectives: Mapping[str, float]) -> float:
    """The sum without binary noise, so that 0.6 * 24 + 0.2 * 9 is 16.2."""
    return round(float(sum(weight * objectives[name] for name, weight in weights.items())), 9)
