import json
import signal
import subprocess

import pandas as pd
import pytest
from file_helpers import SAMPLES, command
from held_runs import HELD, has_ended, held_process, rows, running, wait_for
from plug_in_helpers import own_project

import qcsp

TEN_BAYS = SAMPLES / "ten-bays.json"


@pytest.fixture(autouse=True)
def project(tmp_path):
    with own_project(tmp_path):
        yield tmp_path


def test_a_comparison_that_is_stopped_twice_ends_with_the_same_rows(project, forty_bays):
    (project / "held.py").write_text(HELD)
    (project / "quays").mkdir()
    generated = [qcsp.generate_quay(bays=16, vessels=3, seed=seed) for seed in (1, 2)]
    for instance in (forty_bays, *generated):
        qcsp.write(instance, project / "quays" / f"{instance.name}.json")
    arguments = [
        *("compare", "quays", "--algorithms", "paper-ga,brkga,held=held:search", "--seeds", 5),
        *("--set", "population=20", "--set", f"held.folder={project}", "--evaluations", 160),
    ]
    status, printed, _ = command(*arguments, "--workers", 2, "-o", "whole")
    whole = project / "whole"
    assert status == 0 and printed == (whole / "summary.md").read_text()
    assert len(rows(whole)) == 45 and rows(whole)["error"].isna().all()
    for row in rows(whole).iloc:
        instance = qcsp.read(whole / "instances" / f"{row.instance}.json")
        assert qcsp.check(instance, qcsp.read_plan(whole / row.plan)).objectives["move"] == row.move
    for name in ("summary.tex", "traces.csv", "plots/gaps.png", "plots/convergence.png"):
        assert (whole / name).stat().st_size > 0
    settings = json.loads((whole / "settings.json").read_text())["comparison"]
    assert settings["versions"]["qcsp"] == qcsp.__version__
    used = settings["algorithms"]["paper-ga"]["settings"]
    assert (used["population"], used["mutation"]) == (20, "swap-mutation")

    (project / "hold").touch()
    arguments += ["--workers", 1, "-o", "parts"]
    for stop, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        with running("qcsp", *arguments, stderr=subprocess.PIPE) as process:
            worker = held_process(project)
            wait_for(lambda: len(rows(project / "parts")) == 12)
            rival = command(*arguments, "--weights", "move=1")
            assert rival.status == 2 and "another command is using this folder" in rival.err
            process.send_signal(stop)
            assert "Traceback" not in process.communicate()[1]
            assert process.returncode == status
        wait_for(lambda worker=worker: has_ended(worker))
    (project / "hold").unlink()
    said = command(*arguments).err
    assert "12 of 45 runs are stored already" in said and said.count("/45] ") == 33
    pd.testing.assert_frame_equal(rows(project / "parts"), rows(whole))


def test_flags_replace_what_a_study_says_and_other_settings_are_not_mixed_in(project):
    study = "compare", SAMPLES / "study.toml", TEN_BAYS, "--algorithms", "tied", "-o", "out"
    assert "At or below reference" in command(*study).out
    first = rows(project / "out")
    assert first[["instance", "seed", "reference"]].to_numpy().tolist() == [
        ["ten-bays", 4, 24],
        ["ten-bays", 5, 24],
    ]
    assert qcsp.read_plan(project / "out" / first.plan[0]).mode == "per-vessel"

    _, printed, said = command(*study, "--generations", 1, "--set", "tied.mode=whole-quay")
    assert "Limit of a run: 1 generations for tied." in printed
    assert "Left out: 2 stored runs" in said
    modes = [qcsp.read_plan(project / "out" / plan).mode for plan in rows(project / "out").plan]
    assert modes == ["whole-quay"] * 2

    assert "2 of 2 runs are stored already" in command(*study).err
    pd.testing.assert_frame_equal(rows(project / "out"), first)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "name some with --algorithms"),
        (("--algorithms", "nsga2", "--set", "populaton=9"), "did you mean 'population'"),
        (("--algorithms", "nsga2", "--set", "nsga2.populaton=9"), "did you mean 'population'"),
        (("--algorithms", "nsga2", "--set", "nsga.population=9"), "unknown label 'nsga'"),
        (("--algorithms", "greedy", "--set", "window=long"), "must be a whole number"),
        (("--algorithms", "greedy,"), "unknown algorithm ''"),
        (("--algorithms", "greedy", "--scheduler", "nonsense://"), "cannot reach the scheduler"),
        (("a.toml", "b.toml"), "give one study"),
    ],
)
def test_bad_input_makes_no_folder(flags, message, project):
    status, _, said = command("compare", TEN_BAYS, *flags, "-o", "out")
    assert status == 2 and message in said
    assert not (project / "out").exists()
