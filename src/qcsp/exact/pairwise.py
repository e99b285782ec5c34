"""The model behind `milp` and `cpsat`: who does each job, and which of two jobs comes first.

Every constraint is linear, some under conditions. Names count tasks and cranes from 1.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from qcsp.decoder.arrays import NOBODY
from qcsp.decoder.job_list import JobList, job_list
from qcsp.decoder.plans import in_time_order, starts_of
from qcsp.exact.size_limits import (
    counts_travel,
    matters,
    possible_jobs,
    rewards_travel,
    visits_by_task,
)
from qcsp.exact.variables import (
    Choice,
    ExactModel,
    Piece,
    Solution,
    Stay,
    Term,
    add_split_task,
    add_whole_task,
    fit_into_the_makespan,
    in_the_way,
    least_distance,
    least_distance_to_own_jobs,
)
from qcsp.problems import WholeQuayProblem


class Clash(NamedTuple):
    """Two stays that cannot overlap, in one of their orders."""

    earlier: Stay
    later: Stay
    conditions: tuple[Term, ...]  # both are chosen, and come in this order


class Pairwise(ExactModel):
    """The jobs, their precedence and the rules of the rail.

    A crane may visit a split task `visits` times, or as often as it does in the known plan.
    """

    def __init__(
        self, problem: WholeQuayProblem, known: JobList, visits: int, poll: Callable[[], None]
    ) -> None:
        super().__init__(problem, known, possible_jobs(problem.arrays, visits), poll)
        allowed = visits_by_task(self.arrays, visits).tolist()
        known_visits = Counter(known[["task", "crane"]].tolist())
        self.limits_visits = any(
            task.split and task.moves > most for task, most in zip(self.tasks, allowed, strict=True)
        )
        self.terms = [
            add_split_task(self, t, allowed[t], known_visits)
            if task.split
            else add_whole_task(self, t)
            for t, task in enumerate(self.tasks)
        ]
        self.pieces = [piece for terms in self.terms for piece in terms.pieces]
        self.stays = [stay for piece in self.pieces for stay in piece.stays]
        self.stays_of = [[s for s in self.stays if s.crane == k] for k in range(len(self.cranes))]
        self.parkings = list(self._parkings())
        self.before: dict[tuple[Piece, Piece], Term] = {}
        self.clashes: list[Clash] = []
        self._keep_precedence()
        self._keep_clear_of_start_bays()
        self._keep_clear_of_each_other()
        self._keep_clear_of_parkings()

    def jobs(self, solution: Solution) -> JobList:
        chosen = [stay for stay in self.stays if solution.value(stay.chosen)]
        jobs = [(stay.crane, stay.piece.task, solution.value(stay.moves)) for stay in chosen]
        starts = [solution.value(stay.piece.start) for stay in chosen]
        return in_time_order(self.arrays, job_list(jobs), np.array(starts))

    def known_values(self) -> Iterator[tuple[Term, int]]:
        """Yield the variables that pin the known plan down, with their values."""
        unused = list(self.stays)
        starts = starts_of(self.arrays, self.known).tolist()
        for (crane, task, moves, *_), start in zip(self.known.tolist(), starts, strict=True):
            stay = next(s for s in unused if s.crane == crane and s.piece.task == task)
            unused.remove(stay)
            yield from [(stay.chosen, 1), (stay.piece.start, start)]
            if self.tasks[task].split:
                yield stay.moves, moves
        yield from ((stay.chosen, 0) for stay in unused)

    def in_turn(self, one: Piece, other: Piece) -> Term:
        """Return a term that is 1 only if one piece ends before the other starts, or True."""
        orders = (one, other), (other, one)
        if any(self.before.get(order) is True for order in orders):
            return True
        if orders[0] not in self.before:
            for earlier, later in orders:
                self.before[earlier, later] = self.flag(f"before_{earlier.name}_{later.name}")
                self.require(later.start >= earlier.end, self.before[earlier, later])
            self.require(sum(self.before[order] for order in orders) <= 1)
        return sum(self.before[order] for order in orders)

    def _parkings(self) -> Iterator[Stay]:
        """Yield as fixed stays the parkings that a job can clash with or, if travel counts, all."""
        reach = self.horizon + (self.rightmost - self.leftmost) * self.arrays.travel
        for number, (start, end, k, y) in enumerate(self.arrays.parkings.tolist(), 1):
            if start < reach or counts_travel(self.problem):
                piece = Piece(f"parking{number}", NOBODY, start, end - start, end)
                yield Stay(piece.name, piece, k, y, chosen=True, moves=0, work=0)

    def _keep_precedence(self) -> None:
        for task, terms in zip(self.tasks, self.terms, strict=True):
            self.require(terms.start >= self.opens[task.vessel])
            self.require(terms.end <= self.finishes[task.vessel])
            for earlier in self.links[task.after_from : task.after_to]:
                self.require(terms.start >= self.terms[earlier].end)

    def _keep_clear_of_start_bays(self) -> None:
        for stay in self.stays:
            clear = max(
                other.free + abs(stay.y - other.y) * self.arrays.travel
                for k, other in enumerate(self.cranes)
                if in_the_way(stay.crane, stay.y, k, other.y)
            )
            self.require(stay.piece.start >= clear, stay.chosen)

    def _keep_clear_of_each_other(self) -> None:
        """Of two clashing jobs, the later waits until the earlier's crane can be out of its way."""
        ahead = self._tasks_ahead()
        for one, other in combinations(self.pieces, 2):
            self.poll()
            task = self.tasks[one.task]
            apart = other.task in self.links[task.apart_from : task.apart_to]
            pairs = [
                (a, b)
                for a, b in product(one.stays, other.stays)
                if apart or in_the_way(a.crane, a.y, b.crane, b.y)
            ]
            if one.task in ahead[other.task]:
                self.before[one, other] = True
            elif other.task in ahead[one.task]:
                self.before[other, one] = True
            elif pairs:
                in_turn = self.in_turn(one, other)
                for a, b in pairs:
                    self.require(a.chosen + b.chosen <= 1 + in_turn)
            for a, b in pairs:
                if _must_travel(a, b):
                    self._leave_time_to_travel(a, b)
                    self._leave_time_to_travel(b, a)

    def _leave_time_to_travel(self, earlier: Stay, later: Stay) -> None:
        before = self.before.get((earlier.piece, later.piece))
        if before is not None and self.arrays.travel:
            clash = Clash(earlier, later, (earlier.chosen, later.chosen, before))
            gap = abs(earlier.y - later.y) * self.arrays.travel
            self.require(later.piece.start >= earlier.piece.end + gap, *clash.conditions)
            self.clashes.append(clash)

    def _keep_clear_of_parkings(self) -> None:
        for stay, parking in product(self.stays, self.parkings):
            self.poll()
            if _must_travel(stay, parking):
                gap, times = abs(stay.y - parking.y) * self.arrays.travel, parking.piece
                first = self.flag(f"before_{stay.name}_{parking.name}")
                self.require(
                    stay.piece.end <= min(times.start - gap, self.horizon), stay.chosen, first
                )
                self.require(
                    stay.piece.start >= min(times.end + gap, self.horizon + 1), stay.chosen, ~first
                )
                self.clashes.append(Clash(stay, parking, (stay.chosen, first)))
                self.clashes.append(Clash(parking, stay, (stay.chosen, ~first)))
        pairs = combinations(self.parkings, 2)
        self.clashes += [Clash(one, later, ()) for one, later in pairs if _must_travel(one, later)]

    def _tasks_ahead(self) -> dict[int, set[int]]:
        """Return for each task all tasks that must end before it starts."""
        ahead: dict[int, set[int]] = {}
        gone: list[set[int]] = []  # by vessel: the tasks that are done once it has left
        for vessel in self.vessels:
            earlier = set().union(
                *(gone[v] for v in self.links[vessel.after_from : vessel.after_to])
            )
            own = self.arrays.order[vessel.order_from : vessel.order_to].tolist()
            for t in own:
                after = self.links[self.tasks[t].after_from : self.tasks[t].after_to]
                ahead[t] = earlier.union(after, *map(ahead.__getitem__, after))
            gone.append(earlier.union(own))
        return ahead


