"""What programs can call: the signatures of public names, and the flags of commands."""

import inspect
from importlib import import_module
from typing import get_origin

import typer

from qcsp.cli.app import app


def resolve(dotted):
    """`module:Name.member`, through the lazy names of the package."""
    module, _, path = dotted.partition(":")
    thing = import_module(module)
    for name in path.split("."):
        thing = getattr(thing, name)
    return thing


def parameters(thing):
    """Each parameter as it would be written: `name`, `name=1`, or `*, name=1` if keyword-only."""
    is_error = isinstance(thing, type) and issubclass(thing, Exception)
    if not callable(thing) or get_origin(thing) or is_error:
        return []
    written = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        default = "" if each.default is each.empty else f"={each.default!r}"
        written.append(("*, " if each.kind is each.KEYWORD_ONLY else "") + each.name + default)
    return written


def flags():
    """By command: its options, in all their spellings."""
    commands = typer.main.get_command(app).commands
    return {
        name: [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        for name, command in commands.items()
    }
