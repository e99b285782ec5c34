"""Search on from the reference fronts that qcsp ships, and store what improves them.

python experiments/update_fronts.py staggered/quay-24x6-19 --time-limit 60 --seed 7
"""

import argparse

import qcsp
from qcsp.benchmarks import fronts, load

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sets", nargs="*", default=fronts.SETS_WITH_FRONTS)
parser.add_argument("--algorithm", default="memetic")
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--seed", type=int, default=1)
options = vars(parser.parse_args())

for name in options.pop("sets"):
    for instance in load(name):
        old = fronts.reference_front(instance)
        new = old.merge(qcsp.front(instance, start=old, max_plans=1000, **options))
        fronts.store(instance, new)
        print(f"{instance.name}: {len(new)} plans, {sum(plan not in old for plan in new)} new")
