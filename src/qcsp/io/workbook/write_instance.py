"""An instance as a workbook with notes on its headers, or as a pair of CSV files."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from qcsp.io.files import check_writable
from qcsp.io.hatches import in_hatch_order
from qcsp.io.options import ReadOptions
from qcsp.io.tables.cells import METRES_IN, Cell, tidy
from qcsp.io.tables.dates import SECOND, Clock, midnight
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.write import UNWRITABLE, Rows, csv_bytes, time_cell, workbook_bytes
from qcsp.io.workbook.periods import PeriodClock, horizon_of, without_overlaps
from qcsp.io.workbook.quay import furthest_bay
from qcsp.io.workbook.read import read_sheets
from qcsp.io.workbook.schema import CALLS, CRANES, STAGE_COLUMNS, as_list
from qcsp.io.workbook.shifts import read_shifts
from qcsp.io.workbook.workloads import DEFAULT_MOVES_PER_HOUR
from qcsp.model import Crane, InputError, Instance, Quay, Shift, Task, TimeOff, Vessel

_Period = TypeVar("_Period", TimeOff, Shift)

_LONGEST_CELL = 32_767  # in Excel
_TIME = "A date and time, or a number counted from time 0."
_OF_VESSELS = {
    "vessel": "A name for this call. The rows below it with no name are its other bays.",
    "first_bay": "The bay of the quay at which the vessel's left end lies, seen from the land.",
    "position": "The metre mark at which the vessel's left end lies, seen from the land. "
    "Empty or TBA lets the plan choose.",
    "length": "How much of the quay it takes up: in bays, unless the header says (m).",
    "loa": "The vessel's length overall.",
    "side_to": "port or starboard. With starboard to the quay, its bow is at the right.",
    "arrival": f"No work starts before then. {_TIME}",
    "etb": "When it is at its berth. No work starts before then.",
    "due": f"When the work should be finished. {_TIME} May be empty.",
    "etd": "When it is to leave. Work that ends later counts as lateness. May be empty.",
    "deadline": "When the work must be finished, as for a tide. May be empty.",
    "earliest_berthing": "When it can first be alongside, if that is after its arrival.",
    "weight": "A whole number that multiplies its turnaround and lateness. Empty means 1.",
    "range_from": "With no position: the left end of the stretch of quay in which it must lie.",
    "range_to": "With no position: the right end of the stretch of quay in which it must lie.",
    "preferred_position": "With no position: the best place for its left end.",
    "estimated_split": "yes: its moves by bay are a guess from its total.",
    "max_cranes": "The most cranes at work on it at once. Empty means no limit.",
    "bay": "With ship's bay numbers, 01, 02 and 03 are one hatch. Plain numbers count 1, 2, 3 "
    "from the vessel's left end.",
    "ship_bay": "The ship's own number: odd for 20 feet, even for 40.",
    "work": "The time that this takes a crane at the standard rate.",
    "moves": "The number of lifts.",
    **dict.fromkeys(
        STAGE_COLUMNS,
        "The number of lifts; empty is 0. A hatch goes discharge deck, discharge hold, restows, "
        "load hold, load deck.",
    ),
    "only_cranes": "The cranes that may work this row, such as QC1, QC2. Empty means any.",
    "split": "no: one crane does it in one go.",
    "after": "The tasks of this vessel that must end first.",
    "apart": "The tasks of this vessel that may not be under way at the same time.",
}
_OF_CRANES = {
    "crane": "Its name. For a second time off, add a row with the name and the times.",
    "bay": "The bay of the quay at which it stands at first.",
    "position": "The metre mark at which it stands at first.",
    "ready": f"Until then it neither works nor gives way. {_TIME} Empty means from the start.",
    "rate": "Its own moves per hour. Empty means the standard rate.",
    "rail_from": "How far to the left its cable lets it go. Empty means no limit.",
    "rail_to": "How far to the right its cable lets it go. Empty means no limit.",
    "breaks": "Its breaks on every day, such as 12:00-12:30, 18:00-18:30.",
    "off_from": "The start of a break, or of a time with no driver.",
    "down_from": "The start of a breakdown or of maintenance.",
    "parked_at": "Where it stands, and blocks the rail, in that time. Empty means it can give way.",
}


def instance_files(instance: Instance, path: Path, weights: str | None = None) -> dict[Path, bytes]:
    """Return what goes into which file, for a path that ends in .xlsx or .csv."""
    if path.suffix.lower() == ".xlsx":
        return {path: annotated_workbook(instance_sheets(instance, weights, settings_sheet=True))}
    sheets = instance_sheets(instance, weights)
    beside, cranes = cranes_file(path), csv_bytes(sheets["cranes"])
    check_writable(beside)
    # Nobody named this file, so it is replaced only along with the table that it belongs to.
    if beside.exists() and not path.exists() and beside.read_bytes() != cranes:
        raise InputError(f"its cranes would overwrite {beside}; choose another name")
    return {path: csv_bytes(sheets["vessels"]), beside: cranes}


def cranes_file(table: Path) -> Path:
    """Return where the cranes go when an instance is written as CSV."""
    return table.with_suffix(".cranes.csv")


def annotated_workbook(sheets: Mapping[str, Rows]) -> bytes:
    notes = {
        name: {header: texts.get(layout.column(header) or "", "") for header in sheets[name][0]}
        for name, layout, texts in (("vessels", CALLS, _OF_VESSELS), ("cranes", CRANES, _OF_CRANES))
    }
    return workbook_bytes(sheets, notes=notes)


# An instance's vessels as the records of a table, in one of several forms.


Record = dict[str, Cell]
"""A row's cells by header."""


