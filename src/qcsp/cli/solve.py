"""The commands that make, check and show plans: `solve`, `front`, `check` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import qcsp
from qcsp import registry
from qcsp.cli import options
from qcsp.cli.console import print_front, print_plan, progress_bar
from qcsp.cli.files import (
    Outputs,
    check_outputs,
    read_plan_or_front,
    read_start,
    reads_instance,
    write_outputs,
)
from qcsp.cli.options import takes_conditions
from qcsp.cli.reading import Reading
from qcsp.cli.simulate import print_simulated
from qcsp.io.files import at
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import printable
from qcsp.model.front import MAX_PLANS
from qcsp.model.objectives import weighted_sum
from qcsp.simulation.conditions import Conditions
from qcsp.summary.fronts import require_values

Start = Annotated[
    Path | None,
    typer.Option(
        metavar="PLAN",
        help="A plan or an edited work list to start from. The result is no worse, "
        "and fixed jobs keep their crane.",
    ),
]
_StartOfFront = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A front or a plan to start from. The result is no worse."),
]
_AvoidIdleTravel = Annotated[
    bool,
    typer.Option(
        "--avoid-idle-travel", help="Do not search for plans that only turn waiting into travel."
    ),
]
_MaxPlans = Annotated[int, typer.Option(metavar="N", help="The most plans to keep on the front.")]


@reads_instance
@takes_conditions
def solve(
    instance: Instance,
    reading: Reading,
    conditions: Conditions | None,
    algorithm: options.Algorithm = "memetic",
    settings: options.Settings = None,
    weights: options.Weights = None,
    at_most: options.AtMost = None,
    constraints: options.Constraints = None,
    timing: options.Timing = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    bound_time: options.BoundTime = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    mode: options.Mode = "whole-quay",
    window: options.Window = None,
    start: Start = None,
    outputs: Outputs = None,
) -> None:
    """Find the best plan."""
    check_outputs(outputs, Plan)
    with progress_bar() as progress:
        plan = qcsp.solve(
            instance,
            algorithm=algorithm,
            settings=options.parse_pairs("--set", settings),
            weights=options.parse_weights(reading.weights if weights is None else weights),
            at_most=options.parse_limits(at_most),
            constraints=constraints or (),
            timing=timing or (),
            time_limit=time_limit,
            generations=generations,
            evaluations=evaluations,
            bound_time=bound_time,
            seed=seed,
            workers=workers,
            mode=mode,
            window=options.parse_window(window, reading),
            start=read_start(start, instance) if start else None,
            conditions=conditions,
            progress=progress,
        )
    try:
        write_outputs(reading.remembered_in(plan), outputs, instance=instance)
    finally:
        print_plan(instance, plan)
        if conditions:
            print_simulated(instance, plan, conditions)


@reads_instance
@takes_conditions
def front(
    instance: Instance,
    reading: Reading,
    conditions: Conditions | None,
    algorithm: options.Algorithm = "memetic",
    settings: options.Settings = None,
    objectives: options.Objectives = "makespan,move,wait",
    at_most: options.AtMost = None,
    constraints: options.Constraints = None,
    timing: options.Timing = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    mode: options.Mode = "whole-quay",
    start: _StartOfFront = None,
    idle_travel: options.IdleTravel = False,
    avoid_idle_travel: _AvoidIdleTravel = False,
    max_plans: _MaxPlans = MAX_PLANS,
    outputs: Outputs = None,
) -> None:
    """Find the plans that trade objectives off."""
    check_outputs(outputs, Front)
    with progress_bar() as progress:
        plans = qcsp.front(
            instance,
            algorithm=algorithm,
            settings=options.parse_pairs("--set", settings),
            objectives=options.parse_names(objectives),
            at_most=options.parse_limits(at_most),
            constraints=constraints or (),
            timing=timing or (),
            time_limit=time_limit,
            generations=generations,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            mode=mode,
            start=_read_start_of_front(start, instance) if start else None,
            avoid_idle_travel=avoid_idle_travel,
            max_plans=max_plans,
            conditions=conditions,
            progress=progress,
        )
    try:
        write_outputs(
            reading.remembered_in(plans), outputs, instance=instance, idle_travel=idle_travel
        )
    finally:
        print_front(instance, plans, idle_travel=idle_travel)


def _read_start_of_front(path: Path, instance: Instance) -> Plan | Front:
    saved = qcsp.read_plan(path) if path.suffix.lower() == ".json" else None
    if not isinstance(saved, Front):
        return read_start(path, instance)
    with at(path):
        refuse_broken_front(instance, saved)
    return saved


@reads_instance
def check(
    instance: Instance,
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan or a front as JSON, or a work list.")
    ],
    constraints: options.Constraints = None,
    timing: options.Timing = None,
) -> None:
    """Check a plan, or every plan of a front. The exit status is 1 if a rule is broken."""
    result = read_plan_or_front(plan_file, instance)
    if not isinstance(result, Front):
        kept = [_judge(instance, result, "The plan", constraints or [], timing or [])]
    elif result.plans:
        kept = [
            _judge(instance, plan, f"Plan {number}", constraints or [], timing or [])
            for number, plan in enumerate(result, 1)
        ]
    else:
        raise InputError(f"{plan_file}: the front has no plans")
    if not all(kept):
        if plan_file.suffix.lower() != ".json":
            print("  `qcsp retime` gives an edited list new times.")
        raise typer.Exit(1)


def _judge(
    instance: Instance, plan: Plan, label: str, constraints: list[str], timing: list[str]
) -> bool:
    verdict = qcsp.check(instance, plan, constraints=constraints, timing=timing)
    if not verdict.ok:
        print(f"{label} breaks the rules:", *map(printable, verdict.faults), sep="\n  ")
        if plan.instance not in (None, instance.name):
            print(f"  It was made for {plan.instance!r}, and this is {instance.name!r}.")
        return False
    figures: dict[str, float] = dict(verdict.objectives)
    if plan.weights and figures.keys() >= plan.weights.keys():
        figures["weighted"] = weighted_sum(plan.weights, figures)
    print(f"{label} keeps every rule:", ", ".join(f"{name} {n}" for name, n in figures.items()))
    if credited := sum(credit.moves for credit in plan.credited):
        print(f"  It takes {credited} moves as done on a tally's word.")
    for name in plan.constraints:
        if name not in constraints and not registry.is_registered("constraint", name):
            print(f"  It was made under the constraint {name!r}; --constraint checks that too.")
    for name in plan.timing:
        if name not in timing and not registry.is_registered("timing", name):
            print(f"  It was made under the timing rule {name!r}; --timing checks that too.")
    return True


_PlanFile = Annotated[
    Path, typer.Argument(metavar="PLAN_OR_FRONT", help="A plan or a front as JSON, or a work list.")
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
def report(
    instance: Instance,
    plan_file: _PlanFile,
    outputs: _Outputs,
    idle_travel: options.IdleTravel = False,
) -> None:
    """Show a plan or a front as a page that works offline, a picture or a spreadsheet."""
    result = read_plan_or_front(plan_file, instance)
    check_outputs(outputs, type(result))
    with at(plan_file):
        if isinstance(result, Front):
            refuse_broken_front(instance, result)
        else:
            _refuse_broken_plan(instance, result, "the plan")
    write_outputs(result, outputs, instance=instance, idle_travel=idle_travel)


def refuse_broken_front(instance: Instance, front: Front) -> None:
    from qcsp.plotting.scene import completed_front

    for place, plan in enumerate(front, 1):
        _refuse_broken_plan(instance, plan, f"plan {place}")
    require_values(completed_front(instance, front))


def _refuse_broken_plan(instance: Instance, plan: Plan, label: str) -> None:
    from qcsp.model.checker import check

    faults = check(instance, plan).faults  # A user's broken constraint is shown, not refused.
    if not faults:
        return
    message = f"{label} does not fit {instance.name!r}: {printable(faults[0])}"
    if plan.instance not in (None, instance.name):
        message += f"; it was made for {plan.instance!r}"
    if faults[1:]:
        message += f"; qcsp check lists all {len(faults):,} faults"
    raise InputError(message)
