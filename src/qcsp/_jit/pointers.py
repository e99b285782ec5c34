"""Values and functions by address, so that a cached kernel can use what it was not compiled with.

A kernel gets plain numbers. It reads a `Stored` value with `load`, and runs the result of
`callback`, `c_function` or `entry_point` with `call`.
"""

import ctypes
import math
import weakref
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from qcsp._jit.cache import keep_on_disk
from qcsp._jit.interpreter import IS_INTERPRETED, interpreted, with_attributes
from qcsp._jit.kernels import KERNEL_OPTIONS, is_kernel, kernel

COMPILE_ERRORS = numba.NumbaError, TypeError
"""What numba raises for a function that it cannot compile."""

_SIGNATURE = types.float64(types.int64, types.int64)  # two addresses in, a number out
_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)
_interpreted_values: weakref.WeakValueDictionary[int, "Stored"] = weakref.WeakValueDictionary()


class Stored:
    """A number, an array or a tuple of those, kept at an `address` from which kernels `load` it."""

    def __init__(self, value: Any) -> None:
        self.value = value
        if IS_INTERPRETED:
            self.type, self.address = None, id(self)
            _interpreted_values[self.address] = self
            return
        self.type, context, is_ours = (
            numba.typeof(value),
            cpu_target.target_context,
            _is_ours(value),
        )
        if not is_ours:
            # Loading cached kernels has told numba only of the basic types.
            with global_compiler_lock:
                context.refresh()
        size = context.get_abi_sizeof(context.get_value_type(self.type))
        self._memory = np.zeros(size // 8 + 1, np.int64)
        self.address = self._memory.ctypes.data
        (_store_ours if is_ours else _store_any)(self.address, value)


def callback(function: Callable[[int, int], float]) -> Any:
    """Return a Python function of two addresses as a C function, which has an `address`."""
    pointer: Any = _C_FUNCTION(function)
    pointer.address = ctypes.cast(pointer, ctypes.c_void_p).value
    return pointer


def c_function(function: Callable[[int, int], float]) -> Any:
    """Compile a function of two addresses to a C function, which has an `address`."""
    return callback(function) if IS_INTERPRETED else numba.cfunc(_SIGNATURE)(function)


@cache
def jitted(function: Callable[..., Any]) -> Any:
    """Return a user's function for numba to compile, with indices checked unless it is already."""
    if IS_INTERPRETED:
        return interpreted(function)
    return function if hasattr(function, "py_func") else numba.njit(boundscheck=True)(function)


@cache
def entry_point(function: Any, arguments: tuple[Any, ...]) -> Any:
    """Compile a `jitted` function, and return a C function that calls it with stored values.

    `arguments` are the numba types of the one or two values. The result is NaN if the function
    raises, or returns no number.
    """
    if IS_INTERPRETED:

        def in_python(*addresses: int) -> float:
            try:
                return float(function(*map(load, addresses, arguments)))
            except Exception:
                return math.nan

        return callback(in_python)
    if is_kernel(function):
        return _kept_entry_point(function, *arguments)

    function.compile(arguments)
    compiled = function.overloads[arguments]
    # A call by name would make numba optimise all of it again, which can take seconds.
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    result = compiled.signature.return_type
    # A function that returns from inside a loop may, for all numba knows, return None.
    kind = result.type if isinstance(result, types.Optional) else result

    def emit(context: Any, builder: Any, _: Any, addresses: Any) -> Any:
        nan = context.get_constant(types.float64, math.nan)
        if not isinstance(kind, types.Number | types.Boolean):
            return nan
        values = [
            builder.load(builder.inttoptr(at, context.get_value_type(each).as_pointer()))
            for at, each in zip(addresses, arguments, strict=False)
        ]
        layout = context.call_conv.get_function_type(kind, arguments).as_pointer()
        callee = builder.inttoptr(context.get_constant(types.int64, address), layout)
        status, value = context.call_conv.call_function(builder, callee, kind, arguments, values)
        number = context.cast(builder, value, kind, types.float64)
        return builder.select(builder.or_(status.is_error, status.is_none), nan, number)

    jump: Any = intrinsic(lambda _, first, second: (_SIGNATURE, emit))
    return c_function(lambda first, second: jump(first, second))


def _kept_entry_point(function: Any, first_type: Any, second_type: Any) -> Any:
    """Return the entry point of one of our kernels, which is kept on disk as the kernel is."""

    def entry(first: int, second: int) -> float:
        return function(load(first, first_type), load(second, second_type))

    options: dict[str, Any] = {**KERNEL_OPTIONS, "no_cfunc_wrapper": False}
    kept: Any = numba.njit(**options)(entry)
    keep_on_disk(kept)
    kept.compile(_SIGNATURE)
    compiled = kept.overloads[_SIGNATURE.args]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)
    return SimpleNamespace(address=address, code=kept)


def _load(_: Any, address: Any, kind: Any) -> Any:
    """Return the value of the numba type `kind` at an address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        layout = context.get_value_type(kind.instance_type)
        return builder.load(builder.inttoptr(arguments[0], layout.as_pointer()))

    return kind.instance_type(types.int64, kind), emit


def _call(_: Any, function: Any, value: Any, address: Any) -> Any:
    """Call the C function at an address with the address of `value`, and with `address`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        layout = ir.FunctionType(ir.DoubleType(), [word, word])
        copy = builder.ptrtoint(cgutils.alloca_once_value(builder, arguments[1]), word)
        return builder.call(
            builder.inttoptr(arguments[0], layout.as_pointer()), [copy, arguments[2]]
        )

    return types.float64(types.int64, value, types.int64), emit


def _store(_: Any, address: Any, value: Any) -> Any:
    """Write a value at an address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.inttoptr(arguments[0], arguments[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, value), emit


def _borrow_generator(_: Any, bits: Any) -> Any:
    """Return a NumPy Generator over a bit generator. A stored one would be freed after one call."""
    kind = numba.typeof(np.random.default_rng(0))

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        generator = cgutils.create_struct_proxy(kind)(context, builder)
        generator.bit_generator = arguments[0]
        return generator._getvalue()

    return kind(bits), emit


def _load_in_python(address: int, _: Any) -> Any:
    return with_attributes(_interpreted_values[address].value)


def _call_in_python(function: int, value: Any, address: int) -> float:
    stored = Stored(value)
    return _C_FUNCTION(int(function))(stored.address, int(address))


load: Any = _load_in_python if IS_INTERPRETED else intrinsic(_load)
call: Any = _call_in_python if IS_INTERPRETED else intrinsic(_call)
borrow_generator: Any = np.random.Generator if IS_INTERPRETED else intrinsic(_borrow_generator)
_store_at: Any = intrinsic(_store)


@kernel
def _store_ours(address: int, value: Any) -> None:
    _store_at(address, value)


# A cache on disk must not name a user's class, which the next process may not have.
_store_any = numba.njit(**KERNEL_OPTIONS)(lambda address, value: _store_at(address, value))


def _is_ours(value: Any) -> bool:
    if isinstance(value, tuple):
        is_known = type(value).__module__.partition(".")[0] in ("builtins", "qcsp")
        return is_known and all(map(_is_ours, value))
    return isinstance(value, int | float | np.generic | np.ndarray)
