"""Annealing a long plan, such as a terminal's week, in passes from its first vessel to its last.

A pass looks ahead for about as long as a vessel stays. It anneals that `Excerpt` several times,
settles the first hours of the best result, and moves on. An excerpt cannot see what it does to
later vessels, so the new plan is then crossed with the old one, which keeps each stretch of time
from the plan that does it better.
"""

import math
from functools import partial
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from qcsp.archive import fittest
from qcsp.decoder.arrays import Arrays
from qcsp.decoder.decode import JOBS, LATENESS, MAKESPAN, TURNAROUND, WAIT
from qcsp.decoder.job_list import JobList
from qcsp.decoder.plans import decoded
from qcsp.decoder.score import VIOLATION
from qcsp.moves import neighbours
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem
from qcsp.run import Run
from qcsp.search.annealer import Annealer, ranked
from qcsp.search.chain import Child, Outcome
from qcsp.search.excerpt import Excerpt, first_stages
from qcsp.search.initial import vessel_by_vessel
from qcsp.search.move_set import user_moves
from qcsp.search.objective_fit import fit_objectives
from qcsp.search.parameters import MOVE_WEIGHTS, Parameters
from qcsp.search.wide_quay import splits

_FEWEST_TASKS = 200  # A list of fewer is quick enough to anneal whole,
_SHORTEST_SPAN = 2.6  # as is one whose vessels all come within so many usual stays.

_QUICK_SHARE = 0.04  # of a run at most, for its first pass
_SHARE_FOR_WHOLE_LISTS, _SHARE_FOR_CROSSING = 0.3, 0.01
_TASKS_IN_A_WEEK = 1200
# For each task. With n² times as many there are n passes, as crossing mends a pass's bad luck.
_STEPS_FOR_ONE_PASS = 750
_STEPS_PER_SECOND = 300_000.0  # until it has been measured
_PASSES_FOR_A_FRONT, _PASSES_WITH_TIED_CRANES = 8, 3
_POLISHING = 0.005  # the temperature from which a long list of single jobs can recover
_MOST_CUTS = 30  # that are tried in crossing two plans

_SIGHT, _LONG_SIGHT = 1.2, 3  # how far a pass looks ahead, in usual stays
_FURTHER = 1.4  # times as far in every second thorough pass, so that they differ
_STRIDE = 0.3  # how far it moves on, in sights
_VESSELS_PER_CRANE = 4  # the most that come in sight at once
_HURRY = 0.1  # the least weight of turnaround while vessels are to come, in delays
_EFFORT_GROWTH = 2  # An excerpt's share of a pass grows with this power of its hatches,
_STAKE_POWER = 0.7  # and with this power of what the delays of its vessels cost.
_LEAST_STAKE = 0.1  # of a usual stay

_ROUNDS = [(8, 0.75), (4, 0.35), (2, 0.15)]  # the most chains, and their share of the setting `hot`
_LEAST_STEPS_PER_HATCH = 60  # in a chain, or else there are fewer chains
_SLOW_ROUNDS = [(2, 0.25), (2, 0.08)] * 4
_LEAST_GAIN = 5e-4  # of an excerpt's value, for a slow round to be followed by another


def suits_passes(problem: WholeQuayProblem, parameters: Parameters | None = None) -> bool:
    """Return whether an excerpt would hold a small share of the work, and our moves may be used.

    With plain cranes a step is quick, and the makespan and the waiting are then better served by
    seeing all vessels at once.
    """
    arrays, criteria, parameters = problem.arrays, problem.criteria, parameters or Parameters()
    if (
        len(arrays.tasks) < _FEWEST_TASKS
        or splits(problem, parameters.part_cranes)
        or not any(parameters.move_weights[name] for name in MOVE_WEIGHTS)
        or (arrays.classical and _looks_far(criteria.column_weights))
    ):
        return False
    stays = _stays(arrays)
    opens = _openings(arrays, stays, np.arange(len(stays)))
    return bool(np.ptp(opens) > _SHORTEST_SPAN * stays.mean())


