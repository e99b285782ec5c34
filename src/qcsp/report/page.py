"""The report's page: the files in assets/, and the data that its script shows.

Python writes every table and sentence. The script draws the charts and the work queues, because
those change with what the reader chooses.
"""

import html
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from qcsp.explanation import Explanation
from qcsp.io.json_text import lay_out
from qcsp.io.plan_json import plan_to_dict
from qcsp.model import Front, Instance, Plan, TimeOff, Vessel
from qcsp.model.history import known_instance
from qcsp.plotting import style
from qcsp.plotting.front import draw_weights
from qcsp.plotting.scene import Scene, Track, completed_front, scene_of
from qcsp.simulation.results import Simulation
from qcsp.summary import advice, explanations, fronts, plans, simulations, wording
from qcsp.summary.changes import overview
from qcsp.summary.queues import QueuedJob, kind_of, shifts_until
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import counted, counts_moves, duration, for_planners, number

# They become one script with one scope, so each may use the others' names. main.js runs them.
_SCRIPTS = "elements scales plan diagram pointer quay player queues front simulation main"
_COLOURS = ("ink", "muted", "grid", "hull", "rest", "alarm")
_LONGEST_ROUTE = 24
_JOB_FIELDS = (
    "vessel task bay start end spells extra shipBay level operation moves work change note"
)


def render(instance: Instance, result: Plan | Front | Simulation) -> str:
    """Return the HTML page for a legal plan, a berth plan, a front, or a simulation.

    Args:
        instance: What the result is for.
        result: What to show.

    Returns:
        The whole page as text. It needs no other file and no network.
    """
    data = json.dumps(page_content(instance, result), separators=(",", ":"), allow_nan=False)
    colours = "".join(f" --{name}: {getattr(style, name.upper())};" for name in _COLOURS)
    return Template(_asset("page.html")).substitute(
        title=html.escape(style.printable(instance.name, 200)),
        style=f":root {{{colours} }}\n{_asset('page.css')}\n{_asset('print.css')}",
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS.split()),
        data=data.replace("<", "\\u003c"),  # so that no name can end the script element
    )


def page_content(instance: Instance, result: Plan | Front | Simulation) -> dict[str, Any]:
    """Return all that the page's script shows, as plain data."""
    if isinstance(result, Simulation):
        simulation = _simulation_content(known_instance(instance, result.plan), result)
        return {**page_content(instance, result.plan), "simulation": simulation}
    stem = re.sub(r"[^\w-]+", "-", instance.name)[:60].strip("-") or "qcsp"
    content = {
        "facts": " · ".join(wording.facts(instance)),
        "origin": _seconds_from_1970(instance.origin),
        "timeUnit": instance.time_unit,
        "forPlanners": for_planners(instance),
        "queueColumns": _queue_columns(instance),
        "cranes": [
            {"name": c.name, "colour": style.colour(i)} for i, c in enumerate(instance.cranes)
        ],
    }
    if isinstance(result, Plan):
        scene = scene_of(instance, result)
        title = "Berth plan" if result.is_berth_plan else "Plan"
        warning = advice.on_weights(instance, scene.plan) if instance.origin else None
        plan = _plan_content(scene, title, f"{stem}.plan.json", warning)
        return {**content, "plans": [plan], "numbers": [1], "first": 0, "front": None}
    fronts.require_values(front := completed_front(instance, result))
    warning, last = advice.on_objectives(instance, front), max(front.numbers)
    return {
        **content,
        "plans": [
            _plan_content(
                scene_of(instance, p), f"Plan {n} of {last}", f"{stem}.plan-{n}.json", warning
            )
            for n, p in zip(front.numbers, front, strict=True)
        ],
        "numbers": front.numbers,
        "first": [plan.jobs for plan in front].index(front.pick().jobs),
        "front": _front_content(instance, front),
    }


