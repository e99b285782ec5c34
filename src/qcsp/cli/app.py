"""The table of commands."""

from typing import Annotated

import typer

import qcsp
from qcsp.cli.berth import berth
from qcsp.cli.compilation import compile
from qcsp.cli.console import plain_output, show_messages
from qcsp.cli.explain import explain
from qcsp.cli.front import merge, pick
from qcsp.cli.instances import convert, export, generate, stowage
from qcsp.cli.replan import replan, retime
from qcsp.cli.research import algorithms, benchmarks, compare, tune
from qcsp.cli.simulate import simulate
from qcsp.cli.solve import check, front, report, solve
from qcsp.cli.what_if import what_if

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    *(solve, front, berth, pick, merge, replan, retime),
    *(check, report, explain, simulate, what_if),
    *(compare, tune, benchmarks, algorithms),
    *(convert, stowage, export, generate, compile),
):
    app.command()(plain_output()(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"qcsp {qcsp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule the cranes of a container quay."""
    show_messages()
