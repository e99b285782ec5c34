"""Where a vessel lies along the quay, and where its listed bays lie along the vessel."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor
from typing import Literal, NamedTuple

from qcsp.io.files import WARNING, quoted
from qcsp.io.hatches import hatch_numbers, hatch_places, overlapping_bays
from qcsp.io.options import BayNumbers
from qcsp.io.tables import cells
from qcsp.io.tables.cells import Cell, folded
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.io.workbook.calls import Calls, agreement
from qcsp.io.workbook.schema import BAYS, EXTENTS, LEVELS, SIDES, STARTS
from qcsp.io.workbook.units import Ruler, bays_or_metres, stretch_in
from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import MAX_BAYS


class Berth(NamedTuple):
    """A vessel's place.

    Attributes:
        first_bay: The bay of the quay at its left end.
        length: Its length in bays, if the table gives one.
        side_to: Its side to the quay, if the table gives one.
        bow: The number of bays that its length has ahead of the hatches.
        ends: How far its hull's ends are from the left end of the quay, in bays, if both are known.
        positions: Its lowest and highest first bay, if the plan is to choose.
        preferred_bay: The first bay that it would like best.
        is_open_ended: Whether its positions reach to the right end of the quay, wherever that is.
    """

    first_bay: int
    length: int | None
    side_to: str | None = None
    bow: int = 0
    ends: tuple[Fraction, Fraction] = (Fraction(), Fraction())
    positions: tuple[int, int] | None = None
    preferred_bay: int | None = None
    is_open_ended: bool = False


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
    """How a table numbers bays: along the quay, as the ship does, or as hatches from the bow."""

    kind: Literal["plain", "ship", "hatch"]
    column: str
    bays: Mapping[str, Bay]  # by the row's place

    def label(self, number: int) -> str:
        return f"{number:02}" if self.kind == "ship" else str(number)

    def hatches(self, berth: Berth) -> list[int]:
        """Return the numbers that a vessel's hatches may have. Its bow and its stern have none."""
        count = max(1, (berth.length or 1) - 2 * berth.bow)
        first = 1 + (berth.bow if self.kind == "plain" and count < (berth.length or 1) else 0)
        return [4 * n - 2 if self.kind == "ship" else n for n in range(first, first + count)]

    def lay_out(
        self, listed: Iterable[int], length: int | None, side_to: str | None, bow: int
    ) -> tuple[dict[int, int], tuple[str, ...]]:
        """Return the vessel's bay for each of a ship's numbers, and the names of its bays."""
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
    table: Table, calls: Calls, stated: BayNumbers | None, assumed: list[str]
) -> Numbering:
    column = next((column for column in BAYS if column in table.used), None)
    if column is None:  # Every split is an estimate. A ship with a real length has real hatches.
        is_real = table.used & {"loa", "bow"} or {*table.units.values()} & {"metres", "feet"}
        return Numbering(stated or ("ship" if is_real else "plain"), "bay", {})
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
    """Whether bays look like a ship's own, as 2, 6 do, or 1, 3, 5, or 1, 4, 8, 12."""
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


# Where each vessel lies, or may lie.


_MARKS = ("position", "position_to", "bow", "stern")
_LENGTHS = ("length", "loa")
_USUAL_UNITS = {"first_bay": "bays", "last_bay": "bays"}
_LONGEST_SHIP, LONGEST_QUAY = 50, 150  # in bays; a larger number may well be metres
_LONGEST_HULL = 460  # metres
_TOUCHING = Fraction(1, 30)  # of a bay: hulls that overlap by less do so only by rounding
_MOST_NEIGHBOURS, _MOST_CLASHES = 100, 10


class Stay(NamedTuple):
    """A vessel's time at its berth, as far as the table tells.

    Attributes:
        arrival: When it can first be alongside.
        due: When it should be finished.
        work: How long its work would take one crane.
        has_turn: Whether its turn at the berth was planned, so that any wait for it is meant.
    """

    arrival: int
    due: int | None
    work: int
    has_turn: bool


