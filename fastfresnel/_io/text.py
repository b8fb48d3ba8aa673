"""Reads a user's text file in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import locale
import re
from pathlib import Path

from .._support.memory import format_bytes
from .._support.messages import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ADVICE = "save it as UTF-8, or for a table give --encoding"


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, unless it is over `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = (
                b"" if path.stat().st_size > limit else file.read(limit + 1)
            )  # a pipe has no size
            if path.stat().st_size > limit or len(data) > limit:
                raise ValueError(
                    f"{path} is over the limit of {format_bytes(limit)} for such a file"
                )
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from error
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with plain newlines. An encoding that had to be guessed is reported."""
    encoding = encoding or _detect(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{path} is not {encoding} text, at byte {error.start}; {_ADVICE}"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) / 8:  # UTF-16 with no mark: ASCII's high bytes are zero
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # Digits, µ, ±, ° and the hard space are the same in every European code page, so a wrong guess
    # can misspell a name but not change a number. A few names are too little for a statistical
    # detector: take the system's page, or else Cyrillic if whole words are high bytes.
    encoding = locale.getencoding()
    if not encoding.startswith("cp") or encoding == "cp65001":
        encoding = "cp1251" if re.search(rb"[\xc0-\xff]{4}", data) else "cp1252"
    if re.search(rb"[^\0-\x7f\xa0\xb0\xb1\xb2\xb5]", data):
        warn(f"{path} is not Unicode, and was read as {encoding}; {_ADVICE}")
    return encoding
