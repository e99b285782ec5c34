"""The stronger bound, which chooses the relaxation that suits a problem and runs it for a time."""

import logging
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.bounds.branch_and_bound import relax, rising_flow_bounds
from qcsp.bounds.combinatorial import last_end, least_makespan, least_value, lower_bound
from qcsp.bounds.workload import FINISHES, Workload, earliest_times, vessel_costs
from qcsp.model.objectives import without_noise
from qcsp.problems import WholeQuayProblem


def stronger_bound(
    problem: WholeQuayProblem,
    best: float,
    seconds: float,
    stop: Callable[[], bool] = lambda: False,
    progress: Callable[[float], None] | None = None,
    *,
    any_berths: bool = False,
) -> float:
    """Return a weighted value that no legal plan is below, after spending some time on it.

    The bound is true whenever it is stopped, and is at least the quick `lower_bound`. It ends
    early if it reaches `best`, or if it can rise no further.

    Args:
        problem: The instance and its weights.
        best: The weighted value of a known plan.
        seconds: The time to spend, not counting compiling.
        stop: A function that returns whether to give up. It is called about once a second or more.
        progress: A function that is called as often with the bound so far.
        any_berths: Whether the bound must also hold if the vessels lie elsewhere, in any order.
    """
    deadline, bound = search_clock() + seconds, lower_bound(problem, any_berths=any_berths)
    if bound >= best or not len(problem.arrays.tasks):
        return min(bound, best)
    workload = Workload(problem, any_berths)
    for value in _rising_bounds(workload, best, bound, lambda: deadline - search_clock()):
        # Objectives are whole numbers, so a plan's value is a multiple of the grain.
        value = np.ceil(value / workload.grain * (1 - 1e-13)) * workload.grain
        bound = max(bound, best if value >= best * (1 - 1e-14) else without_noise(value))
        if progress:
            progress(bound)
        if bound >= best or stop() or search_clock() >= deadline:
            break
    return bound


def _rising_bounds(
    workload: Workload, best: float, known: float, seconds_left: Callable[[], float]
) -> Iterator[float]:
    """Yield bounds from the flow where its network is small enough, and else from time buckets."""
    flow = None if workload.any_berths else relax(workload, best)
    if flow and flow.ceiling > known:
        if not workload.arrays.classical:  # The flow knows nothing of rates, breaks and gangs.
            yield from islice(_bucket_bounds(workload, seconds_left), 1)
        yield from rising_flow_bounds(flow)
    elif any(map(workload.weights.get, FINISHES)):
        yield from _bucket_bounds(workload, seconds_left)
    else:
        logging.getLogger("qcsp").info(
            "The quick bound stands. A stronger one needs a weight on makespan, turnaround or "
            "lateness."
        )


def _bucket_bounds(workload: Workload, seconds_left: Callable[[], float]) -> Iterator[float]:
    from qcsp.bounds.time_buckets import rising_delay_costs  # scipy is slow to import.

    weights = {name: workload.weights.get(name, 0) for name in FINISHES}
    if not any(weights.values()):
        return
    earliest = earliest_times(workload)
    makespan = least_makespan(workload, earliest, last_end(workload, earliest))
    others = {name: weight for name, weight in workload.weights.items() if name not in FINISHES}
    on_time = vessel_costs(workload.arrays.vessels, weights, earliest.finishes[:, None]).sum()
    on_time += weights["makespan"] * makespan + least_value(workload, others)
    for delays in rising_delay_costs(workload, earliest, weights, makespan, seconds_left):
        yield on_time + delays
