from dataclasses import replace

import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from odd_plans import (
    AWKWARD_NAMES,
    ODD_PLANS,
    awkward_names,
    off_the_quay,
    replanned,
    sample,
    small_front,
    with_clock,
)
from planner_plans import (
    after_a_breakdown,
    berth_plan,
    line_up,
    real_cranes,
    simulated,
    with_extra_time,
)

from qcsp import Front, InputError, Plan
from qcsp.model.plan import Improvement, Search
from qcsp.plotting import (
    plot_convergence,
    plot_finishes,
    plot_front,
    plot_gantt,
    plot_plan,
    plot_weights,
)
from qcsp.plotting.scene import completed_front
from qcsp.plotting.style import add_legend, colour, printable

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")  # fonts have tests of their own


@pytest.fixture
def ax():
    return Figure(figsize=(12, 6)).add_subplot()


@pytest.fixture
def written(monkeypatch):
    """A function that draws the axes, and gives every text that was put down as plain text."""

    def draw(ax):
        texts, original = [], Text.draw

        def record(text, renderer):
            if text.get_visible() and not (text.get_parse_math() and "$" in text.get_text()):
                texts.append(text.get_text())
            original(text, renderer)

        with monkeypatch.context() as patch:
            patch.setattr(Text, "draw", record)
            ax.figure.draw_without_rendering()
        return texts

    return draw


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def bars_of(collection):
    """The start, end, row and colour of each bar."""
    boxes = [path.get_extents() for path in collection.get_paths()]
    return {
        (box.x0, box.x1, round(box.intervaly.mean(), 6), to_hex(face))
        for box, face in zip(boxes, collection.get_facecolors(), strict=True)
    }


def test_the_diagram_has_each_job_at_its_bay_in_its_cranes_colour(ax):
    instance, plan = sample("ten-bays")
    assert plot_plan(instance, plan, ax) is ax
    expected = {(j.start, j.end, j.bay, colour(int(j.crane[-1]) - 1)) for j in plan.jobs}
    assert bars_of(ax.collections[0]) == expected


def test_a_vessels_outline_runs_from_arrival_to_finish(ax):
    plot_plan(*sample("give-way"), ax)
    outlines = [c.get_paths()[0].get_extents().extents.tolist() for c in ax.collections[-2:]]
    assert outlines == [[9, 3.5, 12, 4.5], [0, 3.5, 9, 4.5]]


def test_waiting_is_a_dotted_line(ax):
    plot_plan(*sample("give-way"), ax)
    lines = [c for c in ax.collections if isinstance(c, LineCollection)]
    (dotted,) = [c for c in lines if c.get_linestyle()[0][1]]
    assert [segment.tolist() for segment in dotted.get_segments()] == [[[0, 1], [3, 1]]]


def test_the_legend_explains_only_what_is_drawn(ax):
    assert legend_of(plot_plan(*replanned(), ax)) == [
        *("work", "travel", "off duty", "vessel", "replanned")
    ]
    ax.clear()
    assert "missed due time" in legend_of(plot_plan(*off_the_quay(), ax))


def test_the_subtitle_has_the_objectives_that_were_weighed(ax, written):
    instance, plan = sample("ten-bays")
    plot_plan(instance, replace(plan, weights={"turnaround": 1}, weighted=46, lower_bound=23), ax)
    figures = "makespan 24, turnaround 46, weighted 46, gap 50.0%"
    assert figures.replace(", ", " · ") in written(ax)


