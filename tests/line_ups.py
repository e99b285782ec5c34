"""Random instances that mix all three formats, and every choice of a tiny one."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

from hypothesis import strategies as st

from qcsp import Berth, Shift, free_berths
from qcsp.model.choices import with_choices
from qcsp.testing import instances


@st.composite
def line_ups(draw, **sizes):
    instance = draw(instances(**sizes))
    names = [vessel.name for vessel in instance.vessels]
    free = draw(st.lists(st.sampled_from(names), unique=True))
    instance = free_berths(instance, free, turns_only=draw(st.integers(0, 3)) == 0)
    vessels = [
        replace(
            v,
            weight=draw(st.integers(1, 3)),
            preferred_bay=draw(st.sampled_from([None, v.preferred_bay])),
        )
        for v in instance.vessels
    ]
    times = sorted(draw(st.sets(st.integers(0, 25), max_size=4)))
    gangs = st.none() | st.integers(0, len(instance.cranes))
    shifts = [Shift(start, end, draw(gangs)) for start, end in pairwise(times)]
    return replace(instance, quay=replace(instance.quay, shifts=shifts), vessels=vessels)


def every_choice(instance):
    """Yield the ordinary instance of every place, turn and roster. All vessels must be free."""
    names, cranes = [vessel.name for vessel in instance.vessels], range(len(instance.cranes))
    places = product(*map(instance.positions_for, instance.vessels))
    rosters = product(*(combinations(cranes, shift.gangs) for shift in instance.quay.shifts))
    for bays, turns, manned in product(places, permutations(instance.vessels), rosters):
        bay_of, berths = dict(zip(names, bays, strict=True)), {}
        for vessel in turns:
            first = bay_of[vessel.name]
            after = [
                berths[other.name].berthing + 1
                for other in turns[: len(berths)]
                if first - other.length < bay_of[other.name] < first + vessel.length
            ]
            berths[vessel.name] = Berth(first, max([vessel.arrival, *after]))
        unmanned = {
            crane.name: [
                (shift.start, shift.end)
                for shift, own in zip(instance.quay.shifts, manned, strict=True)
                if k not in own
            ]
            for k, crane in enumerate(instance.cranes)
        }
        yield with_choices(instance, berths, unmanned)
