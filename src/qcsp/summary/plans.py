"""A plan's tables: its vessels, their splits, its cranes, the gang order and a replan's changes.

Each takes the plan's `known_instance`. A table holds every column that some output wants, and each
output picks its own with `Table.only`.
"""

from collections import ChainMap, Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from qcsp.explanation import Explanation, explain
from qcsp.model import Crane, InputError, Instance, Plan
from qcsp.model.figures import VesselFigures, crane_figures, vessel_figures
from qcsp.model.quay import Shift
from qcsp.summary import wording
from qcsp.summary.changes import vessel_changes
from qcsp.summary.queues import Queues, route, shifts_during, shifts_until
from qcsp.summary.table import Column, Kind, Table
from qcsp.summary.wording import counts_moves, duration, for_planners, number


def vessel_table(instance: Instance, plan: Plan, explanation: Explanation | None = None) -> Table:
    """Return each vessel's berth and times, and for a late one its main cause.

    A column that says nothing of this plan is left out. An `explanation` that is at hand saves
    working it out again.
    """
    stays = vessel_figures(instance, plan)
    vessels = [stay.vessel for stay in stays]
    columns = [
        Column("Vessel", "text", (vessel.name for vessel in vessels)),
        Column("First bay", "count", (vessel.first_bay for vessel in vessels)),
        Column("Last bay", "count", (vessel.last_bay for vessel in vessels)),
        Column(
            f"{wording.quay_bay_heading(instance)}s",
            "count",
            (f"{vessel.first_bay}-{vessel.last_bay}" for vessel in vessels),
            key="bays",
        ),
        Column("Work", "duration", (vessel.work for vessel in vessels)),
        Column("Arrival", "clock", (vessel.arrival for vessel in vessels)),
        Column("Finish", "clock", (stay.finish for stay in stays)),
        Column("Due", "clock", (vessel.due for vessel in vessels)),
        Column("Against due", "text", (against_due(instance, stay) for stay in stays)),
        Column("Turnaround", "duration", (stay.turnaround for stay in stays)),
        Column("Lateness", "duration", (stay.lateness for stay in stays)),
        Column("Cranes", "text", (", ".join(stay.cranes) for stay in stays)),
        Column("Cranes", "text", (crane_range(instance, s.cranes) for s in stays), key="block"),
    ]
    if plan.is_berth_plan:
        columns.append(Column("Berthing", "clock", (stay.start for stay in stays)))
    else:
        columns.append(Column("Start", "clock", (stay.start for stay in stays)))
        if plan.berths or any(vessel.berthing is not None for vessel in vessels):
            columns.append(Column("Berthing", "clock", (v.earliest_berthing for v in vessels)))
    if plan.berths and wording.quay_scale(instance):
        columns.append(Column("Berth", "count", (wording.berth(instance, v) for v in vessels)))
    if any(vessel.weight != 1 for vessel in vessels):
        columns.append(Column("Weight", "count", (vessel.weight for vessel in vessels)))
    if any(vessel.deadline is not None for vessel in vessels):
        columns.append(Column("Deadline", "clock", (vessel.deadline for vessel in vessels)))
    if any(vessel.estimated for vessel in vessels):
        marks = ("estimated" * vessel.estimated for vessel in vessels)
        columns.append(Column("Split", "text", marks))
    if any(stay.lateness or stay.overrun for stay in stays):
        columns += _cause_columns(stays, explanation or explanation_of(instance, plan))
    return Table(instance, *columns)


def _cause_columns(stays: Sequence[VesselFigures], explanation: Explanation | None) -> list[Column]:
    if explanation is None:
        return []
    chains = [
        explanation.vessels[s.vessel.name] if s.lateness or s.overrun else None for s in stays
    ]
    lost = (chain.causes.get(chain.main_cause or "work") if chain else None for chain in chains)
    reasons = (chain.reason if chain else "" for chain in chains)
    return [Column("Main cause", "text", reasons), Column("Which takes", "duration", lost)]


def explanation_of(instance: Instance, plan: Plan) -> Explanation | None:
    """Return where a plan's time goes, or None for a berth plan or one that breaks a rule."""
    try:
        return explain(instance, plan)
    except InputError:
        return None


def against_due(instance: Instance, stay: VesselFigures) -> str | None:
    """Return words such as "25 min early", or None if the vessel has no due time."""
    if stay.vessel.due is None:
        return None
    slack = stay.vessel.due - stay.finish
    verdict = "early" if slack > 0 else "late"
    return f"{duration(instance, abs(slack))} {verdict}" if slack else "on time"


