import logging
import signal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp.testing import instances, weights

modes = st.sampled_from(["whole-quay", "per-vessel"])


@pytest.fixture(scope="module")
def long_quay():
    return qcsp.generate_quay(bays=20, cranes=4, vessels=34, seed=1)


@given(instances(max_vessels=6), weights(), modes, st.integers(1, 12), st.integers(1, 400))
def test_a_rolled_plan_is_legal_and_keeps_its_mode(instance, weights, mode, window, evaluations):
    plan = qcsp.solve(instance, weights=weights, mode=mode, window=window, evaluations=evaluations)
    assert qcsp.check(instance, plan).faults == ()
    assert (plan.mode, plan.window) == (mode, window)
    assert plan.search.evaluations <= evaluations


@pytest.mark.parametrize("mode", ["whole-quay", "per-vessel"])
@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "paper-ga", "generations": 2},
        {"algorithm": "brkga", "evaluations": 2000},
        {"algorithm": "greedy"},
        {"algorithm": "cpsat", "time_limit": 1},
    ],
)
def test_windows_work_with_other_algorithms(forty_bays, mode, options):
    plan = qcsp.solve(forty_bays, window=8, mode=mode, **options)
    assert qcsp.check(forty_bays, plan).faults == ()


def test_a_long_instance_gets_a_window_and_says_so(long_quay, caplog):
    with caplog.at_level(logging.INFO, "qcsp"):
        plan = qcsp.solve(long_quay, evaluations=5000)
    assert f"windows of {plan.window}" in caplog.text
    assert qcsp.solve(long_quay, evaluations=5000) == plan
    assert qcsp.solve(long_quay, evaluations=50, window=0).window is None


def test_a_short_search_for_turnaround_gets_a_shorter_window(long_quay):
    options = {"algorithm": "greedy", "weights": "on-time"}
    short, ample = (qcsp.solve(long_quay, evaluations=n, **options).window for n in (100, 10**9))
    assert short < ample == qcsp.solve(long_quay, algorithm="greedy", evaluations=100).window


def test_many_calls_that_fit_a_wide_quay_get_no_window():
    wide_quay = qcsp.generate_quay(bays=200, vessels=40, seed=1)
    assert qcsp.solve(wide_quay, evaluations=50).window is None


def test_a_rolled_plan_is_no_worse_than_its_start(long_quay):
    start = qcsp.solve(long_quay, evaluations=100_000)
    assert qcsp.solve(long_quay, start=start, window=1, evaluations=200).weighted <= start.weighted


def test_ctrl_c_in_one_window_still_gives_a_whole_plan(long_quay):
    presses = iter([signal.SIGINT])

    def press_once(progress):
        if progress.share > 0.3:
            for press in presses:
                signal.raise_signal(press)

    plan = qcsp.solve(long_quay, generations=2, progress=press_once)
    assert plan.search.interrupted
    assert qcsp.check(long_quay, plan).faults == ()


def test_stages_are_passed_over_when_the_time_is_too_short_for_all(long_quay):
    searched = []

    def counted(run):
        searched.append(run)
        run.score([run.problem.start])

    plans = [
        qcsp.solve(long_quay, algorithm=counted, window=1, time_limit=seconds)
        for seconds in (1e6, 1e-6)
    ]
    assert len(searched) == len({vessel.arrival for vessel in long_quay.calls})
    assert all(qcsp.check(long_quay, plan) for plan in plans)
