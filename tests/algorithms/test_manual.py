"""The manual's way from the swap to a chosen plan works as written."""

import shlex

from file_helpers import DOCS, blocks, command
from plug_in_helpers import own_project

import qcsp


def test_from_the_swap_to_a_chosen_plan(tmp_path, forty_bays):
    names = {}
    with own_project(tmp_path):
        for example in blocks(DOCS / "pymoo.md", "python"):
            exec(example, names)
    chosen = qcsp.read_plan(tmp_path / "plan.json")
    assert qcsp.check(forty_bays, chosen)
    assert chosen.jobs in [plan.jobs for plan in names["front"].without_idle_travel()]
    assert qcsp.check(qcsp.example("ten-bays"), names["plan"])


def test_the_commands_for_fronts(tmp_path, ten_bays):
    qcsp.write(ten_bays, tmp_path / "calls.json")
    with own_project(tmp_path):
        for line in "".join(blocks(DOCS / "fronts.md", "sh")).splitlines():
            quicker = line.replace("--time-limit 10", "--evaluations 2000")
            assert command(*shlex.split(quicker)[1:]).status == 0, line
    assert len(qcsp.read_plan(tmp_path / "all.json")) > 1
