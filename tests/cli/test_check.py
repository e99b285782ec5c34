import json
from dataclasses import replace

from file_helpers import SAMPLES, command, sample, saved

import qcsp

TEN_BAYS, PLAN = SAMPLES / "ten-bays.json", SAMPLES / "ten-bays.plan.json"


def test_a_legal_plan_gets_its_true_objectives():
    figures = "makespan 24, move 9, wait 0, turnaround 46, lateness 0"
    assert command("check", TEN_BAYS, PLAN) == (0, f"The plan keeps every rule: {figures}\n", "")


def test_a_table_serves_as_the_instance():
    cranes = SAMPLES / "ten-bays.cranes.csv"
    status, out, _ = command("check", SAMPLES / "ten-bays.csv", PLAN, "--cranes", cranes)
    assert status == 0
    assert "the quay has 10 bays" in out


def test_every_plan_of_a_front_is_judged(tmp_path):
    front = json.loads(sample("give-way.front.json"))
    front["plans"].insert(0, {"jobs": []})
    path = saved(tmp_path / "a.json", json.dumps(front))
    status, out, _ = command("check", SAMPLES / "give-way.json", path)
    assert status == 1
    assert out.startswith("Plan 1 breaks the rules:\n  work left undone")
    assert "Plan 2 keeps every rule" in out
    assert "weighted 1.8" in out


def test_a_plan_for_another_instance_says_so():
    status, out, _ = command("check", SAMPLES / "give-way.json", PLAN)
    assert status == 1
    assert "It was made for 'ten-bays'" in out


def test_names_cannot_steer_the_terminal(tmp_path):
    path = saved(tmp_path / "a.json", sample("ten-bays.plan.json").replace("QC1", r"\u001b[2J"))
    assert r"unknown crane: \x1b[2J" in command("check", TEN_BAYS, path).out


def test_bad_input_gets_status_2_and_one_message(tmp_path):
    message = f"qcsp: {PLAN}: it holds a plan, but an instance is wanted here\n"
    assert command("check", PLAN, TEN_BAYS) == (2, "", message)
    assert command("check", TEN_BAYS, saved(tmp_path / "a.json", '{"plans": []}')).status == 2


def test_in_python_a_fronts_faults_name_their_plan(ten_bays):
    plan = qcsp.read_plan(PLAN)
    front = qcsp.Front((plan, replace(plan, jobs=plan.jobs[1:])), ("makespan", "move"))
    assert qcsp.check(ten_bays, replace(front, plans=(plan,)))
    assert {fault[:7] for fault in qcsp.check(ten_bays, front).faults} == {"plan 2:"}