class Form(NamedTuple):
    """A way to write the vessels.

    Attributes:
        rows: What has a row: each of a ship's own bays, each plain bay, or each task by name.
        unit: The unit of positions and lengths: "bays", "metres" or "feet".
    """

    rows: Literal["ship", "plain", "explicit"]
    unit: str


COLUMNS = (
    *("vessel", "first_bay", "position", "length", "range_from", "range_to", "preferred_position"),
    *("side_to", "arrival", "earliest_berthing", "due", "hard_deadline", "priority_weight"),
    *("min_cranes", "max_cranes", "round_trip", "estimated_split", "vessel.data", "bay_names"),
    *("task", "bay", "ship_bay", "operation", "level", "work", "moves", *STAGE_COLUMNS),
    *("only_cranes", "split", "after", "apart", "task.data"),
)


def forms_for(instance: Instance) -> list[Form]:
    """Return the forms that might hold an instance, from a planner's to the most explicit."""
    has_names = any(vessel.bay_names for vessel in instance.vessels)
    unit = instance.quay.position_unit or ("metres" if has_names else "bays")
    units = [unit, "bays"] if instance.quay.bay_length and unit != "bays" else ["bays"]
    rows: list[Literal["ship", "plain", "explicit"]] = ["ship", "plain", "explicit"]
    return [Form(each, unit) for each in rows[not has_names :] for unit in units]


def vessel_records(instance: Instance, form: Form, *, in_moves: bool) -> list[Record]:
    """Return the vessels' rows. With `in_moves`, work is left to follow from moves and rate."""
    return [
        _details(instance, vessel, form) | record
        for vessel in instance.vessels
        for record in (_tasks(vessel) if form.rows == "explicit" else _bays(vessel, form, in_moves))
    ]


def rate_of(instance: Instance) -> float:
    """Return the moves per hour at which the instance's work is timed, as far as it shows."""
    if instance.quay.rate != Quay.rate:
        return instance.quay.rate
    # Work was rounded up, so the rate is a little above that of the task which seems the fastest.
    tasks = [task for _, task in instance.tasks if task.work]
    least = max(
        (Fraction(3600 * t.move_count, t.work * instance.time_unit) for t in tasks), default=1
    )
    rates = [DEFAULT_MOVES_PER_HOUR, ceil(least), ceil(10 * least) / 10]
    return next((rate for rate in rates if is_timed_at(instance, rate)), DEFAULT_MOVES_PER_HOUR)


def is_timed_at(instance: Instance, rate: float) -> bool:
    """Whether each task's work is that of its moves at this many an hour."""
    per_move = 3600 / Fraction(str(rate)) / instance.time_unit
    return all(
        task.moves and task.work == ceil(task.moves * per_move) for _, task in instance.tasks
    )


