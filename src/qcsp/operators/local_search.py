"""The paper's step of refinement: simulated annealing as an operator for any pymoo algorithm."""

from typing import Any

import numpy as np

from qcsp.operators.repair import MatrixRepair, repaired
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search.annealer import Annealer
from qcsp.search.objective_fit import fit_objectives
from qcsp.search.parameters import Parameters


class LocalSearch(MatrixRepair):
    """Repairs every genome, and then anneals the most promising ones. Pass it as `repair`.

    With several objectives each anneal draws random weights, and takes the genome that is best
    under them. The good plans that it passes on its way replace genomes that they dominate.
    No genome gets worse. Every step, and every genome that is ranked, counts as an evaluation.
    The order of the jobs is searched too if the problem is `ordered`.

    Args:
        prob: The share of genomes that are annealed, on average.
        steps_per_task: The length of one anneal.
        parameters: How to anneal, as for the algorithm `memetic`.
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
        count = random.binomial(len(X), self.prob)
        if not (count and problem.n_var):
            return X
        # Under pymoo's own `minimize` there is no run.
        run = getattr(problem, "run", None) or Run(problem, seed=int(random.integers(2**63)))
        spent_before = run.evaluations
        if run.evaluations_left > 2 * len(X):  # Ranking the genomes must leave enough to anneal.
            self._improve(problem, X, count, run)
        if algorithm is not None:
            algorithm.evaluator.n_eval += run.evaluations - spent_before
        return X

    def _improve(self, problem: WholeQuayProblem, X: np.ndarray, count: int, run: Run) -> None:
        """Anneal so many of the genomes, and write what is found into X."""
        given, annealer = _scores(problem, X, run), Annealer(run, self.parameters)
        run.keep(given)
        annealer.fit = fit_objectives(
            run, lambda _, wanted: list(map(given.jobs, run.random.choice(len(X), wanted)))
        )
        weights = [annealer.some_weights() for _ in range(count)]
        rows = _best_rows(given, weights)
        children = [
            annealer.reheated(given.jobs(row), each)._replace(in_sweeps=not problem.ordered)
            for row, each in zip(rows, weights, strict=True)
        ]
        results = annealer.anneal(children, self.steps_per_task)
        points, is_free = _points(given), np.isin(np.arange(len(X)), rows, invert=True)
        for row, each, found in zip(rows, weights, results, strict=False):
            # A genome without the order of its list may decode otherwise, so it is scored again.
            genomes = np.array([problem.encode(found.jobs(n)) for n in range(len(found))])
            new = _scores(problem, genomes, run)
            if _cost(new, 0, each) <= _cost(given, row, each):
                X[row] = genomes[0]
            for genome, point in zip(genomes[1:], _points(new)[1:], strict=True):
                if len(beaten := np.flatnonzero(is_free & (point <= points).all(axis=1))):
                    X[beaten[0]], is_free[beaten[0]] = genome, False


def _scores(problem: WholeQuayProblem, X: np.ndarray, run: Run) -> Scores:
    """Score genomes as the run does, which follows a subclass's own `_evaluate`."""
    return (
        run.problem.score(map(problem.jobs, X)) if run.own_evaluation else problem.score_genomes(X)
    )


def _best_rows(scores: Scores, weights: list[np.ndarray]) -> list[int]:
    """Return for each set of weights the best row that has not been taken yet."""
    rows: list[int] = []
    for each in weights:
        ranking = np.lexsort([scores.table @ each, scores.violation])
        rows.append(next(row for row in ranking.tolist() if row not in rows))
    return rows


def _cost(scores: Scores, row: int, weights: np.ndarray) -> tuple[float, float]:
    return scores.violation[row], scores.table[row] @ weights


def _points(scores: Scores) -> np.ndarray:
    return np.column_stack([scores.violation, scores.F])
