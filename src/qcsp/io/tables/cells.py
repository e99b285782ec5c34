"""What a cell of a table may hold: text, numbers as spreadsheets write them, and units."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any, NamedTuple

from qcsp.io.files import quoted
from qcsp.model.errors import InputError

Cell = Any
"""Trimmed text, a number, a date or a time; None if empty."""

ERROR_CODES = r"#(?:N/?[ABDV]|[¡¿]?[A-ZÜÁ/0]{3,}[!?]|#{3,})"  # #N/A, #REF!, #WERT!, ####


@dataclass(frozen=True)
class Faulty:
    """A cell with no value to read, which must pass neither for empty nor for text."""

    fault: str  # with its remedy
    code: str | None = None  # such as #N/A

    @classmethod
    def showing(cls, code: str) -> "Faulty":
        return cls(f"it shows the error {code}; correct it in a spreadsheet program", code)

    def __str__(self) -> str:
        return "#ERROR"


class DayAndTime(NamedTuple):
    """A date and a time of day that stand in two columns."""

    day: Cell
    time: Cell

    def __str__(self) -> str:
        return f"{self.day} {self.time}".replace(" 00:00:00 ", " ")


class Parts(tuple[Cell, ...]):
    """Amounts that stand in several columns and add up, such as boxes of 20 and of 40 feet."""

    def __str__(self) -> str:
        return " + ".join(map(str, self))


def tidy(text: str) -> str:
    """Return the text without padding or odd spaces, and with accents joined to their letters."""
    if not text.isascii():
        text = re.sub("[\xa0\u2007\u2009\u202f]", " ", re.sub("[\u200b\ufeff]", "", text))
    return unicodedata.normalize("NFC", text.strip())


def folded(text: str) -> str:
    """Return the text in lower case, with narrow letters, and with no accents on Latin ones."""
    if text.isascii():
        return text.lower()
    apart = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", apart))


def as_text(cell: Cell) -> str:
    """Return the cell as a name, so that 12.0 gives "12"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def is_open(cell: Cell) -> bool:
    """Whether the cell says that its value is still to be announced."""
    return isinstance(cell, str) and bool(re.fullmatch(r"t\.?b\.?[acdn]\.?|\?+|待定", folded(cell)))


# Numbers as spreadsheets write them: 12, 12.0, 12,0, 1 200, 1,200.00.


