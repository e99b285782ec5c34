"""Print the share of the reference front's hypervolume that each set-up reaches on six quays.

Both hypervolumes are measured from the corner worst + 0.1 x (worst - best) + 1 of the reference.

python experiments/front_shares.py [SET_UP...] [--seeds 3] [--time-limit 10]
"""

import argparse
from pathlib import Path

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import qcsp
from qcsp.benchmarks import load, reference_front
from qcsp.operators import recommended
from qcsp.problems import WholeQuayProblem

OBJECTIVES = ["makespan", "move", "wait"]
QUAYS = [
    "whole-quay/quay-16x4-3",
    "staggered/quay-24x6-19",
    "staggered/quay-30x7-12",
    "staggered/quay-40x8-13",
    "whole-quay/quay-40x10-1",
    "staggered/quay-40x10-14",
]
SET_UPS = {
    "memetic": ("memetic", {}),
    "nsga2": ("nsga2", {}),
    "minimize": None,  # the README's NSGA-II, under pymoo's own `minimize`
    "nsga3": ("nsga3", {}),
    "sms-emoa": ("sms-emoa", {}),
    "moead": ("moead", {}),
    "no-local-search": ("nsga2", {"local_search": False}),
    "nor-crossover": ("nsga2", {"local_search": False, "crossover_rate": 0, "mutation_rate": 1}),
    "stretch-repair": ("paper-nsga2", {"repair": "stretch-repair", "mutation_rate": 1}),
    "random": ("random", {}),
    "paper-nsga2": ("paper-nsga2", {}),
}


def points(front):
    return np.array([[plan.objectives[name] for name in OBJECTIVES] for plan in front])


def search(instance, set_up, seconds, seed):
    if SET_UPS[set_up] is None:
        problem = WholeQuayProblem(instance, objectives=OBJECTIVES, ordered=True)
        algorithm = NSGA2(pop_size=200, **recommended())
        return minimize(problem, algorithm, ("time", seconds), seed=seed).opt.get("F")
    algorithm, settings = SET_UPS[set_up]
    options = {"time_limit": seconds, "seed": seed, "workers": 1}
    return points(qcsp.front(instance, algorithm=algorithm, settings=settings, **options))


def share(found, reference):
    corner = reference.max(axis=0) + 0.1 * np.ptp(reference, axis=0) + 1
    return moocore.hypervolume(found, ref=corner) / moocore.hypervolume(reference, ref=corner)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set_ups", nargs="*", default=SET_UPS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--points", type=Path, help="a folder of other references, as NAME.csv")
    options = parser.parse_args()

    instances = [load(name)[0] for name in QUAYS]
    references = [
        np.loadtxt(options.points / f"{each.name}.csv", delimiter=",", skiprows=1)
        if options.points
        else points(reference_front(each))
        for each in instances
    ]
    search(instances[0], "minimize", 0.1, seed=1)  # Loading the kernels is not search time.
    print("| Set-up |", " | ".join(each.name for each in instances), "| Mean |")
    for set_up in options.set_ups:
        shares = [
            [
                share(search(instance, set_up, options.time_limit, seed), reference)
                for seed in range(1, options.seeds + 1)
            ]
            for instance, reference in zip(instances, references, strict=True)
        ]
        cells = (f"{mean:.1%}" for mean in [*np.mean(shares, axis=1), np.mean(shares)])
        print(f"| {set_up} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
