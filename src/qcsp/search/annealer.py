"""One annealing run, from a construction or a given list, through ever finer neighbourhoods."""

import json
import os
from collections.abc import Iterator

import numpy as np

from qcsp.decoding.tables import Records, Tables
from qcsp.decoding.timing import JOBS, LATENESS, MOVE
from qcsp.search import lattice as lattices
from qcsp.search.annealing import anneal
from qcsp.search.blocks import anneal_blocks, new_blocks
from qcsp.search.chance import Random
from qcsp.search.effort import Effort
from qcsp.search.lattice_annealing import anneal_lattice, new_lattice_walk
from qcsp.search.moves import IN_ANY_ORDER, IN_FIXED_SWEEPS, IN_SWEEPS
from qcsp.search.walk import Found, best_of, finds_of, load, new_walk

K = dict(
    p0=0.6,
    p1=0.93,
    p2=0.75,
    p3=0.15,
    p4=0.45,
    p5=0.25,
    p6=0.15,
    p7=0.05,
    p8=0.3,
    p9=0.15,
    l0=0.6,
    l1=0.2,
    l2=0.2,
    l3=0.2,
    l4=0.2,
    l5=0.15,
    l6=0.6,
    soft=3,
    lsoft=3,
    bsoft=1,
    cold=0.003,
    lcold=0.01,
    lhot0=0.06,
    lhot1=0.3,
    hot0=0.008,
    hot1=0.1,
    bhot0=0.1,
    bhot1=1,
    jw=1,
    bshare=0.4,
    lshare=0.85,
    plat=0.85,
    fresh=0.25,
    cross=0.3,
    base=300,
    off=4,
    pop=8,
    psweep=0.4,
)
K.update(json.loads(os.environ.get("K", "{}")))


def PP(c):
    return np.array([K[f"{c}{i}"] for i in range(10) if f"{c}{i}" in K], float)


_TIDYING = 0.03


