import json
from dataclasses import replace
from datetime import datetime

import pytest
from file_helpers import SAMPLES, refusal, sample, saved
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.testing import instances

WORK = '"work": [16, 6, 0, 9]'


def tasks(*records):
    return f'"tasks": {json.dumps([{"name": "a", "bay": 1, "work": 1} | r for r in records])}'


def test_defaults_are_filled_in():
    assert qcsp.read(SAMPLES / "give-way.json") == Instance(
        Quay(8, 1, 2, 0, (1, 8)),
        (Crane("QC1", 1, 0), Crane("QC2", 4, 0), Crane("QC3", 6, 5)),
        (Vessel("V1", 4, (Task("1", 1, 3, split=True),), 1, 0, None),),
        "give-way",
    )


@given(instances(), st.none() | st.datetimes(), st.text())
def test_round_trip(tmp_path, instance, origin, name):
    instance = replace(instance, origin=origin, name=name)
    qcsp.write(instance, tmp_path / "a.json")
    assert qcsp.read(tmp_path / "a.json") == instance


def test_the_layout_is_that_of_a_file_written_by_hand(tmp_path):
    instance = replace(qcsp.read(SAMPLES / "ten-bays.json"), origin=datetime(2026, 3, 4, 18, 30))
    qcsp.write(instance, tmp_path / "a.json")
    expected = sample("ten-bays.json").replace(', "ready": 0', "")
    expected = expected.replace('  "quay"', '  "origin": "2026-03-04T18:30:00",\n  "quay"')
    assert (tmp_path / "a.json").read_text() == expected


def test_whole_numbers_may_have_a_point(tmp_path, ten_bays):
    text = sample("ten-bays.json").replace("[16, 6,", "[1.6e1, 6.0,")
    assert qcsp.read(saved(tmp_path / "a.json", text)) == ten_bays


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("safety_margin", "safety_margn", "quay: unknown field 'safety_margn'; did you mean 'saf"),
        ('"first_bay": 7', '"firstbay": 7', "vessel 'V2': unknown field 'firstbay'"),
        ('"first_bay": 7,', "", "vessel 'V2': the field 'first_bay' is missing"),
        ('"format": 1,', '"format": 2, "tides": [],', "format 2 is newer"),
        ('"format": 1,', "", "the field 'format' is missing"),
        ('"format": 1,', '"format": true,', "format must be a whole number"),
        ('"format": 1,', '"format": 1, "origin": "soon",', "origin must be like"),
        ("[16, 6,", "[16, -6,", "vessel 'V2': work at bay 2 must be at least 0"),
        ("[16, 6,", "[16, 6.5,", "vessel 'V2', work, entry 2: must be a whole number, not 6.5"),
        ("[16, 6,", "[16, true,", "entry 2: must be a whole number, not true"),
        ("[16, 6,", '[16, "6",', "entry 2: must be a whole number, not '6'"),
        ("[16, 6,", "[16, NaN,", "entry 2: must be a whole number, not nan"),
        ("[16, 6,", "[16, 1e999,", "entry 2: must be a whole number, not inf"),
        ("[16, 6,", "[16, 1000000001,", "the limit is 1,000,000,000"),
        ("[16, 6,", f"[16, {'9' * 5000},", "thousands of digits"),
        ("[16, 6,", "[16 6,", "line 12, column 62: not valid JSON"),
        ("[16, 6,", "[" * 100_000, "nested too deeply"),
        ('"bay": 7', '"bay": 7, "bay": 8', "duplicate field 'bay' in {'name': 'QC2'"),
        ('"V2"', '"V1"', "two vessels have the duplicate name 'V1'"),
        ('"QC2"', '"QC1"', "two cranes have the duplicate name 'QC1'"),
        ('"QC2"', "2", "crane 2, name: must be text in quotes, not 2"),
        ('"QC2"', r'"\ud800"', "half of a character"),
        ('"first_bay": 7', '"first_bay": 8', "vessel 'V2' is off the quay"),
        ('"first_bay": 7', '"first_bay": 7, "length": 0', "vessel 'V2': length must be at least 1"),
        ('"bay": 7', '"bay": 5', "start too close"),
        ('"bay": 10', '"bay": 11', "crane 'QC3': bay 11 is off the rail"),
        ('"bays": 10', '"bays": 10, "rail": [2, 10]', "no crane can reach bay 1"),
        ('"bays": 10', '"bays": 10, "rail": [2]', "rail must be [left end, right end]"),
        ('"bays": 10', '"bays": 1000000000000', "the limit is 2,000"),
        (WORK, f'{WORK}, "tasks": []', "vessel 'V2': give either work or tasks"),
        (f", {WORK}", "", "vessel 'V2': give either work or tasks"),
        (WORK, tasks({"work": -1}), "vessel 'V2': task 'a': work must be at least 0"),
        (WORK, tasks({"split": 1}), "vessel 'V2', task 'a', split: must be true or false"),
        (WORK, tasks({"after": "b"}), "task 'a', after: must be a list"),
        (WORK, tasks({"after": ["b"]}, {"name": "b", "after": ["a"]}), "precedence cycle"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_is_refused_with_its_place(tmp_path, old, new, message):
    assert message in refusal(saved(tmp_path / "a.json", sample("ten-bays.json").replace(old, new)))


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("cranes", [{}] * 129, "the number of cranes is 129"),
        ("vessels", [{}] * 20_001, "the number of vessels is 20,001"),
        ("vessels", [{"work": [1] * 2000}] * 11, "the number of tasks is 22,000"),
        ("vessels", [{"tasks": [{}] * 20_001}], "the number of tasks is 20,001"),
        ("vessels", [{"work": [0] * 2001}], "the number of bays in work is 2,001"),
    ],
)
def test_limits_are_judged_before_any_record_is_looked_at(tmp_path, field, value, message):
    document = json.loads(sample("ten-bays.json")) | {field: value}
    assert message in refusal(saved(tmp_path / "a.json", json.dumps(document)))


def test_other_things_are_not_taken_for_an_instance(tmp_path):
    assert "it holds a plan" in refusal(SAMPLES / "ten-bays.plan.json")
    assert "it holds a front" in refusal(SAMPLES / "give-way.front.json")
    assert "must be an object" in refusal(saved(tmp_path / "a.json", "[1]"))
