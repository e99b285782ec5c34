"""The default search against the best known values, on one core with seed 1.

FOLDER holds a folder of instances for each set, `reference.csv` and `reference-front.csv`.
"""

import argparse
from pathlib import Path

import moocore
import pandas as pd

import qcsp

MAKESPAN = {"makespan": 1}
# name: folder, which of its instances, weights, seconds
STUDIES = {
    "kim-park": ("kim-park", None, MAKESPAN, 5),
    "meisel-bierwirth": ("meisel-bierwirth", None, MAKESPAN, 5),
    "kim-park-1s": ("kim-park", None, MAKESPAN, 1),
    "meisel-bierwirth-1s": ("meisel-bierwirth", None, MAKESPAN, 1),
    "real-vessels": ("real-vessels", None, MAKESPAN, 5),
    "small-quays": ("whole-quay", lambda instance: instance.quay.bays <= 40, None, 5),
    "large-quays": ("whole-quay", lambda instance: instance.quay.bays > 40, None, 30),
}


def compare_with_references(name: str, folder: Path, output: Path) -> None:
    subfolder, wanted, weights, seconds = STUDIES[name]
    instances = filter(wanted, map(qcsp.read, sorted((folder / subfolder).glob("*.json"))))
    runs = qcsp.compare(
        list(instances),
        ["memetic"],
        seeds=1,
        weights=weights,
        time_limit=seconds,
        reference=folder / "reference.csv",
        workers=1,
        output=output / name,
    ).runs
    gap = runs["gap_percent"].round(9)
    print(
        f"{name}: {len(runs)} instances in {seconds} s, mean gap {gap.mean():.3f}%, "
        f"worst {gap.max():.2f}%, {(gap <= 0).sum()} at or below the reference, "
        f"{(runs['status'] == 'optimal').sum()} proven, longest run {runs['seconds'].max():.2f} s"
    )
    shown = runs if weights is None else runs[gap < 0]
    for run in shown.itertuples():
        print(f"  {run.instance}: {run.weighted:g} against {run.reference:g}")


def compare_fronts(folder: Path, output: Path) -> None:
    known = pd.read_csv(folder / "reference-front.csv")
    result = qcsp.compare(
        folder / "whole-quay" / "quay-40x10-1.json",
        ["memetic", "nsga2"],
        seeds=1,
        objectives=list(known),
        time_limit=10,
        workers=1,
        output=output / "front",
    )
    fronts = {"reference": known}
    for algorithm in ("memetic", "nsga2"):
        front = result.plan("quay-40x10-1", algorithm, 1)
        fronts[algorithm] = front.to_frame()
        fronts[f"{algorithm} without idle travel"] = front.without_idle_travel().to_frame()
    for name, points in fronts.items():
        volume = moocore.hypervolume(points[list(known)].to_numpy(), ref=1.1 * known.max())
        print(f"front: {name} has {len(points)} points and a hypervolume of {volume:,.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=[*STUDIES, "front"])
    parser.add_argument("--output", type=Path, default=Path("out/best-known"))
    arguments = parser.parse_args()
    for study in arguments.only or [*STUDIES, "front"]:
        if study == "front":
            compare_fronts(arguments.folder, arguments.output)
        else:
            compare_with_references(study, arguments.folder, arguments.output)
