"""The limits of an instance, and the checks with which the model validates its fields."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from immutabledict import immutabledict

from qcsp.model.errors import InputError, unknown, whole_number

# The largest instance accepted. Within these limits every time fits a 64-bit integer.
MAX_BAYS = 5_000
MAX_CRANES = 128
MAX_TASKS = 20_000
MAX_VESSELS = MAX_TASKS
MAX_TIME = 10**9
MAX_PLAN_TIME = 2**62  # A plan's times are sums of the instance's.
MAX_MOVES = MAX_TIME  # of one task
MAX_MARGIN = 100
MAX_POSITION = 20_000  # of a crane or a rail end, either side of bay 0
MAX_TIMES_OFF = 10_000  # of one crane: nine years of three breaks a day
MAX_SHIFTS = 3_000  # Each may become a time off of a crane.
MAX_WEIGHT = 1_000  # of a vessel
MAX_RATE = 5_000
MAX_RATE_DECIMALS = 6
MAX_SLOWNESS = 1_000  # the quay's rate over a crane's
MAX_TIME_UNIT = 60  # seconds
MAX_BAY_LENGTH = 1_000  # metres

NO_DATA: Mapping[str, Any] = immutabledict()


def named(kind: str, name: object) -> str:
    """Check a name, and return how messages refer to its owner, such as "crane 'QC1'"."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind}'s name must be text that is not empty, not {name!r}")
    return f"{kind} {name!r}"


def store(record: object, field: str, value: object) -> None:
    """Set a field of a frozen dataclass."""
    object.__setattr__(record, field, value)


def store_whole(record: object, place: str, **ranges: tuple[int, int]) -> None:
    """Check that each field is a whole number in its range, and store it as a plain int."""
    for field, (least, most) in ranges.items():
        store(record, field, whole_number(f"{place}: {field}", getattr(record, field), least, most))


def store_optional_whole(record: object, place: str, **ranges: tuple[int, int]) -> None:
    """Do as `store_whole` does, for fields that may be None."""
    given = {field: span for field, span in ranges.items() if getattr(record, field) is not None}
    store_whole(record, place, **given)


def store_names(record: object, place: str, **kinds: str) -> None:
    """Store each field, a list of names of the given kind, as a tuple."""
    for field, kind in kinds.items():
        names = getattr(record, field)
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise InputError(f"{place}: {field} must be a list of {kind} names, not {names!r}")
        store(record, field, tuple(names))


def store_data(record: Any, place: str) -> None:
    """Store a read-only copy of the user's `data`, which must be a JSON object."""
    if record.data is NO_DATA:
        return
    if not isinstance(record.data, Mapping):
        raise InputError(f"{place}: data must be a JSON object, not {record.data!r}")
    try:
        copy = json.loads(json.dumps(dict(record.data), allow_nan=False))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{place}: data holds what JSON cannot: {error}") from None
    store(record, "data", immutabledict(copy) if copy else NO_DATA)


def check_choices(record: object, place: str, **choices: tuple[str, ...]) -> None:
    """Check that each field is None or one of its choices."""
    for field, known in choices.items():
        if (value := getattr(record, field)) not in (None, *known):
            raise InputError(f"{place}: {unknown(field, value, known)}")


def positive_number(place: str, value: object, most: int) -> float:
    """Return the value as a plain int if it is whole, else as a float."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or value != value:
        raise InputError(f"{place} must be a number, not {value!r}")
    if value <= 0:
        raise InputError(f"{place} must be above 0, not {value}")
    if not value <= most:
        raise InputError(f"{place} is {value}; the limit is {most:,}")
    number = float(value)
    return int(number) if number.is_integer() else number


def checked_rate(place: str, value: object) -> float:
    """Return a rate. It has few decimals, so that its float prints just as it was given."""
    rate = positive_number(f"{place}: rate", value, MAX_RATE)
    if not rate or round(rate, MAX_RATE_DECIMALS) != rate:
        raise InputError(f"{place}: rate {value} has over {MAX_RATE_DECIMALS} decimals; round it")
    return rate


def checked_rail(place: str, rail: object) -> tuple[int, int]:
    if not isinstance(rail, Iterable):
        raise InputError(f"{place}: rail must be [left end, right end], not {rail!r}")
    ends = [whole_number(f"{place}: rail", end, -MAX_POSITION, MAX_POSITION) for end in rail]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{place}: rail must be [left end, right end], not {ends}")
    return ends[0], ends[1]


def refuse_repeats(things: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{things} have the duplicate name {name!r}")
