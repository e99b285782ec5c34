"""Which sheet of a workbook holds what. Every sheet is read, or is named as unread."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from qcsp.io.files import WARNING, at
from qcsp.io.options import ReadOptions, Settings, flag
from qcsp.io.tables.cells import folded
from qcsp.io.tables.headers import IGNORE, Layout, find_header, is_called, plain
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import (
    Table,
    columns_in,
    holds,
    likeliest,
    open_sheets,
    read_table,
    sample_of,
)
from qcsp.io.workbook.schema import (
    AMOUNTS,
    ARRIVALS,
    BAYS,
    BOXES,
    CALLS,
    CRANES,
    EXTENTS,
    OUTAGES,
    SHIFTS,
    STARTS,
)
from qcsp.io.workbook.settings import (
    Entry,
    gathered,
    is_named_settings,
    looks_like_settings,
    settings_above,
    settings_in_sheet,
    settings_in_table,
)
from qcsp.model.errors import InputError, unknown

_LAYOUTS = (CALLS, CRANES, OUTAGES, SHIFTS)
_BREAKS = re.compile(r"break(?! ?(down|bulk))|meal|pause|descanso|休息")
_OUTAGES = re.compile(
    r"outage|down|maint|repair|unavail|\boff\b|wartung|averia|panne|停机|故障|维修"
)
_SHIFTS = re.compile(r"shift|roster|gang|labou?r|manning|turno|schicht|班")
_ABOUT_THE_FILE = ("readme", "help", "legend", "instructions", "about", "cover")
_WRITTEN_BY_QCSP = ("berthplan", "gangorder", "planfile")
_MOST_SAMPLED_SHEETS = 5


@dataclass(frozen=True)
class Fleet:
    """What tables say of the cranes. With no table of them, the options must give their number.

    Attributes:
        table: The table of cranes.
        outages: Tables of times off, each with whether it lists breaks.
        shifts: Tables of shifts.
        file: Where they are, if not with the vessels.
    """

    table: Table | None = None
    outages: list[tuple[Table, bool]] = field(default_factory=list)
    shifts: list[Table] = field(default_factory=list)
    file: Path | None = None

    def at_file(self) -> AbstractContextManager[None]:
        return at(f"cranes file {self.file}") if self.file else nullcontext()

    def mention_unread(self, assumed: list[str]) -> None:
        for table in filter(None, [self.table, *(t for t, _ in self.outages), *self.shifts]):
            table.mention_unread(CRANES, assumed)


class Book(NamedTuple):
    """The tables of a workbook.

    Attributes:
        tables: Those of the vessels: one, or a line-up and those that add to it.
        fleet: Those of the cranes.
        settings: The settings in force.
        entries: The settings as the workbook gives them.
    """

    tables: list[Table]
    fleet: Fleet
    settings: Settings
    entries: list[Entry]


def open_book(sheets: list[Sheet], options: ReadOptions, assumed: list[str]) -> Book:
    """Return the tables and the settings in some sheets, and in the options' file of cranes."""
    named = [sheet for sheet in sheets if is_named_settings(sheet)]
    entries = [entry for sheet in named for entry in settings_in_sheet(sheet, assumed)]
    settings = gathered(entries).under(options)
    _check_meanings(settings)
    unread = [sheet for sheet in sheets if sheet not in named and not _is_ignored(sheet, settings)]
    layout = CALLS.telling(settings.meanings)
    tables: list[Table] = []
    for sheet in _sheets_of_calls(unread or sheets, settings.sheet, layout):
        entries += settings_above(sheet, layout, assumed)
        own = replace(layout, optional=(*layout.optional, "vessel")) if tables else layout
        tables.append(read_table(sheet, own, assumed))
        unread = [other for other in unread if other is not sheet]

    cranes = _cranes_sheet(unread, settings) if options.cranes is None else None
    fleet = _take_fleet(cranes, unread, settings, entries, assumed)
    for sheet in [s for s in unread if not s.hidden and looks_like_settings(s)]:
        if not (holds(sheet, CRANES) or "vessel" in columns_in(sheet, layout)):
            unread.remove(sheet)
            entries += (found := list(settings_in_sheet(sheet, assumed)))
            names = ", ".join(dict.fromkeys(entry.name for entry in found))
            assumed.append(f"the sheet {sheet.name!r} holds settings: {names}")
    _mention_unread(unread, options, assumed)
    settings = gathered(entries).under(options)
    if isinstance(options.cranes, str | PathLike):
        other, settings = fleet_in_file(Path(options.cranes), gathered(entries), options, assumed)
        offs, shifts = other.outages + fleet.outages, other.shifts + fleet.shifts
        fleet = Fleet(other.table, offs, shifts, other.file)
    for entry in entries:
        if entry.name != "columns" and getattr(options, entry.name, None) is not None:
            assumed.append(f"{flag(entry.name)} replaces the setting in {entry.place}")
    _mention_unknown_headers(sheets, fleet, settings, assumed)
    if options.shifts is not None and fleet.shifts:
        assumed.append("--shifts replaces the sheet of shifts")
        fleet = replace(fleet, shifts=[])
    return Book(tables, fleet, settings, entries)


