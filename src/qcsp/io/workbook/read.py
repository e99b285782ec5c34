"""An instance from the sheets of a workbook, or from the single sheet of a CSV file."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qcsp.io.files import quoted
from qcsp.io.options import ReadOptions, Settings
from qcsp.io.tables import cells as numbers
from qcsp.io.tables.cells import SECONDS_IN, Cell
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import Table
from qcsp.io.workbook.find_sheets import open_book
from qcsp.io.workbook.quay import Equipment, crane_names
from qcsp.io.workbook.schema import ARRIVALS, DUES
from qcsp.io.workbook.settings import Ruler, needs_seconds, stated_time_unit
from qcsp.io.workbook.vessels import counts_moves, read_vessels
from qcsp.model import InputError, Instance


class Contents(NamedTuple):
    """What a file holds.

    Attributes:
        instance: The instance.
        weights: The weights that a workbook's settings give, as `--weights` would take them.
        clock: How the file counts time, if it is a table.
    """

    instance: Instance
    weights: str | None = None
    clock: Clock | None = None


def read_sheets(
    sheets: list[Sheet], name: str, options: ReadOptions, assumed: list[str]
) -> Contents:
    calls, fleet, settings = open_book(sheets, options, assumed)
    has_rates = fleet.table is not None and "rate" in fleet.table.used
    if options.moves_per_hour is not None and not (counts_moves(calls) or has_rates):
        raise InputError(
            "--moves-per-hour has no effect, as the table gives work as time; "
            f"if {quoted(calls.headers['work'])} counts moves, rename it 'moves'"
        )
    ruler = Ruler.of(settings.bay_length, assumed)
    stated = stated_time_unit(settings)
    plain = stated or _unit_of_plain_numbers(calls, settings)
    unit = stated or (1 if needs_seconds(settings, ruler) else None)
    clock = Clock(settings.origin, unit or plain, plain, settings.date_order)
    vessels, clock = read_vessels(
        calls, clock, ruler, crane_names(fleet, settings), settings, assumed
    )
    if unit and not (stated or clock.origin):
        assumed.append("times are in seconds (--time-unit)")
    quay, cranes = Equipment(fleet, settings, clock, ruler, assumed).for_vessels(vessels)
    instance = Instance(quay, cranes, vessels, name, clock.origin, unit or Instance.time_unit)
    return Contents(instance, settings.weights, clock)


def instance_from_rows(
    rows: Iterable[Sequence[Cell]], name: str, options: ReadOptions, assumed: list[str]
) -> Instance:
    """The instance that a table of vessels with these rows, the header first, would give."""
    return read_sheets([Sheet.of(rows)], name, options, assumed).instance


def _unit_of_plain_numbers(calls: Table, settings: Settings) -> int:
    """In seconds. A table that is all in whole hours, say, keeps them; any other is in minutes."""
    cells = list(calls.cells("work", *ARRIVALS, *DUES))
    values = {cell: numbers.readings(cell).values() for cell in {r.cells[c] for r, c in cells}}
    units = {column: calls.units.get(column) for row, column in cells if values[row.cells[column]]}
    stated = {unit for unit in units.values() if unit in SECONDS_IN}
    are_whole = all(own and not any(n % 1 for n in own) for own in values.values())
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
