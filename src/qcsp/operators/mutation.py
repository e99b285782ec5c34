"""Mutations: the paper's swap in the matrix, and the annealer's moves on the job list."""

from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.variable import get

from qcsp.decoder.genome import genomes_of
from qcsp.moves import replace_by_neighbours
from qcsp.operators.repair import batch_of, repaired
from qcsp.problems import WholeQuayProblem


class SwapMutation(Mutation):
    """The paper's mutation, which swaps two genes of a row with those of neighbouring rows.

    The smaller of the two swaps with the gene in the next row, and the larger with the gene in the
    row before. The first and last rows count as neighbours.
    """

    def __init__(self, prob: float = 0.2) -> None:
        super().__init__(prob=prob)

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        mutants, (cranes, tasks) = X.copy(), problem.shape
        if not tasks:
            return mutants
        matrices, each = problem.matrices(mutants), np.arange(len(X))
        row = random_state.integers(cranes, size=len(X))
        first = random_state.integers(tasks, size=len(X))
        second = (first + random_state.integers(1, max(tasks, 2), size=len(X))) % tasks
        in_order = matrices[each, row, first] <= matrices[each, row, second]
        smaller, larger = np.where(in_order, (first, second), (second, first))
        for column, step in ((smaller, 1), (larger, -1)):
            here, there = (each, row, column), (each, (row + step) % cranes, column)
            matrices[here], matrices[there] = matrices[there], matrices[here]
        return repaired(problem, mutants)


class MoveMutation(Mutation):
    """Makes one of the annealer's moves in each genome's job list, in compiled code.

    The move is taken whether it helps or not. It can change the order of the jobs only if the
    problem is `ordered`.

    Args:
        prob: The chance that a child is mutated. One that only repeats a member of the population
            would be wasted, so it is always mutated unless `prob` is 0.
        moves: The only moves to use, as `qcsp.moves.neighbours` takes them. They may be your own.
    """

    def __init__(self, prob: float = 0.3, moves: Any = None) -> None:
        super().__init__(prob=prob)
        self.moves = moves

    def do(
        self,
        problem: WholeQuayProblem,
        pop: Population,
        inplace: bool = True,
        *,
        random_state: np.random.Generator | None = None,
        algorithm: Any = None,
        **kwargs: Any,
    ) -> Population:
        pop, random = pop if inplace else deepcopy(pop), np.random.default_rng(random_state)
        is_chosen = random.random(len(pop)) < get(self.prob, size=len(pop))
        if algorithm is not None and get(self.prob):
            members = {member.X.tobytes() for member in algorithm.pop}
            is_chosen |= [child.X.tobytes() in members for child in pop]
        if len(chosen := pop[is_chosen]):
            chosen.set("X", self._do(problem, chosen.get("X"), random_state=random))
        return pop

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        lists, lengths, _ = batch_of(problem, X)
        replace_by_neighbours(problem, lists, lengths, random_state, self.moves)
        return genomes_of(problem.arrays, lists, lengths, problem.n_var)
