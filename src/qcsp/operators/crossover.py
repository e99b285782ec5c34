"""Crossovers: the paper's blend of two matrices, and a splice of two job lists."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.population import Population
from pymoo.core.variable import get

from qcsp.decoder.arrays import NEVER
from qcsp.decoder.genome import genomes_of
from qcsp.operators.repair import batch_of
from qcsp.operators.selection import unfitness
from qcsp.problems import WholeQuayProblem

_CUTS_IN_TIME = 0.15  # the share of splices that cut at a moment, and not between cranes


class BlendCrossover(Crossover):
    """The paper's crossover, which blends two matrices and leans to the fitter.

    The child is d x the fitter parent + (1 - d) x the other, with d drawn from (0.5, 1).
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


class SpliceCrossover(Crossover):
    """Joins the jobs of one parent on one side of a cut to those of the other parent beyond it.

    The child takes the tasks of the cranes to the left of a random crane from the first parent,
    or sometimes the tasks before a random moment, and all other tasks from the second parent.
    A task's jobs stay together, so the child needs no repair. The jobs are listed by the times at
    which they start in their parents, an order that only an `ordered` problem keeps.

    Args:
        prob: The chance that two parents are crossed. Otherwise the child is a copy of the first.
    """

    def __init__(self, prob: float = 0.5) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=prob)

    def do(
        self,
        problem: WholeQuayProblem,
        pop: Any,
        parents: Any = None,
        *,
        random_state: np.random.Generator | None = None,
        **kwargs: Any,
    ) -> Population:
        # pymoo would cross every couple, and then throw away the children that it does not want.
        couples = pop if parents is None else [pop[couple] for couple in parents]
        X = np.array([[parent.X for parent in couple] for couple in couples]).swapaxes(0, 1)
        random = np.random.default_rng(random_state)
        is_crossed = random.random(len(couples)) < get(self.prob, size=len(couples))
        if is_crossed.any():
            X[0, is_crossed] = self._do(problem, X[:, is_crossed], random_state=random)[0]
        return Population.new(X=X[0])

    def _do(
        self,
        problem: WholeQuayProblem,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        count, tasks = X.shape[1], problem.shape[1]
        if not tasks:
            return X[:1]
        # A row now holds the first parent's jobs and then the second's.
        both = batch_of(problem, X.swapaxes(0, 1).reshape(2 * count, -1))
        room, child = both.lists.shape[1], np.arange(count)[:, None]
        is_listed = (np.arange(room) < both.lengths[:, None]).reshape(count, -1)
        jobs, starts = both.lists.reshape(count, -1), both.starts.reshape(count, -1)
        is_firsts = np.arange(2 * room) < room

        begins = np.zeros((count, tasks), np.int64)  # when a job of each task starts
        row, place = (is_listed & is_firsts).nonzero()
        np.maximum.at(begins, (row, jobs["task"][row, place]), starts[row, place])
        places = problem.matrices(X[0]).argmax(axis=1)  # the crane that does most of each task
        places = np.where(random_state.random((count, 1)) < _CUTS_IN_TIME, begins, places)
        is_before_cut = places < places[child, random_state.integers(tasks, size=(count, 1))]

        is_taken = is_listed & (is_before_cut[child, jobs["task"]] == is_firsts)
        order = np.argsort(np.where(is_taken, starts, NEVER), axis=1, kind="stable")
        lengths = is_taken.sum(axis=1)
        spliced = jobs[child, order[:, : lengths.max()]]
        return genomes_of(problem.arrays, spliced, lengths, problem.n_var)[None]
