import tempfile

import pytest
import typer
from file_helpers import SAMPLES, command, sample, saved
from typer.testing import CliRunner

import qcsp
from qcsp import InputError, Instance, Plan
from qcsp.cli.files import check_outputs, reads_instance, write_outputs

PLAN = qcsp.read_plan(SAMPLES / "ten-bays.plan.json")


@pytest.fixture
def broken_pictures(monkeypatch):
    def fail(*_):
        raise RuntimeError("no ink")

    monkeypatch.setattr("qcsp.plotting.render", fail)


def test_a_command_may_take_several_instances():
    app, seen = typer.Typer(), []

    @app.command()
    @reads_instance
    def gather(instances: list[Instance]):
        seen.extend((instance.name, len(instance.cranes)) for instance in instances)

    paths = [str(SAMPLES / name) for name in ("two-days.csv", "give-way.json")]
    assert CliRunner().invoke(app, [*paths, "--cranes", "2"]).exit_code == 0
    assert seen == [("two-days", 2), ("give-way", 2)]


def test_an_input_is_not_overwritten_under_another_name(tmp_path):
    path = saved(tmp_path / "a.json", sample("ten-bays.json"))
    (tmp_path / "link.json").symlink_to(path)
    status, _, err = command("convert", path, "-o", tmp_path / "link.json")
    assert status == 2
    assert "it is an input" in err
    assert path.read_text() == sample("ten-bays.json")


@pytest.mark.parametrize(
    ("name", "cause"), [("a.txt", "end the name in"), ("b/a.png", "no folder")]
)
def test_outputs_are_checked_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_outputs([tmp_path / "a.json", tmp_path / name], Plan)
    assert not list(tmp_path.iterdir())


def test_a_failed_picture_does_not_stop_the_other_outputs(tmp_path, ten_bays, broken_pictures):
    with pytest.raises(InputError, match=r"a\.png: .*no ink"):
        write_outputs(PLAN, [tmp_path / "a.png", tmp_path / "a.json"], instance=ten_bays)
    assert qcsp.read_plan(tmp_path / "a.json") == PLAN


def test_a_result_with_no_other_home_is_rescued(tmp_path, ten_bays, broken_pictures, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(InputError, match="the result is kept in ") as caught:
        write_outputs(PLAN, [tmp_path / "a.png"], instance=ten_bays)
    assert qcsp.read_plan(str(caught.value).split("kept in ")[1]) == PLAN
