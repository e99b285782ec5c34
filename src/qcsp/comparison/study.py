"""The arguments of `compare`, checked before anything runs."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from qcsp import benchmarks
from qcsp.benchmarks import BenchmarkSet
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.inputs import (
    ReferenceFront,
    ReferencePoint,
    Source,
    gather,
    reference_fronts,
    reference_points,
    reference_values,
)
from qcsp.comparison.worker import axes_of
from qcsp.io.files import at
from qcsp.io.options import FilePath
from qcsp.model import DEFAULT_WEIGHTS, InputError, Instance, Plan
from qcsp.model.errors import printable, whole_number
from qcsp.model.objectives import FRONT_OBJECTIVES, Weights, checked_weights
from qcsp.model.validation import named
from qcsp.plugins.criteria import Constraints, Criteria, checked_objectives
from qcsp.plugins.timing import TimingRules, timing_named
from qcsp.run import NO_LIMITS, Limits
from qcsp.simulation.conditions import VEHICLES, Conditions, checked_conditions

DEFAULT_LIMITS = Limits(time_limit=5)
_MOST_SEEDS = 10_000
_log = logging.getLogger("qcsp")


@dataclass(frozen=True)
class Study:
    """What is to be compared.

    Attributes:
        contestants: By label, each with its limits.
        weights: By instance, as the standard sets differ in their objectives.
        objectives: None unless fronts are compared.
        reference_points: By instance, where the fixed hypervolume is measured from.
        reference_fronts: By instance, the points that its fronts are measured against.
        starts: By instance and seed, a plan to search from.
        sets: The standard set of each instance that comes from one.
        reference: Known values by instance.
        reference_kind: Whether those were given, or came with standard sets.
    """

    instances: Sequence[Instance]
    contestants: Mapping[str, Contestant]
    seeds: Sequence[int]
    weights: Mapping[str, Mapping[str, float]]
    objectives: tuple[str, ...] | None
    constraints: Constraints
    timing: TimingRules
    conditions: Conditions | None
    reference_points: Mapping[str, Mapping[str, float]]
    reference_fronts: Mapping[str, list[list[float]]]
    starts: Mapping[tuple[str, int], Plan] = field(default_factory=dict)
    sets: Mapping[str, str] = field(default_factory=dict)
    reference: Mapping[str, float] = field(default_factory=dict)
    reference_kind: Literal["given", "best known"] | None = None

    @classmethod
    def of(
        cls,
        sources: Source | Iterable[Source],
        algorithms: Iterable[Any],
        *,
        seeds: int | Iterable[int] = 1,
        limits: Limits = NO_LIMITS,
        weights: Weights | None = None,
        objectives: Sequence[str] | None = None,
        constraints: Constraints = (),
        timing: TimingRules = (),
        conditions: Conditions | None = None,
        reference: FilePath | Mapping[str, float] | None = None,
        reference_point: ReferencePoint | None = None,
        reference_front: ReferenceFront | None = None,
        archive: FilePath | None = None,
    ) -> Self:
        """Check the arguments of `compare`, read its instances, and fill in the defaults."""
        timing_named(timing)
        listed = _labelled(algorithms)
        if objectives is None and any(each.finds_only_fronts for each in listed.values()):
            objectives = FRONT_OBJECTIVES
        axes = _checked_axes(weights, objectives, constraints)
        if conditions is not None or VEHICLES in axes:
            conditions = checked_conditions(Conditions() if conditions is None else conditions)
            if any(each.weightings for each in listed.values()):
                raise InputError("weightings cannot be compared under conditions")
        contestants = {}
        for label, each in listed.items():
            with at(label) if each.label else nullcontext():
                contestants[label] = each.entered(limits or DEFAULT_LIMITS, bool(axes))
        seeds = _checked_seeds(seeds)

        instances, sets = gather(sources, archive)
        names = [instance.name for instance in instances]
        for kind, given in (("point", reference_point), ("front", reference_front)):
            if given is not None and not axes:
                raise InputError(f"a reference {kind} is for fronts; give objectives too")
        points, columns = {}, axes_of(axes, conditions) if axes else ()
        if reference_point is not None:
            points = reference_points(reference_point, names, columns)
        if reference_front is None:
            is_plain = axes and not (constraints or timing or conditions)
            fronts = _shipped_fronts(instances, axes) if is_plain else {}
        else:
            fronts = reference_fronts(reference_front, names, columns)
        shared = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
        study = cls(
            instances,
            contestants,
            seeds,
            weights=dict.fromkeys(names, shared),
            objectives=axes or None,
            constraints=tuple(constraints),
            timing=tuple(timing),
            conditions=conditions,
            reference_points=points,
            reference_fronts=fronts,
        )
        for standard in sets:
            study = study._with_set(standard, standard.weights if not (weights or axes) else shared)
        return study if reference is None else study._with_reference(reference)

    def on(self, instances: Sequence[Instance]) -> Self:
        """Return the same study on some of its instances."""
        names = [instance.name for instance in instances]
        weights = {name: self.weights[name] for name in names}
        reference = {name: self.reference[name] for name in names if name in self.reference}
        return replace(self, instances=instances, weights=weights, reference=reference)

    def _with_set(self, standard: BenchmarkSet, weights: Mapping[str, float]) -> Self:
        """A set's best known values hold only for its own objective, with nothing added."""
        study = replace(
            self,
            weights={**self.weights, **dict.fromkeys(standard.reference, weights)},
            sets={**self.sets, **dict.fromkeys(standard.reference, standard.name)},
        )
        is_same = standard.weights == {name: weight for name, weight in weights.items() if weight}
        if self.constraints or self.timing or self.conditions or not is_same:
            _log.info("The best known values of %s are for another problem.", standard.name)
            return study
        known = {**self.reference, **standard.reference}
        return replace(study, reference=known, reference_kind="best known")

    def _with_reference(self, reference: FilePath | Mapping[str, float]) -> Self:
        values = reference_values(reference, self.weights)
        if missing := [name for name in self.weights if name not in values]:
            _log.warning("The reference has no value for %s.", printable(", ".join(missing)))
        used = {name: values[name] for name in self.weights if name in values}
        return replace(self, reference=used, reference_kind="given")


