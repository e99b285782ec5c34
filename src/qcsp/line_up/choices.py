"""Choices of berths and of unmanned shifts: how they are written down, proposed and varied."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qcsp import registry
from qcsp.line_up.berths import empty_problem, likely_berths
from qcsp.line_up.rosters import roster
from qcsp.model import Berth, Instance, Job, Plan
from qcsp.model.choices import Unmanned, with_choices
from qcsp.model.figures import task_of, vessel_figures
from qcsp.run import Limits, Run

Berths = Mapping[str, Berth]

_OF_A_CHOICE = ("gang_shifts", "berth_wait", "berth_distance")
_STEPS_IN_A_REPLAN = 1_000  # for each call


class Choice(NamedTuple):
    """What turns an instance into an ordinary one, by `with_choices(instance, *choice)`."""

    berths: Berths
    unmanned: Unmanned


def figures_of_a_choice(names: Iterable[str]) -> list[str]:
    """Return those of some objectives that depend on the choice, unless they are a user's own."""
    return [n for n in names if n in _OF_A_CHOICE and not registry.is_registered("objective", n)]


def in_turn(instance: Instance, berths: Berths) -> Berths:
    """Return berths with the same places and turns, each with the earliest berthing that says so.

    Vessels at the same bays are served in order of berthing, so a vessel only needs one just after
    its predecessors'. It then waits for them, however soon they finish. A vessel that has no berth
    yet, or one that no longer fits, lies as near as it can to where it was or would like to be.
    """
    wished = []
    for index, vessel in enumerate(instance.vessels):
        berth = berths.get(vessel.name) or Berth(vessel.first_bay, vessel.earliest_berthing)
        bay = min(instance.positions_for(vessel), key=lambda bay: abs(bay - berth.first_bay))
        wished.append((max(berth.berthing, vessel.earliest_berthing), index, bay))
    last_at = [(0, -1)] * (instance.quay.bays + 1)  # by bay, a berthing and a vessel's index
    chosen = {}
    for _, index, bay in sorted(wished):
        vessel = instance.vessels[index]
        berthing, own = vessel.earliest_berthing, slice(bay, bay + vessel.length)
        if vessel.positions:
            before, other = max(last_at[own])
            berthing = max(berthing, before + (other > index))
            chosen[index] = Berth(bay, berthing)
        if vessel.tasks:
            last_at[own] = [max(last, (berthing, index)) for last in last_at[own]]
    return {instance.vessels[index].name: chosen[index] for index in sorted(chosen)}


def settled_berths(instance: Instance, choice: Choice, plan: Plan) -> Berths:
    """Return the berths of a choice, with each berthing put off until its bays are free in a plan.

    That may put a vessel behind one whose turn is fixed. The plan must then be made again.
    """
    if not choice.berths:
        return choice.berths
    known = with_choices(instance, choice.berths, {})
    finish = {stay.vessel.name: stay.finish for stay in vessel_figures(known, plan)}
    predecessors = known.berth_predecessors()
    berths = {}
    for name, berth in choice.berths.items():
        free = [finish[other] + known.quay.berth_gap for other in predecessors.get(name, ())]
        berths[name] = replace(berth, berthing=max([berth.berthing, *free]))
    return berths


def choice_of(instance: Instance, plan: Plan) -> Choice:
    """Return the choice that is nearest to a plan's. Its jobs show what it does not state."""
    shown: dict[str, Berth] = {}
    for job in sorted(plan.jobs, key=lambda job: job.start):
        if task := task_of(instance, job):
            shown.setdefault(job.vessel, Berth(job.bay + 1 - task.bay, job.start))
    berths = in_turn(instance, {**shown, **plan.berths})
    return with_roster(instance, Choice(berths, plan.unmanned), plan.jobs, follows=True)


def with_roster(
    instance: Instance,
    choice: Choice,
    guide: Iterable[Job],
    *,
    follows: bool,
    load: float | None = None,
) -> Choice:
    """Return the choice with as many more cranes unmanned as `roster` says."""
    shifts = {(shift.start, shift.end) for shift in instance.quay.shifts}
    if not shifts:
        return Choice(choice.berths, {})
    more = roster(with_choices(instance, *choice), guide, follows=follows, load=load)
    unmanned = {
        name: tuple(sorted(shifts & {*choice.unmanned.get(name, ()), *more.get(name, ())}))
        for name in instance.crane_index
    }
    return Choice(choice.berths, {name: own for name, own in unmanned.items() if own})


