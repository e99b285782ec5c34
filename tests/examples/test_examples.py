import pytest

import qcsp


def test_forty_bays_has_two_vessels_in_turn(forty_bays):
    assert (forty_bays.quay.bays, len(forty_bays.cranes), len(forty_bays.vessels)) == (40, 10, 5)
    assert [v.name for v in forty_bays.calls if (v.first_bay, v.last_bay) == (20, 30)] == [
        "V3",
        "V4",
    ]


def test_an_unknown_example_is_refused():
    with pytest.raises(qcsp.InputError, match="did you mean 'ten-bays'"):
        qcsp.example("ten_bays")
