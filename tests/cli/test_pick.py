import pytest
from file_helpers import SAMPLES, command

import qcsp

TEN_BAYS = SAMPLES / "ten-bays.json"


@pytest.fixture(scope="module")
def front(ten_bays):
    return qcsp.front(ten_bays, algorithm="random", evaluations=1500)


@pytest.fixture(autouse=True)
def saved_front(front, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    qcsp.write(front, "front.json")


def picked(*flags):
    status, _, message = command("pick", TEN_BAYS, "front.json", *flags, "-o", "picked.json")
    assert status == 0, message
    assert command("check", TEN_BAYS, "picked.json").status == 0
    return qcsp.read_plan("picked.json")


def test_each_way_of_picking_saves_an_ordinary_plan(front):
    assert len(front) > 1
    assert picked() == front.pick()
    assert picked("--knee") == front.pick(knee=True)
    assert picked("--number", len(front)) == front[-1]
    least = picked("--weights", "move=1")
    assert least.weighted == min(plan.objectives["move"] for plan in front)
    limit = front[0].objectives["makespan"]
    within = picked("--weights", "move=1", "--at-most", f"makespan={limit},wait=99")
    assert within.objectives["makespan"] == limit < least.objectives["makespan"]


def test_all_keeps_a_front_without_idle_travel(front):
    assert picked("--all") == front.without_idle_travel()


def test_a_front_written_by_hand_needs_only_jobs(front):
    qcsp.write(qcsp.Front([qcsp.Plan(plan.jobs) for plan in front]), "front.json")
    assert picked("--knee").weighted == front.pick(knee=True).weighted


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TEN_BAYS, "front.json", "--at-most", "makespan=3"), "would have to be"),
        ((TEN_BAYS, "front.json", "--at-most", "makespan=soon"), "is not a number"),
        ((TEN_BAYS, "front.json", "--knee", "--weights", "move=1"), "not both"),
        ((TEN_BAYS, "front.json", "--number", "0"), "must be at least 1"),
        ((TEN_BAYS, SAMPLES / "ten-bays.plan.json"), "one plan, not a front"),
        ((SAMPLES / "give-way.json", "front.json"), "does not fit"),
    ],
)
def test_bad_input_writes_nothing(arguments, message, tmp_path):
    status, _, said = command("pick", *arguments, "-o", "picked.json")
    assert status == 2 and message in said
    assert not (tmp_path / "picked.json").exists()


def test_a_front_is_thinned_to_a_few_plans(front):
    assert picked("--thin", 2) == front.thin(2)


def test_fronts_and_plans_are_merged(front, ten_bays):
    best = qcsp.solve(ten_bays, evaluations=5000)
    qcsp.write(best, "best.json")
    files = "front.json", "best.json", "front.json"
    assert command("merge", TEN_BAYS, *files, "-o", "all.json").status == 0
    assert qcsp.read_plan("all.json") == front.merge(qcsp.Front([best]))


def test_front_starts_from_a_front_and_keeps_limits(front):
    limit = front[0].objectives["makespan"]
    flags = "--start", "front.json", "--at-most", f"makespan={limit}", "--evaluations", 1
    assert command("front", TEN_BAYS, *flags, "-o", "new.json").status == 0
    assert qcsp.read_plan("new.json")[0].jobs == front[0].jobs
    assert {plan.objectives["makespan"] for plan in qcsp.read_plan("new.json")} == {limit}
    assert command("check", TEN_BAYS, "new.json").status == 0
