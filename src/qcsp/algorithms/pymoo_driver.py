"""Drive a pymoo algorithm within a run, as `minimize` would."""

import logging
import math
import pickle
from copy import deepcopy
from typing import Any, TypeVar

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.base.local import LocalSearch
from pymoo.core.algorithm import Algorithm
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_gen import MaximumGenerationTermination

from qcsp.model import InputError
from qcsp.operators import MoveMutation
from qcsp.operators.repair import repaired
from qcsp.problems import Encoding, WholeQuayProblem
from qcsp.problems.whole_quay import IllegalGenomeError
from qcsp.run import Limits, Run

DEFAULT_GENERATIONS = 300
_GENES_AT_ONCE = 4_000_000  # The limits are looked at between batches of this size.


def evolve(
    run: Run, algorithm: Algorithm, problem: WholeQuayProblem | Encoding | None = None
) -> None:
    """Run a copy of a pymoo algorithm until it stops or the run is over.

    Args:
        run: The run, which gives the seed and the limits, and sees all that is evaluated.
        algorithm: The algorithm. One that has run before goes on from where it was. Its callback
            is not copied.
        problem: Another form of `run.problem`, such as an `Encoding`.
    """
    watched = _Watched(problem or _form_for(algorithm, run.problem), run)
    shared = {id(algorithm.callback): algorithm.callback}
    if algorithm.problem is not None:
        shared[id(algorithm.problem)] = watched
    algorithm = deepcopy(algorithm, shared)
    done = algorithm.n_gen - 1 if algorithm.is_initialized else 0
    if not _has_own_termination(algorithm):
        run.default_to(Limits(generations=DEFAULT_GENERATIONS))
        algorithm.termination = _RunTermination(run, done)
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    for inherited in (algorithm.pop, algorithm.opt) if done else (sampling,):
        if isinstance(inherited, Population):
            watched.inherit(inherited)
    if algorithm.problem is None:
        algorithm.setup(watched, seed=_seed_for(algorithm, run.seed))
    before = run.generations - done
    while algorithm.has_next() and not run.finished:
        algorithm.next()
        run.generations = before + algorithm.n_gen - 1


def _form_for(algorithm: Algorithm, problem: WholeQuayProblem) -> WholeQuayProblem:
    """Return the problem with ordered genomes if the algorithm has some, or searches order."""
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    members = algorithm.pop if algorithm.is_initialized else sampling
    ordered = problem.with_order()
    if isinstance(members, np.ndarray) and len(members):
        first = members[0].X if isinstance(members, Population) else members[0]
        return ordered if np.size(first) == ordered.n_var != problem.n_var else problem
    mutation = getattr(getattr(algorithm, "mating", None), "mutation", None)
    return ordered if isinstance(mutation, MoveMutation) and not problem.ordered else problem


def _seed_for(algorithm: Algorithm, seed: int) -> int:
    """Return the seed, or one in the range of the library behind CMA-ES, to which 0 means "any"."""
    is_cma = any(kind.__module__.endswith(".cmaes") for kind in type(algorithm).__mro__)
    if is_cma and not 0 < seed < 2**31:
        return int(np.random.default_rng(seed).integers(1, 2**31))
    return seed


def _has_own_termination(algorithm: Algorithm) -> bool:
    """Return whether the user set a termination. pymoo's default gives way, as in `minimize`."""
    termination = algorithm.termination
    if termination is None or isinstance(termination, NoTermination | _RunTermination):
        return False
    if algorithm.is_initialized:
        return not termination.has_terminated()
    if isinstance(algorithm, LocalSearch):
        return type(termination).__name__ not in ("RobustTermination", "NelderAndMeadTermination")
    if type(termination).__module__ != DefaultTermination.__module__:
        return True
    return pickle.dumps(termination) != pickle.dumps(deepcopy(type(termination)()))


class _RunTermination(MaximumGenerationTermination):
    """A run's limits as an expected number of generations, by which RVEA and others set a pace."""

    n_max_gen: int

    def __init__(self, run: Run, done: int) -> None:
        super().__init__(done + (run.limits.generations or 10**9))
        self._most, self._done = self.n_max_gen, done
        self._share_spent = lambda: run.share_spent  # A history of copies shares the run.

    def _update(self, algorithm: Algorithm) -> float:
        if share := self._share_spent():
            expected = self._done + math.ceil((algorithm.n_gen - self._done) / share)
            self.n_max_gen = min(self._most, expected)
        return algorithm.n_gen / self.n_max_gen


