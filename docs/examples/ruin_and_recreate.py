"""Ruin and recreate: take some neighbouring jobs out, and put each back where it costs least."""

import numpy as np

import qcsp
from qcsp.core import Builder, sample_lists


def best_insertion(empty, jobs, job, random, tries=12):
    """Return the best of some partial lists that have the job on a nearby crane, at any place."""
    allowed = np.array(empty.instance.cranes_for(*empty.instance.tasks[job["task"]]))
    near, trials = allowed[abs(allowed - job["crane"]) <= 1], []
    for _ in range(tries):
        place = random.integers(len(jobs) + 1)
        trial = np.insert(jobs, place, job)
        trial["crane"][place] = random.choice(near)
        builder = empty.copy()
        builder.extend(trial)  # A job that must follow a missing one is left out for now.
        trials.append((builder.violation, builder.weighted, len(trials), trial))
    return min(trials)[-1]


@qcsp.register("algorithm", "ruin-and-recreate")
def ruin_and_recreate(run, size: int = 3):
    """Ruin the jobs nearest to one bay. Keep the new list unless it is worse."""
    empty, current = Builder(run.problem), run.score(sample_lists(run, 20))
    while not run.finished:
        jobs = current.jobs(current.cost.argmin())
        bays = empty.bays[jobs["task"]]
        ruined = np.argsort(abs(bays - run.random.choice(bays)) + run.random.random(len(jobs)))
        partial = np.delete(jobs, ruined[:size])
        for job in jobs[ruined[:size]]:
            partial = best_insertion(empty, partial, job, run.random)
        current = run.score([partial, jobs])


if __name__ == "__main__":
    print(qcsp.solve(qcsp.example("forty-bays"), algorithm="ruin-and-recreate", evaluations=400))
