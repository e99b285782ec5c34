"""Fingerprints of code on disk, which tell whether a stored run is out of date.

The user's own modules count by their source files, and installed ones by their distributions.
"""

import hashlib
import inspect
import json
import pickle
import sys
import sysconfig
import time
from collections.abc import Iterator, Mapping, Set
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property, partial
from importlib import invalidate_caches, metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

import qcsp

_NO_BEARING_ON_RESULTS = {
    *("benchmarks", "cli", "comparison", "examples", "generators.py", "io", "plotting"),
    *("report", "summary", "testing", "tuning", "outputs.py"),
}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_INSTALLED = {"site-packages", "dist-packages"}


def digest(description: object) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:12]


@cache
def search_code() -> str:
    """Return a digest of the code that finds plans, which can change within one version."""
    package = Path(qcsp.__file__).parent
    files = sorted(path.relative_to(package).parts for path in package.rglob("*.py"))
    searching = (parts for parts in files if parts[0] not in _NO_BEARING_ON_RESULTS)
    return digest([package.joinpath(*parts).read_text("utf-8") for parts in searching])


class Fingerprints(dict[str, str]):
    """The fingerprint of any module, by its name. It is looked up once, and imports nothing."""

    def __init__(self) -> None:
        invalidate_caches()

    def __missing__(self, module: str) -> str:
        parts = map(_installation, self._distributions.get(_package(module), ()))
        self[module] = " ".join([*sorted(set(parts)), _source(module)]).strip()
        return self[module]

    @cached_property
    def _distributions(self) -> Mapping[str, list[str]]:
        return metadata.packages_distributions()


@contextmanager
def watching_imports(
    known: frozenset[str], fingerprints: Fingerprints, installed_too: bool
) -> Iterator[dict[str, str]]:
    """Yield a dict that afterwards has the fingerprints of the modules outside `known` packages.

    The user's own modules are then unloaded, so that the next run has to import what it uses.
    Installed or compiled ones cannot be unloaded safely, so those of earlier runs count too.
    """
    loaded: dict[str, str] = {}
    began = time.time()
    try:
        yield loaded
    finally:
        new = sorted(name for name in sys.modules if _package(name) not in known)
        own = {name: file for name in new if (file := own_file(name))}
        for name, file in own.items():
            fingerprints.pop(name, None)
            loaded[name] = "edited meanwhile" if _edited(file, began) else fingerprints[name]
        if installed_too:
            packages = {_package(name) for name in new if name not in own} - sys.stdlib_module_names
            loaded |= {name: fingerprints[name] for name in sorted(packages) if fingerprints[name]}
        _unload(own)


def own_file(module: str) -> Path | None:
    """Return the module's file, unless it belongs to Python, qcsp or an installed package."""
    if _package(module) in ("qcsp", "pymoo") or not (name := _file(module)):
        return None
    return None if _is_installed(name) else Path(name)


def _package(module: str) -> str:
    return module.partition(".")[0]


def _unload(files: Mapping[str, Path]) -> None:
    compiled = {_package(name) for name, file in files.items() if file.suffix != ".py"}
    for name in files:
        if _package(name) not in compiled:
            del sys.modules[name]
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:  # A folder with no __init__.py stays, and would hand it out.
                vars(sys.modules[parent]).pop(child, None)


def _edited(file: Path, since: float) -> bool:
    try:
        return since < file.stat().st_mtime <= time.time()
    except OSError:
        return True


def _source(module: str) -> str:
    try:
        return digest(file.read_bytes().hex()) if (file := own_file(module)) else ""
    except OSError:
        return "unreadable"


def _installation(distribution: str) -> str:
    """Return its version and a digest of its files, as plug-ins change within one version."""
    installed = metadata.distribution(distribution)
    record = (installed.read_text("RECORD") or "").splitlines()
    sources = sorted(line for line in record if ".py," in line and not line.startswith(".."))
    return f"{distribution}-{installed.version}-{digest(sources)}"


def _file(module: str) -> str | None:
    if module in sys.modules:
        return getattr(sys.modules[module], "__dict__", {}).get("__file__")
    package, *inner = module.split(".")
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    for part in inner:
        spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
    return spec.origin if spec and spec.has_location else None


@cache
def _is_installed(file: str) -> bool:
    path = Path(file).resolve()
    return path.is_relative_to(_STANDARD_LIBRARY) or not _INSTALLED.isdisjoint(path.parts)


# Pack objects for a worker, and describe them so that equal ones are known in another process.
#
# A pickle cannot serve as the description, as it differs from one process to the next. Nor can
# source files alone: a notebook has none, and an object's state is in no file.


_OURS = {"qcsp", "pymoo", "numpy", "immutabledict", *sys.stdlib_module_names}


class Describer:
    """Turns any object into plain data, and notes the modules that its code comes from."""

    def __init__(self) -> None:
        self.modules: set[str] = set()  # other than those of qcsp and its libraries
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
            case ModuleType():
                if self._is_own(value.__name__):  # Its loaded submodules travel with it.
                    self.modules |= {n for n in sys.modules if n.startswith(f"{value.__name__}.")}
                return value.__name__
            case type() | FunctionType():
                return self._definition(value)
        return self._object(value)

    def pack(self, value: object) -> bytes:
        """Pickle what was described. The user's code goes in whole: a worker may lack the files."""
        with ExitStack() as undo:
            for name in self.modules - cloudpickle.list_registry_pickle_by_value():
                if name != "__main__" and name in sys.modules and own_file(name):
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            return cloudpickle.dumps(value)

    def _definition(self, thing: Any) -> str:
        name = f"{thing.__module__}:{thing.__qualname__}"
        is_own = self._is_own(str(thing.__module__))
        if self._met_before(thing):
            return name
        parts: list[Any] = []
        if isinstance(thing, FunctionType):
            for cell in thing.__closure__ or ():  # A library's decorator may wrap the user's code.
                with suppress(ValueError):  # The variable has no value yet.
                    parts.append(cell.cell_contents)
            if is_own:
                used = dict(_used(thing.__globals__, sorted(set(_names_in(thing.__code__)))))
                parts += [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used]
                parts.append(vars(thing))
        elif is_own:
            members = {n: m for n, m in vars(thing).items() if callable(m) or n[:2] != "__"}
            parts = [thing.__bases__, members]
        return f"{name} {digest(self(parts))}" if parts else name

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

    def _is_own(self, module: str) -> bool:
        is_own = module == "__main__" or module not in sys.modules or bool(own_file(module))
        if is_own or module.partition(".")[0] not in _OURS:
            self.modules.add(module)
        return is_own


def _used(space: Mapping[str, Any], names: list[str], path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the values that code with these names may read, also within the user's modules."""
    for name in names:
        if name in space:
            yield path + name, (value := space[name])
            if isinstance(value, ModuleType) and own_file(value.__name__):
                yield from _used(vars(value), [n for n in names if n != name], f"{path}{name}.")


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
