"""The whole time and the memory that a run takes in its worker."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qcsp._jit.clock import search_clock

_PROCESS = Path("/proc/self")
_RESET_THE_PEAK = "5"


@contextmanager
def measuring_resources() -> Iterator[dict[str, float]]:
    """On leaving, it has `total_seconds` and, on Linux, `peak_mb`.

    A worker makes many runs, and other systems know only the peak of its whole life.
    """
    used: dict[str, float] = {}
    is_reset = False
    with suppress(OSError):
        is_reset = bool((_PROCESS / "clear_refs").write_text(_RESET_THE_PEAK))
    began = search_clock()
    yield used
    used["total_seconds"] = round(search_clock() - began, 4)
    if is_reset and (peak := re.search(rb"VmHWM:\s*(\d+) kB", (_PROCESS / "status").read_bytes())):
        used["peak_mb"] = round(int(peak[1]) / 1024)