def test_the_gantt_chart_has_each_job_in_its_cranes_row_in_its_vessels_colour(ax):
    instance, plan = sample("ten-bays")
    assert plot_gantt(instance, plan, ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["QC1", "QC2", "QC3"]
    assert bars_of(ax.collections[0]) == {
        (j.start, j.end, int(j.crane[-1]) - 1, colour(int(j.vessel[-1]) - 1)) for j in plan.jobs
    }


@pytest.mark.parametrize("plot", [plot_plan, plot_gantt])
def test_ticks_fall_on_round_clock_times(plot, ax, written):
    plot(*with_clock(), ax)
    assert {"23:50", "1 Jan", "00:10", "Time, from 2026-12-31 23:47"} <= set(written(ax))
    assert 13 in ax.get_xticks()


@pytest.mark.parametrize("plot", [plot_plan, plot_gantt])
def test_names_come_out_as_typed(plot, ax, written):
    instance, plan = awkward_names()
    assert {instance.name, *map(printable, AWKWARD_NAMES)} <= set(written(plot(instance, plan, ax)))


def test_a_legend_keeps_every_name(ax, written):
    add_legend(ax, [(name, ax.plot([0])[0]) for name in AWKWARD_NAMES])
    assert set(map(printable, AWKWARD_NAMES)) <= set(written(ax))


def test_a_label_shows_only_where_it_fits(ax, written):
    plot_gantt(*sample("ten-bays"), ax).set_xticks([])
    assert "7" in written(ax)
    ax.set_xlim(0, 5000)
    assert "7" not in written(ax)


def test_a_small_vessel_keeps_the_start_of_a_long_name(ax, written):
    instance, plan = sample("ten-bays")
    name = "Northern Lighthouse Express 2405W"
    vessels = [replace(instance.vessels[0], name=name), instance.vessels[1]]
    jobs = [replace(job, vessel=name) if job.vessel == "V1" else job for job in plan.jobs]
    plot_plan(replace(instance, vessels=vessels), Plan(jobs), ax).set(xlim=(0, 900), ylim=(0, 40))
    assert [text for text in written(ax) if text.startswith("North") and text.endswith("…")]


@pytest.mark.parametrize("case", ODD_PLANS)
def test_odd_plans_have_a_gantt_chart(case, ax, written):
    instance, plan = ODD_PLANS[case]()
    assert printable(instance.cranes[0].name, 24) in written(plot_gantt(instance, plan, ax))


def test_without_axes_a_pyplot_figure_is_made():
    pyplot.switch_backend("agg")
    ax = plot_plan(*sample("ten-bays"))
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("against", "efforts"), [("evaluations", [1, 40, 100]), ("seconds", [0.1, 0.5, 2])]
)
def test_convergence_runs_to_the_end_of_the_search(against, efforts, ax):
    search = Search(2, 100, 5, (Improvement(0.1, 1, 30), Improvement(0.5, 40, 16.2)))
    plot_convergence(Plan([], lower_bound=15, search=search), ax, against=against)
    best, bound = ax.lines
    assert (list(best.get_xdata()), list(best.get_ydata())) == (efforts, [30, 16.2, 16.2])
    assert list(bound.get_ydata()) == [15, 15]


def test_convergence_needs_a_search(ax):
    with pytest.raises(InputError, match="no record of a search"):
        plot_convergence(sample("ten-bays")[1], ax)


@pytest.mark.parametrize("objectives", [("move", "wait"), ("move", "wait", "makespan")])
def test_plans_with_idle_travel_are_hollow_points(objectives, ax):
    plot_front(completed_front(*small_front(objectives)), ax, idle_travel=True)
    full, hollow = ax.collections
    assert full.get_offsets().tolist() == [[4, 6], [3, 10]]
    assert hollow.get_offsets().tolist() == [[6, 4]]
    assert to_hex(hollow.get_facecolors()[0]) == "#ffffff"
    assert legend_of(ax) == ["plan", "plan with idle travel"]
    assert [scale.get_ylabel() for scale in ax.figure.axes[1:]] == list(objectives[2:])


def test_a_new_figure_shows_each_pair_of_three_objectives_without_idle_travel(written):
    pyplot.switch_backend("agg")
    ax = plot_front(completed_front(*small_front()))
    *panels, weights = ax.figure.axes
    pairs = [(panel.get_xlabel(), panel.get_ylabel()) for panel in panels]
    assert pairs == [("makespan", "move"), ("makespan", "wait"), ("move", "wait")]
    assert panels[2].collections[0].get_offsets().tolist() == [[4, 6], [3, 10]]
    assert [label.get_text() for label in panels[2].texts] == ["1", "3"]
    assert weights.get_title("left") == "Map of weights"
    pyplot.close(ax.figure)


