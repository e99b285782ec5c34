"""Write an instance, a plan or a front in the form that the file's suffix names."""

from importlib import import_module
from pathlib import Path

from qcsp.io import json_text
from qcsp.io.atomic import write_atomically
from qcsp.io.instance_json import instance_to_dict
from qcsp.io.options import FilePath
from qcsp.io.places import at
from qcsp.io.plan_json import front_to_dict, plan_to_dict
from qcsp.model import Front, InputError, Instance, Plan

Writable = Instance | Plan | Front

_DATA = (".json",)
_PICTURES = (".png", ".svg", ".pdf")


def write(thing: Writable, path: FilePath, *, instance: Instance | None = None) -> None:
    """Write a file atomically, in the form that its suffix names.

    An instance goes to .json, .csv or .xlsx. A plan or a front goes to .json, and, given its
    `instance`, also to .csv, .xlsx, .png, .svg, .pdf or .html.
    """
    write_atomically(path, render(thing, Path(path), instance))


def suffix_for(kind: type[Writable], path: Path) -> str:
    """The path's suffix, if a thing of this kind can be written to it."""
    known = _DATA if issubclass(kind, Instance) else (*_DATA, *_PICTURES, ".html")
    if (suffix := path.suffix.lower()) not in known:
        cause = f"cannot write this {kind.__name__.lower()} as {suffix}" if suffix else "no suffix"
        raise InputError(f"{path}: {cause}; end the name in one of {', '.join(known)}")
    return suffix


def render(thing: Writable, path: Path, instance: Instance | None) -> bytes | str:
    """What `write` would put in the file."""
    suffix = suffix_for(type(thing), path)
    with at(path):
        if isinstance(thing, Instance):
            return json_text.lay_out(instance_to_dict(thing))
        if suffix == ".json":
            document = plan_to_dict(thing) if isinstance(thing, Plan) else front_to_dict(thing)
            return json_text.lay_out(document)
        if instance is None:
            raise InputError(f"writing {suffix} needs the plan's instance; pass instance=")
        if suffix in _PICTURES:
            return import_module("qcsp.plotting").render(instance, thing, suffix)
        return import_module("qcsp.report").render(instance, thing)