@dataclass(frozen=True)
class Berths:
    """Reads each vessel's berth from a table whose units have been settled."""

    table: Table
    ruler: Ruler
    units: Mapping[str, str]  # of the columns that are read
    has_sides: bool

    def of(self, name: str, rows: list[Row]) -> Berth:
        remedy = agreement(name)
        found = {column: agreed(rows, column, self._in_bays, remedy) for column in self.units}
        given = {column: value for column, value in found.items() if value is not None}
        side_to = agreed(rows, "side_to", SIDES.in_row, remedy) if self.has_sides else None
        start = next((column for column in STARTS if column in given), None)
        extent = next((column for column in EXTENTS if column in given), None)
        if start is None and extent and given.keys() <= set(_LENGTHS):
            bow = int(self.units[extent] != "bays")
            return self._free(name, rows, given[extent])._replace(side_to=side_to, bow=bow)
        if start is None or (start == "bow" and "stern" not in given):
            columns = [column for column in STARTS if column in self.table.headers]
            lacks = "stern" if start else [*columns, "first_bay or position"][0]
            raise InputError(
                f"{rows[0].place}: vessel {name!r} has no {lacks}; "
                "fill it in, or give just its length to let the plan choose"
            )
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
            return Berth(first_bay, None, side_to)
        if given.get("loa", 0) > right - left + 1:
            self.ruler.assumed.append(
                f"{WARNING}{rows[0].place}: vessel {name!r} is {self.ruler.show(given['loa'])} "
                f"long, but its berth is only {self.ruler.show(right - left)}"
            )
        length = max(1, round(right) - round(left))
        return Berth(first_bay, length, side_to, int(self.units[extent] != "bays"), (left, right))

    def _free(self, name: str, rows: list[Row], hull: Fraction) -> Berth:
        """Return the berth of a vessel that may lie anywhere in its stretch of the quay."""
        remedy, length = agreement(name), ceil(hull - _TOUCHING)
        left, right = agreed(rows, "range", self._stretch, remedy) or [
            agreed(rows, column, self._edge, remedy) for column in ("range_from", "range_to")
        ]
        preferred = agreed(rows, "preferred_bay", self._edge, remedy)
        if preferred is None:
            preferred = agreed(rows, "preferred_position", self._edge, remedy)
        preferred_bay = None if preferred is None else round(preferred) + 1
        low = max(1, ceil((left or 0) - _TOUCHING) + 1)
        if right is None:
            high = max(low, min(preferred_bay or 0, MAX_BAYS))
        elif right - (left or 0) < hull - _TOUCHING:
            raise InputError(
                f"{rows[0].place}: vessel {name!r} is {self.ruler.show(hull)} long, but its "
                f"stretch of the quay is only {self.ruler.show(right - (left or 0))}; widen that"
            )
        elif (high := floor(right + _TOUCHING) - length + 1) < low:  # It fits, but only just.
            low = high = round(left or 0) + 1
        return Berth(
            low,
            length,
            positions=(low, high),
            preferred_bay=preferred_bay,
            is_open_ended=right is None,
        )

    def _stretch(self, row: Row, column: str) -> Sequence[Fraction | None]:
        with row.at(column):
            left, right = stretch_in(row.name(column))
        return self._edge(row, column, left), self._edge(row, "range_to", right, column)

    def _edge(self, row: Row, column: str, cell: Cell = None, header: str = "") -> Fraction:
        """Return a mark in bays from the left end. Its unit is by default that of the positions."""
        with row.at(header := header or column):
            number, unit = cells.quantity(cell or row.cells[header], self.table.decimal_mark)
            unit = unit or self.table.units.get(header) or self.ruler.unit
            if unit != "bays" and column != "preferred_bay":
                return self.ruler.bays(number, unit)
            return Fraction(cells.whole(float(number), None) - (column != "range_to"))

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
                if bays > MAX_BAYS:
                    raise InputError(f"{quoted(row.cells[column])} is over {MAX_BAYS:,} bays")
                return bays
            count = cells.whole(float(number), None)
        return Fraction(whole_number(place, count, 1, MAX_BAYS))


def read_berths(
    table: Table, calls: Calls, numbering: Numbering, ruler: Ruler, assumed: list[str]
) -> Berths:
    """Settle for each column whether it is in bays, metres or feet, or refuse the doubt."""

    def is_full(column: str) -> bool:
        return all(any(column in row.cells for row in rows) for rows in calls.values())

    spare = table.used & {
        *(_MARKS if is_full("first_bay") else ()),
        *(EXTENTS[1:] if is_full("length") else ()),
    }
    table.pass_over(*spare)
    for group, meaning in ((STARTS, "position"), (EXTENTS, "length")):
        if len(rivals := [quoted(table.headers[c]) for c in group if c in table.used]) > 1:
            assumed.append(f"a vessel's {meaning} is given by {', or else '.join(rivals)}")
    columns = [column for column in (*STARTS, *EXTENTS) if column in table.used - spare]
    stated = {column: _stated_unit(table, column) or _USUAL_UNITS.get(column) for column in columns}
    units = {column: unit for column, unit in stated.items() if unit}
    for column in sorted(stated.keys() - units.keys(), key=_order_of_settling):
        is_real = column in ("loa", "bow") or not _is_in_bays(
            table, column, units, numbering, ruler
        )
        units[column] = _metres_or_feet(table, column, units, assumed) if is_real else "bays"
    # Plain bays may have any size, so an LOA says nothing of them until a bay has a length.
    has_places = not table.used.isdisjoint(STARTS)
    if "loa" in units and has_places and not (_is_to_scale(units, numbering) or ruler.bay_length):
        assumed.append(f"{quoted(table.headers['loa'])} is not used without --bay-length")
        table.pass_over("loa")
        del units["loa"]
    if units.get("position", "bays") != "bays" and "position_to" not in units:
        assumed.append(f"{quoted(table.headers['position'])} is each vessel's left end")
    if table.headers.keys().isdisjoint(STARTS):
        assumed.append(f"{WARNING}no column gives first_bay or position, so all berths are free")
    empty = [] if has_places else [c for c in STARTS if c in table.headers]
    of_empty = (table.units.get(column) or _USUAL_UNITS.get(column) for column in empty)
    ruler.unit = next(filter(None, [*of_empty, *map(units.get, columns)]), "bays")
    # Plain bays are not mirrored, so there a "Side" of "North" is just some other fact.
    sides = (SIDES.find(row.cells[column]) for row, column in table.cells("side_to"))
    return Berths(table, ruler, units, has_sides=numbering.kind != "plain" or any(sides))


