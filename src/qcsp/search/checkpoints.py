"""Copies of the decoder's state along a job list, from which the decoding of a neighbour resumes.

A neighbour begins with the same jobs as the list, and those keep their times. So only the jobs
from its first change on have to be placed again.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.decoder.arrays import INDEX, Arrays, Records, record
from qcsp.decoder.decode import Timeline, clear, new_timeline, place
from qcsp.decoder.job_list import JobList
from qcsp.decoder.score import bring_forward

_COUNTS = record(
    "saved",  # the checkpoints that hold for the list
    "shared",  # the jobs with which both the list and the last neighbour begin
)


class Checkpoints(NamedTuple):
    """A timeline and its checkpoints. The nth is the timeline once `n * stride` jobs are placed."""

    line: Timeline
    live: np.ndarray  # the memory of `line`, with the stays last
    saved: np.ndarray  # a row for each checkpoint, from the first on
    counts: Records  # one record
    stride: int
    words: int  # the memory that is in use before the first job
    words_per_job: int


def new_checkpoints(arrays: Arrays, room: int, count: int, stride: int) -> Checkpoints:
    """Return a timeline with room for so many jobs, and `count` checkpoints that are yet empty."""
    line, names = new_timeline(arrays, room), ("cranes", "tasks", "vessels", "tokens", "stays")
    parts = [getattr(line, name) for name in names]
    ends = np.cumsum([part.nbytes // 8 for part in parts]).tolist()
    live = np.zeros(ends[-1], np.int64)
    views = (
        live[begin:end].view(part.dtype)
        for part, begin, end in zip(parts, [0, *ends], ends, strict=False)
    )
    line, per_job = line._replace(**dict(zip(names, views, strict=True))), line.stays.itemsize // 8
    saved, counts = np.empty((count, len(live)), np.int64), np.zeros(1, _COUNTS)
    return Checkpoints(line, live, saved, counts, stride, len(live) - room * per_job, per_job)


@routine
def place_neighbour(
    arrays: Arrays, jobs: JobList, checkpoints: Checkpoints, shared: int, patience: int
) -> bool:
    """Do what `place_when_due` does, for a list whose first `shared` jobs are the usual ones."""
    line, counts, stride = checkpoints.line, checkpoints.counts[0], checkpoints.stride
    # A vessel's block of tied cranes depends on all of its jobs, also the last.
    counts.shared = 0 if arrays.tied else min(shared, len(checkpoints.saved) * stride)
    number = min(counts.saved, counts.shared // stride)
    if number:
        _copy(checkpoints, number, checkpoints.saved[INDEX(number - 1)], checkpoints.live)
    else:
        clear(arrays, jobs, line)
    for index in range(number * stride, len(jobs)):
        if index <= counts.shared and index == (counts.saved + 1) * stride:
            counts.saved += 1
            goal = checkpoints.saved[INDEX(counts.saved - 1)]
            _copy(checkpoints, counts.saved, checkpoints.live, goal)
        due = index
        while not place(arrays, jobs[INDEX(due)], len(arrays.cranes) + index, line):
            due, patience = due + 1, patience - 1
            if due == len(jobs) or not patience:
                return False
        if due > index:
            bring_forward(jobs, due, index)
            counts.shared = min(counts.shared, index)
    return True


@inline
def follow_neighbour(checkpoints: Checkpoints, unmoved: int) -> None:
    """Drop the checkpoints that no longer hold when the last neighbour becomes the list.

    Only its first `unmoved` jobs are still in the order in which they were placed.
    """
    counts = checkpoints.counts[0]
    counts.saved = min(counts.saved, min(counts.shared, unmoved) // checkpoints.stride)


@inline
def _copy(checkpoints: Checkpoints, number: int, source: np.ndarray, goal: np.ndarray) -> None:
    for word in range(checkpoints.words + number * checkpoints.stride * checkpoints.words_per_job):
        goal[INDEX(word)] = source[INDEX(word)]
