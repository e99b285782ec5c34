"""The search over settings.

It resumes by replaying: the sampler is seeded and every run is stored, so the same call suggests
the same settings again, and finds their runs done.
"""

import inspect
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import optuna
import pydantic
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from qcsp.algorithms.base import Algorithm
from qcsp.comparison.indicators import Yardstick, yardsticks
from qcsp.comparison.record import Result, Runner
from qcsp.comparison.runner import announce
from qcsp.comparison.store import Store
from qcsp.comparison.study import Study
from qcsp.comparison.trials import trials_of
from qcsp.io.files import at, quoted
from qcsp.model import InputError
from qcsp.model.errors import printable

DEFAULT, TUNED = "default", "tuned"  # the labels of the two contestants

_log = logging.getLogger("qcsp")


def train(
    study: Study, searched: Mapping[str, Any], trials: int, seed: int, store: Store, run: Runner
) -> Iterator[tuple[dict[str, Any], float]]:
    """Yield each trial's settings, and their mean change against the default's runs."""
    tracebacks: set[str] = set()
    count = len(study.instances) * len(study.seeds)
    _log.info("Training: %d runs for the default, and for each of %d trials.", count, trials)
    before = _results(study, store, run, tracebacks)
    if all(result.status == "failed" for result in before):
        raise InputError(f"every run with the default settings failed: {before[0].error}")
    by_instance = yardsticks(before, study.reference_fronts)
    old = [_cost(result, by_instance) for result in before]
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    for number in range(1, trials + 1):
        trial = search.ask(dict(searched))
        tried = {name: rounded(trial.params[name], each) for name, each in searched.items()}
        after = _results(with_settings(study, tried), store, run, tracebacks)
        new = [_cost(result, by_instance) for result in after]
        change = round(100 * fmean(map(_change, old, new)), 6)
        search.tell(trial, change)
        shown = printable(", ".join(f"{name}={value}" for name, value in tried.items()))
        line = "Trial %d/%d: %+.2f%% (best %+.2f%%) with %s"
        _log.info(line, number, trials, change, search.best_value, shown)
        yield tried, change


def _results(study: Study, store: Store, run: Runner, tracebacks: set[str]) -> Sequence[Result]:
    trials = trials_of(study, store.fingerprints)
    results = {trial: stored for trial in trials if (stored := store.find(trial))}
    for trial, made in run([trial for trial in trials if trial not in results]):
        results[trial] = store.add(trial, made)
        announce(f"  [{len(results)}/{len(trials)}]", results[trial], tracebacks)
    return [results[trial] for trial in trials]


def _cost(result: Result, by_instance: Mapping[str, Yardstick]) -> float:
    """Return a plan's weighted value, or the inverse of a front's hypervolume.

    A run that fails or breaks the constraints is as bad as a run can be.
    """
    if result.weighted is None or result.violation:
        return math.inf
    if not result.points:
        return result.weighted
    yardstick = by_instance.get(result.instance) or Yardstick.of_contestants(result.points)
    hypervolume, *_ = yardstick.measure(result.points)
    return 1 / hypervolume if hypervolume else math.inf


def _change(old: float, new: float) -> float:
    """Return the difference as a share of the larger value, so that no run outweighs all others."""
    if old == new:
        return 0
    return 1 - old / new if new > old else new / old - 1


def with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    default = study.contestants[DEFAULT]
    tuned = replace(default, label=TUNED, settings={**default.settings, **settings})
    entered = tuned.entered(tuned.limits, for_fronts=bool(study.objectives))
    return replace(study, contestants={TUNED: entered})


# The settings that are searched, and the values that each may take.


_AROUND_THE_DEFAULT = 4  # times as much or as little
_WIDE = 10  # A range with this ratio between its ends is searched on a log scale.


def distributions(
    algorithm: Algorithm, space: Mapping[str, Any] | None
) -> dict[str, BaseDistribution]:
    """Return what to search. The default is every number and switch that is not fixed."""
    if not space:
        free = {n: p for n, p in algorithm.parameters.items() if n not in algorithm.settings}
        space = {name: values for name, p in free.items() if (values := _usual_values(p))}
        if not space:
            raise InputError(f"{algorithm.name} has no number or switch to tune; give --search")
    return {name: _distribution(algorithm, name, values) for name, values in space.items()}


def rounded(value: Any, distribution: BaseDistribution) -> Any:
    """Round to three digits, which is all that noisy runs can tell apart."""
    if not isinstance(distribution, FloatDistribution):
        return value
    return min(max(float(f"{value:.3g}"), distribution.low), distribution.high)


def _distribution(algorithm: Algorithm, name: str, values: Any) -> BaseDistribution:
    def typed(value: Any) -> Any:
        return algorithm.with_settings({name: value}).settings[name]

    if isinstance(values, BaseDistribution):
        return values
    if isinstance(values, tuple) and len(values) == 2:
        low, high = map(typed, values)
        with at(name):
            return _range(low, high)
    if not isinstance(values, list) or not values:
        raise InputError(f"{name}: give a range (low, high) or a list, not {quoted(values)}")
    # Optuna wants plain values, so an operator stays a name.
    pairs = ((value, typed(value)) for value in values)
    return CategoricalDistribution([b if isinstance(b, int | float) else a for a, b in pairs])


def _range(low: Any, high: Any) -> BaseDistribution:
    if not (_is_number(low) and _is_number(high) and low < high):
        raise InputError(
            f"a range runs from a number to a higher one, not from {low!r} to {high!r}"
        )
    log = low > 0 and high >= _WIDE * low
    if isinstance(low, int) and isinstance(high, int):
        return IntDistribution(low, high, log=log)
    return FloatDistribution(low, high, log=log)


def _usual_values(parameter: inspect.Parameter) -> Sequence[Any] | None:
    """Return both ways for a switch, 0 to 1 for a rate, and else a range around the default."""
    if isinstance(default := parameter.default, bool):
        return [False, True]
    if not _is_number(default):
        return None
    try:
        schema = pydantic.TypeAdapter(parameter.annotation).json_schema()
    except pydantic.PydanticUserError:  # It has no annotation that pydantic understands.
        schema = {}
    least, most = schema.get("minimum", -math.inf), schema.get("maximum", math.inf)
    if (least, most) == (0, 1):
        return 0, 1
    most = min(most, (default + schema.get("exclusiveMaximum", math.inf)) / 2)
    low, high = sorted([default / _AROUND_THE_DEFAULT, default * _AROUND_THE_DEFAULT])
    low, high = max(low, least), min(high, most)
    if isinstance(default, int):
        low, high = math.ceil(low), math.floor(high)
    return (low, high) if low < high else None


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
