"""The options for reading an instance.

Each option is declared once, here. The command's flags, the rows of a workbook's settings and the
columns beside the cranes are all made from these declarations.
"""
# ruff: noqa: RUF009 (`_option` only declares a field.)

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from os import PathLike
from typing import Any, Literal, NamedTuple, get_args

from qcsp.model import Instance
from qcsp.model.choices import free_berths
from qcsp.model.errors import InputError, unknown

FilePath = str | PathLike[str]
DateOrder = Literal["dmy", "mdy", "ymd"]
Choose = Literal["berths", "turns"]
BayNumbers = Literal["ship", "plain"]
OptionKind = Literal["number", "duration", "distance", "speed", "list", "text"]

RATE_NAMES = (
    "moves_per_hour moves_h moves_hr moves_hour mph gmph nmph cmph gcr productivity crane_rate "
    "gross_rate lifts_per_hour boxes_per_hour rendimiento productividad cadence leistung "
    "效率 台时效率 作业效率 台时量"
)
BREAK_NAMES = "break breaks daily_break daily_breaks meal_break lunch pause descanso 休息"

_TRAVEL = ("travel_time", "gantry_speed")


class Option(NamedTuple):
    """How an option is written.

    Attributes:
        kind: What its value is. The entries of a list may stand in several cells.
        other_names: What else a workbook may call it, between spaces.
        metavar: What stands for its value in the command's help.
        help: Its help. An option without one has no flag.
        is_for_tables: Whether it has no meaning for files other than tables.
    """

    kind: OptionKind
    other_names: str
    metavar: str
    help: str
    is_for_tables: bool


