import re
from dataclasses import replace

import pytest
from odd_plans import sample, small_front
from planner_plans import after_a_breakdown, line_up, real_cranes

from qcsp.cli.console import print_front, print_plan
from qcsp.model import DEFAULT_WEIGHTS, Search
from qcsp.model.plan import Improvement
from qcsp.plotting.scene import completed_front


@pytest.fixture
def summary(capsys):
    """The lines that are printed, with single spaces between the columns."""

    def summary(instance, plan, **fields):
        facts = {"weights": {"turnaround": 1, "move": 0.2}, "weighted": 100, "lower_bound": 95}
        print_plan(instance, replace(plan, **facts | fields))
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return summary


def test_a_planner_reads_of_travel_splits_and_the_ships_bays(summary):
    lines = summary(*real_cranes())
    assert "Weighted 100 = 1 turnaround + 0.2 travel" in lines
    assert "V1 31 1.21 22.7 QC1 25, QC2 6" in lines
    assert lines[-4:-2] == [
        "Crane Work Travel Wait Route (bays)",
        "QC1 1 h 7 min 0 min 15 min V1: 22",
    ]


def test_a_finer_unit_of_time_is_named_and_people_still_read_minutes(summary):
    lines = summary(*real_cranes(time_unit=30))
    assert "Weighted 100 = 1 turnaround + 0.2 travel, in units of 30 s" in lines
    assert any(line.startswith("Objectives: makespan 41 min,") for line in lines)
    assert "QC1 34 min 0 min 8 min V1: 22" in lines
    assert not re.search(r"\d:\d\d:\d", "".join(lines))


def test_default_weights_with_clock_times_open_with_a_recommendation(summary):
    assert "--weights on-time" in summary(*real_cranes(), weights=DEFAULT_WEIGHTS)[0]
    assert "on-time" not in "".join(summary(*real_cranes()))
    assert "on-time" not in "".join(summary(*sample("ten-bays"), weights=DEFAULT_WEIGHTS))


@pytest.mark.parametrize(
    ("evidence", "fields", "advice"),
    [
        ({}, {}, "It is not known how much of this gap a better plan could close. --bound-time"),
        ({"restarts_agree": True}, {}, "Restarts of the search agree"),
        (
            {"trace": (Improvement(0, 1, 120), Improvement(4, 900_000, 100))},
            {},
            "The search was still",
        ),
        ({}, {"weights": {"move": 1}}, "It is not known how much"),
        ({}, {"lower_bound": 97}, "Objectives"),
        ({}, {"mode": "per-vessel"}, "Objectives"),
    ],
)
def test_only_what_is_known_is_said_of_a_gap(summary, evidence, fields, advice):
    usual = {"lower_bound": 80, "algorithm": "memetic", "search": Search(5, 10**6, 9, **evidence)}
    line = summary(*sample("ten-bays"), **usual | fields)[3]
    assert line.startswith(advice)
    assert ("--bound-time" in line) == (not fields)


def test_a_plan_without_a_search_names_none(summary):
    assert summary(*sample("ten-bays"))[0] == "ten-bays: a plan with no search"


def test_a_plan_for_uncertain_work_shows_one_simulated_value_and_no_advice_on_its_gap(summary):
    objectives = {"makespan": 24, "mean_makespan": 26.123456, "mean_weighted": 17.987654}
    lines = summary(*sample("ten-bays"), objectives=objectives, lower_bound=50)
    assert "Objectives: makespan 24, mean_weighted 17.99" in lines
    assert "--bound-time" not in "".join(lines)


def test_constraints_are_kept_or_broken(summary):
    lines = summary(*sample("ten-bays"), constraints={"trim": -1, "noise": 2.5})
    assert "Constraints: trim kept, noise BROKEN by 2.5" in lines


def test_a_replan_lists_its_changed_jobs(summary):
    lines = summary(*after_a_breakdown())
    assert "The breakdown costs Alder 10 min, Birch 26 min." in lines
    assert "Birch 2027-01-18 23:46 2027-01-19 00:12 finishes 26 min later" in lines
    assert lines[-1] == "QC1 2027-01-18 23:22 Alder 14 10 moves from QC2"


def test_no_text_of_a_plan_is_an_escape_code(summary):
    code = "\x1b[2J"
    named = {code: 1}
    texts = {"proof": code, "algorithm": code, "weights": named, "constraints": named}
    out = "".join(summary(*sample("ten-bays"), objectives=named, **texts))
    assert "\x1b" not in out and out.count(r"\x1b[2J") == 5


def test_each_late_ship_has_its_main_cause(summary):
    instance, plan = after_a_breakdown()
    vessels = [replace(vessel, due=50) for vessel in instance.vessels]
    lines = summary(replace(instance, vessels=vessels), plan)
    header = lines.index("Vessel Against due Main cause Which takes")
    assert lines[header + 1 : header + 3] == ["Birch 22 min late the breakdown of QC2 50 min", ""]


def test_a_line_up_has_its_berths_its_gang_order_and_its_warnings(summary):
    instance, plan = line_up()
    large, small = instance.vessels
    lines = summary(replace(instance, vessels=[large, replace(small, deadline=2)]), plan)
    assert "Small misses its deadline by 2 min." in lines
    assert "The moves in each bay of Large are estimated from the total moves." in lines
    assert any(line.startswith("Small 3 2-6 15 to 90 m QC1, QC2") for line in lines)
    assert lines[-1] == "2027-01-18 23:20 2027-01-18 23:30 1 - QC2 Large (est.) 6 min QC2 6 min"


def test_a_fronts_listing_leaves_idle_travel_out_unless_asked(capsys):
    instance, front = small_front()
    for idle_travel, numbers in (False, ["1", "3"]), (True, ["1", "2", "3"]):
        print_front(instance, completed_front(instance, front), idle_travel=idle_travel)
        assert re.findall(r"^ +(\d) +16", capsys.readouterr().out, re.MULTILINE) == numbers
