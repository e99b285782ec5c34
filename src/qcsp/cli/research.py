"""The commands for researchers: `benchmarks`, `compare`, `tune` and `algorithms`."""

from __future__ import annotations

import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.options import takes_conditions
from qcsp.model import OBJECTIVES, InputError
from qcsp.model.errors import printable, unknown
from qcsp.model.objectives import FURTHER_OBJECTIVES
from qcsp.simulation.conditions import Conditions

if TYPE_CHECKING:
    from qcsp.comparison.contestant import Contestant


# `qcsp benchmarks`: list the standard sets, or write some of them to a folder.


_SETS = "Sets, or SET/PATTERN for some of a set's instances. Default: all."
_OUTPUT = "Write FOLDER/SET/*.json and FOLDER/reference.csv."

Archive = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A copy of the classical sets' archive, in place of the download."
    ),
]


def benchmarks(
    sets: Annotated[list[str] | None, typer.Argument(metavar="[SET...]", help=_SETS)] = None,
    archive: Archive = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help=_OUTPUT)
    ] = None,
) -> None:
    """List the standard sets of instances, or a set's best known values, or write sets as files.

    `qcsp compare SET` takes a set by its name.
    """
    from qcsp.benchmarks import load, names
    from qcsp.benchmarks.sets import save

    if output is not None:
        loaded = [load(name, archive=archive) for name in sets or names()]
        save(loaded, output)
        print(f"Wrote {sum(map(len, loaded))} instances to {output}", file=sys.stderr)
        return
    if archive is not None:
        load("kim-park", archive=archive)
        print(f"{archive} is the right archive.", file=sys.stderr)
    print(_reference_values(sets) if sets else _sets())


def _sets() -> str:
    from tabulate import tabulate

    from qcsp.benchmarks import sets as index

    rows = [
        [name, len(index.entries(name)), about.content, about.source, index.as_flag(about.weights)]
        for name, about in index.SETS.items()
    ]
    return tabulate(rows, ["Set", "Instances", "What", "From", "Weights"])


def _reference_values(sets: list[str]) -> str:
    from tabulate import tabulate

    from qcsp.benchmarks import sets as index

    entries = [entry for name in sets for entry in index.select(name)[1]]
    rows = [[each.instance, each.value, each.bound, each.source, each.note] for each in entries]
    return tabulate(rows, ["Instance", "Best known", "Bound", "Source", "Note"], floatfmt=".10g")


# `qcsp compare`: run instances x algorithms x seeds.


_INPUTS = (
    "Files, folders of files, standard sets, and at most one study (.toml). "
    "Or, without -o, the folder of an earlier comparison, to print its summary."
)
_ALGORITHMS = "Names, module:name, or LABEL=NAME to enter one twice. With a study, its labels."
_SET = "A setting, or mode, window or workers. Without a label, of all that take it. Repeatable."
_FRONTS = "Compare fronts over these objectives."
_REFERENCE = "A CSV table with the columns instance and value, to measure gaps against."
_POINT = "For a hypervolume that studies can share: NAME=VALUE,... or a reference-points.csv."
_FRONT = "Fronts to measure against: a file, or a folder of files named after the instances."
_OPTIONS = ("mode", "window", "workers", "ignores_conditions")  # of a contestant, for --set
_COMPARISON_FOLDER = "Where each run is stored. Given again, only the missing runs are made."


def option(metavar: str, meaning: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning)


Cores = Annotated[int | None, option("N", "Cores that the runs share. Default: all.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler.")]


