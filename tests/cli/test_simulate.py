import json

import pytest
from file_helpers import SAMPLES, command

FILES = SAMPLES / "real-cranes.json", SAMPLES / "real-cranes.plan.json"


def test_it_prints_and_writes_the_spreads(tmp_path):
    options = "--work-cv", 0.3, "--vehicles", 4, "--round-trip", 6, "--tail", 0.1, "--runs", 200
    status, out, _ = command("simulate", *FILES, *options, "-o", tmp_path / "result.json")
    assert status == 0
    result = json.loads((tmp_path / "result.json").read_text())
    makespan = result["objectives"]["makespan"]
    assert (
        makespan["low"] < makespan["mean"] < makespan["high"] < makespan["p90"] < makespan["tail"]
    )
    assert (result["format"], result["runs"], result["conditions"]["vehicles"]) == (1, 200, 4)
    assert f"{makespan['mean']:.1f}" in out
    assert f"in use {result['fleet_use']:.0%}" in out
    assert all(word in out for word in ("Worst 10%", "Chance late", "Lost to vehicles"))


@pytest.mark.parametrize(
    "option", [("--work-cv", -1), ("--vehicles", 0), ("--runs", 10**12), ("--dispatch", "x")]
)
def test_a_bad_value_is_refused(option):
    status, out, err = command("simulate", *FILES, *option)
    assert (status, out) == (2, "")
    assert str(option[1]) in err.replace(",", "")


@pytest.mark.parametrize("delay", ["120", "2h"])
def test_a_duration_is_in_the_sheets_minutes_although_the_instance_counts_seconds(delay, tmp_path):
    sheet, plan, result = SAMPLES / "shift/delay.csv", tmp_path / "plan.json", tmp_path / "out.json"
    command("solve", sheet, "--cranes", 2, "--evaluations", 10, "-o", plan)
    _, out, _ = command("simulate", sheet, plan, "--arrival-delay", delay, "-o", result)
    assert "--arrival-delay is 120 min" in out
    assert json.loads(result.read_text())["vessels"][0]["chance_late"] == pytest.approx(
        0.62, abs=0.05
    )
