"""Write an instance or a result in the form that the file's suffix names."""

from pathlib import Path
from typing import Any

from qcsp.explanation import Explanation
from qcsp.io import json_text
from qcsp.io.files import at, write_together, writing
from qcsp.io.instance_json import instance_to_dict
from qcsp.io.options import FilePath
from qcsp.io.plan_json import front_to_dict, plan_to_dict
from qcsp.io.tables.write import csv_bytes, workbook_bytes
from qcsp.io.workbook.write_instance import instance_files
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.simulation.results import Simulation
from qcsp.summary.explanations import explanation_tables
from qcsp.summary.what_if import WhatIf
from qcsp.summary.workbook import front_sheets, plan_table, plan_workbook, simulation_sheets

Writable = Instance | Plan | Front | Simulation | WhatIf | Explanation

_DATA = (".json", ".csv", ".xlsx")
_PICTURES = (".png", ".svg", ".pdf")


def write(thing: Writable, path: FilePath, *, instance: Instance | None = None) -> None:
    """Write a file, whole or not at all, in the form that its suffix names.

    Args:
        thing: An instance goes to .json, .xlsx or .csv; with NAME.csv its cranes go to
            NAME.cranes.csv. A plan, a front or a simulation goes to .json, and, given its
            `instance`, also to .csv, .xlsx, .png, .svg, .pdf or .html. A what-if goes to any of
            these, and needs no instance.
        path: The file to write.
        instance: The instance that a plan, a front or a simulation is for.

    Raises:
        InputError: The suffix does not suit the thing, or the file cannot be written.
    """
    write_together(render(thing, Path(path), instance))


def suffix_for(kind: type[Writable], path: Path) -> str:
    """Return the path's suffix, and refuse one in which this kind of thing cannot be written."""
    known = _DATA if issubclass(kind, Instance | Explanation) else (*_DATA, *_PICTURES, ".html")
    if (suffix := path.suffix.lower()) not in known:
        cause = f"cannot write this {kind.__name__.lower()} as {suffix}" if suffix else "no suffix"
        raise InputError(f"{path}: {cause}; end the name in one of {', '.join(known)}")
    return suffix


def render(
    thing: Writable,
    path: Path,
    instance: Instance | None,
    weights: str | None = None,
    idle_travel: bool = False,
) -> dict[Path, bytes | str]:
    """Return the content of each file that `write` would write.

    The spreadsheet of an instance or a berth plan gets the `weights` among its settings, and a
    front's picture has the plans with `idle_travel` if that is set.
    """
    suffix = suffix_for(type(thing), path)
    with writing(path), at(path):  # openpyxl builds a workbook in temporary files.
        if suffix == ".json":
            return {path: json_text.lay_out(_document(thing))}
        if isinstance(thing, Instance):
            return dict(instance_files(thing, path, weights))
        if isinstance(thing, WhatIf):
            return {path: _what_if(thing, suffix)}
        if isinstance(thing, Explanation):
            sheets = {name: table.cells() for name, table in explanation_tables(thing).items()}
            return {
                path: workbook_bytes(sheets) if suffix == ".xlsx" else csv_bytes(sheets["vessels"])
            }
        if instance is None:
            raise InputError(f"writing {suffix} needs the plan's instance; pass instance=")
        if suffix in _PICTURES:
            from qcsp import plotting  # slow to load, like the report

            return {path: plotting.render(instance, thing, suffix, idle_travel=idle_travel)}
        if suffix == ".html":
            from qcsp import report

            return {path: report.render(instance, thing)}
        return {path: _result_tables(thing, instance, suffix, weights)}


def _document(thing: Writable) -> dict[str, Any]:
    if isinstance(thing, Instance):
        return instance_to_dict(thing)
    if isinstance(thing, Simulation | WhatIf | Explanation):
        return thing.to_dict()
    return plan_to_dict(thing) if isinstance(thing, Plan) else front_to_dict(thing)


def _result_tables(
    result: Plan | Front | Simulation, instance: Instance, suffix: str, weights: str | None
) -> bytes:
    if isinstance(result, Plan):
        if suffix == ".csv":
            return csv_bytes(plan_table(instance, result))
        return plan_workbook(instance, result, weights)
    if isinstance(result, Front):
        sheets = front_sheets(instance, result)
    else:
        sheets = simulation_sheets(instance, result)
    return workbook_bytes(sheets) if suffix == ".xlsx" else csv_bytes(next(iter(sheets.values())))


def _what_if(result: WhatIf, suffix: str) -> bytes | str:
    if suffix in _PICTURES:
        from qcsp.plotting import style, what_if

        return style.picture(result.plot, suffix, what_if.SIZE)
    if suffix == ".html":
        return f'<!doctype html>\n<meta charset="utf-8">\n{result.html()}\n'
    rows = result.sheet()
    return workbook_bytes({"what if": rows}) if suffix == ".xlsx" else csv_bytes(rows)
