"""Headers: which column each one names, and where a table's header lies in its sheet."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Literal, NamedTuple

from qcsp.io.tables.cells import (
    BRACKETS,
    SECONDS_IN,
    SPELLINGS,
    Cell,
    as_text,
    folded,
    unit_named,
    unit_of,
)
from qcsp.io.tables.sheets import NumberedRows

Kind = Literal["moment", "duration", "distance", "amount", "label"]
Fits = Callable[[str, list[Cell]], object]
"""Tells from a folded header and a sample of the cells under it whether they fit a column."""

IGNORE = "ignore"
DATE_WORDS = "date day dt fecha datum data dia jour tag 日期"
TIME_WORDS = "time hhmm hour hora heure zeit uhrzeit tijd ora 时间 時間 时刻"
COUNT_WORDS = (
    "moves move lifts boxes containers cntrs units qty quantity count volume movimientos "
    "contenedores mouvements conteneurs bewegungen container movimentos movimenti 箱量 箱数"
)
PART_WORDS = "20 40 45 ft foot full laden empty empties mt mty dry reefer reefers oog 重箱 空箱 尺"
"""They mark one of several columns that add up."""

_LONGEST_HEADER = 200
_WORD = re.compile(r"\d+|[a-z]+|[^\W\d_a-z]+")


def _spelled(*units: str) -> str:
    return " ".join(["in", *(SPELLINGS[unit] for unit in units)])


# Words that a header may have beside its column's name, by what the column holds.
_BESIDE: dict[Kind, tuple[str, ...]] = {
    "moment": (f"{DATE_WORDS} {TIME_WORDS} and local lt utc {_spelled(*SECONDS_IN)}",),
    "duration": (_spelled(*SECONDS_IN), TIME_WORDS),
    "distance": (_spelled("metres", "feet"), SPELLINGS["bays"]),
    "amount": (PART_WORDS, f"{COUNT_WORDS} total to 量 箱"),
}


class Meaning(NamedTuple):
    """The column that a header names. Of two headers for one column, the lower rank wins."""

    column: str
    rank: int
    unit: str | None


@dataclass(frozen=True)
class Layout:
    """A kind of table, and what people call its columns.

    Attributes:
        subject: What its rows are about, for messages.
        other_names: Its columns, each with its other names between spaces.
        required: Groups of columns. A table needs one from each, and the very first names its rows.
        optional: Those of the groups, each by its first column, that only help to find a header.
        kinds: What some columns hold. A moment may stand in two columns, as a date and a time;
            an amount may stand in several that add up; of several labels the first is taken.
        fillers: Words that a header may have without a change of meaning, in the order in which
            they are tried without.
        matters: A pattern for headers whose numbers or times must not be passed over. Only a
            layout that has one warns of what is not read; any other just mentions it.
        wanted_times: Groups of columns. While one is lacking, no dates may be passed over.
        by_content: Columns that are known by their cells, under a header that is not known.
        only_if: Columns whose header is not enough to go by, as their cells must fit too.
        completing: Headers that name a column only beside another, as (that other, the column).
        words_matter: A pattern for headers whose words must not be passed over either.
        open_ended: Returns the column for a header that no list can hold, such as "data.kw".
        told: What the user says that headers mean: a column, perhaps with a unit, or "ignore".
        names: Texts that are known to be names, even if they look like "Total", "-" or "#N/A".
    """

    subject: str
    other_names: Mapping[str, str]
    required: tuple[tuple[str, ...], ...]
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    fillers: tuple[str, ...] = ()
    matters: str | None = None
    wanted_times: tuple[tuple[str, ...], ...] = ()
    by_content: Mapping[str, Fits] = field(default_factory=dict)
    only_if: Mapping[str, Fits] = field(default_factory=dict)
    completing: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    words_matter: str | None = None
    open_ended: Callable[[str, str | None], str | None] = lambda header, told: None
    told: Mapping[str, str] = field(default_factory=dict)
    names: frozenset[str] = frozenset()

    @property
    def name_column(self) -> str:
        """The first required column, which says what a row is about."""
        return self.required[0][0]

    def adds_up(self, column: str | None) -> bool:
        return column == "work" or self.kinds.get(column or "") == "amount"

    def telling(self, told: Mapping[str, str]) -> "Layout":
        """Return the layout with those of the user's meanings that it has a column for."""
        own = {
            header: meant
            for header, meant in told.items()
            if plain(meant) == IGNORE or self.column(meant) or self.open_ended(header, meant)
        }
        return replace(self, told=own) if own else self

    def column(self, header: Cell) -> str | None:
        """Return the column that a header names, such as "first_bay" for "First Bay"."""
        return meaning.column if (meaning := self.meaning(header)) else None

    def meaning(self, header: Cell) -> Meaning | None:
        if not isinstance(header, str) or len(header) > _LONGEST_HEADER:
            return None
        if header not in (seen := self._seen):
            if len(seen) > 10_000:
                seen.clear()
            seen[header] = self._as_told(header) or self._as_written(header)
        return seen[header]

    def missing(self, row: list[Cell]) -> list[str]:
        """Return the groups of required columns that the row would lack as a header."""
        found = set(map(self.column, row))
        return [" or ".join(group[:2]) for group in self.required if found.isdisjoint(group)]

    @cached_property
    def _seen(self) -> dict[str, Meaning | None]:
        return {}

    @cached_property
    def _columns(self) -> dict[str, str]:
        return {
            plain(name): column
            for column, others in self.other_names.items()
            for name in (column, *others.split())
        }

    @cached_property
    def _all_words(self) -> str:
        return " ".join([*self.fillers, *chain(*_BESIDE.values()), *self._columns])

    def _as_told(self, header: str) -> Meaning | None:
        for written, meant in self.told.items():
            if is_called(header, written):
                if column := self.open_ended(header, meant):
                    return Meaning(column, -1, None)
                meaning = self._as_written(meant) or Meaning(IGNORE, 0, None)
                return Meaning(meaning.column, -1, meaning.unit or unit_of(header))
        return None

    def _as_written(self, header: str) -> Meaning | None:
        if column := self.open_ended(header, None):
            return Meaning(column, 0, None)
        text = folded(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header))  # ArrivalDate
        found = next(filter(None, map(self._look_up, dict.fromkeys(_wordings(text)))), None)
        if found is None:
            return None
        (column, rank), unit = found, unit_of(header)
        if column == "work" and unit == "moves":
            column = "moves"
        is_count = unit in (None, "moves", "feet") or without(text, "") in self._columns
        if self.kinds.get(column) == "amount" and not is_count:
            return None  # TEU or hours are no count of moves.
        return Meaning(column, rank, unit)

    def _look_up(self, text: str) -> tuple[str, int] | None:
        if column := self._columns.get(name := without(text, "")):
            return column, int(name != plain(column))
        if not all(word in self._all_words for word in _WORD.findall(text) if word.isascii()):
            return None  # Most text is no header, and this is the quick way to tell.
        dropped = ""
        for fillers in ("", *self.fillers):
            dropped = f"{dropped} {fillers}"
            if column := self._columns.get(without(text, dropped)):
                return column, 2
            for kind, extras in _BESIDE.items():
                for count in range(1, len(extras) + 1):
                    name = without(text, " ".join([dropped, *extras[:count]]))
                    if (column := self._columns.get(name)) and self.kinds.get(column) == kind:
                        return column, 2
        return None


