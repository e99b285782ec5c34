"""The cases of a what-if: an instance with changes such as "more-gangs 2", or an edited copy."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from math import ceil

from qcsp.io.files import at, quoted
from qcsp.io.tables.cells import quantity
from qcsp.io.tables.dates import Clock
from qcsp.io.workbook.units import Ruler
from qcsp.model import InputError, Instance, Vessel, edits
from qcsp.model.errors import unknown, whole_number
from qcsp.model.history import with_outages
from qcsp.model.plan import Outage
from qcsp.model.validation import MAX_CRANES, MAX_WEIGHT

BASE = "base"

_TURNAROUND_IN_A_RUSH = 0.01  # of the largest weight, where turnaround has none of its own


@dataclass(frozen=True)
class Case:
    """One variant of the base instance.

    Attributes:
        instance: The instance with the changes, named as the case is.
        rushed: The vessels that are to finish as early as they can.
    """

    instance: Instance
    rushed: tuple[str, ...] = ()

    def weights(self, shared: Mapping[str, float]) -> Mapping[str, float]:
        """Return the weights to search under. A vessel's own weight needs turnaround to act on."""
        if self.rushed and not shared.get("turnaround"):
            return {**shared, "turnaround": _TURNAROUND_IN_A_RUSH * max(shared.values())}
        return shared


Cases = Iterable[str | Instance | Case] | Mapping[str, str | Instance | Case]


def cases_of(base: Instance, given: Cases) -> dict[str, Case]:
    """Return the cases by name, the base first, all counted from the same time 0."""
    if isinstance(given, str | Instance):
        given = [given]
    pairs = given.items() if isinstance(given, Mapping) else (("", each) for each in given)
    cases = {BASE: Case(base)}
    for label, each in pairs:
        if not isinstance(each, str | Instance | Case):
            raise InputError(f"a case is an Instance or a change in words, not {quoted(each)}")
        case = changed(base, each, Clock.of(base)) if isinstance(each, str) else each
        case = Case(case) if isinstance(case, Instance) else case
        name = label or case.instance.name
        cases[f"{name} ({len(cases)})" if name in cases else name] = case
        with at(name):
            _check_clocks(base, case.instance)
    if len(cases) == 1:
        raise InputError("there is nothing to compare; give a change or an edited copy")
    instances = [replace(case.instance, name=name) for name, case in cases.items()]
    if origins := [each.origin for each in instances if each.origin]:
        instances = [edits.counted_from(each, min(origins)) for each in instances]
    return {each.name: replace(cases[each.name], instance=each) for each in instances}


def changed(base: Instance, text: str, clock: Clock) -> Case:
    """Return the case of one change, or of several between semicolons."""
    case = Case(base)
    for part in text.split(";"):
        word, _, argument = part.strip().partition(" ")
        if word not in CHANGES:
            raise unknown("change", word, CHANGES)
        form, change = CHANGES[word]
        subject, _, value = argument.rpartition("=") if "=" in form else (argument, "", argument)
        with at(f"--{part.strip()}"):
            if not (subject.strip() and value.strip()):
                raise InputError(f"write it as {form}")
            instance = change(case.instance, subject.strip(), value.strip(), clock)
        rushed = [_vessel(instance, subject.strip()).name] if word == "rush" else []
        case = Case(instance, (*case.rushed, *rushed))
    return replace(case, instance=replace(case.instance, name=text))


def _check_clocks(base: Instance, copy: Instance) -> None:
    if (base.origin is None) != (copy.origin is None):
        raise InputError("of this copy and the base, one has dates and the other has numbers")
    if base.time_unit != copy.time_unit:
        raise InputError(
            f"it counts time in units of {copy.time_unit} s, and the base in units of "
            f"{base.time_unit} s; read both with the same --time-unit"
        )


def _more_gangs(instance: Instance, count: str, *_: object) -> Instance:
    return edits.with_more_gangs(instance, _whole(count, -MAX_CRANES, MAX_CRANES))


def _more_cranes(instance: Instance, count: str, *_: object) -> Instance:
    for _crane in range(_whole(count, 1, MAX_CRANES)):
        instance = edits.with_further_crane(instance)
    return instance


def _without(instance: Instance, crane: str, *_: object) -> Instance:
    return edits.without_crane(instance, _named("crane", crane, instance.crane_index))


