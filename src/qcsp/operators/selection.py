"""Which genomes breed and which survive: the paper's rules, and a quick test for duplicates."""

from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from qcsp.problems import WholeQuayProblem


class RouletteSelection(Selection):
    """Draws parents with chances in proportion to 1 / objective.

    With several objectives the chances go by 1 / (1 + rank).
    A genome that breaks a constraint is less likely than any that breaks them less.
    """

    def _do(
        self,
        problem: WholeQuayProblem,
        pop: Population,
        n_select: int,
        n_parents: int,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        F = np.array([individual.F for individual in pop])
        cost = F[:, 0] if F.shape[1] == 1 else 1 + NonDominatedSorting().do(F, return_rank=True)[1]
        cost = cost - 2 * min(cost.min(), 0)  # A subclass's objective may be below 0.
        if len(pop[0].G) or len(pop[0].H):
            levels = np.unique(pop.get("CV")[:, 0], return_inverse=True)[1]
            cost = cost + levels * (cost.max() or 1)
        fitness = 1 / cost if cost.all() else cost == 0
        return random_state.choice(len(pop), (n_select, n_parents), p=fitness / fitness.sum())


class ElitistSurvival(Survival):
    """The paper's rule: the best half of the parents survive, and the best children fill the rest.

    If there are too few children, the next best parents make up the number. No child passes
    ahead of a parent that breaks the constraints less.
    """

    def __init__(self, elite_share: float = 0.5) -> None:
        super().__init__(filter_infeasible=False)
        self.elite_share = elite_share

    def _do(
        self,
        problem: WholeQuayProblem,
        pop: Population,
        *args: Any,
        n_survive: int,
        random_state: np.random.Generator,
        algorithm: Any = None,
        **kwargs: Any,
    ) -> Population:
        # pymoo lists the parents first.
        parent_count = n_survive if algorithm is None else len(algorithm.pop)
        ranking = fittest_first(problem, pop, random_state)
        parents, children = ranking[ranking < parent_count], ranking[ranking >= parent_count]
        elite = int(np.ceil(self.elite_share * n_survive))
        queue = pop[np.concatenate([parents[:elite], children, parents[elite:]])]
        if problem.has_constraints():
            queue = queue[np.argsort(queue.get("CV")[:, 0], kind="stable")]
        return queue[:n_survive]


def unfitness(individual: Individual) -> tuple[float, ...]:
    """Return a key that sorts by violation, and then by the objective or by rank and crowding.

    Where the algorithm keeps neither, the sum of the objectives at least respects dominance.
    """
    if individual.F is None or len(individual.F) == 0:
        return ()
    if len(individual.F) == 1:
        return _violation(individual), individual.F[0]
    rank, crowding = individual.get("rank") or 0, individual.get("crowding") or 0
    return _violation(individual), rank, -crowding, individual.F.sum()


def _violation(individual: Individual) -> float:
    return individual.CV[0] if len(individual.G) or len(individual.H) else 0


def fittest_first(
    problem: WholeQuayProblem, pop: Population, random: np.random.Generator
) -> np.ndarray:
    """Return the population's indices, sorted. With several objectives, set rank and crowding."""
    if problem.n_obj > 1:
        from pymoo.operators.survival.rank_and_crowding import RankAndCrowding  # slow to import

        RankAndCrowding().do(problem, pop, random_state=random)
    return np.array(sorted(range(len(pop)), key=lambda index: unfitness(pop[index])), int)


class GenomeDuplicates(DuplicateElimination):
    """Finds equal genomes by hashing. Pass it as `eliminate_duplicates`.

    pymoo's default measures the distance between every pair, which takes half of a generation.
    """

    def _do(
        self, pop: Population, other: Population | None, is_duplicate: np.ndarray
    ) -> np.ndarray:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            genes = individual.X.tobytes()
            is_duplicate[index] = genes in seen
            seen.add(genes)
        return is_duplicate
