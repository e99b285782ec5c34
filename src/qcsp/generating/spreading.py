"""Start bays for cranes of which only the number is known."""

from qcsp.model import Crane, InputError, Quay
from qcsp.model.errors import whole_number
from qcsp.model.limits import MAX_CRANES


def spread_cranes(count: int, quay: Quay) -> tuple[Crane, ...]:
    """Cranes QC1, QC2, ..., each in the middle of an equal stretch of the quay."""
    count = whole_number("the number of cranes", count, 1, MAX_CRANES)
    left, right = quay.rail or (1, quay.bays)
    room = right - left + 1
    needed = (count - 1) * quay.pitch + 1
    if quay.rail and room < needed:
        raise InputError(
            f"{count} cranes need {needed} bays with safety_margin {quay.safety_margin}, "
            f"and there are {room}; give fewer cranes or more bays"
        )
    if room >= count * quay.pitch:
        bays = [left + (2 * k + 1) * room // (2 * count) for k in range(count)]
    else:
        bays = [left + (room - needed) // 2 + k * quay.pitch for k in range(count)]
    return tuple(Crane(f"QC{number}", bay) for number, bay in enumerate(bays, 1))
