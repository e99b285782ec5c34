"""Judge a plan by the rules of the quay, and then by users' constraints."""

from dataclasses import replace

from qcsp import registry
from qcsp.model import Instance, Plan, checker
from qcsp.model.checker import Verdict
from qcsp.model.figures import with_paths
from qcsp.model.history import known_instance
from qcsp.plugins.criteria import Constraints, constraints_named


def check(instance: Instance, plan: Plan, *, constraints: Constraints = ()) -> Verdict:
    """Check a plan's jobs, its paths and the figures that it states.

    Args:
        instance: What the plan is for.
        plan: From a search, or written by hand.
        constraints: Users' rules to check as well. Those that the plan was made under are checked
            unasked if they are registered. A plan never makes qcsp import a module.
    """
    asked = constraints_named(constraints)
    known = [name for name in plan.constraints if registry.is_registered("constraint", name)]
    rules = {rule.name: rule for rule in [*constraints_named(known), *asked]}
    verdict = checker.check(instance, plan)
    if not (rules and verdict.objectives):
        return verdict
    instance = known_instance(instance, plan)
    plan = replace(with_paths(instance, plan), objectives={**plan.objectives, **verdict.objectives})
    violations = {name: rule.value(instance, plan) for name, rule in rules.items()}
    broken = (
        f"constraint {name}: broken by {by:.10g}" for name, by in violations.items() if by > 0
    )
    return replace(verdict, faults=(*verdict.faults, *broken))
