"""Dates, weekdays, times of day and durations as people write them.

A `Clock` turns them into the whole numbers of an instance. Cells and options share this one parser.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import ceil
from typing import get_args

from qcsp.io.files import quoted
from qcsp.io.options import DateOrder
from qcsp.io.tables.cells import (
    SECONDS_IN,
    Cell,
    DayAndTime,
    as_text,
    factor,
    folded,
    quantity,
    readings,
    tidy,
    whole,
)
from qcsp.model import Instance
from qcsp.model.errors import InputError

SECOND, DAY, WEEK = timedelta(seconds=1), timedelta(days=1), timedelta(weeks=1)
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_YEAR = 365 * 86_400  # seconds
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
_WEEKDAY_NAMES = (  # patterns for folded text
    "mon(?:days?|tag)?|lunes|lundi|maandag|lunedi|(?:星期|周)一",
    "tue(?:s|sdays?)?|martes|mardi|dienstag|dinsdag|martedi|(?:星期|周)二",
    "wed(?:s|nesdays?)?|miercoles|mercredi|mittwoch|woensdag|mercoledi|(?:星期|周)三",
    "thu(?:r|rs|rsdays?)?|jueves|jeudi|donnerstag|donderdag|giovedi|(?:星期|周)四",
    "fri(?:days?)?|viernes|vendredi|freitag|vrijdag|venerdi|(?:星期|周)五",
    "sat(?:urdays?)?|sabado|samedi|samstag|zaterdag|sabato|(?:星期|周)六",
    "sun(?:days?)?|domingo|dimanche|sonntag|zondag|domenica|(?:星期|周)[日天]",
)
_WEEKDAY = rf"(?<![a-z])(?:{'|'.join(_WEEKDAY_NAMES)})(?![a-z])\.?"
_WEEKDAY_RANGE = re.compile(
    rf"""\(?(?:\b(?:on|every|only)\ +)*
    (?: ({_WEEKDAY}) (?:\ *(?:[-\u2013~至]|to)\ *({_WEEKDAY}))? | \b(weekday|weekend)s?\b )
    (?:\ only)?\)? (?:\ *(?:[,/&+:]|and\b))?""",
    re.VERBOSE,
)
_DURATION_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.? ?")
# Weekdays, the "th" of 14th, and such words as in "14 de marzo" or "at 1830 hrs LT".
_PADDING = re.compile(
    rf"""\(?{_WEEKDAY}\)?,?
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
    """Return the moment in each cell, by its place, and the order of day and month if it is known.

    One order must suit all the cells. Where two do, the one that alone puts them close to `near`
    wins.
    """
    orders = [order] if order else list(get_args(DateOrder))
    distinct = {cell: {o: _moment(cell, o) for o in orders} for cell in set(cells.values())}
    by_place = {place: distinct[cell] for place, cell in cells.items()}
    settled_by = ""

    def shown(place: str) -> str:
        return f"{place}: {quoted(cells[place])}" if place else quoted(cells[place])

    for place, reading in by_place.items():
        if not any(reading.values()):
            raise InputError(
                f"{shown(place)} is neither a number nor a date"
                f"{f' in the order {order}' if order else ''}; write it like 2026-03-04 18:30"
            )
        if named := weekdays_in(cells[place]):
            meant = next(filter(None, reading.values()))
            reading = {o: m if m and _falls_on(m, named) else None for o, m in reading.items()}
            if not any(reading.values()):
                raise InputError(
                    f"{shown(place)} contradicts itself, as {meant:%d %B %Y} is a {meant:%A}; "
                    "correct the date or the weekday"
                )
        possible = [o for o in orders if reading[o]]
        if not possible:
            raise InputError(
                f"{shown(place)} has day and month the other way round from "
                f"{settled_by}; write all dates like 2026-03-04 18:30"
            )
        if possible != orders:
            orders, settled_by = possible, f"{quoted(cells[place])} ({place})"

    choices = {o: {place: m for place, r in by_place.items() if (m := r[o])} for o in orders}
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
    """Return the time since midnight in a cell with no date, such as 18:30, 6:30 PM or 0620.

    What could as well be a number counts only if `bare`: 1400, 620, 14.30, or 0.75 of a day.
    A weekday is passed over here, so the caller must also ask `weekdays_in`.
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
    has_words = as_text(cell)[-1:].isalpha() or weekdays_in(cell)  # "1400 hrs", "Tue 1400"
    is_marked = len(text) == 4 and (text.startswith("0") or has_words)
    if re.fullmatch(r"[\d.,]+", text) and not (bare or (is_marked and text.isdecimal())):
        return None
    with suppress(ValueError):
        if match := _TIME_OF_DAY.fullmatch(
            text.zfill(4) if re.fullmatch(r"0|\d{3}", text) else text
        ):
            return _elapsed(match)
    return None


def weekdays_in(cell: Cell) -> list[int]:
    """Return the weekdays that a cell such as "Tue 16:00" or "Mon-Fri" names, with Monday as 0."""
    days: list[int] = []
    text = folded(str(cell)) if isinstance(cell, str | DayAndTime) else ""
    for first, last, kind in _WEEKDAY_RANGE.findall(text):
        if kind:
            first, last = ("mon", "fri") if kind == "weekday" else ("sat", "sun")
        start, end = (_weekday(name.rstrip(".")) for name in (first, last or first))
        days += [(start + step) % 7 for step in range((end - start) % 7 + 1)]
    return list(dict.fromkeys(days))


def is_weekday(cell: Cell) -> bool:
    """Whether the cell names weekdays and nothing else."""
    return bool(weekdays_in(cell)) and not _WEEKDAY_RANGE.sub("", folded(str(cell))).strip()


def with_weekdays_listed(text: str) -> str:
    """Return folded text with its weekdays between spaces: "Fri-Sun," gives "fri sat sun"."""

    def listed(match: re.Match[str]) -> str:
        return f" {' '.join(WEEKDAYS[day] for day in weekdays_in(match[0]))} ".lower()

    return _WEEKDAY_RANGE.sub(listed, folded(text)).strip()


def could_be_hhmm(cell: Cell) -> bool:
    """Whether a number such as 1400 or 620 could be a time of day without its colon."""
    return (
        bool(re.fullmatch(r"\d{3,4}", as_text(cell))) and time_of_day(cell, bare=True) is not None
    )


def could_be_serial_date(cell: Cell) -> bool:
    """Whether a number could be a date of this century, as spreadsheets count days."""
    return any(36_526 <= value <= 73_051 for value in readings(cell).values())


def _weekday(name: str) -> int:
    return next(day for day, names in enumerate(_WEEKDAY_NAMES) if re.fullmatch(names, name))


def _falls_on(moment: datetime, weekdays: Sequence[int]) -> bool:
    """Whether the moment is on one of these weekdays. "Mon 24:00" is the start of a Tuesday."""
    return any(each.weekday() in weekdays for each in (moment, moment - SECOND * (moment.year > 1)))


def _are_close(found: Mapping[str, datetime], near: datetime | None) -> bool:
    """Whether the dates lie close together. A wrong order turns days into months or years."""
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


@dataclass(frozen=True)
class Clock:
    """Turns the dates and durations that people write into an instance's units of time.

    Attributes:
        origin: The moment of time 0, or None if the instance's times are only numbers.
        unit: The seconds in one unit of the instance's time.
        plain: The seconds that a number with no unit counts in.
        order: The order of day and month in dates, if it is known.
    """

    origin: datetime | None
    unit: int = 60
    plain: int = 60
    order: DateOrder | None = None

    @classmethod
    def of(cls, instance: Instance, order: DateOrder | None = None) -> "Clock":
        return cls(instance.origin, instance.time_unit, instance.time_unit, order)

    @property
    def has_real_unit(self) -> bool:
        """Whether the times are known to be real ones, and not just numbers."""
        return self.origin is not None or self.unit != Instance.time_unit

    def units(self, seconds: Fraction) -> int:
        """Return a number of seconds in the instance's units, rounded up."""
        return ceil(seconds / self.unit)

    def duration(self, cell: Cell, unit: str | None = None, mark: str | None = None) -> int:
        """Return a duration such as 90, "1.5 h" or 1:30, rounded up to whole units.

        `unit` is the one in the cell's header, and `mark` is the table's decimal mark.
        """
        is_in_units = self.unit == self.plain == SECONDS_IN.get(unit or "", self.plain)
        if is_in_units and readings(cell):
            return whole(cell, mark)  # Rounding could hide that a larger unit is meant.
        return self.units(seconds_in(cell, self.plain, unit, mark))

    def exact_duration(self, cell: Cell) -> float:
        """Return a duration in the instance's units, without rounding it."""
        return float(seconds_in(cell, self.plain) / self.unit)

    def read(self, cell: Cell, not_before: int = 0) -> int:
        """Return the time that a cell or an option gives, in any form that a sheet takes.

        A number or a duration counts from time 0. A time of day, with or without a weekday, is the
        first such moment from `not_before` on.
        """
        cell = tidy(cell) if isinstance(cell, str) else cell
        elapsed = time_of_day(cell)
        if elapsed is None and is_duration(cell) and not (self.origin and is_date(cell)):
            return self.duration(cell)
        if elapsed is None and not is_date(cell):
            raise InputError(
                f"{quoted(cell)} is neither a whole number nor a time like '2026-03-04 14:30'"
            )
        if self.origin is None:
            raise InputError(
                f"{quoted(cell)} is a clock time, but the instance's times are numbers"
            )
        if elapsed is not None:
            return self.time(next_at(elapsed, self.moment(not_before), weekdays_in(cell)))
        moment = self.date_in(cell, not_before)
        return self.time(moment.replace(tzinfo=moment.tzinfo or self.origin.tzinfo))

    def time(self, moment: datetime) -> int:
        """Return the time that is nearest to a moment. It is negative before time 0."""
        if self.origin is None:
            raise InputError("it is a date, so the vessels' arrivals must be dates too")
        if bool(moment.tzinfo) != bool(self.origin.tzinfo):
            raise InputError("give a time zone for all times or for none")
        return (moment - self.origin + self.unit * SECOND / 2) // (self.unit * SECOND)

    def moment(self, time: int = 0) -> datetime:
        """Return the date and time of day of one of the instance's times."""
        if self.origin is None:
            raise InputError("a date or a time of day needs vessels whose arrivals are dates")
        if not 2 < self.origin.year + time * self.unit // _YEAR < 9990:
            raise InputError("the time is thousands of years away")
        return self.origin + time * self.unit * SECOND

    def date_in(self, cell: Cell, near: int = 0) -> datetime:
        """Return the date in a cell. If day and month are in doubt, it is the one near `near`."""
        return moments({"": cell}, self.order, [], self.moment(near))[0][""]

    def show(self, time: int) -> str:
        """Return a time as messages give it, such as "Tue 2027-01-12 16:00"."""
        try:
            return with_weekday(self.moment(time))
        except InputError:
            return str(time)

    def show_duration(self, units: float) -> str:
        """Return a duration as messages give it, such as "120 min" or "90 s"."""
        seconds = round(units * self.unit, 6)
        return f"{seconds:.10g} s" if seconds % 60 else f"{seconds / 60:.10g} min"


