"""`qcsp compile` reaches every kernel, so that no later command has to compile one."""

import os
import subprocess
import sys

from file_helpers import command

AFTER_ALL_PARTS = """
import inspect, pathlib, re
from numba.core import event
import qcsp
from qcsp._jit.cache import _KernelCache
from qcsp.cli.compilation import PARTS

loaded, load = [], _KernelCache.load_overload

def note_and_load(cache, *arguments):
    entered = inspect.getclosurevars(cache._function).nonlocals.get("function")
    loaded.append((entered or cache._function).__name__)
    return load(cache, *arguments)

_KernelCache.load_overload = note_and_load
for part in PARTS.values():
    part()
files = pathlib.Path(qcsp.__file__).parent.rglob("*.py")
kernels = set(re.findall(r"@kernel\\ndef (\\w+)", "".join(f.read_text("utf-8") for f in files)))
assert len(kernels) > 10
assert kernels <= set(loaded), kernels - set(loaded)
loaded.clear()

day, quick = qcsp.example("terminal"), {"evaluations": 300, "workers": 1}
fleet = qcsp.Conditions(move_cv=0.2, vehicles=9, round_trip=60)
with event.install_recorder("numba:compile") as compiled:
    plan = qcsp.solve(day, weights="on-time", bound_time=0.01, **quick)
    qcsp.replan(day, plan, at=plan.objectives["makespan"] // 2, **quick)
    qcsp.simulate(day, plan, fleet, runs=2)
    qcsp.solve(day, conditions=fleet, evaluations=30, workers=1)
    qcsp.front(day, algorithm="nsga2", mode="per-vessel", **quick)
assert not compiled.buffer, [each.data["dispatcher"] for _, each in compiled.buffer]
assert not loaded, loaded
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
