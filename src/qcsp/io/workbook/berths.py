"""Where a vessel lies, from positions and lengths in bays or in metres."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from qcsp.io.files import WARNING, quoted
from qcsp.io.hatches import hatch_numbers, hatch_places, overlapping_bays
from qcsp.io.options import BayNumbers
from qcsp.io.tables import cells
from qcsp.io.tables.cells import folded
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.schema import LEVELS, SIDES
from qcsp.io.workbook.settings import Ruler, bays_or_metres
from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import MAX_BAYS

# The bays that a table of vessels lists: plain numbers along the quay, or the ships' own.


_LABEL = re.compile(
    r"(?:bay|b|hatch|no\.?)? ?(?P<first>\d+)(?:(?: ?[-/+&] ?\d+)? ?[-/+&] ?(?P<last>\d+))?"
    r"[-/_ ]*\(?(?P<level>[^\W\d][^\d()]*)?\)?"
)


class Bay(NamedTuple):
    """What a cell such as "02" or "02D" says."""

    number: int
    level: str | None
    is_padded: bool


@dataclass(frozen=True)
class Numbering:
    """How a table numbers bays. "hatch" is 1, 2, 3 from the bow."""

    kind: Literal["plain", "ship", "hatch"]
    column: str
    bays: Mapping[str, Bay]  # by the row's place

    def label(self, number: int) -> str:
        return f"{number:02}" if self.kind == "ship" else str(number)

    def lay_out(
        self, listed: Iterable[int], length: int | None, side_to: str | None, bow: int
    ) -> tuple[dict[int, int], tuple[str, ...]]:
        """The vessel's bay for each of a ship's numbers, and the name of each of its bays."""
        if self.kind == "ship":
            hatches = hatch_numbers(set(listed))
            places = hatch_places(hatches.values(), length, bow=bow)
        else:
            hatches = {number: number for number in listed}
            places = hatch_places((4 * number - 2 for number in hatches), length, bow=bow)
            places = {number: places[4 * number - 2] for number in hatches}
        length = length or max(places.values(), default=1)
        if side_to == "starboard":  # Seen from the land, its bow is at the right.
            places = {hatch: length + 1 - place for hatch, place in places.items()}
        names = {place: self.label(hatch) for hatch, place in places.items()}
        bay_names = tuple(names.get(place, "") for place in range(1, length + 1)) if names else ()
        return {number: places[hatch] for number, hatch in hatches.items()}, bay_names


def read_numbering(
    table: Table, calls: Mapping[str, list[Row]], stated: BayNumbers | None, assumed: list[str]
) -> Numbering:
    columns = [column for column in ("bay", "ship_bay", "hatch") if column in table.headers]
    column = next((column for column in columns if column in table.used), columns[0])
    if stated == "ship" and "ship_bay" in table.used:
        column = "ship_bay"
    bays = {row.place: _bay(table, row, column) for row, _ in table.cells(column)}
    for above, row in (pair for rows in calls.values() for pair in pairwise(rows)):
        # As in a pivot table, which names a bay only on the first of its rows.
        if above.place in bays and not row.cells.keys().isdisjoint(("operation", "level")):
            bays.setdefault(row.place, bays[above.place])
    by_vessel = {
        name: {bays[row.place].number for row in rows if row.place in bays}
        for name, rows in calls.items()
    }
    if stated or column == "ship_bay":
        return Numbering(stated or "ship", column, bays)

    misfit = next((name for name, own in by_vessel.items() if overlapping_bays(own)), None)
    likeness = next((own for own in by_vessel.values() if _look_like_a_ships(own)), None)
    is_padded = any(bay.is_padded for bay in bays.values())
    if column == "hatch" and (misfit or not likeness):
        assumed.append("hatches count from 1 at the bow (--bay-numbers)")
        return Numbering("hatch", column, bays)
    if (is_padded or column == "hatch") and not misfit:
        assumed.append(
            "bays have the ships' own numbers: 01, 02 and 03 are one hatch (--bay-numbers)"
        )
        return Numbering("ship", column, bays)
    if is_padded and misfit:
        fore, aft = overlapping_bays(by_vessel[misfit]) or (0, 0)
        doubt = f"bays look like a ship's own, but {misfit!r} has both {fore:02} and {aft:02}"
        if likeness:
            raise InputError(
                f"{calls[misfit][0].place}: {doubt}; correct it, or give --bay-numbers"
            )
        assumed.append(f"{WARNING}{doubt}, so they count 1, 2, 3 along the quay (--bay-numbers)")
    elif likeness and not misfit and "ship_bay" not in table.used:
        assumed.append(
            f"{WARNING}the bays {', '.join(map(str, sorted(likeness)[:4]))} look like a ship's own "
            "numbers, but are read as 1, 2, 3 along the quay; if they are, give --bay-numbers ship"
        )
    return Numbering("plain", column, bays)


def _look_like_a_ships(bays: set[int]) -> bool:
    """As 2, 6 do, or 1, 3, 5, or 1, 4, 8, 12."""
    evens = {bay for bay in bays if bay % 2 == 0}
    if overlapping_bays(bays):
        return False
    return len(evens) > 2 or sum(bay % 4 == 2 for bay in evens) > 1 or (len(bays) > 2 and not evens)


def _bay(table: Table, row: Row, column: str) -> Bay:
    text = folded(row.name(column)).removeprefix("'")
    if cells.readings(row.cells[column]) or not (match := _LABEL.fullmatch(text)):
        return Bay(table.whole(row, column, 1, MAX_BAYS), None, text.startswith("0"))
    with row.at(column):
        first, last = int(match["first"]), int(match["last"] or match["first"])
        if match["last"] and (abs(last - first) != 2 or first % 2 == 0):
            raise InputError(f"{quoted(text)} is more than one hatch; give each its own row")
        number = whole_number("the bay", (first + last) // 2, 1, MAX_BAYS)
        level = LEVELS.read(match["level"]) if match["level"] else None
    return Bay(number, level, match["first"].startswith("0") or first != last)


# Each in order of precedence.
_STARTS = ("first_bay", "position", "bow")
_EXTENTS = ("length", "last_bay", "position_to", "stern", "loa")
_MARKS = ("position", "position_to", "bow", "stern")
_LENGTHS = ("length", "loa")
_USUAL_UNITS = {"first_bay": "bays", "last_bay": "bays", "loa": "metres", "bow": "metres"}
_LONGEST_SHIP, _LONGEST_QUAY = 50, 150  # in bays; a larger number may well be metres


class Berth(NamedTuple):
    """A vessel's place. `bow` is the number of bays that its length has ahead of the hatches."""

    first_bay: int
    length: int | None
    side_to: str | None
    bow: int


