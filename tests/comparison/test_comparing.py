import json
import os
import signal
import sys
from dataclasses import replace

import pandas as pd
import pytest
from file_helpers import SAMPLES, sample
from matplotlib.figure import Figure
from plug_in_helpers import own_project

import qcsp
from qcsp import Contestant
from qcsp.algorithms.baselines import random_search
from qcsp.comparison import worker
from qcsp.comparison.fingerprints import Fingerprints
from qcsp.comparison.study import Study
from qcsp.comparison.trials import trials_of
from qcsp.operators import MatrixSampling

ODD_NAME = r"=$\frac{a|b$/../c"
TWELVE = [qcsp.generate_quay(bays=16, vessels=3, seed=seed) for seed in range(12)]
SMALL_GA = Contestant("paper-ga", label="small", settings={"population": 10})


def quick(instances, algorithms, **options):
    return qcsp.compare(instances, algorithms, **{"evaluations": 40, "workers": 1} | options)


@pytest.fixture(scope="module")
def twelve():
    reference = {instance.name: 25 for instance in TWELVE[1:]}
    return quick(TWELVE, [SMALL_GA, "random", "greedy"], seeds=2, reference=reference)


def test_a_run_equals_solve_with_the_same_options(twelve):
    plan = qcsp.solve(
        TWELVE[3], algorithm="paper-ga", settings=SMALL_GA.settings, seed=2, evaluations=40
    )
    run = TWELVE[3].name, "small", 2
    assert twelve.plan(*run) == plan
    row = twelve.runs.set_index(["instance", "algorithm", "seed"]).loc[run]
    assert row[list(plan.objectives)].to_dict() == plan.objectives
    assert (row.weighted, row.lower_bound) == (plan.weighted, plan.lower_bound)
    assert (row.status, row.evaluations) == (plan.status, plan.search.evaluations)
    assert row.gap_percent == pytest.approx(4 * (plan.weighted - 25))
    trace = twelve.traces.set_index(["instance", "algorithm", "seed"]).sort_index().loc[[run]]
    assert trace["weighted"].tolist() == [moment.weighted for moment in plan.search.trace]


def test_only_instances_with_a_reference_have_gaps(twelve):
    known = twelve.runs[twelve.runs["instance"] != TWELVE[0].name]
    assert twelve.runs["gap_percent"].dropna().index.equals(known.index)
    assert 0 < twelve.overall["at_reference"].sum() == (known["weighted"] <= 25).sum()


def test_twelve_instances_get_statistical_tests(twelve):
    assert twelve.wilcoxon[["wins", "ties", "losses"]].sum(axis=1).tolist() == [12, 12, 12]
    for text in (twelve.to_markdown(), twelve.to_latex()):
        assert f"p = {twelve.friedman.p[0]:.2g}" in text and "p (Holm)" in text


def test_the_convergence_plot_ends_at_the_median_of_the_runs(twelve):
    name = TWELVE[2].name
    ax = twelve.plot_convergence(Figure().add_subplot(), instance=name)
    medians = twelve.runs.query("instance == @name").groupby("algorithm", sort=False)["weighted"]
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(medians.median().tolist())


def test_fronts_are_compared_with_plans_and_with_weighted_sums(ten_bays, tmp_path):
    sums = Contestant("random", label=ODD_NAME, weightings=[{"makespan": 1}, {"move": 1}])
    instance = replace(ten_bays, name=ODD_NAME)
    result = quick(instance, ["nsga2", "greedy", sums], seeds=2, evaluations=300, output=tmp_path)
    front = qcsp.front(instance, algorithm="nsga2", evaluations=300)
    assert result.plan(ODD_NAME, "nsga2", 1) == front
    runs = result.runs.query("seed == 1")
    assert runs["plans"].tolist() == [len(front), 1, 2]
    assert runs["evaluations"].max() <= 300 and runs["weighted"][0] == front.pick().weighted
    assert runs["hypervolume"].between(0, 1, inclusive="right").all()
    over_time = result.front_traces.query("algorithm == 'nsga2' and seed == 1")["hypervolume"]
    assert over_time.is_monotonic_increasing and len(over_time) > 1
    assert over_time.iloc[-1] == runs["hypervolume"][0]
    summary = (tmp_path / "summary.md").read_text()
    assert "## Hypervolume by instance" in summary and "## IGD+ by instance" in summary
    assert "too few instances" in summary and "p =" not in summary
    assert len(pd.read_csv(tmp_path / "fronts.csv")) == result.runs["plans"].sum()
    assert set(pd.read_csv(tmp_path / "runs.csv")["instance"]) == {f"'{ODD_NAME}"}
    assert len([*tmp_path.glob("plots/fronts-*.png"), *tmp_path.glob("plots/attain*.png")]) == 2
    pd.testing.assert_frame_equal(qcsp.read_comparison(tmp_path).runs, result.runs)


