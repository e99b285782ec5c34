"""Files as bytes and text: reading them in any encoding, and writing them whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qcsp.model.errors import InputError

WARNING = "warning: "
"""Marks those of a reader's assumptions that may well be wrong."""


class LockedError(InputError):
    """A file may not be written now. On Windows that is so while Excel has it open."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put the place (a file, a sheet, a row) before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """Return a value from a file as its writer would know it, short enough for a message."""
    text = repr(value if isinstance(value, int | float | list | dict | None) else str(value))
    return text if len(text) <= 60 else f"{text[:57]}..."


# Reading.


MAX_INSTANCE_BYTES = 16 * 2**20
MAX_PLAN_BYTES = 512 * 2**20

_MARKS = {  # UTF-32 first, as its mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# General detectors need more than the few names that a table has outside ASCII. But Western
# accents come singly or in pairs within a word, while a Chinese character is two high bytes.
_FOREIGN_WORD = re.compile(rb"[\x81-\x9f\xa1-\xfe]{4}")
_CHINESE_CHARACTER = re.compile(
    rb"[\xb0-\xbf][\xa1-\xfe]|(?<![A-Za-z\x80-\xff])[\xc0-\xf7][\xa1-\xfe](?![a-z])"
)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf][ -~]")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the file's content, and refuse a file with more bytes than the limit."""
    too_large = InputError(f"the file is larger than the limit of {limit // 2**20} MB")
    try:
        if path.is_dir():
            raise InputError("it is a folder, not a file")
        if path.stat().st_size > limit:
            raise too_large
        data = bytearray()
        with path.open("rb") as file:  # A pipe has no size, so the limit is watched here too.
            while len(data) <= limit and (block := file.read(2**20)):
                data += block
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return bytes(data)


def decode(data: bytes, encoding: str | None, assumed: list[str]) -> str:
    """Return the text with plain line ends. A guessed code page is noted in `assumed`."""
    encoding = _marked(data) or encoding or _unmarked(data, assumed)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or gbk") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} has a byte that is not {encoding}; "
            "save the file again as UTF-8, or give --encoding"
        ) from None
    text = re.sub(r"\r{1,2}\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("it is not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _unmarked(data: bytes, assumed: list[str]) -> str:
    if b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        if data.count(0) < len(data) / 8 or not _fits(data, encoding):
            raise InputError("it is not a text file")
        return encoding
    if _fits(data, "utf-8"):
        return "utf-8"
    foreign = _FOREIGN_WORD.search(data)
    if (foreign or _CHINESE_CHARACTER.search(data)) and _fits(data, "gb18030"):
        encoding, label = "gb18030", "GBK"
    elif foreign or _UTF8_ACCENT.search(data):
        return "utf-8"  # It is damaged or in another code page, and decoding will say where.
    else:
        encoding, label = "cp1252", "Windows-1252"
    words = re.split(r'[\t\r\n ,;"]', data.decode(encoding, "replace"))
    sample = next(word for word in words if not word.isascii())
    assumed.append(f"the text is in {label}, which gives {quoted(sample)} (--encoding)")
    return encoding


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


# Writing.


def check_writable(path: Path) -> None:
    """Refuse a path that could not be written, without touching it."""
    with writing(path):
        target = _target(path)
        if not target.parent.is_dir():
            raise InputError(f"{path}: there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            kind = "folder" if target.is_dir() else "device"
            raise InputError(f"{path}: it is a {kind}, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise LockedError(f"{path}: the file is read-only")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise InputError(f"{path}: the folder {target.parent} cannot be written to")


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace the file in one step, so that a failure leaves the old one. Text goes as UTF-8."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, bytes | str]) -> None:
    """Replace all of the files or, if one of them cannot be written, none."""
    with ExitStack() as cleanup, ExitStack() as undo:
        drafts = {path: cleanup.enter_context(_spare_name(path)) for path in files}
        for path, content in files.items():
            check_writable(path)
            with writing(path), drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            with writing(path):
                if (target := _target(path)).exists():
                    shutil.copymode(target, draft)
                    if len(files) > 1:
                        old = target.replace(cleanup.enter_context(_spare_name(path)))
                        undo.callback(old.replace, target)
                else:
                    undo.callback(target.unlink, missing_ok=True)
                draft.replace(target)
        undo.pop_all()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write, as on a full disk, into an error that names the path."""
    try:
        yield
    except PermissionError as error:
        remedy = "if another program has it open, close it there"
        raise LockedError(f"{path}: cannot be written: {error.strerror}; {remedy}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def _spare_name(path: Path) -> Iterator[Path]:
    """Yield an unused name in the file's folder, and afterwards delete whatever has that name."""
    spare = _target(path).parent / f".qcsp-{secrets.token_hex(8)}.tmp"
    try:
        yield spare
    finally:
        with suppress(OSError):
            spare.unlink()


def _target(path: Path) -> Path:
    """Return the file behind any link, so that the link itself survives."""
    return Path(os.path.realpath(path))
