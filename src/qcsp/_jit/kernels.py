"""The decorators that compile qcsp's inner loops. CONTRIBUTING.md has the rules for using them."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from qcsp._jit.cache import keep_on_disk
from qcsp._jit.interpreter import IS_INTERPRETED, interpreted

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate. That lets numba drop reference counting, which would otherwise
# cost more than the arithmetic whenever a tuple of arrays is passed on.
KERNEL_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it. It runs without the interpreter lock."""
    if IS_INTERPRETED:
        return cast(Function, interpreted(function))
    compiled = numba.njit(nogil=True, **KERNEL_OPTIONS)(_marked(function, KERNEL_OPTIONS))
    keep_on_disk(compiled)
    return cast(Function, compiled)


def is_kernel(function: Any) -> bool:
    """Return whether something is a compiled function that `kernel` has made."""
    return hasattr(getattr(function, "py_func", None), "jit_options")


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _helper(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return _helper(function)


def gives_slice(function: Callable[..., tuple[Any]]) -> Any:
    """Like `inline`, for a function that returns a slice of one of its arguments.

    numba refuses to return a slice without reference counting. So the function returns it in a
    tuple of one, and its callers get it bare. That is safe, as the kernel's caller owns the memory.
    """
    if IS_INTERPRETED:
        return lambda *arguments: function(*arguments)[0]
    inlined = inline(function)

    def unpacked(typing: Any, *kinds: Any) -> Any:
        callee = typing.resolve_value_type(inlined)
        inner = typing.resolve_function_type(callee, kinds, {})

        def emit(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            arguments = [builder.extract_value(packed[0], at) for at in range(len(kinds))]
            return builder.extract_value(context.get_function(callee, inner)(builder, arguments), 0)

        return inner.return_type[0](types.StarArgTuple.from_types(inner.args)), emit

    return intrinsic(unpacked)


def _zero_counter(instruction: str, in_python: Callable[[int], int]) -> Any:
    """Return a function that counts zero bits of a positive 64-bit number in one instruction."""

    def count(_: Any, number: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

        return number(number), emit

    return in_python if IS_INTERPRETED else intrinsic(count)


leading_zeros = _zero_counter("ctlz", lambda number: 64 - int(number).bit_length())
trailing_zeros = _zero_counter("cttz", lambda number: (int(number) & -int(number)).bit_length() - 1)


def _helper(function: Function, **options: Any) -> Function:
    options |= KERNEL_OPTIONS
    return register_jitable(**options, **_LINK_ONLY)(_marked(function, options))


def _marked(function: Function, options: dict[str, Any]) -> Function:
    """Note the options on the function, where the cache's key will find them."""
    vars(function)["jit_options"] = sorted(options.items())
    return function


def _link_only_options() -> dict[str, Any]:
    """Return the options that compile helpers in a fraction of the time, if this numba allows it.

    numba optimises each function, with all that it calls, and makes machine code of it, at every
    level of nesting. For a helper that is wasted: it is linked into a kernel and optimised there.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    needed = "_ensure_finalized", "_optimize_final_module", "_finalize_final_module"
    if not all(hasattr(JITCodeLibrary, name) for name in needed):
        return {}

    class Library(JITCodeLibrary):
        @property
        def codegen(self) -> Any:
            return SimpleNamespace(set_env=lambda *_: None)

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class LinkOnlyCompiler(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
            super().__init__(typing, target, Library(target.codegen(), "helper"), *rest)

    return {"pipeline_class": LinkOnlyCompiler}


_LINK_ONLY = _link_only_options()