_FORMS = {
    point: re.compile(
        rf"[-+]?(?:\d{{1,30}}|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}}){{1,9}})"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_YES = ("yes", "y", "x", "true", "1", "✓", "✔", "√", "si", "oui", "ja", "sim", "是")
_NO = ("no", "n", "-", "false", "0", "non", "nein", "nee", "nao", "否")
_FLOAT_NOISE = Decimal("1e-9")  # A formula's result may be 11.999999999999998.


@lru_cache(maxsize=1024, typed=True)  # A table repeats its values down the rows.
def readings(cell: Cell) -> dict[str, Decimal]:
    """Return the cell's value for each decimal mark under which it is a number."""
    if isinstance(cell, bool) or not isinstance(cell, Integral | float | str):
        return {}
    cell = int(cell) if isinstance(cell, Integral) else cell
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, Decimal(cell)) if Decimal(cell).is_finite() else {}
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").removeprefix("'")
    return {
        point: Decimal(re.sub(rf"[^-+\deE{point}]", "", text).replace(point, "."))
        for point, form in _FORMS.items()
        if form.fullmatch(text)
    }


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark that the cells show to be in use, if they agree on one."""
    marks = {mark for values in map(readings, cells) if len(values) == 1 for mark in values}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(cell: Cell) -> bool:
    return len(set(readings(cell).values())) > 1


def number(cell: Cell, mark: str | None) -> Decimal:
    values = readings(cell)
    if not values:
        raise InputError(f"{quoted(cell)} is not a number")
    if mark is None and is_ambiguous(cell):
        small, large = sorted(values.values())
        raise InputError(
            f"{quoted(cell)} could be {small.normalize():f} or {large}; "
            f"write it without a point or a comma, or as {cell}0 if it has decimals"
        )
    return values[mark] if mark in values else next(iter(values.values()))


def is_yes_or_no(cell: Cell) -> bool:
    return folded(str(cell)).removesuffix(".0") in (*_YES, *_NO)


def yes_or_no(cell: Cell) -> bool:
    """Return whether a cell says "yes", "x" or the like, or its opposite. An empty cell is no."""
    if cell is not None and not is_yes_or_no(cell):
        raise InputError(f"{quoted(cell)} is neither yes nor no")
    return folded(str(cell)).removesuffix(".0") in _YES


def whole(cell: Cell, mark: str | None) -> int:
    value = number(cell, mark)
    if abs(value - round(value)) > _FLOAT_NOISE:
        raise InputError(f"{quoted(cell)} is not a whole number; round it, or use a smaller unit")
    return round(value)


# Units of time and length, as a header or a cell names them.


SPELLINGS = {
    "seconds": "s sec secs second seconds 秒",
    "minutes": "min mins minute minutes minutos minuten minuti 分 分钟",
    "hours": "h hr hrs hour hours horas heures stunden uur ore 时 小时",
    "days": "d day days 天",
    "metres": "m mtr mtrs metre metres meter meters metros metri 米",
    "feet": "ft feet ' \u2032 英尺",
    "bays": "bay bays 贝",
    "moves": "moves containers boxes 箱 自然箱",
    "TEU": "teu teus 标箱 标准箱",
    "m/min": "m/min m/minute metres/min meters/min mpm 米/分 米/分钟",
    "m/s": "m/s m/sec 米/秒",
    "km/h": "km/h",
    "ft/min": "ft/min fpm",
    "tonnes": "t ton tons kg 吨",
    "per cent": "% percent pct",
}
SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
METRES_IN = {"metres": Fraction(1), "feet": Fraction("0.3048")}
METRES_A_MINUTE_IN = {
    "m/min": Fraction(1),
    "m/s": Fraction(60),
    "km/h": Fraction(1000, 60),
    "ft/min": METRES_IN["feet"],
}

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNITS = {word: name for name, words in SPELLINGS.items() for word in (name, *words.split())}


def unit_named(text: Cell) -> str | None:
    """Return the unit that a text such as "min." or "(in metres)" stands for."""
    return _UNITS.get(folded(str(text)).strip(" .()[]").removeprefix("in "))


def unit_of(header: Cell) -> str | None:
    """Return the unit in a header such as "Work (h)" or "length_m"."""
    text = folded(header) if isinstance(header, str) else ""
    stated = [unit_named(part) for remark in BRACKETS.findall(text) for part in remark.split(",")]
    if last_word := re.search(r"[\s_,]([^\s_,]+)$", text):
        stated.append(unit_named(last_word[1]))
    return next(filter(None, stated), None)


@lru_cache(maxsize=1024, typed=True)  # A table repeats its values down the rows.
def quantity(cell: Cell, mark: str | None = None) -> tuple[Fraction, str | None]:
    """Return the number in a cell such as 14.5 or "14.5 m", and its unit if it has one."""
    match = re.fullmatch(r"(.*\d) ?(\D+)", cell) if isinstance(cell, str) else None
    unit = unit_named(match[2]) if match else None
    amount = number(match[1] if match and unit else cell, mark)
    return round(Fraction(amount), 9), unit  # without the noise of a float


def factor(unit: str, factors: dict[str, int] | dict[str, Fraction], cell: Cell) -> Fraction:
    """Return the factor for a unit, which must be of the kind that `factors` has."""
    if unit not in factors:
        raise InputError(f"{quoted(cell)} is in {unit}; give it in {' or '.join(factors)}")
    return Fraction(factors[unit])