def crane_range(instance: Instance, names: Sequence[str]) -> str:
    """Return cranes, given from left to right, with a long run of neighbours as "QC1 to QC5"."""
    runs = groupby(enumerate(names), lambda pair: instance.crane_index[pair[1]] - pair[0])
    neighbours = ([name for _, name in run] for _, run in runs)
    return ", ".join(f"{n[0]} to {n[-1]}" if len(n) > 2 else ", ".join(n) for n in neighbours)


@dataclass(frozen=True)
class Split:
    """How one vessel's work is shared among the cranes, and how fast it goes.

    Attributes:
        stay: When the vessel is worked.
        by_crane: Each crane's moves, or its time at work if the instance counts no moves.
        mean_cranes: The mean number of cranes at work from the first job to the last.
        moves_an_hour: The moves over that same time, or None if the instance counts no moves.
    """

    stay: VesselFigures
    by_crane: Mapping[str, int]
    mean_cranes: float
    moves_an_hour: float | None


def splits(instance: Instance, plan: Plan, queues: Queues) -> list[Split]:
    """Return the split of each vessel that is worked, in the order of `vessel_table`."""
    amounts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    work: Counter[str] = Counter()
    for crane, vessel, start, end, amount in _assignments(instance, plan, queues):
        amounts[vessel][crane.name] += amount
        work[vessel] += crane.time_on_duty(start, end)
    for credit in plan.credited if counts_moves(instance) else ():
        amounts[credit.vessel][credit.crane] += credit.moves

    def split(stay: VesselFigures) -> Split:
        span, own = max(stay.finish - stay.start, 1), amounts[stay.vessel.name]
        rate = own.total() * 3600 / (span * instance.time_unit) if counts_moves(instance) else None
        return Split(stay, _in_rail_order(instance, own), work[stay.vessel.name] / span, rate)

    return [split(stay) for stay in vessel_figures(instance, plan)]


def split_table(instance: Instance, every: Sequence[Split]) -> Table:
    """Return each vessel's moves in all and by crane, with its mean cranes and its rate."""
    total, by_crane = _amount_columns(instance, [split.by_crane for split in every])
    rates = Column("Moves an hour", "count", (s.moves_an_hour for s in every), decimals=1)
    return Table(
        instance,
        Column("Vessel", "text", (wording.vessel_label(split.stay.vessel) for split in every)),
        total,
        Column("Mean cranes", "count", (split.mean_cranes for split in every), decimals=2),
        *[rates] * counts_moves(instance),
        by_crane,
    )


def crane_table(instance: Instance, plan: Plan, queues: Queues, longest_route: int = 0) -> Table:
    """Return how each crane spends its time. Its route is cut after `longest_route` bays."""
    cranes, by_ship = crane_figures(instance, plan), for_planners(instance)
    routes = (route(q, "-", by_ship=by_ship, longest=longest_route) for q in queues.values())
    moves = Column("Moves", "count", (sum(job.moves for job in q) for q in queues.values()))
    travel = wording.objective_name(instance, "move").capitalize()
    return Table(
        instance,
        Column("Crane", "text", queues),
        Column("Ready", "clock", (crane.ready for crane in instance.cranes)),
        Column("Finish", "clock", (crane.finish for crane in cranes)),
        *[moves] * counts_moves(instance),
        Column("Work", "duration", (crane.work for crane in cranes)),
        Column(travel, "duration", (crane.move for crane in cranes), key="move"),
        Column("Wait", "duration", (crane.wait for crane in cranes)),
        Column("Route (bays)", "text", (text or "idle" for text in routes), key="route"),
    )


def gang_table(instance: Instance, plan: Plan, queues: Queues) -> Table:
    """Return the gang order: for each shift the cranes to man, their vessels and their moves.

    It has a row for each vessel in each shift, and only a shift's first row names the shift.
    """
    orders, stated = _work_by_shift(instance, plan, queues), set(instance.quay.shifts)
    manned = {s: _in_rail_order(instance, ChainMap(*order.values())) for s, order in orders.items()}
    rows = [(vessel, own) for order in orders.values() for vessel, own in order.items()]
    labels = {vessel.name: wording.vessel_label(vessel) for vessel in instance.calls}

    def once(heading: str, kind: Kind, value: Callable[[Shift], object]) -> Column:
        cells = (("" if row else value(s)) for s in orders for row in range(len(orders[s])))
        return Column(heading, kind, cells)

    limits = once("Limit", "count", lambda shift: shift.gangs if shift in stated else "no shift")
    return Table(
        instance,
        once("Shift from", "clock", lambda shift: shift.start),
        once("Shift to", "clock", lambda shift: shift.end),
        once("Gangs", "count", lambda shift: len(manned[shift])),
        *([limits] if stated else []),
        once("Cranes to man", "text", lambda shift: crane_range(instance, [*manned[shift]])),
        Column("Vessel", "text", (labels[vessel] for vessel, _ in rows)),
        *_amount_columns(instance, [_in_rail_order(instance, own) for _, own in rows]),
    )


