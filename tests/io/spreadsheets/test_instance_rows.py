from dataclasses import replace
from datetime import UTC, datetime

import pytest
from file_helpers import SAMPLES
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.io.workbook.write_instance import instance_sheets
from qcsp.testing import instances

ORIGINS = [None, datetime(2026, 3, 4, 18, 30), datetime(2026, 3, 4, tzinfo=UTC)]


def through_table(instance, folder, suffix):
    path = folder / f"{instance.name}{suffix}"
    qcsp.write(instance, path)
    return qcsp.read(path, cranes=path.with_suffix(".cranes.csv") if suffix == ".csv" else None)


def with_vessels(*vessels, **changes):
    return replace(Instance(Quay(5), (Crane("QC1", 1),), vessels), **changes)


@st.composite
def tabular_instances(draw):
    instance = qcsp.generate_quay(
        bays=draw(st.integers(3, 30)),
        vessels=draw(st.integers(1, 5)),
        safety_margin=draw(st.integers(0, 2)),
        travel_time=draw(st.integers(0, 2)),
        seed=draw(st.integers(0, 99)),
    )
    return replace(
        instance,
        quay=replace(instance.quay, berth_gap=draw(st.integers(0, 2))),
        cranes=[replace(crane, ready=draw(st.integers(0, 9))) for crane in instance.cranes],
        vessels=[*instance.vessels, Vessel("no work", 1, length=2)],
        origin=draw(st.sampled_from(ORIGINS)),
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@settings(max_examples=10, phases=[Phase.generate])
@given(instance=tabular_instances())
def test_round_trip(tmp_path_factory, suffix, instance):
    assert through_table(instance, tmp_path_factory.mktemp("tables"), suffix) == instance


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_odd_names_come_back(tmp_path, suffix):
    names = ["=1+1", "'=2", '="3"', "-4", "@a", "007", "1e3", 'a" ,b;c', "#N/A", "长江", "_x000D_"]
    instance = with_vessels(*(Vessel.from_work(name, 1, [1]) for name in names))
    assert through_table(instance, tmp_path, suffix) == instance


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@settings(max_examples=20, phases=[Phase.generate])
@given(
    instance=instances(real_cranes=True),
    origin=st.sampled_from(ORIGINS),
    time_unit=st.sampled_from([60, 1, 10]),
)
def test_every_rule_comes_back(tmp_path_factory, suffix, instance, origin, time_unit):
    instance = replace(instance, origin=origin, time_unit=time_unit)
    assert through_table(instance, tmp_path_factory.mktemp("tables"), suffix) == instance


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "instance",
    [
        qcsp.example("terminal"),
        qcsp.read(SAMPLES / "real-cranes.json"),
        qcsp.read(SAMPLES / "six-tasks.dat"),
        with_vessels(),
        with_vessels(Vessel("V", 1, [Task("a, b", 1, 0), Task('"c"', 1, 5, after=["a, b"])])),
        with_vessels(Vessel("V", 1, [Task(n, 1, 5, operation=n) for n in ("load", "discharge")])),
        with_vessels(Vessel("V", 1, length=3, bay_names=["", "1", "x"], round_trip=9)),
        with_vessels(Vessel("V", 1, [Task("1", 1, 4, True, moves=2)], arrival=1400, due=2200)),
        Instance(Quay(300, bay_length=13.7), [Crane("A", 1)], [Vessel("V", 1, length=294)]),
    ],
)
def test_nothing_is_lost(tmp_path, suffix, instance):
    assert through_table(instance, tmp_path, suffix) == instance


def test_a_terminal_is_written_in_its_own_terms():
    header, first, *_ = instance_sheets(qcsp.example("terminal"))["vessels"]
    row = dict(zip(header, first, strict=True))
    assert (row["ship_bay"], row["discharge_deck"], row["position (m)"]) == ("02", 12, 14.5)
    assert "task" not in row


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (with_vessels(Vessel(" V", 1)), "cannot be seen"),
        (with_vessels(Vessel("Total", 1)), "'Total' would be read back wrongly"),
        (with_vessels(Vessel("v", 1), Vessel("V", 1)), "could not be read back"),
    ],
)
def test_what_a_table_cannot_hold_is_refused(tmp_path, instance, cause):
    with pytest.raises(qcsp.InputError, match=f"a table cannot hold this instance: .*{cause}"):
        qcsp.write(instance, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
