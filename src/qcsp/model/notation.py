"""Write a part of the model as the Python code that makes it, without its default fields."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

_WIDTH = 88


def as_code(value: Any, indent: str = "") -> str:
    """Return code that can be pasted after `from qcsp import *`. Long calls take several lines."""
    if isinstance(value, Mapping):
        return repr(dict(value))
    if is_dataclass(value):
        opening, closing, items = f"{type(value).__name__}(", ")", list(_arguments(value))
    elif isinstance(value, tuple) and value and is_dataclass(value[0]):
        opening, closing, items = "[", "]", [("", item) for item in value]
    else:
        return repr(value)
    inner = indent + "    "
    parts = [keyword + as_code(item, inner) for keyword, item in items]
    line = opening + ", ".join(parts) + closing
    if "\n" not in line and len(indent + line) <= _WIDTH:
        return line
    return opening + "".join(f"\n{inner}{part}," for part in parts) + f"\n{indent}{closing}"


def _arguments(thing: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(thing):
        value = getattr(thing, field.name)
        if value != _default(thing, field):
            is_required = field.default is MISSING and field.default_factory is MISSING
            is_plain = is_required and not isinstance(value, int)
            yield "" if is_plain else f"{field.name}=", value


def _default(thing: Any, field: Field[Any]) -> Any:
    """Return the value that a field gets if it is left out."""
    match type(thing).__name__, field.name:
        case "Quay", "rail":
            return 1, thing.bays
        case "Vessel", "length":
            return max((task.bay for task in thing.tasks), default=1)
        case "Vessel", "first_bay" if thing.positions:
            return thing.first_bay
    return field.default if field.default_factory is MISSING else field.default_factory()
