import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from file_helpers import SAMPLES
from matplotlib import font_manager
from odd_plans import ODD_PLANS, sample, side_by_side, small_front

from qcsp import InputError
from qcsp.plotting import render
from qcsp.plotting import style as fonts

needs_chinese_font = pytest.mark.skipif(
    not any("CJK" in file for file in font_manager.findSystemFonts()),
    reason="Noto CJK is not installed",
)


@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".PDF", b"%PDF")]
)
def test_the_same_plan_gives_the_same_bytes_whatever_the_settings(suffix, start, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    first = render(*sample("give-way"), suffix)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        settings = dict.copy(matplotlib.rcParams)
        assert render(*sample("give-way"), suffix) == first
        assert dict.copy(matplotlib.rcParams) == settings
    assert first.startswith(start)


def test_rendering_leaves_pyplot_alone(tmp_path):
    script = (
        "import sys, qcsp; _, instance, plan, picture = sys.argv;"
        "qcsp.write(qcsp.read_plan(plan), picture, instance=qcsp.read(instance));"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    files = SAMPLES / "ten-bays.json", SAMPLES / "ten-bays.plan.json", tmp_path / "plan.svg"
    assert subprocess.run([sys.executable, "-c", script, *files]).returncode == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [*ODD_PLANS.values(), small_front], ids=[*ODD_PLANS, "front"])
def test_odd_plans_give_well_formed_pictures(make):
    assert ElementTree.fromstring(render(*make(), ".svg")).tag.endswith("svg")


def test_an_unknown_suffix_is_refused():
    with pytest.raises(InputError, match=r"unknown kind of picture '\.bmp'"):
        render(*sample("ten-bays"), ".bmp")


@needs_chinese_font
@pytest.mark.parametrize("suffix", [".png", ".pdf"])
def test_chinese_names_are_drawn_in_a_font_that_has_them(suffix, caplog):
    pictures = {render(*side_by_side([name]), suffix) for name in ("中远", "海运")}
    assert len(pictures) == 2
    assert not caplog.messages


@needs_chinese_font
def test_a_font_installed_after_matplotlib_listed_them_is_found(monkeypatch):
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "CJK" not in f.name])
    assert any("CJK" in family for family, _ in fonts._installed.__wrapped__())


def test_missing_glyphs_give_one_message_with_the_remedy(monkeypatch, caplog, recwarn):
    monkeypatch.setattr(fonts, "_family_with", lambda character: None)
    render(*side_by_side(["中远海运"]), ".png")
    (message,) = caplog.messages
    assert "install Noto Sans CJK" in message
    assert not recwarn
