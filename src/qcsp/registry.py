"""The registry, which finds algorithms, operators and other plug-ins by name.

A name is looked up among the built-in ones, those given to `register`, and the entry points in
the groups `qcsp.algorithms`, `qcsp.operators` and so on. `module:name` is imported.
"""

import sys
from functools import partial
from pkgutil import resolve_name
from typing import Any, Literal

from qcsp.model.errors import InputError, unknown
from qcsp.model.objectives import FURTHER_OBJECTIVES, OBJECTIVES

Kind = Literal["algorithm", "operator", "objective", "constraint", "timing", "move"]

_BUILT_IN: dict[Kind, dict[str, str]] = {
    "algorithm": {
        "memetic": "qcsp.algorithms.memetic:memetic",
        "paper-ga": "qcsp.algorithms.genetic:paper_ga",
        "paper-nsga2": "qcsp.algorithms.genetic:paper_nsga2",
        "ga": "qcsp.algorithms.genetic:ga",
        "nsga2": "qcsp.algorithms.genetic:nsga2",
        "sms-emoa": "qcsp.algorithms.genetic:sms_emoa",
        "nsga3": "qcsp.algorithms.genetic:nsga3",
        "moead": "qcsp.algorithms.genetic:moead",
        "brkga": "qcsp.algorithms.brkga:brkga",
        "random": "qcsp.algorithms.baselines:random_search",
        "greedy": "qcsp.algorithms.baselines:greedy",
        "milp": "qcsp.exact.entry:milp",
        "cpsat": "qcsp.exact.entry:cpsat",
    },
    "operator": {
        "matrix-sampling": "qcsp.operators:MatrixSampling",
        "blend-crossover": "qcsp.operators:BlendCrossover",
        "splice-crossover": "qcsp.operators:SpliceCrossover",
        "move-mutation": "qcsp.operators:MoveMutation",
        "swap-mutation": "qcsp.operators:SwapMutation",
        "matrix-repair": "qcsp.operators:MatrixRepair",
        "stretch-repair": "qcsp.operators:StretchRepair",
        "local-search": "qcsp.operators:LocalSearch",
        "roulette-selection": "qcsp.operators:RouletteSelection",
        "elitist-survival": "qcsp.operators:ElitistSurvival",
    },
    "objective": {},
    "constraint": {},
    "timing": {},
    "move": {},
}
_registered: dict[Kind, dict[str, Any]] = {kind: {} for kind in _BUILT_IN}


def register(kind: Kind, name: str, thing: Any = None) -> Any:
    """Give a name to a plug-in of your own. Without `thing`, this is a decorator.

    | `kind` | `thing` |
    |---|---|
    | `"algorithm"` | A function of a `run`, a pymoo algorithm, or a function that builds one |
    | `"operator"` | A pymoo operator, or its class |
    | `"objective"` | A function of an instance and a plan that returns a number from 0 up |
    | `"constraint"` | A function of an instance and a plan that returns 0 or less if it is kept |
    | `"timing"` | A function of an instance, a job and the job before: `(not_before, extra)` |
    | `"move"` | A move for the annealer |
    """
    if kind not in _BUILT_IN:
        raise unknown("kind of plug-in", kind, _BUILT_IN)
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the {kind}'s name must be text that is not empty, not {name!r}")
    if is_built_in(kind, name):
        raise InputError(f"the {kind} {name!r} is built in; choose another name")
    if thing is None:
        return partial(register, kind, name)
    _registered[kind][name] = thing
    return thing


def is_built_in(kind: Kind, name: str) -> bool:
    return name in _BUILT_IN[kind] or (kind == "objective" and name in OBJECTIVES)


def is_registered(kind: Kind, name: str) -> bool:
    """Return whether the name is known, as opposed to a `module:name` that must be imported."""
    return name in _entries(kind)


def names(kind: Kind) -> list[str]:
    return list(_entries(kind))


def find(kind: Kind, name: str) -> Any:
    """Return the plug-in that a name stands for, and import it if need be."""
    # Entry points come last, as listing them reads every installed package.
    entry = (_BUILT_IN[kind] | _registered[kind]).get(name)
    if entry is None:
        entry = name if ":" in str(name) else _entries(kind).get(name)
    if entry is None:
        built_in = (*OBJECTIVES, *FURTHER_OBJECTIVES) if kind == "objective" else ()
        raise unknown(kind, name, dict.fromkeys([*built_in, *names(kind)]))
    if not isinstance(entry, str):
        return entry
    if entry == name and "" not in sys.path:
        sys.path.append("")  # An installed command does not look in the current folder.
    try:
        return resolve_name(entry)
    except Exception as error:  # Importing runs the user's code, which may raise anything.
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot load the {kind} {name!r}: {cause}") from error


def _entries(kind: Kind) -> dict[str, Any]:
    from importlib.metadata import entry_points  # slow to import

    known = _BUILT_IN[kind] | _registered[kind]
    installed = entry_points(group="qcsp.timing" if kind == "timing" else f"qcsp.{kind}s")
    return known | {point.name: point.value for point in installed if point.name not in known}