def anneal_long_plan(annealer: Annealer, parents: Scores, population: int) -> None:
    """Spend a run on a quick pass and some thorough ones.

    The end of the run goes to the whole list where excerpts miss something: users' moves, the
    exact effect of timing rules, or what only the whole plan's makespan and waiting show.
    """
    run, problem, criteria = annealer.run, annealer.run.problem, annealer.run.problem.criteria
    needs_jobs = bool(problem.arrays.timing or user_moves(annealer.parameters))
    needs_whole = bool(criteria.axes) or _looks_far(criteria.column_weights)
    # A step on the whole list costs more the longer that is, so a very long one gets fewer.
    reserve = _SHARE_FOR_WHOLE_LISTS * min(1, _TASKS_IN_A_WEEK / problem.shape[1])
    passes = _Passes(annealer, reserve if needs_jobs or needs_whole else 0)
    # A rough plan is the best parent at first, even where it breaks a user's constraint.
    rough = passes.from_nothing(parents.jobs(0)) if problem.start is None else None
    parents = fittest(rough + parents, population) if rough else parents
    if problem.start is not None and criteria.plug_ins and not criteria.axes:
        parents = fittest(passes.roughly_from(parents.take(np.arange(1))) + parents, population)
    annealer.fit = fit_objectives(run, partial(_sample_near, (rough or parents).jobs(0)))

    fewest = _PASSES_WITH_TIED_CRANES if problem.arrays.tied else 1
    fewest = _PASSES_FOR_A_FRONT if criteria.axes else fewest
    for number in takewhile(lambda _: not passes.are_over, count()):
        weights = _direction(annealer, number)
        parent = rough if rough and not number else _best_of(parents, weights)
        is_rough = bool(rough and criteria.axes) and number % 2 == 0
        new = passes.thorough(parent.jobs(0), weights, fewest - number, is_rough)
        parents = fittest(passes.crossed(parent, new, weights) + new + parents, population)

    hot = _POLISHING if needs_jobs else annealer.parameters.warm
    # A front needs many chains, each with its own weights, and one plan needs long ones.
    steps_per_task = annealer.parameters.steps_per_task * (1 if criteria.axes else 10)
    while (needs_jobs or needs_whole) and not run.finished:
        weights = annealer.some_weights()
        child = Child(_best_of(parents, weights).jobs(0), weights, hot)
        for found in annealer.anneal([child], steps_per_task):
            parents = fittest(found + parents, population)
        run.generations += 1


def _looks_far(weights: np.ndarray) -> bool:
    """Return whether the weights care where cranes are wanted much later."""
    return bool(weights[MAKESPAN] + weights[WAIT] > 0.1 * weights[:JOBS].sum())


def _direction(annealer: Annealer, number: int) -> np.ndarray:
    """Return a pass's weights. The few passes for a front go to its ends first."""
    criteria, F = annealer.run.problem.criteria, annealer.run.archive.scores.F
    if not criteria.axes:
        return criteria.column_weights
    shares = annealer.run.random.dirichlet(np.ones(len(criteria.axes)))
    if number < len(shares):
        shares = 0.02 + (np.arange(len(shares)) == number)
    # The far ends of such a front are absurd plans, so its span says little of the scales.
    scales = np.maximum(F.min(axis=0), np.ptp(F, axis=0) / 50)
    weights = shares / np.where(scales > 0, scales, 1) @ criteria.axis_weights
    return weights / weights.sum()


def _sample_near(jobs: JobList, run: Run, size: int) -> list[JobList]:
    return neighbours(run.problem, jobs, size, run.random)


