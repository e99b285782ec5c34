"""The conditions under which a plan is played: what is uncertain, and the fleet."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

from qcsp.model.errors import InputError, unknown, whole_number
from qcsp.model.validation import MAX_TIME

Priority: TypeAlias = Callable[[int, float, float, float], float]
"""A dispatch rule, which gives a free vehicle to the waiting crane for which it is highest.

It is a function `(crane, waited, moves_left, time_to_due)`.
`crane` is an index into `instance.cranes`, `waited` the time since it asked, `moves_left` counts
all its jobs, and `time_to_due` is that of the vessel that it works, or infinite.
Of equals, the crane that asked first is served.
"""


def earliest_due(crane: int, waited: float, moves_left: float, time_to_due: float) -> float:
    return -time_to_due


def most_work(crane: int, waited: float, moves_left: float, time_to_due: float) -> float:
    return moves_left


FIRST_COME, TIED = "first-come", "tied"  # Neither has to compare cranes.
PRIORITIES: dict[str, Priority] = {"earliest-due": earliest_due, "most-work": most_work}
DISPATCH_NAMES = (FIRST_COME, *PRIORITIES, TIED)


VEHICLES = "vehicles"
"""The objective of a front that counts the fleet."""

MAX_CV = 5
MAX_VEHICLES = 1_000_000
SMALLEST_TAIL = 0.01


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What is uncertain, and which vehicles serve the cranes.

    By default nothing is uncertain, and there are always enough vehicles. Times are in the
    instance's unit. A `cv` is a standard deviation over the mean. Its times have a gamma
    distribution, which a `cv` of 1 makes exponential.

    Attributes:
        work_cv: The spread of one factor on each task's work.
        move_cv: The spread of each move's own time, on top of that.
        arrival_delay: The mean time by which a vessel arrives late. Delays are exponential.
        vehicles: The size of the fleet. With None there are always enough.
        round_trip: The mean time for which a vehicle is away after a move, for vessels that
            have no `round_trip` of their own.
        trip_cv: The spread of each round trip.
        dispatch: Which waiting crane gets the next vehicle: "first-come", "earliest-due",
            "most-work", or the one for which a function `(crane, waited, moves_left, time_to_due)`
            is highest. "tied" shares the fleet out evenly, and each crane keeps its own.
        tail: The share of the runs, the worst ones, whose mean a search minimises. 1 is all.
    """

    work_cv: float = 0
    move_cv: float = 0
    arrival_delay: float = 0
    vehicles: int | None = None
    round_trip: float = 0
    trip_cv: float = 0
    dispatch: str | Priority = FIRST_COME
    tail: float = 1

    def __post_init__(self) -> None:
        ranges = {
            "work_cv": (0, MAX_CV),
            "move_cv": (0, MAX_CV),
            "arrival_delay": (0, MAX_TIME),
            "round_trip": (0, MAX_TIME),
            "trip_cv": (0, MAX_CV),
            "tail": (SMALLEST_TAIL, 1),
        }
        for name, (least, most) in ranges.items():
            object.__setattr__(self, name, number(name, getattr(self, name), least, most))
        if self.vehicles is not None:
            vehicles = whole_number("the number of vehicles", self.vehicles, 1, MAX_VEHICLES)
            object.__setattr__(self, "vehicles", vehicles)
        if not callable(self.dispatch) and self.dispatch not in DISPATCH_NAMES:
            raise unknown("dispatch rule", self.dispatch, DISPATCH_NAMES)

    @property
    def is_random(self) -> bool:
        """Whether two runs can differ."""
        trips_vary = self.trip_cv and self.vehicles
        return bool(self.work_cv or self.move_cv or self.arrival_delay or trips_vary)

    @property
    def criterion(self) -> str:
        """The key in `Plan.objectives` of the figure that `solve` minimises."""
        return self.figure("weighted")

    @property
    def dispatch_name(self) -> str:
        rule = self.dispatch
        return rule if isinstance(rule, str) else getattr(rule, "__name__", "a function")

    def figure(self, objective: str) -> str:
        """Return the key in `Plan.objectives` of an objective's mean, or of its tail's mean."""
        return f"{'mean' if self.tail == 1 else 'tail'}_{objective}"

    def __str__(self) -> str:
        values = {"work cv": self.work_cv, "move cv": self.move_cv}
        values["mean arrival delay"] = self.arrival_delay
        if self.vehicles is None:
            fleet = "enough vehicles"
        else:
            rule = "tied to cranes" if self.dispatch == TIED else f"pooled, {self.dispatch_name}"
            fleet = f"{self.vehicles:,} vehicle{'s' * (self.vehicles > 1)} ({rule})"
            values |= {"round trip": self.round_trip, "trip cv": self.trip_cv}
        return ", ".join([fleet, *(f"{name} {value:g}" for name, value in values.items() if value)])


def checked_conditions(conditions: object) -> Conditions:
    if not isinstance(conditions, Conditions):
        raise InputError(f"conditions must be a Conditions, not a {type(conditions).__name__}")
    return conditions


def number(place: str, value: object, least: float, most: float) -> float:
    """Return the value as a plain float, or say why it will not do."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{place} must be a number from {least:,} to {most:,}, not {value!r}")
    return float(value)
