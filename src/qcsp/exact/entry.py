"""The ways into the exact models: the algorithms `milp` and `cpsat`, and `export_milp`."""

import os
from pathlib import Path

from qcsp.algorithms.base import built_in
from qcsp.algorithms.baselines import even_split
from qcsp.exact.size_limits import Capacity
from qcsp.io.files import check_writable, write_atomically
from qcsp.model import InputError, Instance
from qcsp.model.objectives import Weights
from qcsp.problems.whole_quay import problem_class
from qcsp.run import Run

# SCIP takes a millionth for 0, which a big M of more than a million would turn into a whole unit.
_MILP = Capacity("milp", constraints=150_000, largest_number=10**6)
_CPSAT = Capacity("cpsat", constraints=600_000, largest_number=10**11)
_EXPORT = Capacity("export", constraints=600_000, largest_number=10**9)


@built_in("milp", "plan", exact=True)
def milp(run: Run, *, cold_start: bool = False, visits: int = 1) -> None:
    """The paper's mixed-integer model, solved by SCIP. For small instances."""
    _MILP.check(run.problem, visits)
    from qcsp.exact.proofs import prove_by_milp

    prove_by_milp(run, cold_start, visits)


@built_in("cpsat", "plan", "front", exact=True)
def cpsat(run: Run, *, cold_start: bool = False, visits: int = 1) -> None:
    """A constraint model, solved by CP-SAT. It proves a plan or a front of a small instance."""
    _CPSAT.check(run.problem, visits)
    from qcsp.exact.proofs import enumerate_front, prove_by_cpsat

    (enumerate_front if run.problem.objectives else prove_by_cpsat)(run, cold_start, visits)


def export_milp(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    weights: Weights | None = None,
    mode: str = "whole-quay",
    visits: int = 1,
) -> None:
    """Write the model that `milp` solves as an .lp or .mps file. Needs the extra `exact`.

    Args:
        instance: The instance to model.
        path: The file to write. Its ending sets the format.
        weights: The objective is this weighted sum. It may hold only built-in objectives.
        mode: "whole-quay" or "per-vessel".
        visits: How many jobs one crane may have on one split task.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a MILP is written as .lp or .mps")
    check_writable(Path(path))
    problem = problem_class(mode)(instance, weights=weights)
    if not instance.tasks:
        raise InputError(f"{instance.name!r} has no work, so there is no model to write")
    _EXPORT.check(problem, visits)

    from qcsp.exact.milp_text import FORMATS, linearised
    from qcsp.exact.pairwise import milp_model

    pairwise = milp_model(problem, even_split(problem), visits)
    lines = FORMATS[suffix](linearised(pairwise, pairwise.grain))
    write_atomically(path, "".join(f"{line}\n" for line in lines))
