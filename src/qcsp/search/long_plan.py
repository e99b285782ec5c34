"""Annealing a long plan, such as a terminal's week, in passes from its first vessel to its last.

A pass looks ahead for about as long as a vessel stays. It anneals that `Excerpt` several times,
settles the first hours of the best result, and moves on. An excerpt cannot see what it does to
later vessels, so the new plan is then crossed with the old one, which keeps each stretch of time
from the plan that does it better.
"""

import math
from typing import NamedTuple

import numpy as np

from qcsp.decoder.arrays import Arrays
from qcsp.decoder.decode import TURNAROUND
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import decoded
from qcsp.plugins.criteria import Scores
from qcsp.search.annealer import Annealer
from qcsp.search.chain import Child, Outcome
from qcsp.search.excerpt import Excerpt, first_stages
from qcsp.search.initial import vessel_by_vessel

_SIGHT, _STRIDE = 1.3, 0.45  # how far a pass looks ahead and moves on, in a vessel's usual stays
_SHORTEST_SPAN = 2  # from the first vessel's opening to the last's, in sights
_FEWEST_TASKS = 200  # A list of fewer is quick enough to anneal whole.
_VESSELS_PER_CRANE = 4  # the most that come in sight at once
_EFFORT_GROWTH = 1.5  # An excerpt's share of a pass grows with this power of its hatches.
_ROUNDS = (8, 0.5), (4, 0.25), (2, 0.12)  # the most chains, and their share of the setting `hot`
_SLOW_ROUNDS = ((2, 0.25), (2, 0.08)) * 4
_LEAST_GAIN = 5e-4  # of an excerpt's value, for a slow round to be followed by another
_STEPS_PER_SECOND = 300_000.0  # until it has been measured
_LEAST_STEPS_PER_HATCH = 100  # in a chain, or else there are fewer chains
_HURRY = 0.1  # the least weight of turnaround while vessels are to come, in delays
_MOST_CUTS = 30


def is_long(arrays: Arrays) -> bool:
    """Return whether an excerpt would hold only a small share of the work."""
    if len(arrays.tasks) < _FEWEST_TASKS:
        return False
    stays = _stays(arrays)
    opens = _openings(arrays, stays, np.arange(len(stays)))
    return bool(np.ptp(opens) > _SHORTEST_SPAN * _SIGHT * stays.mean())


