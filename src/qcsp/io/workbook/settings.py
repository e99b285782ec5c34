"""Settings from a workbook: on a sheet of their own, above the vessels, or beside the cranes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import zip_longest
from math import ceil, floor
from typing import Any

from qcsp.io.files import at, quoted
from qcsp.io.options import ReadOptions, Settings, flag
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import (
    METRES_A_MINUTE_IN,
    METRES_IN,
    SECONDS_IN,
    Cell,
    Faulty,
    as_text,
    factor,
    folded,
    quantity,
    unit_named,
    unit_of,
)
from qcsp.io.tables.dates import moments, seconds_in
from qcsp.io.tables.headers import IGNORE, Layout, find_header, plain
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import Table
from qcsp.io.workbook.schema import QUAY_COLUMNS, SETTINGS
from qcsp.model.errors import InputError, unknown
from qcsp.model.objectives import NAMED_WEIGHTS, OBJECTIVES
from qcsp.model.validation import MAX_TIME_UNIT

Entry = tuple[str, str, Any]
"""A place, and the name and value of the setting there."""

_SHEET_NAMES = (
    "settings setting options parameters params config configuration einstellungen parametres "
    "parametros ajustes configuracion instellingen impostazioni 设置 参数 設定"
)
_MEASURES = [
    "bays",
    "safety_margin",
    "travel_time",
    "berth_gap",
    "setup",
    "bay_length",
    "gantry_speed",
    "time_unit",
    "moves_per_hour",
    "standard_rate",
    "gangs",
    "cranes",
]
_WEIGHT = re.compile(r"([^\s=:,;]+) *[=:] *(\d*[.,]?\d+(?:e[-+]?\d+)?)[ ,;\n]*")


def is_settings(sheet: Sheet) -> bool:
    return plain(sheet.name) in _SHEET_NAMES.split()


def settings_in_sheets(sheets: Iterable[Sheet], assumed: list[str]) -> Iterator[Entry]:
    """From rows of a name and a value, or from a row of names above a row of values."""
    for sheet in filter(is_settings, sheets):
        for number, cells in _names_and_values(sheet):
            with at(place := sheet.place(number)):
                if entry := _entry(*cells):
                    yield (place, *entry)
                elif cells[1] is not None:
                    _pass_over(cells[0], cells[1], place, assumed)


def settings_above(sheet: Sheet, layout: Layout, assumed: list[str]) -> Iterator[Entry]:
    """From such lines above a table as "Moves per hour: | 25"."""
    start = find_header(sheet.top, layout).rows.start
    for number, row in sheet.top.items():
        cells = [cell for cell in row if cell is not None]
        if len(cells) == 1 and isinstance(cells[0], str):
            cells = [part.strip() for part in cells[0].split(":", 1)]
        is_setting = len(cells) == 2 and SETTINGS.column(cells[0]) not in (None, "sheet", "origin")
        if number < start and is_setting and re.match(r"\d|ship|plain|on-time", str(cells[1])):
            with at(place := sheet.place(number)):
                if entry := _entry(*cells):
                    assumed.append(f"{place} sets {entry[0]} to {entry[1]}")
                    yield (place, *entry)


def settings_in_table(cranes: Table) -> Iterator[Entry]:
    for row, name in cranes.cells(*QUAY_COLUMNS):
        with row.at(name):
            value = _value(name, row.cells[name], cranes.units.get(name), cranes.decimal_mark)
        yield row.place, name, value


def gathered(entries: Iterable[Entry]) -> Settings:
    """The settings, of which none may contradict another."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    for place, name, value in entries:
        if name not in values or value == values[name]:
            values[name], places[name] = value, places.get(name, place)
        elif name == "columns" or (name == "weights" and _are_apart(values[name], value)):
            values[name] += f"{';' if name == 'columns' else ','}{value}"
        else:
            raise InputError(
                f"{place}: {name} is {quoted(str(value))}, but in {places[name]} it is "
                f"{quoted(str(values[name]))}; give it once"
            )
    return Settings(**values)


