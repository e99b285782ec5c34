"""The files that the manual shows are real ones."""

from file_helpers import DOCS, blocks, saved

import qcsp
from qcsp import Crane, Instance, Quay, Vessel


def test_the_json_files(tmp_path):
    instance, real_cranes, line_up, plan = blocks(DOCS / "files.md", "json")
    assert len(qcsp.read(saved(tmp_path / "a.json", instance)).tasks) == 5
    assert len(qcsp.read(saved(tmp_path / "a.json", real_cranes)).extra_rules) == 9
    assert len(qcsp.read(saved(tmp_path / "a.json", line_up)).open_choices) == 2
    one_bay = Instance(Quay(3), [Crane("QC1", 1)], [Vessel.from_work("V1", 3, [3])])
    assert qcsp.check(one_bay, qcsp.read_plan(saved(tmp_path / "a.json", plan))).ok


def test_the_example_of_free_berths():
    (code,) = blocks(DOCS / "line-ups.md", "python")
    exec(code, {})


def test_the_tables(tmp_path):
    calls, cranes = blocks(DOCS / "spreadsheets.md", "csv")
    instance = qcsp.read(saved(tmp_path / "a.csv", calls), cranes=saved(tmp_path / "b.csv", cranes))
    assert [vessel.work for vessel in instance.vessels] == [452, 486]
    assert (instance.quay.bays, instance.cranes[1].ready) == (20, 210)
