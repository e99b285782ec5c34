"""From a path to bytes, and from bytes to text however it was saved."""

import codecs
import re
from pathlib import Path

from qcsp.model.errors import InputError

MAX_INSTANCE_BYTES = 16 * 2**20
MAX_PLAN_BYTES = 512 * 2**20

_MARKS = {  # UTF-32 first, as its mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western accents come singly or in pairs within a word; a Chinese character is two high bytes.
_CHINESE = re.compile(rb"[\x81-\xfe]{4}|(?<![A-Za-z\x80-\xff])[\xb0-\xf7][\xa1-\xfe](?![a-z])")


def read_bytes(path: Path, limit: int) -> bytes:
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
    """The text with plain line ends. A code page that had to be guessed goes into `assumed`."""
    encoding = _marked(data) or encoding or _unmarked(data, assumed)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or gbk") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not {encoding} text; save the file as UTF-8, or give --encoding"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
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
    chinese = _CHINESE.search(data) and _fits(data, "gb18030")
    assumed.append(f"the text is in {'GBK' if chinese else 'Windows-1252'} (--encoding)")
    return "gb18030" if chinese else "cp1252"


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
