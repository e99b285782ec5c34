import errno
import os
from pathlib import Path

import pytest

from qcsp import InputError
from qcsp.io.files import check_writable, write_atomically, write_together


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"plan\.json: cannot be written: No space"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_files_that_belong_together_are_all_kept_if_one_fails(tmp_path, monkeypatch, step):
    old, new, last = (tmp_path / name for name in ("old", "new", "last"))
    old.write_text("old")
    last.write_text("old")
    works, calls = getattr(os, step), []

    def third_fails(*arguments):
        calls.append(arguments)
        if len(calls) == 3 if step == "fsync" else Path(arguments[0]).name == "last":
            raise OSError(errno.ENOSPC if step == "fsync" else errno.EACCES, "refused")
        return works(*arguments)

    monkeypatch.setattr(os, step, third_fails)
    with pytest.raises(InputError, match="last: cannot be written"):
        write_together({old: "new", new: "new", last: "new"})
    assert {path: path.read_text() for path in tmp_path.iterdir()} == {old: "old", last: "old"}


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "船")
    assert link.is_symlink()
    assert target.read_bytes() == "船".encode()
    assert target.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/plan.json", "no folder"), (".", "is a folder"), ("x" * 300, "too long")],
)
def test_impossible_paths_are_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)


def test_missing_permission_is_refused(tmp_path, monkeypatch):
    (tmp_path / "old").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # as root may write anywhere
    with pytest.raises(InputError, match="read-only"):
        check_writable(tmp_path / "old")
    with pytest.raises(InputError, match="cannot be written to"):
        check_writable(tmp_path / "new")
