"""Caps on the jobs under way at once, as pools of tokens.

A job holds a token of the quay's `gangs`, and one of its vessel's `max_cranes`, from its start to
its end. A pool is a run of `tokens`: the times at which they are free, in rising order. An empty
pool stands for no cap.
"""

import numpy as np

from qcsp._jit.kernels import inline
from qcsp.decoding.arrays import INDEX


@inline
def first_free(tokens: np.ndarray, pool_from: int, pool_to: int) -> int:
    return tokens[INDEX(pool_from)] if pool_from < pool_to else 0


@inline
def take_token(tokens: np.ndarray, pool_from: int, pool_to: int, start: int, end: int) -> None:
    """Take the last token to become free by `start`, which leaves earlier ones to later jobs."""
    if pool_from == pool_to:
        return
    slot = pool_from + 1
    while slot < pool_to and tokens[INDEX(slot)] <= start:
        slot += 1
    while slot < pool_to and tokens[INDEX(slot)] < end:
        tokens[INDEX(slot - 1)] = tokens[INDEX(slot)]
        slot += 1
    tokens[INDEX(slot - 1)] = end
