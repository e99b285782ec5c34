"""The work that a vessel's rows list: as time or as moves, by bay, operation and level."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf
from numbers import Real
from typing import Any, NamedTuple

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.hatches import hatch_numbers
from qcsp.io.options import Settings
from qcsp.io.tables.cells import readings
from qcsp.io.tables.dates import Clock, seconds_in
from qcsp.io.tables.headers import has_word, plain
from qcsp.io.tables.table import Row, Table
from qcsp.io.workbook.berths import Berth, Numbering
from qcsp.io.workbook.schema import AMOUNTS, LEVELS, OPERATIONS, STAGE_COLUMNS
from qcsp.model.errors import InputError, whole_number
from qcsp.model.validation import MAX_MOVES, MAX_TIME

DEFAULT_MOVES_PER_HOUR = 30

_Kind = tuple[Any, Any]  # an operation and a level, or None for either
_KINDS = {"moves": (None, None), **STAGE_COLUMNS}
_TIME_OR_COUNT = ("workload", "任务量", "作业量", "工作量")
_HATCH_COVER_TIME = "3 min"  # to lift one cover off or on
_FEWEST_MOVES_A_HATCH = 10  # of an estimated split
_FASTEST_CRANE = 60  # moves an hour


class Workload(NamedTuple):
    """The work of one kind in one row, at the bay that has this number in the table."""

    row: Row
    number: int
    operation: Any
    level: Any
    work: int
    moves: int | None


def counts_moves(table: Table) -> bool:
    """Whether some work is given as moves only, so that its time depends on the rate."""
    if "work" not in table.used:
        return "work" not in table.headers or not table.used.isdisjoint(AMOUNTS)
    return any("work" not in row.cells and row.cells.keys() & _KINDS for row in table.rows)


@dataclass(frozen=True)
class Workloads:
    """Reads the work of one vessel at a time."""

    table: Table
    numbering: Numbering
    clock: Clock
    settings: Settings
    assumed: list[str]

    def __post_init__(self) -> None:
        used, headers = self.table.used, self.table.headers
        if used >= {"work", "moves"} and plain(headers["work"]) in _TIME_OR_COUNT:
            raise InputError(
                f"the columns {quoted(headers['work'])} and {quoted(headers['moves'])} both give "
                "the work; if the first is a time, call it 'work time', and if not, delete one"
            )
        rate = self._standard_rate
        if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < inf:
            raise InputError(f"--moves-per-hour must be a number above 0, not {rate!r}")
        if counts_moves(self.table):
            unit = "minutes" if self.clock.unit == 60 else "whole units"
            self.assumed.append(
                f"{rate:g} moves per hour, rounded up to {unit} in each bay (--moves-per-hour)"
            )

    def of(self, name: str, rows: list[Row], berth: Berth) -> list[Workload]:
        """Return a vessel's workloads. If it lists no bays, its moves are spread over them."""
        sheets = {row.sheet for row in rows if row.place in self.numbering.bays}
        listed = [row for row in rows if row.sheet in sheets]
        overall = [
            row for row in rows if row.sheet not in sheets and row.cells.keys() & set(AMOUNTS)
        ]
        totals = [load for row in overall for load in self._in_row(row, 0, None)]
        if sheets:
            loads = [load for row in listed for load in self._in_row_with_bay(row)]
            self._check_totals(listed, loads)
            self._compare(name, totals, loads)
        else:
            self._check_totals(overall, totals)
            loads = self._spread(name, totals, berth)
        return self._with_hatch_covers(rows, self._timed(rows, loads))

    @property
    def _standard_rate(self) -> float:
        stated, quays = self.settings.moves_per_hour, self.settings.standard_rate
        if stated is not None:
            return stated
        return DEFAULT_MOVES_PER_HOUR if quays is None or quays == 1 else quays

    @cached_property
    def _sheets_with_parts(self) -> set[str | None]:
        """The sheets in which a total is only checked, as other columns count the moves."""
        return {row.sheet for row, _ in self.table.cells("work", *_KINDS)}

    def _in_row_with_bay(self, row: Row) -> list[Workload]:
        if bay := self.numbering.bays.get(row.place):
            return self._in_row(row, bay.number, bay.level)
        is_checked = row.sheet in self._sheets_with_parts  # A vessel's total may stand alone.
        if row.cells.keys() & set(AMOUNTS) - ({"total"} if is_checked else set()):
            raise _empty(row, self.numbering.column)
        return []

    def _in_row(self, row: Row, number: int, bays_level: str | None) -> list[Workload]:
        """Return a row's workloads, as yet with no time for those that are given as moves."""
        operation = OPERATIONS.in_row(row, "operation")
        level = _one_of(row, "level", LEVELS.in_row(row, "level"), bays_level)
        counts = self._counts(row)
        is_total = not number or row.sheet not in self._sheets_with_parts
        if is_total and not any(counts.values()) and "total" in row.cells:
            counts = {(None, None): self.table.whole(row, "total", 0, MAX_MOVES)}
        is_lumped = any(moves and kind[0] is None for kind, moves in counts.items())
        lacks_operation = "operation" in self.table.used and not operation
        if number and is_lumped and lacks_operation and "task" not in row.cells:
            raise _empty(row, "operation")
        if "work" in row.cells:
            with row.at("work"):
                unit, mark = self.table.units.get("work"), self.table.decimal_mark
                work = self.clock.duration(row.cells["work"], unit, mark)
            whole_number(f"{row.place}, work", work, 0, MAX_TIME)
            moves = sum(counts.values()) if counts else None
            return [Workload(row, number, operation, level, work, moves)]
        # A blank beside other counts is 0, but a lone one may have been forgotten.
        if not counts and len(self.table.headers.keys() & STAGE_COLUMNS) < 2:
            columns = [column for column in AMOUNTS if column in self.table.headers]
            raise _empty(row, min(columns, key=lambda column: column not in self.table.used))
        return [
            Workload(
                row,
                number,
                _one_of(row, "operation", own_operation, operation if moves else None),
                _one_of(row, "level", own_level, level if moves else None),
                0,
                moves,
            )
            for (own_operation, own_level), moves in (counts or {(None, None): 0}).items()
        ]

    def _counts(self, row: Row) -> dict[_Kind, int]:
        """Return the row's moves by operation and level, without the columns that add up others."""
        kinds = {column: _KINDS[column] for column in row.cells if column in _KINDS}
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
        """Whether a column of moves is the work and its parts only explain it."""
        return self.numbering.kind == "plain" and self.table.used.isdisjoint(("operation", "level"))

    def _check_totals(self, rows: list[Row], loads: list[Workload]) -> None:
        """Refuse a total that is not that of its row, bay or vessel, with or without restows."""
        if "total" not in self.table.used:
            return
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

    def _compare(self, name: str, totals: list[Workload], loads: list[Workload]) -> None:
        """Warn if the moves in a line-up are not those of the bays on another sheet."""
        stated, moves = (sum(load.moves or 0 for load in own) for own in (totals, loads))
        restows = sum(load.moves or 0 for load in loads if load.operation == "restow")
        if totals and stated not in (moves, moves - restows):
            self.assumed.append(
                f"{WARNING}{totals[0].row.place} gives vessel {name!r} {stated:,} moves, "
                f"but its bays have {moves:,}; the bays count"
            )
        elif totals:
            self.assumed.append(f"the moves in sheet {totals[0].row.sheet!r} are only checked")

    def _spread(self, name: str, totals: list[Workload], berth: Berth) -> list[Workload]:
        """Return a vessel's totals shared evenly among its hatches, or among some if it has few."""
        if not (totals := [load for load in totals if load.work or load.moves]):
            return []
        if berth.length is None:
            raise InputError(
                f"{totals[0].row.place}: vessel {name!r} has no bay, and no length by which to "
                "spread its moves over its hatches; fill in one of the two"
            )
        kinds: dict[_Kind, Row] = {}
        for load in totals:
            if (first := kinds.setdefault((load.operation, load.level), load.row)) is not load.row:
                raise InputError(
                    f"{load.row.place}: vessel {name!r} has moves with no bay in {first.place} "
                    'too; add them up, or say which column has the bays with --column "HEADER=bay"'
                )
        hatches = self.numbering.hatches(berth)
        enough = sum(load.moves or load.work for load in totals) // _FEWEST_MOVES_A_HATCH
        count = max(1, min(len(hatches), enough))
        return [
            load._replace(
                number=hatches[index * len(hatches) // count],
                work=_share(load.work, index, count),
                moves=load.moves and _share(load.moves, index, count),
            )
            for load in totals
            for index in range(count)
        ]

    def _timed(self, rows: list[Row], loads: list[Workload]) -> list[Workload]:
        """Return the workloads with the time that their moves take."""
        if all("work" in load.row.cells for load in loads):
            return loads
        rate = self._by_row(rows, "rate", self._rate, Fraction(str(self._standard_rate)))
        twinned = self._by_row(rows, "twin", self._twin_share, Fraction())
        return [
            load
            if "work" in load.row.cells
            else load._replace(
                work=self.clock.units(
                    (load.moves or 0) * (1 - twinned(load.row) / 2) * 3600 / rate(load.row)
                )
            )
            for load in loads
        ]

    def _by_row(
        self, rows: list[Row], column: str, read: Callable[[Row], Fraction], usual: Fraction
    ) -> Callable[[Row], Fraction]:
        """Return each row's value. If only the vessel's first row has one, it holds for all."""
        values = {row: read(row) for row in rows if column in row.cells}
        if rows[0] in values and len(set(values.values())) == 1:
            usual = values[rows[0]]
        return lambda row: values.get(row, usual)

    def _rate(self, row: Row) -> Fraction:
        rate, header = self.table.rate(row, "rate"), quoted(self.table.headers["rate"])
        if not 2 < rate <= _FASTEST_CRANE:
            raise InputError(
                f"{row.place}: {header} is {rate:g}; give the moves an hour of one crane on this "
                "vessel, and not a factor or the rate of the whole berth"
            )
        self.assumed.append(
            f"{header} is the rate on that vessel of a crane with the standard rate; "
            "faster and slower cranes keep their proportions"
        )
        return Fraction(str(rate))

    def _twin_share(self, row: Row) -> Fraction:
        (number, unit), header = self.table.quantity(row, "twin"), self.table.headers["twin"]
        is_share = unit == "per cent" or "%" in header or has_word(header, "share ratio")
        share = number if number < 1 and "%" not in row.name("twin") else number / 100
        if not 0 <= share <= 1 or not (is_share or number < 1):
            raise InputError(
                f"{row.place}: {quoted(header)} is {row.name('twin')}; "
                "give the share of the boxes that are lifted in pairs, such as 30%"
            )
        self.assumed.append(f"{quoted(header)} is the share of the boxes that go two to a lift")
        return share

    def _with_hatch_covers(self, rows: list[Row], loads: list[Workload]) -> list[Workload]:
        """Return the workloads with the time for hatch covers added to those in the hold."""
        stated = self.settings.hatch_cover_time
        if stated is None and "hatch_covers" not in self.table.used:
            return loads
        with at("hatch_cover_time"):
            lift = seconds_in(_HATCH_COVER_TIME if stated is None else stated, self.clock.plain)
        busy = [index for index, load in enumerate(loads) if load.work]
        extras = []  # seconds, and the workloads that share them
        if "hatch_covers" in self.table.used:
            for row in (row for row in rows if "hatch_covers" in row.cells and busy):
                own = [index for index in busy if loads[index].row is row] or busy
                extras.append((self._hatch_cover_time(row, lift), own))
        else:
            numbers = {load.number for load in loads}
            hatches = hatch_numbers(numbers) if self.numbering.kind == "ship" else {}
            holds = defaultdict(list)
            for index in (index for index in busy if loads[index].level == "hold"):
                holds[hatches.get(number := loads[index].number, number)].append(index)
            extras = [(2 * lift, own) for own in holds.values()]
            self.assumed.append(
                "each hatch with work in its hold takes the hatch cover time twice"
                if not busy or any(load.level for load in loads)
                else f"{WARNING}hatch_cover_time has no effect on moves that are not given by deck "
                "and hold; add a column 'Hatch covers' with the number of their lifts"
            )
        loads = list(loads)
        for seconds, own in extras:
            own = [index for index in own if loads[index].level == "hold"] or own
            for place, index in enumerate(own):
                time = _share(self.clock.units(seconds), place, len(own))
                loads[index] = loads[index]._replace(work=loads[index].work + time)
        return loads

    def _hatch_cover_time(self, row: Row, lift: Fraction) -> Fraction:
        """Return the seconds in a cell that gives hatch covers as a time or as a count."""
        header, unit = self.table.headers["hatch_covers"], self.table.units.get("hatch_covers")
        cell = row.cells["hatch_covers"]
        if unit not in (None, "moves") or has_word(header, "time") or not readings(cell):
            with row.at("hatch_covers"):
                return seconds_in(cell, self.clock.plain, unit, self.table.decimal_mark)
        self.assumed.append(
            f"{quoted(header)} counts the lifts of hatch covers, and each takes "
            f"{self.clock.show_duration(float(lift / self.clock.unit))} (setting hatch_cover_time)"
        )
        return lift * self.table.whole(row, "hatch_covers", 0, MAX_MOVES)


def _share(amount: int, index: int, count: int) -> int:
    """Return one of `count` nearly equal whole parts of an amount."""
    return amount // count + (index < amount % count)


def _is_part(part: _Kind, whole: _Kind) -> bool:
    return part != whole and all(wide in (None, own) for own, wide in zip(part, whole, strict=True))


def _one_of(row: Row, what: str, one: str | None, other: str | None) -> str | None:
    if one and other and one != other:
        raise InputError(f"{row.place}: the {what} is both {one} and {other}; correct one")
    return one or other


def _empty(row: Row, column: str) -> InputError:
    return InputError(f"{row.place}, {column}: the cell is empty; fill it in, or delete the row")
