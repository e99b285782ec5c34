"""JSON text: read strictly, and laid out for people."""

import json
import re
from collections import Counter
from functools import cache
from operator import methodcaller
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from qcsp.io.files import quoted
from qcsp.model.errors import InputError, unknown, whole_number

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


# Check the shape of a JSON document: its fields and their types. The model checks the values.


FORMAT = 1

_Item = TypeVar("_Item")
Items = Annotated[list[_Item], Field(fail_fast=True)]
"""A list whose check stops at its first fault, as only one is reported."""

_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "an object in braces",
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list in square brackets",
    "model_type": "an object in braces",
    "string_type": "text in quotes",
}


class Record(BaseModel):
    """A JSON object with known fields only."""

    newest: ClassVar[int] = FORMAT  # the highest format number that this kind of file has
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, fields: Any) -> Any:
        if isinstance(fields, dict):
            known = _field_names(cls)
            for name in fields:
                if name not in known:
                    raise unknown("field", name, known)
        return fields

    @classmethod
    def of(cls, document: dict[str, Any]) -> Self:
        # First, since a newer format may have any fields.
        if (number := whole_number("format", document.get("format", 1), 1)) > cls.newest:
            raise InputError(
                f"format {number} is newer than this qcsp, which reads format {cls.newest}; "
                "upgrade it"
            )
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InputError(_explain(error, document)) from None


@cache
def _field_names(record: type[Record]) -> list[str]:
    """The names that the file uses."""
    return [field.alias or name for name, field in record.model_fields.items()]


def _explain(error: ValidationError, document: dict[str, Any]) -> str:
    fault = error.errors()[0]
    steps, value = fault["loc"], fault["input"]
    if fault["type"] == "missing":
        steps, cause = steps[:-1], f"the field {steps[-1]!r} is missing"
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif expected := _EXPECTED.get(fault["type"]) or fault.get("ctx", {}).get("expected"):
        shown = json.dumps(value) if value is None or isinstance(value, bool) else quoted(value)
        cause = f"must be {expected}, not {shown}"
    else:
        cause = fault["msg"]
    return f"{_place(steps, document)}: {cause}" if steps else cause


def _place(steps: tuple[int | str, ...], node: Any) -> str:
    """Such as "vessel 'V1', work, entry 3": by name where there is one, else counting from 1."""
    words: list[str] = []
    for step in steps:
        node = node[step]
        if isinstance(step, str):
            words.append(step if step.isprintable() else repr(step))
        elif isinstance(node, dict) and words[-1].endswith("s"):
            name = node.get("name")
            words[-1] = f"{words[-1][:-1]} {quoted(name) if isinstance(name, str) else step + 1}"
        else:
            words.append(f"entry {step + 1}")
    return ", ".join(words)
