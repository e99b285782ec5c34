"""Build the page's tables column by column, with every cell as the text to show."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qcsp.model import Instance, Plan
from qcsp.model.figures import crane_figures
from qcsp.plotting.scene import Scene
from qcsp.simulation.results import Simulation
from qcsp.summary.tables import (
    Split,
    against_due,
    chance,
    delay_range,
    finishes,
    route,
    split_columns,
)
from qcsp.summary.text import UNCHANGED, vessel_changes
from qcsp.summary.wording import (
    counted,
    counts_moves,
    for_planners,
    in_minutes,
    minutes,
    number,
    objective_name,
    quay_bay_heading,
)

Table = dict[str, Any]

_NONE = "—"


class Column(NamedTuple):
    style: str  # its classes in page.css
    heading: str
    cells: list[str]


def table(*columns: Column) -> Table:
    return {
        "columns": [{"heading": each.heading, "style": each.style} for each in columns],
        "rows": [list(row) for row in zip(*(each.cells for each in columns), strict=True)],
    }


def column(style: str, heading: str, values: Iterable[str | float | None]) -> Column:
    cells = [_NONE if v is None else v if isinstance(v, str) else number(v) for v in values]
    return Column(style, heading, cells)


def clock_column(instance: Instance, heading: str, times: Iterable[float | None]) -> Column:
    texts = (None if time is None else instance.clock(round(time)) for time in times)
    return column("figure clock", heading, texts)


def duration_column(instance: Instance, heading: str, times: Iterable[float]) -> Column:
    values = (round(minutes(instance, time), 1) for time in times)
    return column("figure", in_minutes(instance, heading), values)


# The page's tables of vessels, of cranes, of changes and of a front's plans.


_LONGEST_ROUTE = 24


def vessel_table(instance: Instance, splits: Sequence[Split]) -> Table:
    """Each vessel's times; for planners with its split, and else with its objectives."""
    stays = [split.stay for split in splits]
    times = [
        column("", "Vessel", (stay.vessel.name for stay in stays)),
        column(
            "figure",
            f"{quay_bay_heading(instance)}s",
            (f"{stay.vessel.first_bay} to {stay.vessel.last_bay}" for stay in stays),
        ),
        clock_column(instance, "Arrival", (stay.vessel.arrival for stay in stays)),
        clock_column(instance, "Start", (stay.start for stay in stays)),
        clock_column(instance, "Finish", (stay.finish for stay in stays)),
        clock_column(instance, "Due", (stay.vessel.due for stay in stays)),
    ]
    if for_planners(instance):
        return table(*times, *_split_columns(instance, splits))
    return table(
        *times,
        column("figure", "Work", (stay.vessel.work for stay in stays)),
        column("figure", "Turnaround", (stay.turnaround for stay in stays)),
        column("figure lateness", "Lateness", (stay.lateness for stay in stays)),
        column("", "Cranes", (_cranes(instance, stay.cranes) for stay in stays)),
    )


def crane_table(scene: Scene) -> Table:
    instance = scene.instance
    cranes, queues = crane_figures(instance, scene.plan), scene.queues.values()
    by_ship = for_planners(instance)
    routes = (route(queue, " → ", by_ship=by_ship, longest=_LONGEST_ROUTE) for queue in queues)
    travel = objective_name(instance, "move").capitalize()
    moves = column("figure", "Moves", (sum(each.moves for each in queue) for queue in queues))
    return table(
        column("", "Crane", scene.queues),
        clock_column(instance, "Ready", (crane.ready for crane in instance.cranes)),
        clock_column(instance, "Finish", (crane.finish for crane in cranes)),
        *([moves] if counts_moves(instance) else []),
        duration_column(instance, "Work", (crane.work for crane in cranes)),
        duration_column(instance, travel, (crane.move for crane in cranes)),
        duration_column(instance, "Wait", (crane.wait for crane in cranes)),
        column("", "Bays worked, in turn", (text or None for text in routes)),
    )


def change_table(instance: Instance, plan: Plan) -> Table:
    changes = [change for change in vessel_changes(instance, plan) if change.in_words != UNCHANGED]
    return table(
        column("", "Vessel", (change.vessel for change in changes)),
        clock_column(instance, "Old finish", (change.old_finish for change in changes)),
        clock_column(instance, "New finish", (change.new_finish for change in changes)),
        column("", "Change", (change.in_words for change in changes)),
    )


def front_table(
    objectives: Sequence[str], values: Sequence[Sequence[float]], idle: Sequence[bool]
) -> Table:
    return table(
        column("", "Plan", range(1, len(values) + 1)),
        *(column("figure", name, (row[i] for row in values)) for i, name in enumerate(objectives)),
        column("muted", "", ("idle travel" if mark else "" for mark in idle)),
    )


def _split_columns(instance: Instance, splits: Sequence[Split]) -> Iterator[Column]:
    yield column("figure lateness", "Against due", (against_due(instance, s.stay) for s in splits))
    *figures, by_crane = split_columns(instance, splits, space="\N{NO-BREAK SPACE}").items()
    yield from (column("figure", *figure) for figure in figures)
    yield column("split", *by_crane)


def _cranes(instance: Instance, names: Sequence[str]) -> str:
    rail = [crane.name for crane in instance.cranes]
    neighbours = rail.index(names[-1]) - rail.index(names[0]) == len(names) - 1
    return f"{names[0]} to {names[-1]}" if neighbours and len(names) > 3 else ", ".join(names)


# The page's part on a simulation.


def simulation_content(instance: Instance, simulation: Simulation) -> dict[str, Any]:
    every = finishes(instance, simulation)
    chances = (None if f.chance_late is None else chance(f.chance_late) for f in every)
    facts = [counted(simulation.runs, "run"), str(simulation.conditions)]
    lost = None
    if simulation.fleet_use is not None:
        facts.append(f"the fleet is in use {simulation.fleet_use:.0%} of the time")
        waits = simulation.vehicle_wait
        lost = table(
            column("", "Crane", waits),
            duration_column(instance, "Mean wait for vehicles", waits.values()),
        )
    return {
        "conditions": " · ".join(facts),
        "finishes": table(
            column("", "Vessel", (f.stay.vessel.name for f in every)),
            clock_column(instance, "Planned finish", (f.stay.finish for f in every)),
            clock_column(instance, "Half of the runs by", (f.spread.p50 for f in every)),
            clock_column(instance, "Nine in ten by", (f.spread.p90 for f in every)),
            clock_column(instance, "Due", (f.stay.vessel.due for f in every)),
            column("figure", "Chance late", chances),
            column("", "Against the plan", ("" for _ in every)),  # the script draws a box here
        ),
        "boxes": [{"quantiles": f.delays, "due": f.slack} for f in every],
        "range": delay_range(every),
        "objectives": _objective_table(instance, simulation),
        "cranes": lost,
    }


def _objective_table(instance: Instance, simulation: Simulation) -> Table:
    spreads = simulation.objectives
    headings = {
        "mean": "Mean",
        "low": "95% interval from",
        "high": "to",
        "p90": "Nine in ten under",
    }
    return table(
        column("", "Objective", (objective_name(instance, name) for name in spreads)),
        *(
            duration_column(instance, heading, (getattr(s, field) for s in spreads.values()))
            for field, heading in headings.items()
        ),
    )
