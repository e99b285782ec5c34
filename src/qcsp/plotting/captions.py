"""A plan's figures in words."""

from qcsp.model import Instance, Plan


def number(value: float) -> str:
    """16.2, 1,250 or 0.00125, and never 16.200000000000003."""
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def share(gap: float) -> str:
    """A gap as a percentage. Only a gap of nothing reads as 0."""
    return "under 0.1%" if 1e-9 < gap < 0.001 else f"{max(gap, 0):.1%}"


def duration(instance: Instance, time: float) -> str:
    return number(time) + ("" if instance.origin is None else " min")


def headline(instance: Instance, plan: Plan) -> str:
    """One line for a plan that has all its objectives."""
    names = ["makespan", "move", "wait"]
    if plan.weights.get("turnaround"):
        names.append("turnaround")
    if plan.weights.get("lateness") or plan.objectives["lateness"]:
        names.append("lateness")
    parts = [f"{name} {duration(instance, plan.objectives[name])}" for name in names]
    if plan.weighted is not None:
        parts.append(f"weighted {number(plan.weighted)}")
    if plan.status == "optimal":
        parts.append("optimal")
    elif plan.gap is not None:
        parts.append(f"gap to the bound {share(plan.gap)}")
    return "  ·  ".join(parts)
