"""How an instance, a plan or a front shows in a notebook: a few lines, a table and a picture."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from html import escape

from matplotlib.axes import Axes

from qcsp.explanation import Explanation
from qcsp.model import Crane, Front, InputError, Instance, Plan, Quay, Task, Vessel
from qcsp.model.figures import jobs_by
from qcsp.plotting.charts import plot_instance
from qcsp.plotting.front import clock_of, draw_front, front_size
from qcsp.plotting.plan import plot_plan
from qcsp.plotting.style import CHART_SIZE, Size, data_address, picture
from qcsp.summary.explanations import cause_table, sentences
from qcsp.summary.fronts import front_table, require_values
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import counted, facts, headline, vessel_label

_MOST_ROWS = 10


def card(
    title: str,
    lines: Iterable[str] = (),
    tables: Iterable[Table] = (),
    draw: Callable[[Axes], object] | None = None,
    size: Size = CHART_SIZE,
) -> str:
    """Return short HTML for `_repr_html_`, with every text escaped and long tables cut short.

    Args:
        title: The first line, in bold.
        lines: The sentences under it.
        tables: The tables under those.
        draw: A function that draws the picture on the axes that it is given.
        size: The picture's width and height in inches.
    """
    parts = ["<p>" + "<br>".join([f"<b>{escape(title)}</b>", *map(escape, lines)]) + "</p>"]
    for table in (table for table in tables if table.rows):
        parts.append(table.take(range(min(len(table.rows), _MOST_ROWS))).html())
        if (rest := len(table.rows) - _MOST_ROWS) > 0:
            parts.append(f"<p>and {counted(rest, 'more row')}</p>")
    if draw:
        source = data_address(picture(draw, ".png", size), ".png")
        parts.append(f'<img src="{source}" alt="{escape(title)}" width="{size[0] * 80:.0f}">')
    return f"<div>{''.join(parts)}</div>"


def instance_card(instance: Instance) -> str:
    calls = instance.calls
    table = Table(
        instance,
        Column("Vessel", "text", map(vessel_label, calls)),
        Column(
            "Bays",
            "count",
            ("open" if v.positions else f"{v.first_bay}-{v.last_bay}" for v in calls),
        ),
        Column("Tasks", "count", (len(vessel.tasks) for vessel in calls)),
        Column("Work", "duration", (vessel.work for vessel in calls)),
        Column("Arrival", "clock", (vessel.arrival for vessel in calls)),
        Column("Due", "clock", (vessel.due for vessel in calls)),
    )
    draw = partial(plot_instance, instance)
    return card(f"Instance {instance.name}", [" · ".join(facts(instance))], [table], draw)


def plan_card(plan: Plan) -> str:
    instance = clock_of(Front((plan,)))
    stays = {
        name: (own[0].start, max(job.end for job in own), [*dict.fromkeys(j.crane for j in own)])
        for (name,), own in jobs_by(plan, "vessel").items()
    } or {name: (b.berthing, b.finish or 0, [*b.cranes]) for name, b in plan.berths.items()}
    table = Table(
        instance,
        Column("Vessel", "text", stays),
        Column("Start", "clock", (start for start, _, _ in stays.values())),
        Column("Finish", "clock", (finish for _, finish, _ in stays.values())),
        Column("Cranes", "text", (", ".join(cranes) for *_, cranes in stays.values())),
    )
    kind = "Berth plan" if plan.is_berth_plan else f"Plan of {counted(len(plan.jobs), 'job')}"
    title = kind + f" for {plan.instance}" * bool(plan.instance)
    plain = partial(card, title, [headline(instance, plan)], [table])
    try:
        return plain(partial(plot_plan, *outline(plan)), (10, 5))
    except InputError:  # The plan alone does not tell enough for a picture.
        return plain()


def front_card(front: Front) -> str:
    title = f"Front of {counted(len(front), 'plan')} over {', '.join(front.objectives)}"
    try:
        require_values(front)
        instance, shown = clock_of(front), front.without_idle_travel()
    except InputError:  # Plans that were written by hand have no values yet.
        return card(title)
    hidden = len(front) - len(shown)
    lines = [f"Left out, for having idle travel: {counted(hidden, 'plan')}."] * bool(hidden)
    draw = partial(draw_front, instance, front)
    return card(title, lines, [front_table(instance, shown)], draw, front_size(front))


def explanation_card(explanation: Explanation) -> str:
    table = cause_table(explanation.instance, "Vessel", explanation.vessels)
    return card("Where each stay goes", sentences(explanation, late_only=True), [table])


def outline(plan: Plan) -> tuple[Instance, Plan]:
    """Return as much of a plan's instance as its jobs and paths tell, and the plan to draw on it.

    A plan does not hold its instance. Each vessel is taken to span the bays and the time of its
    jobs, and arrivals, due times and breaks are unknown.
    """
    if not plan.paths:
        raise InputError("a plan without paths is drawn with its instance: plan.plot(instance)")
    vessels = []
    for (name,), jobs in jobs_by(plan, "vessel").items():
        first, last = min(job.bay for job in jobs), max(job.bay for job in jobs)
        tasks = {job.task: Task(job.task, job.bay - first + 1, work=0) for job in jobs}
        # The ship's own bay numbers are unknown, so a planner reads the quay's.
        names = tuple(map(str, range(first, last + 1))) if plan.origin else ()
        vessels.append(Vessel(name, first, (*tasks.values(),), 0, jobs[0].start, bay_names=names))
    cranes = sorted((Crane(n, path[0][1]) for n, path in plan.paths.items()), key=lambda c: c.bay)
    quay = Quay(max((v.last_bay for v in vessels), default=1), 0, travel_time=0, rail=None)
    instance = Instance(
        quay, (*cranes,), (*vessels,), plan.instance or "Plan", plan.origin, plan.time_unit
    )
    return instance, replace(plan, credited=(), revision=None, berths={}, unmanned={})
