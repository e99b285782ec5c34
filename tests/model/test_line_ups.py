"""Format 3: shifts, weights, deadlines and berths in the model, its files and the checker."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from qcsp.io.instance_json import instance_from_dict, instance_to_dict
from qcsp.io.plan_json import plan_from_dict, plan_to_dict
from qcsp.model import Berth, Crane, InputError, Instance, Plan, Quay, Task, Vessel
from qcsp.model.checker import FURTHER_FIGURES, check
from qcsp.model.choices import with_choices
from qcsp.model.figures import cranes_by_shift

SAMPLES = Path(__file__).parents[1] / "samples"
TEXT = (SAMPLES / "line-up.json").read_text()
PLAN_TEXT = (SAMPLES / "line-up.plan.json").read_text()
LINE_UP = instance_from_dict(json.loads(TEXT), "")
PLAN = plan_from_dict(json.loads(PLAN_TEXT))
BERTH_PLAN = Plan(
    (), berths={"Small": Berth(3, 1, 4, ["QC1", "QC2"]), "Large": Berth(1, 4, 16, ["QC1", "QC2"])}
)


def edited(text, old, new):
    assert old in text
    return json.loads(text.replace(old, new, 1))


def test_the_sample_plan_is_legal_and_has_the_figures_that_it_states():
    verdict = check(LINE_UP, PLAN, further=FURTHER_FIGURES)
    assert verdict.ok
    assert verdict.objectives == PLAN.objectives


def test_files_keep_every_field():
    document = instance_to_dict(LINE_UP)
    assert document["format"] == 3
    assert document["cranes"][1]["data"] == {"kw": 300}
    assert instance_from_dict(document, "") == LINE_UP
    for plan in (PLAN, BERTH_PLAN):
        assert plan_to_dict(plan)["format"] == 3
        assert plan_from_dict(plan_to_dict(plan)) == plan
    assert "jobs" not in plan_to_dict(BERTH_PLAN)


def test_data_is_kept_and_leaves_an_instance_hashable():
    task = Task("a", 1, 5, data={"reefers": [1, {"cold": True}]})
    instance = Instance(Quay(3), [Crane("QC1", 1)], [Vessel("V", 1, [task])])
    assert instance_to_dict(instance)["format"] == 3
    copies = (
        instance_from_dict(instance_to_dict(instance), ""),
        pickle.loads(pickle.dumps(instance)),
    )
    assert {instance, *copies} == {instance}


def test_filling_the_choices_in_leaves_nothing_to_choose():
    known = with_choices(LINE_UP, PLAN.berths, PLAN.unmanned)
    assert LINE_UP.open_choices == ("vessel.positions", "quay.shifts")
    assert known.open_choices == ()
    assert [(v.name, v.first_bay, v.earliest_berthing) for v in known.calls] == [
        ("Small", 2, 1),
        ("Large", 1, 4),
    ]
    assert [(off.start, off.end) for off in known.cranes[1].off] == [(10, 14), (14, 16), (16, 20)]
    assert list(cranes_by_shift(known, PLAN).values()) == [("QC1", "QC2"), ("QC1",), ("QC2",)]
    assert with_choices(known, PLAN.berths, PLAN.unmanned) is known
    assert check(known, PLAN, further=FURTHER_FIGURES)


def test_positions_out_of_reach_or_off_the_quay_are_left_out():
    vessel = Vessel("V", tasks=[Task("a", 2, 5, cranes=["QC2"])], length=3, positions=(1, 20))
    instance = Instance(Quay(10), [Crane("QC1", 1), Crane("QC2", 5)], [vessel])
    assert instance.positions_for(vessel) == (2, 3, 4, 5, 6, 7, 8)
    with pytest.raises(InputError, match="out of the cranes' reach"):
        replace(instance, vessels=[replace(vessel, positions=(1, 1))])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"weight": 3', '"weight": 0', "vessel 'Small': weight must be at least 1"),
        ('"from": 10', '"from": 9', "quay: the shift from 9 to 20 overlaps the shift from 0"),
        ('"gangs": 1', '"gangs": -1', "from 10 to 20: gangs must be at least 0"),
        ('"to": 30', '"to": 20', "must end after it begins"),
        ("[1, 5]", "[6, 7]", "'Large' fits at none of its positions, 6 to 7: it is 8 bays long"),
        ("[1, 5]", "[5, 1]", "positions must be"),
        ('"positions": [1, 5]', '"first_bay": 1', "preferred_bay needs positions"),
        ('"positions"', '"first_bay": 1, "positions"', "either first_bay or positions"),
        ('"weight": 3', '"berthing": 0', "berthing 0 is before its arrival"),
        ('"weight": 3', '"min_cranes": 2, "max_cranes": 1', "min_cranes 2 is above"),
        ('{"kw": 300}', "300", "crane 'QC2', data: must be an object"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        instance_from_dict(edited(TEXT, old, new), "")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"berthing": 4', '"berthing": 3', "berth in use"),
        ('"berthing": 4', '"berthing": 5', "work before berthing"),
        ('"berthing": 1', '"berthing": 0', "berthing too early"),
        ('"first_bay": 1', '"first_bay": 6', "wrong position"),
        ('"first_bay": 2', '"first_bay": 3', "wrong bay"),
        ('"Small": {', '"Tiny": {', "unknown vessel"),
        ("[[10, 20]]", "[[10, 19]]", "no such shift"),
        ("[[10, 20]]", "[]", "wrong duration"),
        ('"moves": 3}', '"moves": 3, "extra": 1}', "wrong duration"),
        ('"gang_shifts": 4', '"gang_shifts": 3', "wrong figure"),
        ('"berth_wait": 4', '"berth_wait": 3', "wrong figure"),
    ],
)
def test_a_damaged_plan_is_rejected(old, new, fault):
    plan = plan_from_dict(edited(PLAN_TEXT, old, new))
    assert check(LINE_UP, plan, further=FURTHER_FIGURES).faults[0].startswith(fault)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [('"gangs": 2', '"gangs": 1', "too few gangs"), ('"deadline": 6', '"deadline": 3', "deadline")],
)
def test_a_tighter_instance_rejects_the_plan(old, new, fault):
    (found,) = check(instance_from_dict(edited(TEXT, old, new), ""), PLAN).faults
    assert found.startswith(fault)


def test_a_berth_plan_has_the_figures_of_its_vessels():
    assert check(LINE_UP, BERTH_PLAN, further=FURTHER_FIGURES).objectives == {
        "makespan": 16,
        "turnaround": 25,
        "lateness": 0,
        "berth_wait": 4,
        "berth_distance": 0,
    }


@pytest.mark.parametrize(
    ("large", "small", "fault"),
    [
        (Berth(1, 3, 16, ["QC1", "QC2"]), Berth(3, 1, 4, ["QC1", "QC2"]), "berth in use"),
        (Berth(1, 4, 15, ["QC1", "QC2"]), Berth(3, 1, 4, ["QC1", "QC2"]), "stay too short"),
        (Berth(1, 4, 16), Berth(3, 1, 4, ["QC1", "QC2"]), "wrong number of cranes"),
        (Berth(1, 4, 16, ["QC1", "QC1"]), Berth(3, 1, 4, ["QC1", "QC2"]), "cranes not neighbours"),
        (Berth(1, 4), Berth(3, 1, 4, ["QC1", "QC2"]), "finish missing"),
        (Berth(1, 7, 19, ["QC1", "QC2"]), Berth(3, 1, 7, ["QC1"]), "deadline missed"),
    ],
)
def test_a_damaged_berth_plan_is_rejected(large, small, fault):
    plan = replace(BERTH_PLAN, berths={"Large": large, "Small": small})
    assert check(LINE_UP, plan).faults[0].startswith(fault)


@pytest.mark.parametrize("old", ['"berthing": 4', '"start": 1', '"moves": 3', '"bay": 2'])
def test_a_huge_number_in_a_plan_is_bad_input(old):
    with pytest.raises(InputError, match="the limit is"):
        plan_from_dict(edited(PLAN_TEXT, old, old + "0" * 30))
