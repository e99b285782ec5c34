"""A vessel's tasks, from its workloads and from the columns that name, pin and order them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from qcsp.io.files import at, quoted
from qcsp.io.hatches import stage
from qcsp.io.tables import cells
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table
from qcsp.io.workbook.berths import Numbering
from qcsp.io.workbook.schema import LEVELS, OPERATIONS, STAGE_COLUMNS, cranes_in, names_in
from qcsp.model import InputError, Task
from qcsp.model.errors import unknown, whole_number
from qcsp.model.validation import MAX_MOVES, MAX_TIME

# The work that a vessel's rows list: as time or as moves, and by operation and level.


AMOUNTS = ("work", "moves", "total", *STAGE_COLUMNS)

_Kind = tuple[Any, Any]  # an operation and a level, or None for either
_TIME_OR_COUNT = ("workload", "任务量", "作业量", "工作量")


class Workload(NamedTuple):
    """The work of one kind in one row, at the bay that has this number in the table."""

    row: Row
    number: int
    operation: Any
    level: Any
    work: int
    moves: int | None


@dataclass(frozen=True)
class Workloads:
    """Reads the rows of one vessel at a time."""

    table: Table
    numbering: Numbering
    clock: Clock
    moves_per_hour: Fraction

    def __post_init__(self) -> None:
        used, headers = self.table.used, self.table.headers
        if used >= {"work", "moves"} and plain(headers["work"]) in _TIME_OR_COUNT:
            raise InputError(
                f"the columns {quoted(headers['work'])} and {quoted(headers['moves'])} both give "
                "the work; if the first is a time, call it 'work time', and if not, delete one"
            )

    def of(self, rows: list[Row]) -> list[Workload]:
        own = {self.numbering.column, "work", *self._kinds}  # A vessel's total may stand alone.
        loads = [load for row in rows if own & row.cells.keys() for load in self._in_row(row)]
        if "total" in self.table.used - self._kinds.keys():
            self._check_totals(rows, loads)
        return loads

    @cached_property
    def _kinds(self) -> dict[str, _Kind]:
        """The columns that count moves. A total is only checked, unless nothing else counts."""
        has_others = self.table.used & {"work", "moves", *STAGE_COLUMNS}
        return {"moves" if has_others else "total": (None, None), **STAGE_COLUMNS}

    def _in_row(self, row: Row) -> list[Workload]:
        if (bay := self.numbering.bays.get(row.place)) is None:
            raise _empty(row, self.numbering.column)
        operation = OPERATIONS.in_row(row, "operation")
        level = _one_of(row, "level", LEVELS.in_row(row, "level"), bay.level)
        counts = self._counts(row)
        is_lumped = any(moves and kind[0] is None for kind, moves in counts.items())
        if (
            is_lumped
            and not operation
            and "operation" in self.table.used
            and "task" not in row.cells
        ):
            raise _empty(row, "operation")
        if "work" in row.cells:
            with row.at("work"):
                unit, mark = self.table.units.get("work"), self.table.decimal_mark
                work = self.clock.duration(row.cells["work"], unit, mark)
            whole_number(f"{row.place}, work", work, 0, MAX_TIME)
            moves = sum(counts.values()) if counts else None
            return [Workload(row, bay.number, operation, level, work, moves)]
        # A blank beside other counts is 0, but a lone one may have been forgotten.
        if not counts and len(self.table.headers.keys() & STAGE_COLUMNS) < 2:
            columns = [column for column in AMOUNTS if column in self.table.headers]
            raise _empty(row, min(columns, key=lambda column: column not in self.table.used))
        return [
            Workload(
                row,
                bay.number,
                _one_of(row, "operation", own_operation, operation if moves else None),
                _one_of(row, "level", own_level, level if moves else None),
                self.clock.units(moves * 3600 / self.moves_per_hour),
                moves,
            )
            for (own_operation, own_level), moves in (counts or {(None, None): 0}).items()
        ]

    def _counts(self, row: Row) -> dict[_Kind, int]:
        """The row's moves by operation and level, without the columns that add up others."""
        kinds = {column: self._kinds[column] for column in row.cells if column in self._kinds}
        counts = {column: self.table.whole(row, column, 0, MAX_MOVES) for column in kinds}
        finest = [c for c in kinds if not any(_is_part(kinds[other], kinds[c]) for other in kinds)]
        for column in (column for column in kinds if column not in finest):
            parts = [part for part in finest if _is_part(kinds[part], kinds[column])]
            total = sum(counts[part] for part in parts)
            restows = sum(counts[part] for part in parts if kinds[part][0] == "restow")
            if counts[column] not in (total, total - restows):
                raise self._mismatch(row, column, total)
            if column == "moves" and counts[column] == total and self._is_one_task_a_bay:
                return {(None, None): total}
        crossed = {kinds[c][0] is None for c in finest if counts[c] and kinds[c][0] != "restow"}
        if len(crossed) > 1:
            raise InputError(
                f"{row.place}: moves are counted both by operation and by level; "
                "use columns such as 'discharge deck', or leave one pair out with --column"
            )
        return {kinds[column]: counts[column] for column in finest}

    @property
    def _is_one_task_a_bay(self) -> bool:
        """With plain bays, a column of moves is the work, and its parts only explain it."""
        return self.numbering.kind == "plain" and self.table.used.isdisjoint(("operation", "level"))

    def _check_totals(self, rows: list[Row], loads: list[Workload]) -> None:
        """A total is that of its row, its bay or its vessel, with or without the restows."""
        sums: Counter[tuple[object, bool]] = Counter()
        for load in loads:
            for scope in (load.row.place, load.number, "vessel"):
                sums[scope, True] += load.moves or 0
                sums[scope, False] += (load.moves or 0) * (load.operation != "restow")
        for row in rows:
            if "total" in row.cells and any(load.moves is not None for load in loads):
                bay = self.numbering.bays.get(row.place)
                scopes = (row.place if bay else "vessel", bay and bay.number, "vessel")
                fitting = {sums[scope, restows] for scope in scopes for restows in (True, False)}
                if self.table.whole(row, "total", 0, MAX_MOVES) not in fitting:
                    raise self._mismatch(row, "total", sums[scopes[0], True])

    def _mismatch(self, row: Row, column: str, total: int) -> InputError:
        header = self.table.headers[column]
        return InputError(
            f"{row.place}: {quoted(header)} is {row.name(column)}, but the other columns add up to "
            f'{total}; correct one of them, or give --column "{header}=ignore"'
        )


