"""A vessel's tasks, from its workloads and from the columns that name, pin and order them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qcsp.io.files import at
from qcsp.io.hatches import stage
from qcsp.io.tables import cells
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table
from qcsp.io.workbook.berths import Numbering
from qcsp.io.workbook.data import data_in
from qcsp.io.workbook.schema import cranes_in, names_in
from qcsp.io.workbook.workloads import Workload
from qcsp.model import InputError, Task
from qcsp.model.errors import unknown

_ADD_UP = "add up its work in one row, or correct the bay"


def read_tasks(
    table: Table,
    loads: list[Workload],
    places: Mapping[int, int],
    numbering: Numbering,
    cranes: Sequence[str],
    clock: Clock,
) -> list[Task]:
    """Return the tasks in the order of the rows if those name them, and else along the quay."""
    in_row = Counter(load.row.place for load in loads)
    rows: dict[str, Row] = {}
    tasks, by_bay = [], defaultdict(list)
    for load in loads:
        row, is_alone = load.row, in_row[load.row.place] == 1
        name = label = row.name("task") if "task" in row.cells else numbering.label(load.number)
        if not ("task" in row.cells and is_alone):
            name = " ".join(filter(None, (label, load.operation, load.level)))
        if load.work or load.moves or ("task" in row.cells and is_alone):
            if rows.setdefault(name, row) is not row:
                kind, remedy = ("task", "rename one") if "task" in row.cells else ("bay", _ADD_UP)
                raise InputError(
                    f"{row.place}: {kind} {name} of this vessel is already in {rows[name].place}; "
                    f"{remedy}"
                )
            data = data_in(table, [row], "task", clock)
            tasks.append(_task(name, places[load.number], load, cranes, data))
            by_bay[load.number].append(name)
    tasks = [_linked(task, rows, by_bay) for task in tasks]
    if any("task" in row.cells for row in rows.values()):
        return tasks
    return sorted(tasks, key=lambda task: (task.bay, stage(task), task.name))


def _task(name: str, bay: int, load: Workload, cranes: Sequence[str], data: dict[str, Any]) -> Task:
    row = load.row
    with row.at("split"):
        split = cells.yes_or_no(row.cells.get("split", True))
    with row.at("only_cranes"):
        allowed = [] if _is_for_any_crane(row) else cranes_in(row.name("only_cranes"), cranes)
    with at(row.place):
        return Task(
            name,
            bay,
            load.work,
            split,
            moves=load.moves,
            cranes=tuple(allowed),
            operation=load.operation,
            level=load.level,
            data=data,
        )


def _is_for_any_crane(row: Row) -> bool:
    return plain(row.cells.get("only_cranes", "any")) in ("any", "all")


def _linked(task: Task, rows: Mapping[str, Row], by_bay: Mapping[int, list[str]]) -> Task:
    """Return the task with its `after` and `apart`, in which a bay stands for all of its tasks."""
    row = rows[task.name]
    links = {}
    for column in ("after", "apart") & row.cells.keys():
        names = []
        for name in filter(None, names_in(row.name(column))):
            if name not in rows and not (name.isdecimal() and int(name) in by_bay):
                raise InputError(f"{row.place}, {column}: {unknown('task', name, rows)}")
            names += [name] if name in rows else by_bay[int(name)]
        links[column] = tuple(names)
    return replace(task, **links) if links else task  # type: ignore[arg-type]
