"""A call that is known by its moves in each hatch, and how it joins the calls of an instance."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from qcsp.io.files import WARNING
from qcsp.io.hatches import STAGES
from qcsp.io.options import ReadOptions
from qcsp.io.tables.cells import folded
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.write import Rows
from qcsp.io.workbook.quay import changed_quay
from qcsp.io.workbook.read import instance_from_rows
from qcsp.io.workbook.write_instance import rate_of
from qcsp.model import InputError, Instance, Vessel
from qcsp.model.edits import counted_from, later, with_vessel

_HEADERS = {"position": "position (m)", "loa": "loa (m)", "length": "length (bays)"}


@dataclass(frozen=True)
class Call:
    """One vessel's call.

    Attributes:
        name: The vessel's name.
        details: What the user said of it, by the column of a table: "first_bay", "position" and
            "loa" in metres, "side_to", "arrival" and "due".
        hatches: The ship's own numbers of the hatches that hold any box, so that they span it.
        moves: The moves by hatch, operation and level.
    """

    name: str
    details: Mapping[str, Any]
    hatches: list[int]
    moves: Counter[tuple[int, str, str]]

    @property
    def stages(self) -> list[tuple[str, str]]:
        """Both levels of each operation that has moves, in the order of work."""
        operations = {operation for _, operation, _ in self.moves}
        return [(str(o), level) for o, level in STAGES if o in operations and level]

    def rows(self) -> Rows:
        """Return the call as a table of vessels, with a row for each hatch."""
        berth = {} if "position" in self.details else {"first_bay": 1}
        details = {"vessel": self.name, **berth, **self.details}
        header = [*(_HEADERS.get(name, name) for name in details), "ship_bay"]
        return [
            [*header, *map("_".join, self.stages)],
            *(
                [*details.values(), f"{hatch:02}", *(self.moves[hatch, *s] for s in self.stages)]
                for hatch in self.hatches
            ),
        ]


def with_call(instance: Instance, call: Call, assumed: list[str]) -> Instance:
    """Return the instance with the call, read at the instance's own rate and unit of time.

    A vessel that is there already gets the call's moves and details, and keeps the rest. Time 0
    moves if the call comes earlier, and the quay grows if the call lies past its end.
    """
    old = listed_vessel(instance, call, assumed)
    instance, new = _read_among(instance, _completed(call, old, instance), assumed)
    if old is not None:
        (old,) = (vessel for vessel in instance.vessels if vessel.name == old.name)
        fields = ["tasks", "length", "bay_names", *call.details.keys() & {"side_to", "due"}]
        changes = {name: getattr(new, name) for name in [*fields, "estimated"]}
        if "arrival" in call.details:
            changes |= {"arrival": new.arrival, "berthing": None}
        if call.details.keys() & {"first_bay", "position"}:
            changes |= {"first_bay": new.first_bay, "positions": None, "preferred_bay": None}
        new = replace(old, **changes)
    ends = [off.end for crane in instance.cranes for off in crane.off if not off.down]
    if ends and new.arrival + new.work > max(ends):
        assumed.append(
            f"{WARNING}the cranes have no breaks after {instance.clock(max(ends))}; "
            "if they repeat daily, give them again as the setting 'breaks'"
        )
    if new.last_bay > instance.quay.bays:
        instance = replace(instance, quay=changed_quay(instance.quay, {"bays": new.last_bay}))
        assumed.append(f"the quay grows to {new.last_bay} bays")
    return (
        with_vessel(instance, new) if old else replace(instance, vessels=(*instance.vessels, new))
    )


def listed_vessel(instance: Instance, call: Call, assumed: list[str]) -> Vessel | None:
    """Return the instance's vessel of the call's name, which a voyage number may follow."""

    def words(name: str) -> str:
        return " ".join(re.findall(r"\w+", folded(name)))

    name = re.escape(words(call.name))
    for pattern in (name, rf"{name} (voy )?(?=\w{{3}})\w*\d\w*"):
        found = [v for v in instance.vessels if re.fullmatch(pattern, words(v.name))]
        if len(found := [v for v in found if v.name == call.name] or found) > 1:
            names = " or ".join(repr(vessel.name) for vessel in found)
            raise InputError(f"the call could be {names}; say which with --vessel NAME")
        for vessel in found:
            moves = sum(task.move_count for task in vessel.tasks)
            assumed.append(
                f"{WARNING * bool(moves and not vessel.estimated)}{vessel.name!r} is listed "
                f"already, and gets these moves in place of its {moves:,}; "
                "to add another call instead, name that with --vessel"
            )
            return vessel
    if "arrival" not in call.details:
        assumed.append(f"the call arrives at {instance.clock(0)} (--arrival)")
    if not call.details.keys() & {"first_bay", "position"}:
        assumed.append("the call lies at the left end of the quay (--first-bay or --position)")
    return None


def _completed(call: Call, old: Vessel | None, instance: Instance) -> Call:
    """Return the call with what the listed vessel says of how its hatches lie."""
    if old is None:
        return call
    known: dict[str, Any] = {"side_to": old.side_to} if old.side_to else {}
    if "position" not in call.details:
        known["first_bay"] = old.first_bay
    if "loa" not in call.details and old.length >= len(call.hatches):
        metres = instance.quay.bay_length
        known |= {"loa": round(old.length * metres, 2)} if metres else {"length": old.length}
    return replace(call, details=known | dict(call.details))


def _read_among(instance: Instance, call: Call, assumed: list[str]) -> tuple[Instance, Vessel]:
    """Return the instance and the call's vessel, both counted from the earlier time 0."""
    options = ReadOptions(
        cranes=1,
        moves_per_hour=rate_of(instance),
        time_unit=instance.time_unit,
        bay_length=instance.quay.bay_length,
    )
    if instance.origin and "due" in call.details and "arrival" not in call.details:
        call = replace(call, details={**call.details, "arrival": instance.origin})
    notes: list[str] = []
    alone = instance_from_rows(call.rows(), instance.name, options, notes)
    assumed += [note for note in notes if "per hour" in note or "side_to" in note]
    (vessel,) = alone.vessels
    if alone.origin is None:
        return instance, vessel
    if instance.origin is None:
        raise InputError("the call has a date, but the times of the other vessels are numbers")
    if (moved := counted_from(instance, alone.origin)) is not instance:
        assumed.append(f"time 0 moves to {moved.clock(0)}")
    return moved, later(vessel, Clock.of(moved).time(alone.origin))
