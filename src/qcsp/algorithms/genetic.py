"""The paper's genetic algorithm, and NSGA-II with the same operators."""

from typing import Annotated, Any

from pydantic import Field
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA

from qcsp.algorithms.recipe import recipe
from qcsp.operators import (
    BlendCrossover,
    ElitistSurvival,
    GenomeDuplicates,
    MatrixRepair,
    MatrixSampling,
    RouletteSelection,
    SwapMutation,
)
from qcsp.problems import WholeQuayProblem

Population = Annotated[int, Field(ge=2, le=100_000)]
Rate = Annotated[float, Field(ge=0, le=1)]


@recipe("paper-ga", "plan")
def paper_ga(
    problem: WholeQuayProblem,
    *,
    population: Population = 150,
    crossover_rate: Rate = 0.9,
    mutation_rate: Rate = 0.2,
) -> GA:
    """Liang and Yu's genetic algorithm."""
    return GA(
        pop_size=population,
        n_offsprings=population // 2,
        selection=RouletteSelection(),
        survival=ElitistSurvival(),
        **matrix_operators(crossover_rate, mutation_rate),
    )


@recipe("nsga2", "front")
def nsga2(
    problem: WholeQuayProblem,
    *,
    population: Population = 150,
    crossover_rate: Rate = 0.9,
    mutation_rate: Rate = 0.2,
) -> NSGA2:
    """pymoo's NSGA-II with the paper's operators."""
    return NSGA2(pop_size=population, **matrix_operators(crossover_rate, mutation_rate))


def matrix_operators(crossover_rate: float, mutation_rate: float) -> dict[str, Any]:
    return {
        "sampling": MatrixSampling(),
        "crossover": BlendCrossover(crossover_rate),
        "mutation": SwapMutation(mutation_rate),
        "repair": MatrixRepair(),
        "eliminate_duplicates": GenomeDuplicates(),
    }
