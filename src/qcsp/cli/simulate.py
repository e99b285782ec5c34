"""`qcsp simulate`: play a plan many times, and print how it went."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.console import print_simulation, status_bar
from qcsp.cli.files import Outputs, check_outputs, read_one_plan, reads_instance, write_outputs
from qcsp.cli.options import takes_conditions
from qcsp.cli.reading import Reading
from qcsp.model import Instance, Plan
from qcsp.simulation.conditions import Conditions


@reads_instance
@takes_conditions
def simulate(
    instance: Instance,
    reading: Reading,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan to play.")],
    conditions: Conditions | None,
    runs: Annotated[int, typer.Option(metavar="N", help="How often to play it.")] = 1000,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Under one seed, all plans meet the same scenarios.")
    ] = 1,
    weights: Annotated[
        str | None, typer.Option(metavar="NAME=WEIGHT,...", help="Default: the plan's.")
    ] = None,
    outputs: Outputs = None,
) -> None:
    """Play a plan many times, with uncertain work and a limited fleet of vehicles."""
    from qcsp.simulation.results import Simulation

    check_outputs(outputs, Simulation)
    with status_bar() as show:
        simulation = qcsp.simulate(
            instance,
            read_one_plan(plan_file, instance, reading.options.get("encoding")),
            conditions,
            runs=runs,
            seed=seed,
            weights=options.parse_weights(weights),
            progress=(lambda done: show(done, f"{done * runs:,.0f} runs")) if show else None,
        )
    try:
        write_outputs(simulation, outputs, instance=instance)
    finally:
        print_simulation(instance, simulation)


def print_simulated(instance: Instance, plan: Plan, conditions: Conditions) -> None:
    """Print how a plan does under the conditions that it was searched for."""
    from qcsp.simulation.robust_search import on_fresh_scenarios

    print()
    print_simulation(instance, on_fresh_scenarios(instance, plan, conditions))
