"""A sound first job list: a large instance has too few steps to mend a random one."""

import numpy as np

from qcsp.decoder.arrays import Arrays
from qcsp.decoder.job_list import JOB, JobList, mended
from qcsp.decoder.plans import in_sweep_order


def vessel_by_vessel(arrays: Arrays, way: int) -> JobList:
    """Return each vessel's work in equal stretches, for the cranes that would be alongside it.

    The first vessels are worked up the quay if `way` is 0, and down it if 1.
    """
    line_up = np.lexsort([arrays.tasks["rank"], arrays.tasks["bay"], arrays.tasks["vessel"]])
    tasks, vessels = arrays.tasks[line_up], arrays.vessels
    first, count = (each[tasks["vessel"]] for each in _cranes_alongside(arrays, tasks["bay"]))
    work = np.maximum(tasks["work"], 1)
    done = np.append(0, work.cumsum())
    before, after = (done[vessels[end]][tasks["vessel"]] for end in ("order_from", "order_to"))
    # Where each task begins and ends, counted in cranes.
    begin, end = ((each - before) / (after - before) * count for each in (done[:-1], done[1:]))
    lowest = np.where(tasks["split"], begin, (begin + end) / 2).astype(int)
    pieces = np.where(tasks["split"], np.ceil(end) - lowest, 1).astype(int)

    of = np.repeat(np.arange(len(tasks)), pieces)  # the task of each piece
    crane = lowest[of] + np.arange(len(of)) - (pieces.cumsum() - pieces)[of]
    shares = ((np.array([crane, crane + 1]) - begin[of]) / (end - begin)[of]).clip(0, 1)
    moves = np.diff(np.rint(shares * tasks["moves"][of]), axis=0)[0]
    jobs = np.zeros(len(of), JOB)
    jobs["task"], jobs["moves"] = line_up[of], np.where(pieces[of] > 1, moves, tasks["moves"][of])
    jobs["crane"] = (first[of] + crane).clip(tasks["first_crane"][of], tasks["last_crane"][of])
    vessel = tasks["vessel"][of]
    jobs["sweep"] = 2 * vessel + (vessels["sweep"][vessel] + way) % 2
    jobs = in_sweep_order(arrays, jobs[jobs["moves"] > 0])
    return mended(arrays, jobs) if np.any(tasks["barred_from"] < tasks["barred_to"]) else jobs


def _cranes_alongside(arrays: Arrays, bays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each vessel's first crane and their number, if the cranes are spread evenly."""
    count, vessels = len(arrays.cranes), arrays.vessels
    ends = np.array([bays[vessels["order_from"]], bays[vessels["order_to"] - 1] + 1])
    first, beyond = np.rint((ends - ends.min()) / np.ptp(ends) * count).astype(int)
    return np.minimum(first, count - 1), np.maximum(beyond - first, 1)
