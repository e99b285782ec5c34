"""How good the fronts of a comparison are: hypervolume, IGD+ and epsilon, all from moocore."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qcsp.comparison.record import RUN, Result, Snapshot

INDICATORS = ("hypervolume", "igd_plus", "epsilon")

_BEYOND_THE_WORST = 1.1


@dataclass(frozen=True)
class Yardstick:
    """What the fronts on one instance are measured against.

    Attributes:
        best: The points to which IGD+ and epsilon measure the distance.
        span: The unit of each objective in those distances.
        corner: Where the hypervolume is measured from.
        volume: The hypervolume that counts as 1.
    """

    best: np.ndarray
    span: np.ndarray
    corner: np.ndarray
    volume: float

    @classmethod
    def of_reference(cls, points: ArrayLike) -> Self:
        """Return the yardstick of a reference front, which depends on no contestant."""
        best = moocore.filter_dominated(np.array(points, float))
        span = np.ptp(best, axis=0)
        corner = best.min(axis=0) + _BEYOND_THE_WORST * span + 1
        return cls(best, np.where(span > 0, span, 1), corner, moocore.hypervolume(best, ref=corner))

    @classmethod
    def of_contestants(cls, points: ArrayLike) -> Self:
        """Return the yardstick of all fronts together. The volume is that of their whole box."""
        values = np.array(points, float)
        span = np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
        box = _BEYOND_THE_WORST * span
        return cls(moocore.filter_dominated(values), span, values.min(axis=0) + box, box.prod())

    def measure(self, points: ArrayLike) -> list[float]:
        """Return a front's value in each of the `INDICATORS`."""
        values = np.array(points, float)
        scaled, best = values / self.span, self.best / self.span
        figures = (
            moocore.hypervolume(values, ref=self.corner) / self.volume,
            moocore.igd_plus(scaled, ref=best),
            moocore.epsilon_additive(scaled, ref=best),
        )
        return [round(figure, 9) for figure in figures]


def yardsticks(
    results: Sequence[Result], reference_fronts: Mapping[str, ArrayLike]
) -> dict[str, Yardstick]:
    """Return each instance's yardstick: its reference front's, or else that of the runs."""
    found: dict[str, list[list[float]]] = {}
    for result in results:
        found.setdefault(result.instance, []).extend(result.points)
    own = {name: Yardstick.of_contestants(points) for name, points in found.items() if points}
    return own | {name: Yardstick.of_reference(points) for name, points in reference_fronts.items()}


def at_the_end(results: Sequence[Result], by_instance: Mapping[str, Yardstick]) -> pd.DataFrame:
    """Return the size and the indicators of each run's front."""
    rows = [
        [*result.run, len(result.points), *by_instance[result.instance].measure(result.points)]
        for result in results
        if result.points
    ]
    frame = pd.DataFrame(rows, columns=[*RUN, "plans", *INDICATORS])
    return frame.astype({"plans": int, **dict.fromkeys(INDICATORS, float)})


def over_time(results: Sequence[Result], by_instance: Mapping[str, Yardstick]) -> pd.DataFrame:
    """Return the indicators of each run's front at moments of its search, and at its end."""
    rows = []
    for result in (result for result in results if result.points):
        moments: list[Snapshot | Result] = [*result.history, result]
        measure = by_instance[result.instance].measure
        rows += [[*result.run, at.seconds, at.evaluations, *measure(at.points)] for at in moments]
    return pd.DataFrame(rows, columns=[*RUN, "seconds", "evaluations", *INDICATORS])


def fixed_hypervolumes(
    points: pd.DataFrame, corners: Mapping[str, Mapping[str, float]]
) -> pd.DataFrame:
    """Return the unscaled volume that each front dominates up to its instance's reference point."""
    rows = []
    for run, front in points.groupby(RUN, sort=False):
        corner = corners[run[0]]
        values = front[list(corner)].to_numpy(float)
        rows.append([*run, round(moocore.hypervolume(values, ref=list(corner.values())), 9)])
    frame = pd.DataFrame(rows, columns=[*RUN, "fixed_hypervolume"])
    return frame.astype({"fixed_hypervolume": float})


def points_beyond(points: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Return for each instance a reference point a tenth beyond the worst values of its fronts."""
    worst = points.drop(columns=RUN[1:]).groupby("instance", sort=False).max().astype(float)
    return (_BEYOND_THE_WORST * worst).where(worst > 0, 1.0).round(9).to_dict("index")
