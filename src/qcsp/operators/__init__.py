"""pymoo operators for the genome of a quay. Each gives only legal genomes.

`recommended` gives the strongest set. The paper's GA has `BlendCrossover`, `SwapMutation` and
`ElitistSurvival` from its text, and our `MatrixSampling`, `RouletteSelection` and `MatrixRepair`
where the text is silent.
"""

from typing import Any

from qcsp.operators.crossover import BlendCrossover, SpliceCrossover
from qcsp.operators.local_search import LocalSearch
from qcsp.operators.mutation import MoveMutation, SwapMutation
from qcsp.operators.repair import MatrixRepair, StretchRepair
from qcsp.operators.sampling import MatrixSampling
from qcsp.operators.selection import ElitistSurvival, GenomeDuplicates, RouletteSelection

__all__ = [
    "BlendCrossover",
    "ElitistSurvival",
    "GenomeDuplicates",
    "LocalSearch",
    "MatrixRepair",
    "MatrixSampling",
    "MoveMutation",
    "RouletteSelection",
    "SpliceCrossover",
    "StretchRepair",
    "SwapMutation",
    "recommended",
]


def recommended(algorithm: type | None = None, *, local_search: bool = True) -> dict[str, Any]:
    """Return the keyword arguments that suit a genetic algorithm of pymoo to this problem.

    Use them as in `NSGA2(**recommended())`. Under pymoo's `minimize`, make the problem with
    `ordered=True`, so that they can search the order of the jobs. `solve` and `front` see to that.

    Args:
        algorithm: The algorithm's class. It is needed only for MOEA/D, which refuses one of the
            usual arguments.
        local_search: Whether the most promising children are annealed, which is the paper's step
            of refinement. Without it the algorithm evaluates nothing but its own children.
    """
    from pymoo.algorithms.moo.moead import MOEAD  # slow to import

    arguments = {
        "sampling": MatrixSampling(),
        "crossover": SpliceCrossover(),
        "mutation": MoveMutation(),
        "repair": LocalSearch(prob=0.03, steps_per_task=600) if local_search else MatrixRepair(),
        "eliminate_duplicates": GenomeDuplicates(),
    }
    if algorithm is not None and issubclass(algorithm, MOEAD):
        del arguments["eliminate_duplicates"]  # Each direction needs a member, even a repeated one.
    return arguments
