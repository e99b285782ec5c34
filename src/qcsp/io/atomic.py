"""Write a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from qcsp.io.places import at
from qcsp.model.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a path that could not be written, without touching it."""
    with at(path):
        try:
            target = _target(path)
            if not target.parent.is_dir():
                raise InputError(f"there is no folder {target.parent}")
            if target.exists() and not target.is_file():
                raise InputError(f"it is a {'folder' if target.is_dir() else 'device'}, not a file")
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError("the file is read-only")
            if not os.access(target.parent, os.W_OK | os.X_OK):
                raise InputError(f"the folder {target.parent} cannot be written to")
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}") from None


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace the file in one step, so that a failure leaves the old one. Text goes as UTF-8."""
    check_writable(Path(path))
    target = _target(path)
    draft = target.with_name(f".qcsp-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _target(path: str | os.PathLike[str]) -> Path:
    """The file behind any link, so that the link itself survives."""
    return Path(os.path.realpath(path))
