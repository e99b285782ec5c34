"""`qcsp berth`: plan where and when each vessel lies."""

from typing import Annotated

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.console import print_plan, progress_bar
from qcsp.cli.files import Outputs, check_outputs, reads_instance, write_outputs
from qcsp.cli.reading import Reading
from qcsp.model import Instance, Plan
from qcsp.model.errors import InfeasibleError

_Weights = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=WEIGHT,...",
        help="The weights of makespan, turnaround, lateness, berth_wait and berth_distance. "
        "Default: lateness=5,turnaround=1, and a minute for each bay away from the preferred one.",
    ),
]


@reads_instance
def berth(
    instance: Instance,
    reading: Reading,
    weights: _Weights = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    outputs: Outputs = None,
) -> None:
    """Plan each vessel's berth, stay and block of cranes. Only vessels without a berth move."""
    check_outputs(outputs, Plan)
    try:
        with progress_bar() as progress:
            plan = qcsp.berth(
                instance,
                weights=options.parse_weights(reading.weights if weights is None else weights),
                time_limit=time_limit,
                generations=generations,
                evaluations=evaluations,
                seed=seed,
                workers=workers,
                progress=progress,
            )
    except InfeasibleError as error:
        _finish(instance, reading, error.plan, outputs)  # It shows what is in the deadline's way.
        raise
    _finish(instance, reading, plan, outputs)


def _finish(instance: Instance, reading: Reading, plan: Plan, outputs: Outputs) -> None:
    try:
        write_outputs(
            reading.remembered_in(plan), outputs, instance=instance, weights=reading.weights
        )
    finally:
        print_plan(instance, plan)
