"""`qcsp replan` and `qcsp retime`: change a plan that is under way, or that was edited."""

import logging
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from qcsp.cli import options
from qcsp.cli.console import print_front, print_plan, progress_bar
from qcsp.cli.files import (
    Outputs,
    check_outputs,
    read_one_plan,
    reads_instance,
    told_as_assumed,
    write_outputs,
)
from qcsp.cli.reading import Reading
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.errors import InfeasibleError

_NEWS, _STEADY = "What has happened", "How much may change"
_PLANS = "JSON, or a work list as a workbook or CSV"
_NoTiming = Annotated[bool, typer.Option("--no-timing", help="Drop the timing rules of the plan.")]


@reads_instance
def replan(
    instance: Instance,
    reading: Reading,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help=f"The plan in use: {_PLANS}.")],
    at: Annotated[
        str,
        typer.Option(
            metavar="TIME",
            help="The present time, such as 14:30, 'Tue 14:30', '2026-03-04 14:30' or a number. "
            "All that happened before it stays.",
            rich_help_panel=_NEWS,
        ),
    ],
    down: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CRANE=UNTIL",
            help="Park a crane where it stands, as in QC2=16:00 or QC2=2h. May be repeated.",
            rich_help_panel=_NEWS,
        ),
    ] = None,
    tally_file: Annotated[
        Path | None,
        typer.Option(
            "--progress",
            metavar="FILE",
            help="The moves done so far: the work queues with `done` filled in, or such a table.",
            rich_help_panel=_NEWS,
        ),
    ] = None,
    min_gain: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="Change nothing for less than this much of the weighted value. Default: 0.5.",
            rich_help_panel=_STEADY,
        ),
    ] = None,
    free: Annotated[
        bool,
        typer.Option("--free", help="Change whatever gains anything.", rich_help_panel=_STEADY),
    ] = False,
    objectives: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...",
            help="Find a front of replans, such as over changes,turnaround.",
            rich_help_panel=_STEADY,
        ),
    ] = None,
    algorithm: options.Algorithm = "memetic",
    settings: options.Settings = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="NAME=WEIGHT,...",
            help="The weights of the objectives, and of `changes`. Default: the plan's.",
        ),
    ] = None,
    constraints: options.Constraints = None,
    no_constraints: Annotated[
        bool, typer.Option("--no-constraints", help="Drop the constraints of the plan.")
    ] = False,
    timing: options.Timing = None,
    no_timing: _NoTiming = False,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    bound_time: options.BoundTime = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    mode: Annotated[
        str | None, typer.Option(metavar="whole-quay|per-vessel", help="Default: the plan's.")
    ] = None,
    window: options.Window = None,
    outputs: Outputs = None,
) -> None:
    """Plan again from a moment on: after a delay, a breakdown or slow work."""
    from qcsp.horizon import replan as replanning
    from qcsp.io.workbook.read_plan import tally_in_file
    from qcsp.plugins.criteria import DEADLINE

    check_outputs(outputs, Plan if objectives is None else Front)
    encoding = reading.options.get("encoding")
    old = read_one_plan(plan_file, instance, encoding)
    time = _present(at, instance, reading, old)
    arguments: dict[str, Any] = {
        "at": time,
        "down": {
            crane: _end_of_outage(f"--down {crane}", until, instance, reading, time)
            for crane, until in options.parse_pairs(
                "--down", down or [], "CRANE=UNTIL", at_last=True
            ).items()
        },
        "algorithm": algorithm,
        "settings": options.parse_pairs("--set", settings),
        "weights": options.parse_weights(weights or (None if old.weights else reading.weights)),
        "constraints": constraints or (() if no_constraints else None),
        "timing": timing or (() if no_timing else None),
        "time_limit": time_limit,
        "generations": generations,
        "evaluations": evaluations,
        "seed": seed,
        "workers": workers,
        "mode": mode,
    }
    given = {
        "min_gain": _share(min_gain, free),
        "window": options.parse_window(window, reading),
        "bound_time": bound_time,
    }
    for_one_plan: dict[str, Any] = {
        name: value for name, value in given.items() if value is not None
    }
    if objectives is not None and for_one_plan:
        raise InputError("--min-gain, --free, --window and --bound-time are not for --objectives")
    if tally_file:
        with told_as_assumed(tally_file) as assumed:
            arguments["tally"] = tally_in_file(tally_file, instance, old, assumed, encoding, time)
    elif plan_file.suffix.lower() != ".json":
        with suppress(InputError):
            tally_in_file(plan_file, instance, old, [], encoding)
            logging.getLogger("qcsp").warning(
                "The plan's file has progress filled in, which counts only if you also give it "
                "as --progress."
            )
    result: Plan | Front
    try:
        with progress_bar() as arguments["progress"]:
            if objectives is None:
                result = replanning.replan(instance, old, **arguments | for_one_plan)
            else:
                names = options.parse_names(objectives)
                result = replanning.replan_front(instance, old, objectives=names, **arguments)
    except InfeasibleError as error:
        broken = [name for name, violation in error.plan.constraints.items() if violation > 0]
        if objectives is None and all(name.startswith(DEADLINE) for name in broken):
            _finish(instance, reading, error.plan, outputs)  # The crews need a plan all the same.
        raise
    _finish(instance, reading, result, outputs)