def _is_part(part: _Kind, whole: _Kind) -> bool:
    return part != whole and all(wide in (None, own) for own, wide in zip(part, whole, strict=True))


def _one_of(row: Row, what: str, one: str | None, other: str | None) -> str | None:
    if one and other and one != other:
        raise InputError(f"{row.place}: the {what} is both {one} and {other}; correct one")
    return one or other


def _empty(row: Row, column: str) -> InputError:
    return InputError(f"{row.place}, {column}: the cell is empty; fill it in, or delete the row")


def read_tasks(
    loads: list[Workload], places: Mapping[int, int], numbering: Numbering, cranes: Sequence[str]
) -> list[Task]:
    """In the order of the rows if they name their tasks, and otherwise along the quay."""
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
            tasks.append(_task(name, places[load.number], load, cranes))
            by_bay[load.number].append(name)
    tasks = [_linked(task, rows, by_bay) for task in tasks]
    if any("task" in row.cells for row in rows.values()):
        return tasks
    return sorted(tasks, key=lambda task: (task.bay, stage(task), task.name))


_ADD_UP = "add up its work in one row, or correct the bay"


def _task(name: str, bay: int, load: Workload, cranes: Sequence[str]) -> Task:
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
        )


def _is_for_any_crane(row: Row) -> bool:
    return plain(row.cells.get("only_cranes", "any")) in ("any", "all")


def _linked(task: Task, rows: Mapping[str, Row], by_bay: Mapping[int, list[str]]) -> Task:
    """The task with its `after` and `apart`, in which a bay stands for all of its tasks."""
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