class _Passes:
    """The passes of one run, which leave the share `reserve` of it unspent."""

    def __init__(self, annealer: Annealer, reserve: float) -> None:
        self.annealer, self.run, self.problem = annealer, annealer.run, annealer.run.problem
        self.arrays, self.reserve = self.problem.arrays, reserve
        self.first, self.stays = first_stages(self.arrays), _stays(self.arrays)
        self.opens = _openings(self.arrays, self.stays, np.arange(len(self.stays)))
        self.steps_per_second = _STEPS_PER_SECOND

    @property
    def are_over(self) -> bool:
        steps, seconds = self._left()
        is_late = self.run.share_spent > 1 - self.reserve - 3 * _SHARE_FOR_CROSSING
        is_late &= bool(self.reserve or self.run.limits.time_limit or self.run.limits.evaluations)
        return self.run.finished or steps < 1 or seconds <= 0 or is_late

    def from_nothing(self, plain: JobList) -> Scores:
        """Return a first sound plan, made without users' functions.

        Those slow a pass down, so where there are some, this takes up to half of the run.
        """
        (steps, seconds), criteria = self._left(), self.problem.criteria
        usual = len(self.arrays.tasks) * self.annealer.parameters.steps_per_task
        steps = min(usual, _QUICK_SHARE * min(steps, seconds * self.steps_per_second))
        weights = self.annealer.some_weights()
        found = self._pass(plain, weights, steps, seconds, is_rough=True)
        if criteria.plug_ins and not (criteria.axes or self.are_over):
            steps, seconds = self._left()
            steps = min(steps / 2, 4 * _STEPS_FOR_ONE_PASS * len(self.arrays.tasks))
            return self._pass(found.jobs(0), weights, steps, seconds / 2, is_rough=True)
        return found

    def roughly_from(self, start: Scores) -> Scores:
        """Return a start with those stretches of a rough pass that pay, as after a breakdown."""
        (steps, seconds), weights = self._left(), self.annealer.some_weights()
        affordable = min(0.75 * steps, seconds / 2 * self.steps_per_second)
        steps = min(affordable, 2 * _STEPS_FOR_ONE_PASS * len(self.arrays.tasks))
        if steps < self.annealer.parameters.steps_per_task * len(self.arrays.tasks):
            return start
        new = self._pass(start.jobs(0), weights, steps, seconds / 2, is_rough=True)
        return self.crossed(start, new, weights)

    def thorough(self, parent: JobList, weights: np.ndarray, fewest: int, is_rough: bool) -> Scores:
        """Return the plan of one of the passes that are left, which are at least `fewest`."""
        (steps, seconds), tasks = self._left(), len(self.arrays.tasks)
        if self.run.limits.evaluations or self.run.limits.time_limit:
            affordable = min(steps, seconds * self.steps_per_second)
            passes = max(1, fewest, round(math.sqrt(affordable / tasks / _STEPS_FOR_ONE_PASS)))
            return self._pass(parent, weights, steps / passes, seconds / passes, is_rough)
        steps = tasks * self.annealer.parameters.steps_per_task * 8 * (self.run.generations + 1)
        return self._pass(parent, weights, steps, seconds, is_rough)

    def _left(self) -> tuple[float, float]:
        run, limits = self.run, self.run.limits
        steps = run.evaluations_left - self.reserve * (limits.evaluations or 0)
        steps -= min(2 * _MOST_CUTS, _SHARE_FOR_CROSSING * steps)
        seconds = (self.reserve + _SHARE_FOR_CROSSING) * (limits.time_limit or 0)
        return steps, run.seconds_left - seconds

    def _pass(
        self, parent: JobList, weights: np.ndarray, steps: float, seconds: float, is_rough: bool
    ) -> Scores:
        """Return the plan that one pass makes of a parent, within so many steps and seconds.

        A rough pass follows only the built-in objectives, and does not call users' functions.
        """
        run, arrays, vessel_of = self.run, self.arrays, self.arrays.tasks["vessel"]
        until, last_step = run.seconds + seconds, run.evaluations + steps
        future, planned, horizon = self._timed(parent), parent[:0], -math.inf
        sizes: list[float] = []
        stakes = self._stakes(weights, future.finishes) ** _STAKE_POWER
        # A block of tied cranes is taken for a whole stay, so it has to be chosen with foresight.
        sight = self.stays.mean() * (_LONG_SIGHT if arrays.tied or _looks_far(weights) else _SIGHT)
        sight *= _FURTHER if run.generations and run.generations % 2 == 0 else 1
        while len(future.jobs) and not run.finished:
            timed, unseen = self._timed(planned), np.unique(vessel_of[future.jobs["task"]])
            coming = unseen[: _VESSELS_PER_CRANE * len(arrays.cranes)]
            opens = _openings(arrays, self.stays, coming, timed.finishes)
            horizon = max(horizon + _STRIDE * sight, opens.min() + (1 if sizes else sight))
            in_sight = coming[opens < horizon]
            is_new = np.isin(vessel_of[future.jobs["task"]], in_sight)
            new, future = future.only(is_new), future.only(~is_new)
            excerpt = self._excerpt(timed, new, future, math.ceil(horizon - sight))

            sizes.append(len(excerpt.arrays.tasks) ** _EFFORT_GROWTH)
            to_come = self._excerpts_for(np.setdiff1d(unseen, in_sight), _STRIDE * sight)
            own = sizes[-1] * stakes[vessel_of[excerpt.stages.tasks]].mean()
            share = own / (own + to_come * np.mean(sizes) * stakes[unseen].mean())
            budget = share * (last_step - run.evaluations), share * (until - run.seconds)
            visits = self._best_visits(excerpt, weights, *budget, is_rough)
            planned = np.append(excerpt.past, excerpt.jobs_of(visits))
        scores = self.problem.score([_merged(self._timed(planned), future)])
        run.keep(scores, evaluations=0)
        run.generations += 1
        return scores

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
                self.run.keep(mixed, min(1, self.run.evaluations_left))
                best[side] = _best_of(best[side] + mixed, weights)
        return _best_of(best[0] + best[1], weights)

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
        for number, (chains, heat) in enumerate(rounds if pool else ()):
            chains, best = min(chains, most), pool[0]
            starts = [pool[n % min(len(pool), (chains + 1) // 2)].lists[0] for n in range(chains)]
            if not (number or is_slow):
                starts[1::2] = (vessel_by_vessel(excerpt.arrays, n % 2) for n in range(chains // 2))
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
        own = weights * (np.arange(len(weights)) < VIOLATION) if is_rough else weights.copy()
        if len(excerpt.future) or not own.any():
            own[TURNAROUND] = max(own[TURNAROUND], _HURRY * fit.delay_cost(own, 1, stay))
        return own

    def _stakes(self, weights: np.ndarray, finishes: np.ndarray) -> np.ndarray:
        """Return about how much there is to gain on each vessel, if it finishes at these times."""
        vessels, others = self.arrays.vessels, weights[:JOBS].sum() - weights[LATENESS]
        delay = np.maximum(0, finishes - self.opens - self.stays)
        late = np.clip(finishes - np.minimum(vessels["due"], vessels["deadline"]), 0, delay)
        cost = delay + late * min(weights[LATENESS] / (others or 1e-9), 10)
        return vessels["weight"] * (cost + _LEAST_STAKE * self.stays.mean())

    def _excerpts_for(self, vessels: np.ndarray, stride: float) -> int:
        """Return about how many excerpts it takes until these vessels have all come in sight."""
        excerpts, horizon = 0, -math.inf
        for opens in np.sort(self.opens[vessels]).tolist():
            if opens >= horizon:
                excerpts, horizon = excerpts + 1, max(horizon + stride, opens + 1)
        return excerpts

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


def _best_of(scores: Scores, weights: np.ndarray) -> Scores:
    """Return the list that breaks the constraints least, and then is best by the weights."""
    return scores.take(ranked(scores, weights)[:1])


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
        berth_free = leaves[arrays.links[begin:end]].max() + arrays.berth_gap if begin < end else 0
        leaves[v] = max(now, berthing, berth_free) + stays[v]
    return leaves[vessels] - stays[vessels]
