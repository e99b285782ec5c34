"""Numbers, times, bays and objectives in the words that people read."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from math import floor
from typing import NamedTuple

from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, Instance, Plan, Vessel

_METRES_IN_A_FOOT = 0.3048
_TIMES = (*OBJECTIVES, "berth_wait")
_SIMULATED = {f"{kind}_{name}" for kind in ("mean", "tail") for name in OBJECTIVES}
_SIMULATED_SUMS = {"mean_weighted", "tail_weighted"}


def counts_moves(instance: Instance) -> bool:
    """Return whether the instance says how many containers there are to lift."""
    return "task.moves" in instance.extra_rules


def for_planners(instance: Instance) -> bool:
    """Return whether the instance has a terminal's clock times, moves or ships' bay numbers."""
    numbered = (vessel.bay_names for vessel in instance.vessels)
    return instance.origin is not None or counts_moves(instance) or any(numbered)


# Numbers and lists.


def number(value: float) -> str:
    """Return a number as 16.2, 1,250 or 0.00125, and never as 16.200000000000003."""
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: int, thing: str) -> str:
    """Return a count with its noun, such as "1 move" or "1,200 moves"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """Return words as a list in a sentence, such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def share(gap: float) -> str:
    """Return a gap as a percentage. Only a gap of nothing reads as 0."""
    return "under 0.1%" if 1e-9 < gap < 0.001 else f"{max(gap, 0):.1%}"


def chance(share: float) -> str:
    """Return a share of runs as a percentage. It reads 0% or 100% only if every run agreed."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


# Moments and lengths of time. Without clock times, they are plain numbers.


def clock(instance: Instance, time: float) -> str:
    """Return a moment as a date and a time of day, to the nearest minute."""
    if instance.origin is None:
        return number(time).replace(",", "")
    try:
        moment = instance.origin + timedelta(seconds=time * instance.time_unit + 30)
    except OverflowError:
        return instance.clock(round(time))
    return f"{moment:%Y-%m-%d %H:%M}"


def time_of_day(instance: Instance, time: int) -> str:
    """Return a clock time without its date, for where the date is clear."""
    day, _, hour = clock(instance, time).partition(" ")
    return hour if ":" in hour else f"{day} {hour}".strip()


def to_the_minute(instance: Instance, time: float) -> int:
    """Return the time, in the instance's unit, that is nearest to the minute that `clock` names."""
    past = instance.origin.second if instance.origin else 0
    seconds = floor((time * instance.time_unit + past) / 60 + 0.5) * 60 - past
    return round(seconds / instance.time_unit)


def duration(instance: Instance, time: float) -> str:
    """Return a length of time to the nearest minute, such as "11 h 26 min", or as "40 s"."""
    if instance.origin is None:
        return number(time)
    sign, seconds = "-" * (time < 0), abs(time) * instance.time_unit
    if 0 < seconds < 59.5:
        return f"{sign}{max(round(seconds), 1)} s"
    hours, rest = divmod(floor(seconds / 60 + 0.5), 60)
    parts = [f"{hours:,} h"] * bool(hours) + [f"{rest} min"] * bool(rest or not hours)
    return sign + " ".join(parts)


def minutes(instance: Instance, time: float, decimals: int = 1) -> float:
    """Return a length of time in minutes, or as it stands if the instance has no clock."""
    if instance.origin is None or instance.time_unit == 60:
        return time
    return round(time * instance.time_unit / 60, decimals)


def in_minutes(instance: Instance, heading: str) -> str:
    """Return the heading of a column or an axis that holds `minutes`."""
    return heading if instance.origin is None else f"{heading} (min)"


def time_unit(instance: Instance) -> str | None:
    """Return the unit of a plan's own figures, such as "seconds", if the instance has a clock."""
    if instance.origin is None:
        return None
    return {60: "minutes", 1: "seconds"}.get(instance.time_unit, f"units of {instance.time_unit} s")


def facts(instance: Instance) -> list[str]:
    """Return an instance's sizes, and then its main settings, each in a few words."""
    quay = instance.quay
    return [
        counted(quay.bays, "bay"),
        counted(len(instance.cranes), "crane"),
        counted(len(instance.vessels), "vessel"),
        f"safety margin {counted(quay.safety_margin, 'bay')}",
        f"travel {duration(instance, quay.travel_time)} per bay",
        *([] if instance.origin is None else [f"from {clock(instance, 0)}"]),
    ]


