"""Tables and plots, from made-up results."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import qcsp
from qcsp.comparison.plots import tied_groups
from qcsp.comparison.record import Result
from qcsp.comparison.store import Setup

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
