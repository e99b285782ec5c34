"""`qcsp what-if`: compare an instance with edited copies, or with changes given as options."""

from pathlib import Path
from typing import Annotated, Any

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.files import Outputs, check_outputs, read_one_plan, reads_instance, write_outputs
from qcsp.cli.reading import Reading
from qcsp.cli.research import Cores, option
from qcsp.model import InputError, Instance
from qcsp.model.errors import whole_number

_CHANGES = "Changes (each makes a case, and may be repeated)"
_KEEP = "Also write each case's instance and plan to this new folder."


def _change(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel=_CHANGES)


@reads_instance
def what_if(
    instances: list[Instance],
    reading: Reading,
    more_gangs: Annotated[
        list[str] | None, _change("N", "More gangs, at once and in each shift. Below 0, fewer.")
    ] = None,
    more_cranes: Annotated[list[str] | None, _change("N", "Further cranes on the rail.")] = None,
    without: Annotated[list[str] | None, _change("CRANE", "A crane is taken off the rail.")] = None,
    down: Annotated[
        list[str] | None, _change("CRANE=FROM..TO", "An outage, such as 'QC2=Tue 06:00..14:00'.")
    ] = None,
    delay: Annotated[
        list[str] | None, _change("VESSEL=TIME", "A ship arrives so much later, such as 2h.")
    ] = None,
    berth: Annotated[
        list[str] | None, _change("VESSEL=PLACE", "Its first bay, a mark such as 320m, or free.")
    ] = None,
    cap: Annotated[list[str] | None, _change("VESSEL=N", "The most cranes on a ship.")] = None,
    priority: Annotated[
        list[str] | None, _change("VESSEL=WEIGHT", "A ship's time counts so many times.")
    ] = None,
    rush: Annotated[
        list[str] | None, _change("VESSEL", "How early can it leave, and at what cost to others?")
    ] = None,
    together: Annotated[
        bool,
        typer.Option("--together", help="Add a case with all changes.", rich_help_panel=_CHANGES),
    ] = False,
    algorithm: options.Algorithm = "memetic",
    settings: options.Settings = None,
    weights: options.Weights = None,
    constraints: options.Constraints = None,
    timing: options.Timing = None,
    time_limit: options.TimeLimit = None,
    generations: options.Generations = None,
    evaluations: options.Evaluations = None,
    seeds: Annotated[int, option("N", "Searches of each case. Their spread is the noise.")] = 3,
    seed: Annotated[int, option("N", "The first of those seeds.")] = 1,
    workers: Cores = None,
    mode: options.Mode = "whole-quay",
    window: options.Window = None,
    start: Annotated[Path | None, option("PLAN", "A plan for the base to start from.")] = None,
    keep: Annotated[Path | None, option("FOLDER", _KEEP)] = None,
    outputs: Outputs = None,
) -> None:
    """Compare the first instance with edited copies of it, or with changes given as options.

    Each case and seed is searched within the limits, or else for 5 seconds.
    """
    given = locals()
    from qcsp.comparison.cases import CHANGES, changed

    check_outputs(outputs, qcsp.WhatIf)
    if keep and keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
        raise InputError(f"{keep}: --keep needs a folder that is new or empty")
    base, *copies = instances
    texts = [f"{word} {text}" for word in CHANGES for text in given[word.replace("-", "_")] or ()]
    texts += ["; ".join(texts)] * (together and len(texts) > 1)
    assert reading.clock
    result = qcsp.what_if(
        base,
        [*copies, *(changed(base, text, reading.clock) for text in texts)],
        algorithm=algorithm,
        settings=options.parse_pairs("--set", settings),
        weights=options.parse_weights(reading.weights if weights is None else weights),
        constraints=constraints or (),
        timing=timing or (),
        time_limit=time_limit,
        generations=generations,
        evaluations=evaluations,
        seeds=range(seed, seed + whole_number("the number of seeds", seeds, 1, 100)),
        mode=mode,
        window=options.parse_window(window, reading),
        start=read_one_plan(start, base) if start else None,
        workers=workers,
    )
    try:
        write_outputs(result, outputs)
        if keep:
            _keep(result, keep)
    finally:
        print(result)


def _keep(result: "qcsp.WhatIf", folder: Path) -> None:
    from qcsp.comparison.store import file_names, make_folder

    make_folder(folder)
    for case, stem in file_names(result.outcomes).items():
        write_outputs(result.outcomes[case].instance, [folder / f"{stem}.json"])
        write_outputs(result.outcomes[case].plan, [folder / f"{stem}.plan.json"])