def plain(header: Cell) -> str:
    """Return the header without case, accents, spacing, punctuation or a remark in brackets."""
    return without(BRACKETS.sub("", folded(header)), "") if isinstance(header, str) else ""


def is_called(header: Cell, name: str) -> bool:
    """Whether a user who says `name` means this header, with or without its remark."""
    return without(folded(name), "") in (plain(header), without(folded(str(header)), ""))


def has_word(header: Cell, words: str) -> bool:
    text = folded(header) if isinstance(header, str) else ""
    return without(text, words) != without(text, "")


def _wordings(text: str) -> Iterator[str]:
    """Yield the whole header, then without its remarks, then each language of "船舶 Vessel"."""
    yield text
    yield (bare := BRACKETS.sub(" ", text))
    if not bare.isascii():
        yield re.sub("[^ -~]", " ", bare)
        yield re.sub("[ -~]", " ", bare)
    if len(halves := re.split(r" / |\n", bare)) == 2 and not unit_named(halves[1]):
        yield from halves


@lru_cache(maxsize=1024)
def without(text: str, words: str) -> str:
    """Return the letters and digits of a folded text, less some words."""
    unwanted = words.split()
    if not text.isascii():  # Chinese has no spaces between its words.
        for word in unwanted:
            text = text if word.isascii() else text.replace(word, " ")
    return "".join(w for w in _WORD.findall(text) if w not in unwanted)


