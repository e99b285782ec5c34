"""Dates and times as people write them, and the order of day and month in a whole table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import ceil
from typing import get_args

from qcsp.io.files import quoted
from qcsp.io.options import DateOrder
from qcsp.io.tables import cells
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import (
    SECONDS_IN,
    Cell,
    DayAndTime,
    as_text,
    factor,
    folded,
    quantity,
    tidy,
)
from qcsp.model import Instance
from qcsp.model.errors import InputError

DAY = timedelta(days=1)

_MONTHS = (  # in English, Spanish, French, German, Dutch, Portuguese and Italian
    "january enero janvier januar januari janeiro gennaio",
    "february febrero fevrier februar februari fevereiro febbraio",
    "march marzo mars marz maart marco mrt mrz",
    "april abril avril aprile",
    "may mayo mai mei maio maggio",
    "june junio juin juni junho giugno",
    "july julio juillet juli julho luglio",
    "august agosto aout augustus",
    "september septiembre septembre setembro settembre",
    "october octubre octobre oktober outubro ottobre",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dezembro dicembre",
)
# Weekdays, the "th" of 14th, and such words as in "14 de marzo" or "at 1830 hrs LT".
_PADDING = re.compile(
    r"""\(?\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?\)?,? | \(?(?:星期|周)[一二三四五六日天]\)?
    | (?<=\d)(?:st|nd|rd|th)\b | \b(?:de|of|at)\b | @ | \(?(?<![a-z])(?:lt|hrs?|uhr)\b\.?\)?""",
    re.VERBOSE,
)
_DATE = r"""(?P<a>\d{1,4}|[a-z]{3,10}) (?P<gap>[-/.年\ ]+) (?P<b>\d{1,2}|[a-z]{3,10})
    (?P<next_gap>[-/.月,\ ]+) (?P<c>\d{1,4})日? | (?P<compact>\d{8})"""
_TIME = r"""(?P<half>上午|下午)?\ ? (?P<hour>\d{1,2})
    (?: [:.时点h]? (?P<minute>\d\d)分? (?::?(?P<second>\d\d(?:[.,]\d+)?)秒?)? (?:\ ?h)?
      | [时点] | (?=\ ?[ap]) )
    \ ?(?P<meridiem>[ap]\.?m\.?)?"""
_ZONE = r"(?:utc|gmt)?(?P<offset>[-+]\d\d?(?::?\d\d)?) | (?P<utc>z|utc|gmt)"
_TIME_OF_DAY = re.compile(_TIME, re.VERBOSE)
_STAMP = re.compile(
    rf"(?:{_DATE}) (?: (?:[-/t,\ ]+ | (?<=日) | (?<=\d{{8}})) {_TIME} \ ?(?:{_ZONE})? )?",
    re.VERBOSE,
)


def moments(
    cells: Mapping[str, Cell],
    order: DateOrder | None,
    assumed: list[str],
    near: datetime | None = None,
) -> tuple[dict[str, datetime], DateOrder | None]:
    """The moment in each cell, by place, and the one order that suits them all, if it is known.

    Where two orders suit them all, the one wins that alone puts them close to `near`.
    """
    orders = [order] if order else list(get_args(DateOrder))
    distinct = {cell: {o: _moment(cell, o) for o in orders} for cell in set(cells.values())}
    readings = {place: distinct[cell] for place, cell in cells.items()}
    settled_by = ""

    def shown(place: str) -> str:
        return f"{place}: {quoted(cells[place])}" if place else quoted(cells[place])

    for place, reading in readings.items():
        if not any(reading.values()):
            raise InputError(
                f"{shown(place)} is neither a number nor a date"
                f"{f' in the order {order}' if order else ''}; write it like 2026-03-04 18:30"
            )
        possible = [o for o in orders if reading[o]]
        if not possible:
            raise InputError(
                f"{shown(place)} has day and month the other way round from "
                f"{settled_by}; write all dates like 2026-03-04 18:30"
            )
        if possible != orders:
            orders, settled_by = possible, f"{quoted(cells[place])} ({place})"

    choices = {o: {place: m for place, r in readings.items() if (m := r[o])} for o in orders}
    close = {o: found for o, found in choices.items() if _are_close(found, near)}
    (order, chosen), *others = (close or choices).items()
    for other, rival in others:
        for place, moment in chosen.items():
            if rival[place] != moment:
                raise InputError(
                    f"{shown(place)} could be {moment:%d %B %Y} or "
                    f"{rival[place]:%d %B %Y}; give --date-order {order} or {other}"
                )
    if others:
        return chosen, None
    if len(choices) > 1:
        assumed.append(f"dates are in the order {order}, as any other puts them far apart")
    elif settled_by:
        assumed.append(f"dates are in the order {order}, as in {settled_by}")
    return chosen, order


def is_date(cell: Cell) -> bool:
    """Whether the cell holds a date, in any order of day and month."""
    return any(_moment(cell, order) for order in get_args(DateOrder))


def is_day(cell: Cell) -> bool:
    """Whether the cell holds a date with no time of day, or with midnight."""
    found = (_moment(cell, order) for order in get_args(DateOrder))
    return any(moment and moment.time() == time() for moment in found)


def time_of_day(cell: Cell, *, bare: bool = False) -> timedelta | None:
    """The time since midnight in a cell that has no date, such as 18:30, 6:30 PM or 0620.

    What could as well be a number counts only if `bare`: 1400, 620, 14.30, or 0.75 of a day.
    """
    if isinstance(cell, time):
        return datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, datetime):  # Spreadsheets put 24:00 on the first day of their calendar.
        elapsed = cell.replace(tzinfo=None) - datetime(1899, 12, 31)
        return elapsed if cell.date() <= date(1900, 1, 1) else None
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, float) and not cell.is_integer():
        return cell * DAY if bare and 0 < cell < 1 else None
    text = _plain_text(cell)
    is_marked = len(text) == 4 and (text.startswith("0") or as_text(cell)[-1].isalpha())  # 1400 hrs
    if re.fullmatch(r"[\d.,]+", text) and not (bare or (is_marked and text.isdecimal())):
        return None
    with suppress(ValueError):
        if match := _TIME_OF_DAY.fullmatch(
            text.zfill(4) if re.fullmatch(r"0|\d{3}", text) else text
        ):
            return _elapsed(match)
    return None


def could_be_hhmm(cell: Cell) -> bool:
    """Whether a number such as 1400 or 620 could be a time of day without its colon."""
    return (
        bool(re.fullmatch(r"\d{3,4}", as_text(cell))) and time_of_day(cell, bare=True) is not None
    )


def could_be_serial_date(cell: Cell) -> bool:
    """Whether a number could be a date of this century, as spreadsheets count days."""
    return any(36_526 <= value <= 73_051 for value in numbers.readings(cell).values())


def _are_close(found: Mapping[str, datetime], near: datetime | None) -> bool:
    """A wrong order turns days into months or, with short years, into years."""
    if near:
        return all(abs(moment.date() - near.date()) < 25 * DAY for moment in found.values())
    years = [moment.year for moment in found.values()]
    return max(years, default=0) - min(years, default=0) <= 1


def _plain_text(cell: Cell) -> str:
    text = folded(as_text(cell)).removeprefix("'").translate(str.maketrans("년월일", "年月日"))
    text = re.sub(r"(?<=\d)([a-z]{3,})(?=\d)", r" \1 ", _PADDING.sub(" ", text))  # 14MAR26
    return " ".join(text.split())


def _moment(cell: Cell, order: DateOrder) -> datetime | None:
    if isinstance(cell, DayAndTime):
        day, elapsed = _moment(cell.day, order), time_of_day(cell.time, bare=True)
        if day is None or elapsed is None:
            return None
        return day.replace(hour=0, minute=0, second=0, microsecond=0) + elapsed
    if isinstance(cell, date) and time_of_day(cell) is None:
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    if match := _STAMP.fullmatch(_plain_text(cell)):
        with suppress(ValueError, OverflowError):
            offset = re.sub(r"^([-+])(\d)(?!\d)", r"\g<1>0\2", match["offset"] or "")
            zone = "Z" if match["utc"] else offset
            return datetime.fromisoformat(f"{_day(match, order)}T00:00{zone}") + _elapsed(match)
    return None


def _day(match: re.Match[str], order: str) -> date:
    if match["compact"]:
        if not match["compact"].startswith("20"):
            raise ValueError(match[0])
        return date.fromisoformat(match["compact"])
    a, b, c = match.group("a", "b", "c")
    if match["next_gap"] == " " and match["gap"] in ("-", "/", "."):
        raise ValueError(c)  # "14/03 2030" has a time, and no year.
    if a.isalpha():
        order = "mdy"
    elif len(a) == 4 or "年" in match[0]:
        order = "ymd"
    elif b.isalpha():
        order = "dmy"
    year, month, day = ((a, b, c)[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(year)
    return date(int(year.rjust(3, "0").rjust(4, "2")), _month(month), int(day))


def _month(text: str) -> int:
    found = [n for n, names in enumerate(_MONTHS, 1) if re.search(rf"\b{text}", names)]
    return found[0] if len(found) == 1 else int(text)


def _elapsed(match: re.Match[str]) -> timedelta:
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if half := match["meridiem"] or match["half"]:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * half.startswith(("p", "下"))
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or elapsed > DAY:
        raise ValueError(elapsed)
    return elapsed


# From the times in tables, numbers or dates, to the whole numbers of the model.


SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Clock:
    """How the times of a table become those of an instance.

    Attributes:
        origin: The moment of time 0, if times are dates.
        unit: The seconds in one unit of the instance's time.
        plain: The seconds that a number with no unit counts in.
        order: The order of day and month, if it is known.
    """

    origin: datetime | None
    unit: int = 60
    plain: int = 60
    order: DateOrder | None = None

    @classmethod
    def of(cls, instance: Instance, order: DateOrder | None = None) -> "Clock":
        return cls(instance.origin, instance.time_unit, instance.time_unit, order)

    def units(self, seconds: Fraction) -> int:
        """A length of time, rounded up."""
        return ceil(seconds / self.unit)

    def duration(self, cell: Cell, unit: str | None = None, mark: str | None = None) -> int:
        """A length of time such as 90, "1.5 h" or 1:30. `unit` is the one in the cell's header."""
        if ":" not in str(cell) and self.unit == self.plain:
            own_unit = quantity(cell, mark)[1]
            if not own_unit and SECONDS_IN.get(unit or "", self.plain) == self.unit:
                return cells.whole(cell, mark)  # Rounding could hide that a larger unit is meant.
        return self.units(seconds_in(cell, self.plain, unit, mark))

    def time(self, moment: datetime) -> int:
        """The nearest time to a moment, which is negative before time 0."""
        if self.origin is None:
            raise InputError("it is a date, so the vessels' arrivals must be dates too")
        if bool(moment.tzinfo) != bool(self.origin.tzinfo):
            raise InputError("give a time zone for all times or for none")
        return (moment - self.origin + self.unit * SECOND / 2) // (self.unit * SECOND)

    def moment(self, time: int = 0) -> datetime:
        if self.origin is None:
            raise InputError("a date or a time of day needs vessels whose arrivals are dates")
        return self.origin + time * self.unit * SECOND

    def date_in(self, cell: Cell, near: int = 0) -> datetime:
        """The date in a cell. If day and month are in doubt, it is the one near that time."""
        return moments({"": cell}, self.order, [], self.moment(near))[0][""]


