"""Berth plans, and the published form of instances for them."""

import random
import signal
from dataclasses import replace
from datetime import datetime
from itertools import permutations, product

import pytest
from hypothesis import given, settings
from line_ups import line_ups

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Vessel

WEIGHTS = {"berth_wait": 1000, "lateness": 2000, "berth_distance": 200}
PUBLISHED = """10 50 3 2
6 0 3 200 1000 2000 2 1 2 8 4
5 1 2 200 1000 2000 4 2 3 3 2
"""


def crowded(seed, count=3):
    draw = random.Random(seed).randint
    vessels = [
        Vessel.from_work(
            f"V{number}",
            work=[draw(1, 4) for _ in range(draw(2, 3))],
            arrival=draw(0, 2),
            due=draw(2, 6),
            positions=(1, 3),
            preferred_bay=draw(1, 3),
            max_cranes=2,
        )
        for number in range(count)
    ]
    cranes = [Crane(f"QC{bay}", bay) for bay in (1, 2, 3)]
    return Instance(Quay(5, 0, 0, rail=None), cranes, vessels)


def least_cost(instance):
    """Try every order, place and block. Each vessel starts when those in its way have left."""
    options = list(product((1, 2, 3), [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2)]))
    costs = []
    for order, picks in product(permutations(instance.vessels), product(options, repeat=3)):
        placed, cost = [], 0
        for vessel, (bay, (first, last)) in zip(order, picks, strict=True):
            start = vessel.arrival
            for left, beyond, lowest, highest, finish in placed:
                is_right = beyond <= bay and highest < first
                if not (is_right or (bay + vessel.length <= left and last < lowest)):
                    start = max(start, finish)
            finish = start - (-vessel.work // (last - first + 1))
            placed.append((bay, bay + vessel.length, first, last, finish))
            cost += 1000 * (start - vessel.arrival) + 2000 * max(0, finish - vessel.due)
            cost += 200 * abs(bay - vessel.preferred_bay)
        costs.append(cost)
    return min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_equals_a_brute_force(seed):
    plan = qcsp.berth(crowded(seed), weights=WEIGHTS, evaluations=10_000)
    assert plan.lower_bound <= least_cost(crowded(seed)) == plan.weighted


@settings(max_examples=40)
@given(line_ups(max_bays=12, max_cranes=4, max_vessels=5))
def test_berth_plans_are_legal_and_solve_can_start_from_them(instance):
    if instance.calls:
        plan = qcsp.berth(instance, evaluations=200, workers=1)
        assert plan.is_berth_plan
        assert qcsp.check(instance, plan).faults == ()
        assert qcsp.check(
            instance, qcsp.solve(instance, start=plan, algorithm="greedy", evaluations=9)
        )


def test_a_seed_repeats_on_any_number_of_workers():
    one, two = (qcsp.berth(crowded(1, 9), generations=3, workers=count) for count in (1, 2))
    assert one == two
    assert one.search.generations == 3


def test_progress_is_shown_up_to_the_end():
    states = []
    plan = qcsp.berth(crowded(1, 9), evaluations=3000, progress=states.append)
    assert (states[-1].share, states[-1].weighted) == (1, plan.weighted)


@pytest.mark.parametrize("search", [qcsp.berth, qcsp.solve])
def test_ctrl_c_gives_the_best_plan_so_far(search):
    states = []

    def press_once(state):
        states.append(state)
        if len(states) == 1:
            signal.raise_signal(signal.SIGINT)

    plan = search(crowded(1, 9), time_limit=600, progress=press_once)
    assert plan.search.interrupted
    assert qcsp.check(crowded(1, 9), plan)


def test_a_short_vessel_of_a_planner_gets_no_more_cranes_than_fit():
    vessel = Vessel.from_work("V", 5, [60] * 4)
    cranes = [Crane(f"QC{bay}", bay) for bay in range(1, 12, 2)]
    instance = Instance(Quay(12), cranes, [vessel], origin=datetime(2027, 3, 1))
    assert len(qcsp.berth(instance, evaluations=100).berths["V"].cranes) <= 3


def test_vessels_that_prefer_no_place_lie_near_their_cranes():
    vessels = [
        Vessel.from_work(name, work=[9] * 3, positions=(1, 18), max_cranes=1) for name in "AB"
    ]
    plan = qcsp.berth(Instance(Quay(20), [Crane("QC1", 5), Crane("QC2", 15)], vessels))
    assert {(b.first_bay, b.cranes) for b in plan.berths.values()} == {
        (4, ("QC1",)),
        (14, ("QC2",)),
    }


def test_the_reading_option_frees_berths_or_turns(tmp_path):
    (table := tmp_path / "calls.csv").write_text("vessel,first_bay,bay,work\nA,2,1,5\n")
    qcsp.write(qcsp.read(table, cranes=1, bays=6), tmp_path / "calls.json")
    for path in table, tmp_path / "calls.json":
        for free, positions in ("berths", (1, 6)), ("turns", (2, 2)):
            (vessel,) = qcsp.read(path, cranes=1, bays=6, choose=free).vessels
            assert (vessel.positions, vessel.preferred_bay) == (positions, 2)


def test_a_missed_deadline_is_reported_with_the_best_plan():
    instance = crowded(1)
    vessels = [replace(instance.vessels[0], deadline=0), *instance.vessels[1:]]
    with pytest.raises(qcsp.InfeasibleError, match="deadline of V0") as caught:
        qcsp.berth(replace(instance, vessels=vessels), evaluations=500)
    assert caught.value.plan.berths["V0"].berthing == vessels[0].arrival


@pytest.mark.parametrize(
    ("weights", "message"), [({"move": 1}, "has no jobs"), ({"lateness_": 1}, "did you mean")]
)
def test_weights_that_a_berth_plan_has_no_figure_for_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        qcsp.berth(crowded(1), weights=weights)


def test_the_published_form_is_read_with_its_weights(tmp_path):
    (path := tmp_path / "two.dat").write_text(PUBLISHED)
    instance = qcsp.read(path)
    assert (instance.quay.bays, len(instance.cranes)) == (10, 3)
    assert [
        (v.length, v.work, v.due, v.positions, v.preferred_bay, v.min_cranes, v.max_cranes)
        for v in instance.vessels
    ] == [(6, 8, 4, (1, 5), 2, 1, 2), (5, 6, 3, (1, 6), 4, 2, 3)]
    assert qcsp.read_weights(path) == WEIGHTS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2\n6", "3 3\n6", "says 3 vessels, but there are 2"),
        ("8 4", "8", "line 2: there are 10 numbers"),
        ("8 4", "8 7", "line 2: the hours"),
        ("\n6 0", "\n11 0", "line 2: the length is 11"),
        ("2 200", "2 300", "line 3: the prices"),
    ],
)
def test_a_damaged_published_form_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "two.dat").write_text(PUBLISHED.replace(old, new))
    with pytest.raises(InputError, match=message):
        qcsp.read(path)