# Find a table's header, which may lie under a title and take up several rows.


_MOST_ROWS = 3
_BOX_SIZE = re.compile(r"\b(?:20|40|45) ?(?:['\u2019\u2032]|ft|尺)", re.IGNORECASE)
_BARE_BOX_SIZES = ({"20", "40"}, {"20", "40", "45"})


class Header(NamedTuple):
    """The rows of a header, by number, and the text over each column."""

    rows: range
    texts: list[str | None]


def find_header(top: NumberedRows, layout: Layout) -> Header:
    """Return the row that names the most required columns, with the rows that belong to it."""
    if not top:
        return Header(range(1, 1), [])
    worded = [number for number, cells in top.items() if _is_worded(cells)] or list(top)
    main = min(worded, key=lambda number: len(layout.missing(top[number])))
    first = last = main
    while last - first + 1 < _MOST_ROWS and _continues(top.get(last + 1, []), top[main], layout):
        last += 1
    while last - first + 1 < _MOST_ROWS and _groups(top.get(first - 1, []), top[main], layout):
        first -= 1
    block = [top[number] for number in range(first, last + 1)]
    return Header(range(first, last + 1), _texts(block, main - first, layout))


def _is_worded(cells: list[Cell]) -> bool:
    """Whether a row has words. Rows of bare numbers are no headers, and are slow to look up."""
    return any(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)


def _continues(cells: list[Cell], header: list[Cell], layout: Layout) -> bool:
    """Whether a row continues the header above it, as units do, or "Date" and "Time"."""
    for above, cell in zip(header, cells, strict=False):
        is_name = plain(cell) and not (layout.column(cell) or layout.column(f"{above} {cell}"))
        if is_name and layout.column(above) == layout.name_column:
            return False
    filled = [cell for cell in cells if cell is not None]
    if {as_text(cell) for cell in filled} in _BARE_BOX_SIZES:
        over = (above for above, cell in zip(header, cells, strict=False) if above and cell)
        return all(layout.adds_up(layout.column(above)) for above in over)
    return cells != header and _has_no_number(filled) and (len(filled) > 1 or _are_units(filled))


def _groups(cells: list[Cell], header: list[Cell], layout: Layout) -> bool:
    """Whether a row groups the header below it, as "Discharge" does "Deck" and "Hold"."""
    start = next(index for index, cell in enumerate(header) if cell is not None)
    return any(map(layout.column, cells[start + 1 :])) and _has_no_number(cells)


def _has_no_number(cells: Iterable[Cell]) -> bool:
    text = " ".join(str(cell) for cell in cells if cell is not None)
    return not re.search(r"\d", _BOX_SIZE.sub("", text))


def _are_units(cells: list[Cell]) -> bool:
    return bool(cells) and all(map(unit_named, cells))


def _texts(block: list[list[Cell]], main: int, layout: Layout) -> list[str | None]:
    width = max(map(len, block))
    grid = [
        [None if c is None else as_text(c) for c in row] + [None] * (width - len(row))
        for row in block
    ]
    # A label spans the columns to its right that have none, and have one of their own below.
    spanning = set()
    for level in reversed(range(len(grid) - 1)):
        row, below = grid[level], grid[level + 1]
        for index in range(1, width):
            starts_anew = any(above[index] for above in grid[: level + 1])
            if row[index - 1] and below[index - 1] and below[index] and not starts_anew:
                row[index] = row[index - 1]
                spanning |= {(level, index - 1), (level, index)}
    texts = []
    for index in range(width):
        labels = [row[index] for row in grid]
        levels = sorted(range(len(grid)), key=lambda level: level != main)
        own = [labels[level] for level in levels if (level, index) not in spanning]
        texts.append(_joined(list(filter(None, labels)), list(filter(None, own)), layout))
    return texts


def _joined(labels: list[str], own: list[str], layout: Layout) -> str | None:
    """Return a column's labels as one header: all of them, or else one that it does not share."""
    if len(labels := list(dict.fromkeys(labels))) < 2:
        return labels[0] if labels else None
    is_unit = unit_named(labels[-1]) and own[1:]
    units = f" ({labels.pop().strip('()[]')})" if is_unit else ""
    whole = " ".join(labels) + units
    if not layout.column(whole):
        for label in own:
            if layout.column(label):
                return label + units
    return whole
