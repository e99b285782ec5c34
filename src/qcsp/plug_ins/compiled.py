"""Objectives and constraints over arrays, which run inside the compiled search."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

import numba

from qcsp._jit.pointers import COMPILE_ERRORS, Stored, entry_point, jitted
from qcsp.decoding.schedules import SCHEDULE_TYPE
from qcsp.model import InputError, Instance, Plan
from qcsp.plug_ins.views import schedule_of

Data = Callable[[Instance], Any]


class Compiled:
    """A function of a `Schedule`. It can also be called with an instance and a plan."""

    def __init__(self, function: Callable[..., float], data: Data | None = None) -> None:
        self.function, self.data = function, data
        update_wrapper(self, function, updated=())

    def __call__(self, instance: Instance, plan: Plan) -> float:
        data = self.data_for(instance)
        self._entry_point(numba.typeof(data))
        return jitted(self.function)(schedule_of(instance, plan), *([data] if self.data else []))

    def bind(self, instance: Instance) -> tuple[int, Stored]:
        """Return the address of the machine code, and the data that it is to be called with."""
        data = Stored(self.data_for(instance))
        return self._entry_point(data.type).address, data

    def data_for(self, instance: Instance) -> Any:
        data = 0 if self.data is None else self.data(instance)
        if not _is_plain(data):
            raise InputError(
                f"the data of {self.function.__name__} must be a number, a NumPy array of numbers "
                f"or a tuple of those, not {type(data).__name__}"
            )
        return data

    def _entry_point(self, data_type: Any) -> Any:
        types = (SCHEDULE_TYPE,) if self.data is None else (SCHEDULE_TYPE, data_type)
        try:
            return entry_point(jitted(self.function), types)
        except COMPILE_ERRORS as error:
            raise InputError(f"numba cannot compile {self.function.__name__}: {error}") from error


def compiled(function: Callable[..., float] | None = None, *, data: Data | None = None) -> Any:
    """Make an objective, a constraint or a move of a function that numba can compile. A decorator.

    Args:
        function: Takes a `Schedule`, and then the data if there is any, and gives a number.
            A move takes a `JobList` and a random generator instead.
            Indices are checked, unless you have given it `numba.njit` yourself.
        data: Turns an instance into what else the function needs: a number, an array or a tuple
            of those. It is called again for each thread, so arrays may serve as scratch space.
    """
    return partial(compiled, data=data) if function is None else Compiled(function, data)


def _is_plain(data: Any) -> bool:
    if isinstance(data, tuple):
        return all(map(_is_plain, data))
    try:
        kind = numba.typeof(data)
    except (ValueError, numba.NumbaError):
        return False
    return isinstance(kind, numba.types.Number | numba.types.Boolean | numba.types.Array)
