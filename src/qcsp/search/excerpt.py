"""An excerpt of a plan: some hours of its work as a small problem, with hatches for tasks.

A step of annealing costs more the longer the list is, so a long plan is annealed one excerpt at a
time. The jobs before an excerpt are settled. They show only in where the cranes stand, and in when
cranes, gangs and berths are free. The jobs after it are left out.

Tasks that follow one another at a hatch, such as deck and hold, become the *stages* of one task.
A job of the excerpt is then a crane's visit to the hatch. That makes the list about a third as
long, and no move can break the order within a hatch.
"""

from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import inline, kernel
from qcsp.decoder.arrays import (
    INDEX,
    MILESTONE,
    NOBODY,
    STAGE,
    Arrays,
    Records,
    milestones_of,
    record,
)
from qcsp.decoder.decode import Timeline
from qcsp.decoder.job_list import JOB, JobList
from qcsp.decoder.plans import decoded
from qcsp.problems import WholeQuayProblem

_FEWEST_TASKS, _MOST_HATCHES_PER_TASK = 20, 0.75  # for a whole list to be annealed by hatch
_PROGRESS = record("stage", "moves_left")


class Stages(NamedTuple):
    """What turns an excerpt's visits back into the jobs of the whole problem."""

    tasks: np.ndarray  # by stage: its task in the whole problem
    scale: np.ndarray  # by stage: that task's moves for each of its own
    progress: Records  # scratch space, by the excerpt's task


NO_STAGES = Stages(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, _PROGRESS))


def first_stages(arrays: Arrays) -> np.ndarray:
    """Return for each task the first of the unbroken chain of tasks that it belongs to.

    A task continues the chain of its only predecessor, if nothing else waits for that one and both
    are at the same hatch, for the same cranes.
    """
    tasks, links = arrays.tasks, arrays.links.tolist()
    after = [links[begin:end] for begin, end in tasks[["after_from", "after_to"]].tolist()]
    followers = np.bincount([t for each in after for t in each], minlength=len(tasks)).tolist()
    kinds = tasks[["hatch", "first_crane", "last_crane", "apart_from", "apart_to"]].tolist()
    barred = [links[begin:end] for begin, end in tasks[["barred_from", "barred_to"]].tolist()]
    first = list(range(len(tasks)))
    for t in arrays.order.tolist():
        if len(after[t]) == 1 and followers[before := after[t][0]] == 1:
            are_alike = kinds[t][:3] == kinds[before][:3] and barred[t] == barred[before]
            if are_alike and all(kinds[each][3] == kinds[each][4] for each in (t, before)):
                first[t] = first[before]
    return np.array(first)


def by_hatch(problem: WholeQuayProblem, jobs: JobList) -> "Excerpt | None":
    """Return a whole list as an excerpt, if that makes it much shorter and times it exactly."""
    arrays, tasks = problem.arrays, problem.arrays.tasks
    most = _MOST_HATCHES_PER_TASK * len(tasks)
    if arrays.classical or arrays.timing or np.sum(tasks["after_from"] == tasks["after_to"]) > most:
        return None
    if len(np.unique(first := first_stages(arrays))) > most or len(tasks) < _FEWEST_TASKS:
        return None
    return Excerpt(arrays, first, problem.score([jobs]).jobs(0), 0, jobs[:0])


