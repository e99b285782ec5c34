"""The experiments of docs/paper-study.md still run, here on a small budget."""

import runpy
from pathlib import Path

import pytest
from file_helpers import SAMPLES, command
from held_runs import rows
from plug_in_helpers import own_project

import qcsp

PAPER = Path(__file__).parents[1] / "experiments" / "paper"


@pytest.fixture(autouse=True)
def project(tmp_path):
    with own_project(tmp_path):
        yield


def test_the_ga_against_an_exact_model(tmp_path):
    pytest.importorskip("ortools")
    study, small = PAPER / "ga_against_exact.toml", SAMPLES / "give-way.json"
    assert command("compare", study, small, "--seeds", 1, "-o", "out").status == 0
    runs = rows(tmp_path / "out").set_index("algorithm")
    assert runs["status"]["cpsat"] == "optimal"
    assert runs["weighted"].tolist() == [runs["weighted"]["cpsat"]] * 4


def test_weighted_sums_against_nsga2(tmp_path):
    study, small = PAPER / "weighted_sum_against_nsga2.toml", SAMPLES / "ten-bays.json"
    command("compare", study, small, "--seeds", 1, "--evaluations", 200, "-o", "out")
    assert (rows(tmp_path / "out")["hypervolume"] > 0).tolist() == [True] * 5


def test_the_routes_on_forty_bays(monkeypatch, capsys, forty_bays):
    monkeypatch.setattr("sys.argv", ["forty_bays.py", "--seeds=1", "--generations=1", "-o", "out"])
    runpy.run_path(str(PAPER / "forty_bays.py"))
    assert "Route (bays)" in capsys.readouterr().out
    assert qcsp.check(forty_bays, qcsp.read_plan("out/best.json"))


def test_the_operators_against_random(tmp_path):
    study, small = PAPER / "operators_against_random.toml", SAMPLES / "ten-bays.json"
    command("compare", study, small, "--evaluations", 200, "-o", "out")
    assert (rows(tmp_path / "out")["weighted"] >= 16.2).tolist() == [True] * 4
