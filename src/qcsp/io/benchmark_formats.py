"""Read the forms in which benchmarks are published: four of single vessels, one of line-ups."""

import re
from collections import defaultdict
from typing import Any

from qcsp.generators import spread_cranes
from qcsp.io.files import WARNING, at, quoted
from qcsp.io.json_text import Items, Record
from qcsp.model import Crane, InputError, Instance, Quay, Task, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_BAYS, MAX_CRANES, MAX_TASKS

FORMS = (
    "QCSPgen's OPL, comma or JSON form",
    "lists in brackets, as in the archive of the standard sets",
    "the numbers of bays and cranes, then each bay's work",
    "the berth and crane instances of Correcher, Perea and Alvarez-Valdes",
)


def instance_in_text(text: str, name: str, assumed: list[str]) -> Instance | None:
    """Return the instance, or None if the text is in no published form. Doubts go to `assumed`."""
    if is_brackets(text):
        return instance_from_native(parse_brackets(text, assumed), name)
    if _is_work_list(text):
        return _work_list_instance(text, name, assumed)
    if _is_line_up(text):
        return _line_up_instance(text, name)
    fields = parse_qcspgen(text)
    return None if fields is None else instance_from_native(fields, name)


def weights_in_text(text: str) -> str | None:
    """Return the weights that a published form states, as `--weights` takes them."""
    if not _is_line_up(text):
        return None
    distance, wait, lateness = _rows(text)[1][1][_PRICES]
    return f"berth_wait={wait},lateness={lateness},berth_distance={distance}"


# A row of lists in brackets: a header, work, bays, ready times, start bays, and then pairs.
#
# The published files were edited by hand. Their headers' counts are often stale, so the lists are
# believed, and some of them number the tasks of a pair from 0.


_LIST = re.compile(r"[\s,;.]*+\[([^\[\]>]*+)([\]>])")
_HEADER = "tasks, bays, pairs, pairs kept apart, cranes, travel time and margin"


def is_brackets(text: str) -> bool:
    return bool(re.match(r"\s*\[[-\d\s,;.]*\][\s,;.]*\[", text))


def parse_brackets(text: str, assumed: list[str]) -> dict[str, Any]:
    """Return the lists as fields named by the literature's symbols, such as `p` for work."""
    if len(lists := _lists(text, assumed)) < 5:
        raise InputError(
            f"there are {len(lists)} lists in brackets, and there must be at least 5: "
            "a header, work, bays, ready times and start bays"
        )
    header, work, bays, ready, starts, *pairs = lists
    if len(header) != 7:
        raise InputError(f"the header {quoted(header)} must have 7 numbers: {_HEADER}")
    if len(work) != len(bays):
        raise InputError(f"there is work for {len(work)} tasks, but there are bays for {len(bays)}")
    if len(ready) != len(starts):
        raise InputError(f"there are {len(ready)} ready times, but {len(starts)} start bays")
    found = {
        "tasks": len(work),
        "bays": max([header[1], *bays]),
        "pairs": len(pairs),
        "pairs kept apart": 0,
        "cranes": len(starts),
    }
    for stated, (things, count) in zip(header, found.items(), strict=False):
        if stated != count:
            doubt = f"there are {count} {things}, as in the lists; the header says {stated}"
            assumed.append(WARNING + doubt)
    first = _first_number(pairs, bays, assumed)
    sizes = {"n": len(work), "b": found["bays"], "q": len(starts), "t": header[5], "s": header[6]}
    precedence = [[task + 1 - first for task in pair] for pair in pairs]
    return {**sizes, "p": work, "l": bays, "r": ready, "l0": starts, "Phi": precedence}


