import pytest
from file_helpers import SAMPLES, command, saved
from scipy.optimize._highspy._core import HighsModelStatus, _Highs

import qcsp
from qcsp import Crane, Instance, Quay, Vessel

TEN_BAYS = SAMPLES / "ten-bays.json"
FORMATS = pytest.mark.parametrize("name", ["a.lp", "a.mps"])


def optimum_of(path):
    """By the HiGHS inside SciPy, which reads both formats and shares no code with the writer."""
    highs = _Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@FORMATS
def test_the_file_solves_to_the_weighted_sum(tmp_path, name):
    assert command("export", TEN_BAYS, "-o", tmp_path / name)[:2] == (0, "")
    assert optimum_of(tmp_path / name) == pytest.approx(16.2)


@FORMATS
def test_constants_long_numbers_and_odd_names_survive(tmp_path, name):
    vessel = Vessel.from_work("Ærø + 1", 2, [3], arrival=12_345_671)
    instance = Instance(Quay(2), [Crane("QC 1", 1)], [vessel])
    qcsp.export_milp(instance, tmp_path / name, weights={"turnaround": 2, "move": 1 / 3})
    assert optimum_of(tmp_path / name) == pytest.approx(2 * 3 + 1 / 3, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.txt", [], "written as .lp or .mps"),
        ("a.lp", ["--mode", "tied"], "unknown mode"),
        ("a.lp", ["--visits", 0], "visits must be at least 1"),
        ("a.lp", ["--weights", "speed=1"], "unknown objective"),
    ],
)
def test_a_refusal_leaves_the_file_alone(tmp_path, name, options, cause):
    output = saved(tmp_path / name, "old")
    status, _, err = command("export", TEN_BAYS, "-o", output, *options)
    assert (status, output.read_text()) == (2, "old")
    assert cause in err
