"""The random changes that annealing tries on a job list. Each says whether it changed anything."""

from qcsp.decoding.compiling import inline, routine
from qcsp.decoding.tables import NOBODY, Records, Tables
from qcsp.search.chance import Random, any_scale, below, chance, either_side
from qcsp.search.edits import (
    Draft,
    bay_of,
    cut,
    neighbour_in_route,
    place_beside,
    remove,
    settle_in_route,
    settle_in_sweep,
    shift,
    size,
)

IN_FIXED_SWEEPS, IN_SWEEPS, IN_ANY_ORDER = range(3)
_SHARE_OF_PASSING = 1.0, 0.93, 0.6  # at each of those freedoms


@inline
def change(tables: Tables, draft: Draft, freedom: int, random: Random) -> bool:
    index, draw = below(random, size(draft)), random.random()
    if draw < _SHARE_OF_PASSING[freedom]:
        return _pass_along(tables, draft, index, freedom, random)
    if freedom == IN_SWEEPS:
        return _change_sweep(tables, draft, index, random)
    if draw < 0.9:
        return _reorder(tables, draft, index, random)
    if draw < 0.96:
        return _reverse(tables, draft, index, random)
    return _rebalance(tables, draft, index, random)


@inline
def _pass_along(tables: Tables, draft: Draft, index: int, freedom: int, random: Random) -> bool:
    """Give work to a neighbour, who may give as much back, or on to the next crane, and so on."""
    side, work = either_side(random), _some_of(tables, draft.jobs[index], random)
    changed = False
    while index != NOBODY:
        index = _hand_over(tables, draft, index, side, work, freedom, random)
        if index == NOBODY:
            break
        if chance(random, 0.15):
            index = _hand_over_rest_of_bay(tables, draft, index, side, freedom, random)
        changed, draw = True, random.random()
        if draw < 0.45:
            break
        if draw < 0.7:
            side = -side
        index = _outer_job(tables, draft, index, side, random)
        if index != NOBODY and chance(random, 0.15):
            work = _some_of(tables, draft.jobs[index], random)
    return changed


@inline
def _some_of(tables: Tables, job: Records, random: Random) -> int:
    if tables.tasks[job.task].split and chance(random, 0.6):
        return any_scale(random, job.work)
    return job.work


@routine
def _hand_over(
    tables: Tables, draft: Draft, index: int, side: int, work: int, freedom: int, random: Random
) -> int:
    """Give up to `work` of a job to the next crane. Returns where that work is now listed."""
    job = draft.jobs[index]
    task, crane = tables.tasks[job.task], job.crane + side
    if not task.first_crane <= crane <= task.last_crane:
        return NOBODY
    if task.split:
        twin = _same_task(draft, index, crane)
        if twin != NOBODY:
            return _transfer(draft, index, twin, work)
        if work < job.work:
            index = cut(draft, index, work)
            if index == NOBODY:
                return NOBODY
    draft.jobs[index].crane = crane
    if freedom == IN_ANY_ORDER:
        return settle_in_route(tables, draft.jobs, size(draft), index, random)
    return settle_in_sweep(tables, draft.jobs, size(draft), index)


@inline
def _hand_over_rest_of_bay(
    tables: Tables, draft: Draft, index: int, side: int, freedom: int, random: Random
) -> int:
    """Send after a job those that its old crane does at that bay before it, or after it."""
    jobs, way = draft.jobs, either_side(random)
    crane, task = jobs[index].crane, tables.tasks[jobs[index].task]
    other = 0 if way > 0 else size(draft) - 1
    while 0 <= other < size(draft):
        job = jobs[other]
        mate = tables.tasks[job.task]
        if (
            job.crane == crane - side
            and (mate.bay, mate.vessel) == (task.bay, task.vessel)
            and way * (mate.rank - task.rank) > 0
        ):
            job.crane = crane
            if freedom == IN_ANY_ORDER:
                index = shift(jobs, other, index + (way > 0) - (other < index))
            else:
                index = settle_in_sweep(tables, jobs, size(draft), other)
            other = 0 if way > 0 else size(draft) - 1
        else:
            other += way
    return index


@inline
def _same_task(draft: Draft, index: int, crane: int) -> int:
    for other in range(size(draft)):
        job = draft.jobs[other]
        if job.task == draft.jobs[index].task and job.crane == crane and other != index:
            return other
    return NOBODY


@inline
def _transfer(draft: Draft, index: int, twin: int, work: int) -> int:
    work = min(work, draft.jobs[index].work)
    draft.jobs[twin].work += work
    draft.jobs[index].work -= work
    if draft.jobs[index].work:
        return twin
    remove(draft, index)
    return twin - (twin > index)