def _plan_content(scene: Scene, title: str, file_name: str, warning: str | None) -> dict[str, Any]:
    instance, plan = scene.instance, scene.plan
    splits = plans.splits(instance, plan, scene.queues)
    explanation = plans.explanation_of(instance, plan)
    cranes = (
        plans.crane_table(instance, plan, scene.queues, _LONGEST_ROUTE) if scene.tracks else None
    )
    broken = (
        f"This plan breaks the constraint {name}, by {number(violation)}."
        for name, violation in plan.constraints.items()
        if violation > 0 and not name.startswith("deadline of ")  # Those have their own sentence.
    )
    scale = wording.quay_scale(instance) if plan.is_berth_plan else None
    heading = f"Quay ({scale.unit})" if scale else wording.quay_bay_heading(instance)
    _, first, per_bay = scale or ("", 1, 1)
    return {
        # As text, since JavaScript would round a large seed on its way to the download.
        "file": lay_out(plan_to_dict(plan)),
        "fileName": file_name,
        "caption": _caption(instance, plan, title),
        "warnings": [*broken, *advice.on_vessels(instance, plan), *filter(None, [warning])],
        "overview": list(overview(instance, plan)),
        "figures": [figure._asdict() for figure in _figures(scene)],
        "end": scene.end,
        "bays": scene.bays,
        "axis": {"heading": heading, "first": first, "perBay": per_bay},
        "replannedAt": plan.replanned_at,
        "shifts": _records(
            "start end", ((s.start, s.end) for s in shifts_until(instance, scene.end))
        ),
        "tracks": [_track(scene, track) for track in scene.tracks],
        "vessels": list(_vessels(scene, splits)),
        "why": list(_reasons(explanation)) if explanation else [],
        "gangNote": plans.gang_note(instance, plan),
        "tables": {
            "changes": _html(plans.change_table(instance, plan, unchanged=False)),
            "vessels": _html(
                _vessel_table(plans.vessel_table(instance, plan, explanation), scene, splits)
            ),
            "gangs": _html(plans.gang_table(instance, plan, scene.queues)),
            "cranes": _html(cranes),
        },
    }


def _front_content(instance: Instance, front: Front) -> dict[str, Any]:
    labels, columns = zip(*fronts.axes_of(instance, front), strict=True)
    weight_map = None
    if len(front.objectives) > 1 and len(front.without_idle_travel()) > 1:
        drawn = style.picture(partial(draw_weights, instance, front), ".svg", (5.5, 4.2))
        weight_map = style.data_address(drawn, ".svg")
    return {
        "objectives": [wording.objective_name(instance, name) for name in front.objectives],
        "labels": labels,
        "values": list(zip(*columns, strict=True)),
        "idle": front.idle_travel,
        "table": _html(fronts.front_table(instance, front)),
        "rates": _html(fronts.exchange_table(instance, front)),
        "weightMap": weight_map,
    }


def _simulation_content(instance: Instance, simulation: Simulation) -> dict[str, Any]:
    every = simulations.finishes(instance, simulation)
    facts = [counted(simulation.runs, "run"), str(simulation.conditions)]
    if simulation.fleet_use is not None:
        facts.append(f"the fleet is in use {simulation.fleet_use:.0%} of the time")
    times = simulations.finish_table(instance, every)
    times = times.only("vessel", "planned", "p50", "p90", "due", "chance_late")
    boxes = Column("Against the plan", "text", [""] * len(every))  # The script draws these.
    return {
        "conditions": " · ".join(facts),
        "finishes": _html(Table(instance, *times.columns, boxes)),
        "boxes": [{"quantiles": finish.delays, "due": finish.slack} for finish in every],
        "range": simulations.delay_range(every),
        "objectives": _html(simulations.objective_table(instance, simulation)),
        "cranes": _html(simulations.fleet_table(instance, simulation)),
    }


def _caption(instance: Instance, plan: Plan, title: str) -> str:
    parts = [title, *[counted(len(plan.jobs), "job")] * (not plan.is_berth_plan)]
    if plan.algorithm is not None:
        parts.append(plan.algorithm + ("" if plan.seed is None else f", seed {plan.seed}"))
    if plan.mode == "per-vessel":
        parts.append("cranes tied to vessels")
    if plan.window is not None:
        parts.append(f"windows of {duration(instance, plan.window)}")
    parts += [f"timing rule {name}" for name in plan.timing]
    if plan.replanned_at is not None:
        parts.append(f"replanned at {wording.clock(instance, plan.replanned_at)}")
    if plan.proof:
        parts.append(plan.proof)
    return " · ".join(parts)


