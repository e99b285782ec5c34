"""From the arguments of `solve` and its kin to a Problem."""

from copy import copy
from typing import Any

from qcsp.model import InputError, Instance, Plan
from qcsp.model.errors import unknown, whole_number
from qcsp.model.objectives import FRONT_OBJECTIVES
from qcsp.problems.per_vessel import PerVesselProblem
from qcsp.problems.whole_quay import MOST_WORKERS, WholeQuayProblem
from qcsp.threads import available_cores

PROBLEMS: dict[str, type[WholeQuayProblem]] = {
    problem.mode: problem for problem in (WholeQuayProblem, PerVesselProblem)
}


def problem_class(mode: str) -> type[WholeQuayProblem]:
    if mode not in PROBLEMS:
        raise unknown("mode", mode, PROBLEMS)
    return PROBLEMS[mode]


def pose(
    given: Instance | WholeQuayProblem,
    mode: str,
    workers: int | None,
    start: Plan | None = None,
    **criteria: Any,
) -> WholeQuayProblem:
    """The problem of an instance, or a user's own with the workers and the start that are given."""
    if isinstance(given, Instance):
        threads = available_cores() if workers is None else workers
        return problem_class(mode)(given, start=start, workers=threads, **criteria)
    if not isinstance(given, WholeQuayProblem):
        raise InputError(
            f"expected an Instance or a WholeQuayProblem, not {type(given).__name__}. Read a file "
            "with qcsp.read; search an Encoding with evolve, in a function of a run"
        )
    for name, value in criteria.items():
        if value and value is not FRONT_OBJECTIVES:
            raise InputError(f"a problem has its own {name}: give them to {type(given).__name__}")
    if mode not in ("whole-quay", given.mode):
        raise InputError(f"a problem has its own mode: subclass {problem_class(mode).__name__}")
    problem = copy(given)
    if workers is not None:
        problem.workers = whole_number("workers", workers, 1, MOST_WORKERS)
    if start is not None:
        problem.start = problem.jobs_of(start)
    return problem
