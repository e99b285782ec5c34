"""A call that is known by its moves in each hatch, and how it joins the calls of an instance."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from qcsp.io.files import WARNING, at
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

_TIMES = ("arrival", "due")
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

    def instance(self, options: ReadOptions, assumed: list[str]) -> Instance:
        """Return the call alone at a quay."""
        try:
            return instance_from_rows(self.rows(), self.name, options, assumed)
        except InputError as error:  # The user has never seen these rows.
            raise InputError(re.sub(r"^row \d+[,:] ", "", str(error))) from None


def with_call(
    instance: Instance, call: Call, assumed: list[str], clock: Clock | None = None
) -> Instance:
    """Return the instance with the call, read at the instance's own rate.

    A vessel that is there already gets the call's moves and details, and keeps the rest. Time 0
    moves if the call comes earlier, and the quay grows if the call lies past its end. Times in
    text are read by the `clock` of the instance's file.
    """
    old = listed_vessel(instance, call, assumed)
    new = _vessel_of(_completed(call, old, instance), instance, assumed)
    if old is not None:
        fields = ["tasks", "length", "bay_names", "estimated", "side_to"]
        if call.details.keys() & {"first_bay", "position"}:
            fields += ["first_bay", "positions", "preferred_bay"]
        new = replace(old, **{name: getattr(new, name) for name in fields})
    clock = clock or Clock.of(instance)
    times = _times(call, clock, new.arrival)
    if (early := -times.get("arrival", 0)) > 0:
        instance, new = counted_from(instance, clock.moment(-early)), later(new, early)
        times = {name: time + early for name, time in times.items()}
        assumed.append(f"time 0 moves to {instance.clock(0)}")
    if "arrival" in times:
        new = replace(new, arrival=times["arrival"], berthing=None)
    new = replace(new, due=times.get("due", new.due))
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


def _vessel_of(call: Call, instance: Instance, assumed: list[str]) -> Vessel:
    """Return the call's vessel, without its times, as the instance's own table would give it."""
    options = ReadOptions(
        cranes=1,
        moves_per_hour=rate_of(instance),
        time_unit=instance.time_unit,
        bay_length=instance.quay.bay_length,
    )
    details = {name: value for name, value in call.details.items() if name not in _TIMES}
    notes: list[str] = []
    (vessel,) = replace(call, details=details).instance(options, notes).vessels
    assumed += [note for note in notes if "per hour" in note or "side_to" in note]
    return vessel


def _times(call: Call, clock: Clock, arrival: int) -> dict[str, int]:
    """Return the times that the user gave. The due time is the first such after the arrival."""
    times: dict[str, int] = {}
    for name in (name for name in _TIMES if name in call.details):
        given, earliest = call.details[name], times.get("arrival", arrival) * (name == "due")
        with at(f"--{name}"):
            times[name] = given if isinstance(given, int) else clock.read(given, earliest)
            if name == "due" and times[name] < earliest:
                raise InputError(f"it is before the arrival at {clock.show(earliest)}")
    return times
