from hypothesis import given
from hypothesis import strategies as st

from qcsp import Instance, Quay
from qcsp.generators import spread_cranes


def test_each_crane_is_in_the_middle_of_its_stretch():
    assert [crane.bay for crane in spread_cranes(3, Quay(15))] == [3, 8, 13]


@given(st.integers(1, 20), st.integers(0, 3), st.integers(0, 50))
def test_cranes_that_fit_start_legally(count, margin, spare):
    quay = Quay((count - 1) * (margin + 1) + 1 + spare, margin)
    assert len(Instance(quay, spread_cranes(count, quay), ()).cranes) == count
