"""The steps and the time that one chain may use."""

import math
from collections.abc import Callable, Iterator

from qcsp._jit.clock import search_clock

_LEVELS = 20  # of temperature, at least
_LONGEST_BATCH = 0.005  # seconds, which is how late a stop can be noticed
_SHORT_CHAIN = 1  # seconds, below which the usual batches would make too few levels
_JOBS_PLACED_IN_THAT_TIME = 500_000  # about


class Budget:
    """A budget is spent at `steps`, after `seconds`, or as soon as `called_off` says so."""

    def __init__(self, steps: int, seconds: float, called_off: Callable[[], bool]) -> None:
        self.steps, self.seconds, self.called_off = steps, seconds, called_off
        self.steps_taken = 0
        self.is_wary = False  # whether a step may take any time, as with users' functions
        self._steps_per_second = 0.0  # in the last batch
        self._began = search_clock()

    @property
    def share_spent(self) -> float:
        if self.steps_taken >= self.steps:
            return 1
        return max(self.steps_taken / self.steps, (search_clock() - self._began) / self.seconds)

    def cooling(
        self, until: float, jobs: int, hot: float, cold: float
    ) -> Iterator[tuple[int, float]]:
        """Yield numbers of steps, each with its temperature, until that share is spent.

        Cooling follows the nearer limit, so a chain that is short of time still ends cold.
        """
        since = self.share_spent
        batch = math.ceil(self.steps / _LEVELS * min(1, 4 * (until - since)))
        batch = max(8, min(batch, _JOBS_PLACED_IN_THAT_TIME // jobs))
        while (spent := self.share_spent) < until and not self.called_off():
            steps = min(batch, max(1, round(until * self.steps) - self.steps_taken))
            if self.seconds < (math.inf if self.is_wary else _SHORT_CHAIN):
                seconds = min(_LONGEST_BATCH, self.seconds / _LEVELS)
                steps = min(steps, 2 + int(seconds * self._steps_per_second))
            self.steps_taken += steps
            began = search_clock()
            yield steps, hot * (cold / hot) ** ((spent - since) / (until - since))
            self._steps_per_second = steps / (search_clock() - began + 1e-6)
