"""Reads a TOML file within limits, with messages that name the place."""

import contextlib
import itertools
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ..._support.errors import suggestion
from ..numbers import tidy
from ..text import decode, read_bytes

MAX_BYTES = 10**6
#: Python's parser overflows its stack on deep nesting, and takes minutes over a long dotted key.
_MAX_DEPTH = 16
#: A comment, or a string of any kind, closed or not: # a, """a""", '''a''', "a" or 'a'.
_STRING_OR_COMMENT = re.compile(
    r"""#.*|"{3}(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\Z)|'{3}[\s\S]*?(?:'{3,5}|\Z)"""
    r"""|"(?:\\.|[^"\n])*"?|'[^'\n]*'?"""
)


@contextlib.contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the place in front of any error's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def read_toml(path: Path, known: Collection[str]) -> dict[str, Any]:
    # A word processor or a web page leaves hard spaces and minus signs that TOML refuses.
    text = tidy(decode(read_bytes(path, MAX_BYTES), path))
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
