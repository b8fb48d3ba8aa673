"""Goes through a long column a part at a time. As Python's own values, it takes far more memory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

_PART = 2**12


def parts_of(column: Any) -> Iterator[list[Any]]:
    """The values of an array or a sequence, in lists."""
    for start in range(0, len(column), _PART):
        part = column[start : start + _PART]
        yield part.tolist() if hasattr(part, "tolist") else list(part)


def holds(column: Any, mark: str) -> bool:
    """Whether any cell in a column of text has this character."""
    return any(mark in "".join(part) for part in parts_of(column))
