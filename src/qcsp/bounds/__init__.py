"""Quick lower bounds that hold for all legal plans."""

from qcsp.problems import WholeQuayProblem


def lower_bound(problem: WholeQuayProblem) -> float:
    """No plan for the problem has a lower weighted value."""
    shared_evenly = -(-int(problem.tables.tasks["work"].sum()) // problem.shape[0])
    return round(problem.weights.get("makespan", 0) * shared_evenly, 9)
