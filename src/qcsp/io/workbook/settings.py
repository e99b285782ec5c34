"""The settings of a workbook: on a sheet of their own, above a table, or beside the cranes."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import zip_longest
from typing import Any, NamedTuple

from qcsp.io.files import at, quoted
from qcsp.io.options import OPTIONS, Settings
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import Cell, Faulty, as_text, folded, quantity, unit_named, unit_of
from qcsp.io.tables.dates import moments
from qcsp.io.tables.headers import IGNORE, Layout, find_header, plain
from qcsp.io.tables.sheets import NumberedRows, Sheet
from qcsp.io.tables.table import Table, is_title, sample_of, unread_row
from qcsp.io.workbook.data import as_data, data_in
from qcsp.io.workbook.schema import QUAY_COLUMNS, SETTINGS
from qcsp.model.errors import InputError, unknown
from qcsp.model.objectives import NAMED_WEIGHTS, OBJECTIVES

_SHEET_NAMES = (
    "settings setting options parameters params config configuration einstellungen parametres "
    "parametros ajustes configuracion instellingen impostazioni 设置 参数 設定"
)
_HEADINGS = "setting settings parameter option name key item value values wert valor valeur 值 unit"
_REMARKS = "note notes remark remarks comment comments description meaning explanation help 备注"
_WEIGHED = (*OBJECTIVES, "visits")
_WEIGHT = re.compile(r"([^\s=:,;]+) *[=:] *(\d*[.,]?\d+(?:e[-+]?\d+)?)[ ,;\n]*")


class Entry(NamedTuple):
    """A setting as one place in a workbook gives it, under the `label` that is written there."""

    place: str
    name: str
    value: Any
    label: str


class _Line(NamedTuple):
    """A label with the cell beside it, and the further cells that follow across or down."""

    number: int
    label: Cell
    value: Cell
    further: list[Cell]


def is_named_settings(sheet: Sheet) -> bool:
    return plain(sheet.name) in _SHEET_NAMES.split()


def looks_like_settings(sheet: Sheet) -> bool:
    """Whether most of the labels with a value in a sheet of another name are those of settings."""
    known = [
        _name_of(line.label) for line in _lines(sheet, sheet.top, []) if line.value is not None
    ]
    is_result = re.search("summary|result|kpi|report|actual|stat", folded(sheet.name or ""))
    return not is_result and 0 < len(known) <= 2 * sum(map(bool, known))


def settings_in_sheet(sheet: Sheet, assumed: list[str]) -> Iterator[Entry]:
    """Yield the settings in rows of a name and a value, or in a row of names above the values."""
    for number, label, value, further in _lines(sheet, _with_gangs_in_shifts(sheet.rows), assumed):
        place, name = sheet.place(number), _name_of(label)
        further = [cell for cell in further if cell is not None]
        if name is None:
            with at(place):
                _refuse_misspelling(label, value, is_named_settings(sheet))
            if value is not None or further or not _is_heading(label):
                assumed.append(unread_row(place, [label, value, *further]))
            continue
        if name == IGNORE or (name in OPTIONS and OPTIONS[name].kind == "list"):
            more = [cell for cell in further if re.search("[\\d=]", str(cell)) or name == IGNORE]
            cells = [cell for cell in (value, *more) if cell is not None]
            if name == "shifts" and len(cells) == 2 and numbers.readings(cells[1]):
                cells = [f"{cells[0]}={as_text(cells[1])}"]
            yield from (_entry(place, label, cell) for cell in cells)
            further = [cell for cell in further if cell not in more]
        elif value is not None:
            unit = unit_named(further[0]) if further else None
            further = further[bool(unit) :]
            yield _entry(place, label, value, unit)
        if name == "gangs" and any(map(numbers.readings, further)):
            raise InputError(
                f"{place}: gangs has several values ({sample_of([value, *further])}), but the "
                "shifts' times are not known; give a setting 'Shifts' like '06:00-14:00=2, "
                "14:00-22:00=2, 22:00-06:00=1', or a sheet 'Shifts' with From, To and Gangs"
            )
        if further:
            assumed.append(unread_row(f"{place}: the rest of {quoted(label)}", further))


def settings_above(sheet: Sheet, layout: Layout, assumed: list[str]) -> Iterator[Entry]:
    """Yield the settings in such lines above a table as "Moves per hour: 25"."""
    start = find_header(sheet.top, layout).rows.start
    for number in (number for number in sheet.top if number < start):
        cells: list[Cell] = []
        for cell in (cell for cell in sheet.top[number] if cell is not None):
            parts = re.split(" *[:=] *", cell, maxsplit=1) if isinstance(cell, str) else [cell]
            cells += [cell] if len(cells) % 2 else [part for part in parts if part != ""]
        pairs = list(zip_longest(cells[::2], cells[1::2]))
        if all(_is_setting_above(*pair) for pair in pairs):
            sheet.settings_rows.add(number)
            for entry in (_entry(sheet.place(number), *pair) for pair in pairs):
                assumed.append(f"{entry.place} sets {entry.name} to {entry.value}")
                yield entry


def settings_in_table(cranes: Table) -> Iterator[Entry]:
    """Yield the settings that stand as columns beside the cranes."""
    for row, column in cranes.cells(*QUAY_COLUMNS):
        name = "shifts" if column == "quay_shifts" else column
        with row.at(column):
            value = _value(name, row.cells[column], cranes.units.get(column), cranes.decimal_mark)
        yield Entry(row.place, name, value, cranes.headers[column])
    if data := data_in(cranes, cranes.rows, "quay"):
        yield Entry(cranes.rows[0].place, "data", data, "data")


def gathered(entries: Iterable[Entry]) -> Settings:
    """Return the settings. The entries of a list add up, and no others may differ."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    for place, name, value, _ in entries:
        if name not in values or value == values[name]:
            values[name], places[name] = value, places.get(name, place)
        elif name == "data":
            values[name] = values[name] | value
        elif OPTIONS[name].kind == "list" and (
            name != "weights" or _are_apart(values[name], value)
        ):
            values[name] += f"{',' if name == 'weights' else ';'}{value}"
        else:
            raise InputError(
                f"{place}: {name} is {quoted(str(value))}, but in {places[name]} it is "
                f"{quoted(str(values[name]))}; give it once"
            )
    if "weights" in values:
        values["weights"] = _value("weights", values["weights"])
    return Settings(**values)


