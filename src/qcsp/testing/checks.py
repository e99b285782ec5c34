"""Checks that try a user's algorithm, move, timing rule or genomes on instances of every kind."""

from collections.abc import Callable, Mapping
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from qcsp.algorithms.base import AlgorithmChoice, find_algorithm
from qcsp.api import front, solve
from qcsp.checking import check
from qcsp.core import decode
from qcsp.decoder.job_list import JobList
from qcsp.model import Instance, Plan, checker
from qcsp.model.errors import InfeasibleError
from qcsp.moves import neighbours
from qcsp.plugins.timing import TimingFunction
from qcsp.problems.whole_quay import PROBLEMS, WholeQuayProblem, problem_class
from qcsp.testing import strategies

_SEEDS = st.integers(0, 2**32)
_INSTANCES = strategies.instances(line_ups=True)
_MODES = st.sampled_from(list(PROBLEMS))


def check_algorithm(
    algorithm: AlgorithmChoice,
    *,
    settings: Mapping[str, Any] | None = None,
    evaluations: int = 200,
    examples: int = 25,
    mode: str | None = None,
) -> None:
    """Fail, with the smallest instance that shows it, unless an algorithm is sound.

    It must find a legal plan under any weights and in both modes, and the same plan again from
    the same seed. It fails too if it raises an error or makes a list that does not fit.

    Args:
        algorithm: The algorithm, in any form that `solve` takes.
        settings: Settings of the algorithm, such as `{"population": 50}`.
        evaluations: The limit of each run.
        examples: How many instances to try.
        mode: The only mode to try. A priority rule or a policy needs `"whole-quay"`.
    """
    finds_plans = "plan" in find_algorithm(algorithm).finds
    modes = _MODES if mode is None else st.just(problem_class(mode).mode)

    @_trying(examples)
    @hypothesis.given(instance=_INSTANCES, weighting=strategies.weights(), mode=modes, seed=_SEEDS)
    def is_sound(instance: Instance, weighting: dict[str, float], mode: str, seed: int) -> None:
        options: dict[str, Any] = {"algorithm": algorithm, "settings": settings, "mode": mode}
        options |= {"evaluations": evaluations, "seed": seed, "workers": 1}

        def search() -> tuple[Plan, ...]:
            try:
                if finds_plans:
                    return (solve(instance, weights=weighting, **options),)
                return front(instance, **options).plans
            except InfeasibleError as error:  # A deadline may be impossible to keep.
                return (error.plan,)

        plans = search()
        for plan in plans:
            _require(verdict := checker.check(instance, plan, deadlines=False), str(verdict))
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
    @hypothesis.given(instance=_INSTANCES, mode=_MODES, seed=_SEEDS)
    def is_sound(instance: Instance, mode: str, seed: int) -> None:
        problem, jobs = PROBLEMS[mode](instance), _noted_jobs(instance, seed)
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


def check_timing(
    rule: str | TimingFunction,
    *,
    instances: st.SearchStrategy[Instance] | None = None,
    examples: int = 50,
) -> None:
    """Fail, with the smallest instance that shows it, unless a timing rule is sound.

    For any job list, the rule must give two whole numbers without raising an error, and must let
    each job start in the end. Its answers may depend only on its arguments, so that `check`
    accepts the plan and a second decoding gives the same one. It must also change some plan.

    Args:
        rule: A function, plain or compiled, or its name.
        instances: A strategy for the instances to try. A rule that reads tasks' data needs one
            such as `instances(task_data=...)`.
        examples: How many instances to try.
    """
    changed = []

    @_trying(examples)
    @hypothesis.given(
        instance=strategies.instances() if instances is None else instances, seed=_SEEDS
    )
    def is_sound(instance: Instance, seed: int) -> None:
        jobs = _noted_jobs(instance, seed)
        plan, again = (decode(instance, jobs, timing=[rule]) for _ in range(2))
        verdict = check(instance, plan, timing=[rule])
        faults = [fault for fault in verdict.faults if not fault.startswith("deadline missed")]
        cause = "the rule gave two answers for one job: let it depend only on its arguments"
        _require(plan == again and not faults, "\n".join([cause, *faults]))
        unruled = decode(instance, jobs, timing=[_no_rule])
        changed.append(plan.jobs != unruled.jobs)

    is_sound()
    _require(any(changed), f"the rule changed no job in {len(changed)} tries; give it `instances`")


def assert_legal(problem: WholeQuayProblem, X: np.ndarray) -> None:
    """Fail, saying why, unless every genome is a legal matrix and decodes to a legal plan."""
    instance = problem.instance
    for genome in np.atleast_2d(X):
        for (vessel, task), column in zip(instance.tasks, problem.matrices(genome).T, strict=True):
            cranes = np.flatnonzero(column)
            rules = {
                "is not in whole numbers of at least 0": all(column == np.abs(np.rint(column))),
                f"does not add up to {task.move_count}": column.sum() == task.move_count,
                "has work out of reach": set(cranes) <= set(instance.cranes_for(vessel, task)),
                "shares a task that may not be split": task.split or len(cranes) <= 1,
            }
            for fault, kept in rules.items():
                if not kept:
                    raise AssertionError(
                        f"the column {column} of {vessel.name} task {task.name} {fault}"
                    )
        if not (verdict := checker.check(instance, problem.plan(genome), deadlines=False)):
            raise AssertionError(str(verdict))


def _no_rule(*_: object) -> tuple[int, int]:
    return 0, 0


def _noted_jobs(instance: Instance, seed: int) -> JobList:
    """Return a random job list, which is printed as triples if the test fails."""
    jobs = strategies.random_jobs(instance, seed)
    hypothesis.note(f"jobs = {jobs[['crane', 'task', 'moves']].tolist()}")
    return jobs


def _trying(examples: int) -> hypothesis.settings:
    """Return settings with no deadline, as the first example may have to compile."""
    checks = list(hypothesis.HealthCheck)
    return hypothesis.settings(
        max_examples=examples,
        deadline=None,
        suppress_health_check=checks,
        report_multiple_bugs=False,
    )


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)
