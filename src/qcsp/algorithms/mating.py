"""Keep a genetic algorithm quick where there are few genomes left to find."""

from typing import Any, TypeVar

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.mating import Mating
from pymoo.core.population import Population

_FEWEST_TRIES = 6
_FEWEST_CHILDREN_TRIED = 200

Genetic = TypeVar("Genetic", bound=GeneticAlgorithm)


def with_bounded_mating(algorithm: Genetic) -> Genetic:
    algorithm.mating = _BoundedMating(**vars(algorithm.mating))
    return algorithm


class _BoundedMating(Mating):
    """After a few tries for new children, repeats fill the generation. pymoo would try 100 times,
    which on a small instance takes nearly all of a run. If no child is new, the search ends.
    """

    def do(self, problem: Any, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        tries = max(_FEWEST_TRIES, _FEWEST_CHILDREN_TRIED // n_offsprings)
        children = super().do(problem, pop, n_offsprings, n_max_iterations=tries, **kwargs)
        if 0 < (missing := n_offsprings - len(children)) < n_offsprings:
            repeats = self.repair(problem, self._do(problem, pop, missing, **kwargs), **kwargs)
            return Population.merge(children, repeats[:missing])
        return children
