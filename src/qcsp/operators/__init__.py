"""pymoo operators for the crane x task matrix. Each gives only legal matrices."""

from qcsp.operators.crossover import BlendCrossover
from qcsp.operators.local_search import LocalSearch
from qcsp.operators.mutation import SwapMutation
from qcsp.operators.repair import MatrixRepair
from qcsp.operators.sampling import MatrixSampling
from qcsp.operators.selection import ElitistSurvival, GenomeDuplicates, RouletteSelection

__all__ = [
    "BlendCrossover",
    "ElitistSurvival",
    "GenomeDuplicates",
    "LocalSearch",
    "MatrixRepair",
    "MatrixSampling",
    "RouletteSelection",
    "SwapMutation",
]
