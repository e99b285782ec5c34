"""The best partial schedules so far, no two alike."""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, routine
from qcsp.decoding.arrays import NEVER, Records

BAY = np.dtype(
    [
        ("tasks", np.int64),  # those that have no crane yet
        ("work", np.int64),  # of those
        ("load", np.int64, 2),  # by sweep: that of the crane at hand, or NOBODY
        ("clear", np.int64, 2),  # by sweep: the time that the cranes before it need here
    ],
    align=True,
)
_HEAD = np.dtype(
    [
        ("rating", np.float64),
        ("out", np.int64),  # these three are its `Times`
        ("back", np.int64),
        ("slack", np.int64),
        ("choice", np.int64),  # the last one that led here
        ("key", np.int64),
        ("place", np.int64),  # in the heap
    ],
    align=True,
)
_MIXER = 0x2545F4914F6CDD1D

Times = tuple[int, int, int]
"""What the crane at hand has for the bays that it has yet to be given.

First the time that it has anyway on the way out, and on the way back. Then slack for either.
"""
NOT_BEGUN: Times = 0, 0, NEVER


class Beam(NamedTuple):
    bays: Records  # by schedule and bay
    heads: Records
    heap: np.ndarray  # of schedules, the worst first
    size: np.ndarray  # one number
    rows: np.ndarray  # by key; an entry may be out of date


def new_beam(width: int, bays: int) -> Beam:
    schedules = np.empty((width, bays), BAY), np.zeros(width, _HEAD)
    rows = np.zeros(4 << width.bit_length(), np.int64)
    return Beam(*schedules, np.arange(width), np.zeros(1, np.int64), rows)


@inline
def worst(beam: Beam) -> float:
    """The rating that a schedule has to beat to get in."""
    return beam.heads[beam.heap[0]].rating if beam.size[0] == len(beam.heap) else np.inf


@routine
def admit(beam: Beam, rating: float, times: Times, choice: int, bays: Records) -> bool:
    """Add a schedule in place of a worse one like it, in a free row, or in place of the worst."""
    if rating >= worst(beam):
        return False
    key = _key(times, bays)
    slot = key & (len(beam.rows) - 1)
    row = beam.rows[slot]
    if row < beam.size[0] and beam.heads[row].key == key:
        if rating >= beam.heads[row].rating:
            return False
    elif beam.size[0] < len(beam.heap):
        row = beam.heads[beam.size[0]].place = beam.size[0]
        beam.size[0] += 1
    else:
        row = beam.heap[0]
    head, beam.rows[slot] = beam.heads[row], row
    head.rating, head.choice, head.key = rating, choice, key
    head.out, head.back, head.slack = times
    copy_bays(bays, beam.bays[row])
    _sift(beam, row)
    return True


@inline
def copy_bays(source: Records, goal: Records) -> None:
    for b in range(len(source)):
        goal[b] = source[b]


@inline
def _key(times: Times, bays: Records) -> int:
    """A hash of what the rest of a schedule depends on."""
    key = _mixed(_mixed(_mixed(0, times[0]), times[1]), times[2])
    for bay in bays:
        clear = max(0, bay.clear[0]) << 20 ^ max(0, bay.clear[1]) << 40
        key = _mixed(key, bay.tasks + clear if bay.tasks else 0)
    return key


@inline
def _mixed(key: int, number: int) -> int:
    key = (key + number) * _MIXER
    return key ^ key >> 32


@inline
def _sift(beam: Beam, row: int) -> None:
    """Move a row up or down the heap, to where its rating belongs."""
    heap, heads = beam.heap, beam.heads
    place, rating = heads[row].place, heads[row].rating
    while True:
        other = 2 * place + 1
        if other + 1 < beam.size[0] and heads[heap[other + 1]].rating > heads[heap[other]].rating:
            other += 1
        if place and heads[heap[(place - 1) // 2]].rating < rating:
            other = (place - 1) // 2
        elif other >= beam.size[0] or heads[heap[other]].rating <= rating:
            break
        heap[place], heads[heap[other]].place, place = heap[other], place, other
    heap[place], heads[row].place = row, place