def _shipped_fronts(
    instances: Sequence[Instance], axes: Sequence[str]
) -> dict[str, list[list[float]]]:
    """Return the best known fronts of standard instances. They hold for fewer objectives too."""
    known = {each.name: benchmarks.reference_front(each) for each in instances}
    fitting = {name: f for name, f in known.items() if f and set(axes) <= set(f.objectives)}
    return reference_fronts(fitting, list(fitting), axes)


def _checked_axes(
    weights: Weights | None, objectives: Sequence[str] | None, constraints: Constraints
) -> tuple[str, ...]:
    """Return the objectives of the fronts, if any, once all names are known to exist."""
    axes = () if objectives is None else checked_objectives(objectives)
    Criteria.named(weights, [name for name in axes if name != VEHICLES] or None, constraints)
    if len(axes) == 1:
        raise InputError("a front needs at least two objectives; for one, give weights")
    if axes and weights is not None:
        raise InputError("weights are for single plans, but this comparison is of fronts")
    return axes


def _labelled(algorithms: Iterable[Any]) -> dict[str, Contestant]:
    if isinstance(algorithms, str) or not isinstance(algorithms, Iterable):
        raise InputError(f"algorithms must be a list, not {algorithms!r}")
    contestants: dict[str, Contestant] = {}
    for algorithm in algorithms:
        contestant = algorithm if isinstance(algorithm, Contestant) else Contestant(algorithm)
        named("contestant", label := contestant.name)
        if label in contestants:
            raise InputError(f"{label!r} is listed twice; give each a label of its own")
        contestants[label] = contestant
    if not contestants:
        raise InputError("there are no algorithms to compare; name some with --algorithms")
    return contestants


def _checked_seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(1, whole_number("the number of seeds", seeds, 1, _MOST_SEEDS) + 1))
    checked = [whole_number("a seed", seed, 0, 2**63 - 1) for seed in seeds]
    if max(Counter(checked).values(), default=0) != 1:
        raise InputError(f"seeds must be a number or a list of different seeds, not {checked}")
    return checked
