"""Which sheet of a workbook holds what, and the tables and settings that come with an instance."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from qcsp.io.files import WARNING, at
from qcsp.io.options import ReadOptions, Settings
from qcsp.io.tables.cells import folded
from qcsp.io.tables.headers import IGNORE, Layout, find_header, is_called, plain
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import Table, holds, likeliest, open_sheets, read_table
from qcsp.io.workbook.schema import ARRIVALS, CALLS, CRANES, OUTAGES
from qcsp.io.workbook.settings import (
    gathered,
    is_settings,
    settings_above,
    settings_in_sheets,
    settings_in_table,
)
from qcsp.model.errors import InputError, unknown

_BREAKS = re.compile(r"break(?! ?(down|bulk))|meal|pause|descanso|休息")
_OUTAGES = re.compile(
    r"outage|down|maint|repair|unavail|\boff\b|wartung|averia|panne|停机|故障|维修"
)
_AVAILABILITY = re.compile(r"avail|shift|roster|gang|rate|productiv")


@dataclass(frozen=True)
class Fleet:
    """What tables say of the cranes. With no table, the options must give their number.

    Attributes:
        outages: Tables of times off, each with whether it lists daily breaks.
        file: Where they are, if not with the vessels.
    """

    table: Table | None = None
    outages: list[tuple[Table, bool]] = field(default_factory=list)
    file: Path | None = None

    def at_file(self) -> AbstractContextManager[None]:
        return at(f"cranes file {self.file}") if self.file else nullcontext()


def open_book(
    sheets: list[Sheet], options: ReadOptions, assumed: list[str]
) -> tuple[Table, Fleet, Settings]:
    """The table of vessels, the cranes' tables, and the settings in force."""
    entries = list(settings_in_sheets(sheets, assumed))
    settings = gathered(entries).under(options)
    _check_meanings(settings)
    layout = CALLS.telling(settings.meanings)
    calls = _calls_sheet(sheets, settings.sheet, layout)
    table = read_table(calls, layout, assumed)
    entries += settings_above(calls, layout, assumed)

    others = [sheet for sheet in sheets if sheet is not calls and not is_settings(sheet)]
    if isinstance(options.cranes, str | PathLike):
        fleet, settings = fleet_in_file(Path(options.cranes), gathered(entries), options, assumed)
        fleet.outages.extend(_outages(others, settings, assumed))
        return table, fleet, settings
    cranes = None if options.cranes is not None else _cranes_sheet(others, settings)
    fleet = _fleet(cranes, others, settings, assumed)
    entries += settings_in_table(fleet.table) if fleet.table else ()
    _refuse_arrivals_apart(others, table, settings)
    _mention_unread(others, cranes, assumed)
    _mention_unknown_headers([calls, *filter(None, [cranes])], settings, assumed)
    return table, fleet, gathered(entries).under(options)


def fleet_in_file(
    path: Path, settings: Settings, options: ReadOptions, assumed: list[str]
) -> tuple[Fleet, Settings]:
    """The cranes of a file of their own, and the settings once its own are taken in."""
    own: list[str] = []
    told = settings.under(options)
    layout = CRANES.telling(told.meanings)
    with Fleet(file=path).at_file():
        sheets = open_sheets(path, layout, own, options.encoding)
        fleet = _fleet(_cranes_sheet(sheets, told) or likeliest(sheets, layout), sheets, told, own)
        stated = gathered(settings_in_table(fleet.table) if fleet.table else ())
    assumed += [f"cranes file {path}: {line}" for line in own]
    return Fleet(fleet.table, fleet.outages, path), settings.under(stated).under(options)


def _calls_sheet(sheets: list[Sheet], wanted: str | None, layout: Layout) -> Sheet:
    if wanted is not None:
        by_name = {sheet.name.casefold(): sheet for sheet in sheets if sheet.name}
        if wanted.casefold() not in by_name:
            raise unknown("sheet", wanted, by_name)
        return by_name[wanted.casefold()]
    found = [sheet for sheet in sheets if not sheet.hidden and holds(sheet, layout)]
    if len(found) > 1:
        names = ", ".join(repr(sheet.name) for sheet in found)
        raise InputError(f"the sheets {names} each list vessels; choose one with --sheet")
    return likeliest(found or sheets, layout)


