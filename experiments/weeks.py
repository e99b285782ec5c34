"""Measure the default search on the weeks: its default effort, its scale, and fewer visits."""

import resource
import statistics
import time

import qcsp
from qcsp.model.figures import visits
from qcsp.model.objectives import weighted_sum

SECONDS = 10


def visits_per_hatch(week: qcsp.Instance, plan: qcsp.Plan) -> float:
    return visits(plan) / len({(vessel.name, task.bay) for vessel, task in week.tasks})


def weigh_visits(weeks: qcsp.benchmarks.BenchmarkSet) -> None:
    rows = []
    for week in weeks:
        plain, calm = (
            qcsp.solve(week, weights={**weeks.weights, **more}, time_limit=SECONDS, workers=1)
            for more in ({}, {"visits": 600})
        )
        cost = weighted_sum(weeks.weights, calm.objectives) / plain.weighted - 1
        rows.append((visits_per_hatch(week, plain), visits_per_hatch(week, calm), 100 * cost))
    before, after, cost = map(statistics.mean, zip(*rows, strict=True))
    print(f"visits=600: {after:.2f} visits a hatch in place of {before:.2f}, for {cost:+.2f}%")


def time_default_effort(week: qcsp.Instance) -> None:
    began = time.perf_counter()
    qcsp.solve(week, weights="on-time", workers=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{len(week.calls)} calls: {time.perf_counter() - began:.0f} s and {megabytes:.0f} MB")


if __name__ == "__main__":
    weeks = qcsp.benchmarks.load("weeks")
    qcsp.solve(weeks[0], evaluations=1000)  # loads the kernels
    time_default_effort(weeks["week-104x13-46"])
    for vessels in 18, 180:
        time_default_effort(qcsp.generate_week(gangs=7, vessels=vessels, seed=1))
    weigh_visits(weeks)
