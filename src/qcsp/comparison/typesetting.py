"""Headings, paragraphs and tables as Markdown or LaTeX. All text stays text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from qcsp.model.errors import printable


class Heading(str):
    pass


class Bold(str):
    pass


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int  # so many columns hold names and are set left; the rest hold numbers


Block = str | Table

_LATEX = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # They would be options to a preceding \\.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def markdown(blocks: Iterable[Block]) -> str:
    return _joined(
        _markdown_table(block) if isinstance(block, Table) else [_markdown_text(block)]
        for block in blocks
    )


def latex(blocks: Iterable[Block]) -> str:
    return (
        r"% Needs \usepackage{booktabs,longtable}"
        + "\n\n"
        + _joined(
            _latex_table(block) if isinstance(block, Table) else [_latex_text(block)]
            for block in blocks
        )
    )


def _joined(blocks: Iterable[Iterable[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in blocks) + "\n"


def _markdown_text(text: str) -> str:
    # An underscore within a word is no markup, so names such as my_ga stay easy to read.
    safe = re.sub(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return (
        f"## {safe}"
        if isinstance(text, Heading)
        else f"**{safe}**"
        if isinstance(text, Bold)
        else safe
    )


def _markdown_table(table: Table) -> Iterator[str]:
    lines = [[_markdown_text(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (w - 1) + "-:"[i >= table.names] for i, w in enumerate(widths)])
    for line in lines:
        cells = []
        for index, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if index < table.names else padding + cell)
        yield f"| {' | '.join(cells)} |"


def _latex_text(text: str) -> str:
    safe = printable(text).translate(str.maketrans(_LATEX))
    if isinstance(text, Heading):
        return rf"\subsection*{{{safe}}}"
    return rf"\textbf{{{safe}}}" if isinstance(text, Bold) else safe


def _latex_table(table: Table) -> list[str]:
    header, *rows = (
        " & ".join(map(_latex_text, row)) + r" \\" for row in (table.header, *table.rows)
    )
    columns = ("l" * table.names).ljust(len(table.header), "r")
    top = [rf"\begin{{longtable}}{{{columns}}}", r"\toprule", header, r"\midrule", r"\endhead"]
    return [*top, *rows, r"\bottomrule", r"\end{longtable}"]
