import numpy as np
import pytest

import qcsp
from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.simulation.monte_carlo import simulate
from qcsp.simulation.scenarios import Scenario

TASKS = [Task("a", 1, 100, split=True, moves=25), Task("b", 1, 100, split=True, moves=25)]
QUAY = Instance(Quay(1), [Crane("QC1", 1)], [Vessel("V1", 1, TASKS, due=200)])


def plan_of(*pieces):
    jobs, time = [], 0
    for task, moves in pieces:
        jobs.append(Job("QC1", "V1", task, 1, time, time := time + 4 * moves, moves))
    return Plan(jobs)


PLAN = plan_of(("a", 25), ("b", 25))


@pytest.mark.parametrize(
    ("conditions", "mean", "sd"),
    [
        ({"work_cv": 0.3}, 200, 30 * 2**0.5),
        ({"move_cv": 0.5}, 200, 2 * 50**0.5),
        ({"move_cv": 0.5, "vehicles": 1}, 200, 2 * 50**0.5),
        ({"vehicles": 1, "round_trip": 2, "trip_cv": 2}, 298, 4 * 49**0.5),
        ({"arrival_delay": 30}, 230, 30),
    ],
)
def test_each_spread_has_its_mean_and_size(conditions, mean, sd):
    makespan = simulate(QUAY, PLAN, runs=20_000, **conditions).objectives["makespan"]
    assert (makespan.mean, makespan.sd) == pytest.approx((mean, sd), rel=0.02)
    assert makespan.high - makespan.low == pytest.approx(2 * 1.96 * sd / 20_000**0.5, rel=0.03)


def test_two_plans_meet_the_same_scenarios_whatever_the_number_of_runs():
    spreads = {"work_cv": 0.3, "move_cv": 1, "arrival_delay": 5}
    other = plan_of(("b", 10), ("a", 25), ("b", 15))
    one, same, fresh = (
        simulate(QUAY, plan, runs=runs, seed=seed, **spreads).objectives["makespan"].values[:50]
        for plan, runs, seed in ((PLAN, 50, 1), (other, 300, 1), (PLAN, 50, 2))
    )
    assert one == pytest.approx(same)
    assert not np.isclose(one, fresh).any()


def test_a_users_scenarios_are_played_in_turn():
    scenarios = [Scenario(), Scenario(work={("V1", "b"): 2}), Scenario(delays={"V1": 7})]
    simulation = simulate(QUAY, PLAN, scenarios=scenarios, weights={"lateness": 2})
    frame = simulation.to_frame()
    assert frame["finish V1"].tolist() == [200, 300, 207]
    assert frame["turnaround"].tolist() == [200, 300, 200]
    assert frame["weighted"].tolist() == [0, 200, 14]
    assert simulation.late == {"V1": 2 / 3}
    assert simulation.objectives["makespan"].tail_mean(0.5) == 253.5


def test_ctrl_c_ends_with_the_runs_so_far():
    def press(share):
        if share > 0.005:
            raise KeyboardInterrupt

    stopped = simulate(QUAY, PLAN, work_cv=0.3, progress=press)
    assert stopped.interrupted
    assert 5 < stopped.runs < 1000
    assert stopped.objectives == simulate(QUAY, PLAN, work_cv=0.3, runs=stopped.runs).objectives


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"work_cv": -0.1}, "work_cv must be a number from 0 to 5"),
        ({"move_cv": float("nan")}, "move_cv must be a number"),
        ({"vehicles": 0}, "vehicles must be at least 1"),
        ({"runs": 10**9}, "the limit is 1,000,000"),
        ({"dispatch": "nearest"}, "unknown dispatch rule"),
        ({"workcv": 1}, "did you mean 'work_cv'"),
        ({"scenarios": []}, "no scenarios"),
        ({"scenarios": [Scenario(work={"V2": 1})]}, "'V2', which is no vessel or task"),
        ({"scenarios": [Scenario(delays={"V1": -1})]}, "the delay of 'V1' must be"),
    ],
)
def test_a_bad_value_is_refused(options, cause):
    with pytest.raises(qcsp.InputError, match=cause):
        simulate(QUAY, PLAN, **options)


def test_a_plan_that_breaks_a_rule_is_refused():
    with pytest.raises(qcsp.InputError, match="not legal for this instance: work left undone"):
        simulate(QUAY, plan_of(("a", 25)))