class Passes:
    """The passes of one run over a long plan."""

    def __init__(self, annealer: Annealer) -> None:
        self.annealer, self.run, self.problem = annealer, annealer.run, annealer.run.problem
        self.arrays = arrays = self.problem.arrays
        self.first, self.stays = first_stages(arrays), _stays(arrays)
        self.sight, self.stride = _SIGHT * self.stays.mean(), _STRIDE * self.stays.mean()
        self.opens = _openings(arrays, self.stays, np.arange(len(self.stays)))
        self.steps_per_second = _STEPS_PER_SECOND

    def anneal(
        self, parent: JobList, weights: np.ndarray, steps: float, seconds: float, is_rough: bool
    ) -> Scores:
        """Return the plan that one pass makes of a parent, within so many steps and seconds.

        A rough pass does not call users' functions, but follows the objectives fitted to them.
        """
        run, arrays, vessel_of = self.run, self.arrays, self.arrays.tasks["vessel"]
        until, last_step = run.seconds + seconds, run.evaluations + steps
        future, planned, horizon, sizes = self._timed(parent), parent[:0], -math.inf, []
        while len(future.jobs) and not run.finished:
            timed, unseen = self._timed(planned), np.unique(vessel_of[future.jobs["task"]])
            coming = unseen[: _VESSELS_PER_CRANE * len(arrays.cranes)]
            opens = _openings(arrays, self.stays, coming, timed.finishes)
            horizon = max(horizon + self.stride, opens.min() + (1 if sizes else self.sight))
            in_sight = coming[opens < horizon]
            is_new = np.isin(vessel_of[future.jobs["task"]], in_sight)
            new, future = future.only(is_new), future.only(~is_new)
            excerpt = self._excerpt(timed, new, future, math.ceil(horizon - self.sight))

            sizes.append(len(excerpt.arrays.tasks) ** _EFFORT_GROWTH)
            to_come = self._excerpts_for(np.setdiff1d(unseen, in_sight))
            share = sizes[-1] / (sizes[-1] + to_come * np.mean(sizes))
            budget = share * (last_step - run.evaluations), share * (until - run.seconds)
            visits = self._best_visits(excerpt, weights, *budget, is_rough)
            planned = np.append(excerpt.past, excerpt.jobs_of(visits))
        return self.problem.score([_merged(self._timed(planned), future)])

    def crossed(self, one: Scores, other: Scores, weights: np.ndarray) -> Scores:
        """Return the best plan found that takes each stretch of vessels from one of two plans.

        For each cut in turn, and each of the two, it knows the best plan that ends like that one.
        """
        vessel_of, vessels = self.arrays.tasks["vessel"], len(self.stays)
        best, tails = [one, other], [self._timed(each.jobs(0)) for each in (one, other)]
        for cut in range(1, vessels, math.ceil(vessels / _MOST_CUTS)):
            if self.run.interrupted or not self.run.seconds_left:
                break
            heads = [self._timed(each.jobs(0)) for each in reversed(best)]
            for side, (head, tail) in enumerate(zip(heads, tails, strict=True)):
                before, after = (vessel_of[each.jobs["task"]] < cut for each in (head, tail))
                mixed = self.problem.score([_merged(head.only(before), tail.only(~after))])
                self.run.keep(mixed, evaluations=0)
                best[side] = best_of(best[side] + mixed, weights)
        return best_of(best[0] + best[1], weights)

    def _excerpt(self, planned: "_Timed", new: "_Timed", future: "_Timed", now: int) -> Excerpt:
        """Return the excerpt of the new vessels, and of the planned jobs that start from now on."""
        jobs = _merged(planned, new._replace(starts=new.starts.clip(now)))
        # Scoring mends the order, where the two plans disagree on it.
        mended = self.problem.score([np.append(jobs, future.jobs)]).jobs(0)
        jobs = mended[~np.isin(mended["task"], future.jobs["task"])]
        later = future.jobs.copy()
        later["not_before"] = future.starts
        return Excerpt(self.arrays, self.first, jobs, int(np.sum(planned.starts < now)), later)

    def _best_visits(
        self, excerpt: Excerpt, weights: np.ndarray, steps: float, seconds: float, is_rough: bool
    ) -> JobList:
        """Anneal an excerpt in rounds, each with fewer and cooler chains from the best so far.

        Several short chains beat one long one, because which vessel gets which cranes is decided
        early in each. Where users' functions make steps slow, the rounds are all cool, and go on
        for as long as they gain.
        """
        run, hottest = self.run, self.annealer.parameters.hot
        is_slow = not is_rough and bool(self.problem.criteria.plug_ins)
        child = Child(excerpt.visits, self._weights(excerpt, weights, is_rough), hottest)
        child = child._replace(excerpt=excerpt, calls_plug_ins=is_slow)
        rounds, parts = (_SLOW_ROUNDS, 2) if is_slow else (_ROUNDS, len(_ROUNDS))
        affordable = min(steps, seconds * self.steps_per_second) / parts
        most = max(1, int(affordable / len(excerpt.arrays.tasks) / _LEAST_STEPS_PER_HATCH))
        if most == 1 and not is_slow:
            rounds, parts = rounds[:1], 1
        began, pool = (run.seconds, run.evaluations), self._outcomes([child], 1, math.inf)
        for number, (count, heat) in enumerate(rounds if pool else ()):
            count, best = min(count, most), pool[0]
            starts = [pool[n % min(len(pool), (count + 1) // 2)].lists[0] for n in range(count)]
            if not (number or is_slow):
                starts[1::2] = (vessel_by_vessel(excerpt.arrays, n % 2) for n in range(count // 2))
            children = [child._replace(jobs=jobs, hot=heat * hottest) for jobs in starts]
            pool = sorted(pool + self._outcomes(children, steps / parts, seconds / parts), key=_key)
            if is_slow and _key(pool[0]) >= (best.violation, best.value * (1 - _LEAST_GAIN)):
                break
        if run.limits.time_limit:
            self.steps_per_second = (run.evaluations - began[1]) / (run.seconds - began[0] + 1e-9)
        return pool[0].lists[0] if pool else excerpt.visits

    def _outcomes(self, children: list[Child], steps: float, seconds: float) -> list[Outcome]:
        work = [(self.run, child) for child in children]
        outcomes = list(self.annealer.chains(work, max(steps, 0), seconds))
        self.run.keep(self.problem.score([]), sum(outcome.steps for outcome in outcomes))
        return outcomes

    def _weights(self, excerpt: Excerpt, weights: np.ndarray, is_rough: bool) -> np.ndarray:
        """Return an excerpt's weights. Its vessels must not dawdle while others are to come."""
        fit, stay = self.annealer.fit, self.stays.mean()
        own = weights @ fit.built_in if is_rough else weights.copy()
        if len(excerpt.future) or not own.any():
            own[TURNAROUND] = max(own[TURNAROUND], _HURRY * fit.delay_cost(weights, 1, stay))
        return own

    def _excerpts_for(self, vessels: np.ndarray) -> int:
        """Return about how many excerpts it takes until these vessels have all come in sight."""
        count, horizon = 0, -math.inf
        for opens in np.sort(self.opens[vessels]).tolist():
            if opens >= horizon:
                count, horizon = count + 1, max(horizon + self.stride, opens + 1)
        return count

    def _timed(self, jobs: JobList) -> "_Timed":
        line = decoded(self.arrays, jobs)[0]
        return _Timed(jobs, line.stays["start"][len(line.cranes) :], line.vessels["finish"])


class _Timed(NamedTuple):
    jobs: JobList
    starts: np.ndarray
    finishes: np.ndarray  # by vessel

    def only(self, chosen: np.ndarray) -> "_Timed":
        return self._replace(jobs=self.jobs[chosen], starts=self.starts[chosen])


def _merged(one: _Timed, other: _Timed) -> JobList:
    order = np.argsort(np.append(one.starts, other.starts), kind="stable")
    return np.append(one.jobs, other.jobs)[order]


def best_of(scores: Scores, weights: np.ndarray) -> Scores:
    """Return the list that breaks the constraints least, and then is best by the weights."""
    return scores.take(np.lexsort([scores.table @ weights, scores.violation])[:1])


def _key(outcome: Outcome) -> tuple[float, float]:
    return outcome.violation, outcome.value


def _stays(arrays: Arrays) -> np.ndarray:
    """Return about how long each vessel takes, with as many cranes as can work it in comfort."""
    tasks, vessels = arrays.tasks[arrays.order], arrays.vessels
    begins, caps = vessels["order_from"], vessels["tokens_to"] - vessels["tokens_from"]
    span = np.maximum.reduceat(tasks["bay"], begins) - np.minimum.reduceat(tasks["bay"], begins)
    cranes = np.minimum(span // (2 * arrays.pitch) + 1, arrays.gangs or len(arrays.cranes))
    work = np.add.reduceat(tasks["work"] + arrays.setup + arrays.travel, begins)
    return 1 + work / np.where(caps, np.minimum(caps, cranes), cranes)


def _openings(
    arrays: Arrays, stays: np.ndarray, vessels: np.ndarray, finishes: np.ndarray | None = None
) -> np.ndarray:
    """Return about when work can begin on some vessels, given the `finishes` of the others."""
    leaves = np.zeros(len(stays)) if finishes is None else finishes.astype(float)
    now = arrays.cranes["free"].min()
    rows = arrays.vessels[["berthing", "after_from", "after_to"]][vessels].tolist()
    for v, (berthing, begin, end) in zip(vessels, rows, strict=True):
        berth_free = leaves[arrays.links[begin:end]].max(initial=0) + arrays.berth_gap * (
            begin < end
        )
        leaves[v] = max(now, berthing, berth_free) + stays[v]
    return leaves[vessels] - stays[vessels]