@reads_instance
def retime(
    instance: Instance,
    reading: Reading,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help=f"The jobs: {_PLANS}.")],
    timing: options.Timing = None,
    no_timing: _NoTiming = False,
    outputs: Outputs = None,
) -> None:
    """Give an edited plan its earliest legal times, keeping each crane's jobs and their order."""
    from qcsp.horizon import retime as editing

    check_outputs(outputs, Plan)
    edited = read_one_plan(plan_file, instance, reading.options.get("encoding"))
    timed = editing.retime(instance, edited, timing=timing or (() if no_timing else None))
    _finish(instance, reading, timed, outputs)


def _finish(instance: Instance, reading: Reading, result: Plan | Front, outputs: Outputs) -> None:
    try:
        remembered = reading.remembered_in(result)  # type: ignore[type-var]
        write_outputs(remembered, outputs, instance=instance)
    finally:
        if isinstance(result, Front):
            print_front(instance, result)
        else:
            print_plan(instance, result)


def _share(percent: float | None, free: bool) -> float | None:
    """Return the least gain as a share, or None for the default."""
    if percent is not None and free:
        raise InputError("give --min-gain or --free, not both")
    if percent is not None and not 0 <= percent <= 100:
        raise InputError(f"--min-gain must be a percentage from 0 to 100, not {percent:g}")
    return 0 if free else percent and percent / 100


def _present(text: str, instance: Instance, reading: Reading, old: Plan) -> int:
    """Return the time in --at. A time of day is the first since the plan was last changed."""
    from qcsp.horizon.clock import on_clock_of

    old = on_clock_of(instance, old)
    time = _time("--at", text, instance, reading, not_before=old.replanned_at or 0)
    if time > (end := max((job.end for job in old.jobs), default=time)):
        logging.getLogger("qcsp").warning(
            f"--at is {instance.clock(time)}, but the plan has all its work done by "
            f"{instance.clock(end)}."
        )
    return time if text.strip().startswith("-") else max(0, time)  # A date may be before time 0.


def _end_of_outage(option: str, text: str, instance: Instance, reading: Reading, now: int) -> int:
    """Return the time in --down. A duration with its unit, such as 2h, counts from the present."""
    from qcsp.io.tables.dates import is_duration

    if is_duration(text) and re.search(r"[^\W\d]", text):
        return now + math.ceil(reading.duration(text, option))
    return _time(option, text, instance, reading, not_before=now)


def _time(option: str, text: str, instance: Instance, reading: Reading, not_before: int) -> int:
    time = reading.time(text, not_before, option)
    if instance.origin and re.fullmatch(r"(1\d|2[0-3])[0-5]\d", text):
        logging.getLogger("qcsp").warning(
            f"{option}: {text} counts from time 0, so it is {instance.clock(time)}. "
            f"For a time of day, write {text[:2]}:{text[2:]}."
        )
    return time
