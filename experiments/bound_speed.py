"""Time the quick bound, with all five objectives, on made-up instances at the size limits.

python experiments/bound_speed.py
"""

from time import process_time

import numpy as np

from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.bounds import lower_bound
from qcsp.model import OBJECTIVES
from qcsp.model.validation import MAX_BAYS, MAX_CRANES, MAX_TASKS, MAX_TIME
from qcsp.problems import WholeQuayProblem


def largest(vessels: int, cranes: int, margin: int, longest: int) -> Instance:
    random, tasks = np.random.default_rng(1), MAX_TASKS // vessels
    length = min(tasks, MAX_BAYS)

    def call(name: str) -> Vessel:
        bays, works = random.integers(1, [[length + 1], [longest]], (2, tasks)).tolist()
        own = [Task(str(t), bays[t], works[t]) for t in range(tasks)]
        first_bay = int(random.integers(1, MAX_BAYS - length + 2))
        return Vessel(name, first_bay, tuple(own), length, int(random.integers(longest)), longest)

    quay = Quay(MAX_BAYS, margin, max(1, longest // 100), rail=None)
    spacing = max(MAX_BAYS // cranes, quay.pitch)
    rail = tuple(Crane(f"QC{k}", 1 + k * spacing) for k in range(cranes))
    return Instance(quay, rail, tuple(call(f"V{number}") for number in range(vessels)))


def main() -> None:
    print("vessels cranes margin longest_time seconds")
    for vessels in (1, 1000, MAX_TASKS):
        for shape in (24, 1, 100), (MAX_CRANES, 1, MAX_TIME), (MAX_CRANES, 100, MAX_TIME):
            weights = dict.fromkeys(OBJECTIVES, 1)
            problem = WholeQuayProblem(largest(vessels, *shape), weights=weights)
            began = process_time()
            lower_bound(problem)
            print(vessels, *shape, f"{process_time() - began:.2f}")


if __name__ == "__main__":
    main()
