"""Instances, plans and tallies from files of any form, which are told apart by their content."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qcsp.io import benchmark_formats, json_text
from qcsp.io.files import MAX_INSTANCE_BYTES, MAX_PLAN_BYTES, WARNING, at, decode, read_bytes
from qcsp.io.instance_json import instance_from_dict
from qcsp.io.options import BayNumbers, Choose, DateOrder, FilePath, ReadOptions
from qcsp.io.plan_json import front_from_dict, plan_from_dict
from qcsp.io.tables.sheets import is_workbook, workbook_sheets
from qcsp.io.tables.table import resembles, sheet_of_text
from qcsp.io.workbook.quay import with_options
from qcsp.io.workbook.read import Contents, read_sheets
from qcsp.io.workbook.read_plan import plan_in_work_list, stored_plan, tally_in_file
from qcsp.io.workbook.schema import CALLS
from qcsp.io.workbook.settings import weights_in
from qcsp.model import Front, InputError, Instance, Plan
from qcsp.model.history import Tally

_FORMS = "; ".join(
    ["qcsp reads its own JSON", "a CSV or xlsx table of vessels", *benchmark_formats.FORMS]
)


def read(
    path: FilePath,
    *,
    cranes: int | FilePath | None = None,
    bays: int | str | None = None,
    safety_margin: int | str | None = None,
    travel_time: int | str | None = None,
    berth_gap: int | str | None = None,
    moves_per_hour: float | None = None,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    setup: int | str | None = None,
    gangs: int | None = None,
    breaks: str | None = None,
    bay_length: float | str | None = None,
    gantry_speed: float | str | None = None,
    bay_numbers: BayNumbers | None = None,
    time_unit: int | str | None = None,
    columns: Mapping[str, str] | str | None = None,
    shifts: str | None = None,
    choose: Choose | None = None,
) -> Instance:
    """Read an instance: JSON, a CSV or xlsx table, or a published benchmark's form.

    A keyword replaces what the file says. A length or a time may be text with its unit, such as
    "30 m" or "90 s". What had to be assumed goes to the logger "qcsp", at level INFO, or at
    WARNING if it may well be wrong.

    Args:
        path: The file. Its content tells its form.
        cranes: A number of cranes to spread evenly, or a file with a table of them.
        bays: The length of the quay. For a table, up to the last vessel or crane by default.
        safety_margin: The fewest empty bays between cranes.
        travel_time: The time to travel one bay.
        berth_gap: The least time between two vessels at a berth.
        moves_per_hour: The standard rate, for a table of moves; 30 by default.
        date_order: Whether 03/04/2026 is "dmy" or "mdy", where no other date tells.
        sheet: The sheet with the vessels, if several could be.
        encoding: The encoding of text that is not Unicode.
        setup: The time that every job takes on top of its work.
        gangs: The most jobs under way at once.
        breaks: Times of day at which no crane works, such as "12:00-12:30, 18:00-18:30".
        bay_length: In metres, for positions and lengths in metres; 14.5 by default.
        gantry_speed: In metres a minute, in place of `travel_time`.
        bay_numbers: "ship" if 01, 02 and 03 are one hatch, or "plain" for 1, 2, 3 along the quay.
            By default, "ship" if the numbers are zero-padded and fit that pattern.
        time_unit: The seconds in one unit of a table's time. By default a minute, or a second if
            one of the times above needs it.
        columns: What a table's headers mean, such as {"Pilot": "eta", "Rate": "ignore"}. The
            meaning "data" keeps a column in the `data` of its vessel, task or crane.
        shifts: The shifts and their gangs, such as "06:00-18:00=4, 18:00-06:00=2".
        choose: "berths" lets the plan choose every vessel's berth, and "turns" only its turn there.

    Raises:
        InputError: The file cannot be read, or can be read in two ways.
    """
    options = ReadOptions(**{name: value for name, value in locals().items() if name != "path"})
    assumed: list[str] = []
    contents = read_file(Path(path), options, assumed)
    if contents.read_back:
        logging.getLogger("qcsp").info("read %s: %s", path, contents.read_back)
    log_assumed(path, assumed)
    return contents.instance


def read_weights(path: FilePath, **options: Any) -> dict[str, float] | str | None:
    """Return the weights in a workbook's settings as `solve` takes them, or None if it has none.

    Args:
        path: The file of an instance.
        **options: As for `read`.
    """
    weights = read_file(Path(path), ReadOptions(**options), []).weights
    return None if weights is None else weights_in(weights)


def log_assumed(path: FilePath, assumed: list[str]) -> None:
    logger = logging.getLogger("qcsp")
    for line in dict.fromkeys(assumed):
        if WARNING in line:
            logger.warning("%s: %s", path, line.replace(WARNING, "", 1))
        else:
            logger.info("assumed for %s: %s", path, line)


def read_file(
    path: Path, options: ReadOptions, assumed: list[str], if_table: ReadOptions | None = None
) -> Contents:
    """Return what a file holds, and add to `assumed` whatever the file itself does not say.

    A table is read with the options `if_table`, if they are given. They may hold what a plan
    remembers of a table that has since been converted to JSON.
    """
    name = path.stem.encode(errors="replace").decode()  # A file's name need not be Unicode.
    with at(path):
        data = read_bytes(path, MAX_INSTANCE_BYTES)
        if is_workbook(data):
            return read_sheets(workbook_sheets(data), name, if_table or options, assumed)
        guesses: list[str] = []
        text = decode(data, options.encoding, guesses)
        assumed += guesses
        instance = benchmark_formats.instance_in_text(text, name, assumed)
        if instance is None and _is_meant_as_json(text, path):
            instance = _instance_in_json(json_text.parse(text), name)
        if instance is not None:
            weights = benchmark_formats.weights_in_text(text)
            return Contents(with_options(instance, options, assumed), weights)
        options = if_table or options
        layout = CALLS.telling(options.meanings)
        try:
            if not resembles(sheet := sheet_of_text(text, layout), layout):
                raise InputError(
                    "found no table of vessels: it needs a header row with the columns "
                    f"{', '.join(layout.missing([]))}. {_FORMS}"
                )
            return read_sheets([sheet], name, options, assumed)
        except InputError as error:
            if guesses and "header" in str(error):
                raise InputError(f"{error}. It was assumed that {guesses[0]}") from None
            raise


def _is_meant_as_json(text: str, path: Path) -> bool:
    """Whether a file is JSON, even if broken, so that no message speaks of a missing header."""
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")


def _instance_in_json(document: dict[str, Any], name: str) -> Instance:
    if "vessels" not in document and document.keys() & {"jobs", "plans"}:
        kind = "plan" if "jobs" in document else "front"
        raise InputError(f"it holds a {kind}, but an instance is wanted here")
    if benchmark_formats.is_native(document):
        return benchmark_formats.instance_from_native(document, name)
    if document.keys().isdisjoint(("format", "quay", "cranes", "vessels")):
        raise InputError(f"it has no format, quay, cranes or vessels. {_FORMS}")
    return instance_from_dict(document, name)


# Read a plan or a front from a file of any form, told apart by its content.


def read_plan(path: FilePath, instance: Instance | None = None) -> Plan | Front:
    """Read a plan file, a front file, or a work list that may have been edited.

    An edited list need not be legal: `check` says why it is not, and `retime` gives it new times.

    Args:
        path: JSON, or the work list of a plan as a workbook or as CSV.
        instance: What the plan is for. A work list needs it, unless it is in the workbook that
            qcsp wrote, and has all its times.
    """
    assumed: list[str] = []
    plan = plan_in_file(Path(path), instance, assumed)
    _log(path, assumed)
    return plan


def read_tally(path: FilePath, instance: Instance, plan: Plan) -> Tally:
    """Read the moves done so far, for `replan`.

    Args:
        path: The work queues with `done` filled in, or a table with the columns `vessel`, `done`
            and `task` or a bay, as a workbook or as CSV.
        instance: What is being worked.
        plan: The plan in use, whose queues they are.
    """
    assumed: list[str] = []
    tally = tally_in_file(Path(path), instance, plan, assumed)
    _log(path, assumed)
    return tally


def remembered_options(path: Path) -> Mapping[str, str | int | float]:
    """Return the reading options in a plan's file, or none if it cannot be read."""
    with suppress(InputError):
        data = read_bytes(path, MAX_PLAN_BYTES)
        if is_workbook(data):
            plans = [stored_plan(workbook_sheets(data))]
        else:
            found = plan_in_file(path, None, [])
            plans = list(found) if isinstance(found, Front) else [found]
        return next((plan.read_with for plan in plans if plan), {})
    return {}


def plan_in_file(
    path: Path, instance: Instance | None, assumed: list[str], encoding: str | None = None
) -> Plan | Front:
    """Read a plan or a front, and add to `assumed` whatever the file itself does not say."""
    with at(path):
        data = read_bytes(path, MAX_PLAN_BYTES)
        if not _is_meant_as_plan_json(data, path):
            return plan_in_work_list(path, instance, assumed, encoding)
        document = json_text.parse(decode(data, None, []))
        if "vessels" in document or benchmark_formats.is_native(document):
            raise InputError("it holds an instance, but a plan is wanted here")
        return front_from_dict(document) if "plans" in document else plan_from_dict(document)


def _is_meant_as_plan_json(data: bytes, path: Path) -> bool:
    """Whether a plan's file is JSON, even if broken."""
    opening = data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")  # in any form of Unicode
    return not is_workbook(data) and (path.suffix.lower() == ".json" or opening.startswith(b"{"))


def _log(path: FilePath, assumed: list[str]) -> None:
    for line in assumed:
        logging.getLogger("qcsp").info("assumed for %s: %s", path, line)
