"""`qcsp report`: turn a saved plan or front into a page, a picture or a spreadsheet."""

from pathlib import Path
from typing import Annotated

import typer

import qcsp
from qcsp.cli.files import check_outputs, reads_instance, write_outputs
from qcsp.model import Front, InputError, Instance, Plan

_PlanFile = Annotated[
    Path, typer.Argument(metavar="PLAN_OR_FRONT", help="A plan or a front, as JSON.")
]
_Outputs = Annotated[
    list[Path],
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="The page (.html), a picture (.png, .svg, .pdf) or a spreadsheet (.xlsx, .csv). "
        "May be repeated.",
    ),
]


@reads_instance
def report(instance: Instance, plan_file: _PlanFile, outputs: _Outputs) -> None:
    """Show a plan or a front as a page that works offline, a picture or a spreadsheet."""
    result = qcsp.read_plan(plan_file)
    check_outputs(outputs, type(result))
    if not isinstance(result, Front):
        _refuse_if_broken(instance, result, f"{plan_file}: the plan")
    elif not result.plans:
        raise InputError(f"{plan_file}: the front has no plans")
    else:
        for place, plan in enumerate(result, 1):
            _refuse_if_broken(instance, plan, f"{plan_file}: plan {place}")
    write_outputs(result, outputs, instance=instance)


def _refuse_if_broken(instance: Instance, plan: Plan, label: str) -> None:
    faults = qcsp.check(instance, plan).faults
    if not faults:
        return
    message = f"{label} does not fit {instance.name!r}: {faults[0]}"
    if plan.instance not in (None, instance.name):
        message += f"; it was made for {plan.instance!r}"
    if faults[1:]:
        message += f"; qcsp check lists all {len(faults):,} faults"
    raise InputError(message)
