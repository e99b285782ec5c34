"""Pictures of a plan: the time-space diagram, the berth chart and the Gantt chart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from qcsp.model import InputError, Instance, Plan, Vessel
from qcsp.model.figures import VesselFigures, cranes_by_shift
from qcsp.plotting.scene import Activity, Leg, Scene, scene_of
from qcsp.plotting.style import (
    ALARM,
    GRID,
    HULL,
    INK,
    MUTED,
    REST,
    FittedLabel,
    Size,
    add_legend,
    add_title,
    as_typed,
    colour,
    inches,
    printable,
    set_time_axis,
    styled_axes,
    whole_ticks,
)
from qcsp.summary.plans import crane_range
from qcsp.summary.queues import QueuedJob
from qcsp.summary.wording import (
    QuayScale,
    for_planners,
    headline,
    quay_bay_heading,
    quay_scale,
    vessel_label,
)

Key = Iterator[tuple[str, Artist]]
"""The legend's entries for what was drawn."""

_MOST_LABELS = 1_500  # beyond this, hardly a bar would be wide enough for its label
_CHANGED: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.4}
_TIME_OFF: dict[Activity, dict[str, Any]] = {
    "break": {"facecolor": REST, "edgecolor": "none"},
    "pause": {"facecolor": REST, "edgecolor": MUTED, "linewidth": 0.7},
    "parked": {"facecolor": GRID, "edgecolor": INK, "linewidth": 0.7},
    "breakdown": {"facecolor": "white", "edgecolor": ALARM, "linewidth": 0.7, "hatch": "xxxx"},
}
_EXTRA: dict[str, Any] = {"facecolor": "white", "edgecolor": MUTED, "hatch": "|||", "lw": 0.4}
_JOB_HEIGHT = 0.76  # in bays
_BAYS = QuayScale("", first=1, per_bay=1)
_LINES: dict[Activity, dict[str, Any]] = {
    "travel": {"linewidth": 1.2},
    "wait": {"linewidth": 1.8, "linestyle": (0, (1, 1))},
    "off duty": {"linewidth": 0.7, "alpha": 0.45},
    "unmanned": {"linewidth": 3, "alpha": 0.2},
}
_WORKED: dict[str, Any] = {"facecolor": HULL, "edgecolor": MUTED, "linewidth": 0.8}
_UNATTENDED: dict[str, Any] = {**_WORKED, "facecolor": "none", "linestyle": (0, (4, 3))}
_VESSEL_NAME: dict[str, Any] = {
    "color": INK,
    "fontweight": "bold",
    "bbox": {"facecolor": HULL, "linewidth": 0, "alpha": 0.85, "pad": 0},
}
_MISSED_DUE: dict[str, Any] = {"color": ALARM, "linewidth": 1.2, "linestyle": "-."}
_DEADLINE: dict[str, Any] = {"color": ALARM, "linewidth": 2.5}
_SHIFT_CHANGE: dict[str, Any] = {"color": MUTED, "linewidth": 0.5, "linestyle": ":"}


class JobBar(NamedTuple):
    """Where and how a job is drawn. `shorter` stands in for a label that does not fit."""

    queued: QueuedJob
    row: int
    colour: str
    label: str
    shorter: str = ""


