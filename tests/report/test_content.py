import re
from dataclasses import replace

import pytest
from odd_plans import sample, side_by_side, small_front, with_clock
from planner_plans import real_cranes

from qcsp import Front
from qcsp.model import DEFAULT_WEIGHTS
from qcsp.report.page import page_content


def plan_content(instance, plan):
    return page_content(instance, plan)["plans"][0]


def rows(markup):
    return [re.findall("<t[hd] .*?>(.*?)</t[hd]>", row) for row in markup.split("</tr>")[:-1]]


def figures_of(instance, plan):
    return {f["name"]: (f["value"], f["note"]) for f in plan_content(instance, plan)["figures"]}


@pytest.mark.parametrize(
    ("bound", "status", "shown"),
    [
        (None, "feasible", ("unknown", "the plan has no bound")),
        (12.15, "feasible", ("25.0%", "lower bound 12.15")),
        (16.199, "feasible", ("under 0.1%", "lower bound 16.199")),
        (16.2, "optimal", ("0%", "proven optimal")),
    ],
)
def test_the_gap_claims_no_more_than_is_known(bound, status, shown):
    instance, plan = sample("ten-bays")
    plan = replace(plan, weights=DEFAULT_WEIGHTS, weighted=16.2, lower_bound=bound, status=status)
    figures = figures_of(instance, plan)
    assert figures["Weighted"] == ("16.2", "0.6 makespan + 0.2 move + 0.2 wait")
    assert figures["Gap to the bound"] == shown


def test_figures_that_a_plan_lacks_are_measured_and_its_own_are_kept():
    instance, plan = sample("ten-bays")
    figures = figures_of(instance, replace(plan, objectives={"fuel": 1250.5}))
    assert (figures["Turnaround"][0], figures["fuel"][0]) == ("46", "1,250.5")


def test_the_tables_hold_each_vessel_and_crane():
    content = plan_content(*sample("ten-bays"))
    assert rows(content["tables"]["vessels"])[1:] == [
        ["V1", "1-5", "0", "0", "22", "-", "28", "22", "0", "QC1, QC2"],
        ["V2", "7-10", "0", "0", "24", "-", "31", "24", "0", "QC2, QC3"],
    ]
    assert rows(content["tables"]["cranes"])[2] == ["QC2", "0", "22", "19", "3", "0", "7-5-4"]


def test_an_origin_gives_clock_times():
    content = plan_content(*with_clock())
    assert rows(content["tables"]["vessels"])[1][3:5] == ["2026-12-31 23:47", "2027-01-01 00:09"]
    assert figures_of(*with_clock())["Makespan"] == ("24 min", "ends 2027-01-01 00:11")


def test_a_front_never_opens_on_a_plan_with_idle_travel():
    instance, front = small_front()
    waits = [replace(plan, weights={"wait": 1}) for plan in front]  # least in the idle plan
    content = page_content(instance, Front(waits[::-1]))
    assert (content["first"], content["front"]["idle"]) == (2, (False, True, False))


@pytest.mark.parametrize(("name", "file"), [("../a b", "a-b"), ("码头", "码头"), ("?", "qcsp")])
def test_the_download_has_a_plain_file_name(name, file):
    assert plan_content(*side_by_side(["A"], name=name))["fileName"] == f"{file}.plan.json"


def test_a_planner_gets_each_ships_split_and_reads_of_travel():
    content = plan_content(*real_cranes())
    assert rows(content["tables"]["vessels"])[1][6:] == [
        "8 min early",
        "31",
        "1.21",
        "22.7",
        "QC1 25, QC2 6",
    ]
    assert "Travel" in rows(content["tables"]["cranes"])[0]
    assert figures_of(*real_cranes(time_unit=30))["Travel"][0] == "30 s"


@pytest.mark.parametrize(
    ("details", "right"),
    [
        ({}, False),
        ({"side_to": "port"}, False),
        ({"side_to": "starboard"}, True),
        ({"bay_names": ("02", "", "10", "14", "")}, False),
        ({"bay_names": ("", "14", "10", "06", "02")}, True),
    ],
)
def test_the_bow_is_where_the_bay_numbers_begin(details, right):
    instance, plan = sample("ten-bays")
    vessels = [replace(instance.vessels[0], **details), instance.vessels[1]]
    assert plan_content(replace(instance, vessels=vessels), plan)["vessels"][0]["bowRight"] is right


def test_a_broken_constraint_is_a_warning():
    instance, plan = sample("ten-bays")
    plan = replace(plan, constraints={"trim": 0, "noise": 2.5})
    assert plan_content(instance, plan)["warnings"] == [
        "This plan breaks the constraint noise, by 2.5."
    ]
    assert figures_of(instance, plan)["trim"] == ("kept", "constraint")
