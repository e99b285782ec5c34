"""The paper's genetic algorithm, and NSGA-II with the same operators."""

from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.operator import Operator

from qcsp.algorithms.base import (
    POPULATION,
    CrossoverChoice,
    MutationChoice,
    Population,
    Rate,
    RepairChoice,
    SamplingChoice,
    SelectionChoice,
    SurvivalChoice,
    built_in,
    operator,
    population_size,
)
from qcsp.algorithms.pymoo_driver import evolve, with_bounded_mating
from qcsp.model import InputError
from qcsp.operators import GenomeDuplicates
from qcsp.run import Run

_CROSSOVER_RATE, _MUTATION_RATE = 0.9, 0.2


def matrix_operators(
    crossover_rate: Rate = _CROSSOVER_RATE,
    mutation_rate: Rate = _MUTATION_RATE,
    sampling: SamplingChoice = "matrix-sampling",
    crossover: CrossoverChoice = "blend-crossover",
    mutation: MutationChoice = "swap-mutation",
    repair: RepairChoice = "matrix-repair",
) -> dict[str, Any]:
    """The keyword arguments that make one of pymoo's genetic algorithms breed matrices."""
    return {
        "sampling": operator(sampling),
        "crossover": _at_rate(crossover, crossover_rate, _CROSSOVER_RATE),
        "mutation": _at_rate(mutation, mutation_rate, _MUTATION_RATE),
        "repair": operator(repair),
        "eliminate_duplicates": GenomeDuplicates(),
    }


def _at_rate(choice: Any, rate: float, usual: float) -> Operator:
    """A class runs at the rate of the settings. An object has been given a rate of its own."""
    made = operator(choice)
    if not isinstance(choice, Operator):
        made.prob = rate
    elif rate != usual:
        name = type(choice).__name__
        raise InputError(f"a {name} object has its own prob; to set the rate, give the class")
    return made


@built_in("paper-ga", "plan", passes_to=matrix_operators)
def paper_ga(
    run: Run,
    *,
    population: Population = POPULATION,
    selection: SelectionChoice = "roulette-selection",
    survival: SurvivalChoice = "elitist-survival",
    local_search: bool = False,
    **operators: Any,
) -> None:
    """Liang and Yu's genetic algorithm."""
    size = population_size(run, population)
    if local_search:
        operators = {"repair": "local-search", **operators}
    algorithm = GA(
        pop_size=size,
        n_offsprings=size // 2,
        selection=operator(selection),
        survival=operator(survival),
        # The paper keeps duplicates. Mating again to replace them would triple the time.
        **matrix_operators(**operators) | {"eliminate_duplicates": False},
    )
    evolve(run, algorithm, run.problem.with_order() if local_search else run.problem)


@built_in("nsga2", "front", passes_to=matrix_operators)
def nsga2(run: Run, *, population: Population = POPULATION, **operators: Any) -> None:
    """pymoo's NSGA-II with the paper's operators."""
    size = population_size(run, population, in_pairs=True)
    evolve(run, with_bounded_mating(NSGA2(pop_size=size, **matrix_operators(**operators))))
