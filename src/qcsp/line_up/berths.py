"""Berth plans: where and when each vessel lies, and which block of cranes it holds."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from qcsp.decoder.arrays import NEVER, Records
from qcsp.line_up.stays import CALL, Calls, anneal, new_workspace
from qcsp.model import Berth, InputError, Instance, Plan, Vessel, checker
from qcsp.model.errors import InfeasibleError, unknown
from qcsp.model.figures import vessel_figures
from qcsp.model.objectives import Weights, checked_weights, weighted_sum
from qcsp.problems import WholeQuayProblem
from qcsp.problems.whole_quay import problem_for
from qcsp.results import with_provenance
from qcsp.run import Limits, Progress, Run
from qcsp.search.rng import new_stream
from qcsp.threads import in_threads

BERTH_OBJECTIVES = ("makespan", "turnaround", "lateness", "berth_wait", "berth_distance")

_CRANE_OBJECTIVES = ("move", "wait", "visits", "gang_shifts")
STEPS_FOR_A_CALL = 10_000  # if no limit is given
_STEPS_IN_A_GENERATION = 100  # for each call
_CALLS_SEEN_IN_A_BATCH = 10_000  # A step looks at every call, and a batch takes milliseconds.
_FIRST_ROUND, _LATER_ROUND = 0.15, 0.025  # shares of the limits
_CALLS_IN_A_ROUND = 16
_LOST_TO_CROWDING = 0.2  # of the cranes' time, on a vessel that is full of them
_CHAINS = 2  # in a run that must repeat on any number of workers
_HOT, _COLD = 1.2, 0.08  # temperatures, as shares of a typical cost


def berth(
    instance: Instance,
    *,
    weights: Weights | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find a berth plan, which gives each call a place, a stay and a block of cranes, and no jobs.

    Only vessels with `positions` are moved; `free_berths` gives them to all. With standard cranes
    a stay takes the work divided by the cranes, and with real ones it is an estimate. The limits
    and the other arguments are those of `solve`.

    Args:
        instance: The instance to plan.
        weights: The weights of `makespan`, `turnaround`, `lateness`, `berth_wait` and
            `berth_distance`. By default lateness weighs 5 and turnaround 1, and each bay away
            from the preferred one costs as much as a minute of turnaround.
        time_limit: The most seconds to search.
        generations: The most generations to run. Each has 100 steps for every call.
        evaluations: The most steps to make.
        seed: The random seed.
        workers: The number of threads.
        progress: A function that is called with a `Progress` as the search goes on.

    Raises:
        InputError: If the instance or an argument cannot be used.
        InfeasibleError: If no berth plan was found that keeps the deadlines.
    """
    weights = _checked(instance, weights)
    if not instance.calls:
        raise InputError("no vessel has any work, so there is no berth to plan")
    for vessel in instance.calls:
        if vessel.min_cranes > len(instance.cranes):
            raise InputError(
                f"vessel {vessel.name!r} needs {vessel.min_cranes} cranes, "
                f"and the quay has {len(instance.cranes)}"
            )
    run = Run(empty_problem(instance, workers), Limits(time_limit, generations, evaluations), seed)
    run.progress = progress
    calls = [vessel for vessel in instance.vessels if vessel.tasks]
    with run.under_way():
        line_up = _line_up(instance, calls, weights, divides_evenly=_is_standard(instance))
        berths = _berths(instance, calls, _best_stays(line_up, calls, weights, run))
    _spread_out(instance, berths)
    bound = _weighted(weights, _figures(line_up, calls, _each_alone(line_up)))
    plan = Plan((), berths=berths, weights=weights, search=run.search)
    plan = replace(
        plan, instance=instance.name, origin=instance.origin, time_unit=instance.time_unit
    )
    verdict = checker.check(instance, plan, further=BERTH_OBJECTIVES, deadlines=False)
    if not verdict:  # Only the limit on times can be broken.
        raise InputError(f"the calls take too long to plan: {verdict.faults[0]}")
    late = [stay for stay in vessel_figures(instance, plan) if stay.overrun]
    plan = replace(
        plan,
        objectives=verdict.objectives,
        weighted=weighted_sum(weights, verdict.objectives),
        constraints={f"deadline of {stay.vessel.name}": stay.overrun for stay in late},
    )
    if _is_standard(instance):
        return with_provenance(plan, "berth", run.seed, bound)
    plan = replace(plan, algorithm="berth", seed=run.seed)  # Estimated stays prove no bound.
    if late:
        raise InfeasibleError(plan)
    return plan


