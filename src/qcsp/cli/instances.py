"""The commands that write an instance: `convert`, `generate`, `stowage` and `export`."""

import inspect
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.files import (
    Outputs,
    check_outputs,
    reads_instance,
    refuse_overwriting,
    told_as_assumed,
    write_file,
    write_files,
    write_outputs,
)
from qcsp.cli.reading import PARAMETERS, Reading, given_options, read
from qcsp.io.options import ReadOptions, flag
from qcsp.model import InputError, Instance

if TYPE_CHECKING:
    from qcsp.io.workbook.add_call import Call


@reads_instance
def convert(instance: Instance, reading: Reading, outputs: Outputs) -> None:
    """Write an instance as .json, .csv or .xlsx. A table serves as a template for your own."""
    from qcsp.io.workbook.write_instance import cranes_file

    check_outputs(outputs, Instance)
    if isinstance(cranes := reading.options.get("cranes"), str):
        tables = [path for path in outputs or () if path.suffix.lower() == ".csv"]
        refuse_overwriting(map(cranes_file, tables), [Path(cranes)])
    write_outputs(instance, outputs, weights=reading.weights)


# `qcsp generate`: make up an instance.


def _size_option(meaning: str, default: object, panel: str | None = None) -> Any:
    return typer.Option(help=meaning, show_default=str(default), rich_help_panel=panel)


_QUAY, _VESSEL = "A whole quay", "One vessel, in the manner of QCSPgen"
_WEEK = "A terminal's week"


def _week_option(name: str, meaning: str) -> Any:
    return typer.Option(name, help=meaning, rich_help_panel=_WEEK)


def generate(
    outputs: Outputs,
    template: Annotated[
        bool,
        typer.Option(
            "--template", help="A planner's workbook to fill in: a made-up day at a terminal."
        ),
    ] = False,
    week: Annotated[
        bool,
        typer.Option("--week", help="A container terminal's week, with real cranes and ships."),
    ] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    bays: Annotated[int | None, _size_option("Bays.", "40; one vessel: 10; a week: 76")] = None,
    cranes: Annotated[int | None, _size_option("Cranes.", "one per 4 bays; one vessel: 2")] = None,
    work: Annotated[int | None, _size_option("Mean work per bay.", "10; one vessel: 100")] = None,
    safety_margin: Annotated[int, typer.Option(help="Empty bays between cranes.")] = 1,
    travel_time: Annotated[
        int | None, _size_option("A crane's time to travel one bay.", "1; a week: 20 s")
    ] = None,
    gangs: Annotated[int | None, _size_option("Gangs.", "no limit", _WEEK)] = None,
    priorities: Annotated[
        bool, _week_option("--priorities", "Give some vessels a weight or a deadline.")
    ] = False,
    free_berths: Annotated[
        bool, _week_option("--free-berths", "Let the plan choose where each vessel lies.")
    ] = False,
    shifts: Annotated[
        bool, _week_option("--shifts", "Order the gangs by shift, with one fewer at night.")
    ] = False,
    vessels: Annotated[int | None, _size_option("Vessel calls.", 5, _QUAY)] = None,
    load: Annotated[
        float | None, _size_option("How busy cranes must be to keep up.", 0.8, _QUAY)
    ] = None,
    real_cranes: Annotated[
        bool,
        typer.Option(
            "--real-cranes",
            help="Add rates, breaks, parkings, caps and the other rules of format 2.",
            rich_help_panel=_QUAY,
        ),
    ] = False,
    tasks: Annotated[
        int | None, _size_option("Make one vessel with so many tasks.", "no", _VESSEL)
    ] = None,
    layout: Annotated[
        str | None, _size_option("uniform, one-cluster or two-clusters.", "uniform", _VESSEL)
    ] = None,
    precedence: Annotated[
        float | None, _size_option("Chance that a task follows the last in its bay.", 1, _VESSEL)
    ] = None,
    apart: Annotated[
        float | None, _size_option("Chance that a task is apart from one next to it.", 0, _VESSEL)
    ] = None,
) -> None:
    """Make up an instance: a quay, a week (--week), one vessel (--tasks) or a template."""
    sizes = {name: v for name, v in locals().items() if v is not None and v is not False}
    for name in ("outputs", "template", "week"):
        sizes.pop(name, None)
    check_outputs(outputs, Instance)
    if template:
        if others := [*sizes.keys() - {"seed", "safety_margin"}, *["week"] * week]:
            raise InputError(f"{flag(min(others))} does not go with --template; edit the workbook")
        _write_template(outputs or [])
        return
    generators: dict[str, Any] = {
        "a whole quay": qcsp.generate_quay,
        "a week (--week)": qcsp.generate_week,
        "a single vessel (--tasks)": qcsp.generate_vessel,
    }
    kind = list(generators)[1 if week else 2 if tasks is not None else 0]
    for name in sizes:
        takers = [k for k, each in generators.items() if name in inspect.signature(each).parameters]
        if kind not in takers:
            raise InputError(f"{flag(name)} is for {' or '.join(takers)}, and not for {kind}")
    write_outputs(generators[kind](**sizes), outputs, weights="on-time" if week else None)