def fleet_in_file(
    path: Path, settings: Settings, options: ReadOptions, assumed: list[str]
) -> tuple[Fleet, Settings]:
    """Return the cranes in a file of their own, and the settings with that file's taken in."""
    own: list[str] = []
    entries: list[Entry] = []
    told = settings.under(options)
    layout = CRANES.telling(told.meanings)
    with Fleet(file=path).at_file():
        sheets = open_sheets(path, layout, own, options.encoding)
        cranes = _cranes_sheet(sheets, told) or likeliest(sheets, layout)
        fleet = _take_fleet(cranes, sheets, told, entries, own)
        _mention_unread(sheets, ReadOptions(), own)
        stated = gathered(entries)
    assumed += [f"cranes file {path}: {line}" for line in own]
    return replace(fleet, file=path), settings.under(stated).under(options)


def _sheets_of_calls(sheets: list[Sheet], wanted: str | None, layout: Layout) -> list[Sheet]:
    """Return the sheet that lists the vessels, and then those with the bays or times it lacks."""
    columns = {sheet: columns_in(sheet, layout) for sheet in sheets}
    listing = [sheet for sheet in sheets if not sheet.hidden and "vessel" in columns[sheet]]
    if wanted is not None:
        by_name = {sheet.name.casefold(): sheet for sheet in sheets if sheet.name}
        if wanted.casefold() not in by_name:
            raise unknown("sheet", wanted, by_name)
        main = by_name[wanted.casefold()]
        if holds(main, layout):
            return [main]
    else:
        found = [sheet for sheet in listing if holds(sheet, layout)]
        for telling in (STARTS, EXTENTS):
            found = found or [sheet for sheet in listing if columns[sheet].intersection(telling)]
        if len(found) > 1:
            names = ", ".join(repr(sheet.name) for sheet in found)
            raise InputError(f"the sheets {names} each list vessels; choose one with --sheet")
        main = likeliest(found or sheets, layout)
    cells = {plain(cell) for row in main.top.values() for cell in row} - {""}
    listing += [  # A vessel may have a sheet of its own for its bays.
        sheet
        for sheet in sheets
        if sheet not in (main, *listing)
        and plain(sheet.name) in cells
        and all(columns[sheet].intersection(group) for group in (BAYS, AMOUNTS))
    ]
    lacking = [
        set(group)
        for group in ((*BAYS, "stow_position"), (*AMOUNTS, *BOXES), STARTS, ARRIVALS)
        if columns[main].isdisjoint(group)
    ]
    return [main, *(sheet for sheet in listing if any(g & columns[sheet] for g in lacking))]


def _cranes_sheet(sheets: list[Sheet], settings: Settings) -> Sheet | None:
    """Return the sheet that is named for cranes, or else the only one that lists them."""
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


