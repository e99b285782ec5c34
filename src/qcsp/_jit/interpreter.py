"""Kernels as plain Python under `NUMBA_DISABLE_JIT=1`, for debuggers and coverage."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numba
import numpy as np

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a kernel so that its records and its arithmetic behave as they do under numba."""

    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*with_attributes(arguments))

    return run


def with_attributes(value: Any) -> Any:
    """Return a view of a value in which the fields of records are attributes, as in `job.crane`."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(with_attributes, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((_Record, value.dtype))
    return value


class _Record(np.void):  # type: ignore[misc]
    def __getattribute__(self, name: str) -> Any:
        if name not in (super().__getattribute__("dtype").names or ()):
            return super().__getattribute__(name)
        value = self[name]
        # numba calculates in 64 bits, whatever the size of the field.
        return np.int64(value) if isinstance(value, np.integer) and value.itemsize < 8 else value

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value
