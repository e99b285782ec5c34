"""Read a file of any form, told apart by its content."""

from pathlib import Path
from typing import Any

from qcsp.io import json_text, native
from qcsp.io.instance_json import instance_from_dict
from qcsp.io.options import DateOrder, FilePath, ReadOptions
from qcsp.io.places import at
from qcsp.io.plan_json import front_from_dict, plan_from_dict
from qcsp.io.text import MAX_INSTANCE_BYTES, MAX_PLAN_BYTES, decode, read_bytes
from qcsp.model import Front, InputError, Instance, Plan


def read(
    path: FilePath,
    *,
    cranes: int | FilePath | None = None,
    bays: int | None = None,
    safety_margin: int | None = None,
    travel_time: int | None = None,
    moves_per_hour: float | None = None,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance: format 1, a CSV or xlsx table, or one of QCSPgen's forms.

    `cranes` (a number to spread evenly, or a table of them), `bays`, `safety_margin` and
    `travel_time` complete a table, and replace what any file says. The others tell how to read a
    table: `moves_per_hour` (30 unless given), whether 03/04/2026 is "dmy" or "mdy", and which
    `sheet` holds the vessels. `encoding` is for text that is not Unicode.
    """
    options = ReadOptions(
        cranes=cranes,
        bays=bays,
        safety_margin=safety_margin,
        travel_time=travel_time,
        moves_per_hour=moves_per_hour,
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
    )
    return read_instance(Path(path), options, assumed=[])


def read_instance(path: Path, options: ReadOptions, assumed: list[str]) -> Instance:
    """As `read`, adding to `assumed` whatever the file itself does not say."""
    with at(path):
        text = decode(read_bytes(path, MAX_INSTANCE_BYTES), options.encoding, assumed)
        return _instance(native.parse(text) or json_text.parse(text), path.stem)


def read_plan(path: FilePath) -> Plan | Front:
    """Read a plan file or a front file."""
    with at(path):
        document = json_text.parse(decode(read_bytes(Path(path), MAX_PLAN_BYTES), None, []))
        if "vessels" in document or native.is_native(document):
            raise InputError("it holds an instance, but a plan is wanted here")
        return front_from_dict(document) if "plans" in document else plan_from_dict(document)


def _instance(document: dict[str, Any], name: str) -> Instance:
    if "vessels" not in document and document.keys() & {"jobs", "plans"}:
        kind = "plan" if "jobs" in document else "front"
        raise InputError(f"it holds a {kind}, but an instance is wanted here")
    if native.is_native(document):
        return native.instance_from_native(document, name)
    return instance_from_dict(document, name)
