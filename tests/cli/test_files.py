import subprocess
import sys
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
    def fail(*_, **__):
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


def run_with_room_for(size, *words, **options):
    """Run the command in a process that can write no file larger than so many bytes."""
    resource = pytest.importorskip("resource")
    return subprocess.run(
        [sys.executable, "-B", "-m", "qcsp", *map(str, words)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def test_on_a_full_disk_a_table_and_its_cranes_both_stay_as_they_were(tmp_path):
    cranes = [qcsp.Crane(f"a crane with the long name {n}", 2 * n + 1) for n in range(9)]
    instance = Instance(qcsp.Quay(20), cranes, [qcsp.Vessel.from_work("V", 9, [5])])
    qcsp.write(instance, tmp_path / "a.json")
    files = [saved(tmp_path / name, "old") for name in ("i.csv", "i.cranes.csv")]
    done = run_with_room_for(200, "convert", tmp_path / "a.json", "-o", files[0])
    assert done.returncode == 2 and "i.cranes.csv: cannot be written" in done.stderr
    assert [file.read_text() for file in files] == ["old", "old"]


def test_a_workbook_on_a_full_disk_gives_a_message(tmp_path):
    done = run_with_room_for(1500, "convert", SAMPLES / "ten-bays.json", "-o", tmp_path / "a.xlsx")
    assert done.returncode == 2 and "a.xlsx: cannot be written" in done.stderr
    assert "Traceback" not in done.stderr


def test_standard_output_on_a_full_disk_gives_a_message(tmp_path):
    files = SAMPLES / "ten-bays.json", SAMPLES / "ten-bays.plan.json"
    with (tmp_path / "printed").open("w") as file:
        done = run_with_room_for(5, "check", *files, stdout=file)
    assert (done.returncode, done.stderr) == (
        2,
        "qcsp: the output cannot be written: File too large\n",
    )


def test_a_failed_picture_does_not_stop_the_other_outputs(tmp_path, ten_bays, broken_pictures):
    with pytest.raises(InputError, match=r"a\.png: .*no ink"):
        write_outputs(PLAN, [tmp_path / "a.png", tmp_path / "a.json"], instance=ten_bays)
    assert qcsp.read_plan(tmp_path / "a.json") == PLAN


def test_a_result_with_no_other_home_is_rescued(tmp_path, ten_bays, broken_pictures, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(InputError, match="the result is kept in ") as caught:
        write_outputs(PLAN, [tmp_path / "a.png"], instance=ten_bays)
    assert qcsp.read_plan(str(caught.value).split("kept in ")[1]) == PLAN


def test_a_plan_remembers_how_its_table_was_read(tmp_path):
    table, plan, converted = SAMPLES / "two-days.csv", tmp_path / "p.json", tmp_path / "a.json"
    flags = ["--cranes", 2, "--moves-per-hour", 24, "--safety-margin", 2]
    assert command("solve", table, *flags, "--algorithm", "greedy", "-o", plan).status == 0
    assert qcsp.read_plan(plan).read_with == {"cranes": 2, "moves_per_hour": 24, "safety_margin": 2}
    status, out, _ = command("check", table, plan)
    assert status == 0
    assert "--moves-per-hour 24" in out
    status, _, err = command("check", table, plan, "--moves-per-hour", 30)
    assert status == 1
    assert "the plan was made with --moves-per-hour 24, and now it is 30" in err
    assert command("convert", table, *flags, "-o", converted).status == 0
    assert command("check", converted, plan).status == 0


def test_a_workbooks_weights_need_no_flag(tmp_path):
    book, plan = tmp_path / "a.xlsx", tmp_path / "p.json"
    assert command("generate", "--template", "-o", book).status == 0
    assert command("solve", book, "--algorithm", "greedy", "-o", plan).status == 0
    assert qcsp.read_plan(plan).weights == {
        "lateness": 5,
        "turnaround": 1,
        "move": 0.2,
        "visits": 10,
    }


def test_a_berth_plans_workbook_keeps_the_weights_for_the_cranes(tmp_path):
    command("generate", "--template", "-o", day := tmp_path / "day.xlsx")
    assert command("berth", day, "--evaluations", 10, "-o", tmp_path / "berths.xlsx").status == 0
    assert qcsp.read_weights(tmp_path / "berths.xlsx") == qcsp.read_weights(day)
    assert qcsp.read_weights(day)["visits"]
