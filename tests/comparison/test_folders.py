"""A comparison's folder survives damage, locks and other systems' rules for names."""

import os
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import qcsp
from qcsp.comparison import pool, runner, worker
from qcsp.comparison.record import Result
from qcsp.comparison.store import file_names
from qcsp.comparison.study import Study


@pytest.fixture
def compare(tmp_path, monkeypatch):
    """Compare in this process, calling `before` ahead of each run."""
    monkeypatch.setattr(runner, "_pictures", lambda comparison: ())
    monkeypatch.setattr("qcsp.comparison.fingerprints._unload", lambda files: None)

    def compare(instances, seeds=1, before=lambda trial: None):
        def run(trials):
            for trial in trials:
                before(trial)
                yield trial, worker.perform(trial)

        return runner.carry_out(Study.of(instances, ["greedy"], seeds=seeds), run, tmp_path)

    return compare


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:6], lambda _: "[]", lambda text: text.replace('"end": ', '"end": 9')],
)
def test_a_run_with_a_damaged_plan_is_made_again(compare, ten_bays, tmp_path, damage):
    compare(ten_bays)
    (stored,) = tmp_path.glob("plans/*")
    stored.write_text(damage(whole := stored.read_text()))
    compare(ten_bays)
    assert stored.read_text() == whole


@pytest.mark.parametrize("last_locked_seed", [2, 3])
def test_a_locked_table_is_written_when_it_can_be(
    compare, ten_bays, tmp_path, monkeypatch, caplog, last_locked_seed
):
    seeds = []

    def unless_locked(function, place):
        def attempt(*arguments, **options):
            if Path(arguments[place]).name == "runs.csv" and 0 < len(seeds) <= last_locked_seed:
                raise PermissionError(13, "Permission denied")
            return function(*arguments, **options)

        return attempt

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", unless_locked(Path.open, 0))
        patch.setattr(os, "replace", unless_locked(os.replace, 1))
        assert len(compare(ten_bays, 3, seeds.append).runs) == 3
    if last_locked_seed == 3:
        assert "runs.csv: cannot be written" in caplog.text
        compare(ten_bays, 3, before=pytest.fail)
    assert pd.read_csv(tmp_path / "runs.csv")["seed"].tolist() == [1, 2, 3]


def test_a_users_picture_among_the_plots_stays(compare, ten_bays, tmp_path):
    compare(ten_bays)
    (tmp_path / "plots" / "mine.png").touch()
    compare(ten_bays)
    assert (tmp_path / "plots" / "mine.png").exists()


def test_files_have_names_that_windows_and_macos_keep_apart(compare, ten_bays, tmp_path):
    compare([replace(ten_bays, name=name) for name in ("CON", "lpt1", "Quay", "quay")])
    names = [path.name.lower() for path in tmp_path.glob("*/*.json")]
    stems = {name.partition(".")[0] for name in names}
    assert len(list(tmp_path.glob("instances/*"))) == 4 and len(set(names)) == 8
    assert stems.isdisjoint(["con", "lpt1"])
    assert file_names(["a", "b"]) == {"a": "a", "b": "b"}


def test_no_wait_for_a_run_is_without_a_limit(monkeypatch):
    """On Windows, Ctrl-C cannot end such a wait."""
    limits = []

    class Idle:
        def begin(self, trial):
            return pool.Future()

    def watched(futures, timeout, when):
        limits.append(timeout)
        if limits[1:]:
            next(iter(futures)).set_result(Result())
        return wait(futures, 0, when)

    monkeypatch.setattr(pool, "wait", watched)
    assert len(list(pool._share_out([Idle()], ["trial"]))) == 1
    assert len(limits) == 2 and max(limits) < 1


def test_a_cluster_with_another_python_is_refused_with_both_versions():
    with pytest.raises(
        qcsp.InputError, match=r"has Python 3\.\d+, but this machine has Python 2.7"
    ):
        pool._perform_on_cluster(None, "2.7")
