"""An instance from the sheets of a workbook, or from the single sheet of a CSV file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from qcsp.io.files import WARNING, quoted
from qcsp.io.options import ReadOptions, Settings
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import METRES_IN, SECONDS_IN, Cell, folded
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import Table
from qcsp.io.workbook.berths import LONGEST_QUAY
from qcsp.io.workbook.calls import calls_in
from qcsp.io.workbook.find_sheets import Book, Fleet, open_book
from qcsp.io.workbook.quay import Equipment, crane_names
from qcsp.io.workbook.read_back import likely_mistakes, read_back
from qcsp.io.workbook.schema import ARRIVALS, CALLS, DUES
from qcsp.io.workbook.units import Ruler, needs_seconds, stated_time_unit
from qcsp.io.workbook.vessels import LineUp, read_line_up
from qcsp.io.workbook.workloads import counts_moves
from qcsp.model import InputError, Instance, Quay, Vessel


class Contents(NamedTuple):
    """What a file holds. Only a table has more than an instance.

    Attributes:
        instance: The instance.
        weights: The weights that a workbook's settings give, as `--weights` would take them.
        clock: How the file counts time.
        read_back: What was understood, in a sentence or two.
        tables: The tables of vessels, which say where their cells lie.
        line_up: Which rows make up each call, and in which units they are.
    """

    instance: Instance
    weights: str | None = None
    clock: Clock | None = None
    read_back: str | None = None
    tables: Sequence[Table] = ()
    line_up: LineUp | None = None


def read_sheets(
    sheets: list[Sheet], name: str, options: ReadOptions, assumed: list[str]
) -> Contents:
    """Return what the sheets hold, and add to `assumed` all that was assumed or not read."""
    tables, fleet, settings, _ = book = open_book(sheets, options, assumed)
    table, calls = calls_in(tables, assumed)
    has_rates = fleet.table is not None and "rate" in fleet.table.used
    if options.moves_per_hour is not None and not (counts_moves(table) or has_rates):
        raise InputError(
            "--moves-per-hour has no effect, as the table gives work as time; "
            f"if {quoted(table.headers['work'])} counts moves, rename it 'moves'"
        )
    ruler = Ruler.of(settings.bay_length, assumed)
    stated = stated_time_unit(settings)
    plain = stated or _unit_of_plain_numbers(table, settings)
    unit = stated or (1 if needs_seconds(settings, ruler) else None)
    clock = Clock(settings.origin, unit or plain, plain, settings.date_order)
    line_up = read_line_up(
        table, calls, clock, ruler, crane_names(fleet, settings), settings, assumed
    )
    clock = line_up.clock
    settings = _with_quay_in_own_unit(book, ruler, assumed)
    if unit and not (stated or clock.origin):
        assumed.append("times are in seconds (--time-unit)")
    quay, cranes = Equipment(fleet, settings, clock, ruler, assumed).for_vessels(line_up.vessels)
    own_unit: Any = ruler.unit if quay.bay_length else None
    quay = replace(quay, berth_gap=quay.berth_gap + line_up.lashing, position_unit=own_unit)
    vessels = _up_to_the_end(line_up, quay, book.fleet, settings, ruler, assumed)
    instance = Instance(quay, cranes, vessels, name, clock.origin, unit or Instance.time_unit)
    instance = settings.freed(instance)

    table.mention_unread(CALLS, assumed)
    fleet.mention_unread(assumed)
    _mention_rounding(book, line_up, assumed)
    assumed += (WARNING + mistake for mistake in likely_mistakes(instance, clock))
    summary = read_back(instance, clock)
    return Contents(instance, settings.weights, clock, summary, tables, line_up)


def instance_from_rows(
    rows: Iterable[Sequence[Cell]], name: str, options: ReadOptions, assumed: list[str]
) -> Instance:
    """Return the instance that a table of vessels with these rows, the header first, would give."""
    return read_sheets([Sheet.of(rows)], name, options, assumed).instance


def _unit_of_plain_numbers(calls: Table, settings: Settings) -> int:
    """Return the seconds that a bare number counts: 60, unless the table is all in another unit."""
    cells = list(calls.cells("work", *ARRIVALS, *DUES))
    values = {cell: numbers.readings(cell).values() for cell in {r.cells[c] for r, c in cells}}
    units = {column: calls.units.get(column) for row, column in cells if values[row.cells[column]]}
    stated = {unit for unit in units.values() if unit in SECONDS_IN}
    are_whole = all(own and all(n == round(n) for n in own) for own in values.values())
    if len(stated) == 1 and are_whole and not (counts_moves(calls) or settings.origin):
        return SECONDS_IN[stated.pop()]
    if stated - {"minutes"} and (
        bare := [c for c, unit in units.items() if not unit and c != "work"]
    ):
        header = calls.headers[bare[0]]
        raise InputError(
            f"other columns are in {min(stated - {'minutes'})}, and {quoted(header)} "
            f"does not say; call it '{header} (min)' or the like"
        )
    return 60


def _with_quay_in_own_unit(book: Book, ruler: Ruler, assumed: list[str]) -> Settings:
    """Return the settings, in which a "Quay length" too long for bays has the positions' unit."""
    bays = book.settings.bays
    if ruler.unit == "bays" or not isinstance(bays, int | float) or bays <= LONGEST_QUAY:
        return book.settings
    for entry in book.entries:
        if (entry.name, entry.value) == ("bays", bays) and "bay" not in folded(entry.label):
            assumed.append(f"{entry.place}: {quoted(entry.label)} is in {ruler.unit}")
            return replace(book.settings, bays=f"{bays} {ruler.unit}")
    assumed.append(f"{WARNING}the quay has {bays} bays; for a length, write its unit too (--bays)")
    return book.settings


