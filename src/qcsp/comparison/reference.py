"""Known values to measure gaps against."""

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path

from qcsp.io.options import FilePath
from qcsp.io.places import at, quoted
from qcsp.io.text import MAX_INSTANCE_BYTES, decode, read_bytes
from qcsp.model import InputError


def reference_values(reference: FilePath | Mapping[str, float]) -> dict[str, float]:
    """By instance, from a mapping or from a CSV file with the columns `instance` and `value`."""
    if isinstance(reference, Mapping):
        with at("the reference"):
            return {name: _value(value) for name, value in reference.items()}
    with at(reference):
        text = decode(read_bytes(Path(reference), MAX_INSTANCE_BYTES), None, [])
        try:
            return _read(csv.DictReader(io.StringIO(text), restval="", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"it is not a CSV table: {error}") from None


def _read(rows: csv.DictReader) -> dict[str, float]:
    rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
    if not {"instance", "value"} <= set(rows.fieldnames):
        raise InputError("a reference needs a header row with the columns instance and value")
    values: dict[str, float] = {}
    for row in rows:
        if row["value"].strip():
            with at(f"line {rows.line_num}"):
                name, value = row["instance"].strip(), _value(row["value"])
                if values.setdefault(name, value) != value:
                    raise InputError(f"{quoted(name)} has the value {values[name]:g} already")
    return values


def _value(given: str | float) -> float:
    try:
        value = float(given)
    except (TypeError, ValueError):
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"a value must be a number of at least 0, not {quoted(given)}")
    return value
