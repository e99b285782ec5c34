import json
import sys

import numpy as np
import pandas as pd
import pytest
from file_helpers import sample

import qcsp
from qcsp.comparison.record import Result
from qcsp.comparison.worker import measuring_resources


def test_a_folder_keeps_what_each_run_took(ten_bays, tmp_path):
    result = qcsp.compare(ten_bays, ["random"], seeds=2, evaluations=40, workers=1, output=tmp_path)
    used = pd.read_csv(tmp_path / "resources.csv")
    assert used["seconds"].tolist() == result.runs["seconds"].tolist()
    assert (used["total_seconds"] >= used["seconds"]).all()
    each = 1e6 * used["seconds"] / 40
    assert used["microseconds_per_evaluation"].tolist() == pytest.approx(each.tolist(), abs=0.01)
    assert qcsp.read_comparison(tmp_path).resources.equals(result.resources)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can reset the peak")
def test_the_peak_of_memory_is_each_runs_own():
    with measuring_resources() as large:
        np.ones(200 << 20, np.uint8)
    with measuring_resources() as small:
        pass
    assert large["peak_mb"] > small["peak_mb"] + 150


def test_a_record_of_format_1_has_no_such_figures():
    result = Result.of(json.loads(sample("run-record.json")))
    assert (result.total_seconds, result.peak_mb) == (None, None)