def _write_template(outputs: list[Path]) -> None:
    from qcsp.examples import terminal_contents, terminal_sheets
    from qcsp.io.workbook.write_instance import annotated_workbook

    books = [path for path in outputs if path.suffix.lower() == ".xlsx"]
    instance, weights = terminal_contents()
    write_outputs(instance, [path for path in outputs if path not in books], weights=weights)
    for path in books:
        write_file(path, annotated_workbook(terminal_sheets()))


# `qcsp stowage`: make a vessel's call from its BAPLIE and MOVINS files.


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel="The call")


_PORT = "Such as NLRTM. Repeat it if the port goes by several codes."
_ALONGSIDE = "Whether a single bay plan holds both the discharge and the load."
_ADD_TO = "Write a copy of this workbook or instance with the call added, or its bays filled in."


def stowage(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The BAPLIE and MOVINS files of one call."),
    ],
    port: Annotated[list[str], typer.Option("--port", metavar="CODE", help=_PORT)],
    terminal: Annotated[
        str | None, typer.Option(metavar="CODE", help="Such as ECT. Default: all terminals.")
    ] = None,
    alongside: Annotated[bool | None, typer.Option(help=_ALONGSIDE, show_default=False)] = None,
    first_bay: Annotated[
        int | None, _option("N", "The quay's bay at its left end. Default: 1.")
    ] = None,
    position: Annotated[
        str | None, _option("METRES", "The mark at its left end, in place of --first-bay.")
    ] = None,
    loa: Annotated[
        str | None, _option("METRES", "Its length. Default: up to the last hatch with a box.")
    ] = None,
    side_to: Annotated[str | None, _option("port|starboard", "Its side to the quay.")] = None,
    vessel: Annotated[str | None, _option("NAME", "Default: the name in the files.")] = None,
    arrival: Annotated[str | None, _option("TIME", "Such as '2026-03-04 18:30'.")] = None,
    due: Annotated[str | None, _option("TIME", "When its work should end.")] = None,
    add_to: Annotated[Path | None, _option("INSTANCE", _ADD_TO)] = None,
    outputs: Outputs = None,
    **reading: Any,
) -> None:
    """Count a call's moves by hatch from stowage files, and write them as a table or instance."""
    from qcsp.io.stowage import read_call

    given = given_options(reading)
    cranes = Path(given["cranes"]) if isinstance(given.get("cranes"), str) else None
    check_outputs(outputs, Instance)
    refuse_overwriting(outputs or (), filter(None, [*files, add_to, cranes]))
    details = {"vessel": vessel, "first_bay": first_bay, "position": position, "loa": loa}
    details |= {"side_to": side_to, "arrival": arrival, "due": due}
    with told_as_assumed(files[0]) as assumed:
        call = read_call(files, port, terminal, alongside, details, given.get("encoding"), assumed)
        if add_to:
            contents = _added(call, add_to, given, outputs or [], assumed)
        else:
            contents = _alone(call, given, outputs or [], assumed)
    write_files(contents)
    _print_moves(call)


