import sys
from dataclasses import replace

import pytest
from file_helpers import command
from odd_plans import side_by_side

import qcsp
from qcsp.cli.console import plain_output, print_table
from qcsp.summary.table import Column, Table


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b]0;title\x07", r"\x1b]0;title\x07"),
        ("\x9b2J", r"\x9b2J"),
        ("late\rearly\b", r"late\rearly\x08"),
        ("\u202e21", r"\u202e21"),
        ("中远\u3000海运\t1\n2", "中远\u3000海运\t1\n2"),
    ],
)
def test_nothing_printed_can_steer_the_terminal(text, shown, capsys):
    with plain_output():
        print(text, end="")
        sys.stderr.writelines([text])
    assert tuple(capsys.readouterr()) == (shown, shown)


def test_a_table_lines_up_wide_letters_and_keeps_a_cell_on_one_line(capsys):
    columns = Column("Vessel", "text", ["中远", "a\nb"]), Column("Moves", "count", [5, 120])
    print_table(Table(None, *columns))
    assert capsys.readouterr().out == "\nVessel  Moves\n中远        5\na\\nb      120\n"


@pytest.mark.parametrize(
    "words",
    [
        "solve in.json --algorithm greedy",
        "replan in.json plan.json --at 3 --algorithm greedy",
        "pick in.json front.json",
        "compare in.json --algorithms greedy --seeds 1 --workers 1 -o out",
    ],
)
def test_no_command_passes_on_a_files_escape_codes(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\x1b]0;title\x07"
    instance, plan = side_by_side([code], name=code)
    plan = replace(plan, proof=code, algorithm=code)
    for name, thing in {"in": instance, "plan": plan, "front": qcsp.Front([plan])}.items():
        qcsp.write(thing, f"{name}.json")
    status, out, err = command(*words.split())
    assert (status, "0;title" in out) == (0, True)
    assert not {"\x1b", "\x07"} & set(out + err)
