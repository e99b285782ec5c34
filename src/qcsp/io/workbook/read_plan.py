"""Read what planners fill in: a plan's work list, which they may have edited, and a tally."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.plan_json import PLAN_SHEET, plan_from_cells
from qcsp.io.tables.cells import folded, yes_or_no
from qcsp.io.tables.dates import read_time
from qcsp.io.tables.headers import Layout
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.table import Row, Table, holds, likeliest, open_sheets, open_tables, read_table
from qcsp.model import Crane, InputError, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.model.checker import check
from qcsp.model.choices import with_choices
from qcsp.model.errors import unknown
from qcsp.model.figures import is_timed_right, least_paths, stating_moves, whole_moves
from qcsp.model.history import Tally, known_instance
from qcsp.model.validation import MAX_MOVES, MAX_POSITION, MAX_TIME

JOB_COLUMNS = {
    "crane": "qc crane_name 岸桥 桥吊",
    "vessel": "ship vessel_name ship_name 船舶 船名",
    "task": "task_name",
    "bay": "quay_bay 贝位",
    "vessel_bay": "",
    "ship_bay": "ships_bay hatch",
    "level": "",
    "operation": "",
    "start": "from 开始",
    "end": "to 结束",
    "work": "",
    "moves": "箱量",
    "fixed": "pinned pin locked 固定",
    "change": "",
    "shift": "",
    "note": "notes remark remarks",
    "done": "moves_done completed progress actual 已完成",
    "crane_at": "position crane_position crane_bay stands_at 位置",
}
"""The columns of work lists and work queues, each with its other names."""

TASK_COLUMNS = ("task", "bay", "ship_bay", "vessel_bay")


def name_among(row: Row, column: str, names: Collection[str]) -> str:
    """Return the name in a cell. Case does not matter, and 2, 02 and 2.0 are the same."""
    with row.at(column):
        if column not in row.cells:
            raise InputError("the cell is empty; fill it in, or delete the row")
        if (name := row.name(column)) in names:
            return name
        alike = [known for known in names if _loosely(known) == _loosely(name)]
        if len(alike) != 1:
            raise unknown(column, name, names)
        return alike[0]


def tasks_in(row: Row, instance: Instance) -> tuple[Vessel, list[Task]]:
    """Return the row's vessel, and the task that it names or else those at its bay, in order."""
    vessels = {vessel.name: vessel for vessel in instance.calls}
    vessel = vessels[name_among(row, "vessel", vessels)]
    if "task" in row.cells:
        tasks = {task.name: task for task in vessel.tasks}
        task = tasks[name_among(row, "task", tasks)]
        for column in ("ship_bay", "vessel_bay"):  # Its bay of the quay changes with the berth.
            if column in row.cells and not _is_at(row, column, vessel, task):
                raise InputError(
                    f"{row.place}: task {quoted(task.name)} is not at {column} "
                    f"{quoted(row.name(column))}; correct or empty one of the two"
                )
        return vessel, [task]
    if not (columns := [column for column in TASK_COLUMNS if column in row.cells]):
        raise InputError(f"{row.place}: it names no task and no bay; fill one in")
    columns += [column for column in ("level", "operation") if column in row.cells]
    found = [task for task in vessel.tasks if all(_is_at(row, c, vessel, task) for c in columns)]
    if not found:
        where = ", ".join(f"{column} {quoted(row.name(column))}" for column in columns)
        raise InputError(
            f"{row.place}: {vessel.name} has no task at {where}. The column bay counts along the "
            "quay, vessel_bay along the vessel, and ship_bay gives the ship's own number"
        )
    return vessel, found


def _with_names(layout: Layout, instance: Instance | None, plan: Plan | None) -> Layout:
    """Return a layout in which a name such as "Total" or "N/A" is not taken for anything else."""
    names = {
        name for job in (plan.jobs if plan else ()) for name in (job.crane, job.vessel, job.task)
    }
    if instance:
        names.update(instance.crane_index, *instance.task_index)
    return replace(layout, names=frozenset(names))


def _is_at(row: Row, column: str, vessel: Vessel, task: Task) -> bool:
    cells = {
        "bay": vessel.bay_of(task),
        "vessel_bay": task.bay,
        "ship_bay": vessel.bay_names[task.bay - 1] if vessel.bay_names else task.bay,
        "level": task.level,
        "operation": task.operation,
    }
    return _loosely(row.name(column)) == _loosely(str(cells[column]))