def with_overlaps_shared(
    berths: Mapping[str, Berth],
    stays: Mapping[str, Stay],
    cranes: int,
    ruler: Ruler,
    assumed: list[str],
) -> dict[str, Berth]:
    """Return the berths, such that hulls which overlap share a bay, however little it is.

    Two vessels that overlap while both are due to be alongside get a warning.
    """
    shared, clashes = dict(berths), []
    order = sorted(
        (n for n in berths if any(berths[n].ends) and stays[n].work), key=lambda n: stays[n].arrival
    )
    for index, first in enumerate(order):
        arrival, due, work, _ = stays[first]
        for second in order[index + 1 : index + _MOST_NEIGHBOURS]:
            if stays[second].arrival >= max(due or 0, arrival + work):
                break
            left, right = sorted((first, second), key=lambda name: berths[name].ends)
            overlap = min(berths[left].ends[1], berths[right].ends[1]) - berths[right].ends[0]
            if overlap < _TOUCHING:
                continue
            reach = berths[right].first_bay - berths[left].first_bay + 1
            is_widened = reach > (shared[left].length or 0)
            if is_widened:
                shared[left] = shared[left]._replace(length=reach)
            is_early = stays[second].arrival < (due or arrival + work / max(cranes, 1))
            if is_widened or (is_early and not stays[second].has_turn):
                clashes.append(
                    f"{WARNING}the berths of {first!r} and {second!r} overlap by "
                    f"{ruler.show(overlap)}, so {second!r} waits until {first!r} has finished"
                )
    assumed += clashes[:_MOST_CLASHES]
    if clashes[_MOST_CLASHES:]:
        assumed.append(f"{WARNING}{len(clashes) - _MOST_CLASHES} more pairs of berths overlap")
    return shared


def _order_of_settling(column: str) -> tuple[bool, bool, str]:
    """Return a key that sorts first the columns which are never in bays, and the length last."""
    return column not in ("loa", "bow"), column == "length", column


def _metres_or_feet(table: Table, column: str, units: Mapping[str, str], assumed: list[str]) -> str:
    """Return the unit of a column that states none, and that is not in bays."""
    header = table.headers[column]
    row = max((row for row, _ in table.cells(column)), key=lambda r: table.quantity(r, column)[0])
    largest = table.quantity(row, column)[0]
    is_too_long = column in _LENGTHS and largest > _LONGEST_HULL
    in_feet = {other for other, unit in units.items() if unit == "feet"}
    if in_feet and (is_too_long or (column in _MARKS and in_feet.intersection(_MARKS))):
        unit = "feet"
    elif in_feet or (is_too_long and column == "loa"):
        raise InputError(
            f"{row.place}, {column}: {float(largest):g} could be metres or feet; "
            f"call the column '{header} (m)' or '{header} (ft)'"
        )
    else:
        unit = "metres"
    if unit == "feet" or column not in ("loa", "bow"):
        assumed.append(f"the column {quoted(header)} is in {unit}")
    return unit


def _stated_unit(table: Table, column: str) -> str | None:
    return next(filter(None, (table.quantity(*cell)[1] for cell in table.cells(column))), None)


def _has_metre_marks(units: Mapping[str, str]) -> bool:
    return any(units.get(column, "bays") != "bays" for column in ("first_bay", *_MARKS))


def _is_to_scale(units: Mapping[str, str], numbering: Numbering) -> bool:
    """Whether the table shows that a bay is a hatch of a real ship."""
    return numbering.kind != "plain" or _has_metre_marks(units)


def _is_in_bays(
    table: Table, column: str, units: Mapping[str, str], numbering: Numbering, ruler: Ruler
) -> bool:
    """Whether a column that states no unit is in bays, by its numbers and by the other columns."""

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
            return True
        if is_to_scale or uses_metres:
            return False
        if own[place] < max(values("first_bay").values(), default=0) <= LONGEST_QUAY:
            return True  # The next vessel lies just where it would end.
    else:
        uses_metres |= max(values("length").values(), default=0) > _LONGEST_SHIP
        looks_metric = own[place] > LONGEST_QUAY or min(own.values()) == 0
        if _has_metre_marks(units) or (uses_metres and looks_metric):
            return False
        if not (uses_metres or looks_metric):
            return True
    raise bays_or_metres(f"{place}, {column}", own[place], table.headers[column])
