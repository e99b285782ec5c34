"""`qcsp compile`, which compiles every built-in kernel ahead of its first use.

A kernel is compiled when it is first called. So each part below is a tiny job that reaches some
kernels, and a test makes sure that the parts reach all of them.
"""

import logging
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import as_completed
from contextlib import suppress

import qcsp
from qcsp.cli import options
from qcsp.cli.console import status_bar
from qcsp.generators import generate_week
from qcsp.model import InputError, Instance
from qcsp.model.errors import whole_number
from qcsp.threads import available_cores


def _quay() -> Instance:
    return qcsp.example("ten-bays")


def _bound() -> None:
    from qcsp.bounds import lower_bound, stronger_bound

    problem = qcsp.problems.WholeQuayProblem(_quay())
    stronger_bound(problem, 2 * lower_bound(problem), 0)


def _search() -> None:
    qcsp.solve(_quay(), evaluations=2000, workers=1)
    qcsp.solve(generate_week(vessels=1), evaluations=100, workers=1)


def _simulator() -> None:
    conditions = qcsp.Conditions(work_cv=0.1)
    qcsp.solve(_quay(), algorithm="random", evaluations=20, workers=1, conditions=conditions)


def _operators() -> None:
    qcsp.front(_quay(), algorithm="nsga2", settings={"local_search": False}, generations=2)
    qcsp.solve(_quay(), algorithm="paper-ga", generations=2, workers=1)


def _builder() -> None:
    qcsp.core.Builder(_quay()).options()
    with suppress(ImportError):  # It needs an extra.
        from qcsp.learning import DispatchEnv

        DispatchEnv(_quay())


def _replanning() -> None:
    plan = qcsp.solve(_quay(), algorithm="greedy")
    qcsp.replan(_quay(), plan, at=5, algorithm="random", evaluations=20, workers=1)


def _berths() -> None:
    qcsp.berth(_quay(), evaluations=10, workers=1)


def _whole_tasks() -> None:
    vessel = qcsp.generate_vessel(tasks=30, bays=10, cranes=4, seed=1)
    qcsp.solve(vessel, weights={"makespan": 1}, evaluations=100_000, workers=1)


# The search is by far the slowest, so it goes first. The next two need no decoder, which the search
# compiles meanwhile, and the last needs the search.
PARTS: dict[str, Callable[[], object]] = {
    "the search": _search,
    "the lower bound": _bound,
    "the search for berths": _berths,
    "the operators for pymoo": _operators,
    "the simulator": _simulator,
    "the step-by-step builder": _builder,
    "replanning": _replanning,
    "the search for single vessels": _whole_tasks,
}


def compile(workers: options.Workers = None) -> None:
    """Compile all of qcsp's fast code at once, so that no later command has to wait for it."""
    import loky

    from qcsp._jit.cache import cache_folder, why_not_kept

    if reason := why_not_kept():
        raise InputError(f"compiled code cannot be kept, because {reason}")
    began, total = time.perf_counter(), len(PARTS)
    processes = available_cores() if workers is None else whole_number("--workers", workers, 1)
    pool = loky.ProcessPoolExecutor(min(processes, total), initializer=_keep_quiet)
    try:
        with status_bar() as show:
            if show:
                show(0, "compiling")
            parts = {pool.submit(part): name for name, part in PARTS.items()}
            for done, part in enumerate(as_completed(parts), 1):
                part.result()
                print(f"Ready, {done} of {total}: {parts[part]}.", file=sys.stderr)
                if show:
                    show(done / total, "compiling")
    finally:
        pool.shutdown(kill_workers=True)
    seconds = time.perf_counter() - began
    print(f"Everything is compiled, after {seconds:.0f} s. It is kept in {cache_folder()}.")


def _keep_quiet() -> None:
    """Leave Ctrl-C and all messages to the command's own process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable()
