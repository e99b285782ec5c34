"""Cranes shared along the quay against cranes tied to vessels, from 10 to 120 bays."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import qcsp

MODES = ("whole-quay", "per-vessel")
SIZES = (10, 20, 40, 80, 120)
INSTANCES, SEEDS = 4, 2


def savings(bays: int, output: Path) -> pd.DataFrame:
    """For each instance, the share in percent that sharing the cranes saves."""
    vessels = max(3, bays // 7)
    instances = [
        replace(
            qcsp.generate_quay(bays=bays, vessels=vessels, work=20, seed=seed),
            name=f"{bays}-{seed}",
        )
        for seed in range(1, INSTANCES + 1)
    ]
    contestants = [qcsp.Contestant("memetic", label=mode, mode=mode) for mode in MODES]
    runs = qcsp.compare(
        instances,
        contestants,
        seeds=SEEDS,
        evaluations=100_000 * vessels,
        output=output / str(bays),
    ).runs
    means = runs.groupby(["algorithm", "instance"])[["weighted", "makespan", "turnaround"]].mean()
    saved = 100 * (1 - means.loc["whole-quay"] / means.loc["per-vessel"])
    return saved.assign(bays=bays, cranes=len(instances[0].cranes), vessels=vessels)


def draw(saved: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    ax = figure.subplots()
    for measure, label in (("weighted", "weighted value"), ("makespan", "makespan")):
        (line,) = ax.plot(saved.groupby("bays")[measure].mean(), marker="o", label=label)
        ax.scatter(saved["bays"], saved[measure], s=10, alpha=0.4, color=line.get_color())
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set(xlabel="Bays", ylabel="Saved by sharing cranes (%)", xticks=SIZES)
    ax.legend(title="Mean, and each instance", frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("out/per-vessel"))
    output = parser.parse_args().output
    saved = pd.concat(savings(bays, output) for bays in SIZES)
    by_size = saved.groupby(["bays", "cranes", "vessels"])
    print(by_size.mean().join(by_size["weighted"].agg(["min", "max"])).round(1))
    draw(saved, output / "per-vessel.png")
