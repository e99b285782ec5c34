"""Random draws for kernels."""

import math

import numpy as np

from qcsp.decoding.compiling import inline

Random = np.random.Generator


@inline
def chance(random: Random, probability: float) -> bool:
    return random.random() < probability


@inline
def below(random: Random, limit: int) -> int:
    return int(random.random() * limit)


@inline
def either_side(random: Random) -> int:
    return 2 * below(random, 2) - 1


@inline
def any_scale(random: Random, most: int) -> int:
    """From 1 to `most`, with every order of magnitude equally likely."""
    return min(most, int(math.exp(random.random() * math.log(most + 1))))


@inline
def tolerance(random: Random, temperature: float) -> float:
    """How much worse the next candidate may be. Drawn first, it lets bad ones be dropped early."""
    return -temperature * math.log(1 - random.random())
