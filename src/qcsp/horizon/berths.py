"""The berths and the manned cranes that a replan may choose between."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from qcsp.horizon.clock import on_clock_of
from qcsp.line_up.choices import Choice, choices_for_replan
from qcsp.model import Berth, Instance, Plan, Vessel
from qcsp.model.choices import with_choices
from qcsp.model.figures import task_of, vessel_figures

NO_CHOICE = Choice({}, {})


def choices_at(
    time: int, instance: Instance, plan: Plan, weights: Mapping[str, float], seed: int = 1
) -> list[Choice]:
    """Return the choices that move no vessel which is alongside. The first changes least."""
    if not (instance.quay.shifts or any(vessel.positions for vessel in instance.vessels)):
        return [NO_CHOICE]
    plan = on_clock_of(instance, plan)
    berths = dict(plan.berths)
    for job in sorted(plan.jobs, key=lambda job: job.start):  # Its berth may have been fixed then.
        if job.start < time and (task := task_of(instance, job)):
            berths.setdefault(job.vessel, Berth(job.bay + 1 - task.bay, max(0, job.start)))
    possible = {
        vessel.name: replace(berth, berthing=max(berth.berthing, vessel.earliest_berthing))
        for vessel in instance.vessels
        if (berth := berths.get(vessel.name))
    }
    return choices_for_replan(instance, replace(plan, berths=possible), time, weights, seed)


def moved_vessels(first: Choice, second: Choice) -> list[str]:
    """Return the vessels that lie at another place in the second choice."""
    return [n for n, b in first.berths.items() if second.berths[n].first_bay != b.first_bay]


def sooner_berths(instance: Instance, plan: Plan, time: int) -> Iterator[dict[str, Berth]]:
    """Yield a plan's berths with one more waiting vessel moved each time, the longest waiter first.

    The vessel goes to where it can berth soonest, for as long a stay, without holding another up.
    It keeps the cranes' safety margin from its neighbours.
    """
    gap, margin, berths = instance.quay.berth_gap, instance.quay.safety_margin, dict(plan.berths)
    stays = {
        s.vessel.name: (s.vessel.first_bay, s.vessel.last_bay, s.vessel.earliest_berthing, s.finish)
        for s in vessel_figures(with_choices(instance, berths, {}), plan)
    }

    def wait(vessel: Vessel) -> int:
        return berths[vessel.name].berthing - max(time, vessel.earliest_berthing)

    def soonest(vessel: Vessel, bay: int) -> tuple[int, int, int]:
        first, _, start, end = stays[vessel.name]
        free = max(time, vessel.earliest_berthing)
        for name, (left, right, comes, leaves) in sorted(stays.items(), key=lambda e: e[1][2]):
            if (
                name != vessel.name
                and left - margin < bay + vessel.length
                and bay <= right + margin
            ):
                free = max(free, leaves + gap) if comes < free + end - start + gap else free
        return free, abs(bay - first), bay

    free = [vessel for vessel in instance.calls if vessel.positions and vessel.name in stays]
    for vessel in sorted(free, key=lambda vessel: -vessel.weight * wait(vessel)):
        if wait(vessel) <= 0:
            break
        berthing, _, bay = min(soonest(vessel, bay) for bay in instance.positions_for(vessel))
        if (sooner := berths[vessel.name].berthing - berthing) > 0:
            berths[vessel.name] = Berth(bay, berthing)
            finish = stays[vessel.name][3] - sooner
            stays[vessel.name] = bay, bay + vessel.length - 1, berthing, finish
            yield dict(berths)
