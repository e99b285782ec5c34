"""Problems that a user has changed: by another genome, or by an `_evaluate` of their own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from qcsp.decoder.decode import OVERDUE
from qcsp.decoder.job_list import Jobs
from qcsp.decoder.score import VIOLATION
from qcsp.model import Instance, Plan
from qcsp.plugins.compiled import Candidate
from qcsp.plugins.criteria import Criteria, PlugIn, Scores
from qcsp.problems.whole_quay import WholeQuayProblem


class Encoding(Problem):
    """A pymoo problem with another genome. Subclass it, and write `jobs`.

    Args:
        problem: The problem that has the instance, the objectives and the rules.
        **genome: pymoo's `n_var`, `xl`, `xu` and `vtype`.
    """

    def __init__(self, problem: WholeQuayProblem, **genome: Any) -> None:
        self.problem = problem
        super().__init__(n_obj=problem.n_obj, n_ieq_constr=problem.n_ieq_constr, **genome)

    def jobs(self, x: np.ndarray) -> Jobs:
        """Return the job list that one genome stands for. Jobs may be listed before their turn."""
        raise NotImplementedError(f"{type(self).__name__} must say what a genome means, in jobs()")

    def plan(self, x: np.ndarray) -> Plan:
        """Return the plan that one genome stands for."""
        return self.problem.plan_of(self.jobs(x))

    def score_genomes(self, X: np.ndarray) -> Scores:
        """Score a batch of genomes."""
        return self.problem.score(map(self.jobs, X))

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out |= self.score_genomes(X).for_pymoo()


_EQUALITY = 1e-4  # pymoo's tolerance for H


def has_own_evaluation(problem: WholeQuayProblem) -> bool:
    return type(problem)._evaluate is not WholeQuayProblem._evaluate


class OwnEvaluation:
    """Lets every search follow a Problem subclass that has an `_evaluate` of its own.

    Each column of the subclass's F, G and H becomes a plug-in, with a name such as `Capped.G1`.
    `problem` is the given one with those as its criteria. It judges a job list by evaluating an
    ordered genome, so the subclass should read genomes through `matrices`, `jobs` or `plan`.
    """

    def __init__(self, given: WholeQuayProblem) -> None:
        self.given, self._ordered, self._room = given, given, -1
        self._latest: tuple[Plan | None, np.ndarray] = None, np.empty(0)
        sizes = {"F": given.n_obj, "G": given.n_ieq_constr, "H": given.n_eq_constr}
        name = type(given).__name__
        self.names = [f"{name}.{key}{n + 1}" for key, size in sizes.items() for n in range(size)]
        plug_ins = [
            PlugIn("objective" if n < given.n_obj else "constraint", each, partial(self._column, n))
            for n, each in enumerate(self.names)
        ]
        objectives = self.names[: given.n_obj]
        for_front = tuple(objectives) if given.n_obj > 1 else None
        self.problem = given.with_criteria(Criteria({objectives[0]: 1.0}, for_front, plug_ins))

    def scores(self, form: WholeQuayProblem, X: np.ndarray, out: Mapping[str, Any]) -> Scores:
        """Return the scores of genomes that `form`, a copy of the given problem, has evaluated."""
        usual, own = form.score_genomes(X), _columns(out)
        violation = own[:, self.given.n_obj :].clip(0).sum(axis=1) + usual.table[:, OVERDUE]
        table = np.column_stack([usual.table[:, :VIOLATION], violation, own])
        return Scores(self.problem.criteria, table, usual.jobs)

    def figures(self, plans: list[Plan], scores: Scores) -> tuple[list[Plan], tuple[str, ...]]:
        """Return the plans with the subclass's figures, and the names of its objectives.

        A column of F that the subclass has not changed keeps its usual name.
        """
        usual = dict(enumerate(self.given.objectives or ()))
        names, changed = [], {}
        for column, values in enumerate(scores.F.T.tolist()):
            name = usual.get(column, "")
            if values != [plan.objectives.get(name, plan.weighted) for plan in plans] or (
                self.given.n_obj > 1 and not name
            ):
                name = self.names[column]
                changed[name] = values
            names.append(name)
        restated = [
            replace(
                plan,
                objectives={**plan.objectives, **{n: own[row] for n, own in changed.items()}},
                constraints=dict(zip(scores.criteria.constraints, G, strict=True)),
            )
            for row, (plan, G) in enumerate(zip(plans, scores.G.tolist(), strict=True))
        ]
        return restated, tuple(names)

    def _column(self, index: int, _: Instance, plan: Plan) -> float:
        if self._latest[0] is not plan:
            jobs = plan.listed if isinstance(plan, Candidate) else self.given.jobs_of(plan)
            if len(jobs) > self._room:
                self._ordered, self._room = self.given.with_order(len(jobs)), len(jobs)
            out = self._ordered.do(self._ordered.encode(jobs)[None], ["F", "G", "H"])
            self._latest = plan, _columns(out)[0]
        return self._latest[1][index]


def _columns(out: Mapping[str, Any]) -> np.ndarray:
    return np.hstack([out["F"], out["G"], np.abs(out["H"]) - _EQUALITY])
