"""For tests that register plug-ins, or import them from a folder of their own."""

import sys
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest.mock import patch

from qcsp import operators, registry


@contextmanager
def own_project(folder):
    """Work in the folder, and afterwards forget what was registered or imported from it."""
    empty = {kind: {} for kind in registry._registered}
    path = [entry for entry in sys.path if entry]
    with chdir(folder), patch.dict(registry._registered, empty), patch("sys.path", path):
        try:
            yield folder
        finally:
            for name, module in list(sys.modules.items()):
                if Path(vars(module).get("__file__") or "/").is_relative_to(folder):
                    del sys.modules[name]


def breeding(**changes):
    """The arguments that make one of pymoo's genetic algorithms breed matrices."""
    papers = {"crossover": operators.BlendCrossover(), "mutation": operators.SwapMutation()}
    return operators.recommended(local_search=False) | papers | changes