*_OWN, _ = inspect.signature(stowage).parameters.values()
stowage.__signature__ = inspect.Signature([*_OWN, *PARAMETERS])  # type: ignore[attr-defined]
stowage.__annotations__ |= {parameter.name: parameter.annotation for parameter in PARAMETERS}


def _alone(
    call: "Call", given: dict[str, Any], outputs: list[Path], assumed: list[str]
) -> dict[Path, bytes | str]:
    """Return the files of the call. With nothing said of the quay, a sheet gets its table alone."""
    from qcsp.io.stowage import call_instance
    from qcsp.io.tables.write import csv_bytes, workbook_bytes
    from qcsp.outputs import render

    knows_quay = given.keys() - {"encoding"}
    whole = [path for path in outputs if knows_quay or path.suffix.lower() == ".json"]
    instance = call_instance(call, ReadOptions(**given), None, assumed if whole else [])
    contents: dict[Path, bytes | str] = {}
    for path in outputs:
        if path in whole:
            contents |= render(instance, path, None)
        elif path.suffix.lower() == ".csv":
            contents[path] = csv_bytes(call.rows())
        else:
            contents[path] = workbook_bytes({"vessels": call.rows()})
    return contents


def _added(
    call: "Call", source: Path, given: dict[str, Any], outputs: list[Path], assumed: list[str]
) -> dict[Path, bytes | str]:
    """Return the files of `source` with the call. One of the same form is an edited copy."""
    from qcsp.io.read import read_file
    from qcsp.io.workbook.add_call import with_call
    from qcsp.io.workbook.call_cells import table_with_call
    from qcsp.outputs import render

    if all(path.suffix.lower() == ".csv" for path in (source, *outputs)):
        given = {"cranes": 1} | given  # The copy holds no cranes, but reading needs one.
    instance, reading = read(source, given, {})
    held = read_file(source, ReadOptions(**given), [])
    sheet = held.tables[0].sheet if held.tables else None
    form = sheet and (".csv" if sheet.separator else ".xlsx")
    contents: dict[Path, bytes | str] = {}
    if copies := [path for path in outputs if path.suffix.lower() == form]:
        copy, instance = table_with_call(source, held, ReadOptions(**given), call, assumed)
        contents = dict.fromkeys(copies, copy)
    else:
        instance = with_call(instance, call, assumed, reading.clock)
    for path in (path for path in outputs if path not in copies):
        contents |= render(instance, path, None, reading.weights)
    return contents


def _print_moves(call: "Call") -> None:
    from qcsp.summary.table import Column, Table

    columns = [Column("Hatch", "text", [*(f"{hatch:02}" for hatch in call.hatches), "All"])]
    totals: Counter[str] = Counter()
    for operation, level in call.stages:
        counts = [call.moves[hatch, operation, level] for hatch in call.hatches]
        columns.append(Column(f"{operation.title()} {level}", "count", [*counts, sum(counts)]))
        totals[operation] += sum(counts)
    counted = ", ".join(f"{total} to {operation}" for operation, total in totals.items())
    print(f"Moves of {call.name}: {counted}\n\n{Table(None, *columns)}")


# `qcsp export`: write the MILP for another solver.


_Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write: .lp or .mps.")
]
_Visits = Annotated[
    int, typer.Option(metavar="N", help="How often one crane may visit one split task.")
]


@reads_instance
def export(
    instance: Instance,
    output: _Output,
    weights: options.Weights = None,
    mode: options.Mode = "whole-quay",
    visits: _Visits = 1,
) -> None:
    """Write the mixed-integer model as an LP or MPS file, for CPLEX, Gurobi and the like."""
    qcsp.export_milp(
        instance, output, weights=options.parse_weights(weights), mode=mode, visits=visits
    )
    print(f"Wrote {output}", file=sys.stderr)
