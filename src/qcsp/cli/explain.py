"""`qcsp explain`: say why each vessel stays as long as it does, and why cranes stand idle."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qcsp
from qcsp.cli.console import print_table
from qcsp.cli.files import Outputs, check_outputs, read_one_plan, reads_instance, write_outputs
from qcsp.cli.reading import Reading
from qcsp.model import Instance
from qcsp.model.errors import printable, unknown

if TYPE_CHECKING:
    from qcsp.explanation import Explanation

_STEPS = "from", "length", "cause", "what_happens"


@reads_instance
def explain(
    instance: Instance,
    reading: Reading,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan to explain.")],
    vessel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Follow this vessel's stay step by step.")
    ] = None,
    crane: Annotated[
        str | None, typer.Option(metavar="NAME", help="Follow this crane's idle time likewise.")
    ] = None,
    outputs: Outputs = None,
) -> None:
    """Say why each vessel stays as long as it does, and why cranes stand idle."""
    from qcsp.summary.explanations import cause_table, sentences, step_table

    check_outputs(outputs, qcsp.Explanation)
    plan = read_one_plan(plan_file, instance, reading.options.get("encoding"))
    found = qcsp.explain(instance, plan)
    if crane is not None and crane not in instance.crane_index:
        raise unknown("crane", crane, instance.crane_index)
    for name in (call.name for call in instance.calls if call.name not in found.vessels):
        print(
            printable(f"{name} has no job to explain, as a tally reported all its moves as done.")
        )
    if vessel is not None:
        if vessel not in found.vessels:
            raise unknown("vessel", vessel, found.vessels)
        found = replace(found, vessels={vessel: found.vessels[vessel]})
    try:
        write_outputs(found, outputs, instance=instance)
    finally:
        if vessel is not None:
            print(*map(printable, sentences(found)), sep="\n")
            print_table(cause_table(instance, "Vessel", found.vessels))
            print_table(step_table(instance, "Vessel", found.vessels).only(*_STEPS))
        if crane is not None:
            idle = {crane: found.cranes[crane]}
            print_table(cause_table(instance, "Crane", idle), "Why it stands idle")
            print_table(step_table(instance, "Crane", idle).only(*_STEPS))
        if vessel is None and crane is None:
            _print_overview(found)


def _print_overview(found: "Explanation") -> None:
    from qcsp.explanation import CAUSES
    from qcsp.summary.explanations import cause_table, sentences

    late = list(sentences(found, late_only=True))
    print(*map(printable, late or ["No vessel is late."]), sep="\n")
    if cause := found.main_cause:
        print(f"Over all {'late ' * bool(late)}vessels, most time is lost to {CAUSES[cause]}.")
    print_table(cause_table(found.instance, "Vessel", found.vessels), "Where each stay goes")
    print_table(cause_table(found.instance, "Crane", found.cranes), "Why each crane stands idle")
    print("\nTo follow one of them step by step, add --vessel NAME or --crane NAME.")