def choices_for_replan(
    instance: Instance, plan: Plan, at: int, weights: Mapping[str, float], seed: int
) -> list[Choice]:
    """Return choices that keep the vessels that are alongside at a time, and the shifts begun.

    The first is the nearest to the plan's that fits the instance. The others are worth trying.
    """
    names = {vessel.name for vessel in instance.vessels if vessel.positions}
    alongside = {n: b for n, b in plan.berths.items() if n in names and b.berthing <= at}
    rest = with_choices(instance, alongside, {})
    vessels = (
        replace(v, berthing=max(at, v.earliest_berthing)) if v.positions else v
        for v in rest.vessels
    )
    rest = replace(rest, vessels=tuple(vessels))
    choices = [nearest := choice_of(rest, plan)]
    begun = {name: tuple(s for s in shifts if s[0] < at) for name, shifts in plan.unmanned.items()}
    for follows in (True, False):
        choices.append(with_roster(rest, Choice(nearest.berths, begun), plan.jobs, follows=follows))
    if any(vessel.positions for vessel in rest.calls):
        run = Run(
            empty_problem(rest), Limits(evaluations=_STEPS_IN_A_REPLAN * len(rest.calls)), seed
        )
        berths = in_turn(rest, likely_berths(rest, weights, run))
        choices.append(with_roster(rest, Choice(berths, begun), plan.jobs, follows=False))
    distinct = [choice for place, choice in enumerate(choices) if choice not in choices[:place]]
    return [Choice({**alongside, **berths}, unmanned) for berths, unmanned in distinct]


def with_other_berth(instance: Instance, choice: Choice, random: np.random.Generator) -> Choice:
    """Return the choice with one vessel at another place, or in another turn, or both."""
    free = [vessel for vessel in instance.calls if vessel.positions]
    vessel = free[random.integers(len(free))]
    bay = choice.berths[vessel.name].first_bay
    kind = random.integers(4)
    if kind == 0:
        bay += random.choice([-1, 1]) * random.geometric(0.5)
    elif kind < 3:
        bay = random.choice(instance.positions_for(vessel))
    calls = with_choices(instance, choice.berths, {}).calls
    turns = [other.name for other in calls]
    if kind > 1:
        place = turns.index(vessel.name) + random.choice([-1, 1]) * random.geometric(0.5)
        turns.remove(vessel.name)
        turns.insert(max(0, place), vessel.name)
    late = calls[-1].earliest_berthing  # From then on, the vessels can berth in any order.
    bays = {other.name: other.first_bay for other in calls} | {vessel.name: int(bay)}
    berths = {name: Berth(bays[name], late + turn) for turn, name in enumerate(turns)}
    return Choice(in_turn(instance, berths), choice.unmanned)


def with_other_crane(
    instance: Instance, choice: Choice, until: int, saves: bool, random: np.random.Generator
) -> Choice:
    """Return the choice with a gang on another crane, in one or more shifts before a time.

    If it `saves` gangs to leave a crane unmanned, the gang may also be dropped or added.
    """
    shifts = [shift for shift in instance.quay.shifts if shift.start < until]
    idle = {k: set(choice.unmanned.get(crane.name, ())) for k, crane in enumerate(instance.cranes)}
    first = random.integers(max(1, len(shifts)))
    loses, gains = random.integers(len(idle) + saves, size=2)  # One past the last stands for none.
    for shift in shifts[first : first + random.geometric(0.6)]:
        times = shift.start, shift.end
        on_duty = {*instance.cranes_on_duty(shift)}
        before = {k for k in on_duty if times not in idle[k]}
        manned = (before - {loses} | {gains}) & on_duty
        fits = shift.gangs is None or len(manned) <= shift.gangs
        if fits and (saves or len(manned) == len(before)):
            for k in on_duty:
                idle[k] = idle[k] - {times} if k in manned else idle[k] | {times}
    unmanned = {instance.cranes[k].name: tuple(sorted(own)) for k, own in idle.items() if own}
    return Choice(choice.berths, unmanned)
