from dataclasses import replace

import pytest
from file_helpers import SAMPLES, command
from odd_plans import sample, small_front

import qcsp

TEN_BAYS, PLAN = SAMPLES / "ten-bays.json", SAMPLES / "ten-bays.plan.json"


@pytest.fixture(autouse=True)
def empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_each_output_gets_the_form_that_its_suffix_names(tmp_path):
    starts = {"a.html": b"<!doctype html>", "a.png": b"\x89PNG", "a.xlsx": b"PK"}
    status, *_ = command("report", TEN_BAYS, PLAN, *(f"--output={name}" for name in starts))
    assert status == 0
    for name, start in starts.items():
        assert (tmp_path / name).read_bytes().startswith(start)


def test_a_fronts_picture_has_idle_travel_only_if_asked(tmp_path):
    instance, front = small_front(("move", "wait"))
    qcsp.write(instance, "small.json")
    qcsp.write(front, "front.json")
    for flags in [], ["--idle-travel"]:
        assert command("report", "small.json", "front.json", "-o", "a.svg", *flags).status == 0
        assert ("plan with idle travel" in (tmp_path / "a.svg").read_text()) == bool(flags)


def test_the_instance_may_be_a_table(tmp_path):
    cranes = SAMPLES / "ten-bays.cranes.csv"
    assert (
        command("report", SAMPLES / "ten-bays.csv", PLAN, "--cranes", cranes, "-o", "a.html")[0]
        == 0
    )
    assert "<h1>ten-bays</h1>" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_plan_for_another_instance_is_refused_and_the_output_kept(tmp_path):
    (tmp_path / "a.html").write_text("yesterday's")
    status, _, message = command("report", SAMPLES / "give-way.json", PLAN, "-o", "a.html")
    assert status == 2
    assert "ten-bays.plan.json: the plan does not fit 'give-way'" in message
    assert "it was made for 'ten-bays'" in message
    assert (tmp_path / "a.html").read_text() == "yesterday's"


def test_a_name_in_a_refusal_cannot_steer_the_terminal():
    _, plan = sample("ten-bays")
    qcsp.write(qcsp.Plan([replace(plan.jobs[0], crane="\x1b[2J")]), "plan.json")
    *_, message = command("report", TEN_BAYS, "plan.json", "-o", "a.html")
    assert r"unknown crane: \x1b[2J" in message


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda front: replace(front, plans=[front[0], qcsp.Plan([])]), "plan 2 does not fit"),
        (lambda front: replace(front, plans=[]), "the front has no plans"),
        (lambda front: replace(front, objectives=["move", "fuel"]), "unknown objective 'fuel'"),
    ],
)
def test_a_faulty_front_is_refused(spoil, cause, tmp_path):
    instance, front = small_front()
    qcsp.write(instance, "small.json")
    qcsp.write(spoil(front), "front.json")
    status, _, message = command("report", "small.json", "front.json", "-o", "a.html")
    assert status == 2
    assert message.startswith("qcsp: front.json: ") and cause in message
    assert "kept in" not in message
    assert not (tmp_path / "a.html").exists()