def weights_in(text: str) -> dict[str, float] | str:
    """Return the name of a set of weights, or those in text like "on-time, visits=10"."""
    name = re.sub("[ _]", "-", folded(_WEIGHT.sub("", text)).strip(" ,;+"))
    if re.search("[=:]", name):
        raise InputError(f"{quoted(text)} is not like 'lateness=5, move=0.2', nor 'on-time'")
    weights = {
        key.lower() if key.lower() in _WEIGHED else key: float(weight.replace(",", "."))
        for key, weight in _WEIGHT.findall(text)
    }
    if (name or not weights) and name not in NAMED_WEIGHTS:
        raise unknown("set of weights", name, NAMED_WEIGHTS)
    return {**NAMED_WEIGHTS.get(name, {}), **weights} if weights else name


def _are_apart(weights: str, more: str) -> bool:
    """Whether two lists of weights can be joined: a named set may be followed by further ones."""
    one, other = weights_in(weights), weights_in(more)
    return isinstance(other, dict) and (isinstance(one, str) or one.keys().isdisjoint(other))


def _with_gangs_in_shifts(rows: NumberedRows) -> NumberedRows:
    """Return the rows, with several numbers of gangs joined to a row of the shifts' hours."""
    for number, cells in rows.items():
        counts = {index: cell for index, cell in enumerate(cells) if numbers.readings(cell)}
        if len(counts) < 2 or "gangs" not in map(_name_of, cells):
            continue
        for other, hours in rows.items():
            if all(
                re.search(r"\d[:-]\d", "".join(map(str, hours[index : index + 1])))
                for index in counts
            ):
                shifts = [f"{hours[index]}={as_text(count)}" for index, count in counts.items()]
                rest = [cell for row in (cells, hours) for cell in row[max(counts) + 1 :]]
                return {n: row for n, row in rows.items() if n != other} | {
                    number: ["shifts", *shifts, *rest]
                }
    return rows


