"""What commands print: summaries on standard output, and progress on standard error.

No escape code reaches the terminal, whatever a file holds.
"""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING, Any, TextIO

from qcsp.model import Front, Instance, Plan, Search
from qcsp.model.errors import printable
from qcsp.model.history import known_instance
from qcsp.summary import advice, fronts, plans, wording
from qcsp.summary.changes import overview
from qcsp.summary.queues import QueuedJob, Queues, work_queues
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import counted, objective_name, objective_value

if TYPE_CHECKING:
    from qcsp.run import Progress
    from qcsp.simulation.results import Simulation

_LONGEST_ROUTE = 12
_MOST_CHANGED_JOBS = 20


def print_plan(instance: Instance, plan: Plan, *, chosen_by_weights: bool = True) -> None:
    """Print how good a plan is, and what it means for each vessel, each crane and each shift.

    Its weights get a warning only if they are what chose it.
    """
    known = known_instance(instance, plan)
    warning = advice.on_weights(instance, plan) if chosen_by_weights else None
    _print_lines([warning, *_opening(instance, plan), *advice.on_vessels(known, plan)])
    if not plan.jobs and not plan.is_berth_plan:
        print("There are no tasks, so the plan is empty.")
        return
    queues, vessels = work_queues(known, plan), plans.vessel_table(known, plan)
    times = "arrival", "berthing", "start", "finish", "due", "deadline", "against_due"
    print_table(vessels.only("vessel", "weight", "bays", "berth", "block", *times))
    if causes := vessels.only("main_cause").rows:
        late = vessels.take([row for row, (cause,) in enumerate(causes) if cause])
        title = "Why they are late; `qcsp explain` tells more."
        print_table(late.only("vessel", "against_due", "main_cause", "which_takes"), title)
    if plan.jobs:
        if wording.for_planners(known):
            print_table(plans.split_table(known, plans.splits(known, plan, queues)))
        cranes = plans.crane_table(known, plan, queues, _LONGEST_ROUTE)
        print_table(cranes.only("crane", "work", "move", "wait", "route"))
    if known.quay.shifts or plan.berths:
        title = f"The gang order. {plans.gang_note(known, plan)}".strip()
        print_table(plans.gang_table(known, plan, queues), title)
    if plan.revision:
        print()
        _print_lines(overview(known, plan))
        print_table(plans.change_table(known, plan))
        _print_changed_jobs(known, queues)


def print_front(instance: Instance, front: Front, *, idle_travel: bool = False) -> None:
    """Print a front's plans under their numbers, and the rates of exchange between them.

    Plans with idle travel are only counted, unless `idle_travel` asks for them.
    """
    how = ", ".join([*_provenance(front[0]), *_effort(front.search)])
    first = f"{instance.name}: {counted(len(front), 'plan')}" + f" from {how}" * bool(how)
    proven = fronts.what_is_proven(front)
    _print_lines(
        [advice.on_objectives(instance, front), first, proven, *advice.on_estimates(instance)]
    )
    shown = front if idle_travel else front.without_idle_travel()
    print_table(fronts.front_table(instance, shown))
    if hidden := len(front) - len(shown):
        plans_hidden = counted(hidden, "plan")
        print(f"\nLeft out, for only turning waiting into travel: {plans_hidden} (--idle-travel).")
    elif any(front.idle_travel):
        print("\nA plan with idle travel only turns waiting into travel.")
    print_table(fronts.exchange_table(instance, shown))


def print_simulation(instance: Instance, simulation: Simulation) -> None:
    """Print how a plan's objectives and finishes are spread over the runs of a simulation."""
    from qcsp.summary import simulations

    instance = known_instance(instance, simulation.plan)
    how = f"{counted(simulation.runs, 'run')}, seed {simulation.seed}"
    how += ", stopped by Ctrl-C" * simulation.interrupted
    weighted = f"Weighted = {wording.formula(instance, simulation.weights)}"
    _print_lines([f"{instance.name}: {how}; {simulation.conditions}", weighted])
    print_table(simulations.objective_table(instance, simulation))
    finishes = simulations.finish_table(instance, simulations.finishes(instance, simulation))
    print_table(finishes.only("vessel", "planned", "mean", "p90", "due", "chance_late"))
    print_table(simulations.fleet_table(instance, simulation))
    if simulation.fleet_use is not None:
        print(f"\nThe fleet is in use {simulation.fleet_use:.0%} of the time.")


