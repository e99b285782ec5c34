"""Are timing rules as good as built-in ones, and what do step-by-step methods achieve?"""

import argparse
import runpy
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

import numpy as np

import qcsp

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
SEEDS = range(1, 4)


def setup_as_a_rule(evaluations: int) -> None:
    """Solve `terminal` with the built-in set-up time, and with the same as a compiled rule."""

    @qcsp.compiled(data=lambda instance: instance.quay.data["setup"])
    def setup(job, previous, time):
        return 0, time

    values, speeds = [], []
    for given in qcsp.benchmarks.load("terminal").instances:
        quay = replace(given.quay, setup=0, data={"setup": given.quay.setup})
        options = {"weights": "on-time", "evaluations": evaluations, "workers": 1}
        built_in = [qcsp.solve(given, seed=seed, **options) for seed in SEEDS]
        bare = replace(given, quay=quay)
        ruled = [qcsp.solve(bare, timing=[setup], seed=seed, **options) for seed in SEEDS]
        values.append(mean(p.weighted for p in ruled) / mean(p.weighted for p in built_in))
        speeds.append(speed(ruled) / speed(built_in))
        print(f"{given.name}: {values[-1] - 1:+.1%} at {speeds[-1]:.0%} of the speed")
    print(f"mean: {mean(values) - 1:+.2%} at {mean(speeds):.0%} of the speed")


def speed(plans: list[qcsp.Plan]) -> float:
    return median(plan.search.evaluations / plan.search.seconds for plan in plans)


def environment(_: int) -> None:
    """Time a random agent on `forty-bays`, with its choice of an action and its resets."""
    env, random = qcsp.learning.DispatchEnv(qcsp.example("forty-bays")), np.random.default_rng(1)
    for steps in 100, 50_000:  # The first round loads the kernels.
        began = time.perf_counter()
        for _ in range(steps):
            allowed = np.flatnonzero(env.action_masks())
            if env.step(allowed[random.integers(len(allowed))])[2]:
                env.reset()
    print(f"{steps / (time.perf_counter() - began):,.0f} steps a second")


def evolved_rule(evaluations: int) -> None:
    """Train the example's rule on generated quays, and rank it on `staggered`."""
    # These have more vessels than berths, so that berths are used again.
    sizes = [(bays, work) for bays in (24, 28, 32, 36, 40) for work in (5, 8)]
    quays = [qcsp.generate_quay(bays=b, vessels=b // 3, work=w, seed=b + w) for b, w in sizes]
    rule = runpy.run_path(str(EXAMPLES / "evolved_rule.py"))["evolved_rule"](quays, 300)
    algorithms = {"rule": rule, "greedy": "greedy", "random": "random", "memetic": "memetic"}
    instances = qcsp.benchmarks.load("staggered").instances
    values = {
        name: np.array(
            [
                qcsp.solve(each, algorithm=algorithm, evaluations=limit, workers=1).weighted
                for each in instances
            ]
        )
        for name, algorithm in algorithms.items()
        for limit in [evaluations if name == "memetic" else 1000]
    }
    for name, own in values.items():
        print(f"{name}: {np.mean(own / values['memetic']) - 1:+.1%} against memetic", end=", ")
        print(f"{np.mean(own / values['greedy']) - 1:+.1%} against greedy", end=", ")
        print(f"which it beats on {(own < values['greedy']).sum()} of {len(own)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (setup_as_a_rule, environment, evolved_rule)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--evaluations", type=int, default=300_000)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.evaluations)
