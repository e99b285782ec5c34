"""The genetic algorithms by name: the paper's, and pymoo's with the recommended operators."""

import logging
from dataclasses import dataclass
from math import ceil, comb
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.operator import Operator
from pymoo.core.problem import Problem
from pymoo.decomposition.tchebicheff import Tchebicheff

from qcsp._jit.clock import off_the_clock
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
    checked_size,
    operator,
    population_size,
)
from qcsp.algorithms.pymoo_driver import DEFAULT_GENERATIONS, evolve, with_bounded_mating
from qcsp.model import InputError
from qcsp.operators import GenomeDuplicates, MatrixRepair, MoveMutation, recommended
from qcsp.run import Limits, Run

_DEFAULT_EVALUATIONS = 2_000_000  # With local search a generation may take any number of them.


@dataclass(frozen=True, kw_only=True)
class Breeding:
    """The settings that all these algorithms share. The defaults are the recommended ones.

    Attributes:
        population: The number of genomes that survive each generation.
        offspring: The number of children in each generation. By default the population's.
        crossover_rate: The chance that two parents are crossed.
        mutation_rate: The chance that a child is mutated.
        sampling: Makes the first population. Like each operator it is a name, a class or an object.
        crossover: Makes a child of two parents.
        mutation: Changes a child.
        repair: Makes a child legal. Local search is a repair, so this takes its place.
        local_search: Whether the most promising children are annealed.
        ordered: Whether genomes carry a job order. By default they do if the mutation or the local
            search can change it, unless an operator of your own might not expect the further genes.
    """

    population: Population = 100
    offspring: Population | None = None
    crossover_rate: Rate = 0.5
    mutation_rate: Rate = 0.3
    sampling: SamplingChoice = "matrix-sampling"
    crossover: CrossoverChoice = "splice-crossover"
    mutation: MutationChoice = "move-mutation"
    repair: RepairChoice = None
    local_search: bool = True
    ordered: bool | None = None

    def arguments(self, run: Run, kind: type) -> dict[str, Any]:
        """Return the keyword arguments for a pymoo algorithm of that kind."""
        size = population_size(run, self.population, type(self).population, in_pairs=kind is not GA)
        children = self.offspring or size
        checked_size(run, "offspring", children, run.problem.n_var, in_pairs=kind is not GA)
        repair = self.repair or recommended(local_search=self.local_search)["repair"]
        return {
            "pop_size": size,
            "n_offsprings": children,
            "sampling": operator(self.sampling),
            "crossover": self._at_its_rate("crossover"),
            "mutation": self._at_its_rate("mutation"),
            "repair": operator(repair),
            "eliminate_duplicates": GenomeDuplicates(),
        }

    def evolve(self, run: Run, algorithm: Algorithm) -> None:
        """Run an algorithm that was made of these settings."""
        evaluations = ceil(run.effort * _DEFAULT_EVALUATIONS) if self.local_search else None
        run.default_to(Limits(generations=DEFAULT_GENERATIONS, evaluations=evaluations))
        ordered = self._needs_order() if self.ordered is None else self.ordered
        evolve(run, algorithm, run.problem.with_order() if ordered else run.problem)

    def _needs_order(self) -> bool:
        given = self.sampling, self.crossover, self.mutation, self.repair or MatrixRepair
        kinds = [type(operator(choice)) for choice in given]
        are_ours = all(kind.__module__.startswith("qcsp.operators.") for kind in kinds)
        is_searched = self.local_search or MoveMutation in kinds
        if is_searched and not are_ours:
            logging.getLogger("qcsp").info(
                "Genomes are bare matrices, as an operator of your own may expect. If it reads "
                "them through problem.matrices, the setting ordered=true gives better plans."
            )
        return are_ours and is_searched

    def _at_its_rate(self, role: str) -> Operator:
        """Return the crossover or the mutation. One given as an object keeps its own rate."""
        choice, rate = getattr(self, role), getattr(self, f"{role}_rate")
        made = operator(choice)
        if not isinstance(choice, Operator):
            made.prob = rate
        elif rate not in (getattr(each, f"{role}_rate") for each in (Breeding, PaperBreeding)):
            name = type(choice).__name__
            raise InputError(
                f"{role}_rate cannot be used with an operator object: "
                f"pass {name}(prob={rate}), or the class {name}"
            )
        return made


