"""`qcsp pick`: choose from a front."""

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
from qcsp.model import front as picking
from qcsp.model.errors import whole_number

_Knee = Annotated[bool, typer.Option("--knee", help="Take the best compromise.")]
_AtMost = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LIMIT,...", help="Keep within limits, such as makespan=46."),
]
_Number = Annotated[
    int | None, typer.Option(metavar="N", help="Take the plan that `qcsp front` lists as N.")
]
_All = Annotated[
    bool,
    typer.Option("--all", help="Take every plan within the limits and without idle travel."),
]


@reads_instance
def pick(
    instance: Instance,
    front_file: Annotated[Path, typer.Argument(metavar="FRONT", help="A front, as JSON.")],
    weights: options.Weights = None,
    knee: _Knee = False,
    at_most: _AtMost = None,
    number: _Number = None,
    every: _All = False,
    outputs: Outputs = None,
) -> None:
    """Pick a plan from a front: by weights, by the knee or within limits."""
    from qcsp.plotting.scene import completed_front

    ways = {"--weights": weights, "--knee": knee, "--all": every, "--number": number is not None}
    if len(given := [flag for flag, value in ways.items() if value]) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if at_most and number is not None:
        raise InputError("give --at-most or --number, not both")
    limits, weighting = _limits(at_most), options.parse_weights(weights)
    check_outputs(outputs, Front if every else Plan)
    front = qcsp.read_plan(front_file)
    choice: Plan | Front
    with at(front_file):
        if not isinstance(front, Front):
            raise InputError("it holds one plan, not a front; `qcsp front` makes one")
        refuse_broken_front(instance, front)
        front = completed_front(instance, front)
        if every:
            choice = front.within(limits)
        elif number is not None:
            choice = front[whole_number("--number", number, 1, len(front)) - 1]
        else:
            choice = front.pick(weights=weighting, knee=knee, at_most=limits)
        if isinstance(choice, Plan):  # One written by hand may state no weights and no bound.
            choice = picking.restated(choice, choice.weights or DEFAULT_WEIGHTS)
    write_outputs(choice, outputs, instance=instance)
    if isinstance(choice, Front):
        print_front(instance, choice)
    else:
        print(f"Plan {[plan.jobs for plan in front].index(choice.jobs) + 1} of {len(front)}")
        print_plan(instance, choice)


def _limits(texts: list[str] | None) -> dict[str, float]:
    pairs = (pair for text in texts or () for pair in text.split(","))
    limits = {}
    for name, value in options.parse_pairs("--at-most", pairs).items():
        try:
            limits[options.objective_named(name)] = float(value)
        except ValueError:
            raise InputError(f"--at-most: the limit on {name} is not a number: {value!r}") from None
    return limits