def _option(
    kind: OptionKind,
    other_names: str = "",
    metavar: str = "",
    help: str = "",
    *,
    table: bool = False,
) -> Any:
    return field(default=None, metadata={"option": Option(kind, other_names, metavar, help, table)})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `qcsp.read`. None means that an option is not given."""

    cranes: int | FilePath | None = _option(
        "number", "岸桥数", "N|FILE", "A number of cranes to spread evenly, or a table of them."
    )
    bays: int | str | None = _option(
        "distance",
        "quay_bays quay_length 贝位数 贝位总数 岸线长度",
        "N",
        "The quay's length in bays, or like 800m. Default: up to the last vessel or crane.",
    )
    safety_margin: int | str | None = _option(
        "distance",
        "safety_distance safety_gap crane_gap 安全距离 安全间距",
        "N",
        "The empty bays between cranes, or like 20m. Default: 1.",
    )
    travel_time: int | str | None = _option(
        "duration",
        "travel_time_per_bay 移动时间",
        "TIME",
        "A crane's time to travel one bay, like 1 or 20s. Default: 1.",
    )
    gantry_speed: float | str | None = _option(
        "speed",
        "travel_speed gantry 大车速度",
        "M/MIN",
        "A crane's speed in metres a minute, in place of --travel-time.",
    )
    berth_gap: int | str | None = _option(
        "duration", "靠泊间隔", "TIME", "The time between two vessels at a berth. Default: 0."
    )
    setup: int | str | None = _option(
        "duration",
        "setup_time job_setup 换贝时间",
        "TIME",
        "The time that every job takes on top of its work. Default: 0.",
    )
    gangs: int | None = _option(
        "number", "max_gangs gangs_available 工班数", "N", "The most cranes at work at once."
    )
    shifts: str | None = _option(
        "list",
        "shift_times shift_pattern 班次",
        "FROM-TO=GANGS,...",
        "The shifts and their gangs, like 06:00-18:00=4,18:00-06:00=2.",
    )
    choose: Choose | None = _option(
        "text",
        "",
        "berths|turns",
        "Let the plan choose every vessel's berth, or only its turn there. "
        "The given berths become the preferred ones.",
    )
    breaks: str | None = _option(
        "list", BREAK_NAMES, "FROM-TO,...", "The breaks of all cranes, like 12:00-12:30."
    )
    bay_length: float | str | None = _option(
        "distance",
        "bay_pitch metres_per_bay meters_per_bay 贝长 贝位长度",
        "METRES",
        "The length of a bay, for positions in metres or feet. Default: 14.5.",
    )
    moves_per_hour: float | None = _option(
        "number",
        f"{RATE_NAMES} rate",
        "N",
        "The standard rate, for a table of moves. Default: 30.",
        table=True,
    )
    bay_numbers: BayNumbers | None = _option(
        "text",
        "bay_numbering 贝位编号",
        "ship|plain",
        "With ship, 01, 02 and 03 are one hatch. Default: ship if they have leading zeros.",
        table=True,
    )
    columns: Mapping[str, str] | str | None = _option(
        "list",
        "column",
        "HEADER=MEANING",
        "What a column means: one of qcsp's columns, data or ignore. May be repeated.",
        table=True,
    )
    time_unit: int | str | None = _option(
        "duration",
        "时间单位",
        "UNIT",
        "The unit of time: minutes, seconds, or like 10s.",
        table=True,
    )
    date_order: DateOrder | None = _option(
        "text", "", "dmy|mdy|ymd", "Whether 03/04/2026 has the day or the month first.", table=True
    )
    sheet: str | None = _option(
        "text", "", "NAME", "The sheet with the vessels, if several could be.", table=True
    )
    encoding: str | None = _option(
        "text", "", "NAME", "The encoding of text that is not Unicode, such as cp1251."
    )

    def __post_init__(self) -> None:
        if self.date_order not in (None, *get_args(DateOrder)):
            raise unknown("date order", self.date_order, get_args(DateOrder))
        if self.bay_numbers not in (None, *get_args(BayNumbers)):
            raise unknown("kind of bay numbers", self.bay_numbers, get_args(BayNumbers))
        if self.choose not in (None, *get_args(Choose)):
            raise unknown("value of choose", self.choose, get_args(Choose))
        if len(self.given(*_TRAVEL)) > 1:
            raise InputError("give either travel_time or gantry_speed, and not both")

    def freed(self, instance: Instance) -> Instance:
        """Return the instance with its berths or its turns open, if the option `choose` says so."""
        return free_berths(instance, turns_only=self.choose == "turns") if self.choose else instance

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named options that are given, or with no names all that are."""
        names = names or tuple(each.name for each in fields(self))
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @property
    def meanings(self) -> dict[str, str]:
        """What the user says that headers mean. As text, `columns` is like "A=eta; B=ignore"."""
        if not isinstance(self.columns, str):
            return dict(self.columns or {})
        pairs = [pair.rpartition("=") for pair in re.split("[;\n]", self.columns) if pair.strip()]
        for header, equals, meaning in pairs:
            if not (header.strip() and meaning.strip()):
                raise InputError(f"--column: {header + equals + meaning!r} is not HEADER=MEANING")
        return {header.strip(): meaning.strip() for header, _, meaning in pairs}


@dataclass(frozen=True, kw_only=True)
class Settings(ReadOptions):
    """The options in force, and those that only a table can give."""

    weights: str | None = _option("list", "objective 权重")
    hatch_cover_time: int | str | None = _option("duration", "hatch_cover hatch_covers lid_time")
    unlashing: int | str | None = _option("duration")
    lashing: int | str | None = _option("duration")
    standard_rate: float | None = _option("number", "quay_rate")
    hatch_order: bool | None = _option("text")
    origin: datetime | None = _option("text", "time_0 time_zero")
    quay_rail: str | None = _option("text")
    data: Mapping[str, Any] | None = None

    def under(self, options: ReadOptions) -> "Settings":
        """Return these settings, replaced by the options where those are given."""
        changes = options.given()
        if options.given(*_TRAVEL):
            changes = dict.fromkeys(_TRAVEL) | changes
        changes["columns"] = (self.meanings | options.meanings) or None
        return replace(self, **changes)


OPTIONS: Mapping[str, Option] = {
    each.name: each.metadata["option"] for each in fields(Settings) if each.metadata
}
TABLE_OPTIONS = tuple(name for name, option in OPTIONS.items() if option.is_for_tables)


def flag(name: str) -> str:
    """Return an option's name as the command spells it."""
    return "--column" if name == "columns" else f"--{name.replace('_', '-')}"
