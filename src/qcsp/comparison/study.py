"""The arguments of `compare`, checked before anything runs."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from qcsp.benchmarks import BenchmarkSet, load
from qcsp.benchmarks import sets as index
from qcsp.benchmarks.sets import as_flag
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.worker import axes_of
from qcsp.io.files import MAX_INSTANCE_BYTES, at, decode, quoted, read_bytes
from qcsp.io.options import FilePath
from qcsp.io.read import log_assumed, read
from qcsp.io.tables.cells import number
from qcsp.io.tables.headers import Layout
from qcsp.io.tables.table import Table, read_table, sheet_of_text
from qcsp.io.workbook.write_instance import cranes_file
from qcsp.model import DEFAULT_WEIGHTS, InputError, Instance
from qcsp.model.errors import printable, unknown, whole_number
from qcsp.model.objectives import FRONT_OBJECTIVES, Weights, checked_weights
from qcsp.model.validation import named
from qcsp.plugins.criteria import Constraints, Criteria, checked_objectives
from qcsp.run import NO_LIMITS, Limits
from qcsp.simulation.conditions import VEHICLES, Conditions, checked_conditions

# The instances of a comparison, from files, folders and standard sets.


Source = Instance | BenchmarkSet | FilePath
"""An instance, a file that holds one, a folder of such files, or a standard set or its name."""

_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".dat", ".txt")
_NO_INSTANCE = re.compile(
    r"(.*\.(cranes\.csv|(plan|front)\.json)|(reference|readme|licen[cs]e)(-points)?\..*)", re.I
)


def gather(
    sources: Source | Iterable[Source], archive: FilePath | None = None
) -> tuple[list[Instance], list[BenchmarkSet]]:
    """All the instances, each under a name of its own, and the standard sets among the sources.

    Where two files give their instances the same name, the files' paths name them instead.
    """
    if isinstance(sources, BenchmarkSet | str) or not isinstance(sources, Iterable):
        sources = [sources]
    listed = [_loaded(each, archive) for each in sources]
    found = [each for source in listed for each in _expanded(source)]
    if not found:
        raise InputError("there are no instances to compare on; name some files, folders or sets")
    instances = [_read(each) if isinstance(each, Path) else each for each in found]
    uses = Counter(instance.name for instance in instances)
    for place, origin in enumerate(found):
        if uses[instances[place].name] > 1 and isinstance(origin, Path):
            instances[place] = replace(instances[place], name=origin.as_posix())
    for name, count in Counter(instance.name for instance in instances).items():
        if count > 1:
            raise InputError(f"{count} instances are named {name!r}; each needs a name of its own")
    return instances, [each for each in listed if isinstance(each, BenchmarkSet)]


def _loaded(source: object, archive: FilePath | None) -> Instance | BenchmarkSet | Path:
    if isinstance(source, Instance | BenchmarkSet):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(f"{quoted(source)} is not an instance, a file, a folder or a set")
    path = Path(source)
    is_set = index.is_set(path.as_posix())
    try:
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{quoted(str(path))}: cannot be read: {error.strerror}") from None
    if not exists:
        if is_set:
            return load(path.as_posix(), archive=archive)
        if re.fullmatch(r"[\w-]+", str(source)):
            remedy = unknown("set", str(source), index.SETS)
            raise InputError(f"{path}: there is no such file or folder, and it is an {remedy}")
    elif is_set and len(path.parts) == 1:
        logging.getLogger("qcsp").info("%s is taken as the folder, not as the standard set.", path)
    return path


def _expanded(source: Instance | BenchmarkSet | Path) -> Iterable[Instance | Path]:
    if isinstance(source, BenchmarkSet):
        return source
    if isinstance(source, Instance) or not source.is_dir():
        return [source]
    if not (files := sorted(_instance_files(source), key=_natural_order)):
        raise InputError(f"{source}: the folder has no file that ends in {', '.join(_SUFFIXES)}")
    return files


def _instance_files(folder: Path) -> Iterator[Path]:
    left_out = []
    for path in sorted(folder.glob("[!.~]*")):
        if path.suffix.lower() in _SUFFIXES and not _NO_INSTANCE.fullmatch(path.name):
            if not path.is_dir():
                yield path
        elif not path.name.endswith(".cranes.csv"):
            left_out.append(path.name)
    if left_out:
        names = printable(", ".join(left_out[:5]) + ", ..." * bool(left_out[5:]))
        logging.getLogger("qcsp").info("Not taken as instances in %s: %s", folder, names)


def _read(path: Path) -> Instance:
    """A CSV table takes its cranes from the file beside it, as `convert` writes it."""
    has_cranes_apart = path.suffix.lower() == ".csv" and cranes_file(path).exists()
    return read(path, cranes=cranes_file(path) if has_cranes_apart else None)


def _natural_order(path: Path) -> list[str | int]:
    """k9 comes before k10."""
    parts = re.split("([0-9]+)", path.name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


# Known values to measure gaps against, and points to measure hypervolumes from.


ReferencePoint = FilePath | Mapping[str, float] | Mapping[str, Mapping[str, float]]


def reference_values(
    reference: FilePath | Mapping[str, float], weights: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    """By instance, from a mapping or from a CSV file with the columns `instance` and `value`.

    Warns if the file says that its values are for other `weights` than the instances have.
    """
    if isinstance(reference, Mapping):
        with at("the reference"):
            return {name: _value(value) for name, value in reference.items()}
    with _table(reference, "known values", ["value"], "weights") as table:
        values = _column(table, "value")
    for row, column in table.cells("weights"):
        name = row.name("instance") if "instance" in row.cells else ""
        stated = "".join(row.name(column).split())
        if name in weights and set(stated.split(",")) != set(as_flag(weights[name]).split(",")):
            warning = "The reference is for --weights %s, but the runs are under %s."
            logging.getLogger("qcsp").warning(warning, printable(stated), as_flag(weights[name]))
            break
    return values


def reference_points(
    given: ReferencePoint, instances: Sequence[str], objectives: Sequence[str]
) -> dict[str, dict[str, float]]:
    """By instance, from one point for all, a point for each, or a file reference-points.csv."""
    points: Mapping[str, Any] = given if isinstance(given, Mapping) else _points(given, objectives)
    if points and not all(isinstance(point, Mapping) for point in points.values()):
        points = dict.fromkeys(instances, points)
    with at("the reference point"):
        for name in instances:
            if name not in points:
                raise InputError(f"there is none for the instance {quoted(name)}")
            if points[name].keys() != set(objectives):
                raise InputError(f"it needs a value for just these: {', '.join(objectives)}")
        return {name: {o: _value(points[name][o]) for o in objectives} for name in instances}


def _points(path: FilePath, objectives: Sequence[str]) -> dict[str, dict[str, float]]:
    points: dict[str, dict[str, float]] = {}
    with _table(path, "reference points", objectives) as table:
        for objective in objectives:
            for name, value in _column(table, objective).items():
                points.setdefault(name, {})[objective] = value
    return points


@contextmanager
def _table(path: FilePath, subject: str, required: Sequence[str], *more: str) -> Iterator[Table]:
    """A CSV table with a row for each instance. Errors within the context name the file."""
    needed = ["instance", *required]
    layout = Layout(subject, dict.fromkeys([*needed, *more], ""), tuple((n,) for n in needed))
    assumed: list[str] = []
    with at(path):
        text = decode(read_bytes(Path(path), MAX_INSTANCE_BYTES), None, assumed)
        yield read_table(sheet_of_text(text, layout), layout, assumed)
    log_assumed(path, assumed)


def _column(table: Table, column: str) -> dict[str, float]:
    values: dict[str, float] = {}
    for row, _ in table.cells(column):
        if "instance" not in row.cells:
            raise InputError(f"{row.place}, instance: the cell is empty; name the instance")
        with row.at(column):
            name = row.name("instance")
            value = _value(float(number(row.cells[column], table.decimal_mark)))
            if values.setdefault(name, value) != value:
                raise InputError(f"{quoted(name)} has the value {values[name]:g} already")
    return values


def _value(given: str | float) -> float:
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"a value must be a number of at least 0, not {quoted(given)}")
    return value


_DEFAULT_LIMITS = Limits(time_limit=5)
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
    conditions: Conditions | None
    reference_points: Mapping[str, Mapping[str, float]]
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
        conditions: Conditions | None = None,
        reference: FilePath | Mapping[str, float] | None = None,
        reference_point: ReferencePoint | None = None,
        archive: FilePath | None = None,
    ) -> Self:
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
                contestants[label] = each.entered(limits or _DEFAULT_LIMITS, bool(axes))
        seeds = _checked_seeds(seeds)

        instances, sets = gather(sources, archive)
        names = [instance.name for instance in instances]
        if reference_point is not None and not axes:
            raise InputError("a reference point is for fronts; give objectives too")
        points = {}
        if reference_point is not None:
            points = reference_points(reference_point, names, axes_of(axes, conditions))
        shared = checked_weights(DEFAULT_WEIGHTS if weights is None else weights)
        study = cls(
            instances,
            contestants,
            seeds,
            weights=dict.fromkeys(names, shared),
            objectives=axes or None,
            constraints=tuple(constraints),
            conditions=conditions,
            reference_points=points,
        )
        for standard in sets:
            study = study._with_set(standard, standard.weights if not (weights or axes) else shared)
        return study if reference is None else study._with_reference(reference)

    def on(self, instances: Sequence[Instance]) -> Self:
        """The same study on some of its instances."""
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
        if self.constraints or self.conditions or not is_same:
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


def _checked_axes(
    weights: Weights | None, objectives: Sequence[str] | None, constraints: Constraints
) -> tuple[str, ...]:
    """The objectives of the fronts, if any, once all names are known to exist."""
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
