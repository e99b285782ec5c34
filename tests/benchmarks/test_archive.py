"""Fetching the classical sets, with a made-up archive and index in place of the real ones."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from zipfile import ZipFile

import pytest
from file_helpers import command, sample

import qcsp
from qcsp.benchmarks import load
from qcsp.benchmarks import sets as archive
from qcsp.benchmarks import sets as index

VESSEL = sample("six-tasks.brackets.txt")
MEMBERS = {
    "test/good.txt": VESSEL,
    "test/typo.txt": VESSEL.replace("2, 1]", "21]").replace("30", "3\r\n0"),
}
ENTRIES = (
    index.Entry("k1", 55, None, "published", "", "test/good.txt", 7, "", ""),
    index.Entry("k2", 60, None, "published", "a comma", "test/typo.txt", 7, "21]", "2,1]"),
)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The archive's file, and the server on the loopback address that offers it."""
    (folder := tmp_path / "served").mkdir()
    with ZipFile(file := folder / "test.zip", "w") as members:
        for name, text in MEMBERS.items():
            members.writestr(name, text)
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(archive, "URL", f"http://127.0.0.1:{server.server_port}/test.zip")
        monkeypatch.setattr(archive, "SHA256", hashlib.sha256(file.read_bytes()).hexdigest())
        monkeypatch.setattr(index, "entries", lambda name: ENTRIES)
        monkeypatch.setenv("QCSP_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield file, server
        server.shutdown()


def test_the_archive_is_downloaded_once_and_its_typos_are_mended(served):
    good, mended = first = load("kim-park")
    assert (good.name, good.quay.bays, first.reference) == ("k1", 7, {"k1": 55, "k2": 60})
    assert (mended.quay, mended.vessels) == (good.quay, good.vessels)
    served[0].unlink()
    assert load("kim-park") == first


def test_a_damaged_cache_is_downloaded_again(served):
    first = load("kim-park")
    archive.cached_file().write_bytes(b"half")
    assert load("kim-park") == first


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda file, server: file.unlink(), "the server answers 404"),
        (lambda file, server: file.write_text("Please log in"), "another SHA-256"),
        (lambda file, server: (server.shutdown(), server.server_close()), "cannot be reached"),
    ],
)
def test_a_failed_download_says_why_and_how_to_go_on(served, tmp_path, damage, cause):
    damage(*served)
    status, _, said = command("benchmarks", "kim-park", "-o", tmp_path / "out")
    assert status == 2 and cause in said and "--archive FILE" in said
    assert not archive.cached_file().exists() and not (tmp_path / "out").exists()


def test_a_copy_of_the_archive_need_be_given_only_once(served, tmp_path):
    copy = served[0].rename(tmp_path / "copy.zip")
    assert command("benchmarks", "kim-park", "--archive", copy, "-o", tmp_path).status == 0
    assert qcsp.read(tmp_path / "kim-park" / "k2.json") == load("kim-park")["k2"]


def test_another_file_is_not_taken_for_the_archive(served, tmp_path):
    (tmp_path / "other.zip").write_text("other")
    with pytest.raises(qcsp.InputError, match=r"other\.zip: it is not the archive"):
        load("kim-park", archive=tmp_path / "other.zip")
