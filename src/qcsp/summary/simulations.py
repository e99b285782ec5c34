"""A simulation's tables: the spread of its objectives and of each vessel's finish."""

from collections.abc import Sequence
from dataclasses import dataclass

from qcsp.model import Instance
from qcsp.model.checker import check
from qcsp.model.figures import VesselFigures, vessel_figures
from qcsp.model.objectives import weighted_sum
from qcsp.simulation.results import Simulation, Spread
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import chance, objective_name, objective_value, vessel_label

_DUE_IN_SIGHT = 2  # times the longest delay; a due time further off would squeeze the boxes


@dataclass(frozen=True)
class Finish:
    """One vessel's finish, as planned and over the runs."""

    stay: VesselFigures
    spread: Spread
    chance_late: float | None
    chance_past_deadline: float | None = None

    @property
    def delays(self) -> tuple[float, ...]:
        """The 5th, 25th, 50th, 75th and 95th percentile of the finish, less the planned one."""
        spread = self.spread
        times = spread.p5, spread.p25, spread.p50, spread.p75, spread.p95
        return tuple(time - self.stay.finish for time in times)

    @property
    def slack(self) -> int | None:
        """The delay that would use up the time until the vessel is due."""
        due = self.stay.vessel.due
        return None if due is None else due - self.stay.finish


def finishes(instance: Instance, simulation: Simulation) -> list[Finish]:
    """Return the finish of each vessel that is worked, in order of arrival."""
    both = simulation.late, simulation.past_deadline
    return [
        Finish(stay, simulation.finishes[name], *(chances.get(name) for chances in both))
        for stay in vessel_figures(instance, simulation.plan)
        if (name := stay.vessel.name)
    ]


def delay_range(every: Sequence[Finish]) -> tuple[float, float]:
    """Return the delays that an axis should show: all boxes, the plan, and nearby due times."""
    delays = [-1, 1, *(delay for finish in every for delay in finish.delays)]
    near = _DUE_IN_SIGHT * max(map(abs, delays))
    delays += [f.slack for f in every if f.slack is not None and abs(f.slack) <= near]
    margin = 0.03 * (max(delays) - min(delays))
    return min(delays) - margin, max(delays) + margin


def finish_table(instance: Instance, every: Sequence[Finish]) -> Table:
    """Return each vessel's planned finish, its percentiles over the runs, and its chance late."""

    def percentile(heading: str, field: str) -> Column:
        times = (round(getattr(finish.spread, field), 1) for finish in every)
        return Column(heading, "clock", times, key=field)

    chances = (None if f.chance_late is None else chance(f.chance_late) for f in every)
    shares = (finish.chance_past_deadline for finish in every)
    missed = [None if share is None else chance(share) for share in shares]
    return Table(
        instance,
        Column("Vessel", "text", (vessel_label(finish.stay.vessel) for finish in every)),
        Column("Planned finish", "clock", (finish.stay.finish for finish in every), key="planned"),
        percentile("Mean", "mean"),
        percentile("One in ten by", "p10"),
        percentile("Half by", "p50"),
        percentile("Nine in ten by", "p90"),
        Column("Due", "clock", (finish.stay.vessel.due for finish in every)),
        Column("Chance late", "count", chances),
        *[Column("Chance past deadline", "count", missed)] * any(missed),
    )


def objective_table(instance: Instance, simulation: Simulation) -> Table:
    """Return each objective as planned, and its mean and percentiles over the runs."""
    plan, spreads, tail = simulation.plan, simulation.objectives, simulation.conditions.tail
    planned = {**plan.objectives, **check(instance, plan).objectives}
    planned["weighted"] = weighted_sum(simulation.weights, planned)

    def column(heading: str, values: Sequence[float], sign: str = "", decimals: int = 1) -> Column:
        pairs = zip(spreads, values, strict=True)
        texts = (sign + objective_value(instance, name, round(v, decimals)) for name, v in pairs)
        return Column(heading, "count", texts)

    every = spreads.values()
    return Table(
        instance,
        Column("Objective", "text", (objective_name(instance, name) for name in spreads)),
        column("Planned", [planned[name] for name in spreads]),
        column("Mean", [spread.mean for spread in every]),
        column("95% interval", [spread.high - spread.mean for spread in every], "± ", 2),
        *(
            column(p, [getattr(spread, p) for spread in every])
            for p in ("p10", "p50", "p90", "p95")
        ),
        *[column(f"Worst {tail:.0%}", [spread.tail_mean(tail) for spread in every])] * (tail < 1),
    )


def fleet_table(instance: Instance, simulation: Simulation) -> Table:
    """Return each crane's mean wait for vehicles. It has no rows if there are always enough."""
    waits = {} if simulation.fleet_use is None else simulation.vehicle_wait
    return Table(
        instance,
        Column("Crane", "text", waits),
        Column("Lost to vehicles", "duration", (round(wait, 1) for wait in waits.values())),
    )
