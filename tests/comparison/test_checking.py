"""What a comparison makes of its arguments, and what it refuses before any run."""

import shutil
import threading
from contextlib import chdir
from dataclasses import replace

import pytest
from file_helpers import SAMPLES

import qcsp
from qcsp import Contestant
from qcsp.algorithms.base import Algorithm
from qcsp.benchmarks import load
from qcsp.comparison import runner as comparing
from qcsp.comparison.inputs import gather
from qcsp.comparison.store import file_name
from qcsp.comparison.study import Study
from qcsp.model import DEFAULT_WEIGHTS


def test_runs_get_a_core_for_each_of_their_threads(ten_bays, monkeypatch):
    monkeypatch.setattr(comparing, "local_workers", lambda count: count)
    threaded = Study.of(ten_bays, ["greedy", Contestant("random", workers=2)])
    assert [comparing.runner(threaded, cores, None) for cores in (1, 2, 5)] == [1, 1, 2]


def test_each_standard_set_brings_its_objective_and_its_values(ten_bays):
    terminal, staggered = load("terminal")[:1], load("staggered/quay-24*")
    study = Study.of([terminal, "staggered/quay-24*", ten_bays], ["greedy"])
    assert list(study.weights.values()) == [terminal.weights, staggered.weights, DEFAULT_WEIGHTS]
    assert study.reference == {**terminal.reference, **staggered.reference}


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"weights": "on-time"}, True),
        ({"weights": {"makespan": 1}}, False),
        ({"objectives": ["makespan", "move"]}, False),
        ({"constraints": [lambda instance, plan: 0]}, False),
    ],
)
def test_best_known_values_hold_only_for_their_own_problem(options, holds):
    assert bool(Study.of("terminal/*-30", ["greedy"], **options).reference) == holds


def test_a_folder_comes_before_a_set_of_the_same_name(ten_bays, tmp_path):
    (tmp_path / "terminal").mkdir()
    qcsp.write(ten_bays, tmp_path / "terminal" / "mine.json")
    with chdir(tmp_path):
        assert gather("terminal") == ([ten_bays], [])


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithms": []}, "no algorithms"),
        ({"algorithms": "greedy"}, "must be a list"),
        ({"algorithms": ["greedy", "greedy"]}, "listed twice"),
        ({"algorithms": ["gredy"]}, "did you mean 'greedy'"),
        ({"algorithms": [Contestant("nsga2", label="x", settings={"size": 1})]}, "^x: nsga2: unk"),
        ({"algorithms": [Contestant("greedy", mode="tied")]}, "unknown mode"),
        ({"algorithms": [Contestant("nsga2", window=5)]}, "a window is for single plans"),
        ({"algorithms": [lambda problem: LOCK]}, "cannot be sent to a worker"),
        (
            {"algorithms": [Algorithm("x", print, exact=True)], "evaluations": 9},
            "only a time limit",
        ),
        ({"algorithms": ["nsga2"], "weights": {"move": 1}}, "this comparison is of fronts"),
        ({"objectives": ["move"]}, "at least two objectives"),
        ({"weights": {"moves": 1}}, "did you mean 'move'"),
        ({"seeds": 0}, "at least 1"),
        ({"seeds": [1, 1]}, "different seeds"),
        ({"time_limit": -1}, "above 0"),
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:8786"}, "not both"),
        ({"reference": {"ten-bays": "good"}}, "must be a number"),
        ({"reference": "gone.csv"}, "gone.csv: there is no such file"),
        ({"constraints": ["trim"]}, "unknown constraint 'trim'"),
        ({"reference_point": {"move": 1}}, "is for fronts"),
        ({"reference_point": {"move": 1}, "objectives": ["move", "wait"]}, "these: move, wait"),
        ({"instances": "kimpark"}, "did you mean 'kim-park'"),
        ({"instances": []}, "no instances"),
        ({"instances": [qcsp.example("ten-bays")] * 2}, "2 instances are named 'ten-bays'"),
    ],
)
def test_bad_input_is_refused_before_the_folder_is_made(options, message, ten_bays, tmp_path):
    arguments = {"instances": ten_bays, "algorithms": ["greedy"]} | options
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.compare(**arguments, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["runs.csv", "settings.json", "plans"])
def test_files_that_no_comparison_made_are_not_overwritten(name, ten_bays, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(qcsp.InputError, match=f"has a {name} that no comparison made"):
        qcsp.compare(ten_bays, ["greedy"], output=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_folder_gives_its_instances_in_natural_order(ten_bays, tmp_path):
    for file, name in {"k10": "k10", "k9": "k9", "a": "twin", "b": "twin"}.items():
        qcsp.write(replace(ten_bays, name=name), tmp_path / f"{file}.json")
    (tmp_path / "notes.md").touch()
    twins = [(tmp_path / file).as_posix() for file in ("a.json", "b.json")]
    assert [instance.name for instance in gather(tmp_path)[0]] == [*twins, "k9", "k10"]


def test_a_folder_may_hold_tables_and_published_forms(ten_bays, tmp_path):
    for name in ("book.xlsx", "table.csv"):
        qcsp.write(replace(ten_bays, name=name.split(".")[0]), tmp_path / name)
    for name in ("six-tasks.dat", "six-tasks.brackets.txt", "reference.csv", "ten-bays.plan.json"):
        shutil.copy(SAMPLES / name, tmp_path)
    found = {each.name: each for each in gather(tmp_path)[0]}
    assert list(found) == ["book", "six-tasks.brackets", "six-tasks", "table"]
    assert found["table"].cranes == found["book"].cranes == ten_bays.cranes


def test_names_become_distinct_harmless_file_names():
    names = [file_name(name) for name in ("../a", "..:a", "码" * 200, "码" * 201)]
    assert len(set(names)) == 4
    assert all(len(name.encode()) < 70 and not set(name) & set("./:") for name in names)