def _must_travel(one: Stay, other: Stay) -> bool:
    """Whether a crane has to travel between the two stays."""
    return one.y != other.y and in_the_way(one.crane, one.y, other.crane, other.y)


# `gangs` and `max_cranes` in the pairwise model: only so many jobs are under way at once.


def cap_by_intervals(pairwise: Pairwise, intervals: Mapping[Piece, Term]) -> None:
    """Keep the caps by CP-SAT's cumulative constraint."""
    for _, tokens, pieces in _pools(pairwise):
        held = [pairwise.model.new_fixed_size_interval_var(0, free, "") for free in tokens if free]
        users = [*held, *map(intervals.__getitem__, pieces)]
        pairwise.model.add_cumulative(users, [1] * len(users), len(tokens))


def cap_by_tokens(pairwise: Pairwise) -> None:
    """Keep the caps in a MILP: each job takes a token, and two with one token come in turn."""
    for pool, tokens, pieces in _pools(pairwise):
        takes = {}
        for piece in pieces:
            takes[piece] = [
                pairwise.flag(f"{pool}_{n + 1}_{piece.name}") for n in range(len(tokens))
            ]
            pairwise.require(sum(takes[piece]) == sum(stay.chosen for stay in piece.stays))
            for free, taken in zip(tokens, takes[piece], strict=True):
                pairwise.require(piece.start >= free, taken)
        for one, other in combinations(pieces, 2):
            pairwise.poll()
            if (in_turn := pairwise.in_turn(one, other)) is not True:
                for first, second in zip(takes[one], takes[other], strict=True):
                    pairwise.require(first + second <= 1 + in_turn)