class _Figure(NamedTuple):
    name: str
    value: str
    note: str


def _figures(scene: Scene) -> Iterator[_Figure]:
    instance, plan, gap = scene.instance, scene.plan, "Gap to the bound"
    if plan.weighted is not None:
        yield _Figure("Weighted", number(plan.weighted), wording.formula(instance, plan.weights))
    if plan.gap is None or plan.lower_bound is None:
        yield _Figure(gap, "unknown", "the plan has no bound")
    elif plan.status == "optimal":
        yield _Figure(gap, "0%", "proven optimal")
    else:
        yield _Figure(gap, wording.share(plan.gap), f"lower bound {number(plan.lower_bound)}")
    late = sum(call.figures.lateness > 0 for call in scene.stays)
    finish = wording.clock(instance, plan.objectives["makespan"])
    weighed = ", times their weights" * any(vessel.weight != 1 for vessel in instance.calls)
    hatches = len({(job.vessel, job.bay) for job in plan.jobs})
    notes = {
        "makespan": "end of the last job" if instance.origin is None else f"ends {finish}",
        "move": "all cranes' travel",
        "wait": "all cranes' waiting",
        "turnaround": f"all vessels' stays{weighed}",
        "lateness": f"{counted(late, 'vessel')} late{weighed}",
        "visits": f"by a crane to a bay; there is work in {counted(hatches, 'bay')}",
        "gang_shifts": "manned cranes, summed over the shifts",
        "berth_wait": f"vessels' waits for a berth{weighed}",
        "berth_distance": "bays from the preferred berths",
        **({"changes": "moves on another crane or in a new order"} if plan.revision else {}),
    }
    for name, value in wording.main_objectives(plan).items():
        heading = wording.objective_name(instance, name).replace("_", " ").capitalize()
        shown = wording.objective_value(instance, name, value)
        yield _Figure(
            heading if name in notes else name, shown, notes.get(name, "further objective")
        )
    for name, verdict in advice.constraint_verdicts(plan).items():
        yield _Figure(name, verdict, "constraint")


def _vessel_table(table: Table, scene: Scene, splits: Sequence[plans.Split]) -> Table:
    """Return each vessel's times: for planners with its split, and else with its objectives."""
    times = "arrival", "berthing", "start", "finish", "due", "deadline"
    first = "vessel", "weight", "berth" if table.only("berth").columns else "bays", *times
    if not for_planners(scene.instance):
        return table.only(*first, "work", "turnaround", "lateness", "main_cause", "block")
    if scene.plan.is_berth_plan:
        return table.only(*first, "against_due", "block")
    _, *figures = plans.split_table(scene.instance, splits).columns
    return Table(scene.instance, *table.only(*first, "against_due", "main_cause").columns, *figures)


def _queue_columns(instance: Instance) -> list[dict[str, str]]:
    """Return the columns of a work queue, each with the field of a job that it shows."""
    tasks = [task for _, task in instance.tasks]
    wanted = [("vessel", "Vessel", "text"), ("shipBay", "Bay", "")]
    if any(task.level for task in tasks):
        wanted.append(("level", "Level", ""))
    if any(task.operation for task in tasks):
        wanted.append(("operation", "Operation", ""))
    elif len({(vessel.name, task.bay) for vessel, task in instance.tasks}) < len(tasks):
        wanted.append(("task", "Task", "text"))  # Nothing else tells two tasks at one bay apart.
    wanted.append(
        ("moves", "Moves", "count") if counts_moves(instance) else ("work", "Work", "count")
    )
    return [dict(zip(("field", "heading", "style"), column, strict=True)) for column in wanted]


