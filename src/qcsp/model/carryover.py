"""What work already done hands on to the planning of the rest."""

from collections.abc import Mapping
from dataclasses import dataclass

from immutabledict import immutabledict


@dataclass(frozen=True)
class Carryover:
    """Goes with an instance that holds only the remaining work, and the cranes where they are.

    With it, the objectives of a plan for the rest differ from those of the whole plan by a
    constant, so the two agree on which plan is better.
    """

    free: Mapping[str, int] = immutabledict()
    """By crane: it stands at its bay until then."""

    idle: Mapping[str, int] = immutabledict()
    """By crane: waiting up to `free` that counts only if it gets another job."""

    release: Mapping[tuple[str, str], int] = immutabledict()
    """By vessel and task: it cannot start before then."""

    finish: Mapping[str, int] = immutabledict()
    """By vessel: the end of its work so far."""

    makespan: int = 0
    """The end of all work so far."""

    blocks: Mapping[str, tuple[int, int]] = immutabledict()
    """Per-vessel mode, by vessel under way: the first and last crane, by index, that it holds."""

    held_until: Mapping[str, int] = immutabledict()
    """Per-vessel mode, by crane: no new vessel whose block has it can start before then."""


NO_CARRYOVER = Carryover()