def _cranes_sheet(sheets: list[Sheet], settings: Settings) -> Sheet | None:
    """The sheet that is named for cranes, or else the only one that lists them."""
    layout = CRANES.telling(settings.meanings)
    named = [s for s in sheets if CRANES.column(plain(s.name).removesuffix("s")) == "crane"]
    found = named or [
        sheet
        for sheet in sheets
        if not (sheet.hidden or _lists_times_off(sheet))
        and holds(sheet, layout)
        and not holds(sheet, CALLS)
    ]
    if len(found) > 1:
        raise InputError(
            f"the sheets {found[0].name!r} and {found[1].name!r} could both list the cranes; "
            "name only one of them 'cranes'"
        )
    return found[0] if found else None


def _fleet(
    cranes: Sheet | None, sheets: list[Sheet], settings: Settings, assumed: list[str]
) -> Fleet:
    table = read_table(cranes, CRANES.telling(settings.meanings), assumed) if cranes else None
    others = [sheet for sheet in sheets if sheet is not cranes]
    return Fleet(table, list(_outages(others, settings, assumed)))


def _outages(
    sheets: list[Sheet], settings: Settings, assumed: list[str]
) -> Iterator[tuple[Table, bool]]:
    for sheet in filter(_lists_times_off, sheets):
        name = folded(sheet.name or "")
        table = read_table(sheet, OUTAGES.telling(settings.meanings), assumed)
        yield table, bool(_BREAKS.search(name))


def _lists_times_off(sheet: Sheet) -> bool:
    """By its name and its header: a sheet "Breakdown" may as well break down the moves."""
    name = folded(sheet.name or "")
    if sheet.hidden or not (_OUTAGES.search(name) or _BREAKS.search(name)):
        return False
    columns = set(map(OUTAGES.column, find_header(sheet.top, OUTAGES).texts))
    return not columns.isdisjoint(("from", "to", "crane"))


def _check_meanings(settings: Settings) -> None:
    layouts = (CALLS, CRANES, OUTAGES)
    for meaning in settings.meanings.values():
        if plain(meaning) != IGNORE and not any(layout.column(meaning) for layout in layouts):
            known = [IGNORE, *(column for layout in layouts for column in layout.other_names)]
            raise InputError(f"--column: {unknown('column', meaning, known)}")


def _mention_unknown_headers(sheets: list[Sheet], settings: Settings, assumed: list[str]) -> None:
    for name in settings.meanings:
        headers = (find_header(sheet.top, CALLS).texts for sheet in sheets)
        cells = [cell for sheet in sheets for row in sheet.top.values() for cell in row]
        if not any(is_called(cell, name) for row in (cells, *headers) for cell in row if cell):
            assumed.append(f"{WARNING}--column: no column is called {name!r}")


def _refuse_arrivals_apart(sheets: list[Sheet], calls: Table, settings: Settings) -> None:
    if settings.sheet is not None or not calls.used.isdisjoint(ARRIVALS):
        return
    for sheet in (sheet for sheet in sheets if not sheet.hidden):
        columns = set(map(CALLS.column, find_header(sheet.top, CALLS).texts))
        if "vessel" in columns and not columns.isdisjoint(ARRIVALS):
            raise InputError(
                f"the sheet {sheet.name!r} has arrivals, and the table of vessels has none; put "
                "them in a column of that table, or name it with --sheet to plan without them"
            )


def _mention_unread(sheets: list[Sheet], cranes: Sheet | None, assumed: list[str]) -> None:
    for sheet in sheets:
        name = folded(sheet.name or "")
        suggests = any(words.search(name) for words in (_AVAILABILITY, _OUTAGES, _BREAKS))
        suggests = suggests or (not sheet.hidden and holds(sheet, OUTAGES))
        if suggests and sheet is not cranes and sheet.top and not _lists_times_off(sheet):
            assumed.append(
                f"{WARNING}the sheet {sheet.name!r} is not read; times off belong on a sheet "
                "'outages' with the columns crane, from and to, and rates with the cranes"
            )