def plot_plan(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the time-space diagram: vessels as boxes, jobs as bars and crane paths as lines.

    Args:
        instance: What the plan is for.
        plan: A legal plan. One written by hand needs only its jobs. A berth plan has none, and
            is drawn as its berth chart.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    if plan.is_berth_plan:
        return plot_berths(instance, plan, ax)
    scene = scene_of(instance, plan)
    ax = styled_axes(ax, diagram_size(instance))
    set_time_axis(ax, instance, scene.end)
    ax.set(ylim=(scene.bays[0] - 0.7, scene.bays[1] + 0.7), ylabel=quay_bay_heading(instance))
    ax.yaxis.set_major_locator(whole_ticks(max(int(inches(ax)[1] / 0.25), 2)))
    ax.grid(False, axis="y")
    key = [*_draw_cranes(ax, scene), *_draw_vessels(ax, scene), *_mark_times(ax, scene)]
    _name_cranes(ax, scene)
    size = 9 if len(scene.stays) <= 10 else 7.5
    for call in scene.stays:
        clearing, name = call.clearing, _name(call.figures.vessel)
        places = [bar(clearing.start, clearing.end, clearing.bay, 1.2), _box(call.figures, _BAYS)]
        ax.add_artist(FittedLabel(name, places, size, squeeze=True, **_VESSEL_NAME))
    add_title(ax, instance.name, headline(instance, scene.plan))
    if key:
        add_legend(ax, key)
    return ax


def plot_berths(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the berth chart: each vessel as a box in its place along the quay, against time.

    Places are in the instance's own measure, such as metres, if it has one, and else in bays.

    Args:
        instance: What the plan is for.
        plan: A legal plan or berth plan.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    scene = scene_of(instance, plan)
    scale = quay_scale(instance) or _BAYS
    ax = styled_axes(ax, diagram_size(instance))
    set_time_axis(ax, instance, scene.end)
    ax.set_ylim(scale.mark(0.3), scale.mark(instance.quay.bays + 0.7))
    ax.set_ylabel(f"Quay ({scale.unit})" if scale.unit else quay_bay_heading(instance))
    ax.yaxis.set_major_locator(whole_ticks())
    key = [*_draw_vessels(ax, scene, scale), *_mark_times(ax, scene)]
    for stay in (call.figures for call in scene.stays):
        name, cranes = _name(stay.vessel), crane_range(instance, stay.cranes)
        label = FittedLabel(
            name, [_box(stay, scale)], 8, squeeze=True, below=cranes, **_VESSEL_NAME
        )
        ax.add_artist(label)
    add_title(ax, instance.name, headline(instance, scene.plan))
    if key:
        add_legend(ax, key)
    return ax


def diagram_size(instance: Instance) -> Size:
    """Return a size that is wider for more calls at one berth, and taller for a longer quay."""
    visits = Counter(bay for v in instance.calls for bay in range(v.first_bay, v.last_bay + 1))
    width = 9 + 0.7 * max(visits.values(), default=0)
    return min(max(width, 10), 22), min(4.4 + 0.075 * instance.quay.bays, 14)


def _mark_times(ax: Axes, scene: Scene) -> Key:
    """Mark each shift with the number of cranes that work in it, and the moment of a replan."""
    plan, full_height = scene.plan, ax.get_xaxis_transform()
    if shifts := [shift for shift in scene.instance.quay.shifts if shift.start < scene.end]:
        changes = sorted({time for shift in shifts for time in (shift.start, shift.end)})
        lines = [((time, 0), (time, 1)) for time in changes]
        marks = LineCollection(lines, transform=full_height, **_SHIFT_CHANGE)
        ax.add_collection(marks, autolim=False)
        if plan.jobs:
            low, high = ax.get_ylim()
            top = high + (high - low) * 0.04
            ax.set_ylim(low, top)
            manned = cranes_by_shift(scene.instance, plan)
            boxes = [Bbox.from_extents(shift.start, high, shift.end, top) for shift in shifts]
            add_labels(ax, boxes, [str(len(manned[shift])) for shift in shifts], INK)
        yield "shift" + ", with its gangs" * bool(plan.jobs), Line2D([], [], **_SHIFT_CHANGE)
    if plan.replanned_at is not None:
        yield "replanned", ax.axvline(plan.replanned_at, color=INK, linewidth=1, ls="--", zorder=3)


def _draw_cranes(ax: Axes, scene: Scene) -> Key:
    by_ship = for_planners(scene.instance)
    jobs = [_job_bar(q, track.colour, by_ship) for track in scene.tracks for q in track.queue]
    if jobs:
        add_jobs(ax, jobs, _JOB_HEIGHT)
        yield "work", Patch(color=MUTED)
    yield from mark_jobs(ax, jobs, _JOB_HEIGHT)
    for activity, style in _LINES.items():
        legs = [(leg, t.colour) for t in scene.tracks for leg in t.legs if leg.activity == activity]
        if legs:
            lines = [((leg.start, leg.from_bay), (leg.end, leg.to_bay)) for leg, _ in legs]
            colours = [colour for _, colour in legs]
            ax.add_collection(LineCollection(lines, colors=colours, **style), autolim=False)
            yield activity, Line2D([], [], color=MUTED, **style)
    at_bays = [(leg, leg.from_bay) for track in scene.tracks for leg in track.legs]
    yield from add_time_off(ax, at_bays, _JOB_HEIGHT)


def _job_bar(queued: QueuedJob, colour: str, by_ship: bool) -> JobBar:
    crane, bay = queued.crane.name, queued.job.bay
    if by_ship:
        return JobBar(queued, bay, colour, f"{crane} · {queued.ship_bay}", queued.ship_bay)
    return JobBar(queued, bay, colour, crane)


def _draw_vessels(ax: Axes, scene: Scene, scale: QuayScale = _BAYS) -> Key:
    """Draw each vessel's box, its wait since it arrived, a missed due time, and its deadline."""
    stays = [(call.figures, _box(call.figures, scale)) for call in scene.stays]
    waits = [
        Bbox.from_extents(stay.vessel.arrival, box.y0, stay.start, box.y1)
        for stay, box in stays
        if stay.vessel.arrival < stay.start
    ]
    worked = [box for _, box in stays]
    for label, boxes, style in (("vessel", worked, _WORKED), ("vessel waits", waits, _UNATTENDED)):
        if boxes:
            add_bars(ax, boxes, **style)
            yield label, Patch(**style)
    missed = [(stay.vessel.due, box) for stay, box in stays if stay.lateness]
    deadlines = [(stay.vessel.deadline, box) for stay, box in stays]
    for label, times, style in (
        ("missed due time", missed, _MISSED_DUE),
        ("deadline", deadlines, _DEADLINE),
    ):
        seen = [(time, box) for time, box in times if time is not None and time <= scene.end]
        if lines := [((time, box.y0), (time, box.y1)) for time, box in seen]:
            ax.add_collection(LineCollection(lines, zorder=2.6, **style), autolim=False)
            # A line that lies after its vessel's box is tied to it, as another may lie there.
            ties = [((box.x1, box.y0), (time, box.y0)) for time, box in seen if time > box.x1]
            ax.add_collection(LineCollection(ties, color=ALARM, lw=0.8, zorder=2.6), autolim=False)
            yield label, Line2D([], [], **style)


def _name(vessel: Vessel) -> str:
    return vessel_label(vessel) + f" (weight {vessel.weight})" * (vessel.weight != 1)


def _box(stay: VesselFigures, scale: QuayScale) -> Bbox:
    ends = stay.vessel.first_bay - 0.5, stay.vessel.last_bay + 0.5
    low, high = map(scale.mark, ends)
    return Bbox.from_extents(stay.start, low, stay.finish, high)


def _name_cranes(ax: Axes, scene: Scene) -> None:
    """Write each crane's name at the end of its path. As paths never cross, no legend is needed."""
    points = inches(ax)[1] * 72
    bays_per_line = 8 * (scene.bays[1] - scene.bays[0] + 1) / points
    taken = -float("inf")
    for track in scene.tracks:
        if track.last_bay - taken >= bays_per_line:
            taken = track.last_bay
            name = ax.annotate(
                printable(track.crane.name, 24),
                (1, track.last_bay),
                (3, 0),
                xycoords=("axes fraction", "data"),
                textcoords="offset points",
                va="center",
                color=track.colour,
                fontsize=8,
                fontweight="bold",
            )
            as_typed(name)


# The Gantt chart: a row of activities for each crane.


_GANTT_JOB_HEIGHT = 0.46  # in rows
_BETWEEN_JOBS: dict[Activity, dict[str, Any]] = {
    "travel": {"facecolor": MUTED, "linewidth": 0},
    "wait": {"facecolor": "white", "edgecolor": MUTED, "hatch": "//////", "linewidth": 0.5},
    "unmanned": {"facecolor": GRID, "linewidth": 0},
}


def plot_gantt(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each crane's work, travel, waiting and time off.

    A job has its vessel's colour, and shows its bay: for planners, the ship's own number.

    Args:
        instance: What the plan is for.
        plan: A legal plan. One written by hand needs only its jobs.
        ax: The axes to draw on, or None for those of a new pyplot figure.
    """
    if plan.is_berth_plan:
        raise InputError("a berth plan has no jobs for a Gantt chart; draw it with plot_berths")
    scene = scene_of(instance, plan)
    rows = len(scene.tracks)
    ax = styled_axes(ax, (diagram_size(instance)[0], min(2 + 0.45 * rows, 24)))
    set_time_axis(ax, instance, scene.end)
    ax.set_ylim(-0.5, rows - 0.3)
    ax.set_yticks(range(rows), [printable(track.crane.name, 24) for track in scene.tracks])
    as_typed(*ax.get_yticklabels())
    ax.grid(False, axis="y")
    key = list(_draw_jobs(ax, scene))
    _name_vessels(ax, scene)
    legs = [(leg, row) for row, track in enumerate(scene.tracks) for leg in track.legs]
    for activity, style in _BETWEEN_JOBS.items():
        boxes = [
            bar(leg.start, leg.end, row, 0.16) for leg, row in legs if leg.activity == activity
        ]
        if boxes:
            add_bars(ax, boxes, **style)
            key.append((activity, Patch(**style)))
    add_title(ax, instance.name, headline(instance, scene.plan))
    add_legend(ax, [*key, *add_time_off(ax, legs, _GANTT_JOB_HEIGHT), *_mark_times(ax, scene)])
    return ax


def _draw_jobs(ax: Axes, scene: Scene) -> Key:
    colours = {stay.figures.vessel.name: colour(index) for index, stay in enumerate(scene.stays)}
    by_ship = for_planners(scene.instance)
    jobs = [
        JobBar(
            queued,
            row,
            colours[queued.vessel.name],
            queued.ship_bay if by_ship else str(queued.job.bay),
        )
        for row, track in enumerate(scene.tracks)
        for queued in track.queue
    ]
    add_jobs(ax, jobs, _GANTT_JOB_HEIGHT)
    yield "work, with its bay", Patch(color=colour(0))
    yield from mark_jobs(ax, jobs, _GANTT_JOB_HEIGHT)


def _name_vessels(ax: Axes, scene: Scene) -> None:
    """Write a vessel's name once above each run of jobs on it."""
    boxes, names = [], []
    for row, track in enumerate(scene.tracks):
        for vessel, run in groupby(track.queue, key=lambda queued: vessel_label(queued.vessel)):
            jobs = [queued.job for queued in run]
            boxes.append(bar(jobs[0].start, jobs[-1].end, row + 0.39, 0.4))
            names.append(vessel)
    add_labels(ax, boxes, names, color=INK)


# Horizontal bars and their labels, drawn in bulk so that 20,000 jobs are no burden.


def bar(start: float, end: float, row: float, height: float) -> Bbox:
    return Bbox.from_extents(start, row - height / 2, end, row + height / 2)


def add_bars(ax: Axes, boxes: Sequence[Bbox], **style: Any) -> None:
    outlines = [box.corners()[[0, 1, 3, 2]] for box in boxes]
    ax.add_collection(PolyCollection(outlines, **style), autolim=False)


def add_jobs(ax: Axes, jobs: Sequence[JobBar], height: float) -> None:
    """Draw a bar for each spell of each job, with the job's label on one that has room."""
    spells = [[bar(*spell, job.row, height) for spell in job.queued.spells] for job in jobs]
    boxes = [box for own in spells for box in own]
    colours = [job.colour for job, own in zip(jobs, spells, strict=True) for _ in own]
    # The darker edge parts jobs that touch, and keeps one of little or no work in sight.
    edges = to_rgba_array(colours) * (0.7, 0.7, 0.7, 1)
    widths = [0.4 if box.width else 2 for box in boxes]
    add_bars(ax, boxes, facecolors=colours, edgecolors=edges, linewidths=widths, zorder=2.4)
    if len(jobs) <= _MOST_LABELS:
        for job, own in zip(jobs, spells, strict=True):
            widest = max(own, key=lambda box: box.width)
            ax.add_artist(FittedLabel(job.label, [widest], 7, shorter=job.shorter, color="white"))


def mark_jobs(ax: Axes, jobs: Sequence[JobBar], height: float) -> Key:
    """Hatch the time that timing rules added to jobs, and frame those that a replan changed."""
    if boxes := [bar(*spell, job.row, height) for job in jobs for spell in job.queued.extra_spells]:
        add_bars(ax, boxes, zorder=2.45, **_EXTRA)
        yield "extra time", Patch(**_EXTRA)
    changed = [job for job in jobs if job.queued.change]
    if boxes := [bar(*spell, job.row, height) for job in changed for spell in job.queued.spells]:
        add_bars(ax, boxes, zorder=2.5, **_CHANGED)
        yield "changed job", Patch(**_CHANGED)


def add_time_off(ax: Axes, legs: Sequence[tuple[Leg, int]], height: float) -> Key:
    """Draw bars for those of the legs that are time off. Each leg comes with its row."""
    for activity, style in _TIME_OFF.items():
        boxes = [bar(g.start, g.end, row, height) for g, row in legs if g.activity == activity]
        if boxes:
            add_bars(ax, boxes, zorder=2.2, **style)
            yield activity, Patch(**style)


def add_labels(ax: Axes, boxes: Sequence[Bbox], labels: Sequence[str], color: str) -> None:
    if len(boxes) <= _MOST_LABELS:
        for box, label in zip(boxes, labels, strict=True):
            ax.add_artist(FittedLabel(label, [box], 7, color=color))