def empty_problem(instance: Instance, workers: int | None = 1) -> WholeQuayProblem:
    """Return a problem without work, for a `Run` that only keeps the limits of a berth search."""
    bare = replace(instance, quay=replace(instance.quay, shifts=()), vessels=())
    return problem_for(bare, "whole-quay", workers)


def likely_berths(
    instance: Instance,
    weights: Mapping[str, float],
    run: Run,
    stays: Mapping[str, int] | None = None,
) -> dict[str, Berth]:
    """Return berths that should suit a plan of jobs. No vessel leaves its preferred bay for little.

    Args:
        instance: The instance, which must have a call.
        weights: The weights. Those that a berth plan has no figure for are ignored.
        run: The limits, the random generator and the way to show progress.
        stays: Each vessel's time alongside in some plan. If given, cranes are not considered.
    """
    calls = [vessel for vessel in instance.vessels if vessel.tasks]
    per_time = sum(weights.get(name, 0) for name in ("makespan", "turnaround", "berth_wait"))
    slight = 1e-2 * per_time * fmean(vessel.work / vessel.length for vessel in calls)
    weights = {"berth_distance": slight, **weights}
    line_up = _line_up(instance, calls, weights, divides_evenly=False)
    if stays:
        line_up.calls["fewest"] = line_up.calls["most"] = 1
        line_up.durations[:, 1] = [max(1, stays[vessel.name]) for vessel in calls]
        line_up.reach[:] = 0, len(calls) - 1
        line_up = line_up._replace(cranes=len(calls), gangs=len(calls))
    found = _by_call(_best_stays(line_up, calls, weights, run))[["bay", "start"]].tolist()
    return {vessel.name: Berth(*stay) for vessel, stay in zip(calls, found, strict=True)}


