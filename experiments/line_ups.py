"""Berth plans against published values, and what free berths or fixed gangs do to a week."""

import argparse
from pathlib import Path

import pandas as pd

import qcsp

SHIFTS = "06:00-14:00={0}, 14:00-22:00={0}, 22:00-06:00={0}"


def berth_plans(folder: Path, seconds: float) -> None:
    """The folder has the published `.dat` files, and their values in `published.csv`."""
    table = pd.read_csv(folder / "published.csv", index_col="instance")
    for name in table.index:
        path = folder / f"{name}.dat"
        instance, weights = qcsp.read(path), qcsp.read_weights(path)
        plan = qcsp.berth(instance, weights=weights, time_limit=seconds, workers=1)
        assert qcsp.check(instance, plan)
        table.loc[name, "found"] = plan.weighted
    table["above_percent"] = 100 * (table["found"] / table["best"] - 1)
    print(table[table["above_percent"] < 0].to_string())
    print(table.groupby("proven")["above_percent"].agg(["count", "mean", "max"]))


def free_berths(folder: Path, seconds: float) -> None:
    """The folder has the set `weeks`, as `qcsp benchmarks weeks` writes it."""
    gains = {}
    for path in sorted(folder.glob("*.json")):
        given = qcsp.read(path)
        fixed, free = (_on_time(each, seconds) for each in (given, qcsp.free_berths(given)))
        gains[path.stem] = 100 * (1 - free / fixed)
    print(pd.Series(gains).to_string(), f"mean gain {pd.Series(gains).mean():.1f}%", sep="\n")


def rosters(workbook: Path, seconds: float) -> None:
    """The workbook has clock times and a number of gangs."""
    jumping = qcsp.read(workbook)
    rostered = qcsp.read(workbook, shifts=SHIFTS.format(jumping.quay.gangs))
    cost = _on_time(rostered, seconds) / _on_time(jumping, seconds) - 1
    print(f"Gangs that stay with a crane for a shift cost {cost:.1%} more than gangs that jump.")
    objectives = ["gang_shifts", "turnaround"]
    front = qcsp.front(rostered, objectives=objectives, time_limit=6 * seconds, workers=1)
    print(front.to_frame()[objectives].to_string())


def _on_time(instance: qcsp.Instance, seconds: float) -> float:
    plan = qcsp.solve(instance, weights="on-time", time_limit=seconds, workers=1)
    assert qcsp.check(instance, plan)
    return plan.weighted or 0


if __name__ == "__main__":
    studies = {"berth-plans": berth_plans, "free-berths": free_berths, "rosters": rosters}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("path", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    studies[arguments.study](arguments.path, arguments.seconds)
