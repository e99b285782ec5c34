"""The paper's large case: its GA on 40 bays, and the routes of the best plan."""

import argparse
from pathlib import Path

import qcsp
from qcsp.cli.console import print_plan, show_messages

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("-o", "--output", type=Path, default=Path("out/forty-bays"))
parser.add_argument("--seeds", type=int, default=10)
parser.add_argument("--generations", type=int, default=300)
options = parser.parse_args()
show_messages()

instance = qcsp.example("forty-bays")
tied = qcsp.Contestant("paper-ga", label="per-vessel", mode="per-vessel")
shared = qcsp.Contestant("paper-ga", label="whole-quay")
comparison = qcsp.compare(instance, [shared, tied], **vars(options))
print(comparison.to_markdown())

best = comparison.runs.query("algorithm == 'whole-quay'").nsmallest(1, "weighted").iloc[0]
plan = comparison.plan(best.instance, best.algorithm, best.seed)
print_plan(instance, plan)
for name in ("best.json", "best.xlsx", "best.png"):
    qcsp.write(plan, options.output / name, instance=instance)
