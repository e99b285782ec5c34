"""The table that people read, with its three forms: for a terminal, a page and a workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any, Literal

from qcsp.model import Instance
from qcsp.model.errors import printable
from qcsp.summary import wording

Kind = Literal["text", "clock", "duration", "count"]


@dataclass
class Column:
    """One column of a table. Its kind decides how each form shows the values.

    Attributes:
        heading: What people read above it, such as "Old finish".
        kind: "clock" for moments and "duration" for lengths of time, both in the instance's
            unit; "count" for any other number; and "text".
        values: One for each row. None stands for a cell that does not apply.
        key: Its header in a workbook. The default is the heading in the form `old_finish`.
        decimals: How many decimals a count shows, if always the same.
    """

    heading: str
    kind: Kind
    values: Iterable[Any]
    key: str = ""
    decimals: int | None = None

    def __post_init__(self) -> None:
        self.values = list(self.values)
        self.key = self.key or self.heading.lower().replace(" ", "_")


class Table:
    """Columns of equal length. `print` shows it in a terminal, and a notebook shows it as HTML.

    Args:
        instance: The instance whose clock the times follow, or None for plain numbers.
        columns: The columns, from left to right.
    """

    def __init__(self, instance: Instance | None, *columns: Column) -> None:
        self.instance, self.columns = instance, columns
        self.rows = list(zip(*(column.values for column in columns), strict=True))

    def only(self, *keys: str) -> "Table":
        """Return the table of the columns with these keys, leaving out keys that it lacks."""
        by_key = {column.key: column for column in self.columns}
        return Table(self.instance, *(by_key[key] for key in keys if key in by_key))

    def take(self, rows: Sequence[int]) -> "Table":
        """Return the table of the rows with these indices."""
        columns = enumerate(self.columns)
        return Table(
            self.instance, *(replace(c, values=[self.rows[r][n] for r in rows]) for n, c in columns)
        )

    def texts(self) -> list[list[str]]:
        """Return the rows with each cell in words, such as "11 h 26 min"."""
        return [list(map(self._text, self.columns, row)) for row in self.rows]

    def __str__(self) -> str:
        """Return the lines for a terminal, with aligned columns. No cell is cut short."""
        from rich.cells import cell_len

        rows = [column.heading for column in self.columns], *self.texts()
        lines = [[printable(cell) for cell in row] for row in rows]
        widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]

        def padded(column: Column, width: int, cell: str) -> str:
            padding = " " * (width - cell_len(cell))
            return cell + padding if column.kind == "text" else padding + cell

        return "\n".join("  ".join(map(padded, self.columns, widths, x)).rstrip() for x in lines)

    def html(self) -> str:
        """Return a `table` element. A cell's class is its kind, and its text is escaped."""

        def cell(tag: str, column: Column, text: str) -> str:
            return f"<{tag} class={column.kind}>{escape(text)}</{tag}>"

        def row(tag: str, texts: Sequence[str]) -> str:
            cells = (cell(tag, *pair) for pair in zip(self.columns, texts, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        head = row("th", [column.heading for column in self.columns])
        body = "".join(row("td", texts) for texts in self.texts())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    _repr_html_ = html

    def cells(self) -> list[list[Any]]:
        """Return a header and rows for a workbook or a CSV file.

        With clock times, a moment becomes a date cell and a duration a number of minutes.
        """
        header = [column.key for column in self.columns]
        return [header, *(list(map(self._cell, self.columns, row)) for row in self.rows)]

    def _text(self, column: Column, value: Any) -> str:
        if value is None:
            return "-"
        if column.kind == "text" or isinstance(value, str):
            return str(value)
        if column.kind == "clock" and self.instance is not None:
            return wording.clock(self.instance, value)
        if column.kind == "duration" and self.instance is not None and self.instance.origin:
            return wording.duration(self.instance, value)
        if column.decimals is not None:
            return f"{value:,.{column.decimals}f}"
        return wording.number(value)

    def _cell(self, column: Column, value: Any) -> Any:
        from qcsp.io.tables.write import time_cell

        if value is None or isinstance(value, str) or column.kind == "text":
            return None if value == "" else value
        if column.kind == "count" or self.instance is None or self.instance.origin is None:
            return value if column.decimals is None else round(value, column.decimals)
        if column.kind == "clock":
            return time_cell(self.instance, wording.to_the_minute(self.instance, value))
        return wording.minutes(self.instance, value)
