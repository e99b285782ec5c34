"""The clock by which time limits are kept. It stands still while kernels compile or load."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


def search_clock() -> float:
    """Return the time in seconds, less all time spent on compiling."""
    with _timer.lock:
        return (_timer.since if _timer.depth else time.perf_counter()) - _timer.total


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop the search clock, for start-up work such as a slow import."""
    _timer.on_start(None)
    try:
        yield
    finally:
        _timer.on_end(None)


class _CompileTimer(event.Listener):
    """Adds up the time during which any thread compiles or loads a kernel."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0
        self.since = self.total = 0.0

    def on_start(self, _: object) -> None:
        with self.lock:
            if not self.depth:
                self.since = time.perf_counter()
            self.depth += 1

    def on_end(self, _: object) -> None:
        with self.lock:
            self.depth -= 1
            if not self.depth:
                self.total += time.perf_counter() - self.since


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
