"""Print to a terminal: aligned tables, and no escape codes, whatever a file holds."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING, Any, TextIO

from qcsp.model import OBJECTIVES, Front, Instance, Plan, Search
from qcsp.model.errors import printable
from qcsp.model.figures import VesselFigures, crane_figures
from qcsp.model.history import known_instance
from qcsp.summary import text, wording
from qcsp.summary.tables import (
    QueuedJob,
    Queues,
    Split,
    against_due,
    route,
    split_columns,
    splits,
    work_queues,
)
from qcsp.summary.text import overview, vessel_changes
from qcsp.summary.wording import for_planners, in_minutes, minutes, objective_name, rounded

if TYPE_CHECKING:
    from qcsp.run import Progress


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


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int]
) -> None:
    """Columns are aligned right, but for those in `left`. No cell is ever cut short."""
    from rich.cells import cell_len

    lines = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    print()
    for line in lines:
        cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column in left else padding + cell)
        print("  ".join(cells).rstrip())


# Messages and a progress bar, on standard error.


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, as the bar replaces standard error to stay below messages.
        print(record.getMessage(), file=sys.stderr)


def show_messages() -> None:
    logger = logging.getLogger("qcsp")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.INFO)
    logger.propagate = False


@contextmanager
def status_bar() -> Iterator[Callable[[float, str], None] | None]:
    """Yields a function that shows a share done and a text, or None where there is no terminal."""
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
    """The status bar of a search."""
    with status_bar() as show:
        yield None if show is None else lambda state: show(state.share, _found(state))


def _found(state: Progress) -> str:
    if state.plans > 1:
        return f"{state.plans} plans"
    best = "window by window" if state.weighted is None else f"best {state.weighted:.10g}"
    return best if state.bound is None else f"{best}, bound {state.bound:.10g}"


# What the searching commands print.


_LONGEST_ROUTE = 12
_MOST_CHANGED_JOBS = 20


def print_plan(instance: Instance, plan: Plan) -> None:
    """Print how good a plan is, and what it means for each vessel and each crane."""
    instance = known_instance(instance, plan)
    print(*map(printable, filter(None, _opening(instance, plan))), sep="\n")
    if not plan.jobs:
        print("There are no tasks, so the plan is empty.")
        return
    queues = work_queues(instance, plan)
    shares = splits(instance, plan, queues)
    bays = f"{wording.quay_bay_heading(instance)}s"
    header = ["Vessel", bays, "Cranes", "Arrival", "Start", "Finish", "Due", "Against due"]
    print_table(header, [_vessel_row(instance, split.stay) for split in shares], left=(0, 2, 7))
    if for_planners(instance):
        _print_splits(instance, shares)
    _print_cranes(instance, plan, queues)
    if plan.revision:
        _print_changes(instance, plan, queues)


def print_front(instance: Instance, front: Front) -> None:
    plans = f"{len(front)} plan{'s' * (len(front) != 1)}"
    how = f"{front[0].algorithm}, seed {front[0].seed}{_effort(front.search)}"
    print(printable(f"{instance.name}: {plans} from {how}"))
    if unit := wording.time_unit(instance):
        print(f"Times are in {unit}.")
    rows = [
        (
            place,
            *(number(rounded(n, plan.objectives[n])) for n in front.objectives),
            "idle travel" * idle,
        )
        for place, (plan, idle) in enumerate(zip(front, front.idle_travel, strict=True), 1)
    ]
    print_table(
        ["Plan", *(objective_name(instance, name) for name in front.objectives), ""], rows, left=()
    )
    if any(front.idle_travel):
        print("\nA plan with idle travel only turns waiting into travel.")


def number(value: float | None) -> str:
    return f"{value:.15g}"


def _opening(instance: Instance, plan: Plan) -> Iterator[str | None]:
    yield text.on_weights(instance, plan)
    how = [f"{plan.algorithm}", f"seed {plan.seed}"]
    how += [plan.mode] if plan.mode != "whole-quay" else []
    how += [f"window {wording.duration(instance, plan.window)}"] if plan.window else []
    yield f"{instance.name}: {', '.join(how)}{_effort(plan.search)}"
    yield f"Weighted {number(plan.weighted)} = {wording.formula(instance, plan.weights)}"
    if plan.lower_bound is not None:
        quality = "optimal" if plan.status == "optimal" else f"gap {plan.gap:.1%}"
        yield f"Lower bound {number(plan.lower_bound)}: {quality}"
    yield plan.proof
    yield text.on_gap(instance, plan)
    values = wording.main_objectives(plan)
    values |= {name: minutes(instance, values[name]) for name in OBJECTIVES if name in values}
    figures = (f"{objective_name(instance, name)} {number(v)}" for name, v in values.items())
    yield f"Objectives{', in minutes' if instance.origin else ''}: {', '.join(figures)}"
    if verdicts := text.constraint_verdicts(plan):
        yield "Constraints: " + ", ".join(f"{name} {verdict}" for name, verdict in verdicts.items())


def _effort(search: Search | None) -> str:
    if search is None:
        return ""
    stopped = ", stopped by Ctrl-C" if search.interrupted else ""
    return f", {search.evaluations:,} evaluations in {search.seconds:.1f} s{stopped}"


def _vessel_row(instance: Instance, stay: VesselFigures) -> Sequence[object]:
    vessel, cranes = stay.vessel, stay.cranes
    return (
        vessel.name,
        f"{vessel.first_bay}-{vessel.last_bay}",
        cranes[0] if len(cranes) == 1 else f"{cranes[0]}..{cranes[-1]}",
        *map(instance.clock, (vessel.arrival, stay.start, stay.finish)),
        _clock(instance, vessel.due),
        against_due(instance, stay) or "-",
    )


def _clock(instance: Instance, time: int | None) -> str:
    return "-" if time is None else instance.clock(time)


def _print_splits(instance: Instance, shares: Sequence[Split]) -> None:
    columns = {
        "Vessel": [split.stay.vessel.name for split in shares],
        **split_columns(instance, shares),
    }
    print_table([*columns], zip(*columns.values(), strict=True), left=(0, len(columns) - 1))


def _print_cranes(instance: Instance, plan: Plan, queues: Queues) -> None:
    by_ship = for_planners(instance)
    spans = "Work", objective_name(instance, "move").capitalize(), "Wait"
    rows = [
        (
            crane.name,
            *(number(minutes(instance, span)) for span in (crane.work, crane.move, crane.wait)),
            route(queues[crane.name], "-", by_ship=by_ship, longest=_LONGEST_ROUTE) or "idle",
        )
        for crane in crane_figures(instance, plan)
    ]
    print_table(
        ["Crane", *(in_minutes(instance, s) for s in spans), "Route (bays)"], rows, left=(0, 4)
    )


def _print_changes(instance: Instance, plan: Plan, queues: Queues) -> None:
    print("", *map(printable, overview(instance, plan)), sep="\n")
    vessels = [
        (c.vessel, _clock(instance, c.old_finish), _clock(instance, c.new_finish), c.in_words)
        for c in vessel_changes(instance, plan)
    ]
    print_table(["Vessel", "Old finish", "New finish", "Change"], vessels, left=(0, 3))
    changed = [queued for queue in queues.values() for queued in queue if queued.change]
    changed.sort(key=lambda queued: queued.job.start)
    jobs = [
        (q.crane.name, instance.clock(q.job.start), q.vessel.name, _place(q), q.change)
        for q in changed[:_MOST_CHANGED_JOBS]
    ]
    if jobs:
        print_table(["Crane", "Start", "Vessel", "Its bay", "Changed job"], jobs, left=(0, 2, 3, 4))
    if rest := changed[_MOST_CHANGED_JOBS:]:
        print(f"and {len(rest):,} more, which the workbook and the report mark")


def _place(queued: QueuedJob) -> str:
    return " ".join(filter(None, (queued.ship_bay, queued.task.level, queued.task.operation)))
