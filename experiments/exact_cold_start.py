"""Solve the example ten-bays with both exact models from a cold start, on one core.

python experiments/exact_cold_start.py

`weighted` is the checker's value; the proof gives the model's own.
"""

import qcsp


def main() -> None:
    cold = [qcsp.Contestant(name, settings={"cold_start": True}) for name in ("milp", "cpsat")]
    runs = qcsp.compare(qcsp.example("ten-bays"), cold, seeds=1, time_limit=60, workers=1).runs
    for run in runs.itertuples():
        print(f"{run.algorithm}: {run.weighted:g}, {run.status}, {run.seconds:.2f} s. {run.proof}")


if __name__ == "__main__":
    main()
