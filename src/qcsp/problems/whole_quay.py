"""The pymoo Problems over the crane x task matrix, on which every search works.

In a `WholeQuayProblem` any crane may help any vessel, and in a `PerVesselProblem` each vessel
holds a block of cranes. A problem joins an instance to its objectives, constraints and timing
rules, and converts between genomes, job lists and plans.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.problem import Problem

from qcsp.decoder import genome as genomes
from qcsp.decoder.arrays import Arrays, arrays_of
from qcsp.decoder.decode import new_timeline
from qcsp.decoder.job_list import JOB, JobList, Jobs, fault_of, job_list
from qcsp.decoder.plans import in_sweep_order, listed_jobs, plan_of
from qcsp.decoder.score import NO_PLUG_INS, VIOLATION, score_lists
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.checker import check
from qcsp.model.errors import unknown, whole_number
from qcsp.model.history import NO_CARRYOVER, Carryover
from qcsp.model.objectives import FRONT_OBJECTIVES, Weights
from qcsp.model.plan import Mode
from qcsp.plugins.compiled import Callers, Whole
from qcsp.plugins.criteria import Constraints, Criteria, PlanFunction, Scores
from qcsp.plugins.timing import BoundRules, TimingRule, TimingRules, timing_named
from qcsp.threads import available_cores, in_threads

_GENES_WORTH_A_THREAD = 50_000
MOST_WORKERS = 1024


class WholeQuayProblem(Problem):
    """A pymoo problem over the matrix of the moves that each crane does on each task.

    A genome is that matrix, flattened: a row for each crane and a column for each task. The
    decoder orders its jobs by sweeping along the quay in each direction, and keeps the better plan.
    If the problem is `ordered`, further genes follow the matrix and give the order of the jobs.

    Vessels' weights, berthings and deadlines count. An instance that leaves berths or gangs to be
    chosen is refused; `qcsp.known_instance` fills in the choices of a plan.

    Args:
        instance: The instance to plan.
        weights: The weight of each objective in the sum that is minimised.
        objectives: Objectives to minimise all at once instead, one for each column of `F`.
        constraints: Your own rules, one for each column of `G`. If a vessel has a deadline, one
            more column has the time by which deadlines are missed.
        timing: Your own timing rules, which the decoder then keeps.
        functions: Objectives of your own by name, which need not be registered.
        ordered: Whether a genome also has genes for the order of its jobs.
        start: A plan, or the plans of a front, for the first population.
        workers: The number of threads for decoding, which never changes a result.

    Attributes:
        instance: The instance that is planned.
        timing: The timing rules, each with its `name` and `function`.
        shape: The numbers of cranes and tasks.
    """

    mode: ClassVar[Mode] = "whole-quay"

    def __init__(
        self,
        instance: Instance,
        *,
        weights: Weights | None = None,
        objectives: Sequence[str] | None = None,
        constraints: Constraints = (),
        timing: TimingRules = (),
        functions: Mapping[str, PlanFunction] | None = None,
        ordered: bool = False,
        start: Plan | Front | None = None,
        workers: int = 1,
    ) -> None:
        super().__init__(vtype=int)
        _refuse_open_choices(instance)
        self.timing = timing_named(timing)
        criteria = Criteria.named(weights, objectives, constraints, functions)
        self._set_criteria(criteria.for_instance(instance))
        self.workers = whole_number("workers", workers, 1, MOST_WORKERS)
        self.ordered = ordered
        self._lay_out(instance, NO_CARRYOVER, Whole.of(instance), instance)
        self.start_from(start)

    @property
    def starts(self) -> list[JobList]:
        """The job lists to start from: `start`, and then the other plans of a given front."""
        return [] if self.start is None else [self.start, *self._further_starts]

    def start_from(self, start: Plan | Front | None) -> None:
        """Set the legal plan, or the front, that searches start from."""
        plans = () if start is None else start.plans if isinstance(start, Front) else (start,)
        kept = {rule.name for rule in self.timing}
        for name in sorted({name for plan in plans for name in plan.timing} - kept):
            logging.getLogger("qcsp").warning(
                f"The start was made under the timing rule {name!r}, which this search does not "
                "keep. To keep it, give it again (--timing)."
            )
        lists = list(map(self.jobs_of, plans))
        self.start: JobList | None = lists[0] if lists else None
        self._further_starts = lists[1:]

    @property
    def arrays(self) -> Arrays:
        """The instance in the form that kernels read, with the timing rules."""
        return self._rules.arrays

    def matrices(self, X: np.ndarray) -> np.ndarray:
        """Return a view of genomes as crane x task matrices. Writing to the view changes X."""
        return X[..., : self.shape[0] * self.shape[1]].reshape(*X.shape[:-1], *self.shape)

    def plan(self, x: np.ndarray) -> Plan:
        """Return the plan that one genome stands for."""
        return self.plan_of(self.jobs(x))

    def genome(self, plan: Plan) -> np.ndarray:
        """Return the genome of a plan. Only an ordered problem keeps the order of its jobs."""
        return self.encode(self.jobs_of(plan))

    def jobs(self, x: np.ndarray) -> JobList:
        """Return the job list that one genome stands for."""
        if np.size(x) != self.n_var:
            raise InputError(f"one genome has {self.n_var} genes; this has the shape {np.shape(x)}")
        genes = _as_genes(np.reshape(x, (1, self.n_var)))
        if self.criteria.plug_ins or self.criteria.constraints:
            return self._score_both_ways(genes).jobs(0)
        return self._decode(genes)[1].copy()

    def encode(self, jobs: JobList) -> np.ndarray:
        """Return the genome of a job list. Only an ordered problem keeps its order."""
        return genomes.encode(self.arrays, jobs, self.n_var)

    def jobs_of(self, plan: Plan) -> JobList:
        """Return the job list that decodes to a legal plan, less any waiting that gains nothing."""
        verdict = check(
            self.instance, Plan(plan.jobs, mode=self.mode, timing=plan.timing), deadlines=False
        )
        if not verdict:
            raise InputError(f"the given plan is not legal here: {verdict.faults[0]}")

        def figures(jobs: JobList) -> np.ndarray:
            scores = self.score([jobs])
            return np.append(scores.F, scores.violation)

        judge = figures if self.criteria.plug_ins else None
        jobs = listed_jobs(self.instance, self.arrays, plan.jobs, judge)
        self.raise_timing_failure()
        return jobs

    def plan_of(self, jobs: Jobs) -> Plan:
        """Return the plan that a job list stands for."""
        listed = self._score([jobs], _no_plug_ins).jobs(0)
        return self.restate(plan_of(self.instance, self.arrays, listed))

    def restate(self, plan: Plan) -> Plan:
        """Add this problem's mode, rules, weights and further figures to a plan."""
        given = self.instance
        plan = replace(plan, instance=given.name, origin=given.origin, time_unit=given.time_unit)
        timing = tuple(rule.name for rule in self.timing)
        return self.criteria.restate(given, replace(plan, mode=self.mode, timing=timing))

    def score(self, lists: Iterable[Jobs]) -> Scores:
        """Score a batch of job lists, in compiled code.

        A job that is listed before its turn waits for it. Any other fault is an `InputError`.
        """
        return self._score(lists, self.callers.address)

    def score_genomes(self, X: np.ndarray) -> Scores:
        """Score a batch of genomes."""
        genes = _as_genes(X)
        if self.criteria.plug_ins or self.criteria.constraints:
            return self._score_both_ways(genes)
        threads = max(1, min(self.workers, len(genes), genes.size // _GENES_WORTH_A_THREAD))
        parts = in_threads(self._decode, np.array_split(genes, threads), threads)
        table = np.concatenate([part[0] for part in parts])
        return Scores(self.criteria, table, lambda row: self.jobs(genes[row]))

    def with_order(self, jobs: int = 0) -> Self:
        """Return the same problem over ordered genomes, with room for at least so many jobs."""
        twin = copy(self)
        twin.ordered = True
        twin._lay_out_genome(jobs)
        return twin

    def with_criteria(self, criteria: Criteria) -> Self:
        """Return the same problem with other objectives and constraints."""
        twin = copy(self)
        twin._set_criteria(criteria.for_instance(self.instance))
        twin.callers = Callers(criteria.plug_ins, self.instance, self._rules, self.whole)
        return twin

    def with_timing(self, rules: Iterable[TimingRule]) -> Self:
        """Return the same problem under other timing rules."""
        twin = copy(self)
        twin.timing = tuple(rules)
        twin._lay_out(self.instance, self.carryover, self.whole, self._rules.instance)
        return twin

    def part(self, rest: Instance, carryover: Carryover, whole: Whole | None = None) -> Self:
        """Return the same problem for the work that is left. Users' functions see the `whole`."""
        twin = copy(self)
        shown = whole.instance if whole else self._rules.instance
        twin._lay_out(rest, carryover, whole or Whole.of(rest), shown)
        twin.start = None
        return twin

    def raise_timing_failure(self) -> None:
        """Raise the error of a timing rule that has failed inside a kernel, if one has."""
        self._rules.raise_failure()

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out |= self.score_genomes(X).for_pymoo()

    def _set_criteria(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.weights, self.objectives = criteria.weights, criteria.objectives
        self.n_obj, self.n_ieq_constr = len(criteria.axes) or 1, len(criteria.constraints)

    def _lay_out(
        self, instance: Instance, carryover: Carryover, whole: Whole, shown: Instance
    ) -> None:
        """Lay an instance out for the decoder. The timing rules are shown the instance `shown`."""
        self.instance, self.carryover, self.whole = instance, carryover, whole
        arrays = arrays_of(instance, carryover, tied=self.mode == "per-vessel")
        self._rules = BoundRules(self.timing, instance, arrays, shown, carryover.last_job)
        self.shape = len(instance.cranes), len(instance.tasks)
        self.callers = Callers(self.criteria.plug_ins, instance, self._rules, whole)
        weights = self.criteria.column_weights[:VIOLATION]
        self._sweep_weights = weights / (weights.max() or 1)
        self._lay_out_genome()

    def _score(
        self, lists: Iterable[Jobs], calling: Callable[[int], AbstractContextManager[int]]
    ) -> Scores:
        batch = [job_list(jobs) for jobs in lists]
        lengths = np.array(list(map(len, batch)), np.int64)
        ends, room = lengths.cumsum(), int(lengths.max(initial=0))
        # NumPy joins arrays of records many times slower than this.
        jobs = np.frombuffer(bytearray().join([each.tobytes() for each in batch]), JOB)
        table, line = np.empty((len(batch), self.criteria.width)), new_timeline(self.arrays, room)
        with calling(room) as plug_ins:
            scored = score_lists(self.arrays, jobs, ends, line, plug_ins, table)
        self.raise_timing_failure()
        if scored < len(batch):
            place = f"list {scored}: " if len(batch) > 1 else ""
            raise InputError(place + fault_of(self.instance, self.arrays, batch[scored]))
        return Scores(
            self.criteria, table, lambda row: jobs[ends[row] - lengths[row] : ends[row]].copy()
        )

    def _score_both_ways(self, genes: np.ndarray) -> Scores:
        """Score both sweeps in full, as the decoder would choose by built-in objectives alone."""
        space = genomes.new_workspace(self.arrays)
        lists = [self._decode(row[None], space)[1].copy() for row in genes]
        scores = self.score(lists) + self.score(_swept_back(self.arrays, jobs) for jobs in lists)
        keys = np.reshape([scores["move"], scores.weighted, scores.violation], (3, 2, len(lists)))
        return scores.take(np.lexsort(keys, axis=0)[0] * len(lists) + np.arange(len(lists)))

    def _decode(
        self, genes: np.ndarray, space: genomes.Workspace | None = None
    ) -> tuple[np.ndarray, JobList]:
        """Return the decoder's scores, and the last genome's job list."""
        space = space or genomes.new_workspace(self.arrays)
        table = np.zeros((len(genes), self.criteria.width))
        count = genomes.score_genomes(self.arrays, genes, self._sweep_weights, space, table)
        self.raise_timing_failure()
        if count == genomes.ILLEGAL:
            raise IllegalGenomeError
        return table, space.jobs[:count]

    def _lay_out_genome(self, jobs: int = 0) -> None:
        moves = self.arrays.tasks["moves"]
        pairs = max(jobs, genomes.order_capacity(self.arrays)) if self.ordered else 0
        largest_pair = [self.shape[0] * self.shape[1], moves.max(initial=0)]
        largest = np.append(np.tile(moves, self.shape[0]), np.tile(largest_pair, pairs))
        self.xu, self.xl, self.n_var = largest.astype(float), np.zeros(len(largest)), len(largest)


class PerVesselProblem(WholeQuayProblem):
    """The traditional problem, in which a vessel holds a block of neighbouring cranes throughout.

    The genome is the same, so every operator and algorithm applies. A vessel's block runs from
    the first crane that works it to the last, so a search of the matrix also chooses the blocks.
    Where two blocks share a crane, the decoder lets one vessel finish before the other starts.
    """

    mode = "per-vessel"


PROBLEMS: dict[str, type[WholeQuayProblem]] = {
    problem.mode: problem for problem in (WholeQuayProblem, PerVesselProblem)
}


def problem_class(mode: str) -> type[WholeQuayProblem]:
    if mode not in PROBLEMS:
        raise unknown("mode", mode, PROBLEMS)
    return PROBLEMS[mode]


def problem_for(
    given: Instance | WholeQuayProblem,
    mode: str,
    workers: int | None,
    start: Plan | Front | None = None,
    **criteria: Any,
) -> WholeQuayProblem:
    """Return the problem of an instance, or a copy of a user's problem to search."""
    if isinstance(given, Instance):
        threads = available_cores() if workers is None else workers
        return problem_class(mode)(given, start=start, workers=threads, **criteria)
    if not isinstance(given, WholeQuayProblem):
        raise InputError(
            f"expected an Instance or a WholeQuayProblem, not {type(given).__name__}. Read a file "
            "with qcsp.read; search an Encoding with evolve, in a function of a run"
        )
    for name, value in criteria.items():
        if value and value is not FRONT_OBJECTIVES:
            raise InputError(f"a problem has its own {name}: give them to {type(given).__name__}")
    if mode not in ("whole-quay", given.mode):
        raise InputError(f"a problem has its own mode: subclass {problem_class(mode).__name__}")
    problem = copy(given)
    if workers is not None:
        problem.workers = whole_number("workers", workers, 1, MOST_WORKERS)
    if start is not None:
        problem.start_from(start)
    return problem


class IllegalGenomeError(InputError):
    """An operator has made a genome that stands for no plan."""

    def __str__(self) -> str:
        return (
            "a genome is not a legal matrix: each column holds whole numbers that add up to the "
            "task's moves, within reach, and on one crane unless the task is split. "
            "Give the algorithm repair=MatrixRepair()"
        )


def _refuse_open_choices(instance: Instance) -> None:
    if instance.open_choices:
        raise InputError(
            f"a Problem chooses only the jobs, but {' and '.join(instance.open_choices)} leave "
            "berths or gangs to be chosen. Give the instance itself to qcsp.solve, or fix the "
            "choices of a plan with qcsp.known_instance(instance, plan) and use that instance"
        )


def _swept_back(arrays: Arrays, jobs: JobList) -> JobList:
    """Return the list with each sweep reversed, unless it has an order of its own."""
    if jobs["sweep"].min(initial=0) < 0:
        return jobs
    turned = jobs.copy()
    turned["sweep"] ^= 1
    return in_sweep_order(arrays, turned)


def _no_plug_ins(_: int) -> AbstractContextManager[int]:
    return nullcontext(NO_PLUG_INS)


def _as_genes(X: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        genes = np.require(X, genomes.GENE, ["C", "W"])
    if genes is not X and not np.array_equal(genes, X):
        raise IllegalGenomeError
    return genes
