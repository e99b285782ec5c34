"""Simulated annealing as an operator for any algorithm."""

from typing import Any

import numpy as np

from qcsp.operators.repair import MatrixRepair, repaired
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search.annealer import Annealer
from qcsp.search.parameters import Parameters
from qcsp.search.surrogate import likeness_of


class LocalSearch(MatrixRepair):
    """Pass it as `repair`. It repairs every genome, then anneals each with probability `prob`.

    On an ordered problem it searches the job order too. With several objectives each genome is
    annealed in a random direction. No genome gets worse, and every step counts as an evaluation.
    `parameters` are those of `qcsp.moves`.
    """

    def __init__(
        self, prob: float = 0.02, steps_per_task: int = 100, parameters: Parameters | None = None
    ) -> None:
        super().__init__()
        self.prob, self.steps_per_task = prob, steps_per_task
        self.parameters = parameters or Parameters()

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
        # Under pymoo's own `minimize` there is no run.
        run = getattr(problem, "run", None) or Run(problem, seed=int(random.integers(2**63)))
        before, annealer = run.evaluations, Annealer(run, self.parameters)
        annealer.likeness = likeness_of(
            run, lambda _, count: [problem.jobs(x) for x in random.choice(X, count)]
        )
        children = [
            annealer.reheated(problem.jobs(X[row]), annealer.some_weights())._replace(
                in_sweeps=not problem.ordered
            )
            for row in chosen
        ]
        results = annealer.anneal(children, self.steps_per_task)
        for row, child, found in zip(chosen, children, results, strict=False):
            # A bare matrix may decode otherwise than its list, so judge the genome.
            genomes = [problem.encode(found.jobs(0)), X[row]]
            scores = run.problem.score(map(problem.jobs, genomes))
            X[row] = genomes[np.lexsort([scores.table @ child.weights, scores.violation])[0]]
        if algorithm is not None:
            algorithm.evaluator.n_eval += run.evaluations - before
        return X
