"""Where trials are carried out: in processes on this machine, or on a Dask cluster."""

import logging
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import loky

from qcsp.comparison.record import Result, Runner, Trial
from qcsp.model import InputError

_SECONDS_BETWEEN_LOOKS = 0.2  # On Windows, Ctrl-C cannot end a wait that has no limit.
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _LIBRARIES} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A user's random.py must not stand in for Python's own.
}


@contextmanager
def local_workers(count: int) -> Iterator[Runner]:
    """Yield a runner with so many processes. Leaving the context ends the runs under way."""
    workers = [Worker() for _ in range(count)]
    try:
        yield partial(_share_out, workers)
    finally:
        for worker in workers:
            worker.stop()


class Worker:
    """A process that makes one run at a time, and is replaced if it dies.

    Each is a pool of its own, as one death in a shared pool would fail every run under way.
    """

    def __init__(self) -> None:
        self._pool: loky.ProcessPoolExecutor | None = None

    def begin(self, trial: Trial) -> Future[Result]:
        if self._pool is not None:
            with suppress(BrokenExecutor):
                return self._pool.submit(_perform, trial)
        self.stop()
        lifeline, self._our_end = multiprocessing.Pipe(duplex=False)
        self._pool = loky.ProcessPoolExecutor(
            1, initializer=_prepare, initargs=(lifeline, sys.path), env=_ENVIRONMENT
        )
        return self._pool.submit(_perform, trial)

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def result_of(future: Future[Result]) -> Result:
    try:
        return future.result()
    except BrokenExecutor as error:
        if not (code := re.search(r"\{\w+\((-?\d+)\)\}", str(error))):
            return Result(error="the worker process died")
        status = int(code[1])
        cause = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
        return Result(error=f"the worker process died ({cause})")


def _share_out(
    workers: Sequence[Worker], trials: Sequence[Trial]
) -> Iterator[tuple[Trial, Result]]:
    waiting, idle = deque(trials), list(workers)
    busy: dict[Future[Result], tuple[Worker, Trial]] = {}
    while waiting or busy:
        while waiting and idle:
            worker, trial = idle.pop(), waiting.popleft()
            busy[worker.begin(trial)] = worker, trial
        for future in wait(busy, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            worker, trial = busy.pop(future)
            idle.append(worker)
            yield trial, result_of(future)


def _prepare(lifeline: Connection, path: list[str]) -> None:
    """In a new worker: leave the terminal to the parent, and end when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setsid"):
        os.setsid()  # A solver may listen for Ctrl-C itself, and would return early.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a plug-in prints is a message, not a result.
    sys.path[:] = path
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    """The pipe closes when the parent ends, even if it is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)


def _perform(trial: Trial) -> Result:
    from qcsp.comparison.worker import perform  # slow, so after `_prepare`

    return perform(trial)


# Run trials on Dask distributed. Everything travels in messages, so no files are shared.


_CONNECT_SECONDS = 10

# Each thread of a Dask worker hands its runs to a process. So runs share no interpreter lock,
# and one that crashes is recorded as failed instead of bringing down worker after worker.
_by_thread: defaultdict[int, Worker] = defaultdict(Worker)


@contextmanager
def cluster(scheduler: str) -> Iterator[Runner]:
    """Yield a runner that hands its trials to the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: in a clone, pip install '.[cluster]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {scheduler}: {error}") from None
    with client:
        yield partial(_run, client)


def _run(client: Any, trials: Sequence[Trial]) -> Iterator[tuple[Trial, Result]]:
    """Dask gives the runs of a lost worker to the others."""
    from distributed import as_completed

    if trials and not client.nthreads():
        logging.getLogger("qcsp").info("Waiting for a worker to join the scheduler.")
    waiting = {
        client.submit(_perform_on_cluster, trial, _python_version(), pure=False): trial
        for trial in trials
    }
    for future in as_completed(waiting, loop=client.loop):
        try:
            result = future.result()
        except InputError:
            raise
        except Exception as error:  # It was lost with several workers, or with the scheduler.
            result = Result(error=f"{type(error).__name__}: {error}")
        future.release()
        yield waiting.pop(future), result


def _python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def _perform_on_cluster(trial: Trial, python: str) -> Result:
    if python != _python_version():  # Plug-ins travel as bytecode, which differs between them.
        raise InputError(
            f"a worker of the cluster has Python {_python_version()}, but this machine has "
            f"Python {python}; install the same version on both"
        )
    # Dask starts its workers as daemons, which Python forbids to have children lest they be
    # orphaned. Ours end with their parent.
    multiprocessing.current_process().daemon = False
    return result_of(_by_thread[threading.get_ident()].begin(trial))