def _track(scene: Scene, track: Track) -> dict[str, Any]:
    instance, crane = scene.instance, track.crane
    workload = [counted(len(track.queue), "job")]
    if counts_moves(instance) and track.queue:
        workload.append(counted(sum(queued.moves for queued in track.queue), "move"))

    def off_row(off: TimeOff) -> Sequence[object]:
        kind = kind_of(off, scene.plan.unmanned.get(crane.name, ())).capitalize()
        return off.start, off.end, off.bay, kind + f" at quay bay {off.bay}" * (off.bay is not None)

    return {
        "workload": " · ".join(workload),
        "jobs": _records(_JOB_FIELDS, (_job_row(instance, queued) for queued in track.queue)),
        "legs": _records("activity start end fromBay toBay", track.legs),
        "off": _records("start end bay words", map(off_row, crane.off_between(0, scene.end))),
    }


def _job_row(instance: Instance, queued: QueuedJob) -> Sequence[object]:
    job, task = queued.job, queued.task
    return (
        *(job.vessel, job.task, job.bay, job.start, job.end, queued.spells, queued.extra_spells),
        *(queued.ship_bay, task.level, task.operation),
        queued.moves if counts_moves(instance) else None,
        None if counts_moves(instance) else duration(instance, queued.time_on_duty),
        bool(queued.change),
        ", ".join([*queued.notes(instance), *["fixed to this crane"] * job.fixed]),
    )


def _vessels(scene: Scene, splits: Sequence[plans.Split]) -> Iterator[dict[str, Any]]:
    instance, planner = scene.instance, for_planners(scene.instance)
    before = instance.berth_predecessors()
    clear = {s.figures.vessel.name: s.figures.finish + instance.quay.berth_gap for s in scene.stays}
    for call, split in zip(scene.stays, splits, strict=True):
        stay, vessel = call.figures, call.figures.vessel
        bays = range(vessel.first_bay, vessel.last_bay + 1)
        berthed = max([vessel.earliest_berthing, *(clear.get(n, 0) for n in before[vessel.name])])
        yield {
            "name": vessel.name,
            "label": wording.vessel_label(vessel),
            "place": f"Lies at {wording.berth(instance, vessel)}",
            "firstBay": vessel.first_bay,
            "lastBay": vessel.last_bay,
            "bayNames": [wording.ship_bay(vessel, bay) for bay in bays] if planner else [],
            "bowRight": _bow_is_right(vessel),
            "arrival": vessel.arrival,
            "berthed": stay.start if scene.plan.is_berth_plan else berthed,
            "start": stay.start,
            "finish": stay.finish,
            "due": vessel.due,
            "deadline": vessel.deadline,
            "lateness": stay.lateness,
            "clearing": call.clearing._asdict(),
            "split": [(instance.crane_index[name], n) for name, n in split.by_crane.items()],
        }


def _reasons(explanation: Explanation) -> Iterator[dict[str, Any]]:
    """Yield for each vessel its causes in a sentence, its chain as a table, and its bars."""
    sentences = explanations.sentences(explanation)
    for (name, chain), sentence in zip(explanation.vessels.items(), sentences, strict=True):
        steps = explanations.step_table(explanation.instance, "Vessel", {name: chain})
        yield {
            "summary": sentence,
            "chain": _html(Table(explanation.instance, *steps.columns[1:])),
            "jobs": [(s.start, s.end, s.job.bay) for s in chain.steps if s.cause == "work"],
        }


def _bow_is_right(vessel: Vessel) -> bool:
    """Return whether the bow is at the right as seen from the land. Bays count from the bow."""
    numbers = [int(name) for name in vessel.bay_names if name.isdecimal()]
    if len(numbers) > 1:
        return numbers[0] > numbers[-1]
    return vessel.side_to == "starboard"


def _html(table: Table | None) -> str | None:
    return table.html() if table and table.rows else None


def _records(fields: str, rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    return {"fields": fields.split(), "rows": list(rows)}


def _seconds_from_1970(origin: datetime | None) -> int | None:
    """Return the origin by the terminal's own clock, with no regard to its time zone."""
    if origin is None:
        return None
    return (origin.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(seconds=1)


def _asset(name: str) -> str:
    return (files("qcsp.report") / "assets" / name).read_text(encoding="utf-8")
