"""The README's examples work as written, and the manual's links lead somewhere."""

import re
import shlex
from inspect import ismodule

import pytest
from file_helpers import DOCS, blocks, command
from plug_in_helpers import own_project

import qcsp

README = DOCS.parent / "README.md"


def names_left_by(example):
    names = {}
    exec(example, names)
    return names


def test_the_commands(tmp_path):
    with own_project(tmp_path):
        for line in "".join(blocks(README, "sh")[1:]).splitlines():
            assert command(*shlex.split(line, comments=True)[1:]).status == 0, line
    for made in ("new.xlsx", "plan.xlsx", "plan.html", "results/summary.md"):
        assert (tmp_path / made).stat().st_size


def test_solving_in_python(tmp_path):
    with own_project(tmp_path):
        names = names_left_by(blocks(README, "python")[1])
    assert names["plan"].weighted == 16.2 < names["spared"].weighted


def test_pymoo_runs_the_ga_and_then_nsga2():
    names = names_left_by(blocks(README, "python")[0])
    plan, plans = names["plan"], names["plans"]
    assert plan.weighted == 16.2
    assert all(qcsp.check(names["instance"], each) for each in [plan, *plans])
    figures = [[each.objectives[name] for name in ("makespan", "move", "wait")] for each in plans]
    assert figures == names["result"].F.tolist()


def test_building_an_instance_in_python():
    names = names_left_by(blocks(DOCS / "solving.md", "python")[1])
    assert qcsp.check(names["instance"], names["plan"])


@pytest.mark.parametrize(
    "page", [*sorted(README.parent.glob("*.md")), *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_api_reference_has_every_public_name():
    shown = set(re.findall(r"^::: (\S+)", (DOCS / "api.md").read_text("utf-8"), re.MULTILINE))
    public = {f"qcsp.{name}" for name in qcsp.__all__ if not ismodule(getattr(qcsp, name))}
    assert public <= shown
