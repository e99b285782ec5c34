import pytest
from file_helpers import SAMPLES, refusal, saved
from plug_in_helpers import own_project

import qcsp
from qcsp import Contestant
from qcsp.comparison.reference import reference_values


@pytest.fixture(autouse=True)
def project(tmp_path):
    with own_project(tmp_path):
        yield


def test_a_study_of_format_1_gives_the_arguments_of_compare(ten_bays):
    assert qcsp.read_study(SAMPLES / "study.toml") == {
        "instances": [
            SAMPLES / "give-way.json",
            ten_bays,
            qcsp.generate_quay(bays=16, vessels=2, seed=3),
            qcsp.generate_vessel(tasks=8),
        ],
        "algorithms": [
            Contestant("greedy"),
            Contestant("paper-ga", label="tied", mode="per-vessel", settings={"population": 20}),
        ],
        "seeds": [4, 5],
        "evaluations": 50,
        "weights": {"makespan": 1},
        "reference": SAMPLES / "reference.csv",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = ", "it is not valid TOML"),
        ("format = 2", "format 2 is newer"),
        ("evaluatons = 5", "did you mean 'evaluations'"),
        ('time_limit = "long"', "time_limit: must be a number"),
        ('[[algorithms]]\nalgorithm = "x"\npopulation = 5', "algorithm 1: unknown field"),
        ("instances = [3]", "instance 1: it must be a path"),
        ("instances = [{generate = {bay = 9}}]", "instance 1: unknown size 'bay'"),
    ],
)
def test_a_faulty_study_is_explained(tmp_path, text, message):
    assert message in refusal(saved(tmp_path / "study.toml", text), qcsp.read_study)


def test_a_reference_may_have_other_columns_and_blank_values(tmp_path):
    text = "\ufeffset,Instance, Value,note\nA,k1,151,x\nA,k2,,open\nB,k3, 16.2\n"
    assert reference_values(saved(tmp_path / "a.csv", text)) == {"k1": 151, "k3": 16.2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,best\nk1,1", "columns instance and value"),
        ("instance,value\nk1,1\nk2,nan", "line 3: a value must be a number"),
        ("instance,value\nk1,1\nk1,2", "line 3: 'k1' has the value 1 already"),
    ],
)
def test_a_faulty_reference_is_explained(tmp_path, text, message):
    assert message in refusal(saved(tmp_path / "a.csv", text), reference_values)
