"""The table of commands."""

from typing import Annotated

import typer

import qcsp
from qcsp.cli.algorithms import algorithms
from qcsp.cli.check import check
from qcsp.cli.compare import compare
from qcsp.cli.convert import convert
from qcsp.cli.export import export
from qcsp.cli.generate import generate
from qcsp.cli.pick import pick
from qcsp.cli.progress import show_messages
from qcsp.cli.replan import replan
from qcsp.cli.report import report
from qcsp.cli.solve import front, solve

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(solve)
app.command()(front)
app.command()(pick)
app.command()(replan)
app.command()(check)
app.command()(compare)
app.command()(algorithms)
app.command()(report)
app.command()(convert)
app.command()(export)
app.command()(generate)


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
