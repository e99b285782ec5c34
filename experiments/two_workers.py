"""Time the same comparison on one core and on two, start-up and plots included."""

import argparse
import subprocess
import sys
import tempfile
import time
from importlib.resources import files

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--evaluations", default="27000", help="enough for one core to need 60 s")
evaluations = parser.parse_args().evaluations


def seconds(workers: int, seeds: int, evaluations: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            *(sys.executable, "-m", "qcsp", "compare", files("qcsp.examples") / "forty-bays.json"),
            *("--algorithms", "paper-ga,brkga,random", "--evaluations", evaluations),
            *("--seeds", seeds, "--workers", workers, "--output", folder),
        ]
        began = time.perf_counter()
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return time.perf_counter() - began


seconds(1, 1, "300")  # so that neither has to compile
for _ in range(3):  # in turn, as a shared machine's speed drifts
    one, two = (seconds(workers, 10, evaluations) for workers in (1, 2))
    print(f"One worker: {one:.1f} s. Two workers: {two:.1f} s. Speed-up: {one / two:.2f}.")
