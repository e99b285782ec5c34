"""What a search may spend, and what it has spent."""

import math
import sys
from numbers import Real

from qcsp.decoding.compiling import search_clock
from qcsp.model.errors import InputError, whole_number


class Budget:
    """Shared by all parts of one search. The first limit that is reached ends it."""

    def __init__(
        self,
        time_limit: float | None = None,
        generations: int | None = None,
        evaluations: int | None = None,
    ) -> None:
        if time_limit is not None and not (
            isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf
        ):
            raise InputError(
                f"the time limit must be a number of seconds above 0, not {time_limit!r}"
            )
        for name, limit in (("generations", generations), ("evaluations", evaluations)):
            if limit is not None:
                whole_number(name, limit, 1, sys.maxsize)
        self.time_limit: float | None = time_limit
        self.generation_limit = generations
        self.evaluation_limit = evaluations
        self.generations = self.evaluations = 0
        self.default_effort = 1.0
        """Scales the budget that the default search sets itself when there is no limit."""
        self.interrupted = False
        self.bound = 0.0
        """No plan has a lower weighted value, so a search that meets it can stop."""
        self.bound_met = False
        self.start_clock()

    def start_clock(self) -> None:
        self._began = search_clock()

    @property
    def unlimited(self) -> bool:
        return not (self.time_limit or self.generation_limit or self.evaluation_limit)

    @property
    def seconds(self) -> float:
        return search_clock() - self._began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else max(0, self.time_limit - self.seconds)

    @property
    def evaluations_left(self) -> int:
        return max(0, (self.evaluation_limit or sys.maxsize) - self.evaluations)

    @property
    def share_spent(self) -> float:
        """From 0 to 1, by the limit that is nearest."""
        shares = (
            self.seconds / (self.time_limit or math.inf),
            self.generations / (self.generation_limit or math.inf),
            self.evaluations / (self.evaluation_limit or math.inf),
        )
        return min(1, max(shares))

    @property
    def spent(self) -> bool:
        return self.interrupted or self.bound_met or self.share_spent == 1
