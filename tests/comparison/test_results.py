"""Tables and plots, from made-up results."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import qcsp
from qcsp.comparison.plots import tied_groups
from qcsp.comparison.record import Result, Snapshot
from qcsp.comparison.store import Setup
from qcsp.plotting.style import colour

pytestmark = pytest.mark.filterwarnings("error")
MACHINE = {"versions": {}, "search_code": "", "python": "", "platform": "", "cores": 1}


def comparison(results, **fields):
    names = dict.fromkeys((each.instance for each in results), "")
    setup = Setup(
        **MACHINE,
        instances=names,
        seeds=sorted({each.seed for each in results}),
        algorithms={each.algorithm: {"time_limit": 5} for each in results},
        weights={name: {"lateness": 1} for name in names},
        **fields,
    )
    return qcsp.Comparison(setup, results, None)


def results(**by_algorithm):
    """A value for each instance, found after a second. Before, a run had twice that."""
    return [
        Result(instance=f"i{number}", algorithm=label, seed=1, error="lost")
        if value is None
        else Result(
            instance=f"i{number}",
            algorithm=label,
            seed=1,
            status="feasible",
            weighted=value,
            seconds=5,
            trace=[[0.1, 1, 2 * value], [1, 9, value]],
        )
        for label, values in by_algorithm.items()
        for number, value in enumerate(values)
    ]


def axes():
    return Figure().add_subplot()


def test_runs_that_miss_a_reference_of_zero_stay_in_every_figure():
    result = comparison(results(a=[0, 10], b=[6, 10]))
    columns = ["at_reference", "mean_gap_percent", "worst_gap_percent", "mean_excess"]
    assert result.overall[columns].to_numpy().tolist() == [[2, 0, 0, 0], [1, np.inf, np.inf, 3]]
    assert "and so have an infinite gap: 1." in result.to_markdown()
    assert result.profile["share"].tolist() == [1, 0.5]
    assert "1 infinite" in result.plot_gaps(axes()).get_yticklabels()[1].get_text()
    assert np.isnan(result.plot_convergence(axes()).lines[1].get_ydata()).all()


def test_several_sets_are_summed_up_apart_too():
    result = comparison(results(a=[10, 10, 30], b=[11, 13, 20]), sets={"i0": "s", "i1": "s"})
    rows = result.by_set[["set", "algorithm", "mean_gap_percent"]].to_numpy().tolist()
    assert rows == [["s", "a", 0], ["s", "b", 20], ["other", "a", 50], ["other", "b", 0]]
    assert "## By set" in result.to_markdown()


def test_a_reference_below_the_lower_bound_is_named():
    found = [each.model_copy(update={"lower_bound": 9}) for each in results(a=[10, 10])]
    result = comparison(found, reference={"i0": 9, "i1": 8}, reference_kind="given")
    assert "below the lower bound, for i1." in result.to_markdown()


def test_a_profile_counts_a_failed_run_as_a_miss():
    result = comparison(results(a=[100, 100, 110, 100], b=[102, 150, 100, None]))
    assert result.profile.to_numpy().tolist() == [
        *(["a", 0, 0.75], ["a", 10, 1]),
        *(["b", 0, 0.25], ["b", 2, 0.5], ["b", 50, 0.75]),
    ]
    assert [line.get_ydata()[-1] for line in result.plot_profile(axes()).lines] == [1, 0.75]


def test_the_time_to_target_is_the_first_moment_within_the_gap():
    result = comparison(results(a=[100, 100], b=[101, None]))
    assert result.time_to_target(0)["seconds"].tolist() == [1, 1, np.inf, np.inf]
    assert result.time_to_target(1)["evaluations"].tolist() == [9, 9, 9, np.inf]
    assert result.time_to_target(100)["seconds"].tolist() == [0.1, 0.1, 1, np.inf]
    assert [line.get_ydata()[-1] for line in result.plot_time_to_target(axes()).lines] == [1, 0.5]


@pytest.mark.parametrize(("test", "bars"), [("nemenyi", [(1, 2), (2, 3)]), ("wilcoxon", [])])
def test_the_diagram_joins_what_its_test_cannot_tell_apart(test, bars):
    """On eight instances, Nemenyi's critical difference for three algorithms is 1.17."""
    rising = np.arange(1.0, 9).tolist()
    result = comparison(results(c=[3 * n for n in rising], a=rising, b=[2 * n for n in rising]))
    ax = result.plot_critical_difference(axes(), test=test)
    drawn = [line.get_xdata() for line in ax.lines if line.get_gid() == "tie"]
    assert [tuple(np.round(ends)) for ends in drawn] == bars
    assert [text.get_text() for text in ax.texts[:3]] == ["a (1.00)", "b (2.00)", "c (3.00)"]


def test_no_diagram_rests_on_too_few_instances():
    with pytest.raises(qcsp.InputError, match="too few instances"):
        comparison(results(a=[1], b=[2])).plot_critical_difference(axes())


def test_a_group_within_a_longer_one_gets_no_bar():
    assert tied_groups("abcde", lambda *pair: "e" in pair or pair == ("a", "d")) == ["abc", "bcd"]


