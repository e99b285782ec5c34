"""Schedules that are built step by step: the builder, priority rules and the environment."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, InputError, Instance, Quay, Task, Vessel, testing
from qcsp.core import Builder, priority_rule
from qcsp.model import checker
from qcsp.problems import PerVesselProblem, WholeQuayProblem

TASKS = [Task("deck", 1, 4), Task("hold", 1, 8, split=True, after=["deck"])]
HATCH = Instance(Quay(3), [Crane("QC1", 2)], [Vessel("V", 1, TASKS)])
RULES = st.sampled_from([[], [lambda _, job, previous: (7, job.bay % 2 * (previous is None))]])


@settings(max_examples=25)
@given(testing.instances(line_ups=True), testing.weights(), RULES, st.integers(0, 99))
def test_trying_copying_and_undoing_leave_the_decoders_times(instance, weights, rules, seed):
    problem = WholeQuayProblem(instance, weights=weights, timing=rules)
    builder, random, times = Builder(problem), np.random.default_rng(seed), []
    while not builder.done:
        options = builder.options(share := random.choice([0.3, 1]))
        other, option = random.choice(options, 2)
        builder.copy().place(*other.item()[:3])
        builder.place(*other.item()[:3])
        assert builder.undo().tolist()[0][:3] == other.item()[:3]
        assert np.array_equal(builder.options(share), options)
        times.append(builder.place(*option.item()[:3]))
        assert times[-1] == (option["start"], option["end"])
    scores, plan = problem.score([builder.jobs]), builder.plan()
    assert (builder.weighted, builder.violation) == (plan.weighted, scores.violation[0])
    assert builder.objectives.items() >= plan.objectives.items()
    assert checker.check(instance, plan, deadlines=False)


def test_a_job_before_its_turn_waits_or_is_handed_back():
    builder = Builder(HATCH)
    assert len(builder.extend([(0, 1, 3)])) == 1
    assert not len(builder.extend([(0, 1, 3), (0, 0, 4)]))
    assert builder.jobs["task"].tolist() == [0, 1]
    assert builder.moves_left.tolist() == [0, 5]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda builder: builder.place(0, 1), "cannot come next"),
        (lambda builder: builder.place(0, 0, 2), "has 4 moves, but the list has 2"),
        (lambda builder: builder.place(1, 0), "index of the crane is 1"),
        (lambda builder: builder.place(0, 0, 5), "has 4 moves left"),
        (lambda builder: builder.extend([(0, 0, 4), (0, 1, 9)]), "has 8 moves, but the list has 9"),
        (lambda builder: builder.undo(), "jobs to take back"),
        (lambda builder: builder.options(0), "share must be above 0"),
        (lambda builder: Builder(PerVesselProblem(HATCH)), "per-vessel mode"),
    ],
)
def test_a_wrong_step_is_refused_and_changes_nothing(act, message):
    builder = Builder(HATCH)
    with pytest.raises(InputError, match=message):
        act(builder)
    assert (len(builder), builder.place(0, 0)) == (0, (1, 5))


def test_gymnasium_accepts_the_environment(ten_bays):
    import gymnasium

    check_env(qcsp.learning.DispatchEnv(ten_bays), skip_render_check=True)
    check_env(gymnasium.make("qcsp/Dispatch-v0", instance=HATCH, parts=2).unwrapped)


@settings(max_examples=20)
@given(testing.instances(line_ups=True), testing.weights(), RULES, st.booleans())
def test_an_episode_ends_in_a_legal_plan_whose_value_is_minus_its_rewards(
    instance, weights, rules, with_own
):
    own = {"functions": {"jobs": lambda _, plan: len(plan.jobs)}}
    weights = weights | {"jobs": 3 * with_own, "visits": 1}
    env = qcsp.learning.DispatchEnv(instance, weights=weights, timing=rules, **own)
    env.reset()
    env.action_space.seed(1)
    total, has_ended = 0, False
    while not has_ended:
        seen, reward, has_ended, _, info = env.step(env.action_space.sample(env.action_masks()))
        assert seen in env.observation_space and not info["invalid_action"]
        total += reward
    assert total == pytest.approx(-env.plan().weighted)
    assert checker.check(instance, env.plan(), deadlines=False)


def test_actions_observations_and_a_masked_action():
    env = qcsp.learning.DispatchEnv(HATCH, weights={"makespan": 1})
    first, info = env.reset()
    assert info["action_mask"].tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    seen, reward, has_ended, _, info = env.step(4)
    assert (reward, has_ended, info["invalid_action"]) == (0, False, True)
    assert all(np.array_equal(seen[key], first[key]) for key in seen)
    with pytest.raises(InputError, match="no plan yet"):
        env.plan()

    seen, reward, *_ = env.step(np.array(0))
    assert (reward, env.time_scale) == (-5, 12)
    assert [env.job_of(action) for action in range(4, 8)] == [(0, 1, n) for n in (8, 6, 4, 2)]
    assert seen["cranes"][0] == pytest.approx([1 / 3, 5 / 12, 4 / 12, 1])
    assert seen["tasks"][1] == pytest.approx([1 / 3, 8 / 12, 0, 5 / 12, -1, 1])
    assert seen["jobs"][0, 1] == pytest.approx([1, 5 / 12, 13 / 12, 0, 0])


def test_a_rule_and_a_policy_are_algorithms(ten_bays):
    @priority_rule
    def soonest(builder, options):
        return options["start"]

    @qcsp.learning.from_policy
    def soonest_too(observation, mask):
        starts = np.where(mask[::4], observation["jobs"][..., 1].ravel(), np.inf)
        return 4 * starts.argmin()

    for algorithm in soonest, soonest_too:
        plan = qcsp.solve(ten_bays, algorithm=algorithm)
        assert plan.algorithm == algorithm.__name__ and qcsp.check(ten_bays, plan)
    with pytest.raises(InputError, match="'<lambda>' must return a number for each"):
        qcsp.solve(ten_bays, algorithm=priority_rule(lambda *_: 1))
    with pytest.raises(InputError, match="chose action 4, which is masked"):
        qcsp.solve(HATCH, algorithm=qcsp.learning.from_policy(lambda *_: 4))


def test_compare_ranks_a_rule_under_built_in_and_own_rules(ten_bays):
    rules = {"timing": [lambda *_: (3, 1)], "constraints": ["move<=999"], "weights": {"visits": 1}}
    algorithms = [priority_rule(lambda _, options: options["end"]), "greedy"]
    result = qcsp.compare([ten_bays], algorithms, seeds=1, evaluations=10, workers=1, **rules)
    assert result.runs["weighted"].notna().tolist() == [True, True]
