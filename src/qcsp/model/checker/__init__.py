"""Judge a plan by the rules. Shares no code with the decoder, so that each tests the other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose

from immutabledict import immutabledict

from qcsp.model.checker import rail_rules, work_rules
from qcsp.model.figures import measure, travel_along
from qcsp.model.instance import Instance
from qcsp.model.objectives import weighted_sum
from qcsp.model.plan import Plan


@dataclass(frozen=True)
class Verdict:
    """The broken rules in words, and the true objectives if the jobs and paths are legal."""

    faults: tuple[str, ...]
    objectives: Mapping[str, int] = immutabledict()

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(self.faults) or "The plan keeps every rule."


def check(instance: Instance, plan: Plan) -> Verdict:
    """Check a plan's jobs, its paths and the figures that it states."""
    # Each stage takes the one before it for granted.
    faults = (*work_rules.name_faults(instance, plan), *rail_rules.form_faults(instance, plan))
    faults = faults or (*work_rules.faults(instance, plan), *rail_rules.faults(instance, plan))
    if faults:
        return Verdict(faults)
    objectives = measure(instance, plan)
    return Verdict(tuple(_false_claims(plan, objectives)), immutabledict(objectives))


def _false_claims(plan: Plan, true: Mapping[str, int]) -> Iterator[str]:
    travelled = sum(map(travel_along, plan.paths.values()))
    if plan.paths and travelled != true["move"]:
        yield f"needless travel: the paths move for {travelled}; the jobs force {true['move']}"
    for name, stated in plan.objectives.items():
        if stated != true.get(name, stated):
            yield f"wrong figure: {name} is {true[name]}, not {stated}"
    if plan.weighted is None:
        return
    known = {**plan.objectives, **true}
    if plan.weights and known.keys() >= plan.weights.keys():
        weighted = weighted_sum(plan.weights, known)
        if not _same(weighted, plan.weighted):
            yield f"wrong figure: weighted is {weighted}, not {plan.weighted}"
    bound = plan.lower_bound or 0
    if not _same(bound, plan.weighted):
        if bound > plan.weighted:
            yield f"wrong figure: the lower bound {bound} is above the plan's {plan.weighted}"
        elif plan.status == "optimal":
            yield f"wrong status: called optimal at {plan.weighted}, but the bound is {bound}"


def _same(a: float, b: float) -> bool:
    return isclose(a, b, rel_tol=1e-14, abs_tol=1e-6)
