"""Branch and bound: always work on the case with the lowest bound, which is the bound of all."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush

import numpy as np

from qcsp._jit.clock import search_clock
from qcsp.bounds.flow.ascent import ascend, new_ascent
from qcsp.bounds.flow.network import Case
from qcsp.bounds.flow.relaxing import Relaxation, relax
from qcsp.bounds.weighted import lower_bound
from qcsp.bounds.whole_weights import whole_weights
from qcsp.model.objectives import without_noise
from qcsp.problems import WholeQuayProblem

_ROUND = 30  # steps of the ascent
_FIRST_RATES = np.geomspace(2, 0.3, 20 * _ROUND).reshape(-1, _ROUND)
_LATER_RATES = np.geomspace(1, 0.3, 4 * _ROUND).reshape(-1, _ROUND)  # from inherited prices
_EFFORT_OF_A_SPELL = 10_000_000  # between two looks at the clock: about 20 ms
_MOST_BYTES = 200_000_000  # of stored prices
_NOISE = 1e-6  # in the network's costs. Its arithmetic is far finer.


@dataclass(order=True)
class _Node:
    """A case, and how far its ascent has come."""

    bound: float
    case: Case = field(compare=False)
    prices: np.ndarray = field(compare=False)
    rates: np.ndarray = field(compare=False)  # by round and step
    parts: list[Case] | None = field(compare=False, default=None)  # into which it is to be split
    is_stuck: bool = field(compare=False, default=False)  # It can neither be split nor raised.


def stronger_bound(
    problem: WholeQuayProblem,
    best: float,
    seconds: float,
    stop: Callable[[], bool] = lambda: False,
    progress: Callable[[float], None] | None = None,
) -> float:
    """Spend some time on a weighted value that no legal plan is below.

    The bound is true whenever it is stopped, and is at least the quick `lower_bound`. It ends
    early if it reaches `best`, if it can rise no further, or if the problem is too large for it.

    Args:
        problem: The instance and its weights.
        best: The weighted value of a known plan.
        seconds: The time to spend, not counting compiling.
        stop: Is asked many times a second whether to give up.
        progress: Is told the bound so far, as often.
    """
    deadline, bound = search_clock() + seconds, lower_bound(problem)
    if bound >= best or not len(problem.arrays.tasks):
        return min(bound, best)
    relaxation = relax(problem, best)
    if relaxation is None or relaxation.ceiling <= bound:
        logging.getLogger("qcsp").info(
            "The quick bound stands: the stronger one needs a shorter span of time, or weights "
            "that make a late finish costly."
        )
        return bound
    grain = float(whole_weights(problem.weights)[0])
    for cost in _rising_bounds(relaxation, relaxation.root) if relaxation.root else [math.inf]:
        # Objectives are whole numbers, so a plan's value is a multiple of the grain.
        value = np.ceil((cost * (1 - 1e-13) - _NOISE) * relaxation.unit / grain) * grain
        is_final = value >= relaxation.ceiling * (1 - 1e-14)
        bound = max(bound, without_noise(relaxation.ceiling if is_final else value))
        if progress:
            progress(bound)
        if is_final or stop() or search_clock() >= deadline:
            break
    return bound


def _rising_bounds(relaxation: Relaxation, root: Case) -> Iterator[float]:
    """Bounds on the cost of all plans of the root case, one after each short spell of work."""
    climber = _Climber(relaxation, root)
    ascent = climber.ascent
    nodes = [_Node(0, root, ascent.prices.flat.copy(), _FIRST_RATES)]
    while nodes:
        node = heappop(nodes)
        if node.is_stuck:
            return
        if node.parts is not None:
            for part in node.parts:
                heappush(nodes, _Node(node.bound, part, node.prices, _LATER_RATES))
            continue
        others, before = nodes[0].bound if nodes else math.inf, node.bound
        for bound in climber.bounds(node):
            node.bound = max(node.bound, bound)
            yield min(node.bound, others)
            if node.bound * relaxation.unit > relaxation.ceiling:
                break
        else:
            node.parts = relaxation.splitter.split(
                node.case, ascent.finish_tally, ascent.crane_tally
            )
            node.is_stuck = node.parts is None and node.bound < before + _NOISE
            if len(nodes) * node.prices.nbytes < _MOST_BYTES:
                node.prices = ascent.prices.flat.copy()
            heappush(nodes, node)
    yield math.inf


class _Climber:
    """Runs the ascent of each case in rounds, at a pace that falls when the prices overshoot."""

    def __init__(self, relaxation: Relaxation, root: Case) -> None:
        self.network, self.ascent = relaxation.network, new_ascent(relaxation.network, root)
        self.spells = min(_ROUND, math.ceil(_ROUND * relaxation.effort / _EFFORT_OF_A_SPELL))
        self.pace = 0.5

    def bounds(self, node: _Node) -> Iterator[float]:
        """A bound of the node's case after each spell."""
        ascent, previous = self.ascent, -math.inf
        ascent.prices.flat[:], ascent.drift[:] = node.prices, 0
        for number, rates in enumerate(node.rates):
            if number <= len(node.rates) // 2:  # Only the later choices show where to split.
                ascent.finish_tally[:] = ascent.crane_tally[:] = 0
            highest = -math.inf
            for spell in np.array_split(self.pace * rates, self.spells):
                highest = max(highest, ascend(self.network, node.case, ascent, spell))
                yield highest
            if number:
                self.pace = np.clip(self.pace * (0.6 if highest < previous else 1.08), 0.02, 1.5)
            previous = highest
