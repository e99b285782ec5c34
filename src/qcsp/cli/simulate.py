"""`qcsp simulate`: play a plan many times, and print how it went."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.console import print_table, status_bar
from qcsp.cli.files import Outputs, check_outputs, read_one_plan, reads_instance, write_outputs
from qcsp.cli.options import takes_conditions
from qcsp.model import Instance, Plan
from qcsp.model.errors import printable
from qcsp.model.objectives import weighted_sum
from qcsp.simulation.conditions import Conditions
from qcsp.summary.wording import counted, formula, in_minutes, minutes, objective_name, time_unit

if TYPE_CHECKING:
    from qcsp.simulation.results import Simulation


@reads_instance
@takes_conditions
def simulate(
    instance: Instance,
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
            read_one_plan(plan_file, instance),
            conditions,
            runs=runs,
            seed=seed,
            weights=options.parse_weights(weights),
            progress=(lambda done: show(done, f"{done * runs:,.0f} runs")) if show else None,
        )
    try:
        write_outputs(simulation, outputs, instance=instance)
    finally:
        _print_simulation(instance, simulation)


def print_simulated(instance: Instance, plan: Plan, conditions: Conditions) -> None:
    """Print how a plan does under the conditions that it was searched for."""
    from qcsp.simulation.robust_search import on_fresh_scenarios

    print()
    _print_simulation(instance, on_fresh_scenarios(instance, plan, conditions))


def _print_simulation(instance: Instance, simulation: Simulation) -> None:
    _print_objectives(instance, simulation)
    _print_vessels(instance, simulation)
    _print_fleet(instance, simulation)


def _print_objectives(instance: Instance, simulation: Simulation) -> None:
    how = f"{counted(simulation.runs, 'run')}, seed {simulation.seed}"
    how += ", stopped by Ctrl-C" * simulation.interrupted
    print(printable(f"{instance.name}: {how}; {simulation.conditions}"))
    unit, tail = time_unit(instance), simulation.conditions.tail
    print(f"Weighted = {formula(instance, simulation.weights)}{f', in {unit}' if unit else ''}")
    planned = {**simulation.plan.objectives, **qcsp.check(instance, simulation.plan).objectives}
    planned["weighted"] = weighted_sum(simulation.weights, planned)
    header = ["Objective", "Planned", "Mean", "95% interval", "p10", "p50", "p90", "p95"]
    rows = [
        [
            objective_name(instance, name),
            *map(_figure, (planned[name], spread.mean)),
            f"± {spread.high - spread.mean:,.2f}",
            *map(_figure, (spread.p10, spread.p50, spread.p90, spread.p95, spread.tail_mean(tail))),
        ]
        for name, spread in simulation.objectives.items()
    ]
    header += [f"Worst {tail:.0%}"] if tail < 1 else []
    print_table(header, [row[: len(header)] for row in rows], left=(0,))


def _print_vessels(instance: Instance, simulation: Simulation) -> None:
    from qcsp.summary.tables import chance, finishes

    def clock(time: float | None) -> str:
        if time is None:
            return "-"
        return instance.clock(round(time)) if instance.origin else _figure(time)

    rows = [
        [
            each.stay.vessel.name,
            *map(
                clock, (each.stay.finish, each.spread.mean, each.spread.p90, each.stay.vessel.due)
            ),
            "-" if each.chance_late is None else chance(each.chance_late),
        ]
        for each in finishes(instance, simulation)
    ]
    print_table(["Vessel", "Planned finish", "Mean", "p90", "Due", "Chance late"], rows, left=(0,))


def _print_fleet(instance: Instance, simulation: Simulation) -> None:
    if simulation.fleet_use is not None:
        rows = [
            (name, _figure(minutes(instance, t))) for name, t in simulation.vehicle_wait.items()
        ]
        print_table(["Crane", in_minutes(instance, "Lost to vehicles")], rows, left=(0,))
        print(f"\nThe fleet is in use {simulation.fleet_use:.0%} of the time.")


def _figure(value: float) -> str:
    return f"{value:,.1f}"
