"""An instance as a workbook with notes on its headers, or as a pair of CSV files."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import Literal

from qcsp.io.files import check_writable
from qcsp.io.hatches import in_hatch_order
from qcsp.io.options import ReadOptions
from qcsp.io.tables.cells import Cell, tidy
from qcsp.io.tables.dates import SECOND, midnight
from qcsp.io.tables.sheets import Sheet
from qcsp.io.tables.write import UNWRITABLE, Rows, csv_bytes, time_cell, workbook_bytes
from qcsp.io.workbook.read import read_sheets
from qcsp.io.workbook.schema import CALLS, CRANES, STAGE_COLUMNS, as_list
from qcsp.io.workbook.vessels import DEFAULT_MOVES_PER_HOUR
from qcsp.model import InputError, Instance, Quay, Task, Vessel

_TIME = "A date and time, or a number counted from time 0."
_OF_VESSELS = {
    "vessel": "A name for this call. The rows below it with no name are its other bays.",
    "first_bay": "The bay of the quay at which the vessel's left end lies, seen from the land.",
    "position": "The metre mark at which the vessel's left end lies, seen from the land.",
    "length": "How much of the quay it takes up: in bays, unless the header says (m).",
    "loa": "The vessel's length overall.",
    "side_to": "port or starboard. With starboard to the quay, its bow is at the right.",
    "arrival": f"No work starts before then. {_TIME}",
    "etb": "When it is at its berth. No work starts before then.",
    "due": f"When the work should be finished. {_TIME} May be empty.",
    "etd": "When it is to leave. Work that ends later counts as lateness. May be empty.",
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
    "off_from": "The start of a break, or of a time with no driver.",
    "down_from": "The start of a breakdown or of maintenance.",
    "parked_at": "Where it stands, and blocks the rail, in that time. Empty means it can give way.",
}


def instance_files(instance: Instance, path: Path, weights: str | None = None) -> dict[Path, bytes]:
    """What goes into which file, for a path that ends in .xlsx or .csv."""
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
    """Where the cranes go when an instance is written as CSV."""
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

Form = Literal["metres", "ship", "plain", "explicit"]
"""Ship's bays at a berth in metres, or in bays; plain bays; or each task by name with its links."""

COLUMNS = (
    *("vessel", "first_bay", "position (m)", "length", "length (bays)", "length (m)", "side_to"),
    *("arrival", "due", "max_cranes", "round_trip", "bay_names"),
    *("task", "bay", "ship_bay", "operation", "level", "work", "moves", *STAGE_COLUMNS),
    *("only_cranes", "split", "after", "apart"),
)


def forms_for(instance: Instance) -> list[Form]:
    """Those that might hold it, from the one that a planner would write to the most explicit."""
    if not any(vessel.bay_names for vessel in instance.vessels):
        return ["plain", "explicit"]
    forms: list[Form] = ["metres", "ship", "plain", "explicit"]
    return forms if instance.quay.bay_length else forms[1:]


def vessel_records(instance: Instance, form: Form, *, in_moves: bool) -> list[Record]:
    """With `in_moves`, work is left to follow from the moves and the rate."""
    return [
        _details(instance, vessel, form) | record
        for vessel in instance.vessels
        for record in (_tasks(vessel) if form == "explicit" else _bays(vessel, form, in_moves))
    ]


def rate_of(instance: Instance) -> float:
    """The moves per hour at which the instance's work is timed, as far as it shows."""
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
        "max_cranes": vessel.max_cranes,
        "round_trip": vessel.round_trip,
        "bay_names": as_list(vessel.bay_names) if form == "explicit" else None,
    }
    if form == "metres" and (metres := instance.quay.bay_length):
        berth = {"position (m)": vessel.first_bay - 1, "length (m)": vessel.length}
        return record | {column: round(bays * metres, 1) for column, bays in berth.items()}
    length = "length (bays)" if instance.quay.bays > 50 else "length"  # lest it seem to be metres
    return record | {"first_bay": vessel.first_bay, length: vessel.length}


