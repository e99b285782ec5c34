import logging

import pytest
from file_helpers import SAMPLES, assumptions, refusal, saved

import qcsp
from qcsp import Quay

JSON, CSV, CRANES = (SAMPLES / f"ten-bays.{end}" for end in ("json", "csv", "cranes.csv"))


def test_the_example_table_equals_the_example(ten_bays):
    assert qcsp.read(CSV, cranes=CRANES) == ten_bays


def test_defaults_are_stated_and_what_is_given_is_not():
    assert assumptions(CSV, cranes=3, travel_time=2).splitlines() == [
        "the quay has 10 bays, up to the last vessel or crane (--bays)",
        "the safety margin is 1 bay (--safety-margin)",
        "the cranes are spread evenly, at bays 2, 6, 9, and ready at time 0",
    ]


def test_the_library_logs_what_it_assumed(caplog):
    with caplog.at_level(logging.INFO, "qcsp"):
        qcsp.read(CSV, cranes=3)
    assert "the quay has 10 bays" in caplog.text


def test_the_quay_reaches_the_last_crane(tmp_path):
    assert qcsp.read(CSV, cranes=saved(tmp_path / "c.csv", "crane,bay\nA,14")).quay.bays == 14
    assert qcsp.read(CSV, cranes=6).quay.bays == 12


def test_options_beat_the_cranes_table(tmp_path):
    cranes = saved(tmp_path / "c.csv", "crane,bay,bays,berth_gap\nA,2,20,5\nB,9")
    assert qcsp.read(CSV, cranes=cranes, bays=15).quay == Quay(15, berth_gap=5)


def test_options_replace_what_a_json_file_says():
    options = {"cranes": 2, "bays": 20, "travel_time": 0}
    instance = qcsp.read(JSON, **options)
    assert instance.quay == Quay(20, travel_time=0, rail=(1, 20))
    assert [crane.bay for crane in instance.cranes] == [6, 16]
    assert "travel_time is 0, in place of the file's 1" in assumptions(JSON, **options)
    assert qcsp.read(SAMPLES / "six-tasks.dat", cranes=4).quay.rail is None


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (JSON, {"moves_per_hour": 25}, "--moves-per-hour is for tables"),
        (JSON, {"sheet": "a"}, "--sheet is for tables"),
        (JSON, {"date_order": "dmy"}, "--date-order is for tables"),
        (JSON, {"safety_margin": 3}, "start too close"),
        (CSV, {}, "give --cranes N or --cranes FILE"),
        (CSV, {"cranes": 0}, "the number of cranes must be at least 1"),
        (CSV, {"cranes": True}, "the number of cranes must be a whole number"),
        (CSV, {"cranes": 10**12}, "the limit is 128"),
        (CSV, {"cranes": 6, "bays": 10}, "6 cranes need 11 bays"),
        (CSV, {"cranes": 2, "bays": 9}, "vessel 'V2' is off the quay"),
        (CSV, {"cranes": "absent.csv"}, "cranes file absent.csv: there is no such file"),
        (CSV, {"cranes": CRANES, "safety_margin": 3}, "cranes.csv: cranes 'QC1' (bay 4) and"),
    ],
)
def test_options_that_cannot_apply_are_refused(path, options, message):
    assert message in refusal(path, **options)
