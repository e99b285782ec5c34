import pandas as pd
import pytest
from file_helpers import command

import qcsp
from qcsp.benchmarks import load, names
from qcsp.benchmarks import sets as index


@pytest.mark.parametrize("name", ["whole-quay", "staggered", "terminal", "weeks"])
def test_each_best_known_value_has_a_legal_plan_and_a_bound_below_it(name):
    quays = load(name)
    for instance, entry in zip(quays, quays.entries, strict=True):
        plan = quays.plan(instance.name)
        assert qcsp.check(instance, plan).faults == ()
        assert 0 < entry.bound <= plan.weighted == entry.value


def test_the_index_has_every_set_whole_and_no_name_twice():
    assert [len(index.entries(name)) for name in names()] == [90, 190, 157, 55, 8, 9, 10, 9, 6]
    assert len({entry.instance for name in names() for entry in index.entries(name)}) == 534


def test_a_part_of_a_set_keeps_its_objective_and_values():
    picked, sliced = load("staggered/quay-30*"), load("staggered")[1:3]
    assert picked == sliced and list(sliced.reference) == ["quay-30x6-11", "quay-30x7-12"]
    assert sliced["quay-30x7-12"] is sliced[1]
    assert load("terminal")[:1].weights == {"lateness": 5, "turnaround": 1, "move": 0.2}


@pytest.mark.parametrize(
    ("name", "message"),
    [("kimpark", "did you mean 'kim-park'"), ("kim-park/k1", "unknown instance of kim-park")],
)
def test_an_unknown_name_is_refused_before_any_download(name, message):
    with pytest.raises(qcsp.InputError, match=message):
        load(name)


def test_the_command_lists_sets_and_values():
    assert all(name in command("benchmarks").out for name in names())
    assert command("benchmarks", "kim-park/k13").out.split()[-3:] == ["k13", "151", "published"]


def test_sets_are_written_as_ordinary_files_with_one_reference(tmp_path):
    for name in ("whole-quay/quay-12x*", "staggered/quay-24*"):
        assert command("benchmarks", name, "-o", tmp_path).status == 0
    reference = pd.read_csv(tmp_path / "reference.csv").set_index("instance")
    assert reference.index.tolist() == ["quay-12x3-1", "quay-24x6-19"]
    files = tmp_path / "whole-quay", tmp_path / "whole-quay" / "plans"
    instance, plan = files[0] / "quay-12x3-1.json", files[1] / "quay-12x3-1.plan.json"
    assert command("check", instance, plan).status == 0
    assert qcsp.read_plan(plan).weighted == reference["value"]["quay-12x3-1"] == 27.2


def test_a_reference_of_the_users_own_is_not_overwritten(tmp_path):
    (tmp_path / "reference.csv").write_text("instance,value\n")
    assert command("benchmarks", "staggered", "-o", tmp_path).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["reference.csv"]
