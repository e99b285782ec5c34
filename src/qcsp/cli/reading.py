"""The options for reading an instance, and how a plan remembers them."""

import inspect
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from qcsp.io.files import WARNING, at
from qcsp.io.options import TABLE_OPTIONS, ReadOptions, flag
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import printable

if TYPE_CHECKING:
    from qcsp.io.tables.dates import Clock

_Result = TypeVar("_Result", Plan, Front)

_QUAY, _TABLE = "The quay, in place of what the file says", "Reading a table"
_OPTIONS: dict[str, dict[str, tuple[Any, str, str]]] = {
    _QUAY: {
        "cranes": (str, "N|FILE", "A number of cranes to spread evenly, or a table of them."),
        "bays": (str, "N", "Its bays, or like 800m. Default: up to the last vessel or crane."),
        "safety_margin": (str, "N", "Empty bays between cranes, or like 20m. Default: 1."),
        "travel_time": (
            str,
            "TIME",
            "A crane's time to travel one bay, like 1 or 20s. Default: 1.",
        ),
        "gantry_speed": (float, "M/MIN", "Metres a minute, in place of --travel-time."),
        "berth_gap": (str, "TIME", "Time between two vessels at a berth. Default: 0."),
        "setup": (str, "TIME", "Time that every job takes on top of its work. Default: 0."),
        "gangs": (int, "N", "The most cranes at work at once."),
        "breaks": (str, "FROM-TO,...", "Daily breaks of all cranes, like 12:00-12:30."),
        "bay_length": (float, "METRES", "For positions and lengths in metres. Default: 14.5."),
    },
    _TABLE: {
        "moves_per_hour": (float, "N", "The standard rate, for a table of moves. Default: 30."),
        "bay_numbers": (str, "ship|plain", "ship: 01, 02 and 03 are one hatch. Default if padded."),
        "columns": (list[str], "HEADER=MEANING", "A column's meaning, or ignore. May be repeated."),
        "time_unit": (str, "UNIT", "minutes, seconds, or like 10s."),
        "date_order": (str, "dmy|mdy|ymd", "Whether 03/04/2026 has the day or the month first."),
        "sheet": (str, "NAME", "The sheet with the vessels, if several could be."),
        "encoding": (str, "NAME", "The encoding of text that is not Unicode, such as cp1251."),
    },
}
PARAMETERS = [
    inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[
            kind | None,
            typer.Option(flag(name), metavar=metavar, help=meaning, rich_help_panel=panel),
        ],
    )
    for panel, options in _OPTIONS.items()
    for name, (kind, metavar, meaning) in options.items()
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
        """The plan or the front, with these options for the commands that will take it up."""
        if isinstance(result, Front):
            return replace(result, plans=tuple(map(self.remembered_in, result.plans)))
        return replace(result, read_with=self.options)


def given_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take the reading options out of a command's arguments, each as one number or text."""
    given = {parameter.name: arguments.pop(parameter.name) for parameter in PARAMETERS}
    given["columns"] = ";".join(given["columns"] or ()) or None
    for name, value in given.items():
        if isinstance(value, float) and value.is_integer():
            given[name] = int(value)
        elif isinstance(value, str) and name not in ("sheet", "encoding"):
            given[name] = count if isinstance(count := count_or_path(value), int) else value
    return {name: value for name, value in given.items() if value is not None}


def count_or_path(text: str | None) -> int | Path | None:
    if text is None:
        return None
    try:
        return int(text)
    except ValueError:
        return Path(text)


def remembered_in_file(plan_file: Path) -> dict[str, Any]:
    """The options with which a plan was made."""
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
    print_assumed(path, assumed)
    clock = contents.clock or Clock.of(contents.instance, for_table.date_order)
    return contents.instance, Reading(recalled | given, contents.weights, clock)


def print_assumed(path: Path, assumed: list[str]) -> None:
    lines = list(map(printable, dict.fromkeys(assumed)))
    if plain := [line for line in lines if WARNING not in line]:
        print(f"Assumed for {path}:", *plain, sep="\n  ")
    for line in lines:
        if WARNING in line:
            print(f"Warning: {path}: {line.replace(WARNING, '', 1)}", file=sys.stderr)
