"""The one error that bad input raises, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the likeliest remedy."""
    choices = list(known)
    close = get_close_matches(str(name).lower(), choices, n=1)
    if close:
        remedy = f"did you mean {close[0]!r}?"
    elif choices:
        remedy = f"choose from {', '.join(choices[:20])}{', ...' if choices[20:] else ''}"
    else:
        remedy = "there are none"
    return InputError(f"unknown {kind} {name!r}; {remedy}")


def printable(text: str) -> str:
    """On one line, with nothing that could steer a terminal: names come from files."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def whole_number(place: str, value: object, least: int, most: int | None = None) -> int:
    """Return the value as a plain int, or say why it will not do."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{place} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{place} must be at least {least:,}, not {number:,}")
    if most is not None and number > most:
        raise InputError(f"{place} is {number:,}; the limit is {most:,}")
    return number
