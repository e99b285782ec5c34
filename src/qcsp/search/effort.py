"""The steps and the time that one annealing run may use."""

import math
from collections.abc import Callable, Iterator

from qcsp.decoding.compiling import search_clock

_LEVELS = 25
_JOBS_PLACED_IN_A_CALL = 300_000  # about 10 ms, which is how late a stop can be noticed


class Effort:
    """Ends at `steps`, after `seconds`, or as soon as `called_off` says so."""

    def __init__(self, steps: int, seconds: float, called_off: Callable[[], bool]) -> None:
        self.steps, self.seconds, self.called_off = steps, seconds, called_off
        self.steps_taken = 0
        self._began = search_clock()

    @property
    def share_spent(self) -> float:
        if self.steps_taken >= self.steps:
            return 1
        return max(self.steps_taken / self.steps, (search_clock() - self._began) / self.seconds)

    def cooling(
        self, until: float, hot: float, cold: float, jobs: int
    ) -> Iterator[tuple[int, float]]:
        """Batches of steps, each with its temperature, until that share of the effort is spent.

        The temperature follows the nearer limit, so a run that is short of time still ends cold.
        """
        since = self.share_spent
        batch = math.ceil((until - since) * self.steps / _LEVELS)
        batch = max(2, min(batch, _JOBS_PLACED_IN_A_CALL // jobs))
        while (spent := self.share_spent) < until and not self.called_off():
            steps = min(batch, self.steps - self.steps_taken)
            self.steps_taken += steps
            yield steps, hot * (cold / hot) ** ((spent - since) / (until - since))