def _pools(pairwise: Pairwise) -> Iterator[tuple[str, list[int], list[Piece]]]:
    """Yield each cap's name, when its tokens are first free, and the pieces that need one."""
    tokens = [min(free, pairwise.horizon) for free in pairwise.arrays.tokens.tolist()]
    lasting = [piece for piece in pairwise.pieces if pairwise.shortest[piece.task]]
    if pairwise.arrays.gangs:
        yield "gang", tokens[: pairwise.arrays.gangs], lasting
    for v, vessel in enumerate(pairwise.vessels):
        if vessel.tokens_from < vessel.tokens_to:
            own = [piece for piece in lasting if pairwise.tasks[piece.task].vessel == v]
            yield "place", tokens[vessel.tokens_from : vessel.tokens_to], own


# The per-vessel rule: vessels whose blocks share a crane take turns.


def tie_cranes_to_vessels(pairwise: Pairwise) -> None:
    vessels, opens, finishes = pairwise.vessels, pairwise.opens, pairwise.finishes
    firsts, lasts = (
        [
            pairwise.model.new_int_var(0, len(pairwise.cranes) - 1, f"{end}_crane_v{v + 1}")
            for v in range(len(vessels))
        ]
        for end in ("first", "last")
    )
    for piece in pairwise.pieces:
        v = pairwise.tasks[piece.task].vessel
        for stay in piece.stays:
            pairwise.require(firsts[v] <= stay.crane, stay.chosen)
            pairwise.require(lasts[v] >= stay.crane, stay.chosen)

    for v, vessel in enumerate(vessels):
        if vessel.first_held != NOBODY:
            pairwise.require(firsts[v] == vessel.first_held)
            pairwise.require(lasts[v] == vessel.last_held)
            continue
        for k, crane in enumerate(pairwise.cranes):
            if crane.held_until:
                cases = lasts[v] < k, firsts[v] > k, opens[v] >= crane.held_until
                pairwise.require_any(f"held_v{v + 1}_c{k + 1}", cases)

    for v, w in combinations(range(len(vessels)), 2):
        ways = [lasts[v] < firsts[w], lasts[w] < firsts[v], finishes[v] <= opens[w]]
        if vessels[v].first_held == NOBODY:  # Those under way are listed first, and go first.
            ways.append(finishes[w] <= opens[v])
        pairwise.require_any(f"blocks_v{v + 1}_v{w + 1}", ways)