def weights_in(text: str) -> dict[str, float] | str:
    """The weights in text such as "lateness=5, move=0.2", or the name of a set of them."""
    if not re.search("[=:]", text):
        if (name := re.sub("[ _]", "-", folded(text))) not in NAMED_WEIGHTS:
            raise unknown("set of weights", text, NAMED_WEIGHTS)
        return name
    if _WEIGHT.sub("", text):
        raise InputError(f"{quoted(text)} is not like 'lateness=5, move=0.2', nor 'on-time'")
    return {
        name.lower() if name.lower() in OBJECTIVES else name: float(weight.replace(",", "."))
        for name, weight in _WEIGHT.findall(text)
    }


def _are_apart(weights: str, more: str) -> bool:
    one, other = weights_in(weights), weights_in(more)
    return isinstance(one, dict) and isinstance(other, dict) and one.keys().isdisjoint(other)


def _names_and_values(sheet: Sheet) -> Iterator[tuple[int, list[Cell]]]:
    """Each with its row's number, and with the cell after the value, which may be a unit."""
    rows = list(sheet.rows.items())
    for index, (_, names) in enumerate(rows[:-1]):
        filled = [cell for cell in names if cell is not None]
        if len(filled) > 1 and all(map(SETTINGS.column, filled[:2])):
            number, values = rows[index + 1]
            yield from ((number, [*pair, None]) for pair in zip_longest(names, values))
            return
    for number, cells in rows:
        start = next(index for index, cell in enumerate(cells) if cell is not None)
        yield number, [*cells[start:], None, None][:3]


def _entry(label: Cell, cell: Cell, beside: Cell = None) -> tuple[str, Any] | None:
    if cell is None:
        return None
    if (objective := re.sub("weight(of)?", "", plain(label))) in OBJECTIVES:
        return "weights", _value("weights", f"{objective}={as_text(cell)}")
    if not (name := SETTINGS.column(label)):
        return None
    with at(name):
        if name == IGNORE:
            headers = re.split("[,;\n]", as_text(cell))
            return "columns", ";".join(f"{header}={IGNORE}" for header in headers if header.strip())
        return name, _value(name, cell, unit_of(label) or (beside and unit_named(beside)))


def _value(name: str, cell: Cell, unit: str | None = None, mark: str | None = None) -> Any:
    """The cell as the option of that name would take it."""
    if isinstance(cell, Faulty):
        raise InputError(cell.fault)
    if name == "time_unit" and unit_named(cell):
        return cell
    if name in _MEASURES:
        if ":" in str(cell):
            return str(cell)
        exact, own_unit = quantity(cell, mark)
        number = int(exact) if exact.denominator == 1 else float(exact)
        is_count = name in ("moves_per_hour", "standard_rate", "gangs", "cranes")
        return f"{number} {own_unit or unit}" if (own_unit or unit) and not is_count else number
    if name == "hatch_order":
        return numbers.yes_or_no(cell)
    if name == "origin":
        return moments({"": cell}, None, [])[0][""]
    if name == "weights":
        weights = weights_in(as_text(cell))
        return (
            weights
            if isinstance(weights, str)
            else ",".join(f"{n}={w}" for n, w in weights.items())
        )
    value = plain(cell) if name in ("date_order", "bay_numbers") else as_text(cell)
    given: dict[str, Any] = {name: value}
    Settings(**given)  # It checks itself, here where the place is known.
    return value


