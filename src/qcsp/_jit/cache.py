"""The kernels' machine code on disk, filed under a digest of all that was compiled into it.

numba's own cache looks only at the file that holds a kernel. It would miss a change in a helper or
a constant from another file, and it crashes on a damaged file.
"""

import hashlib
import logging
import opcode
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numba
import numpy as np
import platformdirs

_LIBRARIES = {"builtins", "llvmlite", "math", "numba", "numpy"}  # Their versions stand for them.
_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Return the folder in which compiled kernels are kept."""
    home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("qcsp")
    return Path(home, "kernels")


def why_not_kept() -> str | None:
    """Return the reason why compiled code cannot be kept, or None if it can."""
    if not _can_serialise():
        return f"qcsp cannot store code from numba {numba.__version__}"
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return f"{cache_folder()} cannot be written; set NUMBA_CACHE_DIR to a folder that can"
    return None


def keep_on_disk(kernel: Any) -> None:
    """Give a numba dispatcher our cache in place of its own."""
    kernel._cache = _KernelCache(kernel.py_func)


def digest(*compiled: Any) -> str:
    """Return a digest of functions and types, with every helper and constant that they use."""
    settings = sorted(
        item
        for item in os.environ.items()
        # A comparison's workers set the number of threads, which has no bearing on the code.
        if item[0].startswith("NUMBA_") and "CACHE" not in item[0] and "THREAD" not in item[0]
    )
    versions = sys.version, numba.__version__, np.__version__
    text = "\n".join(_describe((versions, settings, compiled), (), set()))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class _KernelCache:
    """One kernel's files. A file that is missing, damaged or unreadable is compiled again."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            stored = self._file(signature, context.codegen()).read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                _prepare_for_loading(context)
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(code))
        if not self._function.__module__.startswith(__package__):  # Those take no time.
            _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if why_not_kept() or result.library.has_dynamic_globals:
            return
        code = numba.core.serialize.dumps(result._reduce())
        file = self._file(signature, result.codegen)
        unfinished = file.with_suffix(f".{os.getpid()}")
        try:
            unfinished.write_bytes(hashlib.sha256(code).digest() + code)
            unfinished.replace(file)
        except OSError as error:
            with suppress(OSError):
                unfinished.unlink()
            logging.getLogger("qcsp").warning(f"The compiled code could not be kept: {error}")

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = digest(self._function, signature, codegen.magic_tuple())
        return cache_folder() / f"{self._function.__name__}-{key}.kernel"


def _can_serialise() -> bool:
    try:
        result = numba.core.compiler.CompileResult
        return all(map(callable, [result._reduce, result._rebuild, numba.core.serialize.dumps]))
    except AttributeError:
        return False


def _prepare_for_loading(context: Any) -> None:
    """Start numba's runtime without importing its compiler, which is a quarter of a short solve."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    except (ImportError, AttributeError):
        context.refresh()


@cache  # Once in a process is enough.
def _announce_compiling() -> None:
    if reason := why_not_kept():
        outlook = f"Every run will have to do this, because {reason}."
    else:
        outlook = "This part is then kept. `qcsp compile` compiles all parts at once."
    logging.getLogger("qcsp").info(
        f"Compiling a part of qcsp, which takes up to a minute. {outlook}"
    )


def _describe(value: Any, attributes: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Yield text that changes whenever the machine code made from a value could.

    `attributes` are the names that the function at hand may look up in a module or a class.
    """
    if isinstance(value, tuple | list):
        yield f"{type(value).__name__} {getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, attributes, seen)
    elif isinstance(value, numba.types.BaseTuple):
        yield from _describe(
            (getattr(value, "instance_class", None), list(cast(Any, value))), (), seen
        )
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_exceptiontable.hex()} {value.co_names}"
        yield from _describe((value.co_varnames, value.co_consts), attributes, seen)
    elif isinstance(value, FunctionType | ModuleType | type):
        home = getattr(value, "__module__", value.__name__)
        yield f"{home} {value.__name__}"
        is_function = isinstance(value, FunctionType)
        visit = value if is_function else (value, attributes)
        if home.partition(".")[0] not in _LIBRARIES and visit not in seen:
            seen.add(visit)
            if isinstance(value, FunctionType):
                yield from _describe(*_parts_of(value), seen)
            else:
                names = sorted({"_fields", "_field_defaults", *attributes} & vars(value).keys())
                members = (vars(value)[name] for name in names)
                used = [member for member in members if not hasattr(member, "__set__")]
                yield from _describe(used, attributes, seen)
    elif hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
        yield from _describe(value.__wrapped__, attributes, seen)
    else:
        yield repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def _parts_of(function: FunctionType) -> tuple[list[Any], tuple[str, ...]]:
    """Return what a function is made of, and every name that its code mentions."""
    code = function.__code__
    if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=("", *code.co_consts[1:]))  # Prose is not compiled.
    blocks = [code]
    for block in blocks:
        blocks += [inner for inner in block.co_consts if isinstance(inner, CodeType)]
    used = sorted({name for block in blocks for name in _globals_read(block)})
    parts = [
        code,
        [function.__globals__.get(name) for name in used],
        [cell.cell_contents for cell in function.__closure__ or ()],
        function.__defaults__,
        getattr(function, "jit_options", None),
    ]
    return parts, tuple(name for block in blocks for name in block.co_names)


def _globals_read(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads. `dis` would slow every start by 0.1 s."""
    high = 0
    for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == _LOAD_GLOBAL:
            yield code.co_names[(high | argument) >> 1]
        high = (high | argument) << 8 if operation == opcode.EXTENDED_ARG else 0
