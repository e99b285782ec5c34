"""Random draws for kernels.

A step makes dozens, so the generator is inlined: SplitMix64 (Steele, Lea and Flood 2014).
"""

import math
from typing import TypeAlias

import numpy as np

from qcsp._jit.kernels import inline, leading_zeros

Stream: TypeAlias = np.ndarray
"""The state of a generator: one number."""

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_stream(random: np.random.Generator) -> Stream:
    return np.array([random.integers(2**63)], np.uint64)


@inline
def uniform(stream: Stream) -> float:
    """Return a number that is at least 0 and below 1."""
    bits = stream[0] = stream[0] + _STEP
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST_MIX
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND_MIX
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline
def chance(stream: Stream, probability: float) -> bool:
    return uniform(stream) < probability


@inline
def coin(stream: Stream) -> bool:
    return uniform(stream) < 0.5


@inline
def below(stream: Stream, limit: int) -> int:
    return int(uniform(stream) * limit)


@inline
def either_side(stream: Stream) -> int:
    return 2 * below(stream, 2) - 1


@inline
def any_scale(stream: Stream, most: int) -> int:
    """Return a number from 1 to `most`, with every order of magnitude about equally likely."""
    halvings = below(stream, 64 - leading_zeros(np.int64(most)))
    return 1 + below(stream, most >> halvings)


@inline
def threshold(stream: Stream, temperature: float) -> float:
    """Return how much worse than the current list a candidate may be.

    It is drawn before the candidate is scored, so that an estimate can already reject it.
    """
    return -temperature * math.log(1 - uniform(stream))