@routine
def _outer_job(tables: Tables, draft: Draft, index: int, side: int, random: Random) -> int:
    """Another job of the same crane, not far off in its route and well out to one side."""
    jobs, chosen, outermost = draft.jobs, NOBODY, -1e18
    vessel, blur = tables.tasks[jobs[index].task].vessel, 1 + 6 * random.random()
    for way in (-1, 1):
        other = index
        for _ in range(20):
            other = neighbour_in_route(jobs, size(draft), other, jobs[index].crane, way)
            if not 0 <= other < size(draft):
                break
            reach = side * bay_of(tables, jobs[other]) + blur * random.random()
            elsewhere = tables.tasks[jobs[other].task].vessel != vessel
            if elsewhere and chance(random, 0.5):
                break
            if reach > outermost:
                chosen, outermost = other, reach
    return chosen


@inline
def _change_sweep(tables: Tables, draft: Draft, index: int, random: Random) -> bool:
    """Put a vessel, or one end of it, in another sweep: earlier, later or the other way."""
    jobs = draft.jobs
    vessel, crane, bay = (
        tables.tasks[jobs[index].task].vessel,
        jobs[index].crane,
        bay_of(tables, jobs[index]),
    )
    sweep = jobs[index].sweep + either_side(random) * (1 + below(random, 3))
    side, scope, rank = below(random, 3) - 1, random.random(), tables.tasks[jobs[index].task].rank
    old = jobs[index].sweep
    for other in range(size(draft)):
        job = jobs[other]
        task = tables.tasks[job.task]
        if scope < 0.15:
            moves = side * job.crane >= side * crane
        elif scope < 0.3:
            moves = side * (task.bay - bay) >= 0
        elif scope < 0.5:
            moves = job.crane == crane and side * (task.bay - bay) >= 0 and job.sweep == old
        else:
            moves = (
                job.crane == crane
                and task.bay == bay
                and (sweep - old) * (task.rank - rank) >= 0
                and job.sweep == old
            )
        if task.vessel == vessel and moves:
            job.sweep = sweep
        settle_in_sweep(tables, jobs, other + 1, other)
    return True


@inline
def _reorder(tables: Tables, draft: Draft, index: int, random: Random) -> bool:
    """Move a job, or part of it, along its crane's route. Its bay's next jobs may follow."""
    jobs, way = draft.jobs, either_side(random)
    crane, bay = jobs[index].crane, bay_of(tables, jobs[index])
    if tables.tasks[jobs[index].task].split and jobs[index].work > 1 and chance(random, 0.05):
        index = cut(draft, index, any_scale(random, jobs[index].work - 1))
        if index == NOBODY:
            return False
    anchor = index
    for _ in range(any_scale(random, 12) - 1):
        other = neighbour_in_route(jobs, size(draft), anchor, crane, way)
        if not 0 <= other < size(draft):
            break
        anchor = other
    goal = place_beside(jobs, size(draft), index, anchor, way, random)
    if goal == index:
        return False
    # Take along the jobs that came with it: those at the same bay, or by chance a few more.
    way, company = (1 if goal > index else -1), below(random, 4) if chance(random, 0.3) else 0
    while True:
        index = neighbour_in_route(jobs, size(draft), index, crane, -way)
        if not 0 <= index < size(draft):
            return True
        if company == 0 and (bay_of(tables, jobs[index]) != bay or chance(random, 0.3)):
            return True
        company = max(0, company - 1)
        goal = shift(jobs, index, goal - way)


@inline
def _reverse(tables: Tables, draft: Draft, index: int, random: Random) -> bool:
    """Let a few neighbouring cranes do a stretch of their work backwards."""
    jobs = draft.jobs
    first, last = jobs[index].crane, jobs[index].crane + any_scale(random, 4) - 1
    vessel = tables.tasks[jobs[index].task].vessel
    low, high = 0, size(draft) - 1
    if chance(random, 0.5):
        low, high = index, min(high, index + any_scale(random, size(draft)))
    changed = False
    while low < high:
        if not _is_among(tables, jobs[low], vessel, first, last):
            low += 1
        elif not _is_among(tables, jobs[high], vessel, first, last):
            high -= 1
        else:
            jobs[-1] = jobs[low]
            jobs[low] = jobs[high]
            jobs[high] = jobs[-1]
            low, high, changed = low + 1, high - 1, True
    return changed


@inline
def _is_among(tables: Tables, job: Records, vessel: int, first: int, last: int) -> bool:
    return first <= job.crane <= last and tables.tasks[job.task].vessel == vessel


@inline
def _rebalance(tables: Tables, draft: Draft, index: int, random: Random) -> bool:
    """Shift work between two visits of one crane to the same task."""
    if not tables.tasks[draft.jobs[index].task].split:
        return False
    twin = _same_task(draft, index, draft.jobs[index].crane)
    if twin != NOBODY:
        _transfer(draft, index, twin, _some_of(tables, draft.jobs[index], random))
    return twin != NOBODY
