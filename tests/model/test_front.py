import subprocess
import sys
from dataclasses import replace

import pytest

from qcsp import Front, InputError, Plan
from qcsp.model import DEFAULT_WEIGHTS
from qcsp.model.objectives import weighted_sum


def front_of(*points):
    figures = [dict(zip(("makespan", "move", "wait"), point, strict=True)) for point in points]
    plan = Plan((), weights=DEFAULT_WEIGHTS, lower_bound=24.0)
    return Front(
        replace(plan, objectives=each, weighted=weighted_sum(DEFAULT_WEIGHTS, each))
        for each in figures
    )


def point(plan):
    return tuple(plan.objectives.values())


# The second plan only turns the first one's waiting into travel.
FRONT = front_of((40, 60, 9), (40, 69, 0), (46, 54, 1), (48, 52, 1), (70, 50, 0))


def test_idle_travel_is_marked_and_can_be_filtered_out():
    assert FRONT.idle_travel == (False, True, False, False, False)
    assert FRONT.without_idle_travel().plans == (FRONT[0], *FRONT.plans[2:])


def test_a_frame_has_a_row_for_each_plan():
    frame = FRONT.to_frame()
    assert list(frame.columns) == ["makespan", "move", "wait", "weighted", "idle_travel"]
    assert frame.iloc[1].tolist() == [40, 69, 0, 37.8, True]
    assert Front(()).to_frame().shape == (0, 5)


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({}, (40, 60, 9)),
        ({"weights": {"move": 1}}, (70, 50, 0)),
        ({"weights": {"makespan": 1, "wait": 9}}, (46, 54, 1)),  # The idle one weighs less.
        ({"weights": {"move": 1}, "at_most": {"makespan": 46}}, (46, 54, 1)),
        ({"at_most": {"wait": 0}}, (70, 50, 0)),
        ({"knee": True}, (48, 52, 1)),
    ],
)
def test_picking(how, expected):
    assert point(FRONT.pick(**how)) == expected


def test_the_knee_of_a_flat_front_is_its_middle_even_with_a_constant_objective():
    assert point(front_of((10, 30, 0), (20, 20, 0), (30, 10, 0)).pick(knee=True)) == (20, 20, 0)


def test_a_plan_picked_by_other_weights_has_a_bound_that_still_holds():
    assert FRONT.pick() == FRONT[0]
    plan = FRONT.pick(weights={"makespan": 1.2, "move": 0.1, "wait": 0.2})
    assert (plan.weighted, plan.lower_bound, plan.status) == (55.8, 12, "feasible")
    proven = Front([replace(FRONT[0], lower_bound=37.8, status="optimal")])
    assert proven.pick().status == "optimal"
    assert proven.pick(weights={"move": 1}).status == "feasible"


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"at_most": {"makespan": 39}}, "the limit on makespan would have to be 40"),
        ({"at_most": {"makespan": 40, "wait": 0}}, "40 and wait at most 0; .* have to be 9"),
        ({"at_most": {"makespam": 50}}, "did you mean 'makespan'"),
        ({"at_most": {"move": float("nan")}}, "must be a number"),
        ({"weights": {"lateness": 1}}, "plan 1 of the front has no value for 'lateness'"),
        ({"weights": {"move": -1}}, "the weight of move"),
        ({"weights": {"move": 1}, "knee": True}, "not by both"),
    ],
)
def test_a_pick_that_cannot_be_made_is_explained(how, message):
    with pytest.raises(InputError, match=message):
        FRONT.pick(**how)


def test_the_model_loads_without_pandas():
    code = "import sys, qcsp.model; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_narrowed_front_keeps_its_numbers():
    assert FRONT.without_idle_travel().numbers == (1, 3, 4, 5)
    assert FRONT.within({"move": 54}).within({"makespan": 50}).numbers == (3, 4)


def test_merging_drops_duplicates_and_dominated_plans():
    merged = FRONT.merge(front_of((46, 54, 1), (47, 52, 1), (80, 80, 80)), FRONT)
    assert [point(plan)[0] for plan in merged] == [40, 40, 46, 47, 70]
    assert merged.numbers == (1, 2, 3, 4, 5)
    with pytest.raises(InputError, match="over move, wait cannot be merged"):
        FRONT.merge(Front(FRONT.plans, ("move", "wait")))
    with pytest.raises(InputError, match="different instances"):
        Front([replace(FRONT[0], instance="a")]).merge(Front([replace(FRONT[2], instance="b")]))


def test_only_the_whole_of_a_complete_front_is_complete():
    complete = replace(FRONT, complete=True)
    assert front_of((80, 80, 80)).merge(complete).complete
    assert not complete.without_idle_travel().complete
    assert not complete.merge(front_of((1, 1, 1))).complete


def test_thinning_keeps_the_knee_and_the_ends_and_then_fills_the_gaps():
    line = front_of(*((10 + step, 90 - step, 0) for step in range(41)))
    assert line.thin(1).numbers == (21,)
    assert line.thin(5).numbers == (1, 11, 21, 31, 41)
    assert FRONT.thin(9).numbers == (1, 3, 4, 5)


def test_rates_of_exchange_lead_from_the_cheapest_plan_to_the_fastest():
    steps = [(e.before, e.after, e.gained, e.paid) for e in FRONT.exchanges()]
    assert steps == [(4, 3, 22, 2), (3, 2, 2, 2), (2, 0, 6, 6)]
    assert [e.rate for e in FRONT.exchanges("wait", "makespan")] == [6 / 8, 24]
    assert front_of((1, 1, 1)).exchanges() == []


@pytest.mark.parametrize("names", [("makespan", "move", "wait"), ("move", "makespan")])
def test_the_map_of_weights_covers_all_weights_and_agrees_with_pick(names):
    regions = FRONT.weight_map(names)
    assert sum(region.share for region in regions) == pytest.approx(1)
    assert len(regions) > 2
    for region in regions:
        middle = [sum(weights) for weights in zip(*region.corners, strict=True)]
        picked = FRONT.pick(weights=dict(zip(names, middle, strict=True)))
        assert point(picked) == point(FRONT[region.plan])