def _lists(text: str, assumed: list[str]) -> list[list[int]]:
    lists: list[list[int]] = []
    end = 0
    while found := _LIST.match(text, end):
        with at(f"list {len(lists) + 1}"):
            lists.append(wholes(found[1]))
        if found[2] == ">":
            assumed.append(f"list {len(lists)}, {quoted(lists[-1])}, ends at a '>' meant as ']'")
        end = found.end()
    if rest := text[end:].strip(" \t\n,;."):
        line = text.count("\n", 0, text.index(rest, end)) + 1
        raise InputError(f"line {line}: expected a list in brackets, not {quoted(rest)}")
    return lists


def _first_number(pairs: list[list[int]], bays: list[int], assumed: list[str]) -> int:
    """Return 0 or 1, whichever the pairs count tasks from.

    Where both are in range, the bays decide: precedence holds between tasks of one bay.
    """
    for place, pair in enumerate(pairs, 6):
        if len(pair) != 2:
            raise InputError(
                f"list {place}: {quoted(pair)} is not a pair; does a line break split a number?"
            )
    named = {task for pair in pairs for task in pair}
    if not named or min(named) < 0 or (0 not in named and max(named) >= len(bays)):
        return 1
    if 0 in named:
        if max(named) >= len(bays):
            raise InputError(
                f"it is unclear whether the pairs count from 0 or from 1: of {len(bays)} tasks, "
                f"they name both 0 and {max(named)}"
            )
        assumed.append("the pairs count tasks from 0, as one of them names task 0")
        return 0
    in_one_bay = [sum(bays[a - first] == bays[b - first] for a, b in pairs) for first in (0, 1)]
    if in_one_bay[0] == in_one_bay[1]:
        raise InputError(
            "it is unclear whether the pairs count tasks from 0 or from 1, as both fit the bays "
            "equally well; give the vessel in QCSPgen's comma form, which counts from 1"
        )
    first = int(in_one_bay[1] > in_one_bay[0])
    assumed.append(
        f"{WARNING}the pairs count tasks from {first}, which puts {in_one_bay[first]} of "
        f"{len(pairs)} within one bay; counting from {1 - first} would put {in_one_bay[1 - first]}"
    )
    return first


# A single vessel under the literature's symbols, which most published forms share.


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
    """Return, for each second task of a pair, the names of its first ones, once each."""
    partners: dict[int, dict[str, None]] = defaultdict(dict)
    for pair in pairs:
        if len(pair) != 2 or not all(1 <= task <= tasks for task in pair):
            raise InputError(f"{quoted(pair)} is not a pair of tasks from 1 to {tasks}")
        partners[pair[1]][str(pair[0])] = None
    return partners


# Whole numbers in plain text.


SEPARATORS = re.compile(r"[\s,;\"]+")
_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:\.0*)?")


def wholes(text: str) -> list[int]:
    return [whole(word) for word in SEPARATORS.split(text) if word]


