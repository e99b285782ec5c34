from hypothesis import assume, given
from hypothesis import strategies as st

import qcsp
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.search.initial import vessel_by_vessel
from qcsp.testing import instances


@given(instances(), st.sampled_from([WholeQuayProblem, PerVesselProblem]), st.integers(0, 1))
def test_the_first_list_gives_a_legal_plan(instance, kind, way):
    assume(instance.tasks)
    problem = kind(instance)
    plan = problem.plan_of(vessel_by_vessel(problem.arrays, way))
    assert qcsp.check(instance, plan).faults == ()


def test_each_vessel_is_shared_equally_by_the_cranes_alongside():
    vessels = [qcsp.Vessel.from_work("A", 1, [9, 1, 1, 1]), qcsp.Vessel.from_work("B", 5, [2] * 4)]
    cranes = [qcsp.Crane(str(bay), bay) for bay in (1, 3, 5, 7)]
    problem = WholeQuayProblem(qcsp.Instance(qcsp.Quay(8, 0, rail=None), cranes, vessels))
    jobs = vessel_by_vessel(problem.arrays, 0)
    assert [jobs["moves"][jobs["crane"] == k].sum() for k in range(4)] == [6, 6, 4, 4]
