import json
from dataclasses import replace
from datetime import datetime

import pytest
from file_helpers import SAMPLES, refusal, sample, saved
from hypothesis import given
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.model import TimeOff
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
        ('"format": 1,', '"format": 4, "tides": [],', "format 4 is newer"),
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
        ('"bays": 10', '"bays": 1000000000000', "the limit is 5,000"),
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
        ("vessels", [{"work": [0] * 5001}], "the number of bays in work is 5,001"),
    ],
)
def test_limits_are_judged_before_any_record_is_looked_at(tmp_path, field, value, message):
    document = json.loads(sample("ten-bays.json")) | {field: value}
    assert message in refusal(saved(tmp_path / "a.json", json.dumps(document)))


def test_other_things_are_not_taken_for_an_instance(tmp_path):
    assert "it holds a plan" in refusal(SAMPLES / "ten-bays.plan.json")
    assert "it holds a front" in refusal(SAMPLES / "give-way.front.json")
    assert "must be an object" in refusal(saved(tmp_path / "a.json", "[1]"))


def test_format_2_is_read_and_written_whole(tmp_path):
    instance = qcsp.read(SAMPLES / "real-cranes.json")
    assert instance.quay == Quay(12, rate=30, setup=2, gangs=2)
    assert instance.cranes[0] == Crane("QC1", 2, rate=24, rail=(1, 6), off=[TimeOff(30, 45)])
    assert instance.vessels[0].tasks[2] == Task("heavy", 5, 30, moves=6, cranes=["QC2"])
    qcsp.write(instance, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 2
    assert qcsp.read(tmp_path / "a.json") == instance


@pytest.mark.parametrize(
    ("old", "label"),
    [
        ('"format": 1', '"time_unit": 1'),
        ('"bays": 10', '"bay_length": 12.5'),
        ('"first_bay": 7', '"bay_names": ["02", "06", "10", "14"]'),
        ('"first_bay": 7', '"side_to": "port"'),
        ('"first_bay": 7', '"round_trip": 0'),
    ],
)
def test_a_label_alone_makes_a_file_of_format_2(tmp_path, old, label):
    text = sample("ten-bays.json").replace(old, f"{old}, {label}")
    qcsp.write(qcsp.read(saved(tmp_path / "a.json", text)), tmp_path / "b.json")
    written = (tmp_path / "b.json").read_text()
    assert label in written
    assert '"format": 2' in written


PARKED = '{"from": 10, "to": 40, "bay": 6}'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"rate": 24', '"rate": 0', "crane 'QC1': rate must be above 0"),
        ('"rate": 24', '"rate": "24"', "crane 'QC1', rate: must be a number"),
        ('"rate": 24', '"rate": 0.01', "crane 'QC1': rate 0.01 is over 1,000 times slower"),
        ('"rate": 24', '"rate": 24.1234567', "has over 6 decimals"),
        ('"rate": 30', '"rate": 1e300', "quay: rate is 1e+300; the limit is 5,000"),
        ('"setup": 2', '"setup": -1', "quay: setup must be at least 0"),
        ('"gangs": 2', '"gangs": 0', "quay: gangs must be at least 1"),
        ('"max_cranes": 1', '"max_cranes": 0', "vessel 'V2': max_cranes must be at least 1"),
        ('"max_cranes": 1', '"side_to": "left"', "vessel 'V2': unknown side_to 'left'"),
        ('"max_cranes": 1', '"bay_names": ["1"]', "bay_names has 1 entries for 4 bays"),
        ('"moves": 6', '"moves": 0', "vessel 'V1': task 'heavy': moves must be at least 1"),
        ('["QC2"]', '["QC9"]', "vessel 'V1', task 'heavy': cranes: unknown crane 'QC9'"),
        ('["QC2"]', "[]", "task 'heavy': cranes is empty"),
        ('"moves": 10', '"cranes": ["QC1"]', "no crane of those allowed (QC1) can reach bay 10"),
        ("[1, 6]", "[3, 6]", "crane 'QC1': bay 2 is off its own rail"),
        ("[1, 6]", "[6, 1]", "crane 'QC1': rail must be [left end, right end]"),
        (PARKED, '{"from": 10}', "crane 'QC2', off, entry 1: the field 'to' is missing"),
        (PARKED, '{"from": 10, "to": 10}', "crane 'QC2': off from 10 to 10 must end after"),
        (PARKED, f'{PARKED}, {{"from": 39, "to": 50}}', "39 to 50 overlaps off from 10 to 40"),
        (PARKED, f'{PARKED}, {{"from": 1, "to": 2}}', "off from 1 to 2 is out of order"),
        (PARKED, '{"from": 10, "to": 40, "bay": 2}', "its lowest bay is 3"),
        (PARKED, '{"from": 1, "to": 40, "bay": 8}', "its start bay 6 until 0: it cannot be there"),
        ("45}]},", '45, "bay": 5}]},', "'QC1', parked at bay 5 while off from 30 to 45, clashes"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_real_cranes_are_refused_with_the_place(tmp_path, old, new, message):
    text = sample("real-cranes.json").replace(old, new)
    assert message in refusal(saved(tmp_path / "a.json", text))