def _take_fleet(
    cranes: Sheet | None,
    unread: list[Sheet],
    settings: Settings,
    entries: list[Entry],
    assumed: list[str],
) -> Fleet:
    """Take the cranes, their times off and the shifts out of `unread`, and add to `entries`."""

    def take(sheet: Sheet, layout: Layout) -> Table:
        unread.remove(sheet)
        entries.extend(settings_above(sheet, layout := layout.telling(settings.meanings), assumed))
        return read_table(sheet, layout, assumed)

    table = take(cranes, CRANES) if cranes else None
    entries += settings_in_table(table) if table else ()
    outages = [
        (take(sheet, OUTAGES), bool(_BREAKS.search(folded(sheet.name or ""))))
        for sheet in list(filter(_lists_times_off, unread))
    ]
    return Fleet(table, outages, [take(s, SHIFTS) for s in list(filter(_lists_shifts, unread))])


def _lists_times_off(sheet: Sheet) -> bool:
    """Whether its name and its header say so: a sheet "Breakdown" may break down the moves."""
    name = folded(sheet.name or "")
    if sheet.hidden or not (_OUTAGES.search(name) or _BREAKS.search(name)):
        return False
    return not columns_in(sheet, OUTAGES).isdisjoint(("from", "to", "crane"))


def _lists_shifts(sheet: Sheet) -> bool:
    """Whether it gives times and gangs for the whole quay, and not for a crane or a vessel."""
    if sheet.hidden or not holds(sheet, SHIFTS):
        return False
    others = [text for text in find_header(sheet.top, SHIFTS).texts if not SHIFTS.column(text)]
    if any(CALLS.column(text) in ("vessel", "only_cranes") for text in others):
        return False
    columns = columns_in(sheet, SHIFTS)
    is_named = _SHIFTS.search(folded(sheet.name or ""))
    return (
        len(columns) > 1 if is_named else "gangs" in columns and bool(columns & {"from", "shift"})
    )


def _is_ignored(sheet: Sheet, settings: Settings) -> bool:
    ignored = (name for name, meaning in settings.meanings.items() if plain(meaning) == IGNORE)
    return plain(sheet.name) in _WRITTEN_BY_QCSP or (
        any(is_called(sheet.name, name) for name in ignored) and not holds(sheet, CALLS)
    )


def _check_meanings(settings: Settings) -> None:
    for header, meaning in settings.meanings.items():
        if not any(layout.telling({header: meaning}).told for layout in _LAYOUTS):
            known = [IGNORE, "data", *(c for layout in _LAYOUTS for c in layout.other_names)]
            raise InputError(f"--column: {unknown('column', meaning, known)}")


def _mention_unknown_headers(
    sheets: list[Sheet], fleet: Fleet, settings: Settings, assumed: list[str]
) -> None:
    if fleet.table and fleet.table.sheet:
        sheets = [*sheets, fleet.table.sheet]
    for name in settings.meanings:
        rows = (
            row
            for sheet in sheets
            for row in ([sheet.name], find_header(sheet.top, CALLS).texts, *sheet.top.values())
        )
        if not any(is_called(cell, name) for row in rows for cell in row if cell):
            assumed.append(f"{WARNING}--column: no column is called {name!r}")


def _mention_unread(sheets: list[Sheet], options: ReadOptions, assumed: list[str]) -> None:
    doubtful = []
    for sheet in (sheet for sheet in sheets if sheet.top):
        if options.cranes is not None and holds(sheet, CRANES) and not holds(sheet, CALLS):
            assumed.append(f"--cranes replaces the sheet {sheet.name!r}")
        elif plain(sheet.name) in _ABOUT_THE_FILE or (options.sheet and holds(sheet, CALLS)):
            assumed.append(f"the sheet {sheet.name!r} is not needed")
        else:
            doubtful.append(sheet)
    for sheet in doubtful[:_MOST_SAMPLED_SHEETS]:
        sample = sample_of((cell for row in sheet.top.values() for cell in row), 6)
        assumed.append(
            f"{WARNING}the {'hidden ' * sheet.hidden}sheet {sheet.name!r} is not read: it holds "
            f'{sample}. If it does not matter, give --column "{sheet.name}=ignore"'
        )
    if rest := [repr(sheet.name) for sheet in doubtful[_MOST_SAMPLED_SHEETS:]]:
        assumed.append(f"{WARNING}these sheets are not read either: {', '.join(rest)}")
