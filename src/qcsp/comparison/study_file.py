"""A comparison written down as a TOML file."""

import sys
import tomllib
from collections.abc import Callable
from inspect import signature
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import create_model

from qcsp.benchmarks.sets import is_set
from qcsp.comparison.contestant import Contestant
from qcsp.examples import example
from qcsp.generators import generate_quay, generate_vessel
from qcsp.io.files import MAX_INSTANCE_BYTES, at, decode, quoted, read_bytes
from qcsp.io.json_text import FORMAT, Record
from qcsp.io.options import FilePath
from qcsp.model import InputError, Instance
from qcsp.model.errors import unknown
from qcsp.model.objectives import checked_weights
from qcsp.simulation.conditions import Conditions

_DEEPEST = 20
_TOO_DEEP = "its lists and tables are nested too deeply"
_TOO_LARGE = "a whole number in it is too large: TOML allows 64 bits"


class _Limited(Record):
    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None


class _Contestant(_Limited):
    algorithm: str
    label: str | None = None
    settings: dict[str, Any] = {}
    mode: str = Contestant.mode
    window: int | None = None
    workers: int = Contestant.workers
    weightings: list[dict[str, float]] = []
    ignores_conditions: bool = False


class _Study(_Limited):
    newest = 3
    format: int = FORMAT
    instances: list[Any] = []
    algorithms: list[Any] = []
    seeds: Any = None
    weights: dict[str, float] | None = None
    objectives: list[str] | None = None
    constraints: list[str] | None = None
    timing: list[str] | None = None
    conditions: dict[str, Any] | None = None
    reference: str | None = None
    reference_point: Any = None
    reference_front: str | None = None
    workers: int | None = None


def read_study(path: FilePath) -> dict[str, Any]:
    """Read a comparison from a TOML file.

    Args:
        path: The file. Its paths, and the modules in any `module:name`, are looked for beside it.

    Returns:
        The keyword arguments for `compare`.
    """
    home = Path(path).parent
    with at(path):
        document = _parsed(decode(read_bytes(Path(path), MAX_INSTANCE_BYTES), None, []))
        if isinstance(weights := document.get("weights"), str):
            document["weights"] = checked_weights(weights)
        study = _Study.of(document)
        arguments = study.model_dump(exclude={"format"}, exclude_none=True)
        arguments["instances"], arguments["algorithms"] = [], []
        for place, entry in enumerate(study.instances, 1):
            with at(f"instance {place}"):
                arguments["instances"].append(_instance(entry, home))
        for place, entry in enumerate(study.algorithms, 1):
            with at(f"algorithm {place}"):
                fields = entry if isinstance(entry, dict) else {"algorithm": entry}
                given = _Contestant.of(fields).model_dump(exclude_unset=True)
                arguments["algorithms"].append(Contestant(**given))
        if study.conditions is not None:
            with at("conditions"):
                _refuse_unknown("condition", study.conditions, Conditions)
                arguments["conditions"] = Conditions(**study.conditions)
        if not isinstance(study.reference_point, dict | str | None):
            raise InputError("reference_point must be a path, or a value for each objective")
    for name in ("reference", "reference_point", "reference_front"):
        if isinstance(arguments.get(name), str):
            arguments[name] = home / arguments[name]
    if str(home.resolve()) not in sys.path:
        sys.path.append(str(home.resolve()))
    return arguments


def _parsed(text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        raise InputError(_TOO_LARGE) from None
    for name, value in document.items():
        with at(quoted(name)):
            _refuse_extremes(value, _DEEPEST)
    return document


def _refuse_extremes(value: object, levels: int) -> None:
    if isinstance(value, dict | list):
        if not levels:
            raise InputError(_TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            _refuse_extremes(item, levels - 1)
    elif isinstance(value, int) and value.bit_length() > 63:
        raise InputError(_TOO_LARGE)
    elif isinstance(value, str) and "\0" in value:
        raise InputError(f"{quoted(value)} has a null character")


def _instance(entry: object, home: Path) -> Instance | Path | str:
    match entry:
        case str():
            return entry if is_set(entry) and not (home / entry).exists() else home / entry
        case {"example": str(name), **rest} if not rest:
            return example(name)
        case {"generate": dict(sizes), **rest} if not rest:
            return _generated(generate_vessel if "tasks" in sizes else generate_quay, sizes)
    raise InputError(
        'it must be a path, a standard set, {example = "NAME"} or {generate = {SIZES}}, '
        f"not {quoted(entry)}"
    )


def _generated(generate: Callable[..., Instance], sizes: dict[str, Any]) -> Instance:
    """The sizes must have the types that the generator declares."""
    _refuse_unknown("size", sizes, generate)
    types = get_type_hints(generate)
    fields: dict[str, Any] = {size: (types[size], ...) for size in sizes}
    return generate(**dict(create_model("Sizes", __base__=Record, **fields).of(sizes)))


def _refuse_unknown(kind: str, given: dict[str, Any], takes_them: Callable[..., Any]) -> None:
    for name in given:
        if name not in (known := signature(takes_them).parameters):
            raise unknown(kind, name, known)
