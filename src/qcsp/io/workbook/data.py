"""The columns that a user maps into the `data` of the quay, a crane, a vessel or a task.

Such a column is called OWNER.data.KEY. With no key, each of its cells holds a JSON object.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from qcsp.io.files import quoted
from qcsp.io.tables.cells import Cell, as_text, number, readings
from qcsp.io.tables.dates import Clock, is_date
from qcsp.io.tables.table import Row, Table, agreed
from qcsp.model import InputError


def settle_owners(
    table: Table, groups: Iterable[list[Row]], owners: tuple[str, str], assumed: list[str]
) -> None:
    """Give an owner to each column that has none.

    It is the first of `owners` if the column says one thing of each group of rows, and else the
    second.
    """
    for column in [column for column in table.headers if column.startswith(".data.")]:
        is_shared = all(
            {row.cells[column] for row in rows if column in row.cells}
            <= {rows[0].cells.get(column)}
            for rows in groups
        )
        owner = owners[not is_shared]
        assumed.append(
            f"the column {quoted(table.headers[column])} is kept in each {owner}'s data, "
            f"as {quoted(column.removeprefix('.data.'))}"
        )
        table.rename(column, owner + column)


def data_in(
    table: Table, rows: list[Row], owner: str, clock: Clock | None = None
) -> dict[str, Any]:
    """Return the data that some rows give their owner. With a clock, a date becomes a time."""

    def read(row: Row, column: str) -> dict[str, Any]:
        cell, key = row.cells[column], column.removeprefix(prefix)
        with row.at(column):
            if clock and clock.origin and is_date(cell) and not readings(cell):
                return {key: clock.time(clock.date_in(cell))}
            return as_data(key, cell, table.decimal_mark)

    prefix = f"{owner}.data."
    data: dict[str, Any] = {}
    for column in table.headers:
        if column.startswith(prefix):
            data |= agreed(rows, column, read, f"give it once for each {owner}") or {}
    return data


def as_data(key: str, cell: Cell, mark: str | None = None) -> dict[str, Any]:
    """Return a cell under its key, as a number if it is one. A code such as 007 stays text."""
    if not key:
        with suppress(ValueError, RecursionError):
            if isinstance(data := json.loads(as_text(cell)), dict):
                return data
        raise InputError(f'{quoted(cell)} is not a JSON object like {{"kw": 300}}')
    if not readings(cell) or (str(cell).startswith("0") and str(cell)[1:2].isdecimal()):
        return {key: cell if isinstance(cell, bool) else str(cell)}
    value = number(cell, mark)
    return {key: int(value) if value == int(value) else float(value)}
