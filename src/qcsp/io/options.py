"""What a reader is told beside the file."""

from dataclasses import dataclass
from os import PathLike
from typing import Literal

FilePath = str | PathLike[str]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `qcsp.read`. None means: not given."""

    cranes: int | FilePath | None = None
    bays: int | None = None
    safety_margin: int | None = None
    travel_time: int | None = None
    moves_per_hour: float | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    encoding: str | None = None