def test_the_map_of_weights_has_the_papers_weights_in_the_winners_region(ax, written):
    plot_weights(completed_front(*small_front(("move", "wait"))), ax)
    first, third = (path.get_extents().intervalx for path in ax.collections[0].get_paths())
    assert [*first, *third] == pytest.approx([0.2, 1, 0, 0.2])  # 4 + 2w against 3 + 7w
    assert ax.lines[0].get_xdata() == [0.5]
    assert {"1", "3", "only move", "only wait"} <= set(written(ax))


def test_a_berth_plan_is_drawn_in_metres_with_its_cranes_and_marks(ax, written):
    plot_plan(*berth_plan(), ax)
    boxes = [path.get_extents().extents.tolist() for path in ax.collections[0].get_paths()]
    assert boxes == [[1, 15, 4, 90], [4, 0, 17, 120]]
    assert {"Quay (m)", "Small (weight 3)\nQC1, QC2", "Large (est.)\nQC1, QC2"} <= set(written(ax))
    assert legend_of(ax) == ["vessel", "vessel waits", "deadline", "shift"]


@pytest.mark.parametrize("plot", [plot_plan, plot_gantt])
def test_unmanned_shifts_estimates_and_extra_time_are_drawn(plot, ax, written):
    plot(*line_up(), ax)
    assert {"unmanned", "shift, with its gangs"} <= set(legend_of(ax))
    assert "Large (est.)" in written(ax)
    ax.clear()
    plot(*with_extra_time(), ax)
    hatched = [path.get_extents().intervalx.tolist() for path in ax.collections[1].get_paths()]
    assert hatched == [[0, 2], [5, 7]] and "extra time" in legend_of(ax)


def test_four_objectives_get_parallel_axes(ax, written):
    front = completed_front(*small_front())
    plans = [replace(plan, objectives={**plan.objectives, "_$fuel$": 7}) for plan in front]
    plot_front(Front(plans, (*front.objectives, "_$fuel$")), ax, idle_travel=True)
    assert [line.get_linestyle() for line in ax.lines] == ["-", "-", "--"]
    assert list(ax.lines[2].get_ydata()) == [0, 1, 0, 0]
    assert "_$fuel$" in written(ax)


@pytest.mark.parametrize(
    ("front", "cause"),
    [(Front([]), "has no plans"), (small_front()[1], "plan 1 of the front has no value for")],
)
def test_a_front_without_values_is_refused(front, cause, ax):
    with pytest.raises(InputError, match=cause):
        plot_front(front, ax)


@pytest.mark.parametrize(("plot", "label"), [(plot_plan, "QC1 · 22"), (plot_gantt, "22")])
def test_time_off_is_drawn_and_jobs_show_the_ships_bays(plot, label, ax, written):
    plot(*real_cranes(), ax)
    assert {(0, 30), (45, 67)} <= {each[:2] for each in bars_of(ax.collections[0])}
    assert {"break", "pause", "parked"} <= set(legend_of(ax))
    assert label in written(ax)


@pytest.mark.parametrize("plot", [plot_plan, plot_gantt])
def test_a_replan_shows_its_breakdown_and_its_changed_jobs(plot, ax):
    plot(*after_a_breakdown(), ax)
    assert {"changed job", "breakdown", "replanned"} <= set(legend_of(ax))
    (framed,) = ax.collections[1].get_paths()
    assert framed.get_extents().intervalx.tolist() == [22, 42]


def test_ticks_follow_a_finer_unit_of_time(ax, written):
    plot_plan(*real_cranes(time_unit=2), ax)
    assert {"23:00:30", "23:01"} <= set(written(ax))
    assert 30 in ax.get_xticks()


def test_simulated_finishes_are_drawn_against_the_plan(ax, written):
    plot_finishes(*simulated(), ax)
    whiskers, boxes = ax.collections
    assert whiskers.get_segments()[0].tolist() == [[1, 0], [19, 0]]
    assert [box.get_extents().intervalx.tolist() for box in boxes.get_paths()[::2]] == [
        [5, 10],
        [10, 15],
    ]
    assert list(ax.lines[-1].get_xdata()) == [8]
    assert {"V1  (59% late)", "V2"} <= set(written(ax))