def test_things_registered_in_python_work_in_the_workers(ten_bays, tmp_path):

    with own_project(tmp_path):
        qcsp.register("objective", "jobs", lambda instance, plan: len(plan.jobs))
        qcsp.register("operator", "any", MatrixSampling(random_share=1))

        @qcsp.register("algorithm", "chatty")
        def chatty(run):
            print("This must not disturb the worker's answers.")
            random_search(run)

        qcsp.register("move", "reverse", lambda problem, jobs, random: jobs[::-1].copy())
        moved = Contestant("memetic", settings={"moves": "reverse=1,reshare=0"})
        wild = Contestant("random", settings={"sampling": "any"})
        result = quick(ten_bays, ["chatty", wild, moved], seeds=1, weights={"jobs": 1, "move": 1})
        options = {"weights": {"jobs": 1, "move": 1}, "evaluations": 40}
        here = qcsp.solve(ten_bays, algorithm="random", settings=wild.settings, **options)
        assert result.plan("ten-bays", "random", 1) == here and result.runs["error"].isna().all()
        assert result.runs["weighted"].tolist() == (result.runs.eval("jobs + move")).tolist()
        qcsp.register("objective", "seconds", lambda instance, plan: 0)
        with pytest.raises(qcsp.InputError, match="cannot be named 'seconds'"):
            quick(ten_bays, ["greedy"], weights={"seconds": 1})


def test_timing_rules_and_deadlines_hold_in_every_run(ten_bays):
    def slow_start(instance, job, previous):
        return 7, 0

    vessels = [replace(vessel, deadline=8) for vessel in ten_bays.vessels]
    pressed = replace(ten_bays, name="pressed", vessels=vessels)
    result = quick([ten_bays, pressed], ["greedy"], seeds=1, timing=[slow_start])
    assert result.runs["status"].tolist() == ["feasible", "infeasible"]
    assert min(job.start for job in result.plan("ten-bays", "greedy", 1).jobs) == 7
    assert "Timing rules: slow_start." in result.to_markdown()


def test_a_policy_is_ranked_on_a_line_up_with_open_choices():
    learning = pytest.importorskip("qcsp.learning")

    def first_allowed(observation, mask):
        return int(mask.argmax())

    line_up = qcsp.read(SAMPLES / "line-up.json")
    result = quick(
        line_up,
        [learning.from_policy(first_allowed), "greedy"],
        seeds=1,
        weights={"visits": 1, "gang_shifts": 1, "berth_wait": 1},
        constraints=["makespan<=9999"],
    )
    assert (
        result.runs["weighted"].tolist()
        == result.runs.eval("visits + gang_shifts + berth_wait").tolist()
    )
    assert result.runs["error"].isna().all() and result.overall["weighted_rank"].sum() == 3
    assert result.plan(line_up.name, "first_allowed", 1).berths


def test_a_run_that_cannot_keep_the_constraints_is_shown_and_ranks_last(ten_bays, tmp_path):
    @qcsp.compiled
    def jobs(schedule):
        return len(schedule.jobs)

    def few_cranes(instance, plan):
        return len({job.crane for job in plan.jobs}) - 2

    def two_cranes(run):
        cranes = (min(run.instance.cranes_for(*each)) for each in run.instance.tasks)
        moves = (task.move_count for _, task in run.instance.tasks)
        run.score([list(zip(cranes, range(len(run.instance.tasks)), moves, strict=True))])

    quay = replace(ten_bays, quay=replace(ten_bays.quay, rail=None))
    with own_project(tmp_path):
        qcsp.register("objective", "jobs", jobs)
        options = {"weights": {"makespan": 1, "jobs": 1}, "constraints": [few_cranes]}
        result = quick(quay, ["greedy", two_cranes], seeds=1, **options)
    broke, kept = result.runs.iloc
    assert (broke.status, broke.violation, broke.gap_percent) == ("infeasible", 1, float("inf"))
    assert broke.weighted < kept.weighted == kept.reference and kept.violation == 0
    assert result.overall["weighted_rank"].tolist() == [2, 1]
    assert "no plan that keeps the constraints: 1." in result.to_markdown()
    assert result.plan("ten-bays", "greedy", 1).constraints == {"few_cranes": 1}


