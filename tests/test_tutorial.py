"""Follow docs/tutorial.md, and run the examples on plugging in."""

import re
import subprocess
import sys

import pandas as pd
import pytest
from file_helpers import DOCS, blocks, command
from plug_in_helpers import own_project

import qcsp

TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")


def test_the_tutorial_works_as_written(tmp_path):
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', TUTORIAL, re.DOTALL):
        (tmp_path / name).write_text(text)
    test, compare = (line.split()[1:] for line in re.findall(r"```sh\n(.*)\n```", TUTORIAL))
    tested = subprocess.run([sys.executable, *test], cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in tested.stdout, tested.stdout

    compare += ["--seeds", 1, "--evaluations", 300]
    with own_project(tmp_path):
        assert "p (Holm)" in command(*compare).out
    runs = pd.read_csv(tmp_path / "results" / "runs.csv")
    assert runs["weighted"].notna().groupby(runs["algorithm"]).sum().tolist() == [8, 8]

    mutation = tmp_path / "handover.py"
    mutation.write_text(mutation.read_text().replace("integers(1, ", "integers(0,  "))
    with own_project(tmp_path):
        said = command(*compare).err
    assert said.count(", handover, seed 1") == 8 and ", swap, " not in said


@pytest.mark.parametrize("page", ["plugins.md", "own-algorithms.md"])
def test_the_plug_ins_of_the_manual_give_plans(tmp_path, page):
    for example in blocks(DOCS / page, "python"):
        names = {}
        with own_project(tmp_path):
            exec(example, names)
        plan = names["plan"]
        assert qcsp.check(qcsp.example(plan.instance), plan)