def _details(instance: Instance, vessel: Vessel, form: Form) -> Record:
    record = {
        "vessel": vessel.name,
        "side_to": vessel.side_to,
        "arrival": time_cell(instance, vessel.arrival),
        "due": time_cell(instance, vessel.due),
        "earliest_berthing": time_cell(instance, vessel.berthing),
        "hard_deadline": time_cell(instance, vessel.deadline),
        "priority_weight": vessel.weight if vessel.weight > 1 else None,
        "min_cranes": vessel.min_cranes if vessel.min_cranes > 1 else None,
        "max_cranes": vessel.max_cranes,
        "estimated_split": "yes" if vessel.estimated else None,
        "vessel.data": _json(vessel.data),
        "round_trip": vessel.round_trip,
        "bay_names": as_list(vessel.bay_names) if form.rows == "explicit" else None,
    }
    return record | _berth(instance.quay, vessel, form)


def _berth(quay: Quay, vessel: Vessel, form: Form) -> Record:
    low, high = vessel.positions or (None, None)
    lefts = {"range_from": low, "preferred_position": vessel.preferred_bay}
    right = high and high + vessel.length - 1
    if form.unit == "bays" or not quay.bay_length:
        length = "length (bays)" if quay.bays > 50 else "length"  # lest it seem to be metres
        first_bay = "TBA" if vessel.positions else vessel.first_bay
        return lefts | {"first_bay": first_bay, length: vessel.length, "range_to": right}
    lefts["position"] = None if vessel.positions else vessel.first_bay
    bays = {column: bay - 1 for column, bay in lefts.items() if bay is not None}
    bays |= {"length": vessel.length} | ({"range_to": right} if right else {})
    unit, scale = "ft" if form.unit == "feet" else "m", quay.bay_length / METRES_IN[form.unit]
    return {f"position ({unit})": "TBA"} | {
        f"{column} ({unit})": round(count * scale, 1) for column, count in bays.items()
    }


def _json(data: Mapping[str, Any]) -> str | None:
    return json.dumps(dict(data), ensure_ascii=False) if data else None


def _bays(vessel: Vessel, form: Form, in_moves: bool) -> list[Record]:
    """Return a record for each bay, or for each task where they differ in more than their moves."""
    names = {bay: name for bay, name in enumerate(vessel.bay_names, 1) if name}

    def place(bay: int, ship_bay: str | None) -> Record:
        return (
            {"bay": bay, "ship_bay": names.get(bay)}
            if form.rows == "plain"
            else {"ship_bay": ship_bay}
        )

    records: dict[object, Record] = {}
    amount = "moves" if in_moves else "work"
    for task in vessel.tasks:
        record = place(task.bay, task.name.partition(" ")[0])
        record |= {"only_cranes": as_list(task.cranes), "split": None if task.split else "no"}
        record["task.data"] = _json(task.data)
        if in_moves:
            amount = "_".join(filter(None, (task.operation, task.level))) or "moves"
            records.setdefault(tuple(record.values()), record)[amount] = task.moves
        else:
            records[task.name] = record | _work(task)
    idle = names.keys() - {task.bay for task in vessel.tasks}
    records |= {bay: place(bay, names[bay]) | {amount: 0} for bay in idle}
    found = list(records.values()) or [place(1, None) | {amount: 0}]
    return sorted(found, key=lambda record: str(record.get("bay") or record["ship_bay"]).zfill(5))


def _tasks(vessel: Vessel) -> list[Record]:
    records = [
        {
            "task": task.name,
            "bay": task.bay,
            **_work(task),
            "only_cranes": as_list(task.cranes),
            "split": "yes" if task.split else "no",
            "after": as_list(task.after),
            "apart": as_list(task.apart),
            "task.data": _json(task.data),
        }
        for task in vessel.tasks
    ]
    return records or [{"bay": 1, "work": 0}]


def _work(task: Task) -> Record:
    return {field: getattr(task, field) for field in ("operation", "level", "work", "moves")}


