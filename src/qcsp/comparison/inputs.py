"""What a comparison reads: its instances, and the references that runs are measured against."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from qcsp.benchmarks import BenchmarkSet, load
from qcsp.benchmarks import sets as index
from qcsp.benchmarks.sets import as_flag
from qcsp.comparison.store import file_names
from qcsp.io.files import MAX_INSTANCE_BYTES, at, decode, quoted, read_bytes
from qcsp.io.options import FilePath
from qcsp.io.read import log_assumed, read, read_plan
from qcsp.io.tables.cells import number
from qcsp.io.tables.headers import Layout
from qcsp.io.tables.table import Row, Table, read_table, sheet_of_text
from qcsp.io.workbook.write_instance import cranes_file
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import printable, unknown
from qcsp.model.front import require

Source = Instance | BenchmarkSet | FilePath
"""An instance, a file that holds one, a folder of such files, or a standard set or its name."""

_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".dat", ".txt")
_NO_INSTANCE = re.compile(
    r"(.*\.(cranes\.csv|(plan|front)\.json)|(reference|readme|licen[cs]e)(-points)?\..*)", re.I
)


def gather(
    sources: Source | Iterable[Source], archive: FilePath | None = None
) -> tuple[list[Instance], list[BenchmarkSet]]:
    """Return the instances, each under a name of its own, and the standard sets among them.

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


# What the runs are measured against: known values, reference points and reference fronts.


ReferencePoint = FilePath | Mapping[str, float] | Mapping[str, Mapping[str, float]]
ReferenceFront = FilePath | Front | Mapping[str, FilePath | Front | Sequence[Sequence[float]]]


def reference_values(
    reference: FilePath | Mapping[str, float], weights: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    """Return the known values in a mapping, or in a CSV file with `instance` and `value`.

    It warns if the file says that its values are for other `weights` than the instances have.
    """
    if isinstance(reference, Mapping):
        with at("the reference"):
            return {name: _value(value) for name, value in reference.items()}
    with _table(reference, "known values", ["instance", "value"], "weights") as table:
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
    """Return each instance's point, given one for all, one for each, or a reference-points.csv."""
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
    with _table(path, "reference points", ["instance", *objectives]) as table:
        for objective in objectives:
            for name, value in _column(table, objective).items():
                points.setdefault(name, {})[objective] = value
    return points


def reference_fronts(
    given: ReferenceFront, instances: Sequence[str], objectives: Sequence[str]
) -> dict[str, list[list[float]]]:
    """Return the non-dominated points of each instance's reference front, where it has one."""
    if isinstance(given, Mapping):
        fronts = {name: given[name] for name in instances if name in given}
    elif isinstance(given, str | PathLike) and Path(given).is_dir():
        files = (
            (name, Path(given, f"{stem}{suffix}"))
            for name, stem in file_names(instances).items()
            for suffix in (".csv", ".json", ".front.json")
        )
        fronts = {name: path for name, path in files if path.is_file()}
    else:
        fronts = dict.fromkeys(instances, given)
    found = {}
    for name, front in fronts.items():
        is_shared = front is given and len(instances) > 1
        if points := _front_points(front, name, objectives, is_shared):
            found[name] = sorted(moocore.filter_dominated(np.array(points, float)).tolist())
    if given and (missing := ", ".join(name for name in instances if name not in found)):
        if not found:
            raise InputError(f"there is no reference front for any of the instances: {missing}")
        logging.getLogger("qcsp").warning("There is no reference front for %s.", printable(missing))
    return found


def _front_points(
    front: object, instance: str, objectives: Sequence[str], is_shared: bool
) -> list[list[float]]:
    """Return an instance's points. What `is_shared` by all must say which instance it is for."""
    if isinstance(front, str | PathLike) and Path(front).suffix.lower() != ".json":
        with _table(front, "a front's points", objectives, "instance") as table:
            if is_shared and "instance" not in table.used:
                raise InputError("it needs a column 'instance', as there are several instances")
            return [
                [_cell_value(table, row, objective) for objective in objectives]
                for row in table.rows
                if "instance" not in table.used or _instance_in(row) == instance
            ]
    if isinstance(front, str | PathLike):
        front = read_plan(front)
    with at(f"the reference front of {quoted(instance)}"):
        if isinstance(front, Front | Plan):
            plans = front.plans if isinstance(front, Front) else [front]
            require(plans, objectives)
            plans = [plan for plan in plans if not is_shared or plan.instance == instance]
            return [[plan.objectives[name] for name in objectives] for plan in plans]
        try:
            points = [list(map(_value, point)) for point in front]  # type: ignore[attr-defined]
        except TypeError:
            points = [[]]
        if any(len(point) != len(objectives) for point in points):
            raise InputError(f"each point needs a value for {', '.join(objectives)}")
        return points


@contextmanager
def _table(path: FilePath, subject: str, needed: Sequence[str], *more: str) -> Iterator[Table]:
    """Yield the table in a CSV file. Errors within the context name the file."""
    layout = Layout(subject, dict.fromkeys([*needed, *more], ""), tuple((n,) for n in needed))
    assumed: list[str] = []
    with at(path):
        text = decode(read_bytes(Path(path), MAX_INSTANCE_BYTES), None, assumed)
        yield read_table(sheet_of_text(text, layout), layout, assumed)
    log_assumed(path, assumed)


def _column(table: Table, column: str) -> dict[str, float]:
    values: dict[str, float] = {}
    for row, _ in table.cells(column):
        name, value = _instance_in(row), _cell_value(table, row, column)
        if values.setdefault(name, value) != value:
            place = f"{row.place}, {column}"
            raise InputError(f"{place}: {quoted(name)} has the value {values[name]:g} already")
    return values


def _instance_in(row: Row) -> str:
    if "instance" not in row.cells:
        raise InputError(f"{row.place}, instance: the cell is empty; name the instance")
    return row.name("instance")


def _cell_value(table: Table, row: Row, column: str) -> float:
    with row.at(column):
        if column not in row.cells:
            raise InputError("the cell is empty; fill it in, or delete the row")
        return _value(float(number(row.cells[column], table.decimal_mark)))


def _value(given: str | float) -> float:
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"a value must be a number of at least 0, not {quoted(given)}")
    return value
