"""`qcsp export`: write the MILP for another solver."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import qcsp
from qcsp.cli import options
from qcsp.cli.files import reads_instance
from qcsp.model import Instance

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