# An instance as the tables that the reader takes, in a planner's terms as far as those suffice.


_CRANE_COLUMNS = (
    *("crane", "bay", "ready", "rate", "rail_from", "rail_to", "breaks"),
    *("off_from", "off_to", "down_from", "down_to", "parked_at", "crane.data"),
)


def instance_sheets(
    instance: Instance, weights: str | None = None, *, settings_sheet: bool = False
) -> dict[str, Rows]:
    """Return the sheets "vessels" and "cranes", and with `settings_sheet` "settings" and "shifts".

    Without it, the settings and the shifts are columns beside the cranes.
    Each form is read back, from the plainest to the most explicit, until one loses nothing.
    """
    obstacle = _unwritable_name(instance)
    for form in () if obstacle else forms_for(instance):
        sheets = _sheets(instance, form, weights, settings_sheet)
        if not (obstacle := _misreading(instance, sheets)):
            return sheets
    raise InputError(f"a table cannot hold this instance: {obstacle}; write it as .json")


def _sheets(
    instance: Instance, form: Form, weights: str | None, settings_sheet: bool
) -> dict[str, Rows]:
    settings = _settings(instance) | ({"weights": weights} if weights else {})
    if form.rows == "explicit" and any(
        in_hatch_order(v.tasks) != v.tasks for v in instance.vessels
    ):
        settings["hatch_order"] = "no"
    rate = rate_of(instance)
    in_moves = form.rows != "explicit" and bool(instance.tasks) and is_timed_at(instance, rate)
    if in_moves and rate not in (instance.quay.rate, DEFAULT_MOVES_PER_HOUR):
        if settings_sheet:
            settings["moves_per_hour"] = rate
        else:
            in_moves = False  # Beside the cranes, that header would mean their own rates.
    calls = vessel_records(instance, form, in_moves=in_moves)
    usual = ["vessel", "arrival", "due"] + ([] if calls else ["first_bay", "length", "bay", "work"])
    cranes = list(_crane_records(instance))
    shifts = _shift_rows(instance)
    if not settings_sheet:
        cranes[0] |= settings
        cranes += [{"quay_shifts": "{} to {}={}".format(*shift)} for shift in shifts]
    sheets = {
        "vessels": _rows(calls, COLUMNS, usual),
        "cranes": _rows(cranes, [*_CRANE_COLUMNS, *settings, "quay_shifts"], ["ready"]),
    }
    if settings_sheet:
        sheets["settings"] = [("setting", "value"), *settings.items()]
    if settings_sheet and shifts:
        sheets["shifts"] = [("from", "to", "gangs"), *shifts]
    return sheets


def _rows(records: list[Record], columns: Sequence[str], usual: Sequence[str]) -> Rows:
    """Return the table with those columns that are usual or hold something, in the given order."""
    filled = {column for record in records for column, cell in record.items() if cell is not None}
    header = sorted({*filled, *usual}, key=lambda column: columns.index(column.split(" (")[0]))
    return [header, *([record.get(column) for column in header] for record in records)]


def _crane_records(instance: Instance) -> Iterator[Record]:
    """Yield a row for each crane, and one more for each of its further times off."""
    for crane in instance.cranes:
        record = {"bay": crane.bay, "ready": time_cell(instance, crane.ready), "rate": crane.rate}
        record |= dict(zip(("rail_from", "rail_to"), crane.rail or (), strict=False))
        record["crane.data"] = _json(crane.data)
        record["breaks"], offs = _daily_breaks(instance, crane)
        for off in offs:
            kind = "down" if off.down else "off"
            record[f"{kind}_from"] = time_cell(instance, off.start)
            record[f"{kind}_to"] = time_cell(instance, off.end)
            yield {"crane": crane.name, "parked_at": off.bay} | record
            record = {}
        if record:
            yield {"crane": crane.name} | record


def _daily_breaks(instance: Instance, crane: Crane) -> tuple[str | None, Sequence[TimeOff]]:
    """Return the text of a crane's daily breaks, if it has such, and its other times off."""
    breaks = [off for off in crane.off if off.bay is None and not off.down]
    if daily := _daily(instance, breaks):
        text = ", ".join("-".join(hours) for hours in daily)
        repeated = set(_period_clock(instance).repeated_in(text))
        others = [off for off in crane.off if off not in repeated]
        if without_overlaps([*others, *repeated]) == crane.off:
            return text, others
    return None, crane.off