@dataclass(frozen=True)
class Berths:
    """Reads each vessel's berth from a table whose units have been settled."""

    table: Table
    ruler: Ruler
    units: Mapping[str, str]  # of the columns that are read
    has_sides: bool

    def of(self, name: str, rows: list[Row], remedy: str) -> Berth:
        found = {column: agreed(rows, column, self._in_bays, remedy) for column in self.units}
        given = {column: value for column, value in found.items() if value is not None}
        side_to = agreed(rows, "side_to", SIDES.in_row, remedy) if self.has_sides else None
        start = next((column for column in _STARTS if column in given), None)
        extent = next((column for column in _EXTENTS if column in given), None)
        if start is None or (start == "bow" and "stern" not in given):
            lacks = "stern" if start else next(c for c in _STARTS if c in self.table.headers)
            raise InputError(f"{rows[0].place}: vessel {name!r} has no {lacks}; fill it in")
        if start == "bow":
            extent = "stern"
            side_to = side_to or ("port" if given["bow"] < given["stern"] else "starboard")

        # From here on, ends are distances from the left end of the quay, where bay 1 begins.
        near = given[start]
        far = near if extent is None or extent in _LENGTHS else given[extent]
        left, right = min(near, far) - (self.units[start] == "bays"), max(near, far)
        if extent in _LENGTHS:
            right = left + given[extent]
        # Each end goes to the nearest edge of a bay, so that no two vessels overlap by rounding.
        first_bay = whole_number(f"{rows[0].place}, {start}", round(left) + 1, 1, MAX_BAYS)
        if extent is None:
            return Berth(first_bay, None, side_to, bow=0)
        length = max(1, round(right) - round(left))
        return Berth(first_bay, length, side_to, bow=int(self.units[extent] != "bays"))

    def _in_bays(self, row: Row, column: str) -> Fraction:
        number, own_unit = self.table.quantity(row, column)
        unit, place = self.units[column], f"{row.place}, {column}"
        with row.at(column):
            if own_unit not in (None, unit):
                raise InputError(f"it is in {own_unit}, and the cells above it are in {unit}")
            if unit != "bays":
                bays = self.ruler.bays(number, unit)
                if bays < 0 or (column in _LENGTHS and round(bays) < 1):
                    raise InputError(f"{quoted(row.cells[column])} is too small, in {unit}")
                return bays
            count = cells.whole(float(number), None)
        return Fraction(whole_number(place, count, 1, MAX_BAYS))


