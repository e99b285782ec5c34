"""`qcsp pick` and `qcsp merge`, which work on fronts that have been saved."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.console import print_front, print_plan
from qcsp.cli.files import Outputs, check_outputs, reads_instance, write_outputs
from qcsp.cli.solve import refuse_broken_front
from qcsp.io.files import at
from qcsp.model import DEFAULT_WEIGHTS, Front, InputError, Instance, Plan
from qcsp.model.errors import whole_number
from qcsp.model.front import restated

_FrontFile = Annotated[Path, typer.Argument(metavar="FRONT", help="A front, as JSON.")]
_OtherFiles = Annotated[
    list[Path], typer.Argument(metavar="OTHER...", help="Further fronts or single plans, as JSON.")
]
_Knee = Annotated[bool, typer.Option("--knee", help="Take the best compromise.")]
_Number = Annotated[
    int | None, typer.Option(metavar="N", help="Take the plan that `qcsp front` lists as N.")
]
_All = Annotated[
    bool,
    typer.Option("--all", help="Take every plan within the limits and without idle travel."),
]
_Thin = Annotated[
    int | None,
    typer.Option(metavar="N", help="Take N plans that stand for all those within the limits."),
]


@reads_instance
def pick(
    instance: Instance,
    front_file: _FrontFile,
    weights: options.Weights = None,
    knee: _Knee = False,
    at_most: options.AtMost = None,
    number: _Number = None,
    every: _All = False,
    thin: _Thin = None,
    outputs: Outputs = None,
) -> None:
    """Pick a plan from a front by weights, by the knee or within limits, or narrow the front."""
    ways = {"--weights": weights, "--knee": knee, "--all": every}
    ways |= {"--number": number is not None, "--thin": thin is not None}
    if len(given := [flag for flag, value in ways.items() if value]) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if at_most and number is not None:
        raise InputError("give --at-most or --number, not both")
    limits, weighting = options.parse_limits(at_most) or {}, options.parse_weights(weights)
    count = None if thin is None else whole_number("--thin", thin, 1)
    check_outputs(outputs, Front if every or count else Plan)
    front = _checked(instance, front_file, _read_front(front_file))
    if every or count:
        with at(front_file):
            narrowed = front.within(limits).thin(count or len(front))
        if any(path.suffix.lower() == ".json" for path in outputs or ()):
            narrowed = replace(narrowed, numbers=())  # A file numbers its plans from 1.
        write_outputs(narrowed, outputs, instance=instance)
        print_front(instance, narrowed)
        return
    with at(front_file):
        if number is None:
            plan = front.pick(weights=weighting, knee=knee, at_most=limits)
        else:
            plan = front[whole_number("--number", number, 1, len(front)) - 1]
        plan = restated(plan, plan.weights or DEFAULT_WEIGHTS)  # One written by hand has none.
    write_outputs(plan, outputs, instance=instance)
    print(f"Plan {[each.jobs for each in front].index(plan.jobs) + 1} of {len(front)}")
    print_plan(instance, plan, chosen_by_weights=not knee and number is None)


@reads_instance
def merge(
    instance: Instance,
    front_file: _FrontFile,
    other_files: _OtherFiles,
    idle_travel: options.IdleTravel = False,
    outputs: Outputs = None,
) -> None:
    """Merge fronts of one instance. Duplicates and dominated plans go."""
    check_outputs(outputs, Front)
    merged = _checked(instance, front_file, _read_front(front_file))
    for path in other_files:
        other = qcsp.read_plan(path)
        as_front = other if isinstance(other, Front) else Front((other,), merged.objectives)
        checked = _checked(instance, path, as_front)
        with at(path):
            merged = merged.merge(checked)
    write_outputs(merged, outputs, instance=instance, idle_travel=idle_travel)
    print_front(instance, merged, idle_travel=idle_travel)


def _read_front(path: Path) -> Front:
    front = qcsp.read_plan(path)
    if not isinstance(front, Front):
        raise InputError(f"{path}: it holds one plan, not a front; `qcsp front` makes one")
    return front


def _checked(instance: Instance, path: Path, front: Front) -> Front:
    """Return the front with the figures that its file leaves out, or refuse an illegal one."""
    from qcsp.plotting.scene import completed_front

    with at(path):
        refuse_broken_front(instance, front)
        return completed_front(instance, front)
