"""One column of a comparison: an algorithm with its settings."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

from qcsp.algorithms.base import find_algorithm
from qcsp.model import InputError
from qcsp.model.errors import whole_number
from qcsp.model.objectives import Weights, checked_weights
from qcsp.problems.whole_quay import problem_class
from qcsp.run import Limits


@dataclass(frozen=True)
class Contestant:
    """An algorithm with options and a label of its own, so that it can compete with itself.

    Attributes:
        algorithm: Anything that `solve` takes as its algorithm.
        label: Its name in the results. By default it is the algorithm's name.
        settings: Settings of the algorithm, such as `{"population": 50}`.
        mode: "whole-quay", or "per-vessel" to tie a block of cranes to each vessel.
        window: The length of the rolling horizon, as in `solve`.
        workers: The number of threads within one run.
        time_limit: The seconds for each run. Any limit given here replaces all of the comparison's.
        generations: The generations for each run.
        evaluations: The candidates that each run may score.
        weightings: Make a front by solving once for each of these sets of weights, on an even
            share of the limits.
        ignores_conditions: Search as if all were certain. Its plans are judged under the
            comparison's conditions all the same, which shows what searching under them gains.
    """

    algorithm: Any
    _: KW_ONLY
    label: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    mode: str = "whole-quay"
    window: int | None = None
    workers: int = 1
    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    weightings: Sequence[Weights] = ()
    ignores_conditions: bool = False

    @property
    def name(self) -> str:
        """The label, or else the algorithm's name."""
        return self.label or find_algorithm(self.algorithm).name

    @property
    def limits(self) -> Limits:
        """Its own limits, if it has any."""
        return Limits(self.time_limit, self.generations, self.evaluations)

    @property
    def finds_only_fronts(self) -> bool:
        """Whether a comparison that it enters must be of fronts."""
        return bool(self.weightings) or "plan" not in find_algorithm(self.algorithm).finds

    def entered(self, shared: Limits, for_fronts: bool) -> Self:
        """Return it with its limits and typed settings, and refuse what would fail every run."""
        algorithm = find_algorithm(self.algorithm).with_settings(self.settings)
        limits = self.limits or shared
        weightings = tuple(map(checked_weights, self.weightings))
        makes_front = for_fronts and not weightings and "front" in algorithm.finds
        algorithm.refuse_unless_suited("front" if makes_front else "plan", limits)
        problem_class(self.mode)
        if self.window is not None and for_fronts:
            raise InputError("a window is for single plans, not for fronts")
        if self.ignores_conditions not in (True, False):
            raise InputError(
                f"ignores_conditions is true or false, not {self.ignores_conditions!r}"
            )
        if self.ignores_conditions and for_fronts:
            raise InputError("ignores_conditions is for single plans, not for fronts")
        counts: dict[str, Any] = {}
        for name in ("generations", "evaluations"):
            count = counts[name] = getattr(limits, name) and int(getattr(limits, name))
            if count and count < len(weightings):
                raise InputError(f"{count} {name} are too few for {len(weightings)} weightings")
        return replace(
            self,
            settings=algorithm.settings,
            window=None if self.window is None else whole_number("the window", self.window, 0),
            workers=whole_number("workers", self.workers, 1),
            time_limit=limits.time_limit and float(limits.time_limit),
            weightings=weightings,
            **counts,
        )
