"""Draw each run's scenario: how long tasks, moves and trips take, and how late vessels are.

All of it is drawn for tasks, moves and vessels, never for a plan's jobs. So under one seed every
plan meets the same scenarios: these are common random numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from immutabledict import immutabledict
from scipy.special import gammainc, gammaincinv

from qcsp.model import InputError, Instance
from qcsp.model.errors import unknown
from qcsp.model.validation import MAX_TIME
from qcsp.simulation.conditions import Conditions, number

_LEAST_CV = 1e-6  # Below it the gamma function's tables fail, and the spread is nil anyway.
_MOST_FACTOR = 1000


@dataclass(frozen=True)
class Scenario:
    """One way in which things may go.

    Attributes:
        work: Factors on the work of tasks, by vessel name or by (vessel, task). The default is 1.
        delays: By vessel name, the time by which it arrives late. The default is 0.
    """

    work: Mapping[str | tuple[str, str], float] = immutabledict()
    delays: Mapping[str, float] = immutabledict()


class Draws(NamedTuple):
    """Scenarios as arrays, with a row for each run."""

    work: np.ndarray  # a factor for each of `instance.tasks`
    delays: np.ndarray  # for each of `instance.calls`
    keys: np.ndarray  # from which the times of single moves and trips follow


class ScenarioStream:
    """An endless row of random scenarios, the same in whatever batches they are drawn."""

    def __init__(self, instance: Instance, conditions: Conditions, seed: int) -> None:
        self._conditions, self._tasks, self._calls = conditions, instance.tasks, instance.calls
        self._work, self._delays, self._keys = np.random.default_rng(seed).spawn(3)

    def draw(self, runs: int) -> Draws:
        """Return the next scenarios."""
        cv, shape = self._conditions.work_cv, (runs, len(self._tasks))
        work = self._work.gamma(cv**-2, cv**2, shape) if cv > _LEAST_CV else np.ones(shape)
        delays = self._delays.exponential(self._conditions.arrival_delay, (runs, len(self._calls)))
        return Draws(work, delays, self._keys.integers(2**64, size=runs, dtype=np.uint64))


def balanced_draws(
    instance: Instance, conditions: Conditions, runs: int, random: np.random.Generator
) -> Draws:
    """Return a Latin hypercube: each task has the same factors, in an order of its own.

    Few scenarios then suffice for a search, which cannot favour a task that happened to be short.
    """

    def columns(cv: float, count: int) -> np.ndarray:
        return random.permuted(np.tile(factors(cv, runs)[:, None], count), axis=0)

    work = columns(conditions.work_cv, len(instance.tasks))
    delays = columns(1, len(instance.calls)) * conditions.arrival_delay
    return Draws(work, delays, random.integers(2**64, size=runs, dtype=np.uint64))


def with_scenarios(instance: Instance, draws: Draws, scenarios: Sequence[Scenario]) -> Draws:
    """Return the draws, with a user's scenario on top of each."""
    columns: dict[object, list[int]] = {vessel.name: [] for vessel in instance.vessels}
    for column, (vessel, task) in enumerate(instance.tasks):
        columns[vessel.name].append(column)
        columns[vessel.name, task.name] = [column]
    calls = {vessel.name: column for column, vessel in enumerate(instance.calls)}
    for work, delays, scenario in zip(draws.work, draws.delays, scenarios, strict=True):
        if not isinstance(scenario, Scenario):
            raise InputError(f"a scenario must be a Scenario, not {type(scenario).__name__}")
        for key, factor in scenario.work.items():
            if key not in columns:
                raise InputError(f"a scenario has work for {key!r}, which is no vessel or task")
            work[columns[key]] *= number(f"the factor of {key!r}", factor, 0, _MOST_FACTOR)
        for name, delay in scenario.delays.items():
            if name not in calls:
                raise unknown("vessel", name, calls)
            delays[calls[name]] += number(f"the delay of {name!r}", delay, 0, MAX_TIME)
    return draws


def factors(cv: float, count: int) -> np.ndarray:
    """Return the means of so many equally likely slices of a gamma distribution with mean 1."""
    if cv <= _LEAST_CV:
        return np.ones(count)
    edges = gammaincinv(cv**-2, np.linspace(0, 1, count + 1))
    return np.diff(gammainc(cv**-2 + 1, edges)) * count