def fronts(label, *by_seed):
    run = {"instance": "i", "algorithm": label, "status": "feasible", "weighted": 1}
    return [Result(**run, seed=seed, points=points) for seed, points in enumerate(by_seed)]


def test_a_fixed_hypervolume_does_not_depend_on_who_else_competes():
    ours, theirs = fronts("a", [[1, 3], [2, 1], [9, 0]]), fronts("b", [[0, 50]])
    fields = {"objectives": ["move", "wait"], "reference_points": {"i": {"move": 4, "wait": 5}}}
    alone, together = comparison(ours, **fields), comparison(ours + theirs, **fields)
    assert alone.runs["fixed_hypervolume"].tolist() == [10]
    assert together.runs["fixed_hypervolume"].tolist() == [10, 0]
    assert alone.runs["hypervolume"][0] != together.runs["hypervolume"][0]
    assert "Fixed-reference hypervolume by instance" in together.to_markdown()


def test_the_attainment_line_is_what_half_of_the_runs_reach():
    found = fronts("a", [[1, 1]], [[1, 4], [3, 2]], [[2, 5], [4, 3]])
    result = comparison(found, objectives=["move", "wait"])
    (line,) = result.plot_attainment(axes(), instance="i").lines
    assert line.get_xydata()[1:5].tolist() == [[1, 4], [2, 4], [3, 2], [4, 2]]
    assert result.reference_points == {"i": {"move": 4.4, "wait": 5.5}}


INDICATORS = ["hypervolume", "igd_plus", "epsilon"]
TWO = {"objectives": ["move", "wait"]}


@pytest.mark.parametrize("scale", [1, 1000])
def test_indicators_share_one_scale_within_an_instance_and_ignore_a_constant(scale):
    found = fronts("wide", [[10 * scale, 8, 4], [20 * scale, 6, 4]])
    found += fronts("poor", [[20 * scale, 8, 4]])
    runs = comparison(found, objectives=["move", "wait", "makespan"]).runs
    assert runs["plans"].tolist() == [2, 1]
    expected = [[0.21 / 1.21, 0, 0], [0.01 / 1.21, 1, 1]]
    assert runs[INDICATORS].to_numpy() == pytest.approx(np.array(expected))


def test_fronts_of_one_and_the_same_point_are_perfect():
    runs = comparison(fronts("a", [[1, 2]]) + fronts("b", [[1, 2]]), **TWO).runs
    assert runs[INDICATORS].to_numpy().tolist() == [[1, 0, 0]] * 2


def test_against_a_reference_front_no_indicator_depends_on_who_else_competes():
    """The corner is (12, 12), from where the reference dominates 44 and the point 49."""
    fields = {**TWO, "reference_fronts": {"i": [[0, 10], [10, 0]]}}
    ours = fronts("a", [[5, 5]])
    for result in (comparison(ours, **fields), comparison(ours + fronts("b", [[0, 99]]), **fields)):
        assert result.runs.loc[0, INDICATORS].tolist() == pytest.approx([49 / 44, 0.5, 0.5])
        assert "measured against reference fronts" in result.to_markdown()


def test_the_indicators_over_time_end_at_those_of_the_run():
    (run,) = fronts("a", [[0, 10], [10, 0]])
    run.history, run.seconds = [Snapshot(seconds=1.0, evaluations=9, points=[[10, 10]])], 2
    result = comparison([run], **TWO, reference_fronts={"i": run.points})
    assert result.front_traces["hypervolume"].tolist() == pytest.approx([4 / 44, 1])
    (line,) = result.plot_convergence(axes(), measure="igd_plus").lines
    assert line.get_xydata()[[0, -1]].tolist() == [[1, 1], [2, 0]]


def test_the_difference_of_attainment_shades_what_only_one_algorithm_reaches():
    result = comparison(fronts("a", [[1, 3]], [[1, 3]]) + fronts("b", [[3, 1]], [[3, 3]]), **TWO)
    patches = result.plot_attainment_difference(axes(), instance="i").patches
    shades = {patch.get_xy(): to_hex(patch.get_facecolor(), keep_alpha=True) for patch in patches}
    assert shades == {(1, 3): f"{colour(0)}ff", (3, 1): f"{colour(1)}80"}


def test_pictures_of_three_objectives_show_every_pair():
    result = comparison(fronts("a", [[1, 3, 2]]), objectives=["move", "wait", "makespan"])
    for plot in (result.plot_fronts, result.plot_attainment):
        pairs = [
            (ax.get_xlabel(), ax.get_ylabel()) for ax in plot(axes(), instance="i").figure.axes
        ]
        assert pairs == [("move", "wait"), ("move", "makespan"), ("wait", "makespan")]


def test_a_curve_ends_at_the_limit_of_its_own_contestant():
    short, long = results(short=[10], long=[10])
    short.seconds = 2
    lines = comparison([short, long]).plot_convergence(axes()).lines
    assert [line.get_xdata()[-1] for line in lines] == [2, 5]


def test_a_notebook_shows_a_table_and_a_picture_and_names_stay_text():
    result = comparison(results(**{"<b>a": [10], "b": [12]}))
    html = result._repr_html_()
    assert "&lt;b&gt;a" in html and ">20.000<" in html and "<img" in html
    assert result.to_frame().equals(result.runs)
