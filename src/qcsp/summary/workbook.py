"""A plan, a front or a simulation as tables for people to read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from qcsp.io.plan_json import PLAN_SHEET, plan_to_cells
from qcsp.io.tables.write import Rows, time_cell, workbook_bytes
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.checker import check
from qcsp.model.figures import crane_figures, vessel_figures
from qcsp.model.history import known_instance
from qcsp.simulation.results import Simulation
from qcsp.summary.tables import QueuedJob, Queues, against_due, finishes, route, splits, work_queues
from qcsp.summary.text import constraint_verdicts, overview, vessel_changes
from qcsp.summary.wording import counts_moves, for_planners, minutes, time_of_day, time_unit

_QUEUES = "work queues"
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
        "bay": _QUAY_BAY,
    },
    "cranes": {"move": "Time spent travelling.", "route": _QUAY_BAY},
}


def plan_workbook(instance: Instance, plan: Plan) -> bytes:
    """A plan's xlsx file. A hidden sheet holds the plan itself, for reading it back."""
    instance = known_instance(instance, plan)
    figures, queues = _objectives(instance, plan), work_queues(instance, plan)
    columns = [*work_list_columns(instance, plan), "moves", "fixed"]
    sheets = {"work list": job_rows(instance, queues, columns)}
    if for_planners(instance):
        sheets[_QUEUES] = job_rows(instance, queues, QUEUE_COLUMNS)
        sheets["splits"] = _split_rows(instance, plan, queues)
    if plan.revision:
        sheets["changes"] = _change_rows(instance, plan)
    sheets |= {
        "vessels": _vessel_rows(instance, plan),
        "cranes": _crane_rows(instance, plan, queues),
        "summary": _summary_rows(instance, plan, figures),
        PLAN_SHEET: plan_to_cells(plan),
    }
    return workbook_bytes(sheets, paged=[_QUEUES], hidden=[PLAN_SHEET], notes=_HEADER_NOTES)


def plan_table(instance: Instance, plan: Plan) -> Rows:
    """The one table of a plan's CSV file, which has to serve as the work queues too."""
    _objectives(instance, plan)  # refuses a plan for another instance
    instance = known_instance(instance, plan)
    columns = work_list_columns(instance, plan) + ["done", "crane_at"] * for_planners(instance)
    return job_rows(instance, work_queues(instance, plan), columns)


def front_sheets(instance: Instance, front: Front) -> dict[str, Rows]:
    measured = [replace(plan, objectives=_objectives(instance, plan)) for plan in front]
    names = list(dict.fromkeys(name for plan in measured for name in plan.objectives))
    marks = Front(tuple(measured), tuple(n for n in front.objectives if n in names)).idle_travel
    plans: list[list[object]] = [["plan", *names, "idle_travel"]]
    columns = work_list_columns(instance, *front)
    jobs: list[list[object]] = [["plan", *job_rows(instance, {}, columns)[0]]]
    for number, (plan, idle) in enumerate(zip(measured, marks, strict=True), 1):
        plans.append([number, *map(plan.objectives.get, names), "yes" if idle else "no"])
        queues = work_queues(known_instance(instance, plan), plan)
        jobs += [[number, *row] for row in job_rows(instance, queues, columns)[1:]]
    return {"plans": plans, "work lists": jobs}


def simulation_sheets(instance: Instance, simulation: Simulation) -> dict[str, Rows]:
    """The simulation's own tables, and its finishes as clock times if there is a clock."""
    if instance.origin is None:
        return {**simulation.tables()}
    rows: list[list[object]] = [["vessel", "planned", "p10", "p50", "p90", "due", "chance_late"]]
    for finish in finishes(instance, simulation):
        vessel, spread = finish.stay.vessel, finish.spread
        times = finish.stay.finish, *map(round, (spread.p10, spread.p50, spread.p90)), vessel.due
        rows.append([vessel.name, *(time_cell(instance, t) for t in times), finish.chance_late])
    return {**simulation.tables(), "finishes": rows}


def _objectives(instance: Instance, plan: Plan) -> Mapping[str, float]:
    verdict = check(instance, plan)
    if not verdict.objectives:
        raise InputError(f"the plan does not fit the instance: {verdict.faults[0]}")
    return {**plan.objectives, **verdict.objectives}


def _split_rows(instance: Instance, plan: Plan, queues: Queues) -> Rows:
    amount = ["moves", "moves_an_hour"] if counts_moves(instance) else ["work"]
    rows: list[list[object]] = [
        ["vessel", "finish", "due", "against_due", "mean_cranes", *amount, *queues]
    ]
    for split in splits(instance, plan, queues):
        stay = split.stay
        times = time_cell(instance, stay.finish), time_cell(instance, stay.vessel.due)
        rate = [] if split.moves_an_hour is None else [round(split.moves_an_hour, 1)]
        figures = against_due(instance, stay), round(split.mean_cranes, 2), split.total, *rate
        rows.append([stay.vessel.name, *times, *figures, *map(split.by_crane.get, queues)])
    return rows


def _change_rows(instance: Instance, plan: Plan) -> Rows:
    rows: list[list[object]] = [["vessel", "old_finish", "new_finish", "change"]]
    for change in vessel_changes(instance, plan):
        finishes = (time_cell(instance, time) for time in (change.old_finish, change.new_finish))
        rows.append([change.vessel, *finishes, change.in_words])
    return rows


