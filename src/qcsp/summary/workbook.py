"""The workbook and the CSV file of a plan, a front or a simulation.

The work list and the work queues are read back once they are edited or filled in, so their headers
are a file format, and the work list keeps exact times.
"""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from qcsp.io.plan_json import PLAN_SHEET, plan_to_cells
from qcsp.io.tables.write import Rows, time_cell, workbook_bytes
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.checker import check
from qcsp.model.figures import crane_figures
from qcsp.model.history import known_instance
from qcsp.simulation.results import Simulation
from qcsp.summary import advice, plans, simulations, wording
from qcsp.summary.changes import overview
from qcsp.summary.fronts import exchange_table
from qcsp.summary.queues import QueuedJob, Queues, route, shifts_during, shifts_until, work_queues
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import for_planners, time_of_day

_QUEUES = "work queues"
_QUEUE_COLUMNS = (
    *("crane", "start", "end", "vessel", "ship_bay", "level", "operation", "moves"),
    *("done", "crane_at", "quay_bay", "task", "note", "shift"),
)
_VESSEL_COLUMNS = (
    *("vessel", "first_bay", "last_bay", "work", "arrival", "start", "finish", "due"),
    *("turnaround", "lateness", "cranes", "berth", "berthing", "weight", "deadline", "split"),
    "main_cause",
)
_BERTH_COLUMNS = (
    *("vessel", "berth", "first_bay", "last_bay", "arrival", "berthing", "finish", "due"),
    *("deadline", "against_due", "cranes", "weight", "split"),
)
_QUAY_BAY = "Counted along the quay."
_HEADER_NOTES = {
    "work list": {
        "bay": _QUAY_BAY,
        "vessel_bay": "Counted along the vessel, from 1 at the left.",
        "work": "The time from start to end.",
        "fixed": "Write yes to keep this job on its crane when the plan is searched again.",
    },
    _QUEUES: {
        "done": "The moves of this row that are done so far, for qcsp replan --progress.",
        "crane_at": "The bay of the quay where the crane stands now. One row a crane is enough.",
        "shift": "The start of each shift in which the job is worked. Filter to print one shift.",
    },
    "cranes": {"move": "Time spent travelling.", "route": _QUAY_BAY},
}


def plan_workbook(instance: Instance, plan: Plan, weights: str | None = None) -> bytes:
    """Return a plan's xlsx file. A hidden sheet holds the plan itself, for reading it back.

    A berth plan's file is also an instance, whose settings get the `weights` for its cranes' plan.
    """
    figures, instance = _objectives(instance, plan), known_instance(instance, plan)
    queues = work_queues(instance, plan)
    vessels = _vessel_rows(instance, plan)
    gangs = plans.gang_table(instance, plan, queues)
    gang_order = {"gang order": gangs.cells()} if gangs.rows else {}
    stored = {PLAN_SHEET: plan_to_cells(plan)}
    if plan.is_berth_plan:
        from qcsp.io.workbook.write_instance import instance_sheets

        # With the instance's own sheets, and the berths filled in, `solve` can read this file.
        sheets: dict[str, Rows] = {"berth plan": vessels, **gang_order, **stored}
        try:
            weights = weights or (None if instance.origin is None else "on-time")
            sheets |= instance_sheets(instance, weights, settings_sheet=True)
        except InputError as error:
            logging.getLogger("qcsp").warning(f"The workbook lacks the instance, because {error}")
        return workbook_bytes(sheets, hidden=[PLAN_SHEET])
    columns = [*_work_list_columns(instance, plan), "moves", "fixed"]
    sheets = {"work list": _job_rows(instance, plan, queues, columns)}
    if for_planners(instance):
        sheets[_QUEUES] = _job_rows(instance, plan, queues, _QUEUE_COLUMNS, for_crews=True)
        sheets["splits"] = _split_rows(instance, plan, queues)
    if plan.revision:
        sheets["changes"] = plans.change_table(instance, plan).cells()
    sheets |= {
        **gang_order,
        "vessels": vessels,
        "cranes": _crane_rows(instance, plan, queues),
        "summary": _summary_rows(instance, plan, figures, bool(gangs.rows)),
        **stored,
    }
    lay_out = {_QUEUES: partial(_lay_out_crew_sheets, plan, queues)}
    return workbook_bytes(sheets, hidden=[PLAN_SHEET], notes=_HEADER_NOTES, lay_out=lay_out)


