import json
from dataclasses import replace
from itertools import pairwise

import pytest
from any_plans import planned_instances
from file_helpers import DOCS, SAMPLES, blocks, command
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

import qcsp
from qcsp import Crane, InputError, Instance, Job, Plan, Quay, TimeOff, Vessel
from qcsp.model.figures import crane_figures, vessel_figures

TWO = [Crane("L", 1), Crane("R", 3)]


def ship(work, first_bay=1, name="A", **details):
    return Vessel.from_work(name, first_bay, work, **details)


def assert_adds_up(instance, plan):
    found = qcsp.explain(instance, plan)
    for stay in vessel_figures(found.instance, plan):
        chain = found.vessels[stay.vessel.name]
        assert sum(chain.causes.values()) == stay.turnaround
        assert not chain.causes.keys() & {"arrival", "order"}
        assert all(first.end == second.start for first, second in pairwise(chain.steps))
        assert not chain.steps or chain.steps[-1].end == stay.finish
    for crane in crane_figures(found.instance, plan):
        assert sum(found.cranes[crane.name].causes.values()) == crane.wait


@settings(max_examples=25)
@given(planned_instances(real_cranes=True), st.data())
def test_the_causes_add_up_for_any_plan_and_its_replan(planned, data):
    instance, plan = planned
    assert_adds_up(instance, plan)
    if not any(crane.parkings for crane in instance.cranes):
        time = data.draw(st.integers(0, plan.objectives["makespan"]))
        news = {"at": time, "down": {instance.cranes[0].name: time + 3}}
        assert_adds_up(instance, qcsp.replan(instance, plan, **news, evaluations=1, workers=1))


def test_the_causes_add_up_with_chosen_berths_and_unmanned_shifts():
    assert_adds_up(
        qcsp.read(SAMPLES / "line-up.json"), qcsp.read_plan(SAMPLES / "line-up.plan.json")
    )


@pytest.mark.parametrize(
    ("quay", "cranes", "vessels", "causes", "words"),
    [
        (Quay(3), TWO[:1], [ship([9])], {}, "L works bay 1 of A"),
        (Quay(3), TWO[:1], [ship([0, 0, 9])], {"travel": 2}, "L travels to bay 3 of A"),
        (Quay(3), TWO[:1], [ship([5], name="B"), ship([9])], {"berth": 5}, "for B to leave"),
        (
            Quay(3, travel_time=0),
            TWO[:1],
            [ship([5], name="B"), ship([9], 2)],
            {"crane": 5},
            "L is busy on B",
        ),
        (
            Quay(4, travel_time=0),
            TWO,
            [ship([5], 2, name="B"), ship([9], 3)],
            {"neighbour": 5},
            "L is at work on B and in the way",
        ),
        (Quay(3, gangs=1), TWO, [ship([5, 0, 9])], {"gang": 5}, "the gang is taken"),
        (Quay(3), TWO, [ship([5, 0, 9], max_cranes=1)], {"cap": 5}, "A may have only 1"),
        (
            Quay(3),
            [Crane("L", 1, off=[TimeOff(2, 6, 1, True)])],
            [ship([9])],
            {"off": 4},
            "is down",
        ),
    ],
)
def test_each_cause_alone(quay, cranes, vessels, causes, words):
    instance = Instance(quay, cranes, vessels)
    last = len(instance.tasks) - 1
    jobs = [(0, 0, 5)] * last + [(len(cranes) - 1, last, 9)]
    chain = qcsp.explain(instance, qcsp.decode(instance, jobs)).vessels["A"]
    assert chain.causes == {"work": 9, **causes}
    assert chain.main_cause == next(iter(causes), None)
    assert words in " ".join(step.words for step in chain.steps)


def test_waiting_that_nothing_forced_is_called_that():
    instance = Instance(Quay(3), TWO[:1], [ship([9])])
    found = qcsp.explain(instance, Plan([Job("L", "A", "1", 1, 4, 13)]))
    assert found.vessels["A"].causes == {"work": 9, "unforced": 4}
    assert found.cranes["L"].causes == {"unforced": 4}


def test_timing_rules_are_a_cause():
    instance = Instance(Quay(3), TWO[:1], [ship([9])])
    plan = qcsp.decode(instance, [(0, 0, 9)], timing=[lambda *_: (3, 2)])
    assert qcsp.explain(instance, plan).vessels["A"].causes == {"work": 9, "timing": 5}


def test_a_crane_that_works_alone_for_want_of_a_gang_loses_what_a_second_would_save():
    instance = Instance(Quay(5, travel_time=0, gangs=1), TWO, [ship([10, 0, 10])])
    plan = qcsp.decode(instance, [(0, 0, 10), (0, 1, 10)])
    assert qcsp.explain(instance, plan).vessels["A"].causes == {"work": 15, "gang": 5}
    enough = replace(instance, quay=replace(instance.quay, gangs=2))
    assert qcsp.explain(enough, plan).vessels["A"].causes == {"work": 20}


def test_a_crane_that_is_busy_elsewhere_is_a_want_of_gangs_if_another_stands_idle():
    quay = Quay(6, travel_time=0, gangs=1)
    instance = Instance(quay, TWO, [ship([5], 3, name="B"), ship([9], 4)])
    plan = qcsp.decode(instance, [(1, 0, 5), (1, 1, 9)])
    assert qcsp.explain(instance, plan).vessels["A"].causes == {"work": 9, "gang": 5}


def test_an_illegal_plan_is_refused():
    with pytest.raises(InputError, match="not legal"):
        qcsp.explain(Instance(Quay(3), TWO, [ship([9])]), Plan([Job("L", "A", "1", 1, 0, 5)]))


def test_the_command_names_the_other_ship_and_writes_the_causes(tmp_path):
    instance = Instance(Quay(3), TWO[:1], [ship([5], name="B"), ship([9], due=10)])
    files = tmp_path / "port.json", tmp_path / "plan.json"
    qcsp.write(instance, files[0])
    qcsp.write(qcsp.decode(instance, [(0, 0, 5), (0, 1, 9)]), files[1])
    result, book = tmp_path / "why.json", tmp_path / "why.xlsx"
    status, out, _ = command("explain", *files, "-o", result, "-o", book)
    assert status == 0
    assert "A stays 14 and is 4 late. It loses 5 to waiting for B to leave the berth." in out
    assert json.loads(result.read_text())["vessels"]["A"]["causes"] == {"work": 9, "berth": 5}
    assert list(load_workbook(book)["vessels"].values)[2] == ("A", 14, 9, 5)
    assert "L works bay 1 of A." in command("explain", *files, "--vessel", "A").out
    assert "unknown vessel 'C'" in command("explain", *files, "--vessel", "C").err


def test_the_manuals_example(capsys):
    (example,) = blocks(DOCS / "explaining.md", "python")
    exec(example.replace("evaluations=5000", "evaluations=10"), {})
    assert "works bay" in capsys.readouterr().out
