"""Tell whether a stored run was made by the same code, with the same settings.

A pickle cannot tell, as it differs from one process to the next.
"""

import hashlib
import inspect
import json
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

import qcsp

_NO_BEARING_ON_RESULTS = {"cli", "comparison", "generating", "io", "plotting", "report"}


def digest(description: object) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:12]


@cache
def search_code() -> str:
    """A digest of the part of qcsp that finds plans. It can change while the version does not."""
    package = Path(qcsp.__file__).parent
    files = sorted(path.relative_to(package).parts for path in package.rglob("*.py"))
    searching = (parts for parts in files if parts[0] not in _NO_BEARING_ON_RESULTS)
    return digest([package.joinpath(*parts).read_text("utf-8") for parts in searching])


class Describer:
    """Turns any object into plain data. Installed code counts by its name and version, and the
    user's own by what it does, with all that it refers to.
    """

    def __init__(self) -> None:
        self.own_modules: set[ModuleType] = set()
        self._seen: dict[int, object] = {}  # It holds the objects, so that no id is used again.

    def __call__(self, value: Any) -> Any:
        match value:
            case np.ndarray() | np.generic():
                return self(value.tolist())
            case None | bool() | int() | float() | str():
                return value
            case bytes():
                return digest(value.hex())
            case Mapping():
                return {str(self(key)): self(item) for key, item in value.items()}
            case list() | tuple():
                return [self(item) for item in value]
            case Set():
                return sorted(str(self(item)) for item in value)
            case partial():
                return self([value.func, value.args, value.keywords])
            case MethodType():
                return self([value.__func__, value.__self__])
            case property():
                return self(value.fget)
            case CodeType():
                return self([value.co_code, value.co_names, value.co_consts])
            case ModuleType(__file__=str(file)) if self._is_own(value.__name__):
                return self(Path(file).read_bytes())
            case ModuleType():
                return value.__name__
            case type() | FunctionType():
                return self._definition(value)
        return self._object(value)

    def _definition(self, thing: Any) -> str:
        name = f"{thing.__module__}:{thing.__qualname__}"
        if not self._is_own(thing.__module__):
            package = sys.modules.get(name.partition(":")[0].partition(".")[0])
            return f"{name} {getattr(package, '__version__', '')}".strip()
        if self._met_before(thing):
            return name
        if isinstance(thing, type):
            members = {n: m for n, m in vars(thing).items() if callable(m) or n[:2] != "__"}
            return f"{name} {digest(self([thing.__bases__, members]))}"
        code, space = thing.__code__, thing.__globals__
        used = {name: space[name] for name in _names_in(code) if name in space}
        for variable, cell in zip(code.co_freevars, thing.__closure__ or (), strict=True):
            with suppress(ValueError):  # The variable has no value yet.
                used[variable] = cell.cell_contents
        return f"{name} {digest(self([code, thing.__defaults__, thing.__kwdefaults__, used]))}"

    def _object(self, value: Any) -> Any:
        if wrapped := inspect.getattr_static(value, "__wrapped__", None):  # such as a numba kernel
            return self(getattr(value, "__wrapped__", wrapped))
        if self._met_before(value):
            return self(type(value))
        try:  # What pickle would store, which leaves out caches and addresses.
            state = value.__reduce_ex__(2)
        except (pickle.PicklingError, TypeError, ValueError):
            state = ()
        return self([type(value), state if isinstance(state, str) else state[1:3]])

    def _met_before(self, thing: object) -> bool:
        known = id(thing) in self._seen
        self._seen[id(thing)] = thing
        return known

    def _is_own(self, name: str) -> bool:
        if name == "__main__" or name not in sys.modules:
            return True
        module = sys.modules[name]
        file = getattr(module, "__file__", None)
        if not file or Path(file).resolve().as_posix().startswith(_installed_folders()):
            return False
        self.own_modules.add(module)
        return True


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


@cache
def _installed_folders() -> tuple[str, ...]:
    folders = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
    return tuple(f"{Path(folder).resolve().as_posix()}/" for folder in (*folders, *qcsp.__path__))
