"""The options that the searching commands share."""

import inspect
import math
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

from qcsp import registry
from qcsp.cli.reading import Reading
from qcsp.io.options import flag
from qcsp.model.errors import InputError
from qcsp.model.objectives import OBJECTIVES, checked_weights
from qcsp.simulation.conditions import Conditions

_LIMITS = "Limits (the first one reached ends the search; all but time repeat exactly)"


def _seconds(text: str) -> float:
    """Return the seconds of computing time in text such as "30" or "2min"."""
    try:
        return float(text)
    except ValueError:
        from qcsp.io.tables.dates import seconds_in  # slow to import

    try:
        return float(seconds_in(text, 1))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


Algorithm = Annotated[
    str, typer.Option(metavar="NAME", help="A name from `qcsp algorithms`, or module:name.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="A setting of the algorithm. May be repeated."
    ),
]
Weights = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=WEIGHT,...",
        help="The weights of objectives such as makespan, move, wait, turnaround, lateness and "
        "visits. One that is left out weighs 0. "
        "The name on-time stands for lateness=5, turnaround=1, move=0.2, which suits days of "
        "calls, and more may follow it, as in on-time,visits=600. "
        "Default: makespan=0.6,move=0.2,wait=0.2.",
    ),
]
Objectives = Annotated[
    str,
    typer.Option(
        metavar="NAME,...", help="The objectives to trade off. `vehicles` is the fleet's size."
    ),
]
AtMost = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=LIMIT,...",
        help="Limits on objectives, such as makespan=46, in the instance's unit of time.",
    ),
]
IdleTravel = Annotated[
    bool,
    typer.Option("--idle-travel", help="Show also the plans that only turn waiting into travel."),
]
Constraints = Annotated[
    list[str] | None,
    typer.Option(
        "--constraint",
        metavar="NAME",
        help="A rule of your own to keep: a registered name, or module:name. May be repeated.",
    ),
]
Timing = Annotated[
    list[str] | None,
    typer.Option(
        "--timing",
        metavar="NAME",
        help="A rule of your own that delays or lengthens jobs, named in the same way.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        parser=_seconds,
        help="The most time to search, such as 30 or 2min.",
        rich_help_panel=_LIMITS,
    ),
]
Generations = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most generations to run.", rich_help_panel=_LIMITS),
]
Evaluations = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most candidates to score.", rich_help_panel=_LIMITS),
]
BoundTime = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", parser=_seconds, help="Further time to spend on a stronger lower bound."
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="The number of threads. Default: all cores.")
]
Mode = Annotated[
    str,
    typer.Option(
        metavar="whole-quay|per-vessel",
        help="Share the cranes along the quay, or tie a block of them to each vessel.",
    ),
]
Window = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Plan the vessels that arrive within this time, such as 18h, commit the first part "
        "and move on. "
        "0 plans all at once. Default: a window only for a long instance.",
    ),
]


def parse_pairs(
    option: str, pairs: Iterable[str] | None, form: str = "name=value", *, at_last: bool = False
) -> dict[str, str]:
    """Return the value of each name. With `at_last` a name may hold "=", and a value may not."""
    split = str.rpartition if at_last else str.partition
    parsed: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = (part.strip() for part in split(pair, "="))
        if not (name and value):
            raise InputError(f"{option}: {pair!r} is not of the form {form}")
        if name in parsed:
            raise InputError(f"{option}: {name} is given twice")
        parsed[name] = value
    return parsed


def parse_window(text: str | None, reading: Reading) -> int | None:
    return None if text is None else math.ceil(reading.duration(text, "--window"))


def parse_weights(text: str | None) -> dict[str, float] | None:
    """Return the weights in text such as "lateness=5,move=0.2" or "on-time,visits=600"."""
    if text is None:
        return None
    pairs, weights = text.split(","), {}
    if "=" not in pairs[0] and pairs[0].strip() not in (*OBJECTIVES, "visits", ""):
        weights = checked_weights(pairs.pop(0).strip())
    for name, value in parse_pairs("--weights", pairs).items():
        try:
            weights[objective_named(name)] = float(value)
        except ValueError:
            raise InputError(
                f"--weights: the weight of {name} is not a number: {value!r}"
            ) from None
    return weights


def parse_limits(texts: list[str] | None) -> dict[str, float] | None:
    """Return the limits of `--at-most` by objective, or None if the option is not given."""
    pairs, limits = (pair for text in texts or () for pair in text.split(",")), {}
    for name, value in parse_pairs("--at-most", pairs).items():
        try:
            limits[objective_named(name)] = float(value)
        except ValueError:
            raise InputError(f"--at-most: the limit on {name} is not a number: {value!r}") from None
    return limits or None


def parse_names(text: str) -> list[str]:
    return [objective_named(name.strip()) for name in text.split(",")]


def objective_named(name: str) -> str:
    """Return the objective that a typed name stands for.

    Outputs for planners call `move` "travel", so that name is taken too, unless a user has
    registered an objective under it.
    """
    return "move" if name == "travel" and not registry.is_registered("objective", name) else name


# The options that describe uncertain work and the fleet, for every command that takes them.


_OPTIONS = {
    "work_cv": (float, "X", "The spread of each task's work: standard deviation over mean."),
    "move_cv": (float, "X", "The spread of each move's time. 1 makes it exponential."),
    "arrival_delay": (str, "TIME", "The mean time by which vessels arrive late, such as 2h."),
    "vehicles": (int, "N", "The size of the fleet. Default: always enough."),
    "round_trip": (str, "TIME", "How long a vehicle is away after a move, such as 6min."),
    "trip_cv": (float, "X", "The spread of each round trip."),
    "dispatch": (str, "RULE", "first-come (the default), earliest-due, most-work or tied."),
    "tail": (float, "SHARE", "Judge by the mean of this share of the runs, the worst ones."),
}


def takes_conditions(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options. Its parameter `conditions` gets them, or None if none is given.

    This decorator goes below `reads_instance`.
    """
    given = inspect.signature(command, eval_str=True).parameters

    @wraps(command)
    def run(*instances: Any, **arguments: Any) -> None:
        stated = {name: value for name in _OPTIONS if (value := arguments.pop(name)) is not None}
        for name in (name for name in ("arrival_delay", "round_trip") if name in stated):
            stated[name] = _duration(stated[name], flag(name), arguments.get("reading"))
        command(*instances, **arguments, conditions=Conditions(**stated) if stated else None)

    parameters = [parameter for name, parameter in given.items() if name != "conditions"]
    for name, (kind, metavar, meaning) in _OPTIONS.items():
        option = typer.Option(metavar=metavar, help=meaning, rich_help_panel="Uncertainty and AGVs")
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=None, annotation=annotation))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def _duration(text: str, option: str, reading: Reading | None) -> float:
    """Return a duration in the instance's unit. A command on many instances has no `reading`."""
    if reading:
        return reading.duration(text, option)
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{option}: give a number in the instances' own unit of time, not {text!r}"
        ) from None
