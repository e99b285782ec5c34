"""Simulated annealing as an operator for any algorithm."""

from typing import Any

import numpy as np

from qcsp.operators.repair import MatrixRepair, repaired
from qcsp.problems import WholeQuayProblem
from qcsp.search.attempts import Attempt, make_attempts, random_weights


class LocalSearch(MatrixRepair):
    """Pass it as `repair`. It repairs every genome, then anneals each with probability `prob`.

    On an ordered problem it searches the job order too. With several objectives each genome is
    annealed in a random direction. No genome gets worse, and every step counts as an evaluation.
    """

    def __init__(self, prob: float = 0.02, steps_per_task: int = 100) -> None:
        super().__init__()
        self.prob, self.steps_per_task = prob, steps_per_task

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        random_state: np.random.Generator | None = None,
        algorithm: Any = None,
        **kwargs: Any,
    ) -> np.ndarray:
        X, random = repaired(problem, X), np.random.default_rng(random_state)
        chosen = np.flatnonzero(random.random(len(X)) < self.prob)
        if not (len(chosen) and problem.n_var):
            return X
        F = np.array([]) if algorithm is None else algorithm.pop.get("F")
        attempts = [
            Attempt(problem.jobs(X[row]), random_weights(problem, F, random)) for row in chosen
        ]
        steps = self.steps_per_task * problem.shape[1]
        results = make_attempts(problem, attempts, steps, random)
        for row, attempt, (found, _) in zip(chosen, attempts, results, strict=False):
            # A bare matrix may decode otherwise than the list it came from, so judge the genome.
            genomes = [*map(problem.encode, found[:1]), X[row]]
            X[row] = min(
                genomes, key=lambda x: problem.score_jobs(problem.jobs(x)) @ attempt.weights
            )
        if algorithm is not None:
            algorithm.evaluator.n_eval += steps * len(results)
        return X
