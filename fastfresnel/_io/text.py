"""Reads a user's text file in whatever encoding it was saved."""

import codecs
import contextlib
import locale
import re
from pathlib import Path

from .._support.messages import warn
from .._support.resources import format_bytes

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_ADVICE = "save it as UTF-8, or for a table give --encoding"


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, or refuse it if it is over `limit` bytes."""
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the bytes that are read are counted too.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from error
    raise ValueError(f"{path} is over the limit of {format_bytes(limit)} for such a file")


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Return the text with plain newlines, and warn if its encoding had to be guessed."""
    encoding = encoding or _detect_encoding(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        problem = f"{path} is not {encoding} text, at byte {error.start}"
        raise ValueError(f"{problem}; {_ADVICE}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect_encoding(data: bytes, path: Path) -> str:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) / 8:  # UTF-16 with no mark: ASCII's high bytes are zero
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    with contextlib.suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    # Digits, µ, ±, ° and the hard space are the same in every European code page, so a wrong guess
    # can misspell a name but not change a number. A few names are too little for a statistical
    # detector: take the system's page, or else Cyrillic if whole words are high bytes.
    encoding = locale.getencoding()
    if not encoding.startswith("cp") or encoding == "cp65001":
        encoding = "cp1251" if re.search(rb"[\xc0-\xff]{4}", data) else "cp1252"
    if re.search(rb"[^\0-\x7f\xa0\xb0\xb1\xb2\xb5]", data):  # not ASCII, a hard space or °±²µ
        warn(f"{path} is not Unicode, and was read as {encoding}; {_ADVICE}")
    return encoding