# Each crane's move and wait in the pairwise model, giving way included.
#
# A job or parking fences a crane in from one side, or from both if it is the crane's own. The least
# travel through such fences is the longest chain of stays that clash across the crane, each adding
# the overlap. So every piece gets an odometer reading for every crane,
# which rises along each clash.


class Leg(NamedTuple):
    """A reading that an odometer must reach under some conditions."""

    reading: Term
    conditions: tuple[Term, ...]


class Account:
    """How one crane's time divides into work, travel and waiting. Distances are in bays."""

    def __init__(self, pairwise: Pairwise, k: int) -> None:
        self.pairwise, self.k, self.name = pairwise, k, f"c{k + 1}"
        self.crane, self.stays = pairwise.cranes[k], pairwise.stays_of[k]
        self.load = sum(stay.work for stay in self.stays)
        self.travel = pairwise.arrays.travel
        self.distance = self._bays("distance")
        self.by_last_job = self._bays("by_last_job")
        self.last = {stay: pairwise.flag(f"last_{stay.name}") for stay in self.stays}
        self.used = pairwise.flag(f"used_{self.name}")
        self.wait: Term = 0
        pairwise.require(self.used == sum(self.last.values()))
        pairwise.require(self.by_last_job <= self.distance)
        pairwise.require(self.by_last_job <= 0, ~self.used)
        for stay in self.stays:
            pairwise.require(self.last[stay] <= stay.chosen)
            pairwise.require(stay.chosen <= self.used)
        choices = [[Choice(s.crane, s.y, s.chosen) for s in p.stays] for p in pairwise.pieces]
        pairwise.require(self.distance >= least_distance(pairwise, k, choices))
        in_time = self.by_last_job if len(pairwise.arrays.parkings) else self.distance
        fit_into_the_makespan(pairwise, k, self.used, self.load + self.travel * in_time)
        if matters(pairwise.problem, "wait"):
            pairwise.require(self.by_last_job >= least_distance_to_own_jobs(pairwise, k, choices))
            self._count_wait()
        if counts_travel(pairwise.problem):
            self._count_travel()

    def _count_wait(self) -> None:
        pairwise, free = self.pairwise, self.crane.free
        finish = pairwise.time(f"finish_{self.name}", free)
        for stay in self.stays:
            pairwise.require(finish >= stay.piece.end, stay.chosen)
        standing = pairwise.time(f"wait_{self.name}")
        pairwise.require(finish == free + self.load + self.travel * self.by_last_job + standing)
        pairwise.require(finish <= pairwise.makespan, self.used)
        self.wait = standing + self.crane.idle * self.used

    def _count_travel(self) -> None:
        pairwise = self.pairwise
        pieces = *pairwise.pieces, *(parking.piece for parking in pairwise.parkings)
        odometer = {piece: self._bays(f"odometer_{piece.name}") for piece in pieces}
        legs: dict[Piece, list[Leg]] = defaultdict(list)
        for stay in *pairwise.stays, *pairwise.parkings:
            if in_the_way(self.k, self.crane.y, stay.crane, stay.y):
                legs[stay.piece].append(Leg(abs(stay.y - self.crane.y), (stay.chosen,)))
        for earlier, later, conditions in pairwise.clashes:
            if (earlier.crane - self.k) * (later.crane - self.k) <= 0:
                pairwise.poll()
                reading = odometer[earlier.piece] + abs(earlier.y - later.y)
                legs[later.piece].append(Leg(reading, conditions))
        for piece, reading in odometer.items():
            pairwise.require(self.distance >= reading)
            for leg in legs[piece]:
                pairwise.poll()
                pairwise.require(reading >= leg.reading, *leg.conditions)
            if rewards_travel(pairwise.problem):
                self._forbid_wandering(piece, reading, legs[piece])
        for stay in self.stays:
            pairwise.require(self.by_last_job >= odometer[stay.piece], stay.chosen)
            pairwise.require(self.by_last_job <= odometer[stay.piece], self.last[stay])

    def _forbid_wandering(self, piece: Piece, reading: Term, legs: list[Leg]) -> None:
        """A reading above 0 must be forced by one of its legs."""
        pairwise, causes = self.pairwise, []
        for number, leg in enumerate([Leg(0, ()), *legs]):
            pairwise.poll()
            causes.append(pairwise.flag(f"cause_{piece.name}_{self.name}_{number}"))
            pairwise.require(reading <= leg.reading, causes[-1])
            pairwise.require(sum(leg.conditions) >= len(leg.conditions), causes[-1])
        pairwise.require(sum(causes) == 1)

    def _bays(self, name: str) -> Term:
        return self.pairwise.bays(f"{name}_{self.name}")


