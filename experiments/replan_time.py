"""Time a replan after a breakdown, on a made-up week and on ten times its calls."""

import time

import qcsp
from qcsp.generators import generate_week

CALLS, HOUR = 18, 3600

if __name__ == "__main__":
    for calls in (CALLS, CALLS, 10 * CALLS):  # The first also loads the compiled code.
        instance = generate_week(cranes=9, gangs=7, vessels=calls, seed=1)
        plan = qcsp.solve(instance, weights="on-time", time_limit=calls / 9, workers=1)
        at = instance.calls[0].arrival + 6 * HOUR
        at_work = next(job.crane for job in plan.jobs if job.start <= at < job.end)
        down = {at_work: at + 4 * HOUR}
        began = time.perf_counter()
        new = qcsp.replan(instance, plan, at=at, down=down, workers=1)
        seconds = time.perf_counter() - began
        print(
            f"{calls} calls: {seconds:.1f} s, of which searching {new.search.seconds:.1f} s; "
            f"weighted {plan.weighted:,.0f} before and {new.weighted:,.0f} after"
        )
