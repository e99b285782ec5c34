"""The study files behind the manual's tables still name things that exist."""

from pathlib import Path

import pytest
from plug_in_helpers import own_project

import qcsp
from qcsp.benchmarks import sets as index
from qcsp.run import Limits

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("file", sorted(ROOT.glob("experiments/studies/*.toml")))
def test_a_study_names_known_instances_algorithms_and_settings(file, tmp_path, monkeypatch):
    pytest.importorskip("alns")
    with own_project(tmp_path):
        monkeypatch.syspath_prepend(ROOT)
        study = qcsp.read_study(file)
        assert all(index.select(each) for each in study["instances"] if isinstance(each, str))
        assert not any(isinstance(each, Path) for each in study["instances"])
        for contestant in study["algorithms"]:
            assert contestant.entered(Limits(1), "objectives" in study).time_limit == 1
