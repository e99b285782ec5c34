"""The one way from the model to its pictures, for methods such as `Plan.plot`.

The pictures are built on the model and are slow to import. So they are found by name when one is
asked for, as pandas finds its plotting backend.
"""

from pkgutil import resolve_name
from typing import Any


def displayed(function: str, *arguments: Any, **options: Any) -> Any:
    """Call a function of `qcsp.plotting`, such as "notebook.plan_card", and return its result."""
    return resolve_name(f"qcsp.plotting.{function}")(*arguments, **options)
