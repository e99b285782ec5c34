from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from odd_plans import awkward_names, no_time_taken, sample, small_front
from planner_plans import after_a_breakdown, berth_plan, line_up

from qcsp import Front, InputError
from qcsp.plotting.scene import completed, completed_front

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


def bars(ax):
    return sorted(path.get_extents().extents.tolist() for path in ax.collections[0].get_paths())


def new_axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("make", [lambda: sample("give-way"), after_a_breakdown, no_time_taken])
def test_a_plan_draws_the_same_jobs_with_and_without_its_instance(make):
    instance, plan = make()
    plan = completed(instance, plan)
    assert bars(plan.plot(ax=new_axes())) == bars(plan.plot(instance, new_axes()))


def test_an_instance_stacks_the_work_of_vessels_that_share_a_bay():
    instance, _ = line_up()
    large, small = instance.vessels
    instance = replace(instance, vessels=[large, replace(small, preferred_bay=2)])
    at_bay_two = [box[1::2] for box in bars(instance.plot(new_axes())) if 1 < box[0] < 2]
    assert at_bay_two == [[0, 12], [12, 15]]


def test_cards_have_a_table_and_a_picture_and_keep_names_as_text():
    instance, plan = awkward_names()
    for thing in instance, completed(instance, plan):
        card = thing._repr_html_()
        assert card.count("<img") == card.count("<table") == 1
        assert "&lt;/script&gt;" in card and "</script>" not in card


def test_a_fronts_card_leaves_idle_travel_out_and_keeps_the_numbers():
    card = completed_front(*small_front(("move", "wait")))._repr_html_()
    assert [f"<tr><td class=count>{number}<" in card for number in (1, 2, 3)] == [True, False, True]
    assert "<img" in card


def test_what_cannot_be_drawn_alone_still_has_a_card():
    by_hand = small_front()[1]
    for thing in by_hand, by_hand[0], berth_plan()[1], Front([]):
        assert "<b>" in thing._repr_html_() and "<img" not in thing._repr_html_()
    with pytest.raises(InputError, match=r"plan\.plot\(instance\)"):
        by_hand[0].plot()


def test_frames_have_a_row_for_each_task_or_job_and_never_lack_moves():
    instance, plan = sample("ten-bays")
    tasks, jobs = instance.to_frame(), plan.to_frame()
    assert (len(tasks), len(jobs)) == (len(instance.tasks), len(plan.jobs))
    by_task = jobs.groupby(["vessel", "task"])["moves"].sum()
    assert by_task.to_dict() == tasks.set_index(["vessel", "task"])["moves"].to_dict()
