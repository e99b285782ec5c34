"""Take better plans and bounds into the made-up sets that the package ships.

Each FILE is a plan, such as those in a comparison's folder plans/. A plan is checked and scored
afresh, so it may have been made under any weights. Its bound counts only under the set's own.
"""

import argparse
import csv
import json
from pathlib import Path

import qcsp
from qcsp.benchmarks import load
from qcsp.benchmarks import sets as index
from qcsp.model.objectives import weighted_sum


def job_row(job: qcsp.Job) -> list[str | int]:
    row = [job.crane, job.vessel, job.task, job.bay, job.start, job.end]
    return row if job.moves is None else [*row, job.moves]


def update(name: str, plans: list[qcsp.Plan]) -> None:
    quays = load(name)
    rows = {e.instance: [e.value, e.bound, e.source] for e in quays.entries}
    jobs = json.loads(index.plans_file(name).read_bytes())["jobs"]
    for plan in (each for each in plans if each.instance in rows):
        if not (verdict := qcsp.check(quays[plan.instance], plan)):
            raise SystemExit(f"a plan for {plan.instance} is not legal: {verdict}")
        row, value = rows[plan.instance], weighted_sum(quays.weights, verdict.objectives)
        if value < row[0]:
            print(f"{plan.instance}: {value:.10g} in place of {row[0]:.10g}")
            row[0], row[2] = value, "runs of qcsp"
            jobs[plan.instance] = list(map(job_row, plan.jobs))
        if plan.weights == quays.weights and plan.mode == "whole-quay" and not plan.constraints:
            row[1] = max(row[1], plan.lower_bound or 0)

    lines = [f'"{key}":{json.dumps(own, separators=",:")}' for key, own in jobs.items()]
    index.plans_file(name).write_text('{"format":1,"jobs":{\n' + ",\n".join(lines) + "\n}}\n")
    with (index.DATA / f"{name}.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["instance", "value", "bound", "source"])
        table.writerows([key, f"{v:.10g}", f"{b:.10g}", by] for key, (v, b, by) in rows.items())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    found = [qcsp.read_plan(file) for file in parser.parse_args().files]
    for name in ("whole-quay", "staggered", "terminal", "weeks"):
        update(name, [each for each in found if isinstance(each, qcsp.Plan)])