def _loosely(name: str) -> str:
    text = " ".join(folded(name).split())
    return (text.removesuffix(".0") if text.removesuffix(".0").isdigit() else text).lstrip("0")


# The work list.


_Names = tuple[str, ...]
_LIST, _QUEUES = "work list", "work queues"
_WORK_LIST = Layout("jobs", JOB_COLUMNS, (("crane",), ("vessel",), TASK_COLUMNS))
_OF_THE_SEARCH = "weighted", "lower_bound", "proof", "algorithm", "seed", "window", "revision"


def plan_in_work_list(
    path: Path, instance: Instance | None, assumed: list[str], encoding: str | None
) -> Plan:
    """Return the plan in a work list. Without the instance, every row must be complete."""
    sheets = open_sheets(path, _WORK_LIST, assumed, encoding)
    stored = stored_plan(sheets)
    if stored and stored.is_berth_plan:
        return stored
    named = [sheet for sheet in sheets if (sheet.name or "").casefold() == _LIST]
    if not holds(sheet := likeliest(named or sheets, _WORK_LIST), _WORK_LIST):
        raise InputError(
            "a plan is wanted here: JSON, or a work list with the columns crane, vessel, "
            "and task or a bay"
        )
    table = read_table(sheet, _with_names(_WORK_LIST, instance, stored), assumed)
    if not table.rows and instance and instance.tasks and not (stored and stored.credited):
        raise InputError("the work list has no rows")
    if instance is None:
        if stored is None:
            raise InputError("a work list is read with its instance: read_plan(path, instance)")
        return _edited(stored, list(_jobs_as_written(table, stored)))
    if stored:
        assumed += _edits_of_queues(sheets, stored)
    stored = stored or Plan((), origin=instance.origin, time_unit=instance.time_unit)
    known = replace(known_instance(instance, stored), origin=stored.origin)
    plan = _edited(
        stored, _allowing_mid_move(known, list(_jobs(table, known, stored, assumed)), stored)
    )
    # The stored paths tell where the cranes have been, so they stay until better ones exist.
    if plan.weighted is None and not check(known, plan):
        rerouted = replace(plan, paths=least_paths(known, plan.jobs))
        return rerouted if check(known, rerouted, deadlines=False) else plan
    return plan


def stored_plan(sheets: Sequence[Sheet]) -> Plan | None:
    """Return the plan on a workbook's hidden sheet, which has the weights, paths and outages."""
    for sheet in sheets:
        if sheet.name == PLAN_SHEET:
            with at(f"sheet {PLAN_SHEET!r}"):
                return plan_from_cells(row[0] for row in sheet.rows.values())
    return None


def _edits_of_queues(sheets: Sequence[Sheet], stored: Plan) -> Iterator[str]:
    """Yield a warning if jobs were edited on the crews' sheet, which looks like the work list."""
    written = Counter((job.crane, job.vessel, job.task) for job in stored.jobs)
    for sheet in (sheet for sheet in sheets if sheet.name == _QUEUES):
        with suppress(InputError, KeyError):
            rows = read_table(sheet, _with_names(_WORK_LIST, None, stored), []).rows
            if (
                Counter(tuple(map(row.name, ("crane", "vessel", "task"))) for row in rows)
                != written
            ):
                yield f"{WARNING}jobs changed on the sheet {_QUEUES!r} do not count; edit {_LIST!r}"


