import json
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from file_helpers import SAMPLES, command

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.comparison import worker
from qcsp.comparison.cases import cases_of

MONDAY = datetime(2027, 1, 11, 6)
QUAY = Instance(
    Quay(12, travel_time=0, gangs=1, bay_length=10),
    [Crane("QC1", 1), Crane("QC2", 8)],
    [
        Vessel("MV Alder", 1, [Task("a", 1, 60)], length=4),
        Vessel("MV Birch", 8, [Task("b", 1, 120)], length=4, due=150),
    ],
    "quay",
    MONDAY,
)
QUICK = {"weights": {"turnaround": 1}, "evaluations": 400, "seeds": 2}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    def run(trials):
        return ((trial, worker.perform(trial)) for trial in trials)

    monkeypatch.setattr("qcsp.comparison.what_if.runner", lambda *_: nullcontext(run))
    monkeypatch.setattr("qcsp.comparison.fingerprints._unload", lambda files: None)


def changes(result, case):
    rows = result.to_frame().query("case == @case")
    return dict(zip(rows["name"], rows["change"], strict=True))


@pytest.mark.parametrize(
    ("case", "alder", "birch", "weighted"),
    [
        ("more-gangs 1", 0, -60, -60),
        ("more-cranes 1", 0, 0, 0),
        ("without qc2; more-gangs 1", 0, 0, 0),
        ("down QC1=06:00..Mon 09:00", 180, -60, 120),
        ("delay alder=2h", 120, -60, -60),
        ("more-gangs 1; berth Birch=20m", 0, 0, 0),
        ("priority Birch=3", 120, -60, 60),
        ("rush Birch", 120, -60, 60),
    ],
)
def test_each_change_has_its_effect(case, alder, birch, weighted):
    """With one gang, Alder is worked from 0 to 60, and Birch from 60 to 180."""
    result = qcsp.what_if(QUAY, [case], **QUICK)
    found = changes(result, case)
    assert (found["MV Alder"], found["MV Birch"], found["weighted"]) == (alder, birch, weighted)
    assert all(qcsp.check(each.instance, each.plan) for each in result.outcomes.values())


def test_a_case_that_only_adds_freedom_is_never_worse_however_poor_the_search():
    quay = qcsp.generate_quay(bays=20, vessels=4, seed=3)
    quay = replace(quay, quay=replace(quay.quay, gangs=4))
    options = {"algorithm": "random", "evaluations": 2}
    for seed in range(5):
        result = qcsp.what_if(quay, ["more-gangs 1", "more-gangs 2", quay], seeds=[seed], **options)
        base, one, two, same = (each.plan.weighted for each in result.outcomes.values())
        assert two <= one <= base == same


def test_cases_share_plans_across_choices_of_berths_and_gangs():
    quay = qcsp.read(SAMPLES / "line-up.json")
    first = quay.vessels[0].name
    cases = ["more-gangs 1", f"berth {first}=free", "without QC1"]
    result = qcsp.what_if(quay, cases, weights="on-time", evaluations=600, seeds=1)
    base, more, free, _ = (each.plan.weighted for each in result.outcomes.values())
    assert max(more, free) <= base
    for each in result.outcomes.values():
        assert qcsp.check(each.instance, each.plan).objectives


def test_a_change_is_marked_as_noise_if_the_seeds_differ_by_as_much():
    quay = qcsp.generate_quay(bays=20, vessels=4, seed=3)
    slower = replace(quay, quay=replace(quay.quay, setup=500))
    cases = {"slight": f"delay {quay.vessels[0].name}=1", "drastic": slower}
    result = qcsp.what_if(quay, cases, algorithm="random", evaluations=2, seeds=5)
    rows = result.to_frame().query("name == 'weighted'")
    assert rows["within_noise"].tolist() == [rows["change"].iloc[0] != 0, False]
    assert rows["noise"].min() > 0


def test_a_copy_with_an_earlier_time_0_is_compared_by_the_clock():
    alder, birch = QUAY.vessels
    vessels = alder, replace(birch, arrival=30, due=180)
    copy = replace(QUAY, name="early", origin=MONDAY - timedelta(minutes=30), vessels=vessels)
    assert changes(qcsp.what_if(QUAY, [copy], **QUICK), "early")["MV Alder"] == -30


def test_the_command_prints_a_table_and_writes_every_form(tmp_path):
    qcsp.write(QUAY, path := tmp_path / "quay.json")
    names = "a.json", "a.csv", "a.xlsx", "a.svg", "a.html"
    flags = [word for name in names for word in ("-o", tmp_path / name)]
    flags += "--weights", "turnaround=1", "--evaluations", 400, "--keep", tmp_path / "cases"
    status, out, _ = command("what-if", path, "--more-gangs", 1, "--rush", "Birch", *flags)
    assert status == 0 and all((tmp_path / name).stat().st_size for name in names)
    assert "MV Birch 2027-01-11 09:00 2027-01-11 08:00 -1 h" in " ".join(out.split())
    assert "MV Birch can finish at 2027-01-11 08:00, 1 h sooner." in out
    assert "The other ships then stay 2 h longer in all" in out
    assert len(json.loads((tmp_path / "a.json").read_text())["plans"]) == 3
    kept = tmp_path / "cases"
    assert command("check", kept / "base.json", kept / "base.plan.json").status == 0


@pytest.mark.parametrize(
    ("cases", "cause"),
    [
        ([], "nothing to compare"),
        (["more-gang 1"], "did you mean 'more-gangs'"),
        (["more-gangs many"], "'many' is not a whole number"),
        (["more-gangs -1"], "gangs must be at least 1"),
        (["more-cranes 9"], "no room on the rail"),
        (["delay Alder"], "write it as VESSEL=TIME"),
        (["rush MV"], "could be 'MV Alder' or 'MV Birch'"),
        (["without QC7"], "unknown crane 'QC7'"),
        (["berth Birch=11"], "off the quay"),
        ([replace(QUAY, time_unit=1)], "same --time-unit"),
    ],
)
def test_a_bad_case_is_refused(cases, cause):
    with pytest.raises(qcsp.InputError, match=cause):
        cases_of(QUAY, cases)
