"""Split EDIFACT text into messages and segments, and check that none is cut short."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from qcsp.io.files import MAX_INSTANCE_BYTES, at, decode, quoted, read_bytes
from qcsp.model.errors import InputError

_ENVELOPE = ("UNB", "UNG", "UNE", "UNZ")
_ADVICE_LENGTH = len("UNA:+.? '")
_MISCOUNT = 2  # Some senders count the envelope's segments too.


class Segment(NamedTuple):
    """One segment: its number in the file, and its elements as lists of components."""

    number: int
    elements: list[list[str]]

    @property
    def tag(self) -> str:
        return self.value(0)

    @property
    def place(self) -> str:
        text = "+".join(":".join(element) for element in self.elements)
        return f"segment {self.number:,} ({quoted(text)})"

    def value(self, element: int, component: int = 0) -> str:
        """A component, or "" if it is left out. Element 0 is the tag."""
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""


def split_messages(text: str) -> list[list[Segment]]:
    """The segments of each message, from its UNH to its UNT."""
    messages: list[list[Segment]] = []
    body: list[Segment] = []
    for segment in _segments(text):
        if body and segment.tag in (*_ENVELOPE, "UNH"):
            break
        if body or segment.tag == "UNH":
            body.append(segment)
        elif segment.tag not in _ENVELOPE:
            raise InputError(f"{segment.place} lies outside any message; a UNH must come first")
        if segment.tag == "UNT":
            _check_count(body)
            messages.append(body)
            body = []
    if body:
        raise InputError(
            f"the message is cut short: it ends at {body[-1].place}, with no UNT; get it again"
        )
    if not messages:
        raise InputError("the file is cut short: it holds no message (UNH); get it again")
    return messages


def _segments(text: str) -> Iterator[Segment]:
    text = text.strip().replace("\n", "")  # Some senders break lines in mid-segment.
    if not text.startswith(("UNA", "UNB", "UNH")) or len(text) <= _ADVICE_LENGTH:
        raise InputError(f"it is not an EDIFACT file: it begins with {quoted(text[:20])}, not UNB")
    characters = Parser.get_control_characters(text)
    if text.startswith("UNA"):
        text = text[_ADVICE_LENGTH:].lstrip()
    # Raw segments, as pydifact has no tables to validate these messages' directories against.
    raw = Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(text, characters))
    segment = None
    try:
        for number, elements in enumerate(raw, 1):
            segment = Segment(number, [e if isinstance(e, list) else [e or ""] for e in elements])
            yield segment
    except EDISyntaxError:
        if segment is None or segment.tag != "UNZ":  # Mail programs add text after the end.
            where = f"after {segment.place}" if segment else "in its first segment"
            raise InputError(f"the file is cut short {where}; get it again") from None


def _check_count(body: list[Segment]) -> None:
    stated = body[-1].value(1).lstrip("0")[:18]
    if stated.isdecimal() and int(stated) > len(body) + _MISCOUNT:
        raise InputError(
            f"{body[-1].place} counts {int(stated):,} segments, but the message has only "
            f"{len(body):,}, so a part is missing; get it again"
        )


# What a BAPLIE or MOVINS message says: the ship, its ports, and the boxes in its cells.


HANDLINGS = ("DIS", "LOA", "RES", "SHI", "COD", "VOI", "BAL")
"""The sections of a MOVINS. The last three ask for no move."""

_CELL = re.compile(r"(?!000)[0-9]{7}")
_LOWEST_DECK_TIER = 70


@dataclass(frozen=True)
class Box:
    """A container, or a piece of other cargo, in its cell."""

    cell: str  # bay, row and tier: BBBRRTT
    number: str  # empty in a plan that is not yet for particular boxes
    loaded_at: str
    bound_for: str
    handling: str  # its section of a MOVINS; empty in a BAPLIE

    @property
    def bay(self) -> int:
        return int(self.cell[:3])

    @property
    def level(self) -> str:
        return "deck" if int(self.cell[5:]) >= _LOWEST_DECK_TIER else "hold"


@dataclass(frozen=True)
class Message:
    """One BAPLIE (what is on board) or MOVINS (what is to be done). What it omits is empty."""

    source: str
    kind: str
    ship: str
    call_sign: str
    port: str  # that a BAPLIE leaves from, or that a MOVINS is for
    next_port: str
    boxes: tuple[Box, ...]


def read_messages(path: Path, encoding: str | None, assumed: list[str]) -> list[Message]:
    with at(path):
        bodies = split_messages(decode(read_bytes(path, MAX_INSTANCE_BYTES), encoding, assumed))
        return [
            _message(f"message {number} of {path}" if len(bodies) > 1 else str(path), body)
            for number, body in enumerate(bodies, 1)
        ]


def port_code(text: str) -> str:
    """A UN/LOCODE in one spelling: "nl rtm" is NLRTM."""
    return "".join(text.split()).upper()


def _message(source: str, body: list[Segment]) -> Message:
    head, kind = body[0], body[0].value(2)
    if kind not in ("BAPLIE", "MOVINS"):
        raise InputError(f"{head.place}: the message is a {quoted(kind)}, not a BAPLIE or MOVINS")
    if head.value(2, 4).startswith("SMDG3"):
        raise InputError(f"{head.place}: version 3 cannot be read; ask for version 2.2")
    header, *groups = _groups(body, kind)
    ship, call_sign = _ship(header)
    boxes = tuple(_boxes(groups, kind))
    return Message(source, kind, ship, call_sign, _port(header, "5"), _port(header, "61"), boxes)


def _groups(body: list[Segment], kind: str) -> list[list[Segment]]:
    """The header, then a group for each cell and for each heading of a MOVINS."""
    groups: list[list[Segment]] = [[]]
    for segment in body:
        tag = segment.tag
        if (tag == "LOC" and segment.value(1) == "147") or (tag == "HAN" and kind == "MOVINS"):
            groups.append([])
        groups[-1].append(segment)
    return groups


def _ship(header: list[Segment]) -> tuple[str, str]:
    """The name and call sign. Version 1.5 has them in an earlier element of the TDT."""
    for segment in header:
        if segment.tag == "TDT":
            element = 8 if segment.value(8) or segment.value(8, 3) else 4
            return segment.value(element, 3), segment.value(element)
    return "", ""


def _port(group: list[Segment], *qualifiers: str) -> str:
    """The place under the first of these LOC qualifiers that has one."""
    places = {s.value(1): s.value(2) for s in group if s.tag == "LOC"}
    return port_code(next(filter(None, map(places.get, qualifiers)), ""))


def _boxes(groups: list[list[Segment]], kind: str) -> Iterator[Box]:
    handling = ""
    pieces: set[tuple[str, str]] = set()
    for group in groups:
        if (head := group[0]).tag == "HAN":
            if (handling := head.value(1)) not in HANDLINGS:
                raise InputError(f"{head.place}: the handling is none of {', '.join(HANDLINGS)}")
            continue
        if kind == "MOVINS" and not handling:
            raise InputError(f"{head.place}: no HAN before it says what to do with this cell")
        if not _CELL.fullmatch(cell := head.value(2)):
            raise InputError(
                f"{head.place}: a cell must be 7 digits, bay, row and tier, such as 0140682"
            )
        ports = _port(group, "9", "6"), _port(group, "11", "12")
        equipment = [(s.value(1), s.value(2).replace(" ", "")) for s in group if s.tag == "EQD"]
        for sort, number in equipment or [("", "")]:
            if sort == "BB" and number:  # Break bulk is listed in each cell that it covers.
                if (handling, number) in pieces:
                    continue
                pieces.add((handling, number))
            yield Box(cell, number, *ports, handling)