def _shift_rows(instance: Instance) -> list[tuple[Cell, Cell, Cell]]:
    """Return the start, end and gangs of each shift of a daily pattern, or else of every shift."""

    def gangs(shift: Shift) -> Cell:
        return "any" if shift.gangs is None else shift.gangs

    shifts = instance.quay.shifts
    rows: list[tuple[Cell, Cell, Cell]]
    if rows := [(*hours, gangs(shift)) for hours, shift in _daily(instance, shifts).items()]:
        with suppress(InputError):  # They may overlap.
            text = ";".join("{}-{}={}".format(*row) for row in rows)
            if read_shifts([], text, None, _period_clock(instance)) == shifts:
                return rows
    return [(time_cell(instance, s.start), time_cell(instance, s.end), gangs(s)) for s in shifts]


def _daily(instance: Instance, periods: Sequence[_Period]) -> dict[tuple[str, str], _Period]:
    """Return the periods that come again on the next day, by their hours."""
    clock, day = Clock.of(instance), 86_400 // instance.time_unit
    spans = {(period.start, period.end) for period in periods if instance.origin}
    return {
        (f"{clock.moment(p.start):%H:%M}", f"{clock.moment(p.end):%H:%M}"): p
        for p in periods
        if (p.start + day, p.end + day) in spans and p.end - p.start < day
    }


def _period_clock(instance: Instance) -> PeriodClock:
    return PeriodClock(Clock.of(instance), horizon_of(instance.vessels), [])


def _settings(instance: Instance) -> Record:
    """Return the settings for which the reader's defaults would be wrong."""
    quay = instance.quay
    last_bay = max([1, instance.cranes[-1].bay, *map(furthest_bay, instance.vessels)])
    usual = vars(Quay(last_bay))
    names = ("bays", "safety_margin", "travel_time", "berth_gap", "setup", "gangs", "bay_length")
    settings = {name: getattr(quay, name) for name in names if getattr(quay, name) != usual[name]}
    if quay.data:
        settings["quay.data"] = _json(quay.data)
    if quay.rate != Quay.rate or any(crane.rate for crane in instance.cranes):
        settings["standard_rate"] = quay.rate
    if quay.rail != (1, quay.bays):
        settings["quay_rail"] = "{} to {}".format(*quay.rail) if quay.rail else "endless"
    if instance.time_unit != Instance.time_unit:
        settings["time_unit"] = f"{instance.time_unit} s"
    if origin := instance.origin:
        is_first_arrival = min((vessel.arrival for vessel in instance.vessels), default=None) == 0
        if not is_first_arrival or (origin - midnight(origin)) % (instance.time_unit * SECOND):
            settings["origin"] = origin.isoformat(" ")
    return settings


def _unwritable_name(instance: Instance) -> str | None:
    names = [crane.name for crane in instance.cranes] + [vessel.name for vessel in instance.vessels]
    for name in names + [task.name for _, task in instance.tasks]:
        if name != tidy(name) or UNWRITABLE.search(name):
            return f"the name {name!r} has characters that cannot be seen"
    return None


def _misreading(instance: Instance, tables: dict[str, Rows]) -> str | None:
    """Return why the tables would not read back the same, as with a vessel named "Total"."""
    if any(
        len(str(cell)) > _LONGEST_CELL for rows in tables.values() for row in rows for cell in row
    ):
        return f"a cell would have more than {_LONGEST_CELL:,} characters"
    sheets = [Sheet.of(rows, name) for name, rows in tables.items()]
    try:
        back = read_sheets(sheets, instance.name, ReadOptions(), []).instance
    except InputError as error:
        return f"it could not be read back ({error})"
    lost = [vessel.name for vessel in set(instance.vessels) - set(back.vessels)]
    lost += [crane.name for crane in set(instance.cranes) - set(back.cranes)]
    return None if back == instance else f"{min(lost, default='quay')!r} would be read back wrongly"
