"""Time `qcsp compile`, a first solve on an empty cache, and later starts."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import qcsp


def command_seconds(*arguments: str, **environment: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "qcsp", *arguments]
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        print(f"qcsp compile: {command_seconds('compile', NUMBA_CACHE_DIR=cache):.1f} s")
    with tempfile.TemporaryDirectory() as cache:
        qcsp.write(qcsp.example("ten-bays"), path := Path(cache, "ten-bays.json"))
        solve = "solve", str(path), "--workers", "1", "--evaluations", "2000"
        first = command_seconds(*solve, NUMBA_CACHE_DIR=cache)
        later = statistics.median(command_seconds(*solve, NUMBA_CACHE_DIR=cache) for _ in range(5))
    helping = statistics.median(command_seconds("--help") for _ in range(9))
    print(f"a tiny solve: {first:.1f} s at first, then {later:.2f} s; --help: {helping:.2f} s")
