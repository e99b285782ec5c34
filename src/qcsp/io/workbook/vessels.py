"""Vessels from their rows: each one's berth, times, work and priority, put together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qcsp.io.files import WARNING, at, quoted
from qcsp.io.hatches import in_hatch_order
from qcsp.io.options import Settings
from qcsp.io.tables.cells import folded, readings, yes_or_no
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.headers import plain
from qcsp.io.tables.table import Row, Table, agreed, sample_of
from qcsp.io.workbook.berths import (
    Berth,
    Numbering,
    Stay,
    read_berths,
    read_numbering,
    with_overlaps_shared,
)
from qcsp.io.workbook.call_times import read_call_times
from qcsp.io.workbook.calls import Calls, agreement
from qcsp.io.workbook.data import data_in
from qcsp.io.workbook.schema import STAGE_COLUMNS, names_in
from qcsp.io.workbook.tasks import read_tasks
from qcsp.io.workbook.units import Ruler
from qcsp.io.workbook.workloads import Workload, Workloads
from qcsp.model import InputError, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_CRANES, MAX_TASKS, MAX_TIME, MAX_VESSELS, MAX_WEIGHT

_RANKS = {  # The lowest comes first. An empty cell counts as normal.
    **dict.fromkeys(["highest", "urgent", "top", "vip"], -2),
    **dict.fromkeys(["high", "yes", "y", "x", "高"], -1),
    **dict.fromkeys(["normal", "medium", "standard", "no", "n", "中"], 0),
    **dict.fromkeys(["low", "低"], 1),
    **{letter: rank for rank, letter in enumerate("abcde", -5)},
}
_FIRST_NUMBERED_RANK = -2 * MAX_VESSELS  # so that a vessel with no number comes last


class LineUp(NamedTuple):
    """The vessels of a table, and how they were read.

    Attributes:
        vessels: The vessels. The `positions` of one in `open_ended` still lack their right end.
        open_ended: The names of those that may lie anywhere up to the right end of the quay.
        lashing: The longest time that a berth is held for lashing between two vessels' work.
        clock: The clock, with the origin that the arrivals give it.
        calls: The rows of each call.
        numbering: How the table numbers bays.
        units: The unit of each column of positions or lengths that was read.
    """

    vessels: tuple[Vessel, ...]
    open_ended: frozenset[str]
    lashing: int
    clock: Clock
    calls: Calls
    numbering: Numbering
    units: dict[str, str]


def read_line_up(
    table: Table,
    calls: Calls,
    clock: Clock,
    ruler: Ruler,
    cranes: Sequence[str],
    settings: Settings,
    assumed: list[str],
) -> LineUp:
    whole_number("the number of vessels", len(calls), 0, MAX_VESSELS)
    clock, times = read_call_times(table, calls, clock, assumed)
    numbering = read_numbering(table, calls, settings.bay_numbers, assumed)
    places = read_berths(table, calls, numbering, ruler, assumed)
    berths = {name: places.of(name, rows) for name, rows in calls.items()}
    workloads = Workloads(table, numbering, clock, settings, assumed)
    loads = {name: workloads.of(name, rows, berths[name]) for name, rows in calls.items()}
    count = sum(bool(load.work) for own in loads.values() for load in own)
    whole_number("the number of tasks", count, 0, MAX_TASKS)

    reader = _Reader(table, numbering, clock, cranes, settings)
    stays = {
        name: Stay(
            own.get("berthing", own.get("arrival", 0)),
            own.get("due"),
            sum(load.work for load in loads[name]),
            has_turn="earliest_berthing" in table.used,
        )
        for name, own in times.items()
    }
    lashing = reader.allow_for_lashing(calls, times, assumed)
    if clock.origin or ruler.unit != "bays":
        berths = with_overlaps_shared(berths, stays, len(cranes), ruler, assumed)
    weights = _weights(table, calls, assumed)
    vessels = tuple(
        reader.vessel(
            name, rows, berths[name], loads[name], times[name] | {"weight": weights[name]}
        )
        for name, rows in calls.items()
    )
    _refuse_misspellings(vessels, calls)
    _mention_meanings(table, numbering, vessels, assumed)
    for vessel in (vessel for vessel in vessels if not vessel.tasks):
        assumed.append(
            f"{WARNING}{calls[vessel.name][0].place}: vessel {vessel.name!r} has no moves"
        )
    open_ended = frozenset(name for name, berth in berths.items() if berth.is_open_ended)
    return LineUp(vessels, open_ended, lashing, clock, calls, numbering, dict(places.units))


@dataclass(frozen=True)
class _Reader:
    table: Table
    numbering: Numbering
    clock: Clock
    cranes: Sequence[str]
    settings: Settings

    def vessel(
        self, name: str, rows: list[Row], berth: Berth, loads: list[Workload], known: dict[str, Any]
    ) -> Vessel:
        remedy, length = agreement(name), berth.length
        listed = [load.number for load in loads]
        if self.numbering.kind == "plain":
            places = {number: number for number in listed}
            length = length or max(listed, default=1)
            _check_within(loads, length)
            bay_names = self._bay_names(rows, length, remedy)
        else:
            with at(f"{rows[0].place}: vessel {name!r}"):
                places, bay_names = self.numbering.lay_out(listed, length, berth.side_to, berth.bow)
        tasks = read_tasks(self.table, loads, places, self.numbering, self.cranes, self.clock)
        is_estimated = any(load.row.place not in self.numbering.bays for load in loads)
        details: dict[str, Any] = known | {
            "max_cranes": agreed(rows, "max_cranes", self._count, remedy),
            "min_cranes": agreed(rows, "min_cranes", self._count, remedy) or 1,
            "round_trip": agreed(rows, "round_trip", self._duration, remedy),
            "estimated": bool(agreed(rows, "estimated_split", _yes, remedy) or is_estimated),
            "data": data_in(self.table, rows, "vessel", self.clock),
            "positions": berth.positions,
            "preferred_bay": berth.preferred_bay,
            "side_to": berth.side_to,
            "bay_names": bay_names,
        }
        with at(rows[0].place):
            ordered = tuple(tasks) if self.settings.hatch_order is False else in_hatch_order(tasks)
            return Vessel(name, berth.first_bay, ordered, length or len(bay_names), **details)

    def allow_for_lashing(
        self, calls: Calls, times: dict[str, dict[str, int]], assumed: list[str]
    ) -> int:
        """Start work after unlashing and end it before lashing. Return the longest sum of both."""
        longest: dict[str, int] = {}
        for column, effect in (("unlashing", "starts later"), ("lashing", "must end sooner")):
            with at(column):
                usual = self.clock.duration(getattr(self.settings, column) or 0)
            for name, own in times.items():
                time = agreed(calls[name], column, self._duration, agreement(name))
                time = whole_number(column, usual if time is None else time, 0, MAX_TIME)
                longest[column] = max(longest.get(column, 0), time)
                filled = {c for row in calls[name] for c in row.cells}
                if column == "unlashing" and time and "work_start" not in filled:
                    own["berthing"] = own.get("berthing", own.get("arrival", 0)) + time
                elif column == "lashing":  # An ETC is the end of the work, and not the departure.
                    ends = own.keys() & ({"deadline"} if "etc" in filled else {"deadline", "due"})
                    own |= {field: max(0, own[field] - time) for field in ends}
            if longest.get(column):
                assumed.append(
                    f"work {effect} by the {column}, and the berth gap grows by the longest, "
                    f"{self.clock.show_duration(longest[column])}"
                )
        return sum(longest.values())

    def _bay_names(self, rows: list[Row], length: int, remedy: str) -> tuple[str, ...]:
        """Return the ship's own numbers for plain bays. They are only for people to read."""
        if listed := agreed(rows, "bay_names", Row.name, remedy):
            return tuple(names_in(listed))
        bays = self.numbering.bays
        names = {
            bays[row.place].number: row.name("ship_bay")
            for row in rows
            if "ship_bay" in row.cells and row.place in bays and self.numbering.column == "bay"
        }
        return tuple(names.get(bay, "") for bay in range(1, length + 1)) if names else ()

    def _count(self, row: Row, column: str) -> int:
        return self.table.whole(row, column, 1, MAX_CRANES if column == "min_cranes" else MAX_TIME)

    def _duration(self, row: Row, column: str) -> int:
        with row.at(column):
            unit, mark = self.table.units.get(column), self.table.decimal_mark
            return self.clock.duration(row.cells[column], unit, mark)


