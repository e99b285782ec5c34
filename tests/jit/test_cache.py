"""The cache of kernels never gives stale or damaged code."""

import logging
import sys
from importlib import import_module
from typing import NamedTuple

import pytest

from qcsp._jit import cache
from qcsp._jit.kernels import kernel

SOURCES = {
    "far_away": "LIMIT = 10\n",
    "helping": (
        "import far_away\n"
        "from qcsp._jit.kernels import inline\n"
        "@inline\n"
        "def capped(number, extra=0):\n"
        "    '''Prose.'''\n"
        "    return min(number, far_away.LIMIT) + extra\n"
    ),
    "calling": (
        "from helping import capped\n"
        "from qcsp._jit.kernels import kernel\n"
        "@kernel\n"
        "def run(number):\n"
        "    return capped(number)\n"
    ),
}


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    cache._announce_compiling.cache_clear()


def doubled(number):
    return 2 * number


def was_loaded(compiled):
    return sum(compiled.stats.cache_hits.values()) == 1


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [("10", "20", 20), ("min(", "max(", 99), ("extra=0", "extra=1", 11), ("Prose", "Verse", 10)],
    ids=["constant", "helper", "default", "docstring"],
)
def test_a_kernel_follows_a_change_in_any_module(tmp_path, monkeypatch, old, new, result):
    def imported(old="", new=""):
        for name, text in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(tmp_path)
        return import_module("calling").run

    assert imported()(99) == 10
    changed = imported(old, new)
    assert changed(99) == result
    assert was_loaded(changed) == (result == 10)


def test_the_order_of_a_tuples_fields_counts():
    def first(pair):
        return pair.first

    for names in ("first", "second"), ("second", "first"):
        pair = NamedTuple("Pair", [(name, int) for name in names])
        assert kernel(first)(pair(first=1, second=2)) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: old[:-9] + bytes(9)],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_file_is_compiled_and_written_again(damage):
    kernel(doubled)(1)
    (file,) = cache.cache_folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert kernel(doubled)(2) == 4
    mended = kernel(doubled)
    assert mended(3) == 6
    assert was_loaded(mended)


@pytest.mark.parametrize("is_writable", [True, False])
def test_the_message_says_whether_the_code_is_kept(tmp_path, caplog, is_writable):
    if not is_writable:
        cache.cache_folder().write_text("A file is in the way.")
    with caplog.at_level(logging.INFO, "qcsp"):
        assert kernel(doubled)(2) == 4
    assert ("is then kept" in caplog.text) == is_writable
    assert ("Every run" in caplog.text) != is_writable


def test_only_settings_that_change_the_code_change_the_key(monkeypatch):
    usual = cache.digest(len)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert cache.digest(len) == usual
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert cache.digest(len) != usual
