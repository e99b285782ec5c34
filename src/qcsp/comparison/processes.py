"""Run trials in worker processes.

The standard pools will not do: one death breaks them for every run, their workers outlive a
parent that is killed, and they import the user's script again.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress

from qcsp.comparison.trial import Answer, Runner, Trial

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


@contextmanager
def local_processes(count: int) -> Iterator[Runner]:
    """Leaving the context ends the runs under way."""
    threads, crew = ThreadPoolExecutor(count), Crew()

    def run(trials: Sequence[Trial]) -> Iterator[tuple[Trial, Answer]]:
        waiting = {threads.submit(crew.perform, trial): trial for trial in trials}
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()

    try:
        yield run
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        crew.close()


class Crew:
    """A process for each thread that calls `perform`. One that has died is replaced."""

    def __init__(self) -> None:
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def perform(self, trial: Trial) -> Answer:
        worker = self._own_worker()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump(pickle.dumps(trial), worker.stdin)
            worker.stdin.flush()
            return pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = _end(worker)
        cause = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
        return Answer.failure(f"the worker process died ({cause})")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.kill()
            _end(worker)

    def _own_worker(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the comparison has stopped")
            worker = self._workers.get(threading.get_ident())
            if worker is None or worker.poll() is not None:
                worker = self._workers[threading.get_ident()] = _start()
            return worker


def _start() -> subprocess.Popen[bytes]:
    path = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "qcsp.comparison.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | path | dict.fromkeys(_THREAD_COUNTS, "1"),
        start_new_session=True,  # out of reach of Ctrl-C, on which a solver might return early
    )


def _end(worker: subprocess.Popen[bytes]) -> int:
    """Wait for a worker that is on its way out, and return its exit status."""
    with suppress(subprocess.TimeoutExpired):
        worker.wait(timeout=5)
    worker.kill()
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
    return worker.wait()