# Objectives.


def objective_name(instance: Instance, name: str) -> str:
    """Return an objective's name. To a planner a move is a lift, so `move` is called travel."""
    return "travel" if name == "move" and for_planners(instance) else name


def is_time(name: str) -> bool:
    """Return whether an objective of this name is a length of time."""
    return name in _TIMES or name in _SIMULATED


def objective_value(instance: Instance, name: str, value: float) -> str:
    """Return an objective's value, with its unit if it is a length of time."""
    value = rounded(name, value)
    return duration(instance, value) if is_time(name) else number(value)


def rounded(name: str, value: float) -> float:
    """Return an objective's value. A simulated one loses the decimals that are only chance."""
    return round(value, 2) if name in _SIMULATED | _SIMULATED_SUMS else value


def main_objectives(plan: Plan) -> dict[str, float]:
    """Return a plan's objectives. Of those that were simulated, only the weighted sums stay."""
    return {n: rounded(n, value) for n, value in plan.objectives.items() if n not in _SIMULATED}


def formula(instance: Instance, weights: Mapping[str, float]) -> str:
    """Return weights as a sum, such as "0.6 makespan + 0.4 wait", with any unit but minutes."""
    terms = (f"{weight:g} {objective_name(instance, n)}" for n, weight in weights.items() if weight)
    unit = time_unit(instance)
    return " + ".join(terms) + ("" if unit in (None, "minutes") else f", in {unit}")


def headline(instance: Instance, plan: Plan) -> str:
    """Return a plan's figures on one line: its makespan, any delays, and all that is weighed."""
    weights = plan.weights or DEFAULT_WEIGHTS
    shown = {"makespan", *(name for name, weight in weights.items() if weight)}
    parts = [
        f"{objective_name(instance, name)} {objective_value(instance, name, value)}"
        for name, value in main_objectives(plan).items()
        if (value and name in ("lateness", "berth_wait")) or name in shown
        if value or name != "berth_distance"
    ]
    if plan.weighted is not None:
        parts.append(f"weighted {number(plan.weighted)}")
    if plan.status == "optimal":
        parts.append("optimal")
    elif plan.gap is not None:
        parts.append(f"gap {share(plan.gap)}")
    return " · ".join(parts)


# Places.


def ship_bay(vessel: Vessel, bay: int) -> str:
    """Return the ship's own number for a bay of the quay, or else its place along the ship."""
    place = bay - vessel.first_bay
    return vessel.bay_names[place] if 0 <= place < len(vessel.bay_names) else str(place + 1)


def vessel_label(vessel: Vessel) -> str:
    """Return a vessel's name, with a mark if its work by bay is only an estimate."""
    return vessel.name + " (est.)" * vessel.estimated


class QuayScale(NamedTuple):
    """How the user counts along the quay: `mark(bay)` is the mark at the middle of a bay."""

    unit: str
    first: float
    per_bay: float

    def mark(self, bay: float) -> float:
        return self.first + (bay - 1) * self.per_bay


def quay_scale(instance: Instance) -> QuayScale | None:
    """Return the user's own measure along the quay, or None if only bays are known."""
    length, unit = instance.quay.bay_length, instance.quay.position_unit
    if length is None or unit == "bays":
        return None
    symbol, per_bay = ("ft", length / _METRES_IN_A_FOOT) if unit == "feet" else ("m", length)
    return QuayScale(symbol, per_bay / 2, per_bay)


def berth(instance: Instance, vessel: Vessel) -> str:
    """Return where a vessel lies, such as "120 to 486 m" or "bays 3 to 9"."""
    if quay_scale(instance) is None:
        return f"{quay_bay_heading(instance).lower()}s {vessel.first_bay} to {vessel.last_bay}"
    left, right = map(instance.quay.mark, (vessel.first_bay, vessel.last_bay + 1))
    return f"{left.split()[0]} to {right}"


def quay_bay_heading(instance: Instance) -> str:
    """Return "Quay bay" for planners, who know bays by the ship's numbers, and else "Bay"."""
    return "Quay bay" if for_planners(instance) else "Bay"
