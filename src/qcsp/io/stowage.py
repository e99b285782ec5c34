"""The moves that the messages of one call ask for at a port."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from math import ceil
from os import PathLike
from pathlib import Path
from typing import Any

from qcsp.io.edifact import Box, Message, port_code, read_messages
from qcsp.io.files import at, quoted
from qcsp.io.hatches import STAGES, hatch_numbers
from qcsp.io.options import FilePath, ReadOptions
from qcsp.io.read import log_assumed
from qcsp.io.tables.write import Rows
from qcsp.io.workbook.add_call import with_calls
from qcsp.io.workbook.read import instance_from_rows
from qcsp.model import InputError, Instance
from qcsp.model.errors import unknown, whole_number
from qcsp.model.validation import MAX_BAYS

Moves = dict[str, list[Box]]
"""By operation, the box of each move, in the cell that it leaves or goes to."""

_SECTIONS = {"discharge": ("DIS",), "load": ("LOA",), "restow": ("RES", "SHI")}
_PORTS_SHOWN = 20


def moves_at(port: str, messages: Sequence[Message], assumed: list[str]) -> Moves:
    """Each operation is counted from one message, so that no box is counted twice."""
    _refuse_other_ships(messages)
    moves: Moves = {}
    sources: dict[str, Message] = {}
    # A bay plan says what is on board, so it is trusted before an instruction.
    for message in sorted(messages, key=lambda message: message.kind != "BAPLIE"):
        for operation, boxes in _moves_in(message, port, assumed).items():
            source = sources.setdefault(operation, message)
            if source is message:
                moves[operation] = boxes
            elif source.kind == message.kind:
                raise InputError(
                    f"{source.source} and {message.source} both list boxes to {operation} "
                    f"at {port}; give only the later one"
                )
            else:
                assumed.append(
                    f"the {len(moves[operation]):,} boxes to {operation} are those of "
                    f"{source.source}, not the {len(boxes):,} of {message.source}"
                )
    if "restow" not in moves and (restows := list(_moved_on_board(port, messages))):
        moves["restow"] = restows
    if not moves:
        raise InputError(f"nothing is to be moved at {quoted(port)}; {_other_ports(messages)}")
    return moves


def _refuse_other_ships(messages: Sequence[Message]) -> None:
    for one, other in combinations(messages, 2):
        pairs = (one.call_sign, other.call_sign), (one.ship, other.ship)
        agree = [_letters(a) == _letters(b) for a, b in pairs if a and b]
        if agree and not any(agree):
            raise InputError(
                f"{one.source} is for {quoted(one.ship or one.call_sign)}, but {other.source} for "
                f"{quoted(other.ship or other.call_sign)}; give the files of one call at a time"
            )


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.upper()))


def _moves_in(message: Message, port: str, assumed: list[str]) -> Moves:
    found = _instructed(message, port) if message.kind == "MOVINS" else _on_board(message, port)
    if message.kind == "BAPLIE" and len(found) > 1:
        # On a loop, a ship has boxes both from and for a port. Only one lot belongs to this call.
        side, other = ("leaving", "discharge") if message.port == port else ("arriving", "load")
        assumed.append(
            f"{message.source} shows the ship {side}, so its {len(found.pop(other)):,} boxes "
            f"to {other} at {port} belong to another call"
        )
    if not found:
        assumed.append(f"{message.source} has nothing to move at {port}")
    elif port not in (message.port, message.next_port):
        assumed.append(
            f"{message.source} was not made at {port} or the port before, "
            "so the stowage may be different there"
        )
    return found


def _on_board(message: Message, port: str) -> Moves:
    found = {
        "discharge": [box for box in message.boxes if box.bound_for == port],
        "load": [box for box in message.boxes if box.loaded_at == port],
    }
    return {operation: boxes for operation, boxes in found.items() if boxes}


def _instructed(message: Message, port: str) -> Moves:
    """The instructions are for the port in the header, or else for the ports of their boxes."""
    named = _on_board(message, port)
    found: Moves = {}
    for operation, sections in _SECTIONS.items():
        listed = message.boxes if message.port == port else named.get(operation, ())
        if boxes := [box for box in listed if box.handling in sections]:
            found[operation] = boxes
    # A restow comes off and goes on again. If only one of its cells is listed, both count there.
    listings = Counter(box.number for box in message.boxes if box.handling in ("RES", "LOA"))
    for box in tuple(found.get("restow", ())):
        if box.handling == "RES" and not (box.number and listings[box.number] > 1):
            found["restow"].append(box)
    return found


def _moved_on_board(port: str, messages: Sequence[Message]) -> Iterator[Box]:
    """Boxes that stay on board but change cells between arrival and departure: off, then on."""
    plans = [message for message in messages if message.kind == "BAPLIE"]
    arriving = _passing_through(port, [plan for plan in plans if plan.next_port == port])
    leaving = _passing_through(port, [plan for plan in plans if plan.port == port])
    for number, box in arriving.items():
        if leaving.get(number, box).cell != box.cell:
            yield from (box, leaving[number])


def _passing_through(port: str, plans: list[Message]) -> dict[str, Box]:
    """By number, the boxes that are neither from nor for the port, and can be told apart."""
    boxes = [b for plan in plans for b in plan.boxes if port not in (b.loaded_at, b.bound_for)]
    listings = Counter(box.number for box in boxes)
    return {box.number: box for box in boxes if box.number and listings[box.number] == 1}


def _other_ports(messages: Sequence[Message]) -> str:
    off: Counter[str] = Counter()
    on: Counter[str] = Counter()
    for box in (box for message in messages for box in message.boxes):
        off[box.bound_for] += box.handling in ("", "DIS")
        on[box.loaded_at] += box.handling in ("", "LOA")
    lists = [
        f"{words} {', '.join(f'{port} ({count:,})' for port, count in commonest)}"
        for words, ports in (("to discharge at", off), ("loaded at", on))
        if (commonest := [item for item in ports.most_common(_PORTS_SHOWN) if all(item)])
    ]
    return f"there are boxes {', and '.join(lists)}" if lists else "no box names a port"


# From the stowage files of one call to rows of the calls table, and on to an instance.


_SIDES = ("port", "starboard")
_HATCHES_FOR_A_CRANE = 4


def read_stowage(
    files: FilePath | Iterable[FilePath],
    port: str,
    *,
    first_bay: int = 1,
    side_to: str | None = None,
    vessel: str | None = None,
    arrival: int | datetime | None = None,
    due: int | datetime | None = None,
    add_to: Instance | None = None,
    encoding: str | None = None,
    **quay: Any,
) -> Instance:
    """Read one vessel's call from its BAPLIE (1.5 to 2.2) and MOVINS files.

    What had to be assumed goes to the logger "qcsp", at level INFO.

    Args:
        files: Any of the bay plan on arrival, the bay plan on departure and the instructions.
        port: The port's code, such as "NLRTM".
        first_bay: The quay's bay at the vessel's left end.
        side_to: The vessel's side to the quay: "port" or "starboard".
        vessel: A name in place of the one in the files.
        arrival: When work can begin. The times in the files are not used.
        due: When it should end.
        add_to: An instance that the call joins, with its cranes and rate.
        encoding: That of text that is not Unicode.
        **quay: Keywords of `read`, such as `cranes` and `moves_per_hour`. By default there is a
            crane for every four hatches.

    Returns:
        An instance with a task for each hatch, operation and level that has moves.

    Raises:
        InputError: If a file is damaged or of another kind, or has no moves at the port.
    """
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(f) for f in files]
    if not paths:
        raise InputError("give at least one stowage file")
    assumed: list[str] = []
    rows = call_rows(paths, port, encoding, assumed, first_bay, side_to, vessel, arrival, due)
    instance = call_instance(rows, ReadOptions(**quay), add_to, assumed)
    log_assumed(paths[0], assumed)
    return instance


def call_rows(
    paths: list[Path],
    port: str,
    encoding: str | None,
    assumed: list[str],
    first_bay: int,
    side_to: str | None,
    vessel: str | None,
    arrival: int | datetime | str | None,
    due: int | datetime | str | None,
) -> Rows:
    """The calls table, with a row for each hatch that holds a box, so that it spans the ship."""
    messages = [message for path in paths for message in read_messages(path, encoding, assumed)]
    if not port_code(port):
        raise InputError("give the port's code, such as NLRTM")
    if side_to not in (None, *_SIDES):
        raise unknown("side", side_to, _SIDES)
    whole_number("the first bay", first_bay, 1, MAX_BAYS)
    moves = moves_at(port_code(port), messages, assumed)
    with at(", ".join(message.source for message in messages)):
        hatches = hatch_numbers({box.bay for message in messages for box in message.boxes})
    counts = Counter(
        (hatches[box.bay], operation, box.level) for operation in moves for box in moves[operation]
    )
    names = [vessel, *(m.ship for m in messages), *(m.call_sign for m in messages), "V1"]
    details = {"vessel": next(filter(None, names)), "first_bay": first_bay, "side_to": side_to}
    details |= {"arrival": arrival, "due": due}
    details = {column: value for column, value in details.items() if value is not None}
    stages = [stage for stage in STAGES if stage[0] in moves and stage[1]]
    return [
        [*details, "ship_bay", *(f"{operation}_{level}" for operation, level in stages)],
        *(
            [*details.values(), f"{hatch:02}", *(counts[hatch, *stage] for stage in stages)]
            for hatch in sorted(set(hatches.values()))
        ),
    ]


def call_instance(
    rows: Rows, options: ReadOptions, add_to: Instance | None, assumed: list[str]
) -> Instance:
    """The call alone at a quay, or among the calls of `add_to`."""
    if add_to is not None:
        if options != ReadOptions():
            raise InputError("a call that is added takes the instance's own quay, cranes and rate")
        if "arrival" not in rows[0]:
            assumed.append(f"the call arrives at {add_to.clock(0)} (--arrival)")
        return with_calls(add_to, rows, assumed)
    if options.cranes is None:
        options = replace(options, cranes=ceil(len(rows[1:]) / _HATCHES_FOR_A_CRANE))
        assumed.append(f"there is a crane for every {_HATCHES_FOR_A_CRANE} hatches (--cranes)")
    return instance_from_rows(rows, str(rows[1][0]), options, assumed)