def _bays(vessel: Vessel, form: Form, in_moves: bool) -> list[Record]:
    """A record for each bay, or for each task where they differ in more than their moves."""
    names = {bay: name for bay, name in enumerate(vessel.bay_names, 1) if name}

    def place(bay: int, ship_bay: str | None) -> Record:
        return (
            {"bay": bay, "ship_bay": names.get(bay)} if form == "plain" else {"ship_bay": ship_bay}
        )

    records: dict[object, Record] = {}
    amount = "moves" if in_moves else "work"
    for task in vessel.tasks:
        record = place(task.bay, task.name.partition(" ")[0])
        record |= {"only_cranes": as_list(task.cranes), "split": None if task.split else "no"}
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
        }
        for task in vessel.tasks
    ]
    return records or [{"bay": 1, "work": 0}]


def _work(task: Task) -> Record:
    return {field: getattr(task, field) for field in ("operation", "level", "work", "moves")}


# An instance as the tables that the reader takes, in a planner's terms as far as those suffice.


_CRANE_COLUMNS = (
    *("crane", "bay", "ready", "rate", "rail_from", "rail_to"),
    *("off_from", "off_to", "down_from", "down_to", "parked_at"),
)


def instance_sheets(
    instance: Instance, weights: str | None = None, *, settings_sheet: bool = False
) -> dict[str, Rows]:
    """The sheets "vessels", "cranes" and, if wanted, "settings". Without it, they go by the cranes.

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
    if form == "explicit" and any(in_hatch_order(v.tasks) != v.tasks for v in instance.vessels):
        settings["hatch_order"] = "no"
    rate = rate_of(instance)
    in_moves = form != "explicit" and bool(instance.tasks) and is_timed_at(instance, rate)
    if in_moves and rate not in (instance.quay.rate, DEFAULT_MOVES_PER_HOUR):
        if settings_sheet:
            settings["moves_per_hour"] = rate
        else:
            in_moves = False  # Beside the cranes, that header would mean their own rates.
    calls = vessel_records(instance, form, in_moves=in_moves)
    usual = ["vessel", "arrival", "due"] + ([] if calls else ["first_bay", "length", "bay", "work"])
    cranes = list(_crane_records(instance))
    if not settings_sheet:
        cranes[0] |= settings
    sheets = {
        "vessels": _rows(calls, COLUMNS, usual),
        "cranes": _rows(cranes, [*_CRANE_COLUMNS, *settings], ["ready"]),
    }
    if settings_sheet:
        sheets["settings"] = [("setting", "value"), *settings.items()]
    return sheets


def _rows(records: list[Record], columns: Sequence[str], usual: Sequence[str]) -> Rows:
    """The table with those columns that are usual or hold something."""
    filled = {column for record in records for column, cell in record.items() if cell is not None}
    header = [column for column in columns if column in filled or column in usual]
    return [header, *([record.get(column) for column in header] for record in records)]


def _crane_records(instance: Instance) -> Iterator[Record]:
    """A crane's further times off each take a row of their own."""
    for crane in instance.cranes:
        record = {"bay": crane.bay, "ready": time_cell(instance, crane.ready), "rate": crane.rate}
        record |= dict(zip(("rail_from", "rail_to"), crane.rail or (), strict=False))
        for off in crane.off:
            kind = "down" if off.down else "off"
            record[f"{kind}_from"] = time_cell(instance, off.start)
            record[f"{kind}_to"] = time_cell(instance, off.end)
            yield {"crane": crane.name, "parked_at": off.bay} | record
            record = {}
        if record:
            yield {"crane": crane.name} | record


def _settings(instance: Instance) -> Record:
    """Those for which the reader's defaults would be wrong."""
    quay = instance.quay
    last_bay = max([1, instance.cranes[-1].bay, *(vessel.last_bay for vessel in instance.vessels)])
    usual = vars(Quay(last_bay))
    names = ("bays", "safety_margin", "travel_time", "berth_gap", "setup", "gangs", "bay_length")
    settings = {name: getattr(quay, name) for name in names if getattr(quay, name) != usual[name]}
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
    """The reader forgives much, so that a vessel named "Total", say, would not come back."""
    sheets = [Sheet.of(rows, name) for name, rows in tables.items()]
    try:
        back = read_sheets(sheets, instance.name, ReadOptions(), []).instance
    except InputError as error:
        return f"it could not be read back ({error})"
    lost = [vessel.name for vessel in set(instance.vessels) - set(back.vessels)]
    lost += [crane.name for crane in set(instance.cranes) - set(back.cranes)]
    return None if back == instance else f"{min(lost, default='quay')!r} would be read back wrongly"
