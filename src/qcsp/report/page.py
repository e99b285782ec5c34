"""Join the files in assets/ and the data into one page."""

import html
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from qcsp.io.json_text import lay_out
from qcsp.io.plan_json import plan_to_dict
from qcsp.model import OBJECTIVES, Front, Instance, Plan, Vessel
from qcsp.plotting import style
from qcsp.plotting.charts import objective_table
from qcsp.plotting.scene import Scene, Track, completed_front, scene_of
from qcsp.plotting.style import colour, printable
from qcsp.report import tables
from qcsp.report.tables import simulation_content
from qcsp.simulation.results import Simulation
from qcsp.summary import text
from qcsp.summary.tables import QueuedJob, Split, splits
from qcsp.summary.text import overview
from qcsp.summary.wording import (
    counted,
    counts_moves,
    duration,
    for_planners,
    formula,
    in_minutes,
    main_objectives,
    minutes,
    number,
    objective_name,
    share,
    ship_bay,
)

# They become one script with one scope, so each may use the others' names. main.js runs them.
_SCRIPTS = "elements scales plan diagram pointer quay player queues front simulation main"
_COLOURS = ("ink", "muted", "grid", "hull", "rest", "alarm")


def render(instance: Instance, result: Plan | Front | Simulation) -> str:
    """The HTML page for a legal plan, a front, or a simulation with its plan.

    Args:
        instance: What the result is for.
        result: What to show.

    Returns:
        The whole page as text. It needs no other file and no network.
    """
    data = json.dumps(page_content(instance, result), separators=(",", ":"), allow_nan=False)
    colours = "".join(f" --{name}: {getattr(style, name.upper())};" for name in _COLOURS)
    return Template(_asset("page.html")).substitute(
        title=html.escape(printable(instance.name, 200)),
        style=f":root {{{colours} }}\n{_asset('page.css')}\n{_asset('print.css')}",
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS.split()),
        data=data.replace("<", "\\u003c"),  # so that no name can end the script element
    )


def _asset(name: str) -> str:
    return (files("qcsp.report") / "assets" / name).read_text(encoding="utf-8")


# All that the page's script draws, as plain data.


def page_content(instance: Instance, result: Plan | Front | Simulation) -> dict[str, Any]:
    if isinstance(result, Simulation):
        simulation = simulation_content(instance, result)
        return {**page_content(instance, result.plan), "simulation": simulation}
    stem = re.sub(r"[^\w-]+", "-", instance.name)[:60].strip("-") or "qcsp"
    content = {
        "facts": facts(instance),
        "origin": _seconds_from_1970(instance.origin),
        "timeUnit": instance.time_unit,
        "forPlanners": for_planners(instance),
        "queueColumns": queue_columns(instance),
        "cranes": [{"name": c.name, "colour": colour(i)} for i, c in enumerate(instance.cranes)],
    }
    if isinstance(result, Plan):
        plan = _plan_content(instance, result, "Plan", f"{stem}.plan.json")
        return {**content, "plans": [plan], "first": 0, "front": None}
    front = completed_front(instance, result)
    values, idle = objective_table(front).tolist(), front.idle_travel
    plans = [
        _plan_content(instance, plan, f"Plan {place} of {len(front)}", f"{stem}.plan-{place}.json")
        for place, plan in enumerate(front, 1)
    ]
    names = [objective_name(instance, name) for name in front.objectives]
    chart = {"objectives": names, "values": values, "idle": idle}
    return {
        **content,
        "plans": plans,
        "first": [plan.jobs for plan in front].index(front.pick().jobs),
        "front": {**chart, "table": tables.front_table(names, values, idle)},
    }