def _best_stays(
    line_up: Calls, calls: list[Vessel], weights: Mapping[str, float], run: Run
) -> Records:
    """Anneal until the run's limits are reached, or every vessel is as well off as if alone."""
    run.default_to(Limits(evaluations=math.ceil(run.effort * STEPS_FOR_A_CALL * len(calls))))
    least = _figures(line_up, calls, _each_alone(line_up))
    chains = run.problem.workers if run.limits.time_limit else _CHAINS
    spaces = [new_workspace(len(calls), new_stream(run.random)) for _ in range(chains)]
    scale, generation = _typical_cost(line_up), _STEPS_IN_A_GENERATION * len(calls)
    batch = max(1, min(_CALLS_SEEN_IN_A_BATCH // len(calls), generation // _CHAINS // 10))
    best, focus, rounds = spaces[0], np.arange(len(calls)), 0
    while True:
        # Each round cools from hot to cold. The first takes in all calls. Each later one starts
        # from the best stays and takes in only some days, so that the other days stay good.
        later = (run.share_spent - _FIRST_ROUND) / _LATER_ROUND
        now, share = divmod(1 + later, 1) if later > 0 else (0, run.share_spent / _FIRST_ROUND)
        heat = scale * _HOT * (_COLD / _HOT) ** share * min(1, 10 * (1 - share))
        if now > rounds:
            rounds, focus = int(now), _some_busy_days(line_up, best.best, run.random)
            for space in spaces:
                space.current[:], space.costs[0] = best.best, best.costs[1]
        steps = max(1, min(batch, run.evaluations_left // chains))
        busy = spaces[: max(1, run.evaluations_left)]
        list(in_threads(partial(anneal, line_up, steps, heat, focus), busy, run.problem.workers))
        run.evaluations += steps * len(busy)
        run.generations = run.evaluations // generation
        best = min(spaces, key=lambda space: space.costs[1])
        figures = _figures(line_up, calls, _by_call(best.best))
        if run.progress:
            run.progress(Progress(run.share_spent, _weighted(weights, figures), plans=1))
        if run.interrupted or run.share_spent == 1 or figures == least:
            return best.best


def _some_busy_days(line_up: Calls, stays: Records, random: np.random.Generator) -> np.ndarray:
    """Return calls that arrive one after another, around one that is likelier if it waits long."""
    earliest = line_up.calls["earliest"]
    by_arrival, waited = np.argsort(earliest, kind="stable"), _by_call(stays)["start"] - earliest
    odds = waited[by_arrival] + waited.mean() / 4 + 1e-9
    middle = random.choice(len(odds), p=odds / odds.sum())
    half = max(_CALLS_IN_A_ROUND // 2, int(len(odds) * _LATER_ROUND))
    return by_arrival[max(0, middle - half) : middle + half]


def _by_call(stays: Records) -> Records:
    return stays[np.argsort(stays["call"])]


def _checked(instance: Instance, weights: Weights | None) -> dict[str, float]:
    if weights is None:
        return {"lateness": 5.0, "turnaround": 1.0, "berth_distance": 60 / instance.time_unit}
    checked = checked_weights(weights)
    for name in checked.keys() - {*BERTH_OBJECTIVES, *_CRANE_OBJECTIVES}:
        raise unknown("objective of a berth plan", name, BERTH_OBJECTIVES)
    kept = {name: weight for name, weight in checked.items() if name in BERTH_OBJECTIVES}
    if dropped := ", ".join(name for name in checked if name not in kept):
        if not any(kept.values()):
            raise InputError(
                f"a berth plan has no jobs, so no {dropped}; weigh {', '.join(BERTH_OBJECTIVES)}"
            )
        logging.getLogger("qcsp").info(
            f"A berth plan has no jobs, so these are not weighed: {dropped}."
        )
    return kept


def _is_standard(instance: Instance) -> bool:
    """Whether the instance is a textbook one, with no clock and nothing that slows a crane."""
    real = {"quay.setup", "quay.gangs", "quay.shifts", "crane.rate", "crane.off", "task.moves"}
    return instance.origin is None and real.isdisjoint(instance.extra_rules)


def _line_up(
    instance: Instance, calls: list[Vessel], weights: Mapping[str, float], divides_evenly: bool
) -> Calls:
    quay, cranes = instance.quay, len(instance.cranes)
    speed, gangs = (1.0, cranes) if divides_evenly else _speed_and_gangs(instance)
    durations = np.ones((len(calls), cranes + 1), np.int64)
    may_lie = np.zeros((len(calls), quay.bays + 1), bool)
    records = np.zeros(len(calls), CALL)
    for index, vessel in enumerate(calls):
        times = -(-vessel.work // np.arange(1, cranes + 1))
        if not divides_evenly:
            times = np.maximum(times, np.ceil(_estimated_stays(instance, vessel) / speed))
        durations[index, 1:] = times.clip(1)
        positions, bays = instance.positions_for(vessel), [task.bay for task in vessel.tasks]
        may_lie[index, list(positions)] = True
        fewest = min(vessel.min_cranes, cranes)
        gangs = max(gangs, fewest)
        # More cranes than make the stay shorter would only be missed elsewhere.
        most = max(fewest, 1 + times[: min(vessel.max_cranes or cranes, gangs)].argmin())
        records[index] = (
            *(vessel.arrival, vessel.earliest_berthing),
            *(NEVER if time is None else time for time in (vessel.due, vessel.deadline)),
            *(vessel.length, positions[0], positions[-1]),
            vessel.first_bay if vessel.preferred_bay is None else vessel.preferred_bay,
            *(bool(vessel.positions), fewest, most, min(bays) - 1, max(bays) - 1),
            vessel.weight * weights.get("turnaround", 0),
            vessel.weight * weights.get("lateness", 0),
            vessel.weight * weights.get("berth_wait", 0) * bool(vessel.positions),
            weights.get("berth_distance", 0) * (vessel.preferred_bay is not None),
        )
    # Of equally good plans, prefer the one with short turnarounds, and then preferred bays.
    least = min((weights[name] for name in BERTH_OBJECTIVES if weights.get(name)), default=1)
    tie_break = 1e-4 * least / durations[:, 1].mean()
    records["turnaround_price"] += tie_break
    records["distance_price"] += [1e-3 * tie_break * (v.preferred_bay is not None) for v in calls]
    reach = [instance.reach(bay) for bay in range(quay.bays + 1)]
    heaviest = max(vessel.weight for vessel in calls) * max(*weights.values(), least)
    return Calls(
        records,
        durations,
        may_lie,
        np.array([(cranes.start, cranes.stop - 1) for cranes in reach]),
        cranes,
        gangs,
        quay.berth_gap,
        float(weights.get("makespan", 0)),
        overrun_price=1e4 * heaviest * len(calls),
        has_fixed_turns=not records["is_free"].all(),
    )


def _speed_and_gangs(instance: Instance) -> tuple[float, int]:
    """Return the work that a crane does in a unit of time, and the cranes at work, on average."""
    quay, cranes = instance.quay, instance.cranes
    start = instance.calls[0].earliest_berthing
    last = max(vessel.earliest_berthing + vessel.work for vessel in instance.calls)
    end = max(last, start + 1)
    speeds = [
        float(crane.time_on_duty(start, end) / (end - start) / instance.slowness(crane))
        for crane in cranes
    ]
    working = [speed for speed in speeds if speed] or [1.0]
    most = min(quay.gangs or len(working), len(working))
    unmanned = sum(
        max(0, most - shift.gangs) * max(0, min(shift.end, end) - max(shift.start, start))
        for shift in quay.shifts
        if shift.gangs is not None
    )
    manned = max(most - unmanned / (end - start), 0.1)
    gangs = max(1, round(manned))
    return fmean(working) * manned / gangs, gangs


def _estimated_stays(instance: Instance, vessel: Vessel) -> np.ndarray:
    """Return the time on duty that a vessel needs with one crane, two cranes, and so on.

    Cranes get in each other's way, and bays within a safety margin are worked in turn.
    """
    quay, counts = instance.quay, np.arange(1, len(instance.cranes) + 1)
    by_bay: Counter[int] = Counter()
    for task in vessel.tasks:
        by_bay[task.bay] += task.work + quay.setup
    longest = max(sum(by_bay[bay + step] for step in range(quay.pitch)) for bay in list(by_bay))
    span = max(by_bay) - min(by_bay)
    crowding = (counts - 1) * quay.pitch / (span + 1)
    shared = (
        (by_bay.total() + span * quay.travel_time) / counts * (1 + _LOST_TO_CROWDING * crowding)
    )
    return np.minimum.accumulate(np.maximum(shared, longest))


def _typical_cost(line_up: Calls) -> float:
    """Return about what it costs to delay a vessel by its stay, or to move it by its length."""
    calls = line_up.calls
    per_time = calls["turnaround_price"] + calls["wait_price"] + line_up.makespan_price / len(calls)
    per_time += calls["lateness_price"] * (calls["due"] < NEVER) / 2
    shortest = line_up.durations[np.arange(len(calls)), calls["most"]]
    return float(np.mean(per_time * shortest + calls["distance_price"] * calls["length"]) / 2)


def _each_alone(line_up: Calls) -> Mapping[str, np.ndarray]:
    """Return the best stay that each vessel could have on an empty quay."""
    calls = line_up.calls
    shortest = line_up.durations[np.arange(len(calls)), calls["most"]]
    bays = calls["preferred"].clip(calls["lowest"], calls["highest"])
    return {"bay": bays, "start": calls["earliest"], "finish": calls["earliest"] + shortest}


def _figures(line_up: Calls, vessels: list[Vessel], stays: Records) -> dict[str, int]:
    """Return the objectives of stays that are in the order of the calls."""
    calls, weight = line_up.calls, np.array([vessel.weight for vessel in vessels], float)
    has_preference = [vessel.preferred_bay is not None for vessel in vessels]
    return {
        "makespan": int(stays["finish"].max()),
        "turnaround": int(weight @ (stays["finish"] - calls["arrival"])),
        "lateness": int(weight @ (stays["finish"] - calls["due"]).clip(0)),
        "berth_wait": int(weight @ ((stays["start"] - calls["arrival"]) * calls["is_free"])),
        "berth_distance": int(abs(stays["bay"] - calls["preferred"]) @ has_preference),
    }


def _weighted(weights: Mapping[str, float], figures: Mapping[str, int]) -> float:
    return weighted_sum({name: weights.get(name, 0) for name in figures}, figures)


def _berths(instance: Instance, calls: list[Vessel], stays: Records) -> dict[str, Berth]:
    """Give each stay the block that is nearest to its cranes' own bays, from left to right."""
    homes = np.array([crane.bay for crane in instance.cranes])
    beyond_block = np.zeros(len(stays), int)
    berths = {
        vessel.name: Berth(instance.positions_for(vessel)[0], vessel.earliest_berthing)
        for vessel in instance.vessels
        if vessel.tasks or vessel.positions
    }
    for at, stay in enumerate(stays):
        meets = (stays["start"] < stay["finish"]) & (stay["start"] < stays["finish"])
        lowest = max(stay["up_to_alone"] - stay["cranes"], beyond_block[meets].max())
        nearest = np.searchsorted(homes, (stay["bay"] + stay["beyond"]) / 2) - stay["cranes"] // 2
        first = min(max(lowest, nearest), len(homes) - stay["from_on"])
        beyond_block[at] = first + stay["cranes"]
        block = tuple(crane.name for crane in instance.cranes[first : beyond_block[at]])
        bay, start, finish = stay[["bay", "start", "finish"]].item()
        berths[calls[stay["call"]].name] = Berth(bay, start, finish, block)
    return berths


def _spread_out(instance: Instance, berths: dict[str, Berth]) -> None:
    """Slide each vessel that prefers no place toward its cranes, and clear of its neighbours.

    The search packs vessels hull to hull. This changes no time, no block and no objective.
    """
    homes, gap = {crane.name: crane.bay for crane in instance.cranes}, instance.quay.berth_gap
    in_port = [(v, v.earliest_berthing, (berths[v.name].finish or 0) + gap) for v in instance.calls]
    indifferent = [v for v in instance.calls if v.positions and v.preferred_bay is None]
    indifferent.sort(key=lambda vessel: berths[vessel.name].first_bay)
    for vessel in [*indifferent[::-1], *indifferent]:
        own = berths[vessel.name]
        comes, leaves = vessel.earliest_berthing, (own.finish or 0) + gap
        lowest, highest = 0, instance.quay.bays + 1
        for other, start, end in in_port:
            bay = berths[other.name].first_bay
            if start < leaves and comes < end and bay + other.length <= own.first_bay:
                lowest = max(lowest, bay + other.length)
            elif start < leaves and comes < end and own.first_bay + vessel.length <= bay:
                highest = min(highest, bay - vessel.length)
        goal = fmean(homes[crane] for crane in own.cranes) - (vessel.length - 1) / 2
        bays = [bay for bay in instance.positions_for(vessel) if lowest <= bay <= highest]
        best = min(bays, key=lambda bay: (bay in (lowest, highest), abs(bay - goal)))
        berths[vessel.name] = replace(own, first_bay=best)
