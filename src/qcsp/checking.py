"""The public `check`, which judges a plan by the rules of the quay and by users' own rules."""

from dataclasses import replace

from qcsp import registry
from qcsp.model import Front, Instance, Plan, checker
from qcsp.model.checker import Verdict
from qcsp.model.figures import with_paths
from qcsp.model.history import known_instance
from qcsp.plugins.criteria import Constraints, constraints_named, is_known
from qcsp.plugins.timing import TimingRules, timing_faults, timing_named


def check(
    instance: Instance,
    plan: Plan | Front,
    *,
    constraints: Constraints = (),
    timing: TimingRules = (),
) -> Verdict:
    """Check a plan's jobs, its paths and the figures that it states.

    Args:
        instance: The instance that the plan is for.
        plan: The plan to check, which may come from a search or be written by hand. For a front,
            the verdict has the faults of all plans, each with its plan's number, and no objectives.
        constraints: Your own rules to check as well. The rules that the plan was made under are
            checked anyway if they are registered. A plan never makes qcsp import a module.
        timing: Your own timing rules to check as well, which are treated in the same way.
    """
    if isinstance(plan, Front):
        verdicts = [check(instance, each, constraints=constraints, timing=timing) for each in plan]
        faults = (
            f"plan {n}: {fault}" for n, each in enumerate(verdicts, 1) for fault in each.faults
        )
        return Verdict(tuple(faults) if verdicts else ("the front has no plans",))
    asked = constraints_named(constraints)
    known = [name for name in plan.constraints if is_known("constraint", name)]
    rules = {rule.name: rule for rule in [*constraints_named(known), *asked]}
    remembered = timing_named([name for name in plan.timing if is_known("timing", name)])
    timing_rules = {rule.name: rule for rule in (*remembered, *timing_named(timing))}
    own = registry.names("objective") if {*plan.objectives} & {*checker.FURTHER_FIGURES} else ()
    further = [name for name in checker.FURTHER_FIGURES if name not in own]
    verdict = checker.check(instance, plan, further=further)
    if not ((rules or timing_rules) and verdict.objectives):
        return verdict
    instance = known_instance(instance, plan)
    plan = replace(with_paths(instance, plan), objectives={**plan.objectives, **verdict.objectives})
    violations = {name: rule.value(instance, plan) for name, rule in rules.items()}
    broken = (
        f"constraint {name}: broken by {by:.10g}" for name, by in violations.items() if by > 0
    )
    mistimed = timing_faults(instance, plan, list(timing_rules.values()))
    return replace(verdict, faults=(*verdict.faults, *mistimed, *broken))
