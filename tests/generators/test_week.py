from dataclasses import replace

import pytest

import qcsp


def test_a_week_repeats_and_has_decks_holds_breaks_and_caps():
    week = qcsp.generate_week(gangs=7, seed=3)
    assert week == qcsp.generate_week(gangs=7, seed=3) != qcsp.generate_week(gangs=7, seed=4)
    assert 12 <= len(week.calls) <= 26 and week.calls[-1].arrival < 7 * 24 * 3600
    assert all(vessel.max_cranes >= 2 and vessel.due > vessel.arrival for vessel in week.calls)
    assert sum(bool(task.after) for _, task in week.tasks) > len(week.tasks) / 2
    assert len({crane.rate for crane in week.cranes}) > 1 and week.cranes[0].off


def test_the_fields_of_format_3_are_added_to_the_same_calls():
    plain = qcsp.generate_week(gangs=7, seed=3)
    full = qcsp.generate_week(gangs=7, seed=3, priorities=True, free_berths=True, shifts=True)
    assert set(full.open_choices) == {"vessel.positions", "quay.shifts"}
    assert [shift.gangs for shift in full.quay.shifts[:3]] == [7, 7, 6]
    assert any(v.weight > 1 for v in full.calls) and any(v.deadline for v in full.calls)
    bare = {"weight": 1, "deadline": None, "positions": None, "preferred_bay": None}
    assert tuple(replace(vessel, **bare) for vessel in full.vessels) == plain.vessels


@pytest.mark.parametrize("bays", [1, 2, 3, 9])
def test_a_short_quay_gets_ships_that_fit(bays):
    week = qcsp.generate_week(bays=bays, vessels=3)
    assert qcsp.check(week, qcsp.solve(week, algorithm="greedy"))


@pytest.mark.parametrize("sizes", [{"load": 0}, {"gangs": 0}, {"vessels": -1}, {"cranes": 70}])
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(qcsp.InputError):
        qcsp.generate_week(**sizes)
