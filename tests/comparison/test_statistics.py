import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from qcsp.comparison import statistics
from qcsp.comparison.statistics import gap_percent


def runs(measure="weighted", **by_algorithm):
    """Two seeds, one either side of each given mean."""
    rows = [
        [f"i{number}", algorithm, seed, mean + offset]
        for algorithm, means in by_algorithm.items()
        for number, mean in enumerate(means)
        for seed, offset in ((1, -0.1), (2, 0.1))
    ]
    frame = pd.DataFrame(rows, columns=["instance", "algorithm", "seed", measure])
    return frame.assign(status="feasible", seconds=1.0, gap_percent=0.0)


RISING = np.arange(1.0, 9.0)
MIXED = RISING * [-1, -1, 1, 1, 1, 1, 1, 1]


def test_wilcoxon_pairs_instances_and_corrects_by_holm():
    table = statistics.wilcoxon(runs(a=0 * RISING, b=2 * RISING, c=MIXED), ["weighted"])
    assert table[["first", "second", "wins", "ties", "losses"]].to_numpy().tolist() == [
        ["a", "b", 8, 0, 0],
        ["a", "c", 6, 0, 2],
        ["b", "c", 0, 0, 8],
    ]
    # Of the 256 ways to sign eight ranks, 1 has a negative sum of 0, and 5 have at most 3.
    assert table["p"].tolist() == pytest.approx([2 / 256, 10 / 256, 2 / 256])
    assert table["p_holm"].tolist() == pytest.approx([6 / 256, 10 / 256, 6 / 256])
    assert table["effect"].tolist() == pytest.approx([1, (33 - 3) / 36, -1])


def test_friedman_on_a_ranking_that_never_changes():
    (test,) = statistics.friedman(runs(a=RISING, b=2 * RISING, c=3 * RISING), ["weighted"]).iloc
    assert (test.statistic, test.p) == pytest.approx((16, chi2.sf(16, 2)))


def test_five_instances_give_no_p_value_however_clear_the_case():
    few = runs(a=RISING[:5], b=2 * RISING[:5], c=3 * RISING[:5])
    (test,) = statistics.friedman(few, ["weighted"]).iloc
    assert np.isnan(test.p) and "too few instances (5" in test.note
    assert statistics.wilcoxon(few, ["weighted"])[["p", "p_holm"]].isna().all(axis=None)


@pytest.mark.filterwarnings("error")
def test_ties_everywhere_are_no_evidence():
    tied = runs(a=RISING, b=RISING, c=RISING + 1e-13)
    assert "tie on every instance" in statistics.friedman(tied, ["weighted"]).note[0]
    assert statistics.wilcoxon(tied, ["weighted"])["p_holm"].tolist() == [1, 1, 1]


def test_tiny_weights_are_no_tie():
    tiny = runs(a=RISING, b=2 * RISING).eval("weighted = weighted * 1e-12")
    assert statistics.wilcoxon(tiny, ["weighted"])["wins"].tolist() == [8]


def test_failures_remove_an_instance_or_an_algorithm_but_never_the_pairing():
    holed = runs(a=RISING, b=[np.nan, *2 * RISING[1:]], c=np.nan * RISING)
    (pair,) = statistics.wilcoxon(holed, ["weighted"]).iloc
    assert (pair["second"], pair.wins, pair.p) == ("b", 7, pytest.approx(2 / 128))


def test_the_critical_difference_is_demsars():
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


def test_more_hypervolume_is_better():
    table = statistics.per_instance(runs("hypervolume", a=[0.5], b=[0.7]), "hypervolume")
    assert table["rank"].tolist() == [2, 1]
    assert table["best"].tolist() == pytest.approx([0.6, 0.8])
    assert table["std"].tolist() == pytest.approx([0.02**0.5] * 2)


def test_gaps_cope_with_a_reference_of_zero():
    gaps = gap_percent(pd.Series([110, 90, 0, 5, 5]), pd.Series([100, 100, 0, 0, np.nan]))
    assert gaps.tolist() == pytest.approx([10, -10, 0, np.inf, np.nan], nan_ok=True)