def _lines(sheet: Sheet, rows: NumberedRows, assumed: list[str]) -> list[_Line]:
    lines: list[_Line] = []
    remarks: set[int] = set()
    indent = 0
    for number, cells in rows.items():
        filled = {i: c for i, c in enumerate(cells) if c is not None and i not in remarks}
        if not filled:
            continue
        start = min(filled)
        label, *rest = filled.values()
        below = [other for other in rows if other > number] if rest and _name_of(rest[0]) else []
        if below and _name_of(label):  # The names run across, and their values down.
            columns = zip_longest(cells, *(rows[other] for other in below))
            return lines + [_Line(below[0], name, value, more) for name, value, *more in columns]
        if rest and not lines[1:] and {plain(label), plain(rest[0])} & set(_HEADINGS.split()):
            remarks = {index for index, cell in filled.items() if plain(cell) in _REMARKS.split()}
            assumed += [f"{sheet.place(number)}: {quoted(cells[i])} heads remarks" for i in remarks]
            if odd := [cell for cell in filled.values() if not _is_heading(cell)]:
                assumed.append(unread_row(sheet.place(number), odd))
        elif lines and start > indent and not _name_of(label):
            lines[-1].further.extend(filled.values())
        else:
            indent, value = start, filled.pop(start + 1, None)
            lines.append(_Line(number, label, value, list(filled.values())[1:]))
    return lines


def _is_heading(cell: Cell) -> bool:
    return cell is None or plain(cell) in f"{_HEADINGS} {_REMARKS}".split()


def _name_of(label: Cell) -> str | None:
    """Return the setting that a label names. A list's may be numbered, as in "Break 2"."""
    if _objective_in(label):
        return "weights"
    numbered = SETTINGS.column(re.sub(r"s? ?\d+$", "s", label)) if isinstance(label, str) else None
    return SETTINGS.column(label) or (numbered if numbered in ("breaks", "shifts") else None)


def _objective_in(label: Cell) -> str | None:
    name = re.sub("weight(of)?", "", plain(label))
    return name if name in _WEIGHED else None


def _is_setting_above(label: Cell, value: Cell) -> bool:
    name = SETTINGS.column(label)
    if name in ("breaks", "shifts"):
        return bool(re.search(r"\d:?\d\d", str(value)))
    return name not in (None, "sheet") and bool(re.match(r"\d|ship|plain|on-time", str(value)))


def _entry(place: str, label: Cell, cell: Cell, unit: str | None = None) -> Entry:
    name = str(_name_of(label))
    with at(place), at(name):
        if objective := _objective_in(label):
            value = _value(name, f"{objective}={as_text(cell)}")
        elif name == IGNORE:
            headers = filter(str.strip, re.split("[,;\n]", as_text(cell)))
            name, value = "columns", ";".join(f"{header}={IGNORE}" for header in headers)
        elif ".data." in name:
            key = name.partition(".data.")[2]
            name, value = "data", as_data(key, cell)
        else:
            value = _value(name, cell, unit_of(label) or unit)
    return Entry(place, name, value, label)


def _value(name: str, cell: Cell, unit: str | None = None, mark: str | None = None) -> Any:
    """Return the cell as the option of that name would take it."""
    kind = OPTIONS[name].kind
    if isinstance(cell, Faulty):
        raise InputError(cell.fault)
    if name == "time_unit" and unit_named(cell):
        return cell
    if kind == "duration" and (":" in str(cell) or re.search(r"[a-z] ?\d", str(cell))):
        return str(cell)  # such as 1:30, or 1 h 30 min
    if kind not in ("list", "text"):
        exact, own_unit = quantity(cell, mark)
        number = int(exact) if exact.denominator == 1 else float(exact)
        return f"{number} {own_unit or unit}" if (own_unit or unit) and kind != "number" else number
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
    value = plain(cell) if name in ("date_order", "bay_numbers", "choose") else as_text(cell)
    given: dict[str, Any] = {name: value}
    Settings(**given)  # It checks itself, here where the place is known.
    return value


def _refuse_misspelling(label: Cell, cell: Cell, is_settings_sheet: bool) -> None:
    """Refuse a label that is nearly a setting's, or an unknown one that has a number."""
    known = [*SETTINGS.other_names, *_WEIGHED]
    is_figure = re.fullmatch(r"[\d.,]+ ?[a-z/]*", as_text(cell)) and not is_title([label])
    is_alike = cell is not None and get_close_matches(plain(label), known, 1, 0.8)
    if is_alike or (is_figure and is_settings_sheet and label is not None):
        raise unknown("setting", as_text(label), known)