def plan_table(instance: Instance, plan: Plan) -> Rows:
    """Return the one table of a plan's CSV file, which has to serve as the work queues too."""
    _objectives(instance, plan)  # refuses a plan for another instance
    instance = known_instance(instance, plan)
    if plan.is_berth_plan:
        return _vessel_rows(instance, plan)
    columns = _work_list_columns(instance, plan) + ["done", "crane_at"] * for_planners(instance)
    columns += ["shift"] * bool(instance.quay.shifts)
    return _job_rows(instance, plan, work_queues(instance, plan), columns)


def front_sheets(instance: Instance, front: Front) -> dict[str, Rows]:
    """Return a front's objectives, every plan's work list, and the rates of exchange."""
    measured = [replace(plan, objectives=_objectives(instance, plan)) for plan in front]
    names = list(dict.fromkeys(name for plan in measured for name in plan.objectives))
    front = replace(
        front, plans=tuple(measured), objectives=tuple(n for n in front.objectives if n in names)
    )
    figures: list[list[object]] = [["plan", *names, "idle_travel"]]
    columns = _work_list_columns(instance, *front)
    jobs: list[list[object]] = [["plan", *_job_rows(instance, Plan(()), {}, columns)[0]]]
    for number, plan, idle in zip(front.numbers, front, front.idle_travel, strict=True):
        figures.append([number, *map(plan.objectives.get, names), "yes" if idle else "no"])
        known = known_instance(instance, plan)
        rows = _job_rows(known, plan, work_queues(known, plan), columns)
        jobs += [[number, *row] for row in rows[1:]]
    return {"plans": figures, "work lists": jobs, "rates": exchange_table(instance, front).cells()}


def simulation_sheets(instance: Instance, simulation: Simulation) -> dict[str, Rows]:
    """Return the simulation's own tables, and its finishes as clock times if there is a clock."""
    if instance.origin is None:
        return {**simulation.tables()}
    every = simulations.finishes(instance, simulation)
    times = simulations.finish_table(instance, every)
    times = times.only("vessel", "planned", "p10", "p50", "p90", "due")
    chances = Column("Chance late", "count", (finish.chance_late for finish in every))
    return {**simulation.tables(), "finishes": Table(instance, *times.columns, chances).cells()}


def _objectives(instance: Instance, plan: Plan) -> Mapping[str, float]:
    verdict = check(instance, plan)
    if not verdict.objectives:
        raise InputError(f"the plan does not fit the instance: {verdict.faults[0]}")
    return {**plan.objectives, **verdict.objectives}


def _vessel_rows(instance: Instance, plan: Plan) -> Rows:
    columns = _BERTH_COLUMNS if plan.is_berth_plan else _VESSEL_COLUMNS
    return plans.vessel_table(instance, plan).only(*columns).cells()


def _split_rows(instance: Instance, plan: Plan, queues: Queues) -> Rows:
    every, kind = plans.splits(instance, plan, queues), plans.amount_kind(instance)
    vessels, figures = plans.vessel_table(instance, plan), plans.split_table(instance, every)
    return Table(
        instance,
        *vessels.only("vessel", "finish", "due", "against_due").columns,
        *figures.only("mean_cranes", "moves", "work", "moves_an_hour").columns,
        *(Column(name, kind, [s.by_crane.get(name) for s in every], key=name) for name in queues),
        *vessels.only("split").columns,
    ).cells()


def _crane_rows(instance: Instance, plan: Plan, queues: Queues) -> Rows:
    times = plans.crane_table(instance, plan, queues).only(
        "crane", "work", "move", "wait", "finish"
    )
    quay_bays = (" > ".join(map(str, crane.route)) for crane in crane_figures(instance, plan))
    ship_bays = (route(queue, " > ", by_ship=True) for queue in queues.values())
    routes = [Column("Route", "text", quay_bays), Column("Ship bays", "text", ship_bays)]
    return Table(instance, *times.columns, *routes[: 1 + for_planners(instance)]).cells()