def read_time(
    cell: Cell, instance: Instance, not_before: int = 0, order: DateOrder | None = None
) -> int:
    """A time on the instance's clock, from a cell or from text in any form that a sheet takes.

    A number counts from time 0. A time of day is the first such moment from `not_before` on.
    """
    cell, clock = tidy(cell) if isinstance(cell, str) else cell, Clock.of(instance, order)
    elapsed = time_of_day(cell)
    if elapsed is None and cells.readings(cell) and not (clock.origin and is_date(cell)):
        return cells.whole(cell, None)
    if elapsed is None and not is_date(cell):
        raise InputError(
            f"{quoted(cell)} is neither a whole number nor a time like '2026-03-04 14:30'"
        )
    if clock.origin is None:
        raise InputError(f"{quoted(cell)} is a clock time, but the instance's times are numbers")
    if elapsed is not None:
        return clock.time(next_at(elapsed, clock.moment(not_before)))
    moment = clock.date_in(cell, not_before)
    return clock.time(moment.replace(tzinfo=moment.tzinfo or clock.origin.tzinfo))


def seconds_in(
    cell: Cell, plain: int, unit: str | None = None, mark: str | None = None
) -> Fraction:
    """A length of time in seconds. A number with no unit at all counts in `plain` seconds."""
    if ":" in str(cell) and (elapsed := time_of_day(cell)) is not None:
        return Fraction(round(elapsed / SECOND))
    number, own_unit = quantity(cell, mark)
    unit = own_unit or unit
    return number * (factor(unit, SECONDS_IN, cell) if unit else plain)


def midnight(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def next_at(elapsed: timedelta, earliest: datetime) -> datetime:
    """The first moment, from `earliest` on, with that time of day."""
    return earliest + (midnight(earliest) + elapsed - earliest) % DAY
