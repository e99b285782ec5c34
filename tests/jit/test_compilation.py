"""`qcsp compile` reaches every kernel, so that no later command has to compile one."""

import os
import subprocess
import sys

from file_helpers import command

AFTER_ALL_PARTS = """
import importlib, pathlib
from numba.core import event
import qcsp
from qcsp._jit.kernels import is_kernel
from qcsp.cli.compilation import FIRST_PARTS, LATER_PARTS

for part in (FIRST_PARTS | LATER_PARTS).values():
    part()
package = pathlib.Path(qcsp.__file__).parent
kernels = {}
for file in package.rglob("*.py"):
    if "@kernel" in file.read_text("utf-8"):
        name = ".".join(file.relative_to(package.parent).with_suffix("").parts)
        found = filter(is_kernel, vars(importlib.import_module(name)).values())
        kernels |= {f"{each.__module__}.{each.__name__}": each for each in found}
assert len(kernels) > 10
before = {name: len(each.signatures) for name, each in kernels.items()}
assert all(before.values()), [name for name in before if not before[name]]

day, quick = qcsp.example("terminal"), {"evaluations": 300, "workers": 1}
fleet = qcsp.Conditions(move_cv=0.2, vehicles=9, round_trip=60)
with event.install_recorder("numba:compile") as compiled:
    plan = qcsp.solve(day, weights="on-time", bound_time=0.01, **quick)
    qcsp.replan(day, plan, at=plan.objectives["makespan"] // 2, **quick)
    qcsp.simulate(day, plan, fleet, runs=2)
    qcsp.solve(day, conditions=fleet, evaluations=30, workers=1)
    qcsp.front(day, algorithm="nsga2", mode="per-vessel", **quick)
assert not compiled.buffer, [each.data["dispatcher"] for _, each in compiled.buffer]
assert before == {name: len(each.signatures) for name, each in kernels.items()}
"""


def test_the_parts_reach_every_kernel_in_every_form():
    done = subprocess.run([sys.executable, "-c", AFTER_ALL_PARTS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_command_says_where_the_code_is_kept():
    done = command("compile", "--workers", "1")
    assert (done.status, "It is kept in" in done.out) == (0, True)
    assert "the simulator" in done.err


def test_it_refuses_if_nothing_can_be_kept(tmp_path):
    (tmp_path / "file").touch()
    done = subprocess.run(
        [sys.executable, "-m", "qcsp", "compile"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "set NUMBA_CACHE_DIR" in done.stderr
