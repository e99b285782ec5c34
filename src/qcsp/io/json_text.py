"""JSON text: read strictly, and laid out for people."""

import json
import re
from collections import Counter
from operator import methodcaller
from typing import Any

from qcsp.io.places import quoted
from qcsp.model.errors import InputError

_LONGEST_EXACT_FLOAT = 2**53


def parse(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_float=_number)
        if re.search(r"\\u[dD]", text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except UnicodeError:
        raise InputError(r"a \u escape in the JSON is only half of a character") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in the JSON has thousands of digits") from None
    if not isinstance(document, dict):
        raise InputError(f"the JSON must be an object in braces, not {quoted(document)}")
    return document


def lay_out(document: dict[str, Any]) -> str:
    """JSON with a line for each crane, vessel, task, job and path."""
    return _block(document, "") + "\n"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"duplicate field {quoted(name)} in {quoted(fields)}")
    return fields


def _number(literal: str) -> float:
    """Many programs write 12 as 12.0."""
    number = float(literal)
    return int(number) if number.is_integer() and abs(number) <= _LONGEST_EXACT_FLOAT else number


def _block(value: dict[str, Any] | list[Any], indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict):
        ends, lines = "{}", [_field(name, item, inner) for name, item in value.items()]
    else:
        ends, lines = "[]", [_record(item, inner) for item in value]
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{ends[1]}"


def _record(record: dict[str, Any], indent: str) -> str:
    if "format" in record:
        return _block(record, indent)
    return "{" + ", ".join(_field(name, item, indent) for name, item in record.items()) + "}"


def _field(name: str, value: Any, indent: str) -> str:
    is_table = isinstance(value, list) and value and isinstance(value[0], dict)
    is_paths = name == "paths" and isinstance(value, dict) and value
    return f"{_line(name)}: {_block(value, indent) if is_table or is_paths else _line(value)}"


def _line(value: Any) -> str:
    """`item` makes a plain number of one from numpy."""
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=methodcaller("item"))
