"""Adaptive large neighbourhood search, with the package `alns`."""

from types import SimpleNamespace

import numpy as np
from alns import ALNS, accept, select

import qcsp
from qcsp.core import sample_lists


def drop_any(state, random):
    return state.jobs, random.choice(len(state.jobs), 2)


def drop_a_row(state, random):
    return state.jobs, (random.integers(len(state.jobs)) + np.arange(3)) % len(state.jobs)


@qcsp.register("algorithm", "alns")
def adaptive_lns(run, tries: int = 20):
    """Take a few jobs out, and put each back at the best of some places on nearby cranes."""
    allowed = [np.array(run.instance.cranes_for(*each)) for each in run.instance.tasks]

    def best_of(lists):
        scores = run.score(lists)
        return SimpleNamespace(jobs=scores.jobs(scores.cost.argmin()), objective=scores.cost.min)

    def reinsert(destroyed, random):
        jobs, dropped = destroyed
        for index in dropped:
            places = np.tile(np.arange(len(jobs), dtype=float), (tries, 1))
            places[:, index] += random.normal(0, 8, tries)
            options, cranes = jobs[places.argsort()], allowed[jobs[index]["task"]]
            near = cranes[abs(cranes - jobs[index]["crane"]) <= 1]
            options["crane"][places.argsort() == index] = random.choice(near, tries)
            jobs = (state := best_of(options)).jobs
        return state

    search = ALNS(run.random)
    search.add_destroy_operator(drop_any)
    search.add_destroy_operator(drop_a_row)
    search.add_repair_operator(reinsert)
    rules = select.RouletteWheel([5, 2, 1, 0.5], 0.8, 2, 1), accept.LateAcceptanceHillClimbing(20)
    search.iterate(best_of(sample_lists(run, 20)), *rules, lambda *_: run.finished)


if __name__ == "__main__":
    print(qcsp.solve(qcsp.example("forty-bays"), algorithm="alns", evaluations=20_000))