def _rows(text: str) -> list[tuple[int, list[int]]]:
    """Return each line that is not empty, as its number and the numbers in it."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        with at(f"line {number}"):
            rows.append((number, wholes(line)))
    return [(number, row) for number, row in rows if row]


def whole(word: str) -> int:
    if not (match := _WHOLE.fullmatch(word)):
        raise InputError(f"{quoted(word)} is not a whole number")
    return int(match[1])


# The two text forms of the generator QCSPgen: OPL statements, and lines of commas.


_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)


def parse_qcspgen(text: str) -> dict[str, Any] | None:
    """Return the fields of the OPL or the comma form, or None if the text is in neither."""
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    if re.match(r"\s*(?:[nbplqrts]|l0|Phi|Psi)\s*=", code):
        return _parse_opl(code)
    if re.match(r'[\s"]*\d+(?:[,; \t"]+-?\d+){6}[,; \t"]*\n', text):
        return _parse_commas(text)
    return None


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
        return [wholes(pair) for pair in re.findall(r"<([^<>]*)>", text)]
    if text.startswith("[") and text.endswith("]"):
        return wholes(text[1:-1])
    return whole(text)


def _parse_commas(text: str) -> dict[str, Any]:
    sections: dict[str, list[list[int]]] = {"top": [], "Phi": [], "Psi": []}
    rows = sections["top"]
    for number, line in enumerate(text.split("\n"), 1):
        word = SEPARATORS.sub("", line).rstrip(":.").capitalize()
        if word in ("Phi", "Psi"):
            rows = sections[word]
        elif word and word != "End":
            with at(f"line {number}"):
                rows.append(wholes(line))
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


# The numbers of bays and cranes on one line, and then each bay's work.
#
# This is the problem with whole bays, no safety margin and no travel time.


def _is_work_list(text: str) -> bool:
    return bool(re.match(r'[\s"]*+\d+[,; \t"]+\d+[,; \t"]*\n[\s"]*+-?\d', text))


def _work_list_instance(text: str, name: str, assumed: list[str]) -> Instance:
    bays, cranes, *work = (number for _, row in _rows(text) for number in row)
    if len(work) != bays:
        raise InputError(f"the first line says {bays} bays, but there is work for {len(work)}")
    quay = Quay(bays, safety_margin=0, travel_time=0)
    tasks = tuple(Task(str(bay), bay, amount) for bay, amount in enumerate(work, 1))
    assumed.append("each bay is one crane's job, and there is no safety margin or travel time")
    return Instance(quay, spread_cranes(cranes, quay), (Vessel("V1", 1, tasks),), name)


# A line-up for berth and crane assignment. The first line has the quay's sections, a horizon, and
# the numbers of cranes and of vessels. Each further line is a vessel.


_VESSEL_LINE = (
    "length, arrival, due time, three prices, preferred position, fewest cranes, most cranes, "
    "and the hours for each number of cranes"
)
_PRICES = slice(3, 6)  # of a section off the preferred position, an hour's wait and an hour late


def _is_line_up(text: str) -> bool:
    return bool(re.match(r'[\s"]*+\d+(?:[,; \t"]+\d+){3}[,; \t"]*\n[\s"]*+-?\d', text))


def _line_up_instance(text: str, name: str) -> Instance:
    (_, (sections, _, cranes, count)), *rows = _rows(text)
    if len(rows) != count:
        raise InputError(f"the first line says {count} vessels, but there are {len(rows)}")
    quay = Quay(sections, safety_margin=0, travel_time=0, rail=None)
    vessels = []
    for index, (number, row) in enumerate(rows, 1):
        with at(f"line {number}"):
            vessels.append(_line_up_vessel(f"V{index}", row, sections))
            if row[_PRICES] != rows[0][1][_PRICES]:
                raise InputError(f"the prices {row[_PRICES]} must be the same for all vessels")
    return Instance(quay, spread_cranes(cranes, quay), tuple(vessels), name)


def _line_up_vessel(name: str, row: list[int], sections: int) -> Vessel:
    if len(row) < 10 or len(row) != 10 + row[8] - row[7]:
        raise InputError(f"there are {len(row)} numbers, but a vessel needs its {_VESSEL_LINE}")
    length, arrival, due, _, _, _, preferred, fewest, most, *hours = row
    whole_number("the length", length, 1, min(sections, MAX_BAYS))
    whole_number("the fewest cranes", fewest, 1, MAX_CRANES)
    work = min(cranes * time for cranes, time in enumerate(hours, fewest))
    if work < 1 or hours != [-(-work // cranes) for cranes in range(fewest, most + 1)]:
        raise InputError(f"the hours {hours} are not one amount of work, shared by the cranes")
    return Vessel.from_work(
        name,
        work=[(bay + 1) * work // length - bay * work // length for bay in range(length)],
        arrival=arrival,
        due=due + 1,  # The file names the last hour of work, and a finish is the hour after it.
        positions=(1, sections + 1 - length),
        preferred_bay=preferred,
        min_cranes=fewest,
        max_cranes=most,
    )
