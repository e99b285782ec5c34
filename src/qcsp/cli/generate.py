"""`qcsp generate`: make up an instance."""

from typing import Annotated, Any

import typer

import qcsp
from qcsp.cli.files import Outputs, check_outputs, write_outputs
from qcsp.model import InputError, Instance


def _option(meaning: str, default: object, panel: str | None = None) -> Any:
    return typer.Option(help=meaning, show_default=str(default), rich_help_panel=panel)


_QUAY, _VESSEL = "A whole quay", "One vessel, in the manner of QCSPgen"


def generate(
    outputs: Outputs,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    bays: Annotated[int | None, _option("Bays.", "40; one vessel: 10")] = None,
    cranes: Annotated[int | None, _option("Cranes.", "one per 4 bays; one vessel: 2")] = None,
    work: Annotated[int | None, _option("Mean work per bay.", "10; one vessel: 100")] = None,
    safety_margin: Annotated[int, typer.Option(help="Empty bays between cranes.")] = 1,
    travel_time: Annotated[int, typer.Option(help="A crane's time to travel one bay.")] = 1,
    vessels: Annotated[int | None, _option("Vessel calls.", 5, _QUAY)] = None,
    load: Annotated[
        float | None, _option("How busy cranes must be to keep up.", 0.8, _QUAY)
    ] = None,
    tasks: Annotated[
        int | None, _option("Make one vessel with so many tasks.", "no", _VESSEL)
    ] = None,
    layout: Annotated[
        str | None, _option("uniform, one-cluster or two-clusters.", "uniform", _VESSEL)
    ] = None,
    precedence: Annotated[
        float | None, _option("Chance that a task follows the last in its bay.", 1, _VESSEL)
    ] = None,
    apart: Annotated[
        float | None, _option("Chance that a task is apart from one next to it.", 0, _VESSEL)
    ] = None,
) -> None:
    """Make up an instance: a whole quay, or with --tasks a single vessel."""
    check_outputs(outputs, Instance)
    shared = _given(
        seed=seed,
        bays=bays,
        cranes=cranes,
        work=work,
        safety_margin=safety_margin,
        travel_time=travel_time,
    )
    of_quay = _given(vessels=vessels, load=load)
    of_vessel = _given(layout=layout, precedence=precedence, apart=apart)
    if tasks is None:
        if of_vessel:
            raise InputError(f"--{min(of_vessel)} is for a single vessel; give --tasks too")
        instance = qcsp.generate_quay(**shared, **of_quay)
    else:
        if of_quay:
            raise InputError(f"--{min(of_quay)} is for a whole quay, but --tasks makes one vessel")
        instance = qcsp.generate_vessel(tasks=tasks, **shared, **of_vessel)
    write_outputs(instance, outputs)


def _given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
