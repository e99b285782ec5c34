"""One call that tries a user's algorithm, or move, on instances of every kind."""

from collections.abc import Callable, Mapping
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from qcsp.algorithms.base import AlgorithmChoice, find_algorithm
from qcsp.api import front, solve
from qcsp.checking import check
from qcsp.model import Instance, Plan
from qcsp.moves import neighbours
from qcsp.problems.whole_quay import PROBLEMS
from qcsp.testing.strategies import instances, job_lists, weights

_SEEDS = st.integers(0, 2**32)
_MODES = st.sampled_from(list(PROBLEMS))


def check_algorithm(
    algorithm: AlgorithmChoice,
    *,
    settings: Mapping[str, Any] | None = None,
    evaluations: int = 200,
    examples: int = 25,
) -> None:
    """Fail, with the smallest instance that shows it, unless an algorithm is sound.

    It must find a legal plan under any weights and in both modes, and the same plan again from
    the same seed. It fails too if it raises an error or makes a list that does not fit.

    Args:
        algorithm: As `solve` takes it.
        settings: The algorithm's.
        evaluations: For each run.
        examples: How many instances to try.
    """
    finds_plans = "plan" in find_algorithm(algorithm).finds

    @_trying(examples)
    @hypothesis.given(instance=instances(), weighting=weights(), mode=_MODES, seed=_SEEDS)
    def is_sound(instance: Instance, weighting: dict[str, float], mode: str, seed: int) -> None:
        options: dict[str, Any] = {"algorithm": algorithm, "settings": settings, "mode": mode}
        options |= {"evaluations": evaluations, "seed": seed, "workers": 1}

        def search() -> tuple[Plan, ...]:
            if finds_plans:
                return (solve(instance, weights=weighting, **options),)
            return front(instance, **options).plans

        plans = search()
        for plan in plans:
            _require(verdict := check(instance, plan), str(verdict))
        _require(search() == plans, "one seed gave two results: draw only from run.random")

    is_sound()


def check_move(move: str | Callable[..., Any], *, examples: int = 50) -> None:
    """Fail, with the smallest instance that shows it, unless a move is sound.

    From any job list it must make lists that fit the instance, and the same ones again from the
    same generator. It must also change the value of some list.

    Args:
        move: A function, plain or compiled, or its name.
        examples: How many instances to try.
    """
    changed = []

    @_trying(examples)
    @hypothesis.given(instance=instances(), mode=_MODES, seed=_SEEDS, data=st.data())
    def is_sound(instance: Instance, mode: str, seed: int, data: st.DataObject) -> None:
        problem = PROBLEMS[mode](instance)
        jobs = data.draw(job_lists(problem), label="jobs")
        made, again = (
            neighbours(problem, jobs, 10, np.random.default_rng(seed), moves=[move])
            for _ in range(2)
        )
        weighted = problem.score([jobs, *made]).weighted
        repeats = all(map(np.array_equal, made, again))
        _require(repeats, "one generator gave two results: draw only from `random`")
        changed.append(np.ptp(weighted) > 0)

    is_sound()
    _require(any(changed), f"the move changed no value in {len(changed)} tries")


def _trying(examples: int) -> hypothesis.settings:
    """With no deadline, as the first example may have to compile."""
    checks = list(hypothesis.HealthCheck)
    return hypothesis.settings(max_examples=examples, deadline=None, suppress_health_check=checks)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)