# The pairwise model, finished for a MILP solver or for CP-SAT.


def milp_model(
    problem: WholeQuayProblem, known: JobList, visits: int, poll: Callable[[], None] = lambda: None
) -> Pairwise:
    pairwise = Pairwise(problem, known, visits, poll)
    for account in _finish(pairwise):
        _add_route(pairwise, account)
    cap_by_tokens(pairwise)
    return pairwise


def cpsat_model(
    problem: WholeQuayProblem, known: JobList, visits: int, poll: Callable[[], None] = lambda: None
) -> Pairwise:
    pairwise = Pairwise(problem, known, visits, poll)
    _finish(pairwise)
    cap_by_intervals(pairwise, _add_machines(pairwise))
    return pairwise


def _finish(pairwise: Pairwise) -> list[Account]:
    if pairwise.arrays.tied:
        tie_cranes_to_vessels(pairwise)
    accounts = [Account(pairwise, k) for k in range(len(pairwise.cranes))]
    move = pairwise.arrays.travel * sum(account.distance for account in accounts)
    pairwise.minimise(move, sum(account.wait for account in accounts))
    return accounts


def _add_route(pairwise: Pairwise, account: Account) -> None:
    """The paper's sequence variables: a crane's way from its start, job by job, to its end."""
    firsts = {stay: pairwise.flag(f"first_{stay.name}") for stay in account.stays}
    into = {stay: [first] for stay, first in firsts.items()}
    out_of = {stay: [last] for stay, last in account.last.items()}
    legs = [abs(stay.y - account.crane.y) * first for stay, first in firsts.items()]
    for earlier, later in permutations(account.stays, 2):
        pairwise.poll()
        before = pairwise.before.get((earlier.piece, later.piece))
        if before is not None:
            follows = pairwise.flag(f"next_{earlier.name}_{later.name}")
            pairwise.require(follows <= before)
            out_of[earlier].append(follows)
            into[later].append(follows)
            legs.append(abs(earlier.y - later.y) * follows)
    pairwise.require(account.used == sum(firsts.values()))
    for stay in account.stays:
        pairwise.require(sum(into[stay]) == stay.chosen)
        pairwise.require(sum(out_of[stay]) == stay.chosen)
    if pairwise.arrays.travel:
        pairwise.require(account.by_last_job >= sum(legs))


def _add_machines(pairwise: Pairwise) -> dict[Piece, Term]:
    """Each crane, and each run of bays closer than the pitch, does one job at a time.

    The clashes imply this, but only in this form can CP-SAT reason about sums of work.
    Returns each piece's interval.
    """
    model, tasks = pairwise.model, pairwise.tasks

    def interval(piece: Piece, present: Term) -> Term:
        return model.new_optional_interval_var(piece.start, piece.length, piece.end, present, "")

    by_stay = {stay: interval(stay.piece, stay.chosen) for stay in pairwise.stays}
    for stays in pairwise.stays_of:
        model.add_no_overlap(by_stay[stay] for stay in stays)
    by_piece = {
        piece: by_stay[piece.stays[0]] if tasks[piece.task].split else interval(piece, True)
        for piece in pairwise.pieces
    }
    for left in sorted({task.bay for task in tasks}):
        close = range(left, left + pairwise.arrays.pitch)
        model.add_no_overlap(job for p, job in by_piece.items() if tasks[p.task].bay in close)
    return by_piece
