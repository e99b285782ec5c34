from dataclasses import replace
from itertools import pairwise

import pytest
from any_plans import planned_instances
from hypothesis import given
from odd_plans import ODD_PLANS, off_the_quay, sample
from planner_plans import real_cranes

import qcsp
from qcsp.model import TimeOff
from qcsp.model.figures import crane_figures
from qcsp.plotting.scene import Leg, scene_of


def test_a_crane_waits_only_between_being_ready_and_its_last_job():
    first, _, last = scene_of(*sample("give-way")).tracks
    assert first.legs == [Leg("wait", 0, 3, 1, 1), Leg("travel", 3, 9, 1, 4)]
    assert [leg.activity for leg in last.legs] == ["off duty", "travel", "off duty"]


@given(planned_instances(real_cranes=True))
def test_what_is_drawn_adds_up_to_the_figures(planned):
    scene = scene_of(*planned)
    for track, figures in zip(scene.tracks, crane_figures(*planned), strict=True):
        legs = [leg for leg in track.legs if leg.end <= (figures.finish or 0)]
        waits = [leg for leg in legs if leg.activity != "travel" and leg.start >= track.crane.ready]
        assert sum(leg.end - leg.start for leg in waits) == figures.wait
        travel = sum(leg.end - leg.start for leg in track.legs if leg.activity == "travel")
        assert travel == figures.move or any(c.parkings for c in scene.instance.cranes)
        spells = [spell for queued in track.queue for spell in queued.spells]
        assert sum(end - start for start, end in spells) == figures.work
        pieces = [*spells, *((leg.start, min(leg.end, scene.end)) for leg in track.legs)]
        spans = sorted((start, end) for start, end in pieces if start < end)
        edges = [(0, 0), *spans, (scene.end, scene.end)]
        assert all(before[1] == after[0] for before, after in pairwise(edges))


def test_a_corner_in_the_middle_of_a_job_is_no_waiting():
    instance, plan = sample("ten-bays")
    start, *rest = plan.paths["QC1"]
    cornered = replace(plan, paths={**plan.paths, "QC1": (start, (3, 4), (5, 4), *rest)})
    assert scene_of(instance, cornered).tracks[0].legs == scene_of(instance, plan).tracks[0].legs


def test_the_scene_takes_in_cranes_beyond_the_quay():
    assert scene_of(*off_the_quay()).bays == (-3, 9)


def test_a_name_goes_where_no_job_is():
    assert [stay.clearing for stay in scene_of(*sample("ten-bays")).stays] == [
        (3, 0, 22),
        (9, 0, 24),
    ]


@pytest.mark.parametrize("case", ODD_PLANS)
def test_a_completed_plan_is_legal(case):
    instance, plan = ODD_PLANS[case]()
    whole = scene_of(instance, plan).plan
    assert qcsp.check(instance, whole).faults == ()
    assert whole.paths.keys() == {crane.name for crane in instance.cranes}


def test_a_plan_for_another_instance_is_refused():
    with pytest.raises(qcsp.InputError, match="does not fit the instance"):
        scene_of(sample("give-way")[0], sample("ten-bays")[1])


def test_time_off_is_a_pause_a_parking_or_a_break():
    paused, parked, resting = scene_of(*real_cranes()).tracks
    assert paused.legs == [Leg("pause", 30, 45, 2, 2)]
    assert parked.legs[:2] == [Leg("wait", 0, 10, 6, 6), Leg("parked", 10, 40, 6, 6)]
    assert Leg("break", 30, 45, 10, 10) in resting.legs


def test_a_parking_months_ahead_does_not_stretch_the_picture():
    instance, plan = sample("ten-bays")
    first = replace(instance.cranes[0], off=[TimeOff(90_000, 90_100, bay=3)])
    scene = scene_of(replace(instance, cranes=[first, *instance.cranes[1:]]), qcsp.Plan(plan.jobs))
    assert (scene.end, scene.tracks[0].last_bay) == (24, 1)