def read_berths(
    table: Table,
    calls: Mapping[str, list[Row]],
    numbering: Numbering,
    ruler: Ruler,
    assumed: list[str],
) -> Berths:
    """Settle for each column whether it is in bays or in metres, or refuse the doubt."""

    def is_full(column: str) -> bool:
        return all(any(column in row.cells for row in rows) for rows in calls.values())

    spare = {
        *(_MARKS if is_full("first_bay") else ()),
        *(_EXTENTS[1:] if is_full("length") else ()),
    }
    columns = [column for column in (*_STARTS, *_EXTENTS) if column in table.used - spare]
    stated = {column: _stated_unit(table, column) or _USUAL_UNITS.get(column) for column in columns}
    units = {column: unit for column, unit in stated.items() if unit}
    for column in sorted(stated.keys() - units.keys(), key=lambda c: (c == "length", c)):
        units[column] = _unit_by_neighbours(table, column, units, numbering, ruler)
        if units[column] != "bays":
            assumed.append(f"the column {quoted(table.headers[column])} is in metres")
    # Plain bays may have any size, so an LOA says nothing of them until a bay has a length.
    if "loa" in units and not (_is_to_scale(units, numbering) or ruler.bay_length):
        assumed.append(f"{quoted(table.headers['loa'])} is not used without --bay-length")
        del units["loa"]
    if units.get("position", "bays") != "bays" and "position_to" not in units:
        assumed.append(f"{quoted(table.headers['position'])} is each vessel's left end")
    # Plain bays are not mirrored, so there a "Side" of "North" is just some other fact.
    sides = (SIDES.find(row.cells[column]) for row, column in table.cells("side_to"))
    return Berths(table, ruler, units, has_sides=numbering.kind != "plain" or any(sides))


def _stated_unit(table: Table, column: str) -> str | None:
    return next(filter(None, (table.quantity(*cell)[1] for cell in table.cells(column))), None)


def _has_metre_marks(units: Mapping[str, str]) -> bool:
    return any(units.get(column, "bays") != "bays" for column in ("first_bay", *_MARKS))


def _is_to_scale(units: Mapping[str, str], numbering: Numbering) -> bool:
    """Whether the table shows that a bay is a hatch of a real ship."""
    return numbering.kind != "plain" or _has_metre_marks(units)


def _unit_by_neighbours(
    table: Table, column: str, units: Mapping[str, str], numbering: Numbering, ruler: Ruler
) -> str:
    def values(column: str) -> dict[str, Fraction]:
        return {row.place: table.quantity(row, column)[0] for row, _ in table.cells(column)}

    own = values(column)
    place = max(own, key=own.__getitem__)
    uses_metres = bool(ruler.bay_length) or any(unit != "bays" for unit in units.values())
    if column == "length":
        is_to_scale = _is_to_scale(units, numbering)
        highest_bay = (
            0 if is_to_scale else max((b.number for b in numbering.bays.values()), default=0)
        )
        if own[place] <= max(_LONGEST_SHIP, 2 * highest_bay):
            return "bays"
        if is_to_scale or uses_metres:
            return "metres"
        if own[place] < max(values("first_bay").values(), default=0) <= _LONGEST_QUAY:
            return "bays"  # The next vessel lies just where it would end.
    else:
        uses_metres |= max(values("length").values(), default=0) > _LONGEST_SHIP
        looks_metric = own[place] > _LONGEST_QUAY or min(own.values()) == 0
        if _has_metre_marks(units) or (uses_metres and looks_metric):
            return "metres"
        if not (uses_metres or looks_metric):
            return "bays"
    raise bays_or_metres(f"{place}, {column}", own[place], table.headers[column])
