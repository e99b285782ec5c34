"""From a study to its trials, and to the record of how it was set up."""

import pickle
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from typing import Any, get_args

from qcsp import registry
from qcsp.algorithms.base import find_algorithm
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.fingerprints import Describer, Fingerprints, digest, search_code
from qcsp.comparison.record import Trial
from qcsp.comparison.store import Setup
from qcsp.comparison.study import Study
from qcsp.comparison.worker import Searcher, axes_of
from qcsp.io.instance_json import instance_to_dict
from qcsp.model import InputError
from qcsp.plugins.criteria import constraints_named, users_plug_ins
from qcsp.plugins.timing import timing_named
from qcsp.simulation.conditions import VEHICLES
from qcsp.threads import available_cores

_SEARCH_LIBRARIES = ("numpy", "numba", "scipy", "pymoo", "moocore")
_EXACT_LIBRARIES = ("ortools",)


def trials_of(study: Study, fingerprints: Fingerprints) -> list[Trial]:
    """Return the runs instance by instance, so that a drift in speed hits all contestants alike."""
    code = search_code()
    packed = {label: _packed(study, label, fingerprints) for label in study.contestants}
    trials = []
    for instance in study.instances:
        content, weights = digest(instance_to_dict(instance)), study.weights[instance.name]
        for label, (searcher, has_plug_ins, described) in packed.items():
            for seed in study.seeds:
                start = study.starts.get((instance.name, seed))
                key = digest([code, content, weights, label, described, start and repr(start.jobs)])
                trials.append(
                    Trial(instance, weights, label, seed, searcher, has_plug_ins, code, key, start)
                )
    return trials


def setup_of(study: Study) -> Setup:
    """Return the study as plain data, with the versions and the machine that it runs on."""
    deadlines = ["deadline"] * any("vessel.deadline" in i.extra_rules for i in study.instances)
    fronts = study.reference_fronts
    return Setup(
        versions=_versions(["qcsp", *_SEARCH_LIBRARIES, *_EXACT_LIBRARIES, "distributed"]),
        search_code=search_code(),
        python=platform.python_version(),
        platform=platform.platform(),
        cores=available_cores(),
        instances={each.name: digest(instance_to_dict(each)) for each in study.instances},
        sets={name: study.sets[name] for name in study.weights if name in study.sets},
        seeds=list(study.seeds),
        algorithms={label: _in_full(study, each) for label, each in study.contestants.items()},
        weights={name: dict(weights) for name, weights in study.weights.items()},
        objectives=list(axes_of(study.objectives or (), study.conditions)) or None,
        constraints=[*deadlines, *(each.name for each in constraints_named(study.constraints))],
        timing=[rule.name for rule in timing_named(study.timing)],
        conditions=Describer()(vars(study.conditions)) if study.conditions else None,
        reference=dict(study.reference),
        reference_kind=study.reference_kind,
        reference_points={name: dict(point) for name, point in study.reference_points.items()},
        reference_fronts={name: fronts[name] for name in study.weights if name in fronts},
    )


def _packed(study: Study, label: str, fingerprints: Fingerprints) -> tuple[bytes, bool, str]:
    """Return a contestant's pickled Searcher, whether that has plug-ins, and a digest of it."""
    contestant = replace(study.contestants[label], label=None)
    plug_ins = _plug_ins(study, contestant)
    searcher = Searcher(
        contestant, study.objectives, study.constraints, study.timing, study.conditions, plug_ins
    )
    describe = Describer()
    try:
        described = describe(searcher)
        pickled = describe.pack(searcher)
    except (pickle.PicklingError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{label}: it cannot be sent to a worker process: {error}") from None
    sources = {name: fingerprints[name] for name in describe.modules - {"__main__"}}
    is_exact = find_algorithm(contestant.algorithm).exact
    versions = _versions(_SEARCH_LIBRARIES + _EXACT_LIBRARIES * is_exact)
    imports = any(":" in word for word in _words(contestant.settings))
    return pickled, bool(describe.modules) or imports, digest([described, sources, versions])


def _plug_ins(study: Study, contestant: Contestant) -> dict[registry.Kind, Mapping[str, Any]]:
    """Return the plug-ins that a contestant's runs name, by their kind and name."""
    named: dict[registry.Kind, set[str]] = {kind: set() for kind in get_args(registry.Kind)}
    if words := set(_words(contestant.settings)):  # Settings may name operators and moves.
        named = {kind: words.intersection(registry.names(kind)) for kind in named}
    if isinstance(contestant.algorithm, str):
        named["algorithm"].add(contestant.algorithm)
    named["constraint"].update(each for each in study.constraints if isinstance(each, str))
    named["timing"].update(each for each in study.timing if isinstance(each, str))
    named["objective"].update(*study.weights.values(), *contestant.weightings)
    named["objective"].update(set(study.objectives or ()) - {VEHICLES})
    own = {each for kind in named for name in named[kind] for each in users_plug_ins(kind, name)}
    return {
        kind: {name: registry.find(kind, name) for of, name in sorted(own) if of == kind}
        for kind in named
    }


def _words(value: object) -> Iterator[str]:
    """Yield the texts within a setting, and their parts if they are lists such as "a=1,b=2"."""
    if isinstance(value, str):
        yield from (value, *re.split(r"\s*[,=]\s*", value))
    elif isinstance(value, Mapping):
        yield from _words([*value, *value.values()])
    elif isinstance(value, list | tuple | set):
        for item in value:
            yield from _words(item)


def _in_full(study: Study, contestant: Contestant) -> dict[str, Any]:
    """Return a contestant as plain data, with the settings that were left at their defaults."""
    parameters = find_algorithm(contestant.algorithm).parameters
    settings = {name: each.default for name, each in parameters.items()} | dict(contestant.settings)
    fields = vars(replace(contestant, label=None, settings=settings))
    plug_ins = {kind: things for kind, things in _plug_ins(study, contestant).items() if things}
    given = {name: value for name, value in fields.items() if value is not None}
    return Describer()(given | {"plug_ins": plug_ins})


def _versions(packages: Iterable[str]) -> dict[str, str]:
    versions = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
