"""The forms in which single-vessel benchmarks are published: QCSPgen's OPL, commas and JSON.

All three name their numbers as the literature does, so each is parsed to the same record.
"""

import re
from collections import defaultdict
from typing import Any

from qcsp.io.places import at, quoted
from qcsp.io.schema import Items, Record
from qcsp.model import Crane, InputError, Instance, Quay, Task, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.limits import MAX_CRANES, MAX_TASKS

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:\.0*)?")
_SEPARATORS = re.compile(r"[\s,;\"]+")


class _Native(Record):
    header: str = ""
    n: int  # tasks
    b: int  # bays
    p: Items[int]  # each task's work
    l: Items[int]  # noqa: E741  each task's bay
    Phi: Items[Items[int]] = []  # precedence
    Psi: Items[Items[int]] = []  # apart
    q: int  # cranes
    r: Items[int]  # each crane's ready time
    l0: Items[int]  # each crane's bay
    t: Items[int]  # travel time: one for all cranes, or one for each
    s: int  # safety margin


def is_native(document: dict[str, Any]) -> bool:
    return "format" not in document and len(document.keys() & _Native.model_fields.keys()) > 2


def parse(text: str) -> dict[str, Any] | None:
    """The fields of the OPL or the comma form; None if the text is in neither."""
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    if re.match(r"\s*(?:[nbplqrts]|l0|Phi|Psi)\s*=", code):
        return _parse_opl(code)
    if re.match(r'[\s"]*\d+(?:[,; \t"]+-?\d+){6}[,; \t"]*\n', text):
        return _parse_commas(text)
    return None


def instance_from_native(document: dict[str, Any], name: str) -> Instance:
    whole_number("n, the number of tasks,", document.get("n", 0), 0, MAX_TASKS)
    whole_number("q, the number of cranes,", document.get("q", 1), 1, MAX_CRANES)
    if not isinstance(travel := document.get("t", []), list):
        document = {**document, "t": [travel]}
    native = _Native.of(document)
    _check_sizes(native)
    with at("Phi"):
        after = _partners(native.Phi, native.n)
    with at("Psi"):
        apart = _partners(native.Psi, native.n)
    tasks = tuple(
        Task(str(number), bay, work, False, tuple(after[number]), tuple(apart[number]))
        for number, (bay, work) in enumerate(zip(native.l, native.p, strict=True), 1)
    )
    cranes = tuple(
        Crane(f"QC{number}", bay, ready)
        for number, (bay, ready) in enumerate(zip(native.l0, native.r, strict=True), 1)
    )
    quay = Quay(native.b, native.s, native.t[0], rail=None)
    return Instance(quay, cranes, (Vessel("V1", 1, tasks, native.b),), name)


def _check_sizes(native: _Native) -> None:
    sized = [("p", "n"), ("l", "n"), ("r", "q"), ("l0", "q")]
    for field, count in sized if len(native.t) == 1 else [*sized, ("t", "q")]:
        found, expected = len(getattr(native, field)), getattr(native, count)
        if found != expected:
            raise InputError(f"{field} has {found} numbers, but {count} is {expected}")
    if len(set(native.t)) > 1:
        raise InputError(f"t is {native.t}, but all cranes must have the same travel time")


def _partners(pairs: list[list[int]], tasks: int) -> dict[int, dict[str, None]]:
    """For the second task of each pair, the names of the first ones, in order and once each."""
    partners: dict[int, dict[str, None]] = defaultdict(dict)
    for pair in pairs:
        if len(pair) != 2 or not all(1 <= task <= tasks for task in pair):
            raise InputError(f"{quoted(pair)} is not a pair of tasks from 1 to {tasks}")
        partners[pair[1]][str(pair[0])] = None
    return partners


def _parse_opl(code: str) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    line = 1
    for statement in filter(str.strip, code.split(";")):
        first_line = line + statement.removesuffix(statement.lstrip()).count("\n")
        line += statement.count("\n")
        name, equals, value = (part.strip() for part in statement.partition("="))
        with at(f"line {first_line}"):
            if not equals or "=" in value:
                raise InputError(f"expected 'name = value;', not {quoted(statement.strip())}")
            if name in fields:
                raise InputError(f"duplicate field {quoted(name)}")
            fields[name] = _opl_value(value)
    return fields


def _opl_value(text: str) -> int | list[int] | list[list[int]]:
    if re.fullmatch(r"\{[\s,]*+(?:<[^<>]*>[\s,]*+)*+\}", text):
        return [_wholes(pair) for pair in re.findall(r"<([^<>]*)>", text)]
    if text.startswith("[") and text.endswith("]"):
        return _wholes(text[1:-1])
    return _whole(text)


def _parse_commas(text: str) -> dict[str, Any]:
    sections: dict[str, list[list[int]]] = {"top": [], "Phi": [], "Psi": []}
    rows = sections["top"]
    for number, line in enumerate(text.split("\n"), 1):
        word = _SEPARATORS.sub("", line).rstrip(":.").capitalize()
        if word in ("Phi", "Psi"):
            rows = sections[word]
        elif word and word != "End":
            with at(f"line {number}"):
                rows.append(_wholes(line))
    top = sections.pop("top")
    if len(top) != 5:
        raise InputError(
            f"there are {len(top)} lines before 'Phi:', and there must be 5: "
            "sizes, work, bays, ready times and start bays"
        )
    fields: dict[str, Any] = dict(zip(["n", "b", *sections, "q", "t", "s"], top[0], strict=True))
    for name, pairs in sections.items():
        if len(pairs) != fields[name]:
            raise InputError(f"{name} has {len(pairs)} pairs, but line 1 says {fields[name]}")
    return fields | sections | dict(zip(["p", "l", "r", "l0"], top[1:], strict=True))


def _wholes(text: str) -> list[int]:
    return [_whole(word) for word in _SEPARATORS.split(text) if word]


def _whole(word: str) -> int:
    if not (match := _WHOLE.fullmatch(word)):
        raise InputError(f"{quoted(word)} is not a whole number")
    return int(match[1])
