"""Numbers, times, bays and objectives as people read them."""

from collections.abc import Mapping

from qcsp.model import OBJECTIVES, Instance, Plan, Vessel

_SIMULATED = {f"{kind}_{name}" for kind in ("mean", "tail") for name in OBJECTIVES}
_SIMULATED_SUMS = {"mean_weighted", "tail_weighted"}


def counts_moves(instance: Instance) -> bool:
    """Whether the instance says how many containers there are to lift."""
    return "task.moves" in instance.extra_rules


def for_planners(instance: Instance) -> bool:
    """Whether the instance is a terminal's, with clock times, moves or ships' bay numbers."""
    numbered = (vessel.bay_names for vessel in instance.vessels)
    return instance.origin is not None or counts_moves(instance) or any(numbered)


def number(value: float) -> str:
    """16.2, 1,250 or 0.00125, and never 16.200000000000003."""
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def share(gap: float) -> str:
    """A gap as a percentage. Only a gap of nothing reads as 0."""
    return "under 0.1%" if 1e-9 < gap < 0.001 else f"{max(gap, 0):.1%}"


def minutes(instance: Instance, time: float, decimals: int = 1) -> float:
    """A length of time in minutes, or as it stands if the instance has no clock."""
    if instance.origin is None or instance.time_unit == 60:
        return time
    return round(time * instance.time_unit / 60, decimals)


def duration(instance: Instance, time: float) -> str:
    """A length of time, with its unit if the instance has a clock."""
    if instance.origin is None:
        return number(time)
    seconds = time * instance.time_unit
    return f"{number(seconds)} s" if 0 < seconds < 60 else f"{number(minutes(instance, time))} min"


def in_minutes(instance: Instance, heading: str) -> str:
    """The heading of a column of `minutes`."""
    return heading if instance.origin is None else f"{heading} (min)"


def time_unit(instance: Instance) -> str | None:
    """What a plan's own figures count, if the instance has a clock."""
    if instance.origin is None:
        return None
    return {60: "minutes", 1: "seconds"}.get(instance.time_unit, f"units of {instance.time_unit} s")


def objective_name(instance: Instance, name: str) -> str:
    """To a planner a move is a lift, so the objective `move` is called travel."""
    return "travel" if name == "move" and for_planners(instance) else name


def rounded(name: str, value: float) -> float:
    """An objective's value. A simulated one loses the decimals that are only chance."""
    return round(value, 2) if name in _SIMULATED | _SIMULATED_SUMS else value


def main_objectives(plan: Plan) -> dict[str, float]:
    """A plan's objectives; of those that were simulated, only the weighted sums."""
    return {n: rounded(n, value) for n, value in plan.objectives.items() if n not in _SIMULATED}


def formula(instance: Instance, weights: Mapping[str, float]) -> str:
    """Weights as a sum, such as "0.6 makespan + 0.4 wait". It names a unit finer than minutes."""
    terms = (f"{weight:g} {objective_name(instance, n)}" for n, weight in weights.items() if weight)
    unit = time_unit(instance)
    return " + ".join(terms) + ("" if unit in (None, "minutes") else f", in {unit}")


def ship_bay(vessel: Vessel, bay: int) -> str:
    """The ship's own number for a bay of the quay; if it has none, its place along the ship."""
    place = bay - vessel.first_bay
    return vessel.bay_names[place] if 0 <= place < len(vessel.bay_names) else str(place + 1)


def quay_bay_heading(instance: Instance) -> str:
    """Planners know bays by the ship's numbers, so they are told when a bay is the quay's."""
    return "Quay bay" if for_planners(instance) else "Bay"


def time_of_day(instance: Instance, time: int) -> str:
    """A clock time without its date, for where the date is clear."""
    day, _, hour = instance.clock(time).partition(" ")
    return hour if ":" in hour else f"{day} {hour}".strip()
