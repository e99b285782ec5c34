"""The paper's arithmetic crossover."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.population import Population

from qcsp.operators.selection import unfitness
from qcsp.problems import WholeQuayProblem


class BlendCrossover(Crossover):
    """The child is d x the fitter parent + (1 - d) x the other, with d drawn from (0.5, 1).

    Rounding keeps column sums. A column that may not be split comes whole from the fitter
    parent with probability d.
    """

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=prob)

    def do(
        self, problem: WholeQuayProblem, pop: Any, parents: Any = None, *args: Any, **kwargs: Any
    ) -> Population:
        # `_do` sees only genes, so the fitter parent is put first here.
        couples = pop if parents is None else [pop[couple] for couple in parents]
        ranked = [sorted(couple, key=unfitness) for couple in couples]
        return super().do(problem, ranked, None, *args, **kwargs)

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        children, split = X[:1].copy(), problem.arrays.tasks["split"] == 1
        for child, other in zip(problem.matrices(children[0]), problem.matrices(X[1]), strict=True):
            share = random_state.uniform(0.5, 1)
            shares = np.where(split, share, random_state.random(len(split)) < share)
            running = np.rint(other.cumsum(axis=0) + shares * (child - other).cumsum(axis=0))
            child[0], child[1:] = running[0], running[1:] - running[:-1]
        return children
