"""What a reader is told beside the file."""

from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, get_args

from qcsp.model.errors import unknown

FilePath = str | PathLike[str]
DateOrder = Literal["dmy", "mdy", "ymd"]

QUAY_SETTINGS = ("bays", "safety_margin", "travel_time", "berth_gap")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `qcsp.read`. None means: not given."""

    cranes: int | FilePath | None = None
    bays: int | None = None
    safety_margin: int | None = None
    travel_time: int | None = None
    berth_gap: int | None = None
    moves_per_hour: float | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, *get_args(DateOrder)):
            raise unknown("date order", self.date_order, get_args(DateOrder))

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def flag(name: str) -> str:
    """An option as the command spells it."""
    return f"--{name.replace('_', '-')}"
