"""An explanation's tables, and the sentences that a planner can read out."""

from collections.abc import Iterator, Mapping

from qcsp.explanation import CAUSES, Chain, Explanation
from qcsp.model import Instance
from qcsp.model.figures import vessel_figures
from qcsp.summary.table import Column, Table
from qcsp.summary.wording import duration, listed

_CAUSES_IN_A_SENTENCE = 3


def sentences(explanation: Explanation, *, late_only: bool = False) -> Iterator[str]:
    """Yield for each vessel how long it stays, whether it is late, and what takes longest."""
    instance = explanation.instance
    for stay in vessel_figures(instance, explanation.plan):
        chain, late = explanation.vessels.get(stay.vessel.name), stay.lateness or stay.overrun
        if chain is None or (late_only and not late):
            continue
        verdict = f" and is {duration(instance, late)} late" if late else ""
        losses = [cause for cause in chain.causes if cause != "work"][:_CAUSES_IN_A_SENTENCE]
        lost = [f"{duration(instance, chain.causes[c])} to {chain.phrase(c)}" for c in losses]
        yield (
            f"{stay.vessel.name} stays {duration(instance, stay.turnaround)}{verdict}. "
            + (f"It loses {listed(lost)}." if lost else "All of that is work.")
        )


def cause_table(instance: Instance, heading: str, chains: Mapping[str, Chain]) -> Table:
    """Return a row for each vessel or crane, with a column for each cause that occurs."""
    causes = [chain.causes for chain in chains.values()]
    return Table(
        instance,
        Column(heading, "text", chains),
        Column("Total", "duration", (sum(own.values()) for own in causes)),
        *(
            Column(cause.capitalize(), "duration", (own.get(cause) for own in causes))
            for cause in CAUSES
            if any(cause in own for own in causes)
        ),
    )


def step_table(instance: Instance, heading: str, chains: Mapping[str, Chain]) -> Table:
    """Return a row for each step of each chain."""
    names = [name for name, chain in chains.items() for _ in chain.steps]
    steps = [step for chain in chains.values() for step in chain.steps]
    return Table(
        instance,
        Column(heading, "text", names),
        Column("From", "clock", (step.start for step in steps)),
        Column("Length", "duration", (step.end - step.start for step in steps)),
        Column("Cause", "text", (step.cause for step in steps)),
        Column("What happens", "text", (f"{step.words}." for step in steps)),
    )


def explanation_tables(explanation: Explanation) -> dict[str, Table]:
    """Return the tables of a workbook by the names of their sheets."""
    instance, vessels, cranes = explanation.instance, explanation.vessels, explanation.cranes
    return {
        "vessels": cause_table(instance, "Vessel", vessels),
        "vessel steps": step_table(instance, "Vessel", vessels),
        "idle cranes": cause_table(instance, "Crane", cranes),
        "crane steps": step_table(instance, "Crane", cranes),
    }