def read_time(
    cell: Cell, instance: Instance, not_before: int = 0, order: DateOrder | None = None
) -> int:
    """Return the time in a cell, as `Clock.read` does. Numbers are in the instance's own unit."""
    return Clock.of(instance, order).read(cell, not_before)


def seconds_in(
    cell: Cell, plain: int, unit: str | None = None, mark: str | None = None
) -> Fraction:
    """Return the seconds in a duration such as "90 s", "1 h 30 min" or 1:30.

    A number with no unit is in `unit`, which is that of its header, or else counts `plain` seconds.
    """
    if ":" in str(cell) and (elapsed := time_of_day(cell)) is not None:
        return Fraction(round(elapsed / SECOND))
    if isinstance(cell, str):
        # Beside hours, "m" is minutes and not metres, and so is a number with no unit.
        text = re.sub(r"^(\d+)(?::| ?h ?)([0-5]?\d) ?m?$", r"\1 h \2 min", folded(cell))
        if len(parts := _DURATION_PART.findall(text)) > 1 and not _DURATION_PART.sub("", text):
            return sum((seconds_in(" ".join(part), plain) for part in parts), Fraction())
    number, own_unit = quantity(cell, mark)
    unit = own_unit or unit
    return number * (factor(unit, SECONDS_IN, cell) if unit else plain)


def is_duration(cell: Cell) -> bool:
    """Whether the cell holds a number, or a duration with its unit."""
    with suppress(InputError):
        return bool(readings(cell)) or (":" not in str(cell) and seconds_in(cell, 1) is not None)
    return False


def with_weekday(moment: datetime) -> str:
    """Return a moment as messages give it, such as "Tue 2027-01-12 16:00"."""
    return f"{WEEKDAYS[moment.weekday()]} {moment:%Y-%m-%d %H:%M}"


def midnight(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def next_at(elapsed: timedelta, earliest: datetime, weekdays: Sequence[int] = ()) -> datetime:
    """Return the first moment from `earliest` on with this time of day, on any of the weekdays."""
    monday = midnight(earliest) - earliest.weekday() * DAY
    waits = ((monday + day * DAY + elapsed - earliest) % WEEK for day in weekdays or range(7))
    return earliest + min(waits)
