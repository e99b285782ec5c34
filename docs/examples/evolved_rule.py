"""A dispatching rule whose weights pymoo evolves on some quays, for use on others."""

from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

import qcsp
from qcsp.core import dispatch, priority_rule
from qcsp.problems import WholeQuayProblem


def priorities(builder, options, weights):
    """Prefer a job that starts soon, adds little travel, and lies in its crane's share of work."""
    crane, bay, start = options["crane"], options["bay"], options["start"]
    free = np.full(len(builder.instance.cranes), start.max())
    np.minimum.at(free, crane, start)
    # Share the work that is left from left to right, so that all cranes would finish together.
    work = np.bincount(builder.bays, builder.moves_left)
    shares = np.maximum(0.1, (work.sum() + free.sum()) / len(free) - free)
    shares *= work.sum() / shares.sum()
    from_middle = (work.cumsum() - work / 2)[bay] - (shares.cumsum() - shares / 2)[crane]
    astray = np.maximum(0, abs(from_middle) - shares[crane] / 2)
    soonest = np.full(len(builder.bays), start.max())  # by task, with any crane
    np.minimum.at(soonest, options["task"], start)
    lag = start - soonest[options["task"]]
    features = options["end"] - start, options["move"], options["wait"], bay, astray, lag
    return start + weights @ np.array(features)


def evolved_rule(quays, evaluations):
    problems = [WholeQuayProblem(quay) for quay in quays]

    def cost(weights):
        rule = partial(priorities, weights=weights)
        return sum(np.log(each.score([dispatch(each, rule)]).weighted[0]) for each in problems)

    search = CMAES(np.full(6, 0.3), sigma=0.07)
    best = minimize(
        FunctionalProblem(6, cost, xl=-1, xu=3), search, ("n_eval", evaluations), seed=1
    ).X
    return priority_rule(partial(priorities, weights=best))


if __name__ == "__main__":
    quays = [qcsp.generate_quay(bays=24, vessels=8, seed=seed) for seed in (101, 102)]
    print(qcsp.solve(qcsp.example("forty-bays"), algorithm=evolved_rule(quays, evaluations=50)))
