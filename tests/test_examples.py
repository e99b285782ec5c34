"""The worked examples of the manual."""

import ast
import re
import runpy
import subprocess
import sys
from itertools import count

import numpy as np
import pytest
from file_helpers import DOCS
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from plug_in_helpers import own_project

import qcsp
from qcsp import core, testing

EXAMPLES = sorted((DOCS / "examples").glob("*.py"))
CALLS = count()
PUBLIC = {"qcsp", "qcsp.core", "qcsp.learning", "qcsp.moves", "qcsp.operators", "qcsp.problems"}


@pytest.fixture(autouse=True)
def forgetting_what_is_registered(tmp_path):
    with own_project(tmp_path):
        yield


def run(name, run_name="__main__"):
    return runpy.run_path(str(DOCS / "examples" / f"{name}.py"), run_name=run_name)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_it_is_short_and_imports_only_what_is_public(path):
    source = path.read_text(encoding="utf-8")
    assert len(source.splitlines()) < 50
    nodes = ast.walk(ast.parse(source))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {module for module in modules if module.startswith("qcsp")} <= PUBLIC


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_it_runs_in_a_process_of_its_own_on_a_warm_cache(path):
    # A process that has compiled something knows more of numba than one that only loads kernels.
    def messages():
        done = subprocess.run([sys.executable, "-c", loud], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    loud = "import logging, runpy; logging.basicConfig(level='INFO');"
    loud += f"runpy.run_path({str(path)!r}, run_name='__main__')"
    assert "Compiling" not in messages() or "Compiling" not in messages()


def test_energy():
    names = run("energy")
    quay, plan = names["quay"], names["plan"]
    assert plan.objectives["energy"] == names["plain_energy"](quay, plan)
    assert plan.objectives["energy"] < names["energy"](quay, qcsp.solve(quay, evaluations=50_000))
    assert len(names["front"]) > 5


def test_trim():
    names = run("trim")
    assert names["trim"](names["quay"], names["free"]) > 0
    assert names["plan"].constraints == {"trim": 0}


@pytest.mark.parametrize(
    ("example", "name"),
    [("tabu", "tabu"), ("adaptive_lns", "alns"), ("permutation_ga", "permutation-ga")],
)
def test_an_algorithm_is_sound_and_improves_on_its_start(example, name, forty_bays):
    run(example, "imported")
    testing.check_algorithm(name, evaluations=120, examples=10)
    trace = qcsp.solve(forty_bays, algorithm=name, evaluations=1000).search.trace
    assert trace[-1].weighted < trace[0].weighted


def test_the_move_is_sound():
    run("swap_move", "imported")
    testing.check_move("swap-turns", examples=30)


def test_time_windows():
    plan = run("time_windows")["plan"]
    starts = {job.task: job.start for job in plan.jobs}
    assert starts["reefers"] >= 15 and 10 <= starts["chemicals"] <= 11
    assert plan.constraints == {"closes": 0}


@pytest.mark.parametrize("example", ["spreader_changes", "double_cycling"])
def test_a_search_under_a_rule_beats_one_that_is_unaware_of_it(example):
    names = run(example)
    assert names["plan"].weighted < names["unaware"].weighted
    assert qcsp.check(names["quay"], names["plan"])


def test_ruin_and_recreate(forty_bays):
    run("ruin_and_recreate", "imported")
    name = "ruin-and-recreate"
    testing.check_algorithm(name, evaluations=26, examples=5, mode="whole-quay")
    trace = qcsp.solve(forty_bays, algorithm=name, evaluations=100).search.trace
    assert trace[-1].weighted < trace[0].weighted


def test_a_timing_rule_is_sound():
    run("time_windows", "imported")
    data = st.fixed_dictionaries({"opens": st.integers(0, 30)})
    testing.check_timing("opens", instances=testing.instances(task_data=data), examples=10)


def test_a_counterexample_is_the_smallest_and_can_be_pasted():
    @settings(phases=[Phase.generate, Phase.shrink], database=None)
    @given(testing.instances(real_cranes=False))
    def has_little_work(instance):
        assert all(task.work < 7 for _, task in instance.tasks)

    with pytest.raises(AssertionError) as failure:
        has_little_work()
    code = re.search(r"instance=(.*),\n\)", failure.value.__notes__[0], re.DOTALL)[1]
    instance = eval(code, dict(vars(qcsp.model)))
    assert [task.work for _, task in instance.tasks] == [7]
    assert len(instance.cranes) == len(instance.vessels) == 1
    assert len(code.splitlines()) <= 5 and "None" not in code


@pytest.fixture
def no_shrinking():
    usual = settings()
    settings.register_profile("no-shrinking", usual, phases=[Phase.generate])
    settings.register_profile("usual", usual)
    settings.load_profile("no-shrinking")
    yield
    settings.load_profile("usual")


def unseeded(run):
    run.random = np.random.default_rng()
    run.score(core.sample_lists(run))


def test_an_algorithm_that_does_not_repeat_is_found_out(no_shrinking):
    with pytest.raises(Exception, match=r"one seed gave two results|Flaky|unreliable"):
        testing.check_algorithm(unseeded)


def loses_a_job(problem, jobs, random):
    return jobs[1:]


@pytest.mark.parametrize(
    ("move", "message"),
    [(loses_a_job, "but the list has"), (lambda problem, jobs, random: None, "changed no value")],
)
def test_a_faulty_move_is_found_out(move, message, no_shrinking):
    with pytest.raises((AssertionError, qcsp.InputError), match=message):
        testing.check_move(move, examples=5)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda *_: (0, next(CALLS)), "two answers for one job"),
        (lambda instance, job, previous: (0, previous.bay), "raised AttributeError"),
        (lambda *_: (0, 0), "changed no job"),
    ],
)
def test_a_faulty_timing_rule_is_found_out(rule, message, no_shrinking):
    with pytest.raises((AssertionError, qcsp.InputError), match=message):
        testing.check_timing(rule, examples=5)
