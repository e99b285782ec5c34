"""A vessel's call from its stowage files, as rows of a table of vessels and as an instance."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from math import ceil
from os import PathLike
from pathlib import Path
from typing import Any

from qcsp.io.edifact import place_code, read_messages
from qcsp.io.files import at
from qcsp.io.hatches import hatch_numbers
from qcsp.io.options import FilePath, ReadOptions
from qcsp.io.read import log_assumed
from qcsp.io.stowage_moves import MoveCounter
from qcsp.io.tables.cells import METRES_IN, factor, quantity
from qcsp.io.workbook.add_call import Call, with_call
from qcsp.model import InputError, Instance
from qcsp.model.errors import unknown, whole_number
from qcsp.model.validation import MAX_BAYS

_SIDES = ("port", "starboard")
_HATCHES_FOR_A_CRANE = 4


def read_stowage(
    files: FilePath | Iterable[FilePath],
    port: str | Iterable[str],
    *,
    terminal: str | None = None,
    alongside: bool | None = None,
    first_bay: int | None = None,
    position: float | str | None = None,
    loa: float | str | None = None,
    side_to: str | None = None,
    vessel: str | None = None,
    arrival: int | datetime | None = None,
    due: int | datetime | None = None,
    add_to: Instance | None = None,
    encoding: str | None = None,
    **quay: Any,
) -> Instance:
    """Read one vessel's call from its BAPLIE (1.5 to 2.2) and MOVINS files.

    What had to be assumed or left out goes to the logger "qcsp", at level INFO, or at WARNING if
    it may well be wrong.

    Args:
        files: Any of the bay plan on arrival, the bay plan on departure, the instructions, and
            the messages that amend them.
        port: The port's code, such as "NLRTM", or several if the port goes by more than one.
        terminal: The terminal's code, such as "ECT". By default all terminals of the port count.
        alongside: Whether a single bay plan holds both the discharge and the load. By default it
            does if it was made at the port and names no next port.
        first_bay: The quay's bay at the vessel's left end. By default it is 1.
        position: The metre mark of the vessel's left end, in place of `first_bay`.
        loa: The vessel's length in metres. By default it ends at its last hatch with a box.
        side_to: The vessel's side to the quay: "port" or "starboard".
        vessel: A name in place of the one in the files.
        arrival: When work can begin. The times in the files are not used.
        due: When it should end.
        add_to: An instance that the call joins, with its cranes and rate. If it has the vessel
            already, that vessel gets these moves in place of its own.
        encoding: The encoding of text that is not Unicode.
        **quay: Keywords of `read`, such as `cranes` and `moves_per_hour`. By default there is a
            crane for every four hatches.

    Returns:
        An instance with a task for each hatch, operation and level that has moves.

    Raises:
        InputError: If a file is damaged or of another kind, or has no moves at the port.
    """
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(f) for f in files]
    assumed: list[str] = []
    details = {"vessel": vessel, "first_bay": first_bay, "position": position, "loa": loa}
    call = read_call(
        paths,
        [port] if isinstance(port, str) else list(port),
        terminal,
        alongside,
        details | {"side_to": side_to, "arrival": arrival, "due": due},
        encoding,
        assumed,
    )
    instance = call_instance(call, ReadOptions(**quay), add_to, assumed)
    log_assumed(paths[0], assumed)
    return instance


def read_call(
    paths: Sequence[Path],
    ports: Sequence[str],
    terminal: str | None,
    alongside: bool | None,
    details: Mapping[str, Any],
    encoding: str | None,
    assumed: list[str],
) -> Call:
    """Return the call in the files, with the `details` that the user gave, by their column."""
    if not paths:
        raise InputError("give at least one stowage file")
    codes = [place_code(code) for port in ports for code in port.split(",")]
    if not (codes and all(codes)):
        raise InputError("give the port's code, such as NLRTM")
    details = {column: value for column, value in details.items() if value is not None}
    _check_details(details)
    details |= {
        name: _metres(name, details[name]) for name in ("position", "loa") if name in details
    }
    messages = [
        message
        for path in dict.fromkeys(paths)
        for message in read_messages(path, encoding, assumed)
    ]
    moves = MoveCounter(codes, place_code(terminal or ""), alongside, assumed).moves(messages)
    with at(", ".join(message.source for message in messages)):
        hatches = hatch_numbers({box.bay for message in messages for box in message.boxes})
    counts = Counter(
        (hatches[box.bay], operation, box.level) for operation in moves for box in moves[operation]
    )
    names = [*(m.ship for m in messages), *(m.call_sign for m in messages), "V1"]
    name = details.pop("vessel", None) or next(filter(None, names))
    return Call(name, details, sorted(set(hatches.values())), counts)


def call_instance(
    call: Call, options: ReadOptions, add_to: Instance | None, assumed: list[str]
) -> Instance:
    """Return the call alone at a quay, or among the calls of `add_to`."""
    if add_to is not None:
        if options != ReadOptions():
            raise InputError("a call that is added takes the instance's own quay, cranes and rate")
        return with_call(add_to, call, assumed)
    if options.cranes is None:
        options = replace(options, cranes=ceil(len(call.hatches) / _HATCHES_FOR_A_CRANE))
        assumed.append(f"there is a crane for every {_HATCHES_FOR_A_CRANE} hatches (--cranes)")
    return call.instance(options, assumed)


def _check_details(details: Mapping[str, Any]) -> None:
    if details.get("side_to", "port") not in _SIDES:
        raise unknown("side", details["side_to"], _SIDES)
    whole_number("the first bay", details.get("first_bay", 1), 1, MAX_BAYS)
    if details.keys() >= {"first_bay", "position"}:
        raise InputError("give either --first-bay or --position, and not both")


def _metres(option: str, given: float | str) -> float:
    """Return a length such as 294, "294 m" or "965 ft" in metres."""
    with at(f"--{option}"):
        number, unit = quantity(given)
        return float(number * (factor(unit, METRES_IN, given) if unit else 1))
