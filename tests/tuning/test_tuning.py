import pandas as pd
import pytest
from file_helpers import command
from plug_in_helpers import own_project

import qcsp
from qcsp.algorithms.base import find_algorithm
from qcsp.comparison import runner as publishing
from qcsp.comparison.store import locked

optuna = pytest.importorskip("optuna")

SLUGGISH = """
def search(run, slices: int = 9, unused: bool = False):
    '''One crane goes over the tasks so many times, which only adds travel.'''
    moves = [task.move_count for _, task in run.instance.tasks]
    run.score([[
        (0, task, count * (n + 1) // slices - count * n // slices)
        for n in range(slices) for task, count in enumerate(moves)
    ]])
"""
QUAYS = [qcsp.generate_quay(bays=6, cranes=1, vessels=1, work=500, seed=n) for n in range(12)]


def test_tuning_finds_a_better_setting_tests_it_elsewhere_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_pictures", lambda comparison: ())
    (tmp_path / "sluggish.py").write_text(SLUGGISH)
    (tmp_path / "quays").mkdir()
    for quay in QUAYS:
        qcsp.write(quay, tmp_path / "quays" / f"{quay.name}.json")
    arguments = "tune", "quays", "--algorithm", "sluggish:search", "--search", "slices=1..8"
    arguments += "--seeds", 1, "--workers", 1, "-o", "out", "--trials"
    with own_project(tmp_path):
        assert command(*arguments, 2).status == 0
        begun = pd.read_csv("out/trials.csv")
        status, printed, said = command(*arguments, 4)
    trials = pd.read_csv(tmp_path / "out" / "trials.csv")
    assert status == 0 and trials[:2].equals(begun) and (trials["change_percent"] < 0).all()
    assert "[1/6]" not in said.partition("Trial 2/4")[0]
    assert f"--set slices={trials['slices'].min()}" in printed
    assert "win on 6 test instances" in printed and "significantly better" in printed
    tested = qcsp.read_comparison(tmp_path / "out" / "test").runs["instance"]
    assert set(tested) == {quay.name for quay in QUAYS[1::2]}
    trained = {file.name.split(".")[0] for file in tmp_path.glob("out/training/plans/*")}
    assert trained == {quay.name for quay in QUAYS[::2]}


def test_a_front_is_tuned_for_its_hypervolume(tmp_path):
    (tmp_path / "sluggish.py").write_text(SLUGGISH)
    options = {"space": {"slices": [1]}, "trials": 1, "seeds": 1, "workers": 1}
    with own_project(tmp_path):
        tuning = qcsp.tune(QUAYS[:2], "sluggish:search", objectives=["makespan", "move"], **options)
    assert tuning.trials["change_percent"][0] < 0 and "hypervolume by +" in tuning.to_markdown()
    assert tuning.test.wilcoxon.loc[0, ["measure", "wins"]].tolist() == ["hypervolume", 1]


@pytest.mark.parametrize("name", ["summary.md", "trials.csv", "training/a.json", "test/runs.csv"])
def test_a_users_files_are_left_alone(tmp_path, name):
    for folder in ("training", "test"):
        (tmp_path / folder).mkdir()
    (tmp_path / name).write_text("my notes")
    with pytest.raises(qcsp.InputError, match="made; choose another"):
        qcsp.tune(QUAYS[:2], "paper-ga", output=tmp_path)
    assert (tmp_path / name).read_text() == "my notes"


def test_a_folder_that_is_in_use_is_refused(tmp_path):
    with locked(tmp_path), pytest.raises(qcsp.InputError, match="another command is using"):
        qcsp.tune(QUAYS[:2], "paper-ga", output=tmp_path)


def test_by_default_every_free_number_and_switch_is_searched():
    from qcsp.tuning.sampler import distributions

    kinds = optuna.distributions
    assert distributions(find_algorithm("paper-ga").with_settings({"mutation_rate": 0}), None) == {
        "population": kinds.IntDistribution(38, 600, log=True),
        "local_search": kinds.CategoricalDistribution([False, True]),
        "crossover_rate": kinds.FloatDistribution(0, 1),
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "greedy"}, "no number or switch to tune"),
        ({"space": {"populaton": (2, 9)}}, "did you mean 'population'"),
        ({"space": {"population": (1, 9)}}, "greater than or equal to 2"),
        ({"space": {"population": (9, 5)}}, "population: a range runs from a number to a higher"),
        ({"space": {"mutation": ["swap"]}}, "unknown operator 'swap'"),
        ({"space": {"population": 5}}, "give a range"),
        ({"trials": 0}, "at least 1"),
        ({"instances": QUAYS[0]}, "others to test on"),
        ({"test": QUAYS[1:3]}, "equals the training instance"),
    ],
)
def test_bad_input_is_refused_before_the_folder_is_made(options, message, tmp_path):
    arguments = {"instances": QUAYS[:2], "algorithm": "paper-ga"} | options
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.tune(**arguments, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()