def _summary_rows(
    instance: Instance, plan: Plan, figures: Mapping[str, float], has_gang_order: bool
) -> Rows:
    verdicts = advice.constraint_verdicts(plan)
    facts = [
        ("instance", instance.name),
        ("time 0", instance.origin),
        ("unit", wording.time_unit(instance)),
        *figures.items(),
        *((f"constraint {name}", verdict) for name, verdict in verdicts.items()),
        ("weights", ", ".join(f"{name}={weight:g}" for name, weight in plan.weights.items())),
        ("weighted", plan.weighted),
        ("lower_bound", plan.lower_bound),
        ("status", plan.status),
        ("algorithm", plan.algorithm),
        ("seed", plan.seed),
        ("timing", ", ".join(plan.timing)),
        ("replanned_at", time_cell(instance, plan.replanned_at)),
        *(("replan", sentence) for sentence in overview(instance, plan)),
        *(("warning", sentence) for sentence in advice.on_vessels(instance, plan)),
        ("gang order", plans.gang_note(instance, plan) * has_gang_order),
    ]
    return [("figure", "value"), *(fact for fact in facts if fact[1] not in (None, ""))]


def _work_list_columns(instance: Instance, *listed: Plan) -> list[str]:
    """Return the eight columns of every work list, and the others that these plans can use."""
    planner = for_planners(instance)
    further = {
        **dict.fromkeys(("ship_bay", "level", "operation"), planner),
        "moves": planner or instance.extra_rules,
        "fixed": planner or any(job.fixed for plan in listed for job in plan.jobs),
        "change": any(plan.revision for plan in listed),
        "note": any(vessel.estimated for vessel in instance.vessels),
    }
    always = "crane", "vessel", "task", "bay", "vessel_bay", "start", "end", "work"
    return [*always, *(name for name, is_needed in further.items() if is_needed)]


def _job_rows(
    instance: Instance, plan: Plan, queues: Queues, wanted: Iterable[str], for_crews: bool = False
) -> Rows:
    """Return a header and a row for each job, crane by crane. Crews get times to the minute."""
    shifts = shifts_until(instance, max((job.end for job in plan.jobs), default=0))

    def moment(time: int) -> object:
        is_rounded = for_crews and instance.origin is not None
        return time_cell(instance, wording.to_the_minute(instance, time) if is_rounded else time)

    def shift(queued: QueuedJob) -> str:
        own = (each for spell in queued.spells for each in shifts_during(shifts, *spell))
        return ", ".join(wording.clock(instance, each.start) for each in dict.fromkeys(own))

    def note(queued: QueuedJob) -> str | None:
        ends = ([time_of_day(instance, t) for t in (off.start, off.end)] for off in queued.pauses)
        pauses = (f"pauses {start} to {end}" for start, end in ends)
        return "; ".join([*queued.notes(instance), *pauses]) or None

    cells: dict[str, Callable[[QueuedJob], object]] = {
        "crane": lambda q: q.job.crane,
        "vessel": lambda q: q.job.vessel,
        "task": lambda q: q.job.task,
        "bay": lambda q: q.job.bay,
        "quay_bay": lambda q: q.job.bay,
        "vessel_bay": lambda q: q.task.bay,
        "ship_bay": lambda q: q.ship_bay if q.vessel.bay_names else q.task.bay,
        "start": lambda q: moment(q.job.start),
        "end": lambda q: moment(q.job.end),
        "work": lambda q: wording.minutes(instance, q.job.work, decimals=2),
        "moves": lambda q: q.moves,
        "fixed": lambda q: "yes" if q.job.fixed else None,
        "change": lambda q: q.change or None,
        "crane_at": lambda q: None,
        "done": lambda q: None,
        "note": note,
    }
    if any(task.level for _, task in instance.tasks):
        cells["level"] = lambda q: q.task.level
    if any(task.operation for _, task in instance.tasks):
        cells["operation"] = lambda q: q.task.operation
    if shifts:
        cells["shift"] = shift
    names = [name for name in dict.fromkeys(wanted) if name in cells]
    jobs = (queued for queue in queues.values() for queued in queue)
    return [names, *([cells[name](queued) for name in names] for queued in jobs)]


def _lay_out_crew_sheets(plan: Plan, queues: Queues, sheet: Any) -> None:
    """Make the work queues print a page for each crane, with the time of issue.

    Finished jobs are hidden and not dropped, because a tally counts the rows above a filled one.
    """
    from openpyxl.worksheet.pagebreak import Break

    sheet.oddHeader.right.text = "Issued &D &T"
    sheet.auto_filter.ref = sheet.dimensions
    shown = []
    for row, job in enumerate((queued.job for queue in queues.values() for queued in queue), 2):
        if plan.replanned_at is not None and job.end <= plan.replanned_at:
            sheet.row_dimensions[row].hidden = True
        else:
            shown.append((row, job.crane))
    for (row, crane), (_, following) in pairwise(shown):
        if crane != following:
            sheet.row_breaks.append(Break(id=row))
