"""BAPLIE and MOVINS messages, read from EDIFACT text: the ship, its ports and its boxes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pydifact.control import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from qcsp.io.files import MAX_INSTANCE_BYTES, WARNING, at, decode, quoted, read_bytes
from qcsp.io.hatches import level_of_tier
from qcsp.model.errors import InputError

HANDLINGS = ("DIS", "LOA", "RES", "SHI", "COD", "VOI", "BAL")
"""The sections of a MOVINS. The last three ask for no move."""

_FUNCTIONS = {"2": "add", "3": "delete", "4": "change", "5": "replace", "22": "replace"}
_ORIGINAL = ("9", "")
_CELL = re.compile(r"(?!000)[0-9]{7}")
_BOX_NUMBER = re.compile(r"[A-Z]{3}[UJZ][0-9]{7}")


class Place(NamedTuple):
    """A port and the terminal in it. Either is empty if the message leaves it out."""

    port: str
    terminal: str


class Box(NamedTuple):
    """A container, or a piece of other cargo, in its cell."""

    cell: str  # bay, row and tier: BBBRRTT
    number: str  # empty in a plan that is not yet for particular boxes
    loaded_at: Place
    bound_for: Place
    handling: str  # its section of a MOVINS; empty in a BAPLIE

    @property
    def bay(self) -> int:
        return int(self.cell[:3])

    @property
    def level(self) -> str:
        return level_of_tier(int(self.cell[5:]))

    def __str__(self) -> str:
        return f"{self.number or 'the box'} in cell {self.cell}"


@dataclass(frozen=True)
class Message:
    """One BAPLIE (what is on board) or MOVINS (what is to be done). What it omits is empty.

    Attributes:
        function: "original", "replace", or how it amends another: "add", "delete" or "change".
        made: When it was written, as the digits YYMMDDHHMM.
        port: The port that a BAPLIE leaves from, or that a MOVINS is for.
    """

    source: str
    kind: str
    function: str
    made: str
    ship: str
    call_sign: str
    port: str
    next_port: str
    boxes: tuple[Box, ...]


class Segment(NamedTuple):
    """One segment: its number in the file, and its elements as lists of components."""

    number: int
    elements: list[list[str]]

    @property
    def tag(self) -> str:
        return self.value(0)

    @property
    def text(self) -> str:
        return "+".join(":".join(element) for element in self.elements)

    @property
    def place(self) -> str:
        return f"segment {self.number:,} ({quoted(self.text)})"

    def value(self, element: int, component: int = 0) -> str:
        """Return a component, or "" if it is left out. Element 0 is the tag."""
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""


def read_messages(path: Path, encoding: str | None, assumed: list[str]) -> list[Message]:
    """Return the messages in a file, and refuse any that is damaged or of another kind."""
    with at(path):
        text = decode(read_bytes(path, MAX_INSTANCE_BYTES), encoding, assumed)
        stray: list[str] = []
        bodies = list(_bodies(_segments(text, stray), stray))
        if not bodies:
            raise InputError("the file is cut short: it holds no message (UNH); get it again")
        if stray:
            assumed.append(f"text outside the messages of {path} is left out: {quoted(stray[0])}")
        return [
            _message(f"message {number} of {path}" if bodies[1:] else str(path), body, assumed)
            for number, body in enumerate(bodies, 1)
        ]


def place_code(text: str) -> str:
    """Return the code of a port or a terminal in one spelling: "nl rtm" is NLRTM."""
    return "".join(text.split()).upper()


# From text to the segments of each message.


_ENVELOPE = ("UNB", "UNG", "UNE", "UNZ")
_INTERCHANGE = re.compile(r"UNA\W{6}\s*UN[BH]|UNB\+[A-Z]{4}:")
_TAG = re.compile("[A-Z]{3}")
_ADVICE_LENGTH = len("UNA:+.? '")
_MISCOUNT = 2  # Some senders count the envelope's segments too.


def _segments(text: str, stray: list[str]) -> Iterator[Segment]:
    """Yield the segments of each interchange in turn, as each may have its own separators."""
    text = text.strip().replace("\n", "")  # Some senders break lines in mid-segment.
    starts = [found.start() for found in _INTERCHANGE.finditer(text)]
    if (bare := text.find("UNH+")) >= 0 and bare < min(starts, default=len(text)):
        starts.insert(0, bare)
    if not starts:
        raise InputError(f"it is not an EDIFACT file: it begins with {quoted(text[:20])}, not UNB")
    stray += filter(None, [text[: starts[0]].strip("'\" ")])
    segment = Segment(0, [])
    for start, end in pairwise([*starts, len(text)]):
        part = text[start:end]
        characters = Parser.get_control_characters(part) or Characters()
        part = part[_ADVICE_LENGTH:].lstrip() if part.startswith("UNA") else part
        # Raw segments, as pydifact has no tables to validate these messages' directories against.
        raw = Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(part, characters))
        try:
            for elements in raw if part else ():
                lists = [each if isinstance(each, list) else [each or ""] for each in elements]
                yield (segment := Segment(segment.number + 1, lists))
        except EDISyntaxError:
            tail = part.rpartition(characters.segment_terminator)[2].strip()
            is_within = _TAG.fullmatch(segment.tag) and segment.tag not in ("UNT", "UNZ")
            if is_within or tail.startswith(("UNB", "UNH")):
                where = f"after {segment.place}" if segment.number else "in its first segment"
                raise InputError(f"the file is cut short {where}; get it again") from None
            stray.append(tail)  # Mail programs add text after the end.


def _bodies(segments: Iterator[Segment], stray: list[str]) -> Iterator[list[Segment]]:
    """Yield the segments of each message, from its UNH to its UNT."""
    body: list[Segment] = []
    for segment in segments:
        if body and segment.tag in (*_ENVELOPE, "UNH"):
            break
        if segment.tag == "UNH":
            _check_kind(segment)
        if body or segment.tag == "UNH":
            body.append(segment)
        elif not _TAG.fullmatch(segment.tag):
            stray.append(segment.text)
        elif segment.tag not in _ENVELOPE:
            raise InputError(f"{segment.place} lies outside any message; a UNH must come first")
        if segment.tag == "UNT":
            _check_count(body)
            yield body
            body = []
    if body:
        raise InputError(
            f"the message is cut short: it ends at {body[-1].place}, with no UNT; get it again"
        )


def _check_kind(head: Segment) -> None:
    if (kind := head.value(2)) not in ("BAPLIE", "MOVINS"):
        raise InputError(f"{head.place}: the message is a {quoted(kind)}, not a BAPLIE or MOVINS")
    if head.value(2, 4).startswith("SMDG3"):
        raise InputError(f"{head.place}: version 3 cannot be read; ask for version 2.2")


def _check_count(body: list[Segment]) -> None:
    stated = body[-1].value(1).lstrip("0")[:18]
    if stated.isdecimal() and int(stated) > len(body) + _MISCOUNT:
        raise InputError(
            f"{body[-1].place} counts {int(stated):,} segments, but the message has only "
            f"{len(body):,}, so a part is missing; get it again"
        )


# From a message's segments to what it says.


def _message(source: str, body: list[Segment], assumed: list[str]) -> Message:
    kind = body[0].value(2)
    header, *groups = _groups(body, kind)
    made = next((s.value(1, 1) for s in header if (s.tag, s.value(1)) == ("DTM", "137")), "")
    message = Message(
        source,
        kind,
        _function(header),
        made[-10:],
        *_ship(header),
        _place(header, "5").port,
        _place(header, "61").port,
        tuple(_boxes(groups, kind)),
    )
    return replace(message, boxes=tuple(_each_once(message, assumed)))


def _groups(body: list[Segment], kind: str) -> list[list[Segment]]:
    """Return the header, then a group for each cell and for each heading of a MOVINS."""
    groups: list[list[Segment]] = [[]]
    for segment in body:
        tag = segment.tag
        if (tag == "LOC" and segment.value(1) == "147") or (tag == "HAN" and kind == "MOVINS"):
            groups.append([])
        groups[-1].append(segment)
    return groups


def _function(header: list[Segment]) -> str:
    for segment in header:
        if segment.tag == "BGM" and (code := segment.value(3).lstrip("0")) not in _ORIGINAL:
            if code not in _FUNCTIONS:
                raise InputError(
                    f"{segment.place}: the message's function is {quoted(code)}, and none of "
                    "9 (original), 2 (add), 3 (delete), 4 (change), 5 (replace) and 22 (final)"
                )
            return _FUNCTIONS[code]
    return "original"


def _ship(header: list[Segment]) -> tuple[str, str]:
    """Return the name and call sign. Version 1.5 has them in an earlier element of the TDT."""
    for segment in header:
        if segment.tag == "TDT":
            element = 8 if segment.value(8) or segment.value(8, 3) else 4
            return segment.value(element, 3), segment.value(element)
    return "", ""


def _place(group: list[Segment], *qualifiers: str) -> Place:
    """Return the place under the first of these LOC qualifiers that has one."""
    found = {s.value(1): s for s in group if s.tag == "LOC" and s.value(2)}
    for segment in filter(None, map(found.get, qualifiers)):
        return Place(place_code(segment.value(2)), place_code(segment.value(3)))
    return Place("", "")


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
        places = _place(group, "9", "6"), _place(group, "11", "12")
        equipment = [(s.value(1), place_code(s.value(2))) for s in group if s.tag == "EQD"]
        for sort, number in equipment or [("", "")]:
            if sort == "BB" and number:  # Break bulk is listed in each cell that it covers.
                if (handling, number) in pieces:
                    continue
                pieces.add((handling, number))
            yield Box(cell, number, *places, handling)


def _each_once(message: Message, assumed: list[str]) -> Iterator[Box]:
    """Yield the boxes so that no two in a section share a number, except a MOVINS's restows.

    A container's number in two cells is one box listed twice. Any other number that repeats only
    holds the place of one that is not known yet, as "PROJECTED" does.
    """
    boxes = dict.fromkeys(message.boxes)
    listings = Counter((box.handling, box.number) for box in boxes)
    first: dict[tuple[Place, Place, str], Box] = {}
    repeats = []
    for box in boxes:
        count = listings[box.handling, box.number]
        if count == 1 or box.handling in ("RES", "SHI"):
            yield box
        elif count > 2 or not _BOX_NUMBER.fullmatch(box.number):
            yield box._replace(number="")
        elif first.setdefault((box.loaded_at, box.bound_for, box.number), box) is box:
            yield box
        else:
            repeats.append(box)
    if repeats:
        assumed.append(
            f"{WARNING}{message.source} lists boxes in two cells, and only the first counts; "
            f"left out: {len(repeats):,}, such as {repeats[0]}"
        )
