"""The paper's mutation."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation

from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem


class SwapMutation(Mutation):
    """Pick a row and two of its genes. The smaller swaps with the gene in the next row, the
    larger with the gene in the row before. The first and last rows count as neighbours.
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
