"""All that a user chooses about a search, ready to be applied to any instance."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from qcsp.algorithms.recipe import Goal, Recipe
from qcsp.algorithms.run import Progress, Run
from qcsp.bounds import lower_bound
from qcsp.model import InputError, Instance, Plan
from qcsp.model.carryover import NO_CARRYOVER, Carryover
from qcsp.model.errors import unknown, whole_number
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.problems.budget import Budget

PROBLEMS = {problem.mode: problem for problem in (WholeQuayProblem, PerVesselProblem)}


@dataclass(frozen=True)
class Method:
    recipe: Recipe
    settings: Mapping[str, Any]
    weights: Mapping[str, float] | None
    objectives: Sequence[str] | None
    mode: str
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        goal: Goal = "plan" if self.objectives is None else "front"
        if goal not in self.recipe.finds:
            found, command = ("one plan", "solve") if goal == "front" else ("a front", "front")
            raise InputError(
                f"the algorithm {self.recipe.name!r} finds {found}: use it with {command}"
            )
        if self.mode not in PROBLEMS:
            raise unknown("mode", self.mode, PROBLEMS)
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0, 2**63 - 1))
        self.recipe.checked_settings(self.settings)

    def problem(
        self, instance: Instance, start: Plan | None = None, carryover: Carryover = NO_CARRYOVER
    ) -> WholeQuayProblem:
        return PROBLEMS[self.mode](  # type: ignore[index]
            instance,
            weights=self.weights,
            objectives=self.objectives,
            start=start,
            workers=available_cores() if self.workers is None else self.workers,
            carryover=carryover,
        )

    def search(
        self,
        problem: WholeQuayProblem,
        budget: Budget,
        progress: Callable[[Progress], None] | None = None,
    ) -> Run:
        """Search until the budget is spent, the bound is met or the user presses Ctrl-C."""
        if self.recipe.exact and (budget.generation_limit or budget.evaluation_limit):
            raise InputError(
                f"{self.recipe.name} is an exact algorithm: it takes only a time limit, "
                "not generations or evaluations"
            )
        solver = self.recipe.solver(problem, self.settings)
        run = Run(problem, budget, self.seed, progress)
        with stopping_on_ctrl_c(budget):
            budget.start_clock()
            budget.bound = lower_bound(problem)
            if not problem.instance.tasks:
                run.offer(problem.jobs(problem.xl))
                return run
            if problem.start is not None:
                run.offer(problem.start)
            if not run.finished:
                solver(run)
        return run

    def sign(self, plan: Plan, bound: float, **fields: Any) -> Plan:
        """Add to a plan how it was found and how good it is known to be."""
        assert plan.weighted is not None
        met = bound >= plan.weighted - 1e-9
        return replace(
            plan,
            algorithm=self.recipe.name,
            seed=self.seed,
            lower_bound=plan.weighted if met else bound,
            status="optimal" if met else "feasible",
            **fields,
        )


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def stopping_on_ctrl_c(budget: Budget) -> Iterator[None]:
    """The first Ctrl-C ends the search at the next safe point. The second is not caught."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def interrupt(*_: object) -> None:
        budget.interrupted = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
