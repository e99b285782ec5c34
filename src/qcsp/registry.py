"""Algorithms, operators and objectives by name.

A name is looked up among the built-in ones, those given to `register`, and the entry points in
the groups `qcsp.algorithms`, `qcsp.operators` and `qcsp.objectives`. `module:name` is imported.
"""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, Literal

from qcsp.model.errors import InputError, unknown

Kind = Literal["algorithm", "operator", "objective"]

_known: dict[Kind, dict[str, Any]] = {
    "algorithm": {
        "paper-ga": "qcsp.algorithms.genetic:paper_ga",
        "nsga2": "qcsp.algorithms.genetic:nsga2",
    },
    "operator": {
        "matrix-sampling": "qcsp.operators:MatrixSampling",
        "blend-crossover": "qcsp.operators:BlendCrossover",
        "swap-mutation": "qcsp.operators:SwapMutation",
        "matrix-repair": "qcsp.operators:MatrixRepair",
        "roulette-selection": "qcsp.operators:RouletteSelection",
        "elitist-survival": "qcsp.operators:ElitistSurvival",
    },
    "objective": {},
}


def names(kind: Kind) -> list[str]:
    return list(_entries(kind))


def find(kind: Kind, name: str) -> Any:
    entry = name if ":" in name else _known[kind].get(name) or _entries(kind).get(name)
    if entry is None:
        raise unknown(kind, name, names(kind))
    if not isinstance(entry, str):
        return entry
    try:
        return resolve_name(entry)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"cannot load the {kind} {name!r}: {error}") from error


def _entries(kind: Kind) -> dict[str, Any]:
    installed = entry_points(group=f"qcsp.{kind}s")
    return _known[kind] | {p.name: p.value for p in installed if p.name not in _known[kind]}
