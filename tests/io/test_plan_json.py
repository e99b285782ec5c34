import json
from dataclasses import fields, replace
from datetime import datetime

import numpy as np
import pytest
from any_plans import planned_instances
from file_helpers import SAMPLES, refusal, sample, saved
from hypothesis import given, settings

import qcsp
from qcsp import Front, Job, Plan
from qcsp.model.plan import Berth, Change, Credit, Outage, Revision


def round_trip(thing, folder):
    qcsp.write(thing, folder / "a.json")
    return qcsp.read_plan(folder / "a.json")


@settings(max_examples=30)
@given(planned_instances())
def test_round_trip(tmp_path, planned):
    assert round_trip(planned[1], tmp_path) == planned[1]


def test_every_field_but_the_search_is_stored(tmp_path):
    plan = Plan(
        jobs=(Job("岸桥", "V", "1", 1, 0, 2, moves=1),),
        paths={"岸桥": ((0, 1), (2, 1))},
        objectives={"turnaround": 2**60 + 1, "energy": 0.25},
        instance="a",
        origin=datetime(2026, 3, 12, 18, 30),
        weights={"energy": 2.0},
        weighted=0.5,
        lower_bound=0.0,
        status="optimal",
        proof="by inspection",
        algorithm="mine",
        seed=np.int64(0),
        mode="per-vessel",
        window=5,
        replanned_at=0,
        constraints={"trim": -0.5},
        time_unit=6,
        read_with={"moves_per_hour": 27.5, "bays": 40, "sheet": "Calls"},
        outages=[Outage("QC1", 3, 9, 2), Outage("QC2", 4, None, 7)],
        credited=[Credit("QC1", "V", "1", 2)],
        revision=Revision(
            [Job("QC2", "V", "1", 1, 0, 4, 2, fixed=True)],
            [Change(0, 2, "QC2")],
            5,
            {"V": 3},
            1,
            0.5,
        ),
        berths={"V": Berth(2, 3)},
        unmanned={"QC1": [(0, 8)]},
        timing=["spreader"],
        recorded_until=3,
    )
    assert round_trip(plan, tmp_path) == plan
    stored = json.loads((tmp_path / "a.json").read_bytes())
    assert set(stored) == {field.name for field in fields(Plan)} - {"search"} | {"format"}


def test_what_is_not_set_is_left_out(tmp_path):
    assert round_trip(Plan(()), tmp_path) == Plan(())
    assert set(json.loads((tmp_path / "a.json").read_text())) == {"format", "status", "jobs"}


def test_the_sample_front_is_written_back_letter_for_letter(tmp_path):
    qcsp.write(qcsp.read_plan(SAMPLES / "give-way.front.json"), tmp_path / "a.json")
    assert (tmp_path / "a.json").read_text() == sample("give-way.front.json")


def test_a_front_keeps_its_objectives_and_marks_idle_travel(tmp_path):
    calm = Plan((), objectives={"makespan": 9, "move": 1, "wait": 4})
    restless = replace(calm, objectives={"makespan": 9, "move": 3, "wait": 2})
    front = Front((calm, restless), ("move", "wait"))
    assert round_trip(front, tmp_path) == front
    plans = json.loads((tmp_path / "a.json").read_text())["plans"]
    assert [plan["idle_travel"] for plan in plans] == [False, True]
    assert qcsp.read_plan(saved(tmp_path / "one.json", json.dumps(plans[1]))) == restless


def test_a_front_without_figures_round_trips(tmp_path):
    assert round_trip(Front((Plan(()),)), tmp_path) == Front((Plan(()),))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"end": 3', '"end": 3.5', "plan 1, job 1, end: must be a whole number, not 3.5"),
        ('"end": 3', '"ends": 3', "plan 1, job 1: unknown field 'ends'; did you mean 'end'?"),
        ("[3, 4]", "[3]", "plan 1, paths, QC2, entry 2: a corner must be [time, bay]"),
        ("[3, 4]", "{}", "plan 1, paths, QC2, entry 2: must be a list"),
        ('"move": 0,', '"move": NaN,', "objectives, move: must be a finite number"),
        ('"weighted": 1.8', '"weighted": Infinity', "weighted: must be a finite number"),
        ('"feasible"', '"great"', "status: must be 'optimal' or 'feasible'"),
        ('"format": 1', '"format": 4', "format 4 is newer"),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, old, new, message):
    path = saved(tmp_path / "a.json", sample("give-way.front.json").replace(old, new))
    assert message in refusal(path, qcsp.read_plan)


def test_other_things_are_not_taken_for_a_plan():
    assert "it holds an instance" in refusal(SAMPLES / "ten-bays.json", qcsp.read_plan)
    assert "a plan is wanted here: JSON" in refusal(SAMPLES / "ten-bays.csv", qcsp.read_plan)


def test_a_replanned_plan_of_format_2_opens_whole():
    plan = qcsp.read_plan(SAMPLES / "shift/replanned.plan.json")
    assert plan.outages == (Outage("QC2", 360, 600, 11),)
    assert (plan.replanned_at, len(plan.credited)) == (360, 1)
    assert sum(change.moves for change in plan.revision.changes) == plan.objectives["changes"]
    assert qcsp.check(qcsp.read(SAMPLES / "shift/two-days.xlsx"), plan)


@pytest.mark.parametrize("claims", [{"weighted": 0}, {"lower_bound": 0, "status": "optimal"}])
def test_a_false_claim_is_seen_under_tiny_weights(ten_bays, claims):
    plan = qcsp.solve(ten_bays, algorithm="greedy", weights={"makespan": 1e-10})
    assert qcsp.check(ten_bays, plan)
    assert not qcsp.check(ten_bays, replace(plan, **claims))