@takes_conditions
def compare(
    inputs: Annotated[list[Path], typer.Argument(metavar="INSTANCE...", help=_INPUTS)],
    conditions: Conditions | None,
    output: Annotated[Path | None, option("FOLDER", _COMPARISON_FOLDER, "--output", "-o")] = None,
    algorithms: Annotated[str | None, option("A,B", _ALGORITHMS)] = None,
    seeds: Annotated[int | None, option("N", "Run the seeds 1 to N. Default: 5.")] = None,
    settings: Annotated[list[str] | None, option("LABEL.NAME=VALUE", _SET, "--set")] = None,
    weights: options.Weights = None,
    objectives: Annotated[str | None, option("NAME,...", _FRONTS)] = None,
    constraints: options.Constraints = None,
    timing: options.Timing = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    reference: Annotated[Path | None, option("FILE", _REFERENCE)] = None,
    reference_point: Annotated[str | None, option("POINT|FILE", _POINT)] = None,
    reference_front: Annotated[Path | None, option("FILE|FOLDER", _FRONT)] = None,
    archive: Archive = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare algorithms on the same instances, with tables, tests and plots.

    Each run has the given limits, or else 5 seconds. Flags replace what a study says.
    """
    if output is None:
        if inputs[1:] or algorithms or not (inputs[0] / "settings.json").is_file():
            raise InputError("give a folder for the results, with -o FOLDER")
        print(qcsp.read_comparison(inputs[0]).to_markdown(), end="")
        return
    arguments = _study_and_instances(inputs)
    contestants = arguments.get("algorithms", [])
    if algorithms is not None:
        contestants = [_contestant(text, contestants) for text in options.parse_names(algorithms)]
    limits = {"time_limit": time_limit, "generations": generations, "evaluations": evaluations}
    if any(limit is not None for limit in limits.values()):
        arguments |= limits
    if scheduler:
        arguments["workers"] = None
    flags = {
        "algorithms": _with_settings(contestants, options.parse_pairs("--set", settings)),
        "seeds": seeds,
        "weights": options.parse_weights(weights),
        "objectives": None if objectives is None else options.parse_names(objectives),
        "constraints": constraints or None,
        "timing": timing or None,
        "conditions": conditions,
        "reference": reference,
        "reference_point": _point(reference_point),
        "reference_front": reference_front,
        "archive": archive,
        "workers": workers,
    }
    arguments |= {name: value for name, value in flags.items() if value is not None}
    with resumable(output):
        print(qcsp.compare(**arguments, scheduler=scheduler, output=output).to_markdown(), end="")


@contextmanager
def resumable(output: Path) -> Iterator[None]:
    """Say where the results are or, after Ctrl-C, how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. The same command makes the runs that are missing.", file=sys.stderr)
        raise typer.Exit(130) from None
    print(f"Wrote {output}", file=sys.stderr)


def _point(text: str | None) -> dict[str, str] | Path | None:
    if text is None:
        return None
    return options.parse_pairs("--reference-point", text.split(",")) if "=" in text else Path(text)


def _study_and_instances(inputs: Sequence[Path]) -> dict[str, Any]:
    studies = [path for path in inputs if path.suffix.lower() == ".toml"]
    if studies[1:]:
        raise InputError(f"give one study, not both {studies[0]} and {studies[1]}")
    arguments = qcsp.read_study(studies[0]) if studies else {}
    if instances := [path for path in inputs if path not in studies]:
        arguments["instances"] = instances
    return arguments


def _contestant(text: str, of_study: Sequence[Contestant]) -> Contestant:
    label, _, name = (part.strip() for part in text.rpartition("="))
    listed = (each for each in of_study if each.name == name)
    chosen = next(listed, qcsp.Contestant(name))
    return replace(chosen, label=label) if label else chosen


def _with_settings(contestants: Sequence[Contestant], pairs: Mapping[str, str]) -> list[Contestant]:
    """A setting for one label wins over the same setting for all."""
    changed = list(contestants)
    for key in sorted(pairs, key=lambda key: "." in key):
        label, _, name = key.rpartition(".")
        if label:
            known = [each.name for each in changed]
            chosen = [index for index, own in enumerate(known) if own == label]
        else:
            known = list(dict.fromkeys(n for each in changed for n in _settable(each)))
            chosen = [index for index, each in enumerate(changed) if name in _settable(each)]
        if changed and not chosen:
            kind = "label" if label else "setting"
            raise InputError(f"--set: {unknown(kind, label or name, known)}")
        for index in chosen:
            changed[index] = _with_setting(changed[index], name, pairs[key])
    return changed


def _settable(contestant: Contestant) -> list[str]:
    from qcsp.algorithms.base import find_algorithm

    return [*find_algorithm(contestant.algorithm).parameters, *_OPTIONS]


def _with_setting(contestant: Contestant, name: str, text: str) -> Contestant:
    if name not in _OPTIONS:
        return replace(contestant, settings={**contestant.settings, name: text})
    is_whole = text.isdecimal() and len(text) < 20
    value: Any = int(text) if is_whole else {"true": True, "false": False}.get(text.lower(), text)
    return replace(contestant, **{name: value})


# `qcsp tune`: search an algorithm's settings, and test the best.


_TRAINING = "Files, folders of files and standard sets to train on."
_TEST = "One to test on. Repeatable. Default: every second instance is held back."
_SEARCH = "NAME=LOW..HIGH or NAME=A,B,C. Repeatable. Default: every number and switch."
_TUNE_FRONTS = "Tune for the hypervolume of fronts over these objectives."
_TUNING_FOLDER = "Where each run is stored. Given again, the search goes on."


def tune(
    instances: Annotated[list[Path], typer.Argument(metavar="INSTANCE...", help=_TRAINING)],
    output: Annotated[Path, option("FOLDER", _TUNING_FOLDER, "--output", "-o")],
    algorithm: options.Algorithm = "memetic",
    test: Annotated[list[Path] | None, option("INSTANCE", _TEST)] = None,
    search: Annotated[list[str] | None, option("NAME=VALUES", _SEARCH)] = None,
    settings: options.Settings = None,
    trials: Annotated[int, option("N", "How many settings to try.")] = 30,
    seeds: Annotated[int, option("N", "Runs of each trial on each instance.")] = 2,
    seed: options.Seed = 1,
    weights: options.Weights = None,
    objectives: Annotated[str | None, option("NAME,...", _TUNE_FRONTS)] = None,
    constraints: options.Constraints = None,
    timing: options.Timing = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    reference_front: Annotated[Path | None, option("FILE|FOLDER", _FRONT)] = None,
    archive: Archive = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Search an algorithm's settings on some instances, and test the best on others.

    Each run has the given limits, or else 5 seconds. It needs the extra `tune`.
    """
    space = {name: _values(text) for name, text in options.parse_pairs("--search", search).items()}
    with resumable(output):
        tuning = qcsp.tune(
            instances,
            algorithm,
            test=test or None,
            space=space,
            settings=options.parse_pairs("--set", settings),
            trials=trials,
            seeds=seeds,
            seed=seed,
            weights=options.parse_weights(weights),
            objectives=None if objectives is None else options.parse_names(objectives),
            constraints=constraints or (),
            timing=timing or (),
            time_limit=time_limit,
            generations=generations,
            evaluations=evaluations,
            reference_front=reference_front,
            archive=archive,
            workers=workers,
            scheduler=scheduler,
            output=output,
        )
        print(tuning.to_markdown(), end="")


def _values(text: str) -> tuple[Any, Any] | list[str]:
    low, is_range, high = text.partition("..")
    return (_number(low), _number(high)) if is_range else options.parse_names(text)


def _number(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


# `qcsp algorithms`: list the algorithms and all other parts that have a name.


def algorithms(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One algorithm, or module:name.")
    ] = None,
) -> None:
    """List the algorithms with their settings, and the operators, objectives and other parts."""
    from qcsp import registry

    if name is not None:
        _print_entry(name, list(_algorithm(name)), indent=0)
        return
    _print_section("Algorithms", registry.names("algorithm"), _algorithm)
    _print_section("\nOperators", registry.names("operator"), _operator)
    objectives = dict.fromkeys([*OBJECTIVES, *FURTHER_OBJECTIVES, *registry.names("objective")])
    print("\nObjectives\n ", printable(", ".join(objectives)))
    for title, names in (
        ("Constraints", registry.names("constraint")),
        ("Timing rules", registry.names("timing")),
        ("Moves", registry.names("move")),
    ):
        if names:
            print(f"\n{title}\n ", printable(", ".join(names)))


def _print_section(title: str, names: list[str], describe: Callable[[str], Iterator[str]]) -> None:
    print(title)
    for name in names:
        try:
            lines = list(describe(name))
        except InputError as error:  # One broken plug-in must not hide the rest.
            lines = [str(error)]
        _print_entry(name, lines, indent=2)


def _print_entry(name: str, lines: list[str], indent: int) -> None:
    print(" " * indent + printable(f"{name}: {lines[0]}"))
    margin = " " * (indent + 4)
    for line in filter(None, map(printable, lines[1:])):
        print(
            textwrap.fill(
                line, 96, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
            )
        )


def _algorithm(name: str) -> Iterator[str]:
    from qcsp.algorithms.base import find_algorithm

    algorithm = find_algorithm(name)
    finds = " or ".join(f"a {goal}" for goal in algorithm.finds)
    yield f"finds {finds}" + ("; exact, so it takes only a time limit" if algorithm.exact else "")
    yield " ".join((inspect.getdoc(algorithm.function) or "").partition("\n\n")[0].split())
    yield " ".join(
        setting if each.default is each.empty else f"{setting}={each.default}"
        for setting, each in algorithm.parameters.items()
    )


def _operator(name: str) -> Iterator[str]:
    from qcsp import registry
    from qcsp.algorithms.base import role_of

    role = role_of(registry.find("operator", name))
    yield role.__name__.lower() if role else "not a pymoo operator"
