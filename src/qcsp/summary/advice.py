"""Sentences that warn of a plan's weak points, and say what to do about them."""

from collections.abc import Iterator

from qcsp.model import DEFAULT_WEIGHTS, Front, Instance, Plan
from qcsp.model.figures import vessel_figures
from qcsp.summary.wording import duration, listed, number

_WIDE_GAP = 0.05


def on_weights(instance: Instance, plan: Plan) -> str | None:
    """Return a warning if the plan was made under weights that a terminal is unlikely to want."""
    if instance.origin is not None and plan.weights == DEFAULT_WEIGHTS:
        return (
            "For a terminal's plan, use --weights on-time: "
            "the default weights ignore when each ship leaves."
        )
    if plan.weights and plan.objectives.get("lateness") and not plan.weights.get("lateness"):
        return "These weights ignore due times. To meet more of them, weigh lateness."
    return None


def on_objectives(instance: Instance, front: Front) -> str | None:
    """Return a warning if a terminal's front has no objective that counts each ship's finish."""
    counts_ships = any(name.endswith(("turnaround", "lateness")) for name in front.objectives)
    if instance.origin is None or counts_ships:
        return None
    return (
        "For a terminal's front, use --objectives lateness,turnaround,move: "
        "these objectives ignore when each ship leaves."
    )


def on_search(plan: Plan) -> Iterator[str]:
    """Yield what is known of whether a better plan exists, and what could settle it."""
    search = plan.search
    if search is None or plan.status == "optimal":
        return
    if search.still_improving:
        yield "The search was still improving when it stopped, so give it a longer --time-limit."
    # The bound knows nothing of a past, of cranes that are tied to vessels, or of uncertain work.
    is_held_to_more = plan.replanned_at is not None or plan.mode != "whole-quay"
    if (plan.gap or 0) < _WIDE_GAP or is_held_to_more or "mean_weighted" in plan.objectives:
        return
    if not search.still_improving:
        yield (
            "Restarts of the search agree, so the bound is the likelier cause of this gap."
            if search.restarts_agree
            else "It is not known how much of this gap a better plan could close."
        )
    if any(map(plan.weights.get, ("makespan", "turnaround", "lateness"))) and plan.jobs:
        yield "--bound-time SECONDS may raise the bound."


def on_vessels(instance: Instance, plan: Plan) -> Iterator[str]:
    """Yield a warning of each missed deadline, and one of the splits that are only estimates."""
    for stay in vessel_figures(instance, plan):
        if stay.overrun:
            yield f"{stay.vessel.name} misses its deadline by {duration(instance, stay.overrun)}."
    yield from on_estimates(instance)


def on_estimates(instance: Instance) -> Iterator[str]:
    """Yield a warning if some vessels' work by bay is only an estimate."""
    if names := [vessel.name for vessel in instance.calls if vessel.estimated]:
        which = "every vessel" if 2 < len(names) == len(instance.calls) else listed(names)
        yield f"The moves in each bay of {which} are estimated from the total moves."


def constraint_verdicts(plan: Plan) -> dict[str, str]:
    """Return for each of the plan's constraints "kept", or by how much it is broken."""
    return {
        name: f"BROKEN by {number(violation)}" if violation > 0 else "kept"
        for name, violation in plan.constraints.items()
    }
