"""Schedule the cranes of a container quay.

Names load on first use, so that the command's help need not wait for numba and pymoo.
"""

from importlib import import_module
from typing import Any

import lazy_loader

_lazily, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("qcsp")
    if name in ("learning", "testing"):  # They need extras, so `import *` must leave them out.
        return import_module(f"{__name__}.{name}")
    return _lazily(name)