def gang_note(instance: Instance, plan: Plan) -> str:
    """Return what the gang order assumes, or an empty text if it assumes nothing."""
    usual = "No shifts are given, so these begin at 06:00, 14:00 and 22:00."
    even = "A berth plan spreads each vessel's work evenly over its cranes and its stay."
    if any(shift.gangs is not None for shift in instance.quay.shifts):
        even += " The limits are kept only once `qcsp solve` has planned the cranes."
    return " ".join([usual] * (not instance.quay.shifts) + [even] * plan.is_berth_plan)


def change_table(instance: Instance, plan: Plan, *, unchanged: bool = True) -> Table:
    """Return each vessel's finish before and after a replan, with what changed for it."""
    changes = [change for change in vessel_changes(instance, plan) if unchanged or change.in_words]
    return Table(
        instance,
        Column("Vessel", "text", (change.vessel for change in changes)),
        Column("Old finish", "clock", (change.old_finish for change in changes)),
        Column("New finish", "clock", (change.new_finish for change in changes)),
        Column("Change", "text", (change.in_words or "none" for change in changes)),
    )


def amount_kind(instance: Instance) -> Kind:
    """Return the kind of column that holds amounts of work: moves if counted, and else time."""
    return "count" if counts_moves(instance) else "duration"


def _amount_columns(instance: Instance, rows: Iterable[Mapping[str, int]]) -> Sequence[Column]:
    """Return a column of totals, and one that lists each crane's part of the total."""
    rows, heading = list(rows), "Moves" if counts_moves(instance) else "Work"

    def part(crane: str, amount: int) -> str:
        return f"{crane} {number(amount) if counts_moves(instance) else duration(instance, amount)}"

    parts = (", ".join(part(*pair) for pair in row.items()) for row in rows)
    totals = Column(heading, amount_kind(instance), (sum(row.values()) for row in rows))
    return totals, Column(f"{heading} by crane", "text", parts)


def _work_by_shift(
    instance: Instance, plan: Plan, queues: Queues
) -> Mapping[Shift, Mapping[str, Counter[str]]]:
    """Return the amounts done by shift, vessel and crane. A move counts where it is completed."""
    assignments = list(_assignments(instance, plan, queues))
    shifts = shifts_until(instance, max((end for *_, end, _ in assignments), default=0))
    work: dict[Shift, dict[str, Counter[str]]] = {shift: defaultdict(Counter) for shift in shifts}
    for crane, vessel, start, end, amount in assignments:
        whole = crane.time_on_duty(start, end)
        for shift in shifts_during(shifts, start, end):
            edges = (min(max(time, start), end) for time in (shift.start, shift.end))
            before, after = (crane.time_on_duty(start, time) for time in edges)
            if after > before:
                done = amount * after // whole - amount * before // whole
                work[shift][vessel][crane.name] += done
    return work


def _assignments(
    instance: Instance, plan: Plan, queues: Queues
) -> Iterator[tuple[Crane, str, int, int, int]]:
    """Yield each crane with a vessel that it works, from when to when, and the amount it does."""
    in_moves = counts_moves(instance)
    for queue in queues.values():
        for queued in queue:
            amount = queued.moves if in_moves else queued.time_on_duty
            yield queued.crane, queued.vessel.name, queued.job.start, queued.job.end, amount
    for stay in vessel_figures(instance, plan) if plan.is_berth_plan else ():
        vessel, count = stay.vessel, len(stay.cranes)
        total = sum(t.move_count for t in vessel.tasks if t.work) if in_moves else vessel.work
        for place, name in enumerate(reversed(stay.cranes)):
            crane = instance.cranes[instance.crane_index[name]]
            yield crane, vessel.name, stay.start, stay.finish, (total + place) // count


def _in_rail_order(instance: Instance, by_crane: Mapping[str, int]) -> dict[str, int]:
    return {name: by_crane[name] for name in instance.crane_index if name in by_crane}
