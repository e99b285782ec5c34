import json
import os
import subprocess
import sys

import pytest
from file_helpers import SAMPLES, command

import qcsp

TEN_BAYS = SAMPLES / "ten-bays.json"


def test_solve_prints_a_summary_and_writes_a_plan_that_check_accepts(tmp_path):
    status, out, _ = command(
        "solve", TEN_BAYS, "--algorithm", "paper-ga", "-o", tmp_path / "p.json"
    )
    assert status == 0
    assert "Weighted 16.2 = 0.6 makespan + 0.2 move + 0.2 wait" in out
    assert ["QC2", "3", "0", "7-5-4"] in [
        row[:1] + row[2:] for row in map(str.split, out.splitlines())
    ]
    stored = json.loads((tmp_path / "p.json").read_text())
    assert stored.keys() >= {
        "paths",
        "weights",
        "weighted",
        "algorithm",
        "seed",
        "lower_bound",
        "status",
    }
    assert command("check", TEN_BAYS, tmp_path / "p.json").status == 0


def test_the_summary_says_when_the_weights_ignore_a_missed_due_time(tmp_path):
    vessel = qcsp.Vessel.from_work("V", 1, [5], due=2)
    qcsp.write(qcsp.Instance(qcsp.Quay(1), [qcsp.Crane("QC", 1)], [vessel]), tmp_path / "a.json")
    assert "weigh lateness" in command("solve", tmp_path / "a.json").out
    out = command("solve", tmp_path / "a.json", "--weights", "lateness=1").out
    assert "3 late" in out and "weigh lateness" not in out


def test_front_lists_its_plans(tmp_path):
    options = "--objectives", "makespan,move", "--generations", 3
    status, out, _ = command("front", TEN_BAYS, *options, "-o", tmp_path / "f.json")
    assert status == 0
    assert f"{len(qcsp.read_plan(tmp_path / 'f.json'))} plans from memetic" in out


def test_the_same_seed_and_generations_give_the_same_file(tmp_path):
    for name in ("a.json", "b.json"):
        command("solve", TEN_BAYS, "--generations", 2, "--seed", 7, "-o", tmp_path / name)
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()


@pytest.mark.parametrize("verb", ["solve", "front"])
def test_no_tasks_give_an_empty_plan(tmp_path, verb):
    qcsp.write(qcsp.Instance(qcsp.Quay(3), [qcsp.Crane("QC", 2)], []), tmp_path / "idle.json")
    assert command(verb, tmp_path / "idle.json", "-o", tmp_path / "out.json").status == 0
    result = qcsp.read_plan(tmp_path / "out.json")
    plan = result if verb == "solve" else result[0]
    assert (plan.jobs, plan.weighted, plan.status) == ((), 0, "optimal")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "--algorithm", "paperga"], "did you mean 'paper-ga'"),
        (["solve", "--algorithm", "nsga2"], "use it with front"),
        (["solve", "--weights", "makespan"], "not of the form name=value"),
        (["solve", "--weights", "makespan=x"], "not a number"),
        (["solve", "--weights", "speed=1"], "unknown objective 'speed'"),
        (["solve", "--weights", "move=1,move=2"], "given twice"),
        (["solve", "--weights", "move=-1"], "weight of move"),
        (["solve", "--time-limit", "0"], "time limit"),
        (["solve", "--time-limit", "nan"], "time limit"),
        (["solve", "--generations", "0"], "generations must be at least 1"),
        (["solve", "--seed", "-1"], "seed"),
        (["solve", "--window", "-1"], "window"),
        (["solve", "--mode", "tied"], "unknown mode"),
        (["solve", "--set", "popsize=3"], "unknown setting"),
        (["solve", "--start", SAMPLES / "give-way.plan.json"], "not legal here"),
        (["front", "--objectives", "move"], "at least two"),
    ],
)
def test_a_bad_option_is_named_and_no_file_is_touched(tmp_path, arguments, words):
    output = tmp_path / "plan.json"
    output.write_text("precious")
    status, out, err = command(arguments[0], TEN_BAYS, *arguments[1:], "-o", output)
    assert (status, out, output.read_text()) == (2, "", "precious")
    assert words in err


def run_python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )


def test_help_loads_nothing_heavy():
    loaded = run_python("-X", "importtime", "-m", "qcsp", "--help").stderr
    assert not any(name in loaded for name in ("numpy", "pymoo", "pydantic", "matplotlib"))


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    arguments = "-m", "qcsp", "solve", TEN_BAYS, "--algorithm", "greedy"
    first, second = (run_python(*arguments, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert list(tmp_path.rglob("*.kernel"))


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    vessel = qcsp.Vessel.from_work("远洋", 1, [1])
    qcsp.write(qcsp.Instance(qcsp.Quay(1), [qcsp.Crane("QC", 1)], [vessel]), tmp_path / "in.json")
    out = run_python("-m", "qcsp", "solve", tmp_path / "in.json", PYTHONIOENCODING="ascii").stdout
    assert "\\u8fdc\\u6d0b" in out


def test_durations_take_a_unit_and_named_weights_take_more(tmp_path):
    command("generate", "--template", "-o", day := tmp_path / "day.xlsx")
    limits = "--time-limit", "1min", "--evaluations", 500, "--window", "20h"
    done = command(
        "solve", day, *limits, "--weights", "on-time,visits=7", "-o", tmp_path / "p.json"
    )
    assert "--window is 1200 min" in done.out.replace(",", "")
    weights = {"lateness": 5, "turnaround": 1, "move": 0.2, "visits": 7}
    assert qcsp.read_plan(tmp_path / "p.json").weights == weights
    refused = command("solve", day, "--time-limit", "3 feet")
    assert (refused.status, "feet" in refused.err) == (2, True)