def _pass_over(label: Cell, cell: Cell, place: str, assumed: list[str]) -> None:
    """A heading or a remark may stand among the settings, but a misspelt one must not be lost."""
    known = [*SETTINGS.other_names, *OBJECTIVES]
    is_alike = get_close_matches(plain(label), known, 1, 0.8)
    if is_alike or numbers.readings(cell) or re.fullmatch(r"[\d.,]+ ?[a-z/]+", str(cell)):
        raise unknown("setting", as_text(label), known)
    if plain(cell) not in ("value", "values", "wert", "valor", "valeur", "值"):
        assumed.append(f"{place} ({quoted(label)}) is no setting, and is left out")


# Choose the unit of time, and turn metres into bays.


DEFAULT_BAY_LENGTH = Fraction("14.5")  # metres: a 40-foot box, and the lashing bridge beside it
DURATIONS = ("travel_time", "berth_gap", "setup")


@dataclass
class Ruler:
    """Measures the quay in bays. With no stated length for a bay, it says what it assumes."""

    bay_length: Fraction | None  # None until it is stated or needed
    assumed: list[str]

    @classmethod
    def of(cls, bay_length: Cell, assumed: list[str]) -> "Ruler":
        with at(flag("bay_length")):
            metres = None if bay_length is None else _positive(bay_length, METRES_IN)
        return cls(metres, assumed)

    def metres_per_bay(self) -> Fraction:
        if self.bay_length is None:
            self.bay_length = DEFAULT_BAY_LENGTH
            self.assumed.append(f"a bay is {float(self.bay_length)} m long (--bay-length)")
        return self.bay_length

    def bays(self, number: Fraction, unit: str) -> Fraction:
        """A length in metres or feet, in bays."""
        return number * factor(unit, METRES_IN, float(number)) / self.metres_per_bay()

    def bay_at(self, cell: Cell, unit: str | None = None, mark: str | None = None) -> int:
        """The bay that a cell names: by its number, or by a distance from the quay's left end."""
        number, own_unit = quantity(cell, mark)
        if (unit := own_unit or unit) in (None, "bays"):
            return numbers.whole(float(number) if own_unit else cell, mark)
        return floor(self.bays(number, str(unit))) + 1

    def span(self, cell: Cell) -> int:
        """A number of bays, or as many as cover a length such as "30 m"."""
        number, unit = quantity(cell)
        if unit in (None, "bays"):
            return numbers.whole(float(number), None)
        return ceil(self.bays(number, str(unit)))

    def seconds_per_bay(self, gantry_speed: Cell) -> Fraction:
        with at(flag("gantry_speed")):
            return 60 * self.metres_per_bay() / _positive(gantry_speed, METRES_A_MINUTE_IN)


def bays_or_metres(place: str, number: Fraction, header: str) -> InputError:
    return InputError(
        f"{place}: {float(number):g} could be bays or metres; "
        f"call the column '{header} (m)' or '{header} (bays)'"
    )


def stated_time_unit(options: ReadOptions) -> int | None:
    """The seconds in the unit that the options give, as a number or like "seconds" or "10 s"."""
    if (stated := options.time_unit) is None:
        return None
    with at(flag("time_unit")):
        seconds = SECONDS_IN.get(unit_named(stated) or "") or seconds_in(stated, 1)
        if seconds != int(seconds) or not 1 <= seconds <= MAX_TIME_UNIT:
            raise InputError(f"{quoted(stated)} is not from 1 to {MAX_TIME_UNIT} whole seconds")
    return int(seconds)


def needs_seconds(options: ReadOptions, ruler: Ruler) -> bool:
    """Whether the options give a time that whole minutes would distort."""
    spans = [ruler.seconds_per_bay(options.gantry_speed)] if options.gantry_speed else []
    for name, value in options.given(*DURATIONS).items():
        with at(flag(name)):
            spans.append(seconds_in(value, 60))
    return any(seconds % 60 for seconds in spans)


def _positive(cell: Cell, factors: dict[str, Fraction]) -> Fraction:
    number, unit = quantity(cell)
    if number <= 0:
        raise InputError(f"{quoted(cell)} is not above 0")
    return number * (factor(unit, factors, cell) if unit else 1)
