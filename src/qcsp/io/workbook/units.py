"""The units of a workbook: its unit of time, and the bays that its metres or feet stand for."""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from qcsp.io.files import at, quoted
from qcsp.io.options import ReadOptions, flag
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import (
    METRES_A_MINUTE_IN,
    METRES_IN,
    SECONDS_IN,
    Cell,
    factor,
    quantity,
    unit_named,
)
from qcsp.io.tables.dates import seconds_in
from qcsp.model.errors import InputError
from qcsp.model.validation import MAX_TIME_UNIT

DEFAULT_BAY_LENGTH = Fraction("14.5")  # metres: a 40-foot box, and the lashing bridge beside it
DURATIONS = ("travel_time", "berth_gap", "setup")
"""The options that are durations of the quay."""


@dataclass
class Ruler:
    """Turns metres and feet into bays.

    Attributes:
        bay_length: The length of a bay in metres, or None until it is stated or needed.
        assumed: Where it says so if it has to assume that length.
        unit: The unit of the vessels' positions, once they are read.
    """

    bay_length: Fraction | None
    assumed: list[str]
    unit: str = "bays"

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
        """Return a length in metres or feet, in bays."""
        return number * factor(unit, METRES_IN, float(number)) / self.metres_per_bay()

    def show(self, bays: Fraction) -> str:
        """Return a length in bays as messages give it, in the unit of the vessels' positions."""
        if self.unit not in METRES_IN:
            return f"{float(bays):.3g} {'bay' if bays == 1 else 'bays'}"
        length = bays * self.metres_per_bay() / METRES_IN[self.unit]
        return f"{float(length):.4g} {'m' if self.unit == 'metres' else 'ft'}"

    def bay_at(self, cell: Cell, unit: str | None = None, mark: str | None = None) -> int:
        """Return the bay that a cell names by its number, or by a distance from the left end."""
        number, own_unit = quantity(cell, mark)
        if (unit := own_unit or unit) in (None, "bays"):
            return numbers.whole(float(number) if own_unit else cell, mark)
        return floor(self.bays(number, str(unit))) + 1

    def span(self, cell: Cell) -> int:
        """Return a number of bays, or as many as cover a length such as "30 m"."""
        number, unit = quantity(cell)
        if unit in (None, "bays"):
            return numbers.whole(float(number), None)
        return ceil(self.bays(number, str(unit)))

    def rail(self, text: str, unit: str | None = None) -> tuple[int, int]:
        """Return the bays at the ends of a stretch of rail."""
        low, high = (self.bay_at(end, unit) for end in stretch_in(text))
        return low, high

    def seconds_per_bay(self, gantry_speed: Cell) -> Fraction:
        with at(flag("gantry_speed")):
            return 60 * self.metres_per_bay() / _positive(gantry_speed, METRES_A_MINUTE_IN)


def bays_or_metres(place: str, number: Fraction, header: str) -> InputError:
    return InputError(
        f"{place}: {float(number):g} could be bays or metres; "
        f"call the column '{header} (m)' or '{header} (bays)'"
    )


def stated_time_unit(options: ReadOptions) -> int | None:
    """Return the seconds in the unit of time that the options give, if they give one."""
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


def stretch_in(text: str) -> tuple[str, str]:
    """Return the ends of a stretch such as "1-20", "-2 to 40" or "0-300 m", each with its unit."""
    match = re.fullmatch(
        r"(-?[\d.,]+) ?[a-z]*? *(?:[-\u2013~]|to|\.\.) *(-?[\d.,]+)( ?[a-z]+)?", text
    )
    if not match:
        raise InputError(f"{quoted(text)} is not a stretch of quay like '1 to 20'")
    return match[1] + (match[3] or ""), match[2] + (match[3] or "")
