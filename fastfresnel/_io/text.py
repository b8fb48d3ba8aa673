"""Reads a user's text file, in whatever encoding it was saved, and the tables of a TOML file."""

import codecs
import contextlib
import itertools
import locale
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from .._support.errors import suggestion
from .._support.file_names import path_fault, reason
from .._support.messages import warn
from .._support.numbers import tidy
from .._support.resources import format_bytes

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_ADVICE = "save it as UTF-8, or for a table give --encoding"
_MAX_TOML_BYTES = 10**6
#: Python's parser overflows its stack on deep nesting, and takes minutes over a long dotted key.
_MAX_DEPTH = 16
#: A comment, or a string of any kind, closed or not: # a, """a""", '''a''', "a" or 'a'.
_STRING_OR_COMMENT = re.compile(
    r"""#.*|"{3}(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\Z)|'{3}[\s\S]*?(?:'{3,5}|\Z)"""
    r"""|"(?:\\.|[^"\n])*"?|'[^'\n]*'?"""
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, or refuse it if it is over `limit` bytes."""
    if fault := path_fault(path):
        raise OSError(f"cannot read {path}: {fault}")
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the bytes that are read are counted too.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise OSError(f"cannot read {path}: {reason(error)}") from error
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


@contextlib.contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the place in front of any error's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def read_toml(path: Path, known: Collection[str]) -> dict[str, Any]:
    # A word processor or a web page leaves hard spaces and minus signs that TOML refuses.
    text = tidy(decode(read_bytes(path, _MAX_TOML_BYTES), path))
    bare = _STRING_OR_COMMENT.sub("", text)
    steps = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    nesting = max(itertools.accumulate(steps), default=0)
    dotted = max(piece.count(".") + 1 for piece in re.split(r"[=,\n]", bare))
    with error_context(str(path)):
        if nesting > _MAX_DEPTH:
            raise ValueError(f"brackets nest {nesting:,} deep, over the limit of {_MAX_DEPTH}")
        if dotted > _MAX_DEPTH:
            raise ValueError(f"a dotted key goes {dotted:,} deep, over the limit of {_MAX_DEPTH}")
        return table(tomllib.loads(text), known)


def table(value: object, known: Collection[str]) -> dict[str, Any]:
    """Return a TOML table with its keys in lower case, and refuse any key that is not `known`."""
    if not isinstance(value, dict):
        raise ValueError(f"expected a table with keys from {', '.join(known)}, got {value!r}")
    found = {}
    for key, item in value.items():
        name = key.strip().lower().replace("-", "_")
        if name not in known:
            raise ValueError(f"unknown key {key!r}; {suggestion(name, known)}")
        if name in found:
            raise ValueError(f"the key {name!r} is given twice")
        found[name] = item
    return found


def section(document: dict[str, Any], name: str, known: Collection[str]) -> dict[str, Any]:
    with error_context(f"[{name}]"):
        return table(document.get(name, {}), known)


def normalise_setting(value: Any) -> Any:
    """Return a setting's text in lower case, or as an int if it is a whole number in quotes."""
    if not isinstance(value, str):
        return value
    return int(value) if value.strip().isdecimal() else value.strip().lower()
