import sys
from dataclasses import replace

import pytest
from odd_plans import SAMPLES, sample, small_front

import qcsp
from qcsp.cli import main

TEN_BAYS, PLAN = SAMPLES / "ten-bays.json", SAMPLES / "ten-bays.plan.json"


@pytest.fixture
def report(monkeypatch, capsys, tmp_path):
    """Run the command in an empty folder, and give its exit status and its messages."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["qcsp", "report", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    return run


def test_each_output_gets_the_form_that_its_suffix_names(report, tmp_path):
    starts = {"a.html": b"<!doctype html>", "a.png": b"\x89PNG", "a.xlsx": b"PK"}
    status, _ = report(TEN_BAYS, PLAN, *(f"--output={name}" for name in starts))
    assert status == 0
    for name, start in starts.items():
        assert (tmp_path / name).read_bytes().startswith(start)


def test_the_instance_may_be_a_table(report, tmp_path):
    cranes = SAMPLES / "ten-bays.cranes.csv"
    assert report(SAMPLES / "ten-bays.csv", PLAN, "--cranes", cranes, "-o", "a.html")[0] == 0
    assert "<h1>ten-bays</h1>" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_plan_for_another_instance_is_refused_and_the_output_kept(report, tmp_path):
    (tmp_path / "a.html").write_text("yesterday's")
    status, message = report(SAMPLES / "give-way.json", PLAN, "-o", "a.html")
    assert status == 2
    assert "ten-bays.plan.json: the plan does not fit 'give-way'" in message
    assert "it was made for 'ten-bays'" in message
    assert (tmp_path / "a.html").read_text() == "yesterday's"


def test_a_name_in_a_refusal_cannot_steer_the_terminal(report):
    _, plan = sample("ten-bays")
    qcsp.write(qcsp.Plan([replace(plan.jobs[0], crane="\x1b[2J")]), "plan.json")
    _, message = report(TEN_BAYS, "plan.json", "-o", "a.html")
    assert r"unknown crane: \x1b[2J" in message


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda front: replace(front, plans=[front[0], qcsp.Plan([])]), "plan 2 does not fit"),
        (lambda front: replace(front, plans=[]), "the front has no plans"),
        (lambda front: replace(front, objectives=["move", "fuel"]), "has no value for 'fuel'"),
    ],
)
def test_a_faulty_front_is_refused(spoil, cause, report, tmp_path):
    instance, front = small_front()
    qcsp.write(instance, "small.json")
    qcsp.write(spoil(front), "front.json")
    status, message = report("small.json", "front.json", "-o", "a.html")
    assert status == 2
    assert message.startswith("qcsp: front.json: ") and cause in message
    assert "kept in" not in message
    assert not (tmp_path / "a.html").exists()
