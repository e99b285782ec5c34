"""For tests of files and of the commands that read them."""

import contextlib
import io
import re
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest
from openpyxl import Workbook

import qcsp
from qcsp.cli import main
from qcsp.io.options import ReadOptions
from qcsp.io.read import read_file

SAMPLES = Path(__file__).parent / "samples"
DOCS = Path(__file__).parents[1] / "docs"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        patch("sys.argv", ["qcsp", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return Outcome(stop.value.code, out.getvalue(), err.getvalue())


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def saved(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def refusal(path, read=qcsp.read, **options):
    """The message with which a file is refused, after the file's name that must begin it."""
    with pytest.raises(qcsp.InputError) as caught:
        read(path, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value).removeprefix(f"{path}: ")


def assumptions(path, **options):
    assumed = []
    read_file(path, ReadOptions(**options), assumed)
    return "\n".join(assumed)


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