def _up_to_the_end(
    line_up: LineUp, quay: Quay, fleet: Fleet, settings: Settings, ruler: Ruler, assumed: list[str]
) -> tuple[Vessel, ...]:
    """Return the vessels, with the positions of the open-ended ones up to the end of the quay."""
    if line_up.open_ended and settings.bays is None:
        if not fleet.table and len(line_up.open_ended) == len(line_up.vessels):
            raise InputError(
                "no vessel has a first_bay or position, so the plan chooses them, but on how long "
                "a quay? Give --bays, such as --bays 800m, or the setting 'Quay length'"
            )
        assumed.append(
            f"{WARNING}the quay's length is not given, so berths are chosen within its first "
            f"{ruler.show(Fraction(quay.bays))} (--bays)"
        )
    # A length in metres may end within the last bay, and no hull may reach past it.
    is_measured = settings.bays and numbers.quantity(settings.bays)[1] in METRES_IN
    last = ruler.bay_at(settings.bays) - 1 if is_measured else quay.bays
    return tuple(
        replace(v, positions=(v.positions[0], max(v.positions[0], last - v.length + 1)))
        if v.positions and v.name in line_up.open_ended
        else v
        for v in line_up.vessels
    )


def _mention_rounding(book: Book, line_up: LineUp, assumed: list[str]) -> None:
    tables = [*book.tables, book.fleet.table, *(table for table, _ in book.fleet.outages)]
    headers = [
        header
        for table in filter(None, tables)
        for column, header in table.headers.items()
        if column in table.used
        and column != "bay_length"
        and (table.units.get(column) or line_up.units.get(column)) in METRES_IN
    ]
    headers += [
        entry.label
        for entry in book.entries
        if entry.name == "gantry_speed"
        or (entry.name != "bay_length" and str(entry.value).endswith(tuple(METRES_IN)))
    ]
    if headers:
        names = ", ".join(map(quoted, dict.fromkeys(headers)))
        assumed.append(f"these count only to the whole bay or unit of time: {names}")
