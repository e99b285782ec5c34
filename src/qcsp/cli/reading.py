"""The options for reading an instance, and how a plan remembers them."""

import inspect
import sys
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from qcsp.io.files import WARNING, at
from qcsp.io.options import OPTIONS, TABLE_OPTIONS, ReadOptions, flag
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import printable

if TYPE_CHECKING:
    from qcsp.io.tables.dates import Clock

_Result = TypeVar("_Result", Plan, Front)

_QUAY, _TABLE = "The quay, in place of what the file says", "Reading a table"
_TYPES: dict[str, Any] = {"columns": list[str]}
PARAMETERS = [
    inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[
            _TYPES.get(name, str) | None,
            typer.Option(
                flag(name),
                metavar=option.metavar,
                help=option.help,
                rich_help_panel=_TABLE if option.is_for_tables or name == "encoding" else _QUAY,
            ),
        ],
    )
    for name, option in OPTIONS.items()
    if option.help
]


@dataclass(frozen=True)
class Reading:
    """How a command's instance was read.

    Attributes:
        options: The reading options that were given, or remembered by a plan.
        weights: Those of the workbook's settings, as `--weights` would take them.
        clock: How the instance's file counts time, if an instance was read.
    """

    options: Mapping[str, Any]
    weights: str | None = None
    clock: "Clock | None" = None

    def duration(self, text: str, option: str | None = None) -> float:
        """Return a duration such as "2h" in the instance's units, without rounding it.

        A number with no unit means what it does in the instance's file. With the name of its
        `option`, the duration is echoed with its unit, and an error names the option.
        """
        assert self.clock
        with at(option) if option else nullcontext():
            units = self.clock.exact_duration(text.strip())
        if option and (self.clock.has_real_unit or not text.strip()[-1].isdigit()):
            print(f"{option} is {self.clock.show_duration(units)}.")
        return units

    def time(self, text: str, not_before: int = 0, option: str | None = None) -> int:
        """Return the time in text such as "Tue 16:00": the first from `not_before` on.

        With the name of its `option`, the time is echoed with its date and its weekday, and an
        error names the option.
        """
        assert self.clock
        with at(option) if option else nullcontext():
            time = self.clock.read(text, not_before)
        if option and self.clock.origin:
            print(f"{option} is {self.clock.show(time)}.")
        return time

    def remembered_in(self, result: _Result) -> _Result:
        """Return the plan or the front with these options for the commands that will take it up."""
        if isinstance(result, Front):
            return replace(result, plans=tuple(map(self.remembered_in, result.plans)))
        return replace(result, read_with=self.options)


def given_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take the reading options out of a command's arguments, each as one number or text."""
    given = {parameter.name: arguments.pop(parameter.name) for parameter in PARAMETERS}
    given["columns"] = ";".join(given["columns"] or ()) or None
    return {name: _typed(name, text) for name, text in given.items() if text is not None}


def _typed(name: str, text: str) -> int | float | str:
    """Return a flag's value as a number if it is one. A duration such as 1.200 stays in doubt."""
    kind = OPTIONS[name].kind
    if kind in ("text", "list"):
        return text
    with suppress(ValueError):
        number = int(text) if kind == "duration" else float(text)
        return int(number) if number % 1 == 0 else number
    return text


def remembered_in_file(plan_file: Path) -> dict[str, Any]:
    """Return the reading options with which the plan in a file was made."""
    from qcsp.io.read import remembered_options

    options = remembered_options(plan_file) if plan_file.is_file() else {}  # A pipe reads once.
    return {each.name: options[each.name] for each in PARAMETERS if each.name in options}


def read(path: Path, given: dict[str, Any], remembered: dict[str, Any]) -> tuple[Instance, Reading]:
    """Read an instance, with the remembered options where none is given, and print all doubts."""
    from qcsp.io.read import read_file
    from qcsp.io.tables.dates import Clock

    assumed = [
        f"{WARNING}the plan was made with {flag(name)} {value}, and now it is {given[name]}"
        for name, value in remembered.items()
        if given.get(name, value) != value
    ]
    recalled = {name: value for name, value in remembered.items() if name not in given}
    if isinstance(cranes := recalled.get("cranes"), str) and not Path(cranes).is_file():
        if (beside := path.with_name(Path(cranes).name)).is_file():
            recalled["cranes"] = str(beside)
        else:
            assumed.append(f"{WARNING}the plan was made with --cranes {cranes}, which is gone")
            del recalled["cranes"]
    if recalled:
        flags = " ".join(f"{flag(name)} {value}" for name, value in recalled.items())
        assumed.append(f"{flags}, with which the plan was made")
    # The table may since have been converted to JSON, for which its own options mean nothing.
    general = {name: value for name, value in recalled.items() if name not in TABLE_OPTIONS}
    try:
        options, for_table = ReadOptions(**general | given), ReadOptions(**recalled | given)
        contents = read_file(path, options, assumed, for_table)
    except InputError as error:
        if recalled:
            raise InputError(f"{error} (read with {flags}, as the plan was)") from None
        raise
    if contents.read_back:
        print(f"Read {path}: {contents.read_back}")
    print_assumed(path, assumed)
    clock = contents.clock or Clock.of(contents.instance, for_table.date_order)
    return contents.instance, Reading(recalled | given, contents.weights, clock)


def print_assumed(path: Path, assumed: list[str]) -> None:
    """Print a reader's assumptions, and on standard error its warnings."""
    lines = list(map(printable, dict.fromkeys(assumed)))
    if plain := [line for line in lines if WARNING not in line]:
        print(f"Assumed for {path}:", *plain, sep="\n  ")
    for line in lines:
        if WARNING in line:
            print(f"Warning: {path}: {line.replace(WARNING, '', 1)}", file=sys.stderr)
