"""A comparison written down as a TOML file."""

import sys
import tomllib
from inspect import signature
from pathlib import Path
from typing import Any

from qcsp.comparison.contestant import Contestant
from qcsp.examples import example
from qcsp.generating.quay import generate_quay
from qcsp.generating.vessel import generate_vessel
from qcsp.io.options import FilePath
from qcsp.io.places import at, quoted
from qcsp.io.schema import FORMAT, Record
from qcsp.io.text import MAX_INSTANCE_BYTES, decode, read_bytes
from qcsp.model import InputError, Instance
from qcsp.model.errors import unknown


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


class _Study(_Limited):
    format: int = FORMAT
    instances: list[Any] = []
    algorithms: list[Any] = []
    seeds: Any = None
    weights: dict[str, float] | None = None
    objectives: list[str] | None = None
    reference: str | None = None
    workers: int | None = None


def read_study(path: FilePath) -> dict[str, Any]:
    """The keyword arguments for `compare` that a TOML file gives.

    Its paths, and the modules in any module:name, are looked for in the file's own folder.
    """
    home = Path(path).parent
    with at(path):
        try:
            document = tomllib.loads(decode(read_bytes(Path(path), MAX_INSTANCE_BYTES), None, []))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"it is not valid TOML: {error}") from None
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
    if study.reference:
        arguments["reference"] = home / study.reference
    if str(home.resolve()) not in sys.path:
        sys.path.append(str(home.resolve()))
    return arguments


def _instance(entry: object, home: Path) -> Instance | Path:
    match entry:
        case str():
            return home / entry
        case {"example": str(name), **rest} if not rest:
            return example(name)
        case {"generate": dict(sizes), **rest} if not rest:
            generate: Any = generate_vessel if "tasks" in sizes else generate_quay
            for size in sizes:
                if size not in (known := signature(generate).parameters):
                    raise unknown("size", size, known)
            return generate(**sizes)
    raise InputError(
        f'it must be a path, {{example = "NAME"}} or {{generate = {{SIZES}}}}, not {quoted(entry)}'
    )
