"""A stored run is used again only if all that bore on it is unchanged."""

import sys
from dataclasses import replace

import pytest
from plug_in_helpers import own_project
from pymoo.algorithms.soo.nonconvex.ga import GA

import qcsp
from qcsp import Contestant
from qcsp.comparison import fingerprints, trials
from qcsp.comparison import runner as comparing
from qcsp.comparison.study import Study
from qcsp.operators import MatrixSampling, SwapMutation

PLUG_IN = """
import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.util import default_random_state
STEP = np.array([1])
def helper(X):
    return X + STEP
class Mine(Mutation):
    @default_random_state
    def _do(self, problem, X, **kwargs):
        return helper(X) * 1
"""


def key(instance, algorithm="paper-ga", *, weights=None, constraints=(), **options):
    contestant = Contestant(algorithm, label="same", **options)
    study = Study.of(instance, [contestant], weights=weights, constraints=constraints)
    return trials.trials_of(study, fingerprints.Fingerprints())[0].key


def mutation(source):
    space = {"__name__": "__main__"}
    exec(source, space)
    return {"mutation": space["Mine"]}


def test_all_that_bears_on_a_result_changes_its_key(ten_bays, monkeypatch):
    keys = [
        key(ten_bays),
        key(replace(ten_bays, quay=replace(ten_bays.quay, travel_time=2))),
        key(ten_bays, "random"),
        key(ten_bays, weights={"makespan": 1}),
        key(ten_bays, evaluations=101),
        key(ten_bays, constraints=[lambda instance, plan: 0]),
        key(ten_bays, constraints=[lambda instance, plan: 1]),
        key(ten_bays, mode="per-vessel"),
        key(ten_bays, window=9),
        key(ten_bays, workers=2),
        key(ten_bays, settings={"population": 20}),
        key(ten_bays, settings={"mutation": SwapMutation(0.3)}),
        key(ten_bays, settings={"mutation": SwapMutation(0.4)}),
        key(ten_bays, GA(10, MatrixSampling())),
        key(ten_bays, GA(10, MatrixSampling(0.5))),
        key(ten_bays, settings=mutation(PLUG_IN)),
        key(ten_bays, settings=mutation(PLUG_IN.replace("* 1", "* 2"))),
        key(ten_bays, settings=mutation(PLUG_IN.replace("X + STEP", "X - STEP"))),
        key(ten_bays, settings=mutation(PLUG_IN.replace("[1]", "[2]"))),
    ]
    monkeypatch.setattr(trials, "search_code", lambda: "another")
    keys.append(key(ten_bays))
    assert len(set(keys)) == len(keys)


def test_the_same_thing_said_again_keeps_its_key(ten_bays):
    for first, again in [
        ({"population": 20}, {"population": "20"}),
        ({"mutation": SwapMutation(0.3)}, {"mutation": SwapMutation(0.3)}),
        (mutation(PLUG_IN), mutation(f"# A remark\nunused = 1\n{PLUG_IN}")),
    ]:
        assert key(ten_bays, settings=first) == key(ten_bays, settings=again)
    assert key(ten_bays, GA(10, MatrixSampling())) == key(ten_bays, GA(10, MatrixSampling()))


SEARCH = """
def search(run):
    from qcsp.core import sample_lists
    run.score(list(sample_lists(run))[:1] * count())
"""
COUNT = "def count():\n    return {}\n"
LATE = "def count():\n    from bare import late\n    return late.count()"
# By plug-in: its source, and the file that it depends on.
WAYS = {
    "indirect": ("import middle\ndef count(): return middle.count()", "deep.py"),
    "submodule": ("import pack.sub\ndef count(): return pack.sub.count()", "pack/sub.py"),
    "inside": (LATE, "bare/late.py"),
    "inside_too": (LATE, "bare/late.py"),
    "by_name": ("def count(): return __import__('named').count()", "named.py"),
    "upgraded": ("def count():\n    import library\n    return library.count()", "library.py"),
    "untouched": ("def count():\n    import steady\n    return steady.count()", "steady.py"),
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A function that writes the plug-ins' helpers, so that each scores so many lists."""
    monkeypatch.setattr(comparing, "publish", lambda *_: None)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "bare").mkdir()
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "__init__.py").touch()
    (tmp_path / "middle.py").write_text("from deep import count")
    (tmp_path / "library.dist-info").mkdir()
    (tmp_path / "library.dist-info" / "top_level.txt").write_text("library")
    for name, (source, _) in WAYS.items():
        (tmp_path / f"{name}.py").write_text(source + SEARCH)

    def write(count):
        for name, (_, file) in WAYS.items():
            same = name in ("untouched", "upgraded")
            (tmp_path / file).write_text(COUNT.format(1 if same else count))
        (tmp_path / "library.dist-info" / "METADATA").write_text(f"Name: library\nVersion: {count}")

    return write


def test_an_edit_to_any_source_that_a_run_loads_makes_it_again(project, ten_bays, tmp_path):
    def runs_with(count):
        project(count)
        with own_project(tmp_path):
            algorithms = [*(Contestant(f"{name}:search", label=name) for name in WAYS), "greedy"]
            result = qcsp.compare(ten_bays, algorithms, seeds=1, workers=1, output="out")
        return result.runs.set_index("algorithm")

    first, edited, undone = runs_with(1), runs_with(2), runs_with(1)
    assert first["evaluations"].tolist() == [1] * 8
    assert edited["evaluations"].tolist() == [2] * 5 + [1] * 3
    assert first.index[first["plan"] == edited["plan"]].tolist() == ["untouched", "greedy"]
    assert undone.equals(first) and len(list(tmp_path.glob("out/plans/*"))) == 14


def test_an_installed_plug_in_counts_by_its_version_and_its_files(ten_bays, tmp_path):
    (about := tmp_path / "site-packages" / "installed.dist-info").mkdir(parents=True)
    (about.parent / "installed.py").write_text(SEARCH)

    def key_with(version, content):
        (about / "METADATA").write_text(f"Name: installed\nVersion: {version}")
        (about / "RECORD").write_text(f"installed.py,sha256={content},1\n")
        return key(ten_bays, "installed:search")

    with own_project(about.parent):
        keys = [key_with(*each) for each in ((1, "a"), (2, "a"), (2, "b"), (1, "a"))]
    assert len(set(keys)) == 3 and keys[0] == keys[3]