def _down(instance: Instance, name: str, period: str, clock: Clock) -> Instance:
    crane = instance.cranes[instance.crane_index[_named("crane", name, instance.crane_index)]]
    period, _, place = period.partition("@")
    first, _, last = period.rpartition("..")
    start = clock.read(first.strip()) if first else 0
    end = clock.read(last.strip(), start)
    bay = _bay(instance, place) if place else crane.bay
    times = f"from {clock.show(start)} to {clock.show(end)}"
    logging.getLogger("qcsp").info(
        "%s is down %s, at %s.", crane.name, times, instance.quay.mark(bay)
    )
    return with_outages(instance, [Outage(crane.name, start, end, bay)])


def _delay(instance: Instance, name: str, duration: str, clock: Clock) -> Instance:
    vessel = _vessel(instance, name)
    delayed = edits.later(vessel, ceil(clock.exact_duration(duration)))
    return edits.with_vessel(instance, replace(delayed, due=vessel.due, deadline=vessel.deadline))


def _berth(instance: Instance, name: str, place: str, _: Clock) -> Instance:
    vessel = _vessel(instance, name)
    if place.lower() == "free":
        anywhere = 1, instance.quay.bays + 1 - vessel.length
        preferred = vessel.preferred_bay if vessel.positions else vessel.first_bay
        vessel = replace(vessel, positions=anywhere, preferred_bay=preferred)
    else:
        bay, last = _bay(instance, place), instance.quay.bays + 1 - vessel.length
        if bay > last:
            raise InputError(
                f"it would lie off the quay; its last place is {instance.quay.mark(last)}"
            )
        vessel = vessel.moored(bay, vessel.earliest_berthing)
    return edits.with_vessel(instance, vessel)


def _cap(instance: Instance, name: str, count: str, _: Clock) -> Instance:
    vessel = replace(_vessel(instance, name), max_cranes=_whole(count, 1, MAX_CRANES))
    return edits.with_vessel(instance, vessel)


def _priority(instance: Instance, name: str, weight: str, _: Clock) -> Instance:
    vessel = replace(_vessel(instance, name), weight=_whole(weight, 1, MAX_WEIGHT))
    return edits.with_vessel(instance, vessel)


def _rush(instance: Instance, name: str, _: str, clock: Clock) -> Instance:
    return _priority(instance, name, str(MAX_WEIGHT), clock)


CHANGES: Mapping[str, tuple[str, Callable[[Instance, str, str, Clock], Instance]]] = {
    "more-gangs": ("N", _more_gangs),
    "more-cranes": ("N", _more_cranes),
    "without": ("CRANE", _without),
    "down": ("CRANE=FROM..TO", _down),
    "delay": ("VESSEL=TIME", _delay),
    "berth": ("VESSEL=PLACE", _berth),
    "cap": ("VESSEL=N", _cap),
    "priority": ("VESSEL=WEIGHT", _priority),
    "rush": ("VESSEL", _rush),
}
"""By its word, the form of each change's argument and the function that makes the change."""


def _vessel(instance: Instance, name: str) -> Vessel:
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    return vessels[_named("vessel", name, vessels)]


def _named(kind: str, text: str, names: Mapping[str, object]) -> str:
    """Return the name that the text is, or the only one of which it is some words."""
    if text in names:
        return text
    found = [name for name in names if f" {text.casefold()} " in f" {name.casefold()} "]
    if found[1:]:
        raise InputError(f"{text!r} could be {' or '.join(map(repr, found))}; give the whole name")
    if not found:
        raise unknown(kind, text, names)
    return found[0]


def _whole(text: str, least: int, most: int) -> int:
    try:
        return whole_number("the number", int(text), least, most)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{quoted(text)} is not a whole number") from None


def _bay(instance: Instance, place: str) -> int:
    """Return the bay that a number names, or that begins nearest to a mark such as "320m"."""
    number, unit = quantity(place.strip())
    if unit in (None, "bays"):
        return _whole(place, -instance.quay.bays, 2 * instance.quay.bays)
    if instance.quay.bay_length is None:
        raise InputError("the length of a bay is not known; give a bay's number, or --bay-length")
    return round(Ruler.of(instance.quay.bay_length, []).bays(number, str(unit))) + 1