def _vessel_rows(instance: Instance, plan: Plan) -> Rows:
    header = "vessel first_bay last_bay work arrival start finish due turnaround lateness cranes"
    rows: list[list[object]] = [[*header.split()]]
    for stay in vessel_figures(instance, plan):
        vessel = stay.vessel
        berth = vessel.name, vessel.first_bay, vessel.last_bay, minutes(instance, vessel.work)
        times = (
            time_cell(instance, time)
            for time in (vessel.arrival, stay.start, stay.finish, vessel.due)
        )
        spans = minutes(instance, stay.turnaround), minutes(instance, stay.lateness)
        rows.append([*berth, *times, *spans, ", ".join(stay.cranes)])
    return rows


def _crane_rows(instance: Instance, plan: Plan, queues: Queues) -> Rows:
    planner = for_planners(instance)
    rows: list[list[object]] = [["crane", "work", "move", "wait", "finish", "route"]]
    rows[0] += ["ship_bays"] * planner
    for crane in crane_figures(instance, plan):
        spans = (minutes(instance, span) for span in (crane.work, crane.move, crane.wait))
        finish, bays = time_cell(instance, crane.finish), " > ".join(map(str, crane.route))
        rows.append([crane.name, *spans, finish, bays])
        rows[-1] += [route(queues[crane.name], " > ", by_ship=True)] * planner
    return rows


def _summary_rows(instance: Instance, plan: Plan, figures: Mapping[str, float]) -> Rows:
    facts = [
        ("instance", instance.name),
        ("time 0", instance.origin),
        ("unit", time_unit(instance)),
        *figures.items(),
        *((f"constraint {name}", verdict) for name, verdict in constraint_verdicts(plan).items()),
        ("weights", ", ".join(f"{name}={weight:g}" for name, weight in plan.weights.items())),
        ("weighted", plan.weighted),
        ("lower_bound", plan.lower_bound),
        ("status", plan.status),
        ("algorithm", plan.algorithm),
        ("seed", plan.seed),
        ("replanned_at", time_cell(instance, plan.replanned_at)),
        *(("replan", sentence) for sentence in overview(instance, plan)),
    ]
    return [("figure", "value"), *(fact for fact in facts if fact[1] not in (None, ""))]


# A plan's jobs as rows: the planner's work list, and the crews' work queues.
#
# Both are read back once filled in, so their headers are a file format.


_Columns = dict[str, Callable[[QueuedJob], object]]

QUEUE_COLUMNS = (
    *("crane", "start", "end", "vessel", "ship_bay", "level", "operation", "moves"),
    *("done", "crane_at", "bay", "task", "note"),
)


def work_list_columns(instance: Instance, *plans: Plan) -> list[str]:
    """The eight columns of every work list, and the others that these plans have a use for."""
    planner = for_planners(instance)
    further = {
        **dict.fromkeys(("ship_bay", "level", "operation"), planner),
        "moves": planner or instance.extra_rules,
        "fixed": planner or any(job.fixed for plan in plans for job in plan.jobs),
        "change": any(plan.revision for plan in plans),
    }
    always = "crane", "vessel", "task", "bay", "vessel_bay", "start", "end", "work"
    return [*always, *(name for name, is_needed in further.items() if is_needed)]


def job_rows(instance: Instance, queues: Queues, columns: Iterable[str]) -> Rows:
    """A header, and a row for each job: crane by crane, in time order."""
    cells = _columns(instance)
    names = [name for name in dict.fromkeys(columns) if name in cells]
    jobs = (queued for queue in queues.values() for queued in queue)
    return [names, *([cells[name](queued) for name in names] for queued in jobs)]


def _columns(instance: Instance) -> _Columns:
    """How to fill each column that the instance has a use for."""
    columns: _Columns = {
        "crane": lambda q: q.job.crane,
        "vessel": lambda q: q.job.vessel,
        "task": lambda q: q.job.task,
        "bay": lambda q: q.job.bay,
        "vessel_bay": lambda q: q.task.bay,
        "ship_bay": lambda q: q.ship_bay if q.vessel.bay_names else q.task.bay,
        "start": lambda q: time_cell(instance, q.job.start),
        "end": lambda q: time_cell(instance, q.job.end),
        "work": lambda q: minutes(instance, q.job.work, decimals=2),
        "moves": lambda q: q.moves,
        "fixed": lambda q: "yes" if q.job.fixed else None,
        "change": lambda q: q.change or None,
        "crane_at": lambda q: None,
        "done": lambda q: None,
        "note": lambda q: "; ".join(_notes(instance, q)) or None,
    }
    if any(task.level for _, task in instance.tasks):
        columns["level"] = lambda q: q.task.level
    if any(task.operation for _, task in instance.tasks):
        columns["operation"] = lambda q: q.task.operation
    return columns


def _notes(instance: Instance, queued: QueuedJob) -> Iterator[str]:
    if queued.change:
        yield queued.change
    for off in queued.pauses:
        yield f"pauses {time_of_day(instance, off.start)} to {time_of_day(instance, off.end)}"