def _jobs(table: Table, instance: Instance, stored: Plan, assumed: list[str]) -> Iterator[Job]:
    """Yield each row's job.

    A row with no start follows the row above, and pushes its crane's next rows on. What began
    before the plan was last changed keeps its times, and no other job can be put before then.
    """
    above: Job | None = None
    is_pushing, since = False, stored.replanned_at or 0
    extra, begun = _extra_times(stored), defaultdict[_Names, list[Job]](list)
    for job in sorted(stored.jobs, key=lambda job: job.start):
        begun[job.crane, job.vessel, job.task] += [job] * (job.start < since)
    begun_tasks = {names[1:] for names, jobs in begun.items() if jobs}
    for row in table.rows:
        crane = instance.cranes[
            instance.crane_index[name_among(row, "crane", instance.crane_index)]
        ]
        vessel, (task, *others) = tasks_in(row, instance)
        if others:
            raise InputError(f"{row.place}: {vessel.name} has several tasks there; name the task")
        above = above if above and above.crane == crane.name else None
        start = _time(row, "start", instance, above.start if above else 0)
        end = _time(row, "end", instance, start or 0)
        if start is not None and end is not None and end < start + bool(task.work):
            end = None  # Only the start was edited.
        moves = _moves(table, row, task, None if start is None or end is None else end - start)
        names = crane.name, vessel.name, task.name
        if same := [job for job in begun[names] if start in (None, job.start)]:
            begun[names].remove(same[0])
            start, end = same[0].start, end or same[0].end
        elif start is not None and start < since and names[1:] not in begun_tasks:
            assumed.append(f"{row.place} cannot start before the plan was last changed")
            start, end = since, None
        is_pushing = start is None or (is_pushing and above is not None and start < above.end)
        if start is None or is_pushing:
            start, end = max(since, above.end if above else vessel.earliest_berthing), None
        elif above and start < above.start:
            assumed.append(
                f"{row.place} starts before the row above, so {crane.name} does it first; "
                "to let a row follow the one above, empty its start"
            )
        if end is None:
            end = crane.end_of(start, instance.duration(crane, task, moves))
        bay = vessel.bay_of(task)
        above = Job(crane.name, vessel.name, task.name, bay, start, end, moves, _is_fixed(row))
        above = replace(above, extra=extra.get((*names, start, end), 0))
        is_plain = not above.extra and is_timed_right(instance, above)
        yield stating_moves(instance, above, moves) if is_plain else above


def _moves(table: Table, row: Row, task: Task, length: int | None) -> int:
    if not task.work:
        return 1
    for column in ("moves", "work")[: 1 if task.moves else 2]:
        if column in row.cells:
            return table.whole(row, column, 0, MAX_TIME)
    return task.move_count if task.moves or length is None else length


def _allowing_mid_move(instance: Instance, jobs: list[Job], stored: Plan) -> list[Job]:
    """Return the jobs, without their moves where these are only rounded, as in a format 1 plan."""
    by_task = defaultdict(list)
    for job in jobs:
        by_task[job.vessel, job.task].append(job)
    in_time: dict[Job, Job] = {}
    without_moves = _tasks_without_moves(stored)
    for key, own in by_task.items():
        timed = [replace(job, moves=None) for job in own]
        if (
            (key in without_moves or not all(is_timed_right(instance, job) for job in own))
            and all(is_timed_right(instance, job) for job in timed)
            and whole_moves(instance, timed) == whole_moves(instance, own)
        ):
            in_time |= dict(zip(own, timed, strict=True))
    return [in_time.get(job, job) for job in jobs]


def _jobs_as_written(table: Table, stored: Plan) -> Iterator[Job]:
    """Yield the jobs of rows that must be complete, as there is no instance to complete them."""
    clock = Instance(Quay(1), (Crane("any", 1),), (), "clock", stored.origin, stored.time_unit)
    without_moves, extra = _tasks_without_moves(stored), _extra_times(stored)
    for row in table.rows:
        for column in sorted({"crane", "vessel", "task", "bay", "start", "end"} - row.cells.keys()):
            raise InputError(f"{row.place}: {column} is empty, so use read_plan(path, instance)")
        crane, vessel, task = map(row.name, ("crane", "vessel", "task"))
        bay = table.whole(row, "bay", -MAX_POSITION, MAX_POSITION)
        start, end = (_time(row, column, clock, 0) or 0 for column in ("start", "end"))
        has_moves = "moves" in row.cells and (vessel, task) not in without_moves
        moves = table.whole(row, "moves", 0, MAX_TIME) if has_moves else None
        job = Job(crane, vessel, task, bay, start, end, moves, _is_fixed(row))
        yield replace(job, extra=extra.get((crane, vessel, task, start, end), 0))


def _extra_times(plan: Plan) -> dict[tuple[str, str, str, int, int], int]:
    """Return the time that timing rules added to each job, which no column holds."""
    return {(job.crane, job.vessel, job.task, job.start, job.end): job.extra for job in plan.jobs}


def _tasks_without_moves(plan: Plan) -> set[tuple[str, str]]:
    return {(job.vessel, job.task) for job in plan.jobs if job.moves is None}


def _time(row: Row, column: str, instance: Instance, not_before: int) -> int | None:
    with row.at(column):
        return read_time(row.cells[column], instance, not_before) if column in row.cells else None


def _is_fixed(row: Row) -> bool:
    with row.at("fixed"):
        return yes_or_no(row.cells.get("fixed"))