class Excerpt:
    """The jobs that follow a settled past, as `arrays` and a list of `visits` of their own.

    Times in an excerpt are nearly those of the whole plan, so what is found for it has to be
    scored on the whole.

    Args:
        whole: The arrays of the whole problem.
        first: Its `first_stages`.
        jobs: All jobs of some vessels, by start, and those of every vessel that they wait for.
        settled: How many of those jobs are the past.
        future: The jobs of the other vessels, each with its start as `not_before`.

    Attributes:
        future: Those jobs, put off until the excerpt is over. Users' functions are shown them, and
            what they make of them should not depend on the candidate.
        is_partial: Whether there is a past or a future.
    """

    def __init__(
        self, whole: Arrays, first: np.ndarray, jobs: JobList, settled: int, future: JobList
    ) -> None:
        self.whole, self.past, self.future = whole, jobs[:settled], future.copy()
        self.is_partial = bool(settled or len(future))
        stays = decoded(whole, jobs)[0].stays[len(whole.cranes) :]
        line = _after_past(whole, self.past, stays["start"][:settled])
        now = int(stays["start"][:settled].max(initial=0))
        until = now + int(stays["end"].max() - now) * 3 // 2  # by when any good list has ended
        self.future["not_before"] += until - future["not_before"].min(initial=until)
        self._links: list[int] = []

        ranks, inside = whole.tasks["rank"], np.unique(jobs["task"][settled:]).astype(np.int64)
        inside = inside[np.lexsort([ranks[inside], ranks[first[inside]]])]
        is_first = np.diff(first[inside], prepend=NOBODY) != 0
        number = np.full(len(whole.tasks), NOBODY)
        number[inside] = is_first.cumsum() - 1
        extra = np.bincount(jobs["task"][settled:], stays["extra"][settled:])[inside]
        tasks, stages, scale = _hatches(whole, line, inside, np.flatnonzero(is_first), extra)
        self.stages = Stages(inside, scale, np.empty(len(tasks), _PROGRESS))
        for kind in "after", "apart":
            ends = self._relink(tasks, kind, number, line.tasks["end"])
            tasks["release"] = np.maximum(tasks["release"], ends).clip(now)
        self._relink(tasks, "barred", np.arange(len(whole.cranes)))

        present, tasks["vessel"] = np.unique(tasks["vessel"], return_inverse=True)
        vessels, tokens = self._vessels(line, present, tasks)
        cranes, parkings = self._cranes(line, now, until)
        if whole.tied:
            _hold_blocks(whole, jobs, line, present, tasks, vessels, cranes)
        milestones = milestones_of(cranes["y"].tolist(), parkings[["crane", "y"]].tolist())
        self.arrays = whole._replace(
            tasks=tasks,
            cranes=cranes,
            vessels=vessels,
            links=np.array(self._links, INDEX),
            order=np.arange(len(tasks)),
            makespan=max(whole.makespan, int(line.vessels["finish"].max())),
            classical=whole.classical and len(stages) == len(tasks) and bool(np.all(scale == 1)),
            tokens=tokens,
            parkings=parkings,
            milestones=np.array(milestones, MILESTONE),
            stages=stages,
            timing=0,
        )
        self.visits = _visits(whole, jobs[settled:], stays[settled:], number)

    def jobs_of(self, visits: JobList) -> JobList:
        """Return the jobs of the whole problem that a list of the excerpt stands for."""
        jobs = np.empty(len(visits) + len(self.stages.tasks), JOB)
        return jobs[: _expand(self.arrays, self.stages, visits, jobs)]

    def _vessels(
        self, line: Timeline, present: np.ndarray, tasks: Records
    ) -> tuple[Records, np.ndarray]:
        """Return the vessels that are present, and the tokens. Their tasks wait for the berths."""
        whole, finishes = self.whole, line.vessels["finish"]
        vessels, number = whole.vessels[present], np.full(len(whole.vessels), NOBODY)
        number[present] = np.arange(len(present))
        ends = np.bincount(tasks["vessel"]).cumsum()
        vessels["order_from"], vessels["order_to"] = np.append(0, ends[:-1]), ends
        vessels["moves"] = np.add.reduceat(tasks["moves"], vessels["order_from"])
        vessels["finish"] = finishes[present]
        berth_free = self._relink(
            vessels, "after", number, finishes + whole.berth_gap * (finishes > 0)
        )
        tasks["release"] = np.maximum(tasks["release"], berth_free[tasks["vessel"]])
        vessels["berthing"] = np.minimum.reduceat(tasks["release"], vessels["order_from"])
        spans = [(0, whole.gangs), *vessels[["tokens_from", "tokens_to"]].tolist()]
        pools = [line.tokens[begin:end] for begin, end in spans]
        ends = np.cumsum([len(pool) for pool in pools])
        vessels["tokens_from"], vessels["tokens_to"] = ends[:-1], ends[1:]
        return vessels, np.concatenate(pools)

    def _cranes(self, line: Timeline, now: int, until: int) -> tuple[Records, Records]:
        """Return the cranes as the past has left them, and their parkings between two times."""
        cranes, parkings = self.whole.cranes.copy(), self.whole.parkings
        cranes["y"], cranes["hatch"] = line.cranes["y"], line.cranes["hatch"]
        cranes["off_from"] = line.cranes["next_off"]
        cranes["free"] = line.stays["end"][line.cranes["last_stay"]]
        cranes["idle"] *= line.cranes["last_stay"] < len(cranes)  # or else it is counted already
        matters = (parkings["end"] >= now) & (parkings["start"] < until)
        self._relink(cranes, "parkings", np.where(matters, matters.cumsum() - 1, NOBODY))
        return cranes, parkings[matters]

    def _relink(
        self, records: Records, kind: str, number: np.ndarray, ends: np.ndarray | None = None
    ) -> np.ndarray:
        """Give the records' links of one kind their new `number`, and drop those that have none.

        Returns for each record the latest of the `ends` that it was linked to.
        """
        begins, stops = records[f"{kind}_from"], records[f"{kind}_to"]
        latest = np.zeros(len(records), np.int64)
        for row in np.flatnonzero(begins < stops):
            linked = self.whole.links[begins[row] : stops[row]]
            latest[row] = 0 if ends is None else ends[linked].max()
            begins[row] = len(self._links)
            self._links += [each for each in number[linked].tolist() if each != NOBODY]
            stops[row] = len(self._links)
        return latest


