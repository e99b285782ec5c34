from dataclasses import replace

import pytest

import qcsp
from qcsp.benchmarks import fronts, load, reference_front


@pytest.mark.parametrize("name", fronts.SETS_WITH_FRONTS)
def test_every_quay_of_the_set_has_a_front(name):
    assert all(fronts._file(instance).exists() for instance in load(name))


@pytest.mark.parametrize("name", ["whole-quay/quay-16x4-3", "staggered/quay-24x6-19"])
def test_a_reference_front_is_legal_and_has_the_best_known_plan(name):
    quays = load(name)
    front = reference_front(quays[0])
    assert all(qcsp.check(quays[0], plan) for plan in front)
    assert front.merge() == front
    assert front.pick().weighted <= quays.reference[quays[0].name]


def test_an_instance_is_recognised_by_its_content():
    (instance,) = load("whole-quay/quay-16x4-3")
    assert reference_front(replace(instance, name="mine"))[0].instance == "mine"
    assert reference_front(replace(instance, cranes=instance.cranes[:-1])) is None