def _edited(stored: Plan, jobs: list[Job]) -> Plan:
    """Return the stored plan with these jobs. Its figures stay only if the jobs are its own."""
    marks = {replace(job, fixed=False): job.fixed for job in jobs}
    unmarked = (replace(job, fixed=False) for job in stored.jobs)
    kept = [replace(job, fixed=marks[job]) for job in unmarked if job in marks]
    if len(kept) == len(jobs) == len(stored.jobs):
        return replace(stored, jobs=tuple(kept))
    forgotten: dict[str, Any] = dict.fromkeys(_OF_THE_SEARCH)
    return replace(stored, jobs=tuple(jobs), objectives={}, status="feasible", **forgotten)


# The tally: the work queues as the crews filled them in, or a plain list of counts.


_TALLY = Layout("moves done", JOB_COLUMNS, (("vessel", "crane"), ("done", "crane_at")))
_MOST = max(MAX_MOVES, MAX_TIME)


def tally_in_file(
    path: Path,
    instance: Instance,
    plan: Plan,
    assumed: list[str],
    encoding: str | None = None,
    time: int | None = None,
) -> Tally:
    """Return the tally in a file. `time` is the moment of the replan, if that is known."""
    instance = with_choices(instance, plan.berths, {})
    moves: Counter[_Names] = Counter()
    bays: dict[str, int] = {}
    with at(path):
        for table in open_tables(path, _with_names(_TALLY, instance, plan), assumed, encoding):
            counts = _counts(table, instance, plan.replanned_at or 0, time)
            if "start" in table.used:  # A queue's rows are the plan's jobs, which hold no credit.
                for credit in plan.credited:
                    if (names := (credit.crane, credit.vessel, credit.task)) in counts:
                        counts[names] += credit.moves
            moves.update(counts)
            for row, _ in table.cells("crane_at"):
                crane = name_among(row, "crane", instance.crane_index)
                bay = table.whole(row, "crane_at", -MAX_POSITION, MAX_POSITION)
                if bays.setdefault(crane, bay) != bay:
                    raise InputError(f"{row.place}: {crane} is at bay {bays[crane]} in another row")
        if not (moves or bays):
            raise InputError("no cell under done or crane_at is filled in; write 0 for no moves")
    assumed.append(
        "work with no count went as planned, but no crane has gone on from an unfinished job"
    )
    return Tally(moves, bays)


def _counts(table: Table, instance: Instance, since: int, time: int | None) -> Counter[_Names]:
    """Return the moves done, added up over each task's rows.

    A crane may come back to a task. If it has begun the later row, it has finished the blank rows
    for that task above. If it has not, those went as planned.
    """
    counts: Counter[_Names] = Counter()
    passed: dict[_Names, list[Row]] = defaultdict(list)
    for row in table.rows:
        if "done" not in row.cells:
            if row.cells.keys() >= {"crane", "vessel", "task", "moves"}:
                passed[tuple(map(row.name, ("crane", "vessel", "task")))].append(row)
            continue
        shares, blank = dict(_shares(table, row, instance)), []
        if row.cells.keys() >= {"crane", "task"}:
            blank = passed.pop(tuple(map(row.name, ("crane", "vessel", "task"))), [])
        if blank and not any(shares.values()) and "end" in table.used:
            ends = [_time(above, "end", instance, 0) or 0 for above in blank]
            if time is not None and max(ends) > time:
                continue  # The plan does not expect this row to have begun either.
            blank = [a for a, end in zip(blank, ends, strict=True) if end <= (time or since)]
        elif not any(shares.values()):
            blank = []
        counts.update(shares)
        for above in blank:
            counts.update(dict(_shares(table, above, instance, "moves")))
    return counts


def _shares(
    table: Table, row: Row, instance: Instance, column: str = "done"
) -> Iterator[tuple[_Names, int]]:
    """Yield a row's count by task. The count of a bay with several tasks fills them in order."""
    crane = [name_among(row, "crane", instance.crane_index)] if "crane" in row.cells else []
    vessel, tasks = tasks_in(row, instance)
    done = table.whole(row, column, 0, _MOST)
    if done > (total := sum(task.move_count for task in tasks)):
        raise InputError(f"{row.place}, {column}: it is {done}, but there are only {total} moves")
    for task in tasks:
        moves = min(done, task.move_count)
        yield (*crane, vessel.name, task.name), moves
        done -= moves