def _yes(row: Row, column: str) -> bool:
    with row.at(column):
        return yes_or_no(row.cells[column])


def _weights(table: Table, calls: Calls, assumed: list[str]) -> dict[str, int]:
    """Return each vessel's weight: as given, or one more for each rank that it is above."""
    column = next((c for c in ("weight", "rank", "priority") if c in table.used), None)
    if column is None:
        return dict.fromkeys(calls, 1)
    header = table.headers[column]

    def read(row: Row, column: str) -> int:
        cell = row.cells[column]
        if column == "weight":
            return table.whole(row, column, 1, MAX_WEIGHT)
        if readings(cell):
            return table.whole(row, column, 0, MAX_VESSELS) + _FIRST_NUMBERED_RANK
        with row.at(column):
            if plain(cell) not in _RANKS:
                raise InputError(f"{quoted(cell)} is no priority like high, normal or low")
        return _RANKS[plain(cell)]

    found = {name: agreed(rows, column, read, agreement(name)) for name, rows in calls.items()}
    if column == "weight":
        assumed.append(f"the column {quoted(header)} multiplies turnaround and lateness")
        return {name: weight or 1 for name, weight in found.items()}
    figures = [
        (row, row.cells[column]) for row, _ in table.cells(column) if readings(row.cells[column])
    ]
    if column == "priority" and figures and len(set(found.values())) > 1:
        raise InputError(
            f"{figures[0][0].place}: the column {quoted(header)} holds "
            f"{sample_of(cell for _, cell in figures)}, which could be ranks or weights; give "
            f'--column "{header}=rank" if 1 comes first, or '
            f'--column "{header}=weight" if a higher number counts more'
        )
    ranks = sorted({rank or 0 for rank in found.values()}, reverse=True)
    assumed.append(f"by {quoted(header)}, vessels weigh from {len(ranks)} for the first down to 1")
    return {name: ranks.index(rank or 0) + 1 for name, rank in found.items()}


