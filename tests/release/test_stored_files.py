"""Files that earlier releases wrote open whole."""

import json
import shutil

import pandas as pd
import pytest
from file_helpers import SAMPLES, command

import qcsp

STORED, SECOND = SAMPLES / "first-release", SAMPLES / "second-release"


@pytest.mark.parametrize("name", ["plan", "tied-plan", "replanned", "front"])
def test_results_check_and_are_written_back_unchanged(name, tmp_path):
    stored = STORED / f"{name}.json"
    assert command("check", STORED / "quay.json", stored).status == 0
    qcsp.write(qcsp.read_plan(stored), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(stored.read_text())


def test_an_instance_is_written_back_unchanged(tmp_path):
    qcsp.write(qcsp.read(STORED / "quay.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / "quay.json").read_text()


def test_a_workbook_gives_the_same_quay():
    from_workbook, from_json = qcsp.read(STORED / "quay.xlsx"), qcsp.read(STORED / "quay.json")
    assert (from_workbook.vessels, from_workbook.cranes) == (from_json.vessels, from_json.cranes)


def test_a_plan_can_be_replanned_and_started_from():
    instance, plan = qcsp.read(STORED / "quay.json"), qcsp.read_plan(STORED / "replanned.json")
    again = qcsp.replan(instance, plan, at=plan.replanned_at + 2, evaluations=200)
    assert qcsp.check(instance, again)
    assert again.weighted <= plan.weighted
    plan = qcsp.read_plan(STORED / "plan.json")
    assert qcsp.solve(instance, start=plan, evaluations=10).weighted <= plan.weighted


@pytest.mark.parametrize("folder", ["comparison", "front-comparison"])
def test_a_comparison_keeps_its_plans(folder, tmp_path):
    copy = shutil.copytree(STORED / folder, tmp_path / folder)
    runs, plans = pd.read_csv(copy / "runs.csv"), list((copy / "plans").rglob("*.json"))
    assert len(runs) == len(plans) == 4
    (instance,) = (copy / "instances").iterdir()
    assert all(command("check", instance, plan).status == 0 for plan in plans)


@pytest.mark.parametrize("name", ["terminal", "plan", "replanned", "front"])
def test_files_of_format_2_are_written_back_unchanged(name, tmp_path):
    stored = SECOND / f"{name}.json"
    qcsp.write((qcsp.read if name == "terminal" else qcsp.read_plan)(stored), tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_text()) == json.loads(stored.read_text())


def test_the_second_template_gives_the_same_quay():
    assert qcsp.read(SECOND / "terminal.xlsx") == qcsp.read(SECOND / "terminal.json")


@pytest.mark.parametrize("name", ["plan", "replanned"])
def test_a_stored_work_list_has_the_jobs_of_its_plan(name):
    instance = qcsp.read(SECOND / "terminal.xlsx")
    listed, plan = (qcsp.read_plan(SECOND / f"{name}.{end}", instance) for end in ("xlsx", "json"))
    assert set(listed.jobs) == set(plan.jobs)
    assert qcsp.check(instance, listed)
    assert qcsp.check(instance, plan)


def test_a_replan_of_format_2_can_be_replanned():
    instance, plan = qcsp.read(SECOND / "terminal.xlsx"), qcsp.read_plan(SECOND / "replanned.json")
    again = qcsp.replan(instance, plan, at=plan.replanned_at + 600, evaluations=200)
    assert qcsp.check(instance, again)
    assert {job for job in plan.jobs if job.end <= plan.replanned_at} <= set(again.jobs)


@pytest.mark.parametrize("folder", ["comparison", "tuning/test"])
def test_a_folder_of_the_second_release_opens_with_all_its_runs(folder, tmp_path):
    copy = shutil.copytree(SECOND / folder, tmp_path / "copy")
    stored = pd.read_csv(copy / "runs.csv")
    assert qcsp.read_comparison(copy).runs["weighted"].tolist() == stored["weighted"].tolist()


def test_a_tuning_goes_on_in_a_folder_of_the_second_release(tmp_path):
    copy = shutil.copytree(SECOND / "tuning", tmp_path / "tuning")
    instances = SECOND / "comparison" / "instances"
    flags = "--algorithm", "memetic", "--trials", 1, "--seeds", 1, "--evaluations", 100
    assert command("tune", instances, *flags, "--workers", 1, "-o", copy).status == 0
    assert len(pd.read_csv(copy / "trials.csv")) == len(pd.read_csv(SECOND / "tuning/trials.csv"))