def print_table(table: Table, title: str = "") -> None:
    """Print a table after a blank line and its title, or nothing if it has no rows."""
    if table.rows:
        print("", *filter(None, [printable(title), table]), sep="\n")


def _print_lines(lines: Iterable[str | None]) -> None:
    for line in filter(None, lines):
        print(printable(line))


def _opening(instance: Instance, plan: Plan) -> Iterator[str | None]:
    how = _provenance(plan)
    how += [plan.mode] if plan.mode != "whole-quay" else []
    how += [f"window {wording.duration(instance, plan.window)}"] if plan.window else []
    how += [f"timing rule {name}" for name in plan.timing]
    yield f"{instance.name}: {', '.join(how + _effort(plan.search)) or 'a plan with no search'}"
    if plan.weighted is not None:
        yield f"Weighted {plan.weighted:.15g} = {wording.formula(instance, plan.weights)}"
        if plan.lower_bound is not None:
            quality = "optimal" if plan.status == "optimal" else f"gap {plan.gap:.1%}"
            yield f"Lower bound {plan.lower_bound:.15g}: {quality}"
    yield plan.proof
    yield " ".join(advice.on_search(plan))
    figures = ", ".join(
        f"{objective_name(instance, name)} {objective_value(instance, name, value)}"
        for name, value in wording.main_objectives(plan).items()
    )
    yield figures and f"Objectives: {figures}"
    if verdicts := advice.constraint_verdicts(plan):
        yield "Constraints: " + ", ".join(f"{name} {verdict}" for name, verdict in verdicts.items())


def _provenance(plan: Plan) -> list[str]:
    seed = None if plan.seed is None else f"seed {plan.seed}"
    return [words for words in (plan.algorithm, seed) if words]


def _effort(search: Search | None) -> list[str]:
    if search is None:
        return []
    spent = f"{search.evaluations:,} evaluations in {search.seconds:.1f} s"
    return [spent, *["stopped by Ctrl-C"] * search.interrupted]


def _print_changed_jobs(instance: Instance, queues: Queues) -> None:
    def place(queued: QueuedJob) -> str:
        return " ".join(filter(None, (queued.ship_bay, queued.task.level, queued.task.operation)))

    changed = [queued for queue in queues.values() for queued in queue if queued.change]
    first = sorted(changed, key=lambda queued: queued.job.start)[:_MOST_CHANGED_JOBS]
    print_table(
        Table(
            instance,
            Column("Crane", "text", (queued.crane.name for queued in first)),
            Column("Start", "clock", (queued.job.start for queued in first)),
            Column("Vessel", "text", (queued.vessel.name for queued in first)),
            Column("Its bay", "text", map(place, first)),
            Column("Changed job", "text", (queued.change for queued in first)),
        )
    )
    if rest := len(changed) - len(first):
        print(f"and {rest:,} more, which the workbook and the report mark")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, as the bar replaces standard error to stay below messages.
        print(record.getMessage(), file=sys.stderr)


def show_messages() -> None:
    """Send the library's messages to standard error."""
    logger = logging.getLogger("qcsp")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.INFO)
    logger.propagate = False


@contextmanager
def status_bar() -> Iterator[Callable[[float, str], None] | None]:
    """Yield a function that shows a share done and a text, or None where there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}"
    console = Console(file=sys.__stderr__)
    with progress.Progress(*columns, console=console, transient=True) as bar, plain_output():
        task = bar.add_task("starting", total=1)
        yield lambda share, text: bar.update(
            task, completed=share, description=f"{text} (Ctrl-C stops here)"
        )


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None] | None]:
    """Yield a function that shows a search's progress, or None where there is no terminal."""
    with status_bar() as show:
        yield None if show is None else lambda state: show(state.share, _found(state))


def _found(state: Progress) -> str:
    if state.plans > 1:
        return f"{state.plans} plans"
    best = "window by window" if state.weighted is None else f"best {state.weighted:.10g}"
    return best if state.bound is None else f"{best}, bound {state.bound:.10g}"


# Control characters but for tab and newline, and the marks that reverse a line's direction.
_STEERING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _PlainStream:
    """A text stream that spells out the characters which a terminal would obey."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(_STEERING.sub(lambda found: printable(found[0]), text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def plain_output() -> Iterator[None]:
    """Spell out control characters in all that is printed meanwhile, by us or by a library.

    Every command runs inside this, so no single `print` has to remember that names come from files.
    """
    with redirect_stdout(_PlainStream(sys.stdout)), redirect_stderr(_PlainStream(sys.stderr)):
        yield