def test_under_conditions_a_run_counts_by_its_value_on_fresh_scenarios(ten_bays):
    conditions = qcsp.Conditions(work_cv=0.3, tail=0.2)
    blind = Contestant("random", label="blind", ignores_conditions=True)
    result = quick(ten_bays, ["random", blind], seeds=1, conditions=conditions)
    for run in result.runs.iloc:
        spreads = qcsp.simulate(ten_bays, result.plan("ten-bays", run.algorithm, 1), conditions)
        assert run.weighted == pytest.approx(spreads.objectives["weighted"].tail_mean(0.2))
    plain = qcsp.solve(ten_bays, algorithm="random", evaluations=40)
    assert result.plan("ten-bays", "blind", 1).jobs == plain.jobs
    assert result.runs["lower_bound"].isna().all()
    assert "the worst 20% of fresh scenarios" in result.to_markdown()


def test_fronts_under_conditions_are_over_the_simulated_figures(ten_bays):
    conditions = qcsp.Conditions(work_cv=0.3)
    options = {"conditions": conditions, "objectives": ["makespan", "move"], "seeds": 1}
    result = quick(ten_bays, ["random", "greedy"], **options)
    assert list(result.fronts)[3:] == ["mean_makespan", "mean_move"]
    assert (result.runs["hypervolume"] > 0).tolist() == [True, True]


def test_failures_are_recorded_the_rest_go_on_and_the_next_call_tries_again(ten_bays, tmp_path):
    mended = tmp_path / "mended"

    def fragile(run):
        if run.seed == 1 and not mended.exists():
            raise ZeroDivisionError("my mistake")
        if run.seed == 2 and not mended.exists():
            os.kill(os.getpid(), signal.SIGKILL)
        run.score(qcsp.core.sample_lists(run))
        run.interrupted = run.seed == 3 and not mended.exists()

    first = quick(ten_bays, [fragile], seeds=4, output=tmp_path / "out")
    assert first.runs["status"].tolist() == ["failed"] * 3 + ["feasible"]
    assert first.runs["error"][:3].tolist() == [
        "ZeroDivisionError: my mistake",
        "the worker process died (killed by signal 9)",
        "the search was interrupted",
    ]
    assert "Failed runs: 3" in first.to_markdown()
    pd.testing.assert_frame_equal(qcsp.read_comparison(tmp_path / "out").runs, first.runs)
    mended.touch()
    again = quick(ten_bays, [fragile], seeds=4, output=tmp_path / "out")
    assert again.runs["status"].tolist() == ["feasible"] * 4
    assert again.runs["seconds"][3] == first.runs["seconds"][3]


@pytest.mark.parametrize("objectives", [None, ["makespan", "move"]])
def test_a_comparison_in_which_every_run_fails_still_has_a_summary(objectives, ten_bays, tmp_path):
    algorithms = [Contestant(lambda problem: 1 / 0, label=label) for label in "ab"]
    result = quick(ten_bays, algorithms, seeds=1, objectives=objectives, output=tmp_path)
    assert "Failed runs: 2" in (tmp_path / "summary.md").read_text()
    with pytest.raises(qcsp.InputError, match="has a plan"):
        result.plan("ten-bays", "a", 1)


def test_a_record_of_format_1_is_used_and_a_damaged_one_is_made_again(ten_bays, tmp_path):
    quick(ten_bays, ["greedy"], seeds=2, output=tmp_path)
    kept, damaged = sorted(tmp_path.glob("records/*.json"))
    assert json.loads(kept.read_text()).keys() > json.loads(sample("run-record.json")).keys()
    kept.write_text(sample("run-record.json"))
    damaged.write_text('{"format": 1, "sta')
    runs = quick(ten_bays, ["greedy"], seeds=2, output=tmp_path).runs
    assert runs["evaluations"].tolist() == [300, 1]


@pytest.fixture
def trial(ten_bays, monkeypatch):
    """To be performed in this process, whose modules must stay."""
    monkeypatch.setattr(worker, "_OUR_MODULES", frozenset(sys.modules))
    return trials_of(Study.of(ten_bays, ["greedy"]), Fingerprints())[0]


def test_an_illegal_plan_fails_its_run(trial, monkeypatch):
    plan = qcsp.solve(trial.instance, algorithm="greedy")
    monkeypatch.setattr(worker, "solve", lambda *_, **__: replace(plan, jobs=plan.jobs[1:]))
    result = worker.perform(trial)
    assert result.error.startswith("a plan breaks the rules") and not result.plan_text


def test_a_worker_with_other_code_makes_no_run(trial):
    assert "another version" in worker.perform(replace(trial, code="other")).error