def _check_within(loads: list[Workload], length: int) -> None:
    for load in loads:
        if load.number > length:
            raise InputError(
                f"{load.row.place}: bay {load.number} is past the vessel's length of {length}; "
                "bays count from 1 at the vessel's first_bay, unless you give --bay-numbers ship"
            )


def _refuse_misspellings(vessels: Sequence[Vessel], calls: Calls) -> None:
    """Refuse names that differ only in form, at one berth and time: they are surely one vessel."""
    seen: dict[tuple[str, int, int], str] = {}
    for vessel in vessels:
        letters = "".join(folded(vessel.name).split()).strip(".,")
        twin = seen.setdefault((letters, vessel.first_bay, vessel.arrival), vessel.name)
        if twin != vessel.name:
            raise InputError(
                f"{calls[vessel.name][0].place}: {vessel.name!r} looks like vessel {twin!r}, with "
                "the same berth and arrival; spell it the same way in every row"
            )


def _mention_meanings(
    table: Table, numbering: Numbering, vessels: Sequence[Vessel], assumed: list[str]
) -> None:
    """Say how those columns were taken that could mean something else."""
    tasks = [task for vessel in vessels for task in vessel.tasks]
    parts = [quoted(table.headers[column]) for column in STAGE_COLUMNS if column in table.used]
    if any(task.after and (task.operation or task.level) for task in tasks):
        assumed.append("a hatch goes discharge deck, discharge hold, restows, load hold, load deck")
    elif parts and not any(task.operation or task.level for task in tasks):
        whole = table.headers.get("work" if "work" in table.used else "moves")
        assumed.append(
            f"each bay is one task; to plan {' and '.join(parts)} in turn, "
            f'give --column "{whole}=ignore"'
        )
    if numbering.kind != "plain" and any(v.tasks and not v.side_to for v in vessels):
        assumed.append("a vessel with no side_to lies port side to, with its bow at the left")
    for found, meaning in (
        ([v.name for v in vessels if v.estimated], "the split over the hatches is an estimate"),
        ([v.name for v in vessels if v.positions], "the plan chooses the berth"),
    ):
        if found:
            whose = "every vessel" if len(found) == len(vessels) > 1 else sample_of(found, 10)
            assumed.append(f"{meaning} for {whose}")
    for column, meaning in (
        ("max_cranes", "caps the cranes at work"),
        ("only_cranes", "pins work"),
    ):
        if column in table.used and not folded(table.headers[column]).startswith(
            ("max", "only", "pin")
        ):
            assumed.append(f"the column {quoted(table.headers[column])} {meaning}")
