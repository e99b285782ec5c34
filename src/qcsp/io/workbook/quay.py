"""The quay and its cranes: from the options first, then from the files, then by default."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from qcsp.generators import spread_cranes
from qcsp.io.files import at
from qcsp.io.options import TABLE_OPTIONS, ReadOptions, Settings, flag
from qcsp.io.tables.dates import Clock
from qcsp.io.tables.headers import plain
from qcsp.io.workbook.cranes import read_cranes, read_outages, rows_by_crane
from qcsp.io.workbook.find_sheets import Fleet, fleet_in_file
from qcsp.io.workbook.periods import PeriodClock, horizon_of, without_overlaps
from qcsp.io.workbook.shifts import read_shifts
from qcsp.io.workbook.units import DURATIONS, Ruler
from qcsp.io.workbook.workloads import DEFAULT_MOVES_PER_HOUR
from qcsp.model import Crane, InputError, Instance, Quay, TimeOff, Vessel
from qcsp.model.errors import whole_number
from qcsp.model.validation import MAX_CRANES


def with_options(instance: Instance, options: ReadOptions, assumed: list[str]) -> Instance:
    """Return the instance of a file that is complete in itself, with what the options replace."""
    cranes_file = Path(options.cranes) if isinstance(options.cranes, str | PathLike) else None
    for name in options.given(*TABLE_OPTIONS):
        if not (cranes_file and name in ("date_order", "columns")):
            raise InputError(f"{flag(name)} is for tables, and this file is not one")
    if options.given().keys() <= {"encoding", "choose"}:
        return options.freed(instance)
    fleet, settings = Fleet(), Settings().under(options)
    if cranes_file:
        fleet, settings = fleet_in_file(cranes_file, Settings(), options, assumed)
    if options.cranes is not None:
        assumed.append("--cranes replaces the file's own cranes")
    stated = settings.bay_length
    ruler = Ruler.of(instance.quay.bay_length if stated is None else stated, assumed)
    equipment = Equipment(fleet, settings, Clock.of(instance, settings.date_order), ruler, assumed)
    quay, cranes = equipment.for_vessels(instance.vessels, instance)
    for name, new in vars(quay).items():
        if name == "rail" or (old := getattr(instance.quay, name)) in (new, None, ()):
            continue
        is_long = name in ("shifts", "data")
        assumed.append(
            f"the file's own {name} are replaced"
            if is_long
            else f"{name} is {new}, in place of the file's {old}"
        )
    fleet.mention_unread(assumed)
    return options.freed(replace(instance, quay=quay, cranes=cranes))


def furthest_bay(vessel: Vessel) -> int:
    """Return the highest bay of the quay that a vessel may take up."""
    return vessel.positions[1] + vessel.length - 1 if vessel.positions else vessel.last_bay


def crane_names(fleet: Fleet, settings: Settings) -> list[str]:
    if fleet.table:
        with fleet.at_file():
            return list(rows_by_crane(fleet.table))
    return [] if settings.cranes is None else [f"QC{n + 1}" for n in range(_count(settings))]


@dataclass(frozen=True)
class Equipment:
    """All that the tables and the options say of a quay and its cranes."""

    fleet: Fleet
    settings: Settings
    clock: Clock
    ruler: Ruler
    assumed: list[str]

    def for_vessels(
        self, vessels: Sequence[Vessel], old: Instance | None = None
    ) -> tuple[Quay, tuple[Crane, ...]]:
        """Return the quay and the cranes. What is not stated is as in `old`, or the default."""
        last_bay = max([1, *map(furthest_bay, vessels)])
        clock = PeriodClock(self.clock, horizon_of(vessels), self.assumed)
        cranes = list(old.cranes) if old and self.settings.cranes is None else []
        if self.fleet.table:
            if isinstance(self.settings.cranes, int):
                self.assumed.append("the table of cranes replaces the setting cranes")
            with self.fleet.at_file():
                cranes = read_cranes(self.fleet.table, clock, self.ruler, last_bay)
        fields = self._quay_fields()
        if self.fleet.shifts or self.settings.shifts:
            gangs = fields.get("gangs", old and old.quay.gangs)
            fields["shifts"] = read_shifts(self.fleet.shifts, self.settings.shifts, gangs, clock)
        if self.fleet.table and self.ruler.bay_length and "bay" not in self.fleet.table.used:
            margin = fields.get("safety_margin", (old.quay if old else Quay).safety_margin)
            cranes = self._spaced(cranes, margin + 1)
        if self.fleet.table and any(crane.rate for crane in cranes) and "rate" not in fields:
            fields["rate"] = self._standard_rate(cranes, old)
        if old:
            quay = changed_quay(old.quay, fields)
        else:
            parked = [off.bay or 0 for crane in cranes for off in crane.off if "rail" not in fields]
            last_bay = max([last_bay, *(crane.bay for crane in cranes), *parked])
            quay = self._new_quay(fields, last_bay, 0 if cranes else _count(self.settings))
        if not cranes:
            cranes = list(spread_cranes(_count(self.settings), quay))
            bays = ", ".join(str(crane.bay) for crane in cranes)
            self.assumed.append(
                f"the cranes are spread evenly, at bays {bays}, and ready at time 0"
            )
        cranes = self._with_times_off(cranes, clock)
        with self.fleet.at_file():  # Judged alone, so that a fault is laid to the right file.
            return quay, Instance(quay, tuple(cranes), ()).cranes

    def _quay_fields(self) -> dict[str, Any]:
        settings = self.settings
        fields = settings.given("gangs", "data")
        for name, value in settings.given("bays", "safety_margin", *DURATIONS).items():
            with at(flag(name)):
                read = self.clock.duration if name in DURATIONS else self.ruler.span
                fields[name] = read(value)
        if self.clock.has_real_unit and (given := [name for name in DURATIONS if name in fields]):
            shown = (f"{name} is {self.clock.show_duration(fields[name])}" for name in given)
            self.assumed.append(", ".join(shown))
        if settings.gantry_speed is not None:
            seconds = self.ruler.seconds_per_bay(settings.gantry_speed)
            fields["travel_time"] = units = self.clock.units(seconds)
            self.assumed.append(
                f"a crane travels one bay in {float(seconds):.1f} s, "
                f"rounded up to {units * self.clock.unit} s (--time-unit)"
            )
        if settings.quay_rail is not None:
            with at("quay_rail"):
                is_endless = plain(settings.quay_rail) in ("endless", "none", "noends")
                fields["rail"] = None if is_endless else self.ruler.rail(settings.quay_rail)
        if settings.standard_rate is not None:  # It must be the one at which the moves were timed.
            fields["rate"] = settings.moves_per_hour or settings.standard_rate
        if self.ruler.bay_length:
            fields["bay_length"] = float(self.ruler.bay_length)
        return fields

    def _standard_rate(self, cranes: list[Crane], old: Instance | None) -> float:
        """Return the rate that the cranes' own are measured against."""
        if old and old.quay.rate != Quay.rate:
            return old.quay.rate
        rate = self.settings.moves_per_hour or DEFAULT_MOVES_PER_HOUR
        if all(10 * (crane.rate or 0) <= rate for crane in cranes):
            raise InputError(
                "the cranes' rates look like factors; give them in moves an hour, "
                "or add a column standard_rate with the rate that they are measured against"
            )
        self.assumed.append(
            f"work is timed at {rate:g} moves per hour, and each crane's rate scales it"
        )
        return rate

    def _spaced(self, cranes: list[Crane], pitch: int) -> list[Crane]:
        """Return the cranes, each moved by a bay if rounding from metres has left it too close."""
        for index in range(1, len(cranes)):
            if cranes[index].bay == (bay := cranes[index - 1].bay + pitch) - 1:
                self.assumed.append(
                    f"crane {cranes[index].name!r} starts at bay {bay}, to keep its margin"
                )
                cranes[index] = replace(cranes[index], bay=bay)
        return cranes

    def _new_quay(self, fields: dict[str, Any], last_bay: int, to_spread: int) -> Quay:
        usual = Quay(last_bay, travel_time=self.clock.duration(Quay.travel_time))
        quay = changed_quay(usual, fields)
        extent = "up to the last vessel or crane"
        if "bays" not in fields and to_spread * quay.pitch > last_bay:
            quay = changed_quay(quay, {"bays": to_spread * quay.pitch})
            extent = "so that the cranes have room"
        travel = quay.travel_time
        defaults = {
            "bays": f"the quay has {quay.bays} bays, {extent}",
            "safety_margin": f"the safety margin is {quay.safety_margin} bay",
            "travel_time": f"the travel time is "
            f"{self.clock.show_duration(travel) if self.clock.has_real_unit else travel} per bay",
        }
        self.assumed.extend(
            f"{text} ({flag(name)})" for name, text in defaults.items() if name not in fields
        )
        return quay

    def _with_times_off(self, cranes: list[Crane], clock: PeriodClock) -> list[Crane]:
        offs: dict[str, list[TimeOff]] = defaultdict(list)
        names = [crane.name for crane in cranes]
        for table, are_breaks in self.fleet.outages:
            for name, off in read_outages(table, clock, self.ruler, names, are_breaks=are_breaks):
                offs[name].append(off)
        with at(flag("breaks")):
            breaks = list(clock.repeated_in(self.settings.breaks or ""))
        if breaks:
            self.assumed.append(
                f"the breaks repeat until {self.clock.show(max(off.end for off in breaks))}"
            )
        for index, crane in enumerate(cranes):
            with at(f"crane {crane.name!r}"):
                cranes[index] = replace(
                    crane, off=without_overlaps([*crane.off, *offs[crane.name], *breaks])
                )
        return cranes


def _count(settings: Settings) -> int:
    if settings.cranes is None:
        raise InputError(
            "the table does not say which cranes there are; "
            "give --cranes N or --cranes FILE, or in xlsx add a sheet 'cranes'"
        )
    return whole_number("the number of cranes", settings.cranes, 1, MAX_CRANES)


def changed_quay(quay: Quay, changes: dict[str, Any]) -> Quay:
    fields = dict(vars(quay))
    if quay.rail == (1, quay.bays):
        del fields["rail"]  # so that it follows the quay's length
    return Quay(**fields | changes)
