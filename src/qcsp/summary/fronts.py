"""A front's tables: its plans, and the rates of exchange between neighbours."""

from collections.abc import Iterator

from qcsp.model import Front, InputError, Instance
from qcsp.model.front import Exchange, require
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import is_time, number, objective_name, objective_value, rounded

_THINGS_COUNTED = {"gang_shifts": "gang shift", "visits": "visit", "changes": "changed move"}


def require_values(front: Front) -> None:
    """Refuse a front that has no plans, no objectives, or a plan without a value for one."""
    if not front.plans:
        raise InputError("the front has no plans")
    if not front.objectives:
        raise InputError("the front has no objectives")
    require(front.plans, front.objectives)


def what_is_proven(front: Front) -> str | None:
    """Return a sentence on what an exact model has proven of the front, if one was at work."""
    if front.complete:
        return "The front is proven complete."
    proven = [(n, plan.proof) for n, plan in zip(front.numbers, front, strict=True) if plan.proof]
    if proven:
        numbers = ", ".join(str(number) for number, _ in proven)
        return f"The front is not proven complete. Plan {numbers}: {proven[0][1]}"
    is_exact = any(plan.algorithm == "cpsat" for plan in front)
    return "Nothing is proven of this front." if is_exact else None


def front_table(instance: Instance, front: Front) -> Table:
    """Return each plan's number and objectives, and a mark on any that has idle travel."""
    columns = [
        Column(
            objective_name(instance, name),
            "duration" if is_time(name) else "count",
            [rounded(name, plan.objectives[name]) for plan in front],
        )
        for name in front.objectives
    ]
    if any(idle := front.idle_travel):
        columns.append(Column("Note", "text", ("idle travel" * mark for mark in idle)))
    return Table(instance, Column("Plan", "count", front.numbers), *columns)


def exchange_table(instance: Instance, front: Front) -> Table:
    """Return the steps between neighbouring plans that trade the first objective for another."""
    pairs = ((front.objectives[0], other) for other in front.objectives[1:])
    steps = [step for pair in pairs for step in front.exchanges(*pair)]
    return Table(
        instance,
        Column("From plan", "count", (front.numbers[step.before] for step in steps)),
        Column("To plan", "count", (front.numbers[step.after] for step in steps)),
        Column("Saves", "text", (_amount(instance, step.gain, step.gained) for step in steps)),
        Column("Costs", "text", (_amount(instance, step.cost, step.paid) for step in steps)),
        Column("Rate of exchange", "text", (_rate(instance, step) for step in steps)),
    )


def axes_of(instance: Instance, front: Front) -> Iterator[tuple[str, list[float]]]:
    """Yield for each objective the label of its axis, with the unit, and each plan's value."""
    for name in front.objectives:
        label, values = objective_name(instance, name), [plan.objectives[name] for plan in front]
        if instance.origin is not None and is_time(name):
            is_long = max(values) * instance.time_unit >= 10 * 3600
            unit, seconds = ("h", 3600) if is_long else ("min", 60)
            label = f"{label} ({unit})"
            values = [round(value * instance.time_unit / seconds, 3) for value in values]
        yield label, values


def _amount(instance: Instance, name: str, value: float) -> str:
    if name in _THINGS_COUNTED:
        return f"{number(value)} {_THINGS_COUNTED[name]}{'s' * (value != 1)}"
    return f"{objective_value(instance, name, value)} of {objective_name(instance, name)}"


def _rate(instance: Instance, step: Exchange) -> str:
    """Return words such as "an hour less makespan costs 14 min of travel"."""
    in_hours = instance.origin is not None and is_time(step.gain)
    unit, size = ("an hour", 3600 / instance.time_unit) if in_hours else ("1", 1)
    price = _amount(instance, step.cost, float(f"{step.rate * size:.3g}"))
    if step.gain in _THINGS_COUNTED:
        return f"one {_THINGS_COUNTED[step.gain]} fewer costs {price}"
    return f"{unit} less {objective_name(instance, step.gain)} costs {price}"
