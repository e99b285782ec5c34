"""An instance and its conditions, as the arrays that a run reads."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np

from qcsp._jit.pointers import COMPILE_ERRORS, c_function, jitted, load
from qcsp.decoding.arrays import Arrays
from qcsp.model import InputError, Instance
from qcsp.simulation.conditions import Conditions
from qcsp.simulation.dispatching import PRIORITIES, TIED, Priority
from qcsp.simulation.layouts import FACTOR_BITS, Setting
from qcsp.simulation.scenarios import factors

MAX_MOVES = 50_000_000  # that are played one by one: a run then takes a few seconds

_REQUEST = numba.types.UniTuple(numba.float64, 4)


def new_setting(instance: Instance, arrays: Arrays, conditions: Conditions) -> Setting:
    moves, cranes = int(arrays.tasks["moves"].sum()), len(instance.cranes)
    if moves > MAX_MOVES and (conditions.vehicles or conditions.move_cv):
        raise InputError(
            f"{moves:,} moves are too many to play one by one; the limit is {MAX_MOVES:,}. "
            "Give the tasks their `moves`: without them each unit of work is one"
        )
    vehicles = conditions.vehicles or 0
    if conditions.dispatch != TIED or not vehicles:
        pools = np.tile([0, min(vehicles, moves)], (cranes, 1))
    elif vehicles < cranes:
        raise InputError(f"tied to {cranes} cranes, {vehicles} vehicles leave some with none")
    else:
        sizes = np.minimum(vehicles // cranes + (np.arange(cranes) < vehicles % cranes), moves)
        pools = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum()])
    rule = conditions.dispatch
    priority = PRIORITIES.get(rule) if isinstance(rule, str) else rule
    return Setting(
        arrays,
        bool(conditions.move_cv),
        factors(conditions.move_cv, 2**FACTOR_BITS),
        factors(conditions.trip_cv, 2**FACTOR_BITS),
        round_trips(instance, conditions),
        vehicles,
        pools,
        _compiled(priority).address if callable(priority) and vehicles else 0,
    )


def round_trips(instance: Instance, conditions: Conditions) -> np.ndarray:
    """For each of `instance.calls`."""
    own = [vessel.round_trip for vessel in instance.calls]
    return np.array([conditions.round_trip if trip is None else trip for trip in own], float)


@cache
def _compiled(priority: Priority) -> Any:
    """A dispatch rule in the form that kernels call by its address."""

    def by_address(request: int, _: int) -> float:
        crane, waited, moves_left, time_to_due = load(request, _REQUEST)
        try:
            return float(rule(int(crane), waited, moves_left, time_to_due))
        except Exception:
            return math.nan

    try:
        rule = jitted(priority)
        return c_function(by_address)
    except COMPILE_ERRORS as error:
        raise InputError(f"numba cannot compile the dispatch rule: {error}") from error