@dataclass(frozen=True, kw_only=True)
class PaperBreeding(Breeding):
    """The same settings, with the paper's operators and numbers as their defaults."""

    population: Population = POPULATION
    crossover_rate: Rate = 0.9
    mutation_rate: Rate = 0.2
    crossover: CrossoverChoice = "blend-crossover"
    mutation: MutationChoice = "swap-mutation"
    local_search: bool = False

    def _needs_order(self) -> bool:
        return self.local_search or super()._needs_order()


@built_in("paper-ga", "plan", passes_to=PaperBreeding)
def paper_ga(
    run: Run,
    *,
    selection: SelectionChoice = "roulette-selection",
    survival: SurvivalChoice = "elitist-survival",
    **settings: Any,
) -> None:
    """Liang and Yu's genetic algorithm."""
    breeding = PaperBreeding(**settings)
    arguments = breeding.arguments(run, GA)
    arguments |= {
        "n_offsprings": breeding.offspring or arguments["pop_size"] // 2,
        "eliminate_duplicates": False,  # The paper keeps them.
    }
    breeding.evolve(
        run, GA(selection=operator(selection), survival=operator(survival), **arguments)
    )


@built_in("paper-nsga2", "front", passes_to=PaperBreeding)
def paper_nsga2(run: Run, **settings: Any) -> None:
    """pymoo's NSGA-II with the paper's operators."""
    _run(NSGA2, run, PaperBreeding(**settings))


@built_in("ga", "plan", passes_to=Breeding)
def ga(run: Run, **settings: Any) -> None:
    """pymoo's genetic algorithm with the recommended operators: nsga2 for a weighted sum."""
    _run(GA, run, Breeding(**settings))


@built_in("nsga2", "front", passes_to=Breeding)
def nsga2(run: Run, **settings: Any) -> None:
    """pymoo's NSGA-II with the recommended operators."""
    _run(NSGA2, run, Breeding(**settings))


@built_in("sms-emoa", "front", passes_to=Breeding)
def sms_emoa(run: Run, **settings: Any) -> None:
    """pymoo's SMS-EMOA with the recommended operators."""
    with off_the_clock():
        from pymoo.algorithms.moo.sms import SMSEMOA  # slow to import

    _run(SMSEMOA, run, Breeding(**settings))


@built_in("nsga3", "front", passes_to=Breeding)
def nsga3(run: Run, **settings: Any) -> None:
    """pymoo's NSGA-III with the recommended operators."""
    with off_the_clock():
        from pymoo.algorithms.moo.nsga3 import NSGA3  # slow to import

    breeding = Breeding(**settings)
    arguments = breeding.arguments(run, NSGA3)
    directions = _directions(run, arguments["pop_size"])
    arguments["pop_size"] = max(arguments["pop_size"], len(directions))
    breeding.evolve(run, with_bounded_mating(NSGA3(directions, **arguments)))


@built_in("moead", "front", passes_to=Breeding)
def moead(run: Run, *, neighbours: Population = 20, **settings: Any) -> None:
    """pymoo's MOEA/D, with Tchebycheff decomposition and the recommended operators."""
    breeding = Breeding(**settings)
    arguments = breeding.arguments(run, ParallelMOEAD)
    directions = _directions(run, arguments.pop("pop_size"))
    arguments["n_offsprings"] = min(arguments["n_offsprings"], len(directions))
    del arguments["eliminate_duplicates"]  # Each direction needs a member, even a repeated one.
    arguments |= {"n_neighbors": neighbours, "decomposition": Tchebicheff()}
    breeding.evolve(run, _ConstrainedMOEAD(directions, **arguments))


class _ConstrainedMOEAD(ParallelMOEAD):
    """MOEA/D in which less violation always wins. pymoo's own refuses constraints."""

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        super()._setup(Problem(n_obj=problem.n_obj), **kwargs)

    def _replace(self, k: int, off: Individual) -> None:
        places = self.neighbors[k]
        members = self.pop[places]
        super()._replace(k, off)
        if self.problem.has_constraints():
            excess = members.get("CV")[:, 0] - off.CV[0]
            self.pop[places[excess < 0]] = members[excess < 0]
            self.pop[places[excess > 0]] = off


def _run(kind: type, run: Run, breeding: Breeding) -> None:
    breeding.evolve(run, with_bounded_mating(kind(**breeding.arguments(run, kind))))


def _directions(run: Run, most: int) -> np.ndarray:
    """Return the finest even lattice of at most so many directions, or one for each objective."""
    from pymoo.util.reference_direction import das_dennis

    objectives, parts = len(run.problem.criteria.axes), 1
    while comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    return das_dennis(parts, objectives)
