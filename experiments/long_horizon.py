"""Plan a long run of calls in both modes, then replan with one vessel three hours late."""

import argparse
import resource
from dataclasses import replace
from pathlib import Path

import qcsp

WEIGHTS = {"lateness": 5, "turnaround": 1, "move": 0.2}
DELAY = 180


def replan_late_vessel(instance: qcsp.Instance, plan: qcsp.Plan, late: qcsp.Vessel) -> None:
    """The news comes an hour before the vessel was to arrive."""
    delayed = replace(late, arrival=late.arrival + DELAY)
    updated = replace(instance, vessels=[delayed if v is late else v for v in instance.vessels])
    at = max(0, late.arrival - 60)
    start = min(job.start for job in plan.jobs if job.vessel == late.name)
    shifted = [
        replace(job, start=job.start + DELAY, end=job.end + DELAY) if job.start >= start else job
        for job in plan.jobs
    ]
    objectives = qcsp.check(updated, qcsp.Plan(shifted)).objectives
    shifted_value = sum(weight * objectives[name] for name, weight in WEIGHTS.items())
    unsearched = qcsp.replan(updated, plan, at=at, evaluations=1, window=0)
    new = qcsp.replan(updated, plan, at=at, workers=1)
    assert qcsp.check(updated, new)
    print(
        f"{late.name} late: shifted {shifted_value:.1f}, "
        f"same cranes at their earliest times {unsearched.weighted}, "
        f"replanned {new.weighted} in {new.search.seconds:.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", metavar="INSTANCE")
    parser.add_argument("--output", type=Path, default=Path("out/long-horizon"))
    arguments = parser.parse_args()
    instance = qcsp.read(arguments.instance)
    modes = [qcsp.Contestant("memetic", label=m, mode=m) for m in ("whole-quay", "per-vessel")]
    result = qcsp.compare(
        instance, modes, seeds=1, weights=WEIGHTS, time_limit=25, workers=1, output=arguments.output
    )
    columns = ["algorithm", "weighted", "lower_bound", "lateness", "turnaround", "move", "seconds"]
    print(result.runs[columns].to_string(index=False))
    print(f"peak memory {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")
    for vessel in instance.calls[2 :: len(instance.calls) // 3]:
        replan_late_vessel(instance, result.plan(instance.name, "whole-quay", 1), vessel)