class _Watched:
    """Stands in for a problem, so that the run sees and limits all that anyone evaluates on it."""

    evaluate = Problem.evaluate

    def __init__(self, problem: WholeQuayProblem | Encoding, run: Run) -> None:
        self._own = None if isinstance(problem, Encoding) else run.own_evaluation
        if self._own:
            given = self._own.given
            problem = given if problem.n_var == given.n_var else given.with_order()
        self._problem, self.run = problem, run
        self._rows_at_once = max(1, _GENES_AT_ONCE // max(run.problem.n_var, 1))
        self._has_repaired = False

    def do(self, X: np.ndarray, wanted: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        parts: list[dict[str, Any]] = []
        done = 0
        while done < len(X) or not parts:
            rows = X[done : done + min(self.run.affordable(), self._rows_at_once)]
            parts.append(self._evaluate_all(rows, wanted, None, *args, **kwargs))
            done += len(rows)
        if len(parts) == 1:
            return parts[0]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def inherit(self, population: Population) -> None:
        """Score individuals again that come evaluated, for free: the weights may have changed."""
        known = population[[bool(each.evaluated) for each in population]]
        if not len(known):
            return
        if (genes := len(known[0].X)) != self.n_var:
            raise InputError(
                f"the algorithm's population has {genes} genes, but this problem has {self.n_var}"
            )
        for key, values in self._evaluate_all(known.get("X"), ["F", "G", "H"], 0).items():
            known.set(key, values)
        known.set("CV", [None] * len(known))

    def _evaluate_all(
        self, X: np.ndarray, wanted: list[str], evaluations: int | None, *args: Any, **kwargs: Any
    ) -> dict[str, Any]:
        problem = self._problem
        try:
            if self._own:
                out = problem.do(X, ["F", "G", "H", *wanted], *args, **kwargs)
                scores = self._own.scores(problem, X, out)
            else:
                scores = problem.score_genomes(X)
                out = problem._format_dict(scores.for_pymoo(), len(X), wanted)
        except IllegalGenomeError:
            if not isinstance(problem, WholeQuayProblem) or np.array_equal(repaired(problem, X), X):
                raise
            self._mention_repair()
            return self._evaluate_all(repaired(problem, X), wanted, evaluations, *args, **kwargs)
        self.run.keep(scores, evaluations)
        return out

    def _mention_repair(self) -> None:
        if not self._has_repaired:
            logging.getLogger("qcsp").warning(
                "The algorithm has no repair or skips it, and made a matrix that is not legal. "
                "Such matrices are scored as MatrixRepair would leave them."
            )
        self._has_repaired = True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._problem)

    def __deepcopy__(self, _: Any) -> "_Watched":
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle the problem alone, so that a checkpoint does not hold the run."""
        return self._problem.__reduce_ex__(protocol)


_FEWEST_TRIES = 6
_FEWEST_CHILDREN_TRIED = 200

Genetic = TypeVar("Genetic", bound=GeneticAlgorithm)


def with_bounded_mating(algorithm: Genetic) -> Genetic:
    """Return the algorithm with a mating that stays quick where few new genomes are left."""
    algorithm.mating = _BoundedMating(**vars(algorithm.mating))
    return algorithm


class _BoundedMating(Mating):
    """A mating that tries a few times for new children, and then fills up with repeats.

    pymoo would try 100 times, which on a small instance takes nearly all of a run. If no child is
    new, the search ends.
    """

    def do(self, problem: Any, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        tries = max(_FEWEST_TRIES, _FEWEST_CHILDREN_TRIED // n_offsprings)
        children = super().do(problem, pop, n_offsprings, n_max_iterations=tries, **kwargs)
        if 0 < (missing := n_offsprings - len(children)) < n_offsprings:
            repeats = self.repair(problem, self._do(problem, pop, missing, **kwargs), **kwargs)
            return Population.merge(children, repeats[:missing])
        return children