class Annealer:
    """Temperatures are in units of what a delay by one average task would cost."""

    def __init__(
        self,
        tables: Tables,
        weights: np.ndarray,
        axes: np.ndarray,
        goal: float,
        effort: Effort,
        random: Random,
    ) -> None:
        self.tables, self.weights, self.goal = tables, weights, goal
        self.effort, self.random = effort, random
        self.walk = new_walk(tables, axes)
        # Lateness is often out of play, and then its weight says nothing of what a delay costs.
        self.delay_cost = weights.sum() - 0.8 * weights[LATENESS]
        self.unit = self.delay_cost * (tables.tasks["units"].mean() + tables.travel / 2)

    def construct(self) -> Found:
        """Start from nothing."""
        if self._chooses_lattice():
            sweeps = self.random.choice([1, 1, 2, 2, 3])
            self._over_lattice(None, sweeps)
        else:
            self._over_blocks(K["bshare"])
            heat = self._heat(K["hot0"], K["hot1"])
            self._over_jobs(IN_SWEEPS, (1 + K["bshare"]) / 2, heat)
            self._over_jobs(IN_ANY_ORDER, 1 - _TIDYING, heat)
        return self._tidied()

    def refine(self, jobs: Records) -> Found:
        """Start from a job list."""
        self.walk = load(self.tables, self.walk, jobs)
        in_sweeps = jobs["sweep"].min() >= 0
        heat = self._heat(K["hot0"], K["hot1"])
        if in_sweeps and np.ptp(jobs["sweep"]) < 4 and self._chooses_lattice():
            self._over_lattice(jobs, np.ptp(jobs["sweep"]) + 1 + self.random.choice([0, 1]))
        else:
            if in_sweeps and self.random.random() < K["psweep"]:
                self._over_jobs(IN_SWEEPS, 0.7, heat)
                heat /= 2
            self._over_jobs(IN_ANY_ORDER, 1 - _TIDYING, heat)
        return self._tidied()

    def refine_matrix(self, jobs: Records) -> Found:
        """Start from the sweeps of a bare matrix, and change only who does what."""
        self.walk = load(self.tables, self.walk, jobs)
        self._over_jobs(IN_FIXED_SWEEPS, 1, self._heat(K["hot0"], K["hot1"]))
        return finds_of(self.walk)

    def _chooses_lattice(self) -> bool:
        return lattices.suits(self.tables) and self.random.random() < K["plat"]

    def _heat(self, least: float, most: float) -> float:
        """No one temperature suits every instance, so each run draws its own."""
        return least * (most / least) ** self.random.random()

    def _cooling(
        self, until: float, hot: float, cold: float, softness: float
    ) -> Iterator[tuple[int, float, float]]:
        batches = self.effort.cooling(
            until, hot * self.unit, cold * self.unit, len(self.tables.tasks)
        )
        for steps, temperature in batches:
            yield steps, temperature, softness * temperature / self.delay_cost

    def _is_at_goal(self) -> bool:
        return best_of(self.walk, self.weights) <= self.goal

    def _over_blocks(self, until: float) -> None:
        blocks = new_blocks(self.tables, self.random)
        # With few vessels there is little to choose.
        until = min(until, 300 * len(self.tables.vessels) ** 2 / max(self.effort.steps, 1))
        for batch in self._cooling(until, self._heat(K["bhot0"], K["bhot1"]), 0.02, K["bsoft"]):
            anneal_blocks(self.tables, self.walk, blocks, self.weights, *batch, self.random)
        self._go_on_from_best()

    def _over_lattice(self, jobs: Records | None, sweeps: int) -> None:
        tables, random = self.tables, self.random
        if jobs is None:
            lattice = lattices.new_lattice(tables, sweeps, random.integers(2))
            lanes = lattices.even_lanes(tables, lattice, random.integers(sweeps))
        else:
            first = jobs["sweep"].min() - random.integers(sweeps - np.ptp(jobs["sweep"]))
            lattice = lattices.new_lattice(tables, sweeps, first % 2)
            lanes = lattices.lanes_of(tables, lattice, jobs, first)
        walk = new_lattice_walk(tables, lanes)
        hot = self._heat(K["lhot0"], K["lhot1"])
        for batch in self._cooling(K["lshare"], hot, K["lcold"], K["lsoft"]):
            anneal_lattice(tables, lattice, walk, self.weights, *batch, random, PP("l"))
            if walk.best_value[0] <= self.goal:
                break
        jobs = _in_sweep_order(tables, lattices.as_jobs(tables, lattice, walk.best_lanes))
        self.walk = load(tables, self.walk, jobs)
        self._over_jobs(IN_ANY_ORDER, min(1 - _TIDYING, self.effort.share_spent + 0.04), K["hot0"])
        self.effort.steps = min(self.effort.steps, int(self.effort.steps_taken * 1.01) + 2)

    def _over_jobs(self, freedom: int, until: float, hot: float) -> None:
        walk, weights = self.walk, self.weights.copy()
        if not walk.current.length[0]:
            return
        if freedom == IN_SWEEPS:
            jobs = walk.current.jobs[: walk.current.length[0]]
            jobs[:] = _in_sweep_order(self.tables, jobs)
        for steps, temperature, softness in self._cooling(until, hot, K["cold"], K["soft"]):
            if self._is_at_goal():
                break
            # There are so many ways to split a task that, unchecked, heat alone would splinter it.
            weights[JOBS] = K["jw"] * temperature
            anneal(
                self.tables,
                walk,
                self.weights,
                weights,
                freedom,
                steps,
                temperature,
                softness,
                self.random,
                PP("p"),
            )
        self._go_on_from_best()

    def _tidied(self) -> Found:
        """Shed travel and jobs that the weights do not care about."""
        tiny = self.weights[self.weights > 0].min() / 1000
        weights = self.weights.copy()
        weights[JOBS] = tiny
        weights[MOVE] += tiny / max(self.tables.travel, 1)
        until = min(1, self.effort.share_spent + _TIDYING)
        if self.walk.current.length[0]:
            for steps, _ in self.effort.cooling(until, 1, 1, len(self.tables.tasks)):
                anneal(
                    self.tables,
                    self.walk,
                    self.weights,
                    weights,
                    IN_ANY_ORDER,
                    steps,
                    tiny / 3,
                    1e-6,
                    self.random,
                    PP("p"),
                )
        return finds_of(self.walk)

    def _go_on_from_best(self) -> None:
        if length := self.walk.best.length[0]:
            load(self.tables, self.walk, self.walk.best.jobs[:length])


def _in_sweep_order(tables: Tables, jobs: Records) -> Records:
    tasks = tables.tasks[jobs["task"]]
    y = tasks["bay"] - jobs["crane"].astype(int) * tables.pitch
    return jobs[np.lexsort([tasks["rank"], np.where(jobs["sweep"] % 2, -y, y), jobs["sweep"]])]
