"""qcsp works without the private parts of numba that only save time, and without compiling."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import qcsp

SMALL_KERNEL = """
from qcsp import solve
from qcsp._jit.kernels import inline, kernel
double = inline(lambda number: 2 * number)
for _ in range(2):
    assert kernel(lambda number: double(number) + 1)(3) == 7
"""
ALL_KERNELS = """
import qcsp

@qcsp.compiled
def first_end(schedule):
    for job in schedule.jobs:
        return float(job.end)

@qcsp.compiled
def to_first_crane(jobs, random):
    jobs[random.integers(0, len(jobs))].crane = 0

qcsp.register("objective", "first-end", first_end)
quick, quay = {"evaluations": 300, "workers": 1}, qcsp.example("ten-bays")
plan = qcsp.solve(quay, **quick)
plans = [
    plan,
    qcsp.solve(quay, algorithm="paper-ga", settings={"population": 10}, **quick),
    qcsp.solve(quay, weights={"first-end": 1, "move": 1}, **quick),
    qcsp.solve(quay, settings={"moves": {to_first_crane: 1}}, **quick),
    qcsp.solve(qcsp.example("terminal"), **quick),
    qcsp.solve(qcsp.generate_vessel(tasks=6, bays=6, cranes=2), weights={"makespan": 1}, **quick),
    qcsp.replan(quay, plan, at=5, down={"QC1": 20}, **quick),
]
conditions = qcsp.Conditions(work_cv=0.2, vehicles=3, round_trip=2)
figures = [plan.jobs for plan in plans], qcsp.simulate(quay, plan, conditions, runs=2).to_dict()
"""


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.codegen.JITCodeLibrary, numba.core.runtime.rtsys",
        "del numba.core.compiler.CompileResult._reduce",
    ],
)
def test_a_missing_private_part_costs_only_time(removal, tmp_path):
    # numba's own modules take these names first, as they would have others in a later release.
    loaded = "import numba\nnumba.njit(lambda: 0)()\n"
    code = f"{loaded}{removal}\n{SMALL_KERNEL}print('done')"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "done\n"


def test_kernels_give_the_same_results_as_plain_python():
    code = ALL_KERNELS + "print(figures)"
    assert python(code, NUMBA_DISABLE_JIT="1") == python(code)


def test_only_one_package_uses_numbas_private_parts():
    private = re.compile(r"numba\.(core|cpython|extending|np)\b|llvmlite")
    sources = Path(qcsp.__file__).parent.rglob("*.py")
    assert {path.parent.name for path in sources if private.search(path.read_text())} == {"_jit"}
