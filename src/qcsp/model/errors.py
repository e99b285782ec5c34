"""The errors that users meet, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qcsp.model.plan import Plan


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class InfeasibleError(InputError):
    """No plan was found that keeps the constraints.

    Attributes:
        plan: The plan that breaks them least. It keeps the rules of the quay, and its
            `constraints` says by how much it breaks each constraint.
    """

    def __init__(self, plan: "Plan") -> None:
        super().__init__(plan)
        self.plan = plan

    def __str__(self) -> str:
        broken = {name: value for name, value in self.plan.constraints.items() if value > 0}
        each = ", ".join(f"{name} by {value:.10g}" for name, value in broken.items())
        return (
            "no plan was found that keeps the constraints; the least violation is "
            f"{sum(broken.values()):.10g}: {each}. "
            + (self.plan.proof or "A longer search may find one")
        )


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not a known one, with the closest known name."""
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
    """Return the text with control characters escaped, so that no file steers the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def whole_number(place: str, value: object, least: int, most: int | None = None) -> int:
    """Return the value as a plain int, or raise an error that names `place` and the fault."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{place} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{place} must be at least {least:,}, not {number:,}")
    if most is not None and number > most:
        raise InputError(f"{place} is {number:,}; the limit is {most:,}")
    return number
