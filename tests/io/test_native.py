import pytest
from file_helpers import refusal, sample, saved

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel

OPL, COMMAS, JSON = "six-tasks.dat", "six-tasks.txt", "six-tasks.qcspgen.json"
TASKS = (
    Task("1", 1, 12),
    Task("2", 1, 30, after=("1",)),
    Task("3", 2, 0),
    Task("4", 3, 25, apart=("3",)),
    Task("5", 5, 8),
    Task("6", 5, 14, after=("5",)),
)


@pytest.mark.parametrize("name", [OPL, COMMAS, JSON])
@pytest.mark.parametrize("suffix", ["", ".json", ".csv"])
def test_each_form_is_told_by_its_content(tmp_path, name, suffix):
    path = saved(tmp_path / f"six{suffix}", "\n" + sample(name).replace("\n", " \r\n"), "utf-16")
    assert qcsp.read(path) == Instance(
        Quay(5, safety_margin=1, travel_time=2, rail=None),
        (Crane("QC1", 1, 0), Crane("QC2", 6, 3)),
        (Vessel("V1", 1, TASKS, 5),),
        "six",
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (JSON, "[2, 2]", "[2, 3]", "all cranes must have the same travel time"),
        (JSON, "[2, 2]", "[]", "t has 0 numbers, but q is 2"),
        (JSON, '"n": 6', '"n": 1000000000', "the limit is 20,000"),
        (JSON, "[3, 4]", "[3, 7]", "Psi: [3, 7] is not a pair of tasks from 1 to 6"),
        (JSON, "[5, 6]", "[2, 1]", "precedence cycle"),
        (OPL, " 12, 30,", " 12,", "p has 5 numbers, but n is 6"),
        (OPL, " 30,", " 30.5,", "line 8: '30.5' is not a whole number"),
        (OPL, "t = 2;", "", "the field 't' is missing"),
        (OPL, "t = 2;", "t = 2", "line 19: expected 'name = value;'"),
        (OPL, "t = 2;", "t = 2; t = 3;", "line 19: duplicate field 't'"),
        (OPL, sample(OPL), "n = 6;", "the field 'b' is missing"),
        (OPL, "Psi =", "Pso =", "unknown field 'Pso'"),
        (OPL, "<  3,  4>", "<3, 4", "line 12:"),
        (COMMAS, "5,6\n", "", "Phi has 1 pairs, but line 1 says 2"),
        (COMMAS, "0,3\n", "", "there are 4 lines before 'Phi:'"),
        (COMMAS, "25", "x", "line 2: 'x' is not a whole number"),
        (COMMAS, "25", "-25", "task '4': work must be at least 0"),
    ],
)
def test_bad_input_is_refused(tmp_path, name, old, new, message):
    assert message in refusal(saved(tmp_path / name, sample(name).replace(old, new)))