def _plan_content(instance: Instance, plan: Plan, title: str, file_name: str) -> dict[str, Any]:
    scene = scene_of(instance, plan)
    instance = scene.instance
    changes = {
        "overview": list(overview(instance, plan)),
        "table": tables.change_table(instance, plan),
    }
    shares = splits(instance, scene.plan, scene.queues)
    return {
        # As text, since JavaScript would round a large seed on its way to the download.
        "file": lay_out(plan_to_dict(scene.plan)),
        "fileName": file_name,
        "caption": caption(instance, plan, title),
        "figures": [figure._asdict() for figure in figures(instance, scene)],
        "end": scene.end,
        "bays": scene.bays,
        "replannedAt": plan.replanned_at,
        "warnings": list(warnings(instance, scene.plan)),
        "changes": plan.revision and changes,
        "tracks": [crane_track(scene, track) for track in scene.tracks],
        "vessels": list(vessels(scene, shares)),
        "vesselTable": tables.vessel_table(instance, shares),
        "craneTable": tables.crane_table(scene),
    }


def _seconds_from_1970(origin: datetime | None) -> int | None:
    """By the terminal's own clock, as `Instance.clock` reads it."""
    if origin is None:
        return None
    return (origin.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(seconds=1)


# The words and figures at the top of the page.


class Figure(NamedTuple):
    name: str
    value: str
    note: str


def facts(instance: Instance) -> str:
    quay = instance.quay
    return " · ".join(
        [
            counted(quay.bays, "bay"),
            counted(len(instance.cranes), "crane"),
            counted(len(instance.vessels), "vessel"),
            f"safety margin {counted(quay.safety_margin, 'bay')}",
            f"travel {duration(instance, quay.travel_time)} per bay",
            *([] if instance.origin is None else [f"from {instance.clock(0)}"]),
        ]
    )


def caption(instance: Instance, plan: Plan, title: str) -> str:
    parts = [title, counted(len(plan.jobs), "job")]
    if plan.algorithm is not None:
        parts.append(plan.algorithm + ("" if plan.seed is None else f", seed {plan.seed}"))
    if plan.mode == "per-vessel":
        parts.append("cranes tied to vessels")
    if plan.window is not None:
        parts.append(f"windows of {duration(instance, plan.window)}")
    if plan.replanned_at is not None:
        parts.append(f"replanned at {instance.clock(plan.replanned_at)}")
    if plan.proof:
        parts.append(plan.proof)
    return " · ".join(parts)


def warnings(instance: Instance, plan: Plan) -> Iterator[str]:
    for name, violation in plan.constraints.items():
        if violation > 0:
            yield f"This plan breaks the constraint {name}, by {number(violation)}."
    if instance.origin is not None and (warning := text.on_weights(instance, plan)):
        yield warning


def figures(instance: Instance, scene: Scene) -> Iterator[Figure]:
    plan = scene.plan
    if plan.weighted is not None:
        yield Figure("Weighted", number(plan.weighted), formula(instance, plan.weights))
    if plan.gap is None or plan.lower_bound is None:
        yield Figure("Gap to the bound", "unknown", "the plan has no bound")
    elif plan.status == "optimal":
        yield Figure("Gap to the bound", "0%", "proven optimal")
    else:
        yield Figure("Gap to the bound", share(plan.gap), f"lower bound {number(plan.lower_bound)}")
    late = sum(stay.figures.lateness > 0 for stay in scene.stays)
    finish = instance.clock(int(plan.objectives["makespan"]))
    notes = {
        "makespan": "end of the last job" if instance.origin is None else f"ends {finish}",
        "move": "all cranes' travel",
        "wait": "all cranes' waiting",
        "turnaround": "all vessels' stays",
        "lateness": f"{counted(late, 'vessel')} late",
    }
    for name in OBJECTIVES:
        heading = objective_name(instance, name).capitalize()
        yield Figure(heading, duration(instance, plan.objectives[name]), notes[name])
    for name, value in main_objectives(plan).items():
        if name == "changes" and plan.revision:
            yield Figure("Changes", number(value), "moves on another crane or in a new order")
        elif name not in OBJECTIVES:
            yield Figure(name, number(value), "further objective")
    for name, verdict in text.constraint_verdicts(plan).items():
        yield Figure(name, verdict, "constraint")


# What the page draws and lists for each crane and each vessel, as plain data.


_JOB_FIELDS = "vessel task bay start end spells shipBay level operation moves work change note"
_STYLES = {"vessel": "typed", "task": "typed", "moves": "figure", "work": "figure"}
_LEG_FIELDS = "activity start end fromBay toBay"


def queue_columns(instance: Instance) -> list[dict[str, str]]:
    """The columns of a work queue, each with the field of a job that it shows."""
    tasks = [task for _, task in instance.tasks]
    wanted = {"vessel": "Vessel", "shipBay": "Bay"}
    if any(task.level for task in tasks):
        wanted["level"] = "Level"
    if any(task.operation for task in tasks):
        wanted["operation"] = "Operation"
    elif len({(vessel.name, task.bay) for vessel, task in instance.tasks}) < len(tasks):
        wanted["task"] = "Task"  # nothing else tells two tasks at one bay apart
    wanted |= (
        {"moves": "Moves"} if counts_moves(instance) else {"work": in_minutes(instance, "Work")}
    )
    return [
        {"field": field, "heading": heading, "style": _STYLES.get(field, "")}
        for field, heading in wanted.items()
    ]


def crane_track(scene: Scene, track: Track) -> dict[str, Any]:
    instance = scene.instance
    workload = [counted(len(track.queue), "job")]
    if counts_moves(instance) and track.queue:
        workload.append(counted(sum(queued.moves for queued in track.queue), "move"))
    off = [(each.start, each.end, each.bay) for each in track.crane.off_between(0, scene.end)]
    return {
        "workload": " · ".join(workload),
        "jobs": _records(_JOB_FIELDS, (_job_row(instance, queued) for queued in track.queue)),
        "legs": _records(_LEG_FIELDS, track.legs),
        "off": _records("start end bay", off),
    }


def vessels(scene: Scene, splits: Sequence[Split]) -> Iterator[dict[str, Any]]:
    instance, planner = scene.instance, for_planners(scene.instance)
    before = instance.berth_predecessors()
    clear = {s.figures.vessel.name: s.figures.finish + instance.quay.berth_gap for s in scene.stays}
    for stay, split in zip(scene.stays, splits, strict=True):
        figures, vessel = stay.figures, stay.figures.vessel
        berth = range(vessel.first_bay, vessel.last_bay + 1)
        yield {
            "name": vessel.name,
            "firstBay": vessel.first_bay,
            "lastBay": vessel.last_bay,
            "bayNames": [ship_bay(vessel, bay) for bay in berth] if planner else [],
            "bowRight": _bow_is_right(vessel),
            "arrival": vessel.arrival,
            "berthed": max([vessel.arrival, *(clear.get(n, 0) for n in before[vessel.name])]),
            "start": figures.start,
            "finish": figures.finish,
            "due": vessel.due,
            "lateness": figures.lateness,
            "clearing": stay.clearing._asdict(),
            "split": [(instance.crane_index[name], n) for name, n in split.by_crane.items()],
        }


def _bow_is_right(vessel: Vessel) -> bool:
    """As seen from the land. Ships number their bays from the bow."""
    numbers = [int(name) for name in vessel.bay_names if name.isdecimal()]
    if len(numbers) > 1:
        return numbers[0] > numbers[-1]
    return vessel.side_to == "starboard"


def _job_row(instance: Instance, queued: QueuedJob) -> Sequence[object]:
    job, task = queued.job, queued.task
    return (
        *(job.vessel, job.task, job.bay, job.start, job.end, queued.spells),
        *(queued.ship_bay, task.level, task.operation),
        number(queued.moves) if counts_moves(instance) else None,
        number(minutes(instance, queued.time_on_duty)),
        bool(queued.change),
        ", ".join(filter(None, [queued.change, "fixed to this crane" * job.fixed])),
    )


def _records(fields: str, rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    return {"fields": fields.split(), "rows": list(rows)}