def _after_past(whole: Arrays, past: JobList, starts: np.ndarray) -> Timeline:
    """Return the timeline once the past is placed. Later parkings must not move its cranes yet."""
    held = past.copy()
    held["not_before"] = starts
    return decoded(whole._replace(parkings=whole.parkings[:0]), held)[0]


def _hatches(
    whole: Arrays, line: Timeline, inside: np.ndarray, begins: np.ndarray, extra: np.ndarray
) -> tuple[Records, Records, np.ndarray]:
    """Return a task for each chain of the tasks `inside`, the stages, and each stage's scale.

    A task that may not be split is a stage of one long move. The `extra` time that timing rules
    gave a task is spread over its moves.
    """
    given, stages = whole.tasks[inside], np.empty(len(inside), STAGE)
    scale = np.where(given["split"], 1, given["moves"])
    stages["moves"] = line.tasks["moves_left"][inside] // scale
    stages["move_time"] = given["move_time"] / given["move_time_divisor"] * scale
    stages["move_time"] += extra / stages["moves"]
    tasks = given[begins]
    tasks["stages_from"], tasks["stages_to"] = begins, np.append(begins[1:], len(stages))
    tasks["moves"] = np.add.reduceat(stages["moves"], begins)
    times = np.add.reduceat(stages["moves"] * stages["move_time"] + whole.setup, begins)
    tasks["work"] = np.rint(times - whole.setup)
    tasks["move_time"], tasks["move_time_divisor"] = tasks["work"], tasks["moves"]
    tasks["split"], tasks["rank"] = tasks["moves"] > 1, np.arange(len(tasks))
    return tasks, stages, scale


def _hold_blocks(
    whole: Arrays,
    jobs: JobList,
    line: Timeline,
    present: np.ndarray,
    tasks: Records,
    vessels: Records,
    cranes: Records,
) -> None:
    """With tied cranes, let each vessel that has begun keep its block until it has finished."""
    blocks, has_begun = decoded(whole, jobs)[0].vessels, line.vessels["finish"] > 0
    for v in np.flatnonzero(has_begun & (line.vessels["moves_left"] == 0)):
        held = cranes["held_until"][blocks["first_crane"][v] : blocks["last_crane"][v] + 1]
        np.maximum(held, line.vessels["finish"][v], out=held)
    for row in np.flatnonzero(has_begun[present]):
        block = blocks[["first_crane", "last_crane"]][present[row]].item()
        vessels["first_held"][row], vessels["last_held"][row] = block
        own = tasks[vessels["order_from"][row] : vessels["order_to"][row]]
        for end in "first_crane", "last_crane":
            own[end] = own[end].clip(*block)


def _visits(whole: Arrays, jobs: JobList, stays: Records, number: np.ndarray) -> JobList:
    """Return the jobs as visits. A crane's jobs at a hatch are one visit, unless it pauses."""
    visits, order = jobs.copy(), np.argsort(jobs["crane"], kind="stable")
    visits["task"] = number[jobs["task"]]
    visits["moves"] = np.where(whole.tasks["split"][jobs["task"]], jobs["moves"], 1)
    own, stays = visits[order], stays[order]
    goes_on = own[["crane", "task"]][1:] == own[["crane", "task"]][:-1]
    goes_on &= stays["start"][1:] == stays["end"][:-1]
    begins = np.flatnonzero(np.append(True, ~goes_on))
    visits["moves"][order[begins]] = np.add.reduceat(own["moves"], begins)
    return visits[np.sort(order[begins])]


@kernel
def _expand(arrays: Arrays, stages: Stages, visits: JobList, jobs: JobList) -> int:
    return write_jobs(arrays, stages, visits, jobs)


@inline
def write_jobs(arrays: Arrays, stages: Stages, visits: JobList, jobs: JobList) -> int:
    """Write a job for each stage that each visit covers, and return how many those are."""
    for t in range(len(arrays.tasks)):
        stages.progress[t].stage = np.int64(arrays.tasks[t].stages_from) - 1
        stages.progress[t].moves_left = 0
    count = 0
    for visit in visits:
        progress, wanted = stages.progress[visit.task], visit.moves
        while wanted:
            if not progress.moves_left:
                progress.stage += 1
                progress.moves_left = arrays.stages[progress.stage].moves
            moves, jobs[count] = min(wanted, progress.moves_left), visit
            jobs[count].task = stages.tasks[progress.stage]
            jobs[count].moves = moves * stages.scale[progress.stage]
            wanted, progress.moves_left = wanted - moves, progress.moves_left - moves
            count += 1
    return count
