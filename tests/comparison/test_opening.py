"""A comparison's folder opens again, whichever release wrote it, and never loses a run."""

import shutil

import pandas as pd
import pytest
from file_helpers import SAMPLES, command

import qcsp

STORED = SAMPLES / "first-release"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(STORED / "comparison", tmp_path / "old")


@pytest.mark.parametrize(
    "folder", [STORED / "comparison", STORED / "front-comparison", SAMPLES / "comparison-2"]
)
def test_a_stored_comparison_opens_with_all_its_runs(folder):
    result, written = qcsp.read_comparison(folder), pd.read_csv(folder / "runs.csv")
    known = written.columns[written.notna().any()]
    pd.testing.assert_frame_equal(result.runs[known], written[known], check_dtype=False)
    assert result.traces.to_numpy().tolist() == pd.read_csv(folder / "traces.csv").values.tolist()
    assert all(result.plan(run.instance, run.algorithm, run.seed) for run in result.runs.iloc)
    assert command("compare", folder).out == result.to_markdown()


def test_the_reference_of_format_1_is_read_from_its_runs(old):
    assert "the best value of any run" in qcsp.read_comparison(old).to_markdown()
    (old / "runs.csv").write_text((old / "runs.csv").read_text().replace(",29.8,0\n", ",20,49\n"))
    assert qcsp.read_comparison(old).runs["gap_percent"].tolist() == [49] * 4


def test_a_new_comparison_in_the_folder_keeps_the_old_one(old):
    before = qcsp.read_comparison(old)
    for _ in range(2):
        new = qcsp.compare(old / "instances", ["greedy"], seeds=1, workers=1, output=old)
    (earlier,) = (old / "earlier").iterdir()
    pd.testing.assert_frame_equal(qcsp.read_comparison(earlier).runs, before.runs)
    pd.testing.assert_frame_equal(qcsp.read_comparison(old).runs, new.runs)


def test_a_stopped_or_damaged_comparison_says_what_is_missing(old):
    (old / "runs.csv").write_text("".join((old / "runs.csv").read_text().splitlines(True)[:-1]))
    next(old.glob("records/*greedy.1*")).write_text("{")
    summary = qcsp.read_comparison(old).to_markdown()
    assert "1 of its runs are missing" in summary and "Failed runs: 1" in summary


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("settings.json", "[]", "not the folder of a comparison"),
        ("settings.json", '{"format": 1, "comparison": {}}', "is damaged"),
        ("settings.json", '{"format": 4, "comparison": {}}', "format 4 is newer"),
        ("runs.csv", "a,b\n1,2", "is damaged"),
        ("runs.csv", "", "no run of the comparison has ended"),
    ],
)
def test_a_folder_that_cannot_be_opened_is_explained(old, name, text, message):
    (old / name).write_text(text)
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.read_comparison(old)
