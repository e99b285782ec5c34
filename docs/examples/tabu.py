"""Tabu search as a plain function of a run, over the built-in moves."""

from collections import deque

import numpy as np

import qcsp
from qcsp.core import sample_lists
from qcsp.moves import neighbours


@qcsp.register("algorithm", "tabu")
def tabu(run, candidates: int = 200, tenure: int = 30):
    """Go to the best neighbour whose figures are not those of a recent plan."""
    (jobs,) = sample_lists(run)
    recent = deque(maxlen=tenure)
    while not run.finished:
        scores = run.score(neighbours(run.problem, jobs, candidates, run.random))
        cost, move = scores.cost, scores["move"]
        for row in np.argsort(cost, kind="stable"):
            if (cost[row], move[row]) not in recent:
                recent.append((cost[row], move[row]))
                jobs = scores.jobs(row)
                break


if __name__ == "__main__":
    plan = qcsp.solve(qcsp.example("forty-bays"), algorithm="tabu", evaluations=50_000)
    print(plan, plan.search)
