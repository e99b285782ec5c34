"""How every command reads its instance and plans, and writes its outputs.

@reads_instance
def solve(instance: Instance, outputs: Outputs = None) -> None:
    check_outputs(outputs, Plan)
    write_outputs(search(instance), outputs, instance=instance)
"""

import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer

from qcsp.cli.reading import (
    PARAMETERS,
    given_options,
    print_assumed,
    read,
    remembered_in_file,
)
from qcsp.io.files import check_writable, write_together
from qcsp.model import Front, InputError, Instance, Plan

if TYPE_CHECKING:
    from qcsp.outputs import Writable


Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="A file to write, in the form that its suffix names. May be repeated.",
    ),
]

_FORMS = "JSON, a CSV or xlsx table, or a published benchmark's form."
_ONE = Annotated[Path, typer.Argument(metavar="INSTANCE", help=f"The instance: {_FORMS}")]
_MANY = Annotated[list[Path], typer.Argument(metavar="INSTANCE...", help=f"Instances: {_FORMS}")]


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the INSTANCE argument and the options for reading it.

    The command's first parameter gets the `Instance`, or several if it is a `list[Instance]`, and
    one named `reading` gets the `Reading`. A plan in a parameter named `plan_file`, `front_file` or
    `start` supplies the options that it was made with. Whatever was assumed is printed. Paths in
    a parameter named `outputs` are refused if they would overwrite a file that another names.
    """
    signature = inspect.signature(command, eval_str=True).parameters
    first, *others = signature.values()
    many = get_origin(first.annotation) is list

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = given_options(arguments)
        plans = _paths(map(arguments.get, ("plan_file", "front_file", "start")))
        remembered = remembered_in_file(plans[0]) if plans else {}
        inputs = [value for name, value in arguments.items() if name != "outputs"]
        if isinstance(cranes := (remembered | given).get("cranes"), str):
            inputs.append(Path(cranes))
        refuse_overwriting(_paths([arguments.get("outputs")]), _paths(inputs))
        found = [read(path, given, remembered) for path in _paths([arguments.pop(first.name)])]
        if "reading" in signature:
            arguments["reading"] = found[0][1]
        command([instance for instance, _ in found] if many else found[0][0], **arguments)

    parameters = [
        first.replace(annotation=_MANY if many else _ONE),
        *(parameter for parameter in others if parameter.name != "reading"),
        *PARAMETERS,
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def check_outputs(paths: Sequence[Path] | None, kind: "type[Writable]") -> None:
    """Refuse outputs that could not be written, before any time is spent on the result."""
    from qcsp.outputs import suffix_for

    for path in paths or ():
        suffix_for(kind, path)
        check_writable(path)


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    for output, source in product(filter(os.path.exists, outputs), filter(os.path.exists, inputs)):
        if output.samefile(source):
            raise InputError(f"{output}: it is an input of this command; choose another output")


def write_outputs(
    thing: "Writable",
    paths: Sequence[Path] | None,
    *,
    instance: Instance | None = None,
    weights: str | None = None,
    idle_travel: bool = False,
) -> None:
    """Write every output. An instance goes to all of them or to none, with `weights` in a sheet.

    A plan or a front may have taken hours, so when one output fails the others are written
    all the same, and if none of them is JSON it is saved to a temporary file.
    """
    from qcsp.outputs import render

    if isinstance(thing, Instance):
        rendered = [render(thing, path, None, weights) for path in paths or ()]
        write_files({path: content for files in rendered for path, content in files.items()})
        return
    failures, saved = [], False
    # JSON goes first, so that on a nearly full disk the room goes to what can be read back.
    for path in sorted(paths or (), key=lambda path: path.suffix.lower() != ".json"):
        try:
            write_files(render(thing, path, instance, weights, idle_travel))
            saved |= path.suffix.lower() == ".json"
        except Exception as error:  # Drawing can fail in ways that are not ours to foresee.
            failures.append(str(error) if isinstance(error, InputError) else f"{path}: {error!r}")
    if failures:
        raise InputError("; ".join(failures if saved else [*failures, _rescued(thing)]))


def write_files(files: Mapping[Path, bytes | str]) -> None:
    """Write all of the files or none, and say so."""
    write_together(files)
    for path in files:
        print(f"Wrote {path}", file=sys.stderr)


def write_file(path: Path, content: bytes | str) -> None:
    write_files({path: content})


def _rescued(result: "Writable") -> str:
    """Save the result to a temporary file, and return a sentence that says where."""
    from qcsp.outputs import write

    try:
        write(result, rescue := Path(tempfile.mkdtemp(prefix="qcsp-")) / "result.json")
    except (InputError, OSError):
        return "the result could not be kept in a temporary file either"
    return f"the result is kept in {rescue}"


def _paths(values: Iterable[object]) -> list[Path]:
    lists = (value if isinstance(value, list) else [value] for value in values)
    return [item for items in lists for item in items if isinstance(item, Path)]


def read_plan_or_front(path: Path, instance: Instance, encoding: str | None = None) -> Plan | Front:
    from qcsp.io.read import plan_in_file

    with told_as_assumed(path) as assumed:
        return plan_in_file(path, instance, assumed, encoding)


def read_one_plan(path: Path, instance: Instance, encoding: str | None = None) -> Plan:
    plan = read_plan_or_front(path, instance, encoding)
    if isinstance(plan, Front):
        raise InputError(f"{path}: it is a front; choose one plan from it with `qcsp pick`")
    return plan


def read_start(path: Path, instance: Instance, encoding: str | None = None) -> Plan:
    """Return a plan to search from. An edited work list need not have the right times."""
    from qcsp.horizon.retime import retime
    from qcsp.model.checker import check

    plan = read_one_plan(path, instance, encoding)
    if plan.outages or plan.credited:
        raise InputError(
            f"{path}: it knows of breakdowns or of work done, which a search from time 0 would "
            "lose; go on from it with `qcsp replan`"
        )
    if path.suffix.lower() == ".json" or check(instance, plan):
        return plan
    return retime(instance, plan)


@contextmanager
def told_as_assumed(path: Path) -> Iterator[list[str]]:
    """Yield a list for a reader's assumptions, which are printed when it is done."""
    assumed: list[str] = []
    yield assumed
    print_assumed(path, assumed)
